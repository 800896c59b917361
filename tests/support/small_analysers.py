"""The simulated NanoVNAs and LibreVNA on loopback, with an antenna whose S11 and pattern are known."""

import contextlib

import numpy as np

from antrange.instruments.analysers import open_analyser
from antrange.mock_devices.analysers import ANALYSERS
from antrange.mock_devices.range import FixedShaft, SimulatedRange
from antrange.mock_devices.server import PtyServer, TcpServer
from antrange.records.settings import SweepSettings
from support.analysers import LOPSIDED

SHELLS, BINARIES = ["nanovna", "nanovna-h4"], ["nanovna-v2", "litevna"]
SMALL_FAMILIES = [*SHELLS, *BINARIES, "librevna"]
S11 = SweepSettings("S11", 400e6, 1400e6, 51)
S21 = SweepSettings("S21", 400e6, 1400e6, 51)
DIGITS = 5e-6  # these units send six or seven


def raw_s11(frequency_hz):
    """LOPSIDED through the range's port 1: 26 dB of directivity, 20 dB of match, and a metre of cable."""

    def delay(nanoseconds):
        return np.exp(-2j * np.pi * frequency_hz * nanoseconds * 1e-9)

    antenna, tracking = 0.3 * delay(0.53), 10 ** (-np.sqrt(frequency_hz / 10e9) / 10) * delay(9.5)
    return 0.05 * delay(0.6) + tracking * antenna / (1 - 0.1 * delay(1.3) * antenna)


class SmallRig(contextlib.ExitStack):
    """Uncalibrated unless asked, so that every family has the same right answer."""

    def __init__(self, family, pty=False, **fields):
        super().__init__()
        quiet = {"antenna": LOPSIDED, "noise_dbm_per_hz": -np.inf, "calibrated": False}
        self.range = SimulatedRange(**quiet | fields)
        self.device = ANALYSERS[family](self.range)
        server = PtyServer(self.device) if pty else TcpServer(self.device)
        self.resource = server.visa_resource if family == "librevna" else server.serial_url
        self.callback(server.close)

    def open(self, **options):
        return self.enter_context(open_analyser(self.resource, **options))

    def turn_to(self, angle_deg):
        self.range.shaft = FixedShaft(angle_deg)
