"""LibreVNA, through the SCPI server of its desktop application (version 1.6 or later)."""

import re
import time

import numpy as np

from ...records.arrays import Floats
from ...records.errors import InstrumentError, TransientError
from ...records.settings import SweepSettings
from ._dialogue import StaleTraceError
from .analyser import Analyser, Capabilities, correction_changed

_TRACE = "ANTRANGE"  # our own, since the application applies a trace's maths to the data that it sends
_OLDEST_VERSION = (1, 6)  # earlier ones answer every command, and have no status register
_REJECTED = 16 | 32  # the status register's bits for an execution error and a command error
_POLL_S = 0.005
# In the order in which they are put back.
_SETTINGS = (
    "VNA:SWEEP",
    "VNA:SWEEPTYPE",
    "VNA:FREQ:START",
    "VNA:FREQ:STOP",
    "VNA:ACQ:POINTS",
    "VNA:ACQ:IFBW",
    "VNA:ACQ:AVG",
    "VNA:STIM:LVL",
    "VNA:ACQ:SINGLE",
)
_HARDWARE_FAULTS = {
    "DEV:STA:UNLO?": "a synthesiser is unlocked. Check its reference and its USB supply",
    "DEV:STA:ADCOVER?": "a receiver is overloaded. Lower the power",
}


