"""GRBL 1.1h with the table on its X axis, at one "millimetre" a degree."""

import re

from ..range import SimulatedRange
from .shaft import Mechanics
from .table import SimulatedTable

_WORD = re.compile(r"([A-Z])([-+]?(?:\d+\.?\d*|\.\d+))")
_G_CODES = {0, 1, 4, 10, 17, 20, 21, 53, 54, 90, 91, 92, 92.1, 94}
_DWELL_STEP_S = 0.05


class _Refused(Exception):
    """Its argument is the number in "error:N"."""


class Grbl(SimulatedTable):
    line_ends = "\r\n"  # either, so CR LF earns two replies

    def __init__(self, simulated_range: SimulatedRange, mechanics: Mechanics | None = None) -> None:
        super().__init__(simulated_range, mechanics)
        speed, acceleration = self.mechanics.speed_deg_s, self.mechanics.acceleration_deg_s2
        self.stored = {1: 255.0, 10: 1.0, 13: 0.0, 20: 0.0, 21: 1.0, 22: 0.0}  # its EEPROM, as `$$` lists it
        for first, value in ((100, 200.0), (110, 60 * speed), (120, acceleration), (130, 360.0)):
            self.stored |= {first + axis: value for axis in range(3)}
        self._g54 = 0.0
        self._locked = False

    def power_up(self) -> None:
        self._modes = {"motion": 0.0, "units": 21.0, "distance": 90.0}
        self._feed = self._g92 = 0.0
        self._held_target: float | None = None
        self._on_hold = self._deaf = self._jogging = False
        self._dwell: tuple[object, float] | None = None  # who waits, and how long after the motion
        self._dwell_from_s = 0.0
        self._reports = 0

    def restart(self) -> None:
        super().restart()
        self._locked = bool(self.stored[22])
        self._announce()

    def hit_limit(self, rising: bool) -> None:
        self._alarm(1)

    def receive(self, text: str) -> None:
        """Some characters act at once, wherever in a line they fall."""
        for piece in re.split("([?!~\x18\x85])", text):
            if piece == "\x18":
                self._soft_reset()
            elif self._deaf:
                continue
            elif piece == "?":
                self._report()
            elif piece == "!" and not self._locked and not self._on_hold:
                self._on_hold = not (self._jogging and self.busy())
                self._held_target = self.destination_deg() if self._on_hold else None
                self.stop()
            elif piece == "~" and self._held_target is not None:
                self.drive(self._held_target, self._feed / 60)
                self._on_hold, self._held_target = False, None
            elif piece == "\x85" and self._jogging:
                self.stop()
            elif piece not in "!~\x85":
                super().receive(piece)
                self.work()

    def work(self) -> None:
        self.catch_up()
        while not self._deaf and not self._on_hold and self._dwell_is_over() and self.client.lines:
            line = re.sub(r"\(.*?(\)|$)|;.*|[\x00- \x7f-\xff]", "", self.client.lines.popleft()).upper()
            self.obey(line)

    def next_event_s(self) -> float:
        dwell = self._dwell
        return max(self.shaft.end_s, self._dwell_from_s) + dwell[1] if dwell else self.shaft.end_s

    def obey(self, line: str) -> None:
        try:
            if len(line) > 79:
                raise _Refused(11)
            if line.startswith("$"):
                self._system_command(line[1:])
            elif line:
                if self._locked or (self._jogging and self.busy()):
                    raise _Refused(9)
                self._jogging = False
                self._gcode(line)
        except _Refused as refusal:
            self.reply(f"error:{refusal.args[0]}")
        else:
            if not self._dwell and not self._deaf:
                self.reply("ok")

    def _dwell_is_over(self) -> bool:
        if self._dwell and self._dwell[0] is not self.client:
            self._dwell = None  # its client has gone
        if self._dwell:
            if not self.clock.realtime:
                self.clock.wait_until(self.next_event_s())
            over = self.clock.now_s() >= self.next_event_s()
            self.catch_up()
            if not self._dwell or not over or self.busy():
                return False
            self._dwell = None
            self.reply("ok")
        return True

    def _gcode(self, line: str) -> None:
        if rest := _WORD.sub("", line):
            raise _Refused(2 if rest[0].isalpha() else 1)
        pairs = [(letter, float(number)) for letter, number in _WORD.findall(line)]
        codes, words = {value for letter, value in pairs if letter == "G"}, dict(pairs)
        if codes - _G_CODES or set(words) - set("GFLNPXYZ"):
            raise _Refused(20)
        for mode, choices in (("motion", {0, 1}), ("units", {20, 21}), ("distance", {90, 91})):
            self._modes[mode] = min(codes & choices, default=self._modes[mode])
        unit = 25.4 if self._modes["units"] == 20 else 1.0
        self._feed = words["F"] * unit if "F" in words else self._feed
        if 4 in codes:
            if "P" not in words:
                raise _Refused(28)
            self._dwell = (self.client, -(-words["P"] // _DWELL_STEP_S) * _DWELL_STEP_S)
            self._dwell_from_s = self.clock.now_s()
        if 92.1 in codes:
            self._g92, self._reports = 0.0, 0
        if "X" not in words:
            return
        x, here = words["X"] * unit, self.destination_deg()
        if 92 in codes:
            self._g92, self._reports = here - self._g54 - x, 0
        elif 10 in codes:
            self._g54, self._reports = here - self._g92 - x if words.get("L") == 20 else x, 0
        elif 53 in codes:
            self._move(x)
        else:
            self._move(x + (here if self._modes["distance"] == 91 else self._g54 + self._g92))

    def _move(self, target: float) -> None:
        if self._modes["motion"] == 1 and self._feed <= 0:
            raise _Refused(22)
        if self.stored[20] and not -self.stored[130] <= target <= 0:
            if self._jogging:
                raise _Refused(15)
            return self._alarm(2)
        feed = min(self._feed, self.stored[110]) if self._modes["motion"] == 1 else self.stored[110]
        self.drive(round(target * self.stored[100]) / self.stored[100], feed / 60, self.stored[120])

    def _system_command(self, command: str) -> None:
        if command == "G":
            motion, units, distance = self._modes.values()
            self.reply(f"[GC:G{motion:g} G54 G17 G{units:g} G{distance:g} G94 M5 M9 T0 F{self._feed:g} S0]")
        elif command == "X":
            self._locked = False
        elif command.startswith("J="):
            self._jog(command[2:])
        elif self.busy():
            raise _Refused(8)
        elif command == "$":
            for key, value in self.stored.items():
                self.reply(f"${key}={value:.3f}" if key >= 100 else f"${key}={value:g}")
        elif command == "I":
            self.reply("[VER:1.1h.20190830:SIMULATED]")
            self.reply("[OPT:V,15,128]")
        elif command == "#":
            for name, offset in (("G54", self._g54), ("G55", 0.0), ("G92", self._g92)):
                self.reply(f"[{name}:{self._axes(offset)}]")
        elif (setting := re.fullmatch(r"(\d+)=(\d+\.?\d*)", command)) and int(setting[1]) in self.stored:
            if int(setting[1]) >= 100 and not float(setting[2]):
                raise _Refused(4)
            self.stored[int(setting[1])] = float(setting[2])
        else:
            raise _Refused(5 if command == "H" else 3)

    def _jog(self, line: str) -> None:
        if self._locked or (self.busy() and not self._jogging):
            raise _Refused(8)
        kept = dict(self._modes), self._feed
        self._jogging, self._feed = True, 0.0
        try:
            self._gcode("G1" + line)
        finally:
            self._modes, self._feed = kept

    def _report(self) -> None:
        self.look()
        if self._deaf:
            return
        state = ("Jog" if self._jogging else "Run") if self.busy() else "Idle"
        state = "Alarm" if self._locked else f"Hold:{self.busy():d}" if self._on_hold else state
        machine, offset = (
            round(self.reading_deg() * self.stored[100]) / self.stored[100],
            self._g54 + self._g92,
        )
        place = (
            f"MPos:{self._axes(machine)}"
            if int(self.stored[10]) & 1
            else f"WPos:{self._axes(machine - offset)}"
        )
        extra = "" if self._reports % 10 else f"|WCO:{self._axes(offset)}"
        self._reports += 1
        self.reply(f"<{state}|{place}|FS:{self._feed * self.busy():.0f},0{extra}>")

    def _axes(self, x: float) -> str:
        return f"{x / 25.4:.4f},0.0000,0.0000" if self.stored[13] else f"{x:.3f},0.000,0.000"

    def _alarm(self, number: int) -> None:
        self.abandon_move()
        self._locked = self._deaf = True
        self._dwell = None
        self.reply(f"ALARM:{number}")
        self.reply("[MSG:Reset to continue]")

    def _soft_reset(self) -> None:
        if self.busy():  # steps are lost, so the count no longer tells where the shaft is
            self.abandon_move()
            self.relabel(self.reading_deg() + 0.5)
            self._locked = True
            self.reply("ALARM:3")
        self.power_up()
        self._announce()

    def _announce(self) -> None:
        self.client.lines.clear()
        self.client.unended = ""
        self.reply("")
        self.reply("Grbl 1.1h ['$' for help]")
        if self._locked:
            self.reply("[MSG:'$H'|'$X' to unlock]")
