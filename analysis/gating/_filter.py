"""The time gate as a filter along frequency, and the error it may leave. Internal to `gating`."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, ndimage

from ...records.arrays import Complexes, Flags, Floats
from ..traces import Indices
from ._predict import ExtendedBand, convolve

DOUBTFUL_DB = 0.1
TAPER = 0.25  # each side of the gate closes between 1 - TAPER and 1 + TAPER half-spans from the centre
_KAISER_BETA = 6.76  # 70 dB: flat to 0.003 dB inside the gate
_BLOCK = 64_000  # values at a time, which stay in the processor's cache
_TRIED_ROWS = 8  # for each third of the band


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

    def doubtful(
        self, band: ExtendedBand, centre_s: Floats, gated: Complexes, missing: Flags, noise_power: float
    ) -> Flags:
        """Where twice the gate's own rms error, over the pattern's top 20 dB, passes the limit."""
        tried = _strong_rows(gated)
        error_power = self._edge_error_power(band, tried, centre_s)
        # What lies on the gate's slopes is neither kept nor dropped. Noise there is no fault of the gate.
        carrier = np.cos(np.pi * self._offset_hz * self.span_s)
        slopes = self._window * carrier / (self._window * carrier**2).sum()
        on_slopes = np.abs(self._filter(band, tried, slopes, centre_s)) ** 2
        error_power += np.maximum(on_slopes - noise_power * (slopes**2).sum() * (2 + 8 / tried.size), 0) / 2

        signal_power = np.abs(gated[tried]) ** 2 + 1e-300
        counted = signal_power >= signal_power.max(axis=0) / 100
        # Half of a complex error's power changes the level.
        error_db = 20 / np.log(10) * np.sqrt(np.mean(error_power / signal_power / 2, axis=0, where=counted))
        doubtful: Flags = 2 * error_db > DOUBTFUL_DB
        if missing.any():
            weights = np.abs(self._taps) / np.abs(self._taps).sum()
            doubtful |= ndimage.convolve1d(missing[tried].mean(axis=0), weights, mode="constant") > 0.15
        return doubtful

    def _edge_error_power(self, band: ExtendedBand, chosen: Indices, centre_s: Floats) -> Floats:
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


def _strong_rows(rows: Complexes) -> Indices:
    """A sample of the rows within 20 dB of the strongest, at the bottom, middle or top of the band."""
    sample = []
    for part in np.array_split(rows, 3, axis=1):
        energy = np.vecdot(part, part).real
        strong = np.flatnonzero(energy >= energy.max() / 100)
        sample += [
            energy.argmax(),
            *strong[strong.size // (2 * _TRIED_ROWS) :: strong.size // _TRIED_ROWS + 1],
        ]
    return np.unique(sample)
