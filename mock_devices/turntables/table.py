"""What all simulated turntables share: the line, the motion and the faults."""

import contextlib
import math
import re
import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from ...records.errors import InputError
from .._handover import Handover
from ..range import SimulatedRange
from ..server import HungUp, Wire
from ._motor import SimulatedAxis, SimulatedMotor
from .shaft import Mechanics

# docs/simulators.md shows these.
FAULTS = {
    "table_link_drop": "The table takes a move and hangs up.",
    "table_late_reply": "A reply waits for the next command.",
    "stall": "The table jams in mid-move.",
    "dead_band": "Moves under 3 deg are ignored.",
    "wrong_way": "The table runs away from its target.",
    "overshoot": "The table runs through its target.",
    "reversed_axis": "The antenna turns against the count.",
    "wrong_scale": "The antenna turns 1.25 times the count.",
    "limit_alarm": "A limit switch trips.",
    "controller_reset": "The controller restarts in mid-move.",
    "reset_on_open": "It restarts when a client connects.",
    **dict.fromkeys(("replies_cr", "replies_lf", "replies_crlf"), "Replies get that line ending."),
}
_ENDINGS = {"replies_cr": "\r", "replies_lf": "\n", "replies_crlf": "\r\n"}
_GEARINGS = {"reversed_axis": -1.0, "wrong_scale": 1.25}
_DEAD_BAND_DEG = 3.0
_IDLE_S = 0.05


@dataclass
class _Client:
    unended: str = ""
    lines: deque[str] = field(default_factory=deque)
    output: str = ""
    late: bool = False
    held: str = ""
    dropped: bool = False


