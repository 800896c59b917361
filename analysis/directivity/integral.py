"""Fill the sphere from two cuts by blending them in dB about the beam's axis, and integrate the power."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from ...records.arrays import Flags, Floats
from ...records.data import Cut
from ..beam import Beam
from ..beam.noise import estimate_noise, mend_spikes
from ..beam.notices import NOTICES
from ..beam.samples import Samples, arrange, select
from ..uncertainty import COVERAGE

_LEAST_POWER = 1e-9  # relative to the axis; keeps a perfect null from emptying its whole quadrant
_WIDEST_GAP_DEG = 30.0
_APERTURE_CONE_DEG = 45.0  # about as far off the axis as aperture theory describes a real antenna
_BATCH = 1024  # frequencies


class Integral(NamedTuple):
    low_dbi: float  # with the most power that could lie where nothing was measured
    high_dbi: float  # with the least; the same for complete cuts
    complete: bool
    noise_db: float  # at 95 %
    step_db: float
    floor_db: float  # what the noise floor had added to the power
    peak_over_axis_db: float
    mismatch_db: float  # between the cuts, on the axis
    separable_db: float  # how much higher it would be if, near the axis, the pattern were the cuts' product


@dataclass(eq=False)
class _Plane:
    """One cut about its axis. Powers are relative to the axis."""

    power: Floats  # [side, frequency, theta]; NaN where not measured
    axis_db: Floats
    peak: Floats
    peak_error_db: Floats
    noise: Floats
    step_deg: Floats
    width_deg: Floats


def integrate_cuts(
    cuts: tuple[Cut, Cut],
    columns: tuple[Sequence[int], Sequence[int]],
    beams: tuple[Sequence[Beam], Sequence[Beam]],
) -> list[Integral | None]:
    """None where a cut is empty."""
    results: list[Integral | None] = []
    for start in range(0, len(columns[0]), _BATCH):
        part = slice(start, start + _BATCH)
        narrowest_deg = min((b.hpbw_deg for each in beams for b in each[part] if b.hpbw_deg), default=8.0)
        finest_deg = min(np.diff(cut.angle_deg).min(initial=1.0) for cut in cuts)
        theta_deg = np.linspace(0, 180, 1 + int(180 / np.clip(narrowest_deg / 8, max(finest_deg, 0.01), 1)))
        first, second = (
            _about_axis(cut, chosen[part], found[part], theta_deg)
            for cut, chosen, found in zip(cuts, columns, beams, strict=True)
        )
        results += _integrate(first, second, theta_deg)
    return results


def _about_axis(cut: Cut, columns: Sequence[int], beams: Sequence[Beam], theta_deg: Floats) -> _Plane:
    table = [
        (b.peak_db, b.peak_deg, b.centre_deg, b.hpbw_deg, b.sidelobe_db, b.snr_db, b.peak_error_db)
        for b in beams
    ]
    peak_db, peak_deg, centre_deg, width_deg, sidelobe_db, snr_db, error_db = np.array(table, float).T
    power = np.ones((2, len(beams), theta_deg.size))
    axis_db, step_deg = peak_db.copy(), np.ones(len(beams))
    for rows, samples in arrange(cut.angle_deg, np.abs(select(cut.amplitude, columns))):
        if samples is None or samples.size < 4:
            axis_db[rows] = np.nan
            continue
        if any(NOTICES["spikes_replaced"] in beams[row].notices for row in rows):
            samples, _ = mend_spikes(samples, estimate_noise(samples))
        axis_deg = _axis_deg(samples, centre_deg[rows], sidelobe_db[rows] > -3)
        sides = _resample(samples, axis_deg, theta_deg)
        # The fitted peak is a far steadier level than one sample, wherever it is on the axis.
        aside = np.abs((peak_deg[rows] - axis_deg + 180) % 360 - 180) > width_deg[rows] / 6
        on_axis_db = 10 * np.log10(np.maximum(sides[0, :, 0], _LEAST_POWER)) + 20 * np.log10(samples.largest)
        noisy_db = 3 * np.sqrt(2) * 4.343 * 10 ** (-np.nan_to_num(snr_db[rows], nan=200) / 20)
        axis_db[rows] = np.where(aside & (peak_db[rows] - on_axis_db > noisy_db), on_axis_db, peak_db[rows])
        power[:, rows] = sides * ((samples.largest / 10 ** (axis_db[rows] / 20)) ** 2)[:, None]
        before = samples.index_before((axis_deg - samples.angle_deg[0]) % 360 + samples.angle_deg[0])
        step_deg[rows] = (samples.angle_at(before + 1) - samples.angle_at(before - 1)) / 2
    peak = 10 ** ((peak_db - axis_db) / 10)
    noise = np.nan_to_num(peak / 10 ** (snr_db / 10))
    return _Plane(power, axis_db, peak, np.nan_to_num(error_db), noise, step_deg, width_deg)


def _axis_deg(samples: Samples, centre_deg: Floats, split: Flags) -> Floats:
    """The middle of the beam; for a split beam, the middle of its strong lobes, unless they face apart."""
    strong = np.maximum(samples.amplitude[split] ** 2 - 0.25, 0) * np.gradient(samples.angle_deg)
    direction = strong @ np.exp(1j * np.radians(samples.angle_deg)) / strong.sum(axis=1)
    axis_deg = centre_deg.copy()
    axis_deg[split] = np.where(np.abs(direction) > 0.25, np.degrees(np.angle(direction)), centre_deg[split])
    return axis_deg


def _resample(samples: Samples, axis_deg: Floats, theta_deg: Floats) -> Floats:
    """[side, frequency, theta]: power, interpolated linearly, which keeps its integral."""
    angle_deg = np.append(samples.angle_deg, samples.angle_deg[0] + 360)
    power = np.concatenate([samples.amplitude, samples.amplitude[:, :1]], axis=1) ** 2
    gaps_deg = np.diff(angle_deg)
    unmeasured = gaps_deg > max(_WIDEST_GAP_DEG, 1.5 * float(np.median(gaps_deg)))
    unmeasured[-1] |= not samples.closed
    wanted_deg = ((axis_deg - angle_deg[0]) % 360 + angle_deg[0])[:, None] + np.stack(
        [-theta_deg, theta_deg]
    )[:, None]
    knots_deg = np.concatenate([samples.turns_deg, angle_deg[-1:] + 360])
    position = np.interp(wanted_deg, knots_deg, np.concatenate([[0], np.arange(1.0, knots_deg.size)]))
    index = position.astype(np.intp)
    fraction = position - index
    index = np.tile(np.arange(samples.size), 4)[index]
    flat = index + (samples.rows * angle_deg.size)[:, None]
    result: Floats = power.take(flat) * (1 - fraction) + power.take(flat + 1) * fraction
    if unmeasured.any():
        result[unmeasured[index] & (fraction > 1e-6) & (fraction < 1 - 1e-6)] = np.nan
    return result


def _extremes(plane: _Plane, theta_deg: Floats) -> tuple[Floats, Floats]:
    """The least and the most power that the cut could have, given the part that was measured."""
    power, mirror = plane.power, plane.power[::-1]
    known = ~np.isnan(power).all(axis=0)
    reach_deg = (known * theta_deg).max(axis=1, keepdims=True)
    outer = np.where(theta_deg >= reach_deg / 2, np.nan_to_num(power).max(axis=0), 0).max(
        axis=1, keepdims=True
    )
    doubt = 1 / np.clip(mirror, 0.5, 1)  # 3 dB, but less towards the axis, where the halves meet
    least = np.where(np.isnan(power), np.nan_to_num(mirror / doubt), power)
    most = np.where(np.isnan(power), np.where(known, mirror * doubt, outer), power)
    return least, most


def _ring_power(first: Floats, second: Floats) -> Floats:
    """The mean over phi. In a quadrant, E^(sin^2 phi) H^(cos^2 phi) averages sqrt(E H) I0(ln(E / H) / 2)."""
    e, h = (np.log(np.maximum(power, _LEAST_POWER), dtype=np.float32) for power in (first, second))
    ring = sum(np.exp(np.maximum(a, b)) * special.i0e((a - b) / 2) for a, b in product(e, h))
    return np.asarray(ring / 4)


def _separable_saving(first: Floats, second: Floats, blended: Floats, theta_deg: Floats) -> Floats:
    """The mean power saved in the cone about the axis if its pattern is E(u) H(v), as an aperture's is.

    The sidelobes then lie along the two cuts, and the blend has wrongly spread them all round.
    """
    stride = 1 + theta_deg.size // 2000
    count = int(np.searchsorted(theta_deg, _APERTURE_CONE_DEG))
    theta, rim = np.radians(theta_deg[:count:stride]), np.radians(theta_deg[count - 1] + theta_deg[1] / 2)
    spans = np.cos(theta) * theta[1] * np.where(theta > 0, 1, 0.5)  # of u = sin(theta)
    squares = np.sin(theta)[:, None] ** 2 + np.sin(theta) ** 2
    shares = np.outer(spans, spans) * (squares < np.sin(rim) ** 2) / np.sqrt(np.maximum(1 - squares, 0.01))
    e, h = (power[..., :count:stride].sum(axis=0) for power in (first, second))
    separable = ((e @ shares) * h).sum(axis=1) / (4 * np.pi)
    return np.asarray(blended[:, :count].sum(axis=1) - separable)


def _integrate(first: _Plane, second: _Plane, theta_deg: Floats) -> list[Integral | None]:
    planes, step_rad = (first, second), np.radians(theta_deg[1])
    weights = np.sin(np.radians(theta_deg)) * step_rad / 2
    weights[[0, -1]] = step_rad**2 / 24  # the trapezoidal rule's end correction
    complete = ~(np.isnan(first.power) | np.isnan(second.power)).any(axis=(0, 2))
    powers, most = (first.power, second.power), np.ones(complete.size)
    if not complete.all():
        (e_least, e_most), (h_least, h_most) = (_extremes(plane, theta_deg) for plane in planes)
        powers, most = (e_least, h_least), _ring_power(e_most, h_most) @ weights
    blended = _ring_power(*powers) * weights
    least = blended.sum(axis=1)

    # The floor cannot be more than the power in the quietest stretch of a cut.
    quietest = [ndimage.uniform_filter1d(power, theta_deg.size // 9).min(axis=(0, 2)) for power in powers]
    floors = [
        np.where(complete, np.minimum(p.noise, 2 * q), p.noise) for p, q in zip(planes, quietest, strict=True)
    ]
    floor = (floors[0] + floors[1]) / 2
    net = np.maximum(least - floor * ((powers[0] > 0).mean(axis=0) @ weights), least / 10)
    peak = np.maximum(first.peak, second.peak)

    # Each half cut carries a quarter of the integral, and each of its readings has the variance 2 N P.
    variance = sum(
        2 * plane.noise * (power.sum(axis=0) @ weights**2) / 16 * np.maximum(plane.step_deg / theta_deg[1], 1)
        for plane, power in zip(planes, powers, strict=True)
    )
    scatter_db = 4.343 * np.hypot(COVERAGE * np.sqrt(variance), floor / 2) / net
    noise_db = np.hypot(scatter_db, np.hypot(first.peak_error_db, second.peak_error_db) / 2)
    # Straight lines between samples add step^2 / 6 to the variance of a Gaussian beam, width^2 / 5.55.
    step_db = sum(np.nan_to_num(4.343 / 2 * 5.55 / 6 * (p.step_deg / p.width_deg) ** 2) for p in planes)
    high_dbi = 10 * np.log10(peak / net)
    low_dbi = np.where(complete, high_dbi, 10 * np.log10(peak / most))
    mismatch_db = np.abs(first.axis_db - second.axis_db)
    table = [
        low_dbi,
        high_dbi,
        complete,
        noise_db,
        step_db,
        10 * np.log10(least / net),
        10 * np.log10(peak),
        mismatch_db,
        10 * np.log10(net / np.maximum(net - _separable_saving(*powers, blended, theta_deg), net / 10)),
    ]
    rows = zip(*(np.asarray(column).tolist() for column in table), strict=True)
    return [None if empty else Integral(*row) for empty, row in zip(np.isnan(mismatch_db), rows, strict=True)]
