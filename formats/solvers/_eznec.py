"""EZNEC's far-field table: one azimuth or elevation slice, or the many of a 3D pattern.

Its SWR listing is a plain table, and is read as one.
"""

import math
import re

import numpy as np

from ...records.arrays import Floats
from ...records.data import Dataset
from .._assembly.cuts import Readings, build_cuts
from .._assembly.directions import Field, from_fields, theta_share
from ..tables._cells import row_of_numbers, tidy
from ..tables._quantities import Reading, from_db
from ..text import check_count

_NUMBER = r"([-+]?\d+(?:[.,]\d+)?)"
_SLICE = re.compile(
    rf'(?i)(azimuth|elevation) pattern[\s,;"]+\w+(?: angle)? *=[\s,;"]*{_NUMBER}.*\n\s*(.*)\n'
)
_HEADING = re.compile(r"(?i)deg|bear\w*|\w+ +(?:db|pha\w*)")


def recognises(head: str) -> bool:
    return any("tot db" in match[3].lower() for match in _SLICE.finditer(tidy(head)))


def read(text: str, reading: Reading) -> Dataset:
    top, *rest = _SLICE.split(tidy(text))
    frequency_hz, reference_dbi, slices = math.nan, 0.0, []
    for kind, fixed, heading, body in zip(*(rest[start::4] for start in range(4)), strict=True):
        frequency_hz = round(_stated("frequency", "MHz", top, frequency_hz / 1e6) * 1e6, 3)
        reference_dbi = _stated("reference", "dBi", top, reference_dbi)
        columns, top = _columns(heading, body, reading), body  # the next slice's settings follow these rows
        total = from_db(columns["tot db"] + reference_dbi, reading)
        slices.append((kind.lower(), float(fixed.replace(",", ".")), frequency_hz, total, columns))
    reading.say("EZNEC far field, total gain in dBi")
    if len({(kind, fixed_deg) for kind, fixed_deg, *_ in slices}) == len({kind for kind, *_ in slices}):
        traces = [Readings(kind, columns["deg"], hz, total, "dBi") for kind, _, hz, total, columns in slices]
        return Dataset(cuts=build_cuts(traces, reading))
    return from_fields([_field(*each, reading) for each in slices], reading)


def _stated(name: str, unit: str, text: str, default: float) -> float:
    match = re.search(rf'(?i){name} *=[\s,;"]*{_NUMBER}[\s,;"]*{unit}', text)
    return float(match[1].replace(",", ".")) if match else default


def _columns(heading: str, body: str, reading: Reading) -> dict[str, Floats]:
    names = ["deg", *(" ".join(name.lower().split()) for name in _HEADING.findall(heading)[1:])]
    check_count(body.count("\n") * len(names), reading.name)
    lines = re.findall(r'(?m)^[ \t"]*[-+]?\d.*', body)
    rows = [row_of_numbers(line, reading.name) or [] for line in lines]
    if "tot db" not in names or not rows or any(len(row) != len(names) for row in rows):
        raise reading.error("a slice of this EZNEC table is cut short or damaged. Save it again, in dB.")
    return dict(zip(names, np.array(rows).T, strict=True))


def _field(
    kind: str,
    fixed_deg: float,
    frequency_hz: float,
    total: Floats,
    columns: dict[str, Floats],
    reading: Reading,
) -> Field:
    swept, fixed, share = columns["deg"], np.full(total.size, fixed_deg), None
    azimuth, elevation = (swept, fixed) if kind == "azimuth" else (fixed, swept)
    if {"v db", "h db"} <= set(columns):
        share = theta_share(from_db(columns["v db"], reading), from_db(columns["h db"], reading))
    return Field(90 - elevation, azimuth, total, frequency_hz, "dBi", share)
