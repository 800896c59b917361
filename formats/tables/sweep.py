"""Tables against frequency: SWR, return loss, impedance, or S-parameters as CSV."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...records.arrays import Values
from ...records.data import Dataset
from ...records.errors import InputError
from .._assembly.terms import LEVEL, Terms, sweep_of
from .._writing import facts_in
from ..options import ReadOptions, term_name
from ._headings import MATCH, own_words
from ._quantities import LOSS, Reading, finite, hertz, read_series
from ._roles import partners, rank, report_unread
from ._table import Column, Table

_ByTerm = dict[str, list[Column]]
_Read = dict[str, Values]
_USUAL_OHM = 50.0
_OHMS = r"(?<![\d.])([1-9]\d{0,3}(?:\.\d+)?)"
_FIELDFOX_UNIT = re.compile(r"(?im)^! ?FREQ UNIT +([kmg]?hz)\b")
_FIELDFOX_DB = re.compile(r"(?im)^! ?DATA UNIT +db\b")
_REFERENCE = re.compile(rf"(?i)(alt\w*\W*)?(?:z0|zo|reference(?: impedance)?)\W{{1,4}}{_OHMS}(?![\d.]| ?db)")


def frequency_column(table: Table, reading: Reading) -> Column | None:
    named = table.chosen(reading.options.frequency_column, "frequency_column")
    if named or (headed := table.numeric("frequency")):
        return named or headed[0]
    large = [column for column in table.numeric("") if finite(column.values).max(initial=0) >= 1e6]
    return large[0] if len(large) == 1 and finite(large[0].values).min() >= 0 else None


def frequencies(table: Table, column: Column, reading: Reading) -> Values:
    if column.unit == "hz":  # each cell had its own unit
        reading.say(f"frequency from {column}")
        return column.values.real
    stated = "".join(_FIELDFOX_UNIT.findall("\n".join(table.titles))[:1]).lower()
    return hertz(column.values, column.heading.frequency_unit or stated, str(column), reading)


def _reference_ohm(table: Table, column: Column | None) -> float:
    """A heading may state its own. EZNEC gives a second SWR, against an "alt. Z0" in a title."""
    words = column.heading.words if column else ""
    if own := re.search(rf"{_OHMS} ?(?:ohm|ω)|(?:swr|z[0o])\W*(50|75|[1-6]00|450)\b", words):
        return float(own[1] or own[2])
    stated = _REFERENCE.findall("\n".join(table.titles))
    return next((float(ohm) for alt, ohm in stated if bool(alt) == ("alt" in words)), _USUAL_OHM)


def _from_swr(column: Column, reading: Reading) -> Values:
    ratio = column.values.real
    if (low := np.count_nonzero(ratio < 0.999)) > ratio.size / 2:
        raise reading.error(f"{column} is mostly below 1, so it is no SWR. Check --level-column and --scale.")
    if low:
        reading.warn("swr_below_one", f"{low} value(s) of {column} are below 1, as no SWR is; they are gaps.")
    reading.say(f"SWR from {column}")
    return np.where(ratio < 0.999, np.nan, np.abs(1 - 2 / (ratio + 1)))


def _values(table: Table, column: Column, is_reflection: bool, reading: Reading) -> tuple[Values, str]:
    heading, scale = column.heading, reading.options.scale
    if (scale == "swr" and not heading.level_unit) or heading.role == "swr":
        return _from_swr(column, reading), "dB"
    if not heading.level_unit and heading.role != "real":
        if LOSS.search(heading.words) or any(map(_FIELDFOX_DB.match, table.titles)):
            column = replace(column, unit="db")
        elif is_reflection and not scale and finite(column.values).min(initial=2) >= 1:
            message = f"{column} could be SWR or return loss in dB. Give --scale swr or --scale db."
            raise reading.ask(message, scale=("swr", "db"))
    series = read_series(partners(table, [column], reading), reading)[0]
    amplitude = series.amplitude
    is_inverted = is_reflection and not np.iscomplexobj(amplitude) and np.mean(amplitude > 1.12) > 0.5
    if is_inverted and not facts_in(table.titles):
        reading.warn("return_loss_assumed", f"{column} is mostly above 0 dB, so it was read as return loss.")
        amplitude = 1 / amplitude
    return amplitude, series.unit


def read_terms(table: Table, reading: Reading, lone: bool = True) -> Terms:
    """`lone` says that the table is no part of a pattern, so an unnamed column can only be a reflection."""
    if not (frequency := frequency_column(table, reading)):
        raise table.ask(f"no column ({table.listing()}) is headed as frequency. Give --frequency-column.")
    frequency_hz = frequencies(table, frequency, reading)
    own = term_name(reading.options.port or 1, reading.options.port or 1)
    by_term = _columns_by_term(table, frequency, own, reading)
    best = _best(by_term[own], table) if own in by_term else None
    reference_ohm = _reference_ohm(table, best)
    is_settled = reading.options.level_column or (best and best.heading.role != "swr")
    s11 = None if is_settled else _from_impedance(table, best, reference_ohm, reading)
    if lone and (s11 is not None or set(by_term) - {LEVEL}):
        report_unread(by_term.get(LEVEL, []) + table.numeric("other", "spread"), reading)
    unnamed = own if lone else None
    values, unit = _all_values(table, by_term, unnamed, reading) if s11 is None else ({own: s11}, "dB")
    return Terms(frequency_hz, values, table.titles, (reference_ohm,), unit)


def _all_values(table: Table, by_term: _ByTerm, unnamed: str | None, reading: Reading) -> tuple[_Read, str]:
    """`unnamed` is the term of a column that names none."""
    if not by_term:
        raise table.ask(f"none of its columns ({table.listing()}) holds readings. Give --level-column.")
    if unnamed and list(by_term) == [LEVEL]:
        if not reading.options.level_column:
            _check_reflection(by_term[LEVEL][0], reading)
        by_term = {unnamed: by_term[LEVEL]}
    elif len(by_term) > 1:
        by_term.pop(LEVEL, None)
    if len(by_term) > 1:  # of which only the term that is used is worth a word
        reading.say(f"columns for {', '.join(list(by_term)[:16])}")
        reading = replace(reading, said={})
    values, unit = {}, "dB"
    for name, columns in by_term.items():
        column = _best(columns, table)
        values[name], unit = _values(table, column, name == unnamed or column.heading.is_match, reading)
    return values, unit


def _columns_by_term(table: Table, frequency: Column, own: str, reading: Reading) -> _ByTerm:
    chosen, by_term = table.chosen(reading.options.level_column, "level_column"), defaultdict(list)
    for column in [chosen] if chosen else table.numeric("real", "level", "swr") or table.numeric(""):
        if column is not frequency and (chosen or column.heading.words not in ("r", "x")):
            by_term[own if column.heading.term == MATCH else column.heading.term or LEVEL].append(column)
    return dict(by_term)


def by_antenna(table: Table, reading: Reading) -> dict[str, Table]:
    """The table; or one for each antenna, where every match is headed by a name and the names differ."""
    names = {each: own_words(each.text) for each in table.numeric("level", "swr") if each.heading.is_match}
    forms = {(column.heading.term, rank(column), _reference_ohm(table, column)) for column in names}
    if reading.options.level_column or not len(forms) == 1 < len(names) == len(set(names.values()) - {""}):
        return {"": table}
    shared = [column for column in table.columns if column not in names and not column.heading.is_match]
    return {name: replace(table, columns=[*shared, column]) for column, name in names.items()}


def add_match(
    dataset: Dataset, table: Table, frequency: Column | None, match: list[Column], reading: Reading
) -> list[Column]:
    """Add the match beside a pattern, from each frequency's first row. Returns the columns left unread."""
    if not match or not (frequency or table.tags.frequency_hz):
        return match
    hz = frequencies(table, frequency, reading) if frequency else np.array([table.tags.frequency_hz])
    hz, rows = np.unique(hz, return_index=True)
    columns = [Column(0, "frequency", hz, unit="hz"), *(replace(c, values=c.values[rows]) for c in match)]
    aside = replace(reading, options=ReadOptions(port=reading.options.port), said={})
    try:
        dataset.sweeps.append(sweep_of(read_terms(replace(table, columns=columns), aside), aside))
    except InputError:
        return match
    reading.say(f"match from {', '.join(map(str, match[:3]))}")
    return []


