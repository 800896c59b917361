"""An antenna off the table's axis: finding its offset from the direct path's delay, and undoing it.

As the table turns, such an antenna comes nearer to the range antenna and sees it from the side. One that
is 0.2 m ahead on a 1.5 m range reads 14 % too narrow.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from ...records.arrays import Complexes, Floats
from ...records.data import Cut
from ...records.errors import InputError
from ...records.units import SPEED_OF_LIGHT_M_S
from ..traces import boresight_row, even_step_hz
from . import GatedCut

__all__ = ["AxisOffset", "correct_parallax", "find_offset"]

_MOST_ROWS = 90
_FEWEST_ROWS = 8
_LEAST_TURN_DEG = 60.0
_LEAST_LIKENESS = 0.5  # to the trace on boresight; less is noise or a null
_MOST_OF_THE_BAND = 0.85
_CLEAR_MARGIN = 2.5  # a log-periodic centred on the axis shows twice its uncertainty
_PADDING = 8
_TRIED_FREQUENCIES = 24
_REWEIGHTINGS = 12
_MEDIAN_TO_SIGMA = 1.4826
_LEAST_SCATTER_M = 1e-4


@dataclass(frozen=True)
class AxisOffset:
    """Where the antenna radiates from, seen from the table's axis."""

    ahead_m: float  # along its beam
    aside_m: float  # across it, towards rising angles
    facing_deg: float  # the table's angle at which the beam faces the range antenna
    uncertainty_m: float  # at 95 %: large where different angles radiate from different parts of the antenna

    @property
    def size_m(self) -> float:
        return math.hypot(self.ahead_m, self.aside_m)

    @property
    def is_clear(self) -> bool:
        """Whether the whole antenna is off the axis, so that a correction does more good than harm."""
        return self.size_m > _CLEAR_MARGIN * self.uncertainty_m


def find_offset(gated: GatedCut, distance_m: float | None = None) -> AxisOffset | None:
    """Fit the direct path's length, R - ahead cos(t) - aside sin(t), with t the turn from boresight.

    `distance_m` adds the second-order term, which matters in a part turn. None: too few angles show the path.
    """
    cut = gated.cut
    facing = boresight_row(cut)
    angle_deg, extra_m = _extra_path_m(gated, facing)
    if angle_deg.size < _FEWEST_ROWS or np.ptp(angle_deg) < _LEAST_TURN_DEG:
        return None
    turn = np.radians(angle_deg - cut.angle_deg[facing])
    terms = np.column_stack([np.ones(turn.size), -np.cos(turn), -np.sin(turn)])
    weights, fit = np.ones(turn.size), np.zeros(3)
    for _ in range(_REWEIGHTINGS):
        sideways_m = fit[1] * np.sin(turn) - fit[2] * np.cos(turn)
        straight_m = extra_m - (sideways_m**2 / (2 * distance_m) if distance_m else 0)
        fit = np.linalg.lstsq(terms * weights[:, None], straight_m * weights)[0]
        if distance_m and np.hypot(fit[1], fit[2]) > distance_m / 2:
            return None
        miss_m = straight_m - terms @ fit
        scatter_m = max(_MEDIAN_TO_SIGMA * float(np.median(np.abs(miss_m))), _LEAST_SCATTER_M)
        weights = 1 / np.hypot(1, miss_m / (2 * scatter_m))  # the few angles in nulls count for little
    # The misses are the antenna's own and not noise, so more angles do not average them away.
    leverage = math.sqrt(np.linalg.pinv(terms.T @ terms / turn.size).diagonal()[1:].max())
    found = AxisOffset(float(fit[1]), float(fit[2]), float(cut.angle_deg[facing]), 2 * scatter_m * leverage)
    return replace(
        found, uncertainty_m=math.hypot(found.uncertainty_m, _phase_centre_miss_m(cut, found, distance_m))
    )


