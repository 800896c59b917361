"""A reference antenna's gain against frequency, as makers and calibration houses supply it."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from ...records.arrays import Floats
from ...records.errors import InputError
from ...records.notice import Notice
from ...records.units import format_frequency
from .._registry import format_of
from .._source import Source
from ..options import ReadOptions
from ._content import tables_of
from ._quantities import DIPOLE_DBI, Reading
from ._table import Column, Table
from .sweep import frequencies, frequency_column

_HOW = 'Head two columns like "Frequency (GHz)" and "Gain (dBi)".'
_FACTOR = re.compile(r"factor|faktor|(?<![a-z])afe?(?![a-z])|db/m|db\(1/m")
_LINEAR = re.compile(r"lin|numeric|ratio")
_FACTOR_TO_GAIN_DB = 29.774  # G = 20 log10(f / MHz) - AF - this, in 50 ohm


def read_gain_table(path: Path | str, notices: list[Notice] | None = None) -> tuple[Floats, Floats]:
    """Rising frequencies in hertz, and the gain in dBi at each. Rows left out are told of in `notices`."""
    reading = Reading(str(path), ReadOptions(), notices=[] if notices is None else notices)
    source = Source(Path(path))
    if (found := format_of(source)).name not in ("table", "Excel"):
        raise reading.error(f"it is no table, but {found.name}. {_HOW}")
    with np.errstate(all="ignore"):
        parts = [_columns(table, reading) for table in tables_of(source, reading)]
    frequency_hz, gain_dbi = (np.concatenate(part) for part in zip(*parts, strict=True))
    known = ~np.isnan(frequency_hz) & ~np.isnan(gain_dbi)
    rows = np.unique(np.column_stack([frequency_hz, gain_dbi])[known], axis=0)
    if not rows.size:
        raise reading.error(f"no row has both a frequency and a gain. {_HOW}")
    if (half := np.isnan(frequency_hz) != np.isnan(gain_dbi)).any():
        hz, dbi = frequency_hz[half][0], gain_dbi[half][0]
        first = f"{dbi:g} dBi has no frequency" if np.isnan(hz) else f"{format_frequency(hz)} has no gain"
        reading.warn("gain_rows_incomplete", f"{half.sum()} incomplete row(s) were left out: {first}.")
    if not np.all(np.diff(rows[:, 0]) > 0):
        raise reading.error("it gives two gains at one frequency. Keep one antenna and one polarisation.")
    if not (np.all(np.abs(rows[:, 1]) <= 80) and rows[0, 0] > 0 and np.isfinite(rows[-1, 0])):
        raise reading.error(f"some rows are no antenna's frequency and gain in dBi. Check them. {_HOW}")
    return rows[:, 0], rows[:, 1]


def _columns(table: Table, reading: Reading) -> tuple[Floats, Floats]:
    frequency, frequency_hz = frequency_column(table, reading), None
    with suppress(InputError):  # whose advice names options that a plan does not have
        frequency_hz = frequencies(table, frequency, reading) if frequency else None
    if frequency_hz is None:
        raise reading.error(f"it does not show a column of radio frequencies and its unit. {_HOW}")
    column = _gain_column([c for c in table.numeric("level", "") if c is not frequency], reading)
    values, heading = column.values.real, column.heading
    if _FACTOR.search(heading.words):
        return frequency_hz, 20 * np.log10(frequency_hz / 1e6) - values - _FACTOR_TO_GAIN_DB
    if not heading.level_unit and _LINEAR.search(heading.words):
        return frequency_hz, np.where(values < 0, -np.inf, 10 * np.log10(values))
    return frequency_hz, values + (DIPOLE_DBI if heading.level_unit == "dbd" else 0)


def _gain_column(columns: list[Column], reading: Reading) -> Column:
    gains = [c for c in columns if re.search("gain|gewinn|ganancia|dbi|dbd", c.heading.words)]
    factors = [column for column in columns if _FACTOR.search(column.heading.words)]
    others = [column for column in columns if not column.heading.term and "loss" not in column.heading.words]
    in_dbi = [column for column in gains if column.heading.level_unit == "dbi"]
    found = in_dbi or [column for column in gains if column.heading.level_unit] or gains or factors or others
    if not found:
        raise reading.error(f"it has no column of gain. {_HOW}")
    if len(found) > 1:
        raise reading.error(f"{found[0]} and {found[1]} could both be the gain. Keep one.")
    return found[0]
