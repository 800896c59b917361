"""A turntable of any family: limits, backlash, arrival, stall detection and settling, written once."""

import contextlib
import logging
import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Self

from ...records.errors import InputError, InstrumentError, TransientError, ZeroLostError
from ._frame import BACK_OFF_DEG, ROUNDING_DEG, Frame
from .controller import Controller

_log = logging.getLogger("antrange.io")

_SENSOR_WANDER_DEG = 5.0  # of a potentiometer on a mast in the wind
_OVERSHOOT_DEG = 2.0  # how far a moving table may stray beyond the ends of its move
_SLOWEST = 10  # times its estimate that a move may take: the speed may be only a family's default
_EAGER_POLLS = 3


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
            self._here_deg = self._frame.angle_deg(controller.read_position())
        except BaseException:
            controller.close()
            raise
        self.restarted = controller.restarted
        self.reports_while_moving = controller.reports_while_moving
        self.resolution_deg = self._frame.resolution_deg
        self.backlash_deg = self._frame.run_up_deg
        self.speed_deg_s = controller.speed_deg_s
        self.acceleration_deg_s2 = controller.acceleration_deg_s2
        tolerance_deg = self._settings.tolerance_deg or controller.tolerance_deg or 2 * self.resolution_deg
        self._tolerance_deg = max(tolerance_deg, self.resolution_deg / 2) + ROUNDING_DEG
        self._wander_deg = max(self._tolerance_deg, _SENSOR_WANDER_DEG if controller.absolute else 0.1)

        self._goal_deg: float | None = None  # of the last leg; None until the table was seen at rest
        self._move: _Move | None = None
        self._leg_began_s = 0.0
        self._leg_from_deg = self._here_deg
        self._commanded = False  # since the last stop
        self._at_rest = False  # a killed program may have left it turning
        self._slack_taken_up = False
        self._ignored_steps_deg: list[float] = []
        self._zero_lost: ZeroLostError | None = None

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
        return self._travel_time_s(distance_deg, self.speed_deg_s)

    def position_deg(self) -> float:
        """Read the angle back. This works during a move too."""
        with self._watching_zero():
            return self._read_deg()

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
        if self._zero_lost:
            raise self._zero_lost
        with self._stopping_on_faults():
            if not self._at_rest:
                self._come_to_rest()
            elif not self._controller.announces_restart:
                self._read_deg()
            self._frame.check_start(self._here_deg)
            target_deg = self._frame.nearest_step_deg(angle_deg)
            start_deg = self._here_deg if self._goal_deg is None else self._goal_deg
            step_deg = abs(target_deg - start_deg)
            # One ignored step may be chance. After two, do not wait for the next to be ignored.
            ignored_deg = self._ignored_steps_deg
            back_off = len(ignored_deg) > 1 and ROUNDING_DEG < step_deg <= max(ignored_deg) + ROUNDING_DEG
            stops_deg = self._frame.route(self._here_deg, target_deg, self._slack_taken_up, back_off)
            self._move = _Move(start_deg, stops_deg, speed_deg_s)
            self._start_leg(self._move.stops_deg[0], speed_deg_s)

    def finish_move(self) -> float:
        """Wait for arrival and settling, and return the angle read back."""
        move, self._move = self._move, None
        if move is None:
            raise InputError("No move is under way: call begin_move first.")
        with self._stopping_on_faults():
            arrived_s = self._follow(move) or self._try_again(move)
            self._at_rest = self._slack_taken_up = True
            if self._settings.settle_s:
                time.sleep(max(0.0, arrived_s + self._settings.settle_s - time.perf_counter()))
                self._read_deg()
        return self._here_deg

    def stop(self) -> None:
        """Stop any motion that we began, reconnecting once if need be. Zero is kept."""
        self._move = None
        if not self._commanded:
            return
        under_way = not self._at_rest
        with contextlib.suppress(ZeroLostError), self._watching_zero():  # then the next move is refused
            try:
                self._halt()
            except TransientError:
                try:
                    self._controller.reconnect()
                    self._halt()
                except TransientError as error:
                    if under_way:
                        raise InstrumentError(
                            f"The turntable could not be told to stop, and may still be turning: "
                            f"stop it by hand. {error}"
                        ) from error
        self._commanded = False

    def set_zero(self) -> None:
        """Call the present angle 0, in the controller, so that the next program finds it so."""
        self._goal_deg = None
        self._come_to_rest()
        if not self._controller.relabel(self._frame.position(0.0)):
            reading_deg = self._frame.position(self._here_deg) / self._controller.scale
            raise InputError(
                f"The {self._controller.family} cannot store a zero. To make this angle 0, "
                f"put zero_offset = {round(reading_deg, 4):g} under [turntable] in the plan."
            )
        self._goal_deg = self._zero_lost = None
        self._goal_deg = self._read_deg()
        self.restarted = False

    def reconnect(self) -> None:
        """Make contact again and bring the table to rest. ZeroLostError if it is not where it could be."""
        self._move = None
        with self._watching_zero():
            self._controller.reconnect()
            if self._commanded and not self._at_rest:
                self._halt()
            self._read_deg()

    def _read_deg(self) -> float:
        """Read the angle, and make sure that the table could have got there."""
        reading_deg = self._frame.angle_deg(self._controller.read_position())
        turns = (0, 1, -1) if self._controller.wraps else (0,)
        angle_deg = next(filter(self._could_be_at, (round(reading_deg + 360 * n, 9) for n in turns)), None)
        if angle_deg is None:
            raise ZeroLostError(
                f"The turntable's reading jumped from {self._here_deg:g} to {reading_deg:g} deg: the "
                "controller restarted, or something else turned the table. Set zero again."
            )
        self._here_deg = angle_deg
        return angle_deg

    def _could_be_at(self, angle_deg: float) -> bool:
        if self._goal_deg is None:
            return True
        margin_deg = self._wander_deg + (0.0 if self._at_rest else _OVERSHOOT_DEG)
        low_deg, high_deg = sorted((self._here_deg, self._goal_deg))
        return low_deg - margin_deg <= angle_deg <= high_deg + margin_deg

    def _start_leg(self, goal_deg: float, speed_deg_s: float | None) -> None:
        self._commanded = True
        self._at_rest = self._slack_taken_up = False
        self._goal_deg, self._leg_from_deg = goal_deg, self._here_deg
        self._leg_began_s = time.perf_counter()
        speed = None if speed_deg_s is None else speed_deg_s * self._controller.scale
        self._controller.start_move(self._frame.position(goal_deg), speed)

    def _follow(self, move: _Move) -> float | None:
        """See each leg through. Return the moment of arrival, or None at the first miss."""
        arrived_s, last_goal_deg = None, move.start_deg
        for index, goal_deg in enumerate(move.stops_deg):
            if index:
                self._start_leg(goal_deg, move.speed_deg_s)
            arrived_s = self._await_leg(last_goal_deg, goal_deg, move.speed_deg_s or self.speed_deg_s)
            if arrived_s is None:
                self._controller.check_alarms()
                break
            last_goal_deg = goal_deg
        return arrived_s

    def _await_leg(self, last_goal_deg: float, goal_deg: float, speed_deg_s: float) -> float | None:
        """Return the moment of arrival, or None if the table came to rest somewhere else."""
        timeout_s = self._settings.timeout_s
        patience_s = timeout_s + self._travel_time_s(self.resolution_deg, speed_deg_s)
        allowed_s = timeout_s + _SLOWEST * self._travel_time_s(goal_deg - self._leg_from_deg, speed_deg_s)
        waiting_s = progress_s = time.perf_counter()
        least_error_deg = math.inf
        for _ in self._polls(self._leg_began_s):
            before_deg, asked_s = self._here_deg, time.perf_counter()
            busy = self._controller.is_moving()
            answered_s = time.perf_counter()
            error_deg = abs(self._read_deg() - goal_deg)
            if busy is False:
                return answered_s if self._has_reached(last_goal_deg, goal_deg) else None
            if error_deg < least_error_deg:
                least_error_deg, progress_s = error_deg, time.perf_counter()
            elif busy is None and self._here_deg == before_deg and self._has_reached(last_goal_deg, goal_deg):
                # The reading shows the goal half a step early. That last half step
                # cannot take longer than all the way there did.
                steady_s = self._steady_s()
                if error_deg < self.resolution_deg / 2:
                    steady_s = min(steady_s, 1.25 * (progress_s - self._leg_began_s))
                if asked_s - progress_s >= steady_s:
                    return answered_s
            elif asked_s - progress_s > patience_s and self._controller.shows_progress:
                if busy:
                    self._controller.check_alarms()
                    raise self._stalled(goal_deg)
                return None
            if asked_s - waiting_s > allowed_s + patience_s:
                break
        raise InstrumentError(
            f"The turntable had reached only {self._here_deg:g} deg of its way to {goal_deg:g} deg after "
            f"{allowed_s:.3g} s. Check for drag, or set its true speed in the plan."
        )

    def _has_reached(self, last_goal_deg: float, goal_deg: float) -> bool:
        """Within tolerance, and not merely because the step was smaller than the tolerance."""
        error_deg = abs(self._here_deg - goal_deg)
        if error_deg > self._tolerance_deg:
            return False
        came_closer = error_deg < abs(self._leg_from_deg - goal_deg) - ROUNDING_DEG
        same_goal = abs(goal_deg - last_goal_deg) < 0.75 * self.resolution_deg
        return came_closer or same_goal or error_deg < abs(self._here_deg - last_goal_deg)

    def _try_again(self, move: _Move) -> float:
        """After a miss, approach once more: from further off, if it was a near one."""
        target_deg, missed_deg = move.stops_deg[-1], self._here_deg
        assert self._goal_deg is not None
        near = abs(missed_deg - self._goal_deg) < BACK_OFF_DEG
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
            raise self._stalled(target_deg)
        if near and abs(missed_deg - self._leg_from_deg) < self.resolution_deg:
            self._ignored_steps_deg.append(abs(target_deg - move.start_deg))
        second = _Move(missed_deg, self._frame.route(missed_deg, target_deg, False, back_off=near), None)
        self._start_leg(second.stops_deg[0], None)
        if arrived_s := self._follow(second):
            return arrived_s
        if near and abs(self._here_deg - self._goal_deg) < BACK_OFF_DEG - self.resolution_deg:
            raise InstrumentError(
                f"The turntable rests at {self._here_deg:g} deg when sent to {target_deg:g} deg, even after "
                "backing off as far as the limits allow: its dead band is too wide, or it is jammed. "
                "Use larger steps, widen the limits, or raise its tolerance."
            )
        raise self._stalled(target_deg)

    def _stalled(self, target_deg: float) -> InstrumentError:
        return InstrumentError(
            f"The turntable stalled at {self._here_deg:g} deg on its way to {target_deg:g} deg. Look for a "
            "snagged cable, an end stop or limit switch, a pressed hold button or a motor without power."
        )

    def _halt(self) -> None:
        self._controller.halt()
        if self._at_rest:
            self._read_deg()  # a write alone does not show that the link is alive
        else:
            self._wait_for_rest()

    def _come_to_rest(self) -> None:
        if self._commanded and not self._at_rest:
            self._controller.halt()
        self._wait_for_rest()

    def _wait_for_rest(self) -> None:
        began_s = changed_s = time.perf_counter()
        allowed_s = self._settings.timeout_s + self.move_time_s(360)
        anchor_deg = math.inf
        for _ in self._polls(began_s):
            asked_s = time.perf_counter()
            busy = self._controller.is_moving()
            if abs(self._read_deg() - anchor_deg) > self._tolerance_deg:  # less is a sensor's flicker
                anchor_deg, changed_s = self._here_deg, time.perf_counter()
            if busy is False or (busy is None and asked_s - changed_s >= self._steady_s()):
                self._at_rest, self._goal_deg = True, self._here_deg
                return
            if asked_s - began_s > allowed_s or (busy and asked_s - changed_s > self._settings.timeout_s):
                break
        raise InstrumentError("The turntable does not come to rest. Stop it at its controller.")

    def _polls(self, began_s: float) -> Iterator[None]:
        """Look at once, and then less often the longer it takes."""
        for number in count():
            if number >= _EAGER_POLLS and self._controller.poll_interval_s:
                time.sleep(min(self._controller.poll_interval_s, (time.perf_counter() - began_s) / 8))
            yield

    def _steady_s(self) -> float:
        """A reading that stands for this long is not that of a table on the move."""
        return self.move_time_s(max(1.0, self.resolution_deg))

    def _travel_time_s(self, distance_deg: float, speed_deg_s: float) -> float:
        peak_deg_s = min(speed_deg_s, math.sqrt(abs(distance_deg) * self.acceleration_deg_s2))
        return abs(distance_deg) / peak_deg_s + peak_deg_s / self.acceleration_deg_s2 if peak_deg_s else 0.0

    @contextlib.contextmanager
    def _watching_zero(self) -> Iterator[None]:
        try:
            yield
        except ZeroLostError as error:
            self._zero_lost, self._goal_deg = error, None
            raise

    @contextlib.contextmanager
    def _stopping_on_faults(self) -> Iterator[None]:
        try:
            with self._watching_zero():
                yield
        except TransientError:
            raise  # the caller reconnects, and that stops the table
        except InstrumentError:
            with contextlib.suppress(InstrumentError):  # leaving the `with` block tries again, and warns
                self.stop()
            raise
