"""Numbers as instruments, spreadsheets and people write them."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple
from unicodedata import normalize

from ..options import CHOICES, Question

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}

_BLANKS = "\u00a0\u202f\u2009\u2007\u3000"
_PLAIN_FORMS = (
    {chr(0xFF01 + offset): chr(0x21 + offset) for offset in range(94)}  # full-width letters and digits
    | dict.fromkeys("−–—‒‐‑﹣－", "-")
    | dict.fromkeys(_BLANKS, " ")
    | dict.fromkeys("\u200b\u200e\u200f\u2060", "")
    | {"º": "°", "˚": "°", "٫": ".", "’": "'", "∞": "inf"}
)
_ODD = re.compile(f"[{''.join(_PLAIN_FORMS)}]")
SHEET_ERROR = r"#(?:N/A|NV|(?:DIV/0|VALUE|WERT|NUM|ZAHL|REF|NULL)!|NAME\?)"
_PLAIN = r"(?:\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:[ed][+-]?\d{1,4})?"
_GROUPED = r"[1-9]\d{0,2}(?P<group>[.,' ])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d+)?"
_EITHER = r"[1-9]\d{0,2}(?P<either>[.,])\d{3}"  # as in 1,234: the mark could set off decimals or thousands
_DECIMAL_BESIDE = {".": ",", ",": "."}  # the mark that sets off thousands
_UNIT = r"°|deg(?:rees?)?|rad|[kmg]?hz|db[imd]?|: ?1"
_CELL = re.compile(
    rf"(?P<sign>[+-]?) ?(?P<digits>{_EITHER}|{_GROUPED}|{_PLAIN}|inf(?:inity)?) ?(?P<unit>{_UNIT})?", re.I
)
_COMPLEX = re.compile(rf"\(?([+-]?{_PLAIN}) ?(?:\+ ?(?=-))?([+-]) ?({_PLAIN}) ?[ij]\)?", re.I)
_WRAPPED = re.compile(r"""'(.*?)'?|="(.*)"|\(([\d.,]+)\)|([\d.,]+)-""")
is_missing = re.compile(rf"-{{0,3}}|\?|(?i:n/?a|n\.a\.|-?nan|null|none|\\n)|{SHEET_ERROR}").fullmatch


def tidy(text: str) -> str:
    """One minus sign, one blank, one degree sign and one spelling of each accent."""
    return text if text.isascii() else _ODD.sub(lambda odd: _PLAIN_FORMS[odd[0]], normalize("NFC", text))


def is_number(cell: str) -> bool:
    return bool(_CELL.fullmatch(cell := _unwrapped(cell)) or _COMPLEX.fullmatch(cell))


def _unwrapped(cell: str) -> str:
    """Without a spreadsheet's "keep as text" marks, and with an accountant's minus put in front."""
    match = _WRAPPED.fullmatch(cell)
    return match.expand(r"-\3\4" if match[3] or match[4] else r"\1\2") if match else cell


class Numbers(NamedTuple):
    """How one file writes its numbers."""

    decimal: str | None = "."  # None where the file does not show it
    grouped: bool = False  # the other mark is known to set off thousands

    @classmethod
    def seen_in(cls, cells: Sequence[str], stated: str | None, delimiter: str | None = None) -> "Numbers":
        if stated:
            return cls("," if stated == "comma" else ".", True)
        plain = [m for cell in cells if (m := _CELL.fullmatch(_unwrapped(cell))) and not m["either"]]
        marks = {_DECIMAL_BESIDE.get(m["group"], mark) for m in plain for mark in ".," if mark in m["digits"]}
        if len(marks) != 1:
            return cls("," if not marks and delimiter == ";" and "," in "".join(cells) else None)
        return cls(min(marks), marks == {"."} or any(m["group"] == "." for m in plain))

    def read(self, cell: str, where: str) -> tuple[complex, str] | None:
        """The value and the unit written after it. NaN for a missing value; None for text."""
        if "_" not in cell and (self.decimal != "," or "." not in cell):
            with suppress(ValueError):
                return float(cell), ""
        cell = _unwrapped(cell)
        if is_missing(cell):
            return math.nan, ""
        if match := _CELL.fullmatch(cell):
            value = _plain(match["sign"] + self._ungrouped(match, where))
            unit = (match["unit"] or "").lower()
            if unit in HERTZ:
                return value * HERTZ[unit], "hz"
            return value, "deg" if unit.startswith(("°", "deg")) else "" if ":" in unit else unit
        match = _COMPLEX.fullmatch(cell)
        return (complex(_plain(match[1]), _plain(match[2] + match[3])), "") if match else None

    def _ungrouped(self, match: re.Match[str], where: str) -> str:
        digits, mark = match["digits"], match["either"]
        if mark in (None, self.decimal or "."):
            return digits.replace(match["group"] or "", "")
        if self.grouped:
            return digits.replace(mark, "")
        raise Question(
            f"{where}: the {mark!r} in {digits!r} could mark decimals or thousands. "
            "Save it without thousands marks, or give --decimal point or --decimal comma.",
            {"decimal": CHOICES["decimal"]},
        )


def _plain(digits: str) -> float:
    return float(digits.lower().replace(",", ".").replace("d", "e"))


def row_of_numbers(line: str, where: str) -> list[float] | None:
    """A solver's or an analyser's row, also after a spreadsheet has saved it. None if it holds text."""
    with suppress(ValueError):
        return [float(cell) for cell in line.split()]
    line = line.replace('"', " ").strip(" \t,;")
    has_decimal_commas = "." not in line and re.search(r"\d[ \t;]+[-+\d]", line)
    cells = re.split(r"[\s;]+" if has_decimal_commas else r"[\s;,]+", line) if line else []
    numbers = Numbers("," if has_decimal_commas else ".")
    read = [numbers.read(cell, where) for cell in cells]
    return [value[0].real for value in read if value] if all(read) else None
