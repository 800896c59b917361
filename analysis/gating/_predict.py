"""Linear prediction along frequency: past the band's edges, and into gaps. Internal to `gating`.

Traces are [row, frequency] on an even grid.
"""

import numpy as np
from scipy import fft, linalg

from ...records.arrays import Complexes, Flags
from ..traces import Indices

_MOST_TAPS = 2048  # fitting costs the square of this
_BLOCK_TERMS = 96
_GROUPS = 10
_LONG_SWEEP = 6000  # points; half as many groups share the cost of its fits
_EXAMPLES = 8  # rows of a group that its predictors are fitted to
_FITTED_HZ = 5e9  # enough to resolve paths 1 ns apart, and still local to the edge


def convolve(rows: Complexes, taps: Complexes) -> Complexes:
    length = rows.shape[-1] + taps.shape[-1] - 1
    size = fft.next_fast_len(length)
    return np.asarray(fft.ifft(fft.fft(rows, size) * fft.fft(taps, size))[..., :length], complex)


def _whitening_taps(rows: Complexes, order: int) -> Complexes:
    """The prediction-error filter of the paths that all rows share (Yule-Walker)."""
    points = rows.shape[1]
    # Hann's side lobes leave room round each path for its level to change along the band.
    spectrum = fft.fft(rows * np.hanning(points + 2)[1:-1], fft.next_fast_len(points + order))
    correlation = fft.ifft((np.abs(spectrum) ** 2).sum(axis=0))[: order + 1]
    correlation[0] = correlation[0].real * (1 + 1e-9) + 1e-300  # noiseless data would be singular
    return np.concatenate([[1], -linalg.solve_toeplitz(correlation[:-1], correlation[1:])])


class Predictor:
    """Continues traces beyond their last point."""

    def __init__(self, examples: Complexes, order: int) -> None:
        self._taps = _whitening_taps(examples, order)
        self._inverse: Complexes = np.ones(1, complex)  # the power series of 1/taps, as far as needed

    def after(self, rows: Complexes, count: int) -> Complexes:
        order = self._taps.size - 1
        self._lengthen_inverse(count)
        carried = convolve(rows[:, -order:], self._taps[: order + count])[:, order : order + count]
        return -convolve(carried, self._inverse[:count])[:, :count]

    def _lengthen_inverse(self, count: int) -> None:
        """The plain recursion, a block at a time. Doubling by FFT is quicker, but blows up on clean data."""
        if self._inverse.size >= count:
            return
        taps = np.pad(self._taps, (0, _BLOCK_TERMS))
        within = linalg.toeplitz(taps[:_BLOCK_TERMS], np.zeros(_BLOCK_TERMS))
        while self._inverse.size < count:
            last = self._inverse[1 - self._taps.size :]
            carried = np.convolve(taps[1 : last.size + _BLOCK_TERMS], last, "valid")
            more = linalg.solve_triangular(within, -carried, lower=True, check_finite=False)
            self._inverse = np.append(self._inverse, more)


class Edge:
    """One end of the band. `direction` is the step that makes it the last."""

    def __init__(self, examples: Complexes, step_hz: float, direction: int) -> None:
        points = examples.shape[1]
        fitted = min(int(np.clip(_FITTED_HZ / step_hz, points / 4, 0.75 * points)), 2 * _MOST_TAPS)
        near = examples[:, ::direction][:, -fitted:]
        self.direction = direction
        # The first fit's window all but hides the last points, so they can test it. The second sees them.
        self.blind = Predictor(near, fitted // 2)
        self.best = Predictor(np.hstack([near, self.blind.after(near, fitted // 3)]), fitted // 2)

    def beyond(self, rows: Complexes, count: int) -> Complexes:
        return self.best.after(rows[:, :: self.direction], count)[:, :: self.direction]


class ExtendedBand:
    """Traces that go on past both edges, so that a gate does not meet the step where the sweep ends.

    Neighbouring angles see much the same paths, so they share their predictors.
    """

    def __init__(self, rows: Complexes, step_hz: float) -> None:
        self.rows, self.step_hz = rows, step_hz
        self._group_size = -(-len(rows) // (_GROUPS if rows.shape[1] < _LONG_SWEEP else _GROUPS // 2))
        self._edges = []
        for first in range(0, len(rows), self._group_size):
            examples = rows[first : first + self._group_size : -(-self._group_size // _EXAMPLES)]
            self._edges.append((Edge(examples, step_hz, -1), Edge(examples, step_hz, 1)))

    def groups(self, chosen: Indices) -> list[tuple[Indices, tuple[Edge, Edge]]]:
        """The chosen rows (rising) group by group, each with its lower and upper edge."""
        group = chosen // self._group_size
        return [(chosen[group == index], self._edges[index]) for index in np.unique(group)]

    def extended(self, chosen: Indices, count: int) -> Complexes:
        parts = []
        for members, (lower, upper) in self.groups(chosen):
            rows = self.rows[members]
            parts.append(np.hstack([lower.beyond(rows, count), rows, upper.beyond(rows, count)]))
        return np.vstack(parts)


def fill_gaps(rows: Complexes, missing: Flags) -> Complexes:
    """Give missing points the values that fit the paths seen in the rest of the data."""
    rows = np.where(missing, 0, rows)
    points, examples = rows.shape[1], slice(None, None, len(rows) // 24 + 1)
    order = min(points // 4, _MOST_TAPS)
    # The first fit sees the gaps as zeros; each later one sees less of them.
    for chosen in [examples] * 4 + [slice(None)]:
        taps = _whitening_taps(rows[examples], order)
        filters = np.array([taps, taps[::-1].conj()])  # forward and backward, so that both ends are covered
        shifted = np.lib.stride_tricks.sliding_window_view(
            np.pad(filters, ((0, 0), (points, points))), points - order, axis=1
        )
        for row, gaps in zip(rows[chosen], missing[chosen], strict=True):
            if gaps.any():
                effect = np.hstack(list(shifted[:, points + order - np.flatnonzero(gaps)])).T
                error = convolve(row, filters)[:, order:points].ravel()
                row[gaps] -= linalg.lstsq(effect, error, lapack_driver="gelsy")[0]
    return rows
