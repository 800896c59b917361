"""Follows one axis through its readings: where it is, whether it could be there, and when it has arrived."""

import contextlib
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from ...records.errors import InstrumentError, ZeroLostError
from ._frame import ROUNDING_DEG, Frame
from .controller import Controller

_SENSOR_WANDER_DEG = 5.0  # of a potentiometer on a mast in the wind
_COUNTER_WANDER_DEG = 0.1
_OVERSHOOT_DEG = 2.0  # how far a moving table may stray beyond the ends of its move
_SLOWEST = 10  # times its estimate that a move may take: the speed may be only a family's default
_EAGER_POLLS = 3


@dataclass(frozen=True)
class Leg:
    """One command to the controller. A move has several where it takes up backlash or backs off."""

    from_deg: float  # the reading when it was sent
    last_goal_deg: float  # where the table was meant to be then
    goal_deg: float
    speed_deg_s: float
    began_s: float


class Tracker:
    """The table is in one of three states.

    unknown     `goal_deg` is None: zero is lost, or a killed program may have left it turning
    under way   `leg` is set: it was sent off, and has not been seen at rest since
    at rest     at `goal_deg`, give or take the tolerance
    """

    def __init__(self, controller: Controller, frame: Frame) -> None:
        self._controller, self._frame, self._settings = controller, frame, controller.settings
        tolerance_deg = self._settings.tolerance_deg or controller.tolerance_deg or 2 * frame.resolution_deg
        self._tolerance_deg = max(tolerance_deg, frame.resolution_deg / 2) + ROUNDING_DEG
        wander_deg = _SENSOR_WANDER_DEG if controller.absolute else _COUNTER_WANDER_DEG
        self._wander_deg = max(self._tolerance_deg, wander_deg)

        self.here_deg = frame.angle_deg(controller.read_position())  # the latest reading
        self.goal_deg: float | None = None
        self.leg: Leg | None = None
        self.zero_lost: ZeroLostError | None = None  # raised again at each move, until zero is set

    @property
    def at_rest(self) -> bool:
        return self.leg is None and self.goal_deg is not None

    def read_deg(self) -> float:
        """Read the angle, and make sure that the table could have got there."""
        reading_deg = self._frame.angle_deg(self._controller.read_position())
        turns = (0, 1, -1) if self._controller.wraps else (0,)
        angle_deg = next(filter(self._could_be_at, (round(reading_deg + 360 * n, 9) for n in turns)), None)
        if angle_deg is None:
            raise ZeroLostError(
                f"The turntable's reading jumped from {self.here_deg:g} to {reading_deg:g} deg: the "
                "controller restarted, or something else turned the table. Set zero again."
            )
        self.here_deg = angle_deg
        return angle_deg

    def set_off(self, last_goal_deg: float, goal_deg: float, speed_deg_s: float | None) -> None:
        usual_deg_s = self._controller.speed_deg_s
        self.goal_deg = goal_deg
        self.leg = Leg(
            self.here_deg, last_goal_deg, goal_deg, speed_deg_s or usual_deg_s, time.perf_counter()
        )
        speed = None if speed_deg_s is None else speed_deg_s * self._controller.scale
        self._controller.start_move(self._frame.position(goal_deg), speed)

    def await_arrival(self) -> float | None:
        """Return the moment of arrival, or None if the table came to rest somewhere else."""
        leg, timeout_s, resolution_deg = self.leg, self._settings.timeout_s, self._frame.resolution_deg
        assert leg is not None
        patience_s = timeout_s + self.travel_time_s(resolution_deg, leg.speed_deg_s)
        allowed_s = timeout_s + _SLOWEST * self.travel_time_s(leg.goal_deg - leg.from_deg, leg.speed_deg_s)
        waiting_s = progress_s = time.perf_counter()
        least_error_deg = math.inf
        for _ in self._polls(leg.began_s):
            before_deg, asked_s = self.here_deg, time.perf_counter()
            busy = self._controller.is_moving()
            answered_s = time.perf_counter()
            error_deg = abs(self.read_deg() - leg.goal_deg)
            if busy is False:
                return answered_s if self._has_reached(leg) else None
            if error_deg < least_error_deg:
                least_error_deg, progress_s = error_deg, time.perf_counter()
            elif busy is None and self.here_deg == before_deg and self._has_reached(leg):
                # The reading shows the goal half a step early. That last half step
                # cannot take longer than all the way there did.
                steady_s = self._steady_s()
                if error_deg < resolution_deg / 2:
                    steady_s = min(steady_s, 1.25 * (progress_s - leg.began_s))
                if asked_s - progress_s >= steady_s:
                    return answered_s
            elif asked_s - progress_s > patience_s and self._controller.shows_progress:
                if busy:
                    self._controller.check_alarms()
                    raise self.stalled(leg.goal_deg)
                return None
            if asked_s - waiting_s > allowed_s + patience_s:
                break
        raise InstrumentError(
            f"The turntable had reached only {self.here_deg:g} deg of its way to {leg.goal_deg:g} deg after "
            f"{allowed_s:.3g} s. Check for drag, or set its true speed in the plan."
        )

    def halt(self) -> None:
        self._controller.halt()
        if self.leg:
            self._wait_for_rest()
        else:
            self.read_deg()  # a write alone does not show that the link is alive

    def come_to_rest(self) -> None:
        """Stop a move of ours, and wait for the end of anyone else's."""
        if self.leg:
            self._controller.halt()
        self._wait_for_rest()

    def travel_time_s(self, distance_deg: float, speed_deg_s: float) -> float:
        acceleration = self._controller.acceleration_deg_s2
        peak_deg_s = min(speed_deg_s, math.sqrt(abs(distance_deg) * acceleration))
        return abs(distance_deg) / peak_deg_s + peak_deg_s / acceleration if peak_deg_s else 0.0

    def stalled(self, target_deg: float) -> InstrumentError:
        return InstrumentError(
            f"The turntable stalled at {self.here_deg:g} deg on its way to {target_deg:g} deg. Look for a "
            "snagged cable, an end stop or limit switch, a pressed hold button or a motor without power."
        )

    @contextlib.contextmanager
    def watching_zero(self) -> Iterator[None]:
        try:
            yield
        except ZeroLostError as error:
            self.zero_lost, self.goal_deg = error, None
            raise

    def _could_be_at(self, angle_deg: float) -> bool:
        if self.goal_deg is None:
            return True
        margin_deg = self._wander_deg + (_OVERSHOOT_DEG if self.leg else 0.0)
        low_deg, high_deg = sorted((self.here_deg, self.goal_deg))
        return low_deg - margin_deg <= angle_deg <= high_deg + margin_deg

    def _has_reached(self, leg: Leg) -> bool:
        """Within tolerance, and not merely because the step was smaller than the tolerance."""
        error_deg = abs(self.here_deg - leg.goal_deg)
        if error_deg > self._tolerance_deg:
            return False
        came_closer = error_deg < abs(leg.from_deg - leg.goal_deg) - ROUNDING_DEG
        same_goal = abs(leg.goal_deg - leg.last_goal_deg) < 0.75 * self._frame.resolution_deg
        return came_closer or same_goal or error_deg < abs(self.here_deg - leg.last_goal_deg)

    def _wait_for_rest(self) -> None:
        began_s = changed_s = time.perf_counter()
        allowed_s = self._settings.timeout_s + self.travel_time_s(360, self._controller.speed_deg_s)
        anchor_deg = math.inf
        for _ in self._polls(began_s):
            asked_s = time.perf_counter()
            busy = self._controller.is_moving()
            if abs(self.read_deg() - anchor_deg) > self._tolerance_deg:  # less is a sensor's flicker
                anchor_deg, changed_s = self.here_deg, time.perf_counter()
            if busy is False or (busy is None and asked_s - changed_s >= self._steady_s()):
                self.leg, self.goal_deg = None, self.here_deg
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
        return self.travel_time_s(max(1.0, self._frame.resolution_deg), self._controller.speed_deg_s)
