"""The electric-field integral equation on a mesh, tested by Galerkin's method, with time as exp(+jwt).

Z = (j eta / 4 pi) (k A - P / k). A couples the rooftops' currents and P their charges, both through
G = exp(-jkR) / R. The 1/R in G is worked out once. The rest is smooth, and single precision will do for it.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import lapack

from ....records.arrays import Complexes, Floats
from ....records.units import SPEED_OF_LIGHT_M_S
from ..match import FREE_SPACE_OHM
from ._mesh import Mesh
from ._static import mean_inverse_distance, near_rows

# The quarter and its three images: a magnetic wall at x = 0 and an electric wall at y = 0.
IMAGE_POSITION_SIGNS = np.array([[1, 1, 1], [-1, 1, 1], [1, -1, 1], [-1, -1, 1]])
IMAGE_CURRENT_SIGNS = np.array([[1, 1, 1], [-1, 1, 1], [-1, 1, -1], [1, 1, -1]])
_NOT_QUITE_ZERO_M = 1e-12  # a point's distance from itself, so that sin(kR) / R takes its limit
_LAPACK_BLOCK = 64

Array = NDArray[Any]
Real = TypeVar("Real", float, Floats)


def wavenumber(frequency_hz: Real) -> Real:
    return 2 * math.pi * frequency_hz / SPEED_OF_LIGHT_M_S


def impedance_scale_ohm(k: float | Floats) -> Any:
    """Z over A - P / k^2."""
    return 1j * FREE_SPACE_OHM * k / (4 * math.pi)


class Feed:
    """A resistive sheet across the throat with a uniform field in it: a source of 1 V behind `ohm`.

    A voltage gap in a metal strip would add a capacitance of its own, which a wide throat makes large.
    """

    def __init__(self, mesh: Mesh, ohm: float) -> None:
        points = 4 * mesh.columns * mesh.feed_rows
        moments_m, gap_m = mesh.sources[1][:points], 2 * mesh.y_m[mesh.feed_rows]
        # Each point's share of the sheet, of which the quarter has a fourth.
        share = np.tile(np.repeat(np.diff(mesh.across), 2), 2 * mesh.feed_rows) / (16 * mesh.feed_rows)
        self.volts: Floats = moments_m.T @ np.ones(points) / gap_m
        self.resistance_ohm = sparse.coo_array(
            moments_m.T @ sparse.diags_array(ohm / (gap_m**2 * share)) @ moments_m
        )

    def mean_current_a(self, currents_a: Complexes) -> Complexes:
        return np.asarray(4 * currents_a @ self.volts)

    def heat_w(self, currents_a: Complexes) -> float:
        return 4 * float((currents_a.conj() @ np.asarray(self.resistance_ohm @ currents_a)).real)


def _from_row(weights: Any, row: int, per_row: int, first: int, reach: int) -> tuple[int, Any, Array]:
    """Of weights[point, unknown], in which no point from this row on touches an unknown before `first`.

    Returns `first`, the transpose from this row on, and the row's own points against `reach` unknowns.
    scipy's slicing would give the same, but takes as long as a small horn's whole solution.
    """
    starts = weights.indptr[row * per_row :]
    values, unknowns = weights.data[starts[0] :], weights.indices[starts[0] :] - first
    starts, count = starts - starts[0], weights.shape[1] - first
    own, filled = np.zeros((per_row, min(reach, count)), values.dtype), slice(starts[per_row])
    own[np.repeat(np.arange(per_row), np.diff(starts[: per_row + 1])), unknowns[filled]] = values[filled]
    return first, sparse.csc_array((values, unknowns, starts), shape=(count, starts.size - 1)), own


class Equation:
    def __init__(self, mesh: Mesh, feed_ohm: float) -> None:
        self.mesh, self._feed = mesh, Feed(mesh, feed_ohm)
        self._per_row = per_row = 4 * mesh.columns
        # A cell's charge is uniform, so P is summed cell by cell, and meets the rooftops in double precision:
        # a loop of current then carries no charge at all, which matters at low frequencies.
        cells = np.arange(mesh.rows * mesh.columns).reshape(mesh.rows, mesh.columns)
        cell = cells.repeat(2, axis=0).repeat(2, axis=1).ravel()  # of each point
        cell_mean = sparse.csr_array((np.full(cell.size, 0.25), (np.arange(cell.size), cell)))
        self._divergence = sparse.csr_array(4 * cell_mean.T @ mesh.sources[3]).T.tocsr()

        # For each row, the weights of Jx, Jy, Jz and charge. A row touches its own rooftops and the next's.
        *moments, charge = (each.astype(np.float32) for each in (*mesh.sources[:3], cell_mean))
        self._weights = [
            [_from_row(each, row, per_row, mesh.first_unknown[row], 3 * mesh.columns) for each in moments]
            + [_from_row(charge, row, per_row, row * mesh.columns, mesh.columns)]
            for row in range(mesh.rows)
        ]
        self._static = self._couplings(self._inverse_distance, 1, np.float64)

    def currents_a(self, frequency_hz: float) -> Complexes:
        """In each rooftop, for a source of 1 V."""
        k = wavenumber(frequency_hz)
        vector, scalar = self._couplings(lambda row: self._smooth_kernel(row, k), 2, np.float32)
        half = self._static[0][0] + vector[0] - self._between_rooftops(self._static[1][0] + scalar[0]) / k**2
        matrix = np.empty(half.shape, complex)
        np.add(half, half.T, out=matrix.real)
        half = self._between_rooftops(scalar[1].astype(float)) / k**2 - vector[1]
        np.add(half, half.T, out=matrix.imag)
        scale_ohm, sheet = impedance_scale_ohm(k), self._feed.resistance_ohm
        matrix[sheet.row, sheet.col] += sheet.data / scale_ohm
        # The symmetric solver halves the work. Transposing changes nothing but gives LAPACK its own order.
        work = _LAPACK_BLOCK * len(matrix)
        solved = lapack.zsysv(matrix.T, self._feed.volts / scale_ohm, lwork=work, overwrite_a=True)
        return np.asarray(solved[2], complex).ravel()

    def fixed_parts(self, basis: Floats) -> Floats:
        """The 1/R parts of A and P, and the feed's resistance, between these combinations of rooftops."""
        vector, scalar = self._projected(basis, *self._static)
        return np.array([vector[0], scalar[0], basis.T @ (self._feed.resistance_ohm @ basis)])

    def smooth_parts(self, basis: Floats, frequency_hz: float) -> Complexes:
        """The rest of A and of P, between these combinations of rooftops."""
        k = wavenumber(frequency_hz)
        parts = self._projected(
            basis, *self._couplings(lambda row: self._smooth_kernel(row, k), 2, np.float32)
        )
        return np.asarray(parts[:, 0] - 1j * parts[:, 1])

    def _projected(self, basis: Floats, vector: Array, scalar: Array) -> Floats:
        charges = self._divergence.T @ basis
        halves = np.array([basis.T @ (vector @ basis.astype(vector.dtype)), charges.T @ scalar @ charges])
        return np.asarray(halves + halves.swapaxes(2, 3))

    def _between_rooftops(self, between_cells: Floats) -> Floats:
        return np.asarray(self._divergence @ (self._divergence @ between_cells).T)

    def _couplings(self, kernel: Callable[[int], Array], parts: int, precision: type) -> tuple[Array, Array]:
        """Half of A and of the cells' P, each as [part of the kernel, :, :]. The transpose is the other half.

        `kernel` gives one row's [part, image, point from that row on, the row's point], which stays in cache.
        """
        mesh, cells = self.mesh, self.mesh.rows * self.mesh.columns
        vector: Array = np.zeros((parts, mesh.unknowns, mesh.unknowns), precision)
        scalar: Array = np.zeros((parts, cells, cells), precision)
        signs: Array = IMAGE_CURRENT_SIGNS.T.astype(precision)
        for row, weights in enumerate(self._weights):
            images = kernel(row)
            images[:, :, : self._per_row] /= 2
            for part in range(parts):
                x, y, z = (signs @ images[part].reshape(4, -1)).reshape(3, -1, self._per_row)
                # Charge has the same images as Jz.
                for total, summed, (first, onward, own) in zip(
                    [vector] * 3 + [scalar], (x, y, z, z), weights, strict=True
                ):
                    total[part, first : first + own.shape[1], first:] += (onward @ (summed @ own)).T
        return vector, scalar

    def _distances_m(self, row: int, precision: type) -> Array:
        x_m, y_m, z_m = self.mesh.points_m[:, 2 * row :].astype(precision)
        own_x_m, signs = x_m[:2].ravel(), np.array([1, -1]).astype(x_m.dtype)[:, None, None]
        across_m2 = (x_m.reshape(-1, 1) - signs * own_x_m) ** 2
        own_y_m, own_z_m = y_m[:2].ravel(), z_m[:2].ravel()
        along_m2 = (y_m[:, :1] - signs * own_y_m) ** 2 + (z_m[:, :1] - own_z_m) ** 2 + _NOT_QUITE_ZERO_M**2
        squared = np.repeat(along_m2, x_m.shape[1], axis=1)[:, None] + across_m2
        return np.asarray(np.sqrt(squared, out=squared)).reshape(4, -1, self._per_row)

    def _inverse_distance(self, row: int) -> Array:
        kernel = 1 / self._distances_m(row, np.float64)
        for images, y_sign in ((slice(0, 2), 1), (slice(2, 4), -1)):
            for other in near_rows(self.mesh, row, y_sign):
                points = slice((other - row) * self._per_row, (other - row + 1) * self._per_row)
                kernel[images, points] = mean_inverse_distance(self.mesh, row, other, y_sign)
        return kernel[None]

    def _smooth_kernel(self, row: int, k: float) -> Array:
        """(cos kR - 1) / R and sin(kR) / R. numpy's single-precision sines are many times faster than exp."""
        distance_m = self._distances_m(row, np.float32)
        phase, kernel = np.float32(k) * distance_m, np.empty((2, *distance_m.shape), np.float32)
        np.cos(phase, out=kernel[0])
        kernel[0] -= 1
        np.sin(phase, out=kernel[1])
        kernel /= distance_m
        return kernel
