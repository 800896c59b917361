"""What all simulated turntables share: the line, the motion and the faults."""

import re
import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from ..range import SimulatedRange
from ..server import HungUp, Wire
from .shaft import Mechanics, MovingShaft

FAULTS = {
    "table_link_drop": "The table takes a move, and the link drops before it can answer.",
    "table_late_reply": "The first reply after a move is held back until the next command.",
    "stall": "The table jams a third of the way through a move, until it is told to stop.",
    "dead_band": "The controller ignores a move of less than 3 degrees.",
    "limit_alarm": "A limit switch trips half-way through a move.",
    "controller_reset": "The controller restarts half-way through a move and forgets zero.",
    "reset_on_open": "The controller restarts when a client connects.",
    "replies_cr": "From then on, replies end in CR.",
    "replies_lf": "From then on, replies end in LF.",
    "replies_crlf": "From then on, replies end in CR LF.",
}
_ENDINGS = {"replies_cr": "\r", "replies_lf": "\n", "replies_crlf": "\r\n"}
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
    """A family supplies `obey`. Readings are in degrees, as its controller believes them."""

    ending = "\r\n"
    line_ends = "\r"
    reading_at_zero_deg = 0.0  # with the antenna facing the far end

    def __init__(self, simulated_range: SimulatedRange, mechanics: Mechanics | None = None) -> None:
        self.mechanics = mechanics or Mechanics()
        self.clock, self.faults = simulated_range.clock, simulated_range.faults
        self.shaft = MovingShaft(self.clock, self.mechanics)
        simulated_range.shaft = self.shaft
        self.client = _Client()  # whoever spoke last
        self._origin_deg = -self.reading_at_zero_deg
        self._jammed = False
        self._on_arrival: Callable[[], None] | None = None
        self._lock = threading.Lock()
        self.power_up()

    @abstractmethod
    def obey(self, line: str) -> None: ...

    def power_up(self) -> None:  # noqa: B027 (some families have no state)
        """Take on the settings that do not survive a power cut."""

    def restart(self) -> None:
        """The shaft stays where it is, and the controller calls that zero."""
        self.abandon_move()
        self.relabel(0.0)
        self.power_up()

    def hit_limit(self, rising: bool) -> None:
        """Where there is no alarm, a limit switch only cuts the motor."""
        self._jammed = True

    def receive(self, text: str) -> None:
        *lines, self.client.unended = re.split(f"[{self.line_ends}]", self.client.unended[-256:] + text)
        self.client.lines.extend(lines)

    def work(self) -> None:
        """Do what has become due."""
        self.catch_up()
        while self.client.lines:
            self.obey(self.client.lines.popleft().strip())

    def next_event_s(self) -> float:
        return self.shaft.end_s

    def serve(self, wire: Wire) -> None:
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
        return self.shaft.motor_deg() - self._origin_deg

    def destination_deg(self) -> float:
        return self.shaft.destination_deg - self._origin_deg

    def relabel(self, reading_deg: float) -> None:
        self._origin_deg = self.shaft.motor_deg() - reading_deg

    def busy(self) -> bool:
        """As the controller believes: a jammed table is still being driven."""
        return self._jammed or self.shaft.is_moving()

    def look(self) -> None:
        """A client asks how the move is going, which is what moves instant time on."""
        self.clock.polled(self.shaft.start_s, self.shaft.end_s)
        self.catch_up()

    def catch_up(self) -> None:
        if self._on_arrival and not self.shaft.is_moving():
            event, self._on_arrival = self._on_arrival, None
            event()

    def drive(
        self, reading_deg: float, speed_deg_s: float | None = None, acceleration_deg_s2: float | None = None
    ) -> None:
        """Begin a move, which is each fault's chance to strike."""
        self.client.dropped |= self.faults.fires("table_link_drop")
        self.client.late |= self.faults.fires("table_late_reply")
        distance_deg = reading_deg - self.destination_deg()
        if self._jammed or not distance_deg:
            return
        if abs(distance_deg) < _DEAD_BAND_DEG and self.faults.fires("dead_band"):
            return
        share = 1.0
        if self.faults.fires("stall"):
            share, self._jammed = 1 / 3, True
        elif self.faults.fires("limit_alarm"):
            share, self._on_arrival = 1 / 2, lambda: self.hit_limit(distance_deg > 0)
        elif self.faults.fires("controller_reset"):
            share, self._on_arrival = 1 / 2, self.restart
        self.shaft.move_to(
            reading_deg + self._origin_deg - (1 - share) * distance_deg,
            min(speed_deg_s or self.mechanics.speed_deg_s, self.mechanics.speed_deg_s),
            min(
                acceleration_deg_s2 or self.mechanics.acceleration_deg_s2, self.mechanics.acceleration_deg_s2
            ),
        )

    def redirect(self, reading_deg: float, *rates: float) -> None:
        """Drive to a new target in place of the old one."""
        self.shaft.brake()
        self.drive(reading_deg, *rates)

    def stop(self) -> None:
        self._jammed = False
        self.shaft.brake()
        if not self.clock.realtime:  # nobody need be left to ask, and so move time on
            self.clock.wait_until(self.shaft.end_s)

    def abandon_move(self) -> None:
        self._jammed, self._on_arrival = False, None
        self.shaft.brake(at_once=True)
