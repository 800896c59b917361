"""Directivity from cuts: the beamwidth rules, and an integral over the sphere. See docs/methods.md."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ...records.data import Cut
from ...records.errors import InputError
from ...records.notice import Notice
from ...records.units import DB_PER_NEPER
from ..beam import Beam
from ..sphere.directivity import SphereDirectivity, sphere_directivity
from ..uncertainty import Budget
from ._notices import NOTICES
from ._omni import omni_directivity
from .integral import METHOD_ERROR_DB, Diagonal, Integral, integrate_cuts

__all__ = [
    "METHOD_ERROR_DB",
    "Directivity",
    "SphereDirectivity",
    "beamwidth_rule_dbi",
    "estimate_directivity",
    "sphere_directivity",
]

_Fields = dict[str, Any]  # of a Directivity that is being put together
_COARSE = {"coarse_steps", "gap_in_beam", "beam_lost_in_gap"}  # codes of a beam's notices
_NULL_ON_AXIS_DB = 10.0
_NOTABLE_FLOOR_DB, _MOSTLY_FLOOR_DB = 0.2, 3.0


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
    method_error_db: float | None = None  # how far above the integral the method's error may put the truth
    integrated_bounds_dbi: tuple[float, float] | None = None  # in place of a value; method error included
    notices: tuple[Notice, ...] = ()
    frequency_hz: float | None = None  # None where the source states none
    method: Literal["two-cut", "four-cut", "omnidirectional"] = "two-cut"
    method_error_below_db: float = METHOD_ERROR_DB
    two_cut_dbi: float | None = None  # without any diagonal cut

    @property
    def range_dbi(self) -> tuple[float, float] | None:
        """Where the truth should lie: the interval widened by the method's error, or else the bounds."""
        if self.integrated_interval_dbi is None or self.method_error_db is None:
            return self.integrated_bounds_dbi
        low_dbi, high_dbi = self.integrated_interval_dbi
        return max(low_dbi - self.method_error_below_db, 0.0), high_dbi + self.method_error_db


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
    diagonals: Sequence[Diagonal] = (),
) -> list[Directivity]:
    """The directivity at each frequency: 26000 / (E H), and 4 pi max(P) over the integral of a filled sphere.

    Parameters
    ----------
    first, second : Cut
        Two cuts at right angles. Each is aligned on its own beam.
    first_columns, second_columns : sequence of int
        The frequencies to use, as indices into each cut, pair by pair.
    first_beams, second_beams : sequence of Beam
        What `measure_beams` gives for those columns.
    diagonals : sequence of (Cut, columns, beams), optional
        The cuts at 45 and 135 deg to the first two, or one of them.
    """
    cuts, columns, beams = (first, second), (first_columns, second_columns), (first_beams, second_beams)
    if (
        len({len(each) for each in (*columns, *beams, *(part for _, *parts in diagonals for part in parts))})
        > 1
    ):
        raise InputError("Directivity needs one column and one beam from each cut for every frequency.")
    integrals, omni = integrate_cuts(cuts, columns, beams, diagonals), omni_directivity(cuts, columns, beams)
    results = []
    for row, (one, other, integral) in enumerate(zip(*beams, integrals, strict=True)):
        found = _rules(one, other)
        if omni.applies[row] and integral:
            codes = _add_omni(found, one, other, float(omni.value_dbi[row]), float(omni.error_db[row]))
        else:
            codes = _add_integral(found, one, other, integral)
            if diagonals and found.get("method") == "two-cut":
                codes.append("directivity_diagonal_unused")
        notices = tuple(NOTICES[code] for code in codes)
        results.append(Directivity(**found, notices=notices, frequency_hz=one.frequency_hz))
    return results


def _add_omni(found: _Fields, first: Beam, second: Beam, value_dbi: float, error_db: float) -> list[str]:
    found["method"] = "omnidirectional"
    shaped = min(first, second, key=lambda beam: beam.hpbw_deg or 360)
    if math.isnan(value_dbi):
        return ["directivity_omnidirectional"]
    # The directivity varies about as the inverse of the shaped cut's width.
    width, per_deg = shaped.budget or Budget(0, 0, 0), DB_PER_NEPER / 2 / (shaped.hpbw_deg or 360)
    _add_value(
        found,
        value_dbi,
        Budget(_peak_error_db(first, second), width.resolution * per_deg, width.step * per_deg),
    )
    found.update(method_error_db=error_db, method_error_below_db=error_db)
    is_coarse = any(notice.code in _COARSE for notice in shaped.notices)
    return ["directivity_omnidirectional"] + (["directivity_coarse_steps"] if is_coarse else [])


