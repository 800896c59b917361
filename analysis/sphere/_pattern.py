"""A field at one frequency, in any direction.

Carried on over the poles, each component is periodic in theta as well as in phi. Where the samples resolve
it, its Fourier series is exact between them. Elsewhere cubic splines go through the power and the
polarisation, which vary slowly even where the phase does not.
"""

from functools import cached_property

import numpy as np
from scipy import fft, interpolate

from ...records.arrays import Complexes, Flags, Floats, Values
from ...records.errors import InputError
from ...records.field import SphereField, folded
from ._directions import GRID_AXES, angles_deg, unit_vectors
from .sampling import is_full_turn, is_pole_to_pole

_UNRESOLVED = 1e-3  # share of the power in the two finest harmonics of either angle
_FEWEST_SAMPLES = 8  # in a turn; with fewer, the finest harmonics are a dipole's own
_MARGIN = 4  # samples repeated beyond a seam or a pole, so that a spline is smooth across it
_POINTS_AT_ONCE = 4096
_ON_EDGE_DEG = 1e-6


class Pattern:
    """Column `column` of a field. Angles are in the antenna's axes, except where a name says "grid"."""

    def __init__(self, field: SphereField, column: int = 0) -> None:
        self.field = field
        self._samples = np.array([field.e_theta[..., column], field.e_phi[..., column]])
        self._series = self._fourier_series()
        self.step_deg = float(np.median(np.diff(field.theta_deg))) if field.theta_deg.size > 1 else 180.0

    @property
    def is_resolved(self) -> bool:
        """Whether the samples fix the field between them, phase included."""
        return self._series is not None

    def at(self, theta_deg: Floats | float, phi_deg: Floats | float) -> tuple[Values, Values]:
        """e_theta and e_phi; NaN where nothing was measured. A negative theta negates both."""
        if self.field.pole == "z":
            e_theta, e_phi = self._at_grid_angles(*np.broadcast_arrays(theta_deg, phi_deg))
            return e_theta, e_phi
        if not self.field.has_phase:
            raise InputError("Without the phase, a scan in elevation gives the total power only.")
        outwards, *wanted = (
            vectors[..., GRID_AXES[self.field.pole]] for vectors in unit_vectors(theta_deg, phi_deg)
        )
        angles = angles_deg(outwards)
        parts, (_, along_theta, along_phi) = self._at_grid_angles(*angles), unit_vectors(*angles)
        vector = parts[0][..., None] * along_theta + parts[1][..., None] * along_phi
        return (vector * wanted[0]).sum(axis=-1), (vector * wanted[1]).sum(axis=-1)

    def power_at(self, theta_deg: Floats | float, phi_deg: Floats | float) -> Floats:
        """|e_theta|^2 + |e_phi|^2."""
        angles = np.broadcast_arrays(theta_deg, phi_deg)
        if self.field.pole != "z":
            angles = angles_deg(unit_vectors(theta_deg, phi_deg)[0][..., GRID_AXES[self.field.pole]])
        return np.asarray((np.abs(self._at_grid_angles(*angles)) ** 2).sum(axis=0))

    def grid(self) -> tuple[Floats, Floats, Values]:
        """Theta, phi and [component, theta, phi] in the grid's axes, as fine as the samples allow.

        Power varies twice as fast as the field, so a resolved field comes with its steps halved.
        """
        theta_deg, phi_deg, values = self.field.theta_deg, self.field.phi_deg, self._samples
        if self._series is not None:
            rows, columns = self._series.shape[1:]
            padded = np.zeros((2, 2 * rows, 2 * columns), complex)
            padded[:, _harmonics(rows)[:, None], _harmonics(columns)] = self._series
            values = fft.ifft(fft.ifft(padded, axis=1, norm="forward")[:, : rows + 1], norm="forward")
            theta_deg = np.linspace(0, 180, rows + 1)
            phi_deg = phi_deg[0] + np.arange(2 * columns) * 180 / columns
        trusted = self._is_trusted(theta_deg)
        return theta_deg[trusted], phi_deg, values[:, trusted]

    def _is_trusted(self, theta_deg: Floats) -> Flags:
        first_deg, last_deg = self.field.trusted_deg
        return (theta_deg >= first_deg - _ON_EDGE_DEG) & (theta_deg <= last_deg + _ON_EDGE_DEG)

    def _fourier_series(self) -> Complexes | None:
        field, samples = self.field, self._samples
        whole = is_pole_to_pole(field.theta_deg) and is_full_turn(field.phi_deg)
        if not (whole and field.has_phase and np.isfinite(samples).all()):
            return None
        rows, columns = 2 * field.theta_deg.size - 2, field.phi_deg.size
        if min(rows, columns) < _FEWEST_SAMPLES:
            return None
        around = fft.fft(samples, norm="forward")
        behind = -around[:, -2:0:-1] * (-1.0) ** _harmonics(columns)  # negated, at phi + 180 deg
        series = fft.fft(np.concatenate([around, behind], axis=1), axis=1, norm="forward")
        power = (series.real**2 + series.imag**2).sum(axis=0)
        finest = power[np.abs(_harmonics(rows)) >= rows // 2 - 1].sum()
        finest += power[:, np.abs(_harmonics(columns)) >= columns // 2 - 1].sum()
        return np.asarray(series) if finest < _UNRESOLVED * power.sum() else None

    def _at_grid_angles(self, theta_deg: Floats, phi_deg: Floats) -> Values:
        theta, phi = folded(theta_deg.ravel(), phi_deg.ravel())
        values = self._from_splines(theta, phi) if self._series is None else self._from_series(theta, phi)
        if self.field.has_phase:
            values[:, np.round(theta_deg.ravel(), 6) % 360 > 180] *= -1
        values[:, ~self._is_trusted(theta)] = np.nan
        return values.reshape(2, *theta_deg.shape)

    def _from_series(self, theta_deg: Floats, phi_deg: Floats) -> Values:
        assert self._series is not None
        values = np.empty((2, theta_deg.size), complex)
        in_theta, in_phi = (_harmonics(size) for size in self._series.shape[1:])
        by_phi = np.argsort(phi_deg, kind="stable")  # points that share a phi share most of the work
        for part in np.array_split(by_phi, theta_deg.size // _POINTS_AT_ONCE + 1):
            phis, which_phi = np.unique(phi_deg[part] - self.field.phi_deg[0], return_inverse=True)
            thetas, which_theta = np.unique(theta_deg[part], return_inverse=True)
            meridians = np.exp(1j * np.outer(np.radians(phis), in_phi)) @ self._series.swapaxes(1, 2)
            waves = np.exp(1j * np.outer(np.radians(thetas), in_theta))
            values[:, part] = np.einsum("cpk,pk->cp", meridians[:, which_phi], waves[which_theta])
        return values

    def _from_splines(self, theta_deg: Floats, phi_deg: Floats) -> Values:
        if min(self._samples.shape[1:]) < 2:
            return np.full((2, theta_deg.size), np.nan, self._samples.dtype)
        spline, thetas, phis, known = self._splines
        start_deg = self._phi_order[1][0] - _ON_EDGE_DEG
        phi_deg = (phi_deg - start_deg) % 360 + start_deg
        theta_power, phi_power, cross, *rough = spline(np.column_stack([theta_deg, phi_deg])).T
        values = np.sqrt(np.maximum([theta_power.real, phi_power.real], 0))
        if self.field.has_phase:
            values = values * np.exp(-1j * np.angle(cross) * [[0], [1]])
            values *= np.exp(1j * np.angle((values.conj() * rough).sum(axis=0)))
        (rows, in_theta), (columns, in_phi) = _between(thetas, theta_deg), _between(phis, phi_deg)
        measured = known[rows[:, None], columns[None]].all(axis=(0, 1)) & in_theta & in_phi
        return np.where(measured, values, np.nan)

    @cached_property
    def _phi_order(self) -> tuple[Values, Floats]:
        """The columns and their rising angles, starting after the widest gap."""
        phi_deg = self.field.phi_deg
        first = (np.diff(phi_deg, append=phi_deg[0] + 360).argmax() + 1) % phi_deg.size
        columns = np.roll(np.arange(phi_deg.size), -first)
        return columns, phi_deg[columns] + 360 * (columns < first)

    @cached_property
    def _splines(self) -> tuple[interpolate.NdBSpline, Floats, Floats, Flags]:
        (columns, phis), thetas = self._phi_order, self.field.theta_deg
        samples = self._samples[..., columns]
        known = np.isfinite(samples).all(axis=0)
        e_theta, e_phi = np.where(known, samples, 0)
        powers = [np.abs(e_theta) ** 2, np.abs(e_phi) ** 2, e_theta * e_phi.conj()]
        values = np.stack([*powers, e_theta, e_phi], axis=-1)
        wrap = np.arange(-_MARGIN, phis.size + _MARGIN)
        phis = phis[wrap % phis.size] + 360 * (wrap // phis.size)
        values, known = values[:, wrap % columns.size], known[:, wrap % columns.size]
        along_phi = interpolate.make_interp_spline(phis, values, axis=1)
        if is_full_turn(self.field.phi_deg):  # carry the rings nearest each pole on over it
            opposite = (phis + 180 - phis[_MARGIN]) % 360 + phis[_MARGIN]
            behind = along_phi(opposite) * [1, 1, 1, -1, -1]
            whole = np.repeat(known.all(axis=1)[:, None], phis.size, axis=1)
            inner = np.flatnonzero(thetas % 180 > 0)
            north = inner[:_MARGIN][::-1] if thetas[0] < 1.01 * self.step_deg else inner[:0]
            south = inner[-_MARGIN:][::-1] if thetas[-1] > 180 - 1.01 * self.step_deg else inner[:0]
            values = np.concatenate([behind[north], values, behind[south]])
            known = np.concatenate([whole[north], known, whole[south]])
            thetas = np.concatenate([-thetas[north], thetas, 360 - thetas[south]])
            along_phi = interpolate.make_interp_spline(phis, values, axis=1)
        degree = min(3, thetas.size - 1)
        both = interpolate.make_interp_spline(thetas, along_phi.c, degree, axis=1)
        return interpolate.NdBSpline((both.t, along_phi.t), both.c, (degree, 3)), thetas, phis, known


def _harmonics(count: int) -> Values:
    return np.rint(fft.fftfreq(count, 1 / count)).astype(int)


def _between(grid_deg: Floats, angle_deg: Floats) -> tuple[Values, Flags]:
    """The samples on either side of each angle, and whether they are neighbours with no gap between."""
    before = np.searchsorted(grid_deg, angle_deg + 10 * _ON_EDGE_DEG) - 1
    after = np.searchsorted(grid_deg, angle_deg - 10 * _ON_EDGE_DEG)
    inside = (before >= 0) & (after < grid_deg.size)
    sides = np.clip([before, after], 0, grid_deg.size - 1)
    widest_deg = max(2.5 * float(np.median(np.diff(grid_deg))), 15.0)
    return sides, inside & (grid_deg[sides[1]] - grid_deg[sides[0]] <= widest_deg)
