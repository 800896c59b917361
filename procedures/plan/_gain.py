"""The plan's sections for calibration and gain."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...records.errors import InputError
from ._bands import Band
from .values import (
    ANY_CASE,
    ONE_OR_MANY,
    Delay,
    Impedance,
    Level,
    Line,
    Number,
    Section,
)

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
