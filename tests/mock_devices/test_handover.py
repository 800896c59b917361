"""A busy machine must not let a client's new connection overtake its old one."""

import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from antrange.mock_devices.analysers import ANALYSERS
from antrange.mock_devices.range import SimulatedRange
from antrange.mock_devices.server import HungUp
from antrange.mock_devices.turntables import TURNTABLES

DEVICES = ANALYSERS | TURNTABLES


class Client:
    """A wire that is read once, and hangs up when its `stay` has returned."""

    def __init__(self, stay=lambda: None):
        self.stay, self.served = stay, threading.Event()

    def read(self, timeout_s=None):
        self.served.set()
        self.stay()
        raise HungUp

    def visit(self, device):
        with contextlib.suppress(HungUp):
            device.serve(self)


def is_overtaken(family, stays_s):
    """Whether a second client is served while the first one, which stays so long, is still there."""
    device, new, seen = DEVICES[family](SimulatedRange()), Client(), []
    old = Client(lambda: seen.append(new.served.wait(stays_s)))
    with ThreadPoolExecutor() as threads:
        first = threads.submit(old.visit, device)
        assert old.served.wait(30)
        new.visit(device)
        first.result(60)
    assert new.served.is_set()
    return seen[0]


@pytest.mark.usefixtures("patient_handover")
@pytest.mark.parametrize("family", DEVICES)
def test_the_old_connection_is_finished_first(family):
    assert not is_overtaken(family, stays_s=0.05)


@pytest.mark.parametrize("family", DEVICES)
def test_a_client_that_stays_does_not_shut_the_next_one_out(family):
    assert is_overtaken(family, stays_s=30)
