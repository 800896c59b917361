"""Everything that can be refused or warned of before anything moves, and how long the run will take."""

from dataclasses import dataclass

from ..analysis.gating.plan import check_gating
from ..analysis.health import far_field
from ..records.errors import InputError
from ..records.notice import Notice
from ..records.settings import SweepSettings
from . import series
from ._scan import AXIS_IN_WORDS, Point, Row
from .bench import Bench
from .plan import Band, Plan
from .steps._sphere import grid_for
from .steps.angles import cut_row, pattern_of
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
        "sphere": ("S21", plan.sphere),
    }
    sweeps = {name: plan.sweep_settings(parameter, band) for name, (parameter, band) in bands.items() if band}
    if not sweeps:
        raise InputError(
            "The plan has nothing to measure: add an [swr], [pattern], [sphere] or [gain] section."
        )
    return sweeps


def check_bench(plan: Plan, bench: Bench) -> None:
    """Refuse what these instruments cannot do. It changes no setting."""
    for settings in planned_sweeps(plan).values():
        bench.analyser.check(settings)
    if plan.gain or plan.sphere:  # both begin on boresight
        for table in bench.axes.values():
            table.check_angles([0.0])
    for row in _rows(plan, bench):
        table = bench.axes[row.axis]
        table.check_angles(row.targets_deg)
        for axis in row.fixed.keys() & bench.axes.keys():
            bench.axes[axis].check_angles([row.fixed[axis]])
        if row.smear_deg and not table.reports_while_moving:
            raise InputError(
                f"This {AXIS_IN_WORDS[row.axis]} ({table.identity}) cannot report its angle while it turns "
                'at a set speed: use mode = "stepped".'
            )
    if plan.sphere:
        grid = grid_for(plan, bench)
        bench.axes[grid.outer_axis].check_angles(grid.angles_deg(grid.outer_axis))


def _rows(plan: Plan, bench: Bench) -> list[Row]:
    """Of the cuts and then the sphere."""
    mounts = plan.pattern.mounts if plan.pattern else []
    rows = [cut_row(plan, series.cut(*mount), bench.table.resolution_deg) for mount in mounts]
    return rows + (grid_for(plan, bench).rows(plan.sphere) if plan.sphere else [])


def range_notices(plan: Plan) -> list[Notice]:
    """What the plan alone shows to be doubtful."""
    notices: list[Notice] = []
    needs_far_field = plan.pattern or not plan.sphere  # a sphere is transformed, and the gain with it
    if needs_far_field and plan.highest_radiated_hz and plan.antenna_size_m and plan.range.distance_m:
        notices += far_field(plan.antenna_size_m, plan.highest_radiated_hz, plan.range.distance_m).notices
    if plan.highest_radiated_hz and plan.floor_bounce:
        notices += plan.floor_bounce.notices(plan.range.nearest_echo_s)
    for scan in [each for each in plan.scans if each.gate]:
        for band in (scan, plan.gain_band or scan):
            notices += check_gating(
                band.start_hz,
                band.stop_hz,
                band.points,
                longest_echo_s=plan.range.longest_echo_s,
                nearest_echo_s=plan.range.nearest_echo_s,
                gate_span_s=scan.gate[1] if isinstance(scan.gate, tuple) else None,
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
    path = _Path(plan, bench)
    for row in _rows(plan, bench):
        points += path.scan(row, row.band.points * point_s) * row.band.points
    points += 2 * plan.sphere.points if plan.sphere else 0
    path.go_to(dict.fromkeys(bench.axes, 0.0))
    return Duration(points * point_s, path.turning_s)


class _Path:
    """Follows the scans as the run will, adding up the time of each move and its settling."""

    def __init__(self, plan: Plan, bench: Bench) -> None:
        self._plan, self._axes = plan, bench.axes
        self._here_deg = dict.fromkeys(bench.axes, 0.0)
        self.turning_s = 0.0

    def go_to(self, point: Point) -> None:
        for axis in point.keys() & self._axes.keys():
            if distance_deg := abs(point[axis] - self._here_deg[axis]):
                self.turning_s += self._axes[axis].move_time_s(distance_deg) + self._plan.axes[axis].settle_s
                self._here_deg[axis] = point[axis]

    def scan(self, row: Row, sweep_s: float) -> int:
        """Return the number of sweeps taken at rest."""
        table, targets_deg = self._axes[row.axis], row.targets_deg
        first_deg, last_deg = (abs(targets_deg[end] - self._here_deg[row.axis]) for end in (0, -1))
        if last_deg < first_deg and not table.backlash_deg:
            targets_deg = targets_deg[::-1]
        self.go_to(row.fixed)
        speed_deg_s = 0.0
        if row.smear_deg:
            step_deg = abs(targets_deg[1] - targets_deg[0])
            speed_deg_s = turning_speed_deg_s(row.smear_deg, step_deg, sweep_s, sweep_s)
        on_the_move = speed_deg_s > table.slowest_speed_deg_s  # or it is taken in steps after all
        stops_deg = [targets_deg[0], targets_deg[-1]] if on_the_move else targets_deg
        for angle_deg in stops_deg:
            self.go_to({row.axis: angle_deg})
        span_deg, sweeps = abs(targets_deg[-1] - targets_deg[0]), 3 if on_the_move else len(stops_deg)
        if on_the_move:
            self.turning_s += max(0.0, span_deg / speed_deg_s - table.move_time_s(span_deg))
        if row.series == series.SPHERE:
            return sweeps
        if pattern_of(self._plan).angles.span_deg < 360:  # a part turn goes back for its repeat
            self.go_to({row.axis: targets_deg[0]})
        return sweeps + 2
