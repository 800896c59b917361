"""The 90 antennas of tests/data/beams/antennas.csv.gz, and how well their directivity is found."""

import csv
import gzip
from functools import cache
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from antrange.analysis.beam import measure_beams
from antrange.analysis.directivity import estimate_directivity

from .beams import cut_of, wrapped

DATA = Path(__file__).parents[1] / "data" / "beams"


@cache
def family():
    """By name: the true directivity, the angles, and the levels in dBi by phi."""
    rows = {}
    with gzip.open(DATA / "antennas.csv.gz", "rt", encoding="utf-8") as file:
        for name, *values in list(csv.reader(file))[1:]:
            rows.setdefault(name, []).append(values)
    tables = {name: np.array(values, float).T for name, values in rows.items()}
    return {
        name: (t[0, 0], t[1], dict(zip((0, 45, 90, 135), t[2:], strict=True))) for name, t in tables.items()
    }


def shape_of(name, phi):
    """The amplitude at any angle, relative to that at 0."""
    _, angle_deg, levels_db = family()[name]
    power = 10 ** (np.append(levels_db[phi], levels_db[phi][0]) / 10)
    spline = CubicSpline(np.append(angle_deg, 180), power, bc_type="periodic")
    return lambda angle_deg: np.sqrt(np.abs(spline(wrapped(angle_deg)) / spline(0)))


def directivity_from(angle_deg, levels_db, *planes):
    """The first two planes are the principal ones. An offset hides that the levels are in dBi."""
    cuts = [
        cut_of(
            angle_deg,
            10 ** ((levels_db[plane] - 41) / 20),
            f"phi={plane}" if plane != "horizon" else "theta=90",
        )
        for plane in planes
    ]
    first, second, *diagonals = ((cut, [0], measure_beams(cut)) for cut in cuts)
    return estimate_directivity(first[0], second[0], [0], [0], first[2], second[2], diagonals)[0]


def score(antennas, *planes):
    """The rms error, the share of truths in the range, and the range's median width."""
    truth_dbi = np.array([each[0] for each in antennas])
    found = [directivity_from(*each[1:], *planes) for each in antennas]
    low, high = np.array([each.range_dbi for each in found]).T
    error_db = [each.integrated_dbi for each in found] - truth_dbi
    return (
        np.sqrt(np.mean(error_db**2)),
        np.mean((low <= truth_dbi) & (truth_dbi <= high)),
        np.median(high - low),
    )
