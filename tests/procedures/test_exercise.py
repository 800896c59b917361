"""First contact: every sound simulator passes, and each staged fault is named."""

import copy
import json

import numpy as np
import pytest
from support.runs import antrange, keys_for, plan_for, true_angle_deg, write_plan

from antrange.instruments.analysers.analyser import Analyser
from antrange.mock_devices.analysers import ANALYSERS
from antrange.mock_devices.analysers.pna import Pna
from antrange.mock_devices.bench import SimulatedBench
from antrange.mock_devices.range import SimulatedRange
from antrange.mock_devices.turntables import TURNTABLES, Mechanics, SimulatedAxis
from antrange.procedures.exercise import exercise_plan
from antrange.procedures.exercise.simulated import SimulatedObserver
from antrange.records.errors import InputError

BAND = {"start": "1.6 GHz", "stop": "2.6 GHz", "points": 51}  # which every family has
NO_ANALYSER = {"analyser": None, "pattern": None}


@pytest.fixture
def exercise(tmp_path):
    def run(bench, observer=None, **sections):
        plan = plan_for(bench, **{"pattern": BAND} | sections)
        result = exercise_plan(plan, observer or SimulatedObserver(bench.range), tmp_path / "exercise.json")
        return {verdict.trial: verdict for verdict in result.verdicts}

    return run


def not_passed(verdicts):
    return {trial: verdict.code for trial, verdict in verdicts.items() if verdict.outcome != "pass"}


@pytest.mark.parametrize("family", ANALYSERS)
def test_every_simulated_analyser_passes_and_is_left_as_found(make_simulated_bench, exercise, family):
    bench = make_simulated_bench(analyser=family, noise_dbm_per_hz=-140.0)
    found = copy.deepcopy(getattr(bench.analyser, "settings", None))
    verdicts = exercise(bench)
    assert not_passed(verdicts) == ({} if found else {"settings put back": None})
    assert verdicts["averaging"].figures["fall_db"] == pytest.approx(9.03, abs=3.5)
    assert verdicts["averaging"].figures["noise_db"] == pytest.approx(-140 + 30 + 10, abs=2.5)
    for name in ("start_hz", "stop_hz", "points", "if_bandwidth_hz", "power_dbm"):
        assert getattr(getattr(bench.analyser, "settings", None), name, None) == getattr(found, name, None)


@pytest.mark.parametrize("family", TURNTABLES)
def test_every_simulated_table_passes_and_ends_where_it_began(make_simulated_bench, exercise, family):
    bench = make_simulated_bench(turntable=family)
    assert not_passed(exercise(bench, **NO_ANALYSER)) == {}
    assert true_angle_deg(bench) == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize("family", ["grbl", "gs232b", "esp300"])
@pytest.mark.parametrize(
    ("gearing", "code"),
    [(-1, "reversed_axis"), (1.1, "wrong_scale"), (0.5, "wrong_scale"), (4, "wrong_scale")],
)
def test_a_reversed_axis_and_a_wrong_scale_are_named(make_simulated_bench, exercise, family, gearing, code):
    bench = make_simulated_bench(turntable=family, mechanics=Mechanics(gearing=gearing))
    verdicts = exercise(bench, **NO_ANALYSER)
    assert not_passed(verdicts) == {"moves": code, "stop": None}
    assert verdicts["moves"].figures["turned_per_deg"] == pytest.approx(gearing, rel=0.01)
    assert true_angle_deg(bench) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(
    ("mechanics", "key"),
    [({"gearing": -1}, "direction"), ({"gearing": 0.8}, "scale"), ({"backlash_deg": 3}, "backlash")],
)
def test_the_advised_line_mends_the_fault(make_simulated_bench, exercise, mechanics, key):
    bench = make_simulated_bench(mechanics=Mechanics(**mechanics))
    advice = exercise(bench, **NO_ANALYSER)["moves"].message.split(f"{key} = ")[1].split()[0]
    assert not_passed(exercise(bench, turntable={key: json.loads(advice)}, **NO_ANALYSER)) == {}


