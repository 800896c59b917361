"""The plan's limits: pass, fail, or not judged."""

from dataclasses import replace

import numpy as np
import pytest

from antrange.results.pipeline import analyse


def judged(make, limits, *items, partial=False, **options):
    results = analyse(make.run(*items, plan=make.plan(f"[limits]\n{limits}"), partial=partial), **options)
    (check,) = results.summary()["limits"]
    warned = {notice.code for notice in results.notices} & {"limit_failed", "limit_not_judged"}
    assert results.passed == (check["verdict"] == "pass") == (not warned) == results.summary()["passed"]
    assert any(line.startswith(("PASS", "FAIL", "NOT PASSED")) for line in results.headlines())
    return check["verdict"]


@pytest.mark.parametrize(
    ("limit", "verdict"),
    [
        ('max = 2, start = "9 GHz", stop = "11 GHz"', "pass"),
        ('max = 1.8, start = "9 GHz", stop = "11 GHz"', "pass"),
        ('max = 1.79, start = "9 GHz", stop = "11 GHz"', "fail"),
        ("max = 2", "fail"),
        ('max = 4, stop = "13 GHz"', "not judged"),
        ('max = 2, stop = "13 GHz"', "fail"),
        ('max = 2, start = "20 GHz", stop = "21 GHz"', "not judged"),
    ],
)
def test_swr_is_judged_over_its_whole_band(make, limit, verdict):
    assert judged(make, f"swr = {{ {limit} }}", make.sweep((3.0, 1.5, 1.2, 1.8, 2.5))) == verdict


@pytest.mark.parametrize(
    ("s11", "verdict"),
    [([0.1, 1.01, 0.1], "fail"), ([0.1, np.nan, 0.1], "not judged"), ([1e-10] * 3, "not judged")],
)
def test_a_reflection_without_an_swr_does_not_pass(make, s11, verdict):
    assert judged(make, "swr = { max = 2 }", replace(make.sweep((1, 1, 1)), s11=np.array(s11))) == verdict


@pytest.mark.parametrize(
    ("limit", "verdict"),
    [
        ("hpbw_e = { min = 19, max = 21 }", "pass"),
        ("hpbw_e = { max = 19 }", "fail"),
        ("hpbw_h = { min = 31 }", "fail"),
        ('hpbw_e = { max = 21, at = ["10 GHz", "12 GHz"] }', "not judged"),
        ("directivity = { min = 17 }", "pass"),  # the integral is 17.8 dBi; the rule, 16.4, would fail
        ("directivity = { min = 18.5 }", "fail"),
        ("swr = { max = 2 }", "not judged"),
    ],
)
def test_widths_and_directivity_are_judged(make, limit, verdict):
    assert judged(make, limit, make.beam("E", 20), make.beam("H", 30)) == verdict


def test_a_missing_width_does_not_pass(make):
    assert judged(make, "hpbw_e = { max = 90 }", make.beam(angle_deg=np.arange(0, 90))) == "not judged"


def test_a_partial_run_can_fail_but_not_pass(make):
    assert judged(make, "hpbw_e = { max = 21 }", make.beam(), partial=True) == "not judged"
    assert judged(make, "hpbw_e = { max = 19 }", make.beam(), partial=True) == "fail"


def test_choosing_a_frequency_to_report_does_not_hide_a_failure_at_another(make):
    narrow, wide = make.beam("E", 20, (9e9, 10e9)), make.beam("E", 30, (9e9, 10e9))
    cut = replace(narrow, amplitude=np.column_stack([wide.amplitude[:, 0], narrow.amplitude[:, 1]]))
    assert judged(make, "hpbw_e = { max = 25 }", cut, frequencies_hz=[10e9]) == "fail"


def test_without_limits_there_is_no_verdict(make):
    results = analyse(make.files(make.sweep()))
    assert results.passed
    assert results.summary()["passed"] is None
