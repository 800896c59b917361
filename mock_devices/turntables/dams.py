"""Diamond DAMS D6050: azimuth on Y and elevation on X."""

import re
from dataclasses import dataclass

from .table import SimulatedTable

_FULL_STEPS_PER_DEG = {"Y": 50, "X": 20}
_SIXTEENTHS = 4  # the step mode, as a power of two
_MODE_AT_POWER_UP = 3  # not documented; the known drivers all choose one at every start


@dataclass
class _Channel:
    speed_deg_s: float
    step_mode: int = _SIXTEENTHS  # found as its last user left it
    finish_owed: bool = False
    limit: str = ""


class Dams(SimulatedTable):
    ending = "\r"
    motor_names = "YX"
    elevation_motor = "X"
    has_counter = True  # the reply to "m" is not documented, so a real board may give none
    announces_arrival = True  # the sources differ: an "f" sent unasked, or given to the next poll

    def power_up(self) -> None:
        self._channels = {name: _Channel(motor.mechanics.speed_deg_s) for name, motor in self.motors.items()}

    def restart(self) -> None:
        super().restart()
        for channel in self._channels.values():
            channel.step_mode = _MODE_AT_POWER_UP

    def hit_limit(self, rising: bool) -> None:
        self._channel.limit, self._channel.finish_owed = "L" if rising else "H", False

    def catch_up(self) -> None:
        super().catch_up()
        for name, channel in self._channels.items():
            if self.announces_arrival and channel.finish_owed and not self.motors[name].busy():
                channel.finish_owed = False
                self.reply(f"{name.lower()}0f")

    def obey(self, line: str) -> None:
        if line[:2] in ("X0", "Y0"):  # the rest is for other boards on the line
            with self.addressing(line[0]):
                self.reply(line[:2].lower() + self._answer(line[2:]))

    def _answer(self, command: str) -> str:
        if command == "" or (command == "m" and self.has_counter):
            self.look()
            count = str(round(self.reading_deg() * self._steps_per_deg()) % 2**32) if command else ""
            return self._status() + count
        if command == "*":
            self._channel.finish_owed = False
            self.stop()
            return ">"
        if self.motor.busy():
            return "b"
        if move := re.fullmatch(r"RN([-+]\d{1,10})", command):
            channel, steps = self._channel, int(move[1])
            channel.limit, channel.finish_owed = "", bool(steps)
            self.drive(self.destination_deg() + steps / self._steps_per_deg(), channel.speed_deg_s)
            return "b" if steps else "!"
        if re.fullmatch(r"A\d{1,10}|E[1-9]\d*|[BS]\d+|H[0-4]|N[-+]0cz0*|P[\d,]+", command):
            self._set(command[0], command[1:])
            return ">"
        return "?"

    def _set(self, name: str, value: str) -> None:
        if name in "AN":
            self.relabel(int(value) / self._steps_per_deg() if name == "A" else 0.0)
        elif name == "E":
            self._channel.speed_deg_s = int(value) / self._steps_per_deg()
        elif name == "H" and int(value) != self._channel.step_mode:
            count = self.reading_deg() * self._steps_per_deg()
            self._channel.step_mode = int(value)
            self.relabel(count / self._steps_per_deg())

    @property
    def _channel(self) -> _Channel:
        return self._channels[self.addressed]

    def _steps_per_deg(self) -> int:
        return _FULL_STEPS_PER_DEG[self.addressed] << self._channel.step_mode

    def _status(self) -> str:
        if self.motor.busy():
            return "b"
        finished, self._channel.finish_owed = self._channel.finish_owed, False
        return self._channel.limit or ("f" if finished else ">")
