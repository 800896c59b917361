"""Small files in other programs' layouts, holding patterns with known answers."""

import numpy as np

from antrange.analysis.beam import measure_beam

ANGLES = np.arange(-180, 181, 5.0)


def level(width_deg=40.0, angle_deg=ANGLES):
    """A Gaussian beam on a floor, in dB."""
    return np.round(-21.37 - np.minimum(3.0103 * (2 * angle_deg / width_deg) ** 2, 35), 2)


def table(heading, *columns, separator=","):
    columns = np.broadcast_arrays(*map(np.asarray, columns))
    rows = (
        separator.join(v if isinstance(v, str) else f"{v:.12g}" for v in row)
        for row in zip(*columns, strict=True)
    )
    return "".join(f"{line}\n" for line in [*([heading] if heading else []), *rows])


def beam(cut, column=0):
    return measure_beam(cut.angle_deg, cut.level_db[:, column])


def by_label(dataset):
    return {cut.label: cut for cut in dataset.cuts}


def codes(dataset):
    return {notice.code for notice in dataset.notices}


def sphere_grid(step=10, thetas=(0, 180), phis=(0, 360)):
    """Theta changes fastest."""
    theta, phi = np.meshgrid(np.arange(thetas[0], thetas[1] + 1, step), np.arange(phis[0], phis[1] + 1, step))
    return theta.ravel().astype(float), phi.ravel().astype(float)


def short_dipole(theta_deg, phi_deg, axis=(1, 0, 0)):
    """E-theta and E-phi, scaled so that their power is the directivity: 1.5 at most, 90 degrees wide."""
    theta, phi = np.radians(theta_deg), np.radians(phi_deg)
    x, y, z = np.sqrt(1.5) * np.array(axis) / np.linalg.norm(axis)
    return (x * np.cos(phi) + y * np.sin(phi)) * np.cos(theta) - z * np.sin(theta), y * np.cos(
        phi
    ) - x * np.sin(phi)


def decibels(*fields):
    return 10 * np.log10(np.maximum(sum(np.abs(field) ** 2 for field in fields), 1e-20))


def cst_text(theta, phi, e_theta, e_phi, linear=False):
    scale, unit = ((lambda *f: 10 ** (decibels(*f) / 10)), "      ") if linear else (decibels, "dBi   ")
    heading = (
        f"Theta [deg.]  Phi   [deg.]  Abs(Dir.)[{unit}]   Abs(Theta)[{unit}]  Phase(Theta)[deg.]  "
        f"Abs(Phi  )[{unit}]  Phase(Phi  )[deg.]  Ax.Ratio[dB    ]\n{'-' * 120}"
    )
    return table(
        heading, theta, phi, scale(e_theta, e_phi), scale(e_theta), 0, scale(e_phi), 0, 40, separator="   "
    )


def ffe_text(theta, phi, e_theta, e_phi, frequencies_hz=(1e9,)):
    text = "##File Type: Far field\n##File Format: 4\n** a comment\n"
    for frequency_hz in frequencies_hz:
        heading = (
            f"\n#Frequency: {frequency_hz:.8E}\n#No. of Theta Samples: {np.unique(theta).size}\n"
            f'#No. of Phi Samples: {np.unique(phi).size}\n#Result Type: Gain\n#  "Theta" "Phi" "Re(Etheta)" '
            '"Im(Etheta)" "Re(Ephi)" "Im(Ephi)" "Gain(Theta)" "Gain(Phi)" "Gain(Total)"'
        )
        gains = decibels(e_theta), decibels(e_phi), decibels(e_theta, e_phi)
        text += table(heading, theta, phi, e_theta, 0, e_phi, 0, *gains, separator="  ")
    return text


def nec_rows(theta, phi, e_theta, e_phi):
    gains = np.where(np.hypot(e_theta, e_phi) > 1e-9, decibels(e_theta, e_phi), -999.99)
    return "".join(
        f"{t:8.2f}{p:9.2f}   -999.99-999.99{g:8.2f}    0.00000   -90.00  {'LINEAR' if g > -999 else '      '}"
        f"{abs(a):15.5E}     0.00{abs(b):15.5E}  -159.29\n"
        for t, p, g, a, b in zip(theta, phi, gains, e_theta, e_phi, strict=True)
    )


def nec_text(rows, megahertz=299.8, impedance=73 + 42.5j):
    """In the manner of NEC-2D."""
    return (
        f"   NUMERICAL ELECTROMAGNETICS CODE (NEC-2D)\n\n   FREQUENCY= {megahertz:.4E} MHZ\n\n"
        "   - - - ANTENNA INPUT PARAMETERS - - -\n\n   TAG   SEG.    VOLTAGE (VOLTS)\n   NO.   NO. "
        "   REAL   IMAG.\n"
        "     1     5 1.00000E+00 0.00000E+00 "
        f"6.64451E-03-3.86651E-03{impedance.real:12.5E}{impedance.imag:12.5E}"
        " 6.64451E-03-3.86651E-03 3.32225E-03\n\n   - - - RADIATION PATTERNS - - -\n\n  - - ANGLES - -\n"
        f"  THETA     PHI        VERT.   HOR.    TOTAL\n DEGREES  DEGREES       DB      DB      DB\n{rows}\n"
        " ***** DATA CARD NO.  4   EN   0     0\n"
    )


def msi_text(gain="GAIN 13.6 dBd\n"):
    angle = np.arange(360.0)
    losses = (-21.37 - level(width, (angle - tilt + 180) % 360 - 180) for width, tilt in ((65, 0), (12, 4)))
    cuts = (
        table(f"{name} 360", angle, loss.round(2) + 0, separator=" ")
        for name, loss in zip(("HORIZONTAL", "VERTICAL"), losses, strict=True)
    )
    return f"\nNAME Panel 1\nFREQUENCY 851\n{gain}TILT ELECTRICAL\n" + "".join(cuts)
