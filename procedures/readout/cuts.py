"""Puts the stored traces of a cut, stepped or taken on the move, in order of angle."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...analysis.angles.on_the_move import sweep_angles
from ...analysis.angles.sampling import regrid
from ...records.arrays import Complexes, Flags, Floats, Values
from ...records.data import Cut
from ...records.errors import InputError
from ...records.store.reader import RunReader
from .. import series
from ..measurement import CutFacts
from ..plan import Plan
from ..steps.angles import pattern_of, target_angles_deg


@dataclass(frozen=True, eq=False)
class _Turned:
    """What one pass of a continuous cut gives."""

    slots: list[int]
    values: Complexes  # [slot, frequency]
    error_deg: float


def read_cut(run: RunReader, plan: Plan, name: str) -> tuple[Cut | None, CutFacts]:
    """The raw cut, or None if it has no angle yet."""
    _, plane, polarisation = name.split("/")
    frequency_hz, resolution_deg = run.read_back(name).frequency_hz, run.fact("resolution_deg")
    targets_deg = target_angles_deg(plan, resolution_deg)
    rows: dict[int, tuple[float, Complexes]] = {}
    errors_deg = []
    for turned in _passes(run, plan, name, np.arange(frequency_hz.size)):
        rows |= {
            slot: (targets_deg[slot], row) for slot, row in zip(turned.slots, turned.values, strict=True)
        }
        errors_deg.append(turned.error_deg + resolution_deg / 2)
    for trace in run.traces(name):
        rows[trace.slot] = (float(trace.angle_deg or 0.0), trace.values)

    repeats = [trace.values for trace in run.traces(series.repeat(name))]
    facts = CutFacts(
        finished=run.is_finished(name),
        resolution_deg=resolution_deg,
        sparse=run.is_finished(name) and pattern_of(plan).angles.step_deg == "auto",
        angle_error_deg=max(errors_deg, default=None),
        first_and_repeat=(repeats[0], repeats[1]) if len(repeats) == 2 else None,
    )
    # A coarse table can read the same at two targets. The angle read back is what counts.
    by_angle = dict(sorted(rows.values(), key=lambda row: row[0]))
    if not by_angle:
        return None, facts
    amplitude = np.array(list(by_angle.values()))
    return Cut(plane, np.array(list(by_angle), float), frequency_hz, amplitude, polarisation), facts


def slots_turned_through(run: RunReader, plan: Plan, name: str) -> set[int]:
    """Judged from a few frequencies, so that the memory needed stays small."""
    points = run.read_back(name).frequency_hz.size
    columns = np.unique(np.linspace(0, points - 1, 9).astype(int))
    return {slot for turned in _passes(run, plan, name, columns) for slot in turned.slots}


def _passes(run: RunReader, plan: Plan, name: str, columns: Values) -> Iterator[_Turned]:
    for pass_name in run.series(series.passes(name)):
        read_back, positions = run.read_back(pass_name), run.positions(pass_name)
        sweeps = [(trace.began_s, trace.ended_s, trace.values[columns]) for trace in run.traces(pass_name)]
        if len(positions) < 2 or len(sweeps) < 2:
            continue
        placed = sweep_angles(
            np.array([(position.began_s, position.ended_s) for position in positions]),
            np.array([position.angle_deg for position in positions]),
            np.array([sweep[:2] for sweep in sweeps]),
            (columns + 0.5) / read_back.frequency_hz.size,
            read_back.sweep_time_s,
            read_back.settings.averages,
        )
        # A sweep that the computer held up has no known angle, and is left out.
        sound = placed.error_deg <= pattern_of(plan).smear_deg / 2
        targets_deg = np.array(target_angles_deg(plan, run.fact("resolution_deg")))
        try:
            values = regrid(
                placed.angle_deg[sound], np.array([sweep[2] for sweep in sweeps])[sound], targets_deg
            )
        except InputError:  # cut short before the table had moved
            continue
        slots = np.flatnonzero(np.isfinite(values).all(axis=1) & _near(placed.angle_deg[sound], targets_deg))
        if slots.size:
            yield _Turned(slots.tolist(), values[slots], float(placed.error_deg[sound].max()))


def _near(angle_deg: Floats, targets_deg: Floats) -> Flags:
    """Which targets have sweeps on either side no more than two steps apart."""
    swept_deg = np.sort(angle_deg.mean(axis=1)[np.isfinite(angle_deg).all(axis=1)])
    after = np.clip(np.searchsorted(swept_deg, targets_deg), 1, swept_deg.size - 1)
    return np.asarray(np.diff(swept_deg)[after - 1] <= 2 * (targets_deg[1] - targets_deg[0]))
