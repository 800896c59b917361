"""Tables over two axes: the components of a field, and logs from a positioner. Others are plain tables."""

import math
import re
from dataclasses import replace
from typing import cast, get_args

import numpy as np

from ...analysis.sphere._directions import unit_vectors
from ...records.arrays import Floats, Values
from ...records.data import Dataset
from ...records.field import FAR, Quantity
from .._assembly.directions import Field, from_fields, is_grid
from .._writing import facts_in
from ..tables._quantities import Reading, degrees, from_db
from ..tables._table import Column, Table
from . import positioner_log

_ANGLES = {"theta": r"(?:theta|θ|zenith)", "phi": r"(?:phi|φ|azimuth)"}
_COMPONENT = re.compile(
    r"(?:(?<![a-z])r?\*?e|gain|dir|(?<![a-z]))[ _(]*(theta|phi)(?![a-z])|(?<![a-z])r?e[ _]?([xyz])(?![a-z])"
)
_PARTS = {
    "real": r"(?<![a-z])(?:re|real)(?![a-z])",
    "imaginary": r"(?<![a-z])(?:im|imag|imaginary)(?![a-z])",
    "phase": r"(?<![a-z])(?:phase|phs|arg|ang|c?ang_(?:deg|rad))(?![a-z])",
    "db": r"(?<![a-z])db",
    "magnitude": r"(?<![a-z])(?:mag|magnitude|abs)(?![a-z])",
}
_PREFIXES = {"m": 1e-3, "u": 1e-6, "µ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15, "k": 1e3}


def take(tables: list[Table], reading: Reading) -> tuple[Dataset, list[Table]]:
    """The spheres in these tables, and the other tables with any jitter taken out of their angles."""
    fields, rest = [], []
    for number, table in enumerate(tables, 1):
        tidied = positioner_log.tidied(table, reading)
        if found := _fields(tidied, reading) or positioner_log.fields(table, reading):
            fields += [
                replace(field, label=table.sheet or table.title or f"table {number}") for field in found
            ]
        else:
            rest.append(tidied)
    if len({str(field.frequency_hz) for field in fields}) == len(fields):  # one antenna
        fields = [replace(field, label="") for field in fields]
    return from_fields(fields, reading) if fields else Dataset(), rest


def _fields(table: Table, reading: Reading) -> list[Field] | None:
    """None unless it is a grid of directions with the components of a field."""
    if reading.options.level_column is not None or reading.options.angle_column is not None:
        return None
    columns = {column: column.text.lower() for column in table.columns if column.labels is None}
    theta, phi = (_named(columns, rf"{word}(?![a-z])[^=]{{0,12}}") for word in _ANGLES.values())
    if theta is None or phi is None:
        return None
    frequency = _named(columns, r"(?:freq[a-z]*|f)(?![a-z]).{0,8}")
    levels = {column: text for column, text in columns.items() if column not in (theta, phi, frequency)}
    parts = _components(levels, reading) or _mmana(levels, reading)
    if not parts:
        return None
    facts = facts_in(table.titles)
    quantity = _quantity(facts, " ".join(levels.values()))
    units = [unit for unit in ("rad", "deg") if unit in columns[theta] + columns[phi]]
    theta_deg, phi_deg = (degrees(each, reading, *units[:1]) for each in (theta, phi))
    e_theta, e_phi = _tangential(parts, theta_deg, phi_deg)
    fields = [
        Field.of_components(
            theta_deg[rows],
            phi_deg[rows],
            hz,
            e_theta[rows],
            e_phi[rows],
            quantity,
            _distance_m(facts),
            is_grid=True,
        )
        for hz, rows in positioner_log.by_frequency(
            table, frequency, np.isfinite(theta_deg + phi_deg), reading
        )
    ]
    if not (fields and all(map(_is_one_sphere, fields))):
        return None
    reading.say(f"{'complex ' * np.iscomplexobj(e_theta)}components of a field, {quantity}")
    return fields


def _tangential(parts: dict[str, Values], theta_deg: Floats, phi_deg: Floats) -> list[Values]:
    if "theta" in parts:
        return [parts["theta"], parts["phi"]]
    vector = np.stack([parts[axis] for axis in "xyz"], axis=-1)
    return [(vector * side).sum(axis=-1) for side in unit_vectors(theta_deg, phi_deg)[1:]]


def _named(columns: dict[Column, str], pattern: str) -> Column | None:
    found = [
        column
        for column, text in columns.items()
        if re.fullmatch(rf"\W*{pattern}", text) and not any(re.search(part, text) for part in _PARTS.values())
    ]
    return found[0] if len(found) == 1 else None


def _is_one_sphere(field: Field) -> bool:
    """Where directions repeat, some other column tells several patterns apart: a plain table's business."""
    return (
        is_grid(field) and np.unique(field.theta_deg + 1j * field.phi_deg).size > 0.9 * field.theta_deg.size
    )


def _distance_m(facts: dict[str, str]) -> float | None:
    stated = facts.get("distance_m", "")
    return FAR if stated == "inf" else float(stated) if re.fullmatch(r"\d+\.\d+", stated) else None


def _quantity(facts: dict[str, str], words: str) -> Quantity:
    if facts.get("quantity") in get_args(Quantity):
        return cast(Quantity, facts["quantity"])
    if re.search("reali[sz]ed", words):
        return "realised gain"
    return (
        "directivity"
        if re.search(r"\bdir", words)
        else "gain"
        if re.search("gain|dbi", words)
        else "relative"
    )


def _components(columns: dict[Column, str], reading: Reading) -> dict[str, Values] | None:
    found: dict[str, dict[str, Column]] = {}
    for column, text in columns.items():
        component = _COMPONENT.search(text)
        part = next((name for name, pattern in _PARTS.items() if re.search(pattern, text)), None)
        if component and part:
            parts = found.setdefault(component[1] or component[2], {})
            if parts.setdefault(part, column) is not column:
                return None
    for names in (("theta", "phi"), ("x", "y", "z")):
        values = {name: _complex(found.get(name, {}), reading) for name in names}
        known = {name: value for name, value in values.items() if value is not None}
        if len(known) == len(names):
            return known
    if [column.text for column in columns] == ["etheta_db", "ephi_db"]:  # our own, without the phase
        return {name: from_db(found[name]["db"].values, reading) for name in ("theta", "phi")}
    return None


def _complex(parts: dict[str, Column], reading: Reading) -> Values | None:
    if "real" in parts and "imaginary" in parts:
        return _volts(parts["real"]) + 1j * _volts(parts["imaginary"])
    if "phase" not in parts or not parts.keys() & {"db", "magnitude"}:
        return None
    phase = parts["phase"]
    is_small = np.nanmax(np.abs(phase.values)) <= 2 * math.pi + 0.01
    in_radians = "rad" in phase.text.lower() or (is_small and not re.search("(?i)deg|°", phase.text))
    turn = np.exp(1j * (phase.values if in_radians else np.radians(phase.values)))
    if "db" in parts:
        return np.asarray(from_db(parts["db"].values, reading) * turn)
    magnitude = parts["magnitude"]
    if np.nanmin(magnitude.values) < 0 or reading.options.scale:
        return None  # no field strength, whatever its heading says
    is_power = _quantity({}, magnitude.text.lower()) != "relative"
    return np.asarray((np.sqrt(magnitude.values) if is_power else _volts(magnitude)) * turn)


def _volts(column: Column) -> Floats:
    """HFSS gives each column the unit that suits its size."""
    prefix = re.search(r"[\[(]([munpfkµ])V\b", column.text)
    return np.asarray(column.values * (_PREFIXES[prefix[1]] if prefix else 1))


def _mmana(columns: dict[Column, str], reading: Reading) -> dict[str, Values] | None:
    """MMANA-GAL's vertical and horizontal gain, which are the theta and the phi component."""
    by_name = {"".join(text.split()): column for column, text in columns.items()}
    if not {"vert(dbi)", "hori(dbi)"} <= by_name.keys():
        return None
    return {
        "theta": from_db(by_name["vert(dbi)"].values, reading),
        "phi": from_db(by_name["hori(dbi)"].values, reading),
    }
