import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import brentq
from support.beams import (
    CIRCLE,
    codes,
    cosine,
    cut_of,
    decibels,
    fullwave,
    fullwave_cuts,
    gaussian,
    noisy_cut,
    sinc,
    true_width_deg,
    wrapped,
)

from antrange.analysis.beam import measure_beam, measure_beams
from antrange.records.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")


def beam_of(shape, angle_deg=CIRCLE, aim_deg=0.0, **options):
    return measure_beam(angle_deg, decibels(shape(np.asarray(angle_deg) - aim_deg)), **options)


def lopsided(angle_deg):
    return np.where(wrapped(angle_deg) < 0, gaussian(16)(angle_deg), gaussian(24)(angle_deg))


def lorentzian(angle_deg):
    return (1 + (wrapped(angle_deg) / 10) ** 2) ** -0.5


@pytest.mark.parametrize("reach_deg", [180, 60])
@pytest.mark.parametrize(
    "shape", [gaussian(20), gaussian(3), sinc(5), sinc(30), cosine(60), fullwave("E", 10), fullwave("H", 10)]
)
def test_clean_beams_at_five_samples_a_width_are_right_wherever_the_samples_fall(shape, reach_deg):
    width_deg = true_width_deg(shape)
    angle_deg = np.arange(-reach_deg, reach_deg, width_deg / 5)
    aim_deg = np.linspace(0, width_deg / 5, 41)
    beams = measure_beams(cut_of(angle_deg, np.abs(shape(angle_deg[:, None] - aim_deg))))
    assert [beam.hpbw_deg for beam in beams] == approx([width_deg] * 41, rel=0.0025)
    assert [beam.peak_deg for beam in beams] == approx(aim_deg, abs=width_deg / 100)
    assert not any("coarse_steps" in codes(beam) for beam in beams)


@pytest.mark.parametrize("shape", [lopsided, lorentzian, gaussian(150), gaussian(300), fullwave("E", 2)])
def test_clean_data_is_not_smoothed_into_bias(shape):
    assert beam_of(shape, aim_deg=0.3).hpbw_deg == approx(true_width_deg(shape), rel=1e-3)


@pytest.mark.parametrize(
    ("angle_deg", "aim_deg", "peak_deg", "edges_deg"),
    [
        (np.arange(360.0), 358, 358, (348, 8)),
        (np.arange(361.0), 0, 0, (350, 10)),
        (np.arange(361.0), -0.1, 0, (349.9, 9.9)),
        (CIRCLE, 177, 177, (167, -173)),
        (np.arange(720.0), 365, 5, (355, 15)),
        (np.r_[0:60, 300:360], 2, 2, (352, 12)),
        (np.arange(100.0, 261), 185, 185, (175, 195)),
    ],
)
def test_a_beam_across_a_seam_keeps_its_width_and_the_cuts_own_angles(
    angle_deg, aim_deg, peak_deg, edges_deg
):
    beam = beam_of(gaussian(20), angle_deg, aim_deg)
    assert (beam.hpbw_deg, beam.peak_deg) == approx((20, peak_deg), abs=0.02)
    assert beam.half_power_deg == approx(edges_deg, abs=0.02)
    assert beam.points == len(angle_deg)


def test_uneven_shuffled_and_repeated_angles_read_like_even_ones():
    angle_deg = np.round(np.random.default_rng(1).uniform(-20, 380, 600), 1)
    assert beam_of(sinc(25), angle_deg, 3).hpbw_deg == approx(25, rel=1e-3)
    assert beam_of(sinc(8), np.r_[-180:-20:10, -20:20:0.5, 20:180:10]).hpbw_deg == approx(8, rel=1e-3)


def test_sidelobe_and_front_to_back_are_relative_to_the_peak():
    assert beam_of(sinc(5), aim_deg=0.4).sidelobe_db == approx(-13.26, abs=0.03)
    beam = beam_of(lambda a: 3 * (gaussian(30)(a) + 0.1 * gaussian(40)(a - 180)), aim_deg=40)
    assert (beam.peak_db, beam.sidelobe_db, beam.front_to_back_db) == approx((9.54, -20, 20), abs=0.01)


def test_a_beam_with_no_other_lobe_has_no_sidelobe_level_even_in_noise():
    assert beam_of(gaussian(60)).sidelobe_db is None
    assert not any(b.sidelobe_db for b in measure_beams(noisy_cut(gaussian(150), CIRCLE, 30, 200, seed=1)))
    beams = measure_beams(noisy_cut(gaussian(60), CIRCLE, 35, 50, seed=2))
    assert all(b.sidelobe_db is None and {"no_sidelobe", "back_near_noise"} <= codes(b) for b in beams)


