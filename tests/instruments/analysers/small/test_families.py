"""What each of the small analysers does in its own way."""

import socket
import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.analysers import true_s11
from support.small_analysers import BINARIES, DIGITS, S11, S21, raw_s11

from antrange.instruments.analysers import open_analyser
from antrange.instruments.analysers.nanovna._port import serial_port_of
from antrange.mock_devices.analysers.nanovna.binary import NanoVnaV2Registers
from antrange.records.errors import InputError, InstrumentError, TransientError
from antrange.records.settings import SweepSettings


@pytest.mark.parametrize("family", ["nanovna", "librevna"])
def test_a_calibration_whose_band_is_hidden_is_used_but_never_vouched_for(make_rig, family):
    rig = make_rig(family, calibrated=True)
    rig.device.settings.calibrated_hz = (50e3, 900e6)
    analyser = rig.open()
    read_back = analyser.configure(S11)
    error = np.abs(analyser.sweep() - true_s11(read_back.frequency_hz))
    assert error[read_back.frequency_hz <= 900e6].max() < DIGITS and error.max() > 0.1
    assert read_back.corrected is None and "which band" in read_back.correction


@pytest.mark.parametrize(
    ("family", "calibration", "s11", "s21"),
    [
        ("nanovna", {"Et", "cal'ed"}, False, None),
        ("nanovna", {"load", "Es", "Er", "cal'ed"}, None, False),
        ("nanovna", {"Es", "Er", "cal'ed"}, False, False),
        ("nanovna", {"load", "Es", "Er", "Et"}, False, False),
        ("nanovna", {"cal'ed"}, False, False),
        ("librevna", "ThroughNormalization_12", False, None),
        ("librevna", "OSL_1", None, False),
        ("librevna", "OSL_12", None, False),
        ("librevna", "SOLT_1", None, False),
        ("librevna", "SOLT_2", False, False),
    ],
)
def test_each_parameter_is_judged_by_its_own_standards(rig, family, calibration, s11, s21):
    setattr(rig.device.settings, "flags" if family == "nanovna" else "calibration", calibration)
    analyser = rig.open()
    assert [analyser.configure(sweep).corrected for sweep in (S11, S21)] == [s11, s21]


@pytest.mark.parametrize("family", BINARIES)
def test_a_binary_unit_is_uncorrected_whatever_its_screen_shows(make_rig, family):
    analyser = make_rig(family, calibrated=True).open()
    read_back = analyser.configure(S11)
    assert read_back.corrected is False
    assert_allclose(analyser.sweep(), raw_s11(read_back.frequency_hz), atol=DIGITS)


def test_the_screens_delay_and_offset_stay_out_of_the_data(make_rig):
    rig = make_rig("nanovna")
    analyser = rig.open()
    analyser.configure(S21)
    plain = analyser.sweep()
    rig.device.settings.electrical_delay_s, rig.device.settings.s21_offset_db = 1e-9, 6.0
    assert_allclose(analyser.sweep(), plain, rtol=1e-4)


def test_one_stale_sweep_within_an_average_is_caught(make_rig):
    rig = make_rig("nanovna")
    analyser = rig.open()
    analyser.configure(replace(S21, averages=4))
    rig.range.faults.stage("stale_trace", after=2)
    with pytest.raises(TransientError, match="did not sweep"):
        analyser.sweep()


def test_other_shells_are_named_for_what_they_are(make_rig):
    rig = make_rig("nanovna")
    rig.device.commands["bandwidth"] = lambda *_: ["usage: bandwidth {1000|300|100|30|10}"]
    with rig.open() as analyser:
        assert analyser.configure(S11).settings.if_bandwidth_hz is None
        rig.device.commands["scan"] = lambda *_: ["usage: scan {start(Hz)} {stop(Hz)} [points]"]
        with pytest.raises(InstrumentError, match="Update it"):
            analyser.configure(S11)
    rig.device.board = "tinySA ULTRA"
    with pytest.raises(InstrumentError, match=r"no NanoVNA.*tinySA"):
        rig.open()


def test_records_from_before_a_move_ended_are_not_used(make_rig):
    class EndingMove:
        def true_angle_deg(self, time_s):
            return np.where(time_s < arrival_s, 0.0, 20.0)

    rig = make_rig("nanovna-v2")
    analyser = rig.open()
    analyser.configure(S21)
    on_axis = analyser.sweep()
    arrival_s = rig.range.clock.now_s() + 3.008  # the queue is full, and a point is nearly done
    rig.range.shaft = EndingMove()
    rig.range.clock.wait_until(arrival_s)
    assert_allclose(analyser.sweep() / on_axis, 0.5**0.5, rtol=1e-4)


