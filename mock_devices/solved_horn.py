"""Any horn on the simulated range, as the full-wave solver sees it."""

import numpy as np
from scipy.interpolate import RectBivariateSpline

from ..analysis.horn.solver import HornSolution
from ..records.arrays import Complexes, Floats

# A cut is tabulated, so that a sweep of any length is answered at once. It is the same on both sides of 0.
_ANGLES_DEG = np.arange(-4, 184.1, 0.5)
_FREQUENCIES = 401


class SolvedHorn:
    """Lossless, behind an ideal balun to its feed's impedance. Held at its edges beyond the band."""

    def __init__(self, solution: HornSolution, band_hz: tuple[float, float]) -> None:
        self.solution, self.band_hz = solution, band_hz
        self._cuts: dict[str, list[RectBivariateSpline]] = {}

    def reflection(self, frequency_hz: Floats) -> Complexes:
        return self.solution.reflection(np.clip(frequency_hz, *self.band_hz))

    def field(self, plane: str, angle_deg: Floats, frequency_hz: Floats) -> Complexes:
        if plane not in self._cuts:
            known_hz = np.linspace(*self.band_hz, _FREQUENCIES)
            cut = self.solution.cut(plane, _ANGLES_DEG, known_hz)
            self._cuts[plane] = [
                RectBivariateSpline(_ANGLES_DEG, known_hz, each) for each in (cut.real, cut.imag)
            ]
        angle_deg, frequency_hz = np.broadcast_arrays(
            np.abs((angle_deg + 180) % 360 - 180), np.clip(frequency_hz, *self.band_hz)
        )
        real, imaginary = (part.ev(angle_deg, frequency_hz) for part in self._cuts[plane])
        return np.asarray(real + 1j * imaginary, complex)
