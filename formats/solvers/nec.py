"""NEC-2's printed report, or its pattern rows alone: patterns, a near field and the feed's impedance."""

import itertools
import math
import re
from dataclasses import replace

import numpy as np

from ...analysis.sphere._directions import angles_deg, unit_vectors
from ...records.data import Dataset, Sweep
from ...records.field import FAR, Quantity, SphereField, from_directions, stacked
from .._assembly.directions import Field, from_fields, from_polar
from .._spheres.positioner_log import settings
from ..tables._cells import tidy
from ..tables._quantities import Reading, from_db
from ..text import check_count

_Rows = list[list[float]]
_Feeds = dict[float, list[_Rows]]  # by frequency, by run, by source

_REFERENCE_OHM = 50.0
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?")  # Fortran's columns can touch
_SENSE = re.compile("LINEAR|RIGHT|LEFT")
_FREQUENCY = re.compile(r"FREQUENCY\s*[=:]\s*(\S+)\s*MHZ")
_PATTERN_VALUES, _NEAR_VALUES = 11, 9
_ROUND = 0.01  # of the radius: places that differ by less lie on a sphere


def _numbers(line: str) -> list[float] | None:
    line = _SENSE.sub(" ", line)
    if "." not in line:
        line = line.replace(",", ".")
    if _NUMBER.sub("", line).strip(' \t,;"'):
        return None
    return [float(number) for number in _NUMBER.findall(line)]


def recognises(head: str) -> bool:
    head = tidy(head).upper()
    if re.search(
        r"NUMERICAL ELECTROMAGNETICS? CODE|- RADIATION PATTERNS -|- ANTENNA INPUT PARAMETERS -", head
    ):
        return True
    rows = (line for line in head.split("\n", 400)[:400] if len(line) < 300 and _SENSE.search(line))
    return any(len(_numbers(line) or ()) == _PATTERN_VALUES for line in rows)


def _scan(text: str, reading: Reading) -> tuple[_Feeds, list[tuple[float, int, _Rows]]]:
    """The rows at the feeds; and those of each pattern, with its frequency and the number of its run."""
    alone = not re.search("RADIATION PATTERNS|ANTENNA INPUT PARAMETERS|STRUCTURE SPECIFICATION", text)
    frequency_hz, count = math.nan, 0
    feeds: _Feeds = {}
    tables: list[tuple[float, int, _Rows]] = [(math.nan, 1, [])]
    rows: _Rows | None = tables[0][2] if alone else None
    for number, line in enumerate(text.split("\n"), 1):
        if match := _FREQUENCY.search(line):
            stated = _numbers(match[1])
            frequency_hz = round(stated[0] * 1e6, 3) if stated and 0 < stated[0] < 1e8 else math.nan
            rows = rows if alone else None
        elif re.search(r"-\s*ANTENNA INPUT PARAMETERS", line):
            feeds.setdefault(frequency_hz, []).append(rows := [])
        elif re.search(r"-\s*RADIATION PATTERNS", line):
            tables.append((frequency_hz, max(len(feeds.get(frequency_hz, ())), 1), rows := []))
        elif rows is not None and line.strip(' \t,;"'):
            row = _numbers(line.replace("*", " ") if rows is not tables[-1][2] else line)
            if row and len(row) == _PATTERN_VALUES:
                rows.append(row)
                check_count(count := count + len(row), reading.name)
            elif re.match(r"\s*-?\d+[.,]?\d*[\s,;]+-?\d", line) and (rows or len(row or ()) > 4):
                raise reading.error(
                    f"line {number} is not a whole row of NEC output. Mend it, or run NEC again."
                )
            elif rows and not alone:
                rows = None
    return feeds, tables


