"""A dry run: talk to the instruments, move nothing, and say what the run would be like."""

from dataclasses import dataclass, field

from ..analysis.health import far_field
from ..instruments.analysers.analyser import Capabilities
from ..records.errors import InputError
from ..records.notice import Notice
from ..records.prompts import Prompt
from ..records.settings import ReadBack, SweepSettings
from ._scan import AXIS_IN_WORDS
from .bench import Bench, open_bench
from .job import correction_doubts
from .plan import Plan
from .preflight import Duration, check_bench, expected_duration, planned_sweeps, range_notices
from .steps._sphere import grid_for
from .steps.angles import target_angles_deg
from .steps.calibration import borrow
from .steps.gain import reference_table
from .steps.swr import uncorrected_swr


@dataclass(frozen=True)
class TableState:
    identity: str
    position_deg: float
    resolution_deg: float
    limits_deg: tuple[float, float]
    angles: int  # in each cut


@dataclass(frozen=True)
class BenchCheck:
    analyser: str
    driver: str
    capabilities: Capabilities
    sweeps: dict[str, SweepSettings]
    corrected: bool | None  # on the first of those sweeps
    correction: str
    turntable: TableState | None
    far_field_m: float | None
    duration: Duration
    notices: list[Notice]
    other_axes: dict[str, TableState] = field(default_factory=dict)
    sphere_points: int | None = None  # of both polarisations together
    sphere_step_deg: float | None = None


class _Nobody:
    def confirm(self, prompt: Prompt) -> None:
        raise InputError(f"A check asks nothing of the operator, and was about to ask: {prompt.text}")


def _correction_notices(plan: Plan, read_backs: dict[str, ReadBack]) -> list[Notice]:
    notices = [notice for each in read_backs.values() for notice in correction_doubts(plan, each)]
    if plan.swr and read_backs["SWR"].corrected is False and not plan.calibration.one_port:
        notices.append(uncorrected_swr(read_backs["SWR"]))
    if (
        plan.gain
        and plan.gain.method != "substitution"
        and not (plan.through or read_backs["gain"].corrected)
    ):
        message = (
            f"The analyser's correction of S21 is {read_backs['gain'].correction}, so the {plan.gain.method} "
            "method will give no gain. Calibrate the analyser, or put through = true under [calibration]."
        )
        notices.append(Notice("uncorrected", message))
    return list(dict.fromkeys(notices))


def check_plan(plan: Plan) -> BenchCheck:
    """Each sweep is set up in the run's order. Then the analyser gets all its settings back."""
    sweeps, notices = planned_sweeps(plan), range_notices(plan)
    reference_table(plan, notices)
    with open_bench(plan, _Nobody()) as bench:
        check_bench(plan, bench)
        borrow(plan, bench.analyser.identity)
        bench.analyser.keep_stimulus()
        read_backs = {name: bench.configure(settings) for name, settings in sweeps.items()}
        notices += _correction_notices(plan, read_backs)
        first, last = next(iter(read_backs.values())), next(reversed(read_backs.values()))
        axes = {axis: _state_of(axis, plan, bench, notices) for axis in bench.axes}
        grid = grid_for(plan, bench) if plan.sphere else None
        size_m, highest_hz = plan.antenna_size_m, plan.highest_radiated_hz
        # The last sweep is the one repeated at every angle, and a stepped S21 can be much slower than S11.
        point_s = last.sweep_time_s * last.settings.averages / last.frequency_hz.size
        return BenchCheck(
            bench.analyser.identity,
            bench.analyser.driver,
            bench.analyser.capabilities(),
            sweeps,
            first.corrected,
            first.correction,
            axes.pop("azimuth", None),
            far_field(size_m, highest_hz).needed_m if size_m and highest_hz else None,
            expected_duration(plan, bench, point_s),
            notices,
            axes,
            grid.points if grid else None,
            grid.azimuth_deg[1] - grid.azimuth_deg[0] if grid else None,
        )


def _state_of(axis: str, plan: Plan, bench: Bench, notices: list[Notice]) -> TableState:
    table, name = bench.axes[axis], AXIS_IN_WORDS[axis]
    in_cuts = plan.pattern and axis == "azimuth"
    angles = len(target_angles_deg(plan, table.resolution_deg)) if in_cuts else 1
    position_deg = bench.position_deg(axis)
    if table.restarted:
        message = (
            f"The {name}'s controller restarted on opening, so it takes the {name} to be at "
            f"{position_deg:g} deg. Turn it there before the run."
        )
        notices.append(Notice("table_restarted", message))
    return TableState(table.identity, position_deg, table.resolution_deg, plan.axes[axis].limits_deg, angles)


Findings = BenchCheck  # its released name
