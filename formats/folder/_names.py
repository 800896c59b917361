"""The angle in the names of a folder's files."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from ..tables._cells import tidy
from ..tables._quantities import Reading

_NUMBER = re.compile(
    r"(?P<sign>[+-]|(?:neg|minus|pos|plus)_?|"
    r"(?<![a-z])[mnp])?(?P<digits>\d{1,20}(?:[.,p]\d{1,20}(?![.,]\d))?)",
    re.I,
)
_BEFORE = re.compile(
    r"(?<![a-z])(az[a-z]*|el|elv|elev[a-z]*|theta|phi|ang[a-z]*|winkel|rot[a-z]*|deg)[ _=-]*$", re.I
)
_AFTER = re.compile(r"[ _]?(°|deg|grad|rad(?![a-z]))", re.I)
_NOT_ANGLE = re.compile(r"[ _]?(?:[kmg]hz|dbm?|[cm]m)(?![a-z])", re.I)


@dataclass(frozen=True)
class Place:
    cut: str  # what tells this file's cut from the others; "" if there is one
    angle_deg: float


@dataclass(eq=False)
class _Field:
    number: int  # counted from 1
    values: list[float]
    word: str  # that marks it as an angle, or ""
    has_other_unit: bool

    @property
    def count(self) -> int:
        return len(set(self.values))

    @property
    def is_setting(self) -> bool:
        return self.count > 1 and min(Counter(self.values).values()) >= 3

    @property
    def counts_files(self) -> bool:
        """1, 2, 3 and so on, which a full turn in steps of one degree also is."""
        values = sorted(set(self.values))
        is_a_turn = values[0] <= 1 and len(values) in (181, 360, 361)
        return values[0] >= 0 and bool(np.all(np.diff(values) == 1)) and not is_a_turn


def _shape(name: str) -> str:
    return re.sub(r"-(?=#)", "", _NUMBER.sub("#", name)).casefold()


def _field(names: list[str], matches: list[re.Match[str]], number: int) -> _Field:
    signs = [(match["sign"] or "").lower() for match in matches]
    before = [name[: match.start()] for name, match in zip(names, matches, strict=True)]
    values = []
    for match, sign, start in zip(matches, signs, before, strict=True):
        # A dash or letter that every name has there is no sign, unless it follows a separator.
        is_sign = (
            len(set(signs)) > 1 or sign[:3] in ("neg", "min") or (sign == "-" and not start[-1:].isalnum())
        )
        is_negative = is_sign and sign[:1] in ("-", "m", "n")
        values.append(float(re.sub("[,pP]", ".", match["digits"])) * (-1 if is_negative else 1) + 0.0)
    after = names[0][matches[0].end() :]
    word = _BEFORE.search(before[0]) or _AFTER.match(after)
    unit = _AFTER.match(after)
    name = "rad" if unit and unit[1].lower() == "rad" else word[1] if word else ""
    return _Field(number, values, name, bool(_NOT_ANGLE.match(after)))


def _angle_field(fields: list[_Field], example: str, reading: Reading) -> _Field | None:
    chosen = reading.options.angle_field
    if chosen:
        if chosen > len(fields):
            raise reading.error(f"{example} has {len(fields)} number(s): --angle-field cannot be {chosen}.")
        return fields[chosen - 1]
    varying = [field for field in fields if field.count > 1 and not field.has_other_unit]
    if not varying:
        return None
    marked = sorted((field for field in varying if field.word), key=lambda field: -field.count)
    if marked and (len(marked) == 1 or marked[0].count > marked[1].count):
        return marked[0]
    likely = [field for field in varying if not field.counts_files and max(map(abs, field.values)) <= 720]
    if len(likely) == 1 and likely[0].count >= 3:
        return likely[0]
    choices = "; ".join(
        f"{field.number} runs from {min(field.values):g} to {max(field.values):g}" for field in varying
    )
    raise reading.ask(
        f"in names like {example}, nothing shows which number is the angle and which only counts the files "
        f"(number {choices}). Give --angle-field, or put the angle in each name, like az_-45.s2p.",
        angle_field=[field.number for field in varying],
    )


def places(names: list[str], reading: Reading) -> dict[str, Place]:
    """For each name that belongs to a series, its cut and its angle. Names are relative, without suffix."""
    series = defaultdict(list)
    for name in names:
        series[_shape(tidy(name))].append(name)
    numbered = {shape: members for shape, members in series.items() if len(members) >= 3 and "#" in shape}
    found = {}
    for members in numbered.values():
        tidied = [tidy(name) for name in members]
        matches = [list(_NUMBER.finditer(name)) for name in tidied]
        if len(set(map(len, matches))) > 1:
            continue
        fields = [_field(tidied, list(each), at) for at, each in enumerate(zip(*matches, strict=True), 1)]
        angle = _angle_field(fields, members[0], reading)
        if angle is None:
            continue
        angles = _degrees(angle, reading)
        reading.say(f"angle from number {angle.number} in names like {members[0]}")
        repeats = len(members) - angle.count
        settings = [each for each in fields if each is not angle and repeats > 2 and each.is_setting]
        start, end = matches[0][angle.number - 1].span()
        stem = re.sub(r"[\W_]+", " ", f"{tidied[0][:start]} {tidied[0][end:]}") if len(numbered) > 1 else ""
        for index, name in enumerate(members):
            words = (f"{each.word or f'number {each.number}'}={each.values[index]:g}" for each in settings)
            found[name] = Place(" ".join([stem.strip(), *words]).strip(), angles[index])
    return found


def _degrees(field: _Field, reading: Reading) -> list[float]:
    unit = reading.options.angle_unit or ("rad" if field.word == "rad" else None)
    largest = max(map(abs, field.values))
    is_marked = field.word.lower() in ("°", "deg", "grad")
    if not unit and not is_marked and largest <= 6.3 and any(value % 1 for value in field.values):
        message = f"the angles in its names reach only {largest:g}, so they could be radians or degrees."
        raise reading.ask(f"{message} Give --angle-unit.", "angle_unit")
    angles = [float(np.degrees(value)) for value in field.values] if unit == "rad" else field.values
    if max(map(abs, angles)) > 1100:
        raise reading.error(
            f"number {field.number} in its names reaches {largest:g}, which is no angle. Check --angle-field."
        )
    return angles
