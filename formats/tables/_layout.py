"""How a text table is laid out: its separator, its numbers and its heading rows."""

import csv
import re
from collections import Counter
from contextlib import suppress
from itertools import chain, compress, islice, zip_longest
from typing import NamedTuple

from ...records.errors import InputError
from ._cells import SHEET_ERROR, Numbers, is_missing, is_number
from ._headings import UNIT_WORD, is_unit, understand

_COMMENT = rf"""[ \t"']*(?!{SHEET_ERROR})(?:[#!%]|//|\*\*)"""
_RULE = r"[ \t\f\v\-=_*#!%+|,;:]*"  # blank, or only separators and dashes
_ROW = re.compile(rf"(?m)^(?!{_COMMENT}|{_RULE}$).+")
is_comment, is_rule = re.compile(_COMMENT).match, re.compile(_RULE).fullmatch
_REMARK = re.compile(rf"(?<=\d) +(?!{SHEET_ERROR})[#!].*")
_TOKEN = re.compile(r"""(?:"[^"]*"|\([^()]*\)|\[[^\[\]]*\]|\S)+""")
# Blanks that may lie within one heading: before a unit; and also between a word and a number.
_BEFORE_UNIT = rf"(?i)(?<=\S)\s+(?=[(\[/=]|(?:in|°|{UNIT_WORD})(?!\S))|(?<=[/=])\s+"
_WITHIN_HEADING = _BEFORE_UNIT, rf"{_BEFORE_UNIT}|(?<=[a-z])\s+(?=[-+]?\d)"
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 60, 40_000
_MOST_LINES_BELOW = 13  # between the headings and the numbers


class NoTable(InputError):
    """Text without two columns of numbers."""


class Layout(NamedTuple):
    delimiter: str | None  # None: blanks
    numbers: Numbers
    kinds: list[str]  # of each column: "number", "text" or "empty"
    whole_numbers_only: bool
    ragged: bool


def split(line: str, delimiter: str | None) -> list[str]:
    """A row's cells, without the empty ones at its end."""
    if ("#" in line or "!" in line) and '"' not in line and re.match(r"\s*[-+.]?\d", line):
        line = _REMARK.sub("", line)
    if delimiter is None:
        return [cell.replace('"', "") for cell in _TOKEN.findall(line)] if '"' in line else line.split()
    cells = line.replace('"', "").split(delimiter)
    if '"' in line:
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def upright(text: str, delimiter: str | None) -> str | None:
    """A table that runs sideways, the angles along one row and the levels along the next, turned on end."""
    if text.count("\n") > 100:
        return None
    rows = [split(line, delimiter) for line in _ROW.findall(text)]
    if not 2 <= len(rows) <= 6 or any(len(row) != len(rows[0]) or len(row) < 10 for row in rows):
        return None
    starts = [is_number(row[0]) for row in rows]
    are_numbers = all(is_number(cell) for row in rows for cell in row[1:])
    if not are_numbers or (any(starts) and not (all(starts) and len(rows) <= 3)):
        return None
    return "\n".join([*filter(is_comment, text.split("\n")), *map("\t".join, zip(*rows, strict=True))])


