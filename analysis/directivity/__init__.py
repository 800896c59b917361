"""Directivity from two cuts: the beamwidth rules, and an integral over the sphere. See docs/methods.md."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...records.data import Cut
from ...records.errors import InputError
from ...records.notice import Notice
from ..beam import Beam
from ..sphere.directivity import SphereDirectivity, sphere_directivity
from ..uncertainty import Budget
from .integral import Integral, integrate_cuts

__all__ = [
    "Directivity",
    "SphereDirectivity",
    "beamwidth_rule_dbi",
    "estimate_directivity",
    "sphere_directivity",
]

METHOD_ERROR_DB = 0.6  # what guessing the sphere from two cuts may cost, for one beam with low sidelobes
_DB_PER_NEPER = 10 / math.log(10)
_FAN_RATIO = 5.0

_MESSAGES = {
    "directivity_no_beam": "A cut has no beam above its noise, so there is no directivity.",
    "directivity_omnidirectional": (
        "A cut never falls to half power, so the antenna has no single beam and neither the beamwidth rule "
        "nor the two-cut integral applies. Its directivity needs a full sphere."
    ),
    "directivity_no_width": "The beamwidth rule needs a width in both planes, and one is missing.",
    "directivity_fan_beam": (
        "This is a fan beam, over five times as wide in one plane as in the other. The two-cut integral does "
        "not apply, and the beamwidth rule is rough. Its directivity needs a full sphere."
    ),
    "directivity_null_on_axis": (
        "The lobes lie about a null, as in a conical or difference pattern. The two-cut integral does not "
        "apply, and the beamwidth rule, which counts one lobe, reads high."
    ),
    "directivity_off_axis": (
        "The beam is more than 1 dB higher off the axis than on it. Both methods assume one beam where the "
        "cuts cross, so the directivity may be out by more than the stated error."
    ),
    "directivity_peaks_differ": (
        "The two cuts differ by over 1 dB where they should cross: the beam is off the axis so that one cut "
        "misses it, or the level changed between them. Each was scaled to its own beam; treat the "
        "directivity as rough."
    ),
    "directivity_partial_cuts": (
        "The cuts do not go all the way round, so the integral has only bounds. They assume that nothing "
        "unmeasured is stronger than the cut's outer part, and that a missing half is within 3 dB of the "
        "mirror image of the other. Measure full circles for a value."
    ),
    "directivity_coarse_steps": (
        "The angle steps are too coarse, or a gap too wide, to follow the beam: the directivity is rough."
    ),
    "directivity_noise_floor": (
        "The noise floor adds over 0.2 dB to the integrated power. Its estimated share was taken out, "
        "which widens the interval. Raise the power or narrow the IF bandwidth."
    ),
    "directivity_in_noise": (
        "The noise floor holds most of the power in the cuts, so the integral has no value. "
        "Raise the power or narrow the IF bandwidth."
    ),
    "rule_overstates": (
        "The 26000 rule reads over 1 dB above the two-cut integral. Believe the integral: the rule sees only "
        "the main beam, and this antenna puts much of its power elsewhere."
    ),
    "rule_understates": (
        "The 26000 rule reads over 1 dB below the two-cut integral. Believe the integral, if little power is "
        "cross-polar: the rule allows for more power outside the main beam than these cuts show."
    ),
    "rule_above_integral": (
        "The 26000 rule reads over 1 dB above the two-cut integral, but the integral reads low where strong "
        "sidelobes lie only along the two cuts, as those of a rectangular aperture do. Believe a value "
        "between the two."
    ),
    "rule_and_integral_differ": (
        "The 26000 rule and the two-cut integral differ by over 1 dB. The integral is the better guide, "
        "but the other warnings apply to both."
    ),
}
_NOTICES = {code: Notice(code, message) for code, message in _MESSAGES.items()}


@dataclass(frozen=True)
class Directivity:
    """At the peak, in dBi. The intervals (95 %) cover the measurement, and not the method's own error."""

    beamwidth_rule_dbi: float | None = None
    kraus_dbi: float | None = None
    tai_pereira_dbi: float | None = None
    rule_interval_dbi: tuple[float, float] | None = None
    rule_budget: Budget | None = None
    integrated_dbi: float | None = None
    integrated_interval_dbi: tuple[float, float] | None = None
    integrated_budget: Budget | None = None
    method_error_db: float | None = None  # of the integral; any part above METHOD_ERROR_DB is upward only
    integrated_bounds_dbi: tuple[float, float] | None = None  # for partial cuts; method error included
    notices: tuple[Notice, ...] = ()


def beamwidth_rule_dbi(hpbw_e_deg: float, hpbw_h_deg: float, rule: str = "26000") -> float:
    """ "26000": 26000 / (E H). "kraus": 41253 / (E H). "tai-pereira": 72815 / (E^2 + H^2)."""
    if not (0 < hpbw_e_deg <= 360 and 0 < hpbw_h_deg <= 360):
        raise InputError("A beamwidth must be above 0 and at most 360 degrees.")
    if rule == "tai-pereira":
        return 10 * math.log10(72815 / (hpbw_e_deg**2 + hpbw_h_deg**2))
    if rule not in ("26000", "kraus"):
        raise InputError(f'There is no beamwidth rule {rule!r}: choose "26000", "kraus" or "tai-pereira".')
    return 10 * math.log10((41253 if rule == "kraus" else 26000) / (hpbw_e_deg * hpbw_h_deg))


