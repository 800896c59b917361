"""CITIfile, as HP and Keysight analysers and ADS write it.

scikit-rf's reader is not used: it lacks the SEG lists of the 8753 and 8720, and files of a single S21 or S22.
"""

import itertools
import math
import re

import numpy as np

from ...records.arrays import Floats, Values
from .._assembly.terms import Terms
from ..options import term_name
from ..tables._cells import row_of_numbers, tidy
from ..tables._quantities import Reading
from ..text import check_count

_LIST = re.compile(r"(?ms)^[ \t]*(VAR_LIST_|SEG_LIST_|)BEGIN[ \t]*\n(.*?)^[ \t]*\1END\b")
_VARIABLE = re.compile(r"(?m)^[ \t]*VAR[ \t]+(\S+)[ \t]+\S+[ \t]+(\d{1,30})")
_ARRAY = re.compile(r"(?m)^[ \t]*DATA[ \t]+(\S+)[ \t]+(\S+)")
_TERM = re.compile(r"S\[?([1-9]\d*?),?([1-9]\d*)\]?")


def recognises(head: str) -> bool:
    return bool(re.search(r"(?m)^[ \t]*CITIFILE\b", tidy(head)))


def read(text: str, reading: Reading) -> dict[str, Terms]:
    """Each sweep, under the values of any other variables that were stepped."""
    sweeps: dict[str, Terms] = {}
    for number, package in enumerate(re.split(r"(?m)^[ \t]*CITIFILE\b", tidy(text).upper())[1:], 1):
        for name, terms in _package(package, reading).items():
            sweeps[f"package {number} {name}".strip() if name in sweeps else name] = terms
    if not sweeps:
        raise reading.error(
            "this CITIfile holds no S-parameters against frequency, as one of a calibration does not. "
            "Save the trace's data, or a Touchstone file."
        )
    reading.say("CITIfile")
    return sweeps


def _package(text: str, reading: Reading) -> dict[str, Terms]:
    variables, arrays, lists = _VARIABLE.findall(text), _ARRAY.findall(text), _LIST.findall(text)
    if not (variables and variables[-1][0].startswith("FREQ") and any(_TERM.fullmatch(a) for a, _ in arrays)):
        return {}
    counts = [int(count) for _, count in variables]
    check_count(2 * math.prod(counts) * len(arrays), reading.name)
    axes = [_axis(kind, body, reading) for kind, body in lists if kind]
    bodies = [body for kind, body in lists if not kind]
    if [axis.size for axis in axes] != counts or len(bodies) != len(arrays):
        raise reading.error(
            "this CITIfile lacks some of the frequencies or arrays that it promises. Save it again, with its "
            "frequencies."
        )
    values = {
        name: _complex(_numbers(body, 2, reading), form, math.prod(counts), reading).reshape(-1, counts[-1])
        for (name, form), body in zip(arrays, bodies, strict=True)
        if _TERM.fullmatch(name) or name.startswith("PORTZ")
    }
    sweeps = {}
    for row, settings in enumerate(itertools.product(*axes[:-1])):
        label = " ".join(f"{each[0]}={value:g}" for each, value in zip(variables, settings, strict=False))
        sweeps[label] = _terms(axes[-1], {name: array[row] for name, array in values.items()})
    return sweeps


def _terms(frequency_hz: Floats, arrays: dict[str, Values]) -> Terms:
    ohms = tuple(float(array[0].real) for name, array in arrays.items() if name.startswith("PORTZ"))
    found = ((_TERM.fullmatch(name), array) for name, array in arrays.items())
    terms = {term_name(int(ports[1]), int(ports[2])): array for ports, array in found if ports}
    return Terms(frequency_hz, terms, [], ohms or (50.0,))


def _numbers(body: str, width: int, reading: Reading) -> Floats:
    rows = []
    for line in filter(str.strip, body.replace("SEG", "").split("\n")):
        row = row_of_numbers(line.replace(",", " "), reading.name)
        if row is None or len(row) != width:
            raise reading.error(f"{line.strip()[:40]!r} is not {width} number(s). Save this CITIfile again.")
        rows.append(row)
    return np.array(rows).reshape(-1, width)


def _axis(kind: str, body: str, reading: Reading) -> Floats:
    if kind == "VAR_LIST_":
        return _numbers(body, 1, reading)[:, 0]
    segments = _numbers(body, 3, reading)  # start, stop, points
    points = np.clip(np.nan_to_num(segments[:, 2]), 0, 1e15).astype(int)
    check_count(int(points.sum()), reading.name)
    steps = (
        np.linspace(ends[0], ends[1], count) for ends, count in zip(segments[:, :2], points, strict=True)
    )
    return np.concatenate([np.empty(0), *steps])


def _complex(pairs: Floats, form: str, count: int, reading: Reading) -> Values:
    if form not in ("RI", "MAGANGLE", "DBANGLE") or len(pairs) != count:
        raise reading.error(
            f"an array of this CITIfile is not {count} pairs in RI, MAGANGLE or DBANGLE form."
        )
    first, second = pairs.T
    if form == "RI":
        return np.asarray(first + 1j * second)
    return np.asarray((first if form == "MAGANGLE" else 10 ** (first / 20)) * np.exp(1j * np.radians(second)))
