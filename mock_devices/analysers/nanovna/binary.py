"""A NanoVNA V2 or LiteVNA: registers, and a queue that a free-running sweep keeps filling."""

import math

import numpy as np

from ....records.arrays import Complexes
from ...range import SimulatedRange
from .._small import SmallAnalyser

_INDICATE, _READ_QUEUE = 0x0D, 0x18
_READS = {0x10: 1, 0x11: 2, 0x12: 4}  # each opcode, and the size of its value
_WRITES = {0x20: 1, 0x21: 2, 0x22: 4, 0x23: 8}
_START, _STEP, _POINTS, _REPEATS, _MODE, _QUEUE, _IDENTITY = 0x00, 0x10, 0x20, 0x22, 0x26, 0x30, 0xF0
_QUEUE_LENGTH = 128
_POINT_S = 10e-3
_BANDWIDTH_HZ = 1e3  # sets the noise
_REFERENCE_COUNTS = 2.0**29


class NanoVnaV2Registers(SmallAnalyser):
    """Readings are numbered from the start of the sweep. Each is worked out only when it is sent."""

    versions = (2, 1, 2, 1, 3)  # variant, protocol, hardware, and the firmware's two numbers
    max_points = 1024

    def __init__(self, bench: SimulatedRange) -> None:
        super().__init__(bench)
        self.registers = bytearray(256 + 8)
        self.registers[_IDENTITY : _IDENTITY + 5] = self.versions
        self.usb_mode = False  # while it is on, the screen is dead
        self._last_sent: dict[int, bytes] = {}  # for each point
        self._queue: list[int] = []
        self._stuck = self._emptied = False
        self._restart()

    def obey(self) -> bytes | None:
        if not self.unread:
            return None
        opcode = self.unread[0]
        size = 2 + _WRITES[opcode] if opcode in _WRITES else 2 if opcode in _READS else 1
        size = 3 if opcode == _READ_QUEUE else size
        if len(self.unread) < size:
            return None
        command, self.unread = self.unread[:size], self.unread[size:]
        if opcode in _READS:
            return bytes(self.registers[command[1] : command[1] + _READS[opcode]])
        if opcode in _WRITES:
            self._write(command[1], command[2:])
        if opcode == _READ_QUEUE and command[1] == _QUEUE:
            return self._records(command[2] or self._points)
        return b"2" if opcode == _INDICATE else b""

    def _write(self, address: int, value: bytes) -> None:
        if address + len(value) <= _IDENTITY:
            self.registers[address : address + len(value)] = value
        self.usb_mode = (address, value[0]) != (_MODE, 2)
        if address in (_START, _STEP, _POINTS, _REPEATS):
            self._restart()
        if address == _QUEUE:
            self._catch_up()
            self._queue, self._emptied = [], True
            self._stuck = self.range.faults.fires("stale_trace")

    def _register(self, address: int, size: int) -> int:
        return int.from_bytes(self.registers[address : address + size], "little")

    @property
    def _points(self) -> int:
        return min(max(self._register(_POINTS, 2), 1), self.max_points)

    def _restart(self) -> None:
        self._began_s = self.range.clock.now_s()
        self._next_reading = 0
        self._queue = []

    def _catch_up(self) -> None:
        """Queue the readings that have ended. Those that find the queue full are lost."""
        ended = math.floor((self.range.clock.now_s() - self._began_s) / _POINT_S + 1e-6)
        self._queue += range(self._next_reading, ended)[: _QUEUE_LENGTH - len(self._queue)]
        self._next_reading = max(self._next_reading, ended)

    def _records(self, count: int) -> bytes:
        self.usb_mode = True
        if self._emptied:
            self.sending_trace()
        self._emptied = False
        self._catch_up()
        readings, self._queue = self._queue[:count], self._queue[count:]
        awaited = count - len(readings)
        readings += range(self._next_reading, self._next_reading + awaited)
        self._next_reading += awaited
        self.range.clock.wait_until(self._began_s + self._next_reading * _POINT_S)

        indices = np.array(readings) // max(self._register(_REPEATS, 2), 1) % self._points
        frequency_hz = np.maximum(self._register(_START, 8) + float(self._register(_STEP, 8)) * indices, 1.0)
        time_s = self._began_s + (np.array(readings) + 0.5) * _POINT_S
        s11, s21 = (
            self.measure(parameter, frequency_hz, time_s, bandwidth_hz=_BANDWIDTH_HZ)
            for parameter in ("S11", "S21")
        )
        if self.versions[3:] <= (1, 1):  # old firmware reads its first point before the source has settled
            s21[indices == 0] *= 0.5
        reference = _REFERENCE_COUNTS * np.exp(2j * np.pi * self._jitter.random(count))
        waves = np.column_stack([reference, s11 * reference, s21 * reference])
        return b"".join(map(self._record, indices.tolist(), waves))

    def _record(self, index: int, waves: Complexes) -> bytes:
        if self._stuck:
            return self._last_sent.get(index, _framed(np.array([_REFERENCE_COUNTS, 0j, 0j]), index))
        self._last_sent[index] = _framed(waves, index)
        return self._last_sent[index]


class LiteVnaRegisters(NanoVnaV2Registers):
    versions = (2, 1, 2, 2, 2)
    max_points = 65535


def _framed(waves: Complexes, index: int) -> bytes:
    counts = np.clip(np.rint(waves.view(float)), -(2**31), 2**31 - 1)
    body: bytes = counts.astype("<i4").tobytes() + index.to_bytes(2, "little") + bytes(5)
    checksum = 0x46
    for byte in body:
        checksum = (checksum ^ (checksum << 1 | 1) ^ byte) & 0xFF
    return body + bytes([checksum])