class SimulatedTable(ABC):
    """A family supplies `obey`. Readings are in degrees, as its controller believes them.

    `axes` says which of the range's axes its motors turn: by default, the first motor turns "azimuth".
    The methods for motion act on `motor`, which is that first one except within `addressing`.
    """

    ending = "\r\n"
    line_ends = "\r"
    reading_at_zero_deg = 0.0  # with the antenna facing the far end
    motor_names = "1"  # the default first
    extra_motor_names = ""  # fitted only where `axes` asks for them
    elevation_motor = ""  # the default for the axis of that name, if there is a special one
    runaway_deg = 170.0  # how far a table that has run away goes, if nobody stops it

    def __init__(
        self,
        simulated_range: SimulatedRange,
        mechanics: Mechanics | None = None,
        axes: Mapping[str, SimulatedAxis] | None = None,
    ) -> None:
        self.clock, self.faults = simulated_range.clock, simulated_range.faults
        self.motors: dict[str, SimulatedMotor] = {}  # by the controller's names
        self.turns: dict[str, SimulatedMotor] = {}  # by the range's names
        for name, axis in (axes or {"azimuth": SimulatedAxis()}).items():
            self.turns[name] = self._fit(self._motor_name(name, axis), axis.mechanics or mechanics)
            simulated_range.attach(name, self.turns[name].shaft)
        self.addressed = next(iter(self.motors))
        self.mechanics, self.shaft = self.motor.mechanics, self.motor.shaft
        self._fit_idle_motors()
        self.client = _Client()  # whoever spoke last
        self._lock = threading.Lock()
        self._handover = Handover()
        self.power_up()

    def _motor_name(self, name: str, axis: SimulatedAxis) -> str:
        default = self.elevation_motor if name == "elevation" else ""
        motor_name = (axis.axis or default or self.motor_names)[0].upper()
        choices = self.motor_names + self.extra_motor_names
        if motor_name not in choices or motor_name in self.motors:
            raise InputError(
                f"The simulated controller has no free axis {motor_name!r} for the {name}: "
                f"give each on one port its own, from {', '.join(choices)}."
            )
        return motor_name

    def _fit(self, motor_name: str, mechanics: Mechanics | None) -> SimulatedMotor:
        zero_deg = 0.0 if motor_name == self.elevation_motor else self.reading_at_zero_deg
        self.motors[motor_name] = SimulatedMotor(self.clock, mechanics or Mechanics(), zero_deg)
        return self.motors[motor_name]

    def _fit_idle_motors(self) -> None:
        """Those that turn nothing on the range. This also puts all in the controller's order."""
        names = self.motor_names + self.extra_motor_names
        count = max(len(self.motor_names), *(names.index(name) + 1 for name in self.motors))
        idle = Mechanics(self.mechanics.speed_deg_s, self.mechanics.acceleration_deg_s2)
        self.motors = {name: self.motors.get(name) or self._fit(name, idle) for name in names[:count]}

    @property
    def motor(self) -> SimulatedMotor:
        return self.motors[self.addressed]

    @contextlib.contextmanager
    def addressing(self, motor_name: str) -> Iterator[None]:
        before, self.addressed = self.addressed, motor_name
        try:
            yield
        finally:
            self.addressed = before

    @abstractmethod
    def obey(self, line: str) -> None: ...

    def power_up(self) -> None:  # noqa: B027 (some families have no state)
        """Take on the settings that do not survive a power cut."""

    def restart(self) -> None:
        """Each shaft stays where it is, and the controller calls that zero."""
        self.abandon_move()
        for motor in self.motors.values():
            motor.relabel(0.0)
        self.power_up()

    def hit_limit(self, rising: bool) -> None:
        """Where there is no alarm, a limit switch only cuts the motor."""
        self.motor.jammed = True

    def receive(self, text: str) -> None:
        *lines, self.client.unended = re.split(f"[{self.line_ends}]", self.client.unended[-256:] + text)
        self.client.lines.extend(lines)

    def work(self) -> None:
        """Do what has become due."""
        self.catch_up()
        while self.client.lines:
            self.obey(self.client.lines.popleft().strip())

    def next_event_s(self) -> float:
        return max(motor.shaft.end_s for motor in self.motors.values())

    def serve(self, wire: Wire) -> None:
        with self._handover.after_previous_client():
            self._converse(wire)

    def _converse(self, wire: Wire) -> None:
        client, spoken = _Client(), False
        while True:
            due_s = self.next_event_s() - self.clock.now_s()
            pending = self.clock.realtime and due_s > -1e-3
            data = wire.read(min(max(due_s, 1e-4), _IDLE_S) if pending else _IDLE_S)
            with self._lock:
                if data:
                    self.client = client
                    client.output, client.held = client.output + client.held, ""
                    # A pseudo-terminal shows no sign of a new client before its first byte.
                    if not spoken and self.faults.fires("reset_on_open"):
                        self.restart()
                    spoken = True
                    self.receive(data.decode("latin-1"))
                if self.client is client:
                    self.work()
                output, client.output = client.output, ""
            if client.dropped:
                raise HungUp
            if output:
                wire.write(output.encode("latin-1"))

    def reply(self, text: str) -> None:
        for fault, ending in _ENDINGS.items():
            if self.faults.fires(fault):
                self.ending = ending
        self.emit(text + self.ending)

    def emit(self, text: str) -> None:
        client = self.client
        if client.held or (client.late and text.strip()):
            client.held, client.late = client.held + text, False
        else:
            client.output += text

    def reading_deg(self) -> float:
        return self.motor.reading_deg()

    def destination_deg(self) -> float:
        return self.motor.destination_deg()

    def relabel(self, reading_deg: float) -> None:
        self.motor.relabel(reading_deg)

    def busy(self) -> bool:
        """Whether any motor is being driven."""
        return any(motor.busy() for motor in self.motors.values())

    def look(self) -> None:
        """A client asks how the move is going, which is what moves instant time on."""
        shaft = max((motor.shaft for motor in self.motors.values()), key=lambda shaft: shaft.end_s)
        self.clock.polled(shaft.start_s, shaft.end_s)
        self.catch_up()

    def catch_up(self) -> None:
        for name, motor in self.motors.items():
            if motor.on_arrival and not motor.shaft.is_moving():
                event, motor.on_arrival = motor.on_arrival, None
                with self.addressing(name):
                    event()

    def drive(
        self, reading_deg: float, speed_deg_s: float | None = None, acceleration_deg_s2: float | None = None
    ) -> None:
        """Begin a move, which is each fault's chance to strike."""
        motor, mechanics = self.motor, self.motor.mechanics
        self.client.dropped |= self.faults.fires("table_link_drop")
        self.client.late |= self.faults.fires("table_late_reply")
        reading_deg += mechanics.target_offset_deg
        distance_deg = reading_deg - motor.destination_deg()
        if motor.jammed or not distance_deg:
            return
        if abs(distance_deg) < _DEAD_BAND_DEG and self.faults.fires("dead_band"):
            return
        for fault, gearing in _GEARINGS.items():
            if self.faults.fires(fault):
                motor.shaft.change_gearing(gearing)
        motor.shaft.move_to(
            reading_deg + motor.origin_deg + self._error_deg(distance_deg),
            min(speed_deg_s or math.inf, mechanics.speed_deg_s),
            min(acceleration_deg_s2 or math.inf, mechanics.acceleration_deg_s2),
        )

    def _error_deg(self, distance_deg: float) -> float:
        """How far above its target a move ends, by the fault that strikes it."""
        motor, onward_deg = self.motor, math.copysign(self.runaway_deg, distance_deg)
        if self.faults.fires("stall"):
            motor.jammed = True
            return -distance_deg * 2 / 3
        if self.faults.fires("limit_alarm"):
            motor.on_arrival = lambda: self.hit_limit(distance_deg > 0)
            return -distance_deg / 2
        if self.faults.fires("controller_reset"):
            motor.on_arrival = self.restart
            return -distance_deg / 2
        if self.faults.fires("wrong_way"):
            return -distance_deg - onward_deg
        return onward_deg if self.faults.fires("overshoot") else 0.0

    def redirect(self, reading_deg: float, *rates: float) -> None:
        """Drive to a new target in place of the old one."""
        self.motor.shaft.brake()
        self.drive(reading_deg, *rates)

    def stop(self) -> None:
        self._stop([self.motor])

    def stop_all(self) -> None:
        self._stop(list(self.motors.values()))

    def _stop(self, motors: list[SimulatedMotor]) -> None:
        for motor in motors:
            motor.jammed = False
            motor.shaft.brake()
        if not self.clock.realtime:  # nobody need be left to ask, and so move time on
            self.clock.wait_until(max(motor.shaft.end_s for motor in motors))

    def abandon_move(self) -> None:
        for motor in self.motors.values():
            motor.jammed, motor.on_arrival = False, None
            motor.shaft.brake(at_once=True)
