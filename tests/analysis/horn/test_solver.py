"""The full-wave solver against another program's solution, textbooks, NEC-2 and the laws of physics."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from antrange.analysis.beam import measure_beam
from antrange.analysis.horn.solver import UnsolvableError, solve
from antrange.records.errors import InputError
from antrange.records.horn import PAPER_HORN, Horn, HornProfile

REFERENCE = Path(__file__).parent / "reference"
ONE_METRE_HZ = 299_792_458.0
SMALL = Horn(0.06, 0.05, 0.02, 0.005, 0.06)
_t = np.linspace(0, 1, 400)
CURVED = HornProfile(0.08 * _t, 0.008 + 0.05 * _t, 0.0015 * 35**_t)


@pytest.fixture(scope="module")
def paper():
    return solve(PAPER_HORN, np.linspace(0.5e9, 18.5e9, 1801))


@pytest.fixture(scope="module")
def small():
    return solve(SMALL, 6e9)


def test_reflection_matches_the_reference(paper):
    ghz, real, imaginary = np.loadtxt(REFERENCE / "moments-s11.s1p", comments=["!", "#"]).T
    assert np.sqrt(np.mean(np.abs(paper.reflection(ghz * 1e9) - real - 1j * imaginary) ** 2)) < 0.02


def test_cuts_match_the_reference(paper):
    rows = np.loadtxt(REFERENCE / "moments-cuts.csv.gz", delimiter=",", skiprows=1, usecols=(0, 3))
    frequency_hz, level_dbi = np.unique(rows[:, 0]), rows[:, 1].reshape(-1, 2, 181)
    error_db = np.abs(paper.directivity_dbi(frequency_hz) - level_dbi[:, 0, 0])
    assert error_db[frequency_hz <= 15e9].max() < 0.1 and error_db.max() < 0.3
    for plane, expected in zip("EH", 10 ** (level_dbi.transpose(1, 2, 0) / 20), strict=True):
        found = np.abs(paper.cut(plane, np.arange(181), frequency_hz))
        assert (np.abs(found - expected) / expected.max(axis=0)).max() < 0.03


@pytest.mark.parametrize(
    ("ghz", "widths_deg"),
    [(2, (221.7, 108.4)), (5, (32.76, 49.29)), (7.5, (21.95, 35.37)), (10, (16.85, 29.13))],
)
def test_widths_match_the_reference(paper, ghz, widths_deg):
    angle_deg = np.arange(-180, 180, 0.5)
    levels_db = [20 * np.log10(np.abs(paper.cut(plane, angle_deg, ghz * 1e9))) for plane in "EH"]
    assert [measure_beam(angle_deg, each).hpbw_deg for each in levels_db] == approx(widths_deg, rel=0.01)


def test_power_balances_across_the_band(paper):
    assert paper.power_balance(np.linspace(0.5e9, 18.5e9, 50)) == approx(1, abs=0.02)


def test_power_balance_exposes_a_mesh_that_is_too_coarse():
    assert abs(solve(PAPER_HORN, 18.5e9, cells_per_wavelength=3).power_balance(18.5e9) - 1) > 0.05


@pytest.mark.parametrize(("horn", "low_hz"), [(SMALL, 0.2e9), (CURVED, 3e9)])
def test_a_band_gives_what_separate_solutions_give(horn, low_hz):
    band = solve(horn, np.linspace(low_hz, 8e9, 100))
    frequency_hz = np.append(np.geomspace(1.07 * low_hz, 7.7e9, 6), 8e9)
    separate = solve(horn, frequency_hz)
    assert band.reflection(frequency_hz) == approx(separate.reflection(frequency_hz), abs=2e-4)
    assert band.cut("H", [0, 70], frequency_hz) == approx(separate.cut("H", [0, 70], frequency_hz), abs=0.01)


def dipole(length_m, width_m=0.004):
    """Plates that open at once to a straight line. A strip acts as a wire half as thick as it is wide."""
    return solve(HornProfile([0, 0], [width_m] * 2, [length_m / 60, length_m]), ONE_METRE_HZ)


def test_strip_dipole_has_the_textbook_resonance_and_directivity():
    length_m = brentq(lambda each: dipole(each).impedance_ohm(ONE_METRE_HZ).imag, 0.45, 0.5, xtol=1e-3)
    assert 0.47 < length_m < 0.48
    assert dipole(length_m).impedance_ohm(ONE_METRE_HZ).real == approx(73, rel=0.03)
    half_wave, angle_rad = dipole(0.5), np.radians([20, 45, 70])
    assert half_wave.directivity_dbi(ONE_METRE_HZ) == approx(2.15, abs=0.05)
    cut = np.abs(half_wave.cut("E", np.degrees([0, *angle_rad]), ONE_METRE_HZ))
    assert cut[1:] / cut[0] == approx(np.cos(np.pi / 2 * np.sin(angle_rad)) / np.cos(angle_rad), abs=0.01)


def test_short_dipole_has_the_textbook_near_field():
    short, k = dipole(0.03, 1e-4), 2 * np.pi
    assert short.directivity_dbi(ONE_METRE_HZ) == approx(10 * np.log10(1.5), abs=0.01)
    far, kr = short.far_field([0, 0, 1], ONE_METRE_HZ)[1], k * 0.4
    beside, beyond = (
        short.near_field([[0, 0, 0.4], [0, 0.4, 0]], ONE_METRE_HZ)[:, 1] * 0.4 * np.exp(1j * kr) / far
    )
    assert beside == approx(1 + 1 / (1j * kr) - 1 / kr**2, rel=0.005)
    assert beyond == approx(-2 * (1 / (1j * kr) - 1 / kr**2), rel=0.005)


@pytest.mark.parametrize("horn", [SMALL, CURVED])
def test_finer_meshes_converge(horn):
    solutions = [solve(horn, 9e9, cells_per_wavelength=cells) for cells in (4, 7, 12)]
    coarse, usual, fine = ([each.directivity_dbi(9e9), each.reflection(9e9)] for each in solutions)
    assert usual[0] == approx(fine[0], abs=0.05) and usual[1] == approx(fine[1], abs=0.01)
    assert abs(usual[1] - fine[1]) < abs(coarse[1] - fine[1])


def test_near_field_becomes_the_far_field(small):
    directions = np.array([[0, 0, 1], [0.36, 0.48, 0.8], [-0.6, 0.64, -0.48]])
    reach_m, k = 2000.0, 2 * np.pi * 6e9 / ONE_METRE_HZ
    near = small.near_field(reach_m * directions, 6e9) * reach_m * np.exp(1j * k * reach_m)
    assert near == approx(small.far_field(5 * directions, 6e9), abs=1e-3)


def test_far_field_integrates_to_the_accepted_power(small):
    cosine, weights = np.polynomial.legendre.leggauss(24)
    phi, sine = np.linspace(0, 2 * np.pi, 48, endpoint=False)[:, None], np.sqrt(1 - cosine**2)
    directions = np.stack(np.broadcast_arrays(sine * np.cos(phi), sine * np.sin(phi), cosine), axis=-1)
    gain = (np.abs(small.far_field(directions, 6e9)) ** 2).sum(axis=-1)
    assert gain.mean(axis=0) @ weights / 2 == approx(1 - abs(small.reflection(6e9)) ** 2, rel=1e-3)


def test_currents_in_the_feed_give_the_impedance(small):
    points_m, moments = small.currents(6e9)
    mean_a = moments[points_m[:, 2] == 0, 1].sum() / SMALL.feed_gap_m
    assert 1 / mean_a - 50 == approx(small.impedance_ohm(6e9))


def wire_grid(horn, frequency_hz, rows, columns):
    """A NEC-2 deck for one plate as wires, its image, and a source in each wire across the throat."""
    t, across = np.linspace(0, 1, rows + 1)[:, None], np.linspace(-0.5, 0.5, columns + 1)
    width_m = horn.feed_width_m + (horn.aperture_width_m - horn.feed_width_m) * t
    gap_m = horn.feed_gap_m + (horn.aperture_height_m - horn.feed_gap_m) * t
    nodes = np.stack(np.broadcast_arrays(width_m * across, gap_m / 2, horn.length_m * t), axis=-1)
    wires = [(nodes[i, j], nodes[i + 1, j]) for i in range(rows) for j in range(columns + 1)]
    wires += [(nodes[i, j], nodes[i, j + 1]) for i in range(rows + 1) for j in range(columns)]
    # The equal-area rule, with one radius throughout: NEC-2 goes wrong where a radius changes.
    radius_m = width_m.mean() / columns / (2 * np.pi)

    def wire(tag, start, end):
        return f"GW {tag} 1 " + " ".join(f"{each:.6f}" for each in (*start, *end, radius_m))

    tags = range(1, columns + 2)
    cards = ["CE", *(wire(0, *each) for each in wires), "GX 0 010"]
    cards += [wire(tag, node * [1, -1, 1], node) for tag, node in zip(tags, nodes[0], strict=True)]
    cards += ["GE 0", *(f"LD 4 {tag} 1 1 {50 * len(tags)} 0" for tag in tags)]
    cards += [f"FR 0 1 0 0 {frequency_hz / 1e6} 0", *(f"EX 0 {tag} 1 0 1 0" for tag in tags)]
    return "\n".join([*cards, "RP 0 37 10 1010 0 0 5 10", "EN", ""])


def nec2_cuts(deck, folder):
    """The root of the directivity in the H- and E-planes, every 5 deg."""
    (folder / "horn.nec").write_text(deck)
    subprocess.run(["nec2c", "-ihorn.nec", "-ohorn.out"], cwd=folder, check=True, timeout=250)
    lines = (folder / "horn.out").read_text().split("RADIATION PATTERNS")[1].splitlines()[5 : 5 + 370]
    gain = 10 ** (np.array([line.split()[4] for line in lines], float).reshape(10, 37) / 10)
    # A grid's crowded feed upsets NEC-2's own count of the power, so take directivity from its pattern.
    theta_rad = np.linspace(0, np.pi, 37)
    mean = np.trapezoid(np.trapezoid(gain * np.sin(theta_rad), theta_rad), dx=1 / 9) / 2
    return np.sqrt(gain[[0, -1]] / mean)


@pytest.mark.slow
@pytest.mark.skipif(not (shutil.which("nec2c") or os.environ.get("CI")), reason="needs nec2c")
def test_horn_agrees_with_a_nec2_wire_grid(small, tmp_path):
    # A grid's error goes as its spacing (0.4 dB on the finer of these), so extrapolate to none.
    coarse, fine = (nec2_cuts(wire_grid(SMALL, 6e9, 10 * n, 6 * n), tmp_path) for n in (1, 2))
    expected = 2 * fine - coarse
    assert small.directivity_dbi(6e9) == approx(20 * np.log10(expected[0, 0]), abs=0.2)
    found = np.abs([small.cut(plane, np.arange(0, 181, 5), 6e9) for plane in "HE"])
    assert found == approx(expected, abs=0.05 * expected[0, 0])


def test_a_profile_of_many_points_on_a_straight_line_is_the_flat_horn(small):
    sizes = [np.linspace(*ends, 50) for ends in ((1.0, 1.06), (0.02, 0.06), (0.005, 0.05))]
    assert solve(HornProfile(*sizes), 6e9).reflection(6e9) == approx(small.reflection(6e9), abs=1e-5)


@pytest.mark.parametrize(
    ("frequency_hz", "reason"),
    [
        (60e9, "3500 unknowns"),
        (1e13, "3500 unknowns"),
        (np.linspace(1e9, 35e9, 50), "more than an octave"),
        (1e6, "too small"),
    ],
)
def test_a_size_out_of_reach_is_declined_before_any_work(frequency_hz, reason):
    with pytest.raises(UnsolvableError, match=reason):
        solve(PAPER_HORN, frequency_hz, progress=lambda *_: pytest.fail("it began to solve"))


def test_a_frequency_that_was_not_solved_is_refused(small):
    with pytest.raises(InputError, match="solved at 6 GHz, and not at 7 GHz"):
        small.reflection(7e9)


@pytest.mark.parametrize(
    ("points", "reason"),
    [
        (([0], [1], [1]), "two points"),
        (([0, 1], [1, 0], [1, 1]), "Point 2 .* above zero"),
        (([0, np.nan], [1, 1], [1, 1]), "Point 2"),
        (([0, 2, 1], [1, 1, 1], [1, 2, 3]), "Point 3 .* z rising"),
    ],
)
def test_impossible_profiles_are_refused(points, reason):
    with pytest.raises(InputError, match=reason):
        HornProfile(*points)
