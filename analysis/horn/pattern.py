"""Pattern and directivity of a TEM horn by aperture theory. docs/theory.md gives the equations.

Equation numbers are those of Khalaj-Amirhosseini and Derakhshandeh. Arguments broadcast against
each other, and a scalar gives a 0-d result that float() takes.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize, special

from ...records.arrays import Complexes, Floats
from ...records.data import to_db
from ...records.errors import InputError
from ...records.horn import Horn
from ...records.units import SPEED_OF_LIGHT_M_S

OPTIMUM_PHASE_ERROR = 0.25  # wavelengths at the aperture's edge


@dataclass(frozen=True)
class GainBandwidth:
    """Where an optimum horn's directivity peaks and is 3 dB down, as multiples of its design frequency."""

    low: float
    peak: float
    high: float


def wavelength_m(frequency_hz: ArrayLike) -> Floats:
    """In free space. NaN stays NaN."""
    frequency = np.asarray(frequency_hz, float)
    if np.any(frequency <= 0) or np.any(np.isinf(frequency)):
        raise InputError("Horn theory needs finite frequencies above zero.")
    return np.asarray(SPEED_OF_LIGHT_M_S / frequency)


def side_factor(phase_error: ArrayLike, cycles: ArrayLike) -> Complexes:
    """The aperture integral along one side (Eqs. 6-8), scaled to 1 for a flat phase on the axis.

    `phase_error` is t, the lag at the edge in wavelengths; `cycles` is (L / wavelength) sin(theta).
    """
    t, v = np.asarray(phase_error, float), np.asarray(cycles, float)
    flat = t < 2.5e-7  # parallel sides: the Fresnel form is 0/0, and its limit is a sinc
    q = 2 * np.sqrt(np.where(flat, 1.0, t))
    sine_m, cosine_m = special.fresnel(q - v / q)
    sine_n, cosine_n = special.fresnel(-q - v / q)
    curved = np.exp(0.5j * np.pi * (v / q) ** 2) * (cosine_m - cosine_n - 1j * (sine_m - sine_n)) * (0.5 / q)
    return np.asarray(np.where(flat, np.sinc(v), curved), complex)


def phase_error(horn: Horn, plane: str, frequency_hz: ArrayLike) -> Floats:
    """t = L^2 / (8 wavelength P): the lag at the aperture's edge, in wavelengths."""
    mouth_m, feed_m = _side_m(horn, plane)
    return np.asarray(mouth_m * (mouth_m - feed_m) / (8 * horn.length_m * wavelength_m(frequency_hz)))


def far_field(
    horn: Horn, theta_deg: ArrayLike, phi_deg: ArrayLike, frequency_hz: ArrayLike
) -> tuple[Complexes, Complexes]:
    """E-theta and E-phi (Eq. 5), scaled so that their powers add up to the directivity on the axis.

    Theta is from the axis; phi = 0 is the H-plane and phi = 90 the E-plane.
    """
    theta, phi = np.radians(np.asarray(theta_deg, float)), np.radians(np.asarray(phi_deg, float))
    across = _side(horn, "H", np.sin(theta) * np.cos(phi), frequency_hz)
    upward = _side(horn, "E", np.sin(theta) * np.sin(phi), frequency_hz)
    scale = np.sqrt(4 * np.pi * horn.aperture_width_m * horn.aperture_height_m) / wavelength_m(frequency_hz)
    field = scale * (1 + np.cos(theta)) / 2 * across * upward
    return np.asarray(field * np.sin(phi)), np.asarray(field * np.cos(phi))


def cut_level_db(horn: Horn, plane: str, angle_deg: ArrayLike, frequency_hz: ArrayLike) -> Floats:
    """The E- or H-plane cut (Eq. 9) relative to its peak, which a large phase error moves off the axis.

    For a table [angle, frequency], pass `angle_deg[:, None]`.
    """
    frequency = np.asarray(frequency_hz, float)
    _, _, _, peak = _scan(horn, plane, frequency.ravel())
    amplitude = _cut(horn, plane, np.radians(np.asarray(angle_deg, float)), frequency)
    return np.asarray(to_db(amplitude / peak.reshape(frequency.shape)))


def hpbw_deg(horn: Horn, plane: str, frequency_hz: ArrayLike) -> Floats:
    """Between the half-power points nearest the peak. NaN where there is none."""
    frequency = np.asarray(frequency_hz, float).ravel()
    theta, amplitude, top, peak = _scan(horn, plane, frequency)
    half, index, rows = peak / np.sqrt(2), np.arange(theta.shape[1]), np.arange(frequency.size)
    below = amplitude < half[:, None]
    outward, inward = below & (index > top[:, None]), below & (index < top[:, None])

    def crossing(outside: Floats, inside: Floats) -> Floats:
        for _ in range(30):
            middle = (outside + inside) / 2
            low = _cut(horn, plane, middle, frequency) < half
            outside, inside = np.where(low, middle, outside), np.where(low, inside, middle)
        return inside

    after = outward.argmax(axis=1)
    outer = crossing(theta[rows, after], theta[rows, after - 1])
    inner = -outer
    if inward.any():  # a split beam: the width is that of one lobe
        before = (inward * index).argmax(axis=1)
        inner = np.where(inward.any(axis=1), crossing(theta[rows, before], theta[rows, before + 1]), inner)
    width_deg = np.where(outward.any(axis=1), np.degrees(outer - inner), np.nan)
    return width_deg.reshape(np.shape(frequency_hz))


