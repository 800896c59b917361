"""Spheres through the whole analysis: the transform, the probe, the gain, the checks and the words."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from support.spheres import C, aperture, probe_cuts, probed, skewed, turned

import antrange as ar
from antrange.analysis.gain import Conditions, GainTable, substitution_gain, two_antenna_gain
from antrange.cli.main import main
from antrange.formats.export import export
from antrange.procedures.measurement import Measurement
from antrange.procedures.plan.file import plan_from_dict
from antrange.records.data import Cut, Dataset
from antrange.records.errors import InputError

HZ = np.array([C])
FIXED_KEYS = "frequency_hz directivity_dbi peak_theta_deg peak_phi_deg "
FIXED_KEYS += "axial_ratio_db tilt_deg sense gain_dbi efficiency"


def on_a_range(field, *, cuts=(), gains=(), size="3 m"):
    plan = plan_from_dict({"range": {"distance": field.distance_m, "antenna_size": size}}, "a plan")
    return Measurement(Dataset(cuts=list(cuts), fields=[field]), plan, gains=list(gains))


def codes(results):
    return {notice.code for notice in results.notices}


def scan(antenna, step_deg=9, distance_m=4.0, **facts):
    return antenna.field(step_deg, C, distance_m, radius_m=antenna.radius_m, **facts)


def test_a_short_range_is_transformed_without_being_asked():
    results = ar.analyse(on_a_range(scan(skewed())))
    (row,) = results.summary()["spheres"]
    assert list(row)[:9] == FIXED_KEYS.split() and (row["near_field_m"], row["sense"]) == (4, "left")
    found = row["peak_theta_deg"], row["peak_phi_deg"], row["directivity_dbi"]
    assert found == approx(skewed().peak(C), abs=0.02)
    assert results.at(C).directivity_dbi == row["directivity_dbi"] == results.at(C).sphere.directivity_dbi
    assert {check.code for check in results.health if check.status == "good"} == {
        "far_field",
        "pole",
        "mode_fit",
    }
    assert "transformed to the far field from 4 m" in " ".join(results.headlines())


@pytest.mark.parametrize(("pole", "axes"), [("y", [2, 0, 1]), ("x", [1, 2, 0])])
def test_a_scan_in_elevation_that_stops_short_of_its_poles(pole, axes):
    antenna = aperture(5, 5, (1, 0.6j, 0)).moved(turned("z", 35) @ turned("y", 12))
    field = scan(antenna.moved(np.eye(3)[axes]), 7.5, 5.0, pole=pole)
    field = replace(
        field, theta_deg=field.theta_deg[2:-2], e_theta=field.e_theta[2:-2], e_phi=field.e_phi[2:-2]
    )
    (row,) = ar.analyse(on_a_range(field)).summary()["spheres"]
    theta_deg, phi_deg, directivity_dbi = antenna.peak(C)
    assert (row["peak_theta_deg"], row["peak_phi_deg"]) == approx((theta_deg, phi_deg), abs=0.2)
    assert row["sense"] == "left" and row["bounds_dbi"][0] < directivity_dbi < row["bounds_dbi"][1]


def test_a_long_range_is_left_as_it_is():
    (result,) = ar.analyse(on_a_range(scan(skewed(), distance_m=400.0))).spheres
    assert result.near_field_m is None


@pytest.mark.parametrize("change", ["coarse", "levels", "unfinished"])
def test_a_short_range_that_cannot_be_transformed_says_so(change):
    field = scan(aperture(8, 8), 20 if change == "coarse" else 9)
    if change == "levels":
        field = replace(field, e_theta=np.abs(field.e_theta), e_phi=np.abs(field.e_phi))
    if change == "unfinished":
        field.e_theta[:, 15:] = np.nan
    results = ar.analyse(on_a_range(field))
    assert "not_transformed" in codes(results) and results.spheres[0].near_field_m is None


def test_a_sphere_with_one_channel_so_far_has_no_figures():
    field = scan(skewed())
    results = ar.analyse(on_a_range(replace(field, e_phi=field.e_phi * np.nan)))
    assert results.summary()["spheres"][0]["directivity_dbi"] is None and "sphere_too_sparse" in codes(
        results
    )


def test_a_reversed_probe_gives_no_hand():
    field = scan(aperture(3, 3, (1, 0.7j, 0)), distance_m=400.0)
    results = ar.analyse(on_a_range(replace(field, e_phi=-field.e_phi)))
    assert results.summary()["spheres"][0]["sense"] is None
    assert {"sphere_pole", "sphere_mode_fit", "sphere_no_hand"} <= codes(results)


def test_drift_is_reported():
    trace = np.exp(-1j * np.linspace(0, 9, 40))
    results = ar.analyse(on_a_range(scan(skewed(), first_and_repeat=(trace, 1.1 * trace))))
    (check,) = [check for check in results.health if check.code == "drift"]
    assert check.status == "poor" and check.values["level_db"] == approx(0.83, abs=0.01)


def link(antenna, efficiency, distance_m=4.0):
    """The scale that makes the antenna's field S21 to a short dipole, by Friis' formula."""
    return np.sqrt(efficiency / antenna.mean_power(C) * 1.5) / (4 * np.pi * distance_m)


def test_a_gain_taken_at_short_range_is_corrected_and_carried_to_the_peak():
    antenna, field = skewed(), scan(skewed(), gain_along="x")
    s21 = field.e_theta[0, 0] * link(antenna, 0.8 * 0.91)
    reference = np.array([1.5 / (4 * np.pi * 4)], complex)
    table = GainTable(HZ, 10 * np.log10([1.5]))
    gain = substitution_gain(HZ, s21, reference, table, Conditions(4.0), aut_s11=np.array([0.3]))
    summary = ar.analyse(on_a_range(field, gains=[gain])).summary()
    (row,), (on_axis,) = summary["spheres"], summary["gain"]
    assert (row["efficiency"], row["total_efficiency"]) == approx((0.8, 0.8 * 0.91), rel=1e-3)
    assert row["gain_dbi"] == approx(antenna.peak(C)[2] + 10 * np.log10(0.8), abs=0.01)
    along_x = np.abs(antenna.components(0, 0, C)[0]) ** 2 / antenna.mean_power(C)
    assert on_axis["gain_dbi"] == approx(10 * np.log10(0.8 * along_x), abs=0.01)
    assert on_axis["radiation_efficiency"] == approx(0.8, rel=1e-3)


def test_an_estimate_of_proximity_that_the_sphere_replaced_is_not_quoted():
    antenna = aperture(6, 6)
    field = scan(antenna, gain_along="x")
    s21, reference = field.e_theta[0, 0] * link(antenna, 1), np.array([1.5 / (4 * np.pi * 4)], complex)
    gain = substitution_gain(HZ, s21, reference, GainTable(HZ, 10 * np.log10([1.5])), Conditions(4.0))
    assert "gain_proximity" in codes(gain)
    assert "gain_proximity" not in codes(ar.analyse(on_a_range(field, gains=[gain])))


def test_twins_at_short_range_give_no_gain():
    gain = two_antenna_gain(HZ, np.array([0.1 + 0j]), Conditions(4.0))
    results = ar.analyse(on_a_range(scan(aperture(6, 6)), gains=[gain]))
    assert results.summary()["spheres"][0]["gain_dbi"] is None and "gain_near_field" in codes(results)


def test_a_probe_of_known_gain_gives_the_gain_by_friis():
    field, scale = scan(skewed(), quantity="s21"), link(skewed(), 0.7)
    field = replace(field, e_theta=field.e_theta * scale, e_phi=field.e_phi * scale)
    angle_deg = np.arange(-180, 180, 5.0)
    patterns = {"E": np.cos(np.radians(angle_deg)), "H": np.ones(72)}
    probe = [
        Cut(name, angle_deg, HZ, (1.5**0.5 + 0j) * one[:, None], level_unit="dBi")
        for name, one in patterns.items()
    ]
    (figures,) = ar.analyse(on_a_range(field), probe=probe).spheres[0].figures
    assert figures.mismatch_included and figures.efficiency == approx(0.7, rel=1e-3)


def test_the_command_corrects_a_table_for_its_probe(tmp_path, capsys, monkeypatch):
    antenna, horn = aperture(6, 6), aperture(3, 3)
    near = replace(probed(antenna, horn, 7.5, 5.0), distance_m=None)
    (table,) = export(Dataset(fields=[near]), "csv", tmp_path / "near.csv", {})
    e_file, h_file = export(Dataset(cuts=probe_cuts(horn)), "csv", tmp_path / "probe", {})

    def directivity_dbi(*words):
        monkeypatch.setattr("sys.argv", ["antrange", "analyse", str(table), "--json", *map(str, words)])
        with pytest.raises(SystemExit):
            main()
        (row,) = json.loads(capsys.readouterr().out)["spheres"]
        return row["directivity_dbi"] - antenna.peak(C)[2]

    assert directivity_dbi() < -1 and abs(directivity_dbi("--near-field", "5m")) > 0.2
    assert abs(directivity_dbi("--near-field", "5m", "--probe", e_file, "--probe", h_file)) < 0.03
    assert abs(directivity_dbi("--near-field", "5m", "--probe", e_file.parent)) < 0.03


def test_a_probes_own_sphere_serves_as_its_cuts():
    antenna, horn = aperture(6, 6), aperture(3, 3)
    results = ar.analyse(probed(antenna, horn, 7.5, 5.0), probe=aperture(3, 3, (0, 1, 0)).field(9, C))
    assert results.spheres[0].figures[0].directivity_dbi == approx(antenna.peak(C)[2], abs=0.03)


def test_a_cut_is_offered_its_correction_and_told_its_limit():
    antenna, angle_deg = aperture(16, 2, (0, 1, 0)), np.arange(-180, 180, 1.0)
    near, far = (
        Cut("H", angle_deg, HZ, antenna.components(angle_deg, 0, C, r)[1, :, None]) for r in (16.0, None)
    )
    plan = plan_from_dict({"range": {"distance": 16, "antenna_size": "8 m"}}, "a plan")
    assert "cut_correction_offered" in codes(ar.analyse(Measurement(Dataset(cuts=[near]), plan)))
    results = ar.analyse(near, near_field="16 m")
    assert results.at().cuts["H"].hpbw_deg == approx(ar.analyse(far).at().cuts["H"].hpbw_deg, rel=0.01)
    assert any("mends the width and not the gain" in notice.message for notice in results.notices)


def test_what_cannot_be_done_is_refused():
    field, levels = skewed().field(30, C), Cut("H", np.arange(0, 360, 10.0), HZ, np.ones((36, 1)))
    for data, options, cause in [
        (levels, {"near_field": 1}, "needs the phase"),
        (levels, {"probe": probe_cuts(skewed())}, "corrects a sphere"),
        (field, {"probe": probe_cuts(aperture(2, 2))}, "distance from the axes too"),
        (field, {"near_field": 3, "probe": levels}, "E- and H-plane cuts"),
        (field, {"near_field": "-1 m"}, "above zero"),
        (replace(field, distance_m=np.inf), {"near_field": 3}, "far field already"),
        (field, {"gate": "auto"}, "at least"),
    ]:
        with pytest.raises(InputError, match=cause):
            ar.analyse(data, **options)


def test_an_export_holds_the_far_field_once(tmp_path):
    from antrange.results.export import export_measurement

    (path,), _ = export_measurement(on_a_range(scan(skewed())), "csv", tmp_path / "far.csv")
    results = ar.analyse(path)
    assert results.spheres[0].near_field_m is None
    assert results.at().directivity_dbi == approx(skewed().peak(C)[2], abs=0.01)


def test_the_report_draws_the_sphere(tmp_path):
    field = aperture(3, 3, (1, 0.7j, 0)).field(15, [0.9 * C, C], quantity="gain")
    ar.analyse(field, frequencies_hz=C).report(tmp_path, pdf=False)
    names = " ".join(path.name for path in (tmp_path / "figures").glob("*.png"))
    assert all(word in names for word in ("3d", "map", "axial", "efficiency"))
    assert ar.read(tmp_path / "sphere.csv").dataset.fields[0].e_phi == approx(field.e_phi[..., 1:], abs=1e-6)
