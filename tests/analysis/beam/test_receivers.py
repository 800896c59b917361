"""Widths through jitter, rounding, ripple and coarse steps. docs/methods.md quotes these figures."""

import numpy as np
import pytest
from pytest import approx
from support.beams import CIRCLE, codes, cut_of, decibels, gaussian, sinc, true_width_deg
from support.family import shape_of

from antrange.analysis.beam import measure_beam, measure_beams
from antrange.mock_devices.antennas import FullWaveHorn

pytestmark = pytest.mark.filterwarnings("error")

# From 25 to 80 deg wide. All but the first three are cuts of tests/data/beams/antennas.csv.gz.
CLOSED_FORMS = (gaussian(30), gaussian(60), sinc(40))
ANTENNAS = (
    ("Yagi 3", 90),
    ("NEC 1×1 Yagi 6 s=1.94", 0),
    ("pyramidal optimum 17 dB", 0),
    ("NEC pyramidal 15 dB", 90),
    ("TEM horn NEC 14", 0),
    ("patch air", 0),
)
# Shapes that played no part in choosing the method.
OTHER_ANTENNAS = (
    ("LPDA 10", 90),
    ("Yagi 4", 0),
    ("corner 90° S=0.5", 0),
    ("helix 4 turns", 0),
    ("disc -10dB 2λ", 0),
)


def floor(snr_db):
    return lambda a, rng: np.abs(a + rng.normal(size=(*a.shape, 2)) @ [1, 1j] * 10 ** (-snr_db / 20) / 2**0.5)


def jitter(rms_db):
    return lambda a, rng: a * 10 ** (rng.normal(0, rms_db, a.shape) / 20)


def whole_db(a, rng):
    return 10 ** (np.round(decibels(a) + rng.random(a.shape[1])) / 20)


RECEIVERS = {
    "floor 25 dB": floor(25),
    "floor 40 dB": floor(40),
    "jitter 0.1 dB": jitter(0.1),
    "jitter 0.3 dB": jitter(0.3),
    "jitter 1 dB": jitter(1),
    "whole dB": whole_db,
    "all three": lambda a, rng: whole_db(jitter(0.5)(floor(35)(a, rng), rng), rng),
}


def shares_held(shapes, receiver, step_deg, trials):
    rng, angle_deg, held = np.random.default_rng(step_deg), np.arange(-180.0, 180, step_deg), []
    for shape in shapes:
        amplitude = np.abs(shape(angle_deg[:, None] - rng.uniform(0, step_deg, trials)))
        beams, width_deg = (
            measure_beams(cut_of(angle_deg, RECEIVERS[receiver](amplitude, rng))),
            true_width_deg(shape),
        )
        intervals_deg = [beam.hpbw_interval_deg or (0, 0) for beam in beams]  # no width counts as a miss
        held.append([low <= width_deg <= high for low, high in intervals_deg])
    return np.mean(held, axis=1)


@pytest.mark.parametrize("step_deg", [2, 5])
@pytest.mark.parametrize("receiver", RECEIVERS)
def test_intervals_hold_a_yagis_and_a_horns_width(receiver, step_deg):
    held = shares_held([shape_of(*each) for each in ANTENNAS[:3]], receiver, step_deg, 200)
    assert 0.9 <= held.mean() <= 0.99


@pytest.mark.slow
@pytest.mark.parametrize("step_deg", [1, 2, 5, 10, 15])
@pytest.mark.parametrize("receiver", RECEIVERS)
def test_intervals_hold_the_width_of_every_shape(receiver, step_deg):
    shapes = [*CLOSED_FORMS, *(shape_of(*each) for each in ANTENNAS + OTHER_ANTENNAS)]
    held = shares_held(shapes, receiver, step_deg, 300)
    print(f"\n{receiver}, {step_deg} deg: {held.mean():.1%}, and {held.min():.0%} for the worst shape")
    # At 15 deg most of these beams have under four readings, and their other lobes pass for noise.
    assert 0.9 <= held.mean() <= (0.99 if step_deg < 15 else 1)
    assert held.min() > 0.8


