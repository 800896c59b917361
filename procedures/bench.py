"""The plan's instruments, connected, with a bounded retake after each passing fault."""

import contextlib
import time
from collections.abc import Callable, Iterator
from typing import TypeVar

from ..instruments.analysers import open_analyser
from ..instruments.analysers.analyser import Analyser
from ..instruments.turntables import open_turntable
from ..instruments.turntables.turntable import Turntable
from ..records.arrays import Complexes
from ..records.errors import InputError, InstrumentError, TransientError
from ..records.notice import Notice
from ..records.prompts import Operator, Prompt
from ..records.settings import ReadBack, SweepSettings
from .plan import Plan

PAUSES_S = (0.0, 0.5, 2.0)  # before each new try: a cable pushed back in needs a moment
Result = TypeVar("Result")


class Bench:
    def __init__(self, analyser: Analyser, table: Turntable | None, operator: Operator) -> None:
        self.analyser, self._table, self._operator = analyser, table, operator
        self.on_notice: Callable[[Notice], None] = lambda _: None
        self._configured: tuple[SweepSettings, ReadBack] | None = None
        self._resting: tuple[float, float] | None = None  # target and reading, while nothing has disturbed it
        self._heading_deg: float | None = None  # of a move begun early
        self._held_error: InstrumentError | None = None  # from beginning that move

    @property
    def has_table(self) -> bool:
        return self._table is not None

    @property
    def table(self) -> Turntable:
        if self._table is None:
            raise InputError("The plan needs a [turntable] section with a driver and a port.")
        return self._table

    def ask(self, prompt: Prompt) -> None:
        self._resting = None
        self._operator.confirm(prompt)

    def configure(self, settings: SweepSettings) -> ReadBack:
        if self._configured is None or self._configured[0] != settings:
            self._configured = None
            self._configured = settings, self._with_analyser(lambda: self.analyser.configure(settings))
        return self._configured[1]

    def sweep(self) -> Complexes:
        return self._with_analyser(self.analyser.sweep)

    def position_deg(self) -> float:
        return self._retry(self.table.position_deg, self.table.reconnect, "turntable")

    def move_to(self, target_deg: float) -> float:
        """Return the angle read back once the table has settled."""
        if self._resting is None or self._resting[0] != target_deg:
            self._resting = None
            angle_deg = self._retry(lambda: self._arrive(target_deg), self.table.reconnect, "turntable")
            self._resting = target_deg, angle_deg
        return self._resting[1]

    def sweep_at(self, target_deg: float, next_deg: float | None = None) -> tuple[float, Complexes]:
        """Sweep at rest. The move to `next_deg` runs while the trace is read and stored."""

        def take() -> tuple[float, Complexes]:
            angle_deg = self.move_to(target_deg)
            self.analyser.acquire()
            if next_deg is not None:
                self._set_off(next_deg)
            return angle_deg, self.analyser.fetch()

        return self._with_analyser(take)

    def begin_turn(self, target_deg: float, speed_deg_s: float) -> None:
        """Start a move that the caller follows and finishes through `table`."""
        self._resting = None
        self.table.begin_move(target_deg, speed_deg_s)

    def recover(self, error: TransientError) -> None:
        """After a fault that either instrument may have caused. The table is stopped first."""
        self._retry(self.table.reconnect, lambda: None, "turntable")
        self._retry(self.analyser.reconnect, lambda: None, "analyser")
        self.on_notice(Notice("retaken", f"The turn was stopped and taken up again after a fault. {error}"))

    def _set_off(self, target_deg: float) -> None:
        self._resting = None
        try:
            self.table.begin_move(target_deg)
            self._heading_deg = target_deg
        except InstrumentError as error:  # the trace in hand is good: let it be stored first
            self._held_error = error

    def _arrive(self, target_deg: float) -> float:
        error, self._held_error = self._held_error, None
        heading_deg, self._heading_deg = self._heading_deg, None
        if error:
            raise error
        if heading_deg is not None:
            angle_deg = self.table.finish_move()
            if heading_deg == target_deg:
                return angle_deg
        return self.table.move_to(target_deg)

    def _with_analyser(self, action: Callable[[], Result]) -> Result:
        return self._retry(action, self.analyser.reconnect, "analyser")

    def _retry(self, action: Callable[[], Result], reconnect: Callable[[], None], device: str) -> Result:
        try:
            return action()
        except TransientError as error:
            first = last = error
        for pause_s in PAUSES_S:
            time.sleep(pause_s)
            try:
                reconnect()
                result = action()
            except TransientError as error:
                last = error
            else:
                self.on_notice(
                    Notice("retaken", f"A step was repeated after a fault of the {device}. {first}")
                )
                return result
        also = "" if str(last) == str(first) else f" Then: {last}"
        raise InstrumentError(
            f"The {device} failed {1 + len(PAUSES_S)} times running. {first}{also}"
        ) from last


def open_plan_analyser(plan: Plan) -> Analyser:
    if (section := plan.analyser) is None:
        raise InputError('The plan needs an [analyser] section with a resource = "..." line.')
    return open_analyser(section.resource, section.driver, section.visa_library, section.timeout_s)


@contextlib.contextmanager
def open_bench(plan: Plan, operator: Operator) -> Iterator[Bench]:
    """Nothing moves on opening. On any exit the table stops, and then the analyser gets its trigger back."""
    if plan.pattern and plan.turntable is None:
        raise InputError('[pattern] needs a [turntable] section. To turn by hand, give it driver = "manual".')
    with contextlib.ExitStack() as stack:
        analyser = stack.enter_context(open_plan_analyser(plan))
        table = None
        if plan.turntable and (plan.pattern or plan.gain):
            table = stack.enter_context(open_turntable(plan.turntable.settings, operator))
        yield Bench(analyser, table, operator)
