"""The time gate as a filter along frequency, and the prediction that carries it past the band's edges.

Traces are [row, frequency] on an even grid. Internal to `gating`.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, linalg

from antrange.records.arrays import Complexes, Flags, Floats

TAPER = 0.25  # each side of the gate closes between 1 - TAPER and 1 + TAPER half-spans from the centre
_KAISER_BETA = 6.76  # 70 dB: flat to 0.003 dB inside the gate
_MOST_TAPS = 2048  # fitting costs the square of this
_BLOCK = 32  # rows at a time, which stay in the processor's cache


def _convolve(rows: Complexes, taps: Complexes) -> Complexes:
    length = rows.shape[-1] + taps.shape[-1] - 1
    size = fft.next_fast_len(length)
    return np.asarray(fft.ifft(fft.fft(rows, size) * fft.fft(taps, size))[..., :length], complex)


def _whitening_taps(rows: Complexes) -> Complexes:
    """The prediction-error filter of the paths that all rows share (Yule-Walker)."""
    points = rows.shape[1]
    order = min(points // 2, _MOST_TAPS)
    # Hann's side lobes leave room round each path for its level to change along the band.
    spectrum = fft.fft(rows * np.hanning(points + 2)[1:-1], fft.next_fast_len(points + order))
    correlation = fft.ifft((np.abs(spectrum) ** 2).sum(axis=0))[: order + 1]
    correlation[0] = correlation[0].real * (1 + 1e-11) + 1e-300  # noiseless data would be singular
    return np.concatenate([[1], -linalg.solve_toeplitz(correlation[:-1], correlation[1:])])


class _Predictor:
    """Continues traces beyond their last point."""

    def __init__(self, examples: Complexes) -> None:
        self._taps = _whitening_taps(examples[:, examples.shape[1] // 2 :])
        self._inverse = np.ones(1, complex)

    def after(self, rows: Complexes, count: int) -> Complexes:
        order = self._taps.size - 1
        while self._inverse.size < count:  # Newton's iteration for the power series 1/taps
            size = 2 * self._inverse.size
            excess = _convolve(self._taps[:size], np.pad(self._inverse, (0, size // 2)))[size // 2 : size]
            self._inverse = np.append(self._inverse, -_convolve(self._inverse, excess)[: size // 2])
        carried = _convolve(rows[:, -order:], self._taps)[:, order : order + count]
        return -_convolve(carried, self._inverse[:count])[:, :count]


class BandExtender:
    """Predicts beyond both edges, so that the gate does not meet the step where the sweep ends."""

    def __init__(self, examples: Complexes) -> None:
        self.above = _Predictor(examples)
        self.below = _Predictor(examples[:, ::-1])

    def extend(self, rows: Complexes, count: int) -> Complexes:
        return np.hstack(
            [self.below.after(rows[:, ::-1], count)[:, ::-1], rows, self.above.after(rows, count)]
        )


def fill_gaps(rows: Complexes, missing: Flags, examples: slice) -> Complexes:
    """Give missing points the values that fit the paths seen in the rest of the data."""
    rows = np.where(missing, 0, rows)
    points = rows.shape[1]
    # The first fit sees the gaps as zeros; each later one sees less of them.
    for chosen in [examples] * 3 + [slice(None)]:
        taps = _whitening_taps(rows[examples])
        order = taps.size - 1
        filters = np.array([taps, taps[::-1].conj()])  # forward and backward, so that both ends are covered
        shifted = np.lib.stride_tricks.sliding_window_view(
            np.pad(filters, ((0, 0), (points, points))), points - order, axis=1
        )
        for row, gaps in zip(rows[chosen], missing[chosen], strict=True):
            if gaps.any():
                effect = np.hstack(list(shifted[:, points + order - np.flatnonzero(gaps)])).T
                error = _convolve(row, filters)[:, order:points].ravel()
                row[gaps] -= linalg.lstsq(effect, error, lapack_driver="gelsy")[0]
    return rows


@dataclass(frozen=True)
class GateFilter:
    """A flat-topped gate, half open at its nominal ends."""

    step_hz: float
    span_s: float

    @property
    def reach(self) -> int:
        """Points on each side that a gated value draws on (Kaiser's formula for the taper's width)."""
        return math.ceil(2.16 / (TAPER * self.span_s * self.step_hz))

    @property
    def _offset_hz(self) -> Floats:
        return np.arange(-self.reach, self.reach + 1.0) * self.step_hz

    @property
    def taps(self) -> Floats:
        taps = np.sinc(self._offset_hz * self.span_s) * np.kaiser(2 * self.reach + 1, _KAISER_BETA)
        return np.asarray(taps / taps.sum())

    def _moved(self, taps: Floats, centre_s: Floats) -> Complexes:
        return np.asarray(taps * np.exp(-2j * np.pi * centre_s[:, None] * self._offset_hz))

    def shape(self, centre_s: float, size: int) -> Floats:
        """What passes at each of `size` even times over one period."""
        folded = np.zeros(size, complex)
        where = np.arange(-self.reach, self.reach + 1) % size
        np.add.at(folded, where, self._moved(self.taps, np.array([centre_s]))[0])
        return np.asarray(np.abs(fft.ifft(folded)) * size)

    def _filter(self, extended: Complexes, taps: Floats, centre_s: Floats) -> Complexes:
        size = fft.next_fast_len(extended.shape[1])
        moved = self._moved(taps, centre_s if np.ptp(centre_s) else centre_s[:1])
        passed = fft.ifft(fft.fft(extended, size) * fft.fft(moved, size))
        return np.asarray(passed[:, 2 * self.reach : extended.shape[1]], complex)

    def apply(self, rows: Complexes, centre_s: Floats, extender: BandExtender) -> Complexes:
        gated, taps = np.empty_like(rows), self.taps
        for first in range(0, len(rows), _BLOCK):
            block = slice(first, first + _BLOCK)
            gated[block] = self._filter(extender.extend(rows[block], self.reach), taps, centre_s[block])
        return gated

    def edge_error_power(self, rows: Complexes, centre_s: Floats, extender: BandExtender) -> Floats:
        """The squared error that prediction leaves, found by ending the sweep early and comparing."""
        points, reach = rows.shape[1], self.reach
        felt = min(reach, points)
        power = np.zeros(rows.shape)
        held_back = np.clip(np.round(reach * np.array([0.1, 0.2, 0.3, 0.45])), 1, points // 4).astype(int)
        moved = self._moved(self.taps, centre_s)
        for predictor, direction in ((extender.above, 1), (extender.below, -1)):
            known, taps = rows[:, ::direction], moved[:, ::direction]
            whole = np.hstack([known, predictor.after(known, reach)])
            for end in points - held_back:
                miss = predictor.after(known[:, :end], reach) - whole[:, end : end + reach]
                error = _convolve(miss, taps[:, :reach])[:, reach - felt : reach]
                power[:, ::direction][:, -felt:] += np.abs(error) ** 2 / held_back.size
        return power

    def taper_power(self, rows: Complexes, centre_s: Floats, extender: BandExtender) -> tuple[Floats, float]:
        """The squared signal on the gate's slopes, neither kept nor dropped; and the share of noise in it."""
        taps = self.taps
        slopes = np.kaiser(taps.size, _KAISER_BETA) * np.cos(np.pi * self._offset_hz * self.span_s)
        slopes *= 0.5 / (slopes * np.cos(np.pi * self._offset_hz * self.span_s)).sum()
        passed = self._filter(extender.extend(rows, self.reach), slopes, centre_s)
        return np.abs(passed) ** 2, float((slopes**2).sum())
