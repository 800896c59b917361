"""The names under which a run stores its traces. They are part of the run format (docs/runs.md)."""

from ..records.arrays import Complexes
from ..records.store.reader import RunReader
from .plan import Plan

SWR = "swr"
GAIN_REPEAT = "gain/repeat"
STANDARDS = ("short", "open", "load")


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


def is_complete(run: RunReader, plan: Plan) -> bool:
    names = [cut(*mount) for mount in plan.pattern.mounts] if plan.pattern else []
    names += [SWR] * bool(plan.swr) + [GAIN_REPEAT] * bool(plan.gain)
    return all(map(run.is_finished, names))
