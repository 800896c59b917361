"""Range health. Every check gives an answer, and "not known" is one: it is never a warning."""

import math
from collections.abc import Iterable

import numpy as np

from ...analysis import health
from ...procedures.measurement import Measurement
from ...records.notice import Notice
from ...records.units import format_frequency
from .._directivity import Pair
from .._wording import at, number, with_error
from ..findings import CutResult, HealthCheck
from .room import check_echoes, check_offset

_LEAST_OVER_FLAT_DB = 33.0  # a higher floor costs a 25 dBi dish over 0.5 dB
_Checked = tuple[HealthCheck, Iterable[Notice]]


def check_health(
    measurement: Measurement, cuts: list[CutResult], pairs: list[Pair], notices: list[Notice]
) -> list[HealthCheck]:
    checked = [_far_field(measurement, cuts)]
    margins = [health.noise_margin(result.measured) for result in cuts]
    checked += [_noise(result, margin) for result, margin in zip(cuts, margins, strict=True)] or [
        _unknown("noise_margin", "Noise margin", "It is found from a pattern cut, and there is none.")
    ]
    checked += [
        _drift(result, repeated, margin)
        for result, margin in zip(cuts, margins, strict=True)
        if (repeated := measurement.facts_of(result.measured.label).first_and_repeat)
    ] or [_unknown("drift", "Drift", "No angle was measured again at the end of a cut.")]
    checked += [
        check_echoes(result, measurement.plan, 10 ** (margin.floor_db / 10))
        for result, margin in zip(cuts, margins, strict=True)
    ] or [_unknown("echoes", "Echoes", "They are found from a pattern cut, and there is none.")]
    checked += [check_offset(result, measurement.plan) for result in cuts]
    # Two cuts through one sphere were never remounted, and agree by construction.
    from_spheres = {sphere.source for sphere in measurement.dataset.spheres}
    mounted = [
        pair
        for pair in pairs
        if pair[0].cut.source not in from_spheres
        and all(measurement.facts_of(each.measured.label).finished for each in pair)
    ]
    for pair in mounted:
        checked += [_boresight(*pair), _remounted(*pair)]
    if not mounted:
        reason = "It needs two finished cuts at right angles, each measured on its own."
        checked += [
            _unknown("boresight", "Agreement on boresight", reason),
            _unknown("planes_differ", "Planes differ", reason),
        ]
    for check, remarks in checked:
        if check.status == "poor":
            notices += remarks
    return [check for check, _ in checked]


def _unknown(code: str, name: str, reason: str, **values: float | None) -> _Checked:
    return HealthCheck(code, name, "not known", reason, values), ()


def _known(
    code: str, name: str, finding: str, faults: tuple[Notice, ...], **values: float | None
) -> _Checked:
    return HealthCheck(code, name, "poor" if faults else "good", finding, values), faults


def _far_field(measurement: Measurement, cuts: list[CutResult]) -> _Checked:
    code, name, plan = "far_field", "Far field", measurement.plan
    axes = [result.cut.frequency_hz for result in cuts] + [gain.frequency_hz for gain in measurement.gains]
    if measurement.run:  # a file's sphere may be a far field already
        axes += [field.frequency_hz for field in measurement.dataset.fields]
    top_hz = max((float(axis[-1]) for axis in axes if axis.size and axis[-1] > 0), default=None)
    if top_hz is None:
        return _unknown(code, name, "There is no pattern or gain at a stated frequency.")
    if not (plan and plan.antenna_size_m):
        return _unknown(
            code, name, "It needs a plan with range.distance, and range.antenna_size or a [horn]."
        )
    far = health.far_field(plan.antenna_size_m, top_hz, plan.range.distance_m)
    needed = f"2D²/λ is {far.needed_m:.3g} m at {format_frequency(top_hz)}"
    if far.distance_m is None:
        return _unknown(code, name, f"{needed}, but the plan gives no range.distance.", needed_m=far.needed_m)
    finding = f"{needed}, and the range is {far.distance_m:.3g} m."
    near = tuple(
        each for gain in measurement.gains[:1] for each in gain.notices if each.code == "gain_proximity"
    )
    finding += " Two antennas facing each other need more, so the gain is corrected." * bool(near)
    return _known(code, name, finding, far.notices + near, needed_m=far.needed_m, distance_m=far.distance_m)


