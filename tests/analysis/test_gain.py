import numpy as np
import pytest
from pytest import approx
from support.room import BAND_HZ, delayed, gain_error_db, measure_gains, noise

from antrange.analysis.gain import (
    Conditions,
    GainTable,
    efficiency,
    substitution_gain,
    three_antenna_gain,
    two_antenna_gain,
)
from antrange.mock_devices.range import ROOM_ECHOES
from antrange.records.errors import InputError

ONE_HZ = np.array([2.99792458e9])  # a wavelength of 0.1 m
TEN_M = Conditions(distance_m=10)
LOSS_DB = 61.984  # 20 log10(4 pi x 100)


def s21(sum_of_gains_db):
    return np.array([10 ** ((sum_of_gains_db - LOSS_DB) / 20)])


def codes(result):
    return {notice.code for notice in result.notices}


def test_two_antenna_gain_on_friis_figures():
    gain = two_antenna_gain(ONE_HZ, s21(24), TEN_M, aut_s11=np.array([0.5]))
    assert gain.realised_dbi == approx(12, abs=1e-3)
    assert gain.gain_dbi == approx(12 + 1.249, abs=1e-3)
    assert gain.antenna_factor_db_per_m == approx(20 * np.log10(9.73 / 0.1) - 12, abs=0.01)


def test_three_antenna_gain_on_friis_figures():
    gains = three_antenna_gain(ONE_HZ, s21(7 + 16), s21(11 + 16), s21(7 + 11), TEN_M)
    assert {name: gain.realised_dbi[0] for name, gain in gains.items()} == approx(
        {"aut": 7, "range": 16, "third": 11}, abs=1e-3
    )
    assert gains["aut"].gain_dbi is None
    assert {"gain_no_s11", "gain_budget_incomplete"} <= codes(gains["aut"])


@pytest.mark.parametrize(("realised", "expected_dbi"), [(True, 13), (False, 13 - 1.249)])
def test_substitution_on_friis_figures(realised, expected_dbi):
    table = GainTable(ONE_HZ + np.array([1e9, -1e9]), np.array([11.0, 9.0]), realised)
    gain = substitution_gain(ONE_HZ, s21(23), s21(20), table, TEN_M, reference_s11=np.array([0.5j]))
    assert gain.realised_dbi == approx(expected_dbi, abs=1e-3)


def test_budget_on_figures_worked_by_hand():
    table = GainTable(ONE_HZ, np.array([10.0]), uncertainty_db=0.6)
    conditions = Conditions(10, distance_uncertainty_m=0.1)
    budget = substitution_gain(
        ONE_HZ, s21(23), s21(20), table, conditions, aut_s11=np.array([0.4]), reference_s11=np.array([0.3])
    ).budget
    distance_db, mismatch_db = 8.686 * 0.01 * np.sqrt(2), 8.686 * 0.1 * np.hypot(0.4, 0.3) / np.sqrt(2)
    parts = [budget.reference_db[0], budget.distance_db[0], budget.mismatch_db[0]]
    assert parts == approx([0.3, distance_db, mismatch_db], rel=1e-3)
    assert (budget.noise_db, budget.drift_db) == (None, None)
    # Depths of 47.6 mm (13 dBi) and 15.9 mm (10 dBi) at 10 m lose 0.041 and 0.014 dB; neither is corrected.
    assert budget.proximity_db == approx(np.linalg.norm([0.041, 0.014, 0.027]) / 2, rel=0.03)
    assert budget.total_95_db == approx(2 * np.linalg.norm([*parts, budget.proximity_db[0]]))


def test_repeat_separates_noise_from_drift():
    clean = 0.01 * delayed(BAND_HZ, 10e-9)
    repeat = clean * 10 ** (0.3 / 20) + noise(801, -75, seed=1)
    gain = two_antenna_gain(BAND_HZ, clean + noise(801, -75), Conditions(3, repeat_s21=repeat))
    scatter_db = np.std(gain.realised_dbi - 10 * np.log10(BAND_HZ))
    assert np.mean(gain.budget.noise_db) == approx(scatter_db, rel=0.1)
    assert np.mean(gain.budget.drift_db) == approx(0.5 * 0.3 / np.sqrt(3), rel=0.1)


@pytest.mark.parametrize("corrected", [True, False])
def test_each_method_recovers_the_true_gain(corrected):
    # Behind the lossy cable, one sweep's noise alone reaches 0.15 dB at 18 GHz. This is ten averages.
    for gain, antenna in measure_gains(corrected, noise_dbm_per_hz=-140):
        assert gain_error_db(gain, antenna).max() < 0.15, (gain.method, gain.antenna)


def test_mismatch_ripple_that_stays_is_covered_by_the_budget():
    results = measure_gains(False, unripple=False)
    assert gain_error_db(*results[0]).max() > 0.3
    for gain, antenna in results:
        assert np.mean(gain_error_db(gain, antenna) < gain.budget.total_95_db) > 0.95


@pytest.mark.parametrize("corrected", [True, False])
def test_gate_recovers_the_gain_among_echoes(corrected):
    for gain, antenna in measure_gains(corrected, gate="auto", echoes=ROOM_ECHOES):
        assert gain.doubtful.mean() < 0.05
        assert gain_error_db(gain, antenna)[~gain.doubtful].max() < 0.15, (gain.method, gain.antenna)


def test_echoes_left_in_get_a_notice():
    assert "gain_echoes" in codes(measure_gains(True, echoes=ROOM_ECHOES)[0][0])
    assert codes(measure_gains(True)[0][0]) == set()


def test_total_reflection_leaves_no_corrected_gain():
    gain = two_antenna_gain(ONE_HZ, s21(0), TEN_M, aut_s11=np.array([1.01]))
    assert np.isnan(gain.gain_dbi).all()
    assert "gain_missing" in codes(gain)


@pytest.mark.parametrize(
    ("table", "conditions", "cause"),
    [
        (GainTable(np.array([4e9, 8e9]), np.zeros(2)), TEN_M, "covers 4 GHz to 8 GHz"),
        (GainTable(ONE_HZ, np.zeros(1), realised=False), TEN_M, "S11 is needed"),
        (GainTable(ONE_HZ, np.array([np.nan])), TEN_M, "empty cell"),
        (GainTable(ONE_HZ, np.zeros(1)), Conditions(0), "distance"),
        (GainTable(ONE_HZ, np.zeros(1)), Conditions(3, repeat_s21=np.ones(2)), "same frequencies"),
    ],
)
def test_unusable_input_is_refused(table, conditions, cause):
    with pytest.raises(InputError, match=cause):
        substitution_gain(ONE_HZ, s21(0), s21(1), table, conditions)


def test_efficiency_above_one_gets_a_notice_only_beyond_the_uncertainty():
    assert efficiency(np.array([7.0, 10.0]), np.array([10.0103, 10.0])).ratio == approx([0.5, 1], rel=1e-4)
    assert codes(efficiency(11.0, 10.0, uncertainty_db=1.0)) == set()
    assert codes(efficiency(11.0, 10.0, uncertainty_db=0.2)) == {"efficiency_above_one"}
