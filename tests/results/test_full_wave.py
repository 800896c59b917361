"""A measurement beside the full-wave prediction. The measured horn here is an FDTD program's."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from antrange.analysis.horn._full_wave import predicted_cut
from antrange.procedures import _solutions as solutions
from antrange.procedures.plan.file import plan_from_dict, plan_to_dict
from antrange.results.pipeline import analyse


def with_horn(measurement, **sizes):
    keys = plan_to_dict(measurement.plan)
    return replace(measurement, plan=plan_from_dict(keys | {"horn": keys["horn"] | sizes}))


def without_sweeps(measurement):
    return replace(measurement, dataset=replace(measurement.dataset, sweeps=[]))


def codes(results):
    return [notice.code for notice in results.notices]


@pytest.fixture(scope="module")
def at_10ghz(make):
    return without_sweeps(make.horn(np.array([10e9]), 1.0))


def test_two_solvers_agree_on_the_papers_horn(horn):
    results = analyse(horn)
    summary = results.summary()
    (directivity,) = summary["directivity"]
    assert directivity["full_wave_dbi"] == approx(14.48, abs=0.05)
    assert directivity["integrated_dbi"] == approx(directivity["full_wave_dbi"], abs=0.5)
    assert [cut["full_wave_hpbw_deg"] for cut in summary["cuts"]] == approx([16.85, 29.13], rel=0.01)
    assert all(cut["hpbw_deg"] == approx(cut["full_wave_hpbw_deg"], abs=1.2) for cut in summary["cuts"])
    rms_db = {(row["against"], row["name"]): row["rms_db"] for row in summary["comparison"]}
    assert all(rms_db["full_wave", name] < rms_db["theory", name] / 2 for name in ("E-plane", "H-plane"))
    assert [check["agrees"] for check in summary["full_wave_agreement"]] == [True] * 4
    (verdict,) = [line for line in results.headlines() if "agrees with the full-wave prediction" in line]
    assert all(word in verdict for word in ("connector", "balun", "thickness", "loss"))


def test_a_horn_built_with_the_wrong_flare_is_found_out(at_10ghz):
    headlines = " ".join(analyse(with_horn(at_10ghz, aperture_height="60 mm")).headlines())
    assert "differs from the full-wave prediction: its E-plane width at 10 GHz is 16.1°, not" in headlines


def test_a_bad_match_is_found_out_unless_the_sweep_is_uncorrected(make):
    for corrected, agreement in ((True, [False]), (False, [])):
        results = analyse(make.files(make.sweep([4.0] * 3, corrected=corrected), plan=make.plan()))
        assert [check.agrees for check in results.full_wave_agreement] == agreement


def test_a_split_beam_is_compared_peak_with_peak(horn):
    results = analyse(horn, frequencies_hz=18e9)
    (row,) = results.summary()["directivity"]
    angle_deg = np.arange(0, 30, 0.1)
    peak_dbi = max(
        20 * np.log10(np.abs(results.full_wave.cut(plane, angle_deg, 18e9)).max()) for plane in "EH"
    )
    assert row["full_wave_dbi"] == approx(peak_dbi, abs=0.01)
    assert row["full_wave_dbi"] > results.full_wave.directivity_dbi(18e9) + 0.1


@pytest.mark.parametrize("higher_side", [-1, 1])
def test_either_lobe_of_a_split_beam_lines_up_with_the_prediction(make, higher_side):
    plan = plan_from_dict({"horn": plan_to_dict(make.plan())["horn"] | {"length": "25 mm"}})
    cut = predicted_cut(solutions.solved(plan.horn.plates, 10e9), "E", 10e9)
    tilt = 1 + 0.01 * higher_side * np.sin(np.radians(cut.angle_deg))[:, None]
    turned = replace(cut, amplitude=np.roll(cut.amplitude * tilt, 4, axis=0))
    (result,) = analyse(make.files(turned, plan=plan)).cuts
    assert higher_side * result.beams[0].centre_deg > 10
    assert result.full_wave_axis_deg[0] == approx(4, abs=0.3) and result.against_full_wave[0].rms_db < 0.2


def test_turned_off_the_solver_is_never_called(at_10ghz, monkeypatch):
    monkeypatch.setattr(solutions, "solved", lambda *_: pytest.fail("it solved"))
    results = analyse(at_10ghz, full_wave=False)
    assert results.summary()["directivity"][0]["full_wave_dbi"] is None
    assert "Full wave" not in results.table()[0]


def test_a_horn_too_large_leaves_the_papers_theory_with_its_caveat(at_10ghz):
    results = analyse(with_horn(at_10ghz, aperture_width="1 m", length="2 m"))
    (row,) = results.summary()["directivity"]
    assert row["full_wave_dbi"] is None and row["theory_dbi"] is not None
    assert "can overstate" in results.notices[codes(results).index("full_wave_too_large")].message


def test_a_sweep_out_of_reach_does_not_cost_the_cuts_their_prediction(at_10ghz, make):
    sweep = replace(make.sweep([1.5] * 50), frequency_hz=np.linspace(9e3, 67e9, 50))
    results = analyse(replace(at_10ghz, dataset=replace(at_10ghz.dataset, sweeps=[sweep])))
    assert results.summary()["directivity"][0]["full_wave_dbi"] == approx(14.48, abs=0.05)
    assert {"full_wave_too_large", "full_wave_too_small"} <= set(codes(results))


def test_a_curved_horn_is_solved_as_it_is_and_theory_says_that_it_is_not(at_10ghz):
    profile = {"z_m": [0, 0.03, 0.0913], "width_m": [0.0152, 0.035, 0.075], "gap_m": [0.002, 0.008, 0.075]}
    plan = plan_from_dict({"horn": {"profile": profile}})
    results = analyse(replace(at_10ghz, plan=plan))
    (row,) = results.summary()["directivity"]
    assert "theory_flat_plates" in codes(results) and "theory_flat_plates" not in codes(analyse(at_10ghz))
    assert row["theory_dbi"] == approx(17.34, abs=0.01) and abs(row["full_wave_dbi"] - 14.48) > 0.3
