"""From a measurement to the summary, the headlines and the table."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from support.room import delayed, noise

from antrange.procedures.measurement import CutFacts
from antrange.records.data import Dataset, Sphere
from antrange.records.errors import InputError
from antrange.results.pipeline import analyse


def codes(results):
    return [notice.code for notice in results.notices]


def row_of(results, name):
    headings, rows = results.table()
    assert all(len(row) == len(headings) for row in rows)
    return next(row[1:] for row in rows if row[0].startswith(name))


def dipole_sphere(frequency_hz=1e9):
    theta_deg, phi_deg = np.arange(0.0, 181, 2), np.arange(0.0, 360, 10)
    level_db = 10 * np.log10(1.5 * np.sin(np.radians(theta_deg)) ** 2 + 1e-12)
    return Sphere(theta_deg, phi_deg, np.repeat(level_db[:, None], 36, axis=1), frequency_hz, source="a.ffe")


def test_the_horn_gives_the_full_wave_figures_under_the_fixed_keys(horn):
    summary = analyse(horn).summary()
    assert list(summary["match"])[:5] == ["points", "min_swr", "min_swr_hz", "limit", "bands_hz"]
    e, h = summary["cuts"]
    assert (e["plane"], e["frequency_hz"], e["points"], h["plane"]) == ("E", 10e9, 361, "H")
    assert {"peak_deg", "peak_db", "sidelobe_db", "front_to_back_db"} < set(e)
    assert (e["hpbw_deg"], h["hpbw_deg"]) == approx((16.09, 28.11), abs=0.15)
    assert (e["theory_hpbw_deg"], h["theory_hpbw_deg"]) == approx((21.39, 20.94), abs=0.01)
    (directivity,) = summary["directivity"]
    assert directivity["beamwidth_rule_dbi"] == approx(17.59, abs=0.06)
    assert directivity["theory_dbi"] == approx(17.343, abs=0.001)
    low_dbi, high_dbi = directivity["integrated_range_dbi"]
    assert low_dbi < 14.48 < high_dbi  # the solver's own figure
    assert [warning["code"] for warning in summary["warnings"]] == [
        "simulated",
        "directivity_fills_differ",
        "rule_overstates",
    ]


def test_the_headlines_say_that_the_rule_overstates_the_horn(horn):
    opening = " ".join(analyse(horn).headlines()[:5])
    assert "simulated" in opening
    assert "overstates this horn by about 3 dB" in opening
    assert "Believe the integral" in opening


def test_the_headlines_follow_the_data(make):
    """A Gaussian beam has no sidelobes, so the rule is low: 41253 / (1.133 E H) against 26000 / (E H)."""
    results = analyse(make.files(make.beam("E", 40), make.beam("H", 40)))
    assert results.summary()["directivity"][0]["integrated_dbi"] == approx(13.6, abs=0.15)
    assert "understates this antenna" in " ".join(results.headlines())


def test_the_table_sets_measured_beside_theory(make):
    results = analyse(make.files(make.beam("E", 20), make.beam("H", 30), plan=make.plan()), rule="kraus")
    assert results.table()[0] == ["Quantity", "Measured", "Theory", "Difference", "Full wave", "Difference"]
    assert row_of(results, "E-plane beamwidth")[1:3] == ["21.39°", "-1.39°"]
    assert row_of(results, "Directivity, 26000")[0] == f"{10 * np.log10(26000 / 600):.2f} dBi"
    assert row_of(results, "Directivity, Kraus")[0] == f"{10 * np.log10(41253 / 600):.2f} dBi"


def test_without_a_request_every_frequency_is_reported_and_a_few_are_shown(horn):
    results = analyse(replace(horn, plan=None))
    summary = results.summary()
    assert (len(summary["cuts"]), len(summary["directivity"])) == (34, 17)
    assert [row[0] for row in results.table()[1] if row[0].startswith("At ")] == [
        "At 6 GHz",
        "At 10 GHz",
        "At 14 GHz",
    ]


def test_a_frequency_between_points_uses_the_nearest_and_says_so(make):
    measurement = make.files(make.beam(frequency_hz=(9e9, 10e9, 11e9)))
    results = analyse(measurement, frequencies_hz=[10.3e9])
    assert [cut["frequency_hz"] for cut in results.summary()["cuts"]] == [10e9]
    assert "nearest_frequency" in codes(results)
    assert "nearest_frequency" not in codes(analyse(measurement, frequencies_hz=[10.000001e9]))


@pytest.mark.parametrize("kind", ["beam", "sweep"])
def test_a_frequency_outside_the_data_is_refused(make, kind):
    with pytest.raises(InputError, match=r"20 GHz is outside the data, which covers .*GHz"):
        analyse(make.files(getattr(make, kind)()), frequencies_hz=[20e9])


def test_a_borrowed_plan_does_not_hide_data_at_another_frequency(make, horn):
    results = analyse(make.files(make.beam(frequency_hz=[2.4e9]), plan=horn.plan))
    assert results.summary()["cuts"][0]["frequency_hz"] == 2.4e9
    assert "frequency_not_covered" in codes(results)


def test_a_notice_at_many_frequencies_is_said_once_with_its_band(make):
    half = make.beam(frequency_hz=np.linspace(2e9, 4e9, 41), angle_deg=np.arange(0, 90))
    (notice,) = [each for each in analyse(make.files(half)).notices if each.code == "beam_cut_off"]
    assert notice.message.startswith("E-plane at 2 GHz to 4 GHz: ")


@pytest.mark.parametrize(
    ("planes", "paired"),
    [
        (("phi=0", "phi=90"), True),
        (("phi=0", "theta=90"), True),
        (("horizontal", "vertical"), True),
        (("phi=0", "phi=45"), False),
        (("phi=0", "theta=30"), False),
        (("E", "E"), False),
    ],
)
def test_directivity_comes_only_from_cuts_at_right_angles(make, planes, paired):
    results = analyse(make.files(*(make.beam(plane) for plane in planes)))
    assert len(results.summary()["directivity"]) == paired
    assert ("directivity_needs_two_cuts" in codes(results)) != paired


def test_cuts_on_different_grids_give_directivity_where_they_meet(make):
    e, h = make.beam("E", 20, (8e9, 10e9, 12e9)), make.beam("H", 30, (10e9, 11e9), np.arange(0.0, 360, 3))
    (row,) = analyse(make.files(h, e)).summary()["directivity"]
    assert (row["frequency_hz"], row["planes"]) == (10e9, ["E-plane", "H-plane"])
    assert row["beamwidth_rule_dbi"] == approx(10 * np.log10(26000 / 600), abs=0.01)


def test_a_sphere_replaces_the_two_cut_integral(make):
    cuts = [make.beam(plane, 60, [1e9], source="a.ffe") for plane in ("one", "other")]
    (row,) = analyse(make.files(*cuts, dipole_sphere())).summary()["directivity"]
    assert (row["method"], row["integrated_dbi"]) == ("sphere", approx(1.761, abs=0.01))
    assert row["two_cut_dbi"] > 9


def test_a_sphere_alone_has_a_directivity(make):
    (row,) = analyse(make.files(dipole_sphere(np.nan))).summary()["directivity"]
    assert (row["frequency_hz"], row["integrated_dbi"]) == (None, approx(1.761, abs=0.01))


def test_several_sweeps_are_all_reported_and_a_filler_does_not_come_first(make):
    filler = replace(make.sweep(source="a.s2p"), s11=np.full(5, 1e-10 + 0j))
    results = analyse(make.files(filler, make.sweep(source="b.s1p", corrected=False)), swr_limit=1.6)
    match, (other,) = results.summary()["match"], results.summary()["other_matches"]
    assert (match["min_swr"], match["min_swr_hz"], match["bands_hz"]) == (approx(1.2), 10e9, [[9e9, 10e9]])
    assert other["min_swr"] is None
    assert codes(results) == ["s11_not_measured", "swr_uncorrected"]


def test_an_empty_run_has_empty_results(make):
    results = analyse(make.run(plan=make.plan(), partial=True), frequencies_hz=[10e9])
    summary = results.summary()
    assert (summary["match"], summary["cuts"], summary["directivity"]) == (None, [], [])
    assert codes(results) == ["partial_run", "no_data"]
    assert {check["status"] for check in summary["health"]} == {"not known"}


def test_an_unfinished_cut_does_not_pass_off_a_back_lobe_as_the_beam(make):
    back = make.beam(angle_deg=np.arange(-180, -60), peak_deg=-130)
    results = analyse(make.run(back, partial=True, facts={"E-plane": CutFacts(finished=False)}))
    (cut,) = results.summary()["cuts"]
    assert (cut["points"], cut["hpbw_deg"], cut["peak_deg"]) == (120, None, None)
    assert {"partial_run", "cut_unfinished", "beam_not_reached"} <= set(codes(results))


def test_a_sparse_cut_is_interpolated_and_keeps_its_count_and_its_noise(make):
    results = analyse(make.horn(np.linspace(9.8e9, 10.2e9, 41), 5.0, sparse=True))
    e, h = results.summary()["cuts"]
    assert (e["points"], results.cuts[0].cut.angle_deg.size) == (73, 721)
    assert (e["hpbw_deg"], h["hpbw_deg"]) == approx((16.09, 28.11), abs=0.15)
    # The peak is 57 dB over the noise.
    assert e["hpbw_budget_deg"]["noise"] == approx(2 * 16.09 * 10 ** (-57 / 20), rel=0.3)
    assert "undersampled" not in codes(results)


def test_too_few_angles_for_interpolation_are_flagged(make):
    assert "undersampled" in codes(analyse(make.horn(np.linspace(9.8e9, 10.2e9, 41), 12.0, sparse=True)))


def test_the_tables_resolution_and_angle_error_widen_the_interval(make):
    def resolution_part(**facts):
        results = analyse(make.run(make.beam(), facts={"E-plane": CutFacts(**facts)}))
        return results.summary()["cuts"][0]["hpbw_budget_deg"]["resolution"]

    assert resolution_part(resolution_deg=1.0) == approx(1.96 * np.sqrt(2 / 12))
    assert resolution_part(angle_error_deg=0.5) == approx(1.96 * np.sqrt(2 / 12))


def test_the_room_is_gated_and_raw_stays_beside_it(room):
    summary = analyse(room).summary()
    e, h = summary["cuts"]  # the cross-polar cut is not among them
    assert (e["hpbw_deg"], h["hpbw_deg"]) == approx((16.09, 28.11), abs=0.3)
    assert abs(h["ungated_hpbw_deg"] - 28.11) > 3
    assert summary["gating"][0]["centre_s"] == approx(3 / 299792458, abs=1e-9)
    assert summary["cross_polar"][0]["boresight_db"] == approx(28, abs=0.5)
    assert summary["pulse"][0]["delay_s"] == approx(3 / 299792458, abs=0.1e-9)
    (gain,) = summary["gain"]
    assert gain["gain_dbi"] == approx(14.48, abs=0.1)
    assert gain["radiation_efficiency"] == approx(
        10 ** ((14.48 - summary["directivity"][0]["integrated_dbi"]) / 10), abs=0.04
    )
    assert analyse(room, gate="off").summary()["cuts"][1]["hpbw_deg"] == h["ungated_hpbw_deg"]


def test_a_gate_that_was_asked_for_must_fit_but_the_plans_only_warns(make, room):
    magnitudes = make.files(make.beam())
    with pytest.raises(InputError, match="needs the phase"):
        analyse(magnitudes, gate="auto")
    assert "not_gated" in codes(analyse(replace(magnitudes, plan=room.plan)))


def test_a_reference_is_matched_by_name_or_else_by_shape_with_a_warning(make):
    measurement = make.files(make.beam("E", 20), make.beam("H", 40))
    for planes, guessed in ((("H", "E"), False), (("phi=0", "phi=90"), True)):
        reference = Dataset(cuts=[make.beam(planes[0], 42, peak_deg=90), make.beam(planes[1], 21)])
        results = analyse(measurement, reference=reference)
        assert [each["hpbw_deg"] for each in results.summary()["comparison"]] == approx([21, 42], abs=0.01)
        assert row_of(results, "H-plane beamwidth")[1:] == ["42.00°", "-2.00°"]
        assert ("reference_paired_by_shape" in codes(results)) == guessed


def test_a_reference_at_another_frequency_or_plane_is_not_overlaid(make):
    for other in (make.beam(frequency_hz=[5e9]), make.beam("H")):
        results = analyse(make.files(make.beam()), reference=Dataset(cuts=[other]))
        assert results.summary()["comparison"] == []
        assert "reference_unused" in codes(results)


def test_health_finds_a_short_range_drift_and_an_antenna_that_was_not_remounted(make, room):
    e = room.dataset.cuts[0]
    first = e.amplitude[60]
    plan = make.plan().model_copy(update={"range": room.plan.range.model_copy(update={"distance_m": 0.5})})
    facts = {"E-plane": CutFacts(first_and_repeat=(first, first * 10 ** (0.5 / 20)))}
    results = analyse(make.run(e, replace(e, plane="H", amplitude=e.amplitude / 2), plan=plan, facts=facts))
    poor = {
        check["code"]: check["values"] for check in results.summary()["health"] if check["status"] == "poor"
    }
    assert set(poor) == {"far_field", "drift", "echoes", "boresight", "planes_differ"}
    assert poor["far_field"]["needed_m"] == approx(2 * 2 * 0.075**2 * 14e9 / 299792458)
    assert (poor["drift"]["level_db"], poor["boresight"]["typical_db"]) == approx((0.5, 6.02), abs=0.01)
    assert {"near_field", "drift", "boresight_mismatch", "planes_identical"} <= set(codes(results))


@pytest.mark.parametrize(("echo_db", "status"), [(-15, "poor"), (-25, "poor"), (-36, "poor")])
def test_an_ungated_echo_is_found_at_its_level(make, echo_db, status):
    frequency_hz = np.linspace(6e9, 14e9, 201)
    beam = make.beam(frequency_hz=frequency_hz)
    direct, echo = (delayed(frequency_hz, delay_s) for delay_s in (10e-9, 16e-9))
    results = analyse(
        make.files(replace(beam, amplitude=beam.amplitude * direct + 10 ** (echo_db / 20) * echo))
    )
    (check,) = [check for check in results.health if check.code == "echoes"]
    assert (check.status, check.values["level_db"]) == (status, approx(echo_db, abs=0.5))
    assert ("echoes" in codes(results)) == (status == "poor")


def test_noise_is_not_taken_for_echoes(make):
    frequency_hz = np.linspace(6e9, 14e9, 201)
    beam = make.beam(frequency_hz=frequency_hz)
    noisy = beam.amplitude * delayed(frequency_hz, 10e-9) + noise(beam.amplitude.shape, -18)
    (check,) = [
        check
        for check in analyse(make.files(replace(beam, amplitude=noisy))).health
        if check.code == "echoes"
    ]
    assert check.status == "not known"
    assert "The noise would hide them." in check.finding


def test_health_that_cannot_be_told_raises_no_warning(make):
    results = analyse(make.files(make.sweep()))
    assert [check.status for check in results.health] == ["not known"] * 6
    assert results.notices == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(40))
def test_any_mix_of_odd_data_gives_strict_json_and_a_reason_for_each_missing_width(make, seed):
    measurement, options = make.odd(seed)
    results = analyse(measurement, **options)
    summary = json.loads(json.dumps(results.summary(), allow_nan=False))
    said = " ".join(warning["message"] for warning in summary["warnings"])
    assert all(cut["name"] in said for cut in summary["cuts"] if cut["hpbw_deg"] is None)
    words = " ".join([*results.headlines(), *np.ravel(results.table()[1]), said]).split()
    assert not {"nan", "inf", "None"} & {word.strip(".,°()") for word in words}


def test_analysis_and_prediction_do_not_load_matplotlib():
    program = "import sys, antrange.reports.results, antrange.reports.prediction; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    assert "antrange.results.prediction" in loaded
    assert "matplotlib" not in loaded
