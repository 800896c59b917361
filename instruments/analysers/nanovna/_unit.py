"""What all NanoVNAs share: one driven port, no error queue, and averaging on the computer."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from ....records.arrays import Complexes, Floats
from ....records.errors import InputError
from ....records.settings import SweepSettings
from .._dialogue import StaleTraceError
from ..analyser import Analyser


class PocketAnalyser(Analyser):
    """A family supplies `scan`, which takes one sweep of the grid that was last set."""

    least_span_hz = 0.0

    _asked = SweepSettings("S11", 0.0, 0.0, 0)  # with the grid of the present segment
    _last_scan: Complexes = np.zeros(0, complex)
    _average: Complexes = np.zeros(0, complex)

    @abstractmethod
    def scan(self, deadline_s: float) -> Complexes: ...

    def check(self, settings: SweepSettings) -> None:
        super().check(settings)
        if settings.parameter not in ("S11", "S21"):
            raise InputError(
                f"A NanoVNA drives port 1 only, so it cannot measure {settings.parameter}: "
                "swap the cables and measure S11 or S21."
            )

    def set_up(self, settings: SweepSettings) -> None:
        self._asked = settings

    def set_grid(self, start_hz: float, stop_hz: float, points: int) -> None:
        self._asked = replace(self._asked, start_hz=round(start_hz), stop_hz=round(stop_hz), points=points)

    def run_sweeps(self, count: int, deadline_s: float) -> bool | None:
        total = np.zeros(self._asked.points, complex)
        for _ in range(count):
            previous, self._last_scan = self._last_scan, self.scan(deadline_s)
            # Each is judged by itself, since one old sweep would not show in the average.
            if not self._last_scan.any() or np.array_equal(self._last_scan, previous):
                raise StaleTraceError(
                    "The analyser's trace is empty or the previous one again, so it did not sweep. "
                    "Switch it off and on again."
                )
            total += self._last_scan
        self._average = np.asarray(total / count, complex)
        return None

    def read_trace(self) -> Floats:
        return self._average.view(float)

    def _read_errors(self) -> list[str]:
        return []
