"""The bench held open for aligning by hand: moves, zero, boresight and a live reading."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..analysis.match import swr
from ..instruments.analysers.analyser import Analyser
from ..instruments.turntables import Axes, open_turntables
from ..instruments.turntables.turntable import Turntable
from ..records.data import to_db
from ..records.errors import InputError, InstrumentError
from ..records.notice import Notice
from ..records.prompts import Operator
from ._scan import AXIS_IN_WORDS
from .bench import Bench, open_plan_analyser
from .plan import Band, Plan
from .progress import Progress
from .steps.boresight import find_boresight


@dataclass(frozen=True)
class LiveReading:
    frequency_hz: float
    level_db: float  # of S21
    swr: float | None  # None where the reflection is 1 or more
    swr_corrected: bool | None  # by the analyser; the plan's own calibration applies only to runs


class Alignment:
    """The links stay open between moves, since opening a port restarts many controllers."""

    def __init__(self, plan: Plan, axes: Axes, analyser: Analyser | None, operator: Operator) -> None:
        self.axes, self.analyser = axes, analyser
        self._plan, self._operator = plan, operator

    @property
    def usual_frequency_hz(self) -> float | None:
        """The first that the plan reports, or else the middle of its band."""
        reported = [frequency_hz for scan in self._plan.scans for frequency_hz in scan.report_at_hz]
        band = self._band()
        return reported[0] if reported else (band.start_hz + band.stop_hz) / 2 if band else None

    def axis(self, name: str) -> Turntable:
        if name not in self.axes:
            raise InputError(f"The plan has no {name} axis. It has: {', '.join(self.axes) or 'none'}.")
        return self.axes[name]

    def jog(self, name: str, by_deg: float) -> None:
        table = self.axis(name)
        table.move_to(table.position_deg() + by_deg)

    def find_boresight(self, within_deg: float, progress: Progress) -> float:
        bench = Bench(self._analyser(), self.axis("azimuth"), self._operator)
        return find_boresight(self._plan, bench, within_deg, progress)

    def read(self, frequency_hz: float) -> LiveReading:
        """One point of S21 and one of S11, with the plan's power and IF bandwidth."""
        analyser, band = self._analyser(), self._band()
        if band is None:
            raise InputError("A live reading needs a plan with something to measure.")
        s21 = replace(
            self._plan.sweep_settings("S21", band), start_hz=frequency_hz, stop_hz=frequency_hz, points=1
        )
        analyser.configure(s21)
        level_db = float(to_db(analyser.sweep())[0])
        read_back = analyser.configure(replace(s21, parameter="S11"))
        ratio = float(swr(analyser.sweep())[0])
        return LiveReading(
            float(read_back.frequency_hz[0]),
            level_db,
            None if math.isnan(ratio) else ratio,
            read_back.corrected,
        )

    def _band(self) -> Band | None:
        return next(iter(self._plan.scans), None) or self._plan.gain_band or self._plan.swr

    def _analyser(self) -> Analyser:
        if self.analyser is None:
            raise InputError("That needs the analyser. Mend its address or its cable, and connect again.")
        return self.analyser


@contextlib.contextmanager
def open_alignment(plan: Plan, operator: Operator, progress: Progress) -> Iterator[Alignment]:
    """Nothing moves. An analyser that cannot be reached is only a warning: the axes can still be jogged."""
    with contextlib.ExitStack() as stack:
        analyser = None
        try:
            analyser = stack.enter_context(open_plan_analyser(plan))
            analyser.keep_stimulus()
        except (InputError, InstrumentError) as error:
            if not plan.axes:
                raise
            progress.warn(Notice("no_analyser", f"There is no live level or SWR. {error}"))
        settings = {name: section.settings for name, section in plan.axes.items()}
        axes = stack.enter_context(open_turntables(settings, operator))
        for name in (name for name, table in axes.items() if table.restarted):
            message = (
                f"The {AXIS_IN_WORDS[name]}'s controller has restarted, and counts from where it stood. "
                "If it does so whenever its port opens, leave it at 0 for the run, or set dtr to false."
            )
            progress.warn(Notice("table_restarted", message))
        yield Alignment(plan, axes, analyser, operator)
