"""A simulated analyser on loopback, with the ways to reach it and the truth to hold it to."""

import contextlib
import logging
import socket

import numpy as np
import pytest

from antrange.instruments.analysers import open_analyser
from antrange.mock_devices._buses import serve_on_bus
from antrange.mock_devices.analysers import ANALYSERS
from antrange.mock_devices.antennas import SmoothAntenna
from antrange.mock_devices.range import FixedShaft, SimulatedRange
from antrange.records.settings import SweepSettings

FAMILIES = ["pna", "ena", "cmt", "rs", "fieldfox", "hp8720"]
SCPI_FAMILIES = FAMILIES[:-1]
EVERY_BUS = [
    "socket",
    *(pytest.param(bus, marks=pytest.mark.slow) for bus in ("vxi11", "hislip", "prologix")),
]
LOPSIDED = SmoothAntenna(17.0, reflection_magnitude=0.3, reflection_delay_s=0.53e-9, half_widths_deg=(8, 20))
S11 = SweepSettings("S11", 2e9, 12e9, 101)
S21 = SweepSettings("S21", 2e9, 12e9, 101)


def true_s11(frequency_hz):
    return 0.3 * np.exp(-2j * np.pi * frequency_hz * 0.53e-9)


def true_pattern(angle_deg):
    """LOPSIDED's field against its peak."""
    return 0.5 ** ((angle_deg / np.where(angle_deg < 0, 8, 20)) ** 2 / 2)


class Rig(contextlib.ExitStack):
    def __init__(self, family, lacks=(), bus="socket", **fields):
        super().__init__()
        self.range = SimulatedRange(**{"antenna": LOPSIDED, "noise_dbm_per_hz": -np.inf, **fields})
        self.device = ANALYSERS[family](self.range, lacks)
        self.server = serve_on_bus(self.device, bus)
        self.resource = self.server.visa_resource
        self.callback(self.server.close)

    def open(self, **options):
        return self.enter_context(open_analyser(self.resource, **options))

    def turn_to(self, angle_deg):
        self.range.shaft = FixedShaft(angle_deg)

    def plain_client(self):
        connection = self.enter_context(socket.create_connection(("127.0.0.1", self.server.port), timeout=20))
        return PlainClient(connection, self.enter_context(connection.makefile("rb")))


class PlainClient:
    """A bare socket, which shares nothing with the drivers."""

    def __init__(self, connection, replies):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._connection, self.replies = connection, replies

    def send(self, *messages):
        self._connection.sendall("".join(f"{message}\r\n" for message in messages).encode())

    def ask(self, *messages):
        self.send(*messages)
        return self.replies.readline().decode("latin-1").strip()

    def trace(self, *messages):
        return np.array(self.ask(*messages).split(","), float).view(complex)


@contextlib.contextmanager
def watching_io(look):
    """Call `look` with each line of the I/O log, as it is logged."""
    handler, log = logging.Handler(), logging.getLogger("antrange.io")
    handler.emit = lambda record: look(record.getMessage())
    level = log.level
    log.setLevel(logging.DEBUG)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def ctrl_c_after(lines):
    """A `look` for `watching_io` that lets so many lines pass and interrupts the next."""
    countdown = iter(range(lines, -1, -1))

    def interrupt(line):
        if next(countdown) == 0:
            raise KeyboardInterrupt

    return interrupt
