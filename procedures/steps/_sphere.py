"""A sphere in both polarisations, from mounting the antenna to the repeat that shows drift."""

from dataclasses import asdict

from .. import series
from .._scan import Point, Row
from ..bench import Bench
from ..job import Job
from ..plan import Plan, SphereSection
from ..resume import check_row_unmoved
from ._scanning import scan_row, take_repeat
from ._sphere_grid import PROBE_DEG, SphereGrid, sphere_grid

# A slip of the second axis shows best in the row that is about this far from 0.
_TELLING_DEG = {"roll": 45.0, "elevation": 10.0, "azimuth": 10.0}


def grid_for(plan: Plan, bench: Bench) -> SphereGrid:
    return sphere_grid(plan, {axis: table.resolution_deg for axis, table in bench.axes.items()})


def measure_sphere(job: Job, section: SphereSection) -> None:
    name = series.SPHERE
    if job.run.is_finished(name):
        return
    if job.run.fact(series.SPHERE_GRID) is None:
        job.run.set_fact(series.SPHERE_GRID, asdict(grid_for(job.plan, job.bench)))
    grid = SphereGrid(**job.run.fact(series.SPHERE_GRID))
    job.begin(name, "S21", section)
    job.begin(series.repeat(name), "S21", section)
    begun = bool(job.run.slots(series.repeat(name)))
    job.ask_to_mount_at_zero(begun)
    unused = job.plan.driven_axes.keys() - {"azimuth", "probe", grid.second_axis}
    job.bench.reach(dict.fromkeys(unused, 0.0))

    rows = grid.rows(section)
    started = [row for row in rows if job.run.slots(name, row.slots) or job.run.series(row.passes)]
    if begun:
        for row in _rows_to_check(job, grid, started) or rows[:1]:
            check_row_unmoved(job, row, "sphere")
    boresight = dict.fromkeys(("probe", grid.outer_axis, grid.inner_axis), 0.0)
    resumed_at = max(len(started) - 1, 0)  # a row is whole before the next begins
    job.progress.begin("Sphere", grid.points, rows[resumed_at].first_slot)
    take_repeat(job, name, 0, boresight)
    for row in rows[resumed_at:]:
        scan_row(job, row, done_before=row.first_slot)
    take_repeat(job, name, 1, _boresight_again(job, grid, boresight))
    job.run.finish_series(name)


def _rows_to_check(job: Job, grid: SphereGrid, started: list[Row]) -> list[Row]:
    """Of the co-polar channel: the row through boresight, and one that shows the other axis."""
    rows = [row for row in started if row.fixed["probe"] == PROBE_DEG[0]]
    axis = grid.outer_axis
    wanted_deg = (0.0,) if job.plan.axes[axis].driver == "manual" else (0.0, _TELLING_DEG[axis])
    nearest = (min(rows, key=lambda row: abs(abs(row.fixed[axis]) - each)) for each in wanted_deg if rows)
    return list(dict.fromkeys(nearest))


def _boresight_again(job: Job, grid: SphereGrid, boresight: Point) -> Point:
    """A quarter turn of roll meets the same polarisation, and spares turning the probe back by hand."""
    if "probe" not in job.bench.axes and grid.second_axis == "roll":
        for roll_deg in (-90.0, 90.0):
            if roll_deg in grid.second_deg:
                return {**boresight, "roll": roll_deg, "probe": PROBE_DEG[1]}
    return boresight
