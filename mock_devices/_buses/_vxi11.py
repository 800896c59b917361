"""The core channel of VXI-11: remote procedure calls (RFC 5531) with their arguments in XDR.

There is no port mapper, whose port 111 needs an administrator, so a client names the port itself.
"""

import struct
import time
from enum import IntEnum

from ..server import Device, HungUp, Wire
from ._messages import LONGEST_MESSAGE_BYTES, POLL_S, Conversation, Incoming

_CORE_PROGRAM = 0x0607AF
_LAST_FRAGMENT = 1 << 31
_REPLY, _ACCEPTED, _NO_VERIFIER = 1, 0, (0, 0)
_SUCCESS, _NO_SUCH_PROGRAM, _NO_SUCH_PROCEDURE = 0, 1, 3
_NO_ERROR, _INVALID_LINK, _TIMED_OUT = 0, 4, 15
_END_FLAG, _TERMINATOR_FLAG = 8, 128
_COUNT_REACHED, _TERMINATOR_REACHED, _END_REACHED = 1, 2, 4


class _Procedure(IntEnum):
    PING = 0
    CREATE_LINK = 10
    WRITE = 11
    READ = 12
    READ_STATUS_BYTE = 13
    TRIGGER = 14
    CLEAR = 15
    REMOTE = 16
    LOCAL = 17
    LOCK = 18
    UNLOCK = 19
    DESTROY_LINK = 23


def _words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}I", *values)


def _opaque(data: bytes) -> bytes:
    return _words(len(data)) + data + bytes(-len(data) % 4)


class _Arguments:
    def __init__(self, record: bytes) -> None:
        self._rest = record

    def words(self, count: int) -> tuple[int, ...]:
        return struct.unpack(f">{count}I", self._take(4 * count))

    def opaque(self) -> bytes:
        (length,) = self.words(1)
        return self._take(length + -length % 4)[:length]

    def _take(self, count: int) -> bytes:
        if count > len(self._rest):
            raise HungUp
        taken, self._rest = self._rest[:count], self._rest[count:]
        return taken


class Vxi11Bus:
    def __init__(self, device: Device) -> None:
        self._device = device

    def serve(self, wire: Wire) -> None:
        client = _Vxi11Client(self._device, Incoming(wire))
        try:
            while True:
                reply = client.answer_next_call()
                wire.write(_words(_LAST_FRAGMENT | len(reply)) + reply)
        finally:
            for link in client.links.values():
                link.close()


class _Vxi11Client:
    def __init__(self, device: Device, incoming: Incoming) -> None:
        self._device, self._incoming = device, incoming
        self.links: dict[int, Conversation] = {}
        self._unended: dict[int, bytes] = {}

    def answer_next_call(self) -> bytes:
        call = _Arguments(self._record())
        identifier, _, _, program, _, procedure = call.words(6)
        for _ in ("credentials", "verifier"):
            call.words(1)
            call.opaque()
        header = _words(identifier, _REPLY, _ACCEPTED, *_NO_VERIFIER)
        if program != _CORE_PROGRAM:
            return header + _words(_NO_SUCH_PROGRAM)
        if procedure not in list(_Procedure):
            return header + _words(_NO_SUCH_PROCEDURE)
        return header + _words(_SUCCESS) + self._carry_out(procedure, call)

    def _record(self) -> bytes:
        record, mark = b"", 0
        while not mark & _LAST_FRAGMENT:
            mark = int.from_bytes(self._incoming.take(4))
            record += self._incoming.take(mark & ~_LAST_FRAGMENT)
        return record

    def _carry_out(self, procedure: int, call: _Arguments) -> bytes:
        if procedure == _Procedure.PING:
            return b""
        if procedure == _Procedure.CREATE_LINK:
            number, abort_port = 1 + max(self.links, default=0), 0
            self.links[number] = Conversation(self._device)
            return _words(_NO_ERROR, number, abort_port, LONGEST_MESSAGE_BYTES)
        (number,) = call.words(1)
        if number not in self.links:
            empty_results = {_Procedure.WRITE: 1, _Procedure.READ: 2, _Procedure.READ_STATUS_BYTE: 1}
            return _words(_INVALID_LINK, *[0] * empty_results.get(_Procedure(procedure), 0))
        link = self.links[number]
        match procedure:
            case _Procedure.WRITE:
                return self._write(number, call)
            case _Procedure.READ:
                return self._read(link, call)
            case _Procedure.READ_STATUS_BYTE:
                return _words(_NO_ERROR, link.status_byte)
            case _Procedure.TRIGGER:
                link.send(b"*TRG")
            case _Procedure.CLEAR | _Procedure.DESTROY_LINK:
                self.links.pop(number).close()
                self._unended.pop(number, None)
                if procedure == _Procedure.CLEAR:
                    self.links[number] = Conversation(self._device)
        return _words(_NO_ERROR)

    def _write(self, number: int, call: _Arguments) -> bytes:
        _, _, flags = call.words(3)
        data = call.opaque()
        message = self._unended.pop(number, b"") + data
        if flags & _END_FLAG or message.endswith(b"\n"):
            self.links[number].send(message)
        else:
            self._unended[number] = message
        return _words(_NO_ERROR, len(data))

    def _read(self, link: Conversation, call: _Arguments) -> bytes:
        most, timeout_ms, _, flags, character = call.words(5)
        terminator = bytes([character & 0xFF]) if flags & _TERMINATOR_FLAG else b""
        deadline_s = time.monotonic() + timeout_ms / 1000
        while True:
            data, ended = link.receive(POLL_S, most, terminator)
            if data:
                break
            if time.monotonic() >= deadline_s:
                return _words(_TIMED_OUT, 0) + _opaque(b"")
            self._incoming.poll()
        reasons = {
            _COUNT_REACHED: len(data) == most,
            _TERMINATOR_REACHED: data[-1:] == terminator,
            _END_REACHED: ended,
        }
        return _words(_NO_ERROR, sum(bit for bit, holds in reasons.items() if holds)) + _opaque(data)