@pytest.mark.parametrize("limits", [[-40, 1], [0, 15], [-12, 3]])
def test_the_trials_keep_within_the_limits(simulated_bench, exercise, limits):
    assert not_passed(exercise(simulated_bench, turntable={"limits": limits}, **NO_ANALYSER)) == {}
    path_deg = simulated_bench.range.shaft.true_angle_deg(
        np.linspace(0, simulated_bench.range.clock.now_s(), 999)
    )
    assert limits[0] <= path_deg.min() and path_deg.max() <= limits[1] and np.ptp(path_deg) >= 10


def test_a_table_that_ignores_a_stop_is_named(make_simulated_bench, exercise):
    bench = make_simulated_bench(turntable="gs232b")
    bench.table.shaft.brake = lambda *_, **__: None
    assert not_passed(exercise(bench, **NO_ANALYSER)) == {"stop": "no_stop"}


def test_a_move_that_nobody_confirms_is_not_a_pass(simulated_bench, exercise):
    observer = SimulatedObserver(simulated_bench.range)
    observer.answer = lambda question: None
    assert exercise(simulated_bench, observer, **NO_ANALYSER)["moves"].outcome == "skipped"


@pytest.mark.parametrize("family", ["pna", "hp8720", "nanovna", "nanovna-v2", "librevna"])
def test_a_stale_trace_is_named(make_simulated_bench, exercise, family):
    bench = make_simulated_bench(analyser=family)
    bench.range.faults.stage("stale_trace", after=1)
    assert exercise(bench, turntable=None, pattern=None, swr=BAND)["fresh traces"].code == "stale_trace"


def test_traces_that_lag_by_one_sweep_are_named_stale(simulated_bench, exercise, monkeypatch):
    sweep, queue = Analyser.sweep, {}

    def lagging(analyser):
        waiting = queue.setdefault(id(analyser._configured), [sweep(analyser)])
        waiting.append(sweep(analyser))
        return waiting.pop(0)

    monkeypatch.setattr(Analyser, "sweep", lagging)
    assert exercise(simulated_bench)["fresh after a move"].code == "stale_trace"


