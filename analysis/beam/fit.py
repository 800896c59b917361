"""The main lobe through noise and ripple: a polynomial in amplitude, as detailed as the data can support."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy import special

from ...records.arrays import Flags, Floats
from .lobes import HALF_POWER, SIDES, TIE, Lobe, first
from .noise import Noise
from .samples import Indices, Samples

RIPPLE = 0.008  # rms, of the peak: less than this 0.1 dB ripple is not worth smoothing or a word
_REACH = 1.6  # the window, in half-power widths
_PEAK_OVER_RMS = 1.3  # of a Gaussian beam's amplitude in that window
_FEWEST_SAMPLES = 9
_FEWEST_TERMS, _MOST_TERMS = 7, 17
_SHAPE_TERMS = 11  # enough for a lobe with shoulders
_LONGEST_RIPPLE_DEG = 9.0  # slower waves may be a horn's own, from its aperture's phase error
_SMOOTH_STEPS = 9.0  # twice the period that white scatter seems to have
_SPARE_TERMS = 2
_TERM_COST = 7.5  # a term must explain this many noise variances
_X = np.linspace(-1, 1, 161)
_STEP = _X[1] - _X[0]
_BASIS = chebvander(_X, _MOST_TERMS - 1)
_SLOPES = np.gradient(_BASIS, _X, axis=0)
_CURVATURES = np.gradient(_SLOPES, _X, axis=0)
# Windows come in few lengths, so that many frequencies share one factorisation.
_LENGTHS = np.unique(np.round(_FEWEST_SAMPLES * 1.07 ** np.arange(220)).astype(int))


@dataclass(eq=False)
class _Fit:
    start_deg: Floats
    span_deg: Floats
    terms: Floats  # [row, term]: Chebyshev coefficients over the window
    spread: Floats  # [row, term, source]: what one sigma of each independent noise source adds to them
    scatter: Floats
    freedom: Floats
    top_noise: Floats  # the noise at the peak, over the window's average
    sharp: Flags  # the lobe has corners that no polynomial follows


def refine_lobe(samples: Samples, top: Indices, walks: list[Floats], noise: Noise, lobe: Lobe) -> None:
    """Replace the interpolated results in `lobe` wherever the samples are close enough for a fit."""
    if samples.size < _FEWEST_SAMPLES:
        return
    bounds_deg = _rough_edges_deg(samples, top, walks, noise.sigma)
    top_deg, rows = samples.angle_at(top), samples.rows
    fewest_steps = np.where(noise.sigma < 0.003, 4.5, 3.5)  # across the beam; noise makes a fit pay sooner
    has_width = np.zeros(rows.size, bool)
    for attempt in range(4):
        width_deg = np.ptp(bounds_deg[rows], axis=1)
        steps = np.ptp(_position(samples, bounds_deg[rows]), axis=1)
        rows = rows[(steps >= fewest_steps[rows]) & (width_deg > 0)]
        if not rows.size:
            return
        bounds = bounds_deg[rows]
        fit = _fit(samples, rows, bounds, noise)
        found = _read(fit, bounds, noise.power[rows])
        # With no crossing in the window, look further out, as far as the cut goes.
        width_deg = np.ptp(bounds, axis=1, keepdims=True)
        further = np.clip(
            bounds + width_deg / 2 * SIDES, top_deg[rows, None] - 300, top_deg[rows, None] + 300
        )
        if not samples.closed:
            further = np.clip(further, samples.angle_deg[0], samples.angle_deg[-1])
        bounds_deg[rows] = np.where(np.isnan(found.edges_deg), further, found.edges_deg)
        lobe.take(rows, found, ~fit.sharp & ~(has_width[rows] & np.isnan(found.width_deg)))
        has_width[rows] |= ~np.isnan(found.width_deg)
        moved = np.abs(bounds_deg[rows] - bounds).max(axis=1) / width_deg[:, 0]
        rows = rows[~fit.sharp & (moved > (0.1 if attempt else 0.05))]
        if not rows.size:
            return


def _position(samples: Samples, angle_deg: Floats) -> Floats:
    """As a fractional index."""
    return np.asarray(np.interp(angle_deg, samples.turns_deg, np.arange(-samples.size, 2.0 * samples.size)))


def _rough_edges_deg(samples: Samples, top: Indices, walks: list[Floats], sigma: Floats) -> Floats:
    """Count the samples above half power on each side, up to a fall too deep for noise or ripple."""
    peak, edges_deg = walks[0][:, 0] - sigma, []
    for side, walk in zip(SIDES, walks, strict=True):
        low = walk < (HALF_POWER * peak)[:, None]
        end = first(~(walk >= (0.55 * peak - sigma)[:, None]))
        shallow = np.where(low.any(axis=1), first(low), samples.size // 2)
        before_end = np.arange(samples.size) < end[:, None]
        steps = np.where(end > 0, end - np.count_nonzero(low & before_end, axis=1), shallow)
        edges_deg.append(
            (samples.angle_at(top + side * steps) + samples.angle_at(top + side * (steps - 1))) / 2
        )
    return np.stack(edges_deg, axis=1)


def _fit(samples: Samples, rows: Indices, bounds_deg: Floats, noise: Noise) -> _Fit:
    margin_deg = (_REACH - 1) / 2 * np.ptp(bounds_deg, axis=1, keepdims=True)
    ends = _position(samples, bounds_deg + margin_deg * SIDES)
    if not samples.closed:
        ends = np.clip(ends, 0, samples.size - 1)
    lengths = _LENGTHS[np.searchsorted(_LENGTHS, np.ptp(ends, axis=1) + 0.5)]
    lengths = np.minimum(lengths, samples.size * 5 // 4 if samples.closed else samples.size)
    starts = samples.limit(np.round(ends.mean(axis=1) - (lengths - 1) / 2).astype(np.intp))
    starts = samples.limit(starts + lengths - 1) - lengths + 1
    start_deg = samples.angle_at(starts)
    span_deg = samples.angle_at(starts + lengths - 1) - start_deg

    parts, inverse = np.zeros((rows.size, _MOST_TERMS)), np.zeros((rows.size, _MOST_TERMS, _MOST_TERMS))
    left_over, most = np.zeros(rows.size), np.zeros(rows.size, np.intp)
    cornered, wavy = np.zeros((2, rows.size), bool)
    for length in np.unique(lengths):
        group = np.flatnonzero(lengths == length)
        distinct, which = np.unique(starts[group], return_inverse=True)
        x = samples.angle_at(distinct[:, None] + np.arange(length))
        x = 2 * (x - x[:, :1]) / (x[:, -1:] - x[:, :1]) - 1
        size = min(_MOST_TERMS, length - 1, 2 + 2 * length // 3)
        # More terms than the widest gap can pin down would swing freely inside it.
        allowed = np.clip(2 / np.diff(x, axis=1).max(axis=1) + 1.5, 3, size).astype(np.intp)
        q, r = np.linalg.qr(chebvander(x, size - 1))
        q = (q * (np.arange(size) < allowed[:, None, None]))[which]
        y = samples.at(rows[group, None], starts[group, None] + np.arange(length))
        projected = (y[:, None, :] @ q)[:, 0]
        left_over[group] = np.maximum((y**2).sum(axis=1) - (projected**2).sum(axis=1), 0)
        parts[group, :size], most[group] = projected, allowed[which]
        inverse[group, :size, :size] = np.linalg.inv(r + 1e-12 * np.eye(size))[which]
        sigma = noise.sigma[rows[group]]
        ripply = _is_wavy(parts[group], left_over[group], sigma, length) & (most[group] > _SHAPE_TERMS)
        plain = (q[ripply, :, :_FEWEST_TERMS] @ projected[ripply, :_FEWEST_TERMS, None])[:, :, 0]
        period_deg = _period_steps(y[ripply] - plain, sigma[ripply]) * span_deg[group[ripply]] / (length - 1)
        wavy[group[ripply]] = period_deg < _LONGEST_RIPPLE_DEG
        misfit = left_over[group] > (length - most[group]) * np.maximum(3 * sigma, 1e-3) ** 2
        if misfit.any():
            missed = y[misfit] - (q[misfit] @ projected[misfit, :, None])[:, :, 0]
            period_steps = _period_steps(missed, sigma[misfit])
            slow = period_steps * span_deg[group[misfit]] / (length - 1) > _LONGEST_RIPPLE_DEG
            # A small, slow miss is the shape of a wide lobe, however much the noise on it looks like ripple.
            own = (missed.std(axis=1) < RIPPLE) & slow
            # Under a large, smooth miss, the crests that noise makes must not count as a ripple either.
            noise_crest = np.where(slow & ~own & (period_steps > _SMOOTH_STEPS), 6 * sigma[misfit], 0)
            cornered[group[misfit]] = own | _has_corners(y[misfit], wavy[group[misfit]], noise_crest)

    prior, worth = noise.sigma[rows] ** 2, noise.freedom[rows]
    variance, _ = _pooled(left_over, lengths - most, prior, worth)
    gain = np.cumsum(parts**2 / variance[:, None] - _TERM_COST, axis=1)
    extra = gain[:, _FEWEST_TERMS - 1 :].argmax(axis=1) * ~wavy
    # Where the plain shape was not enough, the next terms are seldom zero either.
    used = np.minimum(_FEWEST_TERMS + extra + _SPARE_TERMS * (extra > 0), most)
    kept = np.arange(_MOST_TERMS) < used[:, None]
    variance, freedom = _pooled(left_over + (parts**2 * ~kept).sum(axis=1), lengths - used, prior, worth)
    inverse *= kept[:, None, :]
    terms, scatter = (inverse @ parts[:, :, None])[:, :, 0], np.sqrt(variance)
    # Scatter far above the rest of the cut's grows with the level, as drift and echoes do.
    above_floor = (freedom == lengths - used) & (variance > prior)
    top_noise = np.where(above_floor, _PEAK_OVER_RMS, 1.0)
    spread = inverse * scatter[:, None, None]
    return _Fit(start_deg, span_deg, terms, spread, scatter, freedom, top_noise, cornered)


def _is_wavy(parts: Floats, left_over: Floats, sigma: Floats, length: int) -> Flags:
    """A lobe's own shape has less in each higher term. A ripple of many cycles shows only in the highest."""
    shape = (parts[:, _FEWEST_TERMS:_SHAPE_TERMS] ** 2).sum(axis=1)
    beyond = (parts[:, _SHAPE_TERMS:] ** 2).sum(axis=1) + left_over
    return np.asarray((beyond > 2 * shape) & (beyond > length * np.maximum(2 * sigma, RIPPLE) ** 2))


