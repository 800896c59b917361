"""Puts the stored traces of a cut in order of angle."""

from ...records.data import Cut
from ...records.store.reader import RunReader
from .. import series
from ..measurement import CutFacts
from ..plan import Plan
from ..steps.angles import cut_row, pattern_of
from ._rows import read_row, slots_turned


def read_cut(run: RunReader, plan: Plan, name: str) -> tuple[Cut | None, CutFacts]:
    """The raw cut, or None if it has no angle yet."""
    _, plane, polarisation = name.split("/")
    frequency_hz, resolution_deg = run.read_back(name).frequency_hz, run.fact("resolution_deg")
    data = read_row(run, cut_row(plan, name, resolution_deg))
    repeats = [trace.values for trace in run.traces(series.repeat(name))]
    facts = CutFacts(
        finished=run.is_finished(name),
        resolution_deg=resolution_deg,
        sparse=run.is_finished(name) and pattern_of(plan).angles.step_deg == "auto",
        angle_error_deg=None
        if data.turning_error_deg is None
        else data.turning_error_deg + resolution_deg / 2,
        first_and_repeat=(repeats[0], repeats[1]) if len(repeats) == 2 else None,
    )
    if not data.traces:
        return None, facts
    angle_deg, amplitude = data.by_angle()
    return Cut(plane, angle_deg, frequency_hz, amplitude, polarisation), facts


def slots_turned_through(run: RunReader, plan: Plan, name: str) -> set[int]:
    """The slots of a cut that were passed on the move."""
    return slots_turned(run, cut_row(plan, name, run.fact("resolution_deg")))
