"""The noise in a cut, estimated from the cut itself."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from antrange.analysis.beam_samples import Indices, Samples
from antrange.records.arrays import Floats, Values

# A sixth difference removes any smooth pattern and, scaled like this, keeps the power of white noise.
_SIXTH = np.array([1, -6, 15, -20, 15, -6, 1]) / np.sqrt(924)
_FREEDOM_PER_DIFFERENCE = 0.3  # neighbouring differences share their samples
_FEWEST_SAMPLES = 12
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
    return Noise(np.maximum(power, _LEAST_POWER), freedom)


def mend_spikes(samples: Samples, noise: Noise) -> tuple[Samples, Indices]:
    """Replace lone samples in the beam that jump far from four steady neighbours. Also counts them."""
    amplitude = samples.amplitude
    jump = np.abs(amplitude - np.roll(amplitude, 1, axis=1))
    least = np.maximum(7 * noise.sigma, 0.05)
    rows, index = np.nonzero(jump > least[:, None])
    around = samples.at(rows[:, None], index[:, None] + np.array([-2, -1, 1, 2]))
    expected = around @ (np.array([-1, 4, 4, -1]) / 6)
    spike = np.abs(amplitude[rows, index] - expected) > np.maximum(least[rows], 1.5 * np.ptp(around, axis=1))
    spike &= around.min(axis=1) > np.maximum(0.1, 5 * noise.sigma[rows])
    # A beam one sample wide stands alone too, but on neighbours that are no beam themselves.
    spike &= expected > 0.3 * amplitude[rows, index]
    if samples.size < 2 * _FEWEST_SAMPLES or not spike.any():
        return samples, np.zeros_like(samples.rows)
    mended = amplitude.copy()
    mended[rows[spike], index[spike]] = expected[spike]
    return replace(samples, amplitude=mended), np.bincount(rows[spike], minlength=samples.largest.size)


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
