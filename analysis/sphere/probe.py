"""How a probe at a finite distance answers to each spherical mode.

The probe is linearly polarised and of first order: its E- and H-plane cuts describe it whole.
"""

from dataclasses import dataclass

import numpy as np
from scipy import interpolate, special

from ...records.arrays import Complexes, Floats, Values
from ...records.data import Cut
from ...records.errors import InputError
from ...records.units import format_band
from ._modes import mode_shapes
from .sampling import wavenumber

_NODES = 90  # in the probe's angle; it holds a probe 25 wavelengths across
_LEAST_REACH_DEG = 60.0
_FADE_DEG = 20.0  # beyond its end, a short cut fades to nothing over this
_FAINTEST_MODE = 1e-6  # of the probe's power
_SAME_FREQUENCY = 1e-3


@dataclass(frozen=True, eq=False)
class Probe:
    """A probe's own modes with m = 1, each [n - 1, frequency], for a field of 1 on boresight."""

    frequency_hz: Floats
    te: Complexes
    tm: Complexes
    gain_dbi: Floats | None = None  # realised, on boresight


def probe_from_cuts(e_cut: Cut, h_cut: Cut, frequency_hz: Floats, gain_dbi: Floats | None = None) -> Probe:
    """From the probe's co-polar cuts with phase, 0 deg on its boresight.

    The point that was on the turntable's axis for these cuts is the one whose distance counts later.
    """
    cosines, weights = special.roots_legendre(_NODES)
    angle = np.arccos(cosines)
    e, h = (_on_angles(cut, np.degrees(angle), frequency_hz) for cut in (e_cut, h_cut))
    a, b = (2 * np.pi * shape[1] * weights for shape in mode_shapes(_NODES // 2, 1, angle))
    te, tm = a @ e + b @ h, b @ e + a @ h
    # Modes that hold only the cuts' noise would be amplified without limit at short range.
    power = np.abs(te) ** 2 + np.abs(tm) ** 2
    floor = np.maximum(10 * np.median(power[len(power) // 2 :], axis=0), _FAINTEST_MODE * power.sum(axis=0))
    faint = (power < floor) & (np.roll(power, -1, axis=0) < floor)
    kept = ~np.logical_or.accumulate(faint & (np.arange(len(power))[:, None] > power.argmax(axis=0)))
    te, tm = te * kept, tm * kept
    boresight = _on_axis(len(te)) @ (te + tm)
    return Probe(frequency_hz, te / boresight, tm / boresight, gain_dbi)


def _on_axis(degree: int) -> Floats:
    """a and b for m = 1 at theta = 0."""
    return np.asarray(-np.sqrt((2 * np.arange(1, degree + 1) + 1) / (16 * np.pi)))


def _on_angles(cut: Cut, angle_deg: Floats, frequency_hz: Floats) -> Complexes:
    """[angle, frequency]: the mean of the cut's two sides, over its value on boresight."""
    name = f"The probe's {cut.label} cut"
    if not cut.has_phase:
        raise InputError(f"{name} holds levels only, and probe correction needs its phase. Leave it out.")
    whole = np.isfinite(cut.amplitude).all(axis=1)
    signed_deg, rows = np.unique(np.round((cut.angle_deg[whole] + 180) % 360 - 180, 6), return_index=True)
    if (
        rows.size < 5
        or signed_deg[0] > 0
        or signed_deg[-1] < 0
        or np.abs(signed_deg).max() < _LEAST_REACH_DEG
    ):
        raise InputError(f"{name} must reach from 0 to at least {_LEAST_REACH_DEG:g} deg. Measure it wider.")
    values = cut.amplitude[whole][rows]
    if signed_deg[0] + 360 - signed_deg[-1] <= 2.5 * np.median(np.diff(signed_deg)):
        signed_deg = np.concatenate([signed_deg - 360, signed_deg, signed_deg + 360])
        values = np.tile(values, (3, 1))
    spline = interpolate.CubicSpline(signed_deg, values)
    if np.any(np.abs(spline(0.0)) <= np.abs(values).max(axis=0) / 2):
        raise InputError(f"{name} does not have its beam at 0 deg. Give cuts with the boresight there.")
    sides = np.array([angle_deg, -angle_deg])
    within = np.clip(sides, signed_deg[0], signed_deg[-1])
    fade = np.cos(np.pi / 2 * np.minimum(np.abs(sides - within) / _FADE_DEG, 1))[..., None] ** 2
    beyond_deg = np.abs(sides - within)
    used = (beyond_deg == beyond_deg.min(axis=0))[..., None]  # a side that was measured, before a guess
    mean = (spline(within) * fade * used).sum(axis=0) / used.sum(axis=0) / spline(0.0)
    known_hz = cut.frequency_hz
    if np.isnan(known_hz).all() and frequency_hz.size == 1:
        return np.asarray(mean)
    if not (
        known_hz[0] * (1 - _SAME_FREQUENCY) <= frequency_hz[0]
        and frequency_hz[-1] <= known_hz[-1] * (1 + _SAME_FREQUENCY)
    ):
        raise InputError(
            f"{name} covers {format_band(known_hz[0], known_hz[-1])}, and the sphere "
            f"{format_band(frequency_hz[0], frequency_hz[-1])}. Measure the probe over the sphere's band."
        )
    return np.array([np.interp(frequency_hz, known_hz, row) for row in mean])


def _hankel(degree: Values, x: Floats, *, derivative: bool = False) -> Complexes:
    """The spherical Hankel function of the second kind: an outgoing wave."""
    return np.asarray(
        special.spherical_jn(degree, x, derivative) - 1j * special.spherical_yn(degree, x, derivative)
    )


def responses(
    degree: int, frequency_hz: Floats, distance_m: float, probe: Probe | None = None
) -> tuple[Complexes, Complexes]:
    """What the probe reads of each TE and TM mode, [n - 1, frequency], over what it would read far away.

    Both tend to exp(-j k R). Without `probe` it is a short electric dipole. A mode that cannot reach so far
    as the probe has a response that is huge, or not finite.
    """
    x = wavenumber(frequency_hz) * distance_m
    with np.errstate(all="ignore"):
        if probe is not None:
            return _of_probe(degree, x, probe)
        n = np.arange(1, degree + 1)[:, None]
        outgoing, turn = _hankel(n, x), (-1j) ** (n % 4)
        return -1j * turn * x * outgoing, turn * np.add(outgoing, x * _hankel(n, x, derivative=True))


def _of_probe(degree: int, x: Floats, probe: Probe) -> tuple[Complexes, Complexes]:
    """Each mode reaches the probe as plane waves from all sides, which its pattern weights.

    Their strength at the angle g from its boresight is T = sum (-j)^l (2 l + 1) h_l(k R) P_l(cos g).
    """
    own_degrees = np.count_nonzero(np.abs(probe.te) + np.abs(probe.tm), axis=0)
    most = int(own_degrees.max())
    cosines, weights = special.roots_legendre(degree + most + 2)
    a, b = (shape[1] for shape in mode_shapes(max(degree, most), 1, np.arccos(cosines)))
    terms = np.arange(degree + most + 1)
    waves = ((-1j) ** (terms % 4) * (2 * terms + 1))[:, None] * special.eval_legendre(terms[:, None], cosines)
    te, tm = np.empty((2, degree, x.size), complex)
    for column, own in enumerate(own_degrees):
        own_te, own_tm = probe.te[:own, column], probe.tm[:own, column]
        e, h = own_te @ a[:own] + own_tm @ b[:own], own_te @ b[:own] + own_tm @ a[:own]
        arriving = np.cumsum(waves * _hankel(terms, x[column])[:, None], axis=0)[own + 1 : own + degree + 1]
        arriving *= weights * (-1j * x[column] / (4 * _on_axis(degree)[:, None]))
        with_a, with_b = arriving * a[:degree], arriving * b[:degree]
        te[:, column], tm[:, column] = with_a @ e + with_b @ h, with_b @ e + with_a @ h
    return te, tm
