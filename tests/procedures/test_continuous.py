"""Cuts on the move. They run in real time, and assert on the data alone."""

import numpy as np
import pytest
from pytest import approx
from support.runs import QUIET, AfterSteps, codes, ctrl_c, measure, pattern_error, stored

from antrange.analysis.angles.on_the_move import sweep_angles
from antrange.mock_devices.clock import Clock
from antrange.mock_devices.turntables import Mechanics
from antrange.procedures.readout import read_run
from antrange.records.errors import InstrumentError

ON_THE_MOVE = {"mode": "continuous", "angles": {"start": -30, "stop": 30, "step": 1}, "smear": 0.8}
STEEPEST_PER_DEG = 0.063  # of the lopsided beam's field: sqrt(ln 2 / e) / 8 deg


@pytest.fixture
def turning(make_simulated_bench):
    def make(turntable="grbl", **mechanics):
        mechanics = Mechanics(30, 120, **mechanics)
        return make_simulated_bench("pna", turntable, mechanics, clock=Clock(realtime=True), **QUIET)

    return make


def assert_right_within_its_stated_error(measurement):
    for cut in measurement.dataset.cuts:
        error_deg = measurement.facts_of(cut.label).angle_error_deg
        assert error_deg < 0.41
        assert pattern_error(cut) < 1e-3 + STEEPEST_PER_DEG * error_deg


def test_each_point_of_a_sweep_gets_its_own_angle():
    readings_s = np.array([[0.0, 0.0], [0.99, 1.01], [2.0, 2.0]])
    sweeps_s = np.array([[0.4, 0.6], [1.0, 1.4], [1.95, 2.15]])
    placed = sweep_angles(readings_s, np.array([0.0, 10, 20]), sweeps_s, np.array([0, 0.5, 1]), 0.2)
    assert placed.angle_deg[:2] == approx(np.array([[4, 5, 6], [11, 12, 13]]))  # 10 deg/s
    assert placed.error_deg[:2] == approx([0.1, 1.1])  # half of the time to spare
    assert np.isnan(placed.angle_deg[2, -1])


@pytest.mark.parametrize("turntable", ["grbl", "esp300"])
@pytest.mark.slow
def test_cut_on_the_move_recovers_the_beam_in_both_directions(turning, tmp_path, turntable):
    whole = {"planes": ["E", "H"], "angles": {"start": -30, "stop": 30, "step": 1}}
    bench = turning(turntable)
    measurement = measure(bench, tmp_path, pattern=ON_THE_MOVE | whole)
    for cut in measurement.dataset.cuts:
        assert cut.angle_deg == approx(np.arange(-30, 31), abs=0.01)
    assert len(stored(tmp_path)) < 40  # stops, for what a busy computer made it miss
    assert_right_within_its_stated_error(measurement)


@pytest.mark.slow
def test_dropped_link_on_the_move_leaves_no_gap(turning, tmp_path):
    bench = turning()
    drop = AfterSteps(20, lambda: bench.range.faults.stage("analyser_link_drop"))
    measurement = measure(bench, tmp_path, progress=drop, pattern=ON_THE_MOVE)
    assert measurement.dataset.cuts[0].angle_deg.size == 61
    assert "retaken" in codes(measurement)
    assert_right_within_its_stated_error(measurement)


@pytest.mark.slow
def test_interrupted_turn_is_resumed(turning, tmp_path):
    bench = turning()
    with pytest.raises(KeyboardInterrupt):
        measure(bench, tmp_path, progress=AfterSteps(25, ctrl_c), pattern=ON_THE_MOVE)
    assert not bench.table.shaft.is_moving()
    assert read_run(tmp_path).dataset.cuts[0].angle_deg.size < 61
    measurement = measure(bench, tmp_path, resume=True, pattern=ON_THE_MOVE)
    assert measurement.dataset.cuts[0].angle_deg.size == 61
    assert_right_within_its_stated_error(measurement)


def test_stall_on_the_move_is_named(turning, tmp_path):
    bench = turning(start_deg=-30)
    bench.range.faults.stage("stall")
    with pytest.raises(InstrumentError, match="stalled at -10"):
        measure(bench, tmp_path, pattern=ON_THE_MOVE, turntable={"timeout": 1})
    partial = read_run(tmp_path)
    assert partial.dataset.cuts[0].angle_deg.max() <= -10
    assert_right_within_its_stated_error(partial)


def test_table_that_outruns_its_speed_is_stepped_instead(make_simulated_bench, tmp_path):
    instant = make_simulated_bench(**QUIET)
    measurement = measure(instant, tmp_path, pattern=ON_THE_MOVE)
    assert "continuous_abandoned" in codes(measurement)
    assert pattern_error(measurement.dataset.cuts[0]) < 1e-3
