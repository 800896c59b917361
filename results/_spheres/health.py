"""What the spheres show of the range: its length, the poles, the fit of the modes, and drift."""

import numpy as np

from ...analysis import health
from ...analysis.sphere._checks import POOR_DB
from ...records.arrays import Floats
from ...records.notice import Notice
from .._wording import at, at_flagged, number
from ..findings import Findings, HealthCheck, SphereResult
from . import FarFields

_POLE = (
    "the samples at a pole, which is one direction, differ by up to {} of the peak. Check the signs of the "
    "roll axis and the probe's turn, the azimuth's zero, and that the roll axis points at the probe."
)
_FIT = (
    "the spherical modes leave {} of the samples' power unexplained. Check the axes' signs and zeros, the "
    "antenna's radius, and the room's echoes; drift and noise do it too."
)


def add_health(found: Findings, far: FarFields, notices: list[Notice]) -> None:
    """Amends the checks that were made of the cuts."""
    checks = []
    for result in found.spheres:
        checks += _worst(result, "pole", "Pole check", result.pole_error_db, _POLE, notices)
        checks += _worst(result, "mode_fit", "Fit of the modes", result.misfit_db, _FIT, notices)
        checks += _drift(result, notices)
    replaced = {check.code for check in checks}
    found.health = [each for each in found.health if each.code not in replaced or each.status != "not known"]
    found.health += checks
    _range(found, far, notices)


def _worst(
    result: SphereResult, code: str, name: str, error_db: Floats | None, fault: str, notices: list[Notice]
) -> list[HealthCheck]:
    if error_db is None or np.isnan(error_db).all():
        return []
    frequency_hz, column = result.field.frequency_hz, int(np.nanargmax(error_db))
    worst_db, poor = float(error_db[column]), error_db > POOR_DB
    if poor.any():
        words = fault.format(number(worst_db, 0, "dB"))
        notices.append(
            Notice(f"sphere_{code}", f"In the {result.name}{at_flagged(frequency_hz, poor)} {words}")
        )
    finding = f"The error is at most {number(worst_db, 0, 'dB')}{at(float(frequency_hz[column]))}."
    return [
        HealthCheck(
            code, f"{name}, {result.name}", "poor" if poor.any() else "good", finding, {"worst_db": worst_db}
        )
    ]


def _drift(result: SphereResult, notices: list[Notice]) -> list[HealthCheck]:
    if result.field.first_and_repeat is None:
        return []
    drift, name = health.drift(*result.field.first_and_repeat), f"Drift, {result.name}"
    if drift.level_db is None:
        return [HealthCheck("drift", name, "not known", drift.notices[0].message)]
    notices += [Notice(each.code, f"In the {result.name}: {each.message}") for each in drift.notices]
    turned = "" if drift.phase_deg is None else f" and {number(drift.phase_deg, 1, '°', signed=True)}"
    finding = f"The repeated point moved by {number(drift.level_db, 2, 'dB', signed=True)}{turned}."
    values = {"level_db": drift.level_db, "phase_deg": drift.phase_deg}
    return [HealthCheck("drift", name, "poor" if drift.notices else "good", finding, values)]


def _range(found: Findings, far: FarFields, notices: list[Notice]) -> None:
    """A short range is no fault of what was transformed. For cuts as measured, say what can be done."""
    cuts, transformed = far.measurement.dataset.cuts, [each for each in found.spheres if each.near_field_m]
    place = next((place for place, check in enumerate(found.health) if check.code == "far_field"), None)
    if place is None:
        return
    check = found.health[place]
    if transformed and not cuts:
        notices[:] = [each for each in notices if each.code != "near_field"]
        finding = f"The sphere was transformed to the far field from {transformed[0].near_field_m:g} m."
        found.health[place] = HealthCheck(check.code, check.name, "good", finding, check.values)
    elif check.status == "poor" and not far.cuts_corrected and any(cut.has_phase for cut in cuts):
        message = (
            "The cuts are as measured at short range. --near-field with the probe's distance from the axis "
            "corrects each by itself, which mends the width and not the gain."
        )
        notices.append(Notice("cut_correction_offered", message))