class LibreVna(Analyser):
    identity_pattern = r"^LibreVNA,LibreVNA-GUI,"

    _axis_hz: Floats = np.zeros(0)
    _calibration = ""  # its name when the sweep was set up

    def read_identity(self) -> str:
        identity = super().read_identity()
        if "Not connected" in identity:
            raise InstrumentError(
                "The LibreVNA application is running, but has no device: connect it under Device, Connect to."
            )
        version = re.search(r",v?(\d+)\.(\d+)[^,]*$", identity)
        if version and (int(version[1]), int(version[2])) < _OLDEST_VERSION:
            raise InstrumentError(f"{identity} is too old: update the LibreVNA application to 1.6 or later.")
        return identity

    def capabilities(self) -> Capabilities:
        min_hz, max_hz, points = (self.number(f"DEV:INF:LIM:{limit}?") for limit in ("MINF", "MAXF", "MAXP"))
        return Capabilities(min_hz, max_hz, round(points))

    def correction(self) -> tuple[bool | None, str]:
        """Never True: outside the calibrated band the edge terms are reused, and no query gives that band."""
        name = self.link.query("VNA:CAL:ACTIVE?")
        kind, _, ports = name.upper().partition("_")
        if kind == "NONE":
            return False, "off"
        _, receiver, source = tuple(self.parameter or "S11")
        wrong_kind = kind == ("THROUGHNORMALIZATION" if receiver == source else "OSL")
        if wrong_kind or (ports and not {receiver, source} <= set(ports)):
            return False, f"off for S{receiver}{source} (the calibration is {name})"
        return None, f"unknown: {name} is on, but the analyser does not say which band it was calibrated over"

    def read_state(self) -> dict[str, str]:
        headers = ("DEV:MODE", *_SETTINGS, "VNA:TRAC:LIST", "VNA:CAL:ACTIVE")
        return {header: self.link.query(f"{header}?") for header in headers}

    def set_up(self, settings: SweepSettings) -> None:
        self.at_close("DEV:MODE", f"DEV:MODE {self.link.query('DEV:MODE?')}")
        self.link.write("DEV:MODE VNA")
        running = self.link.query("VNA:ACQ:RUN?") == "TRUE"
        self.at_close("run", "VNA:ACQ:RUN" if running else "VNA:ACQ:STOP")
        for header in reversed(_SETTINGS):
            self.at_close(header, f"{header} {self.link.query(f'{header}?')}")
        self.at_close("trace", f"VNA:TRAC:DEL {_TRACE}")
        if _TRACE in self.link.query("VNA:TRAC:LIST?").upper().split(","):
            self.link.write(f"VNA:TRAC:DEL {_TRACE}")  # somebody may have given it maths
        for command in (
            "VNA:ACQ:STOP",
            "VNA:SWEEP FREQUENCY",
            "VNA:SWEEPTYPE LIN",
            f"VNA:ACQ:IFBW {settings.if_bandwidth_hz:.0f}",
            f"VNA:ACQ:AVG {settings.averages}",
            f"VNA:STIM:LVL {settings.power_dbm:.10g}",
            f"VNA:TRAC:NEW {_TRACE}",
            f"VNA:TRAC:PARAM {_TRACE} {settings.parameter}",
        ):
            self.link.write(command)
        self._calibration = self.link.query("VNA:CAL:ACTIVE?")

    def set_grid(self, start_hz: float, stop_hz: float, points: int) -> None:
        for end, frequency_hz in (("START", start_hz), ("STOP", stop_hz)):
            self.link.write(f"VNA:FREQ:{end} {frequency_hz:.0f}")
        self.link.write(f"VNA:ACQ:POINTS {points}")
        self._axis_hz = np.linspace(round(start_hz), round(stop_hz), points)

    def read_settings(self, parameter: str) -> tuple[SweepSettings, Floats, float | None]:
        start_hz, stop_hz, points, bandwidth_hz, power_dbm, averages = (
            self.number(f"VNA:{header}?")
            for header in ("FREQ:START", "FREQ:STOP", "ACQ:POINTS", "ACQ:IFBW", "STIM:LVL", "ACQ:AVG")
        )
        count = min(max(round(points), 0), self._axis_hz.size + 1)
        actual = SweepSettings(parameter, start_hz, stop_hz, count, bandwidth_hz, power_dbm, round(averages))
        return actual, np.linspace(start_hz, stop_hz, count), 2 * count / bandwidth_hz  # it drives both ports

    def run_sweeps(self, count: int, deadline_s: float) -> bool | None:
        self.link.write("VNA:ACQ:STOP")  # a request for a single sweep is ignored while one is running
        self.link.write("VNA:ACQ:SINGLE TRUE")
        end_s = time.monotonic() + deadline_s
        self.link.query("*OPC?", deadline_s)
        while self.link.query("VNA:ACQ:FIN?") != "TRUE":
            if self.link.query("VNA:ACQ:RUN?") != "TRUE" and self.link.query("VNA:ACQ:FIN?") != "TRUE":
                raise StaleTraceError("The LibreVNA stopped, so it did not sweep. Leave its window alone.")
            if time.monotonic() > end_s:
                raise TransientError(
                    f"The LibreVNA did not finish its sweep within {deadline_s:.3g} s. Check its USB cable."
                )
            time.sleep(_POLL_S)
        self.check_errors()
        for query, fault in _HARDWARE_FAULTS.items():
            if self.optional(query) == "TRUE":
                raise TransientError(f"The LibreVNA reports that {fault}.")
        if self.link.query("VNA:CAL:ACTIVE?") != self._calibration:
            raise correction_changed(self.correction()[1])
        return None

    def read_trace(self) -> Floats:
        reply = self.link.query(f"VNA:TRAC:DATA? {_TRACE}")
        if reply == "EMPTY":
            return np.zeros(2 * self._axis_hz.size)
        try:
            rows = np.array(re.sub(r"[][]", "", reply).split(","), float).reshape(self._axis_hz.size, 3)
        except ValueError as error:
            raise TransientError(
                f"The LibreVNA's trace is not {self._axis_hz.size} whole points. Leave its window alone."
            ) from error
        # Some versions give the frequencies to six digits only.
        if not (reply.endswith("]") and np.allclose(rows[:, 0], self._axis_hz, rtol=1e-5, atol=2)):
            raise TransientError(
                "The LibreVNA's trace is cut short, or is not on the sweep's frequencies. "
                f"Leave its settings, and the trace {_TRACE}, alone."
            )
        return rows[:, 1:].ravel()

    def _read_errors(self) -> list[str]:
        return ["a command that it rejected"] if round(self.number("*ESR?")) & _REJECTED else []
