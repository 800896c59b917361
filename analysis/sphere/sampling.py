"""How finely a sphere must be sampled, and what a given grid can hold."""

import math

import numpy as np

from ...records.arrays import Floats
from ...records.errors import InputError
from ...records.field import SphereField
from ...records.units import SPEED_OF_LIGHT_M_S

_EVEN = 0.01  # of a step: files round their angles


def wavenumber(frequency_hz: Floats | float) -> Floats:
    """2 pi / wavelength, in radians a metre."""
    return np.asarray(2 * np.pi * frequency_hz / SPEED_OF_LIGHT_M_S)


def highest_degree(radius_m: float, frequency_hz: float) -> int:
    """The last spherical mode that matters: N = k r + max(10, 3.6 (k r)^(1/3)), rounded up.

    `radius_m` is that of the smallest ball about the crossing of the axes that holds all that radiates.
    """
    if not (0 < radius_m < math.inf and 0 < frequency_hz < math.inf):
        raise InputError("The sampling rule needs the antenna's radius and a frequency, both above zero.")
    size = float(wavenumber(frequency_hz)) * radius_m
    return math.ceil(size + max(10, 3.6 * size ** (1 / 3)))


def largest_step_deg(radius_m: float, frequency_hz: float) -> float:
    """The sampling rule, for both axes: 180 deg / (N + 1), with N from `highest_degree`."""
    return 180 / (highest_degree(radius_m, frequency_hz) + 1)


def is_pole_to_pole(theta_deg: Floats) -> bool:
    """Evenly, with both poles."""
    if theta_deg.size < 3:
        return False
    even_deg, step_deg = np.linspace(0, 180, theta_deg.size, retstep=True)
    return bool(np.abs(theta_deg - even_deg).max() < _EVEN * step_deg)


def is_full_turn(phi_deg: Floats) -> bool:
    """Evenly, from any start."""
    step_deg = 360 / phi_deg.size
    even_deg = phi_deg[0] + step_deg * np.arange(phi_deg.size)
    return phi_deg.size >= 3 and bool(np.abs(phi_deg - even_deg).max() < _EVEN * step_deg)


def degree_held(field: SphereField) -> int:
    """The highest degree that the steps in theta can tell from the others."""
    if field.theta_deg.size < 2:
        return 0
    return round(180 / float(np.median(np.diff(field.theta_deg)))) - 1
