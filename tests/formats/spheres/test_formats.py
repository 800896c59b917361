"""Each format of spheres, written here from exact dipole fields as its program would write it."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from support.spheres import C, error_db, frame, skewed

from antrange.analysis.sphere.figures import measure_levels, measure_sphere
from antrange.formats.export import export
from antrange.formats.reading import read
from antrange.records.data import Dataset
from antrange.records.errors import InputError

THETAS, PHIS = np.arange(0, 181, 10.0), np.arange(0, 361, 10.0)
SIGNED = np.arange(-180, 181, 10.0)


def sampled(thetas=THETAS, phis=PHIS, hz=C):
    """Theta, phi and both components, with theta changing fastest."""
    theta, phi = (axis.ravel() for axis in np.meshgrid(thetas, phis))
    return theta, phi, *skewed().components(theta, phi, hz)


def rows(*columns, mark=" "):
    parts = [
        part for each in columns for part in ([each.real, each.imag] if np.iscomplexobj(each) else [each])
    ]
    return "".join(mark.join(f"{value:.7E}" for value in row) + "\n" for row in zip(*parts, strict=True))


def polar(*parts):
    return [each for part in parts for each in (np.abs(part), np.angle(part, deg=True))]


def along_x_and_y(phi, e_theta, e_phi):
    cosine, sine = np.cos(np.radians(phi)), np.sin(np.radians(phi))
    return e_theta * cosine - e_phi * sine, e_theta * sine + e_phi * cosine


def hands(one, other):
    return (one + 1j * other) / np.sqrt(2), (one - 1j * other) / np.sqrt(2)


def grasp(kind, thetas=THETAS, phis=PHIS):
    text = ""
    for phi in phis:
        parts = sampled(thetas, [phi])[2:]
        parts = {1: parts, 3: along_x_and_y(phi, *parts), 2: hands(*along_x_and_y(phi, *parts))}[kind]
        text += f"Field data in cuts\n{thetas[0]} 10.0 {thetas.size} {phi} {kind} 1 2\n{rows(*parts)}"
    return text


def conical():
    return "".join(f"ring\n0 10 37 {theta} 1 2 2\n{rows(*sampled([theta])[2:])}" for theta in THETAS)


def ffd():
    return "0 180 19\n0 360 37\n" + "".join(rows(*sampled([theta])[2:]) for theta in THETAS)


def ffs():
    theta, phi, *parts = sampled()
    return (
        "// CST Farfield Source File\n\n// #Frequencies\n1\n\n"
        "// Radiated/Accepted/Stimulated Power , Frequency\n"
        f"0.3\n0.4\n0.5\n{C}\n\n// >> Total #phi samples, total #theta samples\n37 19\n\n// >> Phi, Theta\n"
    ) + rows(phi, theta, *parts)


def cst(names, convert):
    theta, phi, *parts = sampled()
    heading = "Theta [deg.] Phi [deg.] Abs(V )[V ]" + "".join(
        f" Abs({n})[V ] Phase({n})[deg.]" for n in names
    )
    return f"{heading}\n-----\n" + rows(theta, phi, np.hypot(*np.abs(parts)), *polar(*convert(phi, *parts)))


def satenv():
    theta, phi, e_theta, e_phi = sampled(SIGNED, PHIS[:18])
    signs = np.where(theta > 0, 1, -1)
    names = [f"E({axis}). {part} part" for axis in ("Phi", "Theta") for part in ("Real", "Imaginary")]
    body = rows(np.radians(phi), np.radians(theta), -e_phi * signs, e_theta * signs, mark="\t")
    return "2\nFrequency=300(MHz)\n\n" + "\t".join(["Phi", "Theta", *names]) + "\n" + body


def trx():
    e_theta, e_phi = sampled(SIGNED[1:-1], PHIS[:18])[2:]
    reach = np.radians(170)
    channels = "".join(f"Polar {axis} {part} Part\n13\n" for axis in "HV" for part in ("Real", "Imaginary"))
    return (
        f"TRXV5\n3\n4\n0\n1\ndouble ArchRadius=900\nFrequency\n5 1 {C} {C} LIN\nAzimuth\n7 18 0 {reach} LIN\n"
        f"Elevation\n7 35 {-reach} {reach} LIN\n{channels}{rows(e_phi, e_theta)}"
    )


def feko_report():
    theta, phi, *parts = sampled()
    total_db = 10 * np.log10((np.abs(parts) ** 2).sum(axis=0))
    body = rows(theta, phi, *polar(*parts), *[total_db] * 5).replace("\n", " LEFT\n")
    return f" FREQ = {C:.5E}\n LOCATION ETHETA EPHI gain in dB POLARISATION\n THETA PHI\n{body}\n end"


def table(heading, columns, **grid):
    return f"{heading}\n" + rows(*columns(*sampled(**grid)), mark=",")


def cartesian(theta, phi, *_):
    return theta, phi, *skewed().far(frame(theta, phi)[0], C).T


OURS = "frequency_hz,theta_deg,phi_deg,etheta_re,etheta_im,ephi_re,ephi_im"
WRITERS = {
    "grasp": lambda: grasp(1),
    "grasp circular": lambda: grasp(2),
    "grasp ludwig 3, signed theta": lambda: grasp(3, SIGNED, PHIS[:18]),
    "grasp conical": conical,
    "ffd": ffd,
    "ffs": ffs,
    "cst": lambda: cst(["Theta", "Phi  "], lambda _, *parts: parts),
    "cst ludwig 3": lambda: cst(["Horiz", "Verti"], along_x_and_y),
    "cst circular": lambda: cst(["Left ", "Right"], lambda _, *parts: hands(*parts)[::-1]),
    "cst circular ludwig 3": lambda: cst(
        ["Left ", "Right"], lambda *each: hands(*along_x_and_y(*each))[::-1]
    ),
    "satenv": satenv,
    "trx": trx,
    "feko report": feko_report,
    "our table": lambda: table(OURS, lambda theta, *rest: (0 * theta + C, theta, *rest)),
    "table that does not negate": lambda: table(
        OURS,
        lambda t, p, *parts: (0 * t + C, t, p, *(parts * np.where(t < 0, -1, 1))),
        thetas=SIGNED[1:],
        phis=PHIS[:18],
    ),
    "hfss report": lambda: table(
        "Theta [deg],Phi [deg],mag(rETheta) [mV],ang_deg(rETheta) [deg],mag(rEPhi) [V],ang_deg(rEPhi) [deg]",
        lambda theta, phi, e_theta, e_phi: (theta, phi, *polar(1000 * e_theta, e_phi)),
    ),
    "cartesian table": lambda: table("theta,phi,Re(Ex),Im(Ex),Re(Ey),Im(Ey),Re(Ez),Im(Ez)", cartesian),
}


def shape_error_db(field):
    """Against the truth, apart from one real factor."""
    ours = np.array([field.e_theta, field.e_phi])[..., 0]
    truth = skewed().components(field.theta_deg[:, None], field.phi_deg, C)
    return error_db(ours * np.linalg.norm(truth) / np.linalg.norm(ours), truth)


@pytest.mark.parametrize("writer", WRITERS)
def test_a_file_keeps_both_components_and_their_phase(saved, writer):
    (field,) = saved(WRITERS[writer]()).fields
    assert field.phi_deg.size == 36 and shape_error_db(field) < -80


@pytest.mark.parametrize("writer", ["grasp", "ffd", "ffs", "trx"])
def test_a_file_that_is_cut_short_or_too_long_is_refused(saved, writer):
    lines = WRITERS[writer]().splitlines()
    with pytest.raises(InputError, match="ends before all"):
        saved("\n".join(lines[:-3]))
    with pytest.raises(InputError, match="more than its header promises"):
        saved("\n".join(lines + lines[-3:]))


def test_a_source_file_gives_the_gain_for_its_accepted_power(saved):
    figures = measure_sphere(saved(ffs()).fields[0])
    assert figures.efficiency == approx(4 * np.pi * skewed().mean_power(C) / (2 * 376.7303) / 0.4, rel=1e-4)


def test_the_modes_of_crossed_dipoles_turn_as_ticra_defines_them(saved):
    """Q2 of n = 1 in the first row of its pair, conjugated, goes as exp(+j phi): left-handed along +z."""
    header = "Freq [GHz]: 2.5\nSWE\n4 8 1 1\nangles\n0 0 0 0 0\n0 0 0 0 0\nname\nname\n"
    (field,) = saved(f"{header}0 0\n0 0 0 0\n1 0.4\n0 0 0.8944272 0\n0 0 0 0\n").fields
    figures = measure_sphere(field)
    assert (figures.frequency_hz, figures.sense, figures.peak_theta_deg) == (2.5e9, "left", 0)
    assert (figures.directivity_dbi, figures.efficiency) == approx((10 * np.log10(1.5), 0.8))


def test_a_slanted_dipoles_modes_need_their_conjugate(saved):
    """As FEKO writes a dipole along x + y. With the other time sign it would lie along x - y."""
    header = "SWE by FEKO\nname\n4 8 1 1 1\nFrequency = 3.0E+008 Hz\n0 0 0 0 0\n0 0 0 0 0\n\n\n"
    figures = measure_sphere(saved(f"{header}0 0\n0 0 0 0\n1 2\n0 0 -1 -1\n0 0 1 -1\n").fields[0])
    assert (figures.frequency_hz, figures.tilt_deg, figures.gain_dbi) == (3e8, approx(45), None)


def test_unnamed_sets_of_cuts_stay_apart(saved):
    assert [field.antenna for field in saved(grasp(1) + grasp(3)).fields] == ["set 1", "set 2"]


def test_an_nsi_sphere_adds_its_two_polarisations(saved):
    theta, phi, *parts = sampled()
    text = "Beam Pol Sw Frequency\n---- ----\n1 Dual-pol 0.3000 GHz\n"
    for name, part in zip("PX", along_x_and_y(phi, *parts), strict=True):
        text += f"Theta (deg) Phi (deg) Amp Phase {name}-pol Data starts on next line:\n"
        text += rows(theta, phi, 20 * np.log10(np.abs(part)), np.angle(part, deg=True))
    (sphere,) = saved(text).spheres
    assert sphere.frequency_hz == 3e8
    assert measure_levels(sphere).directivity_dbi == approx(skewed().peak(C)[2], abs=0.03)


@pytest.mark.parametrize(
    ("heading", "first", "second", "to_angles"),
    [
        ("Theta,Phi", THETAS, PHIS[:-1], lambda a, b: (a, b)),
        ("Elevation,Azimuth", THETAS - 90, PHIS[:-1], lambda a, b: (90 - a, b)),
        ("Tilt angle,Turntable", THETAS - 90, SIGNED[:-1], lambda a, b: (90 - a, b)),
        ("Roll position,Turntable position", PHIS[:18], SIGNED, lambda a, b: (b, a)),
    ],
)
def test_a_log_with_jitter_is_a_sphere(saved, heading, first, second, to_angles):
    one, other = (axis.ravel() for axis in np.meshgrid(first, second))
    level_db = 20 * np.log10(np.linalg.norm(skewed().components(*to_angles(one, other), C), axis=0)) - 70
    jitter = np.random.default_rng(1).uniform(-0.6, 0.6, (2, one.size))
    other = other + jitter[1]
    body = rows(
        (one + jitter[0]).round(1), (other % 360 if second[0] == 0 else other).round(1), level_db, mark=";"
    )
    (sphere,) = saved(f"{heading.replace(',', ';')};Level (dBm)\n{body}").spheres
    assert measure_levels(sphere).directivity_dbi == approx(skewed().peak(C)[2], abs=0.03)


@pytest.mark.parametrize("thetas", [np.arange(0, 180.1, 0.25), np.r_[0, 0.5, 1, 1.5, 2, THETAS[1:]]])
def test_exact_steps_are_never_taken_for_jitter(saved, thetas):
    text = table("Theta,Phi,Gain (dBi)", lambda t, p, *_: (t, p, -t / 9), thetas=thetas, phis=PHIS[::3])
    assert saved(text).spheres[0].theta_deg == approx(thetas)


def test_satenv_with_many_thetas_across_the_top(saved):
    thetas, phis = np.arange(-180, 181, 3.0), PHIS[:18]
    theta, _, e_theta, e_phi = sampled(thetas, phis)
    parts = [(part * np.where(theta > 0, 1, -1)).reshape(18, -1) for part in (-e_phi, e_theta)]
    top = "\t".join(f"{angle:.10f}" for angle in np.radians(thetas))
    names = [f"E({axis}). {part} part={top}" for axis in ("Phi", "Theta") for part in ("Real", "Imaginary")]
    body = rows(
        np.radians(phis), *np.hstack([half for part in parts for half in (part.real, part.imag)]).T, mark="\t"
    )
    assert shape_error_db(saved("\t".join(["Phi", *names]) + "\n" + body).fields[0]) < -80


def test_an_axis_that_is_read_on_the_move(saved):
    random = np.random.default_rng(2)
    theta = np.repeat(THETAS, 150)
    phi = np.concatenate(
        [np.sort(random.uniform(0, 360, 150))[:: (-1) ** turn] for turn in range(THETAS.size)]
    )
    level_db = 20 * np.log10(np.linalg.norm(skewed().components(theta, phi, C), axis=0)) - 70
    body = rows(
        np.arange(theta.size) / 7, theta + random.uniform(-0.2, 0.2, theta.size), phi, level_db, mark=","
    )
    (sphere,) = saved(f"Time (s),Mast position,Turntable position,Power (dBm)\n{body}").spheres
    assert measure_levels(sphere).directivity_dbi == approx(skewed().peak(C)[2], abs=0.1)


def test_a_log_with_the_probe_in_two_positions_at_two_frequencies(saved):
    text = "Frequency (MHz),Pol. Axis,Step Axis,Scan Axis,Magnitude (dB)\n"
    for hz in (C, 0.5 * C):
        theta, phi, *parts = sampled(SIGNED, PHIS[:18], hz)
        for probe_deg, part in zip((0, 90), parts, strict=True):
            text += rows(
                0 * phi + hz / 1e6, 0 * phi + probe_deg, phi, theta, 20 * np.log10(np.abs(part)), mark=","
            )
    for sphere, hz in zip(saved(text).spheres, (0.5 * C, C), strict=True):
        assert measure_levels(sphere).directivity_dbi == approx(skewed().peak(hz)[2], abs=0.03)


@pytest.mark.parametrize("to", ["csv", "netcdf", "mat", "cut", "ffd"])
def test_an_exported_field_reads_back(tmp_path, to):
    field = skewed().field(15, [0.5 * C, C], quantity="realised gain", simulated=True)
    (path,) = export(Dataset(fields=[field]), to, tmp_path / "out", {"Title": "a test"})
    (back,) = read(path).fields
    volts = np.sqrt(2 * 376.730313 / (4 * np.pi)) if to == "ffd" else 1
    assert back.frequency_hz == approx(field.frequency_hz) and back.simulated
    assert back.quantity == ("relative" if to == "ffd" else "realised gain")
    assert np.array([back.e_theta, back.e_phi]) == approx(
        volts * np.array([field.e_theta, field.e_phi]), abs=1e-6
    )
    assert to != "csv" or OURS in path.read_text().splitlines()


def test_levels_without_phase_go_to_csv_only(tmp_path):
    field = skewed().field(15, C)
    levels = Dataset(fields=[replace(field, e_theta=np.abs(field.e_theta), e_phi=np.abs(field.e_phi))])
    (back,) = read(export(levels, "csv", tmp_path / "out", {})[0]).fields
    assert not back.has_phase and back.e_phi == approx(np.abs(field.e_phi))
    with pytest.raises(InputError, match="with both components and their phase"):
        export(levels, "cut", tmp_path / "out", {})
