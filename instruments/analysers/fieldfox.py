"""Keysight FieldFox handheld analysers, in network analyser (NA) mode."""

from ...records.errors import InstrumentError
from .analyser import Capabilities
from .scpi import ScpiAnalyser

_MODE_CHANGE_S = 30.0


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

    def capabilities(self) -> Capabilities:
        if self._in_another_mode():
            return Capabilities(max_points=10_001)
        return Capabilities(
            self._limit("SENS:FREQ:STAR?", "MIN"), self._limit("SENS:FREQ:STOP?", "MAX"), 10_001
        )

    def correction(self) -> tuple[bool | None, str]:
        if self._in_another_mode():
            return None, "unknown until the analyser is in NA mode"
        return super().correction()

    def prepare(self, parameter: str, averages: int) -> None:
        if self._in_another_mode() or not self.answers("INST:SEL?"):
            self.borrow("INST:SEL", '"NA"')
            self.link.query("*OPC?", self.link.timeout_s + _MODE_CHANGE_S)
            if self._in_another_mode():
                raise InstrumentError(
                    "The FieldFox will not enter NA mode. Check that it has the network analyser option."
                )
        self.borrow("INIT:CONT", 0)
        self.borrow("CALC:PAR1:DEF", parameter)
        self.link.write("CALC:PAR1:SEL")
        self.borrow("SENS:AVER:MODE", "SWE", needed=False)
        self.attempt("SOUR:POW:ALC MAN")  # its HIGH and LOW settings ignore the power asked for

    def triggers(self, count: int) -> list[list[str]]:
        return [["SENS:AVER:CLE", "INIT:IMM"]] + [["INIT:IMM"]] * (count - 1)

    def _in_another_mode(self) -> bool:
        return (self.optional("INST:SEL?") or "NA").strip('"') != "NA"

    def _limit(self, query: str, end: str) -> float | None:
        """Firmware that ignores MIN and MAX answers with the present setting, which proves nothing."""
        limit_hz = self.optional_number(f"{query} {end}")
        return None if limit_hz is None or limit_hz == self.number(query) else limit_hz
