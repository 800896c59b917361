"""The names under which a run stores its traces. They are part of the run format (docs/runs.md)."""

import re

from ..records.arrays import Complexes
from ..records.store.reader import RunReader
from .plan import Plan

SWR = "swr"
SPHERE = "sphere"
SPHERE_GRID = "sphere_grid"  # a fact, not a series
GAIN_REPEAT = "gain/repeat"
STANDARDS = ("short", "open", "load")
_CUT = r"(E|H|phi=45|phi=135)/(co|cross)"
_KNOWN = re.compile(
    rf"swr|sphere|cut/{_CUT}|repeat/(sphere|{_CUT})|turn/(sphere/\d+|{_CUT})/\d+"
    r"|cal/(short|open|load|through)/(swr|gain|pattern|sphere)|gain/(repeat|\w+-\w+/S[12]1)"
)


def cut(plane: str, polarisation: str) -> str:
    return f"cut/{plane}/{polarisation}"


def repeat(cut_series: str) -> str:
    """Slot 0 is the cut's first angle, and slot 1 the same direction at the end."""
    return f"repeat/{cut_series.removeprefix('cut/')}"


def passes(cut_series: str) -> str:
    """A number follows: each is one unbroken turn of a continuous cut."""
    return f"turn/{cut_series.removeprefix('cut/')}/"


def calibration(standard: str, purpose: str) -> str:
    return f"cal/{standard}/{purpose}"


def gain(port1: str, port2: str, parameter: str) -> str:
    return f"gain/{port1}-{port2}/{parameter}"


def latest(run: RunReader, series: str) -> Complexes:
    """Where a single trace was taken again, the last one counts."""
    *_, last = run.traces(series)
    return last.values


def unknown(run: RunReader) -> list[str]:
    """Series that a later version or another program wrote."""
    return [name for name in run.series() if not _KNOWN.fullmatch(name)]


def is_complete(run: RunReader, plan: Plan) -> bool:
    names = [cut(*mount) for mount in plan.pattern.mounts] if plan.pattern else []
    sections = {SWR: plan.swr, GAIN_REPEAT: plan.gain, SPHERE: plan.sphere}
    names += [name for name, section in sections.items() if section]
    return all(map(run.is_finished, names))