def _noise(result: CutResult, margin: health.NoiseMargin) -> _Checked:
    code, name = "noise_margin", f"Noise margin, {result.name}"
    # A floor that is flat has no roughness for the margin to be found from.
    flat_db = min((-beam.flat_floor_db for beam in result.beams if beam.flat_floor_db), default=math.inf)
    if flat_db < (math.inf if margin.least_db is None else margin.least_db - 3):
        finding = f"Much of the cut rests on a flat floor, {flat_db:.0f} dB under the peak."
        faults = (Notice("low_noise_margin", f"{result.name}: {finding} Weak lobes are lost."),)
        return _known(
            code,
            name,
            finding,
            faults if flat_db < _LEAST_OVER_FLAT_DB else (),
            least_db=flat_db,
            least_hz=None,
        )
    if margin.least_db is None:
        return _unknown(
            code, name, "It needs a complex sweep, or angles fine enough to show noise between them."
        )
    if all(beam.peak_db is None for beam in result.beams):
        return _unknown(code, name, "The cut holds no beam to compare the noise with.")
    finding = f"The peak is at least {margin.least_db:.0f} dB over the noise"
    finding += f", least{at(margin.least_hz)}." if result.cut.frequency_hz.size > 1 else "."
    return _known(code, name, finding, margin.notices, least_db=margin.least_db, least_hz=margin.least_hz)


def _drift(
    result: CutResult, repeated: tuple[np.ndarray, np.ndarray], margin: health.NoiseMargin
) -> _Checked:
    code, name = "drift", f"Drift, {result.name}"
    floor_db = margin.floor_db[np.isfinite(margin.floor_db)]
    change = health.drift(*repeated, float(np.median(floor_db)) if floor_db.size else None)
    if change.level_db is None:
        return _unknown(code, name, "At the repeated angle the signal is lost in the noise.")
    finding = (
        f"The repeated angle changed by {with_error(change.level_db, change.level_uncertainty_db, 2, 'dB')}"
    )
    if change.phase_deg is not None:
        finding += f" and {with_error(change.phase_deg, change.phase_uncertainty_deg, 1, '°')}"
    faults = tuple(Notice(each.code, f"{result.name}: {each.message}") for each in change.notices)
    return _known(code, name, f"{finding}.", faults, level_db=change.level_db, phase_deg=change.phase_deg)


def _boresight(first: CutResult, second: CutResult) -> _Checked:
    code, name = "boresight", "Agreement on boresight"
    agreement = health.boresight_agreement(first.cut, second.cut)
    if agreement.typical_db is None:
        return _unknown(code, name, "The two cuts share no frequency, or no unit.")
    finding = f"{first.name} and {second.name} differ by {number(agreement.typical_db, 2, 'dB')}"
    if agreement.frequency_hz.size > 1:
        finding += f" (median), and {number(agreement.worst_db, 2, 'dB')} at worst"
    return _known(
        code,
        name,
        f"{finding}.",
        agreement.notices,
        typical_db=agreement.typical_db,
        worst_db=agreement.worst_db,
    )


def _remounted(first: CutResult, second: CutResult) -> _Checked:
    code, name = "planes_differ", "Planes differ"
    likeness = health.planes_look_identical(first.measured, second.measured)
    if likeness.identical:
        return _known(code, name, "The two cuts differ by no more than noise.", likeness.notices)
    # The test above is also false where it cannot judge, so "good" needs evidence of its own.
    for row, beam in enumerate(first.beams):
        partner = second.beams[int(np.argmin(np.abs(second.cut.frequency_hz - first.frequency_hz(row))))]
        ours, theirs = beam.hpbw_interval_deg, partner.hpbw_interval_deg
        if ours and theirs and max(ours[0] - theirs[1], theirs[0] - ours[1]) > 0.01 * ours[0]:
            return _known(
                code, name, "The two cuts have different beamwidths, so they are not one plane twice.", ()
            )
    return _unknown(code, name, "The beamwidths are alike or missing, and the data cannot tell more.")
