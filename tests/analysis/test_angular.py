from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from support.room import measured_cut, noise

from antrange.analysis.angles.sampling import check_sampling, fewest_angles, interpolate_cut, regrid
from antrange.mock_devices.range import ROOM_ECHOES, SimulatedRange
from antrange.records.data import Cut, to_db
from antrange.records.errors import InputError

SWEEP_HZ = np.linspace(2e9, 12e9, 201)


def circle(count):
    return -180 + 360 / count * np.arange(count)


def two_sources(angle_deg, frequency_hz=SWEEP_HZ):
    """Point sources 105 and 60 mm from the axis."""
    k, turn = 2 * np.pi * frequency_hz / 299_792_458, np.radians(angle_deg)
    return np.exp(0.105j * k * np.cos(turn - 0.3)) + 0.5 * np.exp(0.06j * k * np.sin(turn))


def sources_cut(angle_deg):
    return Cut("E", angle_deg, SWEEP_HZ, two_sources(angle_deg[:, None]))


def test_fewest_angles_is_twice_kr_plus_ten():
    assert fewest_angles(0.105, 12e9) == 74  # k r = 26.4
    with pytest.raises(InputError, match="radius"):
        fewest_angles(0, 12e9)


@pytest.mark.parametrize("plane", "EH")
@pytest.mark.parametrize("changes", [{}, {"echoes": ROOM_ECHOES}, {"noise_dbm_per_hz": -100}], ids=str)
@pytest.mark.parametrize("frequency_hz", [SWEEP_HZ, SWEEP_HZ[-1:]], ids=["sweep", "single"])
def test_horn_passes_at_the_fewest_angles(plane, changes, frequency_hz):
    if frequency_hz.size == 1 and "noise_dbm_per_hz" in changes:
        changes = {"noise_dbm_per_hz": -115}  # one frequency cannot show its noise
    cut = measured_cut(
        SimulatedRange(plane=plane, **changes), frequency_hz, circle(fewest_angles(0.105, 12e9))
    )
    result = check_sampling(cut)
    assert (result.undersampled, result.notices) == (False, ())


@pytest.mark.parametrize("plane", "EH")
@pytest.mark.parametrize(
    ("frequency_hz", "count", "offset_m"),
    [
        (np.linspace(2e9, 18.5e9, 201), 72, 0),
        (np.array([18.5e9]), 72, 0),
        (SWEEP_HZ, fewest_angles(0.05, 12e9), 0),
        (SWEEP_HZ, fewest_angles(0.105, 12e9), 0.1),
    ],
    ids=["5 deg", "5 deg, one frequency", "radius halved", "off the axis"],
)
def test_too_few_angles_are_caught(plane, frequency_hz, count, offset_m):
    result = check_sampling(
        measured_cut(SimulatedRange(plane=plane, axis_offset_m=offset_m), frequency_hz, circle(count))
    )
    assert result.undersampled
    assert result.flagged[-1]
    assert not result.flagged[frequency_hz < 4e9].any()


@pytest.mark.parametrize(
    "angle_deg",
    [
        circle(74),
        circle(75),
        np.linspace(0, 360, 75),
        np.round(circle(74)),
        np.linspace(-180, 180, 75) + np.random.default_rng(0).uniform(-0.3, 0.3, 75),
    ],
    ids=["even", "odd", "both ends", "whole degrees", "jitter"],
)
def test_interpolation_is_exact_to_65_db(angle_deg):
    fine = interpolate_cut(sources_cut(angle_deg))
    assert (fine.angle_deg.size, np.ptp(fine.angle_deg)) == (721, 360)
    assert (
        to_db((fine.amplitude - two_sources(fine.angle_deg[:, None])) / 1.5).max() < -65
    )  # 0.05 dB at -20 dB


def test_missing_point_spoils_only_its_own_frequency():
    cut = sources_cut(circle(74))
    cut.amplitude[3, 7] = np.nan
    assert np.flatnonzero(np.isnan(interpolate_cut(cut).amplitude).any(axis=0)).tolist() == [7]


