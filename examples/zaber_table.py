"""A turntable's driver holds only its family's protocol, in the controller's units. See docs/python.md.

Leave out `is_moving` if there is no busy flag. Add `relabel` if it can store a zero, `check_alarms` if it can
say why a move missed, and `axes` if it has several. For a link that is not serial, derive from `Controller`.
"""

import re

from antrange.instruments.turntables import SerialController
from antrange.records.errors import InstrumentError


class Zaber(SerialController):
    family = "Zaber stage"
    baud = 115200
    ending = "\n"
    resolution = 1  # microstep

    def describe(self) -> str:
        self.scale = int(self._ask("get limit.cycle.dist")["data"]) / 360
        return self.family

    def read_position(self) -> float:
        return self.number("get pos", self._ask("get pos")["data"])

    def start_move(self, position: float, speed: float | None) -> None:
        self._ask(f"move abs {round(position)}")

    def is_moving(self) -> bool:
        return self._ask("")["state"] == "BUSY"

    def halt(self) -> None:
        self._ask("stop")

    def _ask(self, command: str) -> re.Match[str]:
        line = self.link.query(f"/1 1 {command}".strip())
        reply = re.fullmatch(r"@01 1 (?P<verdict>OK|RJ) (?P<state>IDLE|BUSY) .. (?P<data>.+)", line)
        if not reply:
            raise self.unexpected(command, line)
        if reply["verdict"] == "RJ":
            raise InstrumentError(f"The stage refused {command!r} ({reply['data']}). Is it homed?")
        return reply
