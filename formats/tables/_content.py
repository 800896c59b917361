"""What a file of plain tables holds: patterns, sweeps or both."""

import re
from dataclasses import replace

from ...records.data import Dataset
from .._assembly.terms import Terms, sweep_of
from .._source import Source, is_simulated, marked
from .._spheres import table as two_axes
from .._writing import facts_in
from . import pattern, sweep, xlsx
from ._headings import own_words
from ._quantities import Reading
from ._table import Table, parse_tables

_PROVENANCE = re.compile(r'"?# (?: |plane|polar|antenna)')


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
    simulated = is_simulated("\n".join([*tables[0].titles, *(column.text for column in tables[0].columns)]))
    if facts := facts_in(tables[0].titles):  # the provenance is the user's text, not about the columns
        tables[0].titles = [line for line in tables[0].titles if not _PROVENANCE.match(line)]
    dataset, tables = two_axes.take(tables, reading)
    dataset.extend(_from_tables(_without_summaries(tables, reading), reading))
    if "plane" in facts and len(dataset.cuts) == 1:
        cut = replace(dataset.cuts[0], plane=facts["plane"], polarisation=facts.get("polarisation", "co"))
        dataset.cuts = [replace(cut, antenna=facts.get("antenna", ""))]
    return marked(dataset, simulated)


def _without_summaries(tables: list[Table], reading: Reading) -> list[Table]:
    """Beside tables headed by an angle or a match, one with other headings is a summary or the like."""
    clear = [one for one in tables if one.numeric("angle") or any(c.heading.is_match for c in one.numeric())]
    others = [table for table in tables if clear and table not in clear and table.columns[-1].text]
    for table in others:
        where = (table.sheet or table.title or table.listing())[:60]
        reading.warn("table_not_read", f"a table ({where}) is headed by no angle or match, and was not read.")
    return [table for table in tables if table not in others]


def _from_tables(tables: list[Table], reading: Reading) -> Dataset:
    patterns = [table for table in tables if pattern.is_pattern(table, reading)]
    dataset = pattern.read(patterns, reading) if patterns else Dataset()
    for table in (sweeps := [table for table in tables if table not in patterns]):
        label = table.sheet if own_words(table.sheet) or not table.title else table.title
        for name, part in sweep.by_antenna(table, reading).items():
            found = sweep_of(sweep.read_terms(part, reading), reading)
            whose = f"{label} {name}".strip() if len(sweeps) > 1 else name
            dataset.sweeps.append(replace(found, antenna=whose or found.antenna))
    return dataset
