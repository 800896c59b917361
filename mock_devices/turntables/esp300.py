"""Newport ESP300 with a rotation stage on each axis. Settings are silent, and errors wait in a queue."""

import re
from collections import deque

from .table import SimulatedTable

_COMMAND = re.compile(r"(\d?)([A-Z]{2})(\?|[-+]?(?:\d+\.?\d*|\.\d+))?")


class Esp300(SimulatedTable):
    motor_names = "123"

    def power_up(self) -> None:
        self._settings = {
            name: {"VA": motor.mechanics.speed_deg_s, "AC": motor.mechanics.acceleration_deg_s2}
            | {"SL": -400.0, "SR": 400.0, "SN": 7}
            for name, motor in self.motors.items()
        }
        self._errors: deque[int] = deque(maxlen=10)  # one queue for all axes
        self._powered = set(self.motors)  # found as its last user left it

    def restart(self) -> None:
        super().restart()
        self._powered.clear()

    def hit_limit(self, rising: bool) -> None:
        self._axis_error(4 if rising else 5)

    @property
    def _values(self) -> dict[str, float]:
        return self._settings[self.addressed]

    def _axis_error(self, code: int) -> None:
        self._errors.append(100 * int(self.addressed) + code)

    def obey(self, line: str) -> None:
        for text in filter(None, line.upper().replace(" ", "").split(";")):
            command = _COMMAND.fullmatch(text)
            if not command:
                self._errors.append(6)
            elif command[2] == "VE":
                self.reply("ESP300 Version 3.08 SIMULATED")
            elif command[2] == "TE":
                self.reply(str(self._errors.popleft() if self._errors else 0))
            elif command[1] not in self.motors:
                self._errors.append(9 if command[1] else 37)
            else:
                with self.addressing(command[1]):
                    if command[3] == "?" or command[2] == "TP":
                        self._answer(command[2])
                    else:
                        self._set(command[2], float(command[3] or 0))

    def _answer(self, name: str) -> None:
        if name in ("TP", "MD"):
            self.look()
            self.reply(f"{self.reading_deg():.4f}" if name == "TP" else f"{not self.motor.busy():d}")
        elif name == "MO":
            self.reply(f"{self.addressed in self._powered:d}")
        elif name in self._values:
            self.reply(f"{self._values[name]:g}")
        else:
            self._errors.append(6)

    def _set(self, name: str, value: float) -> None:
        if name in ("PA", "PR"):
            self._move(value + (self.destination_deg() if name == "PR" else 0.0))
        elif name == "MO":
            self._powered.add(self.addressed)
        elif name == "MF":
            self._powered.discard(self.addressed)
        elif name == "ST":
            self.stop()
        elif name == "DH":
            for limit in ("SL", "SR"):  # which stay where they are on the stage
                self._values[limit] += value - self.reading_deg()
            self.relabel(value)
        elif name in ("VA", "AC"):
            mechanics = self.motor.mechanics
            most = mechanics.speed_deg_s if name == "VA" else mechanics.acceleration_deg_s2
            if 0 < value <= most:
                self._values[name] = value
            else:
                self._axis_error(10 if name == "VA" else 11)
        elif name in self._values:
            self._values[name] = value
        else:
            self._errors.append(6)

    def _move(self, target_deg: float) -> None:
        if self.addressed not in self._powered:
            self._axis_error(13)
        elif not self._values["SL"] <= target_deg <= self._values["SR"]:
            self._axis_error(6 if target_deg > self._values["SR"] else 7)
        else:
            self.redirect(target_deg, self._values["VA"], self._values["AC"])
