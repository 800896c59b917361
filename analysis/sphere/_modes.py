"""A field over the sphere as a sum of spherical modes, and back (Hansen, 1988, with exp(+jwt)).

With P the spherical harmonic of unit power, a = m P / (sin(theta) sqrt(n (n + 1))) and
b = (dP / d theta) / sqrt(n (n + 1)):

    e_theta = sum (j a TE + b TM) exp(j m phi),    e_phi = sum (-b TE + j a TM) exp(j m phi).

So e_theta -+ j e_phi = sum (b +- a) (TM +- j TE) exp(j m phi): the two hands of polarisation part into two
real problems for each m, which all frequencies share.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from ...records.arrays import Complexes, Floats, Values
from .sampling import is_pole_to_pole

MOST_DEGREE = 240  # the tables grow as its cube, and take half a gigabyte here
_OFF_POLE = 1e-9  # radians: `a` is a limit at the poles
_FAINTEST_SEEN = 0.01  # a pattern of modes that shows less than this on the measured rings is not fitted


@dataclass(frozen=True, eq=False)
class Modes:
    """Coefficients [m, n - 1, frequency], with m in the order of an FFT: 0, 1, ..., M, -M, ..., -1."""

    te: Complexes
    tm: Complexes

    @property
    def degree(self) -> int:
        return int(self.te.shape[1])

    @property
    def order(self) -> int:
        return int(self.te.shape[0] // 2)

    @property
    def power(self) -> Floats:
        """[m, n - 1, frequency]. Its sum is the integral of |e_theta|^2 + |e_phi|^2 over the sphere."""
        return np.asarray(np.abs(self.te) ** 2 + np.abs(self.tm) ** 2)


def orders(order: int) -> Values:
    return np.concatenate([np.arange(order + 1), np.arange(-order, 0)])


def mode_shapes(degree: int, order: int, theta_rad: Floats) -> tuple[Floats, Floats]:
    """a and b, each [m, n - 1, theta]."""
    theta = np.clip(theta_rad, _OFF_POLE, np.pi - _OFF_POLE)
    value, slope = special.sph_legendre_p_all(degree, order, theta, diff_n=1)[:, 1:].swapaxes(1, 2)
    n = np.arange(1, degree + 1)[:, None]
    norm = np.sqrt(n * (n + 1))
    return value * (orders(order)[:, None, None] / np.sin(theta)) / norm, slope / norm


def expand(theta_deg: Floats, phi_deg: Floats, e_theta: Values, e_phi: Values, degree: int) -> Modes:
    """The modes of samples [theta, phi, frequency] without gaps. Phi is a full, even turn.

    From pole to pole in K even steps this is exact up to degree K - 1. On other rings it is a
    least-squares fit, which is what a truncated sphere needs.
    """
    order = min(degree, (phi_deg.size - 1) // 2)
    m = orders(order)
    exact = is_pole_to_pole(theta_deg)
    matrices = _integrals(theta_deg.size, degree, order) if exact else _fits(theta_deg, degree, order)
    hands = []
    for sign, matrix in zip((-1j, 1j), matrices, strict=True):
        circular = sign * np.asarray(e_phi, complex)
        circular += e_theta
        harmonics = fft.fft(circular, axis=1, norm="forward", overwrite_x=True).swapaxes(0, 1)
        hands.append(_times(matrix / 2, harmonics[m]))
    plus, minus = hands
    te, tm = plus - minus, np.add(plus, minus, out=plus)
    te *= -1j
    if phi_deg[0]:
        start = np.exp(-1j * m * np.radians(phi_deg[0]))[:, None, None]
        te, tm = te * start, tm * start
    return Modes(te, tm)


def synthesise(modes: Modes, theta_deg: Floats, phi_deg: Floats) -> tuple[Complexes, Complexes]:
    """e_theta and e_phi, each [theta, phi, frequency], on any grid with theta within 0..180."""
    a, b = (shape.swapaxes(1, 2) for shape in mode_shapes(modes.degree, modes.order, np.radians(theta_deg)))
    left, right = _times(b + a, modes.tm + 1j * modes.te), _times(b - a, modes.tm - 1j * modes.te)
    turns = np.exp(1j * np.outer(np.radians(phi_deg), orders(modes.order))) / 2
    return turns @ (left + right).swapaxes(0, 1), (1j * turns) @ (left - right).swapaxes(0, 1)


def _times(real: Floats, values: Complexes) -> Complexes:
    """A real matrix for each m, without the cost of making it complex."""
    product: Floats = np.ascontiguousarray(real) @ np.ascontiguousarray(values, complex).view(float)
    return product.view(complex)


def _integrals(rings: int, degree: int, order: int) -> list[Floats]:
    """[m, n - 1, ring] for each hand: carry the samples to Gauss's nodes, and integrate there.

    In theta, the part of a field that turns as exp(j m phi) is a cosine series for odd m and a sine series
    for even m. Integrating on the even grid itself would need twice as many rings.
    """
    cosines, weights = special.roots_legendre(rings)
    nodes, theta, k = np.arccos(cosines), np.linspace(0, np.pi, rings), np.arange(rings)
    ends = np.where(k % (rings - 1), 1.0, 0.5)
    carry = [
        2 / (rings - 1) * (wave(np.outer(nodes, k)) * ends) @ (wave(np.outer(k, theta)) * ends)
        for wave in (np.sin, np.cos)
    ]
    weighted = 2 * np.pi * weights[:, None] * np.array(carry)[orders(order) % 2]
    a, b = mode_shapes(degree, order, nodes)
    return [(b + a) @ weighted, (b - a) @ weighted]


def _fits(theta_deg: Floats, degree: int, order: int) -> list[Floats]:
    """[m, n - 1, ring] for each hand: least squares, with each ring weighted by its area."""
    theta = np.radians(theta_deg)
    step = float(np.median(np.diff(theta)))
    weights = np.sqrt(2 * np.pi * step * np.maximum(np.sin(theta), step / 8))
    a, b = mode_shapes(degree, order, theta)
    matrices = []
    for shapes in (b + a, b - a):
        # The singular values are 1 for what the rings see whole, and fall to 0 for what lies between them.
        left, seen, right = np.linalg.svd(shapes * weights, full_matrices=False)
        inverse = np.where(seen > _FAINTEST_SEEN, 1 / np.maximum(seen, _FAINTEST_SEEN), 0)
        matrices.append((left * inverse[:, None]) @ right * weights)
    return matrices
