from dataclasses import astuple

import numpy as np
import pytest
import skrf
from pytest import approx
from scipy.integrate import quad, solve_ivp

from antrange.analysis.horn import match as horn_match
from antrange.analysis.horn import pattern as horn_pattern
from antrange.analysis.horn.design import design_horn
from antrange.analysis.horn.validity import validity
from antrange.analysis.match import swr
from antrange.mock_devices.antennas import FullWaveHorn
from antrange.records.errors import InputError
from antrange.records.horn import PAPER_HORN, Horn

C = 299_792_458.0
NODES, WEIGHTS = np.polynomial.legendre.leggauss(300)


def random_horn(seed):
    """Parallel sides, and sides that are all but parallel, come up in turn."""
    rng = np.random.default_rng(seed)
    width, height = rng.uniform(0.03, 0.3, 2)
    feed_width = width * [rng.uniform(0.02, 0.9), 1, 1 - 10 ** rng.uniform(-12, -3)][seed % 3]
    gap = (
        height * [rng.uniform(0.01, 0.9), rng.uniform(0.01, 0.1), 1, 1 - 10 ** rng.uniform(-12, -3)][seed % 4]
    )
    return Horn(width, height, feed_width, gap, rng.uniform(0.1, 0.6)), rng.uniform(0.5e9, 18e9), rng


def aperture_sum(mouth, feed, length, k, cosine):
    x = NODES * mouth / 2
    phase = -k * x**2 * (mouth - feed) / (2 * length * mouth) + k * np.multiply.outer(cosine, x)
    return np.exp(1j * phase) @ WEIGHTS * mouth / 2


@pytest.mark.parametrize(
    ("ghz", "dbi", "e_deg", "h_deg", "gamma"),
    [
        (0.5, -7.068, 127.30, 127.30, 0.9467),
        (2, 4.914, 86.49, 86.45, 0.6658),
        (5, 12.537, 40.16, 40.00, 0.4438),
        (7.5, 15.556, 27.60, 27.32, 0.3580),
        (10, 17.343, 21.39, 20.94, 0.2965),
        (12, 18.203, 18.48, 17.82, 0.2645),
    ],
)
def test_the_built_horn_gives_its_reference_values_to_the_last_digit(ghz, dbi, e_deg, h_deg, gamma):
    assert horn_pattern.directivity_dbi(PAPER_HORN, ghz * 1e9) == approx(dbi, abs=5e-4)
    assert horn_pattern.hpbw_deg(PAPER_HORN, "E", ghz * 1e9) == approx(e_deg, abs=5.1e-3)
    assert horn_pattern.hpbw_deg(PAPER_HORN, "H", ghz * 1e9) == approx(h_deg, abs=5.1e-3)
    assert abs(horn_match.reflection(PAPER_HORN, ghz * 1e9)) == approx(gamma, abs=5e-5)


@pytest.mark.parametrize("seed", range(36))
def test_far_field_and_directivity_equal_the_aperture_integral(seed):
    horn, hz, rng = random_horn(seed)
    big_a, big_b, a, b, length = astuple(horn)
    k, theta, phi = 2 * np.pi * hz / C, np.append(0, rng.uniform(0, np.pi, 20)), rng.uniform(0, 2 * np.pi, 21)
    field = aperture_sum(big_a, a, length, k, np.sin(theta) * np.cos(phi))
    field *= aperture_sum(big_b, b, length, k, np.sin(theta) * np.sin(phi))
    field *= (1 + np.cos(theta)) / 2 * k / np.sqrt(np.pi * big_a * big_b)
    e_theta, e_phi = horn_pattern.far_field(horn, np.degrees(theta), np.degrees(phi), hz)
    assert e_theta == approx(field * np.sin(phi), abs=1e-5 * abs(field[0]))
    assert e_phi == approx(field * np.cos(phi), abs=1e-5 * abs(field[0]))
    assert horn_pattern.directivity_dbi(horn, hz) == approx(20 * np.log10(abs(field[0])), abs=1e-6)


@pytest.mark.parametrize("seed", range(36))
def test_cut_and_width_equal_a_dense_scan_even_where_the_beam_splits(seed):
    horn, hz, _ = random_horn(seed)
    angle = np.radians(np.linspace(-90, 90, 3601))
    side = aperture_sum(
        horn.aperture_height_m, horn.feed_gap_m, horn.length_m, 2 * np.pi * hz / C, np.sin(angle)
    )
    field = np.abs(side) * (1 + np.cos(angle))
    field /= field.max()
    low = np.flatnonzero(field < 0.5**0.5)
    steps = low[low > field.argmax()][0] - low[low < field.argmax()][-1] - 1
    assert horn_pattern.hpbw_deg(horn, "E", hz) == approx(steps * 0.05, abs=0.051)
    assert 10 ** (horn_pattern.cut_level_db(horn, "E", np.degrees(angle), hz) / 20) == approx(field, abs=5e-4)


