"""TICRA's .sph, which FEKO writes too: the coefficients Q1 and Q2 of a field's spherical modes.

After eight lines of header, each |m| has a line with its power, then a row for each n: one for m = 0, else
two, +|m| first. The file's time factor is exp(-iwt), so in the terms of `analysis.sphere._modes`

    TE = sqrt(4 pi) (-1)^m j^(n + 1) conj(Q1),    TM = sqrt(4 pi) (-1)^m j^n conj(Q2).
"""

import math
import re
from dataclasses import replace

import numpy as np

from ...analysis.sphere._modes import Modes, synthesise
from ...records.data import Dataset
from ...records.field import FAR
from .._assembly.directions import Field, from_fields
from .._source import marked
from ..tables._headings import tags_in
from ..tables._quantities import Reading
from ..text import check_count
from ._lines import FREE_SPACE_OHM, Lines, first_lines, is_count, numbers_in, pairs

_MOST_DEGREE = 640  # scipy's Legendre functions overflow beyond it
_MOST_EFFICIENCY = 1.02


def _sizes(line: str) -> tuple[int, int] | None:
    """The highest degree and order, from the header's line of four or five whole numbers."""
    row = numbers_in(line)
    if (
        row
        and len(row) in (4, 5)
        and all(map(is_count, row[:3]))
        and is_count(row[3] + 1)
        and row[3] <= row[2]
    ):
        return int(row[2]), int(row[3])
    return None


def _opens_the_modes(line: str, after: str) -> bool:
    row = numbers_in(line)
    return bool(row and len(row) == 2 and row[0] == 0 and len(numbers_in(after) or ()) == 4)


def recognises(head: str) -> bool:
    lines = first_lines(head, 14)
    place = next((place for place, line in enumerate(lines[:5]) if _sizes(line)), None)
    return place is not None and any(map(_opens_the_modes, lines[place + 2 :], lines[place + 3 :]))


def read(text: str, reading: Reading) -> Dataset:
    lines, fields = Lines(text, reading), list[Field]()
    while lines and (not fields or any(_sizes(lines.peek(ahead)) for ahead in range(5))):
        header = []
        while not _opens_the_modes(lines.peek(), lines.peek(1)):
            header.append(lines.text())
        fields.append(_field(header, lines, reading))
    lines.finish()
    if len({str(field.frequency_hz) for field in fields}) < len(fields):
        fields = [replace(field, label=f"set {number}") for number, field in enumerate(fields, 1)]
    return marked(from_fields(fields, reading), "feko" in text[:200].lower())


def _field(header: list[str], lines: Lines, reading: Reading) -> Field:
    degree, order = next(filter(None, map(_sizes, header)), (0, 0))
    if not 0 < degree <= _MOST_DEGREE:
        raise reading.error(f"its header gives no degree from 1 to {_MOST_DEGREE}. Export fewer modes.")
    # Steps that resolve the modes and hold the principal planes, 5 deg at the most.
    theta_steps, phi_steps = (36 * math.ceil((highest + 3) / 36) for highest in (degree, order))
    check_count(degree * (2 * order + 1) * theta_steps, reading.name)
    q = np.zeros((2, 2 * order + 1, degree, 1), complex)
    for m in range(order + 1):
        lines.row(2)
        signs, first = [m, -m] if m else [0], max(m, 1)
        rows = lines.rows((degree - first + 1) * len(signs), 4)
        for place, signed in enumerate(signs):
            q[:, signed, first - 1 :, 0] = (-1) ** m * np.conj(pairs(rows[place :: len(signs)]))
    q *= math.sqrt(4 * math.pi) * 1j ** (np.arange(1, degree + 1)[:, None] % 4)
    modes = Modes(1j * q[0], q[1])
    watts = float(modes.power.sum())
    # GRASP scales to 4 pi W fed in, so that the power is gain. FEKO's is in watts.
    is_gain = "feko" not in header[0].lower() and watts <= 4 * math.pi * _MOST_EFFICIENCY
    reading.say(
        f"spherical modes to degree {degree}, "
        + ("as gain" if is_gain else f"in volts, radiating {watts:.6g} W")
    )
    theta_deg, phi_deg = np.linspace(0, 180, theta_steps + 1), np.arange(2 * phi_steps) * 180 / phi_steps
    scale = 1 if is_gain else math.sqrt(2 * FREE_SPACE_OHM)
    e_theta, e_phi = (scale * part.ravel() for part in synthesise(modes, theta_deg, phi_deg))
    theta, phi = (axis.ravel() for axis in np.meshgrid(theta_deg, phi_deg, indexing="ij"))
    return Field.of_components(
        theta, phi, _frequency_hz(header), e_theta, e_phi, "gain" if is_gain else "relative", FAR
    )


def _frequency_hz(header: list[str]) -> float:
    """GRASP states it on line 1, FEKO on line 4, and older files nowhere."""
    stated = [
        re.sub(r"(?i)(?<=\de[+-])0(?=\d\d)", "", line) for line in header if re.search("(?i)freq[ u]", line)
    ]
    return tags_in([re.sub(r"(?i).*(?=freq[ u])", "", line) for line in stated]).frequency_hz or math.nan
