"""Hamlib's own programs against our GS-232 simulators and our rotctld driver."""

import contextlib
import os
import shutil
import socket
import subprocess

import pytest
from pytest import approx
from support.turntables import TRANSPORTS, eventually, rig_for

from antrange.instruments.turntables import open_turntable
from antrange.instruments.turntables.settings import TableSettings
from antrange.records.errors import InputError


@pytest.fixture(autouse=True)
def hamlib():
    if not (shutil.which("rotctl") and shutil.which("rotctld")):
        outcome = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        outcome("Hamlib's rotctl and rotctld are not installed (libhamlib-utils)")


def device_name(rig):
    return rig.server.serial_url.removeprefix("socket://")


@contextlib.contextmanager
def rotctld(*arguments):
    with socket.socket() as spare:
        spare.bind(("127.0.0.1", 0))
        port = spare.getsockname()[1]

    def listening():
        assert server.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(["rotctld", *arguments, "-T", "127.0.0.1", "-t", str(port)]) as server:
        try:
            eventually(listening)
            yield f"127.0.0.1:{port}"
        finally:
            server.kill()


@pytest.mark.parametrize(("family", "model"), [("gs232a", "601"), ("gs232b", "603")])
@pytest.mark.parametrize("transport", TRANSPORTS)
def test_rotctl_moves_and_reads_the_gs232_simulator(family, model, transport):
    with rig_for(family, transport) as rig:
        command = ["rotctl", "-m", model, "-r", device_name(rig), "P", "220", "0", "p", "p"]
        printed = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True).stdout
        assert [float(word) for word in printed.split()] == [200, 0, 220, 0]
        assert rig.true_deg() == approx(40)


def test_a_cut_steps_on_hamlibs_dummy_rotator():
    with rotctld("-m", "1") as address, open_turntable(TableSettings("rotctld", address)) as table:
        assert table.identity == "Hamlib rotctld, model 1, Dummy rotator"
        with pytest.raises(InputError, match="finer"):
            table.check_angles([0, 0.001])
        assert [table.move_to(angle) for angle in (-1, 0, 1, 2)] == [-1, 0, 1, 2]
        asked = subprocess.run(["rotctl", "-m", "2", "-r", address, "p"], capture_output=True, timeout=60)
        assert float(asked.stdout.split()[0]) == 2


def test_through_rotctld_a_gs232_reaches_negative_angles_without_wrapping():
    with (
        rig_for("gs232b") as rig,
        rotctld("-m", "603", "-r", device_name(rig)) as address,
        open_turntable(TableSettings("rotctld", address)) as table,
    ):
        assert table.resolution_deg == 1
        assert table.move_to(-10) == -10
        assert rig.span_deg() == approx((-10, 0))
