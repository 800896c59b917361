"""A motor with a trapezoidal speed profile, and the platter that it drives through gears with play."""

import math
import threading
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...records.arrays import Floats
from ...records.errors import InputError
from ..clock import Clock

_PHASES_KEPT = 256


@dataclass(frozen=True)
class Mechanics:
    speed_deg_s: float = 20.0
    acceleration_deg_s2: float = 40.0
    backlash_deg: float = 0.0  # after a falling move the platter is left this far above the motor
    start_deg: float = 0.0
    gearing: float = 1.0  # true degrees for each that the controller counts; -1 is a reversed axis
    target_offset_deg: float = 0.0  # the controller drives to a reading this far above the one asked for

    def __post_init__(self) -> None:
        if not (self.speed_deg_s > 0 and self.acceleration_deg_s2 > 0 and self.backlash_deg >= 0):
            raise InputError(
                "Give the table a speed and an acceleration above zero, and no negative backlash."
            )


class _Phase(NamedTuple):
    """Constant acceleration, one way, from `start_s` until the next phase."""

    start_s: float
    motor_deg: float
    platter_deg: float
    speed_deg_s: float = 0.0
    acceleration_deg_s2: float = 0.0


class _Gears(NamedTuple):
    """From `start_s` on, the antenna turns `gearing` times as far as the platter should."""

    start_s: float
    platter_deg: float
    antenna_deg: float
    gearing: float


class MovingShaft:
    def __init__(self, clock: Clock, mechanics: Mechanics) -> None:
        self._clock, self._mechanics = clock, mechanics
        self._lock = threading.Lock()  # for writers; readers take the tuple, which is replaced whole
        self._phases: tuple[_Phase, ...] = (_Phase(clock.now_s(), mechanics.start_deg, mechanics.start_deg),)
        self.start_s = clock.now_s()  # of the latest move
        self._gears = [_Gears(-math.inf, mechanics.start_deg, mechanics.start_deg, mechanics.gearing)]

    @property
    def end_s(self) -> float:
        return self._phases[-1].start_s

    @property
    def destination_deg(self) -> float:
        return self._phases[-1].motor_deg

    def is_moving(self) -> bool:
        return self._clock.now_s() < self.end_s

    def motor_deg(self) -> float:
        """What an encoder or a step counter sees now."""
        return self._state_at(self._clock.now_s()).motor_deg

    def true_angle_deg(self, time_s: Floats) -> Floats:
        antenna_deg = platter_deg = self._platter_deg(time_s)
        for gears in self._gears:
            if gears.gearing != 1 or antenna_deg is not platter_deg:
                geared_deg = gears.antenna_deg + gears.gearing * (platter_deg - gears.platter_deg)
                antenna_deg = np.where(time_s >= gears.start_s, geared_deg, antenna_deg)
        return antenna_deg

    def change_gearing(self, gearing: float) -> None:
        """From now on, and for good."""
        now_s = np.array([self._clock.now_s()])
        if gearing != self._gears[-1].gearing:
            gears = _Gears(now_s[0], self._platter_deg(now_s)[0], self.true_angle_deg(now_s)[0], gearing)
            self._gears = [*self._gears, gears]

    def stand_until(self, moment_s: float) -> None:
        """Keep the next move waiting, as in a queue that other motors share."""
        with self._lock:
            if moment_s > max(self.end_s, self._clock.now_s()):
                self._phases = (*self._phases, self._phases[-1]._replace(start_s=moment_s))

    def move_to(self, motor_deg: float, speed_deg_s: float, acceleration_deg_s2: float) -> None:
        """Set off as soon as any motion already planned has ended."""
        with self._lock:
            rest = self._phases[-1]
            self.start_s = max(self._clock.now_s(), rest.start_s)
            distance_deg = abs(motor_deg - rest.motor_deg)
            if not distance_deg:
                return
            peak = min(speed_deg_s, math.sqrt(distance_deg * acceleration_deg_s2))
            ramp_s = peak / acceleration_deg_s2
            push = math.copysign(acceleration_deg_s2, motor_deg - rest.motor_deg)
            rising = rest._replace(start_s=self.start_s, acceleration_deg_s2=push)
            cruising = self._after(rising, ramp_s)._replace(acceleration_deg_s2=0.0)
            cruise_s = max(0.0, distance_deg / peak - ramp_s)
            braking = self._after(cruising, cruise_s)._replace(acceleration_deg_s2=-push)
            end = _Phase(braking.start_s + ramp_s, motor_deg, self._dragged(rest.platter_deg, motor_deg))
            self._phases = (*self._phases[-_PHASES_KEPT:], rising, cruising, braking, end)

    def brake(self, at_once: bool = False) -> None:
        with self._lock:
            now = self._state_at(self._clock.now_s())
            if now.start_s >= self.end_s:
                return
            rate = self._mechanics.acceleration_deg_s2
            braking = now._replace(acceleration_deg_s2=-math.copysign(rate, now.speed_deg_s))
            end = self._after(braking, 0.0 if at_once else abs(now.speed_deg_s) / rate)
            past = [phase for phase in self._phases if phase.start_s <= now.start_s]
            self._phases = (*past, braking, _Phase(end.start_s, end.motor_deg, end.platter_deg))

    def _platter_deg(self, time_s: Floats) -> Floats:
        phases = self._phases
        if np.all(time_s >= phases[-1].start_s):
            return np.full(np.shape(time_s), phases[-1].platter_deg, float)
        table = np.array(phases, float).T
        index = np.maximum(np.searchsorted(table[0], time_s, side="right") - 1, 0)
        start_s, motor_deg, platter_deg, speed, acceleration = table[:, index]
        elapsed_s = np.maximum(time_s - start_s, 0.0)
        motor_deg = motor_deg + elapsed_s * (speed + acceleration * elapsed_s / 2)
        return np.asarray(np.clip(platter_deg, motor_deg, motor_deg + self._mechanics.backlash_deg))

    def _state_at(self, time_s: float) -> _Phase:
        phases = self._phases
        phase = next((phase for phase in reversed(phases) if phase.start_s <= time_s), phases[0])
        return self._after(phase, time_s - phase.start_s)._replace(start_s=time_s)

    def _after(self, phase: _Phase, elapsed_s: float) -> _Phase:
        speed = phase.speed_deg_s + phase.acceleration_deg_s2 * elapsed_s
        motor_deg = phase.motor_deg + elapsed_s * (phase.speed_deg_s + speed) / 2
        platter_deg = self._dragged(phase.platter_deg, motor_deg)
        return _Phase(phase.start_s + elapsed_s, motor_deg, platter_deg, speed, phase.acceleration_deg_s2)

    def _dragged(self, platter_deg: float, motor_deg: float) -> float:
        return min(max(platter_deg, motor_deg), motor_deg + self._mechanics.backlash_deg)
