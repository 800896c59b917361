"""Peaks, half-power points and other lobes, read from the samples without a fit."""

from dataclasses import dataclass, field, fields, replace

import numpy as np
from scipy import special

from ...records.arrays import Flags, Floats
from ...records.data import to_db
from .noise import coverage_factor
from .samples import Indices, Samples

HALF_POWER = np.sqrt(0.5)  # as an amplitude
TIE = 1e-6  # amplitudes this close are equal
SIDES = (-1, 1)
RIPPLE = 0.008  # rms, of the peak: less than this 0.1 dB ripple is not worth smoothing or a word
_GRAINS_DB = (0.25, 0.5, 1.0, 2.0)  # that receivers round to; a finer one does not matter
# The search for other lobes averages over these shares of the width, to each side.
_SMOOTHED_SCATTER, _SMOOTHED_NOISE = 1 / 8, 1 / 15
_WIDEST_SMOOTHING_DEG = 8.0
_LEAST_CLIMB = 1e-4  # of the peak
_CREST_TO_TROUGH = 4.0  # over a ripple's rms: 2.8 for a sine, and a fit absorbs some of it
_FRACTIONS = np.linspace(0, 1, 17)


@dataclass(eq=False)
class Lobe:
    """The main lobe at each frequency. Angles run on from the peak without wrapping; NaN is "none"."""

    peak_deg: Floats
    peak: Floats
    edges_deg: Floats  # [frequency, left or right]: the half-power points
    noise_deg: Floats  # [frequency, narrower or wider]: how far noise may have moved the width, at 95 %
    peak_sigma: Floats
    scatter: Floats  # of one reading at the peak: noise, and any ripple that was smoothed
    ripple: Floats = field(init=False)  # rms about a plain lobe, if it has any

    def __post_init__(self) -> None:
        self.ripple = np.zeros_like(self.peak)

    @classmethod
    def blank(cls, count: int) -> "Lobe":
        one, two = np.full(count, np.nan), np.full((count, 2), np.nan)
        return cls(one.copy(), one.copy(), two.copy(), two.copy(), one.copy(), one.copy())

    @property
    def interval_deg(self) -> Floats:
        return self.width_deg[:, None] + self.noise_deg * SIDES

    @property
    def width_deg(self) -> Floats:
        return self.edges_deg[:, 1] - self.edges_deg[:, 0]

    def cover(self, rows: Indices, interval_deg: Floats) -> None:
        """Stretch these rows' intervals to hold another one too."""
        self.noise_deg[rows] = np.fmax(
            self.noise_deg[rows], (interval_deg - self.width_deg[rows, None]) * SIDES
        )

    def take(self, rows: Indices, other: "Lobe", chosen: Flags) -> None:
        """Use the chosen results of `other`, which covers these rows."""
        for each in fields(self):
            getattr(self, each.name)[rows[chosen]] = getattr(other, each.name)[chosen]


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
    """The step that the levels were rounded to, from their changes on each side of the peak; else 0."""
    changes_db = np.diff(to_db(np.array([walk[:, :: 1 + samples.size // 60] for walk in walks])))
    moves = np.abs(changes_db) > 0.01
    count, grain_db = moves.sum(axis=(0, 2)), np.zeros(top.size)
    for candidate_db in _GRAINS_DB:
        whole = np.abs(changes_db - np.round(changes_db / candidate_db) * candidate_db) < 0.01
        grain_db[(count > 4) & ((whole & moves).sum(axis=(0, 2)) > 0.8 * count)] = candidate_db
    return grain_db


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
    # Lobes that coarse steps miss inflate sigma. But the power of pure noise has a known spread: an F test.
    rest = np.maximum(samples.size - count[:, 0], 1)
    power = amplitude**2
    ratio = (power * inside).sum(axis=1) / count[:, 0] / ((power * ~inside).sum(axis=1) / rest + 1e-30)
    clear[rows] |= special.fdtrc(2 * count[:, 0], 2 * rest, ratio) * samples.size < 0.002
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
    scattered = lobe.scatter > RIPPLE * lobe.peak
    share = np.where(scattered, _SMOOTHED_SCATTER, _SMOOTHED_NOISE * (lobe.scatter > 2 * _LEAST_CLIMB))
    reach_deg = np.fmin(share * lobe.width_deg, _WIDEST_SMOOTHING_DEG * share / _SMOOTHED_SCATTER)
    reach = (reach_deg / samples.usual_step_deg + 0.25).astype(np.intp)
    smooth, sigmas = samples.smoothed(reach), 2 + 3 / np.sqrt(2 * reach + 1)
    rise = np.maximum(sigma * sigmas, _LEAST_CLIMB * lobe.peak)[:, None]
    by_jitter = sigmas * np.sqrt(np.maximum(lobe.scatter**2 - sigma**2, 0))
    ripple = 1 + (np.maximum(by_jitter, _CREST_TO_TROUGH * lobe.ripple) / lobe.peak)[:, None]
    steps, beyond = np.arange(samples.size), []
    for column, side in enumerate(SIDES):
        edge_deg, walk = lobe.edges_deg[:, column], smooth.walk(samples.rows, top, side)
        edge = side * (samples.index_before(np.nan_to_num(edge_deg)) + column - top)
        past = steps >= np.where(np.isnan(edge_deg), samples.size, edge)[:, None]
        lowest = np.minimum.accumulate(np.where(past, walk, np.inf), axis=1)
        beyond.append(walk > np.maximum(lowest + rise, lowest * ripple))
    if samples.closed:  # a lobe rises from both directions; the main lobe's far flank only from one
        beyond[1][:, 1:] &= beyond[0][:, :0:-1]
    # The highest of many scattered readings is too high, so there the lobe is read from their running mean.
    source = replace(samples, amplitude=np.where(scattered[:, None], smooth.amplitude, samples.amplitude))
    best, index = np.zeros(top.size), top
    for side, flags in list(zip(SIDES, beyond, strict=True))[samples.closed :]:
        levels = np.where(
            flags, source.walk(samples.rows, top, side) if scattered.any() else walks[side > 0], 0
        )
        where = levels.argmax(axis=1)
        level = levels[samples.rows, where]
        index, best = np.where(level > best, top + side * where, index), np.maximum(level, best)
    return np.where(best > 0, summit(source, samples.rows, index % samples.size)[1], np.nan)


def plain_width_deg(samples: Samples, top: Indices, walks: list[Floats]) -> Floats:
    """As read by hand: half power below the largest reading, on straight lines between the levels in dB."""
    edges_deg = []
    for side, walk in zip(SIDES, walks, strict=True):
        half = HALF_POWER * walk[:, 0]
        steps = first(walk < half[:, None])
        high_db, low_db = (
            to_db(walk[samples.rows, np.maximum(steps - 1, 0)]),
            to_db(walk[samples.rows, steps]),
        )
        fraction = (high_db - to_db(half)) / np.where(steps > 0, high_db - low_db, np.nan)
        inside_deg, outside_deg = (samples.angle_at(top + side * each) for each in (steps - 1, steps))
        edges_deg.append(inside_deg + fraction * (outside_deg - inside_deg))
    return np.asarray(edges_deg[1] - edges_deg[0])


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
