"""GRBL 1.1 on a stepper, in work coordinates. Nothing is written to its EEPROM."""

import re
import time
from collections.abc import Iterator

from ...records.errors import InputError, InstrumentError, TransientError, ZeroLostError
from .controller import SerialController

_STATUS_INTERVAL_S = 0.2  # GRBL asks for at most 5 reports a second
_FOREIGN_MOVE_S = 60.0  # how long to wait for a move that another program began
_STRAY_LINES = 20
_RESET = "\x18"
_STATUS = re.compile(r"<([\w:]+)\|([MW])Pos:(-?\d+\.\d+(?:,-?\d+\.\d+)*)(?:\|.*)?>")
_BANNER = re.compile(r"Grbl\w* \d")
_TURNING = ("Run", "Jog", "Home", "Hold:1", "Door:2", "Door:3")
_ALARMS = {"1": "a hard limit switch tripped", "2": "the move passed a soft limit", "3": "reset in motion"}


class Grbl(SerialController):
    family = "GRBL controller"
    axes = "XYZABC"
    baud = 115200
    ending = "\n"  # CR LF would earn two acknowledgements
    poll_interval_s = 0.0  # is_moving does the waiting
    reports_while_moving = True
    announces_restart = True

    _state = ""
    _units_per_report = 1.0
    _work_offset = 0.0
    _in_contact = False  # from then on, a banner that we did not ask for is a fault
    _queued = False  # a move of ours may not have ended
    _dwelling = False  # the `ok` that marks its end is owed
    _has_moved = False  # since the last reset
    _deaf = False  # after a limit alarm it answers nothing until it is reset

    def greet(self) -> None:
        self._dwelling = False
        if not self._hail(self.link.timeout_s):
            if self._in_contact or self.link.first_heard.strip():
                raise self.link.no_reply("?")
            # A GRBL that is turning answers, so this reset cannot cost a position that it still had.
            self.link.write(_RESET)
            if not self._hail(min(self.link.timeout_s, 1.0)):
                raise self.link.no_reply("?")
        if self._has_moved and self._state == "Idle":
            self._flush_line()
            if any(line.startswith("[GC:G0 ") for line in self._command("$G")):
                raise self._restart()  # our G1 is forgotten: the banner came while the link was down

    def describe(self) -> str:
        self._outwait(_FOREIGN_MOVE_S)
        if self._state not in ("Idle", "Alarm"):
            # Left on hold, with a move queued that must not resume. A reset drops G92 as well.
            self.link.write(_RESET)
            self._hail(self.link.timeout_s)
            self.restarted = True
        self._in_contact = True
        self.restarted |= self._state == "Alarm"
        self._flush_line()
        version = next((line[5:-1] for line in self._command("$I") if line.startswith("[VER:")), "")
        lines = "\n".join(self._command("$$"))
        stored = {int(key): float(value) for key, value in re.findall(r"\$(\d+)=(-?\d+\.?\d*)", lines)}
        index = self.axes.index(self.axis)
        if not all(stored.get(first + index, 0) > 0 for first in (100, 110, 120)):
            raise InputError(f"This GRBL controller has no {self.axis} axis set up: check axis in the plan.")
        self._units_per_report = 25.4 if stored.get(13) else 1.0
        self.resolution = max(1 / stored[100 + index], 0.00254 if stored.get(13) else 0.001)
        # GRBL obeys its own maxima whatever we ask.
        fastest_deg_s, briskest_deg_s2 = (
            stored[110 + index] / 60 / self.scale,
            stored[120 + index] / self.scale,
        )
        self.speed_deg_s = min(self.settings.speed_deg_s or fastest_deg_s, fastest_deg_s)
        self.acceleration_deg_s2 = min(self.settings.acceleration_deg_s2 or briskest_deg_s2, briskest_deg_s2)
        self._read_work_offset()
        if stored.get(20) and 130 + index in stored:
            self.travel = (-stored[130 + index] - self._work_offset, -self._work_offset)
        return f"GRBL {version.rstrip(':').replace(':', ' ')}".strip()

    def read_position(self) -> float:
        self.link.write("?")
        for line in self._lines(self.link.timeout_s):
            if status := _STATUS.fullmatch(line):
                self._state = status[1]
                position = self._on_our_axis(status[3])
                return position - self._work_offset if status[2] == "M" else position
        raise self.link.no_reply("?")

    def start_move(self, position: float, speed: float | None) -> None:
        self._listen(0.0)  # for a banner, before anything moves
        feed = 60 * (speed or self.speed_deg_s * self.scale)
        self._queued = True
        self._command(f"G21G90G94G1{self.axis}{position:.4f}F{feed:.4f}")
        self._has_moved = True
        self._state = "Run"

    def is_moving(self) -> bool:
        """A dwell is acknowledged the moment motion ends. P0, as any other is rounded up to 50 ms."""
        if not self._queued:
            return self._state in _TURNING
        if not self._dwelling:
            self._dwelling = True
            self._state = "Run"
            self.link.send("G4P0")
        overdue = self._state == "Idle"
        for _ in self._lines(self.link.timeout_s if overdue else _STATUS_INTERVAL_S):
            if not self._dwelling:
                return False
        if overdue:
            raise self.link.no_reply("G4P0")
        return True

    def halt(self) -> None:
        """Hold, and only at rest reset to empty the queue: a reset in motion loses the position."""
        if not self._queued:
            return
        self.link.write("!")
        self._listen(0.05)  # to whatever an interrupted exchange was still owed
        self._outwait(self.link.timeout_s + self.speed_deg_s / self.acceleration_deg_s2)
        self._reset()

    def relabel(self, position: float) -> bool:
        # G92 goes with the step count at a restart. An offset in EEPROM would outlive it, and be wrong.
        if self._state == "Alarm":
            self._command("$X")
        self._command(f"G21G92{self.axis}{position:.4f}")
        self._read_work_offset()
        return True

    def _hail(self, wait_s: float) -> bool:
        """Ask until it answers: opening the port restarts most boards, which takes two seconds."""
        deadline_s = time.perf_counter() + wait_s
        while time.perf_counter() < deadline_s:
            self.link.write("?")
            for line in self._lines(_STATUS_INTERVAL_S):
                if status := _STATUS.fullmatch(line):
                    self._state = status[1]
                    return True
        return False

    def _outwait(self, wait_s: float) -> None:
        deadline_s = time.perf_counter() + wait_s
        self.read_position()
        while self._state in _TURNING:
            if time.perf_counter() > deadline_s:
                raise InstrumentError("The GRBL controller is still turning the table. Let it stop first.")
            self._listen(_STATUS_INTERVAL_S)
            self.read_position()

    def _reset(self) -> None:
        """Empty the queue of a table at rest. That clears G92, so zero has to be put back."""
        position = self.read_position()
        self._has_moved = False
        self.link.write(_RESET)
        if not any(_BANNER.search(self.link.reply("a reset")) for _ in range(_STRAY_LINES)):
            raise self.link.no_reply("a reset")
        self._queued = self._dwelling = False
        self._read_work_offset()
        shift = self.read_position() - position
        if self._state == "Alarm":
            raise self._restart()
        if abs(shift) > self.resolution / 2:
            self.relabel(position)

    def _flush_line(self) -> None:
        """Spoil any half line left by a killed program; a bare line feed would carry it out."""
        self.link.send("#")
        if not any(line.startswith("error") for line in self._lines(self.link.timeout_s)):
            raise self.link.no_reply("#")

    def _read_work_offset(self) -> None:
        modes = re.search(r"G5[4-9]", " ".join(self._command("$G")))
        offsets = dict(re.findall(r"\[(G\d+):([-\d.,]+)\]", " ".join(self._command("$#"))))
        names = (modes[0] if modes else "G54", "G92")
        self._work_offset = sum(self._on_our_axis(offsets[name]) for name in names if name in offsets)

    def _on_our_axis(self, values: str) -> float:
        fields = values.split(",")
        index = self.axes.index(self.axis)
        if index >= len(fields):
            raise InputError(f"This GRBL controller has no {self.axis} axis: check axis in the plan.")
        return self.number("?", fields[index]) * self._units_per_report

    def _command(self, command: str) -> list[str]:
        """Send a line and return what comes before its `ok`."""
        self.link.send(command)
        replies: list[str] = []
        for line in self._lines(self.link.timeout_s):
            if line == "ok":
                return replies
            if line == "error:9":
                self._queued = False
                raise ZeroLostError(
                    "The GRBL controller is locked, as it is after an alarm or until it is homed. "
                    "Home it, or turn the table to 0 deg and set zero again."
                )
            if line.startswith("error"):
                # Errors 1 to 3 are of syntax, which in a line of ours means noise on the cable.
                kind = TransientError if line in ("error:1", "error:2", "error:3") else InstrumentError
                raise kind(
                    f"The GRBL controller refused {command!r} with {line}. Check its cable and settings."
                )
            replies.append(line)
        raise self.link.no_reply(command)

    def _listen(self, wait_s: float) -> None:
        for _ in self._lines(wait_s):
            pass

    def _lines(self, wait_s: float) -> Iterator[str]:
        """What arrives within the wait, watched for the messages that may come at any time."""
        if self._deaf:
            raise ZeroLostError(
                "The GRBL controller is halted by an alarm. Open it afresh and set zero again."
            )
        deadline_s = time.perf_counter() + wait_s
        while (line := self.link.read_line(deadline_s - time.perf_counter())) is not None:
            if _BANNER.search(line):
                self.restarted = True
                if self._in_contact:
                    raise self._restart()
            elif line.startswith("ALARM:") and self._in_contact:
                self._queued, self._deaf = False, line in ("ALARM:1", "ALARM:2")
                raise InstrumentError(
                    f"The GRBL controller raised {line}: {_ALARMS.get(line[6:], 'see its manual')}. "
                    "Free the table, check the limits in the plan, and set zero again."
                )
            elif line == "ok" and self._dwelling:
                self._queued = self._dwelling = False
            yield line
            if time.perf_counter() > deadline_s + self.link.timeout_s:
                return  # some other device, which never stops talking

    def _restart(self) -> ZeroLostError:
        self._queued = self._dwelling = self._has_moved = False
        self._work_offset = 0.0
        return ZeroLostError(
            "The GRBL controller restarted and has forgotten zero. Check its power and USB cable, "
            "then turn the table to 0 deg and set zero again."
        )
