"""Newport ESP300 with a rotation stage on axis 1. Settings are silent, and errors wait in a queue."""

import re
from collections import deque

from .table import SimulatedTable

_COMMAND = re.compile(r"(\d?)([A-Z]{2})(\?|[-+]?(?:\d+\.?\d*|\.\d+))?")


class Esp300(SimulatedTable):
    def power_up(self) -> None:
        mechanics = self.mechanics
        self._values = {"VA": mechanics.speed_deg_s, "AC": mechanics.acceleration_deg_s2}
        self._values |= {"SL": -400.0, "SR": 400.0, "SN": 7}
        self._errors: deque[int] = deque(maxlen=10)
        self._motor_on = True  # found as its last user left it

    def restart(self) -> None:
        super().restart()
        self._motor_on = False

    def hit_limit(self, rising: bool) -> None:
        self._errors.append(104 if rising else 105)

    def obey(self, line: str) -> None:
        for text in filter(None, line.upper().replace(" ", "").split(";")):
            command = _COMMAND.fullmatch(text)
            if not command:
                self._errors.append(6)
            elif command[2] == "VE":
                self.reply("ESP300 Version 3.08 SIMULATED")
            elif command[2] == "TE":
                self.reply(str(self._errors.popleft() if self._errors else 0))
            elif command[1] != "1":
                self._errors.append(9 if command[1] else 37)
            elif command[3] == "?" or command[2] == "TP":
                self._answer(command[2])
            else:
                self._set(command[2], float(command[3] or 0))

    def _answer(self, name: str) -> None:
        if name in ("TP", "MD"):
            self.look()
            self.reply(f"{self.reading_deg():.4f}" if name == "TP" else f"{not self.busy():d}")
        elif name == "MO":
            self.reply(f"{self._motor_on:d}")
        elif name in self._values:
            self.reply(f"{self._values[name]:g}")
        else:
            self._errors.append(6)

    def _set(self, name: str, value: float) -> None:
        if name in ("PA", "PR"):
            self._move(value + (self.destination_deg() if name == "PR" else 0.0))
        elif name in ("MO", "MF"):
            self._motor_on = name == "MO"
        elif name == "ST":
            self.stop()
        elif name == "DH":
            self.relabel(value)
        elif name in ("VA", "AC"):
            most = self.mechanics.speed_deg_s if name == "VA" else self.mechanics.acceleration_deg_s2
            if 0 < value <= most:
                self._values[name] = value
            else:
                self._errors.append(110 if name == "VA" else 111)
        elif name in self._values:
            self._values[name] = value
        else:
            self._errors.append(6)

    def _move(self, target_deg: float) -> None:
        if not self._motor_on:
            self._errors.append(113)
        elif not self._values["SL"] <= target_deg <= self._values["SR"]:
            self._errors.append(106 if target_deg > self._values["SR"] else 107)
        else:
            self.redirect(target_deg, self._values["VA"], self._values["AC"])
