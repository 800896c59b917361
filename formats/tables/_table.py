"""Delimited text into columns. What the columns mean is decided elsewhere."""

import math
import re
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, count, pairwise, repeat
from typing import Any, NamedTuple

import numpy as np

from ...records.arrays import Values
from ...records.errors import InputError
from ...records.notice import Notice
from ..options import CHOICES, Question, ReadOptions
from ..text import check_count
from ._cells import HERTZ, is_missing, is_number, tidy
from ._headings import Heading, Tags, tags_in, understand
from ._layout import Layout, NoTable, find_headings, find_layout, is_comment, is_rule, split, upright

_CHUNK = re.compile(r"(?s).{1,262144}[^\n]*\n?")  # of whole lines
_NOT_A_READING = 9.9e37  # what SCPI instruments send for "no value"
_NO_PACKET_DBM, _STRONGEST_PACKET_DBM = (0, 127), -30  # what radios log for "no value", and for a real one
_ONE_TABLE = "Write NaN for a missing value; or if this is some program's own format, export a plain table."
_CELL_OVER_LINES = re.compile(r'(?<![^\n,;\t])"[^"\n]{1,200}\n[^"]{0,400}"(?![^\n,;\t])')
# pandas numbers the rows and columns of a table that has headings of its own.
_NUMBERED = re.compile(r"\A[,;\t]0[,;\t]1[,;\t]2[\d,;\t]*\n0(?=.*[a-df-z])", re.I)
_NEW_SECTION = re.compile(r"(?m)^(?=[ \t]*[-+.]?\d).*\d.*\n\s*(?=\W*[^\W\d])")  # words after numbers
_ROW = re.compile(r"[-+\d.eE]+(?:[\s,;]+[-+\d.eE]+)+[\s,;]*")
_FRAME = re.compile(r"\W*(?:begin|end)\b|```", re.I)


@dataclass(eq=False)
class Column:
    number: int  # counted from 1
    text: str  # the heading, or ""
    values: Values  # for a column of text, each row's place in `labels`
    labels: list[str] | None = None
    unit: str = ""  # written in the cells, or in a column beside them

    @cached_property
    def heading(self) -> Heading:
        """The cells' own unit wins over the heading's."""
        text = re.sub(r"(?i)[kmg]hz", "", self.text) if self.unit == "hz" else self.text
        return understand(f"{text} ({self.unit})" if self.unit else text)

    def __str__(self) -> str:
        return f'"{self.text[:60]}"' if self.text else f"column {self.number}"


@dataclass(eq=False)
class Table:
    name: str  # for messages
    columns: list[Column]
    titles: list[str]  # the other lines above it, comments included
    notices: list[Notice] = field(default_factory=list)
    tags: Tags = field(default_factory=Tags)  # from its titles, or else the first block's
    sheet: str = ""
    title: str = ""  # what sets it apart from the other blocks

    def numeric(self, *roles: str) -> list[Column]:
        columns = [column for column in self.columns if column.labels is None]
        return [column for column in columns if not roles or column.heading.role in roles]

    def listing(self) -> str:
        shown = [f"{each.number} {each}" if each.text else str(each.number) for each in self.columns]
        return ", ".join(shown[:12]) + (", ..." if len(shown) > 12 else "")

    def ask(self, message: str, likely: list[Column] | None = None) -> Question:
        """A question for the options that the message names. `likely` are the columns that suit the first."""
        uses, options = Counter(column.text.casefold() for column in self.columns), dict[str, Any]()
        called = {c: c.text for c in self.columns if uses[c.text.casefold()] == 1 and c.text[:1].isalpha()}
        for name in re.findall(r"__(scale|[a-z]+_(?:column|unit))", message.replace("-", "_")):
            columns = likely if likely and not options else self.numeric()
            options[name] = CHOICES.get(name) or tuple(called.get(each, str(each.number)) for each in columns)
        return Question(f"{self.name}: {message}", options)

    def chosen(self, choice: str | int | None, option: str) -> Column | None:
        """The column that the user named by its heading, a part of it, or its number."""
        if choice is None:
            return None
        word, columns = str(choice).strip().casefold(), self.numeric()
        for found in (
            [column for column in columns if str(column.number) == word],
            [column for column in columns if column.text.casefold() == word],
            [column for column in columns if not word.isdecimal() and word in column.text.casefold()],
        ):
            if len(found) == 1:
                return found[0]
        flag = f"--{option.replace('_', '-')}"
        raise self.ask(f"{flag} {choice} names no one column of numbers: choose from {self.listing()}.")


