"""MININEC's printed report: the pattern in dBi, and the feed's impedance."""

import math
import re

import numpy as np

from ...records.data import Dataset, Sweep
from .._assembly.directions import Field, from_fields, theta_share
from ..tables._cells import row_of_numbers, tidy
from ..tables._quantities import Reading, from_db
from ..text import check_count

_REFERENCE_OHM = 50.0
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d{1,3})?"
_FREQUENCY = re.compile(rf"FREQUENCY ?\(MHZ\) ?[:?] *({_NUMBER})")
_IMPEDANCE = re.compile(rf"IMPEDANCE *= *\( *({_NUMBER}) *, *({_NUMBER}) *J")
_PATTERN = re.compile(r"(?m)^ *ZENITH +AZIMUTH +(.*)\n.*\(DB\).*\n((?:[ \t]*(?:[-+.\d].*)?(?:\n|\Z))+)")


def recognises(head: str) -> bool:
    head = tidy(head)
    return bool(re.search(r"(?m)^\W*MINI-?NEC\W*$|MINI-NUMERICAL ELECTRO", head) or _PATTERN.search(head))


def read(text: str, reading: Reading) -> Dataset:
    pieces = _FREQUENCY.split(tidy(text).upper())
    source = (reading.options.port or 1) - 1
    fields, feeds = [], {}
    for megahertz, part in zip([math.nan, *pieces[1::2]], pieces[::2], strict=True):
        frequency_hz = round(float(megahertz) * 1e6, 3) if 0 < float(megahertz) < 1e8 else math.nan
        fields += [
            _field(names.split(), rows, frequency_hz, reading) for names, rows in _PATTERN.findall(part)
        ]
        if (impedances := _IMPEDANCE.findall(part)) and frequency_hz > 0:
            if source >= len(impedances):
                raise reading.error(
                    f"its model has {len(impedances)} source(s), so --port cannot be {source + 1}."
                )
            feeds[frequency_hz] = complex(*map(float, impedances[source]))
    if not fields and not feeds:
        raise reading.error("this MININEC output has no pattern in dBi and no feed impedance. Ask for them.")
    reading.say("MININEC output" + (", total gain in dBi" if fields else ""))
    dataset = from_fields(fields, reading) if fields else Dataset()
    if feeds:
        reading.say(f"impedance of source {source + 1} against {_REFERENCE_OHM:g} ohm")
        impedance = np.array([feeds[each] for each in sorted(feeds)])
        s11 = (impedance - _REFERENCE_OHM) / (impedance + _REFERENCE_OHM)
        dataset.sweeps.append(Sweep(np.array(sorted(feeds)), s11, _REFERENCE_OHM))
    return dataset


def _field(names: list[str], body: str, frequency_hz: float, reading: Reading) -> Field:
    """The first MININEC prints the horizontal part first, and no total."""
    check_count(body.count("\n") * (len(names) + 2), reading.name)
    rows = [row_of_numbers(line, reading.name) or [] for line in body.split("\n") if line.strip()]
    if {len(row) for row in rows} != {len(names) + 2} or not {"VERTICAL", "HORIZONTAL"} <= set(names):
        raise reading.error("a pattern of this MININEC output is cut short or damaged. Run it again.")
    columns = dict(zip(["ZENITH", "AZIMUTH", *names], np.array(rows).T, strict=True))
    vertical, horizontal = from_db(columns["VERTICAL"], reading), from_db(columns["HORIZONTAL"], reading)
    total, share = np.hypot(vertical, horizontal), theta_share(vertical, horizontal)
    return Field(columns["ZENITH"], columns["AZIMUTH"], total, frequency_hz, "dBi", share)
