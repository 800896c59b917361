"""Yaesu GS-232A and B, and their clones. There is no busy flag, so arrival is judged from position."""

import re

from .controller import SerialController

_AZIMUTH = re.compile(r"(?:AZ=(-\d\d|\d{3})|\+0(\d{3}))(?!\d)")
_UNENDED = re.compile(rb"AZ=[-\d]{3}( *EL=[-\d]{3})?|(\+0\d{3}){1,2}")  # some clones end no reply


class Gs232(SerialController):
    """Either dialect is understood: they differ only in the shape of the position."""

    family = "Yaesu GS-232"
    travel = (0.0, 450.0)
    zero_offset_deg = 180.0  # its own 0 is an end stop, which a cut could not cross
    tolerance_deg = 1.0
    poll_interval_s = 0.05
    absolute = True
    wraps = True

    def describe(self) -> str:
        return self.family + ("B" if self.link.query("C2", _UNENDED).startswith("AZ") else "A")

    def read_position(self) -> float:
        reply = self.link.query("C2", _UNENDED)
        azimuth = _AZIMUTH.match(reply)
        if not azimuth:
            raise self.unexpected("C2", reply)
        return float(azimuth[1] or azimuth[2])

    def start_move(self, position: float, speed: float | None) -> None:
        self.link.send(f"M{round(position):03d}")

    def halt(self) -> None:
        self.link.send("S")