def parse_tables(text: str, name: str, options: ReadOptions) -> list[Table]:
    """The file's table, or its blocks where titles or new headings part them."""
    text = _NUMBERED.sub("index", tidy(text))
    if '"' in text:
        text = _CELL_OVER_LINES.sub(lambda match: match[0].replace("\n", " "), text)
    check_count(max(text.count(mark) for mark in ",;\t\n"), name)
    try:
        tables = _parse(text, name, options)
    except InputError:
        if not (tables := _by_sections(text, name, options)):
            raise
    lost = sum(bool(_ROW.fullmatch(line[:200].strip())) for table in tables for line in table.titles)
    if lost > 3:
        message = f"{name}: {lost} rows of numbers that do not fit its table were not read."
        tables[0].notices.append(Notice("rows_left_out", message))
        tables = _by_sections(text, name, options) or tables
    _give_titles(tables)
    return tables


def _by_sections(text: str, name: str, options: ReadOptions) -> list[Table]:
    """Blocks of different widths, each read by itself; none if that does not work either."""
    ends = [0, *(match.end() for match in _NEW_SECTION.finditer(text)), len(text)]
    sections = [text[start:end] for start, end in pairwise(ends) if text.count("\n", start, end) > 2]
    with suppress(InputError):
        return [table for each in sections if len(sections) > 1 for table in _parse(each, name, options)]
    return []


def _give_titles(tables: list[Table]) -> None:
    """A block with fewer title lines than another keeps the upper ones from the block before it."""
    depth = max([1, *(len(table.titles) for table in tables[1:])])
    shared, lines = set.intersection(*(set(table.titles) for table in tables)), list[str]()
    for table in tables:
        lines = lines[: max(depth - len(table.titles), 0)] + table.titles[-depth:]
        own = [line[:200].strip(' \t#!%,;"') for line in lines if line not in shared or len(tables) == 1]
        table.title = " ".join(re.sub(r"(?i)^(?:antenna|name) ?[:,;]", "", " ".join(own)).split())
        table.tags = tags_in(table.titles).over(tables[0].tags)


def _parse(text: str, name: str, options: ReadOptions) -> list[Table]:
    layout = find_layout(text, name, options.decimal)
    if turned := upright(text, layout.delimiter):
        text, layout = turned, find_layout(turned, name, options.decimal)
    check_count(text.count("\n") * len(layout.kinds), name)
    scanner, first_number = _Scanner(name, layout), 1
    for chunk in _CHUNK.finditer(text):
        lines, tried = chunk[0].split("\n"), False
        for index, line in enumerate(lines):
            if scanner.within_block and not tried:
                tried = True
                if scanner.take_all(lines[index:]):
                    break
            scanner.take(line, first_number + index)
        first_number += len(lines) - 1
    return scanner.finish()


class _Block(NamedTuple):
    headings: list[str]
    titles: list[str]
    parts: list[Values]  # each of one row or more


