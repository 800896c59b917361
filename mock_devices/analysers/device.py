"""What every simulated analyser does on the wire: messages, waits, number formats and staged faults."""

import contextlib
import re
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...records.arrays import Complexes, Floats
from .._handover import Handover
from ..range import SimulatedRange
from ..server import HungUp, Wire
from .channel import Channel, Settings, Stepping

_LATEST_REPLY_S = 60.0
_QUANTITY = re.compile(r"(?i)([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?0?\d{1,2})?)\s*([KMG]?HZ|DBM?|[MUNP]?S)?")
_MULTIPLIERS = {"KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9, "MS": 1e-3, "US": 1e-6, "NS": 1e-9, "PS": 1e-12}
_NOT_MEASURED = 9.91e37  # SCPI's "not a number"
_OF_EVERY_CHANNEL = ("number_bytes", "big_endian", "rf_on", "trigger_source", "trigger_averaging")
_CALIBRATION = ("calibration", "calibration_doubtful")
_CALIBRATION_FAULTS = {
    "through_calibration": "through",
    "one_port_calibration": "one-port",
    "open_calibration": "open",
}


class Rejected(Exception):
    """A command that goes to the error queue. If it was a query, nothing is sent."""

    def __init__(self, code: int, text: str) -> None:
        super().__init__(f'{code:+d},"{text}"')
        self.code = code


@dataclass(frozen=True)
class Model:
    identity: str
    band_hz: tuple[float, float]
    points: tuple[int, int]
    bandwidths_hz: Sequence[float]
    power_dbm: tuple[float, float]
    max_averages: int
    stepping: Stepping | None = None


def bandwidth_steps(steps: Sequence[float], highest_hz: float) -> list[float]:
    return [hz for decade in range(8) for step in steps if (hz := step * 10**decade) <= highest_hz]


def parse_number(text: str) -> float:
    if not (match := _QUANTITY.fullmatch(text.strip())):
        raise Rejected(-104, "Data type error")
    return float(match[1]) * _MULTIPLIERS.get((match[2] or "").upper(), 1.0)


class SimulatedAnalyser(ABC):
    """`lacks` names commands that this unit's firmware does not know, as a client would write them."""

    model: Model
    reports_ignored_triggers = True

    def __init__(self, bench: SimulatedRange, lacks: Iterable[str] = ()) -> None:
        self.range = bench
        self.identity = self.model.identity
        self.channels = {1: Channel(bench, self.found_settings(), self.model.stepping)}
        self.channel_number = 1
        self.errors: deque[str] = deque(maxlen=100)
        self.lacks = tuple(lacks)
        self._lock = threading.Lock()
        self._handover = Handover()
        self._has_had_a_client = False
        self._trace_fault: str | None = None

    @abstractmethod
    def found_settings(self) -> Settings: ...

    @abstractmethod
    def execute(self, message: str) -> bytes:
        """Carry out one line, and return the whole reply."""

    @abstractmethod
    def frame(self, payload: bytes) -> bytes:
        """Binary numbers as this family's block."""

    @property
    def channel(self) -> Channel:
        return self.channels[self.channel_number]

    @property
    def settings(self) -> Settings:
        return self.channel.settings

    @contextlib.contextmanager
    def addressing(self, channel_number: int) -> Iterator[None]:
        before, self.channel_number = self.channel_number, channel_number
        try:
            yield
        finally:
            self.channel_number = before

    def add_channel(self, number: int) -> None:
        """It shares the first one's calibration."""
        settings = self.found_settings()
        for name in _OF_EVERY_CHANNEL + _CALIBRATION:
            setattr(settings, name, getattr(self.channels[1].settings, name))
        if "1" not in settings.traces:  # a name belongs to one channel only
            settings.traces, settings.selected = {}, ""
        self.channels[number] = Channel(self.range, settings, self.model.stepping)

    def change(self, name: str, value: object) -> None:
        for channel in self.channels.values() if name in _OF_EVERY_CHANNEL else [self.channel]:
            channel.change(name, value)

    def preset(self) -> None:
        """Back to the state in which it was found. Unlike a real unit it keeps its calibration."""
        self.channels = {1: self.channels[1]}
        kept = {name: getattr(self.settings, name) for name in _CALIBRATION}
        vars(self.settings).update(vars(self.found_settings()) | kept)
        self.channel.forget()

    @property
    def centre_hz(self) -> float:
        return (self.settings.start_hz + self.settings.stop_hz) / 2

    @property
    def span_hz(self) -> float:
        return float(self.settings.stop_hz - self.settings.start_hz)

    def set_centre(self, centre_hz: float) -> None:
        """The span shrinks if it must."""
        low_hz, high_hz = self.model.band_hz
        self._set_band(centre_hz, min(self.span_hz / 2, centre_hz - low_hz, high_hz - centre_hz))

    def set_span(self, span_hz: float) -> None:
        """The centre moves if it must."""
        (low_hz, high_hz), half_hz = self.model.band_hz, span_hz / 2
        self._set_band(min(max(self.centre_hz, low_hz + half_hz), high_hz - half_hz), half_hz)

    def _set_band(self, centre_hz: float, half_span_hz: float) -> None:
        self.change("start_hz", centre_hz - half_span_hz)
        self.change("stop_hz", centre_hz + half_span_hz)

    @property
    def trigger_state(self) -> str:
        """One of "continuous", "waiting" (for a trigger) and "hold"."""
        if self.channel.free_running:
            return "continuous"
        return "waiting" if self.settings.continuous else "hold"

    def serve(self, wire: Wire) -> None:
        with self._lock:
            if not self._has_had_a_client:
                self._stage_what_was_left()
            self._has_had_a_client = True
        with self._handover.after_previous_client():
            self._converse(wire)

    def _converse(self, wire: Wire) -> None:
        unread, held, held_until_s = b"", b"", 0.0
        while True:
            *lines, unread = (unread + wire.read()).split(b"\n")
            if held and time.monotonic() > held_until_s:
                wire.write(held)
                held = b""
            for line in lines:
                if held:  # the next message may have come in the same read as the query
                    wire.write(held)
                    held = b""
                with self._lock:
                    for channel in self.channels.values():
                        channel.catch_up()
                    reply = self.execute(line.decode("latin-1").strip())
                    fault, self._trace_fault = self._trace_fault, None
                if fault == "analyser_link_drop":
                    raise HungUp
                if fault == "short_block":
                    reply = reply[: len(reply) // 2] + (b"" if reply.startswith(b"#") else b"\n")
                if reply.endswith(b"\n") and self._leaves_newline_out(wire):
                    reply = reply[:-1]
                if fault == "late_reply":
                    held, held_until_s = reply, time.monotonic() + _LATEST_REPLY_S
                elif reply:
                    wire.write(reply)

    def _leaves_newline_out(self, wire: Wire) -> bool:
        """Only where the bus itself marks the end of a message."""
        return getattr(wire, "marks_end", False) and self.range.faults.fires("no_last_newline")

    def complain(self, error: Rejected) -> None:
        self.errors.append(str(error))

    def start_sweeps(self, count: int, complaint: Rejected) -> None:
        if not self.channel.trigger(count) and self.reports_ignored_triggers:
            self.complain(complaint)

    def is_sweeping(self) -> bool:
        """For a client that polls: in instant time each look moves the clock on."""
        for channel in self.channels.values():
            if run := channel.running:
                self.range.clock.polled(run.start_s, run.end_s)
                channel.catch_up()
        return any(channel.running for channel in self.channels.values())

    def wait_for_sweeps(self) -> None:
        """Hold up this client only: another may connect meanwhile and abort the sweep."""
        for channel in list(self.channels.values()):
            if not (run := channel.running):
                continue
            self._lock.release()
            try:
                self.range.clock.wait_until(run.end_s)
            finally:
                self._lock.acquire()
            channel.catch_up(run)

    def encode(self, values: Floats) -> bytes:
        if not self.settings.number_bytes:
            return self.as_text(values).encode()
        return self.frame(values.astype(self._number_type).tobytes())

    def as_text(self, values: Floats) -> str:
        return ",".join(["%+.11E"] * values.size) % tuple(values.tolist())

    def send_trace(self, parameter: str, show: Callable[[Complexes], Floats] | None = None) -> bytes:
        """Each trace that should be new is one chance for each fault of a transfer."""
        fires = self.range.faults.fires
        trace = self.channel.trace(parameter)
        values = show(trace) if show else trace.view(float).copy()
        if not (self.channel.triggered_since_read or self.channel.free_running):
            return self.encode(values)
        self.channel.triggered_since_read = False
        if fires("unmeasured_points"):
            values[values.size * 3 // 4 :] = _NOT_MEASURED
        self._trace_fault = next(filter(fires, ("analyser_link_drop", "late_reply", "short_block")), None)
        if not fires("newline_block"):
            return self.encode(values)
        if not (size := self.settings.number_bytes):
            return self.encode(values) + b"\r"
        payload = values.astype(self._number_type).view(np.uint8)
        payload[size - 1 if self.settings.big_endian else 0 :: size] = ord("\n")  # the least digits
        return self.frame(payload.tobytes())

    @property
    def _number_type(self) -> str:
        return f"{'>' if self.settings.big_endian else '<'}f{self.settings.number_bytes}"

    def _stage_what_was_left(self) -> None:
        settings, fires = self.settings, self.range.faults.fires
        if fires("left_in_cw"):
            self.leave_in_cw()
        if fires("left_in_other_format"):
            settings.number_bytes, settings.big_endian = 4, not settings.big_endian
        for fault, calibration in _CALIBRATION_FAULTS.items():
            if fires(fault):
                settings.calibration = calibration
        if fires("doubtful_calibration"):
            settings.calibration_doubtful = True
        if fires("left_averaging"):
            settings.averaging, settings.average_count = True, 16
            self.channel.trace("S11")

    def leave_in_cw(self) -> None:
        self.settings.sweep_type = "CW"
