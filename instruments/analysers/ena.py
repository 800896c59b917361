"""Keysight ENA, and Copper Mountain's analysers, which copy its commands."""

from ..links.visa import VisaLink
from .scpi import ScpiAnalyser


class Ena(ScpiAnalyser):
    identity_pattern = r"^(Keysight|Agilent)[^,]*,\s*E50[67]\d"
    data_format = "REAL"
    axis_query = "SENS1:FREQ:DATA?"
    trace_query = "CALC1:SEL:DATA:SDAT?"
    limit_queries = ("SERV:SWE:FREQ:MIN?", "SERV:SWE:FREQ:MAX?", "SERV:SWE:POIN?")

    def prepare(self, parameter: str, averages: int) -> None:
        self.borrow("TRIG:SOUR", "BUS")
        self.borrow("INIT1:CONT", 1)
        self.link.write("ABOR")  # a trigger is ignored while an earlier sweep is still running
        self.borrow("TRIG:POIN", 0, needed=False)
        self.borrow("TRIG:AVER", 1, needed=False)
        self.borrow("CALC1:PAR1:DEF", parameter)
        self.link.write("CALC1:PAR1:SEL")
        self.borrow_channel(averages)

    def triggers(self, count: int) -> list[list[str]]:
        # Without the averaging trigger, which older units lack, each trigger adds one sweep.
        further = 0 if self.answers("TRIG:AVER?") else count - 1
        return [["SENS1:AVER:CLE;:TRIG:SING"]] + [["TRIG:SING"]] * further


class CopperMountain(Ena):
    identity_pattern = r"^(CMT|Copper Mountain|Planar)\b"
    sweep_time_query = None

    def __init__(self, link: VisaLink, driver: str) -> None:
        super().__init__(link, driver)
        if "hislip" not in link.resource.lower():  # some versions send binary over nothing else
            self.data_format = "ASC"

    def qualify_correction(self) -> tuple[bool | None, str]:
        return True, "on, perhaps interpolated or extrapolated"
