"""Keysight ENA, and Copper Mountain's analysers, which copy its commands."""

from ..links.visa import VisaLink
from .scpi import ScpiAnalyser

_FULL = ("SOLT", "TRL")  # each is followed by its number of ports
_RESPONSE = "RESP"  # followed by O, S or T for its standard
_ENHANCED_RESPONSE = ("ERES", "1PATH")


class Ena(ScpiAnalyser):
    identity_pattern = r"^(Keysight|Agilent)[^,]*,\s*E50[67]\d"
    data_format = "REAL"
    axis_query = "SENS1:FREQ:DATA?"
    trace_query = "CALC1:SEL:DATA:SDAT?"
    limit_queries = ("SERV:SWE:FREQ:MIN?", "SERV:SWE:FREQ:MAX?", "SERV:SWE:POIN?")
    may_ramp = True
    state_headers = (
        *("TRIG:SOUR", "INIT1:CONT", "TRIG:POIN", "TRIG:AVER", "CALC1:PAR1:DEF", "SERV:CHAN1:TRAC:ACT"),
        *("SENS1:SWE:TYPE", "SENS1:AVER:STAT", "OUTP"),
    )
    corrected_words = "on, perhaps interpolated"

    def prepare(self, parameter: str, averages: int) -> None:
        self.borrow("TRIG:SOUR", "BUS")
        self.borrow("INIT1:CONT", 1)
        self.link.write("ABOR")  # a trigger is ignored while an earlier sweep is still running
        self.borrow("TRIG:POIN", 0, needed=False)
        self.borrow("TRIG:AVER", 1, needed=False)
        self.borrow("CALC1:PAR1:DEF", parameter)
        if selected := self.optional_number("SERV:CHAN1:TRAC:ACT?"):
            self.at_close("selection", f"CALC1:PAR{selected:.0f}:SEL")
        self.link.write("CALC1:PAR1:SEL")
        self.borrow_channel(averages)

    def triggers(self, count: int) -> list[list[str]]:
        # Without the averaging trigger, which older units lack, each trigger adds one sweep.
        further = 0 if self.answers("TRIG:AVER?") else count - 1
        return [["SENS1:AVER:CLE;:TRIG:SING"]] + [["TRIG:SING"]] * further

    def qualify_correction(self) -> tuple[bool | None, str]:
        """Trace 1's calibration comes as a kind and its ports, such as SOLT2,1,2,0,0."""
        kind, *ports = (self.optional("SENS1:CORR:TYPE1?") or "").upper().replace('"', "").split(",")
        kind, covered = kind.strip(), {port.strip("+ ") for port in ports}
        needed = set((self.parameter or "")[1:])
        if kind == "NONE" or (covered and not needed <= covered):
            return False, "off for this parameter"
        if kind.startswith(_FULL):
            return True, self.corrected_words
        if kind.startswith((_RESPONSE, *_ENHANCED_RESPONSE)):
            return self.judge_response(self.corrected_words, covers_reflection=kind in _ENHANCED_RESPONSE)
        return super().qualify_correction()


class CopperMountain(Ena):
    identity_pattern = r"^(CMT|Copper Mountain|Planar)\b"
    sweep_time_query = None
    may_ramp = False
    corrected_words = "on, perhaps interpolated or extrapolated"

    def __init__(self, link: VisaLink, driver: str) -> None:
        super().__init__(link, driver)
        if "hislip" not in link.resource.lower():  # some versions send binary over nothing else
            self.data_format = "ASC"
