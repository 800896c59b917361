"""The directivity of an antenna that radiates all round an axis: a dipole, a whip, a collinear."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...records.arrays import Flags, Floats
from ...records.data import Cut
from ..beam import Beam
from ..beam.samples import Samples, arrange, select
from ._half_cuts import resample
from .integral import ring_shares

_MOST_SPREAD = 0.2  # of a round cut's amplitudes over their mean: a 5 dB ripple. Pure noise has 0.52
_NULL = 0.1  # power on the axis, relative to the peak
_LEAST_ERROR_DB = 0.2
_UNSEEN_RIPPLE_DB = 0.8  # without the round cut, the peak may lie between the two shaped ones
_THETA_DEG = np.linspace(0, 180, 721)


class Omni(NamedTuple):
    """A row for each frequency."""

    applies: Flags
    value_dbi: Floats  # NaN where the shaped cut is not complete enough
    error_db: Floats  # the method's, either way


def omni_directivity(
    cuts: tuple[Cut, Cut],
    columns: tuple[Sequence[int], Sequence[int]],
    beams: tuple[Sequence[Beam], Sequence[Beam]],
) -> Omni:
    """D = 2 max(V) / integral of V sin(theta) for the shaped cut V, times the round cut's peak / mean.

    Two phi= cuts with a null where they cross, at 0 deg, are both shaped cuts of such an antenna.
    """
    spread, uneven_db = np.array(
        [_roundness(*each) for each in zip(cuts, columns, beams, strict=True)]
    ).swapaxes(0, 1)
    applies, rounder = spread.min(axis=0) < _MOST_SPREAD, spread.argmin(axis=0)
    value_dbi, error_db = np.full((2, applies.size), np.nan)
    for index, (cut, chosen) in enumerate(zip(cuts, columns, strict=True)):
        rows = np.flatnonzero(applies & (rounder != index))
        _, sides_dbi, _ = _halves(cut, chosen, beams[index], rows, None)
        value_dbi[rows] = sides_dbi.mean(axis=0) + uneven_db[1 - index, rows]
        error_db[rows] = (np.ptp(sides_dbi, axis=0) + uneven_db[1 - index, rows]) / 2

    if all(cut.plane.lower().startswith("phi") for cut in cuts):
        rows = np.flatnonzero(~applies)
        halves = [_halves(*each, rows, 0.0) for each in zip(cuts, columns, beams, strict=True)]
        peaks_db, sides_dbi, on_axis = (np.concatenate(each) for each in zip(*halves, strict=True))
        ring = (on_axis.max(axis=0) < _NULL) & (np.ptp(peaks_db, axis=0) < 3)
        uneven = peaks_db.max(axis=0) - peaks_db.mean(axis=0)
        applies[rows[ring]] = True
        value_dbi[rows[ring]] = (sides_dbi.mean(axis=0) + uneven)[ring]
        error_db[rows[ring]] = ((np.ptp(sides_dbi, axis=0) + np.ptp(peaks_db, axis=0)) / 2)[
            ring
        ] + _UNSEEN_RIPPLE_DB
    return Omni(applies, value_dbi, error_db + _LEAST_ERROR_DB)


def _roundness(cut: Cut, columns: Sequence[int], beams: Sequence[Beam]) -> tuple[Floats, Floats]:
    """The spread of the amplitudes over their mean, and the peak over the mean power in dB."""
    spread, uneven_db = np.full(len(beams), np.inf), np.zeros(len(beams))
    maybe = np.flatnonzero([(beam.hpbw_deg or 360) > 45 or (beam.sidelobe_db or -99) > -5 for beam in beams])
    for rows, samples in _arranged(cut, columns, maybe):
        if samples.closed:
            weights = np.gradient(samples.turns_deg)[samples.size : 2 * samples.size] / 360
            mean, power = samples.amplitude @ weights, samples.amplitude**2 @ weights
            spread[rows] = np.sqrt(np.maximum(power / mean**2 - 1, 0))
            peak_db = np.array([beams[row].peak_db for row in rows], float)
            uneven_db[rows] = np.maximum(peak_db - 10 * np.log10(power * samples.largest**2), 0)
    return spread, uneven_db


def _halves(
    cut: Cut, columns: Sequence[int], beams: Sequence[Beam], rows: np.ndarray, axis_deg: float | None
) -> tuple[Floats, Floats, Floats]:
    """[side, row]: each half's peak in dB, its directivity as a ring, and its power on the axis."""
    peaks_db, sides_dbi, on_axis = np.full((3, 2, len(beams)), np.nan)
    for found, samples in _arranged(cut, columns, rows):
        power = resample(
            samples, _axis_deg(samples) if axis_deg is None else np.full(found.size, axis_deg), _THETA_DEG
        )
        power = np.where(np.isnan(power), power[::-1], power) + 1e-30
        # The fitted peak is steadier than the largest reading.
        fitted = 10 ** (np.array([beams[row].peak_db for row in found], float) / 10) / samples.largest**2
        peak = power.max(axis=2) * fitted
        peaks_db[:, found] = 10 * np.log10(peak * samples.largest**2)
        sides_dbi[:, found] = 10 * np.log10(peak / (power @ ring_shares(_THETA_DEG)))
        on_axis[:, found] = power[..., [0, -1]].max(axis=2) / peak
    return peaks_db[:, rows], sides_dbi[:, rows], on_axis[:, rows]


def _axis_deg(samples: Samples) -> Floats:
    """The line about which the cut is most nearly symmetric, and along which it is weak."""
    if not samples.closed:  # half a turn will do, if it runs from one null to the other
        has_nulls = samples.amplitude[:, [0, -1]].max(axis=1) ** 2 < 2 * _NULL
        return np.asarray(
            samples.angle_deg[0] + np.where(has_nulls, 0.0, 90.0)
        )  # else both halves lack a part
    power = np.nan_to_num(resample(samples, np.zeros(samples.rows.size), np.arange(0.0, 360))[1])
    # The convolution at 2 a is the overlap of the cut with its mirror image about a.
    overlap = np.fft.irfft(np.fft.rfft(power) ** 2) / (power**2).sum(axis=1, keepdims=True)
    on_axis = np.repeat(power[:, :180] + power[:, 180:], 2, axis=1)
    return np.asarray((overlap - on_axis).argmax(axis=1) / 2)


def _arranged(cut: Cut, columns: Sequence[int], rows: np.ndarray) -> list[tuple[np.ndarray, Samples]]:
    amplitude = np.abs(select(cut.amplitude, np.asarray(columns, np.intp)[rows]))
    batches = arrange(cut.angle_deg, amplitude)
    return [(rows[part], samples) for part, samples in batches if samples is not None and samples.size >= 4]
