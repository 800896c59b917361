"""Directions as vectors, in the antenna's axes and in those of a grid whose pole is y or x."""

import numpy as np

from ...records.arrays import Floats
from ...records.field import Pole

# Which of the antenna's axes are the grid's x, y and z. Each is a rotation, so the hand is kept.
GRID_AXES: dict[Pole, list[int]] = {"z": [0, 1, 2], "y": [2, 0, 1], "x": [1, 2, 0]}


def unit_vectors(theta_deg: Floats | float, phi_deg: Floats | float) -> tuple[Floats, Floats, Floats]:
    """Outwards, along theta and along phi, each [..., 3]."""
    theta, phi = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
    outwards = [np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]
    along_theta = [np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)]
    along_phi = [-np.sin(phi), np.cos(phi), np.zeros_like(phi)]
    return np.stack(outwards, -1), np.stack(along_theta, -1), np.stack(along_phi, -1)


def angles_deg(vectors: Floats) -> tuple[Floats, Floats]:
    """Theta and phi of vectors [..., 3] of any length."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(np.hypot(x, y), z)), np.round(np.degrees(np.arctan2(y, x)), 9) % 360
