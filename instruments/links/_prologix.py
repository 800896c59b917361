"""A GPIB instrument behind a Prologix adapter, or a copy of one, on USB or Ethernet.

pyvisa-py has sessions for these, but they ask once for a reply and give it 50 ms, which no sweep meets.
"""

import contextlib
import re
import select
import socket
import sys
import time

import serial

from ...records.errors import InputError

_ETHERNET = re.compile(r"PRLGX-TCPIP\d*::([^:]+)(?:::(\d+))?::(?:INTFC|(\d+)::INSTR)", re.IGNORECASE)
_USB = re.compile(r"PRLGX-ASRL\d*::(.+?)::(?:INTFC|(\d+)::INSTR)", re.IGNORECASE)
_USUAL_PORT = 1234
_USUAL_ADDRESS = 16  # of an HP analyser
_HIGHEST_ADDRESS = 30
_BAUD = 115_200  # a Prologix ignores it, and its copies expect this
_END_MARK = b"\x04"  # which the adapter is told to add where the instrument signals the end
_READ_TIMEOUT_MS = 500  # after this silence the adapter stops listening, and does not say so
_ASK_AGAIN_S = 0.8  # long enough after that for the earlier request to have lapsed
_SLICE_S = 0.05
_CHUNK_BYTES = 1 << 16
_SET_UP = (
    "savecfg 0",  # or every setting wears its memory
    "mode 1",
    "auto 0",
    "eoi 1",
    "eos 2",
    f"eot_char {_END_MARK[0]}",
    "eot_enable 1",
)


def is_prologix(resource: str) -> bool:
    return resource.upper().startswith("PRLGX")


class _Ethernet:
    def __init__(self, host: str, port: int, timeout_s: float) -> None:
        self._socket = socket.create_connection((host, port), timeout_s)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def read(self) -> bytes:
        if not select.select([self._socket], [], [], _SLICE_S)[0]:
            return b""
        if data := self._socket.recv(_CHUNK_BYTES):
            return data
        raise ConnectionError("the adapter closed the connection")

    def close(self) -> None:
        self._socket.close()


class _Usb:
    def __init__(self, name: str, timeout_s: float) -> None:
        if sys.platform == "win32" and name.isdecimal():
            name = f"COM{name}"
        self._port = serial.serial_for_url(name, _BAUD, timeout=_SLICE_S, write_timeout=timeout_s)

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def read(self) -> bytes:
        return bytes(self._port.read(max(self._port.in_waiting, 1)))

    def close(self) -> None:
        self._port.close()


class PrologixSession:
    """Takes the place of a VisaSession."""

    watched_socket = None

    def __init__(self, resource: str, timeout_s: float) -> None:
        ethernet, usb = _ETHERNET.fullmatch(resource), _USB.fullmatch(resource)
        named = ethernet[3] if ethernet else usb[2] if usb else None
        address = int(named or _USUAL_ADDRESS)
        port = int(ethernet[2] or _USUAL_PORT) if ethernet else _USUAL_PORT
        self._adapter: _Ethernet | _Usb
        if ethernet and address <= _HIGHEST_ADDRESS and 0 < port < 1 << 16:
            self._adapter = _Ethernet(ethernet[1], port, timeout_s)
        elif usb and address <= _HIGHEST_ADDRESS:
            self._adapter = _Usb(usb[1], timeout_s)
        else:
            raise InputError(
                f"{resource!r} names no Prologix adapter and GPIB address (0 to {_HIGHEST_ADDRESS}): write "
                "it like PRLGX-TCPIP::192.168.0.10::1234::16::INSTR or PRLGX-ASRL::COM3::16::INSTR."
            )
        self._arrived = bytearray()
        self._timeout_s = self._deadline_s = self._ask_at_s = 0.0
        self._reply_begun = False
        try:
            self._set_up(address, timeout_s)
        except BaseException:
            self._adapter.close()
            raise

    def send(self, message: bytes, timeout_s: float) -> None:
        self._arrived.clear()
        self._deadline_s, self._ask_at_s = time.monotonic() + timeout_s, 0.0
        self._timeout_s, self._reply_begun = timeout_s, False
        self._adapter.write(re.sub(rb"[+\x1b]", b"\x1b\\g<0>", message) + b"\n")

    def read_line(self) -> bytes:
        return self._read_to_end()

    def read(self, count: int) -> bytes:
        while len(self._arrived) < count:
            self._listen()
        taken = bytes(self._arrived[:count])
        del self._arrived[:count]
        return taken

    def read_rest(self, count: int, terminated: bool) -> bytes:
        return self.read(count) + self._read_to_end()  # by length first: numbers may hold the end mark

    def clear(self) -> None:
        self._command("clr")

    def close(self, in_step: bool) -> None:
        with contextlib.closing(self._adapter):
            self._command("eot_enable 0", "loc")  # other programs expect no mark, and people the front panel

    def _set_up(self, address: int, timeout_s: float) -> None:
        """Reading a setting back shows that an adapter is there, and that all it sent earlier has come.

        A copy built on an Arduino restarts when opened, and misses the first tries. Each try sets its own
        value, so that a slow answer to one is not taken for the answer to the next.
        """
        deadline_s, value = time.monotonic() + timeout_s, _READ_TIMEOUT_MS
        while time.monotonic() < deadline_s:
            self._command(*_SET_UP, f"addr {address}", f"read_tmo_ms {value}", "read_tmo_ms")
            retry_s = min(time.monotonic() + _ASK_AGAIN_S, deadline_s)
            while time.monotonic() < retry_s:
                self._arrived += self._adapter.read()
                if self._arrived.endswith(b"%d\r\n" % value):
                    return
            value -= 1
        raise OSError("no Prologix adapter answers there")

    def _command(self, *commands: str) -> None:
        self._adapter.write("".join(f"++{command}\n" for command in commands).encode())

    def _read_to_end(self) -> bytes:
        while not self._arrived.endswith(_END_MARK):
            self._listen()
        return self.read(len(self._arrived))[:-1]

    def _listen(self) -> None:
        if time.monotonic() >= self._ask_at_s:
            self._command("read eoi")
            self._ask_at_s = time.monotonic() + _ASK_AGAIN_S
        if data := self._adapter.read():
            self._arrived += data
            self._ask_at_s = time.monotonic() + _ASK_AGAIN_S
            if not self._reply_begun:  # a long reply gets its time from when it begins
                self._reply_begun, self._deadline_s = True, time.monotonic() + self._timeout_s
        if time.monotonic() >= self._deadline_s:
            raise TimeoutError
