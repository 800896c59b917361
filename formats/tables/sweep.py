"""Tables against frequency: SWR, return loss, impedance, or S-parameters as CSV."""

import re
from dataclasses import replace

import numpy as np

from ...records.arrays import Values
from .._assembly.terms import LEVEL, Terms, ports
from .._writing import facts_in
from ..options import term_name
from ._quantities import Reading, finite, hertz, read_series
from ._table import Column, Table

_REFLECTION = re.compile(r"return|r(?:u|ue)ckfluss|reflect|reflex|(?<![a-z])(?:rl|gamma|rho)(?![a-z])")
_REFERENCE = re.compile(r"(?i)(?:z0|zo|reference(?: impedance)?)\W{1,4}(\d{1,4}(?:\.\d+)?)(?![\d.]| ?db)")


def frequency_column(table: Table, reading: Reading) -> Column | None:
    named = table.chosen(reading.options.frequency_column, "--frequency-column")
    headed = table.numeric("frequency")
    if named or headed:
        return named or headed[0]
    large = [column for column in table.numeric("") if finite(column.values).max(initial=0) >= 1e6]
    return large[0] if len(large) == 1 and finite(large[0].values).min() >= 0 else None


def _stated(table: Table, key: str) -> str | None:
    """A FieldFox gives its units in comments."""
    match = re.search(rf"(?im)^! ?{key} UNIT +(\w+)", "\n".join(table.titles))
    return match[1].lower() if match else None


def frequencies(table: Table, column: Column, reading: Reading) -> Values:
    stated = _stated(table, "FREQ")
    unit = column.heading.frequency_unit or (stated if stated in ("hz", "khz", "mhz", "ghz") else None)
    if column.unit == "hz":  # each cell had its own unit
        reading.say(f"frequency from {column}")
        return column.values.real
    return hertz(column.values, unit, str(column), reading)


def _term_of(column: Column, reading: Reading) -> str:
    heading = column.heading
    if heading.term:
        return heading.term
    is_reflection = heading.role == "swr" or _REFLECTION.search(heading.words)
    port = reading.options.port or 1
    return term_name(port, port) if is_reflection else LEVEL


def _from_swr(column: Column, reading: Reading) -> Values:
    ratio = column.values.real
    if np.count_nonzero(ratio < 0.999) > ratio.size / 2:
        raise reading.error(f"{column} is mostly below 1, so it is no SWR. Check --level-column and --scale.")
    if low := np.count_nonzero(ratio < 0.999):
        reading.warn(
            "swr_below_one", f"{low} value(s) of {column} are below 1, which no SWR is; they are gaps."
        )
    reading.say(f"SWR from {column}")
    return np.where(ratio < 0.999, np.nan, np.abs(1 - 2 / (ratio + 1)))


def _values(table: Table, column: Column, name: str, reading: Reading) -> tuple[Values, str]:
    heading, known = column.heading, finite(column.values)
    if reading.options.scale == "swr" or (heading.role == "swr" and not reading.options.scale):
        return _from_swr(column, reading), "dB"
    is_reflection = name != LEVEL and len(set(ports(name))) == 1
    is_loss = bool(re.search(r"loss|dampfung|(?<![a-z])rl(?![a-z])", heading.words))
    if not heading.level_unit and (is_loss or _stated(table, "DATA") == "db") and heading.role != "real":
        column = replace(column, unit="db")
    if (
        is_reflection
        and not column.heading.level_unit
        and not reading.options.scale
        and known.min(initial=2) >= 1
    ):
        raise reading.error(f"{column} could be SWR or return loss in dB. Give --scale swr or --scale db.")
    series = read_series(table, [column], reading)[0]
    amplitude = series.amplitude
    is_inverted = is_reflection and not np.iscomplexobj(amplitude) and np.mean(amplitude > 1.12) > 0.5
    if is_inverted and not facts_in(table.titles):
        reading.warn("return_loss_assumed", f"{column} is mostly above 0 dB, so it was read as return loss.")
        amplitude = 1 / amplitude
    return amplitude, series.unit


