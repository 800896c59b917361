"""Satimo's raw scan (.trx): named settings, three axes, then the H and V channel of each probe on the arch.

Elevation is theta with its sign and changes fastest; azimuth is phi. Angles are in radians.
"""

import re

import numpy as np

from ...records.arrays import Floats
from ...records.data import Dataset
from ...records.field import from_directions
from ..tables._quantities import Reading
from ..text import check_count
from ._lines import Lines, is_count, numbers_in, pairs
from .satimo_text import HAND_UNKNOWN

_AXES = ["frequency", "azimuth", "elevation"]
_CHANNELS = ["polar h real part", "polar h imaginary part", "polar v real part", "polar v imaginary part"]
_ANGLE_DIGITS = 4


def recognises(head: str) -> bool:
    return bool(re.match(r"\W*TRXV\d", head))


def read(text: str, reading: Reading) -> Dataset:
    lines = Lines(text, reading)
    lines.text()
    axis_count, stored, derived, setting_count = (int(lines.row(1)[0]) for _ in range(4))
    settings = " ".join(lines.text() for _ in range(setting_count))
    axes = {lines.text().lower(): _axis(lines.text(), reading) for _ in range(axis_count)}
    channels = [(lines.text().lower(), lines.text())[0] for _ in range(stored + derived)][:stored]
    if list(axes) != _AXES or channels != _CHANNELS:
        raise reading.error(
            "antrange reads a .trx with the axes frequency, azimuth and elevation, and the real and "
            "imaginary parts of H and V. Export the far field from SatEnv as text."
        )
    frequency_hz, azimuth, elevation = axes.values()
    h, v = pairs(lines.rows(frequency_hz.size * azimuth.size * elevation.size, 4))
    lines.finish()
    phi, theta = (
        np.degrees(axis.ravel()).round(_ANGLE_DIGITS)
        for axis in np.meshgrid(azimuth, elevation, indexing="ij")
    )
    radius = re.search(r"ArchRadius=(\d+[.,]?\d*)", settings)
    distance_m = round(float(radius[1].replace(",", ".")), 6) or None if radius else None
    e_theta, e_phi = (channel.reshape(frequency_hz.size, -1).T for channel in (v, h))
    reading.say("Satimo near field" + (f" at {distance_m:g} m" if distance_m else ""))
    reading.warn(*HAND_UNKNOWN)
    if distance_m is None:
        reading.warn("near_field_file", "it does not state the arch's radius. Give that as --near-field.")
    return Dataset(fields=[from_directions(theta, phi, frequency_hz, e_theta, e_phi, distance_m=distance_m)])


def _axis(line: str, reading: Reading) -> Floats:
    """From its kind, its count, its first and last value, and the word LIN."""
    row = numbers_in(re.sub(r"(?i)\W+LIN$", "", line))
    if not (row and len(row) == 4 and line.upper().endswith("LIN") and is_count(row[1]) and row[2] <= row[3]):
        raise reading.error(
            f"its axis {line[:40]!r} does not rise in even steps. Export it from SatEnv as text."
        )
    check_count(int(row[1]), reading.name)
    return np.linspace(row[2], row[3], int(row[1]))
