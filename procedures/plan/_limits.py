"""The plan's [limits] section."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ...records.errors import InputError
from .values import (
    ONE_OR_MANY,
    Angle,
    Frequency,
    Level,
    Number,
    Section,
)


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
