"""Peak, half-power beamwidth, sidelobe level and front-to-back ratio of a cut. See docs/methods.md."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...records.arrays import Flags, Floats, Values
from ...records.data import FLOOR_DB, Cut, to_db
from ...records.errors import InputError
from ...records.notice import Notice
from ..uncertainty import Budget, width_resolution_deg, width_step_deg
from .fit import RIPPLE, refine_lobe
from .lobes import (
    HALF_POWER,
    SIDES,
    TIE,
    Lobe,
    first,
    highest,
    interpolate_lobe,
    level_at,
    other_lobe,
    plateau,
    rounding_db,
    stands_out,
)
from .noise import estimate_noise, mend_spikes
from .notices import NOTICES
from .samples import Samples, arrange, select

_NO_FIELD = 1e-6  # 120 dB down: a solver's filler or rounding, and no measurement


@dataclass(frozen=True)
class Beam:
    """One cut at one frequency. Angles are in the cut's own range, and levels in its own unit."""

    points: int  # angles with a reading
    peak_deg: float | None = None
    peak_db: float | None = None
    hpbw_deg: float | None = None
    hpbw_interval_deg: tuple[float, float] | None = None  # 95 %
    half_power_deg: tuple[float | None, float | None] = (None, None)  # left > right across the seam
    sidelobe_db: float | None = None  # the highest other lobe, back lobe included, relative to the peak
    front_to_back_db: float | None = None
    snr_db: float | None = None  # the peak over the noise floor; None with too few points to tell
    peak_error_db: float | None = None  # from noise, at 95 %
    budget: Budget | None = None  # of hpbw_deg
    notices: tuple[Notice, ...] = ()

    @property
    def centre_deg(self) -> float | None:
        """Midway between the half-power points, which is steadier than the peak; else the peak."""
        left_deg = self.half_power_deg[0]
        return self.peak_deg if left_deg is None or self.hpbw_deg is None else left_deg + self.hpbw_deg / 2


def measure_beam(angle_deg: ArrayLike, level_db: ArrayLike, resolution_deg: float = 0.0) -> Beam:
    """Angles may be in any order, uneven or repeated; a NaN level is a missing reading."""
    angles, levels = np.asarray(angle_deg, float), np.asarray(level_db, float)
    if angles.ndim != 1 or angles.shape != levels.shape:
        raise InputError("A beam needs one list of angles and one level for each of them.")
    if np.any(levels[np.isfinite(levels)] > -FLOOR_DB):
        raise InputError(f"A level above {-FLOOR_DB:g} dB cannot be in decibels: convert the values first.")
    return _measure(angles, 10 ** (levels[:, None] / 20), resolution_deg)[0]


def measure_beams(cut: Cut, columns: Sequence[int] | None = None, resolution_deg: float = 0.0) -> list[Beam]:
    """A beam for each of the cut's frequencies, or for the given columns. `resolution_deg` is the table's."""
    amplitude = cut.amplitude if columns is None else select(cut.amplitude, columns)
    return _measure(np.asarray(cut.angle_deg, float), amplitude, resolution_deg)


def _measure(angle_deg: Floats, amplitude: Values, resolution_deg: float) -> list[Beam]:
    if not 0 <= resolution_deg < math.inf:
        raise InputError("The angle resolution must be zero or more degrees.")
    points = np.count_nonzero(np.isfinite(amplitude) & np.isfinite(angle_deg)[:, None], axis=0)
    beams: dict[int, Beam] = {}
    for columns, samples in arrange(angle_deg, amplitude):
        count = int(points[columns[0]])
        if samples is None:
            found = [Beam(count, notices=(NOTICES["no_signal"],))] * columns.size
        else:
            found = _beams(samples, count, angle_deg[np.isfinite(angle_deg)], resolution_deg)
        beams.update(zip(columns.tolist(), found, strict=True))
    return [beams[column] for column in range(len(beams))]


