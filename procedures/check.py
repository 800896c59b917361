"""A dry run: talk to the instruments, move nothing, and say what the run would be like."""

from dataclasses import dataclass

from ..analysis.health import far_field
from ..instruments.analysers.analyser import Capabilities
from ..records.errors import InputError
from ..records.notice import Notice
from ..records.prompts import Prompt
from ..records.settings import SweepSettings
from .bench import open_bench
from .plan import Plan
from .preflight import Duration, check_bench, expected_duration, planned_sweeps, range_notices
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


class _Nobody:
    def confirm(self, prompt: Prompt) -> None:
        raise InputError(f"A check asks nothing of the operator, and was about to ask: {prompt.text}")


def check_plan(plan: Plan) -> BenchCheck:
    """Only the run's first sweep is set up: going on to another grid could cost the user's calibration."""
    sweeps, notices = planned_sweeps(plan), range_notices(plan)
    reference_table(plan)
    with open_bench(plan, _Nobody()) as bench:
        check_bench(plan, bench)
        borrow(plan, bench.analyser.identity)
        read_back = bench.configure(next(iter(sweeps.values())))
        if plan.swr and read_back.corrected is False and not plan.calibration.one_port:
            notices.append(uncorrected_swr(read_back))
        table = None
        if plan.turntable and bench.has_table:
            resolution_deg = bench.table.resolution_deg
            angles = len(target_angles_deg(plan, resolution_deg)) if plan.pattern else 1
            limits_deg = plan.turntable.limits_deg
            table = TableState(bench.table.identity, bench.position_deg(), resolution_deg, limits_deg, angles)
            if bench.table.restarted:
                message = "The turntable's controller restarted on opening, so it takes the table to be at 0."
                notices.append(Notice("table_restarted", f"{message} Turn the table to 0 before the run."))
        size_m, highest_hz = plan.antenna_size_m, plan.highest_radiated_hz
        point_s = read_back.sweep_time_s * read_back.settings.averages / read_back.frequency_hz.size
        return BenchCheck(
            bench.analyser.identity,
            bench.analyser.driver,
            bench.analyser.capabilities(),
            sweeps,
            read_back.corrected,
            read_back.correction,
            table,
            far_field(size_m, highest_hz).needed_m if size_m and highest_hz else None,
            expected_duration(plan, bench, point_s),
            notices,
        )


Findings = BenchCheck  # its released name
