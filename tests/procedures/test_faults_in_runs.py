"""Each fault, staged in the middle of a cut, ends in the right pattern or in an error that names it."""

import math

import numpy as np
import pytest
from pytest import approx
from support.runs import QUIET, AfterSteps, Person, codes, measure, pattern_error, stored, turn_by_hand

from antrange.mock_devices.bench import FAULTS
from antrange.procedures import bench as bench_module
from antrange.procedures.readout import read_run
from antrange.records.errors import InputError, InstrumentError, ZeroLostError
from antrange.records.store.reader import RunReader

BRISK = {"analyser": {"timeout": 1.0}, "turntable": {"timeout": 1.0}}
RETAKEN = [
    "analyser_link_drop",
    "late_reply",
    "short_block",
    "stale_trace",
    "unmeasured_points",
    "table_link_drop",
    "table_late_reply",
]
HARMLESS = ["newline_block", "left_in_cw", "left_in_other_format", "left_averaging", "reset_on_open"]
HARMLESS += ["replies_cr", "replies_lf", "replies_crlf"]
STOPPING = {
    "correction_lost": "correction changed",
    "stall": "stalled at",
    "limit_alarm": "limit switch",
    "controller_reset": "restarted",
    "wrong_way": "wrong way",
    "overshoot": "ran past",
}
UNSEEN = ["reversed_axis", "wrong_scale"]  # no reading shows these: they are for `check --exercise` to find
CALIBRATIONS = {  # and what the run then stores for S21
    "through_calibration": "response only",
    "one_port_calibration": "off",
    "open_calibration": "off",
    "doubtful_calibration": "doubtful",
}


@pytest.fixture
def bench(make_simulated_bench, monkeypatch):
    monkeypatch.setattr(bench_module, "PAUSES_S", (0.0, 0.0, 0.0))
    return make_simulated_bench(**QUIET)


def midway(bench, fault, times=1):
    return AfterSteps(5, lambda: bench.range.faults.stage(fault, times=times))


def test_every_fault_is_tried_here():
    tried = {*RETAKEN, *HARMLESS, *STOPPING, *UNSEEN, *CALIBRATIONS, "dead_band", "no_last_newline"}
    assert tried == set(FAULTS)


@pytest.mark.parametrize("fault", CALIBRATIONS)
def test_a_partial_calibration_is_stored_with_the_cut(bench, tmp_path, fault):
    bench.range.faults.stage(fault)
    measure(bench, tmp_path)
    with RunReader(tmp_path) as run:
        assert CALIBRATIONS[fault] in run.read_back("cut/E/co").correction


def test_replies_without_a_line_feed_change_nothing(make_simulated_bench, tmp_path):
    bench = make_simulated_bench(bus="vxi11", **QUIET)
    bench.range.faults.stage("no_last_newline", times=math.inf)
    (cut,) = measure(bench, tmp_path).dataset.cuts
    assert "no_last_newline" in bench.range.faults.fired
    assert pattern_error(cut) < 1e-3


@pytest.mark.parametrize("fault", RETAKEN)
def test_passing_fault_costs_one_retake(bench, tmp_path, fault):
    measurement = measure(bench, tmp_path, progress=midway(bench, fault), **BRISK)
    assert bench.range.faults.fired == [fault]
    assert len(stored(tmp_path)) == 13
    assert pattern_error(measurement.dataset.cuts[0]) < 1e-3
    assert "retaken" in codes(measurement)


@pytest.mark.parametrize("fault", HARMLESS)
def test_odd_state_changes_nothing(bench, tmp_path, fault):
    bench.range.faults.stage(fault, times=math.inf if fault == "newline_block" else 1)
    (cut,) = measure(bench, tmp_path).dataset.cuts
    assert fault in bench.range.faults.fired
    assert cut.frequency_hz == approx(np.linspace(8e9, 12e9, 21))
    assert pattern_error(cut) < 1e-3


def test_dead_band_is_overcome(make_simulated_bench, tmp_path):
    bench = make_simulated_bench(turntable="gs232b", **QUIET)
    bench.range.faults.stage("dead_band", times=math.inf)
    angles = {"start": -4, "stop": 4, "step": 2}
    (cut,) = measure(bench, tmp_path, pattern={"angles": angles}, turntable={"timeout": 0.5}).dataset.cuts
    assert cut.angle_deg == approx([-4, -2, 0, 2, 4])
    assert pattern_error(cut) < 1e-3


@pytest.mark.parametrize(("fault", "cause"), STOPPING.items())
def test_lasting_fault_stops_the_table_and_keeps_the_data(bench, tmp_path, fault, cause):
    with pytest.raises(InstrumentError, match=cause):
        measure(bench, tmp_path, progress=midway(bench, fault), **BRISK)
    assert not bench.table.shaft.is_moving()
    partial = read_run(tmp_path)
    assert partial.run.partial and cause in partial.run.sessions[0].outcome
    assert len(stored(tmp_path)) >= 5
    assert pattern_error(partial.dataset.cuts[0]) < 1e-3


@pytest.mark.parametrize(
    "fault", ["analyser_link_drop", "stale_trace", "unmeasured_points", "table_link_drop"]
)
def test_retakes_are_bounded_and_the_run_can_be_resumed(bench, tmp_path, fault):
    with pytest.raises(InstrumentError, match="failed 4 times running"):
        measure(bench, tmp_path, progress=midway(bench, fault, math.inf), **BRISK)
    assert bench.range.faults.fired == [fault] * 4
    assert not bench.table.shaft.is_moving()
    bench.range.faults.clear()
    (cut,) = measure(bench, tmp_path, resume=True, **BRISK).dataset.cuts
    assert cut.angle_deg.size == 13 and pattern_error(cut) < 1e-3


@pytest.mark.parametrize("turntable", ["grbl", "dams", "esp300", "ets2090"])
def test_after_a_reset_only_a_person_can_set_zero(make_simulated_bench, tmp_path, turntable):
    bench = make_simulated_bench(turntable=turntable, **QUIET)
    with pytest.raises(ZeroLostError):
        measure(bench, tmp_path, progress=midway(bench, "controller_reset"), **BRISK)
    for _ in range(2):  # the second opening no longer shows the restart
        with pytest.raises(InputError, match="needs a person"):
            measure(bench, tmp_path, resume=True, **BRISK)
    person = Person(bench, at_zero=lambda: turn_by_hand(bench, 0))
    measurement = measure(bench, tmp_path, resume=True, operator=person, **BRISK)
    assert measurement.dataset.cuts[0].angle_deg == approx(np.arange(-30, 31, 5))
    assert pattern_error(measurement.dataset.cuts[0]) < 1e-3
    assert "zero_set_again" in codes(measurement)


def test_correction_lost_on_the_swr_grid_is_stored_with_the_sweep(bench, tmp_path):
    bench.range.faults.stage("correction_lost")
    heard = AfterSteps(99, None)
    heard.warn = (warnings := []).append
    swr = {"start": "2 GHz", "stop": "12 GHz", "points": 51}
    (sweep,) = measure(bench, tmp_path, progress=heard, swr=swr, pattern=None).dataset.sweeps
    assert sweep.corrected is False
    assert [notice.code for notice in warnings] == ["uncorrected"]
