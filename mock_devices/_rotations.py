"""How the positioner turns the antenna. Z runs from the antenna to the probe, Y is up, and X = Y x Z."""

from collections.abc import Mapping

import numpy as np
from scipy.special import cosdg, sindg

from ..records.arrays import Floats


def about_x(angle_deg: float) -> Floats:
    cosine, sine = cosdg(angle_deg), sindg(angle_deg)
    return np.array([[1, 0, 0], [0, cosine, -sine], [0, sine, cosine]])


def about_y(angle_deg: float) -> Floats:
    cosine, sine = cosdg(angle_deg), sindg(angle_deg)
    return np.array([[cosine, 0, sine], [0, 1, 0], [-sine, 0, cosine]])


def about_z(angle_deg: float) -> Floats:
    cosine, sine = cosdg(angle_deg), sindg(angle_deg)
    return np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])


def antenna_to_room(angles_deg: Mapping[str, float], stack: str) -> Floats:
    """Azimuth is clockwise from above, elevation nose down, and roll clockwise as the probe sees it."""
    azimuth, elevation = about_y(-angles_deg["azimuth"]), about_x(angles_deg["elevation"])
    carriage = elevation @ azimuth if stack == "azimuth over elevation" else azimuth @ elevation
    return carriage @ about_z(-angles_deg["roll"])


def probe_to_room(probe_deg: float) -> Floats:
    """The probe faces the antenna. Its field turns from X towards Y."""
    return about_z(probe_deg) @ about_x(180)
