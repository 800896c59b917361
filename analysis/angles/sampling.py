"""Sampling in angle: how few angles will do, whether they did, and the pattern between them.

A complex full-circle cut holds no angular harmonics much above k r, where r is the antenna's largest
distance from the rotation axis. Magnitudes alone have no such limit.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...records.arrays import Flags, Floats, Values
from ...records.data import Cut
from ...records.errors import InputError
from ...records.notice import Notice
from ...records.units import SPEED_OF_LIGHT_M_S
from ..beam.noise_floor import noise_between_paths
from ..traces import describe_bands

__all__ = ["Sampling", "check_sampling", "fewest_angles", "interpolate_cut", "regrid", "width_noise_deg"]

_SPARE_HARMONICS = 10
_TAIL = 5  # the highest terms of the series, which a well-sampled cut leaves empty
_TAIL_LIMIT_DB = -55.0  # under the peak
_STENCIL = 6
_NEAR_REPEAT = 0.4  # of a step: between traces this close a polynomial would follow the noise
_FAIR_NOISE_GAIN, _MOST_NOISE_GAIN = 4.0, 25.0  # in power; even steps give 0.7 to 2.5
_MOST_REMAINDER = 2.0  # in steps^6 / 6!: 3 % of a harmonic that turns half a radian a step


def fewest_angles(radius_m: float, stop_hz: float) -> int:
    """Equal steps round the circle: 2 (k r + 10), made even so that front and back are both measured."""
    if not (0 < radius_m < math.inf and 0 < stop_hz < math.inf):
        raise InputError("Choosing the angles needs the antenna's radius and a frequency, both above zero.")
    return 2 * math.ceil(2 * math.pi * stop_hz / SPEED_OF_LIGHT_M_S * radius_m + _SPARE_HARMONICS)


class _Series:
    """The Fourier series through a cut's angles, by least squares."""

    def __init__(self, cut: Cut) -> None:
        if not cut.has_phase:
            raise InputError(
                f"Filling in angles needs the phase, and the {cut.label} cut holds magnitudes only. "
                "Measure it in finer steps instead."
            )
        steps_deg = np.diff(cut.angle_deg)
        step_deg = float(steps_deg.mean()) if steps_deg.size >= 7 else math.nan
        seam_deg = 360 - np.ptp(cut.angle_deg)
        if not (seam_deg < 1.4 * step_deg and np.abs(steps_deg - step_deg).max() < 0.4 * step_deg):
            raise InputError(
                f"Filling in angles needs a full circle of at least 8 equal steps, which the {cut.label} cut "
                "is not. Measure the missing angles."
            )
        self.terms = min(round(360 / step_deg), cut.angle_deg.size)
        # With an even count the last term is a lone cosine, which must have its crests on the angles.
        self._origin_deg = (
            np.angle(np.exp(1j * self.terms * np.radians(cut.angle_deg)).sum(), deg=True) / self.terms
        )
        self.fit: Values = np.linalg.pinv(self.basis(cut.angle_deg))

    def basis(self, angle_deg: Floats) -> Floats:
        """1, then the cosine and sine of each harmonic, each with a mean square of 1."""
        term = np.arange(self.terms)
        phase = np.radians(angle_deg - self._origin_deg)[:, None] * ((term + 1) // 2)
        return np.where(term == 0, 1.0, np.sqrt(2) * np.where(term % 2, np.cos(phase), np.sin(phase)))


def _times(matrix: Floats, amplitude: Values) -> Values:
    """A real matrix times a complex one, at half the cost."""
    return np.asarray((matrix @ np.ascontiguousarray(amplitude, complex).view(float)).view(complex))


@dataclass(frozen=True, eq=False)
class Sampling:
    undersampled: bool
    flagged: Flags  # at each frequency
    notices: tuple[Notice, ...]


def check_sampling(cut: Cut) -> Sampling:
    """Does the angular spectrum die away before the steps' limit? Give the cut as measured, ungated."""
    tail_fit = _Series(cut).fit[-_TAIL:]
    tail = (np.abs(_times(tail_fit, cut.amplitude)) ** 2).sum(axis=0)
    peak = np.abs(cut.amplitude).max(axis=0)
    noise = noise_between_paths(cut.frequency_hz, cut.amplitude) * (tail_fit**2).sum()
    # Without a sweep to show the noise, allow for a peak 35 dB over it.
    noise = np.where(np.isnan(noise), 10**-3.5 * peak**2 * (tail_fit**2).sum() / 6, noise)
    flagged = tail > 6 * noise + 10 ** (_TAIL_LIMIT_DB / 10) * peak**2
    notices = []
    if flagged.any():
        message = (
            f"Steps of {np.diff(cut.angle_deg).mean():.3g} deg are too coarse for the {cut.label} cut at "
            f"{describe_bands(cut.frequency_hz, flagged)}, so the pattern between them is uncertain. "
            "Measure more angles."
        )
        notices.append(Notice("undersampled", message))
    return Sampling(bool(flagged.any()), flagged, tuple(notices))


def interpolate_cut(cut: Cut, step_deg: float = 0.5) -> Cut:
    """The full circle in fine steps, both ends included. A frequency with a missing point becomes NaN."""
    if not 0.01 <= step_deg <= 90:
        raise InputError("The step for filling in angles must be between 0.01 and 90 deg.")
    series = _Series(cut)
    start_deg = round(cut.angle_deg[0] / step_deg) * step_deg
    angle_deg = start_deg + step_deg * np.arange(math.floor(360 / step_deg + 1e-9) + 1.0)
    return replace(
        cut, angle_deg=angle_deg, amplitude=_times(series.basis(angle_deg) @ series.fit, cut.amplitude)
    )


def width_noise_deg(filled: Cut, column: int, edges_deg: Floats, snr_db: float) -> float:
    """One standard deviation of a width read from an interpolated cut, which keeps each reading's noise.

    The noise at an edge, and 0.707 of that at the peak, move the edge by their size over the flank's slope.
    """
    level = np.abs(filled.amplitude[:, column])
    slope = np.gradient(level / level.max(), filled.angle_deg)
    runs_deg = 1 / np.maximum(np.abs(np.interp(edges_deg, filled.angle_deg, slope, period=360)), 1e-6)
    in_phase = 10 ** (-snr_db / 20) / math.sqrt(2)  # a magnitude shows half of the noise power
    return float(in_phase * np.sqrt((runs_deg**2).sum() + runs_deg.sum() ** 2 / 2))


def regrid(angle_deg: Floats, amplitude: Values, target_deg: Floats) -> Values:
    """Sweeps taken on the move, [trace, frequency], onto fixed angles, [target, frequency].

    Each point has its own angle, and the table turns one way. The result is NaN outside the angles that
    a frequency passed through, and in a gap too wide to bridge.
    """
    if angle_deg.ndim != 2 or angle_deg.shape != amplitude.shape:
        raise InputError("Regridding needs one angle for each point of each trace.")
    usable = np.flatnonzero(np.isfinite(angle_deg).all(axis=1) & np.isfinite(amplitude).any(axis=1))
    order = usable[np.argsort(angle_deg.mean(axis=1)[usable], kind="stable")]
    least_deg = _NEAR_REPEAT * _step_at_speed_deg(angle_deg[order].mean(axis=1))
    kept = order[_well_spaced(angle_deg[order], least_deg)] if least_deg else order[:0]
    if kept.size < 2:
        raise InputError("The table did not move between these sweeps, so they make no cut. Check the table.")
    step_deg = max(
        float(np.median(np.abs(np.diff(angles))))
        for angles in (angle_deg[kept, 0], target_deg)
        if angles.size > 1
    )
    result, noise_gain = _through(angle_deg[kept], amplitude[kept], target_deg, step_deg)
    # Across a gap, a polynomial through close points magnifies their errors. Points further apart do not.
    while (rough := np.flatnonzero(noise_gain > _FAIR_NOISE_GAIN)).size and least_deg < step_deg:
        least_deg *= 2
        kept = order[_well_spaced(angle_deg[order], least_deg)]
        values, gain = _through(angle_deg[kept], amplitude[kept], target_deg[rough], step_deg)
        better = (gain < noise_gain[rough]) & (np.isfinite(values) >= np.isfinite(result[rough])).all(axis=1)
        result[rough[better]], noise_gain[rough[better]] = values[better], gain[better]
    result[noise_gain > _MOST_NOISE_GAIN] = np.nan
    return result


def _through(
    angle_deg: Floats, amplitude: Values, target_deg: Floats, step_deg: float
) -> tuple[Values, Floats]:
    """[target, frequency] from these traces, and the most that each target magnifies their noise power."""
    result = np.empty((target_deg.size, amplitude.shape[1]), np.result_type(amplitude, float))
    noise_gain = np.zeros(target_deg.size)
    for first in range(0, amplitude.shape[1], 32):  # a block stays in the processor's cache
        block = slice(first, first + 32)
        values, gain = _lagrange(
            angle_deg[:, block].T.copy(), amplitude[:, block].T.copy(), target_deg, step_deg
        )
        result[:, block], noise_gain = values.T, np.maximum(noise_gain, gain.max(axis=0))
    return result, noise_gain


def _step_at_speed_deg(angle_deg: Floats) -> float:
    """Most traces may have been taken at rest, but little of the turn was. 0 if the table never moved."""
    steps_deg = np.sort(np.diff(angle_deg))
    return (
        float(steps_deg[np.searchsorted(steps_deg.cumsum(), steps_deg.sum() / 2)]) if steps_deg.size else 0.0
    )


def _well_spaced(angle_deg: Floats, least_deg: float) -> list[int]:
    """The traces that are at least this far apart, and both ends."""
    kept, last = [0], len(angle_deg) - 1
    for trace in range(1, last):
        if (
            min((angle_deg[trace] - angle_deg[kept[-1]]).min(), (angle_deg[last] - angle_deg[trace]).min())
            >= least_deg
        ):
            kept.append(trace)
    return [*kept, last] if (angle_deg[last] > angle_deg[0]).all() else []


def _lagrange(
    angle_deg: Floats, values: Values, target_deg: Floats, step_deg: float
) -> tuple[Values, Floats]:
    """[frequency, trace] to [frequency, target], through the nearest points; and the gain in noise power."""
    count = angle_deg.shape[1]
    size = min(_STENCIL, count)
    after = np.array([np.searchsorted(row, target_deg) for row in angle_deg])
    first = np.clip(after - size // 2, 0, count - size) + count * np.arange(len(angle_deg))[:, None]
    away_deg = [angle_deg.take(first + node) - target_deg for node in range(size)]
    result, noise_gain = np.zeros(first.shape, np.result_type(values, float)), np.zeros(first.shape)
    for node, own_deg in enumerate(away_deg):
        weight = math.prod(other / (other - own_deg) for other in away_deg if other is not own_deg)
        result += weight * values.take(first + node)
        noise_gain += weight**2
    inside = (target_deg >= angle_deg[:, :1] - 1e-6) & (target_deg <= angle_deg[:, -1:] + 1e-6)
    remainder = np.abs(math.prod(away_deg)) / (step_deg**size * math.factorial(size))
    known = inside & (remainder < _MOST_REMAINDER)
    return np.where(known, result, np.nan), np.where(known, noise_gain, 0)
