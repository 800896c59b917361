"""Clients that we did not write read the same S11 from the simulators as our drivers do."""

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose
from skrf.vi.vna import ValuesFormat
from skrf.vi.vna.cmt.cobalt import Cobalt
from skrf.vi.vna.keysight import PNA, FieldFox
from skrf.vi.vna.rohde_schwarz import ZNA
from support.analysers import S11, true_s11


def read_channel(client, grid):
    client.ch1.frequency = grid
    return client.ch1.get_sdata(1, 1)


def read_binary_channel(client, grid):
    client.query_format = ValuesFormat.BINARY_64
    return read_channel(client, grid)


def read_fieldfox(client, grid):
    client.frequency = grid
    return client.get_snp_network(ports=(1,), restore_settings=False)


def read_binary_fieldfox(client, grid):
    client.query_format = ValuesFormat.BINARY_64
    return read_fieldfox(client, grid)


@pytest.mark.parametrize(
    ("family", "their_class", "read"),
    [
        ("pna", PNA, read_channel),
        ("rs", ZNA, read_channel),
        ("cmt", Cobalt, read_channel),
        ("cmt", Cobalt, read_binary_channel),
        ("fieldfox", FieldFox, read_fieldfox),
        ("fieldfox", FieldFox, read_binary_fieldfox),
    ],
)
def test_scikit_rf_reads_the_same_s11(rig, their_class, read):
    client = their_class(rig.resource)
    rig.callback(client._resource.close)
    client.timeout = 20_000
    theirs = read(client, skrf.Frequency(2, 12, 101, unit="GHz"))
    assert not rig.device.errors

    analyser = rig.open()
    read_back = analyser.configure(S11)
    assert_allclose(theirs.f, read_back.frequency_hz, rtol=0, atol=1)
    assert_allclose(theirs.s[:, 0, 0], analyser.sweep(), atol=1e-8)
    assert_allclose(theirs.s[:, 0, 0], true_s11(np.linspace(2e9, 12e9, 101)), atol=1e-8)
