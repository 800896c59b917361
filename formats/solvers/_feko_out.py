"""The far-field tables in FEKO's printed report (.out)."""

import math
import re

import numpy as np

from ...records.data import Dataset
from ...records.field import FAR, Quantity
from .._assembly.directions import Field, from_fields, from_polar
from .._spheres._lines import Lines, numbers_in
from ..tables._quantities import Reading, from_db

_HEADING = re.compile(r"(?i)LOCATION\W+ETHETA\W+EPHI\W+(.*)")
_FREQUENCY = re.compile(r"FREQ\W*=\W*(\d[\d.,]*E[+-]?\d+)", re.I)
_SENSE = re.compile(r"(?i)[\s,;\"]*(?:LINEAR|LEFT|RIGHT|UNDEF\.?)$")
_VALUES = 11


def recognises(head: str) -> bool:
    """A report of any length names its program at the top."""
    return bool(_HEADING.search(head) or re.search(r"(?im)^\W*FEKO[.\w]* +Version\b|F E K O", head[:5000]))


def read(text: str, reading: Reading) -> Dataset:
    lines, frequency_hz, runs, fields = Lines(text, reading), math.nan, list[float](), []
    while lines:
        line = lines.text()
        if stated := _FREQUENCY.search(line):
            runs.append(frequency_hz := float(stated[1].replace(",", ".")))
        elif heading := _HEADING.match(line):
            lines.text()
            rows = []
            while re.match(r"-?\d", lines.peek()):
                row = numbers_in(_SENSE.sub("", line := lines.text()))
                if not row or len(row) != _VALUES:
                    raise reading.error(f"{line[:40]!r} is not a whole row of a far field. Run FEKO again.")
                rows.append(row)
            if rows:
                label = f"run {runs.count(frequency_hz)}"
                fields.append(_field(np.array(rows), heading[1].lower(), frequency_hz, label, reading))
    if not fields:
        raise reading.error("this FEKO report holds no far field. Request one, and run FEKO again.")
    return from_fields(fields, reading)


def _field(rows: np.ndarray, words: str, frequency_hz: float, label: str, reading: Reading) -> Field:
    kinds: dict[str, Quantity] = {"realised": "realised gain", "gain": "gain", "directivity": "directivity"}
    quantity: Quantity = next((kind for word, kind in kinds.items() if word in words), "relative")
    reading.say(f"FEKO report, {quantity}")
    parts = from_polar(rows[:, 2], rows[:, 3]), from_polar(rows[:, 4], rows[:, 5])
    field = Field.of_components(rows[:, 0], rows[:, 1], frequency_hz, *parts, quantity, FAR)
    field.label = label
    return field if quantity == "relative" else field.scaled_to(from_db(rows[:, 8], reading))
