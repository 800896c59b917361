"""NSI2000's far-field listing: settings, then amplitude in dB and phase of the principal and the cross
polarisation.

How those two lie depends on settings whose signs could not be checked, so only their power is used.
"""

import math
import re
from dataclasses import replace

import numpy as np

from ...records.data import Dataset
from .._assembly.directions import Field, covers_surface, from_fields
from ..tables._cells import HERTZ
from ..tables._quantities import Reading, from_db
from ._lines import Lines, numbers_in

_HEADING = re.compile(r"(?i)data\W+starts\W+on\W+next\W+line")
_ANGLE = re.compile(r"(?i)\b(theta|phi|az|el)[a-z]*\W*deg")
_FREQUENCY = re.compile(r"(?i)(\d+[.,]?\d*)\W*([mg]hz)\b")


def recognises(head: str) -> bool:
    return bool(re.search(rf"(?i)amp\W+phase.{{0,40}}{_HEADING.pattern[4:]}", head))


def read(text: str, reading: Reading) -> Dataset:
    lines, frequency_hz, fields = Lines(text, reading), math.nan, []
    while lines:
        line = lines.text()
        if re.match(r"(?i)beam\b.*frequency", line):  # a rule, then the row of the beam that is listed
            stated = _FREQUENCY.search(f"{lines.peek()} {lines.peek(1)}")
            frequency_hz = (
                float(stated[1].replace(",", ".")) * HERTZ[stated[2].lower()] if stated else math.nan
            )
        elif _HEADING.search(line):
            fields.append(_block(line, lines, frequency_hz, reading))
        elif fields and len(numbers_in(line) or ()) == 4:
            raise reading.error("a line of text interrupts its rows. Remove it, or export the file again.")
    reading.say("NSI far-field listing, levels in dB")
    return from_fields(_with_total_power(fields, reading), reading)


def _block(heading: str, lines: Lines, frequency_hz: float, reading: Reading) -> Field:
    axes, rows = [axis.lower() for axis in _ANGLE.findall(heading)], []
    if set(axes) not in ({"theta", "phi"}, {"az", "el"}) or not re.search(r"(?i)\b[px]-pol", heading):
        raise reading.error(
            "it is no far field against theta and phi, or azimuth and elevation. "
            "Transform it in NSI2000, and list the far field."
        )
    while numbers_in(lines.peek()) or re.match(r"[-+]?\d+[.,]\d", lines.peek()):
        rows.append(lines.row(4))
    if not rows:
        raise reading.error("this NSI listing has a heading and no rows. Export it again.")
    table = np.array(rows)
    angles = dict(zip(axes, table.T, strict=False))
    theta, phi = (angles["theta"], angles["phi"]) if "theta" in angles else (90 - angles["el"], angles["az"])
    polarisation = "cross" if re.search(r"(?i)\bx-pol", heading) else "co"
    return Field(theta, phi, from_db(table[:, 2], reading), frequency_hz, "dB", polarisation=polarisation)


def _with_total_power(fields: list[Field], reading: Reading) -> list[Field]:
    kept: list[Field] = []
    for field in fields:
        last = kept[-1] if kept else field
        same = np.array_equal([last.theta_deg, last.phi_deg], [field.theta_deg, field.phi_deg])
        is_pair = same and (last.polarisation, field.polarisation) == ("co", "cross")
        if is_pair and covers_surface(field.theta_deg, field.phi_deg):
            kept[-1] = replace(last, amplitude=np.hypot(last.amplitude, field.amplitude))
            reading.say("both polarisations added as power")
        else:
            kept.append(field)
    return kept
