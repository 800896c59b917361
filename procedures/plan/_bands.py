"""The plan's sections for sweeps and cuts."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ...records._planes import plane_name
from ...records.errors import InputError
from ...records.units import format_band, format_frequency, parse_quantity
from .values import (
    ANY_CASE,
    ONE_OR_MANY,
    POSITIVE,
    Angle,
    Count,
    Frequency,
    GateSetting,
    Number,
    Section,
)

MOST_VALUES = 10**8  # of one cut: 1.6 GB of complex numbers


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


def step_or_auto(value: Any) -> float | str:
    if isinstance(value, str) and value.strip().lower() == "auto":
        return "auto"
    step_deg = parse_quantity(value, "angle")
    if step_deg < 0.001:
        raise InputError('The step must be at least 0.001 deg, or "auto".')
    return step_deg


class Angles(Section):
    start_deg: Angle = Field(-180.0, alias="start")
    stop_deg: Angle = Field(180.0, alias="stop")
    step_deg: Annotated[float | Literal["auto"], BeforeValidator(step_or_auto)] = Field(1.0, alias="step")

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


class PatternBand(Band):
    """What a cut and a sphere share."""

    report_at_hz: Annotated[tuple[Frequency, ...], ONE_OR_MANY] = Field((), alias="report_at")
    gate: GateSetting = None
    mode: Annotated[Literal["stepped", "continuous"], ANY_CASE] = "stepped"

    @model_validator(mode="after")
    def _suits_the_band(self) -> Self:
        for frequency_hz in self.report_at_hz:
            if not self.start_hz <= frequency_hz <= self.stop_hz:
                band = format_band(self.start_hz, self.stop_hz)
                raise InputError(f"report_at {format_frequency(frequency_hz)} is outside the band, {band}.")
        if self.gate and self.points < 32:
            raise InputError("A gate needs a wide band of at least 32 points.")
        return self


class PatternSection(PatternBand):
    planes: Annotated[tuple[Plane, ...], Field(min_length=1), ONE_OR_MANY] = ("E", "H")
    angles: Angles = Angles.model_validate({})
    cross_polar: bool = False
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
        if self.angles.step_deg == "auto":
            if self.mode == "continuous":
                raise InputError('mode = "continuous" needs a step in degrees, not "auto".')
        elif self.angles.span_deg / self.angles.step_deg * self.points > MOST_VALUES:
            raise InputError(f"Each cut would hold over {MOST_VALUES:,} values: take fewer angles or points.")
        return self
