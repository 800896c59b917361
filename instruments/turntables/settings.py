"""What the plan says about the turntable."""

import math
import re
from dataclasses import dataclass

from ...records.errors import InputError


@dataclass(frozen=True)
class TableSettings:
    """None leaves a value to the controller, or else to its family's default."""

    driver: str
    port: str = ""  # a serial port or pyserial URL; a VISA resource for ets2090; host:port for rotctld
    baud: int | None = None
    limits_deg: tuple[float, float] = (-180.0, 180.0)  # in the antenna's angles; never left
    zero_offset_deg: float | None = None  # the controller's reading when the antenna is at 0
    direction: int = 1  # -1 where the controller counts down as the antenna's angle rises
    scale: float | None = None  # controller units per degree
    axis: str | None = None
    backlash_deg: float = 0.0
    settle_s: float = 0.0
    speed_deg_s: float | None = None
    acceleration_deg_s2: float | None = None
    tolerance_deg: float | None = None  # how far from its target the table may come to rest
    timeout_s: float = 3.0  # for a reply, and for a table that makes no progress
    visa_library: str = "@py"
    dtr: bool | None = None  # the level of these lines of a serial port, which is otherwise high
    rts: bool | None = None
    name: str = "azimuth"  # what it turns; `open_turntables` fills this in

    def __post_init__(self) -> None:
        limits = self.limits_deg
        if len(limits) != 2 or not all(map(math.isfinite, limits)) or limits[0] >= limits[1]:
            raise _refusal("limits", list(limits), "two angles, the lower first, such as [-180, 180]")
        if self.direction not in (1, -1):
            raise _refusal("direction", self.direction, "1 or -1")
        if self.axis is not None and not re.fullmatch(r"(?i)[A-Z1-9]|az|el|azimuth|elevation", self.axis):
            raise _refusal("axis", self.axis, 'one letter or digit, such as "X" or "1"')
        for key, level in (("dtr", self.dtr), ("rts", self.rts)):
            if level not in (None, True, False):
                raise _refusal(key, level, "true or false")
        if self.zero_offset_deg is not None and not math.isfinite(self.zero_offset_deg):
            raise _refusal("zero_offset", self.zero_offset_deg, "an angle")
        for key, amount in (("backlash", self.backlash_deg), ("settle", self.settle_s)):
            if not 0 <= amount < math.inf:
                raise _refusal(key, amount, "zero or more")
        for key, size in (
            ("baud", self.baud),
            ("scale", self.scale),
            ("speed", self.speed_deg_s),
            ("acceleration", self.acceleration_deg_s2),
            ("tolerance", self.tolerance_deg),
            ("timeout", self.timeout_s),
        ):
            if size is not None and not 0 < size < math.inf:
                raise _refusal(key, size, "more than zero")


def _refusal(key: str, value: object, wanted: str) -> InputError:
    return InputError(f"The turntable's {key} cannot be {value!r}: make it {wanted}.")
