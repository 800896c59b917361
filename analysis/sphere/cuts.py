"""Cuts through a field, and the field on another grid."""

import math
from dataclasses import replace

import numpy as np

from ...records.arrays import Floats, Values
from ...records.data import Cut, Sphere, to_db
from ...records.errors import InputError
from ...records.field import SphereField
from . import _polarisation as polarisation
from ._directions import angles_deg, unit_vectors
from ._pattern import Pattern
from .figures import measure_sphere

_NEAR_PEAK_DB = 0.5
_NEARLY_LINEAR_DB = 16.0  # of axial ratio: 97.5 % of the power is along the major axis
_SQUARE_DEG = 9.0  # a polarisation this near x or y is taken to be meant so


def cut_through(
    field: SphereField,
    *,
    phi_deg: float | None = None,
    theta_deg: float | None = None,
    component: str = "total",
) -> Cut:
    """The great circle at `phi_deg`, against theta from -180 to 180 deg; or the cone at `theta_deg`.

    `component` is "total", "theta", "phi", "x" or "y" (Ludwig-3), "right" or "left". All but the total keep
    their phase.
    """
    if (phi_deg is None) == (theta_deg is None):
        raise InputError("A cut needs either phi_deg or theta_deg.")
    angle_deg = _angles_deg(field)
    if phi_deg is not None:
        return _cut(
            field, f"phi={phi_deg:g}", angle_deg, angle_deg, np.full(angle_deg.size, phi_deg), component
        )
    cone_deg = np.full(angle_deg.size, theta_deg)
    return _cut(field, f"theta={theta_deg:g}", angle_deg + 180, cone_deg, angle_deg + 180, component)


def principal_cuts(field: SphereField) -> list[Cut]:
    """Two great circles at right angles through the beam at the middle frequency, in total power.

    Through a linearly polarised beam on boresight they are its E- and H-plane.
    """
    column = field.frequency_hz.size // 2
    figures, pattern = measure_sphere(field, column), Pattern(field, column)
    if figures.peak_db is None or figures.peak_theta_deg is None or figures.peak_phi_deg is None:
        return []
    if not to_db(np.sqrt(pattern.power_at(0.0, 0.0))) >= figures.peak_db - _NEAR_PEAK_DB:
        phi_deg, angle_deg = round(figures.peak_phi_deg, 1) % 360, _angles_deg(field)
        outwards, _, aside = unit_vectors(figures.peak_theta_deg, phi_deg)
        turn = np.radians(angle_deg)[:, None]
        across = angles_deg(outwards * np.cos(turn) + aside * np.sin(turn))
        return [
            cut_through(field, phi_deg=phi_deg),
            _cut(field, f"across phi={phi_deg:g}", angle_deg, *across, "total"),
        ]
    along_deg = _polarised_along_deg(pattern)
    cuts = [cut_through(field, phi_deg=((along_deg or 0) + turn) % 180) for turn in (0, 90)]
    if along_deg is None:
        return cuts
    return [replace(cut, plane=letter) for cut, letter in zip(cuts, "EH", strict=True)]


