"""The TEM horn as a tapered line: its impedance profile and three models of its reflection."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...records.arrays import Complexes, Floats
from ...records.errors import InputError
from ...records.horn import Horn
from .pattern import wavelength_m

FREE_SPACE_OHM = 376.730313


def line_impedance_ohm(horn: Horn, z_m: ArrayLike, fringing: bool = False) -> Floats:
    """Z at a distance z from the feed: eta gap / width (Eq. 17), or with the field outside the plates."""
    along = np.asarray(z_m, float) / horn.length_m
    if np.any((along < -1e-9) | (along > 1 + 1e-9)):
        raise InputError(f"The line runs from z = 0 to {horn.length_m:g} m: give distances within it.")
    gap_m = horn.feed_gap_m + (horn.aperture_height_m - horn.feed_gap_m) * along
    width_m = horn.feed_width_m + (horn.aperture_width_m - horn.feed_width_m) * along
    if not fringing:
        return np.asarray(FREE_SPACE_OHM * gap_m / width_m)
    # Two air microstrips back to back, each over the plane of symmetry (Hammerstad and Jensen, 1980).
    u = width_m / (gap_m / 2)
    shape = 6 + (2 * np.pi - 6) * np.exp(-((30.666 / u) ** 0.7528))
    return np.asarray(FREE_SPACE_OHM / np.pi * np.log(shape / u + np.sqrt(1 + (2 / u) ** 2)))


def reflection(horn: Horn, frequency_hz: ArrayLike) -> Complexes:
    """The paper's Gamma (Eq. 22): small reflections along the taper, and no step at either end.

    Gamma = 1/2 integral of exp(-2jkz) d ln Z over the length, where Z = eta gap / width. It refers to the
    line's own impedance at the feed, and can pass 1 where the horn is short.

    Parameters
    ----------
    horn
        Its dimensions, in metres.
    frequency_hz
        One frequency or an array. The complex result has the same shape.
    """
    round_trip_rad = 4 * np.pi * horn.length_m / wavelength_m(frequency_hz)
    gap = _taper(horn.aperture_height_m / horn.feed_gap_m, round_trip_rad)
    return np.asarray(gap - _taper(horn.aperture_width_m / horn.feed_width_m, round_trip_rad))


def cascade_reflection(
    horn: Horn, frequency_hz: ArrayLike, feed_ohm: float = 50.0, fringing: bool = False
) -> Complexes:
    """Gamma of the same line with every multiple reflection, seen from the feed, into a matched mouth."""
    if not (np.isfinite(feed_ohm) and feed_ohm > 0):
        raise InputError("The feed impedance must be above zero ohms.")
    wavenumber = 2 * np.pi / wavelength_m(frequency_hz)
    edges_m = _section_edges_m(horn, float(np.nanmax(wavenumber, initial=0)))
    sections_ohm = line_impedance_ohm(horn, (edges_m[1:] + edges_m[:-1]) / 2, fringing)
    chain_ohm = np.concatenate(
        [[feed_ohm], sections_ohm, line_impedance_ohm(horn, [horn.length_m], fringing)]
    )
    steps = np.diff(chain_ohm) / (chain_ohm[1:] + chain_ohm[:-1])
    gamma = np.full(wavenumber.shape, steps[-1], complex)
    with np.errstate(invalid="ignore"):  # an unstated frequency stays NaN
        for step, length_m in zip(steps[-2::-1], np.diff(edges_m)[::-1], strict=True):
            gamma = gamma * np.exp(-2j * length_m * wavenumber)
            gamma = (step + gamma) / (1 + step * gamma)
    return np.asarray(gamma)


def input_impedance_ohm(horn: Horn, frequency_hz: ArrayLike) -> Complexes:
    """Z(0) (1 + Gamma) / (1 - Gamma) with the paper's Gamma. NaN where that reaches 1 in magnitude."""
    gamma = reflection(horn, frequency_hz)
    passive = np.abs(gamma) < 1
    gamma = np.where(passive, gamma, 0)
    return np.asarray(np.where(passive, line_impedance_ohm(horn, 0.0) * (1 + gamma) / (1 - gamma), np.nan))


def _taper(ratio: float, round_trip_rad: Floats) -> Complexes:
    """Half the integral of exp(-2jkz) d ln(size), for a size that grows linearly by `ratio`."""
    if ratio - 1 < 1e-5:  # the closed form loses its digits, and ln(size) is as good as linear
        delay = np.exp(-0.5j * round_trip_rad) * np.sinc(round_trip_rad / (2 * np.pi))
        return np.asarray(np.log(ratio) / 2 * delay)
    s = 1j * round_trip_rad / (ratio - 1)
    return np.asarray(np.exp(s) * (special.exp1(s) - special.exp1(ratio * s)) / 2)


def _section_edges_m(horn: Horn, wavenumber: float) -> Floats:
    """Sections short against the wavelength, and shorter near the feed, where Z changes fastest."""
    edges = [np.linspace(0, 1, int(np.clip(12 * wavenumber * horn.length_m, 100, 20_000)))]
    for ratio in (horn.aperture_height_m / horn.feed_gap_m, horn.aperture_width_m / horn.feed_width_m):
        if ratio > 1.5:
            edges.append((np.geomspace(1, ratio, 100)[1:-1] - 1) / (ratio - 1))
    return horn.length_m * np.unique(np.concatenate(edges))
