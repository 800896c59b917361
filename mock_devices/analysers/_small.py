"""What the simulated NanoVNAs and LibreVNA share: a stepped receiver, and the faults of a transfer."""

import threading
from abc import ABC, abstractmethod

import numpy as np

from ...records.arrays import Complexes, Floats
from .._handover import Handover
from ..range import SimulatedRange
from ..server import HungUp, Wire

_LAST_DIGITS = 1e-6  # of the level: the least noise, which these units' short numbers can still show


class SmallAnalyser(ABC):
    """A family supplies `obey`. The unit has one input, whose unfinished command outlives a connection."""

    serial = True  # it is reached as a serial port, not as a VISA resource

    def __init__(self, bench: SimulatedRange) -> None:
        self.range = bench
        self.unread = b""
        self._held = b""  # a late reply
        self._fault: str | None = None
        self._lock = threading.Lock()
        self._handover = Handover()
        self._jitter = np.random.default_rng(bench.seed)

    @abstractmethod
    def obey(self) -> bytes | None:
        """Take one command from `unread`, and return its reply. None if no whole command is there."""

    def serve(self, wire: Wire) -> None:
        with self._handover.after_previous_client():
            while True:
                if received := wire.read():
                    with self._lock:
                        self._answer(wire, received)

    def _answer(self, wire: Wire, received: bytes) -> None:
        self.unread += received
        held, self._held = self._held, b""
        if held and self.serial:  # a new socket would not get it, but a port opened again does
            wire.write(held)
        while (reply := self.obey()) is not None:
            fault, self._fault = self._fault, None
            if fault == "analyser_link_drop":
                self.unread = b""
                raise HungUp
            if fault == "short_block":
                reply = reply[: len(reply) // 2]
            if fault == "late_reply" or self._held:
                self._held += reply
            elif reply:
                wire.write(reply)

    def sending_trace(self) -> None:
        """The reply under way is one chance for each fault of a transfer."""
        faults = ("analyser_link_drop", "late_reply", "short_block")
        self._fault = next(filter(self.range.faults.fires, faults), None)

    def measure(
        self,
        parameter: str,
        frequency_hz: Floats,
        time_s: Floats,
        *,
        bandwidth_hz: float,
        power_dbm: float = -10.0,
        calibrated_hz: tuple[float, float] | None = None,
    ) -> Complexes:
        """Raw, unless a calibrated band is given. Beyond that band the unit's stale terms spoil the data."""

        def reading(corrected: bool) -> Complexes:
            return self.range.measure(
                parameter,
                frequency_hz,
                time_s,
                if_bandwidth_hz=bandwidth_hz,
                power_dbm=power_dbm,
                corrected=corrected,
            )

        values = reading(calibrated_hz is not None)
        if calibrated_hz and (outside := np.clip(frequency_hz, *calibrated_hz) != frequency_hz).any():
            values[outside] = reading(False)[outside]
        jitter = self._jitter.standard_normal(2 * values.size).view(complex)
        return np.asarray(values + _LAST_DIGITS * (np.abs(values) + 1e-2) * jitter, complex)