def _add_integral(found: _Fields, first: Beam, second: Beam, integral: Integral | None) -> list[str]:
    """Decide which figures stand, and give the codes that say why the others do not."""
    seen = {notice.code for notice in first.notices + second.notices}
    if integral is None or seen & {"no_beam_above_noise", "too_few_angles"}:
        return ["directivity_no_beam"]
    codes = [] if "beamwidth_rule_dbi" in found else ["directivity_no_width"]
    if integral.peak_over_axis_db > _NULL_ON_AXIS_DB:
        return [*codes, "directivity_null_on_axis"]
    if integral.floor_db > _MOSTLY_FLOOR_DB and not integral.flat_floor:
        return [*codes, "directivity_in_noise"]

    doubts = {
        "directivity_off_axis": integral.peak_over_axis_db > 1,
        "directivity_peaks_differ": integral.mismatch_db > 1 + _peak_error_db(first, second),
        "directivity_coarse_steps": bool(seen & _COARSE),
    }
    codes += [code for code, applies in doubts.items() if applies]
    if integral.floor_db > _NOTABLE_FLOOR_DB:
        codes.append("directivity_flat_floor" if integral.flat_floor else "directivity_noise_floor")
    found.update(method_error_db=integral.above_db, method_error_below_db=integral.below_db)
    low_dbi, high_dbi = max(integral.low_dbi - integral.below_db, 0.0), integral.high_dbi + integral.above_db
    if not integral.complete or integral.floor_db > _MOSTLY_FLOOR_DB:
        found["integrated_bounds_dbi"] = (low_dbi, high_dbi)
        return codes if integral.complete else [*codes, "directivity_partial_cuts"]

    geometry = found.get("rule_budget", Budget(0, 0, 0))
    budget = Budget(integral.noise_db, geometry.resolution, math.hypot(geometry.step, integral.step_db))
    _add_value(found, integral.high_dbi, budget)
    found.update(method="four-cut" if integral.has_diagonals else "two-cut", two_cut_dbi=integral.two_cut_dbi)
    if abs(integral.separable_db) > 1 and not integral.has_diagonals:
        codes.append("directivity_fills_differ")
    if integral.co_polar_diagonals:
        codes.append("directivity_co_polar_diagonals")
    rule_dbi = found.get("beamwidth_rule_dbi", integral.high_dbi)
    if abs(excess_db := rule_dbi - integral.high_dbi) > 1:
        if any(doubts.values()):
            codes.append("rule_and_integral_differ")
        elif low_dbi - budget.total <= rule_dbi <= high_dbi + budget.total:
            codes.append("rule_above_integral" if excess_db > 0 else "rule_and_integral_differ")
        else:
            codes.append("rule_overstates" if excess_db > 0 else "rule_understates")
    return codes


def _add_value(found: _Fields, value_dbi: float, budget: Budget) -> None:
    interval_dbi = (value_dbi - budget.total, value_dbi + budget.total)
    found.update(integrated_dbi=value_dbi, integrated_interval_dbi=interval_dbi, integrated_budget=budget)


def _peak_error_db(first: Beam, second: Beam) -> float:
    return math.hypot(first.peak_error_db or 0, second.peak_error_db or 0)


def _rules(first: Beam, second: Beam) -> _Fields:
    e_deg, h_deg, e, h = first.hpbw_deg, second.hpbw_deg, first.budget, second.budget
    if not (e_deg and h_deg and e and h and first.hpbw_interval_deg and second.hpbw_interval_deg):
        return {}

    def combined_db(e_error_deg: float, h_error_deg: float) -> float:
        return DB_PER_NEPER / 2 * math.hypot(e_error_deg / e_deg, h_error_deg / h_deg)

    (e_low, e_high), (h_low, h_high) = first.hpbw_interval_deg, second.hpbw_interval_deg
    value_dbi = beamwidth_rule_dbi(e_deg, h_deg)
    down_db = DB_PER_NEPER / 2 * math.hypot(math.log(e_high / e_deg), math.log(h_high / h_deg))
    up_db = (
        DB_PER_NEPER / 2 * math.hypot(math.log(max(e_low / e_deg, 0.01)), math.log(max(h_low / h_deg, 0.01)))
    )
    return {
        "beamwidth_rule_dbi": value_dbi,
        "kraus_dbi": beamwidth_rule_dbi(e_deg, h_deg, "kraus"),
        "tai_pereira_dbi": beamwidth_rule_dbi(e_deg, h_deg, "tai-pereira"),
        "rule_interval_dbi": (value_dbi - down_db, value_dbi + up_db),
        "rule_budget": Budget(
            combined_db(e.noise, h.noise),
            combined_db(e.resolution, h.resolution),
            combined_db(e.step, h.step),
        ),
    }
