"""The commands that measure, each in a process of its own."""

import contextlib
import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from support.runs import (
    ANTRANGE,
    HORN,
    QUIET,
    AfterSteps,
    antrange,
    ctrl_c,
    keys_for,
    measure,
    pattern_error,
    stored,
    write_plan,
)
from support.turntables import eventually

from antrange.mock_devices.clock import Clock
from antrange.mock_devices.range import ROOM_ECHOES
from antrange.procedures.plan.file import parse_plan, plan_from_dict
from antrange.procedures.plan.template import paper_plan
from antrange.procedures.readout import read_run
from antrange.procedures.run import run_plan
from antrange.procedures.simulation import range_for, simulated
from antrange.records.store.format import is_run
from antrange.results.pipeline import analyse

pytestmark = pytest.mark.slow  # each test starts the command in a process of its own
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
SOLVER_WIDTHS_DEG = [16.09, 28.11]  # of the full-wave solution at 10 GHz


def summary_of(folder, text=None, **range_options):
    plan = parse_plan(text or paper_plan().replace("points = 801", "points = 17"))
    simulated_range = range_for(plan, **range_options)
    with simulated(plan, simulated_range) as pointed:
        run_plan(pointed, folder, simulated_range)
    return analyse(read_run(folder)).summary()


def test_demo_repeats_the_papers_experiment(tmp_path):
    (tmp_path / "analysis.py").write_text("raise SystemExit('the wrong analysis')")
    result = json.loads(antrange("demo", "--json", cwd=tmp_path).stdout)
    assert [cut["hpbw_deg"] for cut in result["cuts"]] == approx(SOLVER_WIDTHS_DEG, abs=0.15)
    (directivity,) = result["directivity"]
    assert directivity["beamwidth_rule_dbi"] == approx(17.6, abs=0.06)
    assert directivity["theory_dbi"] == approx(17.34, abs=0.005)
    assert directivity["integrated_dbi"] == approx(14.48, abs=0.5)
    assert result["match"]["points"] == 1801

    folder = tmp_path / "antrange-demo"
    assert json.loads((folder / "summary.json").read_text(encoding="utf-8")) == result
    labelled = [path for path in folder.rglob("*") if path.suffix in (".html", ".csv", ".s1p", ".svg")]
    assert {path.suffix for path in labelled} == {".html", ".csv", ".s1p", ".svg"}
    assert all("simulated" in path.read_text(encoding="utf-8").lower() for path in labelled)


def test_ideal_antenna_gives_the_papers_widths(tmp_path):
    cuts = summary_of(tmp_path, antenna="ideal")["cuts"]
    assert [cut["hpbw_deg"] for cut in cuts] == approx([21.39, 20.94], abs=0.15)


def test_mounting_offset_moves_the_peak_and_keeps_the_widths(tmp_path):
    cuts = summary_of(tmp_path, offset_deg=7)["cuts"]
    assert [cut["peak_deg"] for cut in cuts] == approx([7, 7], abs=0.5)
    assert [cut["hpbw_deg"] for cut in cuts] == approx(SOLVER_WIDTHS_DEG, abs=0.15)


@pytest.mark.parametrize(
    ("analyser", "turntable"),
    [("ena", "gs232a"), ("cmt", "gs232b"), ("rs", "dams"), ("fieldfox", "esp300"), ("hp8720", "ets2090")],
)
def test_papers_plan_runs_on_each_family_with_only_the_drivers_named(tmp_path, analyser, turntable):
    text = (
        paper_plan().replace('driver = "grbl"', f'driver = "{turntable}"').replace("step = 1 ", "step = 4 ")
    )
    text = text.replace("[analyser] ", f'[analyser]\ndriver = "{analyser}" ').replace(
        "points = 801", "points = 51"
    )
    result = summary_of(tmp_path, text)
    assert [cut["hpbw_deg"] for cut in result["cuts"]] == approx(SOLVER_WIDTHS_DEG, abs=0.15)
    assert result["match"]["points"] == 1801


@contextlib.contextmanager
def simulator(*arguments):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*ANTRANGE, "simulate", "--json", *arguments], **pipes) as process:
        try:
            yield process, json.loads(process.stdout.readline())
        finally:
            process.terminate()


@pytest.mark.parametrize("transport", [[], pytest.param(["--pty"], marks=posix_only)], ids=["socket", "pty"])
def test_simulators_in_another_process_give_the_same_cut(simulated_bench, tmp_path, transport):
    simulated_bench.range.plane = "H"
    (here,) = measure(simulated_bench, tmp_path / "here", pattern={"planes": ["H"]}).dataset.cuts
    with simulator(*transport) as (process, devices):
        assert set(devices) == {"analyser", "turntable"}
        print("h", file=process.stdin, flush=True)
        assert process.stderr.readline() == "plane is now H\n"
        far = {"analyser": {"resource": devices["analyser"]}, "turntable": {"port": devices["turntable"]}}
        (there,) = measure(simulated_bench, tmp_path / "there", pattern={"planes": ["H"]}, **far).dataset.cuts
    assert there.simulated
    assert there.amplitude == approx(here.amplitude, rel=1e-9)


