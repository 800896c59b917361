"""Every format that antrange knows: how it shows itself, and how it is read, written or refused."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ..records.data import Dataset
from . import msi, touchstone
from ._assembly.terms import Terms, sweep_of
from ._source import Source, is_simulated, marked
from ._writing import files
from .arrays import matlab, netcdf
from .solvers import cst, feko, nec
from .tables import _content as tables
from .tables import xlsx
from .tables._quantities import Reading
from .text import read_bytes

Writer = Callable[[Dataset, Mapping[str, str]], files.Files]


@dataclass(frozen=True)
class Format:
    name: str
    recognises: Callable[[Source], bool]
    read: Callable[[Source, Reading], Dataset]
    read_terms: Callable[[Source, Reading], Terms | None] | None = None  # as one angle in a folder
    export_as: str = ""  # its word for `export --to`
    write: Writer | None = None
    binary: bool = False
    simulated: bool = False  # always; a text file of another format may say so itself


def text_format(
    name: str,
    recognises: Callable[[str], bool],
    read: Callable[[str, Reading], Dataset],
    simulated: bool = True,
) -> Format:
    """A format that shows itself in the head of its text, as a solver's does."""
    return Format(
        name,
        lambda source: recognises(source.head),
        lambda source, reading: read(source.text, reading),
        simulated=simulated,
    )


def refused(name: str, mark: bytes | str, advice: str = "Export the numbers as CSV.") -> Format:
    """`mark` is a binary file's first bytes, or a regular expression for the head of a text."""

    def recognises(source: Source) -> bool:
        return (
            source.start.startswith(mark) if isinstance(mark, bytes) else bool(re.search(mark, source.head))
        )

    def refuse(source: Source, reading: Reading) -> Dataset:
        raise reading.error(f"it is {name}, which antrange does not read. {advice}")

    return Format(name, recognises, refuse, binary=isinstance(mark, bytes))


def _touchstone(source: Source, reading: Reading) -> Terms:
    return touchstone.read_terms(source.text, reading)


# The first that recognises a file reads it. Binary formats lead, since asking for their text is an error.
FORMATS = (
    Format(
        "netCDF",
        lambda source: netcdf.recognises(source.start),
        lambda source, reading: netcdf.read(read_bytes(source.path), reading),
        export_as="netcdf",
        write=files.netcdf_files,
        binary=True,
    ),
    Format(
        "MATLAB",
        lambda source: matlab.recognises(source.start),
        lambda source, reading: matlab.read(read_bytes(source.path), reading),
        export_as="mat",
        write=files.mat_files,
        binary=True,
    ),
    Format(
        "Excel", lambda source: xlsx.recognises(source.start), tables.read, tables.read_terms, binary=True
    ),
    refused(
        "an old Office file or a Windows installer", b"\xd0\xcf\x11\xe0", "Save a table as .xlsx or CSV."
    ),
    refused("a compressed file", b"\x1f\x8b", "Unpack it first."),
    refused("a PDF document", b"%PDF"),
    refused("a picture", b"\x89PNG"),
    refused("a database", b"SQLite format 3", "Name the run folder that holds it."),
    Format(
        "Touchstone",
        lambda source: touchstone.recognises(source.head, source.path.name),
        lambda source, reading: Dataset([sweep_of(_touchstone(source, reading), reading)]),
        _touchstone,
        export_as="touchstone",
        write=files.touchstone_files,
    ),
    Format(
        "MSI Planet",
        lambda source: msi.recognises(source.head),
        lambda source, reading: msi.read(source.text, reading),
        export_as="msi",
        write=files.msi_files,
    ),
    text_format("FEKO far field", feko.recognises, feko.read),
    text_format("CST far field", cst.recognises, cst.read),
    text_format("NEC-2 output", nec.recognises, nec.read),
    Format("table", lambda _: True, tables.read, tables.read_terms, export_as="csv", write=files.csv_files),
)
WRITERS = {each.export_as: each.write for each in FORMATS if each.write}


def format_of(source: Source) -> Format:
    return next(each for each in FORMATS if each.recognises(source))


def read_file(source: Source, reading: Reading) -> Dataset:
    found = format_of(source)
    simulated = found.simulated or (not found.binary and is_simulated(source.head))
    dataset = found.read(source, reading)
    return marked(dataset, True) if simulated else dataset


def read_terms(source: Source, reading: Reading) -> Terms | None:
    """The file as one angle of a pattern, or None if it is some other kind of file."""
    found = format_of(source)
    return found.read_terms(source, reading) if found.read_terms else None
