"""Sweeps, cuts and spheres as named arrays and facts: the content of our netCDF and MATLAB files."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...records.arrays import Floats, Values
from ...records.data import Cut, Dataset, Sphere, Sweep
from .._writing import facts_of


def describe(item: Sweep | Cut | Sphere) -> tuple[dict[str, Floats], str, Values, dict[str, str]]:
    """The axes, the name and array of the values, and the facts."""
    facts = {"kind": type(item).__name__.lower(), **facts_of(item), "source": item.source}
    if isinstance(item, Sphere):
        facts["frequency_hz"] = repr(float(item.frequency_hz))
        return {"theta_deg": item.theta_deg, "phi_deg": item.phi_deg}, "level_db", item.level_db, facts
    facts["simulated"] = "SIMULATED" if item.simulated else "no"
    if isinstance(item, Sweep):
        return {"frequency_hz": item.frequency_hz}, "s11", item.s11, facts
    return (
        {"angle_deg": item.angle_deg, "frequency_hz": item.frequency_hz},
        "amplitude",
        item.amplitude,
        facts,
    )


def add_item(dataset: Dataset, parts: Mapping[str, Any]) -> None:
    """Raises KeyError, TypeError or ValueError if the parts do not fit together."""

    def axis(name: str) -> Floats:
        values = np.array(parts[name], float).ravel()
        is_unstated = name == "frequency_hz" and values.size == 1 and parts["kind"] == "cut"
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
    else:
        axes = axis("theta_deg"), axis("phi_deg")
        dataset.spheres.append(
            Sphere(*axes, grid("level_db", *axes), float(parts["frequency_hz"]), fact("level_unit"))
        )
