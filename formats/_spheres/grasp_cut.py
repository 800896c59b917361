"""TICRA GRASP's .cut: for each cut a line of text, a line of seven numbers, and rows of complex components.

The seven are the first angle, the step, the count, the fixed angle, the kind of components, the kind of cut
(1 along theta, 2 along phi) and the number of components. The power is gain. Frequencies follow unmarked.
"""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import cast, get_args

import numpy as np

from ...analysis.sphere._polarisation import from_circular, ludwig3
from ...records.arrays import Floats
from ...records.data import Dataset
from ...records.field import Quantity, SphereField
from .._assembly.directions import Field, from_fields, joined
from .._writing import SIMULATED, distinct_names
from ..tables._headings import tags_in
from ..tables._quantities import Reading
from ._lines import Lines, first_lines, is_count, numbers_in, pairs
from ._writing import even_fields

_SPHERICAL, _CIRCULAR, _LUDWIG_3, _ELLIPSE, _TOTAL = 1, 2, 3, 4, 9
_OUR_QUANTITY = re.compile(r"written by antrange, ([a-z0-9 ]+)")


def _is_header(line: str) -> bool:
    row = numbers_in(line)
    return bool(row and len(row) == 7 and is_count(row[2]) and is_count(abs(row[4])) and row[5] in (1, 2))


def recognises(head: str) -> bool:
    lines = first_lines(head, 12)
    for line, after in pairwise(lines):
        if _is_header(line):
            return len(numbers_in(after) or ()) == 2 * (numbers_in(line) or [0])[-1] in (4, 6)
    return False


def read(text: str, reading: Reading) -> Dataset:
    lines, titles = Lines(text, reading), []
    sets: list[dict[tuple[float, ...], Field]] = []
    while lines:
        if not _is_header(lines.peek()):
            if sets and numbers_in(lines.peek()) and not _is_header(lines.peek(1)):
                lines.finish()
            titles.append(lines.text())
            continue
        header = lines.row(7)
        cut = _cut(header, lines.rows(header[2], 2 * int(header[6])), " ".join(titles), reading)
        place, titles = (header[0], header[3], header[5]), []
        if (
            not sets
            or place in sets[-1]
            or str(cut.frequency_hz) != str(next(iter(sets[-1].values())).frequency_hz)
        ):
            sets.append({})
        sets[-1][place] = cut
    fields = [joined(list(cuts.values())) for cuts in sets]
    if len({str(field.frequency_hz) for field in fields}) < len(fields):
        reading.say(f"{len(fields)} sets of cuts, whose frequencies or beams the file does not name")
        fields = [replace(field, label=f"set {number}") for number, field in enumerate(fields, 1)]
    if all(abs(np.nanmax(field.amplitude) - 1) < 1e-4 for field in fields):  # scaled to its peak
        fields = [replace(field, quantity="relative", level_unit="dB") for field in fields]
    reading.say(f"GRASP cuts, {fields[0].quantity}")
    return from_fields(fields, reading)


def _cut(header: list[float], rows: Floats, title: str, reading: Reading) -> Field:
    first_deg, step_deg, _, fixed_deg, kind, along, count = header
    swept = first_deg + step_deg * np.arange(len(rows))
    theta, phi = (swept, np.full(swept.size, fixed_deg))[:: 1 if along == 1 else -1]
    one, other = pairs(rows)[:2]
    ours = _OUR_QUANTITY.search(title)
    quantity = cast(Quantity, ours[1]) if ours and ours[1] in get_args(Quantity) else "gain"
    if count == 3:
        quantity = "relative"
        reading.warn(
            "near_field_file", "three components mark a near field. Give its radius as --near-field."
        )
    frequency_hz = tags_in([title]).frequency_hz or math.nan
    if kind in (_SPHERICAL, _CIRCULAR, _LUDWIG_3):
        one, other = from_circular(one, other) if kind == _CIRCULAR else (one, other)
        parts = (one, other) if kind == _SPHERICAL else ludwig3(one, other, -phi)
        return Field.of_components(theta, phi, frequency_hz, parts[0], parts[1], quantity)
    if abs(kind) not in (_SPHERICAL, _CIRCULAR, _LUDWIG_3, _ELLIPSE, _TOTAL):
        raise reading.error(f"its components are ratios (ICOMP {kind:g}). Export it with ICOMP 1, 2 or 3.")
    # The ellipse's axes, or components in other axes than the cut's: these give the power alone.
    total = np.abs(one) if abs(kind) == _TOTAL else np.hypot(np.abs(one), np.abs(other))
    return replace(
        Field.of_components(theta, phi, frequency_hz, total, 0 * total, quantity),
        parts=None,
        theta_share=None,
    )


def files(dataset: Dataset, provenance: Mapping[str, str]) -> dict[str, Callable[[], str | bytes]]:
    fields = even_fields(dataset, "A GRASP .cut file")
    names = distinct_names(["sphere"] * len(fields))
    return {f"{name}.cut": partial(_text, field) for name, field in zip(names, fields, strict=True)}


def _text(field: SphereField) -> str:
    """A cut along theta for each phi. The format has no place for the frequency but the lines of text."""
    theta_deg, blocks = field.theta_deg, []
    step_deg = np.ptp(theta_deg) / (theta_deg.size - 1)
    for column, frequency_hz in enumerate(field.frequency_hz.tolist()):
        words = ["Field data in cuts", "written by antrange", field.quantity]
        words += [f"{frequency_hz:.3f} Hz"] * math.isfinite(frequency_hz) + [SIMULATED] * field.simulated
        for place, phi_deg in enumerate(field.phi_deg):
            parts = np.column_stack([field.e_theta[:, place, column], field.e_phi[:, place, column]])
            blocks.append(
                f"{', '.join(words)}\n"
                f"{theta_deg[0]:.10E} {step_deg:.10E} {theta_deg.size} {phi_deg:.10E} {_SPHERICAL} 1 2\n"
                + ("% .10E % .10E % .10E % .10E\n" * theta_deg.size)
                % tuple(parts.view(float).ravel().tolist())
            )
    return "".join(blocks)
