"""Which figures of a beam stand, and what casts doubt on them. All frequencies are taken at once."""

from dataclasses import dataclass

import numpy as np

from ...records.arrays import Flags, Floats
from ...records.data import to_db
from ..uncertainty import COVERAGE, width_resolution_deg, width_step_deg
from . import lobes
from .fit import refine_lobe
from .lobes import HALF_POWER, RIPPLE, SIDES, TIE, Lobe
from .noise import FEW_SAMPLES, Noise, estimate_noise, flat_floor, mend_spikes
from .samples import Indices, Samples

_NO_FIELD = 1e-6  # 120 dB down: a solver's filler or rounding, and no measurement
_NOTABLE_FLOOR = 10 ** (-45 / 20)
_LEAST_SNR_DB, _LEAST_COARSE_SNR_DB = 10.0, 6.0  # unresolved lobes pass for noise in a coarse cut
_SIDELOBE_CLEARANCE_DB, _BACK_CLEARANCE_DB = 15.0, 10.0  # over the floor, for it not to matter
_GAP_STEPS = 2.5  # a step this many times the usual one is a gap
_LEAST_ERROR = 0.0005  # of the width: what reading a smooth curve on a grid costs
_TENTH_DB = 10 ** (0.1 / 20)


@dataclass(frozen=True, eq=False)
class Figures:
    """The fields of `Beam`, with a row for each frequency. NaN stands for "none"."""

    peak_deg: Floats
    peak_db: Floats
    hpbw_deg: Floats
    hpbw_interval_deg: Floats
    half_power_deg: Floats
    sidelobe_db: Floats
    front_to_back_db: Floats
    snr_db: Floats
    peak_error_db: Floats
    plain_hpbw_deg: Floats
    flat_floor_db: Floats
    from_noise_deg: Floats
    from_step_deg: Floats
    doubts: dict[str, Flags]  # by the code of the notice


def find_figures(samples: Samples, own_deg: Floats, resolution_deg: float) -> Figures:
    """`own_deg` are the angles as the user gave them, in whose range the results are put."""
    noise, top = estimate_noise(samples), lobes.highest(samples)
    walks = _walks(samples, top)
    plain_deg = lobes.plain_width_deg(samples, top, walks)
    noise = noise.with_rounding(lobes.rounding_db(samples, top, walks))
    samples, spikes = mend_spikes(samples, noise)
    if spikes.any():
        top = lobes.highest(samples)
        walks = _walks(samples, top)
    lobe = lobes.interpolate_lobe(samples, top, walks, noise.sigma_at((1 + HALF_POWER) / 2))
    refine_lobe(samples, top, walks, noise, lobe)
    flat_top = _centre_flat_top(samples, top, walks, lobe) & (noise.rounding == 0)

    floor = flat_floor(samples, noise)
    floor_db = 10 * np.log10(np.fmax(noise.power, floor**2) / lobe.peak**2)
    snr_db = np.where((noise.freedom > 0) | (floor > 0), -floor_db, np.nan)
    step_deg, coarseness = _sampling(samples, lobe)
    gap = (step_deg > _GAP_STEPS * samples.usual_step_deg) & (step_deg > lobe.width_deg / 5)
    too_few = np.full(top.size, samples.size < 4)
    least_snr_db = _LEAST_SNR_DB if samples.size >= FEW_SAMPLES else _LEAST_COARSE_SNR_DB
    below_noise = (snr_db < least_snr_db) | (lobe.width_deg <= 0)
    below_noise = (below_noise | ~lobes.stands_out(samples, lobe, noise.sigma_at(HALF_POWER))) & ~too_few
    has_beam = ~(below_noise | too_few)
    lost = has_beam & gap & (step_deg > lobe.width_deg / 2)
    # Round a closed cut, one dip is met from both sides; two edges more than a turn apart are no beam.
    lobe.edges_deg[~has_beam | lost | (lobe.width_deg >= 360)] = np.nan
    has_width = ~np.isnan(lobe.width_deg)

    side = lobes.other_lobe(samples, top, walks, lobe, noise.sigma)
    sidelobe_db = np.minimum(to_db(side / lobe.peak), 0)
    back = lobes.level_at(samples, lobe.peak_deg + 180, np.maximum(_GAP_STEPS * samples.usual_step_deg, 10.0))
    no_back = back < _NO_FIELD * lobe.peak
    back_db = np.where(has_beam & ~no_back, to_db(lobe.peak) - to_db(back), np.nan)
    no_crossing = has_beam & ~has_width & ~lost
    doubts = {
        "too_few_angles": too_few,
        "no_beam_above_noise": below_noise,
        "no_half_power_point": no_crossing & samples.closed,
        "beam_cut_off": no_crossing & (not samples.closed),
        "beam_lost_in_gap": lost,
        "gap_in_beam": has_width & gap,
        "coarse_steps": has_width & ~gap & (step_deg > lobe.width_deg / 3),
        "spikes_replaced": spikes > 0,
        "flat_top": has_width & flat_top,
        "split_beam": has_width & (side > HALF_POWER * lobe.peak),
        **{code: has_width & applies for code, applies in _width_doubts(samples, walks, noise, lobe).items()},
        "flat_floor": has_beam & (floor > _NOTABLE_FLOOR * lobe.peak),
        "no_sidelobe": has_width & np.isnan(side),
        "sidelobe_near_noise": sidelobe_db < _SIDELOBE_CLEARANCE_DB - snr_db,
        "back_not_measured": has_beam & np.isnan(back),
        "no_back_field": has_beam & no_back,
        "back_near_noise": back_db > snr_db - _BACK_CLEARANCE_DB,
    }

    # Noise scales a width rather than shifts it, so a large error reaches further up than down.
    down, up = (lobe.noise_deg / lobe.width_deg[:, None]).T
    lobe.noise_deg *= np.stack([1 / np.hypot(1, down), 1 + np.minimum(up, 1) / 2], axis=1)
    from_step_deg = np.maximum(width_step_deg(step_deg, coarseness), _LEAST_ERROR * lobe.width_deg)
    reach_deg = np.hypot(
        lobe.noise_deg, np.hypot(from_step_deg, width_resolution_deg(resolution_deg))[:, None]
    )
    return Figures(
        peak_deg=_in_own_range(np.where(below_noise, samples.angle_at(top), lobe.peak_deg), own_deg, samples),
        peak_db=to_db(np.where(below_noise, 1, lobe.peak) * samples.largest),
        hpbw_deg=lobe.width_deg,
        hpbw_interval_deg=np.clip(lobe.width_deg[:, None] + reach_deg * SIDES, 0, 360),
        half_power_deg=_in_own_range(lobe.edges_deg, own_deg, samples),
        sidelobe_db=sidelobe_db,
        front_to_back_db=back_db,
        snr_db=np.where(below_noise, np.nan, snr_db),
        peak_error_db=np.where(below_noise, np.nan, to_db(1 + COVERAGE * lobe.peak_sigma / lobe.peak)),
        plain_hpbw_deg=plain_deg,
        flat_floor_db=np.where(has_beam, to_db(floor / lobe.peak), np.nan),
        from_noise_deg=lobe.noise_deg.mean(axis=1),
        from_step_deg=from_step_deg,
        doubts=doubts,
    )


