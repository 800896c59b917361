"""A far field from Satimo's SatEnv: E(Phi) and E(Theta) in real and imaginary parts, angles in radians.

A row is one direction, or one phi with the thetas across the top. Its power is realised gain. Its signs are
its own: E(Phi) points the other way, and nothing is negated at negative theta, to which theta = 0 belongs.
"""

import math
import re

import numpy as np

from ...records.arrays import Floats
from ...records.data import Dataset
from .._assembly.directions import Field, from_fields
from ..tables._cells import HERTZ, row_of_numbers, tidy
from ..tables._quantities import Reading
from ._lines import Lines, numbers_in

HAND_UNKNOWN = (
    "hand_unverified",
    "the signs of Satimo's axes have not been checked against an antenna of known hand. Left and right may "
    "be exchanged, and the pattern mirrored; powers are not affected.",
)
_PART = re.compile(r"(?i)E\((phi|theta)\)\W+(real|imaginary) part")
_FREQUENCY = re.compile(r"(?i)frequency\W*=\W*(\d+[.,]?\d*)\W*([kmg]?hz)")
_PARTS = [("theta", "real"), ("theta", "imaginary"), ("phi", "real"), ("phi", "imaginary")]
_ANGLE_DIGITS = 3  # in degrees; the file may round its radians to six places


def recognises(head: str) -> bool:
    return any(len(_PART.findall(line)) == 4 for line in tidy(head).split("\n", 30)[:30])


def read(text: str, reading: Reading) -> Dataset:
    lines, frequency_hz, fields = Lines(text, reading), math.nan, []
    while lines:
        line = lines.text()
        if stated := _FREQUENCY.search(line):
            frequency_hz = float(stated[1].replace(",", ".")) * HERTZ[stated[2].lower()]
        if len(_PART.findall(line)) == 4:
            fields += _block(line, lines, frequency_hz, reading)
        elif fields and len(numbers_in(line) or ()) > 4:
            raise reading.error("a line of text interrupts its rows. Remove it, or export the file again.")
    reading.say("SatEnv far field, realised gain")
    reading.warn(*HAND_UNKNOWN)
    return from_fields(fields, reading)


def _block(heading: str, lines: Lines, frequency_hz: float, reading: Reading) -> list[Field]:
    before, *pieces = _PART.split(heading)
    keys = re.findall(r"[a-z]+", before.lower())
    names = [(axis.lower(), part.lower()) for axis, part in zip(pieces[0::3], pieces[1::3], strict=True)]
    top = pieces[2].strip(' =\t,;"')
    across = row_of_numbers(top.replace(",", ".") if re.search("[\t;]", top) else top, reading.name) or []
    if sorted(names) != sorted(_PARTS) or {*keys, *["theta"] * bool(across)} - {"frequency"} != {
        "phi",
        "theta",
    }:
        raise reading.error("its angles are not phi and theta. Export E(Phi) and E(Theta) against those.")
    width, rows = len(keys) + 4 * max(len(across), 1), []
    while numbers_in(" ".join(re.split(r"[\s;]+", lines.peek(), maxsplit=1)[:1])[:12].rstrip("eE+-")):
        rows.append(lines.row(width))
    if not rows:
        raise reading.error("this SatEnv export has a heading and no rows. Export it again.")
    table = np.array(rows)
    values = dict(zip(names, (part.ravel() for part in np.hsplit(table[:, len(keys) :], 4)), strict=True))
    columns = {key: np.repeat(table[:, place], max(len(across), 1)) for place, key in enumerate(keys)}
    theta = np.tile(across, len(table)) if across else columns["theta"]
    theta_deg, phi_deg = _in_degrees(np.array([theta, columns["phi"]]), reading)
    signs = np.where(theta_deg > 0, 1, -1)
    e_theta, e_phi = (
        signs * (values[axis, "real"] + 1j * values[axis, "imaginary"]) for axis in ("theta", "phi")
    )
    hz = columns.get("frequency", np.full(theta.size, frequency_hz))
    hz = hz * (1e6 if np.nanmax(hz, initial=0) < 1e6 else 1)  # SatEnv's own unit is MHz
    return [
        Field.of_components(
            theta_deg[at], phi_deg[at], float(hz[at][0]), e_theta[at], -e_phi[at], "realised gain"
        )
        for at in (np.nan_to_num(hz) == each for each in np.unique(np.nan_to_num(hz)))
    ]


def _in_degrees(angles: Floats, reading: Reading) -> Floats:
    unit = reading.options.angle_unit or ("rad" if np.abs(angles).max() < 2 * math.pi + 0.01 else "deg")
    return np.round(np.degrees(angles) if unit == "rad" else angles, _ANGLE_DIGITS)
