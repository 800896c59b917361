"""What a file of plain tables holds: patterns, sweeps or both."""

import re
from dataclasses import replace

from ...records.data import Dataset
from .._assembly.terms import Terms, sweep_of
from .._source import Source, is_simulated, marked
from .._writing import facts_in
from . import pattern, sweep, xlsx
from ._quantities import Reading
from ._table import Table, parse_tables


def tables_of(source: Source, reading: Reading) -> list[Table]:
    if xlsx.recognises(source.start):
        tables = xlsx.read_tables(source.path, reading)
    else:
        tables = parse_tables(source.text, reading.name, reading.options)
        del source.text  # it may be large
        reading.say("table" if any(column.text for column in tables[0].columns) else "table without headings")
    reading.notices += [notice for table in tables for notice in table.notices]
    return tables


def read_terms(source: Source, reading: Reading) -> Terms | None:
    """The table as one angle of a pattern; None if it holds a pattern itself."""
    table = tables_of(source, reading)[0]
    return None if pattern.is_pattern(table, reading) else sweep.read_terms(table, reading, lone=False)


def read(source: Source, reading: Reading) -> Dataset:
    tables = tables_of(source, reading)
    words = "\n".join([*tables[0].titles, *(column.text for column in tables[0].columns)])
    return marked(_from_tables(tables, reading), is_simulated(words))


def _from_tables(tables: list[Table], reading: Reading) -> Dataset:
    facts = facts_in(tables[0].titles)
    if facts:  # the provenance is the user's text, and says nothing about the columns
        tables[0].titles = [line for line in tables[0].titles if not re.match(r'"?# (?: |plane|polar)', line)]
    patterns = [table for table in tables if pattern.is_pattern(table, reading)]
    dataset = pattern.read(patterns, reading) if patterns else Dataset()
    for table in tables:
        if table not in patterns:
            dataset.sweeps.append(sweep_of(sweep.read_terms(table, reading), reading))
    if "plane" in facts and len(dataset.cuts) == 1:
        dataset.cuts = [
            replace(dataset.cuts[0], plane=facts["plane"], polarisation=facts.get("polarisation", "co"))
        ]
    return dataset
