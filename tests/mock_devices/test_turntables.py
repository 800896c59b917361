"""The simulators against closed forms, and against the exchanges that the manuals describe."""

import numpy as np
import pytest
import serial
from pytest import approx
from support.turntables import rig_for

from antrange.mock_devices.clock import Clock
from antrange.mock_devices.turntables import Mechanics
from antrange.mock_devices.turntables.grbl import Grbl09, GrblHal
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


BANNER = b"\r\nGrbl 1.1h ['$' for help]\r\n"
HAL_BANNER = b"\r\nGrblHAL 1.1f ['$' or '$HELP' for help]\r\n"
RECORDED = {  # from the real firmware, built for a PC
    "a reset releases a dwell": (
        None,
        {},
        [(b"G4P60\n!\x18", b"ok\r\n" + BANNER)],
    ),
    "a soft limit": (
        None,
        {20: 1.0},
        [
            (b"G0X900\n", b"ALARM:2\r\n[MSG:Reset to continue]\r\n"),
            (b"\x18", b"ok\r\n" + BANNER + b"[MSG:'$H'|'$X' to unlock]\r\n"),
            (b"$X\n", b"[MSG:Caution: Unlocked]\r\nok\r\n"),
        ],
    ),
    "soft limits need homing": (None, {}, [(b"$20=1\n", b"error:10\r\n")]),
    "check mode": (None, {}, [(b"$C\n", b"[MSG:Enabled]\r\nok\r\n"), (b"?", b"<Check|MPos:")]),
    "0.9": (Grbl09, {}, [(b"?", b"<Idle,MPos:0.000,0.000,0.000,WPos:0.000,0.000,0.000>\r\n")]),
    "an error repeats": (
        GrblHal,
        {},
        [(b"#\n", b"error:1\r\n"), (b"G4P0\n", b"error:1\r\n"), (b"$I\n", b"[VER:")],
    ),
    "G92 survives a reset": (
        GrblHal,
        {},
        [
            (b"G0X40\nG4P0\nG21G92X0\n", b"ok\r\n" * 3),
            (b"\x18", HAL_BANNER),
            (b"?", b"<Idle|MPos:40.000,0.000,0.000,0.000|FS:0,0|WCO:40.000,0.000,0.000,0.000>"),
        ],
    ),
    "a rotary axis is not in inches": (
        GrblHal,
        {13: 1.0},
        [(b"G0A10\nG4P0\n", b"ok\r\n" * 2), (b"?", b"<Idle|MPos:0.0000,0.0000,0.0000,10.000|")],
    ),
    "a lock that cannot be lifted": (
        GrblHal,
        {22: 5.0},
        [
            (b"$X\n", HAL_BANNER + b"ALARM:11\r\n[MSG:Homing cycle required]\r\nerror:46\r\n"),
            (b"G1X1F100\n", b"error:9\r\n"),
        ],
    ),
}


@pytest.mark.parametrize("name", RECORDED)
def test_grbl_answers_as_its_real_firmware_did(name):
    simulator, stored, exchange = RECORDED[name]
    with rig_for("grbl", realtime="dwell" in name, simulator=simulator) as rig:
        rig.device.stored |= stored
        rig.stage("reset_on_open", times=22 in stored)
        with serial.serial_for_url(rig.server.serial_url, timeout=10) as port:
            for command, reply in exchange:
                port.write(command)
                assert port.read(len(reply)) == reply


def test_grbl_steps_no_slower_than_its_real_firmware_did():
    with rig_for("grbl") as rig, serial.serial_for_url(rig.server.serial_url, timeout=10) as port:
        rig.device.stored[100] = 8.889
        port.write(b"G1X20F30\n")
        assert port.readline() == b"ok\r\n"
        turned = np.diff(rig.device.shaft.true_angle_deg(np.array([1.0, 3.0])))
        assert turned == approx(40.949 - 33.975, abs=0.12)  # as recorded over 2 s, to one step


def test_grbl_starts_and_ends_two_axes_together():
    with rig_for("grbl", acceleration_deg_s2=1e6) as rig:
        with serial.serial_for_url(rig.server.serial_url, timeout=10) as port:
            port.write(b"G21 G90 G1 X30 Y40 F600\n")
            assert port.readline() == b"ok\r\n"
        assert [motor.shaft.end_s for motor in rig.device.motors.values()] == approx([5, 5, 0], abs=1e-3)


def test_wrong_gearing_turns_the_antenna_and_not_the_count():
    clock = Clock()
    shaft = MovingShaft(clock, Mechanics(start_deg=5, gearing=-1))
    shaft.move_to(45, 20, 40)
    clock.wait_until(2.5)
    shaft.change_gearing(1.25)
    shaft.move_to(5, 20, 40)
    assert shaft.true_angle_deg(np.array([0, 1.25, 2.5, 5])) == approx([5, -15, -35, -85])
    assert shaft.destination_deg == 5


@pytest.mark.parametrize("realtime", [False, True])
def test_a_client_that_takes_ok_for_arrival_measures_at_the_wrong_angle(realtime):
    with rig_for("grbl", realtime=realtime) as rig:
        with serial.serial_for_url(rig.server.serial_url, timeout=10) as port:
            port.write(b"G1 X170 F600\n")
            assert port.readline() == b"ok\r\n"
        assert rig.true_deg() < 169