class _Scanner:
    def __init__(self, name: str, layout: Layout) -> None:
        self.name, self.layout, self.width = name, layout, len(layout.kinds)
        self.key = layout.kinds.index("number") if "number" in layout.kinds else 0
        texts = (column for column, kind in enumerate(layout.kinds) if kind == "text")
        self.labels = {
            column: defaultdict[str, int](count().__next__) for column in texts
        }  # with their codes
        self.units: dict[int, str] = {}
        self.blocks: list[_Block] = []
        self.pending: list[str] = []  # text since the last row of numbers
        self.left_out: list[str] = []

    @property
    def within_block(self) -> bool:
        return bool(self.blocks) and not self.pending

    def take_all(self, lines: list[str]) -> bool:
        """The fast way, for rows that hold nothing unusual."""
        delimiter = self.layout.delimiter
        lines = [row for line in lines if (row := line.rstrip(f" \t{delimiter or ''}"))]
        if self.layout.numbers.decimal == ",":
            if delimiter == "," or any("." in line for line in lines):
                return False
            lines = [line.replace(",", ".") for line in lines]
        if not lines or any(is_comment(line) for line in (lines if 0 in self.labels else ())):
            return False
        convert: Any = {at: lambda cell, at=at: self.labels[at][cell.strip()] for at in self.labels} or None
        try:
            part = np.loadtxt(lines, float, None, delimiter, convert, quotechar='"')
            self.blocks[-1].parts.append(part.reshape(len(lines), self.width))
        except ValueError:  # a cell is no plain number, or the rows have another width
            return False
        return True

    def take(self, line: str, number: int) -> None:
        if is_rule(line):
            return
        if not is_comment(line) and (row := self._row(split(line, self.layout.delimiter), number)):
            if not self.within_block:
                self._resume(row)
            self.blocks[-1].parts.append(np.array([row]))
        else:
            self.pending.append(line)

    def _is_headed(self) -> bool:
        """Once it is, a row that starts with a number belongs to the table, whatever follows."""
        return bool(self.blocks or find_headings(self.pending, self.layout)[0])

    def _is_text(self, cells: list[str], where: str) -> bool:
        """A title, a heading, a setting or a footer."""
        key = cells[self.key] if self.key < len(cells) else ""
        if is_number(key):
            return len(cells) == 1 and (key.lower().endswith("hz") or not self._is_headed())
        numbers = sum(map(is_number, cells))
        if not numbers or not (is_missing(key) or re.search(r"\d", key)) or not self._is_headed():
            return True
        if is_missing(key):
            return False
        is_row = re.match(r"[-+.]?\d", key) if self.within_block else None
        if is_row or numbers >= max(self.layout.kinds.count("number") - 1, 2):
            raise InputError(f"{where}: {key[:40]!r} is not a number. Mend or remove that row.")
        return True

    def _row(self, cells: list[str], number: int) -> list[complex] | None:
        where, kinds = f"{self.name}, line {number}", self.layout.kinds
        if self._is_text(cells, where):
            return None
        row: list[complex] = [math.nan] * self.width
        units, fault = {}, ""
        for column, (cell, kind) in enumerate(zip(chain(cells, repeat("")), kinds, strict=False)):
            if kind == "text":
                row[column] = self.labels[column][cell]
            elif read := self.layout.numbers.read(cell, where):
                row[column], units[column] = read
            elif kind == "number":
                fault = fault or f"{cell[:40]!r} is not a number. Mend or remove that row."
        # Between blanks, a missing cell shifts the others.
        is_short = self.layout.delimiter is None and "number" in kinds[len(cells) :]
        if is_short or any(map(is_number, cells[self.width :])):
            fault = fault or f"it has {len(cells)} cells, and the other rows {self.width}. {_ONE_TABLE}"
        if fault:
            if not self._is_headed() or (len(cells) == 2 and cells[1].lower().endswith("hz")):
                return None
            raise InputError(f"{where}: {fault}")
        for column, unit in units.items():
            if unit and self.units.setdefault(column, unit) != unit:
                raise InputError(f"{where}: column {column + 1} changes its unit to {unit}. Keep to one.")
        return row

    def _resume(self, row: list[complex]) -> None:
        """Numbers follow text: a new block, or the old one goes on after a comment or a page's heading."""
        pending, self.pending = self.pending, []
        headings, titles = find_headings(pending, self.layout)
        if last := self.blocks[-1] if self.blocks else None:
            if len(self.blocks) == 1 and headings and not last.headings and sum(map(len, last.parts)) < 3:
                self.blocks[0] = _Block(headings, last.titles + titles, [])  # those were settings
                return
            headings = headings or last.headings
            restarts = row[self.key] == last.parts[0][0, self.key] and not all(map(is_comment, pending))
            tags = tags_in(titles)
            if headings == last.headings and not restarts and tags in (Tags(), tags_in(last.titles)):
                self.left_out += [line for line in titles if line not in last.titles]
                return
        elif not headings and titles:  # with no heading between them, this may have been the first row
            cells = split(titles[-1], self.layout.delimiter)
            self.left_out += titles[-1:] if len(cells) > 1 and is_number(cells[0]) else []
        self.blocks.append(_Block(headings, titles, []))

    def finish(self) -> list[Table]:
        if not self.blocks:
            raise NoTable(f"{self.name} holds no whole row of numbers: export it again.")
        tables = [self._table(block) for block in self.blocks]
        lost = [line for line in self.left_out + self.pending if not (is_comment(line) or _FRAME.match(line))]
        if lost:
            message = f"{self.name}: {len(lost)} line(s) of text among or below the numbers were left out"
            tables[0].notices.append(Notice("rows_left_out", f"{message}, such as {lost[0].strip()[:60]!r}."))
        return tables

    def _table(self, block: _Block) -> Table:
        layout, headings = self.layout, block.headings
        split_decimals = len(headings) < self.width if headings else layout.ragged and self.width > 2
        if layout.delimiter == "," and layout.whole_numbers_only and split_decimals and not self.labels:
            message = f"{self.name} seems to use commas both between columns and for decimals"
            raise InputError(f"{message}: save it again with semicolons between columns, or decimal points.")
        values = np.concatenate(block.parts)
        block.parts.clear()
        columns = []
        for index, (cells, text) in enumerate(zip(values.T, chain(headings, repeat("")), strict=False)):
            if (first := re.sub(r"[_.]\d+$", "", text)) != text and first in headings:
                text = first  # MATLAB and pandas number a heading that comes twice
            if np.iscomplexobj(cells) and not cells.imag.any():
                cells = cells.real
            if index in self.labels:
                columns.append(Column(index + 1, text, cells.astype(int), list(self.labels[index])))
            elif not np.isnan(cells).all() or (text and layout.kinds[index] == "number"):
                columns.append(_with_gaps(Column(index + 1, text, cells, None, self.units.get(index, ""))))
        table = Table(self.name, columns, block.titles)
        for column in [each for each in columns if each.labels]:
            _hand_over_unit(column, table)
        return table