@pytest.mark.parametrize("ripple_db", [0.3, 0.5, 1.0])
@pytest.mark.parametrize(("period_deg", "step"), [(6, 1), (11, 2), (15, 1), (19, 5), (30, 1)])
def test_a_ripple_is_no_sidelobe_and_the_interval_holds_the_width(period_deg, step, ripple_db):
    yagi = shape_of("Yagi 3", 90)
    ripple = 10 ** (ripple_db * np.cos(2 * np.pi * CIRCLE[:, None] / period_deg + np.arange(6)) / 20)
    for beam in measure_beams(cut_of(CIRCLE[::step], (yagi(CIRCLE)[:, None] * ripple)[::step])):
        assert beam.hpbw_interval_deg[0] < true_width_deg(yagi) < beam.hpbw_interval_deg[1]
        assert beam.sidelobe_db == approx(-23.2, abs=2 * ripple_db)
        assert codes(beam) & {"ripple_in_beam", "ripple_or_shoulders"}


def test_the_plain_width_follows_straight_lines_in_db():
    beam = measure_beam([-30, -10, 0, 10, 20], [-11, -1, 0, -2, -6])
    assert beam.plain_hpbw_deg == approx((10 + 20 * 2.0103 / 10) + (10 + 10 * 1.0103 / 4), abs=1e-3)


def test_the_plain_width_is_given_even_where_there_is_no_beam_to_fit():
    beam = measure_beam([-20, 0, 20], [-6.0206, 0, -6.0206])
    assert (beam.hpbw_deg, beam.plain_hpbw_deg) == (None, approx(20, abs=1e-3))
    assert measure_beam(CIRCLE, np.zeros(361)).plain_hpbw_deg is None


@pytest.mark.parametrize("step_deg", [15, 30, 45])
@pytest.mark.parametrize("missing", [0, 1, -1, -2])
def test_a_turn_that_lacks_one_reading_is_still_a_turn(step_deg, missing):
    angle_deg = np.arange(0.0, 360, step_deg)
    level_db = np.maximum(decibels(gaussian(150)(angle_deg + 40)), -15)
    level_db[missing] = np.nan
    beam = measure_beam(angle_deg, level_db)
    assert beam.sidelobe_db is None
    assert "beam_lost_in_gap" in codes(beam) or beam.hpbw_interval_deg[0] < 150 < beam.hpbw_interval_deg[1]


@pytest.mark.parametrize("start_deg", [0, -180, 90])
def test_a_peak_and_an_edge_may_lie_between_the_last_angle_and_the_first(start_deg):
    angle_deg = start_deg + np.arange(0.0, 360, 15)
    for aim_deg, name in ((-6, "peak"), (25, "edge")):
        beam = measure_beam(angle_deg, decibels(gaussian(60)(angle_deg - start_deg - aim_deg)))
        found_deg = beam.peak_deg if name == "peak" else beam.half_power_deg[0]
        assert found_deg == approx(start_deg + (354 if name == "peak" else 355), abs=0.5)


def test_each_beam_knows_its_frequency():
    cut = cut_of(CIRCLE, np.stack([gaussian(20)(CIRCLE), np.zeros(361), gaussian(30)(CIRCLE)], axis=1))
    assert [beam.frequency_hz for beam in measure_beams(cut, [2, 1])] == list(cut.frequency_hz[[2, 1]])
    assert measure_beam(CIRCLE, decibels(gaussian(20)(CIRCLE))).frequency_hz is None


@pytest.mark.parametrize("step_deg", [0.25, 0.5, 1])
def test_averaging_fine_readings_in_groups_does_not_widen_the_beam(step_deg):
    angle_deg = np.arange(-180.0, 180, step_deg)
    amplitude = floor(60)(np.tile(gaussian(40)(angle_deg)[:, None], 400), np.random.default_rng(1))
    widths_deg = [beam.hpbw_deg for beam in measure_beams(cut_of(angle_deg, amplitude))]
    assert np.mean(widths_deg) == approx(40, abs=4 * np.std(widths_deg) / np.sqrt(400))


def test_a_split_beam_gives_the_width_of_its_highest_lobe():
    three_lobes = np.abs([FullWaveHorn().field("E", np.array([each]), np.array([17e9])) for each in CIRCLE])
    amplitude = floor(58)(np.tile(three_lobes / three_lobes.max(), 200), np.random.default_rng(1))
    top_deg = CIRCLE[amplitude.argmax(axis=0)]
    for beam, each_deg in zip(measure_beams(cut_of(CIRCLE, amplitude)), top_deg, strict=True):
        assert beam.peak_deg == approx(each_deg, abs=1.5)
