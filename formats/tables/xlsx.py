"""Excel workbooks. Each sheet becomes tab-separated text, so that one table reader serves both."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...records.errors import InputError
from ..text import MAX_BYTES, check_count, read_bytes
from ._headings import own_words, tags_in
from ._layout import NoTable
from ._quantities import Reading
from ._table import Table, parse_tables

_OLD = b"\xd0\xcf\x11\xe0"  # .xls, and other Office files before 2007
_Sheets = Iterator[tuple[str, bool, Iterable[Sequence[object]]]]  # each one's name, visibility and rows


def recognises(start: bytes) -> bool:
    return start.startswith((b"PK\x03\x04", _OLD))


def _cell(value: object) -> str:
    return "" if value is None else " ".join(str(value).replace('"', "'").split())


def _old_sheets(data: bytes, reading: Reading) -> _Sheets:
    import xlrd

    if "Book".encode("utf-16-le") not in data and "Workbook".encode("utf-16-le") not in data:
        raise reading.error("it is an old Office file or a Windows installer, but no workbook. Export CSV.")
    for sheet in xlrd.open_workbook(file_contents=data, logfile=io.StringIO()).sheets():
        # xlrd gives an error such as #N/A as a small number.
        rows = ([None if c.ctype == xlrd.XL_CELL_ERROR else c.value for c in row] for row in sheet.get_rows())
        yield sheet.name, not sheet.visibility, rows


def _new_sheets(data: bytes, reading: Reading) -> _Sheets:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            kind = "an OpenDocument file" if "content.xml" in archive.namelist() else "a zip archive"
            raise reading.error(f"it is {kind} but no Excel workbook. Unpack it, or save it as .xlsx or CSV.")
        if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
            raise reading.error(f"it unpacks to more than the limit of {MAX_BYTES / 1e9:g} GB. Export less.")
    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        sheet.reset_dimensions()  # the stated size is often wrong
        yield sheet.title, sheet.sheet_state == "visible", sheet.iter_rows(values_only=True)


def _sheets(path: Path, reading: Reading) -> dict[str, str]:
    data, sheets, count = read_bytes(path), {}, 0
    opened = _old_sheets if data.startswith(_OLD) else _new_sheets
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            for name, is_visible, rows in opened(data, reading):
                lines = []
                for row in rows if is_visible or reading.options.sheet is not None else ():
                    count += len(row) + 100 * (not row)  # a sheet has a million rows at most
                    check_count(count // 2, reading.name)
                    lines.append("\t".join(map(_cell, row)))
                sheets[name] = "\n".join(lines)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the libraries' errors have no common type
        raise reading.error(f"this workbook is damaged ({error}). Save it again.") from None
    return sheets


def read_tables(path: Path, reading: Reading) -> list[Table]:
    sheets, choice = _sheets(path, reading), reading.options.sheet
    if choice is not None:
        names = {str(at): name for at, name in enumerate(sheets, 1)} | {n.casefold(): n for n in sheets}
        if not (name := names.get(str(choice).strip().casefold(), "")):
            raise reading.ask(f"it has no sheet {choice}. Give --sheet: {', '.join(sheets)}.", sheet=sheets)
        sheets = {name: sheets[name]}
    tables = []
    for name, text in sheets.items():
        with suppress(NoTable):  # notes or a chart
            for table in (found := parse_tables(text, f"{reading.name}, sheet {name}", reading.options)):
                title = table.title if len(found) > 1 or not own_words(name) else ""
                tags = table.tags.over(tags_in([name]))
                tables.append(replace(table, sheet=name, title=title, tags=tags))
    if not tables:
        raise reading.error("it holds no rows of numbers. A formula counts once Excel has saved its value.")
    used = dict.fromkeys(table.sheet for table in tables)
    reading.say(f"Excel sheet {', '.join(used)}" + (" (--sheet chooses one)" if len(used) > 1 else ""))
    return tables
