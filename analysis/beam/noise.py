"""The noise in a cut, estimated from the cut itself.

One model serves every receiver. A reading of amplitude a has the variance N / 2 + (j a)^2, where N is the
power of the noise floor and j the level jitter. Rounded levels count as jitter.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, special

from ...records.arrays import Flags, Floats, Values
from .samples import Indices, Samples

FEW_SAMPLES = 100  # a cut with fewer may well have lobes that its steps do not resolve
_FEWEST_SAMPLES = 8
_LEAST_POWER = 1e-14
_FINE_ORDER, _POWER_ORDER, _LEVEL_ORDER = 10, 6, 4  # such differences leave little of a smooth pattern
_FREEDOM_PER_SAMPLE = 0.35  # neighbouring differences share their samples
_FREEDOM_PER_DIFFERENCE = 0.2  # and on a beam's flanks the strongest sample rules several of them
_MEDIAN_OF_SQUARES = 0.455  # of a normal variable with unit variance
_OUTLIER = 12.0  # variances: only a corner, a null or a glitch gives more
_IN_THE_FLOOR = 0.37  # magnitudes of pure noise show this share of the variance that they do in a lobe
_PASSES = 5
_HASTE = 1.5  # jitter that is not there would fade too slowly at its plain rate
_STRETCH = 6  # samples
_FLAT, _MOST_FLOOR_JITTER = 0.03, 0.12  # as shares of the amplitude: 0.25 and 1 dB
_QUANTILES_APART = 2.5  # sigmas from the 2nd to the 35th percentile, if half of the cut is floor
_LOWEST_FLOOR, _HIGHEST_FLOOR = 1e-4, 0.3  # 80 and 10 dB under the peak
_NEIGHBOURS = np.array([-2, -1, 1, 2])
_WIDEST_MENDED_STEP_DEG = 6.0  # at wider steps an ordinary lobe or null is one sample


@dataclass(frozen=True, eq=False)
class Noise:
    """A value for each frequency, with amplitudes relative to the largest sample."""

    power: Floats  # of the complex noise floor
    freedom: Floats  # what the estimate is worth within the beam, in degrees of freedom; 0 if there is none
    jitter: Floats | float = 0.0  # rms, as a share of the amplitude
    rounding: Floats | float = 0.0  # the part of the jitter that comes of rounded levels

    @property
    def sigma(self) -> Floats:
        """The standard deviation that the floor gives an amplitude well above it."""
        return np.sqrt(self.power / 2)

    def of(self, rows: Indices) -> "Noise":
        """For these frequencies only."""
        return Noise(*(np.broadcast_to(values, self.power.shape)[rows] for values in vars(self).values()))

    def with_rounding(self, step_db: Floats) -> "Noise":
        """For levels rounded to this step. Where that explains all of the scatter, it is known exactly."""
        rounding = (10 ** (step_db / 20) - 1) / np.sqrt(12)
        known = (self.freedom > 0) & (rounding > self.sigma_at(1.0))
        freedom = np.where(known, np.inf, self.freedom)
        return Noise(self.power, freedom, np.maximum(self.jitter, rounding), rounding)

    def sigma_at(self, amplitude: Floats | float) -> Floats:
        """The standard deviation of a reading of this amplitude, from floor and jitter together."""
        return np.asarray(np.hypot(self.sigma, self.jitter * amplitude))


def estimate_noise(samples: Samples) -> Noise:
    """From the roughness of each row. It assumes noise that is independent from one angle to the next."""
    count = samples.largest.size
    if samples.size < _FEWEST_SAMPLES:
        return Noise(np.full(count, _LEAST_POWER), np.zeros(count), np.zeros(count))
    power = np.maximum(samples.amplitude.astype(np.float32) ** 2, np.float32(_LEAST_POWER))
    # Unresolved lobes look like a floor, but a floor would fill the quietest stretch too.
    stretches = ndimage.uniform_filter1d(power, _STRETCH, axis=1, mode="wrap")
    most_floor = np.maximum(stretches.min(axis=1), _LEAST_POWER) * max(1, samples.size / 25)
    found = _split(*_roughness_of_power(samples, power), most_floor)
    if samples.size < FEW_SAMPLES:
        # Coarse steps leave some of the pattern in the differences. Believe those that it leaves less in.
        other = _split(*_roughness_of_level(samples, power), most_floor)
        other[0] /= _IN_THE_FLOOR  # levels in dB show still less of a floor than its power does
        found = np.where(other[0] + other[1] < found[0] + found[1], other, found)
    floor, jitter, freedom = found
    floor = 2 * floor
    if samples.field is not None:
        with_phase = _floor_from_field(samples.field, samples.angle_deg)
        floor = np.where(with_phase < 1.6 * floor, with_phase, floor)  # else the phase drifts or spins
    return Noise(np.maximum(floor, _LEAST_POWER), freedom, np.sqrt(jitter))


def coverage_factor(samples: Samples) -> float:
    """Sigmas in half of a 95 % interval, when sigma itself comes from this many samples."""
    return float(special.stdtrit(_FREEDOM_PER_SAMPLE * samples.size + 2, 0.975))


def _roughness_of_power(samples: Samples, power: Values) -> tuple[Values, Values]:
    """Squared differences, scaled to the variance of one amplitude, and the power at which each is taken.

    Power is smooth through a null, where amplitude is not.
    """
    weights = _difference_weights(
        samples.angle_deg, _POWER_ORDER if samples.size < FEW_SAMPLES else _FINE_ORDER
    )
    mean = _weighted_sums(power, weights**2)
    return _weighted_sums(power, weights) ** 2 / (4 * mean), _weighted_sums(power**2, weights**2) / mean


def _roughness_of_level(samples: Samples, power: Values) -> tuple[Values, Values]:
    """The same from levels in dB, in which a main lobe is nearly a parabola."""
    weights = _difference_weights(samples.angle_deg, _LEVEL_ORDER)
    mean = 1 / _weighted_sums(1 / power, weights**2)
    return _weighted_sums(np.log(power) / 2, weights) ** 2 * mean, mean


def _split(squares: Values, power: Values, most_floor: Floats) -> Floats:
    """The likeliest floor and jitter for squares = floor + jitter * power, and their degrees of freedom.

    Each starts as if it were the only noise, and is then scaled by the misfit where it has its share.
    """
    floor = np.minimum(_median(squares) / _MEDIAN_OF_SQUARES, most_floor).astype(np.float32)
    jitter = _median(squares / power) / np.float32(_MEDIAN_OF_SQUARES)
    in_the_beam = _mean(squares / power, power**2)
    jitter = np.minimum(jitter, in_the_beam)
    for _ in range(_PASSES):
        floor = np.maximum(floor, np.float32(_LEAST_POWER))
        from_jitter = jitter[:, None] * power
        variance = from_jitter + floor[:, None] * np.maximum(
            1 - 3 * floor[:, None] / power, np.float32(_IN_THE_FLOOR)
        )
        misfit, share = squares / variance, from_jitter / variance
        kept = misfit < _OUTLIER
        floor = np.minimum(floor * _mean(misfit, kept * (1 - share)), most_floor, dtype=np.float32)
        jitter = jitter * _mean(misfit, kept * share) ** _HASTE
    jitter = np.minimum(jitter, _OUTLIER * in_the_beam)  # more than the beam shows is only narrow sidelobes
    # Welch and Satterthwaite: each part is worth the differences in which it has its share.
    in_beam = jitter / (jitter + floor + _LEAST_POWER)
    worth = [1 + _FREEDOM_PER_DIFFERENCE * (kept * each).sum(axis=1) for each in (share, 1 - share)]
    return np.array([floor, jitter, 1 / (in_beam**2 / worth[0] + (1 - in_beam) ** 2 / worth[1])], float)


def _floor_from_field(field: Values, angle_deg: Floats) -> Floats:
    parts = _weighted_sums(field.astype(np.complex64), _difference_weights(angle_deg, _POWER_ORDER))
    squares = parts.real**2 + parts.imag**2
    return np.asarray(_mean(squares, squares <= _OUTLIER * _median(squares)[:, None]), float)


def _difference_weights(angle_deg: Floats, order: int) -> Values:
    """[place, difference]: divided differences, each scaled to pass white noise unchanged."""
    nodes = sliding_window_view(angle_deg, order + 1)
    nodes = (nodes - nodes[:, :1]) / (nodes[:, -1:] - nodes[:, :1])
    weights = 1 / (nodes[:, :, None] - nodes[:, None, :] + np.eye(order + 1)).prod(axis=2)
    return np.ascontiguousarray((weights / np.linalg.norm(weights, axis=1, keepdims=True)).T, np.float32)


def _weighted_sums(values: Values, weights: Values) -> Values:
    return np.asarray(np.einsum("fpd,pd->fd", sliding_window_view(values, weights.shape[1], axis=1), weights))


def _median(values: Values) -> Values:
    """Of each row, from at most 100 of its values."""
    some = np.sort(values[:, :: 1 + values.shape[1] // 100], axis=1)
    return some[:, some.shape[1] // 2]


def _mean(values: Values, weights: Values | Flags) -> Values:
    return np.asarray(
        (values * weights).sum(axis=1) / np.maximum(weights.sum(axis=1, dtype=np.float32), 1e-20)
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
    by_jitter = 7 * noise.of(rows).jitter * expected
    lone = np.abs(level - expected) > np.maximum(np.hypot(least[rows], by_jitter), 1.5 * spread)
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


def flat_floor(samples: Samples, noise: Noise) -> Floats:
    """The amplitude on which the lowest third of a row rests, or NaN.

    A receiver that averages, or reports nothing under its least level, shows no noise in its floor. A pattern
    has nulls and slopes, so its lowest readings spread far more than jitter does.
    """
    ordered = np.sort(samples.amplitude[:, :: 1 + samples.size // 200], axis=1)
    low, level, high = (ordered[:, int(share * ordered.shape[1])] for share in (0.02, 0.25, 0.35))
    # In a coarse cut the jitter may be only unresolved lobes.
    jitter = np.minimum(noise.jitter, _MOST_FLOOR_JITTER) if samples.size > FEW_SAMPLES / 2 else 0.0
    flat = high <= low * (1 + _FLAT + _QUANTILES_APART * jitter)
    is_floor = flat & (level < _HIGHEST_FLOOR) & (level > _LOWEST_FLOOR) & (samples.size >= _FEWEST_SAMPLES)
    return np.where(is_floor, level, np.nan)
