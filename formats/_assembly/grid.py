"""Readings over theta and phi on their grid, and the cuts through its beam."""

from dataclasses import dataclass

import numpy as np

from ...analysis.sphere.sampling import is_full_turn
from ...records.arrays import Floats, Values
from ...records.data import to_db
from ...records.field import folded
from ..tables._quantities import Reading
from ..text import check_count
from .field import Field

PURE = 0.975  # share of the power in one component: linear, and within 9 degrees of the plane
NEAR_PEAK = 10 ** (-0.5 / 20)
_OVAL = 0.05  # of the power that varies as cos(2 phi), from which a beam has axes of its own
_SQUARE_DEG = 10.0  # axes this near x and y are taken to be those


@dataclass(eq=False)
class Line:
    name: str
    angle_deg: Floats
    amplitude: Values
    in_plane: float = np.nan  # share of the power at its peak that is polarised in its plane


class Grid:
    def __init__(self, field: Field, reading: Reading) -> None:
        self.field = field
        theta, phi = folded(field.theta_deg, field.phi_deg)
        self.theta, self.phi = np.unique(theta), np.unique(phi)
        check_count(self.theta.size * self.phi.size, reading.name)
        cells = (
            np.searchsorted(self.theta, theta)[::-1],
            np.searchsorted(self.phi, phi)[::-1],
        )  # the first wins
        self.amplitude, self.share = np.full((2, self.theta.size, self.phi.size), np.nan)
        magnitude = np.abs(field.amplitude)[::-1]
        self.amplitude[cells] = magnitude
        if field.theta_share is not None:
            self.share[cells] = field.theta_share[::-1]
        strong = magnitude > np.nan_to_num(magnitude).max() / 3
        if (
            np.count_nonzero(strong & (np.abs(to_db(magnitude) - to_db(self.amplitude[cells])) > 1))
            > 0.2 * strong.sum()
        ):
            raise reading.error(
                "it gives the same directions more than once with different levels, "
                "so it holds several patterns. "
                "Export one, or give the column that tells them apart as --frequency-column."
            )
        for row in np.flatnonzero(self.theta % 180 == 0):  # a pole is one direction, whatever phi says
            pole = self.amplitude[row]
            pole[np.isnan(pole)] = np.fmax.reduce(pole)

    def _column(self, phi_deg: float) -> int | None:
        found = np.flatnonzero(np.abs((self.phi - phi_deg + 180) % 360 - 180) < 1e-3)
        return int(found[0]) if found.size else None

    def phi_line(self, phi_deg: float, row: int | None = None) -> Line | None:
        front, back = self._column(phi_deg), self._column(phi_deg + 180)
        if front is None:
            return None
        angle, amplitude = self.theta, self.amplitude[:, front]
        behind = (
            self.amplitude[:, back]
            if back is not None
            else self._at(self.theta, self.theta * 0 + phi_deg + 180)
        )
        keep = (self.theta % 180 > 0) & ~np.isnan(behind)
        angle, amplitude = np.append(-self.theta[keep], angle), np.append(behind[keep], amplitude)
        share = (
            np.nan
            if row is None
            else np.fmax(self.share[row, front], np.nan if back is None or row else self.share[row, back])
        )
        return Line(f"phi={phi_deg:g}", angle, amplitude, float(share))

    def cone(self, theta_deg: float, in_plane: float = np.nan) -> Line | None:
        rows = np.flatnonzero(np.abs(self.theta - theta_deg) < 1e-3)
        return (
            Line(f"theta={theta_deg:g}", self.phi, self.amplitude[rows[0]], in_plane) if rows.size else None
        )

    def principal(self) -> list[Line | None]:
        amplitude = np.nan_to_num(self.amplitude)
        peak = amplitude.max()
        for pole in np.flatnonzero(self.theta % 180 == 0):
            if amplitude[pole].max() >= NEAR_PEAK * peak:
                return self._through_pole(int(pole))
        # Printed levels tie, so of the highest take one on the horizon or an axis.
        rows, columns = np.nonzero(amplitude >= peak * 10 ** (-0.02 / 20))
        best = np.lexsort((-amplitude[rows, columns], self.phi[columns] % 90 != 0, self.theta[rows] != 90))[0]
        row, column = int(rows[best]), int(columns[best])
        theta_deg, phi_deg, across = self.theta[row], self.phi[column], 1 - self.share[row, column]
        is_ring = amplitude[row].min() > peak / np.sqrt(2)
        second = (
            self.cone(theta_deg, across)
            if theta_deg == 90 or is_ring
            else self._across(theta_deg, phi_deg, across)
        )
        return [self.phi_line(phi_deg, row), second]

    def _through_pole(self, row: int) -> list[Line | None]:
        first_deg = 0.0 if self._column(0) is not None else float(self.phi[0])
        share = np.nan_to_num(self.share[row], nan=0.5)
        on_axis = share[self._column(first_deg) or 0]
        if 1 - PURE < on_axis < PURE <= share.max():  # linear, but slanted
            first_deg = float(self.phi[share.argmax()] % 180)
        elif np.isnan(self.share[row]).all() and (narrow_deg := self._narrow_plane_deg(row)) is not None:
            first_deg = narrow_deg
        lines = []
        for phi_deg in (first_deg, (first_deg + 90) % 180):
            line = self.phi_line(phi_deg, row) or self.phi_line(phi_deg + 180, row)
            if not line:  # the grid steps over this plane
                angle = np.append(-self.theta[self.theta % 180 > 0], self.theta)
                amplitude = self._at(np.abs(angle), phi_deg + 180.0 * (angle < 0))
                line = (
                    Line(f"phi={phi_deg:g}", angle, amplitude) if np.isfinite(amplitude).sum() > 2 else None
                )
            lines.append(line)
        return lines

    def _narrow_plane_deg(self, pole: int) -> float | None:
        """Where a beam on the pole is oval and turned, the phi of the grid in which it is narrowest."""
        near = np.abs(self.theta - self.theta[pole]) <= 90
        around = np.sin(np.radians(self.theta[near])) @ np.nan_to_num(self.amplitude[near]) ** 2
        oval = around @ np.exp(2j * np.radians(self.phi))
        narrow_deg = np.degrees(np.angle(-oval)) / 2
        is_square = abs((narrow_deg + 45) % 90 - 45) < _SQUARE_DEG
        if is_square or abs(oval) < _OVAL * around.sum() or not is_full_turn(self.phi):
            return None
        return float(self.phi[np.abs((self.phi - narrow_deg + 90) % 180 - 90).argmin()] % 180)

    def _across(self, theta_deg: float, phi_deg: float, in_plane: float) -> Line:
        """The great circle through a tilted beam, at 0. Along a cone it would look too wide."""
        count = min(round(180 / np.median(np.diff(self.theta))), 3600)
        angle = np.arange(-count, count) * 180 / count
        along, tilt = np.radians(angle), np.radians(theta_deg)
        x, y, z = np.cos(along) * np.sin(tilt), np.sin(along), np.cos(along) * np.cos(tilt)
        amplitude = self._at(np.degrees(np.arccos(z)), phi_deg + np.degrees(np.arctan2(y, x)))
        known = ~np.isnan(amplitude)
        return Line(f"across phi={phi_deg:g}", angle[known], amplitude[known], in_plane)

    def _at(self, theta_deg: Floats, phi_deg: Floats) -> Floats:
        """Bilinear interpolation; NaN outside the part that was sampled."""
        phis = np.append(self.phi, self.phi[0] + 360)
        theta, phi = np.round(theta_deg, 6), (np.round(phi_deg, 6) - phis[0]) % 360 + phis[0]
        row = np.clip(np.searchsorted(self.theta, theta, "right") - 1, 0, self.theta.size - 2)
        column = np.clip(np.searchsorted(phis, phi, "right") - 1, 0, self.phi.size - 1)
        down = (theta - self.theta[row]) / np.diff(self.theta)[row]
        right = (phi - phis[column]) / np.diff(phis)[column]
        left_side, right_side = (
            self.amplitude[row, side] * (1 - down) + self.amplitude[row + 1, side] * down
            for side in (column, (column + 1) % self.phi.size)
        )
        in_gap = (np.diff(phis)[column] > 2.5 * np.median(np.diff(phis))) & (right > 0)
        return np.where(
            in_gap | (down < 0) | (down > 1), np.nan, left_side * (1 - right) + right_side * right
        )
