"""MSI Planet: a horizontal and a vertical cut, as attenuation below the stated gain."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..records.arrays import Floats
from ..records.data import Cut, Dataset, to_db
from ..records.errors import InputError
from ..records.units import format_frequency
from ._assembly.cuts import Readings, build_cuts
from ._writing import SIMULATED, one_line, with_source
from .tables._cells import HERTZ, row_of_numbers, tidy
from .tables._quantities import DIPOLE_DBI, Reading, from_db
from .text import check_count

_SECTION = re.compile(r'(?im)^[ \t"]*(HORIZONTAL|VERTICAL)[ \t,;"]+(\d{1,30})[ \t,;"]*$')
_OURS = "antrange pattern "
_WIDEST_GAP_DEG = 30


def recognises(head: str) -> bool:
    return bool(_SECTION.search(head))


def read(text: str, reading: Reading) -> Dataset:
    keys: dict[str, str] = {}
    sections: dict[str, tuple[int, list[list[float]]]] = {}
    rows: list[list[float]] | None = None
    for number, whole in enumerate(tidy(text).split("\n"), 1):
        line = whole.strip(' \t",;')
        if section := _SECTION.match(line):
            check_count(2 * int(section[2]), reading.name)
            if section[1].lower() in sections:
                raise reading.error(
                    f"line {number} starts a second {section[1]} cut. Keep one pattern a file."
                )
            sections[section[1].lower()] = int(section[2]), (rows := [])
        elif rows is not None and re.match(r"[-+.\d]", line):
            row = row_of_numbers(line, f"{reading.name}, line {number}")
            if row is None or len(row) != 2 or not abs(row[0]) <= 360:
                raise reading.error(f"line {number} is not an angle and an attenuation. Mend or remove it.")
            rows.append(row)
        elif key := re.match(r'([A-Za-z_]+)[ \t,;:="]*(.*)', line):
            keys.setdefault(key[1].upper(), key[2])
    frequency_hz = _frequency(keys.get("FREQUENCY", ""), reading)
    reading.say(f"MSI Planet, attenuation read as dB below {_gain(keys.get('GAIN', ''))}")
    traces = []
    for plane, (promised, pairs) in sections.items():
        if len(pairs) not in (promised, promised + 1):
            raise reading.error(
                f"its {plane} cut promises {promised} angles and holds {len(pairs)}. "
                "The file is cut short or damaged: get it again, or mend that count."
            )
        if pairs:
            angle_deg, loss_db = np.array(pairs).T
            if np.median(loss_db) < 0 and loss_db.max() <= 0:
                reading.warn(
                    "msi_sign", "its values are negative, so they were read as levels, not attenuation."
                )
                loss_db = -loss_db
            trace = Readings(plane, angle_deg, frequency_hz, from_db(-loss_db, reading))
            traces.append(_restored(trace, keys.get("COMMENT", ""), reading))
    return Dataset(cuts=build_cuts(traces, reading), title=keys.get("NAME", ""))


def _frequency(text: str, reading: Reading) -> float:
    match = re.fullmatch(r"(\d{1,12}(?:[.,]\d+)?) ?([kmg]?hz)?", text.lower())
    if not match:
        if text:
            reading.say(f"FREQUENCY {text[:30]!r} is not one frequency")
        return math.nan
    unit = (reading.options.frequency_unit or match[2] or "mhz").lower()
    return round(float(match[1].replace(",", ".")) * HERTZ[unit], 3) or math.nan


def _gain(text: str) -> str:
    match = re.match(r"([-+]?\d+(?:[.,]\d+)?)[\s,;]*(dbi)?", text.lower())
    if not match:
        return "an unstated gain"
    return f"a gain of {float(match[1].replace(',', '.')) + (0 if match[2] else DIPOLE_DBI):.4g} dBi"


def _restored(trace: Readings, comment: str, reading: Reading) -> Readings:
    """Our own comment says how the format's conventions changed the cut."""
    if not comment.startswith(_OURS):
        return trace
    try:
        plane, unit, top_db, front_deg, first_deg = json.JSONDecoder().raw_decode(comment[len(_OURS) :])[0][
            trace.plane
        ]
        angle_deg = (trace.angle_deg + float(front_deg) - float(first_deg)) % 360 + float(first_deg)
        amplitude = trace.amplitude * 10 ** (float(top_db) / 20)
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        return trace
    reading.say("levels, angles and planes restored from its comment")
    return replace(trace, plane=str(plane), angle_deg=angle_deg, amplitude=amplitude, level_unit=str(unit))


