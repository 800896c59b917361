"""The antennas that can stand on the simulated range."""

from dataclasses import dataclass
from functools import lru_cache
from importlib import resources
from typing import Protocol

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import cosdg, sindg

from ..records._planes import PHI_DEG
from ..records.arrays import Complexes, Floats
from ..records.errors import InputError
from ..records.horn import PAPER_HORN, Horn
from ..records.units import SPEED_OF_LIGHT_M_S


class Antenna(Protocol):
    def reflection(self, frequency_hz: Floats) -> Complexes:
        """S11 in 50 ohm."""

    def field(self, plane: str, angle_deg: Floats, frequency_hz: Floats) -> Complexes:
        """The root of the co-polar gain, mismatch left out. Give one angle, or one a frequency."""


class FullWaveHorn:
    """The paper's horn as an FDTD solver sees it (data/README.md). Held at its edges beyond 0.5-18.5 GHz."""

    def __init__(self) -> None:
        with (resources.files(__package__) / "data/fullwave.npz").open("rb") as file:
            data = dict(np.load(file))
        self._known_hz = data["frequency_hz"]
        self._s11 = CubicSpline(data["s11_frequency_hz"], data["s11"])
        fields = 10 ** (data["millidbi"] / 20_000) * np.exp(1j * np.radians(data["centidegrees"] / 100))
        self._cuts = {
            plane: CubicSpline(data["angle_deg"], field, bc_type="periodic")
            for plane, field in zip("EH", fields, strict=True)
        }
        self._last_weights: tuple[bytes, Complexes] | None = None

    def reflection(self, frequency_hz: Floats) -> Complexes:
        return np.asarray(self._s11(self._in_band(frequency_hz)), complex)

    def field(self, plane: str, angle_deg: Floats, frequency_hz: Floats) -> Complexes:
        if plane not in self._cuts:
            raise InputError(f"The fullwave antenna has only E and H cuts. For {plane}, choose solved.")
        known = self._cuts[plane](angle_deg)
        field: Complexes = np.einsum("...k,...k->...", self._weights(frequency_hz), known)
        return field

    def _in_band(self, frequency_hz: Floats) -> Floats:
        return np.clip(frequency_hz, self._known_hz[0], self._known_hz[-1])

    def _weights(self, frequency_hz: Floats) -> Complexes:
        """Interpolate between the solved frequencies, exactly at each.

        The back lobe's phase turns by 2 rad between them, too fast for a spline. The kernel is the
        spectrum of a response that starts at once and rings down within a nanosecond, as the horn's does.
        """

        def kernel(at_hz: Floats) -> Complexes:
            s = 2j * np.pi * (at_hz[:, None] - self._known_hz)
            return np.asarray(1 / (1 / 0.25e-9 + s) + 1 / (1 / 0.05e-9 - s), complex)

        key, last = frequency_hz.tobytes(), self._last_weights
        if last is None or last[0] != key:
            weights = kernel(self._in_band(frequency_hz)) @ np.linalg.inv(kernel(self._known_hz))
            last = self._last_weights = (key, weights)
        return last[1]


