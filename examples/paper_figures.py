"""Redraw the theory figures of the TEM horn paper, and print its two designs beside the printed values.

    python examples/paper_figures.py [output folder]

M. Khalaj-Amirhosseini and R. Derakhshandeh, "Analysis, design and fabrication of a TEM horn antenna".
docs/theory.md says where the paper and its equations disagree.
"""

import argparse
from dataclasses import astuple
from pathlib import Path

import numpy as np
from matplotlib import cycler, rc_context
from matplotlib.figure import Figure

from antrange.analysis.horn import match as horn_match
from antrange.analysis.horn import pattern as horn_pattern
from antrange.analysis.horn.design import design_horn
from antrange.records.data import to_db
from antrange.records.horn import Horn
from antrange.records.units import SPEED_OF_LIGHT_M_S

STYLE = {
    # Okabe and Ito's colours, each with its own dash.
    "axes.prop_cycle": cycler(color=["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"])
    + cycler(linestyle=["-", "--", "-.", (0, (1, 1)), (0, (5, 1, 1, 1, 1, 1))]),
    "axes.grid": True,
    "grid.alpha": 0.3,
    "figure.constrained_layout.use": True,
}
# Frequency, directivity, feed and K; then A, B, a, b and R as printed, in millimetres.
DESIGNS = [
    ((5e9, 17, 100, 1.1), (151, 151, 17.9, 4.7, 165.2), "The printed R is the computed one divided by K."),
    ((10e9, 17, 50, 1.22), (75, 75, 0.15, 0.20, 9.13), "a, b and R are misprints for 1.5, 0.20 and 9.13 cm."),
]


def one_plot(title, xlabel, ylabel, **limits):
    figure = Figure(figsize=(7, 4.4))
    return figure, figure.add_subplot(title=title, xlabel=xlabel, ylabel=ylabel, **limits)


def matched_horn(gap_ratio, mouth_m, length_m):
    """Matched to 100 ohm at the feed and to free space at the mouth."""
    gap_m = mouth_m / gap_ratio
    return Horn(mouth_m, mouth_m, gap_m * horn_match.FREE_SPACE_OHM / 100, gap_m, length_m)


def figure_3():
    figure, axes = one_plot(
        "Fig. 3: E- or H-plane cut, without the obliquity factor",
        "(L / λ) sin θ",
        "Field relative to the axis (dB)",
        xlim=(0, 4),
        ylim=(-35, 3),
    )
    cycles = np.linspace(0, 4, 801)
    for t, name in ((0, "0"), (1 / 8, "1/8"), (1 / 4, "1/4 (optimum)"), (3 / 8, "3/8"), (1 / 2, "1/2")):
        field = horn_pattern.side_factor(t, cycles)
        axes.plot(cycles, to_db(field / field[0]), label=name)
    figure.legend(title="Edge phase error t (λ)", loc="outside right center")
    return figure


def figure_4():
    figure, axes = one_plot(
        "Fig. 4: one-plane directivity factor",
        "Aperture width A / λ",
        "$D_H$ (ratio)",
        xlim=(0, 20),
        ylim=(0, 45),
    )
    side = np.linspace(0, 20, 801)
    for apex in (6, 15, 30, 50, 100):
        shown = side[side < 1.8 * np.sqrt(2 * apex)]
        axes.plot(shown, horn_pattern.one_plane_factor(shown, apex), label=f"{apex}")
    best = horn_pattern.one_plane_factor(side[1:], side[1:] ** 2 / 2)
    axes.plot(side[1:], best, color="black", linestyle="-", linewidth=0.8, label="optimum, q = 1")
    figure.legend(title="Apex distance $R_1$ / λ", loc="outside right center")
    return figure


def figure_5():
    figure, axes = one_plot(
        "Fig. 5: an optimum horn off its design frequency",
        "$f / f_0$",
        "$D(f) / D(f_0)$ (dB)",
        xlim=(0, 4),
        ylim=(-12, 3),
    )
    ratio, band = np.linspace(0.05, 4, 400), horn_pattern.gain_bandwidth()
    axes.plot(ratio, 10 * np.log10(horn_pattern.relative_directivity(ratio)), label="Eq. 15")
    edges = [band.low, band.high]
    label = f"3 dB under the peak: {band.low:.3f} to {band.high:.3f}"
    axes.plot(edges, 10 * np.log10(horn_pattern.relative_directivity(edges)), marker="o", label=label)
    axes.legend(loc="upper right")
    return figure


