"""Directivity, polarisation and cuts of a far field, against directly summed dipoles and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from support.spheres import C, Dipoles, aperture, error_db, frame, skewed, turned

from antrange.analysis.sphere import _polarisation as polarisation
from antrange.analysis.sphere._checks import misfit_db, pole_error_db
from antrange.analysis.sphere._pattern import Pattern
from antrange.analysis.sphere.cuts import cut_through, principal_cuts, total_power, upright
from antrange.analysis.sphere.figures import measure_levels, measure_sphere
from antrange.analysis.sphere.sampling import highest_degree, largest_step_deg
from antrange.records.data import Sphere
from antrange.records.errors import InputError

DIPOLE_DBI = 10 * np.log10(1.5)


def dipole(*moment):
    return Dipoles([[0, 0, 0]], [moment])


def without_phase(field):
    return replace(field, e_theta=np.abs(field.e_theta), e_phi=np.abs(field.e_phi))


def codes(figures):
    return {notice.code for notice in figures.notices + figures.polarisation_notices}


def test_the_sampling_rule():
    assert highest_degree(0.2, 18.5e9) == 93 and largest_step_deg(0.2, 18.5e9) == approx(180 / 94)
    assert highest_degree(0.01, 1e9) == 11


@pytest.mark.parametrize(("moment", "hand"), [((1, -1j, 0), "right"), ((1, 1j, 0), "left")])
def test_x_minus_jy_is_right_handed_along_z(moment, hand):
    figures = measure_sphere(dipole(*moment).field(15, C))
    assert (figures.sense, figures.peak_theta_deg, figures.tilt_deg) == (hand, 0, None)
    assert figures.axial_ratio_db == approx(0, abs=1e-6) and "sphere_no_tilt" in codes(figures)
    assert figures.directivity_dbi == approx(DIPOLE_DBI) == figures.partial_dbi[hand]
    assert figures.partial_dbi["x"] == approx(DIPOLE_DBI - 10 * np.log10(2))
    assert figures.power_share[hand] == approx(0.5)


def test_an_ellipse_has_the_ratio_and_tilt_it_was_made_with():
    figures = measure_sphere(dipole(1, -0.5j, 0).moved(turned("z", 30)).field(15, C))
    assert (figures.axial_ratio_db, figures.tilt_deg) == approx((20 * np.log10(2), 30))
    assert figures.sense == "right"
    linear = measure_sphere(dipole(1, 1, 0).field(15, C))
    assert (linear.sense, linear.axial_ratio_db, linear.tilt_deg) == ("linear", 100, approx(45))


@pytest.mark.parametrize(
    ("step_deg", "phase", "within"), [(10, True, 1e-4), (10, False, 0.03), (5, False, 3e-3)]
)
def test_a_peak_between_the_samples_is_found(step_deg, phase, within):
    antenna = skewed().moved(turned("y", 3))
    field = antenna.field(step_deg, C)
    figures = measure_sphere(field if phase else without_phase(field))
    theta_deg, phi_deg, directivity_dbi = antenna.peak(C)
    assert figures.directivity_dbi == approx(directivity_dbi, abs=within)
    assert (figures.peak_theta_deg, figures.peak_phi_deg) == approx(
        (theta_deg, phi_deg), abs=20 * within + 0.02
    )
    assert figures.sense == ("left" if phase else None) and ("sphere_no_phase" in codes(figures)) != phase


def test_a_beam_one_step_wide_is_measured_exactly():
    antenna = aperture(14, 14).moved(turned("x", 47))
    figures = measure_sphere(antenna.field(5, C))
    assert figures.directivity_dbi == approx(antenna.peak(C)[2], abs=0.005) and not figures.notices


def test_a_phase_too_quick_for_the_grid_does_no_harm():
    far_off = skewed().moved(shift=(7, -5, 9))
    field, truth = far_off.field(6, C), measure_sphere(skewed().field(6, C))
    assert not Pattern(field).is_resolved
    figures = measure_sphere(field)
    assert (figures.directivity_dbi, figures.axial_ratio_db) == approx(
        (truth.directivity_dbi, truth.axial_ratio_db), abs=0.01
    )
    assert figures.tilt_from_x_deg == approx(truth.tilt_from_x_deg, abs=0.1)


def test_a_flat_top_gains_no_overshoot():
    theta, phi = np.arange(0, 181, 2.0), np.arange(0, 360, 10.0)
    level_db = np.where(theta[:, None] < 61, 0.0, -80.0) + 0 * phi
    figures = measure_levels(Sphere(theta, phi, level_db, 1e9))
    assert figures.directivity_dbi == approx(10 * np.log10(2 / (1 - np.cos(np.radians(61)))), abs=0.01)


@pytest.mark.parametrize(("pole", "axes"), [("y", [2, 0, 1]), ("x", [1, 2, 0])])
def test_a_scan_about_another_pole_gives_the_same_antenna(pole, axes):
    field, plain = skewed().moved(np.eye(3)[axes]).field(9, C, pole=pole), skewed().field(9, C)
    figures, truth = measure_sphere(field), measure_sphere(plain)
    for name in ("directivity_dbi", "peak_theta_deg", "peak_phi_deg", "axial_ratio_db", "tilt_deg"):
        assert getattr(figures, name) == approx(getattr(truth, name), abs=0.05)
    assert figures.sense == "left"
    assert upright(field).e_phi == approx(plain.e_phi, abs=1e-3)
    assert total_power(without_phase(field), 0).level_db.max() == approx(truth.peak_db, abs=0.2)


def test_a_gain_pattern_gives_its_efficiency():
    field = dipole(0, 0, np.sqrt(1.5 * 0.8)).field(15, C, quantity="gain")
    figures = measure_sphere(field)
    assert (figures.efficiency, figures.gain_dbi) == approx((0.8, 10 * np.log10(1.2)))
    assert measure_sphere(replace(field, quantity="directivity")).efficiency is None


def test_a_truncated_sphere_is_bounded():
    ring = measure_sphere(dipole(0, 0, 1).field(5, C, last_theta_deg=120))
    assert ring.directivity_dbi is None and ring.bounds_dbi[0] < DIPOLE_DBI < ring.bounds_dbi[1]
    beam = measure_sphere(aperture(6, 6).field(5, C, last_theta_deg=150))
    assert beam.directivity_dbi == approx(aperture(6, 6).peak(C)[2], abs=0.05) and "sphere_partial" in codes(
        beam
    )


@pytest.mark.parametrize("name", polarisation.COMPONENTS)
def test_any_cut_of_any_component(name):
    cut = cut_through(skewed().field(9, C), phi_deg=41, component=name)
    outwards, along_theta, along_phi = frame(cut.angle_deg, 41)
    along_x, along_y = (
        along_theta * np.cos(np.radians(turn)) - along_phi * np.sin(np.radians(turn)) for turn in (41, -49)
    )
    hands = {"right": along_theta - 1j * along_phi, "left": along_theta + 1j * along_phi}
    axes = {"theta": along_theta, "phi": along_phi, "x": along_x, "y": along_y}
    axis = axes[name] if name in axes else hands[name] / np.sqrt(2)
    assert cut.amplitude[:, 0] == approx((skewed().far(outwards, C) * axis.conj()).sum(-1), abs=2e-3)


def test_a_cone_between_the_rings():
    cut = cut_through(without_phase(skewed().field(5, C)), theta_deg=22)
    truth = np.linalg.norm(skewed().components(22, cut.angle_deg, C), axis=0)
    assert error_db(cut.amplitude.T, truth[None]) < -50
    with pytest.raises(InputError, match="needs the phase"):
        cut_through(without_phase(skewed().field(30, C)), phi_deg=0, component="left")


def test_the_principal_planes_follow_the_polarisation_and_the_beam():
    e_cut, h_cut = principal_cuts(dipole(np.sqrt(3), 1, 0).field(15, C))
    assert (e_cut.plane, h_cut.plane) == ("E", "H") and h_cut.amplitude == approx(2)
    assert e_cut.amplitude[:, 0] == approx(2 * np.abs(np.cos(np.radians(e_cut.angle_deg))), abs=1e-6)
    tilted = aperture(4, 4).moved(turned("y", 40)).field(9, C)
    along, across = principal_cuts(tilted)
    assert [cut.angle_deg[cut.amplitude.argmax()] for cut in (along, across)] == [40, 0]


def test_a_reversed_channel_fails_both_checks():
    field = skewed().field(9, C)
    assert pole_error_db(field) < -200 and misfit_db(field, [0]) < -80
    wrong = replace(field, e_phi=-field.e_phi)
    assert pole_error_db(wrong) > -10 and misfit_db(wrong, [0]) > -20
