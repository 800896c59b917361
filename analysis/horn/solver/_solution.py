"""A solved horn: its impedance, currents and fields at any frequency that the solution covers."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ....records._planes import PHI_DEG
from ....records.arrays import Complexes, Flags, Floats
from ....records.errors import InputError
from ....records.units import format_band, format_frequency
from ..match import FREE_SPACE_OHM
from ._band import ReducedBand
from ._equation import Feed, wavenumber
from ._fields import Radiator
from ._mesh import Mesh

_SAME_FREQUENCY = 1e-12
_FREQUENCIES_AT_ONCE = 500  # so that a long sweep takes little memory


@dataclass(frozen=True, eq=False)
class SeparateFrequencies:
    frequency_hz: Floats
    currents_a: Complexes  # [frequency, rooftop]


@dataclass(frozen=True, eq=False, repr=False)
class HornSolution:
    """What `solve` returns. Time goes as exp(+jwt), and phase is about the middle of the throat.

    x runs across the plates (the H-plane), y from one plate to the other (the E-plane), z along the axis.
    """

    mesh: Mesh
    feed_ohm: float
    solved: SeparateFrequencies | ReducedBand
    _powers_w: dict[float, float] = field(default_factory=dict, init=False)
    _last_sweep_a: dict[bytes, Complexes] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        return f"<HornSolution {self._where}, {self.mesh.unknowns} unknowns>"

    def covers(self, frequency_hz: ArrayLike) -> Flags:
        """Whether the solution holds at each of these frequencies."""
        wanted_hz = np.asarray(frequency_hz, float)
        if isinstance(self.solved, ReducedBand):
            low_hz, high_hz = self.solved.ends_hz * [1 - _SAME_FREQUENCY, 1 + _SAME_FREQUENCY]
            return np.asarray((low_hz <= wanted_hz) & (wanted_hz <= high_hz))
        return np.asarray(
            (np.abs(wanted_hz[..., None] / self.solved.frequency_hz - 1) <= _SAME_FREQUENCY).any(axis=-1)
        )

    def impedance_ohm(self, frequency_hz: ArrayLike) -> Complexes:
        """At the throat: Z = V / I - feed_ohm, I being the mean current through the feed."""
        wanted_hz = self._checked(frequency_hz)
        # A simulated cut asks for the same sweep at every angle.
        if (current_a := self._last_sweep_a.get(wanted_hz.tobytes())) is None:
            parts_hz = np.array_split(wanted_hz, 1 + wanted_hz.size // _FREQUENCIES_AT_ONCE)
            current_a = np.concatenate([self._feed.mean_current_a(self._currents_a(hz)) for hz in parts_hz])
            if wanted_hz.size > 1:
                self._last_sweep_a.clear()
                self._last_sweep_a[wanted_hz.tobytes()] = current_a
        return np.asarray(1 / current_a - self.feed_ohm, complex).reshape(np.shape(frequency_hz))

    def reflection(self, frequency_hz: ArrayLike, reference_ohm: float | None = None) -> Complexes:
        """(Z - R) / (Z + R), where R is the feed's impedance unless `reference_ohm` is given."""
        impedance_ohm, reference_ohm = self.impedance_ohm(frequency_hz), reference_ohm or self.feed_ohm
        return np.asarray((impedance_ohm - reference_ohm) / (impedance_ohm + reference_ohm))

    def currents(self, frequency_hz: float) -> tuple[Floats, Complexes]:
        """Points [n, xyz] in metres on the plates and feed, and the current moment [n, xyz] at each, in A m.

        The source is 1 V behind the feed's impedance.
        """
        places_m, moments = next(self._radiators(frequency_hz)).dipoles()
        return places_m.T, moments.T

    def power_balance(self, frequency_hz: ArrayLike) -> Floats:
        """The far field's power over what leaves the feed. It differs from 1 if the mesh is too coarse."""
        currents_a = self._currents_a(frequency_hz)
        left_w = self._feed.mean_current_a(currents_a).real - [self._feed.heat_w(each) for each in currents_a]
        radiated_w = [self._power_w(each) for each in self._radiators(frequency_hz)]
        return np.asarray(radiated_w / left_w).reshape(np.shape(frequency_hz))

    def far_field(self, directions: ArrayLike, frequency_hz: ArrayLike) -> Complexes:
        """F as [*frequencies, *directions, xyz], for direction vectors [..., xyz] of any length.

        |F|^2 is the realised gain of the lossless horn, D (1 - |reflection|^2), and its phase is relative to
        the incident wave at the throat.
        """
        vectors = _vectors(directions, "directions")
        lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
        if not lengths.all():
            raise InputError("A direction cannot be (0, 0, 0).")
        fields = [scale * each.far_field(vectors / lengths) for each, scale in self._realised(frequency_hz)]
        return np.array(fields).reshape(*np.shape(frequency_hz), *np.shape(directions))

    def near_field(self, points_m: ArrayLike, frequency_hz: ArrayLike) -> Complexes:
        """E as [*frequencies, *points, xyz], at points [..., xyz] that are a cell or more from the metal.

        Far away it tends to F exp(-jkr) / r. Times sqrt(eta P / 4 pi) it is in V/m rms for P watts incident.
        """
        vectors_m = _vectors(points_m, "points")
        fields = [scale * each.near_field(vectors_m) for each, scale in self._realised(frequency_hz)]
        return np.array(fields).reshape(*np.shape(frequency_hz), *np.shape(points_m))

    def cut(self, plane: str, angle_deg: ArrayLike, frequency_hz: ArrayLike) -> Complexes:
        """The co-polar far field in the plane "E", "H", "phi=45" or "phi=135", as [*angles, *frequencies].

        Its magnitude squared is the directivity: 4 pi times the intensity, over its integral on the sphere.
        """
        if plane not in PHI_DEG:
            raise InputError(f"A horn's plane is one of {', '.join(PHI_DEG)}, not {plane!r}.")
        angle_rad, top_hz = np.radians(np.ravel(angle_deg)), self._checked(frequency_hz).max(initial=0)
        # A cut is a cosine series that ends a little above k r, so that many angles give all the others.
        size = wavenumber(float(top_hz)) * np.linalg.norm(self.mesh.lines_m, axis=1).max()
        orders = np.arange(math.ceil(size + 4 * size ** (1 / 3) + 5))
        sampled_rad = angle_rad if angle_rad.size <= orders.size else (orders + 0.5) * math.pi / orders.size
        fields = np.array(
            [
                self._to_directivity(each) * each.cut(plane, sampled_rad)
                for each in self._radiators(frequency_hz)
            ]
        ).T
        if sampled_rad is not angle_rad:
            series = np.linalg.solve(np.cos(np.outer(sampled_rad, orders)), fields)
            fields = np.cos(np.outer(angle_rad, orders)) @ series
        return fields.reshape((*np.shape(angle_deg), *np.shape(frequency_hz)))

    def directivity_dbi(self, frequency_hz: ArrayLike) -> Floats:
        """On boresight, which is not always the peak."""
        return np.asarray(20 * np.log10(np.abs(self.cut("E", 0.0, frequency_hz))))

    def to_arrays(self) -> dict[str, Any]:
        """All that took time to work out, for a cache."""
        return dict(vars(self.solved))

    @classmethod
    def from_arrays(cls, mesh: Mesh, feed_ohm: float, arrays: Mapping[str, Any]) -> "HornSolution":
        return cls(
            mesh, feed_ohm, ReducedBand(**arrays) if "basis" in arrays else SeparateFrequencies(**arrays)
        )

    @cached_property
    def _feed(self) -> Feed:
        return Feed(self.mesh, self.feed_ohm)

    @property
    def _where(self) -> str:
        if isinstance(self.solved, ReducedBand):
            return f"from {format_band(*self.solved.ends_hz)}"
        return f"at {', '.join(map(format_frequency, self.solved.frequency_hz))}"

    def _checked(self, frequency_hz: ArrayLike) -> Floats:
        wanted_hz = np.asarray(frequency_hz, float).ravel()
        if not (covered := self.covers(wanted_hz)).all():
            raise InputError(
                f"The horn was solved {self._where}, and not at {format_frequency(wanted_hz[~covered][0])}: "
                "give that frequency to solve() as well."
            )
        return wanted_hz

    def _currents_a(self, frequency_hz: ArrayLike) -> Complexes:
        """[frequency, rooftop], for a source of 1 V behind the feed's impedance."""
        wanted_hz = self._checked(frequency_hz)
        if isinstance(self.solved, ReducedBand):
            return self.solved.currents_a(self.mesh, self._feed.volts, wanted_hz)
        nearest = np.abs(wanted_hz[:, None] - self.solved.frequency_hz).argmin(axis=1)
        return np.asarray(self.solved.currents_a[nearest])

    def _radiators(self, frequency_hz: ArrayLike) -> Iterator[Radiator]:
        currents_a = self._currents_a(frequency_hz)
        for each_hz, each_a in zip(np.ravel(frequency_hz).tolist(), currents_a, strict=True):
            yield Radiator(self.mesh, each_a, wavenumber(each_hz))

    def _power_w(self, radiator: Radiator) -> float:
        if radiator.k not in self._powers_w:
            self._powers_w[radiator.k] = radiator.power_w()
        return self._powers_w[radiator.k]

    def _to_directivity(self, radiator: Radiator) -> float:
        return math.sqrt(4 * math.pi / (FREE_SPACE_OHM * self._power_w(radiator)))

    def _realised(self, frequency_hz: ArrayLike) -> Iterator[tuple[Radiator, float]]:
        accepted = np.maximum(1 - np.abs(self.reflection(frequency_hz)).ravel() ** 2, 0)
        for radiator, share in zip(self._radiators(frequency_hz), accepted, strict=True):
            yield radiator, self._to_directivity(radiator) * math.sqrt(share)


def _vectors(values: ArrayLike, name: str) -> Floats:
    vectors = np.asarray(values, float)
    if vectors.shape[-1:] != (3,) or not np.isfinite(vectors).all():
        raise InputError(f"Give the {name} as finite numbers, with x, y and z along the array's last axis.")
    return vectors.reshape(-1, 3)
