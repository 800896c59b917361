"""The noise in a cut, estimated from the cut itself."""

import math

import numpy as np
from scipy import fft

from ...records.arrays import Floats, Values
from ...records.data import Cut
from ..traces import even_step_hz

_SEGMENT = 128  # points along frequency that share one estimate
_CLIP = 4.0  # noise power passes this many times its mean in 2 % of cells
_CLIPPED_MEAN = 1 - _CLIP / math.expm1(_CLIP)


def noise_power(cut: Cut) -> Floats:
    """Mean |noise|^2 of one point at each frequency; NaN where the data cannot tell it from signal."""
    by_delay, by_angle = noise_between_paths(cut.frequency_hz, cut.amplitude), _noise_between_angles(cut)
    # The first is the steadier, but a gate empties the delays that it looks at.
    return np.where(np.isnan(by_delay) | (by_angle > 10 * by_delay), by_angle, by_delay)


def noise_between_paths(frequency_hz: Floats, rows: Values) -> Floats:
    """From the delays at which nothing arrives. Needs the phase and a linear sweep."""
    points = frequency_hz.size
    if not np.iscomplexobj(rows) or points < 32 or even_step_hz(frequency_hz) is None:
        return np.full(points, np.nan)
    rows = rows[:: len(rows) // 16 + 1]
    length = min(points, _SEGMENT)
    starts = np.linspace(0, points - length, min(2 * points // length, 24)).astype(int)
    window = np.kaiser(length, 11.0)
    estimates = np.full(starts.size, np.nan)
    for index, start in enumerate(starts):
        segment = rows[:, start : start + length]
        segment = segment[np.isfinite(segment).all(axis=1)]
        if segment.size:
            estimates[index] = _quiet_level(np.abs(fft.ifft(segment * window, norm="forward")) ** 2)
    return _spread(estimates / (window**2).sum(), starts + length / 2, points)


def _quiet_level(power: Floats) -> float:
    level = float(np.quantile(power, 0.25) / -np.log(0.75))
    for _ in range(6):
        quiet = power[power <= _CLIP * level]
        level = float(quiet.mean()) / _CLIPPED_MEAN
    return level if quiet.size >= power.size / 4 else math.nan


def _noise_between_angles(cut: Cut) -> Floats:
    """From the roughness along angle, where the steps are fine enough for the pattern to be smooth."""
    points, steps_deg = cut.frequency_hz.size, np.diff(cut.angle_deg)
    if steps_deg.size < 24 or np.ptp(steps_deg) > 0.5 * steps_deg.mean():
        return np.full(points, np.nan)
    columns = np.unique(np.linspace(0, points - 1, 48).astype(int))
    values = cut.amplitude[:, columns] if cut.has_phase else np.abs(cut.amplitude[:, columns])
    low, high = _roughness(values, 3), _roughness(values, 7)
    # Noise is equally rough at every order, and far smaller than the peak. A pattern is not.
    is_noise = (low < 2 * high) & (high < 2 * low) & (_is_oversampled(values) | (steps_deg.mean() <= 2))
    # Medians of chi-squared; a magnitude shows only the half of the noise that is in phase with it.
    estimates = high / (math.log(2) if cut.has_phase else 0.455 / 2)
    return _spread(np.where(is_noise, estimates, np.nan), columns.astype(float), points)


def _roughness(values: Values, order: int) -> Floats:
    """The median squared difference of each column, scaled to be the same at any order for white noise."""
    squares = np.sort(np.abs(np.diff(values, order, axis=0)) ** 2, axis=0)  # NaN sorts last
    middle = np.isfinite(squares).sum(axis=0) // 2
    return np.asarray(squares[middle, np.arange(middle.size)] / math.comb(2 * order, order))


def _is_oversampled(values: Values) -> Values:
    """Whether each column changes little from one angle to the next."""
    return np.asarray(
        np.nansum(np.abs(np.diff(values, axis=0)) ** 2, 0) < 0.2 * np.nansum(np.abs(values) ** 2, 0)
    )


def _spread(estimates: Floats, at: Floats, points: int) -> Floats:
    known = estimates > 0
    if known.sum() < known.size / 2:
        return np.full(points, np.nan)
    return np.asarray(np.exp(np.interp(np.arange(points), at[known], np.log(estimates[known]))))
