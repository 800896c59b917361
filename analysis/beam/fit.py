"""The main lobe through noise and ripple: a polynomial in amplitude, as detailed as the data can support."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebval, chebvander
from scipy import special

from ...records.arrays import Flags, Floats
from ..uncertainty import COVERAGE
from .lobes import HALF_POWER, RIPPLE, SIDES, TIE, Lobe, first
from .noise import Noise
from .samples import Indices, Samples

# The window
_REACH = 1.6  # half-power widths
_WIDEST_DEG = 450.0  # it may overlap itself behind a very wide beam
_FEWEST_READINGS, _AMPLE_READINGS = 4, 6  # across the beam
_MOST_POINTS = 48  # more readings than this are averaged in groups
_PASSES = 4

# The polynomial
_TERMS, _SHAPE_TERMS, _PLAIN_TERMS = 15, 13, 7  # at most; enough for shoulders; enough for a plain lobe
_DECAYS = np.array([0.25, 0.42, 0.6, 0.82])  # each term is expected to be this share of the one before
_STIFFEST_ODDS = 0.02  # it would iron out a shoulder, so it needs a full window and clear evidence
_POINTS_PER_FREE_TERM, _FREE_ORDERS = 5, (2, 4)  # the lowest terms are not held towards zero
_LEAST_SIGMA = 1e-4  # keeps the equations well conditioned
_MOST_OVERSHOOT = 1.2  # of the largest reading: a curve that goes higher is swinging in a gap
_MOST_DRIFT = 0.25  # of x: more is a jump to a shoulder, and no curvature

# Ripple and rounding
_BY_CHANCE = 26.0  # variances: noise gives the eight higher terms more once in a thousand cuts
_UNEXPLAINED = 0.8  # a ripple is fine if shoulders would leave this much of it
_DEEPEST_RIPPLE = 0.075  # rms, of the peak: deeper waves are lobes
_SHELF_SHARE = 0.2  # of the window: a top shelf this long acts as one reading
_SHELF_ERROR = 0.75  # what that adds to the half-power level's 95 % error, in rms rounding errors

_PROBES = np.arange(32) * 0.618034 % 1  # uneven, so that no ripple falls into step with them
_X = np.linspace(-1, 1, 129)
_STEP = _X[1] - _X[0]
_BASIS = chebvander(_X, _TERMS - 1)
_SLOPES = np.gradient(_BASIS, _X, axis=0)
_CURVATURES = np.gradient(_SLOPES, _X, axis=0)
_SECOND_DERIVATIVE = np.pad(chebder(np.eye(_TERMS), 2), ((0, 2), (0, 0)))  # of each term, in the same terms


@dataclass(eq=False)
class _Window:
    """The readings about each row's beam, on an axis x from -1 to 1."""

    middle_deg: Floats
    half_span_deg: Floats
    basis: Floats  # [row, point, term]
    amplitude: Floats  # [row, point]
    weight: Floats  # [row, point]: a reading at the peak has 1, and padding has 0
    probe_x: Floats  # [row, probe]: single readings, which show a ripple that averaging would hide
    probe_amplitude: Floats


@dataclass(eq=False)
class _Fit:
    terms: Floats  # [row, term]: Chebyshev coefficients
    covariance: Floats  # [row, term, term]
    scatter: Floats  # of one reading at the peak
    freedom: Floats
    miss: Floats  # the rms distance of single readings from the curve
    detail: Floats  # the rms of what a plain lobe would miss, beyond what noise explains


def refine_lobe(samples: Samples, top: Indices, walks: list[Floats], noise: Noise, lobe: Lobe) -> None:
    """Replace the interpolated results in `lobe` wherever a fit does better."""
    sigma = noise.sigma_at(1.0)
    bounds_deg = _rough_edges_deg(samples, top, walks, sigma)
    steps = np.diff(samples.index_before(bounds_deg), axis=1)[:, 0]
    rows = np.flatnonzero(steps >= _FEWEST_READINGS)
    if not rows.size:
        return
    as_read_deg = lobe.interval_deg
    smooth, detail = _settle(samples, rows, bounds_deg[rows], noise, _TERMS)
    explained = smooth.scatter < 3 * np.maximum(sigma[rows], _LEAST_SIGMA)  # what the fit misses is noise
    # With hardly more readings than terms, the width stays as read, and the fit only widens its interval.
    strong = sum((walk[rows, :_AMPLE_READINGS] >= HALF_POWER).sum(axis=1) for walk in walks) - 1
    dense = (strong >= _FEWEST_READINGS) | (steps[rows] >= _AMPLE_READINGS)
    equal = np.count_nonzero(samples.amplitude[rows] >= 1 - TIE, axis=1)
    clipped = (equal >= np.maximum(steps[rows] / 3, _FEWEST_READINGS)) & (noise.of(rows).rounding == 0)
    # In a split beam the fit may settle on a lower lobe. Clean readings show which is highest.
    misses_top = ((smooth.edges_deg - samples.angle_at(top[rows, None])) * SIDES < 0).any(axis=1)
    taken = explained & dense & (smooth.peak < _MOST_OVERSHOOT) & ~(misses_top & (sigma[rows] < RIPPLE))
    lobe.take(rows, smooth, taken)
    lobe.cover(rows[~taken & ~clipped], smooth.interval_deg[~taken & ~clipped])

    ripple = np.sqrt(detail**2 + np.maximum(smooth.scatter**2 - (2 * sigma[rows]) ** 2, 0)) / smooth.peak
    rows = rows[(ripple > RIPPLE) & dense & ~clipped]
    if rows.size:
        plain, fine = _through_ripple(samples, rows, bounds_deg[rows], noise)
        lobe.take(rows, plain, fine)
        lobe.ripple[rows] = plain.ripple
        # One cut cannot tell an echo's ripple from the antenna's own, so the interval holds both widths.
        lobe.cover(rows, np.where(fine[:, None], as_read_deg[rows], plain.interval_deg))


