"""Which rows and columns of a table make separate cuts, and what each is called."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ...records.arrays import Floats, Values
from ...records.data import to_db
from .._assembly.cuts import Readings, distinct, plane_letter
from .._writing import one_line
from ._headings import own_words, understand
from ._quantities import Reading
from ._roles import is_setting
from ._table import Column

_KINDS = ("sheet", "block", "rows", "column")  # of label
_MOST_GROUPS = 1000
_SAME_PEAK_DB = 1.0  # two cuts through one beam share its peak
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


def parting_columns(spare: list[Column], axes: list[Column], keys: list[Values]) -> list[Column]:
    """Those that name a plane or a polarisation, and the settings that explain why the keys repeat."""
    for column in spare:
        if column.labels:
            same = {label.casefold(): code for code, label in reversed(list(enumerate(column.labels)))}
            codes = np.array([same[label.casefold()] if label else np.nan for label in column.labels])
            column.values = np.nan_to_num(filled(codes[column.values]), nan=same.get("", 0)).astype(int)
    parting = [column for column in spare if column.heading.role in ("plane", "polarisation")]
    for column in axes + [
        c for c in spare if c.heading.role in ("", "length", "level", "frequency", "angle")
    ]:
        counts = np.unique(column.values, return_counts=True)[1]
        is_held = 1 < counts.size <= _MOST_GROUPS and np.median(counts) >= 3
        if is_held and (column.labels or column in axes or is_setting(column)):
            so_far = keys + [other.values for other in parting]
            before = _repeats(so_far)
            if (
                before > 0.2 * np.isfinite(keys[0]).sum()
                and _repeats([*so_far, column.values]) < 0.6 * before
            ):
                parting.append(column)
    return parting


def row_groups(parting: list[Column], reading: Reading) -> list[tuple[Values | slice, str, str, str]]:
    """The rows of each cut, with its plane, its polarisation and any other setting that sets it apart."""
    if not parting:
        return [(slice(None), "", "", "")]
    reading.say(f"a cut for each {' and '.join(map(str, parting))}")
    table_of_keys = np.nan_to_num(np.column_stack([column.values.real for column in parting]))
    _, firsts, places = np.unique(table_of_keys, axis=0, return_index=True, return_inverse=True)
    if firsts.size > _MOST_GROUPS:
        raise reading.error(f"{parting[0]} makes {firsts.size} cuts. Export fewer, or remove that column.")
    return [(np.flatnonzero(places == places[row]), *_names_at(parting, row)) for row in np.sort(firsts)]


def _names_at(columns: list[Column], row: int) -> tuple[str, str, str]:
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
    return plane, polarisation, " ".join(settings)


def name_planes(parts: list[Part], reading: Reading) -> None:
    """Planes and polarisations that show only in the company of their fellows, as H does beside E or V."""
    for part in parts:
        words = (_PLANE_WORD.search(own_words(label)) for label in part.labels.values() if "=" not in label)
        part.trace.plane = part.trace.plane or next((word[0] for word in words if word), "")
    for kind in _KINDS:
        letters = {part: understand(part.labels[kind]).component or "" for part in parts}
        found = set(letters.values())
        are_planes = found == {"E", "H"} or (
            found == {"V", "H"} and _are_planes(parts, kind, letters, reading)
        )
        for part, letter in letters.items():
            if are_planes:
                part.trace.plane = part.trace.plane or letter
            elif len(found) > 1 and found.isdisjoint(("", "E")):
                part.trace.polarisation = "co" if letter == "tot" else letter
    if "V" in (part.trace.plane for part in parts):  # beside V, H is horizontal
        for part in parts:
            part.trace.plane = {"V": "vertical", "H": "horizontal"}.get(part.trace.plane, part.trace.plane)


def _are_planes(parts: list[Part], kind: str, letters: dict[Part, str], reading: Reading) -> bool:
    """Vertical and horizontal are polarisations, unless the words say otherwise or the levels do."""
    words = " ".join(part.labels[kind].casefold() for part in parts)
    if "pol" in words or any(part.trace.plane for part in parts):
        return False
    if re.search("plane|cut|ebene|plano", words):
        return True
    vertical, horizontal = (next(p.trace.amplitude for p in parts if letters[p] == each) for each in "VH")
    apart_db = abs(to_db(np.fmax.reduce(np.abs(vertical)) / np.fmax.reduce(np.abs(horizontal))))
    is_one_cut = any(part.axis in ("azimuth", "elevation") or part.other_deg is not None for part in parts)
    planes = (
        "vert" in words
        and apart_db < _SAME_PEAK_DB
        and not (is_one_cut or np.array_equal(vertical, horizontal))
    )
    taken, other, like = (
        ("planes", "polarisations", "pol") if planes else ("polarisations", "planes", "plane")
    )
    message = f"vertical and horizontal were taken for {taken}."
    reading.warn(f"{taken}_assumed", f'{message} If they are {other}, name them "V-{like}" and "H-{like}".')
    return bool(planes)


def name_antennas(parts: list[Part]) -> None:
    """Labels that differ in their own words name antennas. Other labels serve where cuts would be mixed."""
    planes = {_place(part)[1:-1] for part in parts}
    for kind in _KINDS:
        own = {part: " ".join(_PLANE_WORD.sub("", own_words(part.labels[kind])).split()) for part in parts}
        stems = {re.sub(r"[\W\d]", "", name.casefold()) for name in own.values()} - {""}
        is_remark = kind == "block" and len(planes) >= len(
            stems
        )  # titles of different planes may say anything
        if len(stems) > 1 and not is_remark:
            for part in parts:
                part.names[kind] = own[part]
    for kind in (*_KINDS, "number"):
        for group in _mixed(parts):
            _tell_apart(group, kind)
    for part in parts:
        part.trace.antenna = _place(part)[0]


def _tell_apart(group: list[Part], kind: str) -> None:
    whole = [_UNIT_AT_END.sub("", part.labels[kind]).strip()[:60] for part in group]
    short = [" ".join(_PLANE_WORD.sub("", own_words(name)).split()) for name in whole]
    is_short_enough = len(set(short)) == len(set(whole)) and all(
        re.search(r"[^\W\d]", name) for name in short
    )
    if len(set(whole)) > 1 and all(whole):
        for part, name in zip(
            group, short if is_short_enough and "=" not in whole[0] else whole, strict=True
        ):
            part.names[kind] = name


def _place(part: Part) -> tuple[str, ...]:
    trace, antenna = part.trace, " ".join(filter(None, map(part.names.get, part.labels)))
    other = "" if part.other_deg is None else str(part.other_deg[:1])
    return (
        antenna,
        trace.plane,
        str(part.axis),
        trace.polarisation,
        other,
        str(np.ravel(trace.frequency_hz)[:1]),
    )


def _mixed(parts: list[Part]) -> list[list[Part]]:
    """The groups of parts that would fall into one cut, and go over the same angles."""
    groups = defaultdict(list)
    for part in parts:
        groups[_place(part)].append(part)

    def overlap(one: Floats, other: Floats) -> bool:
        return bool(distinct(other[(other >= np.fmin.reduce(one)) & (other <= np.fmax.reduce(one))]).size > 1)

    return [g for g in groups.values() if len(g) > 1 and overlap(g[0].trace.angle_deg, g[1].trace.angle_deg)]