@pytest.mark.parametrize("seed", range(36))
def test_reflection_equals_the_integral_along_the_line(seed):
    horn, hz, _ = random_horn(seed)
    big_a, big_b, a, b, length = astuple(horn)

    def log_slope(z):
        return (big_b - b) / (b * length + (big_b - b) * z) - (big_a - a) / (a * length + (big_a - a) * z)

    real, imaginary = (
        quad(log_slope, 0, length, weight=w, wvar=4 * np.pi * hz / C)[0] for w in ("cos", "sin")
    )
    assert horn_match.reflection(horn, hz) == approx((real - 1j * imaginary) / 2, abs=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_cascade_equals_the_telegraph_equations(seed):
    horn, hz, rng = random_horn(seed)
    big_a, big_b, a, b, length = astuple(horn)
    k, feed_ohm = 2 * np.pi * hz / C, rng.uniform(25, 200)

    def ohm(z):
        return 376.730313 * (b + (big_b - b) * z / length) / (a + (big_a - a) * z / length)

    def change(z, state):
        return [-1j * k * ohm(z) * state[1], -1j * k / ohm(z) * state[0]]

    volts, amps = solve_ivp(change, (length, 0), [ohm(length) + 0j, 1], "DOP853", rtol=1e-8, atol=1e-10).y[
        :, -1
    ]
    expected = (volts - feed_ohm * amps) / (volts + feed_ohm * amps)
    assert horn_match.cascade_reflection(horn, hz, feed_ohm) == approx(expected, abs=5e-4)


def test_small_reflection_theory_overstates_a_short_horn():
    assert swr(horn_match.reflection(PAPER_HORN, 0.5e9)) == approx(37, abs=0.5)
    assert swr(horn_match.cascade_reflection(PAPER_HORN, 0.5e9)) == approx(6.7, abs=0.05)


def test_fringing_impedance_is_twice_that_of_an_air_microstrip():
    for z_m, width_m, gap_m, ohm in ((0, 0.0152, 0.002, 41), (0.0913, 0.075, 0.075, 178)):
        found = horn_match.line_impedance_ohm(PAPER_HORN, z_m, fringing=True)
        line = skrf.media.MLine(
            skrf.Frequency(1, 1, 1, "MHz"), w=width_m, h=gap_m / 2, ep_r=1.000001, disp="none", rho=None
        )
        assert found == approx(2 * line.z0[0].real, rel=1e-3)
        assert found == approx(ohm, abs=0.5)


def test_fringing_halves_the_error_against_the_full_wave_solution():
    hz = np.linspace(3e9, 12e9, 181)
    truth = np.abs(FullWaveHorn().reflection(hz))
    models = (
        horn_match.cascade_reflection(PAPER_HORN, hz, fringing=True),
        horn_match.cascade_reflection(PAPER_HORN, hz),
    )
    assert [np.sqrt(np.mean((np.abs(m) - truth) ** 2)) for m in models] == approx([0.074, 0.146], abs=0.002)


def test_input_impedance_of_a_uniform_line_is_its_own_and_absent_where_gamma_passes_one():
    assert horn_match.input_impedance_ohm(Horn(0.1, 0.02, 0.1, 0.02, 0.3), 3e9) == approx(376.730313 / 5)
    assert np.isnan(horn_match.input_impedance_ohm(PAPER_HORN, 1e7))
    assert horn_match.input_impedance_ohm(PAPER_HORN, 1e12).real == approx(49.57, rel=0.03)


def test_optimum_horn_has_the_papers_efficiency_and_bandwidth():
    assert horn_pattern.aperture_efficiency(0.25) ** 2 == approx(0.6405, abs=5e-5)
    assert 10 ** (horn_pattern.optimum_directivity_dbi(1.0, C) / 10) == approx(8.049, abs=5e-4)
    assert astuple(horn_pattern.gain_bandwidth()) == approx((0.713, 1.463, 2.354), abs=5e-4)


def test_one_plane_factors_and_the_frequency_law_agree_with_a_whole_horn():
    side_m = float(horn_pattern.optimum_side_m(0.5, 5e9))
    horn, ratio = Horn(side_m, side_m, side_m / 10, side_m / 10, 0.45), np.array([0.5, 1, 2.2])
    whole = 10 ** (horn_pattern.directivity_dbi(horn, 5e9 * ratio) / 10)
    assert horn_pattern.relative_directivity(ratio) == approx(whole / whole[1])
    assert horn_pattern.one_plane_factor(side_m * 5e9 / C, 0.5 * 5e9 / C) ** 2 == approx(whole[1])
    assert horn_pattern.one_plane_factor(3, np.inf) ** 2 == approx(4 * np.pi * 9)


@pytest.mark.filterwarnings("error")
def test_arrays_keep_their_shape_and_an_unstated_frequency_stays_nan():
    hz = np.array([5e9, np.nan, 10e9])
    assert horn_pattern.hpbw_deg(PAPER_HORN, "E", hz) == approx([40.16, np.nan, 21.39], abs=0.01, nan_ok=True)
    assert horn_pattern.cut_level_db(PAPER_HORN, "H", np.zeros((4, 1)), hz).shape == (4, 3)
    assert np.isnan(horn_match.cascade_reflection(PAPER_HORN, hz)).tolist() == [False, True, False]
    assert horn_pattern.hpbw_deg(PAPER_HORN, "E", []).shape == (0,)
    assert validity(PAPER_HORN, np.nan) == []


@pytest.mark.parametrize(
    ("horn", "hz", "expected"),
    [
        (PAPER_HORN, 10e9, set()),
        (PAPER_HORN, 0.5e9, {"theory_small_aperture", "theory_large_reflection"}),
        (PAPER_HORN, 1e7, {"theory_small_aperture", "theory_reflection_over_one"}),
        (PAPER_HORN, 30e9, {"theory_split_beam"}),
        (Horn(0.1, 0.1, 0.04, 0.02, 0.3), 10e9, {"theory_feed_overmoded"}),
        (Horn(0.1, 0.1, 0.02, 0.01, 0.035), 4e9, {"theory_wide_flare"}),
    ],
)
def test_results_outside_a_formulas_range_are_flagged(horn, hz, expected):
    assert {notice.code for notice in validity(horn, hz)} == expected


@pytest.mark.parametrize(
    ("arguments", "millimetres"),
    [
        ((5e9, 17, 100, 1.1), (150.07, 150.07, 17.98, 4.773, 181.84)),
        ((10e9, 17, 50, 1.22), (75.04, 75.04, 15.18, 2.015, 91.39)),
    ],
)
def test_the_papers_two_designs_come_out_as_computed(arguments, millimetres):
    assert np.array(astuple(design_horn(*arguments).horn)) * 1e3 == approx(millimetres, rel=2e-4)


@pytest.mark.parametrize("permittivity", [1, 2.2, 4.4])
def test_a_design_is_matched_at_both_ends_and_optimum(permittivity):
    design = design_horn(6e9, 15, 75, permittivity=permittivity)
    big_a, big_b, a, b, length = astuple(design.horn)
    wavelength, eta = C / 6e9, 376.730313 / permittivity**0.5
    assert (eta * b / a, eta * big_b / big_a) == approx((75, 376.730313))
    assert 8 * big_a * big_b / wavelength**2 == approx(10**1.5)
    assert length * big_b / (big_b - b) == approx(big_b**2 / (2 * wavelength))
    assert length * big_a / (big_a - a) == approx(design.k * big_a**2 / (2 * wavelength))
    assert ("design_filled" in {notice.code for notice in design.notices}) == (permittivity > 1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"k": 1.0}, "K above 1"),
        ({"k": 1.2, "permittivity": 2.2}, "above the permittivity"),
        ({"k": np.nan}, "K ="),
        ({"feed_ohm": 400}, "free space"),
        ({"feed_ohm": 0}, "above zero"),
        ({"permittivity": 0.5}, "permittivity"),
        ({"directivity_dbi": 5000}, "directivity"),
        ({"frequency_hz": -1}, "frequency"),
    ],
)
def test_a_horn_that_cannot_exist_is_refused_with_the_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        design_horn(**{"frequency_hz": 10e9, "directivity_dbi": 17, "feed_ohm": 50, **change})


@pytest.mark.parametrize(
    ("dbi", "k", "code"),
    [(6, 1.2, "theory_small_aperture"), (17, 1.005, "design_thin_gap"), (33, 1.02, "design_long")],
)
def test_a_doubtful_design_says_so(dbi, k, code):
    assert code in {notice.code for notice in design_horn(10e9, dbi, 50, k).notices}


def test_bad_arguments_to_theory_are_refused():
    with pytest.raises(InputError, match="plane"):
        horn_pattern.hpbw_deg(PAPER_HORN, "phi=0", 1e9)
    with pytest.raises(InputError, match="above zero"):
        horn_match.reflection(PAPER_HORN, [0, 1e9])
    with pytest.raises(InputError, match="within"):
        horn_match.line_impedance_ohm(PAPER_HORN, 1.0)
