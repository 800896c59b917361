"""The time gate as a filter along frequency."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, ndimage

from ...records.arrays import Complexes, Flags, Floats
from ..traces import Indices
from ._predict import ExtendedBand, convolve

TAPER = 0.25  # each side of the gate closes between 1 - TAPER and 1 + TAPER half-spans from the centre
_KAISER_BETA = 6.76  # 70 dB: flat to 0.003 dB inside the gate
_BLOCK = 64_000  # values at a time, which stay in the processor's cache
_MOST_FILLED_WEIGHT = 0.15


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """Power against frequency and delay, round a gate. White noise reads its power in one point."""

    points: Indices  # of the sweep, at which each of its frequencies lies
    outside: Floats  # [frequency, delay], from the gate's end round to its start
    dropped_share: Floats  # of the power at each of those delays
    from_centre_s: Floats  # how far each is from the gate's centre
    inside: Floats  # the strongest power within the gate, at each frequency
    resolves_band: bool  # whether its first and last frequencies draw on different parts of the band

    def spread(self, values: Floats) -> Floats:
        """From its own frequencies to every point of the sweep."""
        return np.asarray(np.interp(np.arange(self.points[-1] + 1), self.points, values))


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

    @cached_property
    def _window(self) -> Floats:
        return np.kaiser(2 * self.reach + 1, _KAISER_BETA)

    @cached_property
    def _taps(self) -> Floats:
        taps = np.sinc(self._offset_hz * self.span_s) * self._window
        return np.asarray(taps / taps.sum())

    def _moved(self, taps: Floats, centre_s: Floats) -> Complexes:
        return np.asarray(taps * np.exp(-2j * np.pi * centre_s[:, None] * self._offset_hz))

    def shape(self, centre_s: float, size: int) -> Floats:
        """What passes at each of `size` even times over one period."""
        folded = np.zeros(size, complex)
        where = np.arange(-self.reach, self.reach + 1) % size
        np.add.at(folded, where, self._moved(self._taps, np.array([centre_s]))[0])
        return np.asarray(np.abs(fft.ifft(folded)) * size)

    def _filter(self, band: ExtendedBand, chosen: Indices, taps: Floats, centre_s: Floats) -> Complexes:
        extended, centre_s = band.extended(chosen, self.reach), centre_s[chosen]
        size = fft.next_fast_len(extended.shape[1])
        spectrum = fft.fft(extended, size)
        spectrum *= fft.fft(self._moved(taps, centre_s if np.ptp(centre_s) else centre_s[:1]), size)
        return np.asarray(
            fft.ifft(spectrum, overwrite_x=True)[:, 2 * self.reach : extended.shape[1]], complex
        )

    def apply(self, band: ExtendedBand, centre_s: Floats) -> Complexes:
        gated = np.empty_like(band.rows)
        for members, _ in band.groups(np.arange(len(gated))):
            for block in np.array_split(
                members, min(-(-members.size * gated.shape[1] // _BLOCK), members.size)
            ):
                gated[block] = self._filter(band, block, self._taps, centre_s)
        return gated

    def spectrogram(self, band: ExtendedBand, chosen: Indices, centre_s: Floats) -> Spectrogram:
        """The mean over the chosen rows. Its resolution in delay is the width of one of the gate's slopes."""
        points, length = band.rows.shape[1], self._window.size
        rows = band.extended(chosen, self.reach)
        rows = rows * np.exp(2j * np.pi * centre_s[chosen, None] * self.step_hz * np.arange(rows.shape[1]))
        at = np.unique(np.linspace(0, points - 1, 4 * points // self.reach + 2).round().astype(int))
        segments = np.lib.stride_tricks.sliding_window_view(rows, length, axis=1)
        size = fft.next_fast_len(2 * length)
        power = sum(np.abs(fft.ifft(row[at] * self._window, size, norm="forward")) ** 2 for row in segments)
        power = np.asarray(power) / (chosen.size * (self._window**2).sum())
        end = round(size * self.step_hz * self.span_s / 2)
        beyond = slice(end, size - end + 1)
        return Spectrogram(
            points=at,
            outside=power[:, beyond],
            dropped_share=(1 - self.shape(0.0, size)[beyond]) ** 2,
            from_centre_s=np.abs(fft.fftfreq(size, self.step_hz))[beyond],
            inside=np.roll(power, end, axis=1)[:, : 2 * end].max(axis=1) + 1e-300,
            resolves_band=points > 3 * self.reach,
        )

    def beside_gaps(self, missing_share: Floats) -> Flags:
        """The frequencies that draw heavily on points that were never measured."""
        weights = np.abs(self._taps) / np.abs(self._taps).sum()
        return np.asarray(ndimage.convolve1d(missing_share, weights, mode="constant") > _MOST_FILLED_WEIGHT)

    def edge_error_power(self, band: ExtendedBand, chosen: Indices, centre_s: Floats) -> Floats:
        """The squared error that prediction leaves, found by ending the sweep early and comparing."""
        points, reach = band.rows.shape[1], self.reach
        felt = min(reach, points)
        ends = points - np.clip(np.round(reach * np.array([0.05, 0.15, 0.3])), 1, points // 4).astype(int)
        parts = []
        for members, edges in band.groups(chosen):
            power = np.zeros((members.size, points))
            for edge in edges:
                known = band.rows[members, :: edge.direction]
                taps = self._moved(self._taps, centre_s[members])[:, :: edge.direction][:, :reach]
                whole = np.hstack([known, edge.best.after(known, reach)])
                early = edge.blind.after(np.vstack([known[:, end - ends.min() : end] for end in ends]), reach)
                miss = early.reshape(ends.size, -1, reach) - [whole[:, end : end + reach] for end in ends]
                error = convolve(miss, taps)[..., reach - felt : reach]
                power[:, :: edge.direction][:, -felt:] += (np.abs(error) ** 2).mean(axis=0)
            parts.append(power)
        return np.vstack(parts)
