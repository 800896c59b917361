"""Which rows and columns of a table make separate cuts, and what each is called."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ...records.arrays import Floats, Values
from .._assembly.cuts import Readings, distinct, grouped, plane_letter
from .._writing import one_line
from ._headings import Tags, own_words, understand
from ._quantities import Reading
from ._roles import is_setting, moves
from ._table import Column

_KINDS = ("sheet", "block", "rows", "column")  # of label
_MOST_GROUPS = 1000
_PLANE_WORD = re.compile(r"(?i)\b(?:azimuth|elevation|xy|xz|yz)\b(?![ =]*-?\d)")
_UNIT_AT_END = re.compile(r"(?i)[ _]*[(\[]? ?(?<![a-z])db[imd]? ?[)\]]?$")


@dataclass(eq=False)
class Part:
    """One level column's rows for one setting."""

    trace: Readings
    labels: dict[str, str]  # one of each kind, and its column's "number"
    axis: str | None = None  # the swept one
    other_deg: Floats | None = None  # the other angle of each direction, if the table gives it
    share: Floats | None = None  # of the power, in the theta component
    names: dict[str, str] = field(default_factory=dict)  # the labels that tell whose it is

    def call(self, kind: str, name: str) -> None:
        self.names[kind] = name
        self.trace.antenna = " ".join(filter(None, map(self.names.get, self.labels)))


def filled(values: Values) -> Values:
    """A setting that is written only where it changes, as in merged cells, holds for the rows below."""
    blank = np.isnan(values)
    if blank.mean() <= 0.5 or blank[0]:
        return values
    return values[np.maximum.accumulate(np.where(blank, 0, np.arange(values.size)))]


def _repeats(keys: list[Values]) -> int:
    """How many rows have the keys of an earlier one. Rows without the first key do not count."""
    known = ~np.isnan(keys[0])
    code = np.zeros(known.sum(), np.int64)
    for key in keys:
        values, places = np.unique(key[known], return_inverse=True)
        code = np.unique(code * values.size + places, return_inverse=True)[1]
    return int(code.size - code.max(initial=-1) - 1)


def _tidy_labels(column: Column) -> None:
    """Letter case does not count, and an empty cell repeats the one above."""
    if column.labels:
        same = {label.casefold(): code for code, label in reversed(list(enumerate(column.labels)))}
        codes = np.array([same[label.casefold()] if label else np.nan for label in column.labels])
        column.values = np.nan_to_num(filled(codes[column.values]), nan=same.get("", 0)).astype(int)


def parting_columns(
    spare: list[Column], axes: list[Column], keys: list[Values], reading: Reading
) -> list[Column]:
    """Those that name a plane or a polarisation, and the settings that explain why the keys repeat."""
    for column in spare:
        _tidy_labels(column)
    parting = [column for column in spare if column.heading.role in ("plane", "polarisation")]
    could_part = [one for one in spare if one.heading.role in ("", "length", "level", "frequency", "angle")]
    for column in [*filter(moves, axes), *could_part]:
        counts = np.unique(column.values, return_counts=True)[1]
        is_held = 1 < counts.size <= _MOST_GROUPS and np.median(counts) >= 3
        if is_held and (column.labels or column in axes or is_setting(column)):
            so_far = keys + [other.values for other in parting]
            before, after = _repeats(so_far), _repeats([*so_far, column.values])
            if before > 0.2 * np.isfinite(keys[0]).sum() and after < 0.6 * before:
                parting.append(column)
        # An angle that keeps step with the swept one is that again: as it was reached, or in radians.
        if column in axes and column not in parting and not np.corrcoef(column.values, keys[0])[0, 1] > 0.999:
            reading.warn("second_angle_varies", f"{column} varies too and was left out: this is no true cut.")
    return parting


def row_groups(parting: list[Column], reading: Reading) -> Sequence[tuple[Values | slice, Tags, str]]:
    """The rows of each cut, with its plane, its polarisation and any other setting that sets it apart."""
    if not parting:
        return [(slice(None), Tags(), "")]
    reading.say(f"a cut for each {' and '.join(map(str, parting))}")
    table_of_keys = np.nan_to_num(np.column_stack([column.values.real for column in parting]))
    _, firsts, places = np.unique(table_of_keys, axis=0, return_index=True, return_inverse=True)
    if firsts.size > _MOST_GROUPS:
        raise reading.error(f"{parting[0]} makes {firsts.size} cuts. Export fewer, or remove that column.")
    groups = [(np.flatnonzero(places == places[row]), *_names_at(parting, row)) for row in np.sort(firsts)]
    if (sizes := np.bincount(places)).min() == 1 and sizes.max() > 5:  # a total, or a mistyped name
        reading.warn("rows_left_out", f"{np.sum(sizes == 1)} row(s) alone under their name were left out.")
    return [group for group in groups if group[0].size > 1 or sizes.max() <= 5]


