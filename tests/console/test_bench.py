"""Checking, aligning and measuring through the API, judged by where the simulated antenna really points."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from support.console import Client, serving, small_plan, until
from support.runs import ANTRANGE, stored, true_angle_deg

from antrange.console._bench.station import Simulation
from antrange.mock_devices.bench import SimulatedBench
from antrange.mock_devices.clock import Clock
from antrange.mock_devices.range import SimulatedRange
from antrange.procedures.readout import read_run


def is_measured(operation):
    return operation["result"].get("measured")


def test_check_gives_the_instruments_and_the_time(console):
    console.api("POST", "check")
    result = console.follow()["result"]
    assert "SIMULATED" in result["analyser"] and result["turntable"]["angles"] == 21
    assert result["duration"]["total_s"] > 80 / 20  # its span, at the simulated table's top speed


def test_a_fault_ends_the_operation_with_its_cause_and_frees_the_bench(console):
    console.api("PUT", "plan", {"changes": {"pattern.stop": "900 GHz"}})
    console.api("POST", "runs", {})
    operation = console.follow()
    assert operation["state"] == "failed" and "cannot measure" in operation["error"]
    assert console.api("POST", "runs", {})["operation"]["run"] == "run-1"


def test_jog_boresight_and_zero(console, bench):
    bench.range.mounting_offset_deg = 12.0
    off_beam_db = console.align()["reading"]["level_db"]
    console.align("move", {"by_deg": -3})
    assert console.align("move", {"by_deg": 1})["axes"]["azimuth"]["position_deg"] == approx(-2, abs=0.02)
    assert true_angle_deg(bench) == approx(-2, abs=0.02)
    console.align("boresight", {"within_deg": 45})
    result = console.align("zero", {})
    assert true_angle_deg(bench) == approx(12, abs=0.3) and result["axes"]["azimuth"]["position_deg"] == 0
    assert result["reading"]["level_db"] > off_beam_db + 3

    reading = console.align("frequency", {"frequency": "6 GHz"})["reading"]
    reflection = abs(bench.range.antenna.reflection(np.array([6e9]))[0])
    assert reading["swr"] == approx((1 + reflection) / (1 - reflection), rel=0.01)
    result = console.align("frequency", {"frequency": "900 GHz"})
    assert "cannot measure" in result["problem"] and result["reading"]["frequency_hz"] == approx(6e9)


def test_a_jog_is_bounded(console, bench):
    console.align()
    for body in (
        {"by_deg": 91},
        {"by_deg": float("nan")},
        {},
        {"by_deg": 1, "to_deg": 1},
        {"by_deg": 1, "axes": "roll"},
    ):
        assert console.send("POST", "/api/align/move", body).status == 422
    assert "limits" in console.align("move", {"to_deg": 120})["problem"]
    assert "no roll axis" in console.align("move", {"axis": "roll", "by_deg": 1})["problem"]
    assert true_angle_deg(bench) == 0


def test_every_axis_can_be_aligned_with_no_analyser(folder):
    from antrange.mock_devices.turntables import SimulatedAxis

    with SimulatedBench(axes={"roll": SimulatedAxis(axis="Y")}) as bench:
        axes = f'[turntable]\ndriver = "grbl"\nport = "{bench.port}"\n[elevation]\ndriver = "manual"\n'
        with serving(
            folder, f'{axes}[roll]\ndriver = "grbl"\nport = "{bench.port}"\naxis = "Y"\n'
        ) as console:
            assert console.align()["reading"] is None
            console.align("move", {"axis": "roll", "to_deg": 30})
            axes = console.align("move", {"axis": "elevation", "by_deg": 5})["axes"]
    assert {name: axis["position_deg"] for name, axis in axes.items()} == {
        "azimuth": 0,
        "roll": 30,
        "elevation": 5,
    }
    assert bench.range.true_angle_deg("roll", np.array([bench.range.clock.now_s()]))[0] == approx(
        30, abs=0.02
    )


def test_one_operation_owns_the_bench(console):
    prompt = until(lambda: console.send("POST", "/api/runs", {}) and console.operation()["prompt"])
    for path, body in (("runs", {"name": "b"}), ("check", {}), ("align", {}), ("align/move", {"by_deg": 1})):
        assert console.send("POST", f"/api/{path}", body).status == 409
    assert console.send("POST", "/api/answer", {"id": prompt["id"] - 1}).status == 409
    assert (prompt["plane"], prompt["port1"]) == ("E", "aut") and console.operation()["prompt"] == prompt
    console.api("POST", "stop")
    assert console.follow()["state"] == "stopped"
    console.align()
    assert console.send("POST", "/api/runs", {}).status == 409
    console.api("DELETE", "align")
    assert console.follow()["state"] == "done"


def test_pause_stop_and_resume_lose_nothing(console, folder, bench):
    console.api("POST", "runs", {"name": "horn"})
    console.api("POST", "pause")
    assert console.follow(lambda operation: operation["state"] == "paused")["done"] == 1
    time.sleep(0.2)
    (first,) = stored(folder / "horn").values()
    assert true_angle_deg(bench) == approx(first.angle_deg, abs=0.02)  # it has not set off for the next
    console.api("POST", "stop")
    assert console.follow()["state"] == "stopped"
    assert console.api("GET", "results")[0]["state"] == "partial"
    assert console.send("POST", "/api/runs", {"name": "horn"}).status == 409

    console.api("PUT", "plan", {"changes": {"pattern.points": "7"}})  # the run keeps its own plan
    console.api("POST", "runs", {"name": "horn", "resume": True})
    console.api("POST", "pause")
    console.follow(lambda operation: operation["state"] == "paused")
    console.api("POST", "continue")
    assert is_measured(console.follow(is_measured))
    (cut,) = read_run(folder / "horn").cuts
    assert cut.angle_deg == approx(np.arange(-40, 41, 4), abs=0.02) and cut.frequency_hz.size == 5
    assert np.array_equal(stored(folder / "horn")[first.slot].values, first.values)


@pytest.mark.slow
def test_a_continuous_cut_comes_to_rest_for_a_pause(folder):
    with (
        SimulatedBench(SimulatedRange(clock=Clock(realtime=True))) as bench,
        serving(folder, small_plan(bench) + 'mode = "continuous"\n') as console,
    ):
        console.api("POST", "runs", {})
        console.follow(lambda operation: operation["done"] > 3)
        console.api("POST", "pause")
        console.follow(lambda operation: operation["state"] == "paused")
        resting_deg = true_angle_deg(bench)
        time.sleep(0.5)
        assert true_angle_deg(bench) == resting_deg < 39
        console.api("POST", "continue")
        assert is_measured(console.follow(is_measured))
    (cut,) = read_run(folder / "run-1").cuts
    assert (
        cut.angle_deg.size == 21 and np.abs(cut.level_db - cut.level_db[::-1])[6:15].max() < 0.5
    )  # it is symmetric


def test_simulation_needs_no_plan_and_keeps_its_position(folder):
    with serving(folder, simulation=Simulation()) as console:
        console.align()
        console.align("move", {"to_deg": 20})
        console.api("DELETE", "align")
        console.follow()
        assert console.align()["axes"]["azimuth"]["position_deg"] == 20
        console.api("DELETE", "align")
        console.follow()
        console.api("POST", "check", {"exercise": True})
        result = console.follow()["result"]
    assert result["passed"] and Path(result["file"]).parent == folder and len(result["verdicts"]) > 5


def test_exercise_puts_its_questions_to_the_user(console):
    console.api("POST", "check", {"exercise": True})
    question = console.follow(lambda operation: (operation["prompt"] or {}).get("expected_deg"))["prompt"]
    console.api("POST", "answer", {"id": question["id"], "seen_deg": -question["expected_deg"]})
    assert not console.follow()["result"]["passed"]


@pytest.mark.slow
def test_the_command_serves_the_example_script_and_stops_the_table_when_it_is_ended(folder):
    with SimulatedBench() as bench:
        (folder / "plan.toml").write_text(small_plan(bench))
        command = [*ANTRANGE, "console", "--json", "--no-browser"]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as process:
            try:
                address = json.loads(process.stdout.readline())
                assert set(address) == {"url", "token"}
                script = Path(__file__).parents[2] / "examples" / "automate_the_console.py"
                example = [sys.executable, script, address["url"], address["token"]]
                printed = subprocess.check_output(example, input="\n", text=True, timeout=200)
                (cut,) = json.loads((folder / "run-1" / "summary.json").read_text())["cuts"]
                assert f"{cut['hpbw_deg']:.2f} deg" in printed

                bench.range.clock.realtime, client = True, Client(**address)
                client.align()
                client.api("POST", "align/move", {"to_deg": 100})
                until(lambda: true_angle_deg(bench) > 1)
            finally:
                process.send_signal(signal.SIGTERM)
            assert process.wait(60) == 130
        resting_deg = true_angle_deg(bench)
        time.sleep(0.3)
        assert true_angle_deg(bench) == resting_deg < 90
