"""Any rotator that Hamlib drives, through its rotctld server."""

import contextlib
import math
import re

from ...records.errors import InputError, InstrumentError, TransientError
from ..links.serial import SilenceError
from ._rotator import Rotator

_ADDRESS = re.compile(r"(?:socket://)?([\w.-]+|\[[\da-fA-F:]+\])(?::(\d{1,5}))?")
_LINK_FAULTS = {"-5": "it timed out", "-6": "an I/O error", "-8": "a garbled reply"}
_LABELS = {"A": "Azimuth", "E": "Elevation"}
_GS232_MODELS = range(600, 700)
_MOST_LINES = 500
_SENSOR_ERROR_DEG = 2.0  # how far outside its travel an axis that rests at the end may read


class Rotctld(Rotator):
    """Commands are sent in the extended form, whose replies all end in an RPRT line."""

    family = "Hamlib rotctld"
    ending = "\n"
    resolution = 0.01

    _highest_azimuth = math.inf  # a reading above this is a turn too high

    def address(self) -> str:
        port = self.settings.port.strip()
        if port.startswith("/"):  # a server relayed to a device node
            return port
        address = _ADDRESS.fullmatch(port)
        if not address or re.fullmatch(r"COM\d+", port, re.IGNORECASE):
            raise InputError(f'{port!r} is not the address of a rotctld: write port like "127.0.0.1:4533".')
        return f"socket://{address[1]}:{address[2] or 4533}"

    def describe(self) -> str:
        # The state has no end mark in older servers, so a second command supplies one.
        lines = self._ask("\\dump_state\n+p")
        if len(lines) < 6:
            raise self.unexpected("\\dump_state", " ".join(lines))
        model, *ends = (self.number("\\dump_state", line.rpartition("=")[2]) for line in lines[1:6])
        if int(model) in _GS232_MODELS:
            self.resolution = 1.0
        capabilities = self._capabilities()
        self._travels: dict[str, tuple[float, float]] = {}
        for axis, stated in (("A", ends[:2]), ("E", ends[2:])):
            offset = _server_offset(
                stated, re.findall(rf"M(?:in|ax) {_LABELS[axis]}:\s*(-?\d+\.?\d*)", capabilities)
            )
            lowest, highest = (end - offset for end in stated)  # in the rotator's own angles
            if axis == "A":
                lowest, highest = self._lay_out_azimuth(lowest, highest, offset, int(model), lines)
            # Inwards, to the hundredths that are sent.
            self._travels[axis] = (
                math.ceil(round(100 * (lowest - offset), 3)) / 100,
                math.floor(round(100 * (highest - offset), 3)) / 100,
            )
        self.travel, self.wraps = self._travels[self.axis], self.axis == "A"
        if self.travel[0] == self.travel[1]:
            raise InputError(f"This rotator has no {_LABELS[self.axis].lower()}: check axis in the plan.")
        info = next((line[5:].strip() for line in self._ask("+_", True) if line.startswith("Info:")), "None")
        return f"{self.family}, model {model:g}" + ("" if info == "None" else f", {info}")

    def _seek(self) -> None:
        self._ask(f"+P {self._allowed('A'):.2f} {self._allowed('E'):.2f}")

    def _stop_all(self) -> None:
        self._ask("+S")

    def _lay_out_azimuth(
        self, lowest: float, highest: float, offset: float, model: int, state: list[str]
    ) -> tuple[float, float]:
        """Choose the antenna's 0, and return the travel within which no move goes the long way round."""
        if model in _GS232_MODELS:  # Hamlib takes -10 and sends 350
            lowest = max(lowest, 0.0)
        south_zero = "south_zero=1" in state
        if south_zero:  # targets and readings are turned by half a turn, but the limits are not
            lowest, highest = lowest - 180, highest - 180
        if self.axis == "A" and not lowest <= -180 < 180 <= highest:
            self.zero_offset_deg = round(min(lowest + 180, (lowest + highest) / 2))
        if south_zero:  # and 180 is taken for -180
            highest = min(highest, 180 - self.resolution)
            self._highest_azimuth = 180 - self.resolution / 2 - offset
        return lowest, highest

    def _capabilities(self) -> str:
        with contextlib.suppress(SilenceError):  # from a program that only imitates rotctld
            return "\n".join(self._ask("+\\dump_caps", optional=True))
        return ""

    def _allowed(self, axis: str) -> float:
        """The server refuses a whole move if either angle is out of range, as a reading of -0.1 is."""
        held, (lowest, highest) = self._target(axis), self._travels[axis]
        allowed = min(max(held, lowest), highest)
        if abs(allowed - held) > _SENSOR_ERROR_DEG and lowest < highest:
            raise InstrumentError(
                f"The rotator's {_LABELS[axis].lower()} reads {held:g} deg, outside its travel of {lowest:g} "
                f"to {highest:g} deg, and any move would turn it too. Bring it within that travel first."
            )
        return allowed

    def _read_axis(self, axis: str) -> float:
        reply = " ".join(self._ask("+p"))
        angles = re.search(r"Azimuth: (?P<A>\S+) Elevation: (?P<E>\S+)", reply)
        if not angles:
            raise self.unexpected("+p", reply)
        angle = self.number("+p", angles[axis])
        return angle - 360 if axis == "A" and angle > self._highest_azimuth else angle

    def _ask(self, command: str, optional: bool = False) -> list[str]:
        lines = [self.link.query(command)]
        while not lines[-1].startswith("RPRT "):
            if len(lines) > _MOST_LINES:
                raise self.unexpected(command, lines[0])
            lines.append(self.link.reply(command))
        code = lines.pop()[5:]
        if code == "0" or optional:
            return lines
        if code in _LINK_FAULTS:
            raise TransientError(
                f"rotctld cannot reach its rotator: {_LINK_FAULTS[code]}. "
                "Check the rotator's cable, and the model, port and speed that rotctld was started with."
            )
        raise InstrumentError(
            f"rotctld refused {command!r} with RPRT {code}. Check the rotator's limits. If the server has "
            "both limits and an offset of its own, start it without -o and -O, and give zero_offset."
        )


def _server_offset(stated: list[float], of_the_model: list[str]) -> float:
    """The server's -o or -O, which it adds to the limits that it states, and to nothing else that it tells.

    So both lie that far from the model's own. Half a turn is taken for limits that were set by hand.
    """
    shifts = [end - float(own) for end, own in zip(stated, of_the_model, strict=False)]
    alike = len(shifts) == 2 and abs(shifts[0] - shifts[1]) < 0.01
    return shifts[0] if alike and abs(shifts[0]) != 180 else 0.0
