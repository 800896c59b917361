"""HiSLIP 1.0 (IVI-6.1). A session has two connections: one for data, and one for clears and status."""

import itertools
import struct
import threading
from enum import IntEnum
from typing import NamedTuple

from ..server import Device, HungUp, Wire
from ._messages import LONGEST_MESSAGE_BYTES, Conversation, Incoming

_HEADER = struct.Struct(">2sBBIQ")
_VERSION = 0x0100
_VENDOR = int.from_bytes(b"xx")
_SESSION_NUMBERS = 1 << 16
_UNKNOWN_MESSAGE_TYPE = 1
_GRANTED = 1


class _Kind(IntEnum):
    INITIALIZE = 0
    INITIALIZE_RESPONSE = 1
    ERROR = 3
    LOCK = 4
    LOCK_RESPONSE = 5
    DATA = 6
    DATA_END = 7
    CLEAR_COMPLETE = 8
    CLEAR_ACKNOWLEDGE = 9
    REMOTE_LOCAL = 10
    REMOTE_LOCAL_RESPONSE = 11
    TRIGGER = 12
    MAXIMUM_SIZE = 15
    MAXIMUM_SIZE_RESPONSE = 16
    ASYNC_INITIALIZE = 17
    ASYNC_INITIALIZE_RESPONSE = 18
    ASYNC_CLEAR = 19
    STATUS_QUERY = 21
    STATUS_RESPONSE = 22
    ASYNC_CLEAR_ACKNOWLEDGE = 23
    LOCK_INFO = 24
    LOCK_INFO_RESPONSE = 25


class _Packet(NamedTuple):
    kind: int
    control: int = 0
    parameter: int = 0
    payload: bytes = b""

    def encode(self) -> bytes:
        return _HEADER.pack(b"HS", self.kind, self.control, self.parameter, len(self.payload)) + self.payload


def _next_packet(incoming: Incoming) -> _Packet:
    prologue, kind, control, parameter, length = _HEADER.unpack(incoming.take(_HEADER.size))
    if prologue != b"HS":
        raise HungUp
    return _Packet(kind, control, parameter, incoming.take(length))


class _HislipSession:
    def __init__(self, device: Device, wire: Wire) -> None:
        self._device, self._wire = device, wire
        self._writing = threading.Lock()
        self.largest_packet_bytes = LONGEST_MESSAGE_BYTES
        self.conversation = Conversation(device, self._reply)

    def send(self, packet: _Packet) -> None:
        with self._writing:
            self._wire.write(packet.encode())

    def clear(self) -> None:
        self.conversation.close()
        self.conversation = Conversation(self._device, self._reply)

    def _reply(self, data: bytes, message_id: int) -> None:
        size = max(self.largest_packet_bytes - _HEADER.size, 1)
        for start in range(0, len(data), size):
            kind = _Kind.DATA if start + size < len(data) else _Kind.DATA_END
            self.send(_Packet(kind, 0, message_id, data[start : start + size]))


class HislipBus:
    """It works in synchronised mode, even if it tells a new client that it `prefers_overlap`."""

    def __init__(self, device: Device, prefers_overlap: bool = False) -> None:
        self._device, self._prefers_overlap = device, prefers_overlap
        self._sessions: dict[int, _HislipSession] = {}
        self._numbers = itertools.count(1)

    def serve(self, wire: Wire) -> None:
        first = _next_packet(Incoming(wire))  # the client sends no more until this is answered
        if first.kind == _Kind.INITIALIZE:
            number = next(self._numbers) % _SESSION_NUMBERS
            session = self._sessions[number] = _HislipSession(self._device, wire)
            try:
                session.send(
                    _Packet(_Kind.INITIALIZE_RESPONSE, self._prefers_overlap, _VERSION << 16 | number)
                )
                _serve_data(session, Incoming(wire, lambda: session.conversation.dropped))
            finally:
                del self._sessions[number]
                session.conversation.close()
        elif first.kind == _Kind.ASYNC_INITIALIZE and (opened := self._sessions.get(first.parameter)):
            wire.write(_Packet(_Kind.ASYNC_INITIALIZE_RESPONSE, 0, _VENDOR).encode())
            incoming = Incoming(wire, lambda: first.parameter not in self._sessions)
            while True:
                wire.write(_answer_out_of_band(opened, _next_packet(incoming)).encode())


def _serve_data(session: _HislipSession, incoming: Incoming) -> None:
    unended = b""
    while True:
        packet = _next_packet(incoming)
        match packet.kind:
            case _Kind.DATA:
                unended += packet.payload
            case _Kind.DATA_END:
                session.conversation.send(unended + packet.payload, packet.parameter)
                unended = b""
            case _Kind.TRIGGER:
                session.conversation.send(b"*TRG", packet.parameter)
            case _Kind.CLEAR_COMPLETE:
                session.clear()
                session.send(_Packet(_Kind.CLEAR_ACKNOWLEDGE))
                unended = b""
            case _:
                session.send(_Packet(_Kind.ERROR, _UNKNOWN_MESSAGE_TYPE))


def _answer_out_of_band(session: _HislipSession, packet: _Packet) -> _Packet:
    match packet.kind:
        case _Kind.MAXIMUM_SIZE:
            session.largest_packet_bytes = int.from_bytes(packet.payload)
            return _Packet(_Kind.MAXIMUM_SIZE_RESPONSE, payload=LONGEST_MESSAGE_BYTES.to_bytes(8))
        case _Kind.ASYNC_CLEAR:
            session.conversation.close()
            return _Packet(_Kind.ASYNC_CLEAR_ACKNOWLEDGE)
        case _Kind.STATUS_QUERY:
            return _Packet(_Kind.STATUS_RESPONSE)
        case _Kind.LOCK:
            return _Packet(_Kind.LOCK_RESPONSE, _GRANTED)
        case _Kind.LOCK_INFO:
            return _Packet(_Kind.LOCK_INFO_RESPONSE)
        case _Kind.REMOTE_LOCAL:
            return _Packet(_Kind.REMOTE_LOCAL_RESPONSE)
    return _Packet(_Kind.ERROR, _UNKNOWN_MESSAGE_TYPE)
