"""From the turntable to the far field. The truth is the solver's, or that of the antenna's own dipoles."""

import json

import numpy as np
import pytest
from pytest import approx
from support.runs import HORN, antrange
from support.scans import MANUAL, ONE_FREQUENCY, far_field_error, scan, sphere_keys

import antrange as ar
from antrange.analysis.horn.solver import solve
from antrange.mock_devices.vector_antennas import dipole_array, short_dipole, solved_horn, tilted_circular
from antrange.records.horn import PAPER_HORN

GAIN = {"method": "three-antenna"}


def sphere_of(measurement):
    (found,) = ar.analyse(measurement).summary()["spheres"]
    return found


def peak_gain_dbi(antenna):
    theta, phi = np.radians([20, 60])
    point_m = 1e4 * np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    return 20 * np.log10(1e4 * np.linalg.norm(antenna.electric_field(point_m, np.array([10e9]))))


@pytest.mark.slow
def test_the_circular_antenna_has_its_hand_axial_ratio_and_tilt_in_a_short_room(tmp_path):
    keys = sphere_keys({"step": "auto"}, range={"distance": "0.12 m", "antenna_radius": "45 mm"}, gain=GAIN)
    found, gain_dbi = sphere_of(scan(tmp_path, keys)[0]), peak_gain_dbi(tilted_circular())
    assert found["sense"] == "right"
    assert found["axial_ratio_db"] == approx(1.5, abs=0.1)
    assert [found["peak_theta_deg"], found["peak_phi_deg"]] == approx([20, 60], abs=0.3)
    assert found["directivity_dbi"] == approx(gain_dbi - 10 * np.log10(0.8), abs=0.05)
    assert found["gain_dbi"] == approx(gain_dbi, abs=0.15)
    assert found["efficiency"] == approx(0.8, abs=0.01)
    assert found["realised_gain_dbi"] == approx(gain_dbi + 10 * np.log10(1 - 0.2**2), abs=0.15)


def test_a_dipole_has_a_directivity_of_one_and_a_half(tmp_path):
    found = sphere_of(scan(tmp_path, sphere_keys(), antenna=short_dipole())[0])
    assert (found["directivity_dbi"], found["sense"]) == (approx(1.761, abs=0.01), "linear")


@pytest.mark.slow
def test_a_large_probe_is_corrected_from_its_own_measured_cuts(tmp_path):
    places_m = np.array([(x, y, 0) for x in (-1, 0, 1) for y in (-1, 0, 1)]) * 0.012
    probe = dipole_array(places_m, np.tile([1.0 + 0j, 0, 0], (9, 1)))
    scan(
        tmp_path / "probe",
        sphere_keys(None, roll=None, pattern=ONE_FREQUENCY | {"angles": {"step": 3}}),
        antenna=probe,
    )
    room = {"distance": "0.15 m", "antenna_radius": "45 mm"}
    keys = sphere_keys({"step": "auto", "probe": str(tmp_path / "probe")}, range=room)
    measurement, _ = scan(tmp_path / "run", keys, range_antenna=probe)
    corrected = far_field_error(ar.analyse(measurement).spheres[0].field, tilted_circular())
    (tmp_path / "run/probe/run.sqlite").unlink()
    without = ar.analyse(tmp_path / "run")
    assert "probe_not_read" in [notice.code for notice in without.notices]
    assert corrected < 10 ** (-45 / 20) < far_field_error(without.spheres[0].field, tilted_circular())


def test_a_sphere_alone_has_its_range_checked(tmp_path):
    measurement, _ = scan(tmp_path / "run", sphere_keys(range={"distance": "30 m", "antenna_size": "90 mm"}))
    (check,) = [check for check in ar.analyse(measurement).health if check.code == "far_field"]
    assert (check.status, check.values["needed_m"]) == ("good", approx(2 * 0.09**2 * 10e9 / 299_792_458))


def test_a_probe_that_cannot_serve_is_refused_before_the_run(tmp_path):
    (tmp_path / "levels.csv").write_text("angle (deg),level (dB)\n-30,-10\n-15,-3\n0,0\n15,-3\n30,-10\n")
    with pytest.raises(ar.InputError, match="with their phase"):
        scan(tmp_path / "run", sphere_keys({"probe": str(tmp_path / "levels.csv")}))


@pytest.fixture(scope="module")
def solution():
    return solve(PAPER_HORN, np.linspace(6e9, 10e9, 13))


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_the_demos_horn_at_a_third_of_its_far_field_distance_is_the_solvers(solution, tmp_path):
    antrange("demo", "--sphere", "-o", tmp_path / "demo")
    (found,) = json.loads((tmp_path / "demo/summary.json").read_text("utf-8"))["spheres"]
    realised_dbi = 20 * np.log10(np.linalg.norm(solution.far_field([0, 0, 1], 10e9)))
    assert found["directivity_dbi"] == approx(solution.directivity_dbi(10e9), abs=0.05)
    assert found["realised_gain_dbi"] == approx(realised_dbi, abs=0.15)
    field = ar.analyse(tmp_path / "demo").spheres[0].field
    errors = [far_field_error(field, solved_horn(solution, (6e9, 10e9)), column) for column in (0, 4, 8)]
    assert 20 * np.log10(max(errors)) < -45


@pytest.mark.slow
@pytest.mark.parametrize("step", [5, 15])
def test_one_table_and_a_roll_by_hand_every_15_degrees_give_the_directivity(solution, tmp_path, step):
    keys = sphere_keys({"step": step, "second_step": 15}, roll=MANUAL, horn=HORN, range={"distance": "5 m"})
    measurement, operator = scan(tmp_path, keys, antenna=solved_horn(solution, (6e9, 10e9)))
    assert sphere_of(measurement)["directivity_dbi"] == approx(solution.directivity_dbi(10e9), abs=0.3)
    assert operator.turns_of("probe") == [90]
