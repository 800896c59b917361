"""The plan's sections for the instruments and the range."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ...instruments.turntables.settings import TableSettings
from ...records.errors import InputError
from .values import (
    POSITIVE,
    Angle,
    Count,
    Delay,
    Duration,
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
    dtr: bool | None = None
    rts: bool | None = None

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
