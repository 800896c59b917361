"""CST far-field text: theta, phi, the total, then magnitude and phase of two components."""

import math
import re
from dataclasses import replace

import numpy as np

from ...analysis.sphere._checks import pole_error_db
from ...analysis.sphere._polarisation import from_circular, ludwig3
from ...records.arrays import Floats
from ...records.data import Dataset
from ...records.field import FAR, Quantity
from .._assembly.directions import Field, from_fields, from_polar, is_grid
from ..tables._cells import row_of_numbers, tidy
from ..tables._layout import is_comment, is_rule
from ..tables._quantities import Reading, from_db
from ..text import check_count

_HEADING = re.compile(
    r"(?i)^\W*(theta|phi|elev|azim)[a-z.]* *\[[^\]\n]*\][^\n\[]*\[[^\]\n]*\]\W*abs *\(", re.M
)
_COLUMN = re.compile(r"([A-Za-z][^\[\]]*)\[([^\]]*)\]")
_PAIRS = (("theta", "phi"), ("right", "left"), ("horiz", "verti"))
_POWERS: dict[str, Quantity] = {"dir.": "directivity", "gain": "gain", "grlz": "realised gain"}


def recognises(head: str) -> bool:
    return any(
        "phase" in head[match.start() : match.end() + 200].lower() for match in _HEADING.finditer(head)
    )


def _amplitude(values: Floats, quantity: str, unit: str, reading: Reading) -> Floats:
    is_power = quantity in _POWERS or "w/" in unit or quantity in ("p", "rcs")
    scale = reading.options.scale or ("db" if "db" in unit else "power" if is_power else "field")
    if scale == "db":
        return from_db(values, reading)
    if np.any(values < 0):
        raise reading.error("its heading says linear values, but some are negative. Give --scale db.")
    return np.sqrt(values) if scale == "power" else values


def read(text: str, reading: Reading) -> Dataset:
    blocks: list[tuple[list[tuple[str, str]], list[list[float]]]] = []
    count = 0
    for number, line in enumerate(tidy(text).split("\n"), 1):
        if _HEADING.match(line):
            blocks.append(
                ([("".join(n.lower().split()), u.strip().lower()) for n, u in _COLUMN.findall(line)], [])
            )
        elif blocks and not is_rule(line) and not is_comment(line):
            row = row_of_numbers(line, f"{reading.name}, line {number}")
            if row is None or len(row) != len(blocks[-1][0]):
                raise reading.error(
                    f"line {number} is not a row of {len(blocks[-1][0])} numbers. Mend or remove it."
                )
            blocks[-1][1].append(row)
            check_count(count := count + len(row), reading.name)
    fields = [
        _field(*block, f"block {number}", reading) for number, block in enumerate(blocks, 1) if block[1]
    ]
    if not fields:
        raise reading.error("this CST export has a heading and no rows. Export it again.")
    return from_fields(fields, reading)


def _field(columns: list[tuple[str, str]], rows: list[list[float]], label: str, reading: Reading) -> Field:
    values = dict(zip((name for name, _ in columns), np.array(rows).T, strict=True))
    if len(columns) < 3 or not {"theta", "phi"} <= set(values):
        raise reading.error(
            "its angles are not theta and phi. Export the far field in spherical coordinates."
        )
    name, unit = columns[2]
    quantity = name.removeprefix("abs(").removesuffix(")")
    what, how = _POWERS.get(quantity, quantity.upper()), unit.replace("db", "dB") or "linear units"
    reading.say(f"CST far field, total {what} in {how}")
    amplitude = _amplitude(values[name], quantity, unit, reading)
    theta, phi, kind = values["theta"], values["phi"], _POWERS.get(quantity, "relative")
    names = next(
        (
            pair
            for pair in _PAIRS
            if all(f"{part}({each})" in values for each in pair for part in ("abs", "phase"))
        ),
        None,
    )
    if names is None:
        return Field(
            theta,
            phi,
            amplitude,
            math.nan,
            "dBi" if quantity in _POWERS else "dB",
            None,
            label,
            quantity=kind,
        )
    one, other = (
        from_polar(_amplitude(values[f"abs({each})"], quantity, unit, reading), values[f"phase({each})"])
        for each in names
    )
    one, other = from_circular(one, other) if names[0] == "right" else (one, other)
    field = Field.of_components(theta, phi, math.nan, one, other, kind, FAR)
    if names[0] != "theta":
        turned = Field.of_components(theta, phi, math.nan, *ludwig3(one, other, -phi), kind, FAR)
        # Left and right are formed from Ludwig-3 or from theta and phi, and only the pole shows which.
        field = field if names[0] == "right" and _pole_error_db(field) < _pole_error_db(turned) else turned
    return replace(field.scaled_to(amplitude), label=label)


def _pole_error_db(field: Field) -> float:
    whole = field.on_sphere() if is_grid(field) else None
    return float(pole_error_db(whole)[0]) if whole else math.nan
