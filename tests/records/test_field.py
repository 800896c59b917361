"""Samples in any convention of angles land on one grid."""

import numpy as np
import pytest
from pytest import approx
from support.spheres import C, frame, skewed, turned

from antrange.records.errors import InputError
from antrange.records.field import SphereField, from_directions, from_positioner

HZ = np.array([C])
# How each stack turns the antenna in the room, and which of its axes are the grid's x, y and z.
STACKS = {
    "roll over azimuth": (lambda a, b: turned("y", -a) @ turned("z", -b), [0, 1, 2]),
    "azimuth over elevation": (lambda a, b: turned("x", b) @ turned("y", -a), [2, 0, 1]),
    "elevation over azimuth": (lambda a, b: turned("y", -a) @ turned("x", b), [1, 2, 0]),
}


@pytest.mark.parametrize(
    ("stack", "azimuths", "seconds"),
    [
        ("roll over azimuth", (0, 181), (0, 360)),
        ("roll over azimuth", (-180, 181), (0, 180)),
        ("roll over azimuth", (0, 360), (-90, 90)),
        ("azimuth over elevation", (-180, 180), (-90, 91)),
        ("elevation over azimuth", (-180, 180), (-90, 91)),
    ],
)
def test_a_scan_gives_the_antennas_own_field(stack, azimuths, seconds):
    antenna, (rotation, axes) = skewed(), STACKS[stack]
    azimuth, second = np.arange(*azimuths, 30.0), np.arange(*seconds, 30.0)
    seen = np.array([[antenna.moved(rotation(a, b)).far(np.eye(3)[2], C) for b in second] for a in azimuth])
    field = from_positioner(azimuth, second, HZ, seen[..., :1], seen[..., 1:2], stack)
    assert field.e_theta.shape == (7, 12, 1) and field.pole == "xyz"[axes[2]]
    truth = antenna.moved(np.eye(3)[axes]).components(field.theta_deg[:, None], field.phi_deg, C)
    assert np.array([field.e_theta, field.e_phi])[..., 0] == approx(truth, abs=1e-9)


def test_a_pole_sampled_once_is_filled_in_turned_axes():
    theta = np.array([0, 180, *[90] * 8], float)
    phi = np.array([45, 90, *range(0, 360, 45)], float)
    field = from_directions(theta, phi, HZ, *skewed().components(theta, phi, C)[..., None])
    outwards, along_theta, _ = frame(field.theta_deg[:, None], field.phi_deg)
    assert field.e_theta[..., 0] == approx((skewed().far(outwards, C) * along_theta).sum(-1))


def test_levels_without_phase_stay_real_and_positive():
    levels = np.ones((3, 2, 1))
    field = from_positioner(np.array([-90.0, 0, 90]), np.array([0.0, 90]), HZ, levels, 2 * levels)
    assert not field.has_phase and (field.e_theta == 1).all() and (field.e_phi == 2).all()


def test_a_field_of_the_wrong_shape_is_refused():
    with pytest.raises(InputError, match="theta, phi, frequency"):
        SphereField(np.array([0.0, 90]), np.array([0.0]), HZ, np.ones((1, 2, 1)), np.ones((1, 2, 1)))
