"""Diamond Engineering DAMS: a stepper that takes only relative moves."""

import re

from ...records.errors import InstrumentError, ZeroLostError
from ..links.serial import SilenceError
from .controller import SerialController

_COUNTER_SPAN = 2**32
_LIMITS = {"H": "home", "L": "far"}


class Dams(SerialController):
    """Each move is worked out from a fresh reading of the step counter, so it is safe to repeat.

    The counter's reply is not documented. On a board that gives none, we count the steps ourselves.
    """

    family = "Diamond DAMS"
    axes = "YX"
    baud = 57600
    scale = 800.0  # the D6050's azimuth; other models differ

    _own_count: int | None = None  # where the board gives none
    _last_count = 0
    _target: int | None = None  # of a move not yet seen to end
    _prepared = False
    _finished = False  # the "f" that ends this move has come
    _says_finished = False  # this board has sent one before

    def greet(self) -> None:
        # Not the bare "X0" first: a GRBL on this port would take that for a move.
        try:
            self._ask("m")
        except SilenceError:
            self._ask("")

    def describe(self) -> str:
        try:
            if self._read_counter() is not None:
                return self.family
        except SilenceError:
            self.link.discard_input()
        self._own_count, self.restarted, self.shows_progress = 0, True, False
        return f"{self.family} (steps counted by this program)"

    def read_position(self) -> float:
        if self._own_count is not None:
            return self._own_count
        steps = self._read_counter()
        if steps is not None:
            self._last_count = steps
        elif self._target is not None:  # a busy board may keep its count to itself
            self.shows_progress = False
        else:
            raise self.unexpected(f"{self.axis}0m", "no count")
        return self._last_count

    def start_move(self, position: float, speed: float | None) -> None:
        self._prepare()
        steps = round(position - self.read_position())
        if steps:
            self._target, self._finished = round(position), False
            self._ask(f"RN{steps:+d}")

    def is_moving(self) -> bool:
        status = self._ask("")[0]
        if status not in (">", "f", *_LIMITS):
            return True
        target, self._target = self._target, None
        if target is not None and self._own_count is not None:
            self._own_count = target
        elif target is not None and self._dropped(target):
            raise ZeroLostError(
                "The DAMS controller dropped its move and its count is zero: it restarted. "
                "Check its power, then turn the table to 0 deg and set zero again."
            )
        self._says_finished |= self._finished
        return False

    def halt(self) -> None:
        cut_short, self._target = self._target is not None, None
        self.link.send(f"{self.axis}0*")
        self.link.discard_input(until_quiet=True)  # its reply, and any that an interrupted exchange was owed
        if cut_short and self._own_count is not None:
            raise ZeroLostError(
                "This DAMS controller does not report its position, and a move was cut short. "
                "Turn the table to 0 deg and set zero again."
            )

    def relabel(self, position: float) -> bool:
        self._prepare()
        if self._own_count is None:
            self._ask(f"A{round(position) % _COUNTER_SPAN}")
        else:
            self._own_count = round(position)
        return True

    def _dropped(self, target: int) -> bool:
        """Whether a move ended unannounced on a count of zero, and cannot simply have arrived there."""
        return not self._finished and (self._says_finished or target != 0) and not self.read_position()

    def _prepare(self) -> None:
        """Motor currents are left alone: those of one model can overheat another."""
        if self._prepared:
            return
        if not self.read_position():  # perhaps fresh from power-up, and there is no count to lose
            self._ask("N-0cz00")
            if self.settings.scale is None:
                self._ask("H4")  # the sixteenth steps that the default scale assumes
        if self.settings.speed_deg_s:
            self._ask(f"E{max(1, round(self.speed_deg_s * self.scale))}")
        self._prepared = True

    def _read_counter(self) -> int | None:
        count = self._ask("m")[1]
        if not count:
            return None
        return (int(count) + _COUNTER_SPAN // 2) % _COUNTER_SPAN - _COUNTER_SPAN // 2

    def _ask(self, command: str) -> tuple[str, str]:
        """Return the status character and the data of the reply."""
        prefix = f"{self.axis}0"
        finished = f"{prefix.lower()}f"
        while (early := self.link.read_line(0.0)) is not None:
            self._finished |= early == finished
        self.link.send(prefix + command)
        reply = self.link.reply(prefix + command)
        if reply == finished:
            # Some boards send this unasked, ahead of the reply; on others it is the reply.
            self._finished = True
            reply = self.link.read_line(self.link.timeout_s if command == "m" else 0.1) or reply
        parts = re.fullmatch(rf"{prefix.lower()}([^\d\s+-]?)\s*([-+]?\d+)?", reply)
        if not parts:
            raise self.unexpected(prefix + command, reply)
        self._finished |= parts[1] == "f"
        if parts[1] in _LIMITS and self._target is not None:
            self._target = None
            raise InstrumentError(
                f"The DAMS table ran into its {_LIMITS[parts[1]]} limit switch. "
                "Free it, and check the limits and scale in the plan."
            )
        return parts[1], parts[2] or ""