def test_a_half_cut_has_one_edge_and_is_not_doubled():
    beam = beam_of(gaussian(50), np.arange(0.0, 181, 5))
    assert (beam.hpbw_deg, beam.hpbw_interval_deg, beam.budget) == (None, None, None)
    assert beam.half_power_deg == (None, approx(25, abs=0.05))
    assert beam.peak_deg == approx(0, abs=0.3)
    assert "beam_cut_off" in codes(beam)


def test_a_front_half_has_a_width_but_no_back():
    beam = beam_of(sinc(20), np.arange(-90.0, 91))
    assert (beam.hpbw_deg, beam.front_to_back_db) == (approx(20, abs=0.01), None)
    assert codes(beam) == {"back_not_measured"}


@pytest.mark.parametrize("level_db", [np.full(361, -40.0), np.cos(np.radians(3 * CIRCLE))])
def test_an_omnidirectional_cut_has_no_width(level_db):
    beam = measure_beam(CIRCLE, level_db)
    assert (beam.hpbw_deg, beam.half_power_deg, beam.sidelobe_db) == (None, (None, None), None)
    assert (beam.peak_db, codes(beam)) == (approx(level_db.max(), abs=0.02), {"no_half_power_point"})


@pytest.mark.parametrize("snr_db", [15, 20, 30])
def test_noise_does_not_carve_a_beam_out_of_an_omnidirectional_cut(snr_db):
    beams = measure_beams(noisy_cut(np.ones_like, CIRCLE, snr_db, 200, seed=3, phase=False))
    assert sum(beam.hpbw_deg is not None for beam in beams) <= 1


@pytest.mark.parametrize("phase", [True, False])
@pytest.mark.parametrize("step_deg", [1, 5])
def test_pure_noise_is_no_beam(phase, step_deg):
    cut = noisy_cut(np.zeros_like, CIRCLE[::step_deg], 60, 300, seed=4, phase=phase)
    beams = measure_beams(cut)
    assert sum(beam.hpbw_deg is not None for beam in beams) <= 3
    assert [beam.peak_db for beam in beams] == approx(cut.level_db[:-1].max(axis=0), abs=6)
    assert np.mean(["no_beam_above_noise" in codes(beam) for beam in beams]) > 0.97


def test_a_dipole_has_twin_lobes_and_the_positive_one_is_taken():
    theta = np.radians(CIRCLE) + 1e-9
    beam = measure_beam(CIRCLE, decibels(np.cos(np.pi / 2 * np.cos(theta)) / np.sin(theta)))
    assert (beam.peak_deg, beam.hpbw_deg) == approx((90, 78.08), abs=0.02)
    assert (beam.sidelobe_db, beam.front_to_back_db) == approx((0, 0), abs=0.01)
    assert "split_beam" in codes(beam)


@pytest.mark.parametrize(("apart_deg", "is_split"), [(10, False), (12.2, True), (25, True)])
def test_a_split_beam_ends_at_the_nearest_crossings(apart_deg, is_split):
    def shape(angle_deg):
        return gaussian(12)(angle_deg - apart_deg) + 0.97 * gaussian(12)(angle_deg + apart_deg)

    fine_deg = np.arange(-60, 60, 0.002)
    field = shape(fine_deg)
    low = np.flatnonzero(field < field.max() / 2**0.5)
    width_deg = fine_deg[low[low > field.argmax()][0]] - fine_deg[low[low < field.argmax()][-1]]
    beam = beam_of(shape)
    assert beam.hpbw_deg == approx(width_deg, abs=0.05)
    assert ("split_beam" in codes(beam)) == is_split


def test_a_clipped_beam_is_flagged_and_its_middle_is_the_peak():
    beam = beam_of(lambda a: np.minimum(gaussian(20)(a), 0.5**0.5), aim_deg=30)
    assert (beam.peak_deg, beam.peak_db, beam.hpbw_deg) == approx((30, -3.01, 20 * 2**0.5), abs=0.02)
    assert "flat_top" in codes(beam)


def test_a_sector_with_cliff_edges_does_not_ring():
    beam = measure_beam(CIRCLE, np.where(np.abs(CIRCLE) <= 30, 0.0, -30.0))
    assert (beam.peak_deg, beam.peak_db) == approx((0, 0), abs=1e-6)
    assert 60 < beam.hpbw_deg < 62
    assert beam.budget.step > 0.5


@pytest.mark.parametrize("grain_db", [0.1, 0.5, 1.0])
def test_levels_rounded_by_the_receiver_keep_their_width(grain_db):
    level_db = np.round((decibels(gaussian(50)(CIRCLE)) - 40.3) / grain_db) * grain_db
    beam = measure_beam(CIRCLE, level_db)
    # No worse than a reader with a ruler: the widths at which the true beam is half a grain off half power.
    least_deg, most_deg = (
        2 * brentq(lambda a, db=db: decibels(gaussian(50)(a)) + db, 0, 90)
        for db in (3.01 - grain_db / 2, 3.01 + grain_db / 2)
    )
    assert least_deg < beam.hpbw_deg < most_deg
    assert beam.hpbw_interval_deg[0] < 50 < beam.hpbw_interval_deg[1]


