"""The dialogue with one GRBL board, whose queue, lock and resets all its axes share."""

import re
import time
from collections.abc import Iterator

from ....records.errors import InstrumentError, TransientError, ZeroLostError
from ...links.serial import SerialLink

AXES = "XYZABC"

_STATUS_INTERVAL_S = 0.2  # GRBL asks for at most 5 reports a second
_FOREIGN_MOVE_S = 60.0  # how long to wait for a move that another program began
_STRAY_LINES = 20
_RESET = "\x18"
_MM_PER_INCH = 25.4
_INCHES, _HOMING = 13, 22  # settings
_STATUS = re.compile(r"<([\w:]+)\|([MW])Pos:(-?\d+\.\d+(?:,-?\d+\.\d+)*)(?:\|.*)?>")
_BANNER = re.compile(r"Grbl\w* \d")
_TOO_OLD = re.compile(r"Grbl 0\.\d|<\w+,MPos:")
_TURNING = ("Run", "Jog", "Home", "Hold:1", "Door:2", "Door:3")
_ALARMS = {"1": "a hard limit switch tripped", "2": "the move passed a soft limit", "3": "reset in motion"}
_SYNTAX_ERRORS = ("error:1", "error:2", "error:3")  # which in a line of ours mean noise on the cable


def locked() -> ZeroLostError:
    return ZeroLostError(
        "The GRBL controller is locked, as it is after an alarm or until it is homed. "
        "Home it, or turn the table to 0 deg and set zero again."
    )


