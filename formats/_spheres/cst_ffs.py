"""CST's far-field source (.ffs): the powers and frequencies, then a block of E-theta and E-phi for each."""

import math
import re

from ...records.data import Dataset
from ...records.field import FAR
from .._assembly.directions import Field, from_fields
from ..tables._quantities import Reading
from ._lines import FREE_SPACE_OHM, Lines, numbers_in, pairs


def recognises(head: str) -> bool:
    return bool(re.search(r"(?i)//\W*CST\W+Farfield\W+Source", head[:2000]))


def read(text: str, reading: Reading) -> Dataset:
    lines, powers, fields = Lines(text, reading), [], list[Field]()
    while lines:
        line = lines.text().lower()
        if "multipole" in line:
            raise reading.error("it holds multipoles. Export the source with the data type Farfield.")
        if "radiated" in line:
            while numbers_in(lines.peek()):  # radiated, accepted and stimulated power, and the frequency
                powers.append([lines.row(1)[0] for _ in range(4)])
        elif "samples" in line:
            phis, thetas = lines.row(2)
            while lines.peek().startswith("//"):
                lines.text()
            if len(fields) >= len(powers):
                raise reading.error("a block has no power and frequency. Export it again, as version 3.")
            rows, (_, accepted_w, _, frequency_hz) = lines.rows(phis * thetas, 6), powers[len(fields)]
            if numbers_in(lines.peek()):
                lines.finish()
            known = accepted_w > 0  # CST writes -1 for a power that it does not know
            scale = math.sqrt(2 * math.pi / (FREE_SPACE_OHM * accepted_w)) if known else 1.0
            e_theta, e_phi = pairs(rows[:, 2:] * scale)
            place = rows[:, 1], rows[:, 0], frequency_hz if frequency_hz > 0 else math.nan
            fields.append(
                Field.of_components(
                    *place, e_theta, e_phi, "gain" if known else "relative", FAR, is_grid=True
                )
            )
            reading.say(
                "CST far-field source, " + ("as gain for the accepted power" if known else "in volts")
            )
    if not fields or len(fields) < len(powers):
        raise reading.error("it ends before all that its header promises. Export it again.")
    return from_fields(fields, reading)
