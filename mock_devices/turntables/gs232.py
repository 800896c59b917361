"""Yaesu GS-232A and B on a 450 degree rotator, with the antenna facing the far end at 180."""

import math
import re

from .table import SimulatedTable

_TRAVEL_DEG = 450


class AbsoluteTable(SimulatedTable):
    def restart(self) -> None:
        """Its potentiometer keeps the position, so only the move is lost."""
        self.abandon_move()


class Gs232A(AbsoluteTable):
    reading_at_zero_deg = 180.0
    azimuth_form = "+0{:03d}"
    elevation = "+0000"

    def power_up(self) -> None:
        self._speed_deg_s = self.mechanics.speed_deg_s

    def obey(self, line: str) -> None:
        line = line.upper()
        move = re.fullmatch(r"M(\d{3})|W(\d{3}) \d{3}", line)
        if line in ("C", "C2"):
            self.look()
            azimuth = self.azimuth_form.format(math.floor(self.reading_deg() + 0.5))
            return self.reply(azimuth + self.elevation * (line == "C2"))
        if move and int(move[1] or move[2]) <= _TRAVEL_DEG:
            self.redirect(int(move[1] or move[2]), self._speed_deg_s)
        elif line in ("L", "R"):
            self.redirect(_TRAVEL_DEG * (line == "R"), self._speed_deg_s)
        elif line in ("S", "A"):
            self.stop()
        elif re.fullmatch("X[1-4]", line):
            self._speed_deg_s = self.mechanics.speed_deg_s * int(line[1]) / 4
        elif line:
            return self.reply("?>")
        if line:
            self.emit("\r")


class Gs232B(Gs232A):
    azimuth_form = "AZ={:03d}"
    elevation = "  EL=000"
