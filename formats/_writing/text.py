"""CSV and Touchstone text for sweeps, cuts and spheres."""

import math
from collections.abc import Mapping

import numpy as np

from ...records.arrays import Floats, Values
from ...records.data import Cut, Sphere, Sweep, to_db
from . import facts_of, header, with_source

_NO_PHASE = {"phase": "not measured, and written as zero"}


def _exact(values: Floats) -> list[str]:
    return [repr(value).removesuffix(".0") for value in values.astype(float).tolist()]


def _csv(headings: list[str], keys: list[str], columns: list[Floats]) -> str:
    row = "%s" + ",%.13g" * len(columns)
    rows = map(row.__mod__, zip(keys, *(column.ravel().tolist() for column in columns), strict=True))
    return ",".join(headings) + "\n" + "\n".join(rows).replace("nan", "") + "\n"


def _level_and_phase(amplitude: Values) -> list[Floats]:
    return [to_db(amplitude), *([np.angle(amplitude, deg=True)] if np.iscomplexobj(amplitude) else [])]


def sweep_csv(sweep: Sweep, provenance: Mapping[str, str]) -> str:
    magnitude = np.where(np.abs(sweep.s11) < 1, np.abs(sweep.s11), np.nan)
    headings = ["frequency_hz", "s11_db", *(["s11_phase_deg"] if sweep.has_phase else []), "swr"]
    columns = [*_level_and_phase(sweep.s11), (1 + magnitude) / (1 - magnitude)]
    top = header("#", "sweep", facts_of(sweep), sweep.simulated, with_source(sweep, provenance))
    return top + _csv(headings, _exact(sweep.frequency_hz), columns)


def cut_csv(cut: Cut, provenance: Mapping[str, str]) -> str:
    headings, keys = ["angle_deg"], _exact(cut.angle_deg)
    if not np.isnan(cut.frequency_hz).all():
        frequencies = _exact(cut.frequency_hz)
        headings.append("frequency_hz")
        keys = [f"{angle},{frequency}" for angle in keys for frequency in frequencies]
    headings += [f"level_{cut.level_unit.lower()}", *(["phase_deg"] if cut.has_phase else [])]
    top = header("#", "cut", facts_of(cut), cut.simulated, with_source(cut, provenance))
    return top + _csv(headings, keys, _level_and_phase(cut.amplitude))


def sphere_csv(sphere: Sphere, simulated: bool, provenance: Mapping[str, str]) -> str:
    stated = not math.isnan(sphere.frequency_hz)
    frequency, phis = f",{float(sphere.frequency_hz)!r}" if stated else "", _exact(sphere.phi_deg)
    keys = [f"{theta},{phi}{frequency}" for theta in _exact(sphere.theta_deg) for phi in phis]
    headings = [
        "theta_deg",
        "phi_deg",
        *(["frequency_hz"] if stated else []),
        f"level_{sphere.level_unit.lower()}",
    ]
    return header("#", "sphere", facts_of(sphere), simulated, with_source(sphere, provenance)) + _csv(
        headings, keys, [sphere.level_db]
    )


def _touchstone(frequency_hz: Floats, values: Values, row: str, reference_ohm: float) -> str:
    parts = _exact(frequency_hz), values.real.astype(float).tolist(), values.imag.astype(float).tolist()
    rows = "\n".join(map(row.__mod__, zip(*parts, strict=True)))
    return f"# Hz S RI R {reference_ohm:.15g}\n{rows}\n"


def sweep_touchstone(sweep: Sweep, provenance: Mapping[str, str]) -> str:
    facts = facts_of(sweep) | ({} if sweep.has_phase else _NO_PHASE)
    top = header("!", "sweep", facts, sweep.simulated, with_source(sweep, provenance))
    return top + _touchstone(sweep.frequency_hz, sweep.s11, "%s %r %r", sweep.reference_ohm)


def angle_touchstone(cut: Cut, row: int, provenance: Mapping[str, str]) -> str:
    """One angle of a cut, as a two-port whose S21 is the pattern."""
    facts = (
        facts_of(cut) | {"angle_deg": repr(float(cut.angle_deg[row]))} | ({} if cut.has_phase else _NO_PHASE)
    )
    facts["terms"] = "S21 is the pattern; the others were not measured, and are written as zero"
    top = header("!", "cut", facts, cut.simulated, with_source(cut, provenance))
    return top + _touchstone(cut.frequency_hz, cut.amplitude[row], "%s 0 0 %r %r 0 0 0 0", 50.0)