def test_points_that_a_full_queue_dropped_are_collected_on_the_next_lap(make_rig, monkeypatch):
    rig = make_rig("nanovna-v2")
    analyser = rig.open()
    axis_hz = analyser.configure(replace(S11, points=1001)).frequency_hz
    query, pauses_s = analyser.link.query, iter([0, 0, 0, 2.0])

    def held_up(*arguments):
        rig.range.clock.wait_until(rig.range.clock.now_s() + next(pauses_s, 0))
        return query(*arguments)

    monkeypatch.setattr(analyser.link, "query", held_up)
    assert_allclose(analyser.sweep(), raw_s11(axis_hz), atol=DIGITS)
    assert rig.range.clock.now_s() > 1.3 * 1001 * 10e-3


def test_a_unit_that_clamps_its_points_in_silence_is_found_out(make_rig):
    rig = make_rig("nanovna-v2")
    rig.device.max_points = 40
    analyser = rig.open()
    analyser.configure(S11)
    with pytest.raises(TransientError, match="never sent 11 of"):
        analyser.sweep()


def test_old_firmwares_spoilt_first_point_is_left_out(make_rig, monkeypatch):
    def s21():
        analyser = make_rig("nanovna-v2").open()
        analyser.configure(S21)
        return analyser, analyser.sweep()

    _, right = s21()
    monkeypatch.setattr(NanoVnaV2Registers, "versions", (2, 1, 2, 1, 1))
    analyser, trace = s21()
    assert_allclose(trace, right, rtol=1e-4)
    with pytest.raises(InputError, match="one step early"):
        analyser.check(replace(S21, start_hz=1e6))


def test_a_step_that_is_no_whole_hertz_is_reported_as_it_is_or_refused(make_rig):
    analyser = make_rig("nanovna-v2").open()
    axis_hz = analyser.configure(SweepSettings("S11", 144e6, 146e6, 300)).frequency_hz
    assert set(np.diff(axis_hz)) == {6689.0}
    with pytest.raises(InputError, match="whole hertz"):
        analyser.check(SweepSettings("S11", 7e6, 7.3e6, 2000))


@pytest.mark.parametrize(("family", "half_sent"), [("nanovna", b"scan 1"), ("nanovna-v2", b"\x23")])
def test_a_command_left_half_sent_by_another_program_does_no_harm(rig, half_sent):
    rig.device.unread = half_sent
    analyser = rig.open()
    axis_hz = analyser.configure(S11).frequency_hz
    assert_allclose(analyser.sweep(), raw_s11(axis_hz), atol=DIGITS)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("family", ["nanovna", "litevna"])
def test_a_serial_port_opens_by_its_own_name_or_its_visa_name(make_rig, family):
    port = make_rig(family, pty=True).resource
    for resource in (port, f"ASRL{port}::INSTR"):
        with open_analyser(resource) as analyser:
            axis_hz = analyser.configure(S11).frequency_hz
            assert_allclose(analyser.sweep(), raw_s11(axis_hz), atol=DIGITS)
            with pytest.raises(InstrumentError, match="busy"):
                open_analyser(port)


def test_windows_ports_are_told_from_other_resources():
    names = ["COM4", " com12 ", "ASRL3::INSTR", "asrl3", "GPIB0::16::INSTR", "TCPIP::host::5025::SOCKET"]
    assert list(map(serial_port_of, names)) == ["COM4", "com12", "COM3", "COM3", None, None]


def test_mistakes_in_opening_are_explained(make_rig, tmp_path):
    with pytest.raises(InputError, match="is a nanovna-v2, not a nanovna"):
        make_rig("nanovna-v2").open(driver="nanovna")
    with pytest.raises(InputError, match="serial port"):
        make_rig("librevna").open(driver="litevna")
    with pytest.raises(InstrumentError, match="no such serial port"):
        open_analyser("COM255" if sys.platform == "win32" else str(tmp_path / "ttyACM0"))
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(TransientError, match="no complete"):
        open_analyser(f"socket://127.0.0.1:{silent.getsockname()[1]}", timeout_s=0.1)


@pytest.mark.parametrize(
    ("identity", "complaint"),
    [
        ("LibreVNA,LibreVNA-GUI,Not connected,1.6.2", "has no device"),
        ("LibreVNA,LibreVNA-GUI,1,1.5.1", "update"),
    ],
)
def test_a_librevna_application_that_cannot_serve_says_why(make_rig, identity, complaint):
    rig = make_rig("librevna")
    rig.device.identity = identity
    with pytest.raises(InstrumentError, match=complaint):
        rig.open()


def test_a_librevna_left_in_another_state_measures_and_gets_it_back(make_rig):
    rig = make_rig("librevna")
    left = {"mode": "SA", "sweep": "POWER", "spacing": "LOG", "single": True, "running": False, "averages": 7}
    vars(rig.device.settings).update(left)
    with rig.open() as analyser:
        axis_hz = analyser.configure(S11).frequency_hz
        assert_allclose(analyser.sweep(), raw_s11(axis_hz), atol=DIGITS)
        rig.device.overloaded = True
        with pytest.raises(TransientError, match="overloaded"):
            analyser.sweep()
    assert left.items() <= vars(rig.device.settings).items()
