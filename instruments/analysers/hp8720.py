"""HP 8719, 8720 and 8722. They predate SCPI, and their output queue holds one reply."""

import re
from collections.abc import Sequence

import numpy as np

from ...records.arrays import Floats
from ...records.errors import TransientError
from ...records.settings import SweepSettings
from .analyser import Analyser, Capabilities

_POINT_COUNTS = (3, 11, 21, 51, 101, 201, 401, 801, 1601)
_MAX_HZ = {"8719": 13.51e9, "8720": 20.05e9, "8722": 40.05e9}


class Hp8720(Analyser):
    identity_pattern = r"^(HEWLETT.PACKARD|Agilent)[^,]*,\s*87(19|20|22)"
    identity_query = "OUTPIDEN;"
    error_query = "OUTPERRO;"
    least_span_hz = 0.0
    reports_ignored_triggers = False

    def capabilities(self) -> Capabilities:
        """It has no query for its limits. The read-back catches a unit that is narrower than these."""
        model = re.search(r",\s*(8719|8720|8722)([AB]?)", self.identity)
        if model is None:
            return Capabilities(max_points=_POINT_COUNTS[-1])
        return Capabilities(130e6 if model[2] else 50e6, _MAX_HZ[model[1]], _POINT_COUNTS[-1])

    def point_counts(self, limits: Capabilities) -> Sequence[int]:
        return _POINT_COUNTS

    def correction(self) -> tuple[bool | None, str]:
        state = self.optional_number("CORR?;")
        if state is None:
            return None, "unknown: the analyser does not say"
        return (True, "on, perhaps interpolated") if state else (False, "off")

    def set_up(self, settings: SweepSettings) -> None:
        self.at_close("trigger", "HOLD;" if self.optional_number("TRIG?;") else "CONT;")
        for switch in ("AVERO", "AVERFACT", "SOUP"):
            if (found := self.optional_number(f"{switch}?;")) is not None:
                self.at_close(switch, f"{switch}{found:.0f};")
        self.link.write("HOLD;")
        self.attempt("CORION;")  # without interpolation, any change of grid switches correction off
        if self.answers("SOUP?;"):
            self.link.write("SOUP1;")
        self.link.write(f"{settings.parameter};LINFREQ;FORM3;")
        self.link.write(f"IFBW {settings.if_bandwidth_hz:.10g};POWE {settings.power_dbm:.10g};")
        self.link.write(f"AVERFACT {settings.averages};AVERO{int(settings.averages > 1)};")

    def set_grid(self, start_hz: float, stop_hz: float, points: int) -> None:
        self.link.write(f"STAR {start_hz:.0f};STOP {stop_hz:.0f};POIN {points};")

    def read_settings(self, parameter: str) -> tuple[SweepSettings, Floats, float | None]:
        start_hz, stop_hz, points, bandwidth_hz, power_dbm, averages = (
            self.number(f"{name}?;") for name in ("STAR", "STOP", "POIN", "IFBW", "POWE", "AVERFACT")
        )
        count = min(max(round(points), 0), _POINT_COUNTS[-1])
        actual = SweepSettings(parameter, start_hz, stop_hz, count, bandwidth_hz, power_dbm, round(averages))
        return actual, np.linspace(start_hz, stop_hz, count), self.optional_number("SWET?;")

    def run_sweeps(self, count: int, deadline_s: float) -> bool | None:
        # The request for completion goes before the command it waits for.
        reply = self.link.query("OPC?;SING;" if count == 1 else f"AVERREST;OPC?;NUMG {count};", deadline_s)
        if reply != "1":
            raise TransientError(
                f"The analyser answered {reply[:40]!r} at the end of its sweep. Check the GPIB cable."
            )
        self.check_errors()
        return self.correction()[0]

    def read_trace(self) -> Floats:
        block = self.link.query_block("OUTPDATA;", terminated=False)
        return np.frombuffer(block, ">f8", len(block) // 8)
