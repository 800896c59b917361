"""What the SCPI families have in common. A driver for another one starts here."""

import math
from abc import abstractmethod

import numpy as np

from ...records.arrays import Floats
from ...records.errors import InstrumentError, TransientError
from ...records.settings import DOUBTFUL, SweepSettings
from ..links.visa import VisaLink
from .analyser import Analyser, Capabilities

SETTINGS_CHANGED = f"on but {DOUBTFUL}, since settings have changed after the calibration"
_MODE_CHANGE_S = 30.0


class ScpiAnalyser(Analyser):
    """Works in channel 1. Any query that may be None is optional: silence then means "unknown"."""

    link: VisaLink
    sense = "SENS1"
    source = "SOUR1"
    data_format: str  # the FORM:DATA word for 64-bit numbers, or one that begins with ASC
    axis_query: str
    trace_query: str
    sweep_time_query: str | None = "SENS1:SWE:TIME?"
    correction_query: str | None = "SENS1:CORR:STAT?"
    limit_queries: tuple[str | None, str | None, str | None] = (None, None, None)  # as in Capabilities
    may_ramp = False  # its source can be set to ramp, and its sweep time by hand
    network_mode: str | None = None  # the INST:SEL word, on a unit that is other instruments too
    state_headers: tuple[str, ...] = ()  # what `prepare` borrows, for `read_state`

    _number_type = "<f8"

    @abstractmethod
    def prepare(self, parameter: str, averages: int) -> None:
        """Take over the trigger, select the parameter, and choose a linear sweep and sweep averaging."""

    @abstractmethod
    def triggers(self, count: int) -> list[list[str]]:
        """The messages that take a fresh average. Each inner list is waited for before the next."""

    def borrow(self, header: str, value: object, *, needed: bool = True) -> None:
        """Change a setting until `close`. One that is not `needed` is skipped on a unit that lacks it."""
        self._note(header)
        if needed or header in self._undo:
            self.link.write(f"{header} {value}")

    def stimulate(self, header: str, value: object) -> None:
        """Change a setting that stays changed, unless the stimulus is to be kept."""
        if self.keeps_stimulus:
            self.borrow(header, value)
        else:
            self.link.write(f"{header} {value}")

    def borrow_channel(self, averages: int) -> None:
        """The settings that most families spell alike: linear sweep, averaging and source on."""
        self.stimulate(f"{self.sense}:SWE:TYPE", "LIN")
        self.borrow(f"{self.sense}:AVER:STAT", int(averages > 1))
        self.borrow("OUTP", 1, needed=False)

    def capabilities(self) -> Capabilities:
        min_hz, max_hz, points = map(self.optional_number, self.limit_queries)
        return Capabilities(min_hz, max_hz, round(points) if points else None)

    def in_another_mode(self) -> bool:
        if self.network_mode is None:
            return False
        return (self.optional("INST:SEL?") or self.network_mode).strip('"') != self.network_mode.strip('"')

    def read_state(self) -> dict[str, str]:
        sense = self.sense
        headers = ["INST:SEL"] if self.network_mode else []
        if not self.in_another_mode():
            headers += [*self.state_headers, "FORM:DATA", f"{sense}:AVER:COUN", f"{sense}:BWID"]
            headers += [f"{self.source}:POW", f"{sense}:SWE:POIN"]
            headers += [self.correction_query.rstrip("?")] if self.correction_query else []
            headers += [f"{sense}:SWE:GEN", f"{sense}:SWE:TIME:AUTO"] if self.may_ramp else []
        state = {header: reply for header in headers if (reply := self.optional(f"{header}?")) is not None}
        # At a single frequency some units do not answer for the band.
        if "FORM:DATA" in state and state.get(f"{sense}:SWE:TYPE", "LIN") in ("LIN", "LOG"):
            state |= {end: self.link.query(f"{end}?") for end in (f"{sense}:FREQ:STAR", f"{sense}:FREQ:STOP")}
        return state

    def correction(self) -> tuple[bool | None, str]:
        if self.in_another_mode():
            return None, "unknown until the analyser is in NA mode"
        state = self.optional_number(self.correction_query)
        if state is None:
            return None, "unknown: the analyser does not say"
        return self.qualify_correction() if state else (False, "off")

    def qualify_correction(self) -> tuple[bool | None, str]:
        """What "switched on" amounts to for the parameter that is set up."""
        return None, "unknown: it is switched on, but the analyser does not say for which parameters"

    def set_up(self, settings: SweepSettings) -> None:
        self._enter_network_mode()
        if self.keeps_stimulus:  # noted first, so put back last: a change of grid can upset either
            self._note_correction_and_timing()
        self.prepare(settings.parameter, settings.averages)
        if self.keeps_stimulus:
            self._note_grid()
        if self.may_ramp and self.measures_transmission:  # a ramp reads low through a long path
            self.borrow(f"{self.sense}:SWE:GEN", "STEP", needed=False)
        else:
            self.give_back(f"{self.sense}:SWE:GEN")
        self.borrow("FORM:DATA", self.data_format)
        self.borrow(f"{self.sense}:AVER:COUN", settings.averages)
        self.stimulate(f"{self.sense}:BWID", f"{settings.if_bandwidth_hz:.10g}")
        self.stimulate(f"{self.source}:POW", f"{settings.power_dbm:.10g}")

    def set_grid(self, start_hz: float, stop_hz: float, points: int) -> None:
        # The start goes twice, since a unit may hold it below the old stop.
        for end, frequency_hz in (("STAR", start_hz), ("STOP", stop_hz), ("STAR", start_hz)):
            self.link.write(f"{self.sense}:FREQ:{end} {frequency_hz:.15g}")
        self.link.write(f"{self.sense}:SWE:POIN {points}")

    def read_settings(self, parameter: str) -> tuple[SweepSettings, Floats, float | None]:
        start_hz, stop_hz, points, bandwidth_hz, averages = (
            self.number(f"{self.sense}:{header}?")
            for header in ("FREQ:STAR", "FREQ:STOP", "SWE:POIN", "BWID", "AVER:COUN")
        )
        power_dbm = self.number(f"{self.source}:POW?")
        actual = SweepSettings(
            parameter, start_hz, stop_hz, round(points), bandwidth_hz, power_dbm, round(averages)
        )
        return actual, self._read_axis(actual), self.optional_number(self.sweep_time_query)

    def run_sweeps(self, count: int, deadline_s: float) -> bool | None:
        # The checks ride with the wait, so they cost no round trip.
        checks = [
            query for query in (self.error_query, self.correction_query) if query and self.answers(query)
        ]
        for messages in self.triggers(count):
            for message in messages:
                self.link.write(message)
            reply = self.link.query(";:".join(["*OPC?", *checks]), deadline_s)
            done, _, rest = reply.partition(";")
            error, switch = rest, ""
            if self.correction_query in checks:
                error, _, switch = rest.rpartition(";")  # an error's text may hold a semicolon
            if done.lstrip("+") != "1" or (checks and not rest):
                raise TransientError(
                    f"The analyser answered {reply[:40]!r} when asked whether its sweep had ended. "
                    "Check that no other program is using it."
                )
            if error:
                self.check_errors(error)
        return {"0": False, "1": True}.get(switch.strip("+ "))

    def read_trace(self) -> Floats:
        return self._read_numbers(self.trace_query)

    def _note(self, header: str) -> None:
        if header not in self._undo and (found := self.optional(f"{header}?")):
            self.at_close(header, f"{header} {found}")

    def _note_correction_and_timing(self) -> None:
        if self.correction_query and self.optional_number(self.correction_query):
            self.at_close("correction", f"{self.correction_query.rstrip('?')} 1")
        if self.may_ramp and self.optional_number(f"{self.sense}:SWE:TIME:AUTO?") == 0:
            self._note(f"{self.sense}:SWE:TIME")

    def _note_grid(self) -> None:
        start, stop = f"{self.sense}:FREQ:STAR", f"{self.sense}:FREQ:STOP"
        for header in (start, stop, f"{self.sense}:SWE:POIN"):
            self._note(header)
        if start in self._undo:
            self.at_close("start, before the stop too", self._undo[start])

    def _enter_network_mode(self) -> None:
        if self.network_mode and (self.in_another_mode() or not self.answers("INST:SEL?")):
            self.borrow("INST:SEL", self.network_mode)
            self.link.query("*OPC?", self.link.timeout_s + _MODE_CHANGE_S)
            if self.in_another_mode():
                raise InstrumentError(
                    "The analyser will not enter NA mode. Check that it has the network analyser option."
                )

    def _read_axis(self, actual: SweepSettings) -> Floats:
        """The axis also shows the byte order, whose names and defaults differ between makers."""
        axis_hz = self._read_numbers(self.axis_query)
        for candidate_hz in (axis_hz, axis_hz.view(axis_hz.dtype.newbyteorder())):
            if candidate_hz.size and math.isclose(candidate_hz[0], actual.start_hz, rel_tol=1e-6):
                self._number_type = candidate_hz.dtype.str
                return candidate_hz.astype(float)
        raise TransientError(
            "The analyser's frequency axis does not begin at its start frequency, in either byte order. "
            "Check that the driver suits it."
        )

    def _read_numbers(self, query: str) -> Floats:
        try:
            if self.data_format.startswith("ASC"):
                return np.array(self.link.query(query).split(","), float)
            return np.frombuffer(self.link.query_block(query), self._number_type)
        except ValueError as error:
            raise TransientError(
                f"The analyser's answer to {query!r} is not a whole list of numbers. "
                "Check the cable, and that no other program is changing its data format."
            ) from error