def _phase_centre_miss_m(cut: Cut, offset: AxisOffset, distance_m: float | None) -> float:
    """How far, over most of the band, the curvature of the main beam's phase puts the antenna elsewhere.

    A log-periodic's back lobe comes late, as if from far ahead of the axis, and this shows it up.
    """
    turn = np.radians(cut.angle_deg - offset.facing_deg)
    terms = np.column_stack([np.ones(turn.size), np.cos(turn), np.sin(turn)])
    nearer_m = terms @ [0, offset.ahead_m, offset.aside_m]
    if distance_m:
        nearer_m = distance_m * (1 - np.abs(_line_of_sight(cut, offset, distance_m)))
    misses_m = []
    for column in range(0, cut.frequency_hz.size, cut.frequency_hz.size // _TRIED_FREQUENCIES + 1):
        wavenumber = 2 * np.pi * cut.frequency_hz[column] / SPEED_OF_LIGHT_M_S
        field = np.nan_to_num(cut.amplitude[:, column]) * np.exp(-1j * wavenumber * nearer_m)
        in_beam = (np.abs(field) > np.abs(field).max() / 2) & (np.cos(turn) > 0)
        if in_beam.sum() > terms.shape[1]:
            phase_rad = np.angle(field[in_beam] * field[np.cos(turn).argmax()].conj())
            misses_m.append(abs(np.linalg.lstsq(terms[in_beam], phase_rad)[0][1]) / wavenumber)
    return float(np.quantile(misses_m, _MOST_OF_THE_BAND)) if misses_m else 0.0


def _extra_path_m(gated: GatedCut, facing: int) -> tuple[Floats, Floats]:
    """Angles, and the path there less that on boresight. Correlating the two cancels any dispersion."""
    cut, step_hz = gated.cut, even_step_hz(gated.cut.frequency_hz)
    assert step_hz  # it has been gated
    chosen = slice(None, None, cut.angle_deg.size // _MOST_ROWS + 1)
    taper = np.hanning(cut.frequency_hz.size)
    rows, reference = (
        np.nan_to_num(cut.amplitude[chosen]) * taper,
        np.nan_to_num(cut.amplitude[facing]) * taper,
    )
    size = fft.next_fast_len(_PADDING * taper.size)
    match = np.abs(fft.ifft(rows * reference.conj(), size, norm="forward"))
    row, peak = np.arange(len(rows)), match.argmax(axis=1)
    before, top, after = (match[row, (peak + side) % size] for side in (-1, 0, 1))
    alike = top > _LEAST_LIKENESS * np.linalg.norm(rows, axis=1) * np.linalg.norm(reference)
    before, top, after = before[alike], top[alike], after[alike]
    cells = peak[alike] + (after - before) / (2 * (2 * top - before - after))  # the top of a parabola
    periods = (cells / size + 0.5) % 1 - 0.5
    return cut.angle_deg[chosen][alike], periods / step_hz * SPEED_OF_LIGHT_M_S


def correct_parallax(cut: Cut, offset: AxisOffset, distance_m: float) -> Cut:
    """The cut as it would read with the antenna on the axis, `distance_m` from the range antenna.

    With the antenna at x towards the range antenna and y across, each angle gains atan(y / (R - x)) and
    each amplitude is multiplied by hypot(R - x, y) / R. The angles become uneven. Phases stay as measured.
    """
    if not offset.size_m < distance_m:
        raise InputError(
            f"An antenna {offset.size_m:.2f} m off the axis cannot turn on a range of {distance_m:.3g} m."
        )
    sight = _line_of_sight(cut, offset, distance_m)
    return replace(
        cut,
        angle_deg=cut.angle_deg + np.angle(sight, deg=True),
        amplitude=cut.amplitude * np.abs(sight)[:, None],
    )


def _line_of_sight(cut: Cut, offset: AxisOffset, distance_m: float) -> Complexes:
    """At each angle, (R - x + jy) / R."""
    turn = np.radians(cut.angle_deg - offset.facing_deg)
    return np.asarray(1 - (offset.ahead_m + 1j * offset.aside_m) * np.exp(-1j * turn) / distance_m)