def _names_at(columns: list[Column], row: int) -> tuple[Tags, str]:
    plane, polarisation, settings = "", "", []
    for column in columns:
        value, role = column.values[row], column.heading.role
        label = one_line(column.labels[value][:60]) if column.labels else f"{value.real:g}"
        tags = understand(label).tags
        if role == "polarisation" or (tags.polarisation and not tags.plane):
            polarisation = tags.polarisation or label
        elif column.labels and (role == "plane" or tags.plane):
            plane, polarisation = tags.plane or plane_letter(label), tags.polarisation or polarisation
        else:
            name = re.sub(r"\s*[(\[].*", "", column.text)[:40] or f"column {column.number}"
            settings.append(label if column.labels else f"{name}={label}")
    return Tags(plane=plane or None, polarisation=polarisation or None), " ".join(settings)


def name_planes(parts: list[Part], reading: Reading) -> None:
    """Planes and polarisations that show only in the company of their fellows, as H does beside E or V."""
    for part in parts:
        words = (_PLANE_WORD.search(own_words(part.labels[k])) for k in _KINDS if "=" not in part.labels[k])
        part.trace.plane = part.trace.plane or next((word[0] for word in words if word), "")
    for kind in _KINDS:
        letters = {part: understand(part.labels[kind]).component or "" for part in parts}
        found = set(letters.values())
        are_planes = _are_planes(letters, kind, reading) if found == {"V", "H"} else found == {"E", "H"}
        for part, letter in letters.items():
            if are_planes:
                part.trace.plane = part.trace.plane or letter
            elif len(found) > 1 and found.isdisjoint(("", "E")):
                part.trace.polarisation = "co" if letter == "tot" else letter
    if "V" in (part.trace.plane for part in parts):  # beside V, H is horizontal
        for part in parts:
            part.trace.plane = {"V": "vertical", "H": "horizontal"}.get(part.trace.plane, part.trace.plane)


def _are_planes(letters: dict[Part, str], kind: str, reading: Reading) -> bool:
    """Vertical and horizontal are polarisations unless words say otherwise. No levels can show which."""
    words = " ".join(part.labels[kind].casefold() for part in letters)
    if "pol" in words or any(part.trace.plane for part in letters):
        return False
    if not (are_planes := bool(re.search("plane|cut|ebene|plano", words))):
        message = "vertical and horizontal were taken for polarisations, which give no directivity."
        reading.warn("polarisations_assumed", f'{message} If they are planes, write "V-plane" and "H-plane".')
    return are_planes


def name_antennas(parts: list[Part]) -> None:
    """Labels that differ in their own words name antennas. Other labels serve where cuts would be mixed."""
    for kind in _KINDS:
        # Words may differ between polarisations, and titles between planes, as mere remarks.
        groups = grouped(parts, _plane_of if kind == "block" else lambda part: part.trace.polarisation)
        stem = {part: re.sub(r"[\W\d]", "", _short(part.labels[kind]).casefold()) for part in parts}
        for part in parts if any(len({*map(stem.get, one)} - {""}) > 1 for one in groups.values()) else ():
            part.call(kind, _short(part.labels[kind]))
    for kind in (*_KINDS, "number") if any(_mixed(parts)) else ():
        for group in _mixed(parts):
            _tell_apart(group, kind)


@lru_cache(maxsize=4096)
def _short(label: str) -> str:
    return " ".join(_PLANE_WORD.sub("", own_words(label)).split())


def _tell_apart(group: list[Part], kind: str) -> None:
    whole = [_UNIT_AT_END.sub("", part.labels[kind]).strip()[:60] for part in group]
    short = [name if re.search(r"[^\W\d]", name) else "" for name in map(_short, whole)]
    names = short if all(short) and len(set(short)) == len(set(whole)) and kind != "rows" else whole
    for part, name in zip(group, names, strict=True) if all(whole) and len(set(whole)) > 1 else ():
        part.call(kind, name)


def _plane_of(part: Part) -> tuple[object, ...]:
    fixed_deg = None if part.other_deg is None else part.other_deg[:1].tobytes()
    return part.trace.plane, part.axis, fixed_deg, part.trace.polarisation


def _mixed(parts: list[Part]) -> Iterator[list[Part]]:
    """The groups of parts that would fall into one cut, and go over the same angles."""
    first_hz = {part: np.ravel(part.trace.frequency_hz)[:1].tobytes() for part in parts}
    groups = grouped(parts, lambda part: (part.trace.antenna, _plane_of(part), first_hz[part]))
    for group in (group for group in groups.values() if len(group) > 1):
        one, other = group[0].trace.angle_deg, group[1].trace.angle_deg
        if distinct(other[(other >= np.fmin.reduce(one)) & (other <= np.fmax.reduce(one))]).size > 1:
            yield group