def figure_6():
    figure, axes = one_plot(
        "Fig. 6: reflection against length, 100 Ω feed",
        "Length R / λ",
        "|Γ| (ratio)",
        xlim=(0, 10),
        ylim=(0, 0.7),
    )
    wavelengths = np.linspace(0.01, 10, 1000)
    for gap_ratio in (5, 10, 20, 50, 100):
        gamma = horn_match.reflection(matched_horn(gap_ratio, 1.0, 1.0), wavelengths * SPEED_OF_LIGHT_M_S)
        axes.plot(wavelengths, np.abs(gamma), label=f"{gap_ratio}")
    axes.legend(title="B / b")
    return figure


def figure_7():
    figure, axes = one_plot(
        "Fig. 7: reflection against frequency, 100 Ω feed, B / b = 20",
        "$f / f_0$",
        "|Γ| (ratio)",
        xlim=(0, 4),
        ylim=(0, 0.7),
    )
    ratio = np.linspace(0.005, 4, 1000)
    for length in (1, 3, 10):
        gamma = horn_match.reflection(matched_horn(20, 1.0, length), ratio * SPEED_OF_LIGHT_M_S)
        axes.plot(ratio, np.abs(gamma), label=f"{length}")
    axes.legend(title="Length R / $λ_0$")
    return figure


def figure_8():
    horn = design_horn(*DESIGNS[0][0]).horn
    ghz, angle_deg = np.linspace(0.2, 10, 981), np.linspace(-90, 90, 721)
    figure = Figure(figsize=(10, 7))
    figure.suptitle("Fig. 8: theory for the 5 GHz design, with its computed dimensions")
    cuts, gain, match, resistance = figure.subplots(2, 2).flat
    for plane in "EH":
        cuts.plot(angle_deg, horn_pattern.cut_level_db(horn, plane, angle_deg, 5e9), label=f"{plane}-plane")
    cuts.set(title="(a) Pattern at 5 GHz", xlabel="Angle (deg)", ylabel="Level (dB)", ylim=(-40, 2))
    cuts.legend(loc="lower center")
    gain.plot(ghz, horn_pattern.directivity_dbi(horn, ghz * 1e9))
    under_ghz = SPEED_OF_LIGHT_M_S / horn.aperture_width_m / 1e9
    gain.axvspan(0, under_ghz, color="0.88", label="Aperture under a wavelength: not valid")
    gain.set(title="(b) Directivity", ylabel="Directivity (dBi)")
    match.plot(ghz, np.abs(horn_match.reflection(horn, ghz * 1e9)), label="Paper, Eq. 22")
    match.plot(ghz, np.abs(horn_match.cascade_reflection(horn, ghz * 1e9, 100)), label="Exact cascade")
    match.set(title="(c) Reflection, 100 Ω feed", ylabel="|Γ| (ratio)", ylim=(0, 0.7))
    impedance_ohm = horn_match.input_impedance_ohm(horn, ghz * 1e9)
    resistance.plot(ghz, impedance_ohm.real, label="Resistance")
    resistance.plot(ghz, impedance_ohm.imag, label="Reactance")
    resistance.set(title="(d) Input impedance", ylabel="Impedance (Ω)")
    for axes in (gain, match, resistance):
        axes.set(xlabel="Frequency (GHz)", xlim=(0, 10))
        axes.legend()
    return figure


def print_designs():
    for (frequency_hz, directivity_dbi, feed_ohm, k), printed_mm, remark in DESIGNS:
        horn = design_horn(frequency_hz, directivity_dbi, feed_ohm, k).horn
        print(f"{frequency_hz / 1e9:g} GHz, {directivity_dbi} dBi, {feed_ohm} ohm, K = {k}")
        print("  mm      " + "".join(f"{name:>10}" for name in "ABabR"))
        print("  computed" + "".join(f"{size_m * 1e3:10.3f}" for size_m in astuple(horn)))
        print("  printed " + "".join(f"{size_mm:10g}" for size_mm in printed_mm))
        print(f"  {remark}\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, default=Path("paper-figures"))
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    print_designs()
    with rc_context(STYLE):
        for draw in (figure_3, figure_4, figure_5, figure_6, figure_7, figure_8):
            draw().savefig(folder / f"{draw.__name__}.png", dpi=130)
    print(f"Figures 3 to 8 are in {folder}")


if __name__ == "__main__":
    main()