def read(text: str, reading: Reading) -> Dataset:
    text = tidy(text).upper()
    feeds, tables = _scan(text, reading)
    quantity: Quantity = "directivity" if "DIRECTIVE GAINS" in text else "gain"
    fields = [_field(np.array(rows), hz, run, quantity, reading) for hz, run, rows in tables if rows]
    reading.say("NEC-2 output" + (", total gain in dBi" if fields else ""))
    dataset = from_fields(fields, reading) if fields else Dataset()
    dataset.sweeps = _sweeps(feeds, reading)
    dataset.fields += _near_fields(text, reading)
    if not (fields or dataset.sweeps or dataset.fields):
        raise reading.error(
            "this NEC output has no pattern and no feed impedance. Add an RP card and run it again."
        )
    return dataset


def _field(rows: np.ndarray, frequency_hz: float, run: int, quantity: Quantity, reading: Reading) -> Field:
    theta, phi, _, _, total_db, _, _, e_theta, theta_phase, e_phi, phi_phase = rows.T
    parts = from_polar(e_theta, theta_phase), from_polar(e_phi, phi_phase)
    field = Field.of_components(theta, phi, frequency_hz, *parts, quantity, FAR)
    return replace(field.scaled_to(from_db(total_db, reading)), label=f"run {run}")


def _near_fields(text: str, reading: Reading) -> list[SphereField]:
    """Those tables of the near electric field that lie on a sphere about the origin."""
    fields, frequency_hz = [], math.nan
    for before, after in itertools.pairwise(text.split("NEAR ELECTRIC FIELDS")):
        stated = _numbers((_FREQUENCY.findall(before) or [""])[-1])
        frequency_hz = round(stated[0] * 1e6, 3) if stated else frequency_hz
        read = (_numbers(line) for line in after.split("\n")[1:] if line.strip(' \t,;"'))
        below = itertools.dropwhile(lambda row: not row, read)
        rows = np.array(list(itertools.takewhile(lambda row: len(row or ()) == _NEAR_VALUES, below)))
        radius_m = np.linalg.norm(rows[:, :3], axis=1) if rows.size else np.zeros(1)
        if not np.ptp(radius_m) < _ROUND * radius_m.mean():
            continue
        # The places are printed to a tenth of a millimetre, so their angles jitter.
        theta, phi = angles_deg(rows[:, :3])
        thetas, off_pole = settings(theta), np.hypot(rows[:, 0], rows[:, 1]) > 0
        if thetas is None or not off_pole.any() or (phis := settings(phi[off_pole])) is None:
            continue
        phi[:], phi[off_pole] = phis[0], phis
        vector = from_polar(rows[:, 3::2], rows[:, 4::2])
        e_theta, e_phi = ((vector * side).sum(axis=1)[:, None] for side in unit_vectors(thetas, phi)[1:])
        distance_m = round(float(radius_m.mean()), 4)
        fields.append(
            from_directions(thetas, phi, np.array([frequency_hz]), e_theta, e_phi, distance_m=distance_m)
        )
        reading.say(f"near field on a sphere of {distance_m:g} m")
    return stacked(fields)


def _sweeps(feeds: _Feeds, reading: Reading) -> list[Sweep]:
    source = (reading.options.port or 1) - 1
    firsts = {hz: runs[0] for hz, runs in feeds.items() if hz > 0 and runs[0]}
    if not firsts:
        return []
    sources = min(map(len, firsts.values()))
    if source >= sources:
        raise reading.error(f"its model has {sources} source(s), so --port cannot be {source + 1}.")
    if any(run and run != runs[0] for runs in feeds.values() for run in runs):
        reading.warn(
            "several_runs", "it solves the same frequency more than once; the SWR is the first run's."
        )
    frequency_hz = np.array(sorted(firsts))
    impedance = np.array([complex(*firsts[hz][source][6:8]) for hz in frequency_hz])
    which = f" of source {source + 1} (--port chooses another)" if sources > 1 else ""
    reading.say(f"feed impedance{which} against {_REFERENCE_OHM:g} ohm")
    return [Sweep(frequency_hz, (impedance - _REFERENCE_OHM) / (impedance + _REFERENCE_OHM), _REFERENCE_OHM)]
