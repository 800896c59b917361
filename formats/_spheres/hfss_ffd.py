"""HFSS's far-field data (.ffd): first, last and count of theta and of phi, then E-theta and E-phi in volts.

Phi changes fastest. "Frequencies N" and a line "Frequency F" before each block are optional.
"""

import math
import re
from collections.abc import Callable, Mapping
from functools import partial
from itertools import dropwhile

import numpy as np

from ...analysis.sphere.sampling import is_full_turn
from ...records.data import Dataset
from ...records.field import SphereField
from .._assembly.directions import Field, from_fields
from .._writing import distinct_names
from ..tables._quantities import Reading
from ._lines import FREE_SPACE_OHM, Lines, first_lines, is_count, numbers_in, pairs
from ._writing import even_fields

_FREQUENCY = re.compile(r"(?i)frequenc(y|ies)[\s,;\"]+(.*)")


def recognises(head: str) -> bool:
    lines = list(dropwhile(lambda line: not numbers_in(line), first_lines(head, 20)))[:4]
    if len(lines) < 4:
        return False
    axes = [numbers_in(line) for line in lines[:2]]
    has_axes = all(axis and len(axis) == 3 and is_count(axis[2]) for axis in axes)
    return has_axes and all(_FREQUENCY.match(line) or len(numbers_in(line) or ()) == 4 for line in lines[2:])


def read(text: str, reading: Reading) -> Dataset:
    lines = Lines(text, reading)
    while not numbers_in(lines.peek()):  # a title
        lines.text()
    axes, fields = [lines.row(3), lines.row(3)], list[Field]()
    count = _stated(lines, "ies", reading)
    while not fields or len(fields) < count:
        frequency_hz = _stated(lines, "y", reading)
        e_theta, e_phi = pairs(lines.rows(axes[0][2] * axes[1][2], 4))
        grid = np.meshgrid(
            *(np.linspace(first, last, int(points)) for first, last, points in axes), indexing="ij"
        )
        fields.append(
            Field.of_components(grid[0].ravel(), grid[1].ravel(), frequency_hz, e_theta, e_phi, is_grid=True)
        )
    lines.finish()
    reading.say("HFSS far-field data, E-theta and E-phi in volts")
    return from_fields(fields, reading)


def _stated(lines: Lines, ending: str, reading: Reading) -> float:
    match = _FREQUENCY.match(lines.peek())
    if not match or match[1].lower() != ending:
        return math.nan
    line, row = lines.text(), numbers_in(match[2].replace(",", "."))
    if not row or not 0 < row[0] < math.inf:
        raise reading.error(f"{line[:40]!r} holds no positive number. Mend that line.")
    return row[0]


def files(dataset: Dataset, provenance: Mapping[str, str]) -> dict[str, Callable[[], str | bytes]]:
    fields = even_fields(dataset, "An HFSS .ffd file")
    names = distinct_names(["sphere"] * len(fields))
    return {f"{name}.ffd": partial(_text, field) for name, field in zip(names, fields, strict=True)}


def _text(field: SphereField) -> str:
    """The format has no comments, so no provenance. A gain is written as the volts that 1 W gives."""
    theta_deg, phi_deg, columns = field.theta_deg, field.phi_deg, np.arange(field.phi_deg.size)
    if is_full_turn(phi_deg):  # HFSS wants the turn closed
        phi_deg, columns = np.append(phi_deg, phi_deg[0] + 360), np.append(columns, 0)
    scale = math.sqrt(FREE_SPACE_OHM / (2 * math.pi)) if field.level_unit == "dBi" else 1.0
    blocks = [f"{axis[0]:.10g} {axis[-1]:.10g} {axis.size}\n" for axis in (theta_deg, phi_deg)]
    stated = bool(np.isfinite(field.frequency_hz).all())
    blocks += [f"Frequencies {field.frequency_hz.size}\n"] * stated
    for column, frequency_hz in enumerate(field.frequency_hz.tolist()):
        parts = (
            np.column_stack([part[:, columns, column].ravel() for part in (field.e_theta, field.e_phi)])
            * scale
        )
        blocks += [f"Frequency {frequency_hz:.12e}\n"] * stated
        blocks.append("%.9e %.9e %.9e %.9e\n" * len(parts) % tuple(parts.view(float).ravel().tolist()))
    return "".join(blocks)