@pytest.mark.parametrize("use", [interpolate_cut, check_sampling])
def test_only_a_complex_full_circle_will_do(use):
    whole = sources_cut(circle(74))
    for cut, cause in [
        (replace(whole, amplitude=np.abs(whole.amplitude)), "magnitudes only"),
        (sources_cut(circle(74)[:-1]), "full circle"),
        (sources_cut(np.delete(circle(74), 30)), "full circle"),
        (sources_cut(np.zeros(1)), "full circle"),
    ]:
        with pytest.raises(InputError, match=cause):
            use(cut)


def on_the_move(direction):
    """Rest, speed up, cruise at 20 deg/s, slow down, rest; sweeps of 20 ms at uneven moments."""
    starts_s = np.cumsum(np.random.default_rng(1).uniform(0.03, 0.07, 420)) - 1
    time_s = starts_s[:, None] + np.linspace(0, 0.02, SWEEP_HZ.size)
    ramps = [(0, 1), (0.5, -1), (18, -1), (18.5, 1)]
    return direction * (-180 + sum(sign * 20 * np.maximum(time_s - at_s, 0) ** 2 for at_s, sign in ramps))


@pytest.mark.parametrize("direction", [1, -1])
def test_regrid_recovers_the_pattern_from_a_moving_table(direction):
    angle_deg, target_deg = on_the_move(direction), np.arange(-182.0, 183)
    result = regrid(angle_deg, two_sources(angle_deg), target_deg)
    assert np.isnan(result[[0, 1, -2, -1]]).all()
    assert to_db(result - two_sources(target_deg[:, None]))[2:-2].max() < -60


def test_near_repeats_do_not_amplify_noise():
    angle_deg = on_the_move(1)
    result = regrid(angle_deg, noise(angle_deg.shape, 0), np.linspace(-180, 180, 1441))
    rms = np.sqrt(np.mean(np.abs(result) ** 2, axis=1))
    assert rms[12:-12].max() < 1.3
    assert rms.max() < 2.5  # at the ends all the points lie to one side


def test_stall_leaves_a_hole_rather_than_a_guess():
    angle_deg, target_deg = np.delete(on_the_move(1), slice(200, 230), axis=0), np.arange(-180.0, 181)
    result = regrid(angle_deg, two_sources(angle_deg), target_deg)
    assert np.isnan(result[np.abs(target_deg - angle_deg[199:201].mean()) < 5]).all()
    assert np.nanmax(to_db(result - two_sources(target_deg[:, None]))) < -30


def test_regrid_keeps_magnitudes_real():
    angle_deg = np.array([[0.0], [1.0], [3.0]])
    result = regrid(angle_deg, angle_deg**2, np.array([2.0]))
    assert (result.dtype, result[0, 0]) == (float, approx(4))


def test_table_that_never_moved_is_refused():
    with pytest.raises(InputError, match="did not move"):
        regrid(np.zeros((9, 3)), np.ones((9, 3)), np.zeros(1))


@pytest.mark.parametrize("gap_deg", [1, 2, 3, 5, 7])
@pytest.mark.parametrize("seed", range(5))
def test_a_gap_among_quick_sweeps_does_not_magnify_their_errors(gap_deg, seed):
    """The computer stalls. Sweeps come every 0.2 deg, each placed to 0.05 deg, and the plan wants 4 deg."""
    rng, target_deg = np.random.default_rng(seed), np.arange(-40.0, 41, 4)
    angle_deg = np.arange(-40.2, 40.3, 0.2)
    angle_deg = angle_deg[np.abs(angle_deg - 12 - rng.uniform(-0.3, 0.3) * gap_deg) > gap_deg / 2, None]

    def beam(angle_deg):
        return np.exp(-((angle_deg / 16) ** 2))

    found = regrid(angle_deg, beam(angle_deg + rng.uniform(-0.05, 0.05, angle_deg.shape)), target_deg)
    steepest_per_deg = np.sqrt(2 / np.e) / 16
    assert found[:, 0] == approx(beam(target_deg), abs=3 * 0.05 * steepest_per_deg)
