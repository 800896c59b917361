"""Peaks, half-power points and other lobes, read from the samples without a fit."""

from dataclasses import dataclass, fields

import numpy as np
from scipy import ndimage

from ...records.arrays import Flags, Floats
from ...records.data import to_db
from .noise import FEW_SAMPLES, coverage_factor
from .samples import Indices, Samples

HALF_POWER = np.sqrt(0.5)  # as an amplitude
TIE = 1e-6  # amplitudes this close are equal
SIDES = (-1, 1)
_COARSEST_GRAIN_DB = 1.5  # a deeper step beside a flat top is the pattern's own
_FRACTIONS = np.linspace(0, 1, 17)


@dataclass(eq=False)
class Lobe:
    """The main lobe at each frequency. Angles run on from the peak without wrapping; NaN is "none"."""

    peak_deg: Floats
    peak: Floats
    edges_deg: Floats  # [frequency, left or right]: the half-power points
    noise_deg: Floats  # [frequency, narrower or wider]: how far noise may have moved the width, at 95 %
    peak_sigma: Floats
    scatter: Floats  # of one amplitude in the beam: noise and ripple

    @property
    def width_deg(self) -> Floats:
        return self.edges_deg[:, 1] - self.edges_deg[:, 0]

    def take(self, rows: Indices, other: "Lobe", chosen: Flags) -> None:
        """Use the chosen results of `other`, which covers these rows."""
        for field in fields(self):
            getattr(self, field.name)[rows[chosen]] = getattr(other, field.name)[chosen]


def highest(samples: Samples) -> Indices:
    """The largest sample. Of equals, the one nearest 0 degrees, then the one on the positive side."""
    from_zero_deg = np.abs((samples.angle_deg + 180 - 1e-3) % 360 - 180)
    order = np.argsort(from_zero_deg)
    tied = samples.amplitude >= samples.amplitude.max(axis=1, keepdims=True) * (1 - TIE)
    return order[first(tied[:, order])]


def first(flags: Flags) -> Indices:
    """Where each row is first true; 0 if it never is."""
    return np.asarray(flags.argmax(axis=1))


def plateau(samples: Samples, top: Indices, walks: list[Floats]) -> Floats:
    """[frequency, left or right]: the ends of the run of samples that equal the largest."""
    steps = [np.maximum(first(~(walk >= walk[:, :1] * (1 - TIE))) - 1, 0) for walk in walks]
    return np.stack([samples.angle_at(top - steps[0]), samples.angle_at(top + steps[1])], axis=1)


def rounding_db(samples: Samples, top: Indices, walks: list[Floats]) -> Floats:
    """The grain of levels that were rounded so coarsely that the top reads as a shelf; else 0."""
    steps = [first(walk < walk[:, :1] * (1 - TIE)) for walk in walks]
    below = np.maximum(*(walk[samples.rows, step] for walk, step in zip(walks, steps, strict=True)))
    grain_db = to_db(samples.at(samples.rows, top)) - to_db(below)
    return np.where((steps[0] + steps[1] > 3) & (grain_db < _COARSEST_GRAIN_DB), grain_db, 0.0)


