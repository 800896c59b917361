from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx
from support.room import BAND_HZ, delayed, measured_cut, noise, trace

from antrange.analysis.health import (
    boresight_agreement,
    drift,
    far_field,
    noise_margin,
    planes_look_identical,
)
from antrange.mock_devices.antennas import FullWaveHorn, IdealHorn
from antrange.mock_devices.range import ROOM_ECHOES, FixedShaft, SimulatedRange
from antrange.records.data import Cut

FLOOR_DB = -130 + 30 + 10  # dBm/Hz, in 1 kHz, under -10 dBm


@cache
def cut(points=401, step_deg=3.0, horn=FullWaveHorn, **changes):
    frequency_hz = np.linspace(2e9, 18e9, points) if points > 1 else np.array([10e9])
    return measured_cut(SimulatedRange(horn(), **changes), frequency_hz, np.arange(-180, 180, step_deg))


def magnitudes(source):
    return replace(source, amplitude=np.abs(source.amplitude))


def codes(result):
    return [notice.code for notice in result.notices]


def test_far_field_distance():
    frequency_hz = np.array([1e9, 29.9792458e9])  # up to a wavelength of 1 cm
    assert far_field(0.1, frequency_hz).needed_m == approx(2)
    assert codes(far_field(0.1, frequency_hz, 2.1)) == []
    near = far_field(0.1, frequency_hz, 1.0)
    assert (codes(near), near.highest_hz) == (["near_field"], approx(14.99e9, rel=1e-3))


@pytest.mark.parametrize("echoes", [(), ROOM_ECHOES])
@pytest.mark.parametrize("points", [201, 801])
def test_noise_floor_of_a_wideband_cut(points, echoes):
    result = noise_margin(cut(points, 10, echoes=echoes))
    assert result.floor_db == approx(FLOOR_DB, abs=2)
    assert result.least_db == approx(cut(points, 10).level_db.max(axis=0).min() - FLOOR_DB, abs=2.5)
    assert codes(result) == []


def test_noise_floor_follows_the_band():
    floor_db = np.linspace(-100, -80, 801)
    amplitude = 0.01 * delayed(BAND_HZ, 10e-9) + noise((30, 801), 0) * 10 ** (floor_db / 20)
    assert noise_margin(Cut("E", np.arange(30.0), BAND_HZ, amplitude)).floor_db == approx(floor_db, abs=2.5)


@pytest.mark.parametrize("form", [lambda same: same, magnitudes], ids=["complex", "magnitudes"])
@pytest.mark.parametrize("noise_dbm_per_hz", [-130, -100])
def test_noise_floor_of_a_single_frequency(form, noise_dbm_per_hz):
    result = noise_margin(form(cut(1, 1.0, noise_dbm_per_hz=noise_dbm_per_hz)))
    assert result.floor_db == approx(noise_dbm_per_hz + 40, abs=2.5)
    assert codes(result) == (["low_noise_margin"] if noise_dbm_per_hz > -110 else [])


@pytest.mark.parametrize("form", [lambda same: same, magnitudes], ids=["complex", "magnitudes"])
@pytest.mark.parametrize("step_deg", [5, 10, 30])
def test_coarse_pattern_is_not_mistaken_for_noise(form, step_deg):
    result = noise_margin(form(cut(1, step_deg)))
    assert (result.least_db, codes(result)) == (None, ["noise_floor_unknown"])


def test_drift_at_the_back_lobe():
    bench = SimulatedRange(drift_db_per_hour=0.6, drift_deg_per_hour=-8, shaft=FixedShaft(-180))
    result = drift(trace(bench), trace(bench, at_s=1800))
    assert (result.level_db, result.phase_deg) == (approx(0.3, abs=0.01), approx(-4, abs=0.1))
    assert codes(result) == ["drift"]


def test_stated_uncertainty_covers_noise_which_raises_no_alarm():
    weak = delayed(BAND_HZ, 10e-9)  # 6 dB over the noise
    results = [drift(weak + noise(801, -6, n), weak + noise(801, -6, 1000 + n)) for n in range(200)]
    assert np.mean([abs(r.level_db) < r.level_uncertainty_db for r in results]) == approx(0.95, abs=0.04)
    assert np.mean([abs(r.phase_deg) < r.phase_uncertainty_deg for r in results]) == approx(0.95, abs=0.04)
    assert sum(bool(r.notices) for r in results) <= 2


def test_noise_does_not_shrink_the_drift():
    weak = delayed(BAND_HZ, 10e-9)
    levels_db = [
        drift(weak + noise(801, -3, n), 2 * weak + noise(801, -3, 99 + n)).level_db for n in range(30)
    ]
    assert np.mean(levels_db) == approx(6.02, abs=0.1)


def test_flexed_cable_shows_at_the_top_of_the_band():
    first = 1e9 / BAND_HZ * delayed(BAND_HZ, 10e-9)
    result = drift(first, first * delayed(BAND_HZ, 1.5e-12))
    assert abs(result.phase_deg) < 5
    assert "part of the band" in result.notices[0].message


@pytest.mark.parametrize("form", [np.asarray, np.abs])
def test_drift_in_a_null_is_unknown(form):
    result = drift(form(noise(801, -90)), form(noise(801, -90, 1)))
    assert (result.level_db, codes(result)) == (None, ["drift_unknown"])


def test_single_point_drift_needs_the_noise_floor_for_its_uncertainty():
    first, repeat = np.array([1e-3]), np.array([1.1e-3])
    alone = drift(first, repeat)
    assert (alone.level_db, alone.level_uncertainty_db, alone.phase_deg) == (
        approx(0.828, abs=1e-3),
        None,
        None,
    )
    assert "may be noise" in alone.notices[0].message
    assert codes(drift(first, repeat, noise_db=-80)) == []
    assert codes(drift(first, repeat, noise_db=-110)) == ["drift"]


@pytest.mark.parametrize("mounting_offset_deg", [0, 30])
def test_planes_agree_on_boresight_until_a_connector_loosens(mounting_offset_deg):
    e, h = (cut(plane=plane, seed=ord(plane), mounting_offset_deg=mounting_offset_deg) for plane in "EH")
    assert boresight_agreement(e, h).typical_db < 0.05
    loose = boresight_agreement(e, replace(h, amplitude=h.amplitude * 10 ** (-1 / 20)))
    assert loose.difference_db == approx(1, abs=0.2)
    assert codes(loose) == ["boresight_mismatch"]


def test_cuts_at_other_frequencies_cannot_be_compared():
    result = boresight_agreement(cut(1), replace(cut(1), frequency_hz=np.array([9e9])))
    assert (result.typical_db, codes(result)) == (None, ["boresight_unknown"])


@pytest.mark.parametrize("form", [lambda same: same, magnitudes], ids=["complex", "magnitudes"])
@pytest.mark.parametrize(
    "setting",
    [{}, {"points": 1, "step_deg": 1.0}, {"points": 1, "step_deg": 5.0}, {"points": 41, "horn": IdealHorn}],
    ids=str,
)
def test_same_plane_twice_is_noticed(setting, form):
    e, again, h = (form(cut(plane=plane, seed=seed, **setting)) for seed, plane in enumerate("EEH"))
    drifted = replace(again, plane="H", amplitude=1.02 * again.amplitude)
    assert codes(planes_look_identical(e, drifted)) == ["planes_identical"]
    assert not planes_look_identical(e, h)


def test_two_cuts_of_noise_are_not_called_identical():
    e, h = (replace(cut(), amplitude=noise(cut().amplitude.shape, -90, seed)) for seed in (1, 2))
    assert not planes_look_identical(e, h)
