"""Cross-polar discrimination: the co-polar level over the cross-polar level at the same angle."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..records.arrays import Flags, Floats
from ..records.data import Cut, to_db
from ..records.errors import InputError
from ..records.notice import Notice
from ..records.units import HALF_POWER_DB, format_frequency
from .beam.noise_floor import noise_power
from .traces import boresight_row, matching_frequencies

__all__ = ["Discrimination", "discrimination"]

_CLEAR_OF_NOISE_DB = 10.0


@dataclass(frozen=True)
class Discrimination:
    plane: str
    frequency_hz: float | None
    boresight_deg: float
    boresight_db: float | None
    boresight_is_bound: bool  # the cross-polar level is in the noise: the true figure is at least this
    worst_in_beam_db: float | None  # within the co-polar half-power beam
    worst_deg: float | None
    worst_is_bound: bool
    notices: tuple[Notice, ...]


def discrimination(
    co: Cut, cross: Cut, columns: Iterable[int] | None = None, *, raw_cross: Cut | None = None
) -> list[Discrimination]:
    """One result for each chosen column of `co`, or for all. The cuts must share one level reference.

    A gate hides the noise, so with a gated `cross` also give `raw_cross`, the same cut before gating.
    """
    if co.level_unit != cross.level_unit:
        raise InputError(
            f"The co-polar cut is in {co.level_unit} and the cross-polar one in {cross.level_unit}, "
            "so they cannot be compared. Export both in one unit."
        )
    chosen = np.arange(co.frequency_hz.size) if columns is None else np.array(list(columns), int)
    partners, shared = matching_frequencies(cross.frequency_hz, co.frequency_hz[chosen])
    if not shared.all():
        raise InputError(
            f"The cross-polar cut has no trace at {format_frequency(co.frequency_hz[chosen][~shared][0])}. "
            "Measure both cuts with the same sweep."
        )
    noise, row = np.sqrt(np.nan_to_num(noise_power(raw_cross or cross))), boresight_row(co)
    results = []
    for column, partner in zip(chosen, partners, strict=True):
        level = _at_angles(co.angle_deg, cross.angle_deg, np.abs(cross.amplitude[:, partner]))
        in_noise = level < noise[partner] * 10 ** (_CLEAR_OF_NOISE_DB / 20)
        # Noise lowers a magnitude by more than twice its rms once in 400 times.
        level = np.where(in_noise, level + 2 * noise[partner], np.where(level > 0, level, np.nan))
        co_db = to_db(co.amplitude[:, column])
        results.append(
            _result(co, int(column), row, co_db - to_db(level), _main_beam(co.angle_deg, co_db), in_noise)
        )
    return results


def _at_angles(wanted_deg: Floats, known_deg: Floats, level: Floats) -> Floats:
    step_deg = float(np.median(np.diff(known_deg))) if known_deg.size > 1 else 0.0
    if np.ptp(known_deg) + 1.5 * step_deg >= 360:
        return np.asarray(np.interp(wanted_deg, known_deg, level, period=360))
    slack_deg = max(step_deg / 4, 0.05)  # two cuts read back slightly different angles
    turned_deg = (wanted_deg - known_deg[0] + slack_deg) % 360 + known_deg[0] - slack_deg
    return np.where(turned_deg <= known_deg[-1] + slack_deg, np.interp(turned_deg, known_deg, level), np.nan)


def _main_beam(angle_deg: Floats, level_db: Floats) -> Flags:
    """From the peak to the first half-power crossing on each side."""
    peak = np.nan_to_num(level_db, nan=-np.inf).argmax()
    off_peak_deg = (angle_deg - angle_deg[peak] + 180) % 360 - 180
    below_deg = off_peak_deg[level_db < level_db[peak] - HALF_POWER_DB]
    low_deg, high_deg = below_deg[below_deg < 0].max(initial=-181), below_deg[below_deg > 0].min(initial=181)
    return np.asarray((off_peak_deg > low_deg) & (off_peak_deg < high_deg))


def _result(co: Cut, column: int, row: int, ratio_db: Floats, beam: Flags, in_noise: Flags) -> Discrimination:
    frequency_hz = float(co.frequency_hz[column])
    where = f"in the {co.label} cut" + (f" at {format_frequency(frequency_hz)}" if frequency_hz > 0 else "")
    known = np.isfinite(ratio_db)
    worst = int(np.where(beam & known, ratio_db, np.inf).argmin())
    has_worst = (beam & known).sum() >= 0.8 * beam.sum() > 0
    notices = []
    if not (known[row] and has_worst):
        message = f"There is no cross-polar level over all of the main beam {where}, so a figure is left out."
        notices.append(Notice("cross_polar_missing", message))
    if in_noise[row] or (has_worst and in_noise[worst]):
        message = (
            f"The cross-polar level {where} is within {_CLEAR_OF_NOISE_DB:.0f} dB of the noise, so the "
            "discrimination is a lower bound. Raise the power or narrow the IF bandwidth."
        )
        notices.append(Notice("cross_polar_in_noise", message))
    if ratio_db[row] < 3:
        message = (
            f"The cross-polar level {where} is about as high as the co-polar one, or higher. "
            "For a linearly polarised antenna, check that the range antenna was turned by 90 deg."
        )
        notices.append(Notice("cross_polar_high", message))
    return Discrimination(
        plane=co.plane,
        frequency_hz=None if np.isnan(frequency_hz) else frequency_hz,
        boresight_deg=float(co.angle_deg[row]),
        boresight_db=float(ratio_db[row]) if known[row] else None,
        boresight_is_bound=bool(in_noise[row]),
        worst_in_beam_db=float(ratio_db[worst]) if has_worst else None,
        worst_deg=float(co.angle_deg[worst]) if has_worst else None,
        worst_is_bound=bool(has_worst and in_noise[worst]),
        notices=tuple(notices),
    )