def test_run_asks_the_operator_logs_the_exchange_and_fails_a_limit(make_simulated_bench, tmp_path):
    bench = make_simulated_bench(calibrated=False, **QUIET)
    swr = {"start": "2 GHz", "stop": "3 GHz", "points": 11}
    plan = write_plan(tmp_path / "plan.toml", keys_for(bench, swr=swr, limits={"hpbw_e": {"max": 20}}))
    unanswered = antrange("run", plan, "-o", tmp_path / "run", status=2)
    assert "Nobody answered" in unanswered.stderr

    done = antrange("run", plan, "-o", tmp_path / "run", "--trace-io", "--json", typed="\n\n", status=1)
    assert "Mount the antenna for the E-plane cut" in done.stderr
    assert "correction is off" in done.stderr
    assert json.loads(done.stdout)["cuts"][0]["hpbw_deg"] == approx(28, abs=0.2)
    assert "*IDN?" in (tmp_path / "run" / "io.log").read_text()
    assert "never overwritten" in antrange("run", plan, "-o", tmp_path / "run", "--yes", status=2).stderr


@posix_only
def test_enter_pressed_early_does_not_answer_a_prompt(simulated_bench, tmp_path):
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"\n\n")
    command = [
        *ANTRANGE,
        "run",
        write_plan(tmp_path / "plan.toml", keys_for(simulated_bench)),
        "-o",
        tmp_path,
    ]
    with subprocess.Popen(command, stdin=terminal, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr.read(5) == "Mount"
        os.write(keyboard, b"\x04")  # the end of input
        assert "Nobody answered" in process.communicate(timeout=60)[1]
    os.close(keyboard)
    os.close(terminal)


def test_fault_gives_status_3_and_yes_does_not_vouch_for_zero(simulated_bench, tmp_path):
    simulated_bench.range.faults.stage("controller_reset", after=10)
    command = [
        "run",
        write_plan(tmp_path / "plan.toml", keys_for(simulated_bench)),
        "-o",
        tmp_path / "run",
        "--yes",
    ]
    stopped = antrange(*command, status=3)
    assert "restarted" in stopped.stderr and "--resume" in stopped.stderr
    assert "--yes cannot vouch" in antrange(*command, "--resume", typed="\n", status=2).stderr
    result = json.loads(antrange("analyse", tmp_path / "run", "--json").stdout)
    assert result["partial"] and result["cuts"][0]["points"] == 10


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_signal_stops_the_table_in_mid_move(make_simulated_bench, tmp_path, name):
    bench = make_simulated_bench(clock=Clock(realtime=True), **QUIET)
    found = bench.analyser.trigger_state
    keys = keys_for(bench, pattern={"angles": {"start": 0, "stop": 180, "step": 180}})
    command = [*ANTRANGE, "run", write_plan(tmp_path / "plan.toml", keys), "-o", tmp_path / "run", "--yes"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        eventually(lambda: is_run(tmp_path / "run") and stored(tmp_path / "run"))
        process.send_signal(getattr(signal, name))
        said = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and "--resume" in said and "Traceback" not in said
    assert not bench.table.shaft.is_moving() and bench.table.shaft.motor_deg() < 170
    assert bench.analyser.trigger_state == found
    assert pattern_error(read_run(tmp_path / "run").dataset.cuts[0]) < 1e-3


def test_stored_run_is_gated_on_request_and_stays_raw(make_simulated_bench, tmp_path):
    wide = {"angles": {"step": 3}, "start": "2 GHz", "stop": "18 GHz", "points": 401}
    raw = measure(make_simulated_bench(echoes=ROOM_ECHOES), tmp_path, horn=HORN, pattern=wide).dataset.cuts[0]
    for gate in ("auto", "10ns,4ns"):
        result = json.loads(antrange("analyse", tmp_path, "--gate", gate, "-f", "10 ghz", "--json").stdout)
        assert result["cuts"][0]["hpbw_deg"] == approx(16.09, abs=0.3)
    assert np.array_equal(read_run(tmp_path).dataset.cuts[0].amplitude, raw.amplitude)


def test_rehearsal_in_real_time_can_be_finished_at_once_and_uses_the_plans_kit(tmp_path):
    keys = {
        "turntable": {"driver": "grbl", "port": "COM3", "settle": "10 ms"},
        "swr": {"start": "2 GHz", "stop": "3 GHz", "points": 11},
        "pattern": {"angles": {"start": 0, "stop": 9}, "start": "2 GHz", "stop": "3 GHz", "points": 3},
        "calibration": {"one_port": True, "open_delay": "30 ps", "open_capacitance": 50e-15},
    }
    plan = plan_from_dict(keys)
    slow, instant = range_for(plan, realtime=True), range_for(plan)
    with simulated(plan, slow) as pointed, pytest.raises(KeyboardInterrupt):
        run_plan(pointed, tmp_path, slow, progress=AfterSteps(2, ctrl_c))
    with simulated(plan, instant) as pointed:
        run_plan(pointed, tmp_path, instant, resume=True)
    (sweep,) = read_run(tmp_path).dataset.sweeps
    assert sweep.s11 == approx(instant.antenna.reflection(sweep.frequency_hz), abs=1e-3)
