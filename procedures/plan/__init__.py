"""The plan: what to measure, with what, and what to compare it with. docs/plan.md lists every key."""

import math
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from ...analysis.gating.echoes import FloorBounce, floor_bounce
from ...instruments.turntables.settings import TableSettings
from ...records.errors import InputError
from ...records.planes import plane_name
from ...records.settings import SweepSettings
from ...records.units import format_band, format_frequency, parse_quantity
from ._horn import HornSection as HornSection
from .values import (
    ANY_CASE,
    ONE_OR_MANY,
    POSITIVE,
    Angle,
    Count,
    Delay,
    Duration,
    Frequency,
    GateSetting,
    Impedance,
    Length,
    Level,
    Line,
    Name,
    Number,
    Section,
    Size,
    Timeout,
    quantity,
)

MOST_VALUES = 10**8  # of one cut: 1.6 GB of complex numbers
USUAL_SWR_LIMIT = 2.0


class AnalyserSection(Section):
    resource: Line
    driver: Name | None = None
    visa_library: Line = "@py"
    power_dbm: Annotated[float, Field(ge=-120, le=30), quantity("power")] = Field(-10.0, alias="power")
    if_bandwidth_hz: Annotated[float, Field(ge=1, le=1e8), quantity("frequency")] = Field(
        1e3, alias="if_bandwidth"
    )
    averages: Count = 1
    timeout_s: Timeout = Field(5.0, alias="timeout")


class TurntableSection(Section):
    driver: Name
    port: Line = ""
    baud: Count | None = None
    limits_deg: tuple[Angle, Angle] = Field((-180.0, 180.0), alias="limits")
    zero_offset_deg: Angle | None = Field(None, alias="zero_offset")
    direction: Literal[1, -1] = 1
    scale: Annotated[Number, POSITIVE] | None = None
    axis: Annotated[Line, BeforeValidator(str)] | None = None
    backlash_deg: Annotated[Angle, Field(ge=0)] = Field(0.0, alias="backlash")
    settle_s: Duration = Field(0.0, alias="settle")
    speed_deg_s: Annotated[float, POSITIVE, quantity("speed")] | None = Field(None, alias="speed")
    acceleration_deg_s2: Annotated[float, POSITIVE, quantity("acceleration")] | None = Field(
        None, alias="acceleration"
    )
    tolerance_deg: Annotated[Angle, POSITIVE] | None = Field(None, alias="tolerance")
    timeout_s: Timeout = Field(3.0, alias="timeout")
    visa_library: Line = "@py"

    @property
    def settings(self) -> TableSettings:
        return TableSettings(**self.model_dump())

    @model_validator(mode="after")
    def _can_be_driven(self) -> Self:
        if not self.port and self.driver != "manual":
            raise InputError('It needs a port, such as port = "COM3".')
        _ = self.settings
        return self


class RangeSection(Section):
    distance_m: Length | None = Field(None, alias="distance")
    distance_uncertainty_m: Length = Field(0.03, alias="distance_uncertainty")
    antenna_size_m: Size | None = Field(None, alias="antenna_size")
    antenna_radius_m: Size | None = Field(None, alias="antenna_radius")
    nearest_echo_s: Annotated[Delay, POSITIVE] = Field(3e-9, alias="nearest_echo")
    longest_echo_s: Annotated[Delay, POSITIVE] = Field(30e-9, alias="longest_echo")
    height_m: Length | None = Field(None, alias="height")
    range_antenna_height_m: Length | None = Field(None, alias="range_antenna_height")
    floor_loss_db: Annotated[Level, Field(ge=0)] = Field(0.0, alias="floor_loss")


class Band(Section):
    start_hz: Frequency = Field(alias="start")
    stop_hz: Frequency = Field(alias="stop")
    points: Annotated[Count, Field(le=200_001)]

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.start_hz > self.stop_hz:
            raise InputError(f"start ({format_frequency(self.start_hz)}) is above stop: swap them.")
        if (self.start_hz == self.stop_hz) != (self.points == 1):
            raise InputError("One frequency needs start = stop and points = 1; a band needs more points.")
        return self


class SwrSection(Band):
    limit: Annotated[Number, Field(gt=1)] | None = None


def _step(value: Any) -> float | str:
    if isinstance(value, str) and value.strip().lower() == "auto":
        return "auto"
    step_deg = parse_quantity(value, "angle")
    if step_deg < 0.001:
        raise InputError('The step must be at least 0.001 deg, or "auto".')
    return step_deg