@pytest.mark.parametrize(("ripple_db", "period_deg"), [(0.3, 4), (0.5, 6), (1.0, 5), (1.0, 8)])
def test_a_ripple_does_not_end_the_beam(ripple_db, period_deg):
    level_db = decibels(gaussian(60)(CIRCLE)) + ripple_db * np.cos(2 * np.pi * CIRCLE / period_deg + 1)
    beam = measure_beam(CIRCLE, level_db)
    assert beam.hpbw_deg == approx(60, rel=0.02)
    assert beam.sidelobe_db is None
    assert "ripple_in_beam" in codes(beam)


@pytest.mark.parametrize("ripple_db", [0.3, 1.0])
def test_a_ripple_of_four_cycles_across_the_beam_does_not_narrow_it(ripple_db):
    ripple = np.cos(2 * np.pi * CIRCLE[:, None] / 5 + np.arange(7))
    beams = measure_beams(cut_of(CIRCLE, gaussian(20)(CIRCLE)[:, None] * 10 ** (ripple_db * ripple / 20)))
    assert [beam.hpbw_deg for beam in beams] == approx([20] * 7, rel=0.015)


@pytest.mark.parametrize("cut", fullwave_cuts(), ids="EH")
def test_a_horns_own_shoulders_and_splits_are_not_smoothed_away(cut):
    fine_deg = np.arange(-200, 200, 0.01)
    for column, beam in enumerate(measure_beams(cut, range(3, 37)), 3):
        field = np.abs(fullwave(cut.plane, cut.frequency_hz[column] / 1e9)(fine_deg))
        top, low = field.argmax(), np.flatnonzero(field < field.max() / 2**0.5)
        assert beam.hpbw_deg == approx(fine_deg[low[low > top][0]] - fine_deg[low[low < top][-1]], rel=0.003)


def test_lobes_that_coarse_steps_miss_are_not_taken_for_a_noise_floor():
    beam = beam_of(fullwave("E", 10), CIRCLE[1::10])
    assert beam.hpbw_interval_deg[0] < 16.09 < beam.hpbw_interval_deg[1]
    assert "coarse_steps" in codes(beam)


def test_a_beam_that_climbs_back_over_half_power_is_called_split():
    assert "split_beam" in codes(beam_of(lambda a: gaussian(12)(a) + 0.75 * gaussian(12)(a - 25)))


def test_no_field_behind_is_no_front_to_back_ratio():
    beam = measure_beam(CIRCLE, np.maximum(decibels(cosine(60)(CIRCLE)), -200))
    assert beam.front_to_back_db is None
    assert "no_back_field" in codes(beam)


@pytest.mark.parametrize(("row", "glitch_db"), [(187, -20), (187, -4), (187, 5), (187, 11), (240, 33)])
def test_one_bad_reading_does_not_end_the_beam(row, glitch_db):
    level_db = decibels(gaussian(40)(CIRCLE))
    level_db[row] += glitch_db
    beam = measure_beam(CIRCLE, level_db)
    assert (beam.hpbw_deg, beam.peak_db) == approx((40, 0), abs=0.01)
    assert "spikes_replaced" in codes(beam)


def test_a_beam_one_step_wide_is_not_taken_for_a_glitch():
    beam = beam_of(lambda a: gaussian(1)(a) + 0.1 * gaussian(60)(a - 180))
    assert (beam.peak_deg, beam.peak_db) == approx((0, 0), abs=0.01)
    assert "coarse_steps" in codes(beam)


def test_missing_readings_are_bridged_flagged_or_refused_by_their_extent():
    def without(start, stop):
        return measure_beam(
            CIRCLE, np.where((start <= CIRCLE) & (stop >= CIRCLE), np.nan, decibels(sinc(30)(CIRCLE)))
        )

    assert (without(15, 15).hpbw_deg, without(15, 15).points) == (approx(30, abs=0.01), 360)
    assert not without(15, 15).notices
    assert without(11, 18).hpbw_deg == approx(30, abs=0.3)
    assert "gap_in_beam" in codes(without(11, 18))
    assert (without(5, 25).hpbw_deg, codes(without(5, 25))) == (None, {"beam_lost_in_gap"})


@pytest.mark.parametrize("aim_deg", [0, 2, 5])
def test_coarse_steps_are_flagged_and_widen_the_interval_enough(aim_deg):
    beam = beam_of(gaussian(20), CIRCLE[::10], aim_deg)
    assert "coarse_steps" in codes(beam)
    assert 16 < beam.hpbw_interval_deg[0] < 20 < beam.hpbw_interval_deg[1] < 24


