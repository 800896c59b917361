"""A Prologix GPIB adapter with one instrument on its bus."""

import re
import threading
import time

from ..server import Device, Wire
from ._messages import POLL_S, Conversation

GPIB_ADDRESS = 16

# A line ends at CR or LF, unless ESC comes before it.
_LINE = re.compile(rb"((?:\x1b.|[^\x1b\r\n])*)[\r\n]", re.DOTALL)
_ESCAPED_OR_DROPPED = re.compile(rb"\x1b(.)|\+", re.DOTALL)
_ENDINGS = (b"\r\n", b"\r", b"\n", b"")  # by the value of ++eos
_ALLOWED = {
    "addr": range(31),
    "auto": range(2),
    "eoi": range(2),
    "eos": range(4),
    "eot_char": range(256),
    "eot_enable": range(2),
    "mode": range(2),
    "read_tmo_ms": range(1, 3001),
    "savecfg": range(2),
}


class PrologixBus:
    """`settings` outlive a connection, and so does a reply that waits in the instrument."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self.settings = dict.fromkeys(_ALLOWED, 0)
        self.settings |= {"addr": GPIB_ADDRESS, "eoi": 1, "mode": 1, "read_tmo_ms": 500, "savecfg": 1}
        self._conversation: Conversation | None = None
        self._client: Wire | None = None
        self._serving = threading.Lock()

    def serve(self, wire: Wire) -> None:
        """A new connection displaces the old one, whose last commands are carried out first."""
        self._client = wire
        with self._serving:
            self._converse(wire)

    def _converse(self, wire: Wire) -> None:
        unread = b""
        while self._client is wire:
            unread += wire.read()
            while line := _LINE.match(unread):
                unread = unread[line.end() :]
                if line[1].startswith(b"++"):
                    self._obey(wire, *line[1][2:].decode("latin-1").lower().split()[:2])
                elif line[1]:
                    self._pass_on(wire, _ESCAPED_OR_DROPPED.sub(lambda found: found[1] or b"", line[1]))

    @property
    def _addressed(self) -> Conversation | None:
        if self.settings["addr"] != GPIB_ADDRESS or not self.settings["mode"]:
            return None
        if self._conversation is None or self._conversation.dropped:
            self._conversation = Conversation(self._device)
        return self._conversation

    def _pass_on(self, wire: Wire, message: bytes) -> None:
        message += _ENDINGS[self.settings["eos"]]
        if (instrument := self._addressed) and (self.settings["eoi"] or message.endswith(b"\n")):
            instrument.send(message)
        if self.settings["auto"]:
            self._read(wire, "eoi")

    def _obey(self, wire: Wire, command: str = "", argument: str = "") -> None:
        instrument = self._conversation if self.settings["addr"] == GPIB_ADDRESS else None
        if command in self.settings and not argument:
            wire.write(b"%d\r\n" % self.settings[command])
        elif command in self.settings and argument.isdecimal() and int(argument) in _ALLOWED[command]:
            self.settings[command] = int(argument)
        elif command == "read":
            self._read(wire, argument)
        elif command == "clr":
            if instrument:
                instrument.close()
                self._conversation = None
        elif command == "trg":
            self._pass_on(wire, b"*TRG\n")
        elif command == "spoll":
            wire.write(b"%d\r\n" % (instrument.status_byte if instrument else 0))
        elif command == "ver":
            wire.write(b"Prologix GPIB-ETHERNET Controller version SIMULATED\r\n")
        elif command not in ("ifc", "llo", "loc"):
            wire.write(b"Unrecognized command\r\n")

    def _read(self, wire: Wire, until: str) -> None:
        """It gives up in silence after its own timeout, however long the instrument's sweep may take."""
        instrument = self._conversation if self.settings["addr"] == GPIB_ADDRESS else None
        terminator = bytes([int(until) % 256]) if until.isdecimal() else b""
        deadline_s = time.monotonic() + self.settings["read_tmo_ms"] / 1000
        while self._client is wire and time.monotonic() < deadline_s:
            if instrument is None:
                time.sleep(POLL_S)
                continue
            data, ended = instrument.receive(POLL_S, until=terminator)
            if data:
                marked = ended and self.settings["eot_enable"]
                wire.write(data + bytes([self.settings["eot_char"]]) if marked else data)
                return
