"""A quarter of the horn as rows of flat four-sided cells, and the rooftop currents on them.

x runs across the plates, y from one plate to the other and z along the axis, from the throat. The quarter
has x > 0 and y > 0. Its first rows are the feed: a sheet across the throat, from y = 0 up to the plate.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from ....records.arrays import Floats
from ....records.horn import HornProfile

GAUSS = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)  # two points on a cell's side, each of weight 1/2
# Charge crowds at an edge, so the cell there is cut at these shares of its size from the edge.
_EDGE_CUTS = np.array([0.1, 0.4])
# A horn that is small in wavelengths still needs cells that follow its shape: this many wavelengths' worth.
_LEAST_ALONG, _LEAST_ACROSS = 5.0, 0.8
_COLUMN_TO_ROW = 2.0  # the wave runs along the plates, so the current changes slowly across them
_GREATEST_GROWTH = 1.5  # of the gap or the width within one row
# A profile's point is passed over if that moves the plate by less than this share of the local gap or width,
# over the square of the cells a wavelength: 0.3 % on the usual mesh.
_SHAPE_TOLERANCE = 0.15


@dataclass(frozen=True, eq=False)
class Mesh:
    """Rows lie between straight lines across the plate, and every row has the same columns."""

    half_width_m: Floats  # of each line
    y_m: Floats
    z_m: Floats
    across: Floats  # the columns' edges, from 0 in the middle to 1 at the plate's side
    feed_rows: int

    @property
    def rows(self) -> int:
        return self.z_m.size - 1

    @property
    def columns(self) -> int:
        return self.across.size - 1

    @property
    def unknowns(self) -> int:
        return (self.rows - self.feed_rows) * (2 * self.columns - 1)

    @cached_property
    def diameter_m(self) -> float:
        """The greatest distance between two points of the whole horn."""
        opposite_m = self.lines_m * [-1, -1, 1]
        return float(np.linalg.norm(self.lines_m[:, None] - opposite_m, axis=2).max())

    @cached_property
    def lines_m(self) -> Floats:
        """[line, (half width, y, z)]"""
        return np.column_stack([self.half_width_m, self.y_m, self.z_m])

    @cached_property
    def points_m(self) -> Floats:
        """The four Gauss points of every cell, as [xyz, two a row, two a column]."""
        half_width_m, y_m, z_m = (_gauss_points(each)[:, None] for each in self.lines_m.T)
        return np.array(np.broadcast_arrays(half_width_m * _gauss_points(self.across), y_m, z_m))

    @cached_property
    def first_unknown(self) -> list[int]:
        """Of each row. A row has the currents that enter it from the throat's side, then those across it.

        The feed has none of its own: what enters the plate runs straight up the feed, and leaves no charge.
        """
        counts = [(2 * self.columns - 1) * (row >= self.feed_rows) for row in range(self.rows)]
        return [0, *np.cumsum(counts).tolist()]

    @cached_property
    def sources(self) -> list[sparse.csr_array]:
        """What 1 A in each rooftop puts at each point, as four matrices of [point, unknown].

        The first three are the x, y and z current moments in A m, and the last is the divergence in A.
        """
        grid = np.meshgrid(range(self.rows), (0, 1), range(self.columns), (0, 1), indexing="ij")
        row, along_point, column, across_point = (each.ravel() for each in grid)
        s, t = GAUSS[along_point], GAUSS[across_point]
        step_m, share = np.diff(self.lines_m, axis=0)[row].T, np.diff(self.across)[column]
        along_m = step_m * [self.across[column] + t * share, np.ones_like(t), np.ones_like(t)]
        across_m = np.outer([1, 0, 0], (self.half_width_m[row] + s * step_m[0]) * share)
        first, on_plate = np.array(self.first_unknown), row >= self.feed_rows
        sideways = first[row] + self.columns + column
        # Each side of a cell: where current crosses it, its unknown, its moment and its divergence.
        sides = [
            (row >= 0, first[row] + column, (1 - s) * along_m, -1.0),
            (row < self.rows - 1, first[row + 1] + column, s * along_m, 1.0),
            (on_plate & (column > 0), sideways - 1, (1 - t) * across_m, -1.0),
            (on_plate & (column < self.columns - 1), sideways, t * across_m, 1.0),
        ]
        points = np.concatenate([np.flatnonzero(crossed) for crossed, *_ in sides])
        unknowns = np.concatenate([unknown[crossed] for crossed, unknown, *_ in sides])
        values = np.hstack(
            [
                np.vstack([moment_m, np.full(row.size, sign)])[:, crossed]
                for crossed, _, moment_m, sign in sides
            ]
        )
        shape = (row.size, self.unknowns)
        matrices = [sparse.csr_array((each / 4, (points, unknowns)), shape=shape) for each in values]
        for matrix in matrices:
            matrix.eliminate_zeros()
        return matrices


def _gauss_points(edges: Floats) -> Floats:
    return np.asarray(edges[:-1, None] + np.diff(edges)[:, None] * GAUSS).ravel()


def mesh_plates(profile: HornProfile, wavelength_m: float, cells_per_wavelength: float) -> Mesh:
    """No row is longer than wavelength_m / cells_per_wavelength."""
    along_m, widths_m, gaps_m = (
        np.array(each) for each in (profile.along_plate_m, profile.width_m, profile.gap_m)
    )
    z_m = np.array(profile.z_m) - profile.z_m[0]
    row_m = min(wavelength_m, along_m[-1] / _LEAST_ALONG) / cells_per_wavelength

    tolerance = _SHAPE_TOLERANCE / cells_per_wavelength**2
    corners_m = along_m[_corners(along_m, z_m, widths_m, gaps_m, tolerance)]
    cuts_m = np.concatenate([*(_divide(a, b, row_m)[:-1] for a, b in pairwise(corners_m)), along_m[-1:]])
    throat_m, mouth_m = cuts_m[1] * _EDGE_CUTS, cuts_m[-1] - (cuts_m[-1] - cuts_m[-2]) * _EDGE_CUTS
    cuts_m = np.sort(np.concatenate([cuts_m, throat_m, mouth_m]))
    while True:
        sizes = np.log([np.interp(cuts_m, along_m, each) for each in (widths_m, gaps_m)])
        steep = np.abs(np.diff(sizes)).max(axis=0) > math.log(_GREATEST_GROWTH)
        if not steep.any():
            break
        cuts_m = np.sort(np.concatenate([cuts_m, (cuts_m[:-1] + cuts_m[1:])[steep] / 2]))

    wavelengths_across = max(widths_m.max() / 2 / wavelength_m, _LEAST_ACROSS)
    across = _divide(0, 1, _COLUMN_TO_ROW / (wavelengths_across * cells_per_wavelength))
    across = np.sort(np.concatenate([across, 1 - across[1] * _EDGE_CUTS]))
    feed_y_m = _divide(0, gaps_m[0] / 2, row_m)[:-1]
    return Mesh(
        np.concatenate([np.full(feed_y_m.size, widths_m[0]), np.interp(cuts_m, along_m, widths_m)]) / 2,
        np.concatenate([feed_y_m, np.interp(cuts_m, along_m, gaps_m) / 2]),
        np.concatenate([np.zeros(feed_y_m.size), np.interp(cuts_m, along_m, z_m)]),
        across,
        feed_y_m.size,
    )


def _divide(start: float, stop: float, longest: float) -> Floats:
    return np.linspace(start, stop, 1 + max(1, math.ceil((stop - start) / longest - 1e-9)))


def _corners(along_m: Floats, z_m: Floats, widths_m: Floats, gaps_m: Floats, tolerance: float) -> list[int]:
    """The points that a mesh must pass through to keep the plates' shape (Douglas and Peucker's method)."""
    shape_m, scale_m = np.array([z_m, widths_m, gaps_m]), np.array([gaps_m, widths_m, gaps_m])
    kept, spans = {0, along_m.size - 1}, [(0, along_m.size - 1)]
    while spans:
        first, last = spans.pop()
        span = slice(first, last + 1)
        straight_m = [
            np.interp(along_m[span], along_m[[first, last]], each[[first, last]]) for each in shape_m
        ]
        error = (np.abs(shape_m[:, span] - straight_m) / scale_m[:, span]).max(axis=0)
        if error.max() > tolerance:
            worst = first + int(error.argmax())
            kept.add(worst)
            spans += [(first, worst), (worst, last)]
    return sorted(kept)