@pytest.mark.parametrize("count", [1, 2, 3])
def test_very_few_points_give_a_peak_only(count):
    beam = measure_beam([0, -20, 20][:count], [-5, -15, -15][:count])
    assert (beam.peak_deg, beam.peak_db, beam.hpbw_deg) == (0, approx(-5), None)
    assert codes(beam) == {"too_few_angles"}


@pytest.mark.parametrize("level_db", [[], [np.nan] * 5, [-np.inf] * 5])
def test_an_empty_cut_has_no_values(level_db):
    beam = measure_beam(np.arange(len(level_db)), level_db)
    assert (beam.peak_db, beam.hpbw_deg, codes(beam)) == (None, None, {"no_signal"})


def test_any_input_gives_finite_values_or_none_with_a_notice():
    rng = np.random.default_rng(5)
    for _ in range(600):
        count = int(rng.choice([2, 4, 5, 9, 12, 13, 30, 200]))
        span_deg = rng.choice([1, 90, 360, 800])
        angle_deg = rng.uniform(0, span_deg, count) if rng.random() < 0.5 else np.linspace(0, span_deg, count)
        level_db = decibels(sinc(rng.uniform(0.5, 300))(angle_deg - rng.uniform(0, span_deg)))
        level_db = np.round(level_db + rng.choice([0, 0.1, 5]) * rng.normal(size=count), rng.choice([0, 9]))
        level_db[rng.random(count) < rng.choice([0, 0.3])] = rng.choice([np.nan, -np.inf, -999.99])
        beam = measure_beam(angle_deg, level_db)
        values = [beam.peak_deg, beam.peak_db, beam.hpbw_deg, beam.sidelobe_db, beam.front_to_back_db]
        assert all(value is None or np.isfinite(value) for value in values)
        assert None not in values or beam.notices
        if beam.hpbw_deg is not None:
            assert 0 <= beam.hpbw_interval_deg[0] <= beam.hpbw_deg <= beam.hpbw_interval_deg[1] <= 360
            assert (
                -6 < beam.peak_db - np.nanmax(level_db) < 3
                or "spikes_replaced" in codes(beam)
                or beam.snr_db < 25
            )


def test_columns_are_measured_apart_and_in_the_order_asked():
    field = np.stack([gaussian(width)(CIRCLE) for width in (10, 20, 30, 40)], axis=1)
    field[100:140, 1], field[:, 2] = np.nan, np.nan
    beams = measure_beams(cut_of(CIRCLE, field), [3, 2, 1, 0])
    assert [beam.hpbw_deg for beam in beams] == [
        approx(40, abs=0.01),
        None,
        approx(20, abs=0.01),
        approx(10, abs=0.01),
    ]
    assert measure_beams(cut_of(CIRCLE, field), []) == []


def test_the_full_wave_horn_has_its_published_widths():
    for cut, widths_deg in zip(
        fullwave_cuts(), ([31.83, 21.32, 16.09, 13.43], [48.02, 34.19, 28.11, 28.68]), strict=True
    ):
        assert [beam.hpbw_deg for beam in measure_beams(cut, [9, 14, 19, 23])] == approx(
            widths_deg, abs=0.015
        )


def test_angle_resolution_is_in_the_budget():
    beam = beam_of(gaussian(20), resolution_deg=1.0)
    rounding_deg = np.random.default_rng(6).uniform(-0.5, 0.5, (100_000, 2)) @ [1, -1]
    assert beam.budget.resolution == approx(np.quantile(np.abs(rounding_deg), 0.95), rel=0.05)
    assert beam.hpbw_interval_deg == approx((20 - beam.budget.total, 20 + beam.budget.total), abs=0.01)


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="one level"):
        measure_beam([0, 1], [0])
    with pytest.raises(InputError, match="decibels"):
        measure_beam([0, 1], [1e4, 2e4])
    with pytest.raises(InputError, match="resolution"):
        measure_beam([0, 1], [0, 0], resolution_deg=-1)


@pytest.mark.parametrize(("dip_db", "flagged"), [(-2.5, False), (-2.97, True), (-3.05, True), (-3.6, False)])
def test_dip_at_half_power_is_flagged_on_either_side_of_it(dip_db, flagged):
    angle_deg = np.arange(-90, 91.0)
    outline = CubicHermiteSpline([0, 8, 16, 40, 90], [0, dip_db, -1.5, -25, -40], [0, 0, 0, -0.5, 0])
    beam = measure_beam(angle_deg, outline(np.abs(angle_deg)))
    assert ("width_may_jump" in {notice.code for notice in beam.notices}) == flagged
