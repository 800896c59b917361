"""Columns into degrees, hertz and amplitudes, with a question wherever the file leaves real doubt."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ...records.arrays import Floats, Values
from ...records.data import FLOOR_DB
from ...records.errors import InputError
from ...records.notice import Notice
from ..options import CHOICES, Question, ReadOptions
from ._cells import HERTZ
from ._table import Column

DIPOLE_DBI = 2.15
SPELLED = {unit.lower(): unit for unit in CHOICES["frequency_unit"]}
_MOST_ANGLE_DEG, _MOST_TURNS_DEG = 1100, 36_000  # three turns; a hundred if the user vouches for the unit
_MOST_RECEIVED_DBM = 10  # more would overload a receiver
_MILLIWATTS = {"w": 1e3, "watt": 1e3, "watts": 1e3, "mw": 1.0, "uw": 1e-3, "nw": 1e-6, "pw": 1e-9}
_POWER = re.compile(r"gain|directiv|dir(?:total|theta|phi|\b)|power|pwr|leistung|intensit")
_FIELD = re.compile(r"field|feld|v/m|(?<![a-z])(?:r?e ?(?:total|theta|phi|[xyz])|gamma|rho)|reflect")
LOSS = re.compile(
    r"atten|atenua|loss|dampfung|pertes?\b|perdida|ослаблен|затухан|衰减|db down|(?<![a-z])rl(?![a-z])"
)
_NEGATED = re.compile(r"[(\[] ?- ?db|(?:^| )-(?:db|rssi)|neg[a-z.]* db|minus db")  # as in "Power (-dBm)"
_MINUS = "--scale minus-db if they count down from the peak or lack their minus signs"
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

    def ask(self, message: str, *units: str, **options: Iterable[object]) -> Question:
        """`units` are options with fixed choices. Give the likeliest option first."""
        choices = {name: tuple(map(str, values)) for name, values in options.items()}
        return Question(f"{self.name}: {message}", choices | {name: CHOICES[name] for name in units})

    def unit(self, option: str, stated: str | None, what: object) -> str | None:
        """The user's unit if there is one, else the file's."""
        given = (getattr(self.options, option) or "").lower()
        if given and stated and given != stated:
            self.warn(f"{option}_overridden", f"{what} states another unit, but was read in {given}.")
        return given or stated


@dataclass(eq=False)
class Series:
    """A column of readings with its phase, if it has one."""

    column: Column
    amplitude: Values
    unit: str  # of 20 log10 |amplitude|
    share: Floats | None = None  # of the power, in the theta component


def finite(values: Values) -> Floats:
    """Not a copy where all are finite: on a large table, taking fresh memory costs more than the sums."""
    known = np.isfinite(values)
    real: Floats = values.real if known.all() else values.real[known]
    return real


def from_db(level_db: Values, reading: Reading) -> Floats:
    if np.any(level_db > -FLOOR_DB):
        raise reading.error(f"a level of {np.nanmax(level_db):g} cannot be in decibels. Check its column.")
    amplitude: Floats = np.maximum(level_db, FLOOR_DB)
    amplitude /= 20
    return np.power(10, amplitude, out=amplitude)


def degrees(column: Column, reading: Reading, unit: str | None = None) -> Floats:
    known, given, stated = finite(column.values), reading.options.angle_unit, column.heading.angle_unit
    largest = np.abs(known).max(initial=0)
    could_be_radians = largest <= 2 * math.pi + 0.1 and bool(np.any(known != np.round(known)))
    is_sure = stated == "deg" and not could_be_radians  # then the option is meant for another column
    unit = stated if is_sure else reading.unit("angle_unit", stated, column) or unit
    if unit is None and re.search(r"\b(?:steps|ticks|pulses)\b", column.heading.words):
        raise reading.error(f"{column} counts a motor's steps. Convert them to degrees, and head them so.")
    if unit is None and could_be_radians:
        message = f"the angles in {column} reach only {largest:.4g}, so they could be radians or degrees."
        raise reading.ask(f"{message} Give --angle-unit rad or --angle-unit deg.", "angle_unit")
    if not given and unit == "deg" and could_be_radians and abs(math.sin(2 * largest)) < 0.01:
        message = f"{column} says degrees but ends at {largest:.4g}, as radians would."
        reading.warn("angle_unit_doubt", f"{message} If they are, give --angle-unit rad.")
    values = np.degrees(column.values.real).round(9) if unit == "rad" else column.values.real
    name = "radians" if unit == "rad" else "degrees"
    if np.any(np.abs(finite(values)) > (_MOST_TURNS_DEG if given == "deg" else _MOST_ANGLE_DEG)):
        message = f"{column} reaches {largest:g}, which is no angle in {name}."
        raise reading.error(f"{message} Check --angle-unit, and --angle-column or a folder's --angle-field.")
    reading.say(f"angle from {column} in {name}")
    return np.asarray(values + 0.0)  # so that -0.0 is 0


def hertz(values: Values, unit: str | None, what: str, reading: Reading) -> Floats:
    low, high = finite(values).min(initial=0), finite(values).max(initial=0)
    if not (unit := reading.unit("frequency_unit", unit, what) or ("hz" if high >= 1e6 else "")):
        message = f"{what} has no unit, and {high:g} could be GHz, MHz or kHz. Give --frequency-unit,"
        raise reading.ask(f'{message} or write it in the heading, like "Frequency (GHz)".', "frequency_unit")
    factor = HERTZ[unit]
    if low < 0 or high * factor > 1e14:
        message = f"{what} reaches {low or high:g} {SPELLED[unit]}, which is no radio frequency."
        raise reading.error(f"{message} Check that column, or give --frequency-column and --frequency-unit.")
    reading.say(f"frequency from {what} in {SPELLED[unit]}")
    return np.asarray(values.real if factor == 1 else np.round(values.real * factor, 3), float)


def _scale(column: Column, known: Floats, reading: Reading) -> str:
    """Decibels, power or field, from the heading and the range of the `known` values."""
    low, high = float(known.min(initial=math.inf)), float(known.max(initial=-math.inf))
    unit, words = column.heading.level_unit or "", column.heading.words
    stated = "db" if unit.startswith("db") else "power" if unit in _MILLIWATTS else None
    is_negative_db = not unit and "lin" not in words and low < 0 and (low < -2 or high - low > 2.5)
    # No linear level is negative throughout, so there an option is meant for another column.
    is_negative = (stated == "db" or is_negative_db) and np.mean(known < 0) > 0.9
    if is_negative or (reading.options.scale == "minus-db" and stated != "power"):
        return "db"
    if scale := reading.unit("scale", stated, column):
        return scale
    if is_negative_db or not known.size or (not unit and LOSS.search(words)):
        return "db"
    if scale := _linear_scale(column, low, high, reading):
        return scale
    raise reading.ask(
        f"the values in {column} ({low:.4g} to {high:.4g}) could be decibels, a power or a field, and each "
        f"gives another result. Give --scale db, --scale power or --scale field; or {_MINUS}.",
        scale=("db", "power", "field", "minus-db"),
    )


def _linear_scale(column: Column, low: float, high: float, reading: Reading) -> str | None:
    unit, words = column.heading.level_unit, column.heading.words
    if not (unit or "lin" in words or (low >= 0 and (high <= 1.001 or _SAID_LINEAR.search(words)))):
        return None
    if _POWER.search(words):
        return "power"
    if column.heading.term or _FIELD.search(words):
        return "field"
    if not (unit or re.search("ampl|mag|volt", words)):
        return None
    message = f"{column} was read as a field (20 log). If it is a power, as a diode detector's output is,"
    reading.warn("scale_assumed", f"{message} give --scale power.")
    return "field"


def _decibels(column: Column, gain_unit: str, reading: Reading) -> tuple[Floats, str, str]:
    unit, words, known = column.heading.level_unit or "db", column.heading.words, finite(column.values)
    low, high = known.min(initial=math.inf), known.max(initial=0)
    is_said = LOSS.search(words) or _NEGATED.search(words) or reading.options.scale == "minus-db"
    counts_down = is_said and np.sum(known > 0) > known.size / 2
    is_received = re.search("dbm|rssi|s21", words) and not re.search(r"\b(?:ei?rp|tx)\b", words)
    if not (is_said or reading.options.scale) and is_received and low >= 0 and high > _MOST_RECEIVED_DBM:
        message = f"the values in {column} ({low:.4g} to {high:.4g}) are too strong for a received level."
        raise reading.ask(f"{message} Give {_MINUS}, or else --scale db.", scale=("minus-db", "db"))
    if not is_said and unit == "db" and 0 <= low < high - 10 and (not low or known.mean() > (low + high) / 2):
        reading.warn("could_be_attenuation", f"the values in {column} may be upside down. Give {_MINUS}.")
    level_db = (-column.values if counts_down else column.values) + (DIPOLE_DBI if unit == "dbd" else 0)
    name = {"dbi": "dBi", "dbic": "dBi", "dbd": "dBi", "dbm": "dBm"}.get(unit, gain_unit)
    how = "dBd" if unit == "dbd" else name
    return from_db(level_db, reading), name, f"{how} below zero" if counts_down else how


def _magnitude(column: Column, scale: str, reading: Reading) -> tuple[Floats, str, str]:
    """The amplitude, the unit of its level, and how the column was read."""
    values, unit, words = column.values, column.heading.level_unit or "", column.heading.words
    # HFSS and its like write dB(GainTotal) for what is in dBi.
    is_gain = re.search(r"(?:gain|dir) ?(?:total|theta|phi|\))", words) and "norm" not in words
    if scale == "db":
        return _decibels(column, "dBi" if is_gain else "dB", reading)
    if scale == "field":
        return np.abs(values), "dB", "linear field"
    if scale != "power":
        raise reading.error(f"--scale {scale} does not suit {column}. Leave it out.")
    if np.any(values < 0):
        message = f"{column} goes below zero, so it is no linear power. Give --scale db or --scale field."
        raise reading.ask(message, scale=("db", "field"))
    name = "dBm" if unit in _MILLIWATTS else "dBi" if is_gain else "dB"
    return np.sqrt(values * _MILLIWATTS.get(unit, 1)), name, "linear power"


def _with_phase(amplitude: Values, phase: Column | None, reading: Reading) -> tuple[Values, str]:
    if phase is None or not finite(phase.values).size:
        return amplitude, ""
    if np.any(np.isnan(phase.values) & ~np.isnan(amplitude)):
        reading.warn("phase_left_out", f"{phase} has gaps, so only magnitudes were read.")
        return amplitude, ""
    is_small = np.all(np.abs(finite(phase.values)) <= 2 * math.pi + 0.01)
    in_radians = phase.heading.angle_unit == "rad" or (is_small and not phase.heading.angle_unit)
    turn = phase.values.real * (1j if in_radians else 1j * math.radians(1))
    how = f" with phase from {phase} in {'radians' if in_radians else 'degrees'}"
    return np.multiply(np.exp(turn, out=turn), amplitude, out=turn), how


def read_series(partners: dict[Column, Column | None], reading: Reading) -> list[Series]:
    """Each column with its phase or its imaginary part."""
    series, told, scales = [], [], dict[str, str]()
    for column, partner in partners.items():
        words = column.heading.words
        if np.iscomplexobj(column.values):
            amplitude, unit, how = column.values, "dB", "as complex numbers"
        elif partner and column.heading.role == "real":
            amplitude, unit = column.values + 1j * partner.values, "dB"
            how = f"and {partner} as real and imaginary parts"
        else:
            if words not in scales:  # columns that differ only in their frequency or plane share one scale
                alike = [each.values for each in partners if each.heading.words == words]
                scales[words] = _scale(column, finite(np.concatenate(alike)), reading)
            amplitude, unit, scale = _magnitude(column, scales[words], reading)
            amplitude, phase = _with_phase(amplitude, partner, reading)
            how = f"in {scale}{phase}"
        series.append(Series(column, amplitude, unit))
        told.append(f"{column} {how}")
    more = f" and {len(told) - 2} more columns" if len(told) > 3 else ""
    reading.say(f"level from {', '.join(told[:2] if more else told)}{more}")
    return series
