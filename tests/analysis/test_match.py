import numpy as np
import pytest
from pytest import approx
from support.beams import codes, read_sample

from antrange.analysis.match import measure_match, return_loss_db, swr
from antrange.records.data import Sweep
from antrange.records.errors import InputError


def match_of(s11, limit=2.0):
    return measure_match(Sweep(np.arange(1.0, len(s11) + 1) * 1e9, np.array(s11)), limit)


def test_swr_and_return_loss_follow_the_load():
    assert swr([0, (100 - 50) / (100 + 50), -0.5j]) == approx([1, 2, 3])
    assert return_loss_db(0.1j) == approx(20)
    assert np.isnan(swr([1, -1.001, np.nan])).all()


def test_bands_are_the_runs_at_or_under_the_limit():
    match = match_of([0.1, 1 / 3, 0.5, 0.05, 0.6, 0.2, 0.3])
    assert match.bands_hz == ((1e9, 2e9), (4e9, 4e9), (6e9, 7e9))
    assert (match.points, match.min_swr, match.min_swr_hz) == (7, approx(1.05 / 0.95), 4e9)
    assert not match.notices


def test_reflection_over_one_and_missing_points_are_in_no_band():
    match = match_of([0.2, 1.001, 0.1, np.nan, 0.2])
    assert match.bands_hz == ((1e9, 1e9), (3e9, 3e9), (5e9, 5e9))
    assert match.min_swr_hz == 3e9
    assert codes(match) == {"s11_over_one", "s11_gaps"}


@pytest.mark.parametrize(
    ("s11", "code"),
    [
        ([1.0, 1.4], "s11_over_one"),
        ([np.nan] * 3, "s11_not_measured"),
        ([1e-10] * 3, "s11_not_measured"),
        ([], "s11_not_measured"),
    ],
)
def test_a_sweep_with_no_swr_gives_none_and_the_reason(s11, code):
    match = match_of(s11)
    assert (match.min_swr, match.min_swr_hz, match.bands_hz, codes(match)) == (None, None, (), {code})


def test_a_limit_under_one_is_refused():
    with pytest.raises(InputError, match="above 1"):
        match_of([0.1], limit=0.5)


def test_the_measured_horn_is_best_matched_at_8_16_ghz():
    match = measure_match(read_sample("touchstone/rs_zva67_horn_2-18GHz_1.s2p").sweeps[0])
    assert (match.min_swr, match.min_swr_hz) == (approx(1.0344, abs=1e-4), approx(8.16e9))
