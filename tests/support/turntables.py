"""A simulated turntable on loopback, and the real driver for it."""

import contextlib
import sys
import time
from dataclasses import dataclass

import numpy as np
import pytest

from antrange.instruments.turntables import open_turntable
from antrange.instruments.turntables.settings import TableSettings
from antrange.mock_devices.clock import Clock
from antrange.mock_devices.range import SimulatedRange
from antrange.mock_devices.server import PtyServer, TcpServer
from antrange.mock_devices.turntables import TURNTABLES, Mechanics, SimulatedTable

FAMILIES = ["grbl", "gs232a", "gs232b", "rotctld", "dams", "esp300", "ets2090"]
COUNTING = ["grbl", "dams", "esp300", "ets2090"]  # they can lose zero, and can store one
ABSOLUTE = ["gs232a", "gs232b", "rotctld"]
needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
TRANSPORTS = ["socket", pytest.param("pty", marks=needs_pty)]
SHORT_TIMEOUT_S = 0.5  # for tests that have to sit it out


@dataclass
class Rig:
    driver: str
    range: SimulatedRange
    device: SimulatedTable
    server: TcpServer | PtyServer

    def open(self, driver=None, **settings):
        if self.driver in ABSOLUTE and not self.range.clock.realtime:
            # These wait for a steady reading for as long as one degree takes.
            settings = {"speed_deg_s": 100, "acceleration_deg_s2": 4000} | settings
        return open_turntable(TableSettings(driver or self.driver, self.server.serial_url, **settings))

    def stage(self, *fault, **when):
        self.range.faults.stage(*fault, **when)

    def true_deg(self):
        return float(self.range.shaft.true_angle_deg(np.array([self.range.clock.now_s()]))[0])

    def span_deg(self):
        """The lowest and highest angle that the antenna has truly been at."""
        angles = self.range.shaft.true_angle_deg(np.linspace(0, self.range.clock.now_s(), 20001))
        return angles.min(), angles.max()


@contextlib.contextmanager
def rig_for(driver, transport="socket", realtime=False, simulator=None, **mechanics):
    simulated = SimulatedRange(antenna=None, clock=Clock(realtime))
    device = (simulator or TURNTABLES[driver])(simulated, Mechanics(**mechanics))
    with served(device, transport) as server:
        yield Rig(driver, simulated, device, server)


@contextlib.contextmanager
def served(device, transport="socket"):
    server = {"socket": TcpServer, "pty": PtyServer}[transport](device)
    try:
        yield server
    finally:
        server.close()


def sent(caplog):
    """What the driver has written so far, from its log of the exchange."""
    return [record.args[1] for record in caplog.records if " <- " in str(record.msg)]


def eventually(condition):
    deadline_s = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.005)
