"""Each staged fault ends in right data or a clear error."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.analysers import EVERY_BUS, S11, S21, SCPI_FAMILIES, true_pattern, true_s11

from antrange.mock_devices.analysers import FAULTS
from antrange.records.errors import InstrumentError, TransientError

RETAKEN = {
    "analyser_link_drop": "was lost",
    "late_reply": "no complete reply",
    "short_block": "no complete reply|numbers",
    "stale_trace": "not fresh|did not sweep",
    "unmeasured_points": "9.91E37",
}
HARMLESS = ["newline_block", "left_in_cw", "left_in_other_format", "left_averaging"]
CALIBRATIONS = ["through_calibration", "one_port_calibration", "open_calibration", "doubtful_calibration"]


def test_every_fault_is_tried_here_or_in_a_file_of_its_own():
    assert {*RETAKEN, *HARMLESS, "correction_lost", *CALIBRATIONS, "no_last_newline"} == set(FAULTS)


def fail_to_sweep(analyser, complaint):
    """Only a wait that is bound to fail is kept short."""
    with pytest.raises(TransientError, match=complaint):
        analyser.acquire()
        analyser.link.timeout_s = 0.2 if "no complete reply" in complaint else 20
        analyser.fetch()
    analyser.link.timeout_s = 20


@pytest.mark.parametrize("bus", EVERY_BUS)
@pytest.mark.parametrize("fault", RETAKEN)
def test_a_transient_fault_is_caught_and_the_retake_is_right(rig, fault):
    analyser = rig.open()
    analyser.configure(S21)
    peak = analyser.sweep()
    rig.turn_to(10)
    rig.range.faults.stage(fault)
    fail_to_sweep(analyser, RETAKEN[fault])
    analyser.reconnect()
    rig.turn_to(-10)
    assert_allclose(analyser.sweep() / peak, true_pattern(-10), rtol=1e-7)
    assert rig.range.faults.fired == [fault]


@pytest.mark.parametrize("bus", EVERY_BUS)
@pytest.mark.parametrize("fault", HARMLESS)
def test_a_harmless_fault_leaves_the_data_right(rig, fault):
    rig.range.faults.stage(fault, times=math.inf)
    analyser = rig.open()
    analyser.configure(S11)
    for _ in range(2):
        assert_allclose(analyser.sweep(), true_s11(np.linspace(2e9, 12e9, 101)), atol=1e-8)
    analyser.configure(S21)
    peak = analyser.sweep()
    rig.turn_to(10)
    assert_allclose(analyser.sweep() / peak, true_pattern(10), rtol=1e-7)
    assert fault in rig.range.faults.fired


@pytest.mark.parametrize("family", SCPI_FAMILIES)
def test_a_stale_trace_is_caught_even_with_no_word_in_the_error_queue(rig):
    rig.device.reports_ignored_triggers = False
    analyser = rig.open()
    analyser.configure(S21)
    rig.range.faults.stage("stale_trace")
    fail_to_sweep(analyser, "is empty")
    analyser.sweep()
    rig.range.faults.stage("stale_trace")
    fail_to_sweep(analyser, "previous one again")


def test_a_stale_first_trace_left_by_an_earlier_run_is_caught(rig):
    with rig.open() as earlier:
        earlier.configure(S21)
        earlier.sweep()
    analyser = rig.open()
    analyser.configure(S21)
    rig.range.faults.stage("stale_trace")
    fail_to_sweep(analyser, RETAKEN["stale_trace"])


@pytest.mark.parametrize("family", ["ena", "hp8720"])
@pytest.mark.parametrize("fault", ["stale_trace", "unmeasured_points", "analyser_link_drop"])
@pytest.mark.parametrize("segment", [0, 1])
def test_a_fault_in_either_part_of_a_split_sweep_spoils_nothing(rig, fault, segment):
    analyser = rig.open()
    read_back = analyser.configure(replace(S11, points=1801))
    assert read_back.segments == 2
    rig.range.faults.stage(fault, after=segment)
    fail_to_sweep(analyser, RETAKEN[fault])
    assert_allclose(analyser.sweep(), true_s11(read_back.frequency_hz), atol=1e-8)


def test_correction_lost_on_a_grid_change_is_in_the_read_back(rig):
    rig.range.faults.stage("correction_lost")
    analyser = rig.open()
    assert analyser.correction()[0] is True
    read_back = analyser.configure(replace(S11, points=1801))
    assert (read_back.corrected, read_back.correction) == (False, "off")
    assert np.abs(analyser.sweep() - true_s11(read_back.frequency_hz)).max() > 0.05


@pytest.mark.parametrize("family", ["ena", "hp8720"])
def test_correction_lost_in_the_second_part_marks_the_whole_sweep(rig):
    rig.range.faults.stage("correction_lost", after=1)
    analyser = rig.open()
    assert analyser.configure(replace(S11, points=1801)).corrected is False
    assert analyser.sweep().size == 1801


@pytest.mark.parametrize("step", ["sweep", "reconnect"])
@pytest.mark.parametrize("calibrated", [True, False])
def test_correction_switched_between_sweeps_stops_the_measurement(rig, step, calibrated):
    rig.range.calibrated = calibrated
    analyser = rig.open()
    analyser.configure(S21)
    analyser.sweep()
    rig.range.calibrated = not calibrated
    with pytest.raises(InstrumentError, match="correction changed") as caught:
        getattr(analyser, step)()
    assert not isinstance(caught.value, TransientError)


def test_correction_lost_at_a_trigger_stops_the_measurement(rig):
    analyser = rig.open()
    analyser.configure(S21)
    rig.range.faults.stage("correction_lost")
    with pytest.raises(InstrumentError, match="is now off"):
        analyser.acquire()


def test_reconnecting_undoes_what_was_changed_meanwhile(rig):
    analyser = rig.open()
    analyser.configure(S11)
    vars(rig.device.settings).update(continuous=True, points=51, start_hz=1e9, number_bytes=4)
    analyser.reconnect()
    assert_allclose(analyser.sweep(), true_s11(np.linspace(2e9, 12e9, 101)), atol=1e-8)


def test_another_instrument_at_the_address_is_refused_and_left_alone(rig, caplog):
    analyser = rig.open()
    analyser.configure(S21)
    rig.device.identity = rig.device.identity.replace("SIMULATED", "OTHER")
    with pytest.raises(InstrumentError, match="Connect the first analyser") as caught:
        analyser.reconnect()
    assert not isinstance(caught.value, TransientError)
    analyser.close()
    assert rig.device.trigger_state != "continuous"
    assert "left in hold" in caplog.text


def test_an_axis_that_changed_while_the_link_was_down_is_refused(make_rig):
    rig = make_rig("pna")
    analyser = rig.open()
    analyser.configure(S21)
    true_axis_hz = rig.device.channel.axis_hz
    for shift_hz, complaint in ((100, "axis changed"), (1e6, "no longer takes")):
        rig.device.channel.axis_hz = lambda shift_hz=shift_hz: true_axis_hz() + np.linspace(0, shift_hz, 101)
        with pytest.raises(InstrumentError, match=complaint):
            analyser.reconnect()


def test_closing_after_a_dropped_link_still_restores_the_trigger(rig):
    with rig.open() as analyser:
        analyser.configure(S21)
        rig.range.faults.stage("analyser_link_drop")
        fail_to_sweep(analyser, "was lost")
    assert rig.device.trigger_state == "continuous"


def test_an_error_of_the_instrument_is_named_but_an_old_one_is_not(rig):
    rig.device.errors.append('-113,"Undefined header"')
    analyser = rig.open()
    analyser.configure(S21)
    analyser.sweep()
    rig.device.errors.append('+207,"Source unleveled; port 1"')
    with pytest.raises(InstrumentError, match="Source unleveled; port 1") as caught:
        analyser.sweep()
    assert not isinstance(caught.value, TransientError)
