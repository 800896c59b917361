"""Clients that we did not write read the same S11 from the simulators as our drivers do.

Each is given the simulator's pseudo-terminal, so that none of them searches the computer's ports.
"""

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose
from support.analysers import true_s11
from support.small_analysers import BINARIES, DIGITS, S11, SHELLS, raw_s11

pytestmark = pytest.mark.slow

AXIS_HZ = np.linspace(400e6, 1400e6, 51)


def assert_ours_is_the_same(rig, their_hz, theirs, truth):
    analyser = rig.open()
    assert_allclose(their_hz, analyser.configure(S11).frequency_hz, rtol=0, atol=1)
    assert_allclose(theirs, analyser.sweep(), atol=2 * DIGITS)
    assert_allclose(theirs, truth(AXIS_HZ), atol=DIGITS)


@pytest.mark.parametrize("family", SHELLS + BINARIES)
def test_pynanovna_reads_the_same_s11(make_rig, family):
    from pynanovna.hardware.Hardware import get_VNA
    from pynanovna.hardware.Serial import Interface

    rig = make_rig(family, pty=True, calibrated=True)
    port = Interface("serial", "simulated")
    port.port = rig.resource
    with port:
        client = get_VNA(port)  # which finds the protocol and the model by itself
        client.datapoints = 51
        client.set_sweep(400_000_000, 1_400_000_000)
        their_hz = client.read_frequencies()
        theirs = [complex(*map(float, line.split())) for line in client.read_values("data 0")]
    assert client.name == {"nanovna": "NanoVNA-H", "nanovna-h4": "NanoVNA-H4"}.get(family, "NanoVNA-V2")
    assert_ours_is_the_same(rig, their_hz, theirs, true_s11 if family in SHELLS else raw_s11)


@pytest.mark.parametrize("family", BINARIES)
def test_scikit_rf_reads_the_same_s11(make_rig, family):
    from skrf.vi.vna.nanovna import NanoVNAv2

    rig = make_rig(family, pty=True)
    client = NanoVNAv2(f"ASRL{rig.resource}::INSTR")
    with client._resource:
        client.timeout = 20_000
        client.frequency = skrf.Frequency(400, 1400, 51, unit="MHz")
        theirs, _ = client.get_s11_s21()
    assert_ours_is_the_same(rig, theirs.f, theirs.s[:, 0, 0], raw_s11)