class IdealHorn:
    """The paper's model. It integrates numerically, so it shares no closed form with the analysis."""

    def __init__(self, horn: Horn = PAPER_HORN) -> None:
        self.horn = horn
        self._nodes, self._weights = np.polynomial.legendre.leggauss(16)
        # A cut asks for one frequency axis at every angle.
        self._reflection = lru_cache(2)(self._integrate_taper)
        self._aperture = lru_cache(4)(self._sample_aperture)

    def _panels(self, edges: Floats) -> tuple[Floats, Floats]:
        half = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + half * (1 + self._nodes)).ravel(), (half * self._weights).ravel()

    def reflection(self, frequency_hz: Floats) -> Complexes:
        return self._reflection(_wavenumbers(frequency_hz).tobytes()).copy()

    def _integrate_taper(self, wavenumbers: bytes) -> Complexes:
        horn, k = self.horn, np.frombuffer(wavenumbers)
        even = np.linspace(0, horn.length_m, 3 + int(k.max() * horn.length_m / 4))
        near_feed = even[1] * 2.0 ** -np.arange(1, 9)  # where ln Z changes fastest
        z_m, dz_m = self._panels(np.sort(np.concatenate([even, near_feed])))
        gap_slope = (horn.aperture_height_m - horn.feed_gap_m) / horn.length_m
        width_slope = (horn.aperture_width_m - horn.feed_width_m) / horn.length_m
        log_slope = gap_slope / (horn.feed_gap_m + gap_slope * z_m) - width_slope / (
            horn.feed_width_m + width_slope * z_m
        )
        return np.asarray(np.exp(-2j * k[:, None] * z_m) @ (log_slope * dz_m) / 2, complex)

    def field(self, plane: str, angle_deg: Floats, frequency_hz: Floats) -> Complexes:
        horn, k = self.horn, _wavenumbers(frequency_hz)
        sine, cosine = np.sin(np.radians(angle_deg)), np.cos(np.radians(angle_deg))
        across = self._side(horn.aperture_width_m, horn.feed_width_m, k, sine * cosdg(PHI_DEG[plane]))
        upward = self._side(horn.aperture_height_m, horn.feed_gap_m, k, sine * sindg(PHI_DEG[plane]))
        scale = k / np.sqrt(np.pi * horn.aperture_width_m * horn.aperture_height_m)
        return np.asarray(scale * (1 + cosine) / 2 * across * upward, complex)

    def _side(self, mouth_m: float, feed_m: float, k: Floats, sine: Floats) -> Complexes:
        x_m, aperture = self._aperture(mouth_m, feed_m, k.tobytes())
        if not np.any(sine):
            return np.asarray(2 * aperture.sum(axis=1), complex)
        return np.asarray(2 * np.einsum("fx,fx->f", aperture, np.cos((k * sine)[:, None] * x_m)), complex)

    def _sample_aperture(self, mouth_m: float, feed_m: float, wavenumbers: bytes) -> tuple[Floats, Complexes]:
        k = np.frombuffer(wavenumbers)
        x_m, dx_m = self._panels(np.linspace(0, mouth_m / 2, 2 + int(k.max() * mouth_m / 32)))
        curvature_per_m = (mouth_m - feed_m) / (mouth_m * self.horn.length_m)
        return x_m, np.asarray(np.exp(-0.5j * curvature_per_m * k[:, None] * x_m**2) * dx_m, complex)


def _wavenumbers(frequency_hz: Floats) -> Floats:
    return np.asarray(2 * np.pi * frequency_hz / SPEED_OF_LIGHT_M_S, float)


@dataclass(frozen=True)
class SmoothAntenna:
    """A known gain, a steady mismatch and a Gaussian beam, which may be lopsided."""

    gain_dbi_at_10ghz: float
    gain_db_per_decade: float = 0.0
    reflection_magnitude: float = 0.0
    reflection_delay_s: float = 0.5e-9
    half_widths_deg: tuple[float, float] = (15.0, 15.0)  # to half power, on the negative and positive side
    back_level_db: float = -35.0

    def gain_dbi(self, frequency_hz: Floats) -> Floats:
        return self.gain_dbi_at_10ghz + self.gain_db_per_decade * np.log10(frequency_hz / 10e9)

    def reflection(self, frequency_hz: Floats) -> Complexes:
        phase_rad = -2 * np.pi * frequency_hz * self.reflection_delay_s
        return np.asarray(self.reflection_magnitude * np.exp(1j * phase_rad), complex)

    def field(self, plane: str, angle_deg: Floats, frequency_hz: Floats) -> Complexes:
        off_axis_deg = (angle_deg + 180) % 360 - 180
        half_width_deg = np.where(off_axis_deg < 0, *self.half_widths_deg)
        power = np.maximum(0.5 ** ((off_axis_deg / half_width_deg) ** 2), 10 ** (self.back_level_db / 10))
        return np.asarray(np.sqrt(power) * 10 ** (self.gain_dbi(frequency_hz) / 20), complex)


RANGE_ANTENNA = SmoothAntenna(15.0, 8.0, 0.20, 0.7e-9)
REFERENCE_ANTENNA = SmoothAntenna(12.0, 6.0, 0.12, 0.4e-9)
THIRD_ANTENNA = SmoothAntenna(9.0, 4.0, 0.33, 1.1e-9)
