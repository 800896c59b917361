"""What a driver supplies: only the things that its family does differently."""

import math
import os
import re
from abc import ABC, abstractmethod
from typing import Self

from ...records.errors import InputError, InstrumentError, TransientError
from ...records.prompts import Operator
from ..links.serial import SerialLink, SilenceError
from .settings import TableSettings

_GREETINGS = 3
_SIGNATURES = {
    "grbl": r"Grbl|error:\d|<[A-Z]\w+[|:]",
    "gs232b": r"\?>|AZ=|\+0\d{3}",
    "dams": r"^[xy]0",
    "esp300": r"ESP\d",
    "rotctld": r"RPRT",
}


class Controller(ABC):
    """One family's wire protocol. Positions and speeds are in the controller's own units.

    `Turntable` adds zero, direction, limits, backlash, arrival, stall detection and settling.
    `describe` may replace the values below with what the controller says of itself.
    """

    family = "turntable"  # its name in messages
    axes = ""  # those it may have, the default first
    elevation_axis = ""  # the default for an elevation, if the family has one for it
    scale = 1.0  # units per degree, unless the plan says otherwise
    resolution = 1.0  # the smallest step, in units
    travel = (-math.inf, math.inf)  # in units
    zero_offset_deg = 0.0
    tolerance_deg = 0.0  # never less than two steps, unless set here
    speed_deg_s = 6.0
    slowest_speed_deg_s = 0.0  # below which it turns faster than it is told to
    acceleration_deg_s2 = 20.0
    poll_interval_s = 0.01  # the longest pause between two looks at a move
    reports_while_moving = False  # promptly and finely, and `start_move` obeys a speed
    absolute = False  # its sensor keeps zero without power
    wraps = False  # it may report 360 as 0, and take the shorter way round
    shows_progress = True  # its position changes during a move, so one that stands is a stall
    announces_restart = False  # so its position need not be checked before each move
    restarted = False  # it was found to have forgotten zero
    ready_at_s = -math.inf  # until then, by time.perf_counter, it may be starting up and drop a move
    advice_on_straying = "Then check its motor, its sensor and its zero."
    advice_on_travel = (
        "Change the angles, or mount the antenna nearer the middle of the travel "
        "and set zero_offset to match."
    )

    def __init__(self, settings: TableSettings, operator: Operator | None = None) -> None:
        self.settings = settings
        self.operator = operator
        default = self.elevation_axis if settings.name == "elevation" else ""
        self.axis = (settings.axis or default or self.axes[:1]).upper()
        if len(self.axis) > 1 and self.elevation_axis:  # given in words
            self.axis = self.elevation_axis if self.axis.startswith("EL") else self.axes[0]
        if self.axis not in self.axes:
            choice = f"choose from {', '.join(self.axes)}, or " if self.axes else ""
            raise InputError(f"The {self.family} has no axis {settings.axis!r}: {choice}leave axis out.")
        self.scale = settings.scale or self.scale
        self.speed_deg_s = settings.speed_deg_s or self.speed_deg_s
        self.acceleration_deg_s2 = settings.acceleration_deg_s2 or self.acceleration_deg_s2

    @abstractmethod
    def open(self) -> None:
        """Make contact, moving nothing. Leave nothing open on failure."""

    @abstractmethod
    def reconnect(self) -> None:
        """Make contact again, leaving behind any reply that is still owed."""

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def read_position(self) -> float: ...

    @abstractmethod
    def start_move(self, position: float, speed: float | None) -> None:
        """Set off for an absolute position and return at once. A speed holds for this move alone."""

    @abstractmethod
    def halt(self) -> None:
        """Stop, in a way that keeps zero."""

    def link_name(self) -> str:
        """The same however the plan spells the port. Empty if there is no link."""
        name = self._address().strip()
        if name.startswith("/"):
            return os.path.realpath(name)
        return name.lower().removeprefix("\\\\.\\").replace("localhost", "127.0.0.1")

    def share(self, first: Self) -> None:
        """In place of `open`: use the link that `first` has opened for another axis."""
        raise InputError(f"The {self.family} cannot drive two axes on one link: give each its own port.")

    def _address(self) -> str:
        return self.settings.port

    def describe(self) -> str:
        """Read the controller's settings, once, and return its identity."""
        return self.family

    def is_moving(self) -> bool | None:
        """None where there is no busy flag: arrival is then judged from position."""
        return None

    def relabel(self, position: float) -> bool:
        """Have the controller call its present place `position`. False if it cannot."""
        return False

    def check_alarms(self) -> None:  # noqa: B027 (most families have none to ask for)
        """A move has missed. Raise if the controller can say why."""

    def unexpected(self, command: str, reply: str) -> TransientError:
        return TransientError(
            f"The {self.family} answered {command!r} with {reply[:80]!a}. "
            "Check the cable, and that no other program is using the turntable."
        )

    def number(self, command: str, reply: str) -> float:
        """The number that a reply begins with."""
        found = re.match(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d\d?)?)(\s|$)", reply)
        if not found:
            raise self.unexpected(command, reply)
        return float(found[1])


class SerialController(Controller):
    """A controller on a serial port or a pyserial URL, reached through `self.link`."""

    baud = 9600
    ending = "\r"  # of commands

    def greet(self) -> None:
        """Ask something harmless. Raise TransientError unless the answer is this family's."""
        self.read_position()

    def address(self) -> str:
        return self.settings.port

    def open(self) -> None:
        settings = self.settings
        baud = settings.baud or self.baud
        self.link = SerialLink(
            self.address(), baud, settings.timeout_s, self.ending, settings.dtr, settings.rts
        )
        try:
            try:
                self._get_in_step()
            except TransientError as error:
                raise InstrumentError(self._diagnosis()) from error
        except BaseException:
            self.link.close()
            raise

    def share(self, first: Self) -> None:
        self.link = first.link
        self.greet()

    def reconnect(self) -> None:
        self.link.reconnect()
        self._get_in_step()

    def close(self) -> None:
        self.link.close()

    def _address(self) -> str:
        return self.address()

    def _get_in_step(self) -> None:
        # A first try may meet a board that is still starting, or half a line from a killed program.
        silences = 0
        for tries_left in reversed(range(_GREETINGS)):
            try:
                self.greet()
                break
            except TransientError as error:
                silences += isinstance(error, SilenceError)
                if not tries_left or silences > 1:
                    raise
        self.link.discard_input(until_quiet=True)

    def _diagnosis(self) -> str:
        link = self.link
        heard = link.first_heard.decode("latin-1").strip()
        if not heard:
            return (
                f"No {self.family} answers on {link.port} at {link.baud} baud. Check the power and the "
                "cable, and that port, baud and driver in the plan match the controller. A board that DTR "
                "holds in reset needs dtr = false."
            )
        if not re.fullmatch(r"[\s -~]+", heard):
            return (
                f"The device on {link.port} sends garbage at {link.baud} baud ({heard[:20]!a}). "
                "The baud rate is probably wrong: set baud in the plan to the controller's."
            )
        likely = [name for name, signature in _SIGNATURES.items() if re.search(signature, heard)]
        hint = f'That looks like driver = "{likely[0]}". ' if likely else ""
        return (
            f"The device on {link.port} is no {self.family}: it said {heard[:60]!a}. "
            f"{hint}Check driver and port in the plan."
        )
