import numpy as np
from pytest import approx
from support.beams import CIRCLE, codes, cut_of, fullwave_cuts, gaussian

from antrange.analysis.beam.comparison import compare_cuts, compare_with_theory
from antrange.mock_devices.antennas import IdealHorn
from antrange.records.data import Cut
from antrange.records.horn import PAPER_HORN


def test_theory_matches_its_own_antenna_at_any_level_and_mounting_angle():
    angle_deg = np.arange(360.0)
    field = 0.003 * IdealHorn().field("E", angle_deg - 353.3, np.full(360, 10e9))
    found = compare_with_theory(Cut("E", angle_deg, np.array([10e9]), field[:, None]), 0, PAPER_HORN)
    assert found.rms_db < 0.01
    assert found.span_deg == approx((-21, 21), abs=1)


def test_the_full_wave_horn_is_narrower_than_theory_in_e_and_wider_in_h():
    e_plane, h_plane = (compare_with_theory(cut, 19, PAPER_HORN) for cut in fullwave_cuts())
    assert e_plane.worst_db < -2 < 2 < h_plane.worst_db


def test_two_gaussian_beams_differ_by_the_closed_form():
    fine_deg = np.arange(-180, 180, 0.1)
    cut, reference = (
        cut_of(fine_deg, gaussian(20)(fine_deg - 175)),
        cut_of(CIRCLE[::2], 5 * gaussian(25)(CIRCLE[::2])),
    )
    # The difference is a parabola, whose rms is its end value over sqrt(5); the cut is 10 dB down there.
    end_db = -10 * (1 - (20 / 25) ** 2)
    found = compare_cuts(cut, 0, reference, 0)
    assert (found.rms_db, found.worst_db) == approx((-end_db / 5**0.5, end_db), rel=0.01)


def test_with_no_beam_or_no_known_plane_there_is_no_comparison():
    flat, beam = cut_of(CIRCLE, np.ones(361)), cut_of(CIRCLE, gaussian(20)(CIRCLE), "phi=45")
    for found in (
        compare_cuts(flat, 0, beam, 0),
        compare_cuts(beam, 0, flat, 0),
        compare_with_theory(beam, 0, PAPER_HORN),
    ):
        assert (found.rms_db, codes(found)) == (None, {"no_comparison"})
