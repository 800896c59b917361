"""Before measuring: will this sweep let a gate separate the room's echoes from the direct path?"""

import math

from ...records.errors import InputError
from ...records.notice import Notice
from ...records.units import format_frequency
from ._filter import TAPER

FEWEST_POINTS = 16
_CELLS_TO_RESOLVE = 6  # of 1/bandwidth, between the direct path and an echo


def format_ns(time_s: float) -> str:
    return f"{time_s * 1e9:.4g} ns"


def check_gating(
    start_hz: float,
    stop_hz: float,
    points: int,
    *,
    longest_echo_s: float,
    nearest_echo_s: float,
    gate_span_s: float | None = None,
) -> list[Notice]:
    """Warn of aliasing and of too little resolution. Delays count from the direct path.

    With no `gate_span_s`, the gate is taken to end halfway to the nearest echo.
    """
    if not 0 < nearest_echo_s <= longest_echo_s < math.inf:
        raise InputError("The nearest echo needs a delay above zero, and the longest one no less than that.")
    band_hz = stop_hz - start_hz
    needed_hz = _CELLS_TO_RESOLVE / nearest_echo_s
    half_gate_s = (1 + TAPER) * (gate_span_s or nearest_echo_s) / 2
    notices = []
    if band_hz < needed_hz:
        message = (
            f"A sweep {format_frequency(band_hz)} wide cannot separate an echo {format_ns(nearest_echo_s)} "
            f"late from the direct path. Sweep at least {format_frequency(_rounded_up(needed_hz))}."
        )
        notices.append(Notice("gate_unresolved", message))
    # The last echo must arrive before the gate opens again, one period later.
    period_s = max(longest_echo_s, half_gate_s) + half_gate_s
    needed = max(math.ceil(round(band_hz * period_s, 6)) + 1, FEWEST_POINTS)
    if band_hz > 0 and points < needed:
        message = (
            f"With {points} points the response repeats every {format_ns((points - 1) / band_hz)}, so echoes "
            f"up to {format_ns(longest_echo_s)} late can fold onto the direct path, where no gate can remove "
            f"them. Use at least {needed} points."
        )
        notices.append(Notice("gate_aliasing", message))
    if gate_span_s is not None and half_gate_s > nearest_echo_s:
        message = (
            f"A gate {format_ns(gate_span_s)} wide lets in an echo {format_ns(nearest_echo_s)} late. "
            f"Make it at most {format_ns(2 * nearest_echo_s / (1 + TAPER))} wide."
        )
        notices.append(Notice("gate_too_wide", message))
    if gate_span_s is not None and gate_span_s * band_hz < _CELLS_TO_RESOLVE:
        message = (
            f"A gate {format_ns(gate_span_s)} wide is finer than this sweep resolves. Widen the gate, or "
            f"sweep at least {format_frequency(_rounded_up(_CELLS_TO_RESOLVE / gate_span_s))}."
        )
        notices.append(Notice("gate_too_narrow", message))
    return notices


def _rounded_up(value: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return math.ceil(round(value / unit, 6)) * unit