def _from_impedance(table: Table, swr: Column | None, ohm: float, reading: Reading) -> Values | None:
    """S11 with its phase, unless the table gives an SWR against some other reference."""
    parts = {column.heading.role or column.heading.words: column for column in reversed(table.numeric())}
    resistance, reactance = parts.get("resistance", parts.get("r")), parts.get("reactance", parts.get("x"))
    if not (resistance and reactance):
        return None
    impedance = resistance.values + 1j * reactance.values
    s11: Values = (impedance - ohm) / (impedance + ohm)
    if swr and not np.allclose(np.abs(s11), 1 - 2 / (swr.values + 1), atol=0.01, equal_nan=True):
        message = f"{swr} is not the SWR of its impedance in {ohm:g} ohm, and was believed."
        reading.warn("reference_doubt", f'{message} For another reference, head it like "SWR (75 ohm)".')
        return None
    reading.say(f"impedance from {resistance} and {reactance}")
    return s11


def _check_reflection(column: Column, reading: Reading) -> None:
    if re.search("gain|factor|directiv|effici|dbm|dbi|mismatch|insertion|forward|%", column.heading.words):
        raise reading.error(
            f"{column} against frequency is neither a match nor a pattern that antrange reads."
        )
    message = f"nothing says what {column} holds, and it was read as the antenna's reflection."
    reading.warn("reflection_assumed", f"{message} If it is a transmission, the SWR means nothing.")


def _best(columns: list[Column], table: Table) -> Column:
    """The fullest form of one term, in the usual reference. Several alike are several traces."""
    columns = [column for column in columns if np.any(column.values != 0)] or columns  # an ENA's spare one
    ranks = {c: (rank(c), c.heading.term == MATCH, _reference_ohm(table, c) != _USUAL_OHM) for c in columns}
    best = [column for column in columns if ranks[column] == min(ranks.values())]
    if len(best) > 1:
        raise table.ask(f"several columns hold readings ({table.listing()}). Give --level-column.", best)
    return best[0]
