"""Other people's files, against answers that were worked out without this package."""

import pytest
from pytest import approx
from support.beams import cut_of, directivities, read_sample

from antrange.analysis.beam import measure_beams
from antrange.analysis.directivity import sphere_directivity


@pytest.mark.parametrize(
    ("plane", "widths_deg"), [("E", [60.2, 24.5, 24.1, 20.3, 26.9]), ("H", [56.3, 29.2, 16.7, 12.6, 9.9])]
)
def test_a_measured_horn_has_the_widths_that_its_samples_show(plane, widths_deg):
    (cut,) = read_sample(f"patterns/turntable/horn_2-18GHz_{plane}_plane.csv").cuts
    assert [beam.hpbw_deg for beam in measure_beams(cut)] == approx(widths_deg, abs=1, rel=0.03)


def test_two_cuts_of_a_yagi_give_the_solvers_directivity():
    first, second = read_sample("nec/yagi6_cuts_1deg.out").cuts
    assert directivities(first, second)[0].integrated_dbi == approx(11.88, abs=0.5)


def test_a_patch_has_the_solvers_directivity_from_its_sphere_and_from_two_cuts():
    (sphere,) = read_sample("patterns/feko/patch_sphere.ffe").spheres
    assert sphere_directivity(sphere).directivity_dbi == approx(8.81, abs=0.1)
    field = dict(zip(sphere.phi_deg, 10 ** (sphere.level_db.T / 20), strict=True))
    angle_deg = [*-sphere.theta_deg[:0:-1], *sphere.theta_deg]
    cuts = (cut_of(angle_deg, [*field[phi + 180][:0:-1], *field[phi]]) for phi in (0, 90))
    assert directivities(*cuts)[0].integrated_dbi == approx(8.81, abs=0.5)


def test_waves_on_a_measured_beam_do_not_hide_the_lobe_on_its_flank():
    """The readings climb from -11.4 dB to -8.9 dB, 75 deg from the peak."""
    cut = read_sample("patterns/turntable/continuous_rotation_semicolon.csv").cuts[1]
    assert measure_beams(cut)[0].sidelobe_db == approx(-8.9, abs=0.1)
