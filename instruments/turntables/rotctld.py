"""Any rotator that Hamlib drives, through its rotctld server."""

import re

from ...records.errors import InputError, InstrumentError, TransientError
from .controller import SerialController

_ADDRESS = re.compile(r"(?:socket://)?([\w.-]+|\[[\da-fA-F:]+\])(?::(\d{1,5}))?")
_LINK_FAULTS = {"-5": "it timed out", "-6": "an I/O error", "-8": "a garbled reply"}
_MOST_LINES = 50


class Rotctld(SerialController):
    """Commands are sent in the extended form, whose replies all end in an RPRT line."""

    family = "Hamlib rotctld"
    ending = "\n"
    resolution = 0.01
    tolerance_deg = 1.0
    poll_interval_s = 0.05
    absolute = True
    wraps = True

    _elevation: float | None = None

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
        state = [line.rpartition("=")[2] for line in self._ask("\\dump_state\n+p")]
        if len(state) < 4:
            raise self.unexpected("\\dump_state", " ".join(state))
        model, lowest, highest = (self.number("\\dump_state", value) for value in state[1:4])
        if 600 <= model < 700:  # GS-232: Hamlib takes -10 and sends 350, the long way round
            lowest, self.resolution = 0.0, 1.0
        self.travel = (lowest, highest)
        if not lowest <= -180 < 180 <= highest:
            self.zero_offset_deg = round(min(lowest + 180, (lowest + highest) / 2))
        info = next((line[5:].strip() for line in self._ask("+_", True) if line.startswith("Info:")), "None")
        return f"{self.family}, model {model:g}" + ("" if info == "None" else f", {info}")

    def read_position(self) -> float:
        reply = " ".join(self._ask("+p"))
        angles = re.search(r"Azimuth: (\S+) Elevation: (\S+)", reply)
        if not angles:
            raise self.unexpected("+p", reply)
        if self._elevation is None:  # a move must name one; keep the first, so that it cannot creep
            self._elevation = self.number("+p", angles[2])
        return self.number("+p", angles[1])

    def start_move(self, position: float, speed: float | None) -> None:
        self._ask(f"+P {position:.2f} {self._elevation:.2f}")

    def halt(self) -> None:
        self._ask("+S")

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
        raise InstrumentError(f"rotctld refused {command!r} with RPRT {code}. Check the rotator's limits.")
