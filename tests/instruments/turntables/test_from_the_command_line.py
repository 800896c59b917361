"""The same faults as a user meets them: --jog, --zero, and stepped and continuous runs."""

import math

import numpy as np
import pytest
from pytest import approx
from support.runs import (
    QUIET,
    antrange,
    codes,
    keys_for,
    measure,
    pattern_error,
    plan_for,
    true_angle_deg,
    write_plan,
)

from antrange.mock_devices.clock import Clock
from antrange.mock_devices.turntables import TURNTABLES, Mechanics
from antrange.mock_devices.turntables.gs232 import K3ng
from antrange.procedures.check import check_plan
from antrange.procedures.readout import read_run
from antrange.records.errors import InstrumentError

ON_THE_MOVE = {"mode": "continuous", "angles": {"start": -10, "stop": 10, "step": 1}, "smear": 0.8}


pytestmark = pytest.mark.slow


def said(*arguments, status=0):
    return " ".join(antrange(*arguments, status=status).stderr.split())


@pytest.fixture
def restarting(make_simulated_bench):
    """A board with a stored offset and homing switched on, which restarts whenever its port opens."""
    bench = make_simulated_bench(mounting_offset_deg=12, **QUIET)
    bench.table.g54["X"], bench.table.stored[22] = 100.0, 1.0
    bench.range.faults.stage("reset_on_open", times=math.inf)
    return bench


def test_jog_zero_and_run_on_a_board_that_restarts_each_time(restarting, tmp_path):
    plan = write_plan(tmp_path / "plan.toml", keys_for(restarting))
    antrange("turntable", plan, "--jog", "5")
    assert "cannot keep this zero" in said("turntable", plan, "--jog", "7", "--zero")
    antrange("run", plan, "-o", tmp_path / "run", "--yes")
    (cut,) = read_run(tmp_path / "run").dataset.cuts
    assert cut.angle_deg == approx(np.arange(-30, 31, 5))
    assert pattern_error(cut) < 1e-3
    assert true_angle_deg(restarting) == approx(12)


def test_yes_does_not_vouch_for_a_zero_that_a_restart_has_shifted(restarting, tmp_path):
    plan = write_plan(tmp_path / "plan.toml", keys_for(restarting, turntable={"zero_offset": 30}))
    antrange("turntable", plan, "--zero")
    refusal = said("run", plan, "-o", tmp_path / "run", "--yes", status=2)
    assert "--yes cannot vouch" in refusal and "at -30 deg" in refusal
    assert restarting.table.shaft.end_s == 0


@pytest.mark.parametrize("family", ["grbl", "gs232b", "rotctld", "dams", "esp300", "ets2090"])
def test_a_jog_that_goes_the_wrong_way_is_stopped_and_sets_no_zero(make_simulated_bench, tmp_path, family):
    bench = make_simulated_bench(turntable=family)
    bench.range.faults.stage("wrong_way", times=math.inf)
    plan = write_plan(tmp_path / "plan.toml", keys_for(bench))
    assert "turned the wrong way" in said("turntable", plan, "--jog", "5", "--zero", status=3)
    assert bench.range.faults.fired == ["wrong_way"] and not bench.table.busy()
    assert bench.table.reading_deg() - bench.table.reading_at_zero_deg == approx(true_angle_deg(bench))


@pytest.mark.parametrize("family", ["grbl", "esp300"])
@pytest.mark.parametrize(("fault", "cause"), [("wrong_way", "wrong way"), ("overshoot", "ran past its")])
def test_a_continuous_cut_that_strays_is_stopped(make_simulated_bench, tmp_path, family, fault, cause):
    mechanics = Mechanics(15, 120, start_deg=-10)
    bench = make_simulated_bench("pna", family, mechanics, clock=Clock(realtime=True), **QUIET)
    bench.range.faults.stage(fault)
    with pytest.raises(InstrumentError, match=cause):
        measure(bench, tmp_path, pattern=ON_THE_MOVE, turntable={"limits": [-12, 12]})
    assert bench.range.faults.fired == [fault] and not bench.table.busy()
    assert abs(true_angle_deg(bench)) < 100  # left alone it goes to 180; a loaded computer looks seldom


def test_a_continuous_cut_slower_than_grbl_can_step_is_taken_in_steps(make_simulated_bench, tmp_path):
    bench = make_simulated_bench("pna", "grbl", Mechanics(100, 4000), clock=Clock(realtime=True), **QUIET)
    bench.table.stored[100] = 2.0
    slowly = ON_THE_MOVE | {"smear": 0.001}
    expected = [
        check_plan(plan_for(bench, pattern=slowly | {"mode": mode})) for mode in ("continuous", "stepped")
    ]
    assert expected[0].duration == expected[1].duration
    measurement = measure(bench, tmp_path, pattern=slowly)
    assert "continuous_abandoned" in codes(measurement)
    assert any("cannot step slower than 15.3 deg/s" in each.message for each in measurement.dataset.notices)
    assert measurement.dataset.cuts[0].angle_deg == approx(np.arange(-10, 11))
    assert pattern_error(measurement.dataset.cuts[0]) < 1e-3


def test_a_k3ng_takes_a_cut_right_up_to_its_limits(make_simulated_bench, monkeypatch, tmp_path):
    monkeypatch.setitem(TURNTABLES, "gs232b", K3ng)
    monkeypatch.setattr(K3ng, "end_stop_deg", 0.0)
    bench = make_simulated_bench(turntable="gs232b", **QUIET)
    pattern = {"angles": {"start": -20, "stop": 20, "step": 2}}
    (cut,) = measure(
        bench, tmp_path, pattern=pattern, turntable={"limits": [-20, 20], "timeout": 0.5}
    ).dataset.cuts
    assert cut.angle_deg == approx([*range(-18, 17, 2), 17], abs=1)
    assert pattern_error(cut) < 0.063  # the beam's steepest change over the degree that it truncates
