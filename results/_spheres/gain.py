"""Gain and efficiency over a sphere, from a gain that was measured in one direction."""

import math
from dataclasses import replace

import numpy as np

from ...analysis.gain import Gain
from ...analysis.sphere._pattern import Pattern
from ...analysis.sphere.figures import SphereFigures, with_gain
from ...analysis.sphere.sampling import wavenumber
from ...analysis.traces import describe_bands
from ...procedures.measurement import Measurement
from ...records.arrays import Floats
from ...records.data import to_db
from ...records.field import SphereField
from ...records.notice import Notice
from .._frequencies import Choice
from .._gain import find_gains
from ..findings import Findings, GainResult, SphereResult
from .far_field import Prepared
from .probe import along

_DEEPEST_DB = 20.0  # a boresight further under the peak cannot carry the gain over to it
_MOST_TWIN_LOSS_DB = 0.2
_MOST_EFFICIENCY = 10 ** (0.5 / 10)

NO_GAIN = Notice(
    "sphere_no_gain",
    "Gain and efficiency need a gain measurement at this frequency, with the boresight within "
    f"{_DEEPEST_DB:g} dB of the peak; or a file that holds gain.",
)
_SMALL_REFERENCE = Notice(
    "gain_reference_near",
    "The sphere corrects the gain for the short range, but takes the reference antenna to be in its own far "
    "field. If that is a horn, the gain reads high by what it loses so near. Three antennas avoid this.",
)
_ABOVE_ONE = Notice(
    "efficiency_above_one",
    "The gain exceeds the directivity by over 0.5 dB. Check the distance, the through and the reference "
    "antenna; a file's levels may not be gain.",
)


def _boresight_db(field: SphereField) -> Floats:
    """[x or y, frequency]."""
    if field.pole != "z" and not field.has_phase:
        row, column = (
            np.abs(field.theta_deg - 90).argmin(),
            np.abs(field.phi_deg - 90 * (field.pole == "x")).argmin(),
        )
        parts = [field.e_theta[row, column], field.e_phi[row, column]]
        return to_db(np.array(parts if field.pole == "x" else parts[::-1]))
    return to_db(np.array([Pattern(field, each).at(0.0, 0.0) for each in range(field.frequency_hz.size)]).T)


def co_polar_db(sphere: Prepared) -> tuple[Floats, Floats]:
    """On boresight, along the probe of the gain measurement: as sampled, and in the far field."""
    sampled_db = _boresight_db(sphere.samples)
    stated = sphere.samples.gain_along
    axis = "xy".index(stated) if stated else int(np.nansum(sampled_db, axis=1).argmax())
    return sampled_db[axis], (_boresight_db(sphere.far) if sphere.transformed else sampled_db)[axis]


def at_long_range(gain: Gain, sphere: Prepared, notices: list[Notice]) -> Gain:
    """A gain taken at short range is low by just what the transform adds on boresight.

    That is measured, so it replaces the gain's own estimate of the proximity effect, and its uncertainty.
    """
    sampled_db, far_db = co_polar_db(sphere)
    added_db = along(gain.frequency_hz, sphere.far.frequency_hz, far_db - sampled_db)
    estimated = np.isnan(added_db)
    if gain.method == "two-antenna":  # the sphere saw the probe, and knows nothing of the twin
        if np.nanmax(np.abs(added_db), initial=0) > _MOST_TWIN_LOSS_DB:
            message = (
                "The range is too short for the two-antenna method, and the sphere cannot correct it, so "
                "there is no gain. Use substitution or three antennas, with small partners."
            )
            notices.append(Notice("gain_near_field", message))
            added_db = np.full(added_db.size, np.nan)
        else:
            return gain
    elif estimated.any():
        message = (
            f"The gain at {describe_bands(gain.frequency_hz, estimated)} has only an estimate of what the "
            "short range costs, since the sphere does not cover it."
        )
        notices.append(Notice("gain_near_field", message))
        added_db = np.where(estimated, gain.proximity_db, added_db)
    if gain.method == "substitution":
        notices.append(_SMALL_REFERENCE)
    change_db, budget = added_db - gain.proximity_db, gain.budget
    if budget.proximity_db is not None:
        settled_db = np.where(estimated, 0.0, budget.proximity_db)
        total_95_db = np.sqrt(np.maximum(budget.total_95_db**2 - (2 * settled_db) ** 2, 0))
        budget = replace(budget, proximity_db=budget.proximity_db - settled_db, total_95_db=total_95_db)
    return replace(
        gain,
        realised_dbi=gain.realised_dbi + change_db,
        gain_dbi=None if gain.gain_dbi is None else gain.gain_dbi + change_db,
        antenna_factor_db_per_m=gain.antenna_factor_db_per_m - change_db,
        budget=budget,
        proximity_db=added_db,
        notices=tuple(each for each in gain.notices if estimated.any() or each.code != "gain_proximity"),
    )


