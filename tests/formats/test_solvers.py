"""HFSS, CST, FEKO, NEC-2 and MSI Planet, holding patterns with closed-form answers."""

import numpy as np
import pytest
from pytest import approx
from support.files import (
    beam,
    by_label,
    codes,
    cst_text,
    decibels,
    ffe_text,
    msi_text,
    nec_rows,
    nec_text,
    short_dipole,
    sphere_grid,
    table,
)

from antrange.analysis.sphere.directivity import sphere_directivity
from antrange.records.errors import InputError

DIPOLE_DBI = 10 * np.log10(1.5)


def hfss_text(theta, phi, e_theta, e_phi):
    heading = "Phi[deg],Theta[deg],abs(GainTheta),abs(GainPhi),abs(GainTotal)"
    return table(heading, phi, theta, e_theta**2, e_phi**2, e_theta**2 + e_phi**2)


WRITERS = {
    "cst": cst_text,
    "cst linear": lambda *field: cst_text(*field, linear=True),
    "feko": ffe_text,
    "nec": lambda *field: nec_text(nec_rows(*field)),
    "nec rows alone": nec_rows,
    "hfss": hfss_text,
}


def check_dipole(dataset):
    cuts = by_label(dataset)
    assert beam(cuts["E-plane"]).hpbw_deg == approx(90, abs=1)
    assert cuts["H-plane"].level_db == approx(DIPOLE_DBI, abs=0.01)
    assert sphere_directivity(dataset.spheres[0]).directivity_dbi == approx(DIPOLE_DBI, abs=0.03)
    assert dataset.simulated and cuts["E-plane"].level_unit == "dBi"


@pytest.mark.parametrize("axis", [(1, 0, 0), (0, 0, 1), (np.sqrt(3), 1, 0)])
@pytest.mark.parametrize("writer", WRITERS)
def test_a_sphere_gives_its_directivity_and_principal_planes(saved, writer, axis):
    grid = sphere_grid()
    check_dipole(saved(WRITERS[writer](*grid, *short_dipole(*grid, axis))))


@pytest.mark.parametrize(
    ("thetas", "phis"), [((-180, 170), (-90, 90)), ((0, 180), (-180, 180)), ((0, 350), (0, 170))]
)
def test_any_convention_of_angles_gives_the_same_sphere(saved, thetas, phis):
    grid = sphere_grid(10, thetas, phis)
    check_dipole(saved(cst_text(*grid, *short_dipole(*grid, (0, 1, 0)))))


@pytest.mark.parametrize("writer", ["cst", "feko", "nec"])
def test_a_solvers_file_survives_another_encoding_and_decimal_commas(saved, writer):
    grid = sphere_grid(15)
    text = WRITERS[writer](*grid, *short_dipole(*grid))
    lines = (line.replace(".", ",") if line.strip()[:1].isdigit() else line for line in text.splitlines())
    check_dipole(saved("\r\n".join(lines).replace(" -", " −").encode("utf-16")))


def test_a_tilted_beam_is_cut_along_great_circles(saved):
    theta, phi = sphere_grid(5)
    t, p, t0, p0 = np.radians(theta), np.radians(phi), np.radians(40), np.radians(130)
    cosine = np.maximum(np.sin(t) * np.sin(t0) * np.cos(p - p0) + np.cos(t) * np.cos(t0), 0)
    dataset = saved(table("Theta,Phi,Gain (dBi)", theta, phi, decibels(cosine**5)))
    assert list(by_label(dataset)) == ["phi=130", "across phi=130"]
    for cut in dataset.cuts:
        assert beam(cut).hpbw_deg == approx(2 * np.degrees(np.arccos(0.5**0.1)), rel=0.01)
    assert sphere_directivity(dataset.spheres[0]).directivity_dbi == approx(10 * np.log10(22), abs=0.03)


