"""FEKO far fields (.ffe): a block of rows for each request and frequency."""

import math
import re
from dataclasses import dataclass, field, replace

import numpy as np

from ...records.data import Dataset
from ...records.field import FAR, Quantity
from .._assembly.directions import Field, from_fields
from ..tables._cells import row_of_numbers, tidy
from ..tables._quantities import Reading, from_db
from ..text import check_count


@dataclass
class _Block:
    keys: dict[str, str] = field(default_factory=dict)
    columns: list[str] = field(default_factory=list)
    rows: list[list[float]] = field(default_factory=list)


def recognises(head: str) -> bool:
    return bool(re.search(r'(?im)^[ \t"]*(?:## ?File Type:|# ?No\. of Theta Samples)', head))


def read(text: str, reading: Reading) -> Dataset:
    blocks, count = [_Block()], 0
    for number, whole in enumerate(tidy(text).split("\n"), 1):
        line, block = whole.strip(' \t",;'), blocks[-1]
        if not line or line.startswith(("##", "**")):
            continue
        if line[0] == "#":
            if block.rows:
                blocks.append(block := _Block())
            key, colon, value = line[1:].partition(":")
            if colon:
                block.keys[key.strip().lower()] = value.strip(' \t",;')
            else:
                block.columns = block.columns or re.findall(r'[^\s",;]+', key.lower())
        elif block.columns:
            row = row_of_numbers(line, f"{reading.name}, line {number}")
            if row is None or len(row) != len(block.columns):
                raise reading.error(
                    f"line {number} is not a row of {len(block.columns)} numbers. Mend or remove it."
                )
            block.rows.append(row)
            check_count(count := count + len(row), reading.name)
    fields = [_field(block, reading) for block in blocks]
    for one in fields:  # requests are only different views, unless they look the same way
        twins = [
            other for other in fields if other.frequency_hz == one.frequency_hz and other.label == one.label
        ]
        if len(twins) > 1 and all(_same_directions(one, other) for other in twins):
            for number, twin in enumerate(twins, 1):
                twin.label = f"{twin.label} request {number}".strip()
    return from_fields(fields, reading)


def _same_directions(one: Field, other: Field) -> bool:
    return np.array_equal(one.theta_deg, other.theta_deg) and np.array_equal(one.phi_deg, other.phi_deg)


def _number(block: _Block, key: str, reading: Reading) -> float:
    if key not in block.keys:
        return math.nan
    row = row_of_numbers(block.keys[key].replace(",", "."), reading.name)
    if not row or not 0 < row[0] < math.inf:
        raise reading.error(
            f"its '{key}' is {block.keys[key][:30]!r}, which is no positive number. Mend that line."
        )
    return row[0]


def _field(block: _Block, reading: Reading) -> Field:
    promised = _number(block, "no. of theta samples", reading) * _number(block, "no. of phi samples", reading)
    if promised > 0:
        check_count(int(min(promised, 1e30)) * max(len(block.columns), 1), reading.name)
        if promised != len(block.rows):
            raise reading.error(
                f"a block promises {promised:.0f} directions and holds {len(block.rows)}. "
                "The file is cut short or damaged: export it again."
            )
    if not block.rows or not {"theta", "phi"} <= set(block.columns):
        raise reading.error("it holds no far field over theta and phi. Export one in spherical coordinates.")
    values = dict(zip(block.columns, np.array(block.rows).T, strict=True))
    parts = [
        values[f"re(e{axis})"] + 1j * values[f"im(e{axis})"]
        for axis in ("theta", "phi")
        if {f"re(e{axis})", f"im(e{axis})"} <= set(values)
    ]
    total = next((name for name in values if re.search(r"(?:gain|directivity)\(total\)", name)), None)
    if total:
        amplitude, unit = from_db(values[total], reading), "dBi"
        reading.say(f"FEKO far field, total {total.removesuffix('(total)')} in dBi")
    elif len(parts) == 2:
        amplitude, unit = np.hypot(*np.abs(parts)), "dB"
        reading.say("FEKO far field, total of E-theta and E-phi")
    else:
        raise reading.error("it has no column of total gain or directivity, and no field. Export it again.")
    names = ("configuration name", "characteristic mode index", "incident wave direction")
    label = " ".join(block.keys[name][:60] for name in names if name in block.keys)
    quantity: Quantity = "relative"
    if total:
        quantity = "realised gain" if "reali" in total else "gain" if "gain" in total else "directivity"
    theta, phi, frequency_hz = values["theta"], values["phi"], _number(block, "frequency", reading)
    if len(parts) < 2:
        return Field(theta, phi, amplitude, frequency_hz, unit, None, label, quantity=quantity)
    whole = Field.of_components(theta, phi, frequency_hz, parts[0], parts[1], quantity, FAR)
    return replace(whole.scaled_to(amplitude), label=label)
