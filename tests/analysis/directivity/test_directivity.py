import numpy as np
import pytest
from pytest import approx
from scipy.integrate import dblquad
from support.beams import (
    CIRCLE,
    codes,
    cosine,
    cut_of,
    directivities,
    fullwave_cuts,
    gaussian,
    noisy_cut,
)

from antrange.analysis.directivity import beamwidth_rule_dbi, sphere_directivity
from antrange.analysis.horn.pattern import far_field
from antrange.records.data import Sphere
from antrange.records.errors import InputError
from antrange.records.horn import PAPER_HORN

pytestmark = pytest.mark.filterwarnings("error")

BAND = range(3, 28)  # 2 to 14 GHz
AT_10_GHZ = 19


def directivity_of(first, second, angle_deg=CIRCLE):
    return directivities(cut_of(angle_deg, first(angle_deg)), cut_of(angle_deg, second(angle_deg), "H"))[0]


def cosine_dbi(width_deg):
    """A power pattern cos^n over one hemisphere has the directivity 2 (n + 1)."""
    return 10 * np.log10(2 * (np.log(0.5) / np.log(np.cos(np.radians(width_deg / 2))) + 1))


def horn_part(rows, shift_deg=0):
    return [cut_of(cut.angle_deg[rows] + shift_deg, cut.amplitude[rows]) for cut in fullwave_cuts()]


def true_dbi(columns):
    return np.max([cut.level_db[:, columns] for cut in fullwave_cuts()], axis=(0, 1))


def test_the_three_rules():
    assert beamwidth_rule_dbi(26, 10) == approx(20)
    assert beamwidth_rule_dbi(41.253, 10, "kraus") == approx(20)
    assert beamwidth_rule_dbi(30, 40, "tai-pereira") == approx(
        10 * np.log10(32 * np.log(2) / np.radians(50) ** 2), abs=1e-3
    )
    for arguments in ((0, 10), (10, np.nan), (10, 10, "other")):
        with pytest.raises(InputError):
            beamwidth_rule_dbi(*arguments)


@pytest.mark.parametrize(("width_deg", "step_deg"), [(1, 0.1), (8, 1), (30, 1), (90, 5), (50, 10)])
def test_a_round_beam_integrates_to_its_closed_form(width_deg, step_deg):
    found = directivity_of(
        cosine(width_deg), cosine(width_deg), np.arange(-180, 180, step_deg) + step_deg / 3
    )
    assert found.integrated_dbi == approx(
        cosine_dbi(width_deg), abs=max(0.02, 1.5 * found.integrated_budget.step)
    )
    assert found.integrated_budget.total < 0.25


def test_an_elliptical_beam_equals_quadrature_over_the_sphere():
    def power(phi, theta):
        return 0.5 ** (
            4 * np.degrees(theta) ** 2 * ((np.sin(phi) / 20) ** 2 + (np.cos(phi) / 60) ** 2)
        ) * np.sin(theta)

    expected_dbi = 10 * np.log10(np.pi / dblquad(power, 0, np.pi, 0, np.pi / 2)[0])
    assert directivity_of(gaussian(20), gaussian(60)).integrated_dbi == approx(expected_dbi, abs=0.05)


def test_the_integral_follows_the_full_wave_horn_from_2_to_14_ghz():
    error_db = np.array([found.integrated_dbi for found in directivities(*fullwave_cuts(), BAND)]) - true_dbi(
        BAND
    )
    assert np.sqrt(np.mean(error_db**2)) < 0.5
    assert np.abs(error_db).max() < 0.7


def test_the_rule_overstates_the_horn_and_the_notice_says_which_to_believe():
    (found,) = directivities(*fullwave_cuts(), [AT_10_GHZ])
    assert (found.beamwidth_rule_dbi, found.integrated_dbi) == (
        approx(17.59, abs=0.01),
        approx(14.48, abs=0.5),
    )
    assert codes(found) == {"rule_overstates", "directivity_fills_differ"}
    assert "Believe the integral" in found.notices[-1].message
    assert found.frequency_hz == approx(10e9)


def test_a_separable_aperture_lies_in_the_range_and_the_rule_is_not_dismissed():
    def field(theta_deg, phi_deg):
        return np.linalg.norm(far_field(PAPER_HORN, theta_deg, phi_deg, 10e9), axis=0)

    theta_deg, phi_deg = np.arange(0.25, 180, 0.5), np.arange(0.5, 90)
    power = (field(theta_deg[:, None], phi_deg) / field(0, 0)) ** 2
    truth_dbi = -10 * np.log10(np.average(power.mean(axis=1), weights=np.sin(np.radians(theta_deg))))
    found = directivity_of(lambda a: field(a, 90), lambda a: field(a, 0))
    assert found.range_dbi[0] < truth_dbi < found.range_dbi[1]
    assert codes(found) == {"directivity_fills_differ"}


def test_one_bad_reading_is_left_out_of_the_integral():
    found = directivity_of(lambda a: np.where(a == 90, 3, cosine(30)(a)), cosine(30))
    assert found.integrated_dbi == approx(cosine_dbi(30), abs=0.02)


def test_cuts_are_aligned_on_their_beams_whatever_their_grids():
    e_cut, h_cut = horn_part(slice(None), 90)[0], horn_part(slice(1, None, 2), 187)[1]
    moved, straight = directivities(e_cut, h_cut), directivities(*fullwave_cuts())
    for column in range(3, 36):
        assert moved[column].integrated_dbi == approx(straight[column].integrated_dbi, abs=0.1)


