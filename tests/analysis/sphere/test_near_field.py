"""Near field to far field, against the exact fields of dipoles."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from support.spheres import C, Dipoles, aperture, error_db, frame, probe_cuts, probed, skewed, turned

from antrange.analysis.beam import measure_beams
from antrange.analysis.sphere._gate import gate_sphere
from antrange.analysis.sphere.figures import measure_sphere
from antrange.analysis.sphere.near_field import correct_cut, to_far_field
from antrange.analysis.sphere.probe import probe_from_cuts
from antrange.records.data import Cut
from antrange.records.errors import InputError

HZ = np.array([C])


def far_error_db(far, antenna, column=0, last_theta_deg=180):
    field, rows = far.field, far.field.theta_deg <= last_theta_deg
    truth = antenna.components(field.theta_deg[rows, None], field.phi_deg, field.frequency_hz[column])
    return error_db(np.array([field.e_theta, field.e_phi])[..., column][:, rows], truth)


def noisy(values, level_db, seed=0):
    noise = np.random.default_rng(seed).normal(size=(*values.shape, 2)) @ [1, 1j] / np.sqrt(2)
    return values + noise * 10 ** (level_db / 20)


@pytest.mark.parametrize("radius_m", [None, skewed().radius_m])
def test_the_far_field_of_a_skewed_antenna_is_exact(radius_m):
    near = skewed().field(7.5, [0.5 * C, C], 2.5, radius_m=radius_m)
    far = to_far_field(near)
    assert max(far_error_db(far, skewed(), column) for column in (0, 1)) < -80
    assert not far.undersampled.any() and not far.notices


def test_the_other_time_sign_gives_another_antenna():
    near = skewed().field(9, C, 2.5)
    far = to_far_field(replace(near, e_theta=near.e_theta.conj(), e_phi=near.e_phi.conj()))
    assert measure_sphere(far.field).sense == "right" and far_error_db(far, skewed()) > -6


def test_a_grid_that_starts_off_zero_and_misses_the_poles():
    theta_deg, phi_deg = np.arange(3.75, 180, 7.5), np.arange(4, 360, 8.0)
    parts = skewed().components(theta_deg[:, None], phi_deg, C, 3.0)[..., None]
    near = replace(
        skewed().field(90, C, 3.0), theta_deg=theta_deg, phi_deg=phi_deg, e_theta=parts[0], e_phi=parts[1]
    )
    assert far_error_db(to_far_field(near), skewed()) < -80


def test_coarse_steps_are_noticed():
    assert to_far_field(aperture(10, 10).field(15, C, 8.0)).undersampled.all()


@pytest.mark.parametrize(("noise_db", "within_db"), [(-70, -45), (-45, -30)])
def test_a_truncated_scan_is_trusted_only_so_far(noise_db, within_db):
    antenna = aperture(6, 6)
    near = antenna.field(7.5, C, 8.0, last_theta_deg=120, radius_m=antenna.radius_m)
    level_db = noise_db + 20 * np.log10(np.abs(near.e_theta).max())
    far = to_far_field(
        replace(near, e_theta=noisy(near.e_theta, level_db), e_phi=noisy(near.e_phi, level_db, 1))
    )
    last_deg = 120 - np.degrees(np.arcsin(antenna.radius_m / 8))
    assert far.field.trusted_deg == approx((0, last_deg))
    assert far_error_db(far, antenna, 0, last_deg) < within_db
    low_dbi, high_dbi = measure_sphere(far.field).bounds_dbi
    assert low_dbi < antenna.peak(C)[2] < high_dbi


@pytest.mark.parametrize(("noise_db", "within_db"), [(-200, -40), (-45, -38)])
def test_the_probes_own_cuts_correct_for_it(noise_db, within_db):
    antenna, horn = aperture(6, 6, (1, 0.4j, 0)).moved(turned("y", 10)), aperture(3, 3)
    near = probed(antenna, horn, 7.5, 5.0)
    cuts = [replace(cut, amplitude=noisy(cut.amplitude, noise_db)) for cut in probe_cuts(horn)]
    assert far_error_db(to_far_field(near), antenna) > -22
    assert far_error_db(to_far_field(near, probe_from_cuts(*cuts, HZ)), antenna) < within_db


def test_a_dipoles_cuts_change_nothing():
    near, dipole = skewed().field(9, C, 2.5), Dipoles([[0, 0, 0]], [[1, 0, 0]])
    assert far_error_db(to_far_field(near, probe_from_cuts(*probe_cuts(dipole), HZ)), skewed()) < -70


def test_half_a_turn_of_the_probe_is_enough():
    antenna, horn = aperture(6, 6), aperture(3, 3)
    probe = probe_from_cuts(*probe_cuts(horn, np.arange(-90, 91, 3.0)), HZ)
    assert far_error_db(to_far_field(probed(antenna, horn, 7.5, 5.0), probe), antenna) < -35


def test_what_cannot_be_transformed_says_why():
    near, (e_cut, h_cut) = skewed().field(30, C, 2.5), probe_cuts(aperture(2, 2))
    holed = near.e_theta.copy()
    holed[3, 2] = np.nan
    for changes, cause in [
        ({"e_theta": np.abs(near.e_theta), "e_phi": np.abs(near.e_phi)}, "needs the phase"),
        ({"e_theta": holed}, "every sample"),
        ({"radius_m": 3.0}, "within the antenna's radius"),
        ({"frequency_hz": np.array([np.nan])}, "needs the frequency"),
        ({"distance_m": np.inf}, "far field already"),
    ]:
        with pytest.raises(InputError, match=cause):
            to_far_field(replace(near, **changes))
    with pytest.raises(InputError, match="over the sphere's band"):
        probe_from_cuts(e_cut, h_cut, 2 * HZ)
    with pytest.raises(InputError, match="beam at 0 deg"):
        probe_from_cuts(replace(e_cut, angle_deg=e_cut.angle_deg + 180), h_cut, HZ)


@pytest.mark.parametrize(("plane", "span_deg"), [("E", 180), ("H", 180), ("H", 90)])
def test_one_cut_regains_its_width_but_not_its_gain(plane, span_deg):
    antenna = aperture(16, 12, (1, 0, 0) if plane == "E" else (0, 1, 0))
    angle_deg = np.arange(-span_deg, span_deg + 0.5, 1.0)
    near, truth = (
        Cut(plane, angle_deg, HZ, antenna.components(angle_deg, 0, C, distance)[int(plane == "H"), :, None])
        for distance in (16.0, None)
    )
    raw, mended, true = (measure_beams(cut)[0] for cut in (near, correct_cut(near, 16.0)[0], truth))
    assert raw.hpbw_deg > 1.5 * true.hpbw_deg and mended.hpbw_deg == approx(true.hpbw_deg, rel=0.02)
    assert raw.peak_db < mended.peak_db < true.peak_db - 0.5


def test_the_gate_takes_an_echo_out_of_a_whole_sphere():
    antenna = aperture(2, 2, (1, 0.5j, 0), 10e9).moved(shift=(0.06, -0.04, 0.1))
    frequency_hz = np.linspace(6e9, 14e9, 161)
    clean = antenna.field(15, frequency_hz, 1.5)
    outwards = frame(clean.theta_deg[:, None] + 40, clean.phi_deg)[0]
    echo = np.stack([antenna.far(outwards, hz)[..., 0] for hz in frequency_hz], -1)
    echo *= 0.3 * np.exp(-2j * np.pi * frequency_hz * 3.3 / C)
    gated = gate_sphere(replace(clean, e_theta=clean.e_theta + echo, e_phi=clean.e_phi - echo)).field
    ours, truth = (np.array([field.e_theta, field.e_phi])[..., 20:-20] for field in (gated, clean))
    assert error_db(ours, truth) < -45
