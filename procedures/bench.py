"""The plan's instruments, connected, with a bounded retake after each passing fault."""

import contextlib
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar

from ..instruments.analysers import open_analyser
from ..instruments.analysers.analyser import Analyser
from ..instruments.turntables import Axes, open_turntables
from ..instruments.turntables.turntable import Turntable
from ..records.arrays import Complexes
from ..records.errors import InputError, InstrumentError, TransientError
from ..records.notice import Notice
from ..records.prompts import Operator, Prompt
from ..records.settings import ReadBack, SweepSettings
from ._scan import AXIS_IN_WORDS, Point
from .plan import Plan

PAUSES_S = (0.0, 0.5, 2.0)  # before each new try: a cable pushed back in needs a moment
Result = TypeVar("Result")


@dataclass
class _AxisState:
    resting: tuple[float, float] | None = None  # target and reading, while nothing has disturbed it
    heading_deg: float | None = None  # of a move begun early
    held_error: InstrumentError | None = None  # from beginning that move


class Bench:
    """`table` is the azimuth axis. A method that takes `axis` means that one unless it is named."""

    def __init__(
        self,
        analyser: Analyser,
        table: Turntable | None,
        operator: Operator,
        other_axes: Mapping[str, Turntable] | None = None,
    ) -> None:
        self.analyser, self._operator = analyser, operator
        self.axes = Axes({**({"azimuth": table} if table else {}), **(other_axes or {})})
        self.on_notice: Callable[[Notice], None] = lambda _: None
        self._configured: tuple[SweepSettings, ReadBack] | None = None
        self._states = {axis: _AxisState() for axis in self.axes}
        self._probe_by_hand_deg: float | None = None

    @property
    def has_table(self) -> bool:
        return "azimuth" in self.axes

    @property
    def table(self) -> Turntable:
        if not self.has_table:
            raise InputError("The plan needs a [turntable] section with a driver and a port.")
        return self.axes["azimuth"]

    @property
    def positioner_identity(self) -> str | None:
        others = [f"{axis}: {table.identity}" for axis, table in self.axes.items() if axis != "azimuth"]
        return "; ".join([self.table.identity, *others]) if self.has_table else None

    def ask(self, prompt: Prompt) -> None:
        for state in self._states.values():
            state.resting = None
        self._operator.confirm(prompt)
        if prompt.polarisation:
            self._probe_by_hand_deg = 0.0 if (prompt.plane, prompt.polarisation) == ("E", "co") else None

    def configure(self, settings: SweepSettings) -> ReadBack:
        if self._configured is None or self._configured[0] != settings:
            self._configured = None
            self._configured = settings, self._with_analyser(lambda: self.analyser.configure(settings))
        return self._configured[1]

    def sweep(self) -> Complexes:
        return self._with_analyser(self.analyser.sweep)

    def position_deg(self, axis: str = "azimuth") -> float:
        return self._with_axis(axis, self._axis(axis).position_deg)

    def move_to(self, target_deg: float, axis: str = "azimuth") -> float:
        """Return the angle read back once the axis has settled."""
        if axis == "probe" and axis not in self.axes:
            return self._turn_probe_by_hand(target_deg)
        table, state = self._axis(axis), self._states[axis]
        if state.resting is None or state.resting[0] != target_deg:
            state.resting = None
            state.resting = target_deg, self._with_axis(axis, lambda: _arrive(table, state, target_deg))
        return state.resting[1]

    def reach(self, point: Point) -> dict[str, float]:
        """One axis after another, since only one that is followed has its limits watched."""
        return {axis: self.move_to(target_deg, axis) for axis, target_deg in point.items()}

    def sweep_at_point(
        self, point: Point, following: Point | None = None
    ) -> tuple[dict[str, float], Complexes]:
        """Sweep at rest. A move to the following point runs while the trace is read and stored."""
        next_moves = [(axis, deg) for axis, deg in (following or {}).items() if deg != point.get(axis)]

        def take() -> tuple[dict[str, float], Complexes]:
            angles_deg = self.reach(point)
            self.analyser.acquire()
            if len(next_moves) == 1 and next_moves[0][0] in self.axes:
                self._set_off(*next_moves[0])
            return angles_deg, self.analyser.fetch()

        return self._with_analyser(take)

    def sweep_at(self, target_deg: float, next_deg: float | None = None) -> tuple[float, Complexes]:
        following = None if next_deg is None else {"azimuth": next_deg}
        angles_deg, values = self.sweep_at_point({"azimuth": target_deg}, following)
        return angles_deg["azimuth"], values

    def begin_turn(self, target_deg: float, speed_deg_s: float, axis: str = "azimuth") -> None:
        """Start a move that the caller follows and finishes through `axes`."""
        table, self._states[axis].resting = self._axis(axis), None
        table.begin_move(target_deg, speed_deg_s)

    def recover(self, error: TransientError, axis: str = "azimuth") -> None:
        """After a fault that either instrument may have caused. The axis is stopped first."""
        self._retry(self._axis(axis).reconnect, lambda: None, AXIS_IN_WORDS[axis])
        self._retry(self.analyser.reconnect, lambda: None, "analyser")
        self.on_notice(Notice("retaken", f"The turn was stopped and taken up again after a fault. {error}"))

    def _axis(self, axis: str) -> Turntable:
        return self.table if axis == "azimuth" else self.axes[axis]

    def _turn_probe_by_hand(self, target_deg: float) -> float:
        if self._probe_by_hand_deg != target_deg:
            lies = {0: "horizontal", 90: "vertical"}.get(round(target_deg), f"at {target_deg:g} deg")
            way = (
                f", {target_deg:g} deg anticlockwise from horizontal as seen from behind it"
                if target_deg
                else ""
            )
            text = f"Turn the range antenna on port 2 until its field is {lies}{way}"
            self._probe_by_hand_deg = None
            self._operator.confirm(Prompt(text, turn_to_deg=target_deg, axis="probe"))
            self._probe_by_hand_deg = target_deg
        return target_deg

    def _set_off(self, axis: str, target_deg: float) -> None:
        state = self._states[axis]
        state.resting = None
        try:
            self.axes[axis].begin_move(target_deg)
            state.heading_deg = target_deg
        except InstrumentError as error:  # the trace in hand is good: let it be stored first
            state.held_error = error

    def _with_axis(self, axis: str, action: Callable[[], Result]) -> Result:
        return self._retry(action, self.axes[axis].reconnect, AXIS_IN_WORDS[axis])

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