def stands_out(samples: Samples, lobe: Lobe, sigma: Floats) -> Flags:
    """Whether the lobe is further above its surroundings than noise puts the best stretch of a flat cut."""
    clear = np.ones(sigma.size, bool)
    rows = np.flatnonzero((sigma > 0.02 * lobe.peak) & (lobe.width_deg < 360))
    left, right = (samples.index_before(lobe.edges_deg[rows]) + 1).T[:, :, None]
    count = np.maximum(right - left, 1)
    reach = np.minimum(np.maximum(count, 5), np.maximum((samples.size - count) // 2, 1))
    place = (np.arange(samples.size) - left + reach) % samples.size - reach
    inside = (place >= 0) & (place < count)
    around = (place < count + reach) & ~inside
    if not samples.closed:
        around &= place == np.arange(samples.size) - left
    amplitude, others = samples.amplitude[rows], np.maximum(around.sum(axis=1), 1)
    contrast = (amplitude * inside).sum(axis=1) / count[:, 0] - (amplitude * around).sum(axis=1) / others
    clear[rows] = contrast > 5 * sigma[rows] * np.sqrt(1 / count[:, 0] + 1 / others)
    if samples.size < FEW_SAMPLES:
        # Lobes that coarse steps miss inflate sigma, but noise does not peak 11 dB above its own mean.
        rest = (amplitude**2 * ~inside).sum(axis=1) / np.maximum(samples.size - count[:, 0], 1)
        clear[rows] |= amplitude.max(axis=1) ** 2 > 13 * rest
    return clear


def summit(samples: Samples, rows: Indices, index: Indices) -> tuple[Floats, Floats]:
    """The angle and amplitude of the maximum beside a sample that is higher than both its neighbours."""
    start = samples.limit(index - (samples.at(rows, index - 1) > samples.at(rows, index + 1)))
    nodes = start[:, None] + np.arange(-1, 3)
    x, y = samples.angle_at(nodes), samples.at(rows[:, None], nodes)
    span = (x[:, 2] - x[:, 1])[:, None]
    run = np.maximum(np.abs(x[:, [1, 2]] - x[:, [0, 3]]), span / 2 + 1e-9)  # over less, a slope is only noise
    rise = (y[:, [1, 2]] - y[:, [0, 3]]) * span / run
    # A rounded top stays under the lines through the samples on either side; a cubic at a cliff does not.
    roof = np.minimum(y[:, 1:2] + rise[:, :1] * _FRACTIONS, y[:, 2:3] + rise[:, 1:] * (1 - _FRACTIONS))
    curve = np.minimum(samples.between(rows, start, _FRACTIONS), roof)
    best, level = curve.max(axis=1), samples.at(rows, index)
    angle_deg = x[:, 1] + span[:, 0] * _FRACTIONS[curve.argmax(axis=1)]
    return np.where(best > level * (1 + TIE), angle_deg, samples.angle_at(index)), np.maximum(best, level)


def interpolate_lobe(samples: Samples, top: Indices, walks: list[Floats], sigma: Floats) -> Lobe:
    """Right for clean data of any shape, and all that coarse steps allow."""
    rows = samples.rows
    peak_deg, peak = summit(samples, rows, top)
    edges_deg, run = np.empty((rows.size, 2)), np.empty((rows.size, 2))
    half = HALF_POWER * peak
    for column, (side, walk) in enumerate(zip(SIDES, walks, strict=True)):
        steps = first(walk < half[:, None])
        inside, outside = top + side * (steps - 1), top + side * steps
        curve = samples.between(rows, np.minimum(inside, outside), _FRACTIONS)[:, ::side]
        after = np.maximum(first(curve < half[:, None]), 1)
        high, low = curve[rows, after - 1], curve[rows, after]
        fraction = (after - 1 + np.clip((high - half) / np.maximum(high - low, 1e-12), 0, 1)) * _FRACTIONS[1]
        step_deg = samples.angle_at(outside) - samples.angle_at(inside)
        edges_deg[:, column] = np.where(steps > 0, samples.angle_at(inside) + fraction * step_deg, np.nan)
        run[:, column] = np.abs(step_deg) / np.maximum(curve[:, 0] - curve[:, -1], 1e-12)
    # The two edges err apart, and the peak moves both together.
    noise_deg = (
        coverage_factor(samples) * sigma * np.sqrt(0.8 * ((run**2).sum(axis=1) + run.sum(axis=1) ** 2 / 2))
    )
    return Lobe(peak_deg, peak, edges_deg, np.stack([noise_deg] * 2, axis=1), sigma.copy(), sigma.copy())


def other_lobe(samples: Samples, top: Indices, walks: list[Floats], lobe: Lobe, sigma: Floats) -> Floats:
    """The highest amplitude outside the main lobe, which ends where the level climbs again.

    The climb must be more than noise gives, and more than the beam's own ripple, which scales with the level.
    """
    # The more samples a lobe has, the more chances noise has, but the more of it can be averaged away.
    across = np.nan_to_num(lobe.width_deg, nan=360) / samples.usual_step_deg
    lengths = np.where(sigma < 1e-4, 1, np.select([across >= 60, across >= 12], [9, 3], 1))
    rise = np.maximum(sigma * (2 + 3 / np.sqrt(lengths)), 1e-4 * lobe.peak)[:, None]
    ripple = 1 + 5 * (np.sqrt(np.maximum(lobe.scatter**2 - sigma**2, 0)) / lobe.peak)[:, None]
    steps, beyond = np.arange(samples.size), []
    for column, (side, walk) in enumerate(zip(SIDES, walks, strict=True)):
        edge_deg = lobe.edges_deg[:, column]
        edge = side * (samples.index_before(np.nan_to_num(edge_deg)) + column - top)
        past = steps >= np.where(np.isnan(edge_deg), samples.size, edge)[:, None]
        smooth = walk.copy()
        for length in (3, 9):
            smooth[lengths == length] = ndimage.uniform_filter1d(walk[lengths == length], length, axis=1)
        lowest = np.minimum.accumulate(np.where(past, smooth, np.inf), axis=1)
        beyond.append(smooth > np.maximum(lowest + rise, lowest * ripple))
    if samples.closed:  # a lobe rises from both directions; the main lobe's far flank only from one
        beyond[1][:, 1:] &= beyond[0][:, :0:-1]
    best, index = np.zeros(top.size), top
    for side, walk, flags in list(zip(SIDES, walks, beyond, strict=True))[samples.closed :]:
        levels = np.where(flags, walk, 0)
        where = levels.argmax(axis=1)
        level = levels[samples.rows, where]
        index, best = np.where(level > best, top + side * where, index), np.maximum(level, best)
    return np.where(best > 0, summit(samples, samples.rows, index % samples.size)[1], np.nan)


def level_at(samples: Samples, angle_deg: Floats, widest_deg: Floats) -> Floats:
    """The amplitude at one angle a frequency. NaN outside the cut, or inside a gap over `widest_deg`."""
    angle_deg = (angle_deg - samples.angle_deg[0] + 1e-6) % 360 + samples.angle_deg[0]
    index = samples.index_before(angle_deg)
    start_deg, stop_deg = samples.angle_at(index), samples.angle_at(index + 1)
    fraction = np.minimum((angle_deg - start_deg) / np.maximum(stop_deg - start_deg, 1e-9), 1)
    power = samples.at(samples.rows, index) ** 2 * (1 - fraction)
    power += samples.at(samples.rows, index + 1) ** 2 * fraction
    known = (angle_deg - start_deg < 1e-5) | ((stop_deg > start_deg) & (stop_deg - start_deg <= widest_deg))
    return np.where(known, np.sqrt(power), np.nan)
