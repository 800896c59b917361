"""The noise in a cut, estimated from the cut itself."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, special

from ...records.arrays import Flags, Floats, Values
from .samples import Indices, Samples

# A sixth difference removes any smooth pattern and, scaled like this, keeps the power of white noise.
_SIXTH = np.array([1, -6, 15, -20, 15, -6, 1]) / np.sqrt(924)
_FREEDOM_PER_DIFFERENCE = 0.3  # neighbouring differences share their samples
_NEIGHBOURS = np.array([-2, -1, 1, 2])
_FEWEST_SAMPLES = 12
FEW_SAMPLES = 100  # a cut with fewer may well have lobes that its steps do not resolve
_WIDEST_MENDED_STEP_DEG = 6.0  # at wider steps an ordinary lobe or null is one sample
_LEAST_POWER = 1e-20


@dataclass(frozen=True, eq=False)
class Noise:
    power: Floats  # [frequency]: of the complex noise, relative to the largest sample
    freedom: Floats  # what that estimate is worth, in degrees of freedom; 0 where there is none

    @property
    def sigma(self) -> Floats:
        """The standard deviation of an amplitude well above the floor."""
        return np.sqrt(self.power / 2)


def estimate_noise(samples: Samples) -> Noise:
    """Assumes noise that is independent from one angle to the next."""
    count = samples.largest.size
    if samples.size < _FEWEST_SAMPLES:
        return Noise(np.full(count, _LEAST_POWER), np.zeros(count))
    worth = _FREEDOM_PER_DIFFERENCE * (samples.size - 6)
    # Magnitudes cannot tell a noise floor from weak lobes to better than a third, however many there are.
    power, freedom = _from_magnitudes(samples), np.full(count, min(worth, 6.0))
    if samples.field is not None:
        parts = _difference(samples.field.astype(np.complex64), samples.angle_deg)
        with_phase = _trimmed_mean(parts.real**2 + parts.imag**2, median_of_unit_mean=np.log(2))
        steady = with_phase < 1.6 * power  # else the phase drifts or spins, and says nothing of amplitudes
        power, freedom = np.where(steady, with_phase, power), np.where(steady, 2 * worth, freedom)
    if samples.size < FEW_SAMPLES:
        # Lobes that the steps do not resolve look like noise, but noise would fill the quiet stretches too.
        stretches = ndimage.uniform_filter1d(samples.amplitude**2, 6, axis=1, mode="wrap")
        power = np.minimum(power, 5 * stretches.min(axis=1))
    return Noise(np.maximum(power, _LEAST_POWER), freedom)


def coverage_factor(samples: Samples) -> float:
    """Sigmas in half of a 95 % interval, when sigma itself comes from this many samples."""
    return float(
        special.stdtrit(_FREEDOM_PER_DIFFERENCE * (max(samples.size, _FEWEST_SAMPLES) - 6) + 2, 0.975)
    )


def mend_spikes(samples: Samples, noise: Noise) -> tuple[Samples, Indices]:
    """Replace lone samples that jump far from four steady neighbours, where it matters. Also counts them."""
    amplitude, count = samples.amplitude, samples.largest.size
    if samples.size < 2 * _FEWEST_SAMPLES or samples.usual_step_deg > _WIDEST_MENDED_STEP_DEG:
        return samples, np.zeros_like(samples.rows)
    jump = np.abs(amplitude - np.roll(amplitude, 1, axis=1))
    least = np.maximum(7 * noise.sigma, 0.05)
    rows, index = np.nonzero(jump > least[:, None])
    level, around = amplitude[rows, index], samples.at(rows[:, None], index[:, None] + _NEIGHBOURS)
    expected, spread = np.abs(around @ (np.array([-1, 4, 4, -1]) / 6)), np.ptp(around, axis=1)
    lone = np.abs(level - expected) > np.maximum(least[rows], 1.5 * spread)
    # A beam one or two samples wide stands alone too, but on neighbours that are no beam themselves.
    in_a_lobe = (spread < 0.4 * around.max(axis=1)) & (expected > 0.3 * level)
    in_a_lobe &= around.min(axis=1) > np.maximum(0.1, 5 * noise.sigma[rows])
    false_peak = lone & (level == 1) & (around.max(axis=1) < 0.5)
    false_peak[false_peak] = _has_another_beam(samples, rows[false_peak], index[false_peak])
    spike = lone & in_a_lobe | false_peak
    spike &= np.bincount(rows[spike], minlength=count)[rows] <= 3 + samples.size // 200  # more are a ripple
    if not spike.any():
        return samples, np.zeros_like(samples.rows)
    mended = amplitude.copy()
    mended[rows[spike], index[spike]] = expected[spike]
    return replace(samples, amplitude=mended), np.bincount(rows[spike], minlength=count)


def _has_another_beam(samples: Samples, rows: Indices, index: Indices) -> Flags:
    """Whether the best of the other samples is within 12 dB, and tops a lobe that is many steps wide."""
    others = samples.amplitude[rows]
    others[np.arange(rows.size), index] = 0
    best = others.max(axis=1)
    around = samples.at(rows[:, None], others.argmax(axis=1)[:, None] + _NEIGHBOURS)
    return np.asarray((best > 0.25) & (around.min(axis=1) > 0.7 * best))


def _from_magnitudes(samples: Samples) -> Floats:
    """Power is smooth through a null, where magnitude is not. Its variance is N (2 mean - N)."""
    power = samples.amplitude.astype(np.float32) ** 2
    mean = ndimage.uniform_filter1d(power, 7, axis=1)[:, 3:-3]
    mean = np.maximum(mean, np.float32(_LEAST_POWER))
    ratio = _difference(power, samples.angle_deg) ** 2 / mean
    # The ratio averages 2 N in a lobe and 7/8 N in the floor.
    rough = _trimmed_mean(ratio, median_of_unit_mean=0.455)
    share = np.maximum(rough, _LEAST_POWER).astype(np.float32)[:, None] / mean
    return _trimmed_mean(ratio / np.maximum(2 - 2 * share, 0.8), median_of_unit_mean=0.455)


def _difference(values: Values, angle_deg: Floats) -> Values:
    """Sixth divided differences along each row, each scaled to pass white noise unchanged."""
    nodes = np.lib.stride_tricks.sliding_window_view(angle_deg, _SIXTH.size)
    nodes = (nodes - nodes[:, :1]) / (nodes[:, -1:] - nodes[:, :1])
    weights = 1 / (nodes[:, :, None] - nodes[:, None, :] + np.eye(_SIXTH.size)).prod(axis=2)
    weights = (weights / np.linalg.norm(weights, axis=1, keepdims=True)).T.astype(np.float32)
    total = values[:, : len(nodes)] * weights[0]
    for shift in range(1, _SIXTH.size):
        total += values[:, shift : shift + len(nodes)] * weights[shift]
    return np.asarray(total)


def _trimmed_mean(squares: Values, median_of_unit_mean: float) -> Floats:
    """The mean of each row, without the values that only an edge or a spike could give."""
    some = np.sort(squares[:, :: 1 + squares.shape[1] // 150], axis=1)
    typical = some[:, some.shape[1] // 2] / np.float32(median_of_unit_mean)
    kept = squares <= 14 * typical[:, None]
    return np.asarray((squares * kept).sum(axis=1) / np.count_nonzero(kept, axis=1), float)
