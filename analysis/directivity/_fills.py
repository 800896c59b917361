"""Two ways to fill the sphere from two cuts, and the mixture of them that a diagonal cut calls for.

Cuts are [side, frequency, theta], as power relative to the axis, with theta from 0 to 180 deg in even steps.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from ...records.arrays import Flags, Floats
from ._half_cuts import LEAST_POWER

# Gauss-Legendre nodes crowd towards the two cuts, which is where a product has its ridges.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_BLIND = 0.25  # of the principal cuts' power at 180 deg
_PHI = (_NODES + 1) * np.pi / 4


class Fill(NamedTuple):
    """[frequency, theta]"""

    ring: Floats  # the mean power over phi
    diagonal: Floats  # the mean power midway between the cuts


def blend(first: Floats, second: Floats) -> Fill:
    """Lobes run all round the axis, as a round aperture's or a Yagi's do: P = E^(sin^2 phi) H^(cos^2 phi).

    Over a quadrant that averages sqrt(E H) I0(ln(E / H) / 2).
    """
    e, h = (np.log(np.maximum(power, LEAST_POWER), dtype=np.float32) for power in (first, second))
    ring = sum(np.exp(np.maximum(a, b)) * special.i0e((a - b) / 2) for a, b in product(e, h)) / 4
    return Fill(np.asarray(ring, float), np.exp(e / 2).mean(axis=0) * np.exp(h / 2).mean(axis=0))


def separable(first: Floats, second: Floats, blended: Fill, floor: Floats) -> Fill:
    """Lobes lie along the cuts, as an array's or a rectangular aperture's do: P = E(v) H(u).

    u and v are sin(theta) cos(phi) and sin(theta) sin(phi). An array's factor is the same behind as in front,
    so the back is the blend, scaled as at its mirror image in front. `floor` [frequency, 1] is no part of the
    pattern: it is taken out of the factors and added to their product.
    """
    count = first.shape[-1]
    theta = np.linspace(0, np.pi, count)[: (count + 1) // 2]
    e, h = (np.ascontiguousarray((power.mean(axis=0) - floor).T, np.float32) for power in (first, second))

    def at(phi: float) -> Floats:
        return np.asarray(
            (_projection(theta, np.sin(phi), count) @ e) * (_projection(theta, np.cos(phi), count) @ h)
        )

    ring = sum(np.float32(weight / 2) * at(phi) for phi, weight in zip(_PHI, _WEIGHTS, strict=True))
    whole = []
    for front, by_blend in zip((np.asarray(ring).T, at(np.pi / 4).T), blended, strict=True):
        scale = np.clip((front + floor) / by_blend[:, : theta.size], 0, 1)[:, : count - theta.size][:, ::-1]
        whole.append(np.concatenate([front, (by_blend[:, theta.size :] - floor) * scale], axis=1) + floor)
    return Fill(*whole)


def through_diagonals(blended: Fill, separated: Fill, diagonal: Floats) -> Floats:
    """The ring power of the mixture that comes nearest, in dB, to the measured `diagonal` at each theta.

    What the mixture still misses there is spread as sin^2(2 phi), which averages a half.
    """
    blend_log, separated_log, measured_log = (
        np.log(np.maximum(power, LEAST_POWER)) for power in (blended.diagonal, separated.diagonal, diagonal)
    )
    apart = separated_log - blend_log
    share = np.clip((measured_log - blend_log) / np.where(apart == 0, 1, apart), 0, 1)
    # Where the cut misses the back, the back takes its mixture from the front.
    co_polar = is_co_polar(blended, diagonal)[:, None]
    blind = co_polar & (np.arange(share.shape[1]) > share.shape[1] / 2)
    share = np.where(blind, share[:, ::-1], share)
    ring, mixed = (a + share * (b - a) for a, b in zip(blended, separated, strict=True))
    # What a co-polar cut lacks may be there as cross-polar power, so it can only add to the mixture.
    missed = np.maximum(diagonal - mixed, np.where(co_polar, 0, -ring))
    return np.asarray(ring + ~blind * missed / 2)


def is_co_polar(blended: Fill, diagonal: Floats) -> Flags:
    """On a diagonal the field behind the antenna is cross-polar, so a co-polar cut dips at 180 deg."""
    return np.asarray(diagonal[:, -1] < _BLIND * blended.diagonal[:, -1])


def _projection(theta: Floats, cosine: float, count: int) -> sparse.csr_array:
    """Reads a half cut at asin(sin(theta) * cosine), by straight lines between its samples."""
    index, fraction = np.divmod(np.arcsin(np.sin(theta) * cosine) / theta[1], 1)
    weights = np.stack([1 - fraction, fraction], axis=1).ravel().astype(np.float32)
    columns = (index[:, None] + (0, 1)).ravel().astype(np.intp)
    return sparse.csr_array((weights, columns, 2 * np.arange(theta.size + 1)), (theta.size, count))
