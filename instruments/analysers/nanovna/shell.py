"""NanoVNA, NanoVNA-H and -H4, whose firmware has a text shell."""

import re
from dataclasses import replace

import numpy as np

from ....records.arrays import Complexes, Floats
from ....records.errors import InstrumentError, TransientError
from ....records.settings import SweepSettings
from ..analyser import Capabilities, correction_changed
from ._unit import PocketAnalyser

_BAND_HZ = (600.0, 2.7e9)
_USUAL_POINTS = 101  # what every build takes
_LARGEST_DIVIDER = 511
_RETUNING_S = 1e-3  # for each point, an estimate
_USUAL_BANDWIDTH_HZ = 1e3  # for timing firmware that does not give its own

# The bits of a scan's mask.
_FREQUENCY = 1
_PARAMETER = {"S11": 2, "S21": 4}
_WITHOUT_DISPLAY_OFFSETS = 16 | 32  # the electrical delay and the S21 offset

# What `cal` lists once these terms have been worked out. It lists "thru" only until then.
_TERMS = {"S11": {"load", "Es", "Er"}, "S21": {"Et"}}
_STANDARDS = {"S11": "short, open and load", "S21": "through"}


class NanoVna(PocketAnalyser):
    identity_pattern = r"NanoVNA(?!-H ?4)[^,]*, firmware"

    _flags: set[str] | None = None  # of the calibration, when the sweep was set up

    def read_identity(self) -> str:
        info = self.link.query("info")
        board = re.search(r"^(?:Board|Model): *(.*NanoVNA.*)", info, re.MULTILINE | re.IGNORECASE)
        if board is None:  # the tinySA has the same shell
            raise InstrumentError(
                f"{self.link.resource} is no NanoVNA: it calls itself {info[:80]!r}. Check the port."
            )
        points = re.search(r"\bp:(\d+)", info)
        self._max_points = int(points[1]) if points else _USUAL_POINTS
        return f"{board[1].strip()}, firmware {self.link.query('version')}"

    def capabilities(self) -> Capabilities:
        return Capabilities(*_BAND_HZ, self._max_points)

    def correction(self) -> tuple[bool | None, str]:
        """Never True: outside the calibrated band the unit reuses the edge terms, and it hides that band."""
        flags, parameter = self._calibration_flags(), self.parameter or "S11"
        if "cal'ed" not in flags:
            return False, "off"
        if not _TERMS[parameter] <= flags:
            return False, f"off for {parameter} (its calibration is not a whole {_STANDARDS[parameter]})"
        return None, "unknown: on, but the analyser does not say which band it was calibrated over"

    def read_state(self) -> dict[str, str]:
        return {command: self.link.query(command) for command in ("sweep", "bandwidth", "cal")}

    def set_up(self, settings: SweepSettings) -> None:
        super().set_up(settings)
        self.at_close("pause", "resume")
        # A scan leaves the screen's band alone, but not its number of points.
        if re.fullmatch(r"\d+ \d+ \d+", found := self.link.query("sweep")):
            self.at_close("sweep", f"sweep {found}")
        if found_bandwidth := self._bandwidth():
            self.at_close("bandwidth", f"bandwidth {found_bandwidth[0]}")
            self._set_bandwidth(settings.if_bandwidth_hz)
        self._flags = self._calibration_flags()

    def read_settings(self, parameter: str) -> tuple[SweepSettings, Floats, float | None]:
        axis_hz = self._scan_table(_FREQUENCY, 1, self.link.timeout_s)[:, 0]  # this measures nothing
        bandwidth_hz = float(found[1]) if (found := self._bandwidth()) else None
        actual = replace(self._asked, if_bandwidth_hz=bandwidth_hz, power_dbm=None)
        return actual, axis_hz, axis_hz.size * (1 / (bandwidth_hz or _USUAL_BANDWIDTH_HZ) + _RETUNING_S)

    def run_sweeps(self, count: int, deadline_s: float) -> bool | None:
        super().run_sweeps(count, deadline_s)
        if self._calibration_flags() != self._flags:
            raise correction_changed(self.correction()[1])
        return None

    def scan(self, deadline_s: float) -> Complexes:
        mask = _PARAMETER[self._asked.parameter] | _WITHOUT_DISPLAY_OFFSETS
        return self._scan_table(mask, 2, deadline_s).view(complex)[:, 0]

    def _scan_table(self, mask: int, columns: int, deadline_s: float) -> Floats:
        """One row for each point."""
        grid = self._asked
        reply = self.link.query(
            f"scan {grid.start_hz:.0f} {grid.stop_hz:.0f} {grid.points} {mask}", deadline_s
        )
        if not reply or reply.startswith(("usage", "scan?")):
            raise InstrumentError(
                f"This firmware ({self.identity}) cannot send the result of a scan. "
                "Update it to NanoVNA-D 1.0 or later."
            )
        try:
            return np.array(reply.split(), float).reshape(grid.points, columns)
        except ValueError as error:
            raise TransientError(
                f"The analyser answered a scan with {reply[:60]!r}..., which is not {grid.points} whole "
                "points. Check the cable, and that no other program is using it."
            ) from error

    def _calibration_flags(self) -> set[str]:
        return set(self.link.query("cal").split())

    def _bandwidth(self, command: str = "bandwidth") -> tuple[int, int] | None:
        """The divider and the bandwidth in hertz. None from firmware that gives neither."""
        match = re.search(r"bandwidth (\d+) \((\d+) ?Hz\)", self.link.query(command))
        return (int(match[1]), int(match[2])) if match else None

    def _set_bandwidth(self, wanted_hz: float | None) -> None:
        """The bandwidth is the widest over (divider + 1), and the widest depends on the build."""
        if wanted_hz and (widest := self._bandwidth("bandwidth 0")):
            divider = min(max(round(widest[1] / wanted_hz) - 1, 0), _LARGEST_DIVIDER)
            self.link.write(f"bandwidth {divider}")


class NanoVnaH4(NanoVna):
    identity_pattern = r"NanoVNA-H ?4[^,]*, firmware"