def _through_ripple(samples: Samples, rows: Indices, bounds_deg: Floats, noise: Noise) -> tuple[Lobe, Flags]:
    """A plain lobe through the readings, and whether their ripple is too fine to be a lobe's shoulders."""
    plain, _ = _settle(samples, rows, bounds_deg, noise, _PLAIN_TERMS)
    own = noise.of(rows)
    window = _window(samples, rows, np.where(np.isnan(plain.edges_deg), bounds_deg, plain.edges_deg), own)
    without, shaped = (_fit(window, plain.scatter / 10, own, n).miss for n in (_PLAIN_TERMS, _SHAPE_TERMS))
    fine = (shaped > _UNEXPLAINED * without) & (without < _DEEPEST_RIPPLE * plain.peak)
    plain.ripple = np.minimum(without, _DEEPEST_RIPPLE * plain.peak)
    return plain, fine & (plain.width_deg > 0) & (plain.peak < _MOST_OVERSHOOT)


def _rough_edges_deg(samples: Samples, top: Indices, walks: list[Floats], sigma: Floats) -> Floats:
    """Count the samples above half power on each side, up to a fall too deep for noise or ripple."""
    peak, edges_deg = walks[0][:, 0] - np.minimum(sigma, 0.25), []
    for side, walk in zip(SIDES, walks, strict=True):
        low = walk < (HALF_POWER * peak)[:, None]
        end = first(~(walk >= np.maximum(0.55 * peak - sigma, 0.25)[:, None]))
        shallow = np.where(low.any(axis=1), first(low), samples.size // 2)
        before_end = np.arange(samples.size) < end[:, None]
        steps = np.where(end > 0, end - np.count_nonzero(low & before_end, axis=1), shallow)
        edges_deg.append(
            (samples.angle_at(top + side * steps) + samples.angle_at(top + side * (steps - 1))) / 2
        )
    return np.stack(edges_deg, axis=1)


def _settle(
    samples: Samples, rows: Indices, bounds_deg: Floats, noise: Noise, terms: int
) -> tuple[Lobe, Floats]:
    """Fit until the window and the scatter hold still. Also gives the rms of the higher terms."""
    bounds_deg, scatter = bounds_deg.copy(), np.maximum(noise.sigma_at(1.0)[rows], _LEAST_SIGMA)
    lobe, detail, open_ones = Lobe.blank(rows.size), np.zeros(rows.size), np.arange(rows.size)
    for _ in range(_PASSES):
        bounds, own = bounds_deg[open_ones], noise.of(rows[open_ones])
        window = _window(samples, rows[open_ones], bounds, own)
        fit = _fit(window, scatter[open_ones], own, terms)
        found = _read(window, fit, bounds, own)
        better = ~np.isnan(found.width_deg) | np.isnan(lobe.width_deg[open_ones])
        lobe.take(open_ones, found, better)
        detail[open_ones] = fit.detail
        # With no crossing in the window, look further out.
        width_deg = np.ptp(bounds, axis=1, keepdims=True)
        further_deg = bounds + np.minimum(width_deg, np.maximum(360 - width_deg, 0)) / 2 * SIDES
        bounds_deg[open_ones] = np.where(np.isnan(found.edges_deg), further_deg, found.edges_deg)
        moved = np.abs(bounds_deg[open_ones] - bounds).max(axis=1) > width_deg[:, 0] / 10
        rescaled = np.abs(np.log(fit.scatter / scatter[open_ones])) > np.log(2)
        scatter[open_ones] = fit.scatter
        open_ones = open_ones[moved | rescaled]
        if not open_ones.size:
            break
    return lobe, detail


def _window(samples: Samples, rows: Indices, bounds_deg: Floats, noise: Noise) -> _Window:
    centre_deg = bounds_deg.mean(axis=1, keepdims=True)
    width_deg = np.maximum(np.ptp(bounds_deg, axis=1, keepdims=True), samples.usual_step_deg)
    reach_deg = (
        np.minimum(np.maximum(_REACH * width_deg, width_deg + 3 * samples.usual_step_deg), _WIDEST_DEG) / 2
    )
    start = samples.index_before(centre_deg - reach_deg)
    start += samples.angle_at(start) < centre_deg - reach_deg
    stop = samples.index_before(centre_deg + reach_deg)
    start, stop = samples.limit(np.minimum(start, stop - 2)), samples.limit(np.maximum(stop, start + 2))
    first_deg, last_deg = samples.angle_at(start), samples.angle_at(stop)
    middle_deg, half_span_deg = (first_deg + last_deg) / 2, (last_deg - first_deg) / 2

    length = stop - start + 1
    points = np.minimum(length, _MOST_POINTS)
    ends = start + np.minimum(np.arange(points.max() + 1) * length // points, length)
    counts = np.diff(ends, axis=1)
    angle_deg, amplitude = samples.means(rows, ends)
    x = np.where(counts > 0, (angle_deg - middle_deg) / half_span_deg, 0)
    # The mean of a group lies off the curve, by half the curvature times the variance of the group's x.
    basis, spread = np.asarray(chebvander(x, _TERMS - 1), float), (counts**2 - 1) / (3 * (length - 1) ** 2)
    basis += basis @ _SECOND_DERIVATIVE * (np.maximum(spread, 0) / 2)[..., None]
    # Weights from a Gaussian beam's levels, since weights from the readings would favour the low ones.
    level = np.maximum(HALF_POWER ** ((2 * (angle_deg - centre_deg) / width_deg) ** 2), 0.55)
    variance = (noise.sigma_at(level.T) / noise.sigma_at(1.0)).T ** 2 / np.maximum(counts, 1)
    probes = start + (_PROBES * length).astype(np.intp)
    return _Window(
        middle_deg=middle_deg[:, 0],
        half_span_deg=half_span_deg[:, 0],
        basis=basis,
        amplitude=amplitude,
        weight=(counts > 0) / variance,
        probe_x=(samples.angle_at(probes) - middle_deg) / half_span_deg,
        probe_amplitude=samples.at(rows[:, None], probes),
    )


def _fit(window: _Window, scatter: Floats, noise: Noise, terms: int) -> _Fit:
    """Weighted least squares, with the higher terms held towards zero as firmly as the readings allow."""
    columns = np.concatenate([window.basis[..., :terms], window.amplitude[..., None]], axis=2)
    products = (columns * window.weight[..., None]).mT @ columns / scatter[:, None, None] ** 2
    points = np.count_nonzero(window.weight, axis=1)
    orders = np.maximum(
        np.arange(terms) - np.clip(points // _POINTS_PER_FREE_TERM, *_FREE_ORDERS)[:, None], 0
    )
    # The Cholesky factor holds both parts of the evidence for a decay: the determinant and the misfit.
    evidence = np.empty((scatter.size, _DECAYS.size))
    held, term = products.copy(), np.arange(terms)
    held[:, -1, -1] += 1  # keeps an exact fit's last pivot above zero
    for column, decay in enumerate(_DECAYS):
        sizes = (decay**term)[orders]
        held[:, term, term] = products[:, term, term] + 1 / sizes**2
        factor = np.linalg.cholesky(held)
        pivots = np.einsum("rtt->rt", factor)
        evidence[:, column] = -np.log(pivots[:, :-1] * sizes).sum(axis=1) - pivots[:, -1] ** 2 / 2
    # The last row of the loosest factor holds what each further term explains.
    explained = (factor[:, -1, _PLAIN_TERMS:-1] ** 2).sum(axis=1) * scatter**2
    evidence[:, 0] += np.where(points == _MOST_POINTS, np.log(_STIFFEST_ODDS), -np.inf)
    decays = special.softmax(evidence, axis=1) @ _DECAYS

    normal = products[:, :-1, :-1]
    held[:, term, term] = normal[:, term, term] + decays[:, None] ** (-2.0 * orders)
    covariance = np.linalg.inv(held[:, :-1, :-1])
    found = (covariance @ products[:, :-1, -1:])[..., 0]
    residual = window.amplitude - (window.basis[..., :terms] @ found[..., None])[..., 0]
    spare = points - np.einsum("rst,rst->r", covariance, normal)
    sigma, freedom = _pooled((window.weight * residual**2).sum(axis=1), np.maximum(spare, 1e-3), noise)
    missed = window.probe_amplitude - chebval(window.probe_x, found.T[..., None], tensor=False)
    covariance *= (sigma / scatter)[:, None, None] ** 2
    detail = np.sqrt(np.maximum(explained - _BY_CHANCE * sigma**2, 0) / window.weight.sum(axis=1))
    return _Fit(found, covariance, sigma, freedom, np.sqrt((missed**2).mean(axis=1)), detail)


def _pooled(squares: Floats, freedom: Floats, noise: Noise) -> tuple[Floats, Floats]:
    """The beam's own scatter, joined with the whole cut's noise unless the two plainly differ."""
    variance, worth = noise.sigma_at(1.0) ** 2, np.minimum(noise.freedom, 10)
    chance = special.fdtr(freedom, np.maximum(worth, 1), squares / freedom / variance)
    worth = np.where((freedom < 1) | (np.abs(chance - 0.5) < 0.49), worth, 0)
    sigma = np.sqrt((squares + worth * variance) / (freedom + worth))
    return np.maximum(sigma, _LEAST_SIGMA), np.maximum(freedom + worth, 2)


def _read(window: _Window, fit: _Fit, bounds_deg: Floats, noise: Noise) -> Lobe:
    rows, middle_deg, degrees_per_x = np.arange(noise.power.size), window.middle_deg, window.half_span_deg
    terms = fit.terms.shape[1]
    curve = fit.terms @ _BASIS[:, :terms].T
    bounds = np.clip((bounds_deg - middle_deg[:, None]) / degrees_per_x[:, None], -1, 1)
    inside = (bounds[:, :1] - _STEP <= _X) & (bounds[:, 1:] + _STEP >= _X)
    top = np.where(inside, curve, -np.inf).argmax(axis=1)

    def value(basis: Floats) -> Floats:
        return np.asarray((basis[:, :terms] * fit.terms).sum(axis=1))

    def error(basis: Floats) -> Floats:
        return np.sqrt(np.abs(basis[:, None, :terms] @ fit.covariance @ basis[:, :terms, None])[:, 0, 0])

    bend = np.maximum(-value(_CURVATURES[top]), 1e-9)
    peak_x = np.clip(_X[top] + np.clip(value(_SLOPES[top]) / bend, -_STEP, _STEP), -1, 1)
    peak_sigma = error(_BASIS[top])
    # The highest point of a noisy curve is too high, and a floor adds power to every magnitude.
    lift = np.minimum(error(_SLOPES[top]) ** 2 / (2 * bend), peak_sigma)
    peak = np.sqrt(np.maximum((curve[rows, top] - lift) ** 2 - noise.power / 2, 1e-30))
    half = np.sqrt((peak**2 + noise.power) / 2)

    edges_x = _crossings(curve, top, half)
    near = np.round((np.nan_to_num(edges_x) + 1) / _STEP).astype(np.intp).T
    runs = [1 / np.maximum(np.abs(value(_SLOPES[each])), 1e-3) for each in near]
    shift = sum(run[:, None] * _BASIS[each] for run, each in zip(runs, near, strict=True))
    level_error = special.stdtrit(fit.freedom, 0.975) * error(
        shift / (runs[0] + runs[1])[:, None] - HALF_POWER * _BASIS[top]
    )
    # Rounded readings on a long top shelf all share one error, which no averaging lessens.
    on_shelf = np.count_nonzero(window.amplitude >= 1 - TIE, axis=1)
    shelf = np.maximum(on_shelf - 2, 0) / np.count_nonzero(window.weight, axis=1)
    level_error = np.hypot(level_error, _SHELF_ERROR * noise.rounding * np.minimum(shelf / _SHELF_SHARE, 1))
    # Moving the level rather than the angle lets a shoulder near half power stretch the interval.
    beyond_x = np.maximum(1 - edges_x * SIDES, np.minimum(np.stack(runs, axis=1) * level_error[:, None], 1))
    moved = [_crossings(curve, top, np.minimum(half - sign * level_error, peak)) for sign in SIDES]
    noise_x = [np.where(np.isnan(each), beyond_x, np.abs(each - edges_x)).sum(axis=1) for each in moved]
    # On a curved flank, equal errors up and down in level do not move an edge equally far.
    drift_x = np.nan_to_num(moved[0] + moved[1] - 2 * edges_x).clip(-_MOST_DRIFT, _MOST_DRIFT)
    edges_x -= drift_x / (2 * COVERAGE**2)
    return Lobe(
        peak_deg=middle_deg + peak_x * degrees_per_x,
        peak=peak,
        edges_deg=middle_deg[:, None] + edges_x * degrees_per_x[:, None],
        noise_deg=np.stack(noise_x, axis=1) * degrees_per_x[:, None],
        peak_sigma=peak_sigma,
        scatter=np.maximum(fit.scatter, fit.miss),
    )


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
