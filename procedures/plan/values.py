"""The kinds of value that a plan holds, read as people type them."""

from functools import partial
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer

from ...records.errors import InputError
from ...records.units import Kind, parse_frequency, parse_quantity, short_delay
from ...records.units import parse_gate as parse_gate


class Section(BaseModel):
    """A table of the plan. A field's name carries its unit; its alias is the plan's key."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def quantity(kind: Kind) -> BeforeValidator:
    return BeforeValidator(partial(parse_quantity, kind=kind))


def _one_line(text: str) -> str:
    if not text.isprintable():
        raise InputError(f"{text!r} holds a control character. Put a Windows path in single quotes.")
    return text.strip()


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError("Write a number, not true or false.")
    return value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _antenna_sized(value: Any) -> Any:
    if str(value).strip()[-1:].isdigit() and (length_m := parse_quantity(value, "length")) > 5:
        raise InputError(f'That is {length_m:g} m. A bare number is in metres: write it like "75 mm".')
    return value


def _in_metres(length_m: float) -> str:
    return f"{length_m!r} m"


ANY_CASE = BeforeValidator(_lower)
ONE_OR_MANY = BeforeValidator(_listed)
POSITIVE = Field(gt=0)

Line = Annotated[str, AfterValidator(_one_line)]
Name = Annotated[Line, ANY_CASE]
Number = Annotated[float, BeforeValidator(_number)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_number)]
Frequency = Annotated[float, BeforeValidator(parse_frequency)]
Length = Annotated[float, POSITIVE, quantity("length")]
Size = Annotated[Length, BeforeValidator(_antenna_sized), PlainSerializer(_in_metres, when_used="json")]
Angle = Annotated[float, Field(ge=-3600, le=3600), quantity("angle")]
Duration = Annotated[float, Field(ge=0, le=3600), quantity("time")]
Timeout = Annotated[Duration, POSITIVE]
Delay = Annotated[float, Field(ge=0), quantity("time"), AfterValidator(short_delay)]
Level = Annotated[float, quantity("level")]
Impedance = Annotated[float, POSITIVE, quantity("impedance")]
GateSetting = Annotated[str | tuple[float, float] | None, BeforeValidator(parse_gate)]
