"""The gate on antennas that ring: it must take nothing of theirs, or say that it did."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from skrf.io import Touchstone
from support.room import noise
from support.wire_antennas import ANTENNAS, among_echoes, resonator, solved

from antrange.analysis.gating import Gate, gate_cut, gate_trace

WIDE_HZ, NARROW_HZ = np.linspace(1e9, 4e9, 401), np.linspace(2.2e9, 2.7e9, 201)
NEAR_ECHOES, FAR_ECHOES = ((-10, 6, 30), (-15, 13, -110)), ((-12, 30, 20), (-18, 41, 180))


def peak_db(cut):
    return cut.level_db.max(axis=0)


def with_noise(cut, under_peak_db=80):
    return replace(
        cut, amplitude=cut.amplitude + noise(cut.amplitude.shape, peak_db(cut).max() - under_peak_db)
    )


def one_angle(cut, angle_deg=0):
    row = cut.angle_deg == angle_deg
    return replace(cut, angle_deg=cut.angle_deg[row], amplitude=cut.amplitude[row])


def assert_unharmed(truth, may_seem_to_echo=False):
    for cut in (truth, with_noise(truth), one_angle(truth), one_angle(with_noise(truth))):
        gated = gate_cut(cut)
        assert peak_db(gated.cut) == approx(peak_db(cut), abs=0.1)
        assert may_seem_to_echo or not (gated.echo_found or gated.doubtful.any())


@pytest.mark.parametrize("loaded_q", [5, 25, 100])
@pytest.mark.parametrize("frequency_hz", [WIDE_HZ, WIDE_HZ[::4], NARROW_HZ], ids=["wide", "coarse", "narrow"])
@pytest.mark.parametrize("resonances_hz", [(2.45e9,), (2.45e9, 2.45e9), (2.35e9, 2.55e9)], ids=str)
def test_resonator_without_echoes_is_unharmed(loaded_q, frequency_hz, resonances_hz):
    # Two sharp resonances in a narrow sweep ripple the level as an echo would, and are marked so.
    assert_unharmed(resonator(loaded_q, frequency_hz, resonances_hz), len(set(resonances_hz)) > 1)


@pytest.mark.slow
@pytest.mark.parametrize("name", ANTENNAS)
def test_wire_antenna_without_echoes_is_unharmed(name):
    assert_unharmed(solved(name))


@pytest.mark.slow
@pytest.mark.parametrize("name", ANTENNAS)
@pytest.mark.parametrize("echoes", [NEAR_ECHOES, FAR_ECHOES], ids=["near", "far"])
def test_wire_antenna_among_echoes_is_right_or_marked(name, echoes):
    truth = solved(name)
    gated = gate_cut(with_noise(among_echoes(truth, *echoes)))
    error_db = np.abs(peak_db(gated.cut) - peak_db(truth))
    assert np.mean((error_db < 0.5) | gated.doubtful) > 0.98
    if echoes is FAR_ECHOES and name != "Yagi, 12 elements":  # which rings for the whole period
        assert np.median(error_db) < 0.05


def test_echo_that_comes_after_the_ringing_is_removed():
    truth = resonator(30, WIDE_HZ)
    measured = with_noise(among_echoes(truth, *FAR_ECHOES))
    gated = gate_cut(measured)
    assert peak_db(gated.cut) == approx(peak_db(truth), abs=0.15)
    assert gated.shift_db == approx(peak_db(truth) - peak_db(measured), abs=0.15)
    assert np.abs(gated.shift_db).max() > 2


def test_echo_within_the_ringing_is_left_in_with_the_reason_and_its_size():
    truth = resonator(60, WIDE_HZ)
    measured = among_echoes(truth, *NEAR_ECHOES)
    gated = gate_cut(measured)
    resonant = np.abs(WIDE_HZ - 2.45e9) < 0.2e9
    assert np.array_equal(gated.cut.amplitude[:, resonant], measured.amplitude[:, resonant])
    assert gated.ungated[resonant].all() and gated.doubtful[resonant].all()
    assert np.all((np.abs(peak_db(measured) - peak_db(truth)) < gated.error_db)[resonant])
    (said,) = (each.message for each in gated.notices if each.code == "gate_not_applied")
    assert "still rings" in said


@pytest.mark.parametrize("first_ns", [1.2, 2.5])
def test_diffuse_room_in_which_no_echo_stands_out_is_gated_too(first_ns):
    truth, random = resonator(0.1, np.linspace(2e9, 6e9, 401)), np.random.default_rng(0)
    rays = [(-35 - 0.3 * ns, ns, random.uniform(-180, 180)) for ns in random.uniform(first_ns, 35, 400)]
    measured = with_noise(among_echoes(truth, *rays))
    gated = gate_cut(measured)
    before_db, after_db = (np.std(peak_db(cut) - peak_db(truth)) for cut in (measured, gated.cut))
    assert before_db > 0.5
    assert after_db < before_db / 3


def test_stated_gate_is_applied_and_owns_up_to_what_it_cut():
    truth = resonator(60, WIDE_HZ)
    gated = gate_cut(truth, Gate(10e-9, 6e-9))
    top = peak_db(truth).argmax()
    assert gated.shift_db[top] < -6
    assert gated.error_db[top] >= -gated.shift_db[top]
    assert gated.doubtful[top] and not gated.ungated.any()


def test_cross_polar_cut_is_ungated_where_its_co_polar_one_is():
    co = gate_cut(among_echoes(resonator(60, WIDE_HZ), *NEAR_ECHOES))
    cross = resonator(60, WIDE_HZ, (2.5e9,))
    gated = gate_cut(cross, like=co)
    assert co.ungated.any()
    assert np.array_equal(gated.cut.amplitude[:, co.ungated], cross.amplitude[:, co.ungated])


@pytest.mark.skipif("ANTRANGE_SAMPLES" not in os.environ, reason="needs the folder of sample files")
def test_horn_measured_in_a_chamber_is_gated_and_mostly_beyond_doubt():
    path = Path(os.environ["ANTRANGE_SAMPLES"], "touchstone/keysight_pna_horn_s11_not_measured.s2p")
    frequency_hz, s = Touchstone(path).get_sparameter_arrays()
    gated = gate_trace(frequency_hz, max(s[:, 1, 0], s[:, 0, 1], key=np.linalg.norm))
    assert gated.ungated.mean() < 0.05
    assert gated.doubtful.mean() < 0.15
