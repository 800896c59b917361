"""Fill the sphere from two cuts, or four, and integrate the power. See docs/methods.md."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...records.arrays import Floats
from ...records.data import Cut
from ...records.units import DB_PER_NEPER
from ..beam import Beam
from ..uncertainty import COVERAGE
from ._fills import blend, is_co_polar, separable, through_diagonals
from ._half_cuts import HalfCuts, about_axis, extremes

METHOD_ERROR_DB = 0.6  # how far the truth may lie above the higher of the two fills
# Power that strays outside the main beam along the cuts is a sign of more between them. These margins, fixed
# and for all of the power astray, hold 95 % of the antennas in docs/methods.md.
_BELOW_BOTH_FILLS_DB = (0.4, 2.0)
_ABOUT_FOUR_CUTS_DB = (0.5, 1.0)
_CROSS_POLAR_DB = 2.0  # further down, for all of the power astray, where the diagonals are co-polar only
_PLAINLY_SEPARABLE_DB = 3.3  # only lobes along the cuts put the fills this far apart
_TRUST_IN_PRODUCT = (0.5, 0.9)
_MAIN_BEAM = 0.1  # it ends 10 dB down
_DB_PER_SHARE = DB_PER_NEPER / 2  # of a small change in power
_BATCH = 1024  # frequencies

Diagonal = tuple[Cut, Sequence[int], Sequence[Beam]]


class Integral(NamedTuple):
    low_dbi: float  # with the most power that could lie where nothing was measured
    high_dbi: float  # with the least; the same for complete cuts, and then the figure to believe
    complete: bool
    noise_db: float  # at 95 %
    step_db: float
    floor_db: float  # what the noise floor had added to the power
    peak_over_axis_db: float
    mismatch_db: float  # between the cuts, on the axis
    separable_db: float  # how much higher the product of the cuts reads than their blend
    below_db: float = METHOD_ERROR_DB  # how far under `low_dbi` the method's error may put the truth
    above_db: float = METHOD_ERROR_DB  # and how far over `high_dbi`
    two_cut_dbi: float = np.nan  # without the diagonals
    has_diagonals: bool = False
    flat_floor: bool = False
    co_polar_diagonals: bool = False


def integrate_cuts(
    cuts: tuple[Cut, Cut],
    columns: tuple[Sequence[int], Sequence[int]],
    beams: tuple[Sequence[Beam], Sequence[Beam]],
    diagonals: Sequence[Diagonal] = (),
) -> list[Integral | None]:
    """None where one of the two cuts is empty. A diagonal counts where it is a whole turn with a beam."""
    results: list[Integral | None] = []
    for start in range(0, len(columns[0]), _BATCH):
        part = slice(start, start + _BATCH)
        narrowest_deg = min((b.hpbw_deg for each in beams for b in each[part] if b.hpbw_deg), default=8.0)
        finest_deg = min(np.diff(cut.angle_deg).min(initial=1.0) for cut in cuts)
        theta_deg = np.linspace(0, 180, 1 + int(180 / np.clip(narrowest_deg / 8, max(finest_deg, 0.01), 1)))
        first, second, *others = (
            about_axis(cut, chosen[part], found[part], theta_deg)
            for cut, chosen, found in (*zip(cuts, columns, beams, strict=True), *diagonals)
        )
        results += _integrate(first, second, others, theta_deg)
    return results


def ring_shares(theta_deg: Floats) -> Floats:
    """The share of the sphere that each of these even steps from 0 to 180 deg stands for."""
    step_rad = np.radians(theta_deg[1])
    shares: Floats = np.sin(np.radians(theta_deg)) * step_rad / 2
    shares[[0, -1]] = step_rad**2 / 24  # the trapezoidal rule's end correction
    return shares


def _integrate(
    first: HalfCuts, second: HalfCuts, diagonals: list[HalfCuts], theta_deg: Floats
) -> list[Integral | None]:
    planes, shares, peak = (first, second), ring_shares(theta_deg), np.maximum(first.peak, second.peak)
    complete = np.asarray(~(np.isnan(first.power) | np.isnan(second.power)).any(axis=(0, 2)))
    powers, most = (first.power, second.power), np.ones(complete.size)
    if not complete.all():
        (e_least, e_most), (h_least, h_most) = (extremes(plane, theta_deg) for plane in planes)
        powers, most = (e_least, h_least), blend(e_most, h_most).ring @ shares

    # The floor cannot be more than the power in the quietest stretch of a cut.
    quietest = [ndimage.uniform_filter1d(power, theta_deg.size // 9).min(axis=(0, 2)) for power in powers]
    floors = [
        np.where(complete, np.minimum(p.noise, 2 * q), p.noise) for p, q in zip(planes, quietest, strict=True)
    ]
    floor = (floors[0] + floors[1]) / 2
    in_floor = floor * ((powers[0] > 0).mean(axis=0) @ shares)
    blended = blend(*powers)
    separated = separable(*powers, blended, floor[:, None] * complete[:, None])

    def dbi(ring: Floats) -> Floats:
        gross = np.maximum(ring @ shares, 1e-12)
        return np.asarray(10 * np.log10(peak / np.maximum(gross - in_floor, gross / 10)))

    blend_dbi, product_dbi = dbi(blended.ring), dbi(separated.ring)
    apart_db, astray = product_dbi - blend_dbi, _share_astray(separated.ring - floor[:, None], shares)
    trust = np.clip(apart_db / _PLAINLY_SEPARABLE_DB, *_TRUST_IN_PRODUCT)
    two_cut_dbi = blend_dbi + trust * np.maximum(apart_db, 0)
    value_dbi, floor_db = two_cut_dbi, blend_dbi - 10 * np.log10(peak / (blended.ring @ shares))
    below_db = (
        value_dbi - np.minimum(blend_dbi, product_dbi) + np.dot(_BELOW_BOTH_FILLS_DB, [astray**0, astray])
    )
    above_db = np.maximum(blend_dbi, product_dbi) - value_dbi + METHOD_ERROR_DB

    diagonal, mismatch_db = _mean_diagonal(diagonals, first), np.abs(first.axis_db - second.axis_db)
    has_diagonals = complete & ~np.isnan(diagonal[:, 0])
    co_polar = has_diagonals & is_co_polar(blended, diagonal)
    if has_diagonals.any():
        value_dbi = np.where(has_diagonals, dbi(through_diagonals(blended, separated, diagonal)), value_dbi)
        about_db = _ABOUT_FOUR_CUTS_DB[0] + _ABOUT_FOUR_CUTS_DB[1] * astray
        unseen_db = _CROSS_POLAR_DB * astray * co_polar
        below_db, above_db = np.where(has_diagonals, [about_db + unseen_db, about_db], [below_db, above_db])
        for each in diagonals:
            mismatch_db = np.where(
                has_diagonals, np.fmax(mismatch_db, np.abs(each.axis_db - first.axis_db)), mismatch_db
            )
    # A flat floor is taken for the receiver's, but it could be the antenna's own.
    flat_floor = first.flat_floor | second.flat_floor
    below_db = below_db + flat_floor * floor_db

    net = peak / 10 ** (value_dbi / 10)
    columns = {
        "low_dbi": np.where(complete, value_dbi, 10 * np.log10(peak / most)),
        "high_dbi": value_dbi,
        "complete": complete,
        "noise_db": _noise_db(planes, powers, floor * ~flat_floor, net, theta_deg),
        # Straight lines between samples add step^2 / 6 to the variance of a Gaussian beam, width^2 / 5.55.
        "step_db": sum(
            np.nan_to_num(_DB_PER_SHARE / 2 * 5.55 / 6 * (p.step_deg / p.width_deg) ** 2) for p in planes
        ),
        "floor_db": floor_db,
        "peak_over_axis_db": 10 * np.log10(peak),
        "mismatch_db": mismatch_db,
        "separable_db": apart_db,
        "below_db": np.where(complete, below_db, METHOD_ERROR_DB),
        "above_db": above_db,
        "two_cut_dbi": two_cut_dbi,
        "has_diagonals": has_diagonals,
        "flat_floor": flat_floor,
        "co_polar_diagonals": co_polar,
    }
    rows = zip(*(np.asarray(columns[name]).tolist() for name in Integral._fields), strict=True)
    return [None if empty else Integral(*row) for empty, row in zip(np.isnan(mismatch_db), rows, strict=True)]


def _share_astray(ring: Floats, shares: Floats) -> Floats:
    """Of the power in the front hemisphere, the part outside the main beam."""
    front = ring[:, : shares.size // 2 + 1]
    power, outside = front * shares[: front.shape[1]], np.logical_or.accumulate(front < _MAIN_BEAM, axis=1)
    return np.asarray(np.clip((power * outside).sum(axis=1) / np.maximum(power.sum(axis=1), 1e-30), 0, 1))


def _mean_diagonal(diagonals: list[HalfCuts], like: HalfCuts) -> Floats:
    """[frequency, theta], or NaN. The mean of all halves, whichever way the antenna was rolled."""
    total, count = np.zeros(like.power.shape[1:]), np.zeros((like.peak.size, 1))
    for each in diagonals:
        usable = ~np.isnan(each.power).any(axis=(0, 2)) & (each.width_deg > 0)
        total[usable] += each.power[:, usable].mean(axis=0)
        count[usable] += 1
    return np.asarray(total / np.where(count > 0, count, np.nan))


def _noise_db(
    planes: tuple[HalfCuts, HalfCuts],
    powers: tuple[Floats, Floats],
    floor: Floats,
    net: Floats,
    theta_deg: Floats,
) -> Floats:
    """At 95 %: scatter in the sum, half of the floor's share, and the error of the peaks."""
    # Each half cut carries a quarter of the integral, and each of its readings has the variance 2 N P.
    squares = ring_shares(theta_deg) ** 2
    variance = sum(
        2 * plane.noise * (power.sum(axis=0) @ squares) / 16 * np.maximum(plane.step_deg / theta_deg[1], 1)
        for plane, power in zip(planes, powers, strict=True)
    )
    scatter_db = _DB_PER_SHARE * np.hypot(COVERAGE * np.sqrt(variance), floor / 2) / net
    return np.asarray(np.hypot(scatter_db, np.hypot(planes[0].peak_error_db, planes[1].peak_error_db) / 2))
