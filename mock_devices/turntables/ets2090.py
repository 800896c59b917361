"""ETS-Lindgren 2090 with a table that runs from 0 to 360, the antenna facing the far end at 180."""

import re

from .table import SimulatedTable

_HARD_LIMIT = 1 << 5  # in ERR?
_REFUSED, _POWER_ON = 1 << 4, 1 << 7  # in *ESR?


class Ets2090(SimulatedTable):
    ending = "\n"
    line_ends = "\n"
    reading_at_zero_deg = 180.0
    continuous = False  # no stops: it reads modulo 360 and takes the shorter way unless told which

    def power_up(self) -> None:
        self._decimals = 0
        self.error_bits = 0  # while any is set, it refuses to move or to change its position
        self._events = 0

    def restart(self) -> None:
        super().restart()
        self._events = _POWER_ON

    def hit_limit(self, rising: bool) -> None:
        self.error_bits |= _HARD_LIMIT

    def emit(self, text: str) -> None:
        """GPIB marks a message's end on a wire of its own. On a socket a line feed stands for that."""
        super().emit(text if text.endswith("\n") else text + "\n")

    def obey(self, line: str) -> None:
        for command in line.upper().split(";"):
            setting = re.fullmatch(r"(SK[PN]?|CP) *(-?\d+\.?\d*)", command.strip())
            if setting and self.error_bits:
                self._events |= _REFUSED
            elif setting:
                value = round(float(setting[2]), 1) if self._decimals else int(float(setting[2]))
                self.relabel(value) if setting[1] == "CP" else self._seek(setting[1][2:], value)
            else:
                self._plain(command.strip())

    def _plain(self, command: str) -> None:
        if command == "*IDN?":
            self.reply("EMCO,2090-TT,SIMULATED,REV 3.11")
        elif command == "CP?":
            self.look()
            self._reply_angle(round(self.reading_deg(), 1) % 360 if self.continuous else self.reading_deg())
        elif command == "*OPC?":
            self.look()
            self.reply(f"{not self.busy():d}")
        elif command in ("CL?", "WL?"):
            self._reply_angle(360 * (command == "WL?"))
        elif command == "ERR?":
            self.reply(str(self.error_bits))
            self.error_bits = 0
        elif command == "*ESR?":
            self.reply(str(self._events))
            self._events = 0
        elif command in ("N1", "N2"):
            self._decimals = int(command[1]) - 1
        elif command == "ST":
            self.stop()

    def _reply_angle(self, angle_deg: float) -> None:
        self.reply(f"{angle_deg:.{self._decimals}f}")

    def _seek(self, way: str, target_deg: float) -> None:
        if not 0 <= target_deg <= 360:
            self._events |= _REFUSED
            return
        here_deg = self.reading_deg()
        distance_deg = round(target_deg - here_deg, 6)
        if self.continuous:
            ways = {"P": distance_deg % 360, "N": -(-distance_deg % 360)}
            self.redirect(here_deg + ways.get(way, min(ways.values(), key=abs)))
        elif way != ("N" if distance_deg > 0 else "P"):
            self.redirect(target_deg)
