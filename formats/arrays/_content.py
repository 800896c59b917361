"""Sweeps, cuts and spheres as named arrays and facts: the content of our netCDF and MATLAB files."""

from collections.abc import Mapping
from typing import Any, get_args

import numpy as np

from ...analysis.sphere.cuts import upright
from ...records.arrays import Floats, Values
from ...records.data import Cut, Dataset, Sphere, Sweep
from ...records.field import Quantity, SphereField
from .._writing import Item, facts_of


def describe(item: Item) -> tuple[dict[str, Floats], dict[str, Values], dict[str, str]]:
    """The axes, the values on them, and the facts."""
    facts = {"kind": type(item).__name__.lower(), **facts_of(item), "source": item.source}
    if isinstance(item, Sphere):
        facts["frequency_hz"] = repr(float(item.frequency_hz))
        return {"theta_deg": item.theta_deg, "phi_deg": item.phi_deg}, {"level_db": item.level_db}, facts
    facts["simulated"] = "SIMULATED" if item.simulated else "no"
    if isinstance(item, Sweep):
        return {"frequency_hz": item.frequency_hz}, {"s11": item.s11}, facts
    if isinstance(item, SphereField):
        field = upright(item)
        axes = {"theta_deg": field.theta_deg, "phi_deg": field.phi_deg, "frequency_hz": field.frequency_hz}
        return axes, {"etheta": field.e_theta, "ephi": field.e_phi}, facts
    return (
        {"angle_deg": item.angle_deg, "frequency_hz": item.frequency_hz},
        {"amplitude": item.amplitude},
        facts,
    )


def add_item(dataset: Dataset, parts: Mapping[str, Any]) -> None:
    """Raises KeyError, TypeError or ValueError if the parts do not fit together."""

    def axis(name: str) -> Floats:
        values = np.array(parts[name], float).ravel()
        is_unstated = name == "frequency_hz" and values.size == 1 and parts["kind"] != "sweep"
        if not values.size or not (
            is_unstated or (np.all(np.diff(values) > 0) and np.all(np.abs(values) < 1e14))
        ):
            raise ValueError(f"{name} does not rise")
        return values

    def grid(name: str, *axes: Floats) -> Values:
        values = np.asarray(parts[name])
        return values.astype(complex if np.iscomplexobj(values) else float).reshape(
            [one.size for one in axes]
        )

    def fact(name: str) -> str:
        return parts[name] if isinstance(parts.get(name), str) else ""

    simulated = str(parts.get("simulated")) == "SIMULATED"
    if parts["kind"] == "sweep":
        frequency_hz, corrected = axis("frequency_hz"), {"yes": True, "no": False}.get(fact("corrected"))
        reference_ohm = float(parts["reference_ohm"])
        dataset.sweeps.append(
            Sweep(
                frequency_hz,
                grid("s11", frequency_hz),
                reference_ohm,
                corrected,
                "",
                simulated,
                fact("antenna"),
            )
        )
    elif parts["kind"] == "cut":
        axes = axis("angle_deg"), axis("frequency_hz")
        names = fact("polarisation"), fact("level_unit")
        dataset.cuts.append(
            Cut(fact("plane"), *axes, grid("amplitude", *axes), *names, "", simulated, fact("antenna"))
        )
    elif parts["kind"] == "spherefield":
        three = axis("theta_deg"), axis("phi_deg"), axis("frequency_hz")
        quantity = next(each for each in get_args(Quantity) if each == parts["quantity"])
        distance_m = float(parts["distance_m"]) if "distance_m" in parts else None
        e_theta, e_phi = grid("etheta", *three), grid("ephi", *three)
        dataset.fields.append(SphereField(*three, e_theta, e_phi, quantity, distance_m, simulated=simulated))
    else:
        axes = axis("theta_deg"), axis("phi_deg")
        dataset.spheres.append(
            Sphere(*axes, grid("level_db", *axes), float(parts["frequency_hz"]), fact("level_unit"))
        )
