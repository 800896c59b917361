"""Beams of known width, and the data that the beam and directivity tests share."""

import os
from functools import cache
from importlib import resources
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from antrange.analysis.beam import measure_beams
from antrange.analysis.directivity import estimate_directivity
from antrange.records.data import Cut

CIRCLE = np.arange(-180.0, 181.0)


def wrapped(angle_deg):
    return (np.asarray(angle_deg, float) + 180) % 360 - 180


def gaussian(width_deg):
    return lambda angle_deg: 0.5 ** (2 * (wrapped(angle_deg) / width_deg) ** 2)


def sinc(width_deg):
    return lambda angle_deg: np.sinc(0.885893 * wrapped(angle_deg) / width_deg)


def cosine(width_deg):
    """cos^n in front and nothing behind."""
    exponent = np.log(0.5**0.5) / np.log(np.cos(np.radians(width_deg / 2)))
    return lambda angle_deg: np.maximum(np.cos(np.radians(angle_deg)), 0) ** exponent


@cache
def fullwave_cuts():
    """The E- and H-plane cuts of the shipped full-wave horn, in true dBi."""
    with (resources.files("antrange.mock_devices") / "data/fullwave.npz").open("rb") as file:
        data = dict(np.load(file))
    fields = 10 ** (data["millidbi"] / 20_000) * np.exp(1j * np.radians(data["centidegrees"] / 100))
    angle_deg = data["angle_deg"].astype(float)
    return tuple(
        Cut(plane, angle_deg, data["frequency_hz"], f) for plane, f in zip("EH", fields, strict=True)
    )


def fullwave(plane, ghz):
    cut = fullwave_cuts()["EH".index(plane)]
    field = cut.amplitude[:, np.abs(cut.frequency_hz - ghz * 1e9).argmin()]
    spline = CubicSpline(cut.angle_deg, field / np.abs(field).max())
    return lambda angle_deg: spline(wrapped(angle_deg))


def true_width_deg(shape):
    """By root finding on the shape itself, whose peak is at 0."""
    half, scan_deg = abs(shape(0.0)) / 2**0.5, np.arange(0, 180, 0.05)

    def edge_deg(side):
        outside_deg = scan_deg[np.argmax(np.abs(shape(side * scan_deg)) < half)]
        return brentq(lambda angle_deg: abs(shape(side * angle_deg)) - half, outside_deg - 0.05, outside_deg)

    return edge_deg(1) + edge_deg(-1)


def decibels(field):
    return 20 * np.log10(np.maximum(np.abs(field), 1e-15))


def cut_of(angle_deg, field, plane="E"):
    field = np.asarray(field).reshape(len(angle_deg), -1)
    return Cut(plane, np.asarray(angle_deg, float), 1e9 + np.arange(field.shape[1]), field)


def noisy_cut(shape, angle_deg, snr_db, trials, seed, phase=True, aim_deg=1.0):
    """One trial a column: complex Gaussian noise on the field, with the beam aimed between the samples."""
    rng = np.random.default_rng(seed)
    field = shape(angle_deg[:, None] - rng.uniform(-aim_deg, aim_deg, trials))
    field = field + rng.normal(size=(*field.shape, 2)) @ [1, 1j] * 10 ** (-snr_db / 20) / 2**0.5
    return cut_of(angle_deg, field if phase else np.abs(field))


def directivities(first, second, columns=None):
    columns = range(first.frequency_hz.size) if columns is None else columns
    beams = measure_beams(first, columns), measure_beams(second, columns)
    return estimate_directivity(first, second, columns, columns, *beams)


def codes(result):
    return {notice.code for notice in result.notices}


def read_sample(name):
    if not (folder := os.environ.get("ANTRANGE_SAMPLES")):
        pytest.skip("ANTRANGE_SAMPLES does not name the folder of real files")
    from antrange.formats.reading import read

    return read(Path(folder) / name)
