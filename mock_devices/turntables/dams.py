"""Diamond DAMS D6050, azimuth axis."""

import re

from .table import SimulatedTable

_STEPS_PER_DEG = 320


class Dams(SimulatedTable):
    ending = "\r"
    has_counter = True  # the reply to "m" is not documented, so a real board may give none
    announces_arrival = True  # the sources differ: an "f" sent unasked, or given to the next poll

    def power_up(self) -> None:
        self._speed_deg_s = self.mechanics.speed_deg_s
        self._finish_owed = False
        self._limit = ""

    def hit_limit(self, rising: bool) -> None:
        self._limit, self._finish_owed = "L" if rising else "H", False

    def catch_up(self) -> None:
        super().catch_up()
        if self.announces_arrival and self._finish_owed and not self.busy():
            self._finish_owed = False
            self.reply("x0f")

    def obey(self, line: str) -> None:
        if not line.startswith("X0"):
            return  # for another board on the line
        command = line[2:]
        if command == "" or (command == "m" and self.has_counter):
            self.look()
            count = str(round(self.reading_deg() * _STEPS_PER_DEG) % 2**32) if command else ""
            self.reply(f"x0{self._status()}{count}")
        elif command == "*":
            self._finish_owed = False
            self.stop()
            self.reply("x0>")
        elif self.busy():
            self.reply("x0b")
        elif move := re.fullmatch(r"RN([-+]\d{1,10})", command):
            self._limit, self._finish_owed = "", bool(int(move[1]))
            self.drive(self.destination_deg() + int(move[1]) / _STEPS_PER_DEG, self._speed_deg_s)
            self.reply("x0b" if int(move[1]) else "x0!")
        elif re.fullmatch(r"A\d{1,10}|E[1-9]\d*|[BHS]\d+|N[-+]0cz0*|P[\d,]+", command):
            if command[0] in "AN":
                self.relabel(int(command[1:]) / _STEPS_PER_DEG if command[0] == "A" else 0.0)
            elif command[0] == "E":
                self._speed_deg_s = int(command[1:]) / _STEPS_PER_DEG
            self.reply("x0>")
        else:
            self.reply("x0?")

    def _status(self) -> str:
        if self.busy():
            return "b"
        finished, self._finish_owed = self._finish_owed, False
        return self._limit or ("f" if finished else ">")
