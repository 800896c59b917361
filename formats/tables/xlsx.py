"""Excel workbooks. Each sheet becomes tab-separated text, so that one table reader serves both."""

import io
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path

from ...records.errors import InputError
from ..text import MAX_BYTES, check_count, read_bytes
from ._headings import tags_in
from ._quantities import Reading
from ._table import Table, parse_tables


def recognises(start: bytes) -> bool:
    return start.startswith(b"PK\x03\x04")


def _cell(value: object) -> str:
    return "" if value is None else " ".join(str(value).replace('"', "'").split())


def _sheets(path: Path, reading: Reading) -> dict[str, str]:
    import openpyxl

    stream, sheets, count = io.BytesIO(read_bytes(path)), {}, 0
    try:
        with zipfile.ZipFile(stream) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise reading.error(
                    "it is a zip archive but no Excel workbook. Unpack it, or save it as .xlsx or CSV."
                )
            if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                raise reading.error(
                    f"it unpacks to more than the limit of {MAX_BYTES / 1e9:g} GB. Export less."
                )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            for sheet in book.worksheets:
                if sheet.sheet_state != "visible" and reading.options.sheet is None:
                    continue
                sheet.reset_dimensions()  # the stated size is often wrong
                lines = []
                for row in sheet.iter_rows(values_only=True):
                    count += len(row) + 100 * (not row)  # a sheet has a million rows at most
                    check_count(count // 2, reading.name)
                    lines.append("\t".join(map(_cell, row)))
                sheets[sheet.title] = "\n".join(lines)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the zip, XML and openpyxl errors have no common type
        raise reading.error(
            f"this workbook is damaged ({error}). Save it again from the spreadsheet."
        ) from None
    return sheets


def read_tables(path: Path, reading: Reading) -> list[Table]:
    sheets, choice = _sheets(path, reading), reading.options.sheet
    if choice is not None:
        word = str(choice).strip().casefold()
        names = [name for name in sheets if name.casefold() == word]
        names = names or [name for number, name in enumerate(sheets, 1) if str(number) == word]
        if not names:
            raise reading.error(f"it has no sheet {choice}. Give --sheet as one of {', '.join(sheets)}.")
        sheets = {names[0]: sheets[names[0]]}
    tables, used, empty = [], [], None
    for name, text in sheets.items():
        try:
            found = parse_tables(text, f"{reading.name}, sheet {name}", reading.options)
        except InputError as error:
            if "no rows of numbers" not in str(error):
                raise
            empty = empty or error
            continue
        used.append(name)
        for table in found:
            titles = [*table.titles, name] if len(sheets) > 1 and len(found) == 1 else table.titles
            tables.append(replace(table, titles=titles, inherited=table.inherited.over(tags_in([name]))))
    if not tables:
        raise InputError(
            f"{empty or f'{reading.name} has no sheet.'} A formula counts once a spreadsheet has saved "
            "its value."
        )
    reading.say(f"Excel sheet {', '.join(used)}" + (" (--sheet chooses one)" if len(used) > 1 else ""))
    return tables
