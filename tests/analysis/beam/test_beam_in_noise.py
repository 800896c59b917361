import numpy as np
import pytest
from pytest import approx
from support.beams import CIRCLE, codes, cut_of, fullwave, gaussian, noisy_cut, sinc, true_width_deg

from antrange.analysis.beam import measure_beams

pytestmark = pytest.mark.filterwarnings("error")

# More trials than a user would run, so that chance cannot carry a sound method across a limit.
TRIALS = 2000
CASES = {
    "gaussian": (gaussian(20), CIRCLE),
    "gaussian, front half": (gaussian(30), np.arange(-90, 90.1, 0.5)),
    "sinc, 2 deg": (sinc(21), CIRCLE[::2]),
    "horn E": (fullwave("E", 10), CIRCLE),
    "horn H, sector": (fullwave("H", 10), np.arange(-60, 60.1, 2)),
}


def coverage_and_bias(beams, width_deg):
    low, high = np.array([beam.hpbw_interval_deg for beam in beams], float).T
    return np.mean((low <= width_deg) & (width_deg <= high)), np.mean(
        [b.hpbw_deg for b in beams]
    ) / width_deg - 1


@pytest.mark.parametrize("phase", [True, False])
@pytest.mark.parametrize("snr_db", [20, 30, 40])
@pytest.mark.parametrize("case", CASES)
def test_the_interval_holds_the_truth_95_times_in_100_and_the_width_is_unbiased(case, snr_db, phase):
    shape, angle_deg = CASES[case]
    beams = measure_beams(noisy_cut(shape, angle_deg, snr_db, TRIALS, seed=snr_db, phase=phase))
    coverage, bias = coverage_and_bias(beams, true_width_deg(shape))
    assert 0.92 <= coverage <= 0.98
    assert abs(bias) < 0.01


def test_noise_in_proportion_to_the_level_is_covered_too():
    level_db = np.random.default_rng(1).normal(0, 0.3, (CIRCLE.size, TRIALS))
    beams = measure_beams(cut_of(CIRCLE, sinc(30)(CIRCLE)[:, None] * 10 ** (level_db / 20)))
    coverage, bias = coverage_and_bias(beams, 30)
    assert 0.92 <= coverage <= 0.98
    assert abs(bias) < 0.01


def test_a_wandering_phase_is_not_taken_for_noise():
    cut = noisy_cut(gaussian(20), CIRCLE, 40, 100, seed=2)
    spun = cut.amplitude * np.exp(2j * np.pi * np.random.default_rng(3).random(cut.amplitude.shape))
    beams = measure_beams(cut_of(CIRCLE, spun))
    assert np.mean([beam.snr_db for beam in beams]) == approx(40, abs=1)
    assert [beam.hpbw_deg for beam in beams] == approx([20] * 100, abs=0.6)


@pytest.mark.parametrize(("phase", "within_db"), [(True, 0.3), (False, 1.5)])
@pytest.mark.parametrize("snr_db", [20, 40, 60])
def test_the_noise_floor_is_found_from_the_data(snr_db, phase, within_db):
    beams = measure_beams(noisy_cut(fullwave("H", 10), CIRCLE, snr_db, 100, seed=4, phase=phase))
    assert np.mean([beam.snr_db for beam in beams]) == approx(snr_db, abs=within_db)
    assert np.mean([beam.peak_db for beam in beams]) == approx(0, abs=0.08)


@pytest.mark.parametrize(("plane", "width_deg"), [("E", 16.09), ("H", 28.11)])
def test_at_55_db_the_horns_widths_are_within_0_15_degrees(plane, width_deg):
    beams = measure_beams(noisy_cut(fullwave(plane, 10), CIRCLE, 55, 500, seed=5))
    assert np.mean([abs(beam.hpbw_deg - width_deg) < 0.15 for beam in beams]) > 0.98


def test_a_shoulder_near_half_power_is_flagged_in_noise():
    beams = measure_beams(noisy_cut(fullwave("H", 12), CIRCLE, 20, 200, seed=6))
    assert np.mean(["width_uncertain" in codes(beam) for beam in beams]) > 0.95


def test_faint_noise_does_not_smooth_away_the_shoulders_of_a_wide_beam():
    shape = fullwave("E", 2.5)
    beams = measure_beams(noisy_cut(shape, CIRCLE, 62, 200, seed=1))
    assert [beam.hpbw_deg for beam in beams] == approx([true_width_deg(shape)] * 200, rel=0.0015)


@pytest.mark.parametrize("snr_db", [45, 55, 65])
def test_faint_noise_does_not_turn_the_lobes_of_a_very_wide_beam_into_a_ripple(snr_db):
    shape = fullwave("E", 2)
    beams = measure_beams(noisy_cut(shape, CIRCLE, snr_db, 200, seed=1))
    assert not any("ripple_in_beam" in codes(beam) for beam in beams)
    assert np.mean([beam.hpbw_deg for beam in beams]) == approx(true_width_deg(shape), rel=0.003)
