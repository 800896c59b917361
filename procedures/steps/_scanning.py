"""The one scan loop. A cut is one row, and a sphere many."""

from collections.abc import Collection

from ...instruments._control import current_control
from ...records.store.format import Trace
from .. import series
from .._scan import Point, Row
from ..job import Job
from .continuous import turn_along


def scan_row(job: Job, row: Row, done_before: int = 0) -> None:
    """Take what the row still lacks: on the move if it may be, and the rest in steps."""
    taken = job.run.slots(row.series, row.slots)
    covered = turn_along(job, row, done_before) if row.smear_deg and len(taken) < len(row.slots) else set()
    slots = in_order(job, row, set(row.slots) - covered - set(taken))
    if slots and taken and not covered and not job.bench.axes[row.axis].backlash_deg:
        # Go on from where it stopped, so that any unstated slack lies the same way in the whole row.
        last_deg = row.target_deg(taken[-1])
        slots = min(slots, slots[::-1], key=lambda way: abs(row.target_deg(way[0]) - last_deg))
    control = current_control()
    for count, slot in enumerate(slots, 1):
        pausing = control.pause_pressed  # then the next move is not begun early
        following = row.point(slots[count]) if count < len(slots) and not pausing else None
        take_point(job, row.series, slot, row.point(slot), following)
        job.progress.update(done_before + len(row.slots) - len(slots) + count)
        if pausing:
            control.rest_if_paused()


def take_point(job: Job, name: str, slot: int, point: Point, following: Point | None = None) -> None:
    reached, values = job.bench.sweep_at_point(point, following)
    job.run.append(name, Trace.at(slot, values, point, reached))


def take_repeat(job: Job, name: str, slot: int, point: Point) -> None:
    """Slot 0 before the scan and slot 1 after it. Their difference is the drift."""
    if slot not in job.run.slots(series.repeat(name)):
        take_point(job, series.repeat(name), slot, point)


def in_order(job: Job, row: Row, slots: Collection[int]) -> list[int]:
    """From the nearer end; always rising where the axis has backlash."""
    rising = sorted(slots, key=row.target_deg)
    if not rising or job.bench.axes[row.axis].backlash_deg:
        return rising
    here_deg = job.bench.position_deg(row.axis)
    first_deg, last_deg = (abs(row.target_deg(rising[end]) - here_deg) for end in (0, -1))
    return rising[::-1] if last_deg < first_deg - 1 else rising
