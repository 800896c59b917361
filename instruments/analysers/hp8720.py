"""HP 8719, 8720, 8722 and 8753. They predate SCPI, and their output queue holds one reply."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ...records.arrays import Floats
from ...records.errors import TransientError
from ...records.settings import SweepSettings
from ..links.visa import VisaLink
from .analyser import Analyser, Capabilities

_POINT_COUNTS = (3, 11, 21, 51, 101, 201, 401, 801, 1601)
_POINT_COUNTS_8753 = (3, 11, 26, 51, 101, 201, 401, 801, 1601)
_BANDS_HZ = {  # the first that matches
    "8719[AB]": (130e6, 13.51e9),
    "8719": (50e6, 13.51e9),
    "8720[AB]": (130e6, 20.05e9),
    "8720": (50e6, 20.05e9),
    "8722": (50e6, 40.05e9),
    "8753[ABC]": (300e3, 6e9),
    "8753": (30e3, 6e9),  # or 3 GHz without an option that the identity does not show
}
_STEPPING_S_A_POINT = 0.016  # its source steps, and does not ramp, above 15 ms a point
_PARAMETERS = ("S11", "S21", "S12", "S22")
_SWEEP_TYPES = ("LINFREQ", "LOGFREQ", "LISFREQ", "CWTIME", "POWS")
_STIMULUS = ("STAR", "STOP", "POIN", "IFBW", "POWE")
_CALIBRATIONS = ("CALIFUL2", "CALIS111", "CALIRESP", "CALIRAI", "CALIONE")


class Hp8720(Analyser):
    identity_pattern = r"^(HEWLETT.PACKARD|Agilent)[^,]*,\s*87(19|20|22|53)"
    link: VisaLink
    identity_query = "OUTPIDEN;"
    error_query = "OUTPERRO;"
    least_span_hz = 0.0
    reports_ignored_triggers = False

    _steps_by_time = False

    def capabilities(self) -> Capabilities:
        """It has no query for its limits. The read-back catches a unit that is narrower than these."""
        known = (band for model, band in _BANDS_HZ.items() if re.search(rf",\s*{model}", self.identity))
        min_hz, max_hz = next(known, (None, None))
        return Capabilities(min_hz, max_hz, _POINT_COUNTS[-1])

    def point_counts(self, limits: Capabilities) -> Sequence[int]:
        return _POINT_COUNTS_8753 if re.search(r",\s*8753", self.identity) else _POINT_COUNTS

    def correction(self) -> tuple[bool | None, str]:
        state = self.optional_number("CORR?;")
        if state is None:
            return None, "unknown: the analyser does not say"
        if not state:  # it answers for the parameter shown
            return False, "off"
        words, kind = "on, perhaps interpolated", self._chosen(_CALIBRATIONS)
        if kind in ("CALIRESP", "CALIRAI", "CALIONE"):
            return self.judge_response(words, covers_reflection=kind == "CALIONE")
        return True, words

    def read_state(self) -> dict[str, str]:
        names = ("TRIG", "AVERO", "AVERFACT", "SOUP", "CORR", "CORI", "SWET", "STEPSWP", *_STIMULUS)
        replies = {name: self.optional(f"{name}?;") for name in names}
        replies |= {"parameter": self._chosen(_PARAMETERS), "sweep type": self._chosen(_SWEEP_TYPES)}
        return {name: reply for name, reply in replies.items() if reply is not None}

    def set_up(self, settings: SweepSettings) -> None:
        self.at_close("trigger", "HOLD;" if self.optional_number("TRIG?;") else "CONT;")
        self._note("AVERO", "AVERFACT", "SOUP")
        if self.keeps_stimulus:
            self._note_stimulus()
        self.link.write("HOLD;")
        self.attempt("CORION;")  # without interpolation, any change of grid switches correction off
        if self.answers("SOUP?;"):
            self.link.write("SOUP1;")
        self.link.write(f"{settings.parameter};LINFREQ;FORM3;")
        if self.keeps_stimulus:  # only in a frequency sweep are the start and stop frequencies
            self._note(*_STIMULUS)
        self._step_for_transmission(settings)
        self.link.write(f"IFBW {settings.if_bandwidth_hz:.10g};POWE {settings.power_dbm:.10g};")
        self.link.write(f"AVERFACT {settings.averages};AVERO{int(settings.averages > 1)};")

    def set_grid(self, start_hz: float, stop_hz: float, points: int) -> None:
        self.link.write(f"STAR {start_hz:.0f};STOP {stop_hz:.0f};POIN {points};")
        if self._steps_by_time:
            self.link.write(f"SWET {points * _STEPPING_S_A_POINT:.4g};")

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
        state = self.optional_number("CORR?;")
        return None if state is None else bool(state)

    def read_trace(self) -> Floats:
        block = self.link.query_block("OUTPDATA;", terminated=False)
        return np.frombuffer(block, ">f8", len(block) // 8)

    def _chosen(self, choices: Sequence[str]) -> str | None:
        """The first that the unit says is in force. One that it does not know ends the search."""
        for choice in choices:
            if (state := self.optional_number(f"{choice}?;")) != 0:
                return choice if state else None
        return None

    def _note(self, *names: str) -> None:
        for name in names:
            if name not in self._undo and (found := self.optional_number(f"{name}?;")) is not None:
                self.at_close(name, f"{name}{found:.12g};")

    def _note_sweep_time(self) -> None:
        """No query says whether the time is automatic. It was if asking for the fastest changes nothing."""
        if "SWET" in self._undo:
            return
        if (found_s := self.optional_number("SWET?;")) is None:
            self.at_close("SWET", "SWET 0;")
            return
        self.at_close("SWET", f"SWET {found_s:.6g};")
        self.link.write("SWET 0;")
        if math.isclose(self.number("SWET?;"), found_s, rel_tol=1e-3):
            self._undo["SWET"] = "SWET 0;"

    def _note_stimulus(self) -> None:
        """In the order that puts interpolation and correction back once the grid is the calibrated one."""
        if self.optional_number("CORR?;"):
            self.at_close("CORR", "CORR1;")
        self._note("CORI")
        self._note_sweep_time()
        for subject, choices in (("parameter", _PARAMETERS), ("sweep type", _SWEEP_TYPES)):
            if chosen := self._chosen(choices):
                self.at_close(subject, f"{chosen};")
        self.at_close("format", "FORM4;")  # it cannot be asked, and this is the one after a preset

    def _step_for_transmission(self, settings: SweepSettings) -> None:
        """A ramp reads low through a long path. A unit with no switch for stepping is slowed instead."""
        self._steps_by_time = False
        self.give_back("SWET")
        if not (self.measures_transmission and settings.points > 1):
            self.give_back("STEPSWP")
            return
        self._note("STEPSWP")
        if "STEPSWP" in self._undo:
            self.attempt("STEPSWP1;")
        if not self.optional_number("STEPSWP?;"):  # some answer 0 to a query that they do not know
            self._undo.pop("STEPSWP", None)
            self._note_sweep_time()
            self._steps_by_time = True