def _with_gaps(column: Column) -> Column:
    """Its largest number may only stand for "no value"."""
    values, largest = column.values, np.fmax.reduce(column.values.real)
    is_filler = math.isclose(largest, _NOT_A_READING, rel_tol=0.002)
    if largest in _NO_PACKET_DBM and re.search("dbm|rssi", column.heading.words):
        is_filler = -math.inf < values.real[values < largest].max(initial=-math.inf) < _STRONGEST_PACKET_DBM
    return replace(column, values=np.where(values == largest, np.nan, values)) if is_filler else column


def _hand_over_unit(column: Column, table: Table) -> None:
    """A column of text such as "dBm" or "GHz" gives its unit to the nearest numbers that can take it."""
    labels = np.array([label.lower().strip(" .") for label in column.labels or ()], object)
    units = set(labels[np.unique(column.values)]) - {""}
    if not units or not all(unit[0].isalpha() and is_number(f"1{unit}") for unit in units):
        return
    unit = "hz" if units <= set(HERTZ) else units.pop()
    if unit != "hz" and units:
        raise InputError(f"{table.name}: {column} mixes units ({unit}, {min(units)}). Keep to one.")
    if owners := table.numeric(understand(unit).role) or table.numeric(""):
        owner = min(owners, key=lambda other: abs(other.number - column.number + 0.5))
        factors = np.array([HERTZ.get(label, np.nan) for label in labels])[column.values]
        values = owner.values * factors if unit == "hz" else owner.values
        table.columns[table.columns.index(owner)] = replace(owner, values=values, unit=unit)
        table.columns.remove(column)
