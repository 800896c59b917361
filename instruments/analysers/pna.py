"""Keysight PNA, PNA-L and PNA-X, and the E5080 and USB or PXI units that share their firmware."""

from .scpi import SETTINGS_CHANGED, ScpiAnalyser

_TRACE = "antrange"
_CORRECTION_STATES: dict[str, tuple[bool | None, str]] = {
    "MAST": (True, "on"),
    "INT": (True, "on, interpolated"),
    "DELT": (True, SETTINGS_CHANGED),
    "NONE": (False, "off for this parameter"),
    "INV": (False, "invalid"),
}


class Pna(ScpiAnalyser):
    identity_pattern = r"^(Keysight|Agilent)[^,]*,\s*(N52\d\d|E83[56]\d|E508\d|P50\d\d|[MP]93[78]\d|M980\d)"
    min_points = 1
    least_span_hz = 0.0
    max_averages = 65536
    data_format = "REAL,64"
    axis_query = "SENS1:X?"
    trace_query = "CALC1:DATA? SDATA"
    limit_queries = ("SYST:CAP:FREQ:MIN?", "SYST:CAP:FREQ:MAX?", "SENS1:SWE:POIN? MAX")
    may_ramp = True
    state_headers = (
        *("SENS1:SWE:MODE", "TRIG:SOUR", "CALC1:PAR:CAT:EXT", "CALC1:PAR:SEL", "SENS1:SWE:TYPE"),
        *("SENS1:AVER:STAT", "SENS1:AVER:MODE", "SENS1:SWE:GRO:COUN", "OUTP"),
    )

    def prepare(self, parameter: str, averages: int) -> None:
        self.borrow("SENS1:SWE:MODE", "HOLD")
        self.borrow("TRIG:SOUR", "IMM")
        self.link.write("ABOR")
        self._make_trace(parameter)
        self.borrow_channel(averages)
        self.borrow("SENS1:AVER:MODE", "SWE", needed=False)
        self.borrow("SENS1:SWE:GRO:COUN", averages)

    def triggers(self, count: int) -> list[list[str]]:
        # SING is one sweep even when averaging.
        return [["SENS1:SWE:MODE SING" if count == 1 else "SENS1:AVER:CLE;:SENS1:SWE:MODE GRO"]]

    def qualify_correction(self) -> tuple[bool | None, str]:
        # The indicator belongs to the selected measurement, and there may be none.
        indicator = self.optional("CALC1:CORR:IND?") if self.parameter or self._selected() else None
        corrected, words = _CORRECTION_STATES.get((indicator or "").strip('"'), super().qualify_correction())
        # The kind reads like "Full 2 Port(1,2)", "Response(S21)" or "EnhancedResp(2,1)".
        if corrected and "resp" in (kind := (self.optional("CALC1:CORR:TYPE?") or "").lower()):
            return self.judge_response(words, covers_reflection="enh" in kind)
        return corrected, words

    def _selected(self) -> str:
        return (self.optional("CALC1:PAR:SEL?") or "").strip('"')

    def _make_trace(self, parameter: str) -> None:
        """A measurement of our own leaves the operator's alone, and carries none of their trace maths."""
        if (selected := self._selected()) not in ("", _TRACE):
            self.at_close("selection", f'CALC1:PAR:SEL "{selected}"')
        self.at_close("trace", f"CALC1:PAR:DEL '{_TRACE}'")
        if _TRACE in self.link.query("CALC1:PAR:CAT:EXT?").strip('"').split(","):
            self.link.write(f"CALC1:PAR:SEL '{_TRACE}'")
            self.link.write(f'CALC1:PAR:MOD:EXT "{parameter}"')
            return
        self.link.write(f"CALC1:PAR:EXT '{_TRACE}',{parameter}")
        shown = (self.optional("DISP:WIND1:CAT?") or "").strip('"').split(",")
        free = 1 + max((int(number) for number in shown if number.isdecimal()), default=0)
        self.attempt(f"DISP:WIND1:TRAC{free}:FEED '{_TRACE}'")
        self.link.write(f"CALC1:PAR:SEL '{_TRACE}'")
