"""Small tools for traces and cuts, shared by gating, calibration, gain, pulse and health."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..records.arrays import Flags, Floats, Values
from ..records.data import Cut
from ..records.units import format_band

Indices = NDArray[np.intp]


def even_step_hz(frequency_hz: Floats) -> float | None:
    """The step of a linear sweep, allowing for the rounding in a file; None for any other sweep."""
    if frequency_hz.size < 2:
        return None
    even_hz, step_hz = np.linspace(frequency_hz[0], frequency_hz[-1], frequency_hz.size, retstep=True)
    return float(step_hz) if np.abs(frequency_hz - even_hz).max() < 0.1 * step_hz else None


def describe_bands(frequency_hz: Floats, flagged: Flags) -> str:
    """The flagged frequencies in words."""
    ends = np.flatnonzero(np.diff(flagged, prepend=False, append=False)).reshape(-1, 2)
    if len(ends) > 3:
        whole = format_band(frequency_hz[ends[0, 0]], frequency_hz[ends[-1, 1] - 1])
        return f"{flagged.sum()} of {flagged.size} frequencies, from {whole}"
    return " and ".join(format_band(frequency_hz[first], frequency_hz[after - 1]) for first, after in ends)


def strongest_delay_s(trace: Values, step_hz: float) -> float:
    """The delay of a trace's strongest path, folded into one period that starts just before zero."""
    size = fft.next_fast_len(8 * trace.size)
    turns = np.abs(fft.ifft(np.nan_to_num(trace) * np.hanning(trace.size + 2)[1:-1], size)).argmax() / size
    return float((turns + 0.02) % 1 - 0.02) / step_hz


def matching(known: Floats, wanted: Floats, tolerance: float | Floats) -> tuple[Indices, Flags]:
    """For each wanted value, the index of the nearest known one (rising), and whether it is near enough."""
    nearest = np.searchsorted((known[1:] + known[:-1]) / 2, wanted)
    unstated = np.isnan(known[nearest]) & np.isnan(wanted)
    return nearest, (np.abs(known[nearest] - wanted) <= tolerance) | unstated


def matching_frequencies(known_hz: Floats, wanted_hz: Floats) -> tuple[Indices, Flags]:
    return matching(known_hz, wanted_hz, 2e-7 * wanted_hz)  # some analysers send their axis in 32 bits


def boresight_row(cut: Cut) -> int:
    """The angle nearest the middle of the main beam, over the whole band. It need not be 0 deg."""
    power = np.nansum(np.abs(cut.amplitude[:, :: cut.frequency_hz.size // 128 + 1]) ** 2, axis=1)
    off_peak_deg = (cut.angle_deg - cut.angle_deg[power.argmax()] + 180) % 360 - 180
    weights = np.maximum(power - power.max() / 2, 0) * (np.abs(off_peak_deg) <= 60)
    if not weights.any():
        return int(power.argmax())
    middle_deg = np.average(off_peak_deg, weights=weights)
    # A cut that ends in the beam has no middle to find.
    if np.ptp(cut.angle_deg) < 300 and (weights[0] or weights[-1]):
        middle_deg = 0.0
    return int(np.where(power > 0, np.abs(off_peak_deg - middle_deg), np.inf).argmin())