def _period_steps(wave: Floats, sigma: Floats) -> Floats:
    """Of the sine that changes as fast for its size, once white noise is taken out of both."""
    power, change = (
        (wave**2).mean(axis=1) - sigma**2,
        (np.diff(wave, axis=1) ** 2).mean(axis=1) - 2 * sigma**2,
    )
    return np.asarray(2 * np.pi * np.sqrt(power / np.maximum(change, 1e-20)))


def _has_corners(window: Floats, wavy: Flags, noise_crest: Floats) -> Flags:
    """Of windows that the fit misses by more than noise: is it their shape, and not ripple or rounding?"""
    length, change = window.shape[1], np.diff(window, axis=1)
    level = window / window.max(axis=1, keepdims=True)
    flank = (level < 1 - TIE) & (level > level.min(axis=1, keepdims=True) + TIE)
    rounded = np.count_nonzero((change == 0) & flank[:, 1:], axis=1) > length / 10
    rippled = np.count_nonzero(change[:, 1:] * change[:, :-1] < -(TIE**2), axis=1) > 10
    for row in np.flatnonzero(rippled & (noise_crest > 0)):
        from scipy.signal import find_peaks  # slow to import, and seldom needed

        rippled[row] = find_peaks(window[row], prominence=noise_crest[row])[0].size > 5
    steep = np.count_nonzero((level > 0.5) & (level < 0.8), axis=1) < length / 8
    return np.asarray(~rounded & (steep | ~(rippled | wavy)))


