"""Quantities as people type them. Inside the program: hertz, metres, seconds, degrees."""

import math
import re
from decimal import Decimal
from typing import Literal

from .errors import InputError

SPEED_OF_LIGHT_M_S = 299_792_458.0
HALF_POWER_DB = 10 * math.log10(2)
DB_PER_NEPER = 20 / math.log(
    10
)  # an amplitude that changes by a small share x changes by x times this, in dB

GateRequest = str | tuple[float, float] | None
Kind = Literal["frequency", "length", "time", "angle", "power", "level", "impedance", "speed", "acceleration"]

# Letter case is ignored, so "10 mhz" is megahertz. That is why no SI-prefix library is used.
_UNITS: dict[Kind, dict[str, str]] = {
    "frequency": {"Hz": "1", "kHz": "1e3", "MHz": "1e6", "GHz": "1e9", "k": "1e3", "M": "1e6", "G": "1e9"},
    "length": {"m": "1", "cm": "1e-2", "mm": "1e-3", "um": "1e-6", "in": "0.0254", "ft": "0.3048"},
    "time": {"s": "1", "ms": "1e-3", "us": "1e-6", "ns": "1e-9", "ps": "1e-12", "min": "60"},
    "angle": {"deg": "1", "rad": repr(180 / math.pi)},
    "power": {"dBm": "1"},
    "level": {"dB": "1", "dBi": "1"},
    "impedance": {"ohm": "1"},
    "speed": {"deg/s": "1", "rpm": "6"},
    "acceleration": {"deg/s2": "1"},
}
_SPELLINGS = {
    **dict.fromkeys(("°", "º", "degrees", "degree"), "deg"),
    **dict.fromkeys(("µ", "μ"), "u"),
    **dict.fromkeys(("ω", "ohms"), "ohm"),
    **dict.fromkeys(("^2", "²"), "2"),
    **dict.fromkeys(("−", "–"), "-"),
}
_QUANTITY = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,3})?)\s*(\D.*)?")


def parse_quantity(value: object, kind: Kind) -> float:
    """Read "10 GHz", "10ghz", "10,5 GHz" or 1e10. A bare number is in the program's own unit."""
    units = _UNITS[kind]
    text = str(value).strip().lower()
    for spelling, plain in _SPELLINGS.items():
        text = text.replace(spelling, plain)
    match = _QUANTITY.fullmatch(text)
    factors = {"": "1"} | {unit.lower(): factor for unit, factor in units.items()}
    unit = "".join((match[2] or "").split()) if match else ""
    if not match or unit not in factors:
        names = ", ".join(list(units)[:4])
        raise InputError(f"Cannot read {value!r} as {kind}: write a number and a unit ({names}).")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", match[1]):
        raise InputError(
            f"The comma in {value!r} could mark decimals or thousands: use a point, or leave it out."
        )
    # Decimal keeps "18.5 GHz" and "15.2 mm" exactly what was typed.
    number = float(Decimal(match[1].replace(",", ".")) * Decimal(factors[unit]))
    if not math.isfinite(number):
        raise InputError(f"{value!r} is too large to be a real {kind}.")
    return number


def parse_frequency(value: object) -> float:
    """A radio frequency in hertz. A bare "10" is a forgotten unit, not ten hertz."""
    frequency_hz = parse_quantity(value, "frequency")
    if not 1e3 <= frequency_hz <= 1e13:
        raise InputError(
            f'{value!r} reads as {frequency_hz:g} Hz, which is no radio frequency: write it like "10 GHz".'
        )
    return frequency_hz


def format_frequency(frequency_hz: float | None) -> str:
    if frequency_hz is None or math.isnan(frequency_hz):
        return "an unstated frequency"
    for unit, size_hz in (("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3)):
        if abs(frequency_hz) >= size_hz:
            return f"{frequency_hz / size_hz:.6g} {unit}"
    return f"{frequency_hz:.6g} Hz"


def format_band(start_hz: float, stop_hz: float) -> str:
    if start_hz == stop_hz:
        return format_frequency(start_hz)
    return f"{format_frequency(start_hz)} to {format_frequency(stop_hz)}"


def format_duration(duration_s: float) -> str:
    minutes, seconds = divmod(round(duration_s), 60)
    hours, minutes = divmod(minutes, 60)
    return (
        f"{hours} h {minutes} min" if hours else f"{minutes} min {seconds} s" if minutes else f"{seconds} s"
    )


def short_delay(delay_s: float) -> float:
    if abs(delay_s) > 1e-4:
        raise InputError(f'That is {delay_s:g} s. A bare number is in seconds: write it like "10 ns".')
    return delay_s


def parse_gate(value: object) -> str | tuple[float, float] | None:
    """Read "auto", "off", or centre and span: "10ns,3ns", ("10 ns", "3 ns") or (1e-8, 3e-9). Off is None."""
    value = value.strip().lower() if isinstance(value, str) else value
    if value is None or value is False or value in ("off", "none"):
        return None
    if value is True or value == "auto":
        return "auto"
    parts = value.split(";" if ";" in value else ",") if isinstance(value, str) else value
    if hasattr(value, "centre_s") and hasattr(value, "span_s"):  # the Gate of an earlier result
        parts = (value.centre_s, value.span_s)
    if not isinstance(parts, list | tuple) or len(parts) != 2:
        raise InputError(f'Cannot read the gate {value!r}: write "auto", or centre and span like "10ns,3ns".')
    centre_s, span_s = (short_delay(parse_quantity(part, "time")) for part in parts)
    if span_s <= 0:
        raise InputError("The gate's span must be above zero.")
    return centre_s, span_s


def gate_request(value: object) -> GateRequest:
    """As `parse_gate`, but None leaves the choice to the plan, so off is "off"."""
    return None if value is None else parse_gate(value) or "off"