class Board:
    """Positions are in work coordinates, by the axis's letter."""

    def __init__(self, link: SerialLink) -> None:
        self._link = link
        self.build_info = self.version = ""
        self.stored: dict[int, float] = {}  # as `$$` lists them
        self.last_digit: dict[str, float] = {}  # what it is worth, in the reports of each axis
        self.restarted = False  # when we made contact
        self.starts_here = False  # it has only just started, so it knows nothing but where it stands
        self.found_in_alarm = False

        self._state = ""
        self._offsets: dict[str, float] = {}  # of work coordinates from the machine's
        self._zero_owed = False  # `starts_here`, and it has not yet been told to call that 0
        self._in_contact = False  # from then on, a banner that we did not ask for is a fault
        self._queued = False  # a move of ours may not have ended
        self._dwelling = False  # the `ok` that marks its end is owed
        self._in_g1 = False  # we have put it in G1, and a restart would put it back in G0
        self._error_stands = False  # grblHAL repeats an error for all G-code, until a $ command
        self._deaf = False  # after a limit alarm it answers nothing until it is reset

    @property
    def is_stock(self) -> bool:
        return not re.search("grblHAL|FluidNC", self.build_info)

    def greet(self) -> None:
        self._dwelling = False
        if not self._hail(self._link.timeout_s):
            if self._in_contact or self._link.first_heard.strip():
                raise self._link.no_reply("?")
            # A GRBL that is turning answers, so this reset cannot cost a position that it still had.
            self._link.write(_RESET)
            if not self._hail(min(self._link.timeout_s, 1.0)):
                raise self._link.no_reply("?")
        if self._in_contact and self._state in ("Idle", "Alarm"):
            self._flush_line()
            if self._is_in_g0() and self._in_g1:
                raise self._restart()  # the banner came while the link was down

    def take_over(self) -> None:
        """Find out what it is and how it stands, once for all its axes."""
        if self._in_contact:
            return
        self._outwait(_FOREIGN_MOVE_S)
        if self._state not in ("Idle", "Alarm"):
            # Left on hold, with a move queued that must not resume. A reset drops G92 as well.
            self._link.write(_RESET)
            self._hail(self._link.timeout_s)
            self.restarted = True
        self._in_contact = True
        self._flush_line()
        self.build_info = "\n".join(self._command("$I"))
        version = re.search(r"\[VER:(.*)\]", self.build_info)
        self.version = version[1].rstrip(":").replace(":", " ") if version else ""
        settings = re.findall(r"\$(\d+)=(-?\d+\.?\d*)", "\n".join(self._command("$$")))
        self.stored = {int(key): float(value) for key, value in settings}
        self._read_offsets()
        uncounted = all(self._is_at_machine_zero(axis, at) for axis, at in self.read_positions().items())
        in_alarm = self._state == "Alarm"
        awaits_homing = in_alarm and uncounted and bool(self.stored.get(_HOMING))
        # A stored offset outlives the step count that gave it its meaning, so it must not be used.
        self.starts_here = self._zero_owed = uncounted and (self.restarted or awaits_homing)
        self.found_in_alarm = in_alarm and not awaits_homing
        self.restarted |= in_alarm

    def has_stale_offset(self, axis: str) -> bool:
        """Whether it seems to have restarted unheard, and reads its stored offset in place of a position."""
        uncounted = self._is_at_machine_zero(axis, self.read_positions()[axis])
        return uncounted and bool(self.offset(axis)) and self._is_in_g0()

    def offset(self, axis: str) -> float:
        return 0.0 if self._zero_owed else self._offsets.get(axis, 0.0)

    def read_positions(self) -> dict[str, float]:
        self._listen(0.0)  # to reports that came unasked, which are old by now
        self._link.write("?")
        for line in self._lines(self._link.timeout_s):
            if status := _STATUS.fullmatch(line):
                self._state, reported = status[1], self._by_axis(status[3])
                added = self._offsets if status[2] == "W" else {}
                return {
                    axis: at + (added.get(axis, 0.0) - self.offset(axis)) for axis, at in reported.items()
                }
        raise self._link.no_reply("?")

    def start_move(self, axis: str, position: float, feed: float) -> None:
        self._listen(0.0)  # for a banner, before anything moves
        if self._zero_owed:
            self.relabel({})
        self._queued = True
        self._command(f"G21G90G94G1{axis}{position:.4f}F{feed:.4f}")
        self._in_g1, self._state = True, "Run"

    def is_moving(self) -> bool:
        """A dwell is acknowledged the moment motion ends. P0, as any other is rounded up to 50 ms."""
        if not self._queued:
            return self._state in _TURNING
        if not self._dwelling:
            self._dwelling = True
            self._state = "Run"
            self._link.send("G4P0")
        overdue = self._state == "Idle"
        for _ in self._lines(self._link.timeout_s if overdue else _STATUS_INTERVAL_S):
            if not self._dwelling:
                return False
        if overdue:
            raise self._link.no_reply("G4P0")
        return True

    def halt(self, braking_s: float) -> None:
        """Hold, and only at rest reset to empty the queue: a reset in motion loses the position."""
        if not self._queued:
            return
        self._link.write("!")
        self._listen(0.05)  # to whatever an interrupted exchange was still owed
        self._outwait(self._link.timeout_s + braking_s)
        self._reset()

    def relabel(self, positions: dict[str, float]) -> None:
        """G92 goes with the step count at a restart. An offset in EEPROM would outlive it, and be wrong."""
        if self._zero_owed:
            positions = {axis: 0.0 for axis, offset in self._offsets.items() if offset} | positions
        if self._state == "Alarm":
            self._command("$X")
            self._state = "Idle"
        if positions:
            self._command("G21G92" + "".join(f"{axis}{at:.4f}" for axis, at in positions.items()))
        self._command("G1F1")  # moves nothing, and shows the next program that it has not restarted since
        self._in_g1, self._zero_owed = True, False
        self._read_offsets()

    def _is_at_machine_zero(self, axis: str, position: float) -> bool:
        return abs(position + self.offset(axis)) < 1.5 * self.last_digit[axis]

    def _is_in_g0(self) -> bool:
        return any(line.startswith("[GC:G0 ") for line in self._command("$G"))

    def _hail(self, wait_s: float) -> bool:
        """Ask until it answers: opening the port restarts most boards, which takes two seconds."""
        deadline_s = time.perf_counter() + wait_s
        while time.perf_counter() < deadline_s:
            self._link.write("?")
            for line in self._lines(_STATUS_INTERVAL_S):
                if status := _STATUS.fullmatch(line):
                    self._state = status[1]
                    return True
        return False

    def _outwait(self, wait_s: float) -> None:
        deadline_s = time.perf_counter() + wait_s
        self.read_positions()
        while self._state in _TURNING:
            if time.perf_counter() > deadline_s:
                raise InstrumentError("The GRBL controller is still turning the table. Let it stop first.")
            self._listen(_STATUS_INTERVAL_S)
            self.read_positions()

    def _reset(self) -> None:
        """Empty the queue of a board at rest. That clears G92, so the zero of every axis is put back."""
        before = self.read_positions()
        self._in_g1 = False
        self._link.write(_RESET)
        if not any(_BANNER.search(self._link.reply("a reset")) for _ in range(_STRAY_LINES)):
            raise self._link.no_reply("a reset")
        self._queued = self._dwelling = False
        self._read_offsets()
        after = self.read_positions()
        if self._state == "Alarm":
            raise self._restart()
        self.relabel(
            {axis: at for axis, at in before.items() if abs(after[axis] - at) > self.last_digit[axis]}
        )

    def _flush_line(self) -> None:
        """Spoil any half line left by a killed program; a bare line feed would carry it out."""
        self._link.send("#")
        self._error_stands = True
        if not any(line.startswith("error") for line in self._lines(self._link.timeout_s)):
            raise self._link.no_reply("#")

    def _read_offsets(self) -> None:
        system = re.search(r"G5[4-9]", " ".join(self._command("$G")))
        listed = dict(re.findall(r"\[(G\d+):([-\d.,]+)\]", " ".join(self._command("$#"))))
        parts = [
            self._by_axis(listed[name]) for name in (system[0] if system else "G54", "G92") if name in listed
        ]
        self._offsets = (
            {axis: sum(part.get(axis, 0.0) for part in parts) for axis in parts[0]} if parts else {}
        )

    def _by_axis(self, fields: str) -> dict[str, float]:
        """With $13=1, inches have four decimals. A rotary axis keeps its degrees, and three."""
        values = {}
        for axis, field in zip(AXES, re.findall(r"-?\d+\.?\d*", fields), strict=False):
            in_inches = self.stored.get(_INCHES) and len(field.partition(".")[2]) > 3
            values[axis] = float(field) * (_MM_PER_INCH if in_inches else 1.0)
            self.last_digit[axis] = 0.0001 * _MM_PER_INCH if in_inches else 0.001
        return values

    def _command(self, command: str) -> list[str]:
        """Send a line and return what comes before its `ok`."""
        if self._error_stands and not command.startswith("$"):
            self._command("$G")
        self._link.send(command)
        replies: list[str] = []
        for line in self._lines(self._link.timeout_s):
            if line == "ok":
                self._error_stands = False
                return replies
            if line.startswith("error"):
                self._error_stands = True
                raise self._refusal(command, line)
            replies.append(line)
        raise self._link.no_reply(command)

    def _refusal(self, command: str, error: str) -> InstrumentError:
        if error == "error:9":
            self._queued = False
            return locked()
        if error == "error:46":
            return InstrumentError(
                "This grblHAL controller stays locked until it is homed (error:46). "
                "Home it with another program ($H), or add 64 to its $22 so that it may be unlocked."
            )
        kind = TransientError if error in _SYNTAX_ERRORS else InstrumentError
        return kind(f"The GRBL controller refused {command!r} with {error}. Check its cable and settings.")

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
        while (line := self._link.read_line(deadline_s - time.perf_counter())) is not None:
            if _TOO_OLD.match(line):
                raise InstrumentError(
                    f"The controller on {self._link.port} runs GRBL 0.9 or older, whose reports and "
                    "commands differ. Put GRBL 1.1 on it, after noting its settings ($$)."
                )
            if _BANNER.search(line):
                if self._in_contact:
                    raise self._restart()
                self.restarted = True
            elif line.startswith("ALARM:") and self._in_contact:
                self._queued, self._deaf = False, line in ("ALARM:1", "ALARM:2")
                raise InstrumentError(
                    f"The GRBL controller raised {line}: {_ALARMS.get(line[6:], 'see its manual')}. "
                    "Free the table, check the limits in the plan, and set zero again."
                )
            elif line == "ok" and self._dwelling:
                self._queued = self._dwelling = False
            yield line
            if time.perf_counter() > deadline_s + self._link.timeout_s:
                return  # some other device, which never stops talking

    def _restart(self) -> ZeroLostError:
        self._queued = self._dwelling = self._in_g1 = False
        self._in_contact, self._offsets = False, {}
        try:
            self._listen(0.05)  # grblHAL follows its banner with an alarm, which is no new fault
        finally:
            self._in_contact = True
        return ZeroLostError(
            "The GRBL controller restarted and has forgotten zero. Check its power and USB cable, "
            "then turn the table to 0 deg and set zero again."
        )
