"""The plan's [sphere] section."""

import math
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ...records.errors import InputError
from ._bands import PatternBand, step_or_auto
from .values import ANY_CASE, POSITIVE, Angle, Line


class SphereSection(PatternBand):
    step_deg: Annotated[float | Literal["auto"], BeforeValidator(step_or_auto)] = Field("auto", alias="step")
    second_step_deg: Annotated[Angle, POSITIVE] | None = Field(None, alias="second_step")
    max_angle_deg: Annotated[Angle, Field(gt=0, le=180)] = Field(180.0, alias="max_angle")
    stack: Annotated[
        Literal["roll over azimuth", "azimuth over elevation", "elevation over azimuth"], ANY_CASE
    ] = "roll over azimuth"
    smear_deg: Annotated[Angle, POSITIVE] | None = Field(None, alias="smear")
    probe: Line | None = None

    @property
    def second_axis(self) -> str:
        return "roll" if self.stack == "roll over azimuth" else "elevation"

    @model_validator(mode="after")
    def _steps_close_the_sphere(self) -> Self:
        whole_deg = 180 if self.second_axis == "roll" else 90
        for key, step_deg in (("step", self.step_deg), ("second_step", self.second_step_deg)):
            if isinstance(step_deg, float):
                count = max(2, round(whole_deg / step_deg))
                if not math.isclose(count * step_deg, whole_deg, rel_tol=1e-3):
                    raise InputError(f"{key} must divide {whole_deg} deg, as {whole_deg / count:.5g} does.")
        return self
