"""Every format that antrange knows: how it shows itself, and how it is read, written or refused."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from ..records.data import Dataset
from . import msi, touchstone
from ._assembly.terms import Terms, sweep_of
from ._networks import citi, mdif
from ._source import Source, is_simulated, marked
from ._spheres import cst_ffs, grasp_cut, grasp_sph, hfss_ffd, nsi, satimo_text, satimo_trx
from ._writing import files
from .arrays import matlab, netcdf
from .solvers import _eznec, _feko_out, _mininec, cst, feko, nec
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


def _sweeps_format(
    name: str, recognises: Callable[[str], bool], read: Callable[[str, Reading], dict[str, Terms]]
) -> Format:
    """A format that may hold several sweeps, each under a name."""

    def read_all(source: Source, reading: Reading) -> Dataset:
        found = read(source.text, reading)
        sweeps = [replace(sweep_of(terms, reading), antenna=label) for label, terms in found.items()]
        return Dataset(sweeps)

    def read_lone(source: Source, reading: Reading) -> Terms | None:
        first, *others = read(source.text, reading).values()
        return None if others else first

    return Format(name, lambda source: recognises(source.head), read_all, read_lone)


def _touchstone(source: Source, reading: Reading) -> Terms:
    return touchstone.read_terms(source.text, reading)


_SOLVE = "Run it in its solver, and give the output."
_TO_MSI = "Get the pattern as MSI Planet or CSV."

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
    refused("a NumPy array", b"\x93NUMPY"),
    refused("a Python pickle", b"\x80\x04\x95"),
    refused("a compressed file", b"\x1f\x8b", "Unpack it first."),
    refused("a PDF document", b"%PDF"),
    refused("a PNG picture", b"\x89PNG"),
    refused("a JPEG picture", b"\xff\xd8\xff"),
    refused("a database", b"SQLite format 3", "Name the run folder that holds it."),
    _sweeps_format("CITIfile", citi.recognises, citi.read),
    _sweeps_format("MDIF", mdif.recognises, mdif.read),  # before Touchstone, whose option line it has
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
    replace(
        text_format("GRASP cuts", grasp_cut.recognises, grasp_cut.read, simulated=False),
        export_as="cut",
        write=grasp_cut.files,
    ),
    replace(
        text_format("HFSS far field", hfss_ffd.recognises, hfss_ffd.read),
        export_as="ffd",
        write=hfss_ffd.files,
    ),
    text_format("spherical modes", grasp_sph.recognises, grasp_sph.read, simulated=False),
    text_format("CST far-field source", cst_ffs.recognises, cst_ffs.read),
    text_format("Satimo scan", satimo_trx.recognises, satimo_trx.read, simulated=False),
    text_format("SatEnv far field", satimo_text.recognises, satimo_text.read, simulated=False),
    text_format("NSI listing", nsi.recognises, nsi.read, simulated=False),
    text_format("FEKO report", _feko_out.recognises, _feko_out.read),
    text_format("FEKO far field", feko.recognises, feko.read),
    text_format("CST far field", cst.recognises, cst.read),
    text_format("EZNEC far field", _eznec.recognises, _eznec.read),
    text_format("MININEC output", _mininec.recognises, _mininec.read),  # its title also fits NEC-2
    text_format("NEC-2 output", nec.recognises, nec.read),
    refused("a NEC model", r"(?m)^GW[ \t,]+\d[\s\S]*^GE\b", _SOLVE),
    refused("an MMANA-GAL model", r"\*\*\*Wires\*\*\*", _SOLVE),
    refused("an NSMA (TIA-804) pattern", r"(?m)^PATCUT:,", _TO_MSI),
    refused("an EDX pattern", r"(?m)\A'.*',? *[-+\d.]+,? +[12] *$[\s\S]*^ *999\b", _TO_MSI),
    refused("an ANTEX calibration of phase centres", r"ANTEX VERSION / SYST"),
    refused(
        "a NanoVNA-Saver calibration", r"# Calibration data for NanoVNA", "Save the sweep as Touchstone."
    ),
    refused("an analyser's trace against time", r"(?m)^x-Unit;s;", "Tabulate its levels against angle."),
    refused("JSON", r'\A\s*(?:\{\s*"|\[\s*[\[{])'),
    refused("XML or a web page", r"(?i)\A\s*<(?:\?xml|!doctype|html)"),
    refused("a Git LFS pointer", r"\Aversion https://git-lfs", "Fetch the file itself with `git lfs pull`."),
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
