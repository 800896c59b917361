"""A horn's profile as a table: z, width and gap, one row a point, from the throat to the mouth."""

import re
from itertools import zip_longest
from pathlib import Path

from ..records.errors import InputError
from ..records.horn import HornProfile
from ..records.units import parse_quantity
from .text import read_text

_COLUMNS = ("z", "width", "gap")
_LARGEST_BARE_M = 5.0  # as in a plan: a larger number with no unit is taken for forgotten millimetres
_HEADING = re.compile(r"(?<![a-z])(z|width|gap)(?![a-z])[ _/]*(?:in +(?=[a-zµμ]))?[(\[]? *([a-zµμ]*)")
_UNITS_ROW = re.compile(r"(?i)(\W*\b([cm]?m|in)\b\W*){3}")
# A cell such as #N/A, #REF! or #DIV/0!, which starts like a comment.
_SPREADSHEET_ERROR = re.compile(r"#(?:N/?[ABDV]|[^\s,;|#a-z]+[!?])(?=$|[\s,;|])")
_UNIT_WORDS = {"inch": "in", "inches": "in"}
_EXAMPLE = "Its first line should be like z_mm,width_mm,gap_mm."


def read_profile(path: Path) -> HornProfile:
    """Headings name the columns and their units, such as `gap_mm` or `gap (in)`. The default is metres."""
    numbered = enumerate(read_text(path).replace('"', "").splitlines(), 1)
    lines = [(number, line.strip(" ")) for number, line in numbered if line.strip(" \t,;")]
    start = next((index for index, (_, line) in enumerate(lines) if _is_heading(line)), None)
    if start is None:
        raise InputError(f"{path} has no headings for z, width and gap. {_EXAMPLE}")
    heading = lines[start][1].lower().lstrip("#!% ")
    delimiter = next((each for each in "\t;|," if each in heading), None)
    cells = heading.split(delimiter) if delimiter else re.split(r"\s+(?![(\[\s])", heading)
    rows = lines[start + 1 :]
    if rows and _UNITS_ROW.fullmatch(rows[0][1]):
        units = rows.pop(0)[1].lower().split(delimiter)
        cells = [f"{cell} {unit}" for cell, unit in zip_longest(cells, units, fillvalue="")]
    columns, points_m = _columns(cells, path), []
    for number, line in rows:
        try:
            if failed := _SPREADSHEET_ERROR.match(line, max(line.find("#"), 0)):
                raise InputError(f"{failed[0]} is a spreadsheet's error. Put the number in its place.")
            if not line.startswith(("#", "!", "%", "```")):
                points_m.append(_point_m(line.partition("#")[0].split(delimiter), columns, len(cells)))
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    try:
        return HornProfile(*(tuple(point[place] for point in points_m) for place in range(len(_COLUMNS))))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def profile_text(profile: HornProfile) -> str:
    """What `read_profile` reads, in millimetres to the nearest nanometre."""
    rows = (",".join(f"{round(size_m * 1e3, 6):.10g}" for size_m in point) for point in profile.points)
    return "\n".join(["z_mm,width_mm,gap_mm", *rows, ""])


def _is_heading(line: str) -> bool:
    return {name for name, _ in _HEADING.findall(line.lower())} == set(_COLUMNS)


def _columns(headings: list[str], path: Path) -> list[tuple[int, str]]:
    """Where z, width and gap are, and the unit of each."""
    matches = [
        (index, match) for index, heading in enumerate(headings) if (match := _HEADING.search(heading))
    ]
    found = {match[1]: (index, _UNIT_WORDS.get(match[2], match[2])) for index, match in matches}
    if not len(matches) == len(found) == len(_COLUMNS) or any("half" in match.string for _, match in matches):
        raise InputError(f"{path} needs one column each for z, the whole width and the whole gap. {_EXAMPLE}")
    return [found[name] for name in _COLUMNS]


def _point_m(row: list[str], columns: list[tuple[int, str]], headings: int) -> list[float]:
    if len(row) <= max(index for index, _ in columns) or "".join(row[headings:]).strip():
        raise InputError(f"it has {len(row)} values under {headings} headings.")
    return [_length_m(row[index].strip(), unit) for index, unit in columns]


def _length_m(cell: str, unit: str) -> float:
    bare = not cell[-1:].isalpha()
    length_m = parse_quantity(f"{cell.replace(',', '.')} {unit if bare else ''}", "length")
    if bare and not unit and abs(length_m) > _LARGEST_BARE_M:
        raise InputError(f"{cell} with no unit is {length_m:g} m. {_EXAMPLE}")
    return length_m
