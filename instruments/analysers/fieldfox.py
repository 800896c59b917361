"""Keysight FieldFox handheld analysers, in network analyser (NA) mode."""

import re

from .analyser import Capabilities
from .scpi import ScpiAnalyser

_FULL_TWO_PORT = re.compile(r"(SOLT|SOLR|TRL|QCAL)2|FULL.?2", re.IGNORECASE)


class FieldFox(ScpiAnalyser):
    identity_pattern = r"^(Keysight|Agilent)[^,]*,\s*N99\d\d"
    max_averages = 100
    sense = "SENS"
    source = "SOUR"
    data_format = "REAL,64"
    axis_query = "SENS:FREQ:DATA?"
    trace_query = "CALC:DATA:SDATA?"
    sweep_time_query = None  # it reports how long the last sweep took, not how long the next will
    correction_query = "SENS:CORR:USER:STAT?"  # plain CORR:STAT? counts the factory's correction too
    network_mode = '"NA"'
    state_headers = ("INIT:CONT", "CALC:PAR1:DEF", "SENS:AVER:MODE", "SOUR:POW:ALC")

    def capabilities(self) -> Capabilities:
        if self.in_another_mode():
            return Capabilities(max_points=10_001)
        return Capabilities(
            self._limit("SENS:FREQ:STAR?", "MIN"), self._limit("SENS:FREQ:STOP?", "MAX"), 10_001
        )

    def qualify_correction(self) -> tuple[bool | None, str]:
        """It names the method but not its ports, so only one that covers both ports is a proof."""
        if _FULL_TWO_PORT.search(self.optional("SENS:CORR:COLL:METH:TYPE?") or ""):
            return True, "on, perhaps interpolated"
        return super().qualify_correction()

    def prepare(self, parameter: str, averages: int) -> None:
        self.borrow("INIT:CONT", 0)
        self.borrow("CALC:PAR1:DEF", parameter)
        self.link.write("CALC:PAR1:SEL")
        self.borrow("SENS:AVER:MODE", "SWE", needed=False)
        if self.keeps_stimulus:
            self._note("SOUR:POW:ALC")
        self.attempt("SOUR:POW:ALC MAN")  # its HIGH and LOW settings ignore the power asked for

    def triggers(self, count: int) -> list[list[str]]:
        return [["SENS:AVER:CLE", "INIT:IMM"]] + [["INIT:IMM"]] * (count - 1)

    def _limit(self, query: str, end: str) -> float | None:
        """Firmware that ignores MIN and MAX answers with the present setting, which proves nothing."""
        limit_hz = self.optional_number(f"{query} {end}")
        return None if limit_hz is None or limit_hz == self.number(query) else limit_hz