def test_any_cut_of_a_sphere_can_be_asked_for(saved):
    grid = sphere_grid()
    text = cst_text(*grid, *short_dipole(*grid))
    (cut,) = saved(text, cut="phi=40").cuts
    assert cut.level_db[:, 0] == approx(decibels(*short_dipole(cut.angle_deg, 40)))
    assert saved(text, cut="E").cuts[0].plane == "E"
    (between,) = saved(text, cut="phi=41").cuts
    assert between.level_db[:, 0] == approx(decibels(*short_dipole(between.angle_deg, 41)), abs=0.01)
    with pytest.raises(InputError, match="no cut phi=41"):
        saved(hfss_text(*grid, *short_dipole(*grid)), cut="phi=41")


def test_two_half_planes_join_into_one_cut(saved):
    theta, phi = np.tile(np.arange(0, 181, 5.0), 2), np.repeat([90.0, 270.0], 37)
    field = np.exp(-(((np.where(phi == 90, theta, -theta) - 10) / 30) ** 2))
    (cut,) = saved(cst_text(theta, phi, field, field)).cuts
    assert cut.plane == "phi=90" and beam(cut).peak_deg == approx(10, abs=0.1)
    assert beam(cut).hpbw_deg == approx(60 * np.sqrt(np.log(2) / 2), abs=0.3)


def test_a_grid_with_phi_along_the_top_is_a_sphere(saved):
    theta, phis = np.arange(0, 181, 10.0), range(0, 360, 10)
    columns = (decibels(*short_dipole(theta, phi)) for phi in phis)
    dataset = saved(table(",".join(["Theta\\Phi", *map(str, phis)]), theta, *columns))
    assert sphere_directivity(dataset.spheres[0]).directivity_dbi == approx(DIPOLE_DBI, abs=0.03)


def test_co_and_cross_over_a_sphere_are_added(saved):
    grid = sphere_grid()
    dataset = saved(table("Theta,Phi,Co (dB),Cross (dB)", *grid, *map(decibels, short_dipole(*grid))))
    assert sphere_directivity(dataset.spheres[0]).directivity_dbi == approx(DIPOLE_DBI, abs=0.03)


def test_each_frequency_has_a_sphere_and_a_column(saved):
    grid = sphere_grid(15)
    dataset = saved(ffe_text(*grid, *short_dipole(*grid), (2e9, 1e9)))
    assert sorted(sphere.frequency_hz for sphere in dataset.spheres) == [1e9, 2e9]
    assert [cut.frequency_hz.tolist() for cut in dataset.cuts] == [[1e9, 2e9]] * 2


def test_a_feko_file_that_is_cut_short_is_refused(saved):
    grid = sphere_grid(30)
    with pytest.raises(InputError, match="promises 91 directions and holds 90"):
        saved(ffe_text(*grid, *short_dipole(*grid)).rstrip().rpartition("\n")[0])


def test_nec_gives_the_feeds_reflection_at_each_frequency(saved):
    (sweep,) = saved(nec_text("", 300, 50 - 50j) + nec_text("", 290, 150 + 0j)).sweeps
    assert sweep.frequency_hz.tolist() == [290e6, 300e6] and sweep.s11 == approx([0.5, 0.2 - 0.4j])


def test_msi_values_are_attenuation(saved):
    dataset = saved(msi_text(), "panel.txt")
    horizontal, vertical = (beam(by_label(dataset)[name]) for name in ("horizontal", "vertical"))
    assert (horizontal.hpbw_deg, vertical.hpbw_deg, vertical.peak_deg) == approx((65, 12, 4), abs=0.2)
    assert dataset.cuts[0].frequency_hz.tolist() == [851e6] and "15.75 dBi" in dataset.read_as[0]
    assert dataset.title == "Panel 1" and not codes(dataset)


def test_an_msi_file_that_is_cut_short_is_refused(saved):
    with pytest.raises(InputError, match="promises 360 angles"):
        saved(msi_text()[:-200].rpartition("\n")[0])
