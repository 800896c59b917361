"""A row of a scan taken on the move. Raw sweeps and table readings are stored with their times."""

import math
import time
from dataclasses import replace
from itertools import groupby

from ...instruments._control import current_control
from ...records.errors import InstrumentError, TransientError
from ...records.notice import Notice
from ...records.store.format import Position, Trace
from .._scan import Row
from ..bench import PAUSES_S
from ..job import Job
from ..readout._rows import slots_turned
from .angles import cut_row

_READING_INTERVAL_S = 0.2  # GRBL asks for at most 5 reports a second
_SHORTEST_PASS = 8  # angles; a smaller gap is filled in steps
_MOST_PASSES = 20


def turn_through(job: Job, name: str, targets_deg: list[float]) -> set[int]:
    """`turn_along` the cut of this name."""
    row = cut_row(job.plan, name, job.bench.table.resolution_deg)
    return turn_along(job, replace(row, targets_deg=targets_deg))


def turn_along(job: Job, row: Row, done_before: int = 0) -> set[int]:
    """Return the slots that are now covered. The caller steps to any that are left."""
    failures, before = 0, None
    for _ in range(_MOST_PASSES):
        covered = slots_turned(job.run, row)
        gap = _longest_gap(row.slots, covered | set(job.run.slots(row.series, row.slots)))
        if len(gap) < _SHORTEST_PASS or (covered == before and not failures):
            return covered
        failures, before = failures if covered == before else 0, covered
        try:
            _Pass(job, row, done_before + len(row.slots) - len(gap)).take(
                [row.target_deg(slot) for slot in gap]
            )
            failures = 0
        except _Pausing:
            job.bench.axes[row.axis].stop()
            current_control().rest_if_paused()
            before = None  # a pass cut short by a pause says nothing against the next
        except _TooFast as reason:
            job.bench.axes[row.axis].stop()
            job.warn(Notice("continuous_abandoned", str(reason)))
            break
        except TransientError as error:
            failures += 1
            if failures > len(PAUSES_S):
                raise InstrumentError(f"The turn failed {failures} times running. {error}") from error
            job.bench.recover(error, row.axis)
    return slots_turned(job.run, row)


def turning_speed_deg_s(smear_deg: float, step_deg: float, sweep_s: float, cycle_s: float) -> float:
    """At most `smear_deg` in one sweep, and at most one step from each sweep to the next."""
    return min(smear_deg / sweep_s, step_deg / cycle_s)


def _longest_gap(every: range, covered: set[int]) -> list[int]:
    gaps = [list(slots) for filled, slots in groupby(every, covered.__contains__) if not filled]
    return max(gaps, key=len, default=[])


class _TooFast(Exception):
    pass


class _Pausing(Exception):
    pass


class _Pass:
    """One unbroken turn. It begins and ends with a sweep at rest, so that both ends are covered."""

    def __init__(self, job: Job, row: Row, done: int) -> None:
        self._job, self._row, self._table, self._done = job, row, job.bench.axes[row.axis], done
        self._series = f"{row.passes}{len(job.run.series(row.passes))}"
        self._other_axes: dict[str, tuple[float, float]] = {}
        self._origin_s = time.perf_counter()
        self._sweeps = 0

    def take(self, targets_deg: list[float]) -> None:
        job, row = self._job, self._row
        job.begin(self._series, "S21", row.band)
        self._other_axes = {axis: (row.fixed[axis], deg) for axis, deg in job.bench.reach(row.fixed).items()}
        start_deg, end_deg = targets_deg[0], targets_deg[-1]
        here_deg = job.bench.position_deg(row.axis)
        if not self._table.backlash_deg and abs(end_deg - here_deg) < abs(start_deg - here_deg):
            start_deg, end_deg = end_deg, start_deg
        job.bench.move_to(start_deg, row.axis)
        self._read_table()
        sweep_s, cycle_s = map(min, zip(self._sweep(), self._sweep(), strict=True))
        step_deg = targets_deg[1] - targets_deg[0]
        speed_deg_s = turning_speed_deg_s(row.smear_deg or step_deg, step_deg, sweep_s, cycle_s)
        speed_deg_s = min(speed_deg_s, self._table.speed_deg_s)
        if speed_deg_s < self._table.slowest_speed_deg_s:
            raise _TooFast(
                f"The table cannot step slower than {self._table.slowest_speed_deg_s:.3g} deg/s, and these "
                f"sweeps need {speed_deg_s:.3g} deg/s, so the cut was taken in steps. Use quicker sweeps, "
                "more smear or finer microsteps."
            )

        start = self._read_table()
        job.bench.begin_turn(end_deg, speed_deg_s, row.axis)
        self._sweep_until(end_deg, start, speed_deg_s, step_deg)
        self._table.finish_move()
        self._read_table()
        self._sweep()
        self._read_table()
        job.progress.update(self._done + len(targets_deg))

    def _sweep_until(self, end_deg: float, start: Position, speed_deg_s: float, step_deg: float) -> None:
        """Stop sweeping at the end, or where the table stops: finishing the move then says why."""
        resolution_deg = self._table.resolution_deg
        patience_s = 1 + 3 * resolution_deg / speed_deg_s
        deadline_s = start.ended_s + 10 + 3 * abs(end_deg - start.angle_deg) / speed_deg_s
        last = moved = start
        while abs(last.angle_deg - end_deg) > resolution_deg:
            if last.ended_s > min(deadline_s, moved.ended_s + patience_s):
                return
            self._sweep()
            if self._now_s() - last.began_s >= _READING_INTERVAL_S:
                last = self._read_table(last, speed_deg_s)
                moved = last if abs(last.angle_deg - moved.angle_deg) > resolution_deg else moved
                turned_deg = abs(last.angle_deg - start.angle_deg)
                self._job.progress.update(self._done + math.floor(turned_deg / step_deg))
                if current_control().pause_pressed:
                    raise _Pausing

    def _now_s(self) -> float:
        return time.perf_counter() - self._origin_s

    def _read_table(self, before: Position | None = None, speed_deg_s: float = 0.0) -> Position:
        began_s = self._now_s()
        angle_deg = self._table.position_deg()
        position = Position(began_s, self._now_s(), angle_deg)
        if before:
            furthest_deg = speed_deg_s * (position.ended_s - before.began_s) + 2 * self._table.resolution_deg
            if abs(angle_deg - before.angle_deg) > 1.5 * furthest_deg:
                raise _TooFast(
                    "The table turned faster than it was told to, so the cut was taken in steps. Check its "
                    "scale. A simulated table needs --realtime for a continuous cut."
                )
        self._job.run.append_position(self._series, position)
        return position

    def _sweep(self) -> tuple[float, float]:
        """Return the time that the sweep took, and that with reading and storing it."""
        analyser, began_s = self._job.bench.analyser, self._now_s()
        analyser.acquire()
        ended_s = self._now_s()
        self._job.run.append(
            self._series,
            Trace(self._sweeps, analyser.fetch(), None, None, began_s, ended_s, self._other_axes),
        )
        self._sweeps += 1
        return ended_s - began_s, self._now_s() - began_s
