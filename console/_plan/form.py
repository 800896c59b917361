"""The set-up form, made from the plan's schema; and typed text turned into TOML's values and back."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from ...instruments._drivers import ANALYSERS, TURNTABLES
from ...procedures.plan import Plan
from ...procedures.plan._meanings import meaning_of
from ...procedures.plan.values import Section
from ...records.units import format_frequency
from .._guards.plans import LIBRARY_KEY, USUAL_LIBRARIES
from .hints import SECTIONS

# A field's name ends in its unit. The longest ending comes first.
_UNITS = {
    "_deg_s2": "deg/s²",
    "_deg_s": "deg/s",
    "_ohm_s": "",  # typed as a bare number
    "_ohm": "ohm",
    "_deg": "deg",
    "_dbm": "dBm",
    "_db": "dB",
    "_hz": "Hz",
    "_m": "m",
    "_s": "s",
}
_SHORTEST_IN_SECONDS_S = 1e-6
_NUMBER = re.compile(r"[+-]?\d{1,18}(\.\d{1,18})?([eE][+-]?\d{1,2})?")


@dataclass(frozen=True)
class FormField:
    key: str  # such as "pattern.angles.step"
    required: bool
    default: str  # as it would be typed
    choices: list[str]  # empty if anything may be typed
    hint: str


@dataclass(frozen=True)
class FormSection:
    key: str  # empty for the keys above the first section
    title: str
    hint: str
    fields: list[FormField]


def form_sections() -> list[FormSection]:
    """A section or key that is added to the plan appears here by itself, though without a hint."""
    fields: dict[str, list[FormField]] = {key: [] for key in SECTIONS}
    for key, (name, field, required) in schema().items():
        described = FormField(key, required, _default(name, field), _choices(key, field), meaning_of(key))
        fields.setdefault(key.partition(".")[0] if "." in key else "", []).append(described)
    return [
        FormSection(key, *SECTIONS.get(key, (key.capitalize(), "")), each) for key, each in fields.items()
    ]


@cache
def schema() -> dict[str, tuple[str, FieldInfo, bool]]:
    """Each key that takes a value: its field's name, the field, and whether its section needs it."""

    def walk(section: type[Section], above: str) -> Iterator[tuple[str, tuple[str, FieldInfo, bool]]]:
        for name, field in section.model_fields.items():
            key, kind = above + (field.alias or name), _kinds(field.annotation)[0]
            if isinstance(kind, type) and issubclass(kind, Section):
                yield from walk(kind, f"{key}.")
            else:
                yield key, (name, field, field.is_required() and key.count(".") < 2)

    return dict(walk(Plan, ""))


def typed_values(keys: Mapping[str, Any], above: str = "") -> dict[str, str]:
    """The plan's values by their keys, as a person would type them."""
    values: dict[str, str] = {}
    for name, value in keys.items():
        key = above + name.strip().lower()
        values |= typed_values(value, f"{key}.") if isinstance(value, Mapping) else {key: _as_typed(value)}
    return values


def toml_value(key: str, typed: str) -> Any:
    """Numbers, lists, true and false lose their quotes, as in a plan written by hand."""
    name, field, _ = schema()[key]
    kinds = _kinds(field.annotation)
    if bool in kinds and typed.lower() in ("true", "false"):
        return typed.lower() == "true"
    if str in kinds:
        return typed
    if get_origin(kinds[0]) is not tuple:
        return _number_or_text(typed)
    # A comma between digits is a decimal mark in a frequency, and wherever the list has other separators.
    parts = re.split(r";|(?<!\d),|,(?!\d)", typed.strip("[]"))
    if len(parts) == 1 and not name.endswith("_hz"):
        parts = parts[0].split(",")
    return [_number_or_text(part.strip().strip('"')) for part in parts if part.strip()]


def _number_or_text(typed: str) -> int | float | str:
    if not (number := _NUMBER.fullmatch(typed)):
        return typed
    return float(typed) if number[1] or number[2] else int(typed)


def _as_typed(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_as_typed, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def _kinds(annotation: Any) -> list[Any]:
    """The alternatives of a type, without None and without their validators."""
    if get_origin(annotation) is Annotated:
        return _kinds(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [kind for each in get_args(annotation) for kind in _kinds(each)]
    return [] if annotation is NoneType else [annotation]


def _choices(key: str, field: FieldInfo) -> list[str]:
    kinds = _kinds(field.annotation)
    if key.endswith(".driver"):
        return (ANALYSERS if key == "analyser.driver" else TURNTABLES).names()
    if key.endswith(LIBRARY_KEY):
        return list(USUAL_LIBRARIES)
    if kinds == [bool]:
        return ["true", "false"]
    if len(kinds) == 1 and get_origin(kinds[0]) is Literal:
        return [str(choice) for choice in get_args(kinds[0])]
    return []


def _default(name: str, field: FieldInfo) -> str:
    if field.is_required() or field.default is None:
        return ""
    unit = next((unit for ending, unit in _UNITS.items() if name.endswith(ending)), "")

    def in_words(value: Any) -> str:
        if isinstance(value, tuple):
            return ", ".join(map(in_words, value))
        if not isinstance(value, float):
            return _as_typed(value)
        if unit == "s" and 0 < value < _SHORTEST_IN_SECONDS_S:
            return f"{value * 1e9:g} ns"
        return format_frequency(value) if unit == "Hz" else f"{value:g} {unit}".strip()

    return in_words(field.default)
