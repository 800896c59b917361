"""The angle in the names of a folder's files."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from .._assembly.cuts import grouped
from ..tables._cells import tidy
from ..tables._quantities import Reading, degrees
from ..tables._table import Column

_NUMBER = re.compile(
    r"(?P<sign>[+-]|(?:neg|minus|pos|plus)_?|"
    r"(?<![a-z])[mnp])?(?P<digits>\d{1,20}(?:[.,p]\d{1,20}(?![.,]\d))?)",
    re.I,
)
_BEFORE = re.compile(
    r"(?<![a-z])(az[a-z]*|el|elv|elev[a-z]*|theta|phi|ang[a-z]*|winkel|rot[a-z]*|deg)[ _=-]*$", re.I
)
_UNIT = re.compile(r"[ _]?(?:(°|deg|grad|rad(?![a-z]))|([kmg]hz|dbm?|[cm]m)(?![a-z]))?", re.I)


class Place(NamedTuple):
    cut: str  # what tells this file's cut from the others; "" if there is one
    angle_deg: float


class _Field(NamedTuple):
    number: int  # counted from 1
    values: list[float]
    distinct: list[float]  # in rising order
    word: str  # that marks it as an angle, or ""
    angle_unit: str
    other_unit: str
    is_setting: bool  # a few values, each in several names


def _counts_files(values: list[float]) -> bool:
    """1, 2, 3 and so on, which a full turn in steps of one degree also is."""
    is_a_turn = values[0] <= 1 and len(values) in (181, 360, 361)
    return values[0] >= 0 and bool(np.all(np.diff(values) == 1)) and not is_a_turn


def _shape(name: str) -> str:
    return re.sub(r"-(?=#)", "", _NUMBER.sub("#", tidy(name))).casefold()


def _field(matches: tuple[re.Match[str], ...], number: int) -> _Field:
    signs, values = {(match["sign"] or "").lower() for match in matches}, []
    for match in matches:
        sign, before = (match["sign"] or "").lower(), match.string[: match.start()]
        # A dash or letter that every name has there is no sign, unless it follows a separator.
        is_sign = len(signs) > 1 or sign[:3] in ("neg", "min") or (sign == "-" and not before[-1:].isalnum())
        size = float(re.sub("[,pP]", ".", match["digits"]))
        values.append(0.0 - size if is_sign and sign[:1] in ("-", "m", "n") else size)
    word = "".join(_BEFORE.findall(matches[0].string, 0, matches[0].start()))
    angle_unit, other_unit = _UNIT.findall(matches[0].string, matches[0].end())[0]
    angle_unit = angle_unit or ("deg" if word.lower() == "deg" else "")
    is_setting = 3 <= min(Counter(values).values()) < len(values)
    return _Field(number, values, sorted(set(values)), word or angle_unit, angle_unit, other_unit, is_setting)


def _angle_field(fields: list[_Field], example: str, reading: Reading) -> _Field | None:
    if chosen := reading.options.angle_field:
        if chosen > len(fields):
            raise reading.error(f"{example} has {len(fields)} number(s): --angle-field cannot be {chosen}.")
        return fields[chosen - 1]
    varying = [field for field in fields if len(field.distinct) > 1 and not field.other_unit]
    if not varying:
        return None
    marked = sorted((field for field in varying if field.word), key=lambda field: -len(field.distinct))
    if marked and (len(marked) == 1 or len(marked[0].distinct) > len(marked[1].distinct)):
        return marked[0]
    likely = [one for one in varying if not _counts_files(one.distinct) and max(map(abs, one.values)) <= 720]
    if len(likely) == 1 and len(likely[0].distinct) >= 3:
        return likely[0]
    choices = "; ".join(f"{f.number} runs from {f.distinct[0]:g} to {f.distinct[-1]:g}" for f in varying)
    raise reading.ask(
        f"in names like {example}, nothing shows which number is the angle and which only counts the files "
        f"(number {choices}). Give --angle-field, or put the angle in each name, like az_-45.s2p.",
        angle_field=[field.number for field in varying],
    )


def places(names: list[str], reading: Reading) -> dict[str, Place]:
    """For each name that belongs to a series, its cut and its angle. Names are relative, without suffix."""
    numbered = [each for each in grouped(filter(_NUMBER.search, names), _shape).values() if len(each) >= 3]
    found = {}
    for members in numbered:
        matches = [list(_NUMBER.finditer(tidy(name))) for name in members]
        if len(set(map(len, matches))) > 1:
            continue
        fields = [_field(each, at) for at, each in enumerate(zip(*matches, strict=True), 1)]
        if not (angle := _angle_field(fields, members[0], reading)):
            continue
        text, values = f"number {angle.number} in the names", np.array(angle.values)
        angles = degrees(Column(0, text, values, unit=angle.angle_unit), reading)
        reading.say(f"names like {members[0]}")
        repeats = len(members) - len(angle.distinct)
        settings = [each for each in fields if each is not angle and repeats > 2 and each.is_setting]
        name, (start, end) = tidy(members[0]), matches[0][angle.number - 1].span()
        stem = re.sub(r"[\W_]+", " ", f"{name[:start]} {name[end:]}") if len(numbered) > 1 else ""
        for index, name in enumerate(members):
            words = (f"{each.word or f'number {each.number}'}={each.values[index]:g}" for each in settings)
            found[name] = Place(" ".join([stem.strip(), *words]).strip(), float(angles[index]))
    return found
