"""Yaesu GS-232A and B, and their clones. There is no busy flag, so arrival is judged from position."""

import re
import time

from ...records.errors import InputError
from ._rotator import Rotator

_POSITION = re.compile(r"(?:AZ=|\+0)(?P<A>-\d\d|\d{3})(?!\d)(?: *(?:EL=|\+0|(?=-0))(?P<E>-0?\d{2,3}|\d{3}))?")
_UNENDED = re.compile(rb"AZ=[-\d]{3}( *EL=[-\d]{3})?|(\+0\d{3}){1,2}")  # some clones end no reply
_START_UP_S = 5.0  # a K3NG drops moves for this long, and restarts when its port opens


class Gs232(Rotator):
    """Either dialect is understood: they differ only in the shape of the position."""

    family = "Yaesu GS-232"
    travel = (0.0, 450.0)
    zero_offset_deg = 180.0  # its own 0 is an end stop, which a cut could not cross

    def describe(self) -> str:
        if self.axis == "E":
            self.travel, self.zero_offset_deg, self.wraps = (0.0, 180.0), 0.0, False
        self.ready_at_s = time.perf_counter() + _START_UP_S
        return self.family + ("B" if self.link.query("C2", _UNENDED).startswith("AZ") else "A")

    def _seek(self) -> None:
        azimuth = max(0, round(self._target("A")))
        if self.axis == "A":
            self.link.send(f"M{azimuth:03d}")
        else:  # no command seeks an elevation alone
            self.link.send(f"W{azimuth:03d} {round(self._target('E')):03d}")

    def _stop_all(self) -> None:
        self.link.send("S")

    def _read_axis(self, axis: str) -> float:
        reply = self.link.query("C2", _UNENDED)
        position = _POSITION.match(reply)
        if not position or (not position[axis] and position.end() < len(reply)):
            raise self.unexpected("C2", reply)
        if not position[axis]:
            raise InputError(f"This {self.family} reports no elevation: check axis and port in the plan.")
        return float(position[axis])
