"""A cut as two halves that run from the beam's axis to the back, on a common grid of angles."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...records.arrays import Flags, Floats
from ...records.data import Cut
from ...records.units import DB_PER_NEPER
from ..beam import Beam
from ..beam.noise import estimate_noise, mend_spikes
from ..beam.notices import NOTICES
from ..beam.samples import Samples, arrange, select

LEAST_POWER = 1e-9  # relative to the axis; keeps a perfect null from emptying its whole quadrant
_WIDEST_GAP_DEG = 30.0


@dataclass(eq=False)
class HalfCuts:
    """One cut about its axis, with a row for each frequency. Powers are relative to the axis."""

    power: Floats  # [side, frequency, theta]; NaN where not measured
    axis_db: Floats  # NaN where the cut is empty
    peak: Floats
    peak_error_db: Floats
    noise: Floats
    step_deg: Floats
    width_deg: Floats
    flat_floor: Flags


def about_axis(cut: Cut, columns: Sequence[int], beams: Sequence[Beam], theta_deg: Floats) -> HalfCuts:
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
        axis_deg = _axis_deg(samples, np.nan_to_num(centre_deg[rows]), sidelobe_db[rows] > -3)
        sides = resample(samples, axis_deg, theta_deg)
        # The fitted peak is a far steadier level than one sample, wherever it is on the axis.
        aside = np.abs((peak_deg[rows] - axis_deg + 180) % 360 - 180) > width_deg[rows] / 6
        on_axis_db = 10 * np.log10(np.maximum(sides[0, :, 0], LEAST_POWER)) + 20 * np.log10(samples.largest)
        by_floor_db = DB_PER_NEPER / np.sqrt(2) * 10 ** (-np.nan_to_num(snr_db[rows], nan=200) / 20)
        noisy_db = 3 * np.fmax(by_floor_db, error_db[rows])
        axis_db[rows] = np.where(aside & (peak_db[rows] - on_axis_db > noisy_db), on_axis_db, peak_db[rows])
        power[:, rows] = sides * ((samples.largest / 10 ** (axis_db[rows] / 20)) ** 2)[:, None]
        before = samples.index_before((axis_deg - samples.angle_deg[0]) % 360 + samples.angle_deg[0])
        step_deg[rows] = (samples.angle_at(before + 1) - samples.angle_at(before - 1)) / 2
    peak = 10 ** ((peak_db - axis_db) / 10)
    noise = np.nan_to_num(peak / 10 ** (snr_db / 10))
    flat_floor = np.array([beam.flat_floor_db is not None for beam in beams])
    return HalfCuts(power, axis_db, peak, np.nan_to_num(error_db), noise, step_deg, width_deg, flat_floor)


def _axis_deg(samples: Samples, centre_deg: Floats, split: Flags) -> Floats:
    """The middle of the beam; for a split beam, the middle of its strong lobes, unless they face apart."""
    strong = np.maximum(samples.amplitude[split] ** 2 - 0.25, 0) * np.gradient(samples.angle_deg)
    direction = strong @ np.exp(1j * np.radians(samples.angle_deg)) / strong.sum(axis=1)
    axis_deg = centre_deg.copy()
    axis_deg[split] = np.where(np.abs(direction) > 0.25, np.degrees(np.angle(direction)), centre_deg[split])
    return axis_deg


def resample(samples: Samples, axis_deg: Floats, theta_deg: Floats) -> Floats:
    """[side, frequency, theta]: power, interpolated linearly, which keeps its integral."""
    angle_deg = np.append(samples.angle_deg, samples.angle_deg[0] + 360)
    power = np.concatenate([samples.amplitude, samples.amplitude[:, :1]], axis=1) ** 2
    gaps_deg = np.diff(angle_deg)
    unmeasured = gaps_deg > max(
        _WIDEST_GAP_DEG, 2.2 * float(np.median(gaps_deg))
    )  # one reading may be missing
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


def extremes(plane: HalfCuts, theta_deg: Floats) -> tuple[Floats, Floats]:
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
