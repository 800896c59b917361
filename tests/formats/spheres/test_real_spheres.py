"""Other programs' spheres against the answers in their ANSWERS.tsv. ANTRANGE_SAMPLES names the folder."""

import os
import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from support.spheres import error_db

import antrange as ar
from antrange.analysis.sphere import _polarisation as polarisation
from antrange.analysis.sphere._pattern import Pattern

FOLDER = Path(os.environ.get("ANTRANGE_SAMPLES", "no such folder")) / "spheres"
if not FOLDER.is_dir():
    pytest.skip("ANTRANGE_SAMPLES does not name the folder of real files", allow_module_level=True)

NEC = "nec2c_crossed_yagi_sphere.out"


@cache
def sphere_of(name, near_field=None):
    (result,) = ar.analyse(FOLDER / name, near_field=near_field).spheres
    return result.figures[len(result.figures) // 2], result.field


def difference_db(field, truth):
    ours = Pattern(field).at(truth.theta_deg[:, None], truth.phi_deg)
    return error_db(np.array(ours), np.array([truth.e_theta, truth.e_phi])[..., 0])


def efficiency_db(figures):
    return 10 * np.log10(figures.efficiency)


@pytest.mark.parametrize(
    ("name", "near_field", "directivity_dbi"),
    [
        ("ticra_rhcp_element.sph", None, 11.316),
        ("ticra_rhcp_element.cut", None, 11.316),
        ("feko_hertzian_xy_dipole.sph", None, 1.761),
        ("feko_crossed_dipoles_lhcp_up.sph", None, 1.761),
        ("satimo_patch_near_2450MHz.trx", None, 8.04),
        ("satimo_patch_far_2450MHz.txt", None, 8.070),
        ("cst_theta_phi.txt", None, 6.747),
        ("cst_left_right_ludwig3.txt", None, 6.747),
        ("feko_sinuous_far_field.out", None, 9.8467),
        (NEC, None, 10.93),
        (NEC, "2 m", 10.93),
    ],
)
def test_the_directivity(name, near_field, directivity_dbi):
    assert sphere_of(name, near_field)[0].directivity_dbi == approx(directivity_dbi, abs=0.01)


@pytest.mark.parametrize("name", ["ticra_rhcp_element.sph", "ticra_rhcp_element.cut"])
def test_ticras_element_is_right_handed(name):
    figures, field = sphere_of(name)
    assert (figures.gain_dbi, efficiency_db(figures)) == approx((11.198, 10 * np.log10(0.9733667)), abs=0.005)
    assert figures.sense == "right" and figures.power_share["right"] == approx(0.9296, abs=1e-4)
    assert figures.peak_theta_deg == approx(6, abs=0.5)
    assert polarisation.axial_ratio_db(*Pattern(field).at(0, 0)) == approx(0.104, abs=0.002)


def test_ticras_modes_give_its_cuts_with_their_phase():
    assert difference_db(*(sphere_of(f"ticra_rhcp_element.{kind}")[1] for kind in ("sph", "cut"))) < -150


def test_fekos_modes_give_its_volts():
    linear, field = sphere_of("feko_hertzian_xy_dipole.sph")
    assert Pattern(field).at(0, 0) == approx((-133.194j, -133.194j), abs=1e-3)
    assert (linear.sense, linear.tilt_deg) == ("linear", approx(45))
    circular, field = sphere_of("feko_crossed_dipoles_lhcp_up.sph")
    assert Pattern(field).at(0, 0) == approx((-31.416j, 31.416), abs=1e-3)
    assert (circular.sense, polarisation.sense(*Pattern(field).at(180, 0))) == ("left", "right")


def test_satimos_scan_gives_its_makers_far_field():
    (near, _), (far, _) = (
        sphere_of("satimo_patch_near_2450MHz.trx"),
        sphere_of("satimo_patch_far_2450MHz.txt"),
    )
    assert (far.gain_dbi, efficiency_db(far)) == approx((7.071, 10 * np.log10(0.794356)), abs=0.01)
    assert near.directivity_dbi == approx(far.directivity_dbi, abs=0.05)
    for figures in (near, far):
        assert (figures.peak_theta_deg, figures.peak_phi_deg) == approx((94.3, 181.5), abs=1.5)


def test_csts_two_exports_are_one_field_with_its_own_axial_ratio():
    field = sphere_of("cst_theta_phi.txt")[1]
    assert difference_db(sphere_of("cst_left_right_ludwig3.txt")[1], field) < -60
    theta, phi, total, *_, ratio = np.loadtxt(FOLDER / "cst_theta_phi.txt", skiprows=2).T
    kept = (ratio < 30) & (total > total.max() / 10)
    ours_db = polarisation.axial_ratio_db(*Pattern(field).at(theta[kept], phi[kept]))
    assert kept.sum() > 100 and ours_db == approx(20 * np.log10(ratio[kept]), abs=0.05)


def test_fekos_report_states_the_same_ellipse_on_every_row():
    figures, field = sphere_of("feko_sinuous_far_field.out")
    assert (figures.power_share["theta"], figures.power_share["right"]) == approx((0.3858, 0.4946), abs=5e-4)
    text = (FOLDER / "feko_sinuous_far_field.out").read_text()
    rows = [line.split() for line in text.splitlines() if re.search("(LEFT|RIGHT|LINEAR) *$", line)]
    rows = [row for row in rows if float(row[8]) > -10]
    theta, phi, ratio, tilt = np.array([[row[0], row[1], row[9], row[10]] for row in rows], float).T
    parts = Pattern(field).at(theta, phi)
    assert 10 ** (-polarisation.axial_ratio_db(*parts) / 20) == approx(ratio, abs=3e-4)
    assert (polarisation.tilt_deg(*parts) - tilt + 90) % 180 == approx(90, abs=0.05)
    clear = np.flatnonzero(np.abs(ratio - 0.01) > 3e-4)
    assert all(polarisation.sense(parts[0][row], parts[1][row]) == rows[row][-1].lower() for row in clear)


def test_necs_near_field_gives_its_far_field():
    (printed, truth), (_, field) = sphere_of(NEC), sphere_of(NEC, "2 m")
    assert printed.gain_dbi == approx(10.90, abs=0.01)
    assert efficiency_db(printed) == approx(10 * np.log10(0.98773), abs=0.05)
    parts = Pattern(field).at(15, 35)
    assert polarisation.axial_ratio_db(*parts) == approx(-20 * np.log10(0.7736), abs=0.01)
    assert (polarisation.tilt_deg(*parts), polarisation.sense(*parts)) == (approx(13.97, abs=0.1), "left")
    ours = np.array(Pattern(field).at(truth.theta_deg[:, None], truth.phi_deg))
    theirs = np.array([truth.e_theta, truth.e_phi])[..., 0]
    assert error_db(ours * np.linalg.norm(theirs) / np.linalg.norm(ours), theirs) < -60