def _pooled(squares: Floats, freedom: Indices, prior: Floats, worth: Floats) -> tuple[Floats, Floats]:
    """The beam's own scatter, joined with the whole cut's noise unless the two plainly differ."""
    chance = special.fdtr(freedom, np.maximum(worth, 20), squares / freedom / prior)
    worth = np.where((chance > 0.0005) & (chance < 0.998), worth, 0)
    return np.maximum((squares + worth * prior) / (freedom + worth), 1e-20), freedom + worth


def _read(fit: _Fit, bounds_deg: Floats, noise_power: Floats) -> Lobe:
    rows, degrees_per_x = np.arange(fit.span_deg.size), fit.span_deg / 2
    curve = fit.terms @ _BASIS.T
    bounds = (bounds_deg - fit.start_deg[:, None]) / degrees_per_x[:, None] - 1
    inside = (bounds[:, :1] - _STEP <= _X) & (bounds[:, 1:] + _STEP >= _X)
    top = np.where(inside, curve, -np.inf).argmax(axis=1)

    def value(basis: Floats) -> Floats:
        return np.asarray((basis * fit.terms).sum(axis=1))

    def error(basis: Floats) -> Floats:
        return np.asarray((basis[:, None, :] @ fit.spread)[:, 0])

    bend = np.maximum(-value(_CURVATURES[top]), 1e-9)
    peak_x = np.clip(_X[top] + np.clip(value(_SLOPES[top]) / bend, -_STEP, _STEP), -1, 1)
    peak_error = error(_BASIS[top]) * fit.top_noise[:, None]
    peak_sigma = np.linalg.norm(peak_error, axis=1)
    # The highest point of a noisy curve is too high, and noise adds power to every magnitude.
    lift = np.minimum((error(_SLOPES[top]) ** 2).sum(axis=1) / (2 * bend), peak_sigma)
    peak = np.sqrt(np.maximum((curve[rows, top] - lift) ** 2 - noise_power / 2, 1e-30))
    half = np.sqrt((peak**2 + noise_power) / 2)

    edges_x = _crossings(curve, top, half)
    width_error, run, drift_x = np.zeros_like(peak_error), np.zeros(rows.size), np.zeros_like(edges_x)
    for column, side in enumerate(SIDES):
        near = np.round((np.nan_to_num(edges_x[:, column]) + 1) / _STEP).astype(np.intp)
        slope = np.maximum(-side * value(_SLOPES[near]), 1e-3)
        edge_error = (error(_BASIS[near]) - HALF_POWER * peak_error) / slope[:, None]
        width_error += edge_error
        run += 1 / slope
        # On a curved flank, equal errors up and down do not move the edge equally.
        sigma_x = np.linalg.norm(edge_error, axis=1)
        drift_x[:, column] = (
            side * sigma_x * np.clip(value(_CURVATURES[near]) * sigma_x / (2 * slope), -0.3, 0.3)
        )
    noise_x = special.stdtrit(fit.freedom, 0.975) * np.linalg.norm(width_error, axis=1)
    # Moving the level rather than the angle lets a shoulder near half power stretch the interval.
    moved_x = []
    for sign in SIDES:
        shifted = _crossings(curve, top, np.minimum(half - sign * noise_x / run, peak))
        beyond = np.maximum(1 - edges_x * SIDES, np.minimum(noise_x[:, None] / 2, 1))
        moved_x.append(np.where(np.isnan(shifted), beyond, np.abs(shifted - edges_x)).sum(axis=1))
    noise_deg = np.stack(moved_x, axis=1) * degrees_per_x[:, None]
    most_x = np.abs(edges_x - _X[top, None]) / 8
    edges_x -= np.clip(drift_x, -most_x, most_x)
    edges_deg = fit.start_deg[:, None] + (edges_x + 1) * degrees_per_x[:, None]
    peak_deg = fit.start_deg + (peak_x + 1) * degrees_per_x
    return Lobe(peak_deg, peak, edges_deg, noise_deg, peak_sigma, fit.scatter)


def _crossings(curve: Floats, top: Indices, level: Floats) -> Floats:
    """[row, left or right]: the x nearest the top where the curve falls through a level, or NaN."""
    rows, index, below = np.arange(top.size), np.arange(_X.size), curve < level[:, None]
    before, after = below & (index < top[:, None]), below & (index > top[:, None])
    found = []
    for side, flags, outside in (
        (-1, before, _X.size - 1 - first(before[:, ::-1])),
        (1, after, first(after)),
    ):
        low, high = curve[rows, outside], curve[rows, outside - side * flags[rows, outside]]
        back = np.minimum((level - low) / np.maximum(high - low, 1e-12), 1)
        found.append(np.where(flags[rows, outside], _X[outside] - side * _STEP * back, np.nan))
    return np.stack(found, axis=1)
