"""Antennas that the simulated range does not hold: wires solved by NEC-2 (nec2c), and tuned circuits.

Each is an echo-free cut of S21, with its beam at 0 deg.
"""

import re
import subprocess
import tempfile
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from antrange.records.data import Cut

LIGHT_M_S = 299_792_458
ANGLE_DEG = np.arange(-180.0, 180.0, 10.0)


def wire(tag, segments, start, end, radius_m):
    return f"GW {tag} {segments} " + " ".join(f"{value:.6f}" for value in (*start, *end, radius_m))


def upright(tag, x_m, length_m, segments=7):
    return wire(tag, segments, (x_m, 0, -length_m / 2), (x_m, 0, length_m / 2), length_m / 250)


def log_periodic(elements, tau, sigma, longest_m):
    """Dipoles on a crossed 100 ohm line, fed at the shortest."""
    lengths_m = longest_m * tau ** np.arange(elements)
    x_m = np.append(0, np.cumsum(2 * sigma * lengths_m[:-1]))
    wires = [
        upright(n + 1, x - x_m[-1] / 2, length, 5)
        for n, (x, length) in enumerate(zip(x_m, lengths_m, strict=True))
    ]
    lines = [f"TL {n} 3 {n + 1} 3 -100 0 0 0 0 0" for n in range(1, elements)]
    return (*wires, "GE 0", *lines, f"EX 0 {elements} 3 0 1 0")


def yagi(directors, wavelength_m):
    places = [(-0.2, 0.49), (0.0, 0.46), *((0.25 * (n + 1), 0.425) for n in range(directors))]
    middle = (places[0][0] + places[-1][0]) / 2
    wires = [
        upright(n + 1, (x - middle) * wavelength_m, length * wavelength_m)
        for n, (x, length) in enumerate(places)
    ]
    return (*wires, "GE 0", "EX 0 2 4 0 1 0")


def spiral(turns, radius_m):
    """Two Archimedean arms with open ends, which reflect the lowest frequencies."""
    turn_rad = 2 * np.pi * turns * np.linspace(0, 1, 16 * turns + 1) ** 0.8
    out_m = radius_m * (0.06 + 0.94 * turn_rad / turn_rad[-1])
    arm = np.column_stack([0 * out_m, out_m * np.sin(turn_rad), out_m * np.cos(turn_rad)])
    pieces = [(-arm[0], arm[0]), *pairwise(arm), *pairwise(-arm)]
    return (
        *(wire(n + 1, 1, *ends, radius_m / 150) for n, ends in enumerate(pieces)),
        "GE 0",
        "EX 0 1 1 0 1 0",
    )


ANTENNAS = {  # the cards, the feed's impedance, and the sweep
    "log-periodic, 18 elements": (log_periodic(18, 0.88, 0.12, 0.4), 75, (0.4e9, 2e9, 201)),
    "log-periodic, 10 elements": (log_periodic(10, 0.8, 0.06, 0.2), 50, (0.6e9, 3e9, 201)),
    "log-periodic, long": (log_periodic(22, 0.93, 0.17, 0.3), 75, (0.45e9, 1.45e9, 201)),
    "Yagi, 3 elements": (yagi(1, 0.125), 50, (1.5e9, 3.5e9, 201)),
    "Yagi, 12 elements": (yagi(10, 0.3), 50, (0.6e9, 1.6e9, 201)),
    "spiral, 3 turns": (spiral(3, 0.05), 188, (0.6e9, 3e9, 201)),
    "spiral, 5 turns": (spiral(5, 0.1), 188, (0.4e9, 2e9, 201)),
}


@cache
def solved(name, distance_m=3.0):
    """The cut that a flat, ideal range antenna would see."""
    cards, feed_ohm, (start_hz, stop_hz, points) = ANTENNAS[name]
    frequency_hz, step_hz = np.linspace(start_hz, stop_hz, points, retstep=True)
    sweep = f"FR 0 {points} 0 0 {start_hz / 1e6} {step_hz / 1e6}"
    with tempfile.TemporaryDirectory() as folder:
        deck = ["CE", *cards, sweep, f"RP 0 1 {ANGLE_DEG.size} 1000 90 -180 0 10", "EN", ""]
        Path(folder, "in").write_text("\n".join(deck))
        subprocess.run(["nec2c", "-i", "in", "-o", "out"], cwd=folder, check=True, timeout=600)
        text = Path(folder, "out").read_text()
    feeds = np.array(
        [row.split()[6:8] for row in re.findall(r"INPUT PARAMETERS.*\n.*\n.*\n(.*)", text)], float
    )
    fields = np.array([row.split()[-4:-2] for row in re.findall(r"^ +90\.00 .*", text, re.M)], float)
    field = (fields[:, 0] * np.exp(1j * np.radians(fields[:, 1]))).reshape(points, -1).T
    input_ohm = feeds @ [1, 1j]
    root_gain = field * input_ohm / (input_ohm + feed_ohm) * np.sqrt(4 * feed_ohm / 30)
    path = np.exp(-2j * np.pi * frequency_hz * distance_m / LIGHT_M_S) * LIGHT_M_S / frequency_hz
    return Cut("H", ANGLE_DEG, frequency_hz, root_gain * path / (4 * np.pi * distance_m))


def resonator(loaded_q, frequency_hz, resonances_hz=(2.45e9,)):
    """Tuned circuits in cascade behind a cardioid, 3 m away."""
    pattern = 0.1 + 0.9 * np.cos(np.radians(ANGLE_DEG / 2))[:, None] ** 4
    detuning = [frequency_hz / each_hz - each_hz / frequency_hz for each_hz in resonances_hz]
    tuned = np.prod(1 / (1 + 1j * loaded_q * np.array(detuning)), axis=0)
    path = 0.02 * np.exp(-2j * np.pi * frequency_hz * 3 / LIGHT_M_S)
    return Cut("H", ANGLE_DEG, frequency_hz, pattern * tuned * path)


def among_echoes(cut, *rays):
    """Each ray is (dB, ns late, the angle that faces it)."""
    amplitude = cut.amplitude.copy()
    for level_db, late_ns, facing_deg in rays:
        turned = np.roll(cut.amplitude, round(facing_deg / 10), axis=0)
        amplitude += 10 ** (level_db / 20) * turned * np.exp(-2j * np.pi * cut.frequency_hz * late_ns * 1e-9)
    return replace(cut, amplitude=amplitude)