def read_terms(table: Table, reading: Reading, lone: bool = True) -> Terms:
    """`lone` says that the table is no part of a pattern, so an unnamed column can only be a reflection."""
    frequency = frequency_column(table, reading)
    if frequency is None:
        raise reading.error(
            f"none of its columns ({table.listing()}) is headed as frequency. Give --frequency-column."
        )
    frequency_hz = frequencies(table, frequency, reading)
    stated = _REFERENCE.search("\n".join(table.titles))
    reference_ohm = float(stated[1]) if stated and float(stated[1]) > 0 else 50.0
    chosen = table.chosen(reading.options.level_column, "--level-column")
    columns = [chosen] if chosen else table.numeric("real", "level", "swr") or table.numeric("")
    by_term: dict[str, list[Column]] = {}
    for column in columns:
        if column is not frequency:
            by_term.setdefault(_term_of(column, reading), []).append(column)
    own = term_name(reading.options.port or 1, reading.options.port or 1)
    s11 = None if chosen else _from_impedance(table, by_term.get(own, []), reference_ohm, reading)
    if s11 is not None:
        return Terms(frequency_hz, {own: s11}, table.titles, (reference_ohm,))
    if not by_term:
        raise reading.error(f"none of its columns ({table.listing()}) holds readings. Give --level-column.")
    if lone and list(by_term) == [LEVEL]:
        by_term = {own: _as_reflection(table, by_term[LEVEL], chosen is not None, reading)}
    elif len(by_term) > 1:
        by_term.pop(LEVEL, None)

    values, unit = {}, "dB"
    for name, candidates in by_term.items():
        column = _best(candidates, table, reading)
        # Only the term that is used is worth a word.
        aside = (
            reading if len(by_term) == 1 else Reading(reading.name, reading.options, notices=reading.notices)
        )
        values[name], unit = _values(table, column, name, aside)
    if len(by_term) > 1:
        reading.say(f"columns for {', '.join(list(by_term)[:16])}")
    return Terms(frequency_hz, values, table.titles, (reference_ohm,), unit)


def _from_impedance(
    table: Table, others: list[Column], reference_ohm: float, reading: Reading
) -> Values | None:
    """S11 with its phase, unless the table gives S11 itself, or an SWR against some other reference."""
    parts = [
        [
            column
            for column in table.numeric()
            if column.heading.role == role or column.heading.words == letter
        ]
        for role, letter in (("resistance", "r"), ("reactance", "x"))
    ]
    if not all(parts) or any(column.heading.role != "swr" for column in others):
        return None
    impedance = parts[0][0].values + 1j * parts[1][0].values
    s11: Values = (impedance - reference_ohm) / (impedance + reference_ohm)
    if others and not np.allclose(np.abs(s11), 1 - 2 / (others[0].values + 1), atol=0.01):
        return None
    reading.say(f"impedance from {parts[0][0]} and {parts[1][0]}")
    return s11


def _as_reflection(table: Table, columns: list[Column], chosen: bool, reading: Reading) -> list[Column]:
    if not chosen:
        words = columns[0].heading.words
        if re.search("gain|factor|directiv|effici|dbm|dbi", words):
            raise reading.error(
                f"it holds {columns[0]} against frequency, which is neither a match nor a pattern. "
                "If it is a reflection after all, give --level-column."
            )
        reading.warn(
            "reflection_assumed",
            f"nothing says what {columns[0]} holds, and it was read as the antenna's reflection. "
            "If it is a transmission, the SWR means nothing; --level-column confirms the choice.",
        )
    return columns


def _best(columns: list[Column], table: Table, reading: Reading) -> Column:
    """Of several forms of one term, the fullest. Several of the same form are several traces."""

    def rank(column: Column) -> int:
        heading = column.heading
        if heading.role != "level":
            return {"real": 0, "swr": 3}.get(heading.role, 5)
        return 1 if heading.level_unit and heading.term else 2 if heading.level_unit else 4

    columns = [column for column in columns if np.any(column.values != 0)] or columns  # an ENA's spare one
    fullest = min(map(rank, columns))
    best = [column for column in columns if rank(column) == fullest]
    if len(best) > 1:
        raise reading.error(
            f"several columns could hold the readings ({table.listing()}). Give --level-column."
        )
    return best[0]
