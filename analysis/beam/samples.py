"""A cut's samples in the order that a walk round the circle meets them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage

from ...records.arrays import Floats, Values

Indices = NDArray[np.intp]

_SAME_DEG = 1e-6
_BRIDGED_DEG = 30.0  # a turn with no gap wider than this is a full circle
_BRIDGED_STEPS, _WIDEST_BRIDGED_DEG = 2.2, 90.0
_BATCH_SAMPLES = 400_000  # keeps the work arrays small, so that time grows in line with the data


@dataclass(frozen=True, eq=False)
class Samples:
    """Several frequencies that have the same angles, with nothing missing.

    An index may run a turn beyond either end: round the circle again if it is closed, else onto NaN.
    """

    angle_deg: Floats  # rising, within one turn
    amplitude: Floats  # [frequency, angle], as a fraction of the largest
    largest: Floats  # [frequency], in the cut's own scale
    field: Values | None  # like amplitude, with the phase, where that is known
    closed: bool

    @property
    def size(self) -> int:
        return self.angle_deg.size

    @cached_property
    def rows(self) -> Indices:
        return np.arange(self.largest.size)

    @cached_property
    def usual_step_deg(self) -> float:
        return float(np.median(np.diff(self.angle_deg))) if self.size > 1 else 360.0

    @cached_property
    def turns_deg(self) -> Floats:
        """The angles of indices -size to 2 size - 1."""
        return np.concatenate([self.angle_deg - 360, self.angle_deg, self.angle_deg + 360])

    @cached_property
    def _turns(self) -> Floats:
        beyond = self.amplitude if self.closed else np.full_like(self.amplitude, np.nan)
        return np.concatenate([beyond, self.amplitude, beyond], axis=1)

    def limit(self, index: Indices) -> Indices:
        """The nearest index that has a sample."""
        low, high = (-self.size, 2 * self.size - 1) if self.closed else (0, self.size - 1)
        return np.minimum(np.maximum(index, low), high)

    def angle_at(self, index: Indices) -> Floats:
        return self.turns_deg[self.limit(index) + self.size]

    def at(self, rows: Indices, index: Indices) -> Floats:
        return self.amplitude[rows, self.limit(index) % self.size]

    def index_before(self, angle_deg: Floats) -> Indices:
        return self.limit(np.searchsorted(self.turns_deg, angle_deg, side="right") - 1 - self.size)

    def walk(self, rows: Indices, start: Indices, side: int) -> Floats:
        """[row, steps taken]: the amplitudes met going left (-1) or right (+1) for one turn."""
        views = sliding_window_view(self._turns, self.size, axis=1)
        return views[rows, start + self.size] if side > 0 else views[rows, start + 1][:, ::-1]

    def smoothed(self, reach: Indices) -> "Samples":
        """The running mean of each row, over `reach` samples to each side."""
        amplitude = self.amplitude.copy()
        for each in np.unique(reach[reach > 0]):
            amplitude[reach == each] = ndimage.uniform_filter1d(
                amplitude[reach == each], 2 * each + 1, mode="wrap" if self.closed else "nearest"
            )
        return replace(self, amplitude=amplitude)

    def means(self, rows: Indices, ends: Indices) -> tuple[Floats, Floats]:
        """[row, group]: the mean angle and amplitude from each index in `ends` up to the next."""
        counts, (turns, index) = np.maximum(np.diff(ends, axis=1), 1), np.divmod(ends, self.size)
        angles_deg = np.append(0, np.cumsum(self.turns_deg))[ends + self.size]
        sums = np.pad(np.cumsum(self.amplitude[rows], axis=1), ((0, 0), (1, 0)))
        amplitudes = np.take_along_axis(sums, index, axis=1) + turns * sums[:, -1:]
        return np.diff(angles_deg, axis=1) / counts, np.diff(amplitudes, axis=1) / counts

    def between(self, rows: Indices, index: Indices, fraction: Floats) -> Floats:
        """[row, fraction]: the amplitude part of the way from a sample to the next, by a local cubic."""
        count = min(4, self.size)
        first = index - 1 if self.closed else np.clip(index - 1, 0, self.size - count)
        nodes = self.limit(self.limit(first + count - 1) - count + 1)[:, None] + np.arange(count)
        x, y = self.angle_at(nodes), self.at(rows[:, None], nodes)
        start, stop = self.angle_at(index)[:, None], self.angle_at(index + 1)[:, None]
        wanted = start + (stop - start) * fraction
        for order in range(1, count):  # Newton's divided differences
            y[:, order:] = (y[:, order:] - y[:, order - 1 : -1]) / (x[:, order:] - x[:, :-order])
        value = y[:, -1:]
        for node in range(count - 2, -1, -1):
            value = y[:, node, None] + (wanted - x[:, node, None]) * value
        return np.broadcast_to(value, wanted.shape)


def select(amplitude: Values, columns: Sequence[int] | Indices) -> Values:
    """Those columns, without a copy where they follow one another."""
    index = np.asarray(columns, np.intp)
    if index.size and index[0] >= 0 and index[-1] < amplitude.shape[1] and np.all(np.diff(index) == 1):
        return amplitude[:, index[0] : index[-1] + 1]
    return amplitude[:, index]


def arrange(angle_deg: Floats, amplitude: Values) -> Iterator[tuple[Indices, Samples | None]]:
    """Batches of the columns of amplitude[angle, frequency]. None stands for columns with no field at all."""
    known = np.isfinite(amplitude) & np.isfinite(angle_deg)[:, None]
    alike: dict[bytes, list[int]] = {}
    for column, mask in enumerate(np.packbits(known, axis=0).T):
        alike.setdefault(mask.tobytes(), []).append(column)
    batch = max(1, _BATCH_SAMPLES // max(1, angle_deg.size))
    for group in alike.values():
        kept = known[:, group[0]]
        for columns in np.array_split(np.array(group), -(-len(group) // batch)):
            values = np.ascontiguousarray(np.ascontiguousarray(select(amplitude, columns)).T)
            values = values if kept.all() else values[:, kept]
            live = values.any(axis=1)
            if not live.all():
                yield columns[~live], None
            if live.any():
                yield columns[live], _ordered(angle_deg[kept], values if live.all() else values[live])


def _ordered(angle_deg: Floats, values: Values) -> Samples:
    turn_deg = (angle_deg - angle_deg.min() + _SAME_DEG) % 360 - _SAME_DEG + angle_deg.min()
    order = np.argsort(turn_deg, kind="stable")
    first = np.flatnonzero(np.diff(turn_deg[order], prepend=-np.inf) > _SAME_DEG)
    distinct_deg = turn_deg[order[first]]
    gaps_deg = np.diff(distinct_deg, append=distinct_deg[0] + 360)
    widest = np.sort(gaps_deg)[::-1]
    # A turn is whole if it lacks no more than one reading in a row, or its gaps are short anyway.
    bridged_deg = np.clip(_BRIDGED_STEPS * np.median(gaps_deg), _BRIDGED_DEG, _WIDEST_BRIDGED_DEG)
    closed = widest.size > 3 and widest[0] <= bridged_deg
    # An open cut starts after its widest gap, which need not be where the file starts.
    start = 0 if closed or gaps_deg[-1] == widest[0] else int(gaps_deg.argmax()) + 1
    distinct_deg = np.concatenate([distinct_deg[start:], distinct_deg[:start] + 360])

    field = values.take(np.roll(order[first], -start), axis=1)
    amplitude = np.ascontiguousarray(np.abs(field), float)
    repeats = np.diff(first, append=order.size)
    for which in np.flatnonzero(repeats > 1):  # such as both ends of a turn; their phases may have drifted
        same = order[first[which] : first[which] + repeats[which]]
        amplitude[:, which - start] = np.abs(values[:, same]).mean(axis=1)
    largest = amplitude.max(axis=1)
    amplitude /= largest[:, None]
    phased = field * (1 / largest[:, None]) if np.iscomplexobj(field) else None
    return Samples(distinct_deg, amplitude, largest, phased, bool(closed))
