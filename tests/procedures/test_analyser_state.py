"""What the analyser's calibration covers reaches the results and the report, and a check changes nothing."""

import copy
import json
import subprocess

import numpy as np
import pytest
from pytest import approx
from support.analysers import FAMILIES
from support.runs import ANTRANGE, QUIET, antrange, codes, keys_for, measure, plan_for, write_plan

from antrange.procedures.check import check_plan

SWR = {"start": "2 GHz", "stop": "12 GHz", "points": 101}
SWR_ALONE = {"swr": SWR, "pattern": None, "turntable": None}


@pytest.fixture
def found_with(make_simulated_bench):
    def make(family, fault):
        bench = make_simulated_bench(analyser=family, **QUIET)
        bench.range.faults.stage(fault)
        return bench

    return make


@pytest.mark.parametrize(
    ("family", "fault", "corrected", "checked", "stored"),
    [
        ("ena", "through_calibration", False, {"uncorrected"}, set()),
        ("fieldfox", "through_calibration", None, {"correction_unknown"}, {"correction_unknown"}),
        ("rs", "doubtful_calibration", True, {"correction_doubtful"}, {"correction_doubtful"}),
    ],
)
def test_the_check_and_the_run_say_what_the_swr_is_worth(
    found_with, tmp_path, family, fault, corrected, checked, stored
):
    bench = found_with(family, fault)
    assert {notice.code for notice in check_plan(plan_for(bench, **SWR_ALONE)).notices} == checked
    measurement = measure(bench, tmp_path, **SWR_ALONE)
    assert measurement.dataset.sweeps[0].corrected is corrected
    assert codes(measurement) == stored


@pytest.mark.parametrize("fault", ["through_calibration", "open_calibration"])
def test_our_own_calibration_mends_the_swr_and_ends_the_doubt(found_with, tmp_path, fault):
    measurement = measure(
        found_with("fieldfox", fault), tmp_path, calibration={"one_port": True}, **SWR_ALONE
    )
    assert np.abs(measurement.dataset.sweeps[0].s11) == approx(0.3, abs=1e-3)
    assert not codes(measurement)


def test_gain_after_a_through_calibration_still_has_the_source_match_taken_out(
    make_simulated_bench, found_with, tmp_path
):
    plan = {"gain": {"method": "two-antenna", "band": SWR}, "pattern": None, "turntable": None}
    calibration = {"one_port": True, "through": False}
    (gain,) = measure(
        found_with("cmt", "through_calibration"), tmp_path / "through", calibration=calibration, **plan
    ).gains
    # Left in, a source match of 0.1 against a reflection of 0.3 would add 0.13 dB to port 2's 0.05 dB.
    (fully,) = measure(
        make_simulated_bench(**QUIET), tmp_path / "full", calibration=calibration, **plan
    ).gains
    assert gain.gain_dbi == approx(fully.gain_dbi, abs=0.07)
    notices = check_plan(
        plan_for(found_with("cmt", "one_port_calibration"), calibration=calibration, **plan)
    ).notices
    assert "will give no gain" in notices[-1].message


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("fault", ["correction_lost", "left_in_cw"])
def test_a_check_leaves_every_setting_as_it_was(found_with, family, fault):
    bench = found_with(family, fault)
    if fault == "left_in_cw":
        bench.analyser.leave_in_cw()
    found = copy.deepcopy(bench.analyser.settings)
    check_plan(plan_for(bench, swr=SWR, analyser={"averages": 3}))
    assert bench.range.faults.fired == [fault]
    assert bench.analyser.settings == found


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "fault", "bus", "code", "words"),
    [
        ("cmt", "through_calibration", "hislip", "swr_uncorrected", "off for this parameter"),
        ("rs", "doubtful_calibration", "vxi11", "correction_doubtful", "on but doubtful"),
        ("hp8720", "open_calibration", "prologix", "swr_uncorrected", "only a response calibration"),
    ],
)
def test_the_report_of_a_run_on_any_bus_carries_the_warning(
    make_simulated_bench, tmp_path, family, fault, bus, code, words
):
    bench = make_simulated_bench(analyser=family, bus=bus, **QUIET)
    bench.range.faults.stage(fault)
    plan = write_plan(tmp_path / "plan.toml", keys_for(bench, **SWR_ALONE))
    summary = json.loads(antrange("run", plan, "-o", tmp_path / "run", "--yes", "--json").stdout)
    assert code in [warning["code"] for warning in summary["warnings"]]
    (page,) = tmp_path.rglob("report.html")
    assert words in page.read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_simulate_command_serves_the_bus_asked_for(tmp_path):
    assert "choose from socket" in antrange("simulate", "--bus", "gpib", status=2).stderr
    command = [*ANTRANGE, "simulate", "--analyser", "hp8720", "--bus", "prologix", "--json"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as server:
        try:
            resource = json.loads(server.stdout.readline())["analyser"]
            assert resource.startswith("PRLGX-TCPIP::127.0.0.1::")
            plan = write_plan(tmp_path / "plan.toml", {"analyser": {"resource": resource}, "swr": SWR})
            assert json.loads(antrange("check", plan, "--json").stdout)["corrected"] is True
        finally:
            server.kill()
