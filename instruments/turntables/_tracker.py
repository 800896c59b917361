"""Follows one axis through its readings: where it is, whether it may be there, and when it has arrived."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from ...records.errors import InstrumentError, ZeroLostError
from .._control import Control
from ._frame import ROUNDING_DEG, Frame
from .controller import Controller

_SENSOR_WANDER_DEG = 5.0  # of a potentiometer at rest, on a mast in the wind
_SENSOR_FLICKER_DEG = 2.0  # how far its reading may fall back during a move
_WHOLE_DEGREE = 1.0  # the last digit of most rotators, which may flicker even at rest
_COUNTER_WANDER_DEG = 0.1
_OVERSHOOT_DEG = 2.0  # how far a table may coast past its target, beyond that wander
_SLOWEST = 10  # times its estimate that a move may take: the speed may be only a family's default
_SLOWEST_TICK_S = 1.5  # between two changes of a rotator's reading, until they have been timed
_EAGER_POLLS = 3


@dataclass
class Leg:
    """One command to the controller. A move has several where it takes up backlash or backs off."""

    from_deg: float  # the reading when it was sent
    last_goal_deg: float  # where the table was meant to be then
    goal_deg: float
    aim_deg: float  # what the controller was told: further on, if it is known to stop short
    speed_deg_s: float
    began_s: float
    furthest_deg: float = 0.0  # the most progress seen

    @property
    def way(self) -> int:
        return 1 if self.aim_deg >= self.from_deg else -1

    def progress_deg(self, angle_deg: float) -> float:
        return self.way * (angle_deg - self.from_deg)

    def shortfall_deg(self, angle_deg: float) -> float:
        return self.way * (self.aim_deg - angle_deg)


class Tracker:
    """The table is in one of three states.

    unknown     `goal_deg` is None: zero is lost, or a killed program may have left it turning
    under way   `leg` is set: it was sent off, and has not been seen at rest since
    at rest     at `goal_deg`, give or take the tolerance
    """

    def __init__(self, controller: Controller, frame: Frame, control: Control) -> None:
        self._control = control
        self._controller, self._frame, self._settings = controller, frame, controller.settings
        tolerance_deg = self._settings.tolerance_deg or controller.tolerance_deg or 2 * frame.resolution_deg
        self.tolerance_deg = max(tolerance_deg, frame.resolution_deg / 2) + ROUNDING_DEG
        sensor = controller.absolute
        self._wander_deg = max(self.tolerance_deg, _SENSOR_WANDER_DEG if sensor else _COUNTER_WANDER_DEG)
        self._flicker_deg = max(self.tolerance_deg, _SENSOR_FLICKER_DEG if sensor else _COUNTER_WANDER_DEG)
        self._last_digit_deg = (_WHOLE_DEGREE if sensor else _COUNTER_WANDER_DEG) + ROUNDING_DEG
        self._tick_s = 0.0 if self._settings.speed_deg_s else _SLOWEST_TICK_S
        self._has_arrived = False  # at least once, so that it sets off from the middle of a step

        self.here_deg = frame.angle_deg(controller.read_position())  # the latest reading
        self.goal_deg: float | None = None
        self.leg: Leg | None = None

    @property
    def at_rest(self) -> bool:
        return self.leg is None and self.goal_deg is not None

    def read_deg(self) -> float:
        """Read the angle. A table that is not where it should be is stopped, and the fault is raised."""
        self._read()
        if self.goal_deg is None:
            return self.here_deg
        if self.leg is None:
            if abs(self.here_deg - self.goal_deg) > self._wander_deg + self.tolerance_deg:
                raise self._jumped(self.goal_deg)
        elif straying := self._straying(self.leg):
            self.halt(straying)
        return self.here_deg

    def set_off(
        self, last_goal_deg: float, goal_deg: float, aim_deg: float, speed_deg_s: float | None
    ) -> Leg:
        self._control.check()
        expected_deg_s = speed_deg_s or self._controller.speed_deg_s
        self.goal_deg = goal_deg
        self.leg = leg = Leg(
            self.here_deg, last_goal_deg, goal_deg, aim_deg, expected_deg_s, time.perf_counter()
        )
        speed = None if speed_deg_s is None else speed_deg_s * self._controller.scale
        self._controller.start_move(self._frame.position(aim_deg), speed)
        return leg

    def await_arrival(self, leg: Leg) -> float | None:
        """Return the moment of arrival, or None if the table came to rest somewhere else."""
        timeout_s = self._settings.timeout_s
        patience_s = timeout_s + self.travel_time_s(self._frame.resolution_deg, leg.speed_deg_s)
        allowed_s = timeout_s + _SLOWEST * self.travel_time_s(leg.goal_deg - leg.from_deg, leg.speed_deg_s)
        waiting_s = progress_s = time.perf_counter()
        looked_s, ticked_s, least_error_deg = leg.began_s, None, math.inf
        for _ in self._polls(leg.began_s):
            self._control.check()
            before_deg, asked_s = self.here_deg, time.perf_counter()
            busy = self._controller.is_moving()
            answered_s = time.perf_counter()
            error_deg = abs(self.read_deg() - leg.goal_deg)
            if busy is False or self.leg is None:  # or it was stopped at a limit
                return self._arrival(leg, answered_s)
            if error_deg < least_error_deg:
                least_error_deg, progress_s = error_deg, time.perf_counter()
                if self.here_deg != before_deg:  # at some moment since the look before
                    self._tick_s = self._tick_s if ticked_s is None else progress_s - ticked_s
                    ticked_s = looked_s
            elif busy is None and self.here_deg == before_deg and self._has_reached(leg):
                if asked_s - progress_s >= min(self._proof_of_rest_s(leg, progress_s), patience_s):
                    return self._arrival(leg, answered_s)
            elif asked_s - progress_s > patience_s and self._controller.shows_progress:
                if busy:
                    self._controller.check_alarms()
                    raise self.stalled(leg.goal_deg)
                return None
            if asked_s - waiting_s > allowed_s + patience_s:
                break
            looked_s = asked_s
        raise InstrumentError(
            f"The turntable had reached only {self.here_deg:g} deg of its way to {leg.goal_deg:g} deg after "
            f"{allowed_s:.3g} s. Check for drag, or set its true speed in the plan."
        )

    def halt(self, straying: str = "", judge: bool = True) -> None:
        """Stop, and wait for rest. Then raise the fault, if the table was seen `straying` or has strayed."""
        leg, zero_known = self.leg, self.goal_deg is not None
        self._controller.halt()
        if leg is None:
            self.read_deg()  # a write alone does not show that the link is alive
            return
        self._wait_for_rest()
        straying = self._straying(leg) or straying
        if not (straying and zero_known) or self._has_reached(
            leg
        ):  # a goal on a limit has the usual tolerance
            return
        if self.count_is_zero():
            raise self._jumped(leg.from_deg)
        if judge:
            self._controller.check_alarms()
            raise InstrumentError(
                f"The turntable {straying} when sent from {leg.from_deg:g} to {leg.goal_deg:g} deg, and was "
                f"stopped at {self.here_deg:g} deg. Look at the cables. {self._controller.advice_on_straying}"
            )

    def come_to_rest(self) -> None:
        """Stop a move of ours, or wait for the end of anyone else's."""
        if self.leg:
            self.halt()
        else:
            self._wait_for_rest()

    def count_is_zero(self) -> bool:
        """As it is when a controller that counts steps has restarted."""
        return not self._controller.absolute and abs(self._frame.position(self.here_deg)) < ROUNDING_DEG

    def travel_time_s(self, distance_deg: float, speed_deg_s: float) -> float:
        acceleration = self._controller.acceleration_deg_s2
        peak_deg_s = min(speed_deg_s, math.sqrt(abs(distance_deg) * acceleration))
        return abs(distance_deg) / peak_deg_s + peak_deg_s / acceleration if peak_deg_s else 0.0

    def stalled(self, target_deg: float) -> InstrumentError:
        return InstrumentError(
            f"The turntable stalled at {self.here_deg:g} deg on its way to {target_deg:g} deg. Look for a "
            "snagged cable, an end stop or limit switch, a pressed hold button or a motor without power."
        )

    def _jumped(self, from_deg: float) -> ZeroLostError:
        return ZeroLostError(
            f"The turntable's reading jumped from {from_deg:g} to {self.here_deg:g} deg: the "
            "controller restarted, or something else turned the table. Set zero again."
        )

    def _read(self) -> None:
        angle_deg = self._frame.angle_deg(self._controller.read_position())
        if self._controller.wraps and self.goal_deg is not None:  # it cannot have made half a turn unseen
            angle_deg = round(angle_deg + 360 * round((self.here_deg - angle_deg) / 360), 9)
        self.here_deg = angle_deg

    def _straying(self, leg: Leg) -> str:
        """What is wrong with the latest reading, in words; empty if nothing is."""
        low_deg, high_deg = self._settings.limits_deg
        behind_deg, ahead_deg = (low_deg, high_deg) if leg.way > 0 else (high_deg, low_deg)
        progress_deg = leg.progress_deg(self.here_deg)
        # Coming back to the goal after a little overshoot is not the wrong way.
        leg.furthest_deg = max(leg.furthest_deg, min(progress_deg, leg.progress_deg(leg.goal_deg)))
        half_step_deg = self._frame.resolution_deg / 2
        at_limit_behind = progress_deg < leg.progress_deg(behind_deg) + half_step_deg
        if leg.furthest_deg - progress_deg > (self._last_digit_deg if at_limit_behind else self._flicker_deg):
            return "turned the wrong way"
        to_limit_deg = leg.progress_deg(ahead_deg) - progress_deg
        if to_limit_deg < -half_step_deg - ROUNDING_DEG:
            return f"ran past its limit of {ahead_deg:g} deg"
        # A reading in whole degrees would show it past its limit too late, so it is stopped on showing it.
        coarse = self._controller.absolute and self._frame.resolution_deg >= _WHOLE_DEGREE
        overshot = -leg.shortfall_deg(self.here_deg) > self._wander_deg + _OVERSHOOT_DEG
        return "ran past its target" if overshot or (coarse and to_limit_deg < half_step_deg) else ""

    def _arrival(self, leg: Leg, moment_s: float) -> float | None:
        if not self._has_reached(leg):
            return None
        self.leg, self.goal_deg, self._has_arrived = None, leg.goal_deg, True
        return moment_s

    def _has_reached(self, leg: Leg) -> bool:
        """Within tolerance, and not merely because the step was smaller than the tolerance."""
        error_deg = abs(self.here_deg - leg.goal_deg)
        if error_deg > self.tolerance_deg:
            return False
        came_closer = error_deg < abs(leg.from_deg - leg.goal_deg) - ROUNDING_DEG
        same_goal = abs(leg.goal_deg - leg.last_goal_deg) < 0.75 * self._frame.resolution_deg
        return came_closer or same_goal or error_deg < abs(self.here_deg - leg.last_goal_deg)

    def _proof_of_rest_s(self, leg: Leg, progress_s: float) -> float:
        """How long a reading near the goal must stand: longer than those on the way did."""
        proof_s = max(self._one_degree_s(), 1.5 * self._tick_s)
        if self._has_arrived and abs(self.here_deg - leg.goal_deg) < self._frame.resolution_deg / 2:
            # The reading shows the goal half a step early. That last half step
            # cannot take longer than all the way there did.
            return min(proof_s, 1.25 * (progress_s - leg.began_s))
        return proof_s

    def _wait_for_rest(self) -> None:
        began_s = changed_s = time.perf_counter()
        allowed_s = self._settings.timeout_s + self.travel_time_s(360, self._controller.speed_deg_s)
        anchor_deg = math.inf
        for _ in self._polls(began_s):
            asked_s = time.perf_counter()
            busy = self._controller.is_moving()
            self._read()
            if abs(self.here_deg - anchor_deg) > self.tolerance_deg:  # less is a sensor's flicker
                anchor_deg, changed_s = self.here_deg, time.perf_counter()
            if busy is False or (busy is None and asked_s - changed_s >= self._one_degree_s()):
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

    def _one_degree_s(self) -> float:
        return self.travel_time_s(max(1.0, self._frame.resolution_deg), self._controller.speed_deg_s)