def _beams(samples: Samples, points: int, own_deg: Floats, resolution_deg: float) -> list[Beam]:
    noise = estimate_noise(samples)
    samples, spikes = mend_spikes(samples, noise)
    top = highest(samples)
    walks = [samples.walk(samples.rows, top, side) for side in SIDES]
    lobe = interpolate_lobe(samples, top, walks, noise.sigma)
    refine_lobe(samples, top, walks, noise, lobe)
    flat_deg = plateau(samples, top, walks)
    flat_top = np.ptp(flat_deg, axis=1) > np.maximum(lobe.width_deg / 4, 2.5 * samples.usual_step_deg)
    lobe.peak_deg[flat_top] = flat_deg[flat_top].mean(axis=1)
    uniform = samples.amplitude.min(axis=1) >= 1 - TIE
    lobe.peak_deg[uniform] = samples.angle_at(top[uniform])
    # A rounded top is known to half a grain, and a width moves by a sixth for each dB of that.
    by_rounding_deg = lobe.width_deg * rounding_db(samples, top, walks) / 12
    lobe.noise_deg = np.hypot(lobe.noise_deg, by_rounding_deg[:, None])

    peak = lobe.peak
    snr_db = np.where(noise.freedom > 0, np.minimum(to_db(peak) - 10 * np.log10(noise.power), 200), np.nan)
    step_deg, coarseness = _sampling(samples, lobe)
    gap = (step_deg > 2.5 * samples.usual_step_deg) & (step_deg > lobe.width_deg / 5)
    lost = gap & (step_deg > lobe.width_deg / 2)
    drowned = (snr_db < 10) | (peak < 3 * lobe.scatter) | (lobe.width_deg <= 0)
    drowned |= ~stands_out(samples, lobe, noise.sigma)
    too_few = np.full(top.size, samples.size < 4)
    # Round a closed cut, one dip is met from both sides; two edges more than a turn apart are no beam.
    lobe.edges_deg[drowned | lost | too_few | (lobe.width_deg >= 360)] = np.nan
    width_deg = lobe.width_deg
    has_width = ~np.isnan(width_deg)

    side = other_lobe(samples, top, walks, lobe, noise.sigma)
    sidelobe_db = np.minimum(to_db(side / peak), 0)
    back = level_at(samples, lobe.peak_deg + 180, np.maximum(2.5 * samples.usual_step_deg, 10.0))
    no_back = back < _NO_FIELD * peak
    back_db = np.where(drowned | too_few | no_back, np.nan, to_db(peak) - to_db(back))
    unexplained = ~has_width & ~(drowned | lost | too_few)
    flags = {
        "too_few_angles": too_few,
        "no_beam_above_noise": drowned & ~too_few,
        "no_half_power_point": unexplained & samples.closed,
        "beam_cut_off": unexplained & (not samples.closed),
        "beam_lost_in_gap": lost & ~drowned & ~too_few,
        "gap_in_beam": gap & has_width,
        "coarse_steps": ~gap & has_width & (step_deg > width_deg / 3),
        "spikes_replaced": spikes > 0,
        "flat_top": flat_top & has_width,
        "split_beam": has_width & (side > HALF_POWER * peak),
        "ripple_in_beam": has_width & (lobe.scatter > np.maximum(3 * noise.sigma, RIPPLE * peak)),
        "width_uncertain": has_width & (lobe.noise_deg.max(axis=1) > width_deg / 10),
        "width_may_jump": has_width & (noise.sigma < 0.02 * peak) & _may_jump(samples, walks, lobe),
        "no_sidelobe": has_width & np.isnan(side),
        "sidelobe_near_noise": -sidelobe_db > snr_db - 15,
        "back_not_measured": np.isnan(back) & ~drowned & ~too_few,
        "no_back_field": no_back & ~drowned & ~too_few,
        "back_near_noise": back_db > snr_db - 10,
    }
    codes = np.stack(list(flags.values()), axis=1) @ (1 << np.arange(len(flags)))
    notices = {
        code: tuple(NOTICES[name] for bit, name in enumerate(flags) if code >> bit & 1)
        for code in set(codes.tolist())
    }

    from_step_deg, from_resolution_deg = (
        width_step_deg(step_deg, coarseness),
        width_resolution_deg(resolution_deg),
    )
    reach_deg = np.hypot(lobe.noise_deg, np.hypot(from_step_deg, from_resolution_deg)[:, None])
    interval_deg = np.clip(width_deg[:, None] + reach_deg * SIDES, 0, 360)
    table = np.column_stack(
        [
            _in_own_range(lobe.peak_deg, own_deg),
            to_db(np.where(drowned, 1, peak) * samples.largest),
            width_deg,
            interval_deg,
            _in_own_range(lobe.edges_deg, own_deg),
            sidelobe_db,
            back_db,
            np.where(drowned, np.nan, snr_db),
            np.where(drowned, np.nan, to_db(1 + 1.96 * lobe.peak_sigma / peak)),
            lobe.noise_deg.mean(axis=1),
            from_step_deg,
        ]
    )
    beams = []
    for row, code in zip(
        np.where(np.isnan(table), np.array(None), table).tolist(), codes.tolist(), strict=True
    ):
        at, level, width, low, high, left, right, sidelobe, ratio, snr, level_error, by_noise, by_step = row
        interval = None if width is None else (low, high)
        budget = None if width is None else Budget(by_noise, from_resolution_deg, by_step)
        edges = (left, right)
        beams.append(
            Beam(
                points,
                at,
                level,
                width,
                interval,
                edges,
                sidelobe,
                ratio,
                snr,
                level_error,
                budget,
                notices[code],
            )
        )
    return beams


def _may_jump(samples: Samples, walks: list[Floats], lobe: Lobe) -> Flags:
    """Whether a half-power point would move by a tenth of the width if its level were 0.1 dB off."""
    half = HALF_POWER * lobe.peak[:, None]
    steps = [first(walk < half * 0.9886) - first(walk < half / 0.9886) for walk in walks]
    return np.asarray((np.maximum(*steps) - 1) * samples.usual_step_deg > lobe.width_deg / 10)


def _sampling(samples: Samples, lobe: Lobe) -> tuple[Floats, Floats]:
    """The widest step in the beam, and how much of the beam's width or height one step takes."""
    ends = samples.index_before(np.where(np.isnan(lobe.edges_deg), lobe.peak_deg[:, None], lobe.edges_deg))
    steps_deg = np.diff(samples.turns_deg, append=[samples.turns_deg[-1]] * 2)
    step_deg = np.maximum.reduceat(steps_deg, (ends + samples.size + np.arange(2)).ravel())[::2]
    rows = samples.rows[:, None]
    fall = np.abs(samples.at(rows, ends) - samples.at(rows, ends + 1)).max(axis=1) - 4 * lobe.scatter
    return step_deg, np.maximum(step_deg / np.maximum(lobe.width_deg, 1e-9), fall / lobe.peak)


def _in_own_range(angle_deg: Floats, own_deg: Floats) -> Floats:
    """Less than half a step outside a full turn's first angle is that angle, not one at the far end."""
    low_deg, high_deg = own_deg.min(), own_deg.max()
    slack_deg = max(360 - (high_deg - low_deg), 0) / 2
    start_deg = low_deg - max(slack_deg, min(0.5, 180 / own_deg.size))
    return np.asarray(np.clip((angle_deg - start_deg) % 360 + start_deg, low_deg, high_deg))