def test_averaging_that_does_nothing_is_named(make_simulated_bench, exercise, monkeypatch):
    bench = make_simulated_bench(analyser="librevna")
    average = bench.analyser._average

    def last_sweep_only(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(bench.analyser.settings, "averages", 1)
            return average(*arguments)

    bench.analyser._average = last_sweep_only
    assert not_passed(exercise(bench)) == {"averaging": "averaging_ineffective"}


def test_a_sweep_that_reads_low_when_fast_is_named(simulated_bench, exercise, monkeypatch):
    measure = SimulatedRange.measure

    def ramped(self, parameter, frequency_hz, *arguments, **options):
        # Through 20 ns, a step of 20 MHz shifts the IF by 0.4 bandwidths.
        shift = (frequency_hz[1] - frequency_hz[0]) * 20e-9
        return measure(self, parameter, frequency_hz, *arguments, **options) * np.sinc(shift)

    monkeypatch.setattr(SimulatedRange, "measure", ramped)
    verdict = exercise(simulated_bench)["sweep speed"]
    assert verdict.code == "sweep_too_fast"
    assert verdict.figures["difference_db"] == pytest.approx(
        20 * np.log10(np.sinc(0.4) / np.sinc(0.1)), abs=0.05
    )


def test_a_setting_that_is_not_put_back_is_named(make_simulated_bench, exercise):
    bench = make_simulated_bench(analyser="nanovna")
    sweep = bench.analyser.commands["sweep"]
    bench.analyser.commands["sweep"] = lambda *_: sweep()
    verdict = exercise(bench, turntable=None, pattern=None, swr=BAND)["settings put back"]
    assert verdict.code == "settings_changed" and "101 and is 50000 900000000 51" in verdict.message


def test_without_a_signal_its_trials_are_skipped_and_not_passed(make_simulated_bench, exercise):
    verdicts = exercise(make_simulated_bench(port1="load"))
    assert not_passed(verdicts) == {"fresh after a move": None, "sweep speed": None}


def test_a_sweep_out_of_range_is_refused_before_anything_moves(make_simulated_bench, exercise):
    bench = make_simulated_bench(analyser="nanovna")
    with pytest.raises(InputError, match="works from"):
        exercise(bench, pattern={"stop": "12 GHz"})
    assert bench.range.clock.now_s() == 0


def test_the_file_is_written_after_ctrl_c_and_never_replaces_one(simulated_bench, exercise, tmp_path):
    def interrupt(question):
        raise KeyboardInterrupt

    (tmp_path / "exercise.json").write_text("earlier")
    observer = SimulatedObserver(simulated_bench.range)
    observer.answer = interrupt
    with pytest.raises(KeyboardInterrupt):
        exercise(simulated_bench, observer)
    record = json.loads((tmp_path / "exercise-2.json").read_text())
    assert (record["passed"], record["stopped_by"]) == (False, "KeyboardInterrupt")
    assert (
        any("*IDN?" in line for line in record["exchange"])
        and record["plan"]["turntable"]["driver"] == "grbl"
    )
    assert (tmp_path / "exercise.json").read_text() == "earlier"


@pytest.mark.slow
def test_the_command_takes_typed_answers(simulated_bench, tmp_path):
    plan = write_plan(tmp_path / "plan.toml", keys_for(simulated_bench))
    done = antrange("check", plan, "--exercise", typed="\n\nwhat\ny\n20,0 deg\n", status=1, cwd=tmp_path)
    assert "FAIL    turntable, moves: Wrong scale: it turned by 15 deg where" in done.stdout
    assert json.loads((tmp_path / "exercise.json").read_text())["passed"] is False


@pytest.mark.slow
def test_the_command_rehearses_and_reports_as_json(tmp_path):
    def codes(*options, status):
        done = antrange("check", "plan.toml", "--exercise", "--json", *options, status=status, cwd=tmp_path)
        return [verdict["code"] for verdict in json.loads(done.stdout)["verdicts"] if verdict["code"]]

    antrange("init", cwd=tmp_path)
    assert codes("--simulate", status=0) == []
    for fault in ("reversed_axis", "wrong_scale", "stale_trace"):
        assert codes("--simulate", "--fault", fault, status=1) == [fault]
    missing = {"turntable": {"driver": "grbl", "port": str(tmp_path / "none")}}
    write_plan(tmp_path / "plan.toml", missing)
    assert codes(status=3) == ["no_contact"]


def test_each_axis_of_a_shared_controller_gets_its_own_verdict(tmp_path):
    axes = {
        "azimuth": SimulatedAxis("grbl"),
        "roll": SimulatedAxis("grbl", axis="Y", mechanics=Mechanics(gearing=-1)),
    }
    with SimulatedBench(axes=axes) as bench:
        plan = plan_for(
            bench, roll={"driver": "grbl", "port": bench.ports["roll"], "axis": "Y"}, **NO_ANALYSER
        )
        result = exercise_plan(plan, SimulatedObserver(bench.range), tmp_path)
    (failed,) = (verdict for verdict in result.verdicts if verdict.outcome == "fail")
    assert (failed.device, failed.code) == ("roll", "reversed_axis") and "under [roll]" in failed.message
    assert [verdict.outcome for verdict in result.verdicts if verdict.device == "turntable"] == ["pass"] * 3


def test_a_pna_that_will_not_step_is_caught_on_a_long_path(make_simulated_bench, exercise, monkeypatch):
    def verdict(lacks):
        monkeypatch.setitem(ANALYSERS, "pna", lambda simulated_range: Pna(simulated_range, lacks))
        bench = make_simulated_bench(cable_delay_s=12e-9)
        return exercise(bench, analyser={"if_bandwidth": "10 kHz"})["sweep speed"]

    assert verdict([]).outcome == "pass"
    assert verdict(["SENS1:SWE:GEN?", "SENS1:SWE:GEN"]).code == "sweep_too_fast"
