"""Directivity of many antennas, against their whole spheres. docs/methods.md quotes these figures."""

import shutil

import numpy as np
import pytest
from pytest import approx
from support import nec_family
from support.beams import CIRCLE, codes, cut_of, decibels, directivities, noisy_cut, sinc
from support.family import directivity_from, family, score

pytestmark = pytest.mark.filterwarnings("error")
DISH = "disc -10dB 10λ"


def test_two_cuts_give_the_family_within_0_65_db():
    rms_db, held, width_db = score(family().values(), 0, 90)
    assert (rms_db <= 0.65, held >= 0.95, width_db <= 2.2) == (True, True, True), (rms_db, held, width_db)


@pytest.mark.parametrize("diagonals", [(45, 135), (135,)])
@pytest.mark.slow
def test_diagonal_cuts_give_the_family_within_0_4_db(diagonals):
    rms_db, held, width_db = score(family().values(), 0, 90, *diagonals)
    assert (rms_db <= 0.4, held >= 0.95, width_db <= 1.6) == (True, True, True), (rms_db, held, width_db)


def test_the_integral_is_put_above_the_rule_only_where_it_is_the_nearer():
    advised = 0
    for truth_dbi, *cuts in family().values():
        found = directivity_from(*cuts, 0, 90)
        if codes(found) & {"rule_overstates", "rule_understates"}:
            advised += 1
            assert abs(found.integrated_dbi - truth_dbi) < abs(found.beamwidth_rule_dbi - truth_dbi)
    assert advised > 20


@pytest.mark.parametrize(
    ("name", "suggested"), [("array 8×8 d=0.7", True), ("Yagi 15", False), (DISH, False)]
)
def test_diagonal_cuts_are_suggested_where_they_would_help(name, suggested):
    _, *cuts = family()[name]
    assert ("directivity_fills_differ" in codes(directivity_from(*cuts, 0, 90))) == suggested
    assert "directivity_fills_differ" not in codes(directivity_from(*cuts, 0, 90, 45))


def test_half_a_diagonal_cut_is_left_out_with_a_notice():
    _, angle_deg, levels_db = family()["array 4×4 d=0.7"]
    found = directivity_from(
        angle_deg, {**levels_db, 45: np.where(angle_deg < 0, np.nan, levels_db[45])}, 0, 90, 45
    )
    assert (found.method, found.integrated_dbi) == ("two-cut", found.two_cut_dbi)
    assert "directivity_diagonal_unused" in codes(found)


@pytest.mark.parametrize("kind", ["added", "clipped", "jittered", "rounded"])
@pytest.mark.parametrize(
    ("name", "floor_db"), [(DISH, -30), (DISH, -22), ("array 8×8 d=0.7", -28), ("Yagi 15", -22)]
)
def test_a_flat_floor_is_seen_and_the_range_holds_the_truth(name, floor_db, kind):
    truth_dbi, angle_deg, levels_db = family()[name]
    rng, floored = np.random.default_rng(1), {}
    for phi, level_db in levels_db.items():
        level_db = level_db - level_db.max()
        added_db = 10 * np.log10(10 ** (level_db / 10) + 10 ** (floor_db / 10))
        floored[phi] = {
            "added": added_db,
            "clipped": np.maximum(level_db, floor_db),
            "jittered": added_db + rng.normal(0, 0.3, added_db.size),
            "rounded": np.round(added_db),
        }[kind]
    found = directivity_from(angle_deg, floored, 0, 90)
    assert "directivity_flat_floor" in codes(found)
    assert found.range_dbi[0] < truth_dbi < found.range_dbi[1]


def half_wave_dipole(angle_deg):
    theta = np.radians(angle_deg) + 1e-9
    return np.abs(np.cos(np.pi / 2 * np.cos(theta)) / np.sin(theta))


