"""The antenna's angles, the controller's units, and where the table may go."""

import contextlib
import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

from ...records.errors import AntrangeError, InputError, InstrumentError
from .controller import Controller
from .settings import TableSettings

ROUNDING_DEG = 1e-6
BACK_OFF_DEG = 5.0  # clears the 3 deg dead band of common rotator controllers
_LONGEST_LEG_DEG = 170.0  # where a controller may take the shorter way round


@contextlib.contextmanager
def naming_the_axis(settings: TableSettings) -> Iterator[None]:
    """Messages speak of "the turntable", which is the azimuth. For any other axis, say which is meant."""
    try:
        yield
    except AntrangeError as error:
        if "axis" not in vars(error):  # or it comes from another axis on the same link
            vars(error)["axis"] = settings.name
            if settings.name != "azimuth" and error.args:
                error.args = (f"On the {settings.name} axis: {error.args[0]}", *error.args[1:])
        raise


class Frame:
    """reading = scale * (zero offset + direction * angle). No angle is ever taken modulo 360."""

    def __init__(self, settings: TableSettings, controller: Controller) -> None:
        self._settings, self._controller = settings, controller
        offset_deg = settings.zero_offset_deg
        self._offset_deg = controller.zero_offset_deg if offset_deg is None else offset_deg
        self.resolution_deg = controller.resolution / controller.scale
        self.run_up_deg = self.resolution_deg * math.ceil(settings.backlash_deg / self.resolution_deg - 1e-9)

    @property
    def _travel_deg(self) -> list[float]:
        """Asked for each time, since a new zero moves it."""
        return sorted(map(self.angle_deg, self._controller.travel))

    @property
    def _lowest_deg(self) -> float:
        return max(self._settings.limits_deg[0], self._travel_deg[0])

    @property
    def _highest_deg(self) -> float:
        return min(self._settings.limits_deg[1], self._travel_deg[1])

    def angle_deg(self, position: float) -> float:
        angle_deg = (position / self._controller.scale - self._offset_deg) * self._settings.direction
        return round(angle_deg, 9) + 0.0  # no -0.0

    def position(self, angle_deg: float) -> float:
        return (self._offset_deg + self._settings.direction * angle_deg) * self._controller.scale

    def nearest_step_deg(self, angle_deg: float) -> float:
        """The nearest angle that the controller can be sent to, on the safe side of a limit."""
        step = self._controller.resolution
        nearest_deg = self.angle_deg(step * math.floor(self.position(angle_deg) / step + 0.5))
        if nearest_deg > self._highest_deg + ROUNDING_DEG:
            return nearest_deg - self.resolution_deg
        if nearest_deg < self._lowest_deg - ROUNDING_DEG:
            return nearest_deg + self.resolution_deg
        return nearest_deg

    def nearest_allowed_deg(self, angle_deg: float) -> float:
        return self.nearest_step_deg(min(max(angle_deg, self._lowest_deg), self._highest_deg))

    def route(self, here_deg: float, target_deg: float, slack_taken_up: bool, back_off: bool) -> list[float]:
        """The stops that end at the target: from below against backlash, from afar against a dead band."""
        rise_deg = target_deg - here_deg + self.resolution_deg / 2
        below_deg = min(here_deg, target_deg) - max(BACK_OFF_DEG, self.run_up_deg)
        if back_off and below_deg >= self._lowest_deg:
            detour_deg = [below_deg]
        elif back_off:
            above_deg = min(max(here_deg, target_deg) + BACK_OFF_DEG, self._highest_deg)
            detour_deg = [above_deg, self._lowest_deg] if self.run_up_deg else [above_deg]
        elif self.run_up_deg and rise_deg < (0.0 if slack_taken_up else self.run_up_deg):
            detour_deg = [target_deg - self.run_up_deg]
        else:
            detour_deg = []
        stops_deg: list[float] = []
        for start_deg, end_deg in pairwise([here_deg, *detour_deg, target_deg]):
            # In legs of under half a turn, the shorter way is also the way that unwinds the cables.
            legs = 1 + int(abs(end_deg - start_deg) / _LONGEST_LEG_DEG) if self._controller.wraps else 1
            stops_deg += [end_deg - (end_deg - start_deg) * left / legs for left in reversed(range(legs))]
        return [self.nearest_step_deg(stop_deg) for stop_deg in stops_deg]

    def check_start(self, here_deg: float) -> None:
        low_deg, high_deg = self._settings.limits_deg
        if not low_deg - 360 <= here_deg <= high_deg + 360:
            raise InstrumentError(
                f"The turntable reads {here_deg:g} deg, over a turn outside its limits, and going "
                "back could wind up the cables. Check scale and zero_offset, or set zero again."
            )

    def check(self, angles_deg: Iterable[float]) -> None:
        angles = [float(angle) for angle in angles_deg]
        if not all(map(math.isfinite, angles)):
            raise InputError("An angle for the turntable is not a finite number: correct it.")
        if not angles:
            return
        angles = sorted({round(angle, 9) for angle in angles})
        for angle_deg in (angles[0], angles[-1]):
            self._check_reach(angle_deg, f"{angle_deg:g} deg")
        if self.run_up_deg:
            start_deg = angles[0] - self.run_up_deg
            self._check_reach(start_deg, f"The backlash run-up to {angles[0]:g} deg, from {start_deg:g} deg,")
        for first_deg, second_deg in pairwise(angles):
            if second_deg - first_deg < self.resolution_deg - ROUNDING_DEG:
                raise InputError(
                    f"The step from {first_deg:g} to {second_deg:g} deg is finer than the "
                    f"{self._controller.family} resolves: use {self.resolution_deg:g} deg or more."
                )

    def _check_reach(self, angle_deg: float, what: str) -> None:
        low_deg, high_deg = self._settings.limits_deg
        if not low_deg - ROUNDING_DEG <= angle_deg <= high_deg + ROUNDING_DEG:
            raise InputError(
                f"{what} is outside the turntable's limits, {low_deg:g} to {high_deg:g} deg. "
                "Change the angles, or widen the limits if the cables allow it."
            )
        low_deg, high_deg = self._travel_deg
        if not low_deg - ROUNDING_DEG <= angle_deg <= high_deg + ROUNDING_DEG:
            raise InputError(
                f"{what} is outside the {self._controller.family}'s own travel, which is {low_deg:g} to "
                f"{high_deg:g} deg with zero_offset = {self._offset_deg:g}. "
                + self._controller.advice_on_travel
            )
