"""Splits a frequency grid into sweeps that an analyser can do."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...records.settings import SweepSettings


@dataclass(frozen=True)
class Segment:
    start_hz: float
    stop_hz: float
    points: int
    keep: slice  # its points that are wanted, and not already measured


def split(settings: SweepSettings, counts: Sequence[int], least_span_hz: float) -> list[Segment]:
    """Cover the grid, in order, with sweeps whose sizes are among the rising `counts`.

    No sweep leaves the band, where the calibration may end: the last one overlaps instead.
    """
    start_hz, stop_hz, points = settings.start_hz, settings.stop_hz, settings.points
    if points == 1:
        return [Segment(start_hz, start_hz + least_span_hz, counts[0], slice(1))]
    if points < counts[0]:
        # A finer sweep that holds every wanted point. If there is none, the read-back will object.
        finer = next((count for count in counts if (count - 1) % (points - 1) == 0), points)
        return [Segment(start_hz, stop_hz, finer, slice(None, None, (finer - 1) // (points - 1)))]

    grid_hz = np.linspace(start_hz, stop_hz, points)
    usable = counts[: bisect_right(counts, points)]
    segments, done = [], 0
    while done < points:
        # One point alone is no sweep, so a last stray point takes its neighbour along.
        size = usable[min(bisect_left(usable, max(points - done, 2)), len(usable) - 1)]
        first = min(done, points - size)
        ends_hz = float(grid_hz[first]), float(grid_hz[first + size - 1])
        segments.append(Segment(*ends_hz, size, slice(done - first, None)))
        done = first + size
    return segments