def _walks(samples: Samples, top: Indices) -> list[Floats]:
    return [samples.walk(samples.rows, top, side) for side in SIDES]


def _centre_flat_top(samples: Samples, top: Indices, walks: list[Floats], lobe: Lobe) -> Flags:
    """Put the peak in the middle of a long run of equal readings, and say where there is one."""
    flat_deg = lobes.plateau(samples, top, walks)
    flat_top = np.ptp(flat_deg, axis=1) > np.maximum(lobe.width_deg / 4, _GAP_STEPS * samples.usual_step_deg)
    lobe.peak_deg[flat_top] = flat_deg[flat_top].mean(axis=1)
    uniform = samples.amplitude.min(axis=1) >= 1 - TIE
    lobe.peak_deg[uniform] = samples.angle_at(top[uniform])
    return np.asarray(flat_top)


def _width_doubts(samples: Samples, walks: list[Floats], noise: Noise, lobe: Lobe) -> dict[str, Flags]:
    resolved = lobe.width_deg > 4 * samples.usual_step_deg
    smoothed = resolved & (lobe.scatter > np.maximum(3 * noise.sigma, RIPPLE * lobe.peak))
    # How many steps a half-power point would move if its level were 0.1 dB off.
    half = HALF_POWER * lobe.peak[:, None]
    steps = [lobes.first(walk < half / _TENTH_DB) - lobes.first(walk < half * _TENTH_DB) for walk in walks]
    jump_deg = (np.maximum(*steps) - 1) * samples.usual_step_deg
    return {
        "ripple_in_beam": smoothed,
        "ripple_or_shoulders": (lobe.ripple > 0) & ~smoothed,
        "width_uncertain": lobe.noise_deg.max(axis=1) > lobe.width_deg / 10,
        "width_may_jump": (noise.sigma_at(1.0) < RIPPLE) & ~smoothed & (jump_deg > lobe.width_deg / 10),
    }


def _sampling(samples: Samples, lobe: Lobe) -> tuple[Floats, Floats]:
    """The widest step in the beam, and how much of the beam's width or height one step takes."""
    ends = samples.index_before(np.where(np.isnan(lobe.edges_deg), lobe.peak_deg[:, None], lobe.edges_deg))
    steps_deg = np.diff(samples.turns_deg, append=[samples.turns_deg[-1]] * 2)
    step_deg = np.maximum.reduceat(steps_deg, (ends + samples.size + np.arange(2)).ravel())[::2]
    rows = samples.rows[:, None]
    fall = np.abs(samples.at(rows, ends) - samples.at(rows, ends + 1)).max(axis=1) - 4 * lobe.scatter
    return step_deg, np.maximum(step_deg / np.maximum(lobe.width_deg, 1e-9), fall / lobe.peak)


def _in_own_range(angle_deg: Floats, own_deg: Floats, samples: Samples) -> Floats:
    """In the turn that starts at the user's first angle. A hair before that angle is not a turn later."""
    low_deg, hair_deg = own_deg.min(), min(samples.usual_step_deg / 2, 0.5)
    return np.asarray(np.maximum((angle_deg - low_deg + hair_deg) % 360 - hair_deg, 0) + low_deg)
