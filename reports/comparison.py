"""Write a comparison of several results: comparison.html, .pdf and .json."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from ..results._side_by_side.compared import Compared
from ..results._summary import software
from ..results._summary.provenance import moment
from ._folder import publishing
from .document._content import Document, Section, Table
from .document._files import write_document
from .figures._overlays import overlaid_bands, overlaid_cuts
from .viewer._data import data_of, stamp

__all__ = ["write_comparison"]

_KEY = (
    "A difference is that result less the first. Intervals are at 95 %, and for an integral "
    "include the method's error. Two alike antennas share much of that error, so a difference may be real "
    "though such intervals overlap. Peaks have a difference only in dBi: any other level includes the range."
)


def write_comparison(compared: Compared, folder: Path, *, pdf: bool = True) -> Path:
    """Returns the path of the page. An earlier comparison is replaced; any other file is left alone."""
    names = [side.name for side in compared.whole.sides]
    with publishing(folder, "comparison") as (scratch, _):
        numbers = data_of(compared.whole, compared.shown.frequency_hz)
        write_document(_compose(compared), numbers, scratch, "comparison", labels=names, pdf=pdf)
        summary = json.dumps(compared.summary(), indent=2, allow_nan=False)
        (scratch / "comparison.json").write_text(summary + "\n", "utf-8")
    return folder / "comparison.html"


def _tables(headings: list[str], rows: list[list[str]]) -> Iterator[Table]:
    """The first result beside two others at a time, which is what a page's width holds."""
    for start in range(2, len(headings), 4):
        heads, *lines = ([*row[:2], *row[start : start + 4]] for row in [headings, *rows])
        kept = [line for line, row in zip(lines, rows, strict=True) if any(line[1:]) or not any(row[1:])]
        yield Table(heads, kept)


def _compose(compared: Compared) -> Document:
    warnings = [[notice.code, notice.message] for notice in compared.notices]
    sources = [
        [side.name, line]
        for side in compared.whole.sides
        for line in side.found.measurement.dataset.read_as or [side.found.title]
    ]
    headings, rows = compared.table()
    sections = [
        Section("Differences", [*_tables(headings, rows), _KEY] if rows else []),
        Section("Pattern cuts", pictures=overlaid_cuts(compared.shown)),
        Section("Across the band", pictures=overlaid_bands(compared.whole)),
        Section("Warnings", [Table(["Code", "Warning"], warnings, numeric=False) if warnings else "None."]),
        Section("Sources", [Table([], sources, numeric=False)]),
    ]
    return Document(
        compared.title,
        f"Compared {moment(datetime.now(UTC).isoformat())} with {software()}.",
        stamp(compared.whole),
        compared.headlines(),
        [section for section in sections if section.blocks or section.pictures],
    )
