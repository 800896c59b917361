"""Patterns over theta and phi: the sphere if they cover one, and the cuts through the beam."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from ...records.arrays import Floats, Values
from ...records.data import Dataset, Sphere, to_db
from ..tables._quantities import Reading
from ..text import check_count
from .cuts import Readings, build_cuts

_PURE = 0.975  # share of the power in one component: linear, and within 9 degrees of the plane
_NEAR_PEAK = 10 ** (-0.5 / 20)


@dataclass(eq=False)
class Field:
    """Readings in many directions at one frequency."""

    theta_deg: Floats
    phi_deg: Floats
    amplitude: Values
    frequency_hz: float
    level_unit: str = "dBi"
    theta_share: Floats | None = None  # of the power, in the theta component
    label: str = ""  # tells apart several antennas or settings in one file
    polarisation: str = "co"


@dataclass(eq=False)
class _Line:
    name: str
    angle_deg: Floats
    amplitude: Values
    in_plane: float = np.nan  # share of the power at its peak that is polarised in its plane


def theta_share(theta_field: Values, phi_field: Values) -> Floats:
    theta_power = np.abs(theta_field) ** 2
    return np.asarray(theta_power / np.maximum(theta_power + np.abs(phi_field) ** 2, 1e-300))


def from_fields(fields: list[Field], reading: Reading) -> Dataset:
    groups = defaultdict(list)
    for field in fields:
        if not (np.all(np.abs(field.theta_deg) <= 1100) and np.all(np.abs(field.phi_deg) <= 1100)):
            raise reading.error("a theta or phi is missing, or is no angle. Mend or remove that row.")
        groups[field.label, field.polarisation, str(field.frequency_hz)].append(field)
    labelled = len({field.label for field in fields}) > 1
    dataset, traces = Dataset(), []
    for group in groups.values():
        first = group[0]
        lines, spheres = _lines_and_spheres(group, reading)
        dataset.spheres += spheres
        letters = _letters(lines) if first.polarisation == "co" and not _asked(reading) else {}
        for line in lines:
            if line in letters:
                reading.say(f"{line.name} is the {letters[line]}-plane by its polarisation")
            plane = f"{line.name} {first.label}".strip() if labelled else letters.get(line, line.name)
            traces.append(
                Readings(
                    plane,
                    line.angle_deg,
                    first.frequency_hz,
                    line.amplitude,
                    first.level_unit,
                    first.polarisation,
                )
            )
    dataset.cuts = build_cuts(traces, reading)
    if not dataset.cuts:
        wanted = f"no cut {reading.options.cut}" if _asked(reading) else "no line of constant theta or phi"
        raise reading.error(f"its directions hold {wanted}. Export a cut, or a regular grid that holds it.")
    return dataset


def _asked(reading: Reading) -> tuple[str, float] | None:
    match = re.fullmatch(r"(phi|theta) ?= ?(-?\d+\.?\d*)", (reading.options.cut or "").strip().lower())
    return (match[1], float(match[2])) if match else None


def _lines_and_spheres(fields: list[Field], reading: Reading) -> tuple[list[_Line], list[Sphere]]:
    grids = [_Grid(field, reading) for field in fields if covers_surface(field.theta_deg, field.phi_deg)]
    rest = [field for field in fields if all(grid.field is not field for grid in grids)]
    lines = []
    if rest:
        joined = _joined(rest)
        if len(rest) > 1 and covers_surface(joined.theta_deg, joined.phi_deg):
            grids.append(_Grid(joined, reading))
        else:
            lines = _sampled_lines(joined)
    if not grids:
        return lines, []
    grid = max(grids, key=lambda grid: (np.ptp(grid.theta) * np.ptp(grid.phi), grid.amplitude.size))
    reading.say(f"{grid.theta.size} theta by {grid.phi.size} phi")
    asked = _asked(reading)
    principal = (
        [grid.phi_line(asked[1]) if asked[0] == "phi" else grid.cone(asked[1])] if asked else grid.principal()
    )
    names = {line.name for line in lines}
    lines += [line for line in principal if line and line.name not in names]
    field = grid.field
    if field.polarisation != "co":
        return lines, []  # a directivity needs the total power
    return lines, [Sphere(grid.theta, grid.phi, to_db(grid.amplitude), field.frequency_hz, field.level_unit)]


def _joined(fields: list[Field]) -> Field:
    shares = [field.theta_share for field in fields if field.theta_share is not None]
    return replace(
        fields[0],
        theta_deg=np.concatenate([field.theta_deg for field in fields]),
        phi_deg=np.concatenate([field.phi_deg for field in fields]),
        amplitude=np.concatenate([field.amplitude for field in fields]),
        theta_share=np.concatenate(shares) if len(shares) == len(fields) else None,
    )


def _turn(angle_deg: Floats | float) -> Floats:
    return np.asarray(np.round(np.round(angle_deg, 6) % 360, 6) + 0.0)


def _folded(theta_deg: Floats, phi_deg: Floats) -> tuple[Floats, Floats]:
    """Theta within 0..180 and phi within 0..360."""
    theta = _turn(theta_deg)
    beyond = theta > 180
    return np.where(beyond, np.round(360 - theta, 6), theta), _turn(phi_deg + 180 * beyond)


def covers_surface(theta_deg: Floats, phi_deg: Floats) -> bool:
    """A grid, not a few cuts."""
    theta, phi = _folded(theta_deg, phi_deg)
    thetas, phis = np.unique(theta), np.unique(phi)
    if thetas.size < 5 or phis.size < 8:
        return False
    cells = np.unique(np.searchsorted(thetas, theta) * phis.size + np.searchsorted(phis, phi))
    return cells.size >= 0.6 * thetas.size * phis.size


def _sampled_lines(field: Field) -> list[_Line]:
    """The cuts that were sampled: the longest lines first, until every direction lies on one."""
    theta, phi = np.round(field.theta_deg, 6) + 0.0, np.round(field.phi_deg, 6) + 0.0
    candidates = []
    for axis, fixed, swept in (("phi", phi, theta), ("theta", theta, phi)):
        order = np.argsort(fixed, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(fixed[order])) + 1):
            if rows.size >= 3 and (count := np.unique(swept[rows]).size) >= 3:
                candidates.append((count, axis, float(fixed[rows[0]]), rows))
    covered = np.zeros(theta.size, bool)
    chosen = []
    for _, axis, fixed_deg, rows in sorted(candidates, key=lambda candidate: -candidate[0]):
        if np.count_nonzero(~covered[rows]) > rows.size / 2:
            covered[rows] = True
            chosen.append((axis, fixed_deg, rows))

    lines, planes = [], defaultdict(list)
    for axis, fixed_deg, rows in chosen:
        if axis == "phi":
            planes[float(_turn(fixed_deg)) % 180].append((fixed_deg, rows))
        else:
            in_plane = 1 - _share_at_peak(field, rows) if fixed_deg == 90 else np.nan
            lines.append(_Line(f"theta={fixed_deg:g}", phi[rows], field.amplitude[rows], in_plane))
    for _, halves in sorted(planes.items(), reverse=True):
        halves.sort(key=lambda half: (float(_turn(half[0])), abs(half[0])))
        phi_deg, rows = halves[0]
        angle = theta[rows]
        for other_deg, more in halves[1:]:
            turned = theta[more] * (1 if _turn(other_deg - phi_deg) == 0 else -1)
            new = ~np.isin(_turn(turned), _turn(angle))
            angle, rows = np.append(angle, turned[new]), np.append(rows, more[new])
        lines.insert(
            0, _Line(f"phi={phi_deg:g}", angle + 0.0, field.amplitude[rows], _share_at_peak(field, rows))
        )
    return lines


def _share_at_peak(field: Field, rows: Values) -> float:
    if field.theta_share is None:
        return np.nan
    return float(field.theta_share[rows][np.nan_to_num(np.abs(field.amplitude[rows])).argmax()])


def _letters(lines: list[_Line]) -> dict[_Line, str]:
    """The E-plane holds the beam and its electric field; the H-plane holds the beam and is square to it."""
    peaks = {line: np.nan_to_num(np.abs(line.amplitude)).max() for line in lines}
    through = [
        line for line in lines if peaks[line] >= _NEAR_PEAK * max(peaks.values()) and line.in_plane >= 0
    ]
    letters = {}
    if through:
        along, across = (
            max(through, key=lambda line: line.in_plane),
            min(through, key=lambda line: line.in_plane),
        )
        if along.in_plane >= _PURE:
            letters[along] = "E"
        if across.in_plane <= 1 - _PURE:
            letters[across] = "H"
    return letters


class _Grid:
    def __init__(self, field: Field, reading: Reading) -> None:
        self.field = field
        theta, phi = _folded(field.theta_deg, field.phi_deg)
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

    def phi_line(self, phi_deg: float, row: int | None = None) -> _Line | None:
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
        return _Line(f"phi={phi_deg:g}", angle, amplitude, float(share))

    def cone(self, theta_deg: float, in_plane: float = np.nan) -> _Line | None:
        rows = np.flatnonzero(np.abs(self.theta - theta_deg) < 1e-3)
        return (
            _Line(f"theta={theta_deg:g}", self.phi, self.amplitude[rows[0]], in_plane) if rows.size else None
        )

    def principal(self) -> list[_Line | None]:
        amplitude = np.nan_to_num(self.amplitude)
        peak = amplitude.max()
        for pole in np.flatnonzero(self.theta % 180 == 0):
            if amplitude[pole].max() >= _NEAR_PEAK * peak:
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

    def _through_pole(self, row: int) -> list[_Line | None]:
        first_deg = 0.0 if self._column(0) is not None else float(self.phi[0])
        share = np.nan_to_num(self.share[row], nan=0.5)
        on_axis = share[self._column(first_deg) or 0]
        if 1 - _PURE < on_axis < _PURE <= share.max():  # linear, but slanted
            first_deg = float(self.phi[share.argmax()] % 180)
        lines = []
        for phi_deg in (first_deg, (first_deg + 90) % 180):
            line = self.phi_line(phi_deg, row) or self.phi_line(phi_deg + 180, row)
            if not line:  # the grid steps over this plane
                angle = np.append(-self.theta[self.theta % 180 > 0], self.theta)
                amplitude = self._at(np.abs(angle), phi_deg + 180.0 * (angle < 0))
                line = (
                    _Line(f"phi={phi_deg:g}", angle, amplitude) if np.isfinite(amplitude).sum() > 2 else None
                )
            lines.append(line)
        return lines

    def _across(self, theta_deg: float, phi_deg: float, in_plane: float) -> _Line:
        """The great circle through a tilted beam, at 0. Along a cone it would look too wide."""
        count = min(round(180 / np.median(np.diff(self.theta))), 3600)
        angle = np.arange(-count, count) * 180 / count
        along, tilt = np.radians(angle), np.radians(theta_deg)
        x, y, z = np.cos(along) * np.sin(tilt), np.sin(along), np.cos(along) * np.cos(tilt)
        amplitude = self._at(np.degrees(np.arccos(z)), phi_deg + np.degrees(np.arctan2(y, x)))
        known = ~np.isnan(amplitude)
        return _Line(f"across phi={phi_deg:g}", angle[known], amplitude[known], in_plane)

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