def _arrive(table: Turntable, state: _AxisState, target_deg: float) -> float:
    error, state.held_error = state.held_error, None
    heading_deg, state.heading_deg = state.heading_deg, None
    if error:
        raise error
    if heading_deg is not None:
        angle_deg = table.finish_move()
        if heading_deg == target_deg:
            return angle_deg
    return table.move_to(target_deg)


def open_plan_analyser(plan: Plan) -> Analyser:
    if (section := plan.analyser) is None:
        raise InputError('The plan needs an [analyser] section with a resource = "..." line.')
    return open_analyser(section.resource, section.driver, section.visa_library, section.timeout_s)


@contextlib.contextmanager
def open_bench(plan: Plan, operator: Operator) -> Iterator[Bench]:
    """Nothing moves on opening. On any exit the table stops, and then the analyser gets its trigger back."""
    if plan.scans and plan.turntable is None:
        section = "[pattern]" if plan.pattern else "[sphere]"
        raise InputError(
            f'{section} needs a [turntable] section. To turn by hand, give it driver = "manual".'
        )
    with contextlib.ExitStack() as stack:
        analyser = stack.enter_context(open_plan_analyser(plan))
        wanted = plan.axes if plan.turntable and (plan.scans or plan.gain) else {}
        settings = {axis: section.settings for axis, section in wanted.items()}
        axes = dict(stack.enter_context(open_turntables(settings, operator)))
        yield Bench(analyser, axes.pop("azimuth", None), operator, axes)
