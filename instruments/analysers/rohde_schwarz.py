"""Rohde & Schwarz ZNA, ZNB, ZNL, ZVA and ZVL, and their smaller relatives."""

import re
from dataclasses import replace

from ...records.settings import DOUBTFUL
from ..links.visa import VisaLink
from .analyser import Capabilities
from .scpi import SETTINGS_CHANGED, ScpiAnalyser

_TRACE = "antrange"
_MAX_POINTS = {"ZNLE": 5001, "ZN[ABL]": 100_001, "ZVA": 60_001, "ZVL": 4001}  # the first that matches
_NETWORK_MODES = {"ZVL": "NWA", r"ZNL\W?\d": "VNA"}  # these may be spectrum analysers too
_LABELS = {
    "cal": "on",
    "calint": "on, interpolated",
    "cai": "on, interpolated",
    "ca?": SETTINGS_CHANGED,
    "cal?": SETTINGS_CHANGED,
}
_NORMALISATIONS = ("REFL", "RSH", "FTR", "RTR", "FRTR")
_ONE_PATH = "OPTP"


class RohdeSchwarz(ScpiAnalyser):
    """One command a message: these units may reorder the settings on a line."""

    identity_pattern = r"^Rohde[^,]*,\s*(ZN[ABCDL]|ZV[ABLT])"
    max_averages = 1000
    data_format = "REAL,64"  # a bare REAL is 32 bits here
    axis_query = "CALC1:DATA:STIM?"
    trace_query = "CALC1:DATA? SDAT"
    limit_queries = ("SYST:FREQ? MIN", "SYST:FREQ? MAX", None)
    may_ramp = True
    state_headers = (
        *("INIT1:CONT", "TRIG1:SOUR", "CALC1:PAR:CAT", "CALC1:PAR:SEL", "SENS1:SWE:TYPE"),
        *("SENS1:AVER:STAT", "SENS1:AVER:MODE", "SENS1:SWE:COUN", "OUTP"),
    )

    def __init__(self, link: VisaLink, driver: str) -> None:
        super().__init__(link, driver)
        modes = (mode for model, mode in _NETWORK_MODES.items() if re.search(model, self.identity))
        self.network_mode = next(modes, None)

    def in_another_mode(self) -> bool:
        return bool(self.network_mode) and "SAN" in (self.optional("INST:SEL?") or "")

    def capabilities(self) -> Capabilities:
        known = (points for model, points in _MAX_POINTS.items() if re.search(model, self.identity))
        limits = Capabilities() if self.in_another_mode() else super().capabilities()
        return replace(limits, max_points=next(known, None))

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
        label = label.strip("'\"").replace(" ", "").lower()
        if "off" in label:
            return False, "off for this parameter"
        if not label.startswith("ca"):
            return None, "unknown: perhaps only the factory calibration"
        words = _LABELS.get(label, f"on but {DOUBTFUL}, since the analyser marks it {label.capitalize()!r}")
        kind = (self.optional("SENS1:CORR:DATA:PAR? TYPE") or "").strip("'\" ").upper()
        if kind.startswith((*_NORMALISATIONS, _ONE_PATH)):
            return self.judge_response(words, covers_reflection=kind.startswith(_ONE_PATH))
        return True, words