def test_a_beam_highest_off_its_axis_is_flagged():
    (found,) = directivities(*fullwave_cuts(), [34])
    assert "directivity_off_axis" in codes(found)
    assert found.integrated_dbi == approx(true_dbi([34])[0], abs=1)


@pytest.mark.parametrize(
    "rows", [slice(90, 271), slice(180, 361), slice(0, 181), slice(120, 241), slice(180, 271)]
)
def test_partial_cuts_give_bounds_that_hold_the_truth(rows):
    for found, truth_dbi in zip(directivities(*horn_part(rows), BAND), true_dbi(BAND), strict=True):
        assert found.integrated_dbi is None
        assert found.integrated_bounds_dbi[0] < truth_dbi < found.integrated_bounds_dbi[1]
        assert "directivity_partial_cuts" in codes(found)


def test_bounds_are_close_where_the_missing_part_is_plainly_empty():
    low_dbi, high_dbi = directivity_of(cosine(30), cosine(30), np.arange(-90.0, 91)).integrated_bounds_dbi
    assert (low_dbi, high_dbi) == approx((cosine_dbi(30) - 0.6, cosine_dbi(30) + 0.6), abs=0.1)


def sine(angle_deg):
    return np.sin(np.radians(angle_deg))


@pytest.mark.parametrize(
    ("first", "second", "code", "has_rule"),
    [
        (*[lambda a: gaussian(60)(a) * sine(a)] * 2, "directivity_null_on_axis", True),
        (gaussian(20), np.zeros_like, "directivity_no_beam", False),
        (gaussian(20), lambda a: a * np.nan, "directivity_no_beam", False),
    ],
)
def test_where_the_integral_does_not_apply_it_says_so(first, second, code, has_rule):
    found = directivity_of(first, second)
    assert (found.integrated_dbi, found.integrated_bounds_dbi, codes(found)) == (None, None, {code})
    assert (found.beamwidth_rule_dbi is not None) == has_rule


def test_cuts_whose_peaks_disagree_are_flagged():
    found = directivity_of(cosine(30), lambda angle_deg: 0.6 * cosine(30)(angle_deg))
    assert "directivity_peaks_differ" in codes(found)
    assert found.integrated_dbi == approx(cosine_dbi(30), abs=0.02)


@pytest.mark.parametrize("phase", [True, False])
@pytest.mark.parametrize("snr_db", [20, 30, 40])
def test_noise_is_taken_out_of_the_integral_and_the_intervals_hold(snr_db, phase):
    found = directivities(*(noisy_cut(cosine(30), CIRCLE, snr_db, 500, seed, phase) for seed in (1, 2)))
    assert np.mean([each.integrated_dbi for each in found]) == approx(cosine_dbi(30), abs=0.25)
    for name, truth_dbi in (("integrated_interval_dbi", cosine_dbi(30)), ("rule_interval_dbi", 14.607)):
        low, high = np.array([getattr(each, name) for each in found]).T
        assert np.mean((low < truth_dbi) & (truth_dbi < high)) > 0.92
    assert snr_db == 30 or all(("directivity_noise_floor" in codes(each)) == (snr_db == 20) for each in found)


def test_a_narrow_beam_over_a_high_floor_has_no_integral():
    (found,) = directivities(*(noisy_cut(gaussian(8), CIRCLE, 22, 1, seed) for seed in (1, 2)))
    assert (found.integrated_dbi, codes(found)) == (None, {"directivity_in_noise"})


def sphere_of(power, theta_deg, phi_deg):
    theta, phi = np.meshgrid(np.radians(theta_deg), np.radians(phi_deg), indexing="ij")
    level_db = 10 * np.log10(np.maximum(power(theta, phi), 1e-30)) - 17
    return sphere_directivity(Sphere(np.asarray(theta_deg, float), np.asarray(phi_deg, float), level_db, 1e9))


def forward(theta, phi):
    return np.maximum(np.cos(theta), 0) ** 10


@pytest.mark.parametrize(
    ("power", "directivity"),
    [
        (lambda theta, phi: np.ones_like(theta), 1),
        (lambda theta, phi: np.sin(theta) ** 2, 1.5),
        (forward, 22),
        (lambda theta, phi: np.maximum(np.sin(theta) * np.cos(phi), 0) ** 10, 22),
    ],
)
@pytest.mark.parametrize("theta_deg", [np.arange(0, 181, 5), np.arange(0, 180, 5), np.r_[0:30:1, 30:181:6]])
def test_a_sphere_integrates_to_its_closed_form(power, directivity, theta_deg):
    found = sphere_of(power, theta_deg, np.arange(0, 360, 10))
    assert (found.directivity_dbi, found.notices) == (approx(10 * np.log10(directivity), abs=0.02), ())


@pytest.mark.parametrize(
    ("theta_deg", "phi_deg"),
    [(np.arange(0, 91, 5), np.arange(0, 360, 5)), (np.arange(0, 181, 5), np.arange(0, 181, 5))],
)
def test_part_of_a_sphere_gives_bounds_only(theta_deg, phi_deg):
    found = sphere_of(lambda theta, phi: (1 + np.cos(theta)) ** 2, theta_deg, phi_deg)
    assert (found.directivity_dbi, codes(found)) == (None, {"sphere_partial"})
    assert found.bounds_dbi[0] < 10 * np.log10(3) < found.bounds_dbi[1]


def test_a_sparse_or_coarse_sphere_says_so():
    assert codes(sphere_of(forward, np.arange(0, 181, 5), [0, 90])) == {"sphere_too_sparse"}
    assert codes(sphere_of(forward, np.arange(0, 181, 30), np.arange(0, 360, 30))) == {"sphere_coarse"}
