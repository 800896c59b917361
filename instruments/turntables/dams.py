"""Diamond Engineering DAMS: a stepper that takes only relative moves."""

import re
from typing import Self

from ...records.errors import InputError, InstrumentError, ZeroLostError
from ...records.prompts import Operator
from ..links.serial import SilenceError
from .controller import SerialController
from .settings import TableSettings

_COUNTER_SPAN = 2**32
_D6050_SCALES = {"Y": 800.0, "X": 320.0}  # azimuth and elevation, in sixteenth steps a degree
_LIMITS = {"H": "home", "L": "far"}


class Dams(SerialController):
    """Each move is worked out from a fresh reading of the step counter, so it is safe to repeat.

    The counter's reply is not documented. On a board that gives none, we count the steps ourselves.
    """

    family = "Diamond DAMS"
    axes = "YX"
    elevation_axis = "X"
    baud = 57600
    scale = 800.0  # the D6050's azimuth; other models differ

    _own_count: int | None = None  # where the board gives none
    _last_count = 0
    _target: int | None = None  # of a move not yet seen to end
    _prepared = False
    _says_finished = False  # this board has sent one before

    def __init__(self, settings: TableSettings, operator: Operator | None = None) -> None:
        super().__init__(settings, operator)
        if settings.axis is None and settings.name != "elevation":
            if settings.scale == _D6050_SCALES["X"]:
                raise InputError(
                    "A scale of 320 is that of a DAMS D6050's elevation. For its azimuth leave scale out; "
                    'if that motor is meant, add axis = "X".'
                )
            if settings.scale not in (None, _D6050_SCALES["Y"]):
                self.axis = "X"  # the azimuth of the x000 series
        self.scale = settings.scale or _D6050_SCALES[self.axis]
        self._finished_axes: set[str] = set()  # those whose move has ended with an "f"; shared on the link

    def share(self, first: Self) -> None:
        self._finished_axes = first._finished_axes
        super().share(first)

    def greet(self) -> None:
        # Not the bare "Y0" first: a GRBL on this port would take that for a move.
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
        count = self.read_position()
        self._prepare(count)
        if steps := round(position - count):
            self._target = round(position)
            self._finished_axes.discard(self.axis)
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
        self._prepared = False  # zero is set again after a restart
        self._prepare(self.read_position())
        if self._own_count is None:
            self._ask(f"A{round(position) % _COUNTER_SPAN}")
        else:
            self._own_count = round(position)
        return True

    @property
    def _finished(self) -> bool:
        return self.axis in self._finished_axes

    def _dropped(self, target: int) -> bool:
        """Whether a move ended unannounced on a count of zero, and cannot simply have arrived there."""
        return not self._finished and (self._says_finished or target != 0) and not self.read_position()

    def _prepare(self, count: float) -> None:
        """Motor currents are left alone: those of one model can overheat another."""
        if self._prepared and count:  # at a count of zero, a restart would not show
            return
        if not (count or self._prepared):  # perhaps fresh from power-up, and there is no count to lose
            self._ask("N-0cz00")
        if self.scale in _D6050_SCALES.values():
            self._ask("H4")  # the sixteenth steps that those scales assume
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
            self._note_finish(early)
        self.link.send(prefix + command)
        reply = self.link.reply(prefix + command)
        if self._note_finish(reply) and reply != finished:  # the other axis's
            reply = self.link.reply(prefix + command)
        if reply == finished:
            # Some boards send this unasked, ahead of the reply; on others it is the reply.
            self._note_finish(reply)
            reply = self.link.read_line(self.link.timeout_s if command == "m" else 0.1) or reply
        parts = re.fullmatch(rf"{prefix.lower()}([^\d\s+-]?)\s*([-+]?\d+)?", reply)
        if not parts:
            raise self.unexpected(prefix + command, reply)
        self._note_finish(reply[:3])
        if parts[1] in _LIMITS and self._target is not None:
            self._target = None
            raise InstrumentError(
                f"The DAMS table ran into its {_LIMITS[parts[1]]} limit switch. "
                "Free it, and check the limits and scale in the plan."
            )
        return parts[1], parts[2] or ""

    def _note_finish(self, line: str) -> bool:
        if finish := re.fullmatch("([xy])0f", line):
            self._finished_axes.add(finish[1].upper())
        return bool(finish)
