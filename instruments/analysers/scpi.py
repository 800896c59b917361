"""What the SCPI families have in common. A driver for another one starts here."""

import math
from abc import abstractmethod

import numpy as np

from ...records.arrays import Floats
from ...records.errors import TransientError
from ...records.settings import SweepSettings
from .analyser import Analyser, Capabilities


class ScpiAnalyser(Analyser):
    """Works in channel 1. Any query that may be None is optional: silence then means "unknown"."""

    sense = "SENS1"
    source = "SOUR1"
    data_format: str  # the FORM:DATA word for 64-bit numbers, or one that begins with ASC
    axis_query: str
    trace_query: str
    sweep_time_query: str | None = "SENS1:SWE:TIME?"
    correction_query: str | None = "SENS1:CORR:STAT?"
    limit_queries: tuple[str | None, str | None, str | None] = (None, None, None)  # as in Capabilities

    _number_type = "<f8"

    @abstractmethod
    def prepare(self, parameter: str, averages: int) -> None:
        """Take over the trigger, select the parameter, and choose a linear sweep and sweep averaging."""

    @abstractmethod
    def triggers(self, count: int) -> list[list[str]]:
        """The messages that take a fresh average. Each inner list is waited for before the next."""

    def borrow(self, header: str, value: object, *, needed: bool = True) -> None:
        """Change a setting until `close`. One that is not `needed` is skipped on a unit that lacks it."""
        if header not in self._undo and (found := self.optional(f"{header}?")):
            self.at_close(header, f"{header} {found}")
        if needed or header in self._undo:
            self.link.write(f"{header} {value}")

    def borrow_channel(self, averages: int) -> None:
        """The settings that most families spell alike: linear sweep, averaging and source on."""
        self.link.write(f"{self.sense}:SWE:TYPE LIN")
        self.borrow(f"{self.sense}:AVER:STAT", int(averages > 1))
        self.borrow("OUTP", 1, needed=False)

    def capabilities(self) -> Capabilities:
        min_hz, max_hz, points = map(self.optional_number, self.limit_queries)
        return Capabilities(min_hz, max_hz, round(points) if points else None)

    def correction(self) -> tuple[bool | None, str]:
        state = self.optional_number(self.correction_query)
        if state is None:
            return None, "unknown: the analyser does not say"
        return self.qualify_correction() if state else (False, "off")

    def qualify_correction(self) -> tuple[bool | None, str]:
        """What "switched on" amounts to."""
        return True, "on, perhaps interpolated"

    def set_up(self, settings: SweepSettings) -> None:
        self.prepare(settings.parameter, settings.averages)
        self.borrow("FORM:DATA", self.data_format)
        self.borrow(f"{self.sense}:AVER:COUN", settings.averages)
        self.link.write(f"{self.sense}:BWID {settings.if_bandwidth_hz:.10g}")
        self.link.write(f"{self.source}:POW {settings.power_dbm:.10g}")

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
