"""Cuts with known answers (tests/data/beams), from the file to the summary and the report's words."""

import json

import numpy as np
import pytest
from pytest import approx
from support.beams import CIRCLE, decibels
from support.family import DATA, family
from support.runs import antrange as command

import antrange as ar

pytestmark = pytest.mark.filterwarnings("error")
ARRAY = "NEC dipoles 6×4 d=0.75 and 1.22"


def analysed(name):
    results = ar.analyse(ar.read(DATA / f"{name}.csv"))
    return results, results.summary()


def codes(summary):
    return {warning["code"] for warning in summary["warnings"]}


def write_cuts(path, angle_deg, levels_db):
    rows = [
        f"1e9,{plane},{a},{level - 30}"
        for plane, cut in levels_db.items()
        for a, level in zip(angle_deg, cut, strict=True)
    ]
    path.write_text("\n".join(["frequency_hz,plane,angle_deg,level_db", *rows]), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("name", "truth_dbi"),
    [
        ("array-6x4-nec", 23.46),
        ("array-grating-lobes", 19.28),
        ("horn-e-sectoral", 13.15),
        ("horn-pyramidal-20db", 20.12),
    ],
)
def test_arrays_and_rectangular_horns_lie_in_their_range(name, truth_dbi):
    results, summary = analysed(f"directivity-{name}")
    (row,) = summary["directivity"]
    assert row["integrated_range_dbi"][0] < truth_dbi < row["integrated_range_dbi"][1]
    assert row["integrated_dbi"] == approx(truth_dbi, abs=1)
    assert row["beamwidth_rule_dbi"] is not None
    if name.startswith("array"):
        assert "Cuts at 45 and 135 deg would narrow that range." in results.headlines()


def test_a_flat_floor_under_a_dish_is_named_beside_the_figure():
    results, summary = analysed("directivity-dish-flat-floor")
    (row,) = summary["directivity"]
    assert row["integrated_range_dbi"][0] < 29.57 < row["integrated_range_dbi"][1]
    assert row["integrated_dbi"] == approx(29.57, abs=0.3)
    assert [cut["flat_floor_db"] for cut in summary["cuts"]] == approx([-30, -30], abs=0.1)
    margins = [check for check in summary["health"] if check["code"] == "noise_margin"]
    assert [(each["status"], each["values"]["least_db"]) for each in margins] == [
        ("poor", approx(30, abs=0.1))
    ] * 2
    assert "E-plane front-to-back (near the floor)" in [row[0] for row in results.table()[1]]
    assert "a flat floor hides the weak lobes" in " ".join(results.headlines())


def test_level_jitter_leaves_the_true_width_in_the_interval():
    (cut,) = analysed("width-level-jitter")[1]["cuts"]
    assert cut["hpbw_interval_deg"][0] < 24.67 < cut["hpbw_interval_deg"][1]


def test_a_ripple_is_smoothed_and_is_no_sidelobe():
    results, summary = analysed("sidelobe-ripple")
    (cut,) = summary["cuts"]
    assert (cut["sidelobe_db"], cut["hpbw_deg"]) == (approx(-23.2, abs=0.3), approx(64.2, abs=1))
    assert "smoothed" in " ".join(results.headlines())


def test_a_coarse_noisy_yagi_has_a_rough_width():
    results, summary = analysed("coarse-rssi-yagi")
    (cut,) = summary["cuts"]
    assert (cut["peak_db"], cut["peak_deg"], cut["front_to_back_db"]) == approx((-40, 150, 13), abs=0.5)
    assert (cut["plain_hpbw_deg"], cut["hpbw_deg"]) == (approx(42.8, abs=0.1), approx(43, abs=3))
    assert "rough" in " ".join(results.headlines())
    assert any("(rough: " in row[1] for row in results.table()[1])


def test_an_edge_between_the_last_angle_and_360_is_found():
    (cut,) = analysed("edge-across-the-seam")[1]["cuts"]
    assert cut["half_power_deg"] == approx([360 - cut["hpbw_deg"] / 2, cut["hpbw_deg"] / 2])
    assert cut["hpbw_deg"] == approx(26, abs=0.6)


def test_a_full_turn_with_one_reading_missing_has_its_width():
    (cut,) = analysed("one-gap-in-a-full-turn")[1]["cuts"]
    assert (cut["hpbw_deg"], cut["sidelobe_db"]) == (approx(120, abs=3), None)


@pytest.mark.parametrize(
    "names",
    [
        ("H", "45", "E", "135"),
        ("H", "phi=45", "E", "phi=135"),
        ("phi=0", "phi=45", "phi=90", "phi=135"),
    ],
)
def test_diagonal_cuts_in_a_table_give_one_directivity(tmp_path, names):
    truth_dbi, angle_deg, levels_db = family()[ARRAY]
    path = write_cuts(tmp_path / "cuts.csv", angle_deg, dict(zip(names, levels_db.values(), strict=True)))
    summary = ar.analyse(ar.read(path)).summary()
    (row,) = summary["directivity"]
    assert (row["method"], len(row["planes"])) == ("four-cut", 4)
    assert row["integrated_dbi"] == approx(truth_dbi, abs=0.3)
    assert row["two_cut_dbi"] != row["integrated_dbi"]
    assert not codes(summary) & {"directivity_fills_differ", "planes_identical"}


def test_diagonal_cuts_may_be_named_by_flag_or_keyword(tmp_path):
    truth_dbi, angle_deg, levels_db = family()[ARRAY]
    paths = {}
    for index, (key, phi) in enumerate(
        {"h_plane": 0, "plane_45": 45, "e_plane": 90, "plane_135": 135}.items()
    ):
        paths[key] = tmp_path / f"{'abcd'[index]}.csv"
        np.savetxt(
            paths[key],
            np.c_[angle_deg, levels_db[phi]],
            delimiter=",",
            header="angle_deg,level_db",
            comments="",
        )
    flags = [word for key, path in paths.items() for word in (f"--{key.replace('_', '-')}", path)]
    (row,) = json.loads(command("analyse", *flags, "--json").stdout)["directivity"]
    assert (row["method"], row["integrated_dbi"]) == ("four-cut", approx(truth_dbi, abs=0.3))
    assert ar.analyse(ar.read(**paths)).summary()["directivity"][0]["integrated_dbi"] == row["integrated_dbi"]


@pytest.mark.parametrize("names", [("E", "H"), ("vertical", "horizontal"), ("phi=0", "theta=90")])
def test_a_short_dipole_has_1_76_dbi(tmp_path, names):
    levels_db = (np.maximum(decibels(np.sin(np.radians(CIRCLE))), -60), np.zeros(361))
    results = ar.analyse(
        ar.read(write_cuts(tmp_path / "cuts.csv", CIRCLE, dict(zip(names, levels_db, strict=True))))
    )
    (row,) = results.summary()["directivity"]
    assert (row["method"], row["integrated_dbi"]) == ("omnidirectional", approx(1.76, abs=0.02))
    assert "directivity is 1.8 dBi (1.6 to 2.0)" in " ".join(results.headlines())
