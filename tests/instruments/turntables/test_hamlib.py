"""Hamlib's own programs against our GS-232 simulators and our rotctld driver."""

import contextlib
import os
import shutil
import socket
import subprocess

import pytest
from pytest import approx
from support.turntables import TRANSPORTS, eventually, rig_for

from antrange.instruments.turntables import open_turntable, open_turntables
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


QUICK = {"speed_deg_s": 100, "acceleration_deg_s2": 4000, "limits_deg": (-720, 720)}


@pytest.mark.parametrize(
    ("options", "zero_at", "ends"),
    [
        (["-o", "30", "-O", "5"], 210, (-210, 240)),
        (["-o", "-30"], 150, (-150, 300)),
        (["-C", "south_zero=1"], 180, (-180, 179)),
        (["-C", "min_az=20,max_az=340"], 180, (-160, 160)),
    ],
)
@pytest.mark.slow
def test_the_travel_is_the_one_that_rotctld_accepts_whatever_its_options(options, zero_at, ends):
    with (
        rig_for("gs232b") as rig,
        rotctld("-m", "603", "-r", device_name(rig), *options) as address,
        open_turntable(TableSettings("rotctld", address, **QUICK)) as table,
    ):
        for end, outwards in zip(ends, (-1, 1), strict=True):
            assert table.move_to(end) == end
            assert rig.device.reading_deg() == approx(zero_at + end)
            with pytest.raises(InputError, match="own travel"):
                table.move_to(end + outwards)
        assert rig.device.motors["E"].shaft.end_s == 0


def test_rotctld_turns_a_rotator_whose_elevation_reads_below_zero():
    with rig_for("gs232b") as rig, rotctld("-m", "603", "-r", device_name(rig)) as address:
        rig.device.motors["E"].relabel(-1)
        with open_turntable(TableSettings("rotctld", address, **QUICK)) as table:
            assert table.move_to(10) == 10


def test_azimuth_and_elevation_share_a_rotctld():
    with rig_for("gs232b") as rig, rotctld("-m", "603", "-r", device_name(rig)) as address:
        both = dict.fromkeys(("azimuth", "elevation"), TableSettings("rotctld", address, **QUICK))
        with open_turntables(both) as axes:
            for name, angle in (("elevation", 30), ("azimuth", -20), ("elevation", 45)):
                assert axes[name].move_to(angle) == angle
        assert [motor.shaft.motor_deg() for motor in rig.device.motors.values()] == approx([-20, 45])
