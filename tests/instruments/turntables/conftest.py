"""A table whose time moves on by one poll at each look, for the driver too. Load cannot change a result."""

import contextlib
from types import SimpleNamespace

import pytest
from support.turntables import Rig, served

from antrange.mock_devices.clock import Clock
from antrange.mock_devices.range import SimulatedRange
from antrange.mock_devices.turntables import TURNTABLES, Mechanics

# Each driver's longest pause between polls, and the questions that it asks in one.
POLLS = {
    "grbl": (0.2, 1),
    "gs232a": (0.05, 1),
    "gs232b": (0.05, 1),
    "rotctld": (0.05, 1),
    "dams": (0.01, 2),
    "esp300": (0.005, 2),
    "ets2090": (0.02, 2),
}


class PolledClock(Clock):
    def __init__(self, poll_s, looks):
        super().__init__(realtime=True)
        self.poll_s, self._look_s, self._now_s = poll_s, poll_s / looks, 0.0

    def now_s(self):
        return self._now_s

    def polled(self, start_s, end_s):
        self._now_s += self._look_s

    def sleep(self, duration_s):
        self._now_s += duration_s


@pytest.fixture
def polled_rig(monkeypatch):
    @contextlib.contextmanager
    def make(driver, simulator=None, **mechanics):
        clock = PolledClock(*POLLS[driver])
        drivers = "antrange.instruments.turntables"
        times = SimpleNamespace(perf_counter=clock.now_s, sleep=clock.sleep)
        for module in (f"{drivers}.turntable", f"{drivers}.gs232", "antrange.mock_devices.turntables.gs232"):
            monkeypatch.setattr(f"{module}.time", times)
        no_pauses = SimpleNamespace(perf_counter=clock.now_s, sleep=lambda _: None)  # a look stands for them
        monkeypatch.setattr(f"{drivers}._tracker.time", no_pauses)
        monkeypatch.setattr(f"{drivers}.grbl._board._STATUS_INTERVAL_S", 0.005)
        simulated = SimulatedRange(antenna=None, clock=clock)
        device = (simulator or TURNTABLES[driver])(simulated, Mechanics(**mechanics))
        with served(device) as server:
            yield Rig(driver, simulated, device, server)

    return make
