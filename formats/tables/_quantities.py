"""Columns into degrees, hertz and amplitudes, with a question wherever the file leaves real doubt."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ...records.arrays import Floats, Values
from ...records.data import FLOOR_DB
from ...records.errors import InputError
from ...records.notice import Notice
from ..options import ReadOptions
from ._cells import HERTZ
from ._table import Column, Table

DIPOLE_DBI = 2.15
_MILLIWATTS = {"w": 1e3, "watt": 1e3, "watts": 1e3, "mw": 1.0, "uw": 1e-3, "nw": 1e-6, "pw": 1e-9}
_POWER = re.compile(r"gain|directiv|dir(?:total|theta|phi|\b)|power|pwr|leistung|intensit")
_FIELD = re.compile(r"field|feld|v/m|(?<![a-z])(?:r?e ?(?:total|theta|phi)|gamma|rho)|reflect")
_LOSS = re.compile(r"atten|loss|dampfung|db down")
_SAID_LINEAR = re.compile(r"(?<![a-z])(?:lin|linear|abs|mag|numeric|ratio)(?![a-z])|\|.*\||\[ ?\]|%")


@dataclass
class Reading:
    """One source being read: what the user said, and what the user will be told."""

    name: str
    options: ReadOptions
    said: dict[str, None] = field(default_factory=dict)  # an ordered set
    notices: list[Notice] = field(default_factory=list)

    def say(self, part: str) -> None:
        self.said[part] = None

    def warn(self, code: str, message: str) -> None:
        if all(notice.code != code for notice in self.notices):
            self.notices.append(Notice(code, f"{self.name}: {message}"))

    def error(self, message: str) -> InputError:
        return InputError(f"{self.name}: {message}")


@dataclass(eq=False)
class Series:
    """A column of readings with its phase, if it has one."""

    column: Column
    amplitude: Values
    unit: str  # of 20 log10 |amplitude|


def finite(values: Values) -> Floats:
    """Not a copy where all are finite: on a large table, taking fresh memory costs more than the sums."""
    known = np.isfinite(values)
    real: Floats = values.real if known.all() else values.real[known]
    return real


def _largest(values: Floats) -> float:
    return float(max(values.max(initial=0), -values.min(initial=0)))


def from_db(level_db: Values, reading: Reading) -> Floats:
    if np.any(level_db > -FLOOR_DB):
        raise reading.error(
            f"a level of {np.nanmax(level_db):g} cannot be in decibels. Check --level-column and --scale."
        )
    amplitude: Floats = np.maximum(level_db, FLOOR_DB)
    amplitude /= 20
    return np.power(10, amplitude, out=amplitude)


def degrees(column: Column, reading: Reading, unit: str | None = None) -> Floats:
    known, stated = finite(column.values), reading.options.angle_unit
    largest = _largest(known)
    unit = stated or column.heading.angle_unit or unit
    could_be_radians = largest <= 2 * math.pi + 0.1 and bool(np.any(known != np.round(known)))
    if unit is None and could_be_radians:
        raise reading.error(
            f"the angles in {column} reach only {largest:.4g}, so they could be radians or degrees. "
            "Give --angle-unit rad or --angle-unit deg."
        )
    if not stated and unit == "deg" and could_be_radians and abs(math.sin(2 * largest)) < 0.01:
        reading.warn(
            "angle_unit_doubt",
            f"{column} says degrees but ends at {largest:.4g}, as radians would. If they are, "
            "give --angle-unit rad.",
        )
    values = np.degrees(column.values.real).round(9) if unit == "rad" else column.values.real
    if _largest(finite(values)) > (36_000 if stated else 1100):
        raise reading.error(
            f"{column} reaches {largest:g}, which is no angle in "
            f"{'radians' if unit == 'rad' else 'degrees'}. "
            "Check that row, or give --angle-column and --angle-unit."
        )
    reading.say(f"angle from {column} in {'radians' if unit == 'rad' else 'degrees'}")
    angle_deg: Floats = values + 0.0  # so that -0.0 is 0
    return angle_deg


def hertz(values: Values, unit: str | None, what: str, reading: Reading) -> Floats:
    known = finite(values)
    unit = (reading.options.frequency_unit or unit or "").lower()
    if not unit and known.max(initial=0) < 1e6:
        raise reading.error(
            f"{what} has no unit, and {known.max(initial=0):g} could be GHz, MHz or kHz. "
            'Give --frequency-unit, or write the unit in the heading, like "Frequency (GHz)".'
        )
    factor = HERTZ[unit or "hz"]
    if known.min(initial=0) < 0 or known.max(initial=0) * factor > 1e14:
        raise reading.error(
            f"{what} runs from {known.min():g} to {known.max():g} {spelled(unit)}, "
            "which is no radio frequency. "
            "Check those rows, or give --frequency-column and --frequency-unit."
        )
    reading.say(f"frequency from {what} in {spelled(unit)}")
    return np.asarray(values.real if factor == 1 else np.round(values.real * factor, 3), float)


def spelled(frequency_unit: str) -> str:
    return {"khz": "kHz", "mhz": "MHz", "ghz": "GHz"}.get(frequency_unit, "Hz")


def _scale(column: Column, known: Floats, reading: Reading) -> str:
    """Decibels, power or field, from the heading and the range of the `known` values."""
    heading = column.heading
    low, high = float(known.min(initial=math.inf)), float(known.max(initial=-math.inf))
    unit, words = heading.level_unit or "", heading.words
    if reading.options.scale:
        return reading.options.scale
    if unit.startswith("db") or not known.size or (not unit and _LOSS.search(words)):
        return "db"
    if unit in _MILLIWATTS:
        return "power"
    linear = bool(unit or _SAID_LINEAR.search(words))
    if low < 0 and not unit and "lin" not in words:
        if low < -2 or high - low > 2.5:
            return "db"
    elif linear or high <= 1.001:
        if _POWER.search(words):
            return "power"
        if heading.term or _FIELD.search(words):
            return "field"
        if unit or re.search("ampl|mag|volt", words):
            reading.warn(
                "scale_assumed",
                f"{column} was read as a field (20 log). If it is a power, as a diode detector's output is, "
                "give --scale power.",
            )
            return "field"
    raise reading.error(
        f"the values in {column} ({low:.4g} to {high:.4g}) could be decibels, a power or a field, "
        "and each gives "
        "another result. Give --scale db, --scale power or --scale field."
    )


def _magnitude(column: Column, scale: str, reading: Reading) -> tuple[Floats, str, str]:
    """The amplitude, the unit of its level, and how the column was read."""
    values = column.values
    unit, words = column.heading.level_unit or "", column.heading.words
    # HFSS and its like write dB(GainTotal) for what is in dBi.
    is_gain = bool(re.search(r"(?:gain|dir) ?(?:total|theta|phi|\))", words)) and "norm" not in words
    if scale == "db":
        is_loss = bool(_LOSS.search(words)) and np.median(finite(values) if finite(values).size else 0) > 0
        if not is_loss and np.fmin.reduce(values) == 0 and np.fmax.reduce(values) > 10 and unit in ("", "db"):
            reading.warn(
                "could_be_attenuation",
                f"{column} is least at exactly 0 dB. If it counts down from the peak, "
                'head it "Attenuation (dB)".',
            )
        level_db = (-values if is_loss else values) + (DIPOLE_DBI if unit == "dbd" else 0)
        name = "dBi" if unit in ("dbi", "dbic", "dbd") or is_gain else "dBm" if unit == "dbm" else "dB"
        return (
            from_db(level_db, reading),
            name,
            f"{name} of loss" if is_loss else "dBd" if unit == "dbd" else name,
        )
    if scale == "swr":
        raise reading.error(
            "--scale swr suits a table of frequency and SWR, and this one is not. Leave it out."
        )
    if scale == "field":
        return np.abs(values), "dB", "linear field"
    if np.any(values < 0):
        raise reading.error(
            f"{column} goes below zero, so it is no linear power. Give --scale db or --scale field."
        )
    name = "dBm" if unit in _MILLIWATTS else "dBi" if is_gain else "dB"
    return np.sqrt(values * _MILLIWATTS.get(unit, 1)), name, "linear power"


def _radians(column: Column) -> tuple[Floats, str]:
    small = _largest(finite(column.values)) <= 2 * math.pi + 0.01
    if (column.heading.angle_unit or ("rad" if small else "deg")) == "rad":
        return column.values.real, "radians"
    return np.radians(column.values.real), "degrees"


def looks_like_phase(column: Column) -> bool:
    known = finite(column.values)
    if known.size < 8:
        return False
    low, high = known.min(), known.max()
    return bool(high - low > 270 and ((low >= -180.01 and high <= 180.01) or (low >= 0 and high <= 360.01)))


def partners(table: Table, columns: list[Column], reading: Reading) -> dict[Column, Column]:
    """Each level's phase column, and each real part's imaginary part."""
    named = table.chosen(reading.options.phase_column, "--phase-column")
    if named:
        if len(columns) > 1:
            raise reading.error("--phase-column needs --level-column too, since several columns hold levels.")
        return dict.fromkeys(columns, named)

    def kind(column: Column, role: str) -> tuple[object, ...]:
        return role, column.heading.tags, column.heading.term, column.heading.component

    free = defaultdict(list)
    for column in table.numeric("phase", "imaginary"):
        free[kind(column, column.heading.role)].append(column)
    by_number = {column.number: column for column in table.numeric()}
    unnamed = [
        column for column in table.numeric() if not column.text and np.any(np.diff(column.values.real) < 0)
    ]
    pairs = {}
    for column in columns:
        role = "imaginary" if column.heading.role == "real" else "phase"
        alike, after = free[kind(column, role)], by_number.get(column.number + 1)
        if (
            after
            and after.heading.role == role
            and (after in alike or not alike)
            and after.heading.term in (None, column.heading.term)
        ):
            pairs[column] = after
        elif len(alike) == 1:
            pairs[column] = alike[0]
        elif role == "imaginary":
            raise reading.error(f"{column} is a real part with no imaginary part. Add that column.")
        elif column.text and len(columns) == len(unnamed) == 1 and looks_like_phase(unnamed[0]):
            pairs[column] = unnamed[0]
    return pairs


def read_series(table: Table, columns: list[Column], reading: Reading) -> list[Series]:
    pairs, series, told = partners(table, columns, reading), [], []
    alike = defaultdict(list)  # columns that differ only in their frequency or plane share one scale
    for column in columns:
        alike[column.heading.words].append(column.values)
    scales: dict[str, str] = {}
    for column in columns:
        partner, words = pairs.get(column), column.heading.words
        if np.iscomplexobj(column.values):
            amplitude, unit, how = column.values, "dB", f"{column} as complex numbers"
        elif partner and column.heading.role == "real":
            amplitude, unit = column.values + 1j * partner.values, "dB"
            how = f"{column} and {partner} as real and imaginary parts"
        else:
            if words not in scales:
                scales[words] = _scale(column, finite(np.concatenate(alike[words])), reading)
            amplitude, unit, scale = _magnitude(column, scales[words], reading)
            how = f"{column} in {scale}"
            if partner and finite(partner.values).size:
                phase, phase_unit = _radians(partner)
                if np.any(np.isnan(phase) & ~np.isnan(amplitude)):
                    reading.warn("phase_left_out", f"{partner} has gaps, so only magnitudes were read.")
                else:
                    turn = 1j * phase
                    amplitude = np.multiply(np.exp(turn, out=turn), amplitude, out=turn)
                    how += f" with phase from {partner} in {phase_unit}"
        series.append(Series(column, amplitude, unit))
        told.append(how)
    more = f" and {len(told) - 2} more columns" if len(told) > 3 else ""
    reading.say(f"level from {', '.join(told[:2] if more else told)}{more}")
    return series
