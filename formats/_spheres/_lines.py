"""Files that are lines of numbers in a set order, read from the top down."""

import math

import numpy as np

from ...records.arrays import Complexes, Floats
from ...records.errors import InputError
from ..tables._cells import row_of_numbers, tidy
from ..tables._quantities import Reading
from ..text import check_count

FREE_SPACE_OHM = 376.730313
_BLANK = ' \t",;'  # what a spreadsheet leaves of an empty line


def numbers_in(line: str) -> list[float] | None:
    """None for a line that is empty or holds text. For telling formats apart, so it raises nothing."""
    try:
        return row_of_numbers(line[:400], "") or None
    except InputError:
        return None


def first_lines(head: str, count: int) -> list[str]:
    lines = (line.strip(_BLANK) for line in tidy(head[:20_000]).split("\n"))
    return [line for line in lines if line][:count]


def is_count(value: float) -> bool:
    return math.isfinite(value) and value >= 1 and value == round(value)


def pairs(rows: Floats) -> list[Complexes]:
    """Columns of real and imaginary parts, two by two."""
    return list((rows[:, 0::2] + 1j * rows[:, 1::2]).T)


class Lines:
    """The lines that are not empty."""

    def __init__(self, text: str, reading: Reading) -> None:
        stripped = (line.strip(_BLANK) for line in tidy(text).split("\n"))
        self._lines = [(number, line) for number, line in enumerate(stripped, 1) if line]
        self._reading, self._place, self._count = reading, 0, 0

    def __bool__(self) -> bool:
        return self._place < len(self._lines)

    def peek(self, ahead: int = 0) -> str:
        """A coming line, or nothing beyond the end."""
        return self._lines[self._place + ahead][1] if self._place + ahead < len(self._lines) else ""

    def text(self) -> str:
        if not self:
            raise self._reading.error("it ends before all that its header promises. Export it again.")
        self._place += 1
        return self._lines[self._place - 1][1]

    def row(self, width: int) -> list[float]:
        line = self.text()
        number = self._lines[self._place - 1][0]
        row = row_of_numbers(line, f"{self._reading.name}, line {number}")
        if row is None or len(row) != width:
            raise self._reading.error(
                f"line {number} should hold {width} number(s), and reads {line[:40]!r}. "
                "The file is damaged, or its header miscounts: export it again."
            )
        return row

    def rows(self, count: float, width: int) -> Floats:
        if not is_count(count):
            raise self._reading.error(f"its header gives {count:g} as a number of points. Export it again.")
        self._count += int(count) * width
        check_count(self._count, self._reading.name)
        return np.array([self.row(width) for _ in range(int(count))])

    def finish(self) -> None:
        """Rows beyond the promised ones mean that the header is wrong, and so is every angle."""
        for number, line in self._lines[self._place :]:
            if numbers_in(line):
                raise self._reading.error(f"line {number} is more than its header promises. Export it again.")