def co_polar_cuts(field: SphereField) -> list[Cut]:
    """The E- and H-plane cuts with their phase, as a range measures them. None unless the beam is linear."""
    along_deg = _polarised_along_deg(Pattern(field, field.frequency_hz.size // 2))
    if along_deg is None:
        return []
    e_cut = cut_through(field, phi_deg=along_deg, component="theta")
    h_cut = cut_through(field, phi_deg=along_deg - 90, component="phi")
    return [replace(e_cut, plane="E", polarisation="co"), replace(h_cut, plane="H", polarisation="co")]


def _polarised_along_deg(pattern: Pattern) -> float | None:
    """The phi of the electric field on boresight, where that is linear."""
    if not pattern.field.has_phase:
        if pattern.field.pole != "z":
            return None
        levels_db = to_db(np.array(pattern.at(0.0, 0.0)))
        return 90.0 * int(levels_db.argmax()) if np.ptp(levels_db) > _NEARLY_LINEAR_DB else None
    along_x, along_y = pattern.at(0.0, 0.0)
    if not polarisation.axial_ratio_db(along_x, along_y) > _NEARLY_LINEAR_DB:
        return None
    tilt_deg = float(polarisation.tilt_deg(along_x, along_y))
    square_deg = 90 * round(tilt_deg / 90)
    return float(square_deg if abs(tilt_deg - square_deg) < _SQUARE_DEG else round(tilt_deg)) % 180


def _angles_deg(field: SphereField) -> Floats:
    """A turn from -180 deg. It is finer than the samples only where they fix what lies between them."""
    pattern = Pattern(field, field.frequency_hz.size - 1)
    steps = max(180, 90 * math.ceil(6 / pattern.step_deg)) if pattern.is_resolved else 180 / pattern.step_deg
    return np.arange(-round(steps), round(steps)) * 180 / round(steps)


def _cut(
    field: SphereField, name: str, angle_deg: Floats, theta_deg: Floats, phi_deg: Floats, part: str
) -> Cut:
    columns = []
    for column in range(field.frequency_hz.size):
        pattern = Pattern(field, column)
        if part == "total":
            columns.append(np.sqrt(pattern.power_at(theta_deg, phi_deg)))
        else:
            columns.append(polarisation.component(part, *pattern.at(theta_deg, phi_deg), phi_deg))
    amplitude = np.column_stack(columns)
    held = np.isfinite(amplitude).any(axis=1)
    return Cut(
        name,
        angle_deg[held],
        field.frequency_hz,
        amplitude[held],
        "co" if part == "total" else part,
        field.level_unit,
        field.source,
        field.simulated,
        field.antenna,
    )


def upright(field: SphereField) -> SphereField:
    """With its pole on the antenna's z axis, and without what a transform had to guess."""
    if field.pole == "z":
        first_deg, last_deg = field.trusted_deg
        rows = slice(
            np.searchsorted(field.theta_deg, first_deg), np.searchsorted(field.theta_deg, last_deg, "right")
        )
        return replace(
            field, theta_deg=field.theta_deg[rows], e_theta=field.e_theta[rows], e_phi=field.e_phi[rows]
        )
    theta_deg, phi_deg = _even_grid(field)
    columns = [
        Pattern(field, each).at(theta_deg[:, None], phi_deg) for each in range(field.frequency_hz.size)
    ]
    e_theta, e_phi = np.moveaxis(np.array(columns), 0, -1)
    return replace(
        field,
        theta_deg=theta_deg,
        phi_deg=phi_deg,
        e_theta=e_theta,
        e_phi=e_phi,
        pole="z",
        trusted_deg=(0, 180),
    )


def total_power(field: SphereField, column: int) -> Sphere:
    """One frequency's level, with the pole on the antenna's z axis."""
    if field.pole == "z":
        field = upright(field)
        theta_deg, phi_deg = field.theta_deg, field.phi_deg
        amplitude: Values = np.hypot(np.abs(field.e_theta[..., column]), np.abs(field.e_phi[..., column]))
    else:
        theta_deg, phi_deg = _even_grid(field)
        amplitude = np.sqrt(Pattern(field, column).power_at(theta_deg[:, None], phi_deg))
    frequency_hz = float(field.frequency_hz[column])
    level_db = to_db(amplitude)
    return Sphere(
        theta_deg,
        phi_deg,
        level_db,
        frequency_hz,
        field.level_unit,
        field.source,
        field.antenna,
        field.quantity,
    )


def _even_grid(field: SphereField) -> tuple[Floats, Floats]:
    steps = max(round(180 / Pattern(field).step_deg), 2)
    return np.linspace(0, 180, steps + 1), np.arange(2 * steps) * 180 / steps
