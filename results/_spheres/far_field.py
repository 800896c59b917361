"""From each sphere as it was measured to its far field: gate, check, transform."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ...analysis.gating import Gate, GatedCut
from ...analysis.health import far_field
from ...analysis.sphere._checks import BROKEN_DB, misfit_db, pole_error_db
from ...analysis.sphere._gate import gate_sphere
from ...analysis.sphere._pattern import Pattern
from ...analysis.sphere.near_field import FarField, to_far_field
from ...analysis.sphere.probe import Probe
from ...analysis.sphere.sampling import degree_held, largest_step_deg
from ...procedures.measurement import Measurement
from ...procedures.plan import Plan
from ...records.arrays import Floats
from ...records.errors import InputError
from ...records.field import FAR, SphereField
from ...records.notice import Notice
from ...records.units import GateRequest
from .._frequencies import spread
from .._wording import at_flagged
from .probe import read_probe

_FITS_TRIED = 5  # frequencies at which a sphere that needs no transform has its modes fitted
_MOST_CHECKED_DEGREE = 180  # a finer grid comes from a program, and its fit would take seconds


@dataclass(eq=False)
class Prepared:
    """One sphere on its way to the far field."""

    samples: SphereField  # gated, where that applies
    far: SphereField  # the samples themselves, unless they were transformed
    pole_error_db: Floats  # at each frequency; NaN where it is not known
    misfit_db: Floats
    gated: GatedCut | None = None  # the great circle on which the gate was chosen
    probe: Probe | None = None
    notices: list[Notice] = field(default_factory=list)

    @property
    def transformed(self) -> bool:
        return self.far is not self.samples


def prepare(
    measured: SphereField,
    measurement: Measurement,
    gate: GateRequest,
    near_field_m: float | None,
    probe: Measurement | None,
) -> Prepared:
    """Raises InputError where a gate or a transform was asked for and cannot be done."""
    plan, notices, is_far = measurement.plan, list[Notice](), measured.distance_m == FAR
    # Such a file was written as a near field, and says nothing of the antenna's size to judge its range by.
    is_near_file = bool(measured.distance_m and not (is_far or measurement.run or measured.radius_m))
    placed = measured if is_far else _on_the_range(measured, plan, near_field_m, notices)
    samples, gated = _gated(placed, measurement, gate, notices)
    unknown = np.full(samples.frequency_hz.size, np.nan)
    done = Prepared(samples, samples, pole_error_db(samples), unknown, gated, notices=notices)
    if probe and not is_far:
        done.probe = read_probe(probe, samples.frequency_hz)
    if near_field_m or is_near_file:
        _accept(done, to_far_field(samples, done.probe))
    elif samples.distance_m and not is_far:
        _transform_if_short(done, plan.antenna_size_m if plan else None)
    if not (done.transformed or (is_far and samples.simulated)):
        _fit_a_few(done)
    return done


def _on_the_range(
    measured: SphereField, plan: Plan | None, asked_m: float | None, notices: list[Notice]
) -> SphereField:
    """With the probe's distance and the antenna's radius: as asked for, else its own, else the plan's."""
    own_m = measured.distance_m
    if asked_m and own_m and not math.isclose(asked_m, own_m, rel_tol=0.01):
        message = f"The data puts the probe at {own_m:g} m, and {asked_m:g} m is used."
        notices.append(Notice("distance_differs", message))
    return replace(
        measured,
        distance_m=asked_m or own_m or (plan.range.distance_m if plan else None),
        radius_m=measured.radius_m or (plan.antenna_radius_m if plan else None),
    )


def _gated(
    samples: SphereField, measurement: Measurement, asked: GateRequest, notices: list[Notice]
) -> tuple[SphereField, GatedCut | None]:
    plan = measurement.plan
    setting = asked if asked is not None else plan.scans[-1].gate if plan and plan.scans else None
    if setting is None or setting == "off":
        return samples, None
    try:
        gate = None if isinstance(setting, str) else Gate(*setting)
        done = gate_sphere(samples, gate, plan.antenna_size_m if plan else None)
    except InputError as error:
        if asked is not None and not measurement.dataset.cuts:
            raise
        notices.append(Notice("not_gated", f"The sphere is shown ungated. {error}"))
        return samples, None
    notices += done.strongest.notices
    return done.field, done.strongest


def _transform_if_short(done: Prepared, size_m: float | None) -> None:
    """An antenna ahead of the axes needs more room than its aperture alone, so the whole ball counts."""
    samples = done.samples
    across_m = max(size_m or 0, 2 * (samples.radius_m or 0))
    if not (across_m and np.all(samples.frequency_hz > 0)):
        return
    if not far_field(across_m, samples.frequency_hz, samples.distance_m).notices:
        return
    try:
        if np.any(done.pole_error_db > BROKEN_DB):
            raise InputError("Its pole check fails.")
        far = to_far_field(samples, done.probe)
        if far.undersampled.any():
            raise InputError(f"Its steps are too coarse{_finer_steps(samples)}.")
        if np.any(far.misfit_db > BROKEN_DB):
            raise InputError("The modes do not fit it: check range.antenna_radius, and the room's echoes.")
    except InputError as error:
        if too_near := far_field(size_m or across_m, samples.frequency_hz, samples.distance_m).notices:
            message = f"The sphere is not transformed to the far field. {error} {too_near[0].message}"
            done.notices.append(Notice("not_transformed", message))
    else:
        _accept(done, far)


def _finer_steps(samples: SphereField) -> str:
    if not samples.radius_m:
        return ""
    return (
        f": the sampling rule asks for {largest_step_deg(samples.radius_m, samples.frequency_hz[-1]):.2g} deg"
    )


def _accept(done: Prepared, far: FarField) -> None:
    done.far, done.misfit_db = far.field, far.misfit_db
    done.notices += far.notices
    if far.undersampled.any():
        message = (
            f"The sphere's steps are too coarse for the transform"
            f"{at_flagged(far.field.frequency_hz, far.undersampled)}{_finer_steps(done.samples)}. "
            "The far field there is rough."
        )
        done.notices.append(Notice("sphere_undersampled", message))


def _fit_a_few(done: Prepared) -> None:
    """Only where the samples resolve the field: on a coarser grid no modes need fit them."""
    samples = done.samples
    if degree_held(samples) > _MOST_CHECKED_DEGREE and not samples.radius_m:
        return
    tried = spread(samples.frequency_hz.size, _FITS_TRIED)
    if columns := [column for column in tried if Pattern(samples, column).is_resolved]:
        done.misfit_db[columns] = misfit_db(samples, columns)