def add_gain(figures: list[SphereFigures], sphere: Prepared, measurement: Measurement) -> list[SphereFigures]:
    """From the run's gain measurement; or else by Friis' formula, where the probe's gain is known."""
    far, frequency_hz = sphere.far, sphere.far.frequency_hz
    peak_db = np.array([each.peak_db for each in figures], float)
    mismatch_db = np.full(frequency_hz.size, np.nan)
    for sweep in [sweep for sweep in measurement.dataset.sweeps if sweep.corrected][:1]:
        accepted = np.where(np.abs(sweep.s11) < 1, 1 - np.abs(sweep.s11) ** 2, np.nan)
        mismatch_db = along(frequency_hz, sweep.frequency_hz, -10 * np.log10(accepted))
    if far.level_unit == "dBi":
        return figures
    if measurement.gains:
        gain, rise_db = measurement.gains[0], peak_db - co_polar_db(sphere)[1]
        realised_dbi = along(frequency_hz, gain.frequency_hz, gain.realised_dbi)
        realised_dbi += np.where(rise_db < _DEEPEST_DB, rise_db, np.nan)
        if gain.gain_dbi is not None:
            mismatch_db = along(frequency_hz, gain.frequency_hz, gain.gain_dbi - gain.realised_dbi)
    elif (
        far.quantity == "s21"
        and sphere.samples.distance_m
        and sphere.probe
        and sphere.probe.gain_dbi is not None
    ):
        path_db = to_db(2 * wavenumber(frequency_hz) * sphere.samples.distance_m)  # 4 pi R / wavelength
        realised_dbi = peak_db + path_db - sphere.probe.gain_dbi
    else:
        return figures
    return [
        with_gain(each, realised + mismatch if math.isfinite(mismatch) else None, realised)
        if math.isfinite(realised)
        else each
        for each, realised, mismatch in zip(figures, realised_dbi.tolist(), mismatch_db.tolist(), strict=True)
    ]


def gain_notices(figures: SphereFigures) -> list[Notice]:
    if figures.gain_dbi is None:
        return [NO_GAIN] if figures.peak_db is not None else []
    return [_ABOVE_ONE] if (figures.efficiency or 0) > _MOST_EFFICIENCY else []


def find_all_gains(
    found: Findings, far_gains: list[Gain], choice: Choice, notices: list[Notice]
) -> list[GainResult]:
    """As from cuts, but a sphere's efficiency holds for any beam and polarisation, so it replaces theirs."""
    remarks: list[Notice] = []
    results = find_gains(far_gains, found, choice, remarks)
    spheres = [each for each in found.spheres[:1] if any(one.efficiency for one in each.figures)]
    if results and spheres and spheres[0].field.level_unit != "dBi":
        results[0] = _with_efficiency(results[0], spheres[0])
        remarks = [each for each in remarks if "efficiency" not in each.code]
    notices += remarks
    return results


def _with_efficiency(result: GainResult, sphere: SphereResult) -> GainResult:
    def on_gain_axis(values: list[float | None]) -> Floats:
        return along(result.gain.frequency_hz, sphere.field.frequency_hz, np.array(values, float))

    radiation = [None if each.mismatch_included else each.efficiency for each in sphere.figures]
    return replace(
        result,
        directivity_dbi=on_gain_axis([each.directivity_dbi for each in sphere.figures]),
        radiation_efficiency=on_gain_axis(radiation) if any(radiation) else None,
        total_efficiency=on_gain_axis([each.total_efficiency for each in sphere.figures]),
        efficiency_factors=10 ** (np.outer(result.gain.budget.total_95_db, [-1, 1]) / 10),
    )