@pytest.mark.parametrize(("axis_deg", "step_deg"), [(0, 1), (90, 5), (37, 10)])
@pytest.mark.parametrize("flat_first", [False, True])
def test_a_dipole_has_2_15_dbi_wherever_its_axis_points(axis_deg, step_deg, flat_first):
    angle_deg = CIRCLE[::step_deg]
    cuts = [
        cut_of(angle_deg, half_wave_dipole(angle_deg - axis_deg)),
        cut_of(angle_deg, np.ones(angle_deg.size)),
    ]
    (found,) = directivities(*cuts[:: -1 if flat_first else 1])
    assert (found.method, found.integrated_dbi) == ("omnidirectional", approx(2.15, abs=0.03))
    assert (found.beamwidth_rule_dbi, codes(found)) == (None, {"directivity_omnidirectional"})


def test_a_dipole_in_noise_stays_in_its_range():
    found = directivities(
        *(noisy_cut(shape, CIRCLE[::5], 25, 200, seed=1) for shape in (half_wave_dipole, np.ones_like))
    )
    assert np.mean([each.range_dbi[0] < 2.15 < each.range_dbi[1] for each in found]) > 0.95


@pytest.mark.parametrize(
    ("start_deg", "stop_deg", "value_dbi"), [(0, 180, 2.15), (40, 140, None), (-90, 90, None)]
)
def test_the_shaped_cut_must_run_from_null_to_null(start_deg, stop_deg, value_dbi):
    angle_deg = np.arange(start_deg, stop_deg + 1.0)
    (found,) = directivities(cut_of(angle_deg, half_wave_dipole(angle_deg)), cut_of(CIRCLE, np.ones(361)))
    assert found.integrated_dbi == (value_dbi and approx(value_dbi, abs=0.02))
    assert "directivity_omnidirectional" in codes(found)


def test_two_cuts_through_a_dipoles_axis_are_not_taken_for_a_beam():
    level_db = decibels(half_wave_dipole(CIRCLE))
    assert directivity_from(CIRCLE, {0: level_db, 90: level_db}, 0, 90).integrated_dbi == approx(
        2.15, abs=0.02
    )


def test_pure_noise_is_no_omnidirectional_antenna():
    found = directivities(
        noisy_cut(sinc(30), CIRCLE, 40, 50, seed=1), noisy_cut(np.zeros_like, CIRCLE, 40, 50, seed=2)
    )
    assert all(each.integrated_dbi is None for each in found)


def test_a_co_polar_diagonal_that_misses_the_back_lobe_does_not_lose_its_power():
    truth_dbi, angle_deg, levels_db = family()["curtain 4×4"]
    # Behind a planar array, the co-polar share on a diagonal falls to nothing at 180 deg.
    cosine = np.cos(np.radians(angle_deg))
    co_db = levels_db[45] + decibels((1 + cosine) / np.sqrt(2 + 2 * cosine**2))
    found = directivity_from(angle_deg, {**levels_db, 45: co_db}, 0, 90, 45)
    assert found.integrated_dbi == approx(truth_dbi, abs=0.4)
    assert "directivity_co_polar_diagonals" in codes(found)


def solved(kinds):
    """Seeds from 100 on played no part in choosing the method."""
    if not shutil.which("nec2c"):
        pytest.skip("nec2c is not installed")
    antennas = [nec_family.solve(kind, seed) for kind in kinds for seed in range(100, 110)]
    return [(each.true_dbi, nec_family.ANGLE_DEG, each.cuts_db) for each in antennas]


@pytest.mark.slow
def test_wire_antennas_solved_by_nec2c():
    antennas = solved(nec_family.BEAMS)
    two, four = score(antennas, 0, 90), score(antennas, 0, 90, 45, 135)
    co_polar = score(antennas, 0, 90, "45 co", "135 co")
    print(two, four, co_polar)
    assert co_polar[0] < two[0] and co_polar[1] >= 0.95
    assert two[0] < 1 and two[1] >= 0.9
    assert four[0] < 0.4 and four[1] >= 0.95


@pytest.mark.slow
def test_omnidirectional_antennas_solved_by_nec2c():
    rms_db, held, width_db = score(solved(nec_family.OMNIS), 0, "horizon")
    print(rms_db, held, width_db)
    assert rms_db < 0.2 and held >= 0.95
