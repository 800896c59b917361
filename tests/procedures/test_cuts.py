import numpy as np
import pytest
from pytest import approx
from support.analysers import FAMILIES as ANALYSERS
from support.analysers import true_s11
from support.beams import fullwave, true_width_deg
from support.runs import (
    HORN,
    QUIET,
    AfterSteps,
    Person,
    codes,
    ctrl_c,
    measure,
    pattern_error,
    plan_for,
    stored,
    true_angle_deg,
    turn_by_hand,
)
from support.turntables import FAMILIES as TURNTABLES

from antrange.analysis.angles.sampling import interpolate_cut
from antrange.analysis.beam import measure_beams
from antrange.analysis.health import drift
from antrange.mock_devices.clock import Clock
from antrange.mock_devices.turntables import Mechanics
from antrange.procedures.bench import open_bench
from antrange.procedures.readout import read_run
from antrange.procedures.steps.boresight import find_boresight
from antrange.records.errors import InputError, InstrumentError
from antrange.results.pipeline import analyse

SWR = {"start": "2 GHz", "stop": "12 GHz", "points": 51}
WHOLE_TURN = {"start": -180, "stop": 180, "step": 30}
AUTO = {"angles": {"step": "auto"}, "start": "2 GHz", "stop": "12 GHz", "points": 101}


@pytest.mark.parametrize(
    ("analyser", "turntable"),
    [(name, "grbl") for name in ANALYSERS] + [("pna", name) for name in TURNTABLES[1:]],
)
def test_every_family_recovers_the_lopsided_beam(make_simulated_bench, tmp_path, analyser, turntable):
    bench = make_simulated_bench(analyser, turntable, mounting_offset_deg=3, **QUIET)
    dataset = measure(bench, tmp_path, swr=SWR).dataset
    (cut,), (sweep,) = dataset.cuts, dataset.sweeps
    assert cut.angle_deg == approx(np.arange(-30, 31, 5))
    assert pattern_error(cut, offset_deg=3) < 1e-3
    assert sweep.s11 == approx(true_s11(sweep.frequency_hz), abs=1e-4)
    assert cut.simulated and sweep.simulated and sweep.corrected


def test_table_turned_by_hand_asks_for_each_angle_once(make_simulated_bench, tmp_path):
    bench = make_simulated_bench(**QUIET)
    person = Person(bench)
    (cut,) = measure(bench, tmp_path, operator=person, turntable={"driver": "manual"}).dataset.cuts
    asked_deg = [prompt.turn_to_deg for prompt in person.prompts if prompt.turn_to_deg is not None]
    assert asked_deg == [*range(-30, 31, 5), -30]
    assert pattern_error(cut) < 1e-3


def test_operator_remounts_for_each_plane_and_polarisation(simulated_bench, tmp_path):
    person = Person(simulated_bench)
    pattern = {"planes": ["E", "H"], "cross_polar": True}
    cuts = measure(simulated_bench, tmp_path, operator=person, pattern=pattern).dataset.cuts
    mounts = [("E", "co"), ("E", "cross"), ("H", "co"), ("H", "cross")]
    assert [(prompt.plane, prompt.polarisation) for prompt in person.prompts] == mounts
    assert (
        "field horizontal, and the range antenna on port 2 with its field vertical" in person.prompts[1].text
    )
    assert np.mean(cuts[1].level_db[6] - cuts[0].level_db[6]) == approx(-28, abs=0.3)


def test_second_cut_starts_from_the_nearer_end_and_the_table_is_parked(simulated_bench, tmp_path):
    order = AfterSteps(14, None)
    seen_deg = []
    order.update = lambda done: seen_deg.append(simulated_bench.table.shaft.destination_deg)
    measure(simulated_bench, tmp_path, progress=order, pattern={"planes": ["E", "H"], "angles": WHOLE_TURN})
    assert seen_deg == approx([*range(-150, 181, 30), 180, *range(150, -181, -30), -180])  # a move ahead
    assert true_angle_deg(simulated_bench) == approx(0)


def test_backlash_is_taken_up_the_same_way_in_both_cuts(make_simulated_bench, tmp_path):
    bench = make_simulated_bench(mechanics=Mechanics(backlash_deg=1.5), **QUIET)
    cuts = measure(bench, tmp_path, turntable={"backlash": 2}, pattern={"planes": ["E", "H"]}).dataset.cuts
    assert max(map(pattern_error, cuts)) < 1e-3


def test_sweeps_never_overlap_a_move_in_real_time(make_simulated_bench, tmp_path):
    bench = make_simulated_bench(mechanics=Mechanics(200, 4000), clock=Clock(realtime=True), **QUIET)
    assert pattern_error(measure(bench, tmp_path, analyser={"averages": 2}).dataset.cuts[0]) < 1e-3


def test_repeat_of_the_first_angle_shows_the_drift(make_simulated_bench, tmp_path):
    bench = make_simulated_bench(drift_db_per_hour=60.0, **QUIET)
    clock_s = []
    progress = AfterSteps(1, lambda: clock_s.append(bench.range.clock.now_s()))
    facts = measure(bench, tmp_path, progress=progress).facts_of("E-plane")
    turning_s = 12 * 2 * (5 / 40) ** 0.5 + (60 / 20 + 20 / 40)  # twelve steps, and back
    assert drift(*facts.first_and_repeat).level_db == approx((turning_s + 14 * 0.021) / 60, rel=0.02)


