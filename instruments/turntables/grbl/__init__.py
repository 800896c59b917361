"""GRBL 1.1 and grblHAL on a stepper, in work coordinates. No setting is written."""

from typing import Self

from ....records.errors import InputError
from ..controller import SerialController
from ._board import AXES, Board, locked

_STEPS, _TOP_RATE, _ACCELERATION, _TRAVEL = 100, 110, 120, 130  # settings, to which an axis adds its index
_SOFT_LIMITS, _HOMING, _HOMES_DOWNWARDS = 20, 22, 23
_ORIGIN_AT_SWITCH = 1 << 3  # in grblHAL's $22
_SLOWEST_STEPS_S = 16e6 / 8 / 2**16  # where the step timer of a stock build runs out


class Grbl(SerialController):
    family = "GRBL controller"
    axes = AXES
    baud = 115200
    ending = "\n"  # CR LF would earn two acknowledgements
    poll_interval_s = 0.0  # is_moving does the waiting
    reports_while_moving = True
    announces_restart = True

    def open(self) -> None:
        self._own_board: Board | None = None
        super().open()

    def share(self, first: Self) -> None:
        self.link, self._own_board = first.link, first._board

    @property
    def _board(self) -> Board:
        self._own_board = self._own_board or Board(self.link)
        return self._own_board

    def greet(self) -> None:
        self._board.greet()

    def describe(self) -> str:
        board, index = self._board, AXES.index(self.axis)
        board.take_over()
        steps, top_rate, acceleration = (
            board.stored.get(first + index, 0.0) for first in (_STEPS, _TOP_RATE, _ACCELERATION)
        )
        if min(steps, top_rate, acceleration) <= 0 or self.axis not in board.read_positions():
            raise InputError(f"This GRBL controller has no {self.axis} axis set up: check axis in the plan.")
        self.resolution = max(1 / steps, board.last_digit[self.axis])
        # GRBL keeps within its own rates whatever we ask.
        fastest_deg_s, briskest_deg_s2 = top_rate / 60 / self.scale, acceleration / self.scale
        self.slowest_speed_deg_s = _SLOWEST_STEPS_S / steps / self.scale if board.is_stock else 0.0
        wanted_deg_s = min(self.settings.speed_deg_s or fastest_deg_s, fastest_deg_s)
        self.speed_deg_s = max(wanted_deg_s, self.slowest_speed_deg_s)
        self.acceleration_deg_s2 = min(self.settings.acceleration_deg_s2 or briskest_deg_s2, briskest_deg_s2)
        self.restarted = board.restarted or board.has_stale_offset(self.axis)
        self._position_lost = board.found_in_alarm  # kept for each axis, since $X unlocks them all
        self._find_travel()
        return f"GRBL {board.version}".strip()

    def read_position(self) -> float:
        return self._board.read_positions()[self.axis]

    def start_move(self, position: float, speed: float | None) -> None:
        if self._position_lost:
            raise locked()
        self._board.start_move(self.axis, position, 60 * (speed or self.speed_deg_s * self.scale))

    def is_moving(self) -> bool:
        return self._board.is_moving()

    def halt(self) -> None:
        self._board.halt(self.speed_deg_s / self.acceleration_deg_s2)

    def relabel(self, position: float) -> bool:
        self._board.relabel({self.axis: position})
        self._position_lost = False
        self._find_travel()
        return True

    def _find_travel(self) -> None:
        """Soft limits are fixed to the machine, so in work coordinates they move with each new zero."""
        board, index = self._board, AXES.index(self.axis)
        length = board.stored.get(_TRAVEL + index)
        if not (board.stored.get(_SOFT_LIMITS) and length) or "FluidNC" in board.build_info:
            return  # FluidNC does not say where its range begins
        if not board.is_stock and board.starts_here:
            return  # grblHAL has none until it is homed
        homes_downwards = int(board.stored.get(_HOMES_DOWNWARDS, 0)) >> index & 1
        upwards = homes_downwards and int(board.stored.get(_HOMING, 0)) & _ORIGIN_AT_SWITCH
        lowest = (0.0 if upwards else -length) - board.offset(self.axis)
        self.travel = (lowest, lowest + length)
        if board.starts_here:
            self.advice_on_travel = (
                "Its soft limits count from where it started, as it is not homed: switch them off ($20=0), "
                "or home it with another program and keep it from restarting (dtr = false)."
            )