class Angles(Section):
    start_deg: Angle = Field(-180.0, alias="start")
    stop_deg: Angle = Field(180.0, alias="stop")
    step_deg: Annotated[float | Literal["auto"], BeforeValidator(_step)] = Field(1.0, alias="step")

    @property
    def span_deg(self) -> float:
        return self.stop_deg - self.start_deg

    def stepped_deg(self, step_deg: float) -> list[float]:
        count = math.floor(self.span_deg / step_deg + 1e-9) + 1
        return [round(self.start_deg + index * step_deg, 9) for index in range(count)]

    @model_validator(mode="after")
    def _make_a_cut(self) -> Self:
        if not 0 < self.span_deg <= 360:
            raise InputError("stop must be above start, by at most 360 deg.")
        if self.step_deg == "auto" and self.span_deg != 360:
            raise InputError('step = "auto" needs a whole turn, such as start = -180, stop = 180.')
        if self.step_deg != "auto" and self.step_deg > self.span_deg:
            raise InputError("The step is larger than the span from start to stop.")
        return self


Plane = Annotated[Literal["E", "H", "phi=45", "phi=135"], BeforeValidator(plane_name)]


class PatternSection(Band):
    planes: Annotated[tuple[Plane, ...], Field(min_length=1), ONE_OR_MANY] = ("E", "H")
    angles: Angles = Angles.model_validate({})
    report_at_hz: Annotated[tuple[Frequency, ...], ONE_OR_MANY] = Field((), alias="report_at")
    gate: GateSetting = None
    cross_polar: bool = False
    mode: Annotated[Literal["stepped", "continuous"], ANY_CASE] = "stepped"
    smear_deg: Annotated[Angle, POSITIVE] = Field(0.5, alias="smear")

    @property
    def mounts(self) -> list[tuple[str, str]]:
        """Plane and polarisation of each cut, in the order they are taken."""
        polarisations = ("co", "cross") if self.cross_polar else ("co",)
        return [(plane, polarisation) for plane in self.planes for polarisation in polarisations]

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        if len(set(self.planes)) < len(self.planes):
            raise InputError("planes names one plane twice.")
        for frequency_hz in self.report_at_hz:
            if not self.start_hz <= frequency_hz <= self.stop_hz:
                band = format_band(self.start_hz, self.stop_hz)
                raise InputError(f"report_at {format_frequency(frequency_hz)} is outside the band, {band}.")
        if self.angles.step_deg == "auto":
            if self.mode == "continuous":
                raise InputError('mode = "continuous" needs a step in degrees, not "auto".')
        elif self.angles.span_deg / self.angles.step_deg * self.points > MOST_VALUES:
            raise InputError(f"Each cut would hold over {MOST_VALUES:,} values: take fewer angles or points.")
        if self.gate and self.points < 32:
            raise InputError("A gate needs a wide band of at least 32 points.")
        return self


Coefficients = Annotated[tuple[Number, ...], Field(max_length=4), ONE_OR_MANY]


class CalibrationSection(Section):
    """true measures it in this run; text names an earlier run folder to take it from."""

    one_port: bool | Line = False
    through: bool | Line | None = None
    short_delay_s: Delay = Field(0.0, alias="short_delay")
    open_delay_s: Delay = Field(0.0, alias="open_delay")
    short_inductance: Coefficients = ()
    open_capacitance: Coefficients = ()
    offset_loss_ohm_s: Annotated[Number, Field(ge=0)] = Field(0.0, alias="offset_loss")
    load_ohm: Impedance = Field(50.0, alias="load_resistance")


class GainSection(Section):
    method: Annotated[Literal["substitution", "two-antenna", "three-antenna"], ANY_CASE]
    reference: Line | None = None
    reference_is_realised: bool = True
    reference_uncertainty_db: Annotated[Level, Field(ge=0)] = Field(0.5, alias="reference_uncertainty")
    band: Band | None = None

    @model_validator(mode="after")
    def _has_its_reference(self) -> Self:
        if (self.method == "substitution") != (self.reference is not None):
            raise InputError('reference = "FILE", a table of gain, goes with method = "substitution" only.')
        return self


class SwrLimit(Section):
    max: Annotated[Number, Field(gt=1)]
    start_hz: Frequency | None = Field(None, alias="start")
    stop_hz: Frequency | None = Field(None, alias="stop")