def _sample(text: str) -> list[str]:
    """The first rows, and rows from all through the file."""
    places = ((len(text) - 1) * step // _SAMPLE_LINES for step in range(1, _SAMPLE_LINES + 1))
    spread = (_ROW.match(text, text.rfind("\n", 0, place) + 1) for place in places)
    rows = chain(islice(_ROW.finditer(text), _SAMPLE_LINES), filter(None, spread))
    return list({row.start(): row[0] for row in rows}.values())


def _delimiter(lines: list[str], name: str) -> str | None:
    rows, shares, widths = {}, {}, {}
    for delimiter in (";", "\t", "|", ",", None):
        cells = [split(line[:600], delimiter) for line in lines]
        counts = [(sum(map(is_number, row)), sum(map(bool, row)), len(row)) for row in cells]
        counts = [count for count in counts if count[0] >= 2]
        rows[delimiter] = len(counts)
        shares[delimiter] = sum(numbers / filled for numbers, filled, _ in counts)
        widths[delimiter] = {width for _, _, width in counts}
    if not (most := max(rows.values())):
        if sum(is_number(line.strip(' \t",;')) for line in lines) > len(lines) / 2:
            raise NoTable(f"{name} holds one column of numbers: add a column of angles or frequencies.")
        raise NoTable(f"{name} holds no rows of numbers in a format that antrange reads: export it as CSV.")
    # Tabs that only line the columns up, or are mixed with blanks, are blanks.
    tabs_align = len(widths[None]) == 1 and (len(widths["\t"]) > 1 or shares[None] > shares["\t"])
    for delimiter in (";", "|") if tabs_align and shares[None] >= rows[None] else (";", "\t", "|"):
        if rows[delimiter] > most / 2:
            return delimiter
    return "," if shares[","] >= shares[None] or rows[","] > 1.5 * rows[None] else None


def _table_rows(lines: list[str], delimiter: str | None) -> list[tuple[list[str], list[bool]]]:
    """Cells, and which are numbers. Settings hold numbers too, but a table's rows are the commonest."""
    lines = lines[:: max(1, min(sum(map(len, lines)) // _SAMPLE_CHARACTERS, len(lines) // 4))]  # if wide
    rows = [(row := split(line, delimiter), list(map(is_number, row))) for line in lines]
    rows = [(row, flags) for row, flags in rows if sum(flags) >= 2] or rows
    first = Counter(flags.index(True) for _, flags in rows if True in flags).most_common(1)
    return [(row, flags) for row, flags in rows if first and flags[first[0][0] :][:1] == [True]] or rows


def find_layout(text: str, name: str, decimal: str | None) -> Layout:
    delimiter = _delimiter(lines := _sample(text), name)
    rows = _table_rows(lines, delimiter)
    sizes = Counter(len(row) for row, _ in rows)
    width = max(sizes) if delimiter else sizes.most_common(1)[0][0]
    votes = [0.0] * width  # a number counts for, and a word against; a tie goes to the numbers
    for row, flags in rows:
        for column, (cell, flag) in enumerate(zip(row[:width], flags, strict=False)):
            votes[column] += 1.001 if flag else 0 if is_missing(cell) else -1
    kinds = ["text" if vote < 0 else "number" if vote else "empty" for vote in votes]
    cells = [cell for row, flags in rows for cell in compress(row, flags)]
    whole = not re.search("[.,]", "".join(cells))
    return Layout(delimiter, Numbers.seen_in(cells, decimal, delimiter), kinds, whole, len(sizes) > 1)


def _heading_cells(line: str, layout: Layout) -> list[str] | None:
    """The line's cells, if they can head the table's columns. A remark may follow them."""
    width, commented = len(layout.kinds), is_comment(line)
    if commented and not re.match(r'"?#"?[,;\t]', line):  # a lone # heads a column of row numbers
        line = re.sub(r"""^\s*("?)[#!%/*]+ *(?:DATA |columns?: ?)?""", r"\1", line, flags=re.I)
    if layout.delimiter:
        cells = split(line, layout.delimiter)
        if sum(map(bool, cells)) >= 2 and (not commented or len(cells) == width):
            return cells
    spaced = re.split(r"\s*\t\s*|\s{2,}", line.strip())
    glued = (re.sub(blanks, "\0", line) for blanks in _WITHIN_HEADING)
    by_words = ([word.replace("\0", " ") for word in _TOKEN.findall(each)] for each in glued)
    for cells in (spaced, *by_words, *(split(line, mark) for mark in (",", ";", None))):
        if len(cells) == width and any(understand(cell).role for cell in cells):
            return [cell.replace('"', "") for cell in cells]
    has_remark = len(spaced) > width > 2 and all(understand(cell).role for cell in spaced[:width])
    return spaced if has_remark else None


def _fits(cells: list[str], lines: list[str], index: int) -> bool:
    roles = {understand(cell).role for cell in (*cells[:20], *cells[-20:])}
    if is_number(cells[0]) and "angle" not in roles:
        return False  # a damaged row
    if is_comment(lines[index]) or index < len(lines) - 1:
        # A FieldFox follows its heading with "! FREQ UNIT Hz".
        is_setting = any(map(is_number, cells[:20])) or "UNIT " in lines[index]
        is_named = roles & {"angle", "frequency"} or (is_comment(lines[index]) and any(roles))
        return bool(is_named) and not is_setting
    # "Frequency, 2.4 GHz" above two bare columns is a setting, and "Angle, 1800" a heading.
    is_plain_angle = re.fullmatch(r"(?i)angle\W*(?:deg\w*\W*)?", cells[0])
    return bool(len(cells) > 2 or not is_number(cells[1]) or is_plain_angle)


def find_headings(lines: list[str], layout: Layout) -> tuple[list[str], list[str]]:
    """From the lines above the numbers: the columns' headings, and the other lines."""
    for index in range(len(lines) - 1, max(len(lines) - _MOST_LINES_BELOW, -1), -1):
        cells = _heading_cells(lines[index], layout)
        if cells and _fits(cells, lines, index):
            break
    else:
        return [], lines
    first, above = index, _heading_cells(lines[index - 1], layout) if index else None
    filled, are_units = [cell for cell in cells if cell], all(map(is_unit, cells))
    if above and (are_units or len(set(filled)) < len(filled)):
        first, cells = index - 1, _joined(above, cells, spread=not are_units)
    remark = [] if layout.delimiter else cells[len(layout.kinds) :]
    return cells, [*lines[:first], *lines[index + 1 :], *remark]


def _joined(upper: list[str], lower: list[str], spread: bool) -> list[str]:
    """Names over units; or groups, each in one merged cell, over names."""
    joined, group = [], ""
    for top, bottom in zip_longest(upper, lower, fillvalue=""):
        group = top or (group if spread else "")
        joined.append(f"{group} {bottom}".strip())
    return joined
