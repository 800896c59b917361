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
from .._control import current_control
from ._frame import BACK_OFF_DEG, ROUNDING_DEG, Frame, naming_the_axis
from ._tracker import Leg, Tracker
from .controller import Controller

_log = logging.getLogger("antrange.io")

_MOST_RETRIES = 3  # of a move that missed; each after the first needs a new remedy


@dataclass
class _Move:
    start_deg: float
    stops_deg: list[float]  # the last is the target
    speed_deg_s: float | None
    leg: Leg  # the latest
    arrived_s: float | None = None


class Turntable:
    """One axis. Angles are the antenna's, in degrees. Moves are absolute, so any of them is safe to repeat.

    Axes that share a link take turns to move. A stop, a reconnection or a lost zero reaches them all.
    """

    def __init__(self, controller: Controller, sharing: "Turntable | None" = None) -> None:
        self._controller, self._settings = controller, controller.settings
        self._control = current_control()
        with naming_the_axis(self._settings), contextlib.ExitStack() as on_failure:
            if sharing:
                controller.share(sharing._controller)
            else:
                controller.open()
                on_failure.callback(controller.close)
            self.identity = controller.describe()
            self._frame = Frame(self._settings, controller)
            self._tracker = Tracker(controller, self._frame, self._control)
            on_failure.pop_all()
        self.restarted = controller.restarted
        self.reports_while_moving = controller.reports_while_moving
        self.scale = controller.scale
        self.resolution_deg = self._frame.resolution_deg
        self.backlash_deg = self._frame.run_up_deg
        self.speed_deg_s = controller.speed_deg_s
        self.slowest_speed_deg_s = controller.slowest_speed_deg_s
        self.acceleration_deg_s2 = controller.acceleration_deg_s2

        self._on_link: list[Turntable] = sharing._on_link if sharing else []  # those open, this one included
        self._on_link.append(self)
        self._move: _Move | None = None  # begun, and not yet finished
        self._owes_stop = False  # a move was sent since the last stop
        self._zero_lost: ZeroLostError | None = None  # raised again at each move, until zero is set
        self._slack_taken_up = False  # the last move ran to its end, and so ended rising
        self._ignored_steps_deg: list[float] = []  # too small for the controller's dead band
        self._stops_short_deg: dict[int, float] = {}  # going up (1) and down (-1), once it is seen to
        self._control.tables.append(self)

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
        """The link closes with the last axis on it."""
        if self in self._on_link:
            self._on_link.remove(self)
            with self._control.talking:
                self._control.tables.remove(self)
        if not self._on_link:
            self._controller.close()

    def check_angles(self, angles_deg: Iterable[float]) -> None:
        """Raise InputError unless the table may visit all these angles and can tell them apart."""
        with naming_the_axis(self._settings):
            self._frame.check(angles_deg)

    def move_time_s(self, distance_deg: float) -> float:
        """An estimate from rest to rest, without settling."""
        return self._tracker.travel_time_s(distance_deg, self.speed_deg_s)

    def position_deg(self) -> float:
        """Read the angle back. During a move, this stops a table that has strayed."""
        with self._stopping_on_faults():
            return self._tracker.read_deg()

    def move_to(self, angle_deg: float) -> float:
        """Return the angle read back after arrival and settling."""
        self.begin_move(angle_deg)
        return self.finish_move()

    def begin_move(self, angle_deg: float, speed_deg_s: float | None = None) -> None:
        """Set off and return. A speed holds for this move alone."""
        tracker = self._tracker
        with self._stopping_on_faults():
            self._frame.check([angle_deg])
            speed_deg_s = None if speed_deg_s is None else self._possible_speed_deg_s(speed_deg_s)
            self._await_turn()
            if self._zero_lost:
                raise self._zero_lost
            if not tracker.at_rest:
                tracker.come_to_rest()
            elif not self._controller.announces_restart:
                tracker.read_deg()
            self._frame.check_start(tracker.here_deg)
            target_deg = self._frame.nearest_step_deg(angle_deg)
            start_deg = tracker.here_deg if tracker.goal_deg is None else tracker.goal_deg
            step_deg = abs(target_deg - start_deg)
            # One ignored step may be chance. After two, do not wait for the next to be ignored.
            ignored_deg = self._ignored_steps_deg
            back_off = len(ignored_deg) > 1 and ROUNDING_DEG < step_deg <= max(ignored_deg) + ROUNDING_DEG
            stops_deg = self._frame.route(tracker.here_deg, target_deg, self._slack_taken_up, back_off)
            self._move = self._begin(start_deg, stops_deg, speed_deg_s)

    def finish_move(self) -> float:
        """Wait for arrival and settling, and return the angle read back."""
        if self._move is None:
            raise InputError("No move is under way: call begin_move first.")
        arrived_s = self._see_through()
        self._move = None
        if self._settings.settle_s:
            self._control.sleep(max(0.0, arrived_s + self._settings.settle_s - time.perf_counter()))
            return self.position_deg()
        return self._tracker.here_deg

    def stop(self) -> None:
        """Stop any motion that we began on this link, reconnecting once if need be. Zero is kept."""
        for table in self._others_under_way():
            table._stop()
        self._stop()

    def halt_now(self) -> None:
        """For the thread of a Stop button. The working thread's own `stop` follows, and reports any fault."""
        if self._owes_stop:
            with contextlib.suppress(InstrumentError), self._watching_zero():
                self._controller.halt()

    def set_zero(self) -> None:
        """Call the present angle 0, in the controller, so that the next program finds it so."""
        tracker = self._tracker
        with self._control.talking, naming_the_axis(self._settings):
            self._await_turn()
            self._move = tracker.goal_deg = None
            tracker.come_to_rest()
            if not self._controller.relabel(self._frame.position(0.0)):
                reading_deg = self._frame.position(tracker.here_deg) / self._controller.scale
                section = "turntable" if self._settings.name == "azimuth" else self._settings.name
                raise InputError(
                    f"The {self._controller.family} cannot store a zero. To make this angle 0, "
                    f"put zero_offset = {round(reading_deg, 4):g} under [{section}] in the plan."
                )
            tracker.goal_deg = self._zero_lost = None
            tracker.goal_deg = tracker.read_deg()
        self.restarted = False

    def reconnect(self) -> None:
        """Make contact again and bring the table to rest. ZeroLostError if it is not where it could be."""
        self._move = None
        with self._stopping_on_faults():
            self._controller.reconnect()
        for table in (*self._others_under_way(), self):
            with table._stopping_on_faults():
                if table._tracker.leg:
                    table._tracker.halt()
                table._tracker.read_deg()

    @property
    def zero_lost(self) -> bool:
        """From a ZeroLostError on its link until `set_zero`."""
        return self._zero_lost is not None

    @property
    def under_way(self) -> bool:
        """It was sent off, and has not been seen at rest since."""
        return self._tracker.leg is not None

    def _others_under_way(self) -> list["Turntable"]:
        return [table for table in self._on_link if table is not self and table.under_way]

    def _await_turn(self) -> None:
        for table in self._others_under_way():
            if table._move:
                table._see_through()
            else:  # a fault cut its move short
                table._stop()

    def _possible_speed_deg_s(self, speed_deg_s: float) -> float:
        family = self._controller.family
        if not self.reports_while_moving:
            raise InputError(f"The {family} cannot turn at a set speed: use stepped cuts.")
        if not 0 < speed_deg_s < math.inf:
            raise InputError(f"The table cannot turn at {speed_deg_s:g} deg/s: give a speed above zero.")
        if speed_deg_s < self.slowest_speed_deg_s:
            raise InputError(
                f"The {family} cannot step slower than {self.slowest_speed_deg_s:.3g} deg/s, and "
                f"{speed_deg_s:.3g} deg/s was asked for. Use stepped cuts, or finer microsteps."
            )
        return min(speed_deg_s, self.speed_deg_s)

    def _begin(self, start_deg: float, stops_deg: list[float], speed_deg_s: float | None) -> _Move:
        return _Move(start_deg, stops_deg, speed_deg_s, self._set_off(start_deg, stops_deg[0], speed_deg_s))

    def _set_off(self, last_goal_deg: float, goal_deg: float, speed_deg_s: float | None) -> Leg:
        """A controller that stops short is aimed further on, though never beyond the limits."""
        here_deg, aim_deg = self._tracker.here_deg, goal_deg
        if self._stops_short_deg and goal_deg != here_deg:
            way = 1 if goal_deg > here_deg else -1
            aim_deg = self._frame.nearest_allowed_deg(goal_deg + way * self._stops_short_deg[way])
            if self._settings.tolerance_deg is None:  # next to a limit, as near as it can come will do
                reach_deg = way * (aim_deg - here_deg) - self._stops_short_deg[way]
                goal_deg = here_deg + way * min(max(reach_deg, 0.0), abs(goal_deg - here_deg))
        self._owes_stop, self._slack_taken_up = True, False
        return self._tracker.set_off(last_goal_deg, goal_deg, aim_deg, speed_deg_s)

    def _see_through(self) -> float:
        """Return the moment at which the move that was begun arrived."""
        move, self._move = self._move, None  # a move that fails cannot be finished again
        assert move is not None
        with self._stopping_on_faults():
            move.arrived_s = move.arrived_s or self._follow(move) or self._try_again(move)
        self._move, self._slack_taken_up = move, True
        return move.arrived_s

    def _follow(self, move: _Move) -> float | None:
        """Wait for each leg. Return the moment of arrival, or None at the first miss."""
        arrived_s = self._await(move.leg)
        for last_goal_deg, goal_deg in pairwise(move.stops_deg):
            if arrived_s is None:
                break
            move.leg = self._set_off(last_goal_deg, goal_deg, move.speed_deg_s)
            arrived_s = self._await(move.leg)
        if arrived_s is None:
            self._controller.check_alarms()
        return arrived_s

    def _await(self, leg: Leg) -> float | None:
        arrived_s = self._tracker.await_arrival(leg)
        short_deg = leg.shortfall_deg(self._tracker.here_deg)
        if self._stops_short_deg and self._has_moved(leg) and short_deg < BACK_OFF_DEG:
            self._stops_short_deg[leg.way] = max(short_deg, 0.0)
        return arrived_s

    def _try_again(self, move: _Move) -> float:
        """After a miss, approach again: from further off, if it was a near one."""
        tracker, target_deg = self._tracker, move.stops_deg[-1]
        near = self._is_near(move.leg)
        if not near and tracker.count_is_zero():
            raise ZeroLostError(
                f"The turntable's count stands at zero after a move to {target_deg:g} deg: "
                "the controller seems to have restarted. Set zero again."
            )
        if move.speed_deg_s is not None:  # data were being taken on the way
            raise tracker.stalled(target_deg)
        if near and not self._has_moved(move.leg):
            self._ignored_steps_deg.append(abs(target_deg - move.start_deg))
        back_off = near
        for _ in range(_MOST_RETRIES):
            stops_deg = self._frame.route(tracker.here_deg, target_deg, False, back_off)
            move = self._begin(tracker.here_deg, stops_deg, None)
            if arrived_s := self._follow(move):
                return arrived_s
            if self._learn_to_aim_further(move.leg):
                back_off = False
            elif not self._outwait_start_up(move.leg):
                break
        if near and abs(tracker.here_deg - move.leg.goal_deg) < BACK_OFF_DEG - self.resolution_deg:
            raise InstrumentError(
                f"The turntable rests at {tracker.here_deg:g} deg when sent to {target_deg:g} deg, even "
                "after backing off as far as the limits allow: its dead band is too wide, or it is jammed. "
                "Use larger steps, widen the limits, or raise its tolerance."
            )
        if move.leg.shortfall_deg(tracker.here_deg) < 0:
            raise InstrumentError(
                f"The turntable ran past its target twice, and rests at {tracker.here_deg:g} deg when sent "
                f"to {move.leg.goal_deg:g} deg. {self._controller.advice_on_straying}"
            )
        raise tracker.stalled(target_deg)

    def _learn_to_aim_further(self, leg: Leg) -> bool:
        """A rotator that misses again, a little short, cuts its motor early: a K3NG does so by 3 deg."""
        short_deg = leg.shortfall_deg(self._tracker.here_deg)
        if not (self._controller.absolute and self._has_moved(leg) and 0 < short_deg < BACK_OFF_DEG):
            return False
        self._stops_short_deg, self._ignored_steps_deg = {1: short_deg, -1: short_deg}, []
        return True

    def _outwait_start_up(self, leg: Leg) -> bool:
        """Whether the controller may have dropped this leg because it was still starting."""
        if self._has_moved(leg) or leg.began_s > self._controller.ready_at_s:
            return False
        time.sleep(max(0.0, self._controller.ready_at_s - time.perf_counter()))
        return True

    def _is_near(self, leg: Leg) -> bool:
        return abs(self._tracker.here_deg - leg.goal_deg) < BACK_OFF_DEG

    def _has_moved(self, leg: Leg) -> bool:
        return abs(self._tracker.here_deg - leg.from_deg) >= self.resolution_deg

    def _stop(self) -> None:
        self._move = None
        if not self._owes_stop:
            return
        under_way = self.under_way
        with contextlib.suppress(ZeroLostError), self._watching_zero():  # then the next move is refused
            try:
                self._tracker.halt(judge=False)
            except TransientError:
                try:
                    self._controller.reconnect()
                    self._tracker.halt(judge=False)
                except TransientError as error:
                    if under_way:
                        raise InstrumentError(
                            f"The turntable could not be told to stop, and may still be turning: "
                            f"stop it by hand. {error}"
                        ) from error
        self._owes_stop = False

    @contextlib.contextmanager
    def _watching_zero(self) -> Iterator[None]:
        try:
            with self._control.talking, naming_the_axis(self._settings):
                yield
        except ZeroLostError as error:
            if error is not self._zero_lost:  # news, which holds for the whole controller
                for table in (self, *self._on_link):
                    table._zero_lost, table._tracker.goal_deg = error, None
            raise

    @contextlib.contextmanager
    def _stopping_on_faults(self) -> Iterator[None]:
        try:
            with self._watching_zero():
                self._control.check()
                yield
        except TransientError:
            raise  # the caller reconnects, and that stops the table
        except InstrumentError:
            with contextlib.suppress(InstrumentError):  # leaving the `with` block tries again, and warns
                self.stop()
            raise
