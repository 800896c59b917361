from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from support.room import measured_cut

from antrange.analysis.gating import gate_cut
from antrange.analysis.polarisation import discrimination
from antrange.mock_devices.range import SimulatedRange
from antrange.records.data import Cut
from antrange.records.errors import InputError

SWEEP_HZ = np.linspace(6e9, 12e9, 201)


def cuts(**changes):
    return [
        measured_cut(SimulatedRange(polarisation=name, seed=seed, **changes), SWEEP_HZ)
        for seed, name in enumerate(("co", "cross"))
    ]


def one_frequency(angle_deg, level_db):
    return Cut("E", angle_deg, np.array([np.nan]), 10 ** (level_db[:, None] / 20))


def test_recovers_the_ranges_leakage_with_the_antenna_mounted_askew():
    for result in discrimination(*cuts(mounting_offset_deg=21), [0, 100]):
        assert (result.boresight_deg, result.boresight_db) == (21, approx(28, abs=0.7))
        assert result.worst_in_beam_db == approx(28, abs=1)
        assert not result.boresight_is_bound


def test_worst_figure_is_at_the_beams_edge_across_the_seam():
    angle_deg = np.arange(0.0, 360)
    off_deg = (angle_deg + 180) % 360 - 180
    co = one_frequency(angle_deg, np.maximum(-3 * (off_deg / 10) ** 2, -40))
    cross = one_frequency(angle_deg, np.clip(-35 - 0.5 * off_deg, -50, -20))
    (result,) = discrimination(co, cross)
    assert (result.frequency_hz, result.boresight_db) == (None, approx(35))
    assert (result.worst_deg, result.worst_in_beam_db) == (350, approx(-3 + 30))


@pytest.mark.parametrize("gated", [False, True])
def test_cross_cut_in_the_noise_gives_a_lower_bound(gated):
    co, cross = cuts(cross_polar_db=-80)
    raw = cross
    if gated:
        like = gate_cut(co)
        co, cross = like.cut, gate_cut(cross, like=like).cut
    for result in discrimination(co, cross, range(10, 190, 10), raw_cross=raw):
        assert result.boresight_is_bound
        assert result.worst_is_bound
        assert 40 < result.worst_in_beam_db <= result.boresight_db < 80
        assert [notice.code for notice in result.notices] == ["cross_polar_in_noise"]


def test_cross_cut_that_misses_the_beam_gives_nothing():
    angle_deg = np.arange(-90.0, 91)
    co = one_frequency(angle_deg, -3 * (angle_deg / 30) ** 2)
    (result,) = discrimination(co, one_frequency(angle_deg[140:], np.full(41, -30.0)))
    assert (result.boresight_db, result.worst_in_beam_db) == (None, None)
    assert [notice.code for notice in result.notices] == ["cross_polar_missing"]


def test_range_antenna_left_unturned_gets_a_notice():
    co, _ = cuts()
    assert [notice.code for notice in discrimination(co, co, [5])[0].notices] == ["cross_polar_high"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"level_unit": "dBi"}, "one unit"), ({"frequency_hz": np.array([2e9])}, "same sweep")],
)
def test_cuts_that_do_not_belong_together_are_refused(change, cause):
    co = Cut("E", np.arange(3.0), np.array([1e9]), np.ones((3, 1)))
    with pytest.raises(InputError, match=cause):
        discrimination(co, replace(co, **change))
