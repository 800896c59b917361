"""Rohde & Schwarz ZNB, ZNA and ZVA."""

import re
from dataclasses import replace

from .analyser import Capabilities
from .scpi import ScpiAnalyser

_TRACE = "antrange"
_MAX_POINTS = {"ZN[AB]": 100_001, "ZVA": 60_001}


class RohdeSchwarz(ScpiAnalyser):
    """One command a message: these units may reorder the settings on a line."""

    identity_pattern = r"^Rohde[^,]*,\s*(ZN[ABCDL]|ZV[ABT])"
    max_averages = 1000
    data_format = "REAL,64"  # a bare REAL is 32 bits here
    axis_query = "CALC1:DATA:STIM?"
    trace_query = "CALC1:DATA? SDAT"
    limit_queries = ("SYST:FREQ? MIN", "SYST:FREQ? MAX", None)

    def capabilities(self) -> Capabilities:
        known = (points for model, points in _MAX_POINTS.items() if re.search(model, self.identity))
        return replace(super().capabilities(), max_points=next(known, None))

    def prepare(self, parameter: str, averages: int) -> None:
        self.borrow("INIT1:CONT", 0)
        self.borrow("TRIG1:SOUR", "IMM", needed=False)
        selected = self.optional("CALC1:PAR:SEL?") or ""
        if selected.strip("'").lower() not in ("", _TRACE):
            self.at_close("selection", f"CALC1:PAR:SEL {selected}")
        self.at_close("trace", f"CALC1:PAR:DEL '{_TRACE}'")
        self.link.write(f"CALC1:PAR:SDEF '{_TRACE}','{parameter}'")  # replaces one of that name
        self.attempt(f"DISP:TRAC:EFE '{_TRACE}'")
        self.link.write(f"CALC1:PAR:SEL '{_TRACE}'")
        self.borrow_channel(averages)
        self.borrow("SENS1:AVER:MODE", "RED", needed=False)  # of complex values; magnitudes keep the noise
        self.borrow("SENS1:SWE:COUN", averages)

    def triggers(self, count: int) -> list[list[str]]:
        return [["INIT1:IMM"] if count == 1 else ["SENS1:AVER:CLE", "INIT1:IMM"]]

    def qualify_correction(self) -> tuple[bool | None, str]:
        label = self.optional("SENS1:CORR:SST?")
        if label is None:
            return super().qualify_correction()
        label = label.strip("'\" ").lower()
        if "off" in label:
            return False, "off"
        if not label.startswith("ca"):
            return None, "unknown: perhaps only the factory calibration"
        return True, {"cal": "on", "cal int": "on, interpolated"}.get(label, f"on ({label})")
