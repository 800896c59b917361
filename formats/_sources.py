"""One file: which format it is, by its content, and what it holds."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..records.data import Dataset, Sweep
from . import msi, touchstone
from ._assembly.terms import Terms, reflection
from .arrays import matlab, netcdf
from .export._writing import SIMULATED, facts_in
from .solvers import cst, feko, nec
from .tables import pattern as pattern_table
from .tables import sweep as sweep_table
from .tables import xlsx
from .tables._quantities import Reading
from .tables._table import Table, parse_tables
from .text import read_bytes, read_text

_HEAD = 100_000
_SIMULATED = re.compile(
    rf"{SIMULATED}|^\W*SIMULATED\b|(?i:(?:exported|generated) (?:from|by) (?:ansys |ansoft )?(?:HFSS|CST|"
    r"(?:POST)?FEKO))"
    r"|(?:Gain|Dir)(?:Total|Theta|Phi|[LR]HCP)\)|\(St?\(\w+,\w+\)\)|\"Theta\"\[deg\]",
    re.M,
)


def _text(path: Path, reading: Reading) -> str:
    text = read_text(path, reading.options.encoding)
    if not text or text.isspace():
        raise reading.error("it is empty. Save the data again.")
    return text


def tables_of(path: Path, reading: Reading, text: str | None = None) -> list[Table]:
    if text is None and xlsx.recognises(read_bytes(path, 8)):
        tables = xlsx.read_tables(path, reading)
    else:
        tables = parse_tables(text or _text(path, reading), reading.name, reading.options)
        reading.say("table" if any(column.text for column in tables[0].columns) else "table without headings")
    reading.notices += [notice for table in tables for notice in table.notices]
    return tables


def is_simulated(text: str) -> bool:
    if facts_in(text[:_HEAD].split("\n", 20)[:20]):  # the provenance may name a solver
        return SIMULATED in text[:_HEAD]
    return bool(_SIMULATED.search(text[:_HEAD]))


def read_terms(path: Path, reading: Reading) -> Terms | None:
    """The file as one angle of a pattern, or None if it is some other kind of file."""
    start, text = read_bytes(path, 32), None
    if netcdf.recognises(start) or matlab.recognises(start):
        return None
    if not xlsx.recognises(start):
        text = _text(path, reading)
        head = text[:_HEAD]
        if touchstone.recognises(head, path.name):
            return touchstone.read_terms(text, reading)
        if any(solver.recognises(head) for solver in (feko, cst, msi, nec)):
            return None
    table = tables_of(path, reading, text)[0]
    return (
        None
        if pattern_table.is_pattern(table, reading)
        else sweep_table.read_terms(table, reading, lone=False)
    )


def read_file(path: Path, reading: Reading) -> Dataset:
    start = read_bytes(path, 32)
    for binary in (netcdf, matlab):
        if binary.recognises(start):
            dataset: Dataset = binary.read(read_bytes(path), reading)
            return dataset
    if xlsx.recognises(start):
        tables = tables_of(path, reading)
        words = "\n".join([*tables[0].titles, *(column.text for column in tables[0].columns)])
        return marked(_from_tables(tables, reading), is_simulated(words))
    text = _text(path, reading)
    head = text[:_HEAD]
    if touchstone.recognises(head, path.name):
        return marked(
            Dataset(sweeps=[sweep_of(touchstone.read_terms(text, reading), reading)]), is_simulated(head)
        )
    if msi.recognises(head):
        return marked(msi.read(text, reading), is_simulated(head))
    for solver in (feko, cst, nec):
        if solver.recognises(head):
            return marked(solver.read(text, reading), True)
    tables = tables_of(path, reading, text)
    del text
    return marked(_from_tables(tables, reading), is_simulated(head))


def marked(dataset: Dataset, simulated: bool) -> Dataset:
    dataset.sweeps = [replace(sweep, simulated=simulated) for sweep in dataset.sweeps]
    dataset.cuts = [replace(cut, simulated=simulated) for cut in dataset.cuts]
    return dataset


def sweep_of(terms: Terms, reading: Reading) -> Sweep:
    sweep, facts = reflection(terms, reading), facts_in(terms.comments)
    if not facts:
        return sweep
    stated = re.fullmatch(r"\d+\.\d+", facts.get("reference_ohm", ""))
    return replace(
        sweep,
        s11=np.abs(sweep.s11) if "phase" in facts else sweep.s11,
        reference_ohm=float(stated[0]) if stated else sweep.reference_ohm,
        corrected={"yes": True, "no": False}.get(facts.get("corrected", "")),
    )


def _from_tables(tables: list[Table], reading: Reading) -> Dataset:
    facts = facts_in(tables[0].titles)
    if facts:  # the provenance is the user's text, and says nothing about the columns
        tables[0].titles = [line for line in tables[0].titles if not re.match(r'"?# (?: |plane|polar)', line)]
    patterns = [table for table in tables if pattern_table.is_pattern(table, reading)]
    dataset = pattern_table.read(patterns, reading) if patterns else Dataset()
    for table in tables:
        if table not in patterns:
            dataset.sweeps.append(sweep_of(sweep_table.read_terms(table, reading), reading))
    if "plane" in facts and len(dataset.cuts) == 1:
        dataset.cuts = [
            replace(dataset.cuts[0], plane=facts["plane"], polarisation=facts.get("polarisation", "co"))
        ]
    return dataset