@pytest.mark.parametrize("turntable", ["grbl", "gs232b"])
def test_auto_step_takes_few_angles_and_keeps_the_width(make_simulated_bench, tmp_path, turntable):
    measurement = measure(make_simulated_bench(turntable=turntable), tmp_path, horn=HORN, pattern=AUTO)
    (cut,) = measurement.dataset.cuts
    assert cut.angle_deg.size == {"grbl": 74, "gs232b": 90}[turntable]  # 2 (k r + 10), or whole degrees
    assert measurement.facts_of("E-plane").sparse
    assert measure_beams(interpolate_cut(cut), [80])[0].hpbw_deg == approx(16.09, abs=0.1)  # the solver's


@pytest.mark.parametrize("start_deg", [-100, 0, 100])
def test_auto_step_ends_beside_the_angle_that_it_repeats(make_simulated_bench, tmp_path, start_deg):
    bench = make_simulated_bench(mechanics=Mechanics(start_deg=start_deg))
    measure(bench, tmp_path, horn=HORN, pattern=AUTO)
    first, repeat = stored(tmp_path, "repeat/E/co").values()
    assert abs(first.target_deg - repeat.target_deg) == 360


def test_auto_steps_interval_holds_the_true_width_where_the_flank_is_flat(simulated_bench, tmp_path):
    pattern = AUTO | {"points": 201, "report_at": [f"{half / 2} GHz" for half in range(7, 25)]}
    cuts = analyse(measure(simulated_bench, tmp_path, horn=HORN, pattern=pattern)).summary()["cuts"]
    held = [
        low <= true_width_deg(fullwave("E", cut["frequency_hz"] / 1e9)) <= high
        for cut in cuts
        for low, high in [cut["hpbw_interval_deg"]]
    ]
    assert len(held) == 18 and sum(held) >= 15  # 95 % intervals miss 4 of 18 once in a hundred runs


def test_auto_step_adds_angles_when_the_antenna_is_larger_than_stated(make_simulated_bench, tmp_path):
    measurement = measure(make_simulated_bench(axis_offset_m=0.12), tmp_path, horn=HORN, pattern=AUTO)
    (cut,) = measurement.dataset.cuts
    assert cut.angle_deg.size == 148
    assert "angles_added" in codes(measurement)
    nearer = (3 - 0.12) / 3  # parallax narrows the beam by as much
    assert measure_beams(interpolate_cut(cut), [80])[0].hpbw_deg == approx(16.09 * nearer, abs=0.1)


@pytest.mark.parametrize(
    ("sections", "cause"),
    [
        ({"pattern": {"stop": "90 GHz"}}, "cannot measure"),
        ({"swr": SWR | {"stop": "90 GHz"}}, "cannot measure"),
        ({"pattern": {"angles": {"start": 0, "stop": 10, "step": 0.5}}}, "finer than"),
        ({"pattern": {"mode": "continuous"}}, "cannot report its angle"),
        ({"turntable": {"backlash": 2, "limits": [-30, 30]}}, "run-up"),
        ({"turntable": None}, r"needs a \[turntable\]"),
        ({"pattern": None}, "nothing to measure"),
    ],
)
def test_impossible_plan_is_refused_before_anything_moves(make_simulated_bench, tmp_path, sections, cause):
    bench = make_simulated_bench(turntable="gs232a")
    with pytest.raises(InputError, match=cause):
        measure(bench, tmp_path, **sections)
    assert bench.table.shaft.end_s == 0
    assert not (tmp_path / "run.sqlite").exists()


@pytest.mark.parametrize("analyser", ANALYSERS)
def test_ctrl_c_stops_the_table_and_gives_the_trigger_back(make_simulated_bench, tmp_path, analyser):
    bench = make_simulated_bench(analyser, **QUIET)
    found = bench.analyser.trigger_state
    with pytest.raises(KeyboardInterrupt):
        measure(bench, tmp_path, progress=AfterSteps(4, ctrl_c))
    assert not bench.table.shaft.is_moving()
    assert true_angle_deg(bench) < -10  # the move to there had begun
    assert bench.analyser.trigger_state == found
    partial = read_run(tmp_path)
    assert partial.run.partial and partial.run.sessions[0].outcome == "interrupted"
    assert partial.dataset.cuts[0].angle_deg.size == 4


def test_existing_run_is_never_overwritten(simulated_bench, tmp_path):
    measure(simulated_bench, tmp_path)
    before = (tmp_path / "run.sqlite").read_bytes()
    with pytest.raises(InputError, match="never overwritten"):
        measure(simulated_bench, tmp_path)
    assert (tmp_path / "run.sqlite").read_bytes() == before
    assert len(stored(tmp_path)) == 13


def test_run_that_stops_before_its_first_trace_leaves_the_folder_free(simulated_bench, tmp_path):
    absent = Person(simulated_bench)
    absent.confirm = lambda prompt: ctrl_c()
    with pytest.raises(KeyboardInterrupt):
        measure(simulated_bench, tmp_path, operator=absent)
    assert not measure(simulated_bench, tmp_path, pattern={"points": 5}).run.partial


def test_boresight_is_found_by_peaking(make_simulated_bench):
    bench = make_simulated_bench(mounting_offset_deg=-23.4)
    plan = plan_for(bench)
    with open_bench(plan, bench.range) as connected:
        assert find_boresight(plan, connected) == approx(-23.4, abs=0.1)
    assert true_angle_deg(bench) == approx(-23.4, abs=0.1)


@pytest.mark.parametrize(
    "fields", [{"port1": "load"}, {"mounting_offset_deg": 70}, {"mounting_offset_deg": 180}]
)
def test_boresight_search_that_misses_the_beam_says_so(make_simulated_bench, fields):
    bench = make_simulated_bench(**QUIET, **fields)
    turn_by_hand(bench, 0)
    plan = plan_for(bench)
    with open_bench(plan, bench.range) as connected, pytest.raises(InstrumentError, match="No whole beam"):
        find_boresight(plan, connected)
