"""The stored traces of one row of a scan, whether stepped or taken on the move."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...analysis.angles.on_the_move import sweep_angles
from ...analysis.angles.sampling import regrid
from ...records.arrays import Complexes, Floats, Values
from ...records.errors import InputError
from ...records.store.reader import RunReader
from .._scan import Row

_TELLING_FREQUENCIES = 9


@dataclass(eq=False)
class RowData:
    traces: dict[int, Complexes] = field(default_factory=dict)  # by slot
    angles_deg: dict[int, float] = field(default_factory=dict)  # by slot, as read back
    turning_error_deg: float | None = None  # the bound on an angle that was passed on the move
    largest_miss_deg: float = 0.0  # of any axis from its target

    def by_angle(self) -> tuple[Floats, Complexes]:
        """A coarse table can read the same at two targets. The angle read back is what counts."""
        rows = {self.angles_deg[slot]: values for slot, values in self.traces.items()}
        angles_deg = sorted(rows)
        return np.array(angles_deg, float), np.array([rows[angle_deg] for angle_deg in angles_deg])


@dataclass(frozen=True, eq=False)
class _Turned:
    """What one unbroken turn gives."""

    slots: list[int]
    values: Complexes  # [slot, frequency]
    error_deg: float


def read_row(run: RunReader, row: Row, slots: range | None = None) -> RowData:
    """`slots` are those to read of the stepped traces. By default they are the whole series."""
    data = RowData()
    for turned in _passes(run, row, np.arange(run.read_back(row.series).frequency_hz.size)):
        data.traces.update(zip(turned.slots, turned.values, strict=True))
        data.angles_deg.update((slot, row.target_deg(slot)) for slot in turned.slots)
        data.turning_error_deg = max(data.turning_error_deg or 0.0, turned.error_deg)
    for trace in run.traces(row.series, slots):
        data.traces[trace.slot] = trace.values
        data.angles_deg[trace.slot] = trace.axes[row.axis][1]
        misses_deg = (abs(target_deg - angle_deg) for target_deg, angle_deg in trace.axes.values())
        data.largest_miss_deg = max(data.largest_miss_deg, *misses_deg)
    return data


def slots_turned(run: RunReader, row: Row) -> set[int]:
    """Judged from a few frequencies, so that the memory needed stays small."""
    points = run.read_back(row.series).frequency_hz.size
    columns = np.unique(np.linspace(0, points - 1, _TELLING_FREQUENCIES).astype(int))
    return {slot for turned in _passes(run, row, columns) for slot in turned.slots}


def _passes(run: RunReader, row: Row, columns: Values) -> Iterator[_Turned]:
    for pass_name in run.series(row.passes) if row.smear_deg else ():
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
        sound = placed.error_deg <= row.angle_error_deg
        targets_deg = np.array(row.targets_deg)
        try:
            values = regrid(
                placed.angle_deg[sound], np.array([sweep[2] for sweep in sweeps])[sound], targets_deg
            )
        except InputError:  # cut short before the table had moved
            continue
        near = _gaps_deg(placed.angle_deg[sound], targets_deg) <= row.widest_gap_deg
        found = np.flatnonzero(np.isfinite(values).all(axis=1) & near)
        if found.size:
            yield _Turned(
                (row.first_slot + found).tolist(), values[found], float(placed.error_deg[sound].max())
            )


def _gaps_deg(angle_deg: Floats, targets_deg: Floats) -> Floats:
    """How far apart the sweeps on either side of each target are."""
    swept_deg = np.sort(angle_deg.mean(axis=1)[np.isfinite(angle_deg).all(axis=1)])
    after = np.clip(np.searchsorted(swept_deg, targets_deg), 1, swept_deg.size - 1)
    return np.asarray(np.diff(swept_deg)[after - 1])
