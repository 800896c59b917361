"""Patterns over theta and phi: the sphere if they cover one, and the cuts through the beam."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...analysis.sphere.cuts import cut_through
from ...records.arrays import Values
from ...records.data import Dataset, Sphere, to_db
from ...records.field import SphereField, stacked, wrapped
from ..tables._quantities import Reading
from .cuts import Readings, build_cuts
from .field import Field, covers_surface, from_polar, is_grid, joined, theta_share
from .grid import NEAR_PEAK, PURE, Grid, Line

__all__ = ["Field", "covers_surface", "from_fields", "from_polar", "is_grid", "joined", "theta_share"]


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
        lines, spheres, whole = _lines_and_spheres(group, reading)
        antenna = first.label if labelled else ""
        dataset.spheres += [replace(sphere, antenna=antenna) for sphere in spheres]
        dataset.fields += [replace(whole, antenna=antenna)] if whole else []
        letters = _letters(lines) if first.polarisation == "co" and not _asked(reading) else {}
        for line in lines:
            if line in letters:
                reading.say(f"{line.name} is the {letters[line]}-plane by its polarisation")
            traces.append(
                Readings(
                    letters.get(line, line.name),
                    line.angle_deg,
                    first.frequency_hz,
                    line.amplitude,
                    first.level_unit,
                    first.polarisation,
                    antenna,
                )
            )
    dataset.cuts, dataset.fields = build_cuts(traces, reading), stacked(dataset.fields)
    if not dataset.cuts:
        wanted = f"no cut {reading.options.cut}" if _asked(reading) else "no line of constant theta or phi"
        raise reading.error(f"its directions hold {wanted}. Export a cut, or a regular grid that holds it.")
    return dataset


def _asked(reading: Reading) -> tuple[str, float] | None:
    match = re.fullmatch(r"(phi|theta) ?= ?(-?\d+\.?\d*)", (reading.options.cut or "").strip().lower())
    return (match[1], float(match[2])) if match else None


def _lines_and_spheres(
    fields: list[Field], reading: Reading
) -> tuple[list[Line], list[Sphere], SphereField | None]:
    grids = [Grid(field, reading) for field in fields if is_grid(field)]
    rest = [field for field in fields if all(grid.field is not field for grid in grids)]
    lines = []
    if rest:
        together = joined(rest)
        if len(rest) > 1 and covers_surface(together.theta_deg, together.phi_deg):
            grids.append(Grid(together, reading))
        else:
            lines = _sampled_lines(together)
    if not grids:
        return lines, [], None
    grid = max(grids, key=lambda grid: (np.ptp(grid.theta) * np.ptp(grid.phi), grid.amplitude.size))
    reading.say(f"{grid.theta.size} theta by {grid.phi.size} phi")
    field, whole, asked = grid.field, grid.field.on_sphere(), _asked(reading)
    principal = [_asked_line(grid, whole, *asked)] if asked else grid.principal()
    names = {line.name for line in lines}
    lines += [line for line in principal if line and line.name not in names]
    if field.polarisation != "co":
        return lines, [], None  # a directivity needs the total power
    place = grid.theta, grid.phi, to_db(grid.amplitude), field.frequency_hz
    return lines, [Sphere(*place, field.level_unit, quantity=field.quantity)], whole


def _asked_line(grid: Grid, whole: SphereField | None, axis: str, angle_deg: float) -> Line | None:
    """From the samples; or from between them, where the components are known."""
    line = grid.phi_line(angle_deg) if axis == "phi" else grid.cone(angle_deg)
    if line or whole is None:
        return line
    cut = cut_through(whole, phi_deg=angle_deg) if axis == "phi" else cut_through(whole, theta_deg=angle_deg)
    return Line(cut.plane, cut.angle_deg, cut.amplitude[:, 0]) if cut.angle_deg.size > 2 else None


def _sampled_lines(field: Field) -> list[Line]:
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
            planes[float(wrapped(fixed_deg)) % 180].append((fixed_deg, rows))
        else:
            in_plane = 1 - _share_at_peak(field, rows) if fixed_deg == 90 else np.nan
            lines.append(Line(f"theta={fixed_deg:g}", phi[rows], field.amplitude[rows], in_plane))
    for _, halves in sorted(planes.items(), reverse=True):
        halves.sort(key=lambda half: (float(wrapped(half[0])), abs(half[0])))
        phi_deg, rows = halves[0]
        angle = theta[rows]
        for other_deg, more in halves[1:]:
            turned = theta[more] * (1 if wrapped(other_deg - phi_deg) == 0 else -1)
            new = ~np.isin(wrapped(turned), wrapped(angle))
            angle, rows = np.append(angle, turned[new]), np.append(rows, more[new])
        lines.insert(
            0, Line(f"phi={phi_deg:g}", angle + 0.0, field.amplitude[rows], _share_at_peak(field, rows))
        )
    return lines


def _share_at_peak(field: Field, rows: Values) -> float:
    if field.theta_share is None:
        return np.nan
    return float(field.theta_share[rows][np.nan_to_num(np.abs(field.amplitude[rows])).argmax()])


def _letters(lines: list[Line]) -> dict[Line, str]:
    """The E-plane holds the beam and its electric field; the H-plane holds the beam and is square to it."""
    peaks = {line: np.nan_to_num(np.abs(line.amplitude)).max() for line in lines}
    through = [
        line for line in lines if peaks[line] >= NEAR_PEAK * max(peaks.values()) and line.in_plane >= 0
    ]
    letters = {}
    if through:
        along, across = (
            max(through, key=lambda line: line.in_plane),
            min(through, key=lambda line: line.in_plane),
        )
        if along.in_plane >= PURE:
            letters[along] = "E"
        if across.in_plane <= 1 - PURE:
            letters[across] = "H"
    return letters
