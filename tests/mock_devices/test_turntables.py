"""The simulators against closed forms, and against the exchanges that the manuals describe."""

import numpy as np
import pytest
import serial
from pytest import approx
from support.turntables import rig_for

from antrange.mock_devices.clock import Clock
from antrange.mock_devices.turntables import Mechanics
from antrange.mock_devices.turntables.shaft import MovingShaft


def test_the_shaft_follows_a_trapezoid():
    shaft = MovingShaft(Clock(), Mechanics(start_deg=5))
    shaft.move_to(-35, 20, 40)
    time_s = np.array([-1, 0.25, 0.5, 1.25, 2.25, 2.5, 9])
    assert 5 - shaft.true_angle_deg(time_s) == approx([0, 1.25, 5, 20, 38.75, 40, 40])


def test_the_platter_stands_while_the_gears_cross_their_play():
    clock = Clock()
    shaft = MovingShaft(clock, Mechanics(backlash_deg=2))
    shaft.move_to(-40, 20, 40)
    shaft.move_to(0, 20, 40)
    time_s = np.array([0.25, 0.5, 2.5, 2.75, 3.0, 5.0])
    assert shaft.true_angle_deg(time_s) == approx([0, -3, -38, -38, -35, 0])


@pytest.mark.parametrize(
    ("family", "exchange"),
    [
        (
            "grbl",
            [
                (b"G1 X5\r\n", b"error:22\r\nok\r\n"),
                (b"G38.2 X5\n", b"error:20\r\n"),
                (b"$J=G91 X10 F600\n", b"ok\r\n"),
                (b"G4 P0\n", b"error:9\r\n"),
                (b"?", b"<Jog|MPos:5.000,0.000,0.000|FS:0,0|WCO:0.000,0.000,0.000>\r\n"),
                (b"$$\n", b"error:8\r\n"),
                (b"\x18", b"ALARM:3\r\n\r\nGrbl 1.1h ['$' for help]\r\n[MSG:'$H'|'$X' to unlock]\r\n"),
                (b"G0 X0\n", b"error:9\r\n"),
            ],
        ),
        ("gs232a", [(b"C2\r", b"+0180+0000\r\n"), (b"M45\r", b"?>\r\n"), (b"M200\r", b"\r")]),
        ("gs232b", [(b"C2\r\n", b"AZ=180  EL=000\r\n"), (b"M451\r", b"?>\r\n"), (b"C\r", b"AZ=180\r\n")]),
        ("dams", [(b"Y0RN+3200\r", b"y0b\r"), (b"Y0\r", b"y0b\r"), (b"Y0m\r", b"y0f\ry0>3200\r")]),
        ("esp300", [(b"1XX\r1MF\r1PA5\rTE?\r", b"6\r\n"), (b"TE?\r", b"113\r\n"), (b"1TP\r", b"0.0000\r\n")]),
        ("ets2090", [(b"SK 190.7\n*OPC?\n", b"0\n"), (b"N2\nCP?\n", b"190.0\n")]),
        ("rotctld", [(b"Z\nP 500 0\n", b"RPRT -1\n"), (b"p\n", b"0.00\n0.00\n")]),
    ],
)
def test_a_simulator_is_as_strict_as_its_controller(family, exchange):
    with rig_for(family) as rig, serial.serial_for_url(rig.server.serial_url, timeout=10) as port:
        for command, reply in exchange:
            port.write(command)
            assert port.read(len(reply)) == reply


@pytest.mark.parametrize("realtime", [False, True])
def test_a_client_that_takes_ok_for_arrival_measures_at_the_wrong_angle(realtime):
    with rig_for("grbl", realtime=realtime) as rig:
        with serial.serial_for_url(rig.server.serial_url, timeout=10) as port:
            port.write(b"G1 X170 F600\n")
            assert port.readline() == b"ok\r\n"
        assert rig.true_deg() < 169
