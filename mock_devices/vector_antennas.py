"""Antennas made of short dipoles, whose vector field is exact in any direction and at any distance.

In its own axes an antenna faces along z, and a linear one has its electric field along x.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.interpolate import BarycentricInterpolator
from scipy.special import spherical_jn

from ..analysis.horn.solver import HornSolution
from ..records._planes import FIELD_DEG
from ..records.arrays import Complexes, Floats
from ..records.units import SPEED_OF_LIGHT_M_S
from ._rotations import about_y, about_z

_MOST_TERMS = 100_000  # of dipoles times frequencies; beyond it, the field is interpolated in frequency
_RINGING_S = 0.5e-9  # how long a response may outlast the wave's passage across the antenna


class VectorAntenna:
    """`moments(frequency_hz)` is [frequency, dipole, xyz], for the dipoles at `places_m` [dipole, xyz].

    They are scaled so that the far field squared is the gain, mismatch left out.
    """

    def __init__(
        self,
        places_m: Floats,
        moments: Callable[[Floats], Complexes],
        reflection: Callable[[Floats], Complexes],
    ) -> None:
        self.places_m, self._moments, self._reflection = places_m, moments, reflection
        # A scan asks for one frequency axis at every point.
        self._prepared = lru_cache(2)(self._prepare)
        self._moments_of = lru_cache(2)(lambda key: moments(np.frombuffer(key)))

    def moments(self, frequency_hz: Floats) -> Complexes:
        return self._moments_of(frequency_hz.astype(float).tobytes())

    def reflection(self, frequency_hz: Floats) -> Complexes:
        return self._reflection(frequency_hz)

    def field(self, plane: str, angle_deg: Floats, frequency_hz: Floats) -> Complexes:
        """The co-polar far field in one plane, as for any `Antenna`."""
        moments, k = self.moments(frequency_hz), _wavenumbers(frequency_hz)
        mounting = about_z(FIELD_DEG[plane])
        turned = np.array([about_y(-each) @ mounting for each in np.ravel(angle_deg)])
        direction, along = turned[:, 2], mounting[:, 0] @ turned
        waves = np.exp(1j * k[:, None] * (direction @ self.places_m.T))
        return np.asarray((waves * (moments * along[:, None]).sum(axis=2)).sum(axis=1), complex)

    def electric_field(self, point_m: Floats, frequency_hz: Floats) -> Complexes:
        """[frequency, xyz] at one point. Far away it tends to the far field times exp(-jkr) / r."""
        k, moments, to_wanted = self._prepared(frequency_hz.astype(float).tobytes())
        apart_m = point_m - self.places_m
        distance_m, reach_m = np.linalg.norm(apart_m, axis=1), np.linalg.norm(point_m)
        outward = (apart_m / distance_m[:, None]).astype(np.float32)
        # The large common delay is left out until the end, so that single precision is enough.
        phase_rad = np.outer(k, (reach_m - distance_m).astype(np.float32))
        wave = (np.cos(phase_rad) + 1j * np.sin(phase_rad)) / distance_m.astype(np.float32)
        nearness = 1 / np.outer(k, distance_m.astype(np.float32))
        induction = wave * (nearness * (nearness + 1j))
        radial = sum(moments[:, axis] * outward[:, axis] for axis in range(3)) * (wave - 3 * induction)
        field = (moments @ (wave - induction)[:, :, None])[:, :, 0] - radial @ outward
        if to_wanted is not None:
            field = to_wanted @ field
        return np.asarray(field * np.exp(-1j * _wavenumbers(frequency_hz) * reach_m)[:, None], complex)

    def _prepare(self, key: bytes) -> tuple[np.ndarray, np.ndarray, Floats | None]:
        """Wavenumbers, moments [frequency, xyz, dipole], and the matrix from those to the wanted ones."""
        wanted_hz = known_hz = np.frombuffer(key)
        longest_s = 2 * np.linalg.norm(self.places_m, axis=1).max() / SPEED_OF_LIGHT_M_S + _RINGING_S
        count, to_wanted = math.ceil(math.pi * np.ptp(wanted_hz) * longest_s) + 4, None
        if count < wanted_hz.size and wanted_hz.size * len(self.places_m) > _MOST_TERMS:
            chebyshev = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
            known_hz = wanted_hz.min() + np.ptp(wanted_hz) * chebyshev
            to_wanted = np.asarray(BarycentricInterpolator(known_hz, np.eye(count))(wanted_hz))
        moments = np.ascontiguousarray(self._moments(known_hz).transpose(0, 2, 1), np.complex64)
        return _wavenumbers(known_hz).astype(np.float32), moments, to_wanted


def dipole_array(
    places_m: Floats,
    moments: Complexes,
    delays_s: Floats | float = 0.0,
    efficiency: float = 1.0,
    reflection: float = 0.0,
) -> VectorAntenna:
    """Short dipoles at `places_m` with these relative `moments`, both [dipole, xyz], fed after `delays_s`."""
    apart_m = places_m[:, None] - places_m
    distance_m = np.linalg.norm(apart_m, axis=2)
    between = apart_m / np.where(distance_m > 0, distance_m, 1)[:, :, None]
    parallel = moments @ moments.conj().T
    in_line = np.einsum("ijx,ix->ij", between, moments) * np.einsum("ijx,jx->ij", between, moments.conj())

    def scaled(frequency_hz: Floats) -> Complexes:
        feeds = np.exp(-2j * np.pi * np.outer(frequency_hz, np.broadcast_to(delays_s, len(places_m))))
        # The mean of the far field squared over the sphere, summed over the pairs in closed form.
        x = _wavenumbers(frequency_hz)[:, None, None] * distance_m
        j0, j2 = spherical_jn(0, x), spherical_jn(2, x)
        mutual = parallel * (2 * j0 - j2) / 3 + in_line * j2
        mean_power = np.einsum("fi,fij,fj->f", feeds, mutual, feeds.conj()).real
        return np.asarray((feeds * np.sqrt(efficiency / mean_power)[:, None])[:, :, None] * moments)

    return VectorAntenna(
        places_m, scaled, lambda frequency_hz: np.full(frequency_hz.size, reflection, complex)
    )


def short_dipole() -> VectorAntenna:
    """At the crossing of the axes, and matched. Its directivity is 1.5, or 1.76 dBi."""
    return dipole_array(np.zeros((1, 3)), np.array([[1.0, 0, 0]], complex))


def tilted_circular(frequency_hz: float = 10e9) -> VectorAntenna:
    """Two layers of 3 x 3 crossed dipoles, half a wavelength apart at `frequency_hz`, mounted off centre.

    The peak is at theta = 20 deg, phi = 60 deg, right-handed with an axial ratio of 1.5 dB.
    The radiation efficiency is 0.8.
    """
    wavelength_m = SPEED_OF_LIGHT_M_S / frequency_hz
    grid = np.array([(x, y, z) for x in (-2, 0, 2) for y in (-2, 0, 2) for z in (0, 1)]) * wavelength_m / 4
    tilt = about_z(60) @ about_y(20)
    moment = tilt @ np.array([1, -1j * 10 ** (-1.5 / 20), 0])
    places_m = grid @ tilt.T + np.array([0.2, -0.3, 0.4]) * wavelength_m
    delays_s = grid[:, 2] / SPEED_OF_LIGHT_M_S  # the layers add up ahead, and cancel behind
    return dipole_array(places_m, np.tile(moment, (len(grid), 1)), delays_s, efficiency=0.8, reflection=0.2)


def solved_horn(solution: HornSolution, band_hz: tuple[float, float]) -> VectorAntenna:
    """The solver's currents as dipoles, with the throat at the crossing of the axes.

    Beyond the band that was solved, they are held as at its edges.
    """
    to_own_axes = about_z(-90)  # the solver has the electric field along y

    def scaled(frequency_hz: Floats) -> Complexes:
        frequency_hz = np.clip(frequency_hz, *band_hz)
        currents = [solution.currents(each_hz) for each_hz in frequency_hz.tolist()]
        places_m, moments = currents[0][0], np.array([each[1] for each in currents])
        ahead = (moments[:, :, 1] * np.exp(1j * np.outer(_wavenumbers(frequency_hz), places_m[:, 2]))).sum(1)
        accepted = np.sqrt(1 - np.abs(solution.reflection(frequency_hz)) ** 2)
        scale = solution.far_field([0, 0, 1], frequency_hz)[:, 1] / accepted / ahead
        return np.asarray(scale[:, None, None] * moments @ to_own_axes.T)

    places_m = solution.currents(band_hz[1])[0] @ to_own_axes.T
    return VectorAntenna(
        places_m, scaled, lambda frequency_hz: solution.reflection(np.clip(frequency_hz, *band_hz))
    )


def _wavenumbers(frequency_hz: Floats) -> Floats:
    return np.asarray(2 * np.pi * frequency_hz / SPEED_OF_LIGHT_M_S, float)