def pair(dataset: Dataset) -> tuple[Cut, Cut]:
    """The horizontal and the vertical cut. The E-plane is taken as vertical."""
    cuts = [cut for cut in dataset.cuts if cut.polarisation == "co"]
    if len(antennas := {cut.antenna for cut in cuts if cut.antenna != cut.plane}) > 1:
        raise InputError(
            f"An MSI file holds one antenna: give --cut as one of {', '.join(sorted(antennas))}."
        )
    by_plane = {cut.plane: cut for cut in reversed(cuts)}
    for horizontal, vertical in (("horizontal", "vertical"), ("azimuth", "elevation"), ("H", "E")):
        if horizontal in by_plane and vertical in by_plane:
            return by_plane[horizontal], by_plane[vertical]
    if len(cuts) != 2:
        held = ", ".join(cut.label for cut in dataset.cuts[:8]) or "none"
        raise InputError(
            f"An MSI file needs a horizontal and a vertical cut, and the cuts here are: {held}. "
            "Give both an E-plane and an H-plane, or export to csv."
        )
    return (cuts[1], cuts[0]) if cuts[1].plane.startswith("theta") else (cuts[0], cuts[1])


def _whole_degrees(cut: Cut, column: int) -> tuple[Floats, int]:
    """Levels at 0 to 359 degrees from the front, and the cut's own angle of the front."""
    level_db = to_db(cut.amplitude[:, column])
    known = np.isfinite(level_db)
    angle_deg, first = np.unique(cut.angle_deg[known] % 360, return_index=True)
    level_db = level_db[known][first]
    gap_deg = np.diff(angle_deg, append=angle_deg[0] + 360).max() if angle_deg.size else 360
    if gap_deg > _WIDEST_GAP_DEG:
        raise InputError(
            f"An MSI file needs a full turn, and the {cut.label} cut has a gap of {gap_deg:g} degrees at "
            f"{format_frequency(cut.frequency_hz[column])}. Measure the whole circle, or export to csv."
        )
    return np.interp(np.arange(360), angle_deg, level_db, period=360), _front_deg(cut)


def _front_deg(cut: Cut) -> int:
    """The quarter turn nearest the beam, since a turntable's or a solver's boresight may be at 90."""
    if cut.plane in ("horizontal", "vertical"):
        return 0
    magnitude = np.nan_to_num(np.abs(cut.amplitude[:, :: max(1, cut.frequency_hz.size // 16)]))
    strength = (magnitude / np.maximum(magnitude.max(axis=0), 1e-300)).mean(axis=1)
    quarters = np.round(cut.angle_deg[strength >= 0.94 * strength.max()] / 90) % 4
    return 0 if 0 in quarters else 90 * round(cut.angle_deg[strength.argmax()] / 90)


def text(cuts: tuple[Cut, Cut], columns: tuple[int, int], name: str, provenance: Mapping[str, str]) -> str:
    turns = [_whole_degrees(cut, column) for cut, column in zip(cuts, columns, strict=True)]
    is_gain = all(cut.level_unit == "dBi" for cut in cuts)
    peaks_db = [float(level_db.max()) for level_db, _ in turns]
    # Raw levels of two cuts need not share a reference, so each is set against its own peak.
    is_native = cuts[0].plane == "horizontal" and not is_gain and max(peaks_db) <= 0
    tops_db = [max(peaks_db)] * 2 if is_gain else [0.0] * 2 if is_native else peaks_db
    undo, body = {}, []
    for section, cut, (level_db, front_deg), top_db in zip(
        ("horizontal", "vertical"), cuts, turns, tops_db, strict=True
    ):
        undo[section] = [cut.plane, cut.level_unit, round(top_db, 6), front_deg, math.ceil(cut.angle_deg[0])]
        loss_db = np.roll(top_db - level_db, -front_deg)
        body += [f"{section.upper()} 360", *(f"{angle} {loss:.4f}" for angle, loss in enumerate(loss_db))]
    simulated = any(cut.simulated for cut in cuts)
    notes = [SIMULATED] if simulated else []
    notes += [] if is_gain else ["the gain was not measured, so there is no GAIN line"]
    notes += [
        f"{one_line(key)}: {one_line(value)}" for key, value in with_source(cuts[0], provenance).items()
    ]
    frequency_hz = cuts[0].frequency_hz[columns[0]]
    lines = [
        f"NAME {'SIMULATED ' if simulated else ''}{one_line(name)[:200]}",
        *(
            []
            if math.isnan(frequency_hz)
            else [f"FREQUENCY {frequency_hz / 1e6:.9f}".rstrip("0").rstrip(".")]
        ),
        *([f"GAIN {tops_db[0]:.4f} dBi"] if is_gain else []),
        f"COMMENT {_OURS}{json.dumps(undo)} {'; '.join(notes)}".rstrip(),
    ]
    return "\r\n".join([*lines, *body, ""])
