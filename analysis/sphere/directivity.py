"""Directivity by integrating a pattern that was sampled over the sphere."""

from dataclasses import dataclass

import numpy as np

from ...records.arrays import Flags, Floats
from ...records.data import FLOOR_DB, Sphere
from ...records.notice import Notice
from .sampling import is_pole_to_pole

_WIDEST_STEP_DEG = 45.0
_WIDEST_CAP_DEG = 15.0  # about a pole that was not sampled, and is taken to be like the last ring


@dataclass(frozen=True)
class SphereDirectivity:
    directivity_dbi: float | None = None
    bounds_dbi: tuple[float, float] | None = None  # where part of the sphere is missing
    notices: tuple[Notice, ...] = ()


def sphere_directivity(sphere: Sphere) -> SphereDirectivity:
    """4 pi times the largest sample over the integrated power."""
    level_db = np.where(sphere.level_db == -np.inf, FLOOR_DB, sphere.level_db)
    known = np.isfinite(level_db)
    if min(level_db.shape) < 3 or not np.any(level_db[known] > FLOOR_DB):
        return _too_sparse()
    shares = solid_angle_shares(sphere.theta_deg, sphere.phi_deg) * known
    covered = shares.sum()
    if covered < 0.05:
        return _too_sparse()
    power = np.where(known, 10 ** ((level_db - level_db[known].max()) / 10), 0)
    row, column = np.unravel_index(power.argmax(), power.shape)
    mean = float((power * shares).sum())

    notices = []
    if _is_coarse(sphere, power, int(row), int(column)):
        message = "The grid is too coarse to follow the beam, so the sphere's directivity is rough."
        notices.append(Notice("sphere_coarse", message))
    if covered > 0.999:
        return SphereDirectivity(_dbi(mean / covered), None, tuple(notices))
    message = (
        f"The pattern covers {covered:.0%} of the sphere, so its directivity has only bounds. The upper one "
        "holds if nothing radiates elsewhere, as over an infinite ground plane; the lower one if all the "
        "rest is as strong as the strongest point on the rim."
    )
    rim = power[_rim(sphere, known)].max(initial=0)
    bounds_dbi = (_dbi(mean + rim * (1 - covered)), _dbi(mean))
    return SphereDirectivity(None, bounds_dbi, (*notices, Notice("sphere_partial", message)))


def solid_angle_shares(theta_deg: Floats, phi_deg: Floats) -> Floats:
    """[theta, phi]: the share of the sphere that each sample stands for. A whole grid's add up to 1."""
    along_theta = (
        _clenshaw_curtis(theta_deg.size - 1) if is_pole_to_pole(theta_deg) else _theta_shares(theta_deg)
    )
    return np.outer(along_theta, _phi_shares(phi_deg))


def _clenshaw_curtis(steps: int) -> Floats:
    """Exact for a cosine series. Plain sin(theta) weights miss 0.1 dB of a 20 dBi beam in 10 deg steps."""
    ring, wave = np.arange(steps + 1), np.arange(1, steps // 2 + 1)
    heights = np.where(2 * wave == steps, 1, 2) / (4 * wave**2 - 1)
    series = 1 - np.cos(2 * np.pi * np.outer(ring, wave) / steps) @ heights
    return np.asarray(series / steps * np.where(ring % steps, 1, 0.5))


def _dbi(mean_power: float) -> float:
    return float(-10 * np.log10(max(mean_power, 1e-30)))


def _too_sparse() -> SphereDirectivity:
    message = "The pattern holds too few directions, or no field, so it gives no directivity."
    return SphereDirectivity(notices=(Notice("sphere_too_sparse", message),))


def _measured(steps_deg: Floats) -> Flags:
    """Which steps join neighbouring samples, rather than span a part that is missing."""
    return np.asarray(steps_deg <= min(max(2.5 * float(np.median(steps_deg)), 15.0), 2 * _WIDEST_STEP_DEG))


def _theta_shares(theta_deg: Floats) -> Floats:
    """Trapezoids in theta. A grid that stops within a step of a pole is taken to reach it."""
    steps_deg = np.diff(theta_deg)
    steps = np.radians(steps_deg) * _measured(steps_deg)
    weights = (np.append(steps, 0) + np.append(0, steps)) / 2
    # Where the step changes, the trapezoids' errors on the two sides no longer cancel.
    correction = np.diff(steps) / 12 * (steps[1:] * steps[:-1] > 0)
    weights[2:] += correction
    weights[:-2] -= correction
    shares, whole = np.sin(np.radians(theta_deg)) * weights / 2, bool(steps.all())
    for end, cap_deg in ((0, theta_deg[0]), (-1, 180 - theta_deg[-1])):
        if cap_deg <= min(1.01 * steps_deg[end], _WIDEST_CAP_DEG):
            end_correction = steps[end] ** 2 / 24
            shares[end] += (1 - np.cos(np.radians(cap_deg))) / 2 + end_correction
        else:
            whole = False
    return np.asarray(shares / shares.sum() if whole else shares)


def _phi_steps_deg(phi_deg: Floats) -> Floats:
    return np.diff(phi_deg, append=phi_deg[0] + 360)


def _phi_shares(phi_deg: Floats) -> Floats:
    steps_deg = _phi_steps_deg(phi_deg)
    steps_deg = steps_deg * _measured(steps_deg)
    return np.asarray((steps_deg + np.roll(steps_deg, 1)) / 720)


def _rim(sphere: Sphere, known: Flags) -> Flags:
    """The samples beside a part that is missing."""
    open_phi = ~_measured(_phi_steps_deg(sphere.phi_deg))
    edges_deg = np.concatenate([[0], sphere.theta_deg, [180]])
    steps_deg = np.diff(edges_deg)
    open_theta = np.concatenate(
        [
            [steps_deg[0] > min(1.01 * steps_deg[1], _WIDEST_CAP_DEG)],
            ~_measured(steps_deg[1:-1]),
            [steps_deg[-1] > min(1.01 * steps_deg[-2], _WIDEST_CAP_DEG)],
        ]
    )
    missing = np.pad(~known, ((1, 1), (0, 0)))
    beside = missing[2:] | missing[:-2] | np.roll(~known, 1, axis=1) | np.roll(~known, -1, axis=1)
    beside |= (open_theta[1:] | open_theta[:-1])[:, None] | open_phi | np.roll(open_phi, 1)
    return np.asarray(known & beside)


def _is_coarse(sphere: Sphere, power: Floats, row: int, column: int) -> bool:
    """True if the level is over 3 dB down one step from the peak, or the steps are very wide."""
    rows = [near for near in (row - 1, row + 1) if 0 <= near < power.shape[0]]
    along = np.take(power[row], [column - 1, column + 1], mode="wrap")
    widest_deg = max(np.median(np.diff(sphere.theta_deg)), np.median(_phi_steps_deg(sphere.phi_deg)))
    return bool(power[rows, column].max() < 0.5 or along.max() < 0.5 or widest_deg > _WIDEST_STEP_DEG)
