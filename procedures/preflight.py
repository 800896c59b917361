"""Everything that can be refused or warned of before anything moves, and how long the run will take."""

from dataclasses import dataclass
from itertools import pairwise

from ..analysis.gating.plan import check_gating
from ..analysis.health import far_field
from ..records.errors import InputError
from ..records.notice import Notice
from ..records.settings import SweepSettings
from .bench import Bench
from .plan import Band, Plan
from .steps.angles import pattern_of, target_angles_deg
from .steps.calibration import one_port_bands, through_bands
from .steps.continuous import turning_speed_deg_s
from .steps.gain import PAIRS


@dataclass(frozen=True)
class Duration:
    """The instruments' share. The operator's time at each prompt comes on top."""

    sweeping_s: float
    turning_s: float

    @property
    def total_s(self) -> float:
        return self.sweeping_s + self.turning_s


def planned_sweeps(plan: Plan) -> dict[str, SweepSettings]:
    """Each grid, by its name in words, in the order of the run."""
    bands: dict[str, tuple[str, Band | None]] = {
        "SWR": ("S11", plan.swr),
        "gain": ("S21", plan.gain_band),
        "pattern": ("S21", plan.pattern),
    }
    sweeps = {name: plan.sweep_settings(parameter, band) for name, (parameter, band) in bands.items() if band}
    if not sweeps:
        raise InputError("The plan has nothing to measure: add an [swr], [pattern] or [gain] section.")
    return sweeps


def check_bench(plan: Plan, bench: Bench) -> None:
    """Refuse what these instruments cannot do. It changes no setting."""
    for settings in planned_sweeps(plan).values():
        bench.analyser.check(settings)
    if plan.gain and bench.has_table:
        bench.table.check_angles([0.0])
    if plan.pattern:
        bench.table.check_angles(target_angles_deg(plan, bench.table.resolution_deg))
        if plan.pattern.mode == "continuous" and not bench.table.reports_while_moving:
            raise InputError(
                f"This turntable ({bench.table.identity}) cannot report its angle while it turns at a set "
                'speed: use mode = "stepped".'
            )


def range_notices(plan: Plan) -> list[Notice]:
    """What the plan alone shows to be doubtful."""
    notices: list[Notice] = []
    if plan.highest_radiated_hz and plan.antenna_size_m and plan.range.distance_m:
        notices += far_field(plan.antenna_size_m, plan.highest_radiated_hz, plan.range.distance_m).notices
    if plan.highest_radiated_hz and plan.floor_bounce:
        notices += plan.floor_bounce.notices(plan.range.nearest_echo_s)
    if plan.pattern and plan.pattern.gate:
        for band in (plan.pattern, plan.gain_band or plan.pattern):
            notices += check_gating(
                band.start_hz,
                band.stop_hz,
                band.points,
                longest_echo_s=plan.range.longest_echo_s,
                nearest_echo_s=plan.range.nearest_echo_s,
                gate_span_s=plan.pattern.gate[1] if isinstance(plan.pattern.gate, tuple) else None,
            )
    return list(dict.fromkeys(notices))


def expected_duration(plan: Plan, bench: Bench, point_s: float) -> Duration:
    """`point_s` is the time that one point of an averaged trace takes."""
    points = plan.swr.points if plan.swr else 0
    if plan.calibration.one_port is True:
        points += 3 * sum(band.points for band in one_port_bands(plan).values())
    if plan.through is True:
        points += sum(band.points for band in through_bands(plan).values())
    if plan.gain and plan.gain_band:
        points += (2 * len(PAIRS[plan.gain.method]) + 1) * plan.gain_band.points
    if not (plan.pattern and plan.turntable):
        return Duration(points * point_s, 0.0)

    pattern, table, settle_s = pattern_of(plan), bench.table, plan.turntable.settle_s
    targets_deg = target_angles_deg(plan, table.resolution_deg)
    span_deg, sweep_s = targets_deg[-1] - targets_deg[0], pattern.points * point_s
    if pattern.mode == "continuous":
        speed_deg_s = turning_speed_deg_s(
            pattern.smear_deg, targets_deg[1] - targets_deg[0], sweep_s, sweep_s
        )
        stops, cut_s = 3, max(span_deg / speed_deg_s, table.move_time_s(span_deg)) + 2 * settle_s
    else:
        stops = len(targets_deg)
        cut_s = sum(table.move_time_s(high - low) for low, high in pairwise(targets_deg)) + stops * settle_s
    cuts = len(pattern.mounts)
    # A part turn goes back for its repeat, and a table with backlash goes back for each cut.
    returns = cuts if pattern.angles.span_deg < 360 else (cuts - 1) * bool(table.backlash_deg)
    approach_s = 2 * table.move_time_s(abs(targets_deg[0])) + returns * table.move_time_s(span_deg)
    return Duration(points * point_s + cuts * (stops + 2) * sweep_s, cuts * cut_s + approach_s)
