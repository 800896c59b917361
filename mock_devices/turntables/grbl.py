"""GRBL 1.1h and its kin, at one "millimetre" a degree."""

import math
import re
from collections.abc import Mapping

from ..range import SimulatedRange
from ._motor import SimulatedAxis, SimulatedMotor
from .shaft import Mechanics
from .table import SimulatedTable

_WORD = re.compile(r"([A-Z])([-+]?(?:\d+\.?\d*|\.\d+))")
_G_CODES = {0, 1, 4, 10, 17, 20, 21, 53, 54, 90, 91, 92, 92.1, 94}
_DWELL_STEP_S = 0.05
_MM_PER_INCH = 25.4
_STEPS, _TOP_RATE, _ACCELERATION, _TRAVEL = 100, 110, 120, 130  # settings, to which an axis adds its index
_REPORT_MASK, _INCHES, _SOFT_LIMITS, _HOMING = 10, 13, 20, 22


class _Refused(Exception):
    """Its argument is the number in "error:N"."""


class Grbl(SimulatedTable):
    line_ends = "\r\n"  # either, so CR LF earns two replies
    motor_names = "XYZ"
    extra_motor_names = "ABC"
    banner = "Grbl 1.1h ['$' for help]"
    build_info: tuple[str, ...] = ("[VER:1.1h.20190830:SIMULATED]", "[OPT:V,15,128]")
    slowest_steps_s = 16e6 / 8 / 2**16  # its step timer can count no further
    rotary_motors = ""  # reported in degrees even with $13=1

    def __init__(
        self,
        simulated_range: SimulatedRange,
        mechanics: Mechanics | None = None,
        axes: Mapping[str, SimulatedAxis] | None = None,
    ) -> None:
        super().__init__(simulated_range, mechanics, axes)
        self.stored = {1: 255.0, 10: 1.0, 13: 0.0, 20: 0.0, 21: 1.0, 22: 0.0}  # its EEPROM, as `$$` lists it
        for index, motor in enumerate(self.motors.values()):
            self.stored[_STEPS + index] = 200.0
            self.stored[_TOP_RATE + index] = 60 * motor.mechanics.speed_deg_s
            self.stored[_ACCELERATION + index] = motor.mechanics.acceleration_deg_s2
            self.stored[_TRAVEL + index] = 360.0
        self.g54 = dict.fromkeys(self.motors, 0.0)  # in EEPROM too
        self._locked = False

    def power_up(self) -> None:
        self._modes = {"motion": 0.0, "units": 21.0, "distance": 90.0}
        self._feed = 0.0
        self._g92 = dict.fromkeys(self.motors, 0.0)
        self._held_targets: dict[str, float] = {}
        self._on_hold = self._deaf = self._jogging = self._checking = self._ok_owed = False
        self._dwell: tuple[object, float] | None = None  # who waits, and how long after the motion
        self._dwell_from_s = 0.0
        self._reports = 0

    def restart(self) -> None:
        super().restart()
        self._locked = bool(self.stored[_HOMING])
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
                moving = [name for name, motor in self.motors.items() if self._on_hold and motor.busy()]
                self._held_targets = {name: self.motors[name].destination_deg() for name in moving}
                self.stop_all()
            elif piece == "~" and self._on_hold:
                self._on_hold = False
                self._move(self._held_targets)
            elif piece == "\x85" and self._jogging:
                self.stop_all()
            elif piece not in "!~\x85":
                super().receive(piece)
                self.work()

    def work(self) -> None:
        self.catch_up()
        while not self._deaf and not self._on_hold and self._dwell_is_over() and self.client.lines:
            line = re.sub(r"\(.*?(\)|$)|;.*|[\x00- \x7f-\xff]", "", self.client.lines.popleft()).upper()
            self.obey(line)

    def next_event_s(self) -> float:
        dwell, end_s = self._dwell, super().next_event_s()
        return max(end_s, self._dwell_from_s) + dwell[1] if dwell else end_s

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
            self._refuse(refusal.args[0])
        else:
            if not self._dwell and not self._deaf:
                self.reply("ok")

    def _refuse(self, number: int) -> None:
        self.reply(f"error:{number}")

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
        if codes - _G_CODES or set(words) - {*"GFLNP", *self.motors}:
            raise _Refused(20)
        for mode, choices in (("motion", {0, 1}), ("units", {20, 21}), ("distance", {90, 91})):
            self._modes[mode] = min(codes & choices, default=self._modes[mode])
        unit = _MM_PER_INCH if self._modes["units"] == 20 else 1.0
        self._feed = words["F"] * unit if "F" in words else self._feed
        if 4 in codes:
            if "P" not in words:
                raise _Refused(28)
            self._dwell = (self.client, -(-words["P"] // _DWELL_STEP_S) * _DWELL_STEP_S)
            self._dwell_from_s = self.clock.now_s()
        if 92.1 in codes:
            self._g92, self._reports = dict.fromkeys(self.motors, 0.0), 0
        targets = {}
        for name in [name for name in self.motors if name in words]:
            value, here = words[name] * unit, self.motors[name].destination_deg()
            if 92 in codes:
                self._g92[name], self._reports = here - self.g54[name] - value, 0
            elif 10 in codes:
                self.g54[name] = here - self._g92[name] - value if words.get("L") == 20 else value
                self._reports = 0
            elif 53 in codes:
                targets[name] = value
            else:
                targets[name] = value + (here if self._modes["distance"] == 91 else self._offsets()[name])
        if targets and not self._checking:
            self._move(targets)

    def _move(self, targets: dict[str, float]) -> None:
        """Along a straight line, so that the axes start and end together, after any move before it."""
        if self._modes["motion"] == 1 and self._feed <= 0:
            raise _Refused(22)
        beyond = any(not -self._setting(_TRAVEL, name) <= at <= 0 for name, at in targets.items())
        if self.stored[_SOFT_LIMITS] and beyond:
            if self._jogging:
                raise _Refused(15)
            self._alarm(2)
            self._ok_owed = True
            return
        steps = {name: self._setting(_STEPS, name) for name in targets}
        targets = {name: round(target * steps[name]) / steps[name] for name, target in targets.items()}
        lengths = {name: abs(at - self.motors[name].destination_deg()) for name, at in targets.items()}
        path = math.hypot(*lengths.values())
        shares = {
            name: length / path if path else 1.0 for name, length in lengths.items() if length or not path
        }
        if not shares:
            return
        feed = self._feed if self._modes["motion"] == 1 else math.inf
        speed = min(feed, *(self._setting(_TOP_RATE, name) / share for name, share in shares.items())) / 60
        speed = max(speed, self.slowest_steps_s / max(share * steps[name] for name, share in shares.items()))
        acceleration = min(self._setting(_ACCELERATION, name) / share for name, share in shares.items())
        queue_ends_s = super().next_event_s()
        for name, share in shares.items():
            with self.addressing(name):
                self.motor.shaft.stand_until(queue_ends_s)
                self.drive(targets[name], speed * share, acceleration * share)

    def _setting(self, first: int, motor_name: str) -> float:
        return self.stored[first + list(self.motors).index(motor_name)]

    def _offsets(self) -> dict[str, float]:
        return {name: self.g54[name] + self._g92[name] for name in self.motors}

    def _system_command(self, command: str) -> None:
        if command == "G":
            motion, units, distance = self._modes.values()
            self.reply(f"[GC:G{motion:g} G54 G17 G{units:g} G{distance:g} G94 M5 M9 T0 F{self._feed:g} S0]")
        elif command == "X":
            self._unlock()
        elif command.startswith("J="):
            self._jog(command[2:])
        elif self.busy():
            raise _Refused(8)
        elif command == "$":
            for key, value in sorted(self.stored.items()):
                self.reply(f"${key}={value:.3f}" if _STEPS <= key < _TRAVEL + 10 else f"${key}={value:g}")
        elif command == "I":
            for line in self.build_info:
                self.reply(line)
        elif command == "C" and not self._checking:
            self._checking = True
            self.reply("[MSG:Enabled]")
        elif command == "#":
            unused = dict.fromkeys(self.motors, 0.0)
            for name, offsets in (("G54", self.g54), ("G55", unused), ("G92", self._g92)):
                self.reply(f"[{name}:{self._axes(offsets)}]")
        elif (setting := re.fullmatch(r"(\d+)=(\d+\.?\d*)", command)) and int(setting[1]) in self.stored:
            if int(setting[1]) >= _STEPS and not float(setting[2]):
                raise _Refused(4)
            if int(setting[1]) == _SOFT_LIMITS and float(setting[2]) and not self.stored[_HOMING]:
                raise _Refused(10)
            self.stored[int(setting[1])] = float(setting[2])
        else:
            raise _Refused(5 if command == "H" else 3)

    def _unlock(self) -> None:
        if self._locked:
            self.reply("[MSG:Caution: Unlocked]")
        self._locked = False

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
        state = "Check" if self._checking else state
        state = "Alarm" if self._locked else f"Hold:{self.busy():d}" if self._on_hold else state
        machine, offsets = {}, self._offsets()
        for name, motor in self.motors.items():
            steps = self._setting(_STEPS, name)
            machine[name] = round(motor.reading_deg() * steps) / steps
        work = {name: machine[name] - offsets[name] for name in machine}
        self.reply(self._status(state, self._axes(machine), self._axes(work)))
        self._reports += 1

    def _status(self, state: str, machine: str, work: str) -> str:
        place = f"MPos:{machine}" if int(self.stored[_REPORT_MASK]) & 1 else f"WPos:{work}"
        extra = "" if self._reports % 10 else f"|WCO:{self._axes(self._offsets())}"
        return f"<{state}|{place}|FS:{self._feed * self.busy():.0f},0{extra}>"

    def _axes(self, values: dict[str, float]) -> str:
        return ",".join(
            f"{value / _MM_PER_INCH:.4f}"
            if self.stored[_INCHES] and name not in self.rotary_motors
            else f"{value:.3f}"
            for name, value in values.items()
        )

    def _alarm(self, number: int) -> None:
        self.abandon_move()
        self._locked = self._deaf = True
        self._dwell = None
        self.reply(f"ALARM:{number}")
        self.reply("[MSG:Reset to continue]")

    def _soft_reset(self) -> None:
        if self.busy():  # steps are lost, so the count no longer tells where the shaft is
            for motor in filter(SimulatedMotor.busy, self.motors.values()):
                motor.relabel(motor.reading_deg() + 0.5)
            self.abandon_move()
            self._locked = True
            self.reply("ALARM:3")
        if self._dwell or self._ok_owed:  # the line that was waiting is released, ahead of the banner
            self.reply("ok")
        self.power_up()
        self._announce()

    def _announce(self) -> None:
        self.client.lines.clear()
        self.client.unended = ""
        self.reply("")
        self.reply(self.banner)
        for line in self._lock_notice() if self._locked else ():
            self.reply(line)

    def _lock_notice(self) -> list[str]:
        return ["[MSG:'$H'|'$X' to unlock]"]


class Grbl09(Grbl):
    """Only as far as it takes to recognise it."""

    banner = "Grbl 0.9j ['$' for help]"

    def _status(self, state: str, machine: str, work: str) -> str:
        return f"<{state},MPos:{machine},WPos:{work}>"


class GrblHal(Grbl):
    """With a fourth, rotary axis. It keeps G92 through a reset and a power cut."""

    motor_names = "XYZA"
    extra_motor_names = "BC"
    banner = "GrblHAL 1.1f ['$' or '$HELP' for help]"
    build_info = ("[VER:1.1f.20260817:SIMULATED]", "[AXS:4:XYZA]", "[FIRMWARE:grblHAL]")
    slowest_steps_s = 0.0
    rotary_motors = "A"

    def power_up(self) -> None:
        kept = getattr(self, "_g92", {})
        super().power_up()
        self._g92 |= kept
        self._standing_error = 0

    def restart(self) -> None:
        SimulatedTable.restart(self)
        self._locked = self._must_home()
        self._announce()

    def obey(self, line: str) -> None:
        """After an error it refuses all G-code alike, until an empty line or a $ command."""
        if self._standing_error and line and not line.startswith("$"):
            return self._refuse(self._standing_error)
        super().obey(line)
        if not line or line.startswith("$"):
            self._standing_error = 0

    def _refuse(self, number: int) -> None:
        self._standing_error = number
        super()._refuse(number)

    def _must_home(self) -> bool:
        return bool(int(self.stored[_HOMING]) & 1 << 2)

    def _unlock(self) -> None:
        if self._locked and self._must_home():
            raise _Refused(46)
        super()._unlock()

    def _lock_notice(self) -> list[str]:
        return ["ALARM:11", "[MSG:Homing cycle required]"] if self._must_home() else super()._lock_notice()