def estimate_directivity(
    first: Cut,
    second: Cut,
    first_columns: Sequence[int],
    second_columns: Sequence[int],
    first_beams: Sequence[Beam],
    second_beams: Sequence[Beam],
) -> list[Directivity]:
    """From two cuts at right angles: a result for each pair of columns, given those columns' beams."""
    if not len(first_columns) == len(second_columns) == len(first_beams) == len(second_beams):
        raise InputError("Directivity needs one column and one beam from each cut for every frequency.")
    integrals = integrate_cuts((first, second), (first_columns, second_columns), (first_beams, second_beams))
    return [_judge(*each) for each in zip(first_beams, second_beams, integrals, strict=True)]


def _judge(first: Beam, second: Beam, integral: Integral | None) -> Directivity:
    """Decide which figures stand, and say why the others do not."""
    seen = {notice.code for notice in first.notices + second.notices}
    if integral is None or seen & {"no_beam_above_noise", "too_few_angles"}:
        return Directivity(notices=(_NOTICES["directivity_no_beam"],))
    if "no_half_power_point" in seen:
        return Directivity(notices=(_NOTICES["directivity_omnidirectional"],))
    rules = _rules(first, second)
    codes = ["directivity_no_width"] if rules.beamwidth_rule_dbi is None else []
    if refusal := _refusal(first, second, integral):
        return replace(rules, notices=tuple(_NOTICES[code] for code in [*codes, refusal]))

    doubts = {
        "directivity_off_axis": integral.peak_over_axis_db > 1,
        "directivity_peaks_differ": integral.mismatch_db > 1 + _peak_error_db(first, second),
        "directivity_coarse_steps": bool(seen & {"coarse_steps", "gap_in_beam", "beam_lost_in_gap"}),
    }
    codes += [code for code, applies in doubts.items() if applies]
    if integral.floor_db > 0.2:
        codes.append("directivity_noise_floor")
    method_error_db = METHOD_ERROR_DB + max(integral.separable_db, 0.0)
    if not integral.complete:
        bounds_dbi = (max(integral.low_dbi - METHOD_ERROR_DB, 0.0), integral.high_dbi + method_error_db)
        notices = tuple(_NOTICES[code] for code in [*codes, "directivity_partial_cuts"])
        return replace(
            rules, integrated_bounds_dbi=bounds_dbi, method_error_db=method_error_db, notices=notices
        )

    value_dbi, geometry = integral.high_dbi, rules.rule_budget or Budget(0, 0, 0)
    if rules.beamwidth_rule_dbi is not None and abs(excess_db := rules.beamwidth_rule_dbi - value_dbi) > 1:
        verdict = "rule_overstates" if excess_db > 0 else "rule_understates"
        verdict = "rule_above_integral" if 0 < excess_db < 1 + integral.separable_db else verdict
        codes.append("rule_and_integral_differ" if any(doubts.values()) else verdict)
    budget = Budget(integral.noise_db, geometry.resolution, math.hypot(geometry.step, integral.step_db))
    return replace(
        rules,
        integrated_dbi=value_dbi,
        integrated_interval_dbi=(value_dbi - budget.total, value_dbi + budget.total),
        integrated_budget=budget,
        method_error_db=method_error_db,
        notices=tuple(_NOTICES[code] for code in codes),
    )


def _peak_error_db(first: Beam, second: Beam) -> float:
    return math.hypot(first.peak_error_db or 0, second.peak_error_db or 0)


def _refusal(first: Beam, second: Beam, integral: Integral) -> str | None:
    if integral.peak_over_axis_db > 10:
        return "directivity_null_on_axis"
    if (
        first.hpbw_deg
        and second.hpbw_deg
        and not 1 / _FAN_RATIO <= first.hpbw_deg / second.hpbw_deg <= _FAN_RATIO
    ):
        return "directivity_fan_beam"
    return "directivity_in_noise" if integral.floor_db > 3 else None


def _rules(first: Beam, second: Beam) -> Directivity:
    e_deg, h_deg, e, h = first.hpbw_deg, second.hpbw_deg, first.budget, second.budget
    if not (e_deg and h_deg and e and h and first.hpbw_interval_deg and second.hpbw_interval_deg):
        return Directivity()

    def combined_db(e_error_deg: float, h_error_deg: float) -> float:
        return _DB_PER_NEPER * math.hypot(e_error_deg / e_deg, h_error_deg / h_deg)

    (e_low, e_high), (h_low, h_high) = first.hpbw_interval_deg, second.hpbw_interval_deg
    value_dbi = beamwidth_rule_dbi(e_deg, h_deg)
    down_db = _DB_PER_NEPER * math.hypot(math.log(e_high / e_deg), math.log(h_high / h_deg))
    up_db = _DB_PER_NEPER * math.hypot(math.log(max(e_low / e_deg, 0.01)), math.log(max(h_low / h_deg, 0.01)))
    return Directivity(
        value_dbi,
        beamwidth_rule_dbi(e_deg, h_deg, "kraus"),
        beamwidth_rule_dbi(e_deg, h_deg, "tai-pereira"),
        (value_dbi - down_db, value_dbi + up_db),
        Budget(
            combined_db(e.noise, h.noise),
            combined_db(e.resolution, h.resolution),
            combined_db(e.step, h.step),
        ),
    )
