"""The field of the solved currents, each Gauss point radiating as a short dipole."""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ....records.arrays import Complexes, Floats
from ..match import FREE_SPACE_OHM
from ._equation import IMAGE_CURRENT_SIGNS, IMAGE_POSITION_SIGNS
from ._mesh import Mesh

_PAIRS_AT_ONCE = 100_000  # of a source and a place: few enough to stay in the processor's cache


def _turn(phase_rad: Floats) -> NDArray[np.complex64]:
    """exp(j phase), good to a millionth, and many times faster than numpy's complex exponential."""
    single, turned = phase_rad.astype(np.float32), np.empty(phase_rad.shape, np.complex64)
    turned.real, turned.imag = np.cos(single), np.sin(single)
    return turned


@cache
def _gauss_legendre(count: int) -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(count)


class Radiator:
    """The currents at one frequency. Fields are rms, in V/m, or in V with exp(-jkr) / r left out."""

    def __init__(self, mesh: Mesh, currents_a: Complexes, k: float) -> None:
        self._mesh, self.k = mesh, k
        self._moments = np.array([each @ currents_a for each in mesh.sources[:3]]).reshape(
            mesh.points_m.shape
        )
        self._scale_ohm_m = -1j * k * FREE_SPACE_OHM / (4 * math.pi)

    def dipoles(self) -> tuple[Floats, Complexes]:
        """The places and moments of the whole horn's, each as [xyz, dipole]."""
        places_m = IMAGE_POSITION_SIGNS.T[:, :, None] * self._mesh.points_m.reshape(3, 1, -1)
        moments = IMAGE_CURRENT_SIGNS.T[:, :, None] * self._moments.reshape(3, 1, -1)
        return places_m.reshape(3, -1), moments.reshape(3, -1)

    def cut(self, plane: str, angle_rad: Floats) -> Complexes:
        """The co-polar far field, which lies along y on boresight."""
        sine, cosine = np.sin(angle_rad), np.cos(angle_rad)
        if plane == "H":
            return self.far_field(np.column_stack([sine, np.zeros_like(sine), cosine]))[:, 1]
        if plane != "E":  # either diagonal, by Ludwig's third definition
            x, y, z = self.far_field(np.column_stack([sine / math.sqrt(2), sine / math.sqrt(2), cosine])).T
            return np.asarray(((x + y) * cosine + y - x) / 2 - z * sine / math.sqrt(2))
        _, y, z = self.on_cones(np.zeros(1), sine[None], cosine[None])[:, 0]
        return np.asarray(y * cosine - z * sine)

    def far_field(self, directions: Floats) -> Complexes:
        """[direction, xyz] for unit vectors [direction, xyz]."""
        field = np.empty(directions.shape, complex)
        at_once = max(1, _PAIRS_AT_ONCE // self._moments[0].size)
        for start in range(0, len(directions), at_once):
            x, y, z = directions[start : start + at_once].T
            field[start : start + at_once] = self.on_cones(x, y[:, None], z[:, None])[:, :, 0].T
        return field

    def on_cones(self, x: Floats, y: Floats, z: Floats) -> Complexes:
        """The far field [xyz, cone, direction] for direction cosines x[cone], and y and z [cone, direction].

        Directions that share x share the sum across the plate, which is most of the work.
        """
        x_m, y_m, z_m = (self.k * self._mesh.points_m).astype(np.float32)
        moments = self._moments.astype(np.complex64)
        across = x_m[:, None, :] * x.astype(np.float32)[:, None]  # [line, cone, point]
        # With its images, a point's phase factors pair up into sines and cosines.
        pairs = moments.view(np.float32).reshape(*moments.shape, 2)
        cosine = np.cos(across)
        lines = np.array([-np.sin(across) @ pairs[0], cosine @ pairs[1], cosine @ pairs[2]]).view(
            np.complex64
        )
        lines = lines.transpose(0, 2, 1, 3)  # [xyz, cone, line, 1]
        upward, forward = y.astype(np.float32)[..., None] * y_m[:, 0], _turn(z[..., None] * z_m[:, 0])
        odd, even = forward * np.sin(upward), forward * np.cos(upward)
        total = np.array([odd @ lines[0], even @ lines[1], 1j * (odd @ lines[2])], complex)[..., 0]
        direction = np.array(np.broadcast_arrays(x[:, None], y, z))
        return np.asarray(4 * self._scale_ohm_m * (total - direction * (direction * total).sum(axis=0)))

    def power_w(self) -> float:
        """The far field's integral over the sphere, of which a quarter is enough."""
        mesh = self._mesh
        # The power pattern's detail depends on the horn's size about its middle, and not about the throat.
        size = self.k * math.hypot(mesh.half_width_m.max(), mesh.y_m.max(), mesh.z_m.max() / 2)
        count = math.ceil(size / 2 + size ** (1 / 3) + 2)
        x, weights = (each[count:] for each in _gauss_legendre(2 * count))
        angle = (np.arange(2 * count) + 0.5) * math.pi / (2 * count)
        radius = np.sqrt(1 - x**2)[:, None]
        field = self.on_cones(x, radius * np.sin(angle), radius * np.cos(angle))
        return float(4 * math.pi * weights @ (np.abs(field) ** 2).sum(axis=0).mean(axis=1) / FREE_SPACE_OHM)

    def near_field(self, points_m: Floats) -> Complexes:
        """[point, xyz], with every term of the dipoles' field."""
        k, (sources_m, moments) = self.k, self.dipoles()
        sources = k * sources_m
        single_sources, single_moments = sources.astype(np.float32), moments.astype(np.complex64)
        field = np.empty(points_m.shape, complex)
        at_once = max(1, _PAIRS_AT_ONCE // (4 * sources.shape[1]))
        for start in range(0, len(points_m), at_once):
            places = k * points_m[start : start + at_once]
            reach = np.linalg.norm(places, axis=1, keepdims=True)
            kr = np.sqrt(np.abs(reach**2 - 2 * places @ sources + (sources**2).sum(axis=0)))
            inverse = 1 / kr.astype(np.float32)
            wave = _turn(reach - kr) * inverse  # the phase from the throat is added in double precision
            induction = inverse * (inverse + 1j)
            apart = places.T.astype(np.float32)[:, :, None] - single_sources[:, None]
            radial = (apart * single_moments[:, None]).sum(axis=0) * (wave * (1 - 3 * induction) * inverse**2)
            total = (wave * (1 - induction)) @ single_moments.T - (apart * radial).sum(axis=2).T
            field[start : start + at_once] = total * np.exp(-1j * reach)
        return np.asarray(self._scale_ohm_m * k * field)
