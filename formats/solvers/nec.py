"""NEC-2's printed report, or its pattern rows alone: radiation patterns and the feed's impedance."""

import math
import re

import numpy as np

from ...records.data import Dataset, Sweep
from .._assembly.directions import Field, from_fields, theta_share
from ..tables._cells import tidy
from ..tables._quantities import Reading, from_db
from ..text import check_count

_REFERENCE_OHM = 50.0
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?")  # Fortran's columns can touch
_SENSE = re.compile("LINEAR|RIGHT|LEFT")
_FREQUENCY = re.compile(r"FREQUENCY\s*[=:]\s*(\S+)\s*MHZ")
_PATTERN_VALUES, _FEED_VALUES = 11, 11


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


def read(text: str, reading: Reading) -> Dataset:
    text = tidy(text).upper()
    alone = not re.search("RADIATION PATTERNS|ANTENNA INPUT PARAMETERS|STRUCTURE SPECIFICATION", text)
    frequency_hz, count = math.nan, 0
    feeds: dict[float, list[list[list[float]]]] = {}  # by frequency, by run, by source
    tables: list[tuple[float, int, list[list[float]]]] = [(math.nan, 1, [])]
    rows: list[list[float]] | None = tables[0][2] if alone else None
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
    fields = [_field(np.array(rows), hz, run, reading) for hz, run, rows in tables if rows]
    reading.say("NEC-2 output" + (", total gain in dBi" if fields else ""))
    dataset = from_fields(fields, reading) if fields else Dataset()
    dataset.sweeps = _sweeps(feeds, reading)
    if not fields and not dataset.sweeps:
        raise reading.error(
            "this NEC output has no pattern and no feed impedance. Add an RP card and run it again."
        )
    return dataset


def _field(rows: np.ndarray, frequency_hz: float, run: int, reading: Reading) -> Field:
    theta, phi, _, _, total_db, _, _, e_theta, _, e_phi, _ = rows.T
    return Field(
        theta, phi, from_db(total_db, reading), frequency_hz, "dBi", theta_share(e_theta, e_phi), f"run {run}"
    )


def _sweeps(feeds: dict[float, list[list[list[float]]]], reading: Reading) -> list[Sweep]:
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
