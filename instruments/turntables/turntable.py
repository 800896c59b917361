"""A turntable of any family: limits, backlash, arrival, stall detection and settling, written once."""

import contextlib
import logging
import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

from ...records.errors import InputError, InstrumentError, TransientError, ZeroLostError
from ._frame import BACK_OFF_DEG, ROUNDING_DEG, Frame
from ._tracker import Tracker
from .controller import Controller

_log = logging.getLogger("antrange.io")


@dataclass
class _Move:
    start_deg: float
    stops_deg: list[float]  # the last is the target; the first is under way
    speed_deg_s: float | None


class Turntable:
    """Angles are the antenna's, in degrees. Moves are absolute, so any of them is safe to repeat."""

    def __init__(self, controller: Controller) -> None:
        self._controller, self._settings = controller, controller.settings
        controller.open()
        try:
            self.identity = controller.describe()
            self._frame = Frame(self._settings, controller)
            self._tracker = Tracker(controller, self._frame)
        except BaseException:
            controller.close()
            raise
        self.restarted = controller.restarted
        self.reports_while_moving = controller.reports_while_moving
        self.resolution_deg = self._frame.resolution_deg
        self.backlash_deg = self._frame.run_up_deg
        self.speed_deg_s = controller.speed_deg_s
        self.acceleration_deg_s2 = controller.acceleration_deg_s2

        self._move: _Move | None = None  # begun, and not yet finished
        self._owes_stop = False  # a move was sent since the last stop
        self._slack_taken_up = False  # the last move ran to its end, and so ended rising
        self._ignored_steps_deg: list[float] = []  # too small for the controller's dead band

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, raised: BaseException | None, traceback: object) -> None:
        try:
            self.stop()
        except InstrumentError as error:
            if raised is None:
                raise
            _log.warning("%s", error)  # the first fault is the one to report
        finally:
            self.close()

    def close(self) -> None:
        self._controller.close()

    def check_angles(self, angles_deg: Iterable[float]) -> None:
        """Raise InputError unless the table may visit all these angles and can tell them apart."""
        self._frame.check(angles_deg)

    def move_time_s(self, distance_deg: float) -> float:
        """An estimate from rest to rest, without settling."""
        return self._tracker.travel_time_s(distance_deg, self.speed_deg_s)

    def position_deg(self) -> float:
        """Read the angle back. This works during a move too."""
        with self._tracker.watching_zero():
            return self._tracker.read_deg()

    def move_to(self, angle_deg: float) -> float:
        """Return the angle read back after arrival and settling."""
        self.begin_move(angle_deg)
        return self.finish_move()

    def begin_move(self, angle_deg: float, speed_deg_s: float | None = None) -> None:
        """Set off and return. A speed holds for this move alone."""
        self._frame.check([angle_deg])
        if speed_deg_s is not None:
            if not self.reports_while_moving:
                raise InputError(
                    f"The {self._controller.family} cannot turn at a set speed: use stepped cuts."
                )
            if not 0 < speed_deg_s < math.inf:
                raise InputError(f"The table cannot turn at {speed_deg_s:g} deg/s: give a speed above zero.")
            speed_deg_s = min(speed_deg_s, self.speed_deg_s)
        if self._tracker.zero_lost:
            raise self._tracker.zero_lost
        with self._stopping_on_faults():
            if not self._tracker.at_rest:
                self._tracker.come_to_rest()
            elif not self._controller.announces_restart:
                self._tracker.read_deg()
            self._frame.check_start(self._tracker.here_deg)
            target_deg = self._frame.nearest_step_deg(angle_deg)
            start_deg = self._tracker.here_deg if self._tracker.goal_deg is None else self._tracker.goal_deg
            step_deg = abs(target_deg - start_deg)
            # One ignored step may be chance. After two, do not wait for the next to be ignored.
            ignored_deg = self._ignored_steps_deg
            back_off = len(ignored_deg) > 1 and ROUNDING_DEG < step_deg <= max(ignored_deg) + ROUNDING_DEG
            stops_deg = self._frame.route(self._tracker.here_deg, target_deg, self._slack_taken_up, back_off)
            self._move = _Move(start_deg, stops_deg, speed_deg_s)
            self._set_off(start_deg, stops_deg[0], speed_deg_s)

    def finish_move(self) -> float:
        """Wait for arrival and settling, and return the angle read back."""
        move, self._move = self._move, None
        if move is None:
            raise InputError("No move is under way: call begin_move first.")
        with self._stopping_on_faults():
            arrived_s = self._follow(move) or self._try_again(move)
            self._tracker.leg, self._slack_taken_up = None, True
            if self._settings.settle_s:
                time.sleep(max(0.0, arrived_s + self._settings.settle_s - time.perf_counter()))
                self._tracker.read_deg()
        return self._tracker.here_deg

    def stop(self) -> None:
        """Stop any motion that we began, reconnecting once if need be. Zero is kept."""
        self._move = None
        if not self._owes_stop:
            return
        under_way = self._tracker.leg is not None
        with (
            contextlib.suppress(ZeroLostError),
            self._tracker.watching_zero(),
        ):  # then the next move is refused
            try:
                self._tracker.halt()
            except TransientError:
                try:
                    self._controller.reconnect()
                    self._tracker.halt()
                except TransientError as error:
                    if under_way:
                        raise InstrumentError(
                            f"The turntable could not be told to stop, and may still be turning: "
                            f"stop it by hand. {error}"
                        ) from error
        self._owes_stop = False

    def set_zero(self) -> None:
        """Call the present angle 0, in the controller, so that the next program finds it so."""
        self._tracker.goal_deg = None
        self._tracker.come_to_rest()
        if not self._controller.relabel(self._frame.position(0.0)):
            reading_deg = self._frame.position(self._tracker.here_deg) / self._controller.scale
            raise InputError(
                f"The {self._controller.family} cannot store a zero. To make this angle 0, "
                f"put zero_offset = {round(reading_deg, 4):g} under [turntable] in the plan."
            )
        self._tracker.goal_deg = self._tracker.zero_lost = None
        self._tracker.goal_deg = self._tracker.read_deg()
        self.restarted = False

    def reconnect(self) -> None:
        """Make contact again and bring the table to rest. ZeroLostError if it is not where it could be."""
        self._move = None
        with self._tracker.watching_zero():
            self._controller.reconnect()
            if self._tracker.leg:
                self._tracker.halt()
            self._tracker.read_deg()

    def _set_off(self, last_goal_deg: float, goal_deg: float, speed_deg_s: float | None) -> None:
        self._owes_stop, self._slack_taken_up = True, False
        self._tracker.set_off(last_goal_deg, goal_deg, speed_deg_s)

    def _follow(self, move: _Move) -> float | None:
        """See each leg through. Return the moment of arrival, or None at the first miss."""
        arrived_s = self._tracker.await_arrival()
        for last_goal_deg, goal_deg in pairwise(move.stops_deg):
            if arrived_s is None:
                break
            self._set_off(last_goal_deg, goal_deg, move.speed_deg_s)
            arrived_s = self._tracker.await_arrival()
        if arrived_s is None:
            self._controller.check_alarms()
        return arrived_s

    def _try_again(self, move: _Move) -> float:
        """After a miss, approach once more: from further off, if it was a near one."""
        target_deg, missed_deg = move.stops_deg[-1], self._tracker.here_deg
        leg = self._tracker.leg
        assert leg is not None
        near = abs(missed_deg - leg.goal_deg) < BACK_OFF_DEG
        if (
            not near
            and not self._controller.absolute
            and abs(self._frame.position(missed_deg)) < ROUNDING_DEG
        ):
            raise ZeroLostError(
                f"The turntable's count stands at zero after a move to {target_deg:g} deg: "
                "the controller seems to have restarted. Set zero again."
            )
        if move.speed_deg_s is not None:  # data were being taken on the way
            raise self._tracker.stalled(target_deg)
        if near and abs(missed_deg - leg.from_deg) < self.resolution_deg:
            self._ignored_steps_deg.append(abs(target_deg - move.start_deg))
        second = _Move(missed_deg, self._frame.route(missed_deg, target_deg, False, back_off=near), None)
        self._set_off(missed_deg, second.stops_deg[0], None)
        if arrived_s := self._follow(second):
            return arrived_s
        assert self._tracker.goal_deg is not None
        if near and abs(self._tracker.here_deg - self._tracker.goal_deg) < BACK_OFF_DEG - self.resolution_deg:
            raise InstrumentError(
                f"The turntable rests at {self._tracker.here_deg:g} deg when sent to {target_deg:g} deg, "
                "even after backing off as far as the limits allow: its dead band is too wide, or it is "
                "jammed. Use larger steps, widen the limits, or raise its tolerance."
            )
        raise self._tracker.stalled(target_deg)

    @contextlib.contextmanager
    def _stopping_on_faults(self) -> Iterator[None]:
        try:
            with self._tracker.watching_zero():
                yield
        except TransientError:
            raise  # the caller reconnects, and that stops the table
        except InstrumentError:
            with contextlib.suppress(InstrumentError):  # leaving the `with` block tries again, and warns
                self.stop()
            raise
