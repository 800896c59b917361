"""Peak, half-power beamwidth, sidelobe level and front-to-back ratio of a cut. See docs/methods.md."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...records.arrays import Floats, Values
from ...records.data import FLOOR_DB, Cut
from ...records.errors import InputError
from ...records.notice import Notice
from ..uncertainty import Budget, width_resolution_deg
from ._figures import Figures, find_figures
from .notices import NOTICES
from .samples import arrange, select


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
    plain_hpbw_deg: float | None = None  # by straight lines between the readings in dB, as read by hand
    flat_floor_db: float | None = None  # a level that much of the cut rests on, relative to the peak
    frequency_hz: float | None = None  # None where the source states none

    @property
    def centre_deg(self) -> float | None:
        """Midway between the half-power points, which is steadier than the peak; else the peak."""
        left_deg = self.half_power_deg[0]
        return self.peak_deg if left_deg is None or self.hpbw_deg is None else left_deg + self.hpbw_deg / 2


def measure_beam(angle_deg: ArrayLike, level_db: ArrayLike, resolution_deg: float = 0.0) -> Beam:
    """Measure one cut. The width lies between the nearest points 3.0103 dB under the peak.

    Parameters
    ----------
    angle_deg : array_like
        In any order. They may be uneven or repeated.
    level_db : array_like
        One level for each angle, in any dB unit. NaN is a missing reading.
    resolution_deg : float
        What the turntable's readings are rounded to. It widens the interval.
    """
    angles, levels = np.asarray(angle_deg, float), np.asarray(level_db, float)
    if angles.ndim != 1 or angles.shape != levels.shape:
        raise InputError("A beam needs one list of angles and one level for each of them.")
    if np.any(levels[np.isfinite(levels)] > -FLOOR_DB):
        raise InputError(f"A level above {-FLOOR_DB:g} dB cannot be in decibels: convert the values first.")
    return _measure(angles, 10 ** (levels[:, None] / 20), [math.nan], resolution_deg)[0]


def measure_beams(cut: Cut, columns: Sequence[int] | None = None, resolution_deg: float = 0.0) -> list[Beam]:
    """A beam for each of the cut's frequencies, as `measure_beam` finds it.

    Parameters
    ----------
    cut : Cut
        Its phase, where known, sharpens the estimate of the noise floor.
    columns : sequence of int, optional
        Indices into `cut.frequency_hz`, in the order wanted. All of them by default.
    resolution_deg : float
        What the turntable's readings are rounded to.
    """
    amplitude = cut.amplitude if columns is None else select(cut.amplitude, columns)
    frequency_hz = cut.frequency_hz if columns is None else cut.frequency_hz[np.asarray(columns, np.intp)]
    return _measure(np.asarray(cut.angle_deg, float), amplitude, frequency_hz, resolution_deg)


def _measure(
    angle_deg: Floats, amplitude: Values, frequency_hz: ArrayLike, resolution_deg: float
) -> list[Beam]:
    if not 0 <= resolution_deg < math.inf:
        raise InputError("The angle resolution must be zero or more degrees.")
    points = np.count_nonzero(np.isfinite(amplitude) & np.isfinite(angle_deg)[:, None], axis=0)
    beams: dict[int, Beam] = {}
    for columns, samples in arrange(angle_deg, amplitude):
        count, stated_hz = int(points[columns[0]]), _listed(np.asarray(frequency_hz, float)[columns])
        if samples is None:
            found = [Beam(count, notices=(NOTICES["no_signal"],), frequency_hz=each) for each in stated_hz]
        else:
            figures = find_figures(samples, angle_deg[np.isfinite(angle_deg)], resolution_deg)
            found = _beams(figures, count, stated_hz, width_resolution_deg(resolution_deg))
        beams.update(zip(columns.tolist(), found, strict=True))
    return [beams[column] for column in range(len(beams))]


def _beams(
    figures: Figures, points: int, frequency_hz: list[float | None], from_resolution_deg: float
) -> list[Beam]:
    """A record for each frequency, with None where a figure does not exist."""
    notices: list[list[Notice]] = [[] for _ in figures.peak_db]
    for code, applies in figures.doubts.items():
        for row in np.flatnonzero(applies).tolist():
            notices[row].append(NOTICES[code])
    listed = SimpleNamespace(
        **{name: _listed(each) for name, each in vars(figures).items() if name != "doubts"}
    )
    beams = []
    for row, width_deg in enumerate(listed.hpbw_deg):
        budget = Budget(listed.from_noise_deg[row], from_resolution_deg, listed.from_step_deg[row])
        beam = Beam(
            points=points,
            peak_deg=listed.peak_deg[row],
            peak_db=listed.peak_db[row],
            hpbw_deg=width_deg,
            hpbw_interval_deg=None if width_deg is None else tuple(listed.hpbw_interval_deg[row]),
            half_power_deg=tuple(listed.half_power_deg[row]),
            sidelobe_db=listed.sidelobe_db[row],
            front_to_back_db=listed.front_to_back_db[row],
            snr_db=listed.snr_db[row],
            peak_error_db=listed.peak_error_db[row],
            budget=None if width_deg is None else budget,
            notices=tuple(notices[row]),
            plain_hpbw_deg=listed.plain_hpbw_deg[row],
            flat_floor_db=listed.flat_floor_db[row],
            frequency_hz=frequency_hz[row],
        )
        beams.append(beam)
    return beams


def _listed(values: Floats) -> list[Any]:
    return list(np.where(np.isnan(values), np.array(None), values).tolist())
