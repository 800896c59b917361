"""Whole runs on the analysers that students own."""

import json
import subprocess
import sys

import pytest
from numpy.testing import assert_allclose
from support.analysers import true_s11
from support.runs import ANTRANGE, QUIET, antrange, codes, measure, pattern_error, write_plan
from support.small_analysers import SMALL_FAMILIES

from antrange.procedures.progress import Progress

BAND = {"start": "400 MHz", "stop": "1400 MHz", "points": 128}  # split on a NanoVNA-H; no whole step
SWR_ONLY = {"swr": BAND, "pattern": None, "turntable": None}


class Warnings(Progress):
    def __init__(self):
        self.codes = set()

    def warn(self, notice):
        self.codes.add(notice.code)


@pytest.mark.parametrize("family", SMALL_FAMILIES)
@pytest.mark.slow
def test_a_calibration_on_the_computer_gives_the_true_s11_and_pattern(make_simulated_bench, tmp_path, family):
    bench = make_simulated_bench(analyser=family, calibrated=False, **QUIET)
    calibration = {"one_port": True, "through": True}
    dataset = measure(bench, tmp_path / "first", swr=BAND, pattern=BAND, calibration=calibration).dataset
    (sweep,), (cut,) = dataset.sweeps, dataset.cuts
    assert sweep.corrected is True
    assert_allclose(sweep.s11, true_s11(sweep.frequency_hz), atol=1e-4)
    assert pattern_error(cut) < 0.05  # a through leaves the ports' mismatch in

    again = measure(bench, tmp_path / "second", **SWR_ONLY, calibration={"one_port": str(tmp_path / "first")})
    assert_allclose(again.dataset.sweeps[0].s11, true_s11(sweep.frequency_hz), atol=1e-4)


@pytest.mark.parametrize(("family", "corrected"), [("nanovna", None), ("librevna", None), ("litevna", False)])
def test_a_units_own_calibration_is_never_taken_on_trust(make_simulated_bench, tmp_path, family, corrected):
    bench, warnings = make_simulated_bench(analyser=family, calibrated=True, **QUIET), Warnings()
    measurement = measure(bench, tmp_path, progress=warnings, **SWR_ONLY)
    assert measurement.dataset.sweeps[0].corrected is corrected
    assert len(warnings.codes) == 1 and "correct" in warnings.codes.pop()
    assert "power_changed" not in codes(measurement)


def test_the_computers_calibration_mends_a_unit_calibrated_over_another_band(make_simulated_bench, tmp_path):
    bench = make_simulated_bench(analyser="nanovna", calibrated=True, **QUIET)
    bench.analyser.settings.calibrated_hz = (50e3, 900e6)
    (sweep,) = measure(bench, tmp_path, calibration={"one_port": True}, **SWR_ONLY).dataset.sweeps
    assert_allclose(sweep.s11, true_s11(sweep.frequency_hz), atol=1e-4)


@pytest.mark.slow
def test_a_rehearsal_uses_the_plans_family_and_invents_no_power(tmp_path):
    keys = {
        "analyser": {"resource": "COM4", "driver": "litevna"},
        "swr": BAND,
        "calibration": {"one_port": True},
    }
    antrange("run", write_plan(tmp_path / "plan.toml", keys), "-o", tmp_path / "run", "--simulate")
    report = (tmp_path / "run/report.html").read_text(encoding="utf-8")
    assert "LiteVNA, hardware 2.2" in report and "IF bandwidth not known, power not known" in report


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_served_nanovna_is_found_from_its_port_alone(tmp_path):
    command = [*ANTRANGE, "simulate", "--analyser", "nanovna-h4", "--pty", "--json"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True) as server:
        try:
            keys = {"analyser": {"resource": json.loads(server.stdout.readline())["analyser"]}, "swr": BAND}
            found = json.loads(antrange("check", write_plan(tmp_path / "plan.toml", keys), "--json").stdout)
        finally:
            server.terminate()
    assert keys["analyser"]["resource"].startswith("/dev/")
    assert (found["driver"], found["corrected"]) == ("nanovna-h4", None)