class Bounds(Section):
    min: Number | None = None
    max: Number | None = None
    at_hz: Annotated[tuple[Frequency, ...], ONE_OR_MANY] = Field((), alias="at")

    @model_validator(mode="after")
    def _bounds_something(self) -> Self:
        if self.min is None and self.max is None:
            raise InputError("Give min, max or both.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise InputError("min is above max: swap them.")
        return self


class WidthBounds(Bounds):
    min: Angle | None = None
    max: Angle | None = None


class LevelBounds(Bounds):
    min: Level | None = None
    max: Level | None = None


class LimitsSection(Section):
    swr: SwrLimit | None = None
    hpbw_e: WidthBounds | None = None
    hpbw_h: WidthBounds | None = None
    directivity: LevelBounds | None = None


class Plan(Section):
    title: str = ""
    horn: HornSection | None = None
    analyser: AnalyserSection | None = None
    turntable: TurntableSection | None = None
    range: RangeSection = RangeSection.model_validate({})
    swr: SwrSection | None = None
    pattern: PatternSection | None = None
    calibration: CalibrationSection = CalibrationSection.model_validate({})
    gain: GainSection | None = None
    limits: LimitsSection = LimitsSection()

    _text: str = PrivateAttr("")  # as written, comments and all
    _as_written: "Plan | None" = PrivateAttr(None)  # of a plan that was pointed at simulators
    _folder: str = PrivateAttr(".")  # the plan's own paths start here

    @property
    def floor_bounce(self) -> FloorBounce | None:
        """None without the distance and a height. One height stands for both."""
        room = self.range
        ours_m = room.height_m or room.range_antenna_height_m
        if not (room.distance_m and ours_m):
            return None
        return floor_bounce(
            room.distance_m, ours_m, room.range_antenna_height_m or ours_m, room.floor_loss_db
        )

    @property
    def antenna_size_m(self) -> float | None:
        return self.range.antenna_size_m or (self.horn.shape.aperture_diagonal_m if self.horn else None)

    @property
    def antenna_radius_m(self) -> float | None:
        """Largest distance from the rotation axis. A horn is taken to turn about its throat."""
        if self.range.antenna_radius_m or not self.horn:
            return self.range.antenna_radius_m
        return math.hypot(self.horn.length_m, self.horn.shape.aperture_diagonal_m / 2)

    @property
    def swr_limit(self) -> float:
        """The report lists the bands under it."""
        return (self.swr and self.swr.limit) or (self.limits.swr.max if self.limits.swr else USUAL_SWR_LIMIT)

    @property
    def gain_band(self) -> Band | None:
        return (self.gain.band or self.pattern or self.swr) if self.gain else None

    @property
    def highest_radiated_hz(self) -> float | None:
        return max((band.stop_hz for band in (self.pattern, self.gain_band) if band), default=None)

    @property
    def through(self) -> bool | str:
        """Absolute gain needs the cables taken out, so those methods ask for a through by default."""
        if self.calibration.through is None:
            return self.gain is not None and self.gain.method != "substitution"
        return self.calibration.through

    def sweep_settings(self, parameter: str, band: Band) -> SweepSettings:
        if self.analyser is None:
            raise InputError('The plan needs an [analyser] section with a resource = "..." line.')
        return SweepSettings(
            parameter,
            band.start_hz,
            band.stop_hz,
            band.points,
            self.analyser.if_bandwidth_hz,
            self.analyser.power_dbm,
            self.analyser.averages,
        )

    def judged_by(self, other: "Plan") -> "Plan":
        """What was measured stays. Horn, range, limits, gate and report_at change where `other` has them."""

        def taken(ours: Section, theirs: Section, names: Iterable[str]) -> Any:
            return ours.model_copy(update={name: getattr(theirs, name) for name in names})

        changes = {"range": taken(self.range, other.range, other.range.model_fields_set)}
        if self.swr and other.swr:
            changes["swr"] = taken(self.swr, other.swr, ["limit"])
        if self.pattern and other.pattern:
            changes["pattern"] = taken(self.pattern, other.pattern, ["gate", "report_at_hz"])
        whole = other.model_fields_set & {"title", "horn", "limits"}
        return self.model_copy(update=changes | {name: getattr(other, name) for name in whole})

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        if self.pattern and self.turntable:
            angles, (low_deg, high_deg) = self.pattern.angles, self.turntable.limits_deg
            if angles.start_deg < low_deg or angles.stop_deg > high_deg:
                raise InputError(
                    f"pattern.angles ({angles.start_deg:g} to {angles.stop_deg:g} deg) go beyond "
                    f"turntable.limits ({low_deg:g} to {high_deg:g} deg)."
                )
        if self.pattern and self.pattern.angles.step_deg == "auto" and not self.antenna_radius_m:
            raise InputError('step = "auto" needs range.antenna_radius, or a [horn] to work it out from.')
        if self.gain and not self.gain_band:
            raise InputError("[gain] needs band = { start, stop, points }, or a [pattern] or [swr] to share.")
        if self.gain and not self.range.distance_m:
            raise InputError(
                '[gain] needs the distance between the antennas: distance = "3 m" under [range].'
            )
        return self
