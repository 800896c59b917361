"""Other components of a field, and its polarisation ellipse. The time factor is exp(+jwt)."""

from typing import Literal

import numpy as np

from ...records.arrays import Floats, Values
from ...records.errors import InputError

Sense = Literal["left", "right", "linear"]

COMPONENTS = ("theta", "phi", "x", "y", "right", "left")
LINEAR_DB = 40.0  # beyond this axial ratio the hand is not named, as in FEKO
MOST_AXIAL_RATIO_DB = 100.0  # stands in for infinity


def ludwig3(e_theta: Values, e_phi: Values, phi_deg: Floats | float) -> tuple[Values, Values]:
    """Ludwig's third definition: Fx = Ft cos(phi) - Fp sin(phi) and Fy = Ft sin(phi) + Fp cos(phi).

    Fx is co-polar for an antenna that is polarised along x and looks along +z. With -phi it is undone.
    """
    cosine, sine = np.cos(np.radians(phi_deg)), np.sin(np.radians(phi_deg))
    return e_theta * cosine - e_phi * sine, e_theta * sine + e_phi * cosine


def circular(e_theta: Values, e_phi: Values) -> tuple[Values, Values]:
    """Right and left hand: (Ft + j Fp) / sqrt(2) and (Ft - j Fp) / sqrt(2), as the IEEE names them."""
    return (e_theta + 1j * e_phi) / np.sqrt(2), (e_theta - 1j * e_phi) / np.sqrt(2)


def from_circular(right: Values, left: Values) -> tuple[Values, Values]:
    """The two linear components that `circular` was given."""
    return (right + left) / np.sqrt(2), (right - left) / (1j * np.sqrt(2))


def component(name: str, e_theta: Values, e_phi: Values, phi_deg: Floats | float) -> Values:
    """One of COMPONENTS, or "total" for the magnitude of the whole field."""
    if name == "total":
        return np.asarray(np.hypot(np.abs(e_theta), np.abs(e_phi)))
    if name not in COMPONENTS:
        raise InputError(f"There is no component {name!r}: choose total or one of {', '.join(COMPONENTS)}.")
    if name in ("theta", "phi"):
        return e_theta if name == "theta" else e_phi
    if not (np.iscomplexobj(e_theta) or np.iscomplexobj(e_phi)):
        raise InputError(f"The {name} component needs the phase, and this field holds levels only.")
    pair = ludwig3(e_theta, e_phi, phi_deg) if name in ("x", "y") else circular(e_theta, e_phi)
    return pair[name in ("y", "left")]


def axial_ratio_db(e_theta: Values, e_phi: Values) -> Floats:
    """20 log10 of (|R| + |L|) / ||R| - |L||: 0 dB is circular. At most 100 dB; NaN without a field."""
    right, left = (np.abs(hand) for hand in circular(e_theta, e_phi))
    minor_over_major = np.abs(right - left) / np.where(right + left > 0, right + left, np.nan)
    return np.asarray(-20 * np.log10(np.maximum(minor_over_major, 10 ** (-MOST_AXIAL_RATIO_DB / 20))) + 0.0)


def tilt_deg(e_theta: Values, e_phi: Values) -> Floats:
    """The ellipse's major axis, from the first component towards the second, within -90..90 deg.

    It is atan2(2 Re(Ft Fp*), |Ft|^2 - |Fp|^2) / 2, and means nothing near circular polarisation.
    """
    twice = np.arctan2(2 * np.real(e_theta * np.conj(e_phi)), np.abs(e_theta) ** 2 - np.abs(e_phi) ** 2)
    return np.asarray(np.degrees(twice) / 2)


def sense(e_theta: Values, e_phi: Values) -> Sense:
    """The hand in one direction, or "linear" where the axial ratio is over 40 dB."""
    right, left = circular(e_theta, e_phi)
    if axial_ratio_db(e_theta, e_phi) > LINEAR_DB:
        return "linear"
    return "right" if abs(right) > abs(left) else "left"