def peak_deg(horn: Horn, plane: str, frequency_hz: ArrayLike) -> Floats:
    """How far off the axis the cut is highest, to about a thirtieth of a lobe: 0 until the beam splits."""
    theta, _, top, _ = _scan(horn, plane, np.asarray(frequency_hz, float).ravel())
    return np.asarray(np.degrees(theta[np.arange(top.size), top]).reshape(np.shape(frequency_hz)))


def one_plane_factor(side_wavelengths: ArrayLike, apex_wavelengths: ArrayLike) -> Floats:
    """D_E or D_H (Fig. 4), whose product is the directivity. Parallel sides have their apex at infinity."""
    side = np.asarray(side_wavelengths, float)
    t = side**2 / (8 * np.asarray(apex_wavelengths, float))
    return np.asarray(np.sqrt(4 * np.pi) * side * aperture_efficiency(t))


def aperture_efficiency(phase_error: ArrayLike) -> Floats:
    """Of one side with an edge lag of t wavelengths: (C(q)^2 + S(q)^2) / q^2, where q = 2 sqrt(t)."""
    return np.asarray(np.abs(side_factor(phase_error, 0.0)) ** 2)


def directivity_dbi(horn: Horn, frequency_hz: ArrayLike) -> Floats:
    """Aperture theory's directivity on the axis, in dBi (Eq. 11). `validity` says where the formula fails.

    D = (4 pi A B / wavelength^2) g(q1) g(q2) / (q1 q2)^2. For a side L whose apex is at a distance P,
    q = L / sqrt(2 wavelength P), and g = C^2 + S^2 of the Fresnel integrals.

    Parameters
    ----------
    horn
        Its dimensions, in metres.
    frequency_hz
        One frequency or an array. The result has the same shape.
    """
    _, on_axis = far_field(horn, 0.0, 0.0, frequency_hz)
    return np.asarray(to_db(on_axis))


def optimum_side_m(apex_m: ArrayLike, frequency_hz: ArrayLike) -> Floats:
    """The side that the paper takes as best for a given apex distance (Eq. 13)."""
    return np.asarray(np.sqrt(2 * wavelength_m(frequency_hz) * np.asarray(apex_m, float)))


def optimum_directivity_dbi(area_m2: ArrayLike, frequency_hz: ArrayLike) -> Floats:
    """Of an aperture A B with the optimum phase error in both planes (Eq. 14, not rounded to 8)."""
    uniform = 4 * np.pi * np.asarray(area_m2, float) / wavelength_m(frequency_hz) ** 2
    return np.asarray(10 * np.log10(uniform * aperture_efficiency(OPTIMUM_PHASE_ERROR) ** 2))


def relative_directivity(frequency_ratio: ArrayLike) -> Floats:
    """D(f) / D(f0) of a horn that is optimum at f0, against f / f0 (Eq. 15)."""
    ratio = np.asarray(frequency_ratio, float)
    efficiency = aperture_efficiency(OPTIMUM_PHASE_ERROR * ratio) / aperture_efficiency(OPTIMUM_PHASE_ERROR)
    return np.asarray((ratio * efficiency) ** 2)


def gain_bandwidth() -> GainBandwidth:
    """The half-power band about the first and highest maximum of Eq. 15 (the paper's Eq. 16)."""
    best = optimize.minimize_scalar(lambda x: -float(relative_directivity(x)), bounds=(1.0, 2.0))

    def above_half(ratio: float) -> float:
        return float(relative_directivity(ratio) + best.fun / 2)

    low, high = optimize.brentq(above_half, 0.1, best.x), optimize.brentq(above_half, best.x, 3.0)
    return GainBandwidth(float(low), float(best.x), float(high))


def _side_m(horn: Horn, plane: str) -> tuple[float, float]:
    if plane == "E":
        return horn.aperture_height_m, horn.feed_gap_m
    if plane == "H":
        return horn.aperture_width_m, horn.feed_width_m
    raise InputError(f'Horn theory has an "E" and an "H" plane, and no {plane!r}.')


def _side(horn: Horn, plane: str, sine: Floats, frequency_hz: ArrayLike) -> Complexes:
    cycles = _side_m(horn, plane)[0] / wavelength_m(frequency_hz) * sine
    return side_factor(phase_error(horn, plane, frequency_hz), cycles)


def _cut(horn: Horn, plane: str, theta_rad: Floats, frequency_hz: Floats) -> Floats:
    return np.asarray(
        (1 + np.cos(theta_rad)) / 2 * np.abs(_side(horn, plane, np.sin(theta_rad), frequency_hz))
    )


def _scan(horn: Horn, plane: str, frequency_hz: Floats) -> tuple[Floats, Floats, NDArray[np.intp], Floats]:
    """One side of the main beam: theta and amplitude [frequency, point], the top's index and the peak."""
    # The beam ends within 4 t + 1.5 cycles, and holds no detail finer than one.
    cycles = 4 * phase_error(horn, plane, frequency_hz) + 1.5
    sine = cycles * wavelength_m(frequency_hz) / _side_m(horn, plane)[0]
    end_rad = np.where(sine < 1, np.arcsin(np.minimum(sine, 1)), 0.6 * np.pi)
    points = int(np.clip(32 * np.nanmax(cycles, initial=2), 64, 4096))
    theta = end_rad[:, None] * np.linspace(0, 1, points)
    amplitude = _cut(horn, plane, theta, frequency_hz[:, None])
    top, rows = amplitude[:, :-1].argmax(axis=1), np.arange(frequency_hz.size)
    before, at, after = amplitude[rows, np.abs(top - 1)], amplitude[rows, top], amplitude[rows, top + 1]
    peak = at + (after - before) ** 2 / (8 * np.maximum(2 * at - before - after, 1e-300))
    return theta, amplitude, top, peak
