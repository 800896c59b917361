"""Puts the stored traces of a sphere on its grid."""

import numpy as np

from ...records.arrays import Complexes, Values
from ...records.data import Dataset
from ...records.errors import InputError
from ...records.field import from_positioner
from ...records.notice import Notice
from ...records.store.reader import RunReader
from .. import series
from ..measurement import RunFacts
from ..plan import Plan
from ..steps._sphere_grid import PROBE_DEG, SphereGrid
from ..steps.calibration import without_cables
from ._rows import read_row

_HARMLESS_MISS = 0.05  # of a step


def add_sphere(run: RunReader, plan: Plan, dataset: Dataset, facts: RunFacts) -> None:
    if not (plan.sphere and run.slots(series.repeat(series.SPHERE))):
        return
    grid, read_back = SphereGrid(**run.fact(series.SPHERE_GRID)), run.read_back(series.SPHERE)
    inner_deg, outer_deg = grid.angles_deg(grid.inner_axis), grid.angles_deg(grid.outer_axis)
    shape = (len(PROBE_DEG), len(outer_deg), len(inner_deg), read_back.frequency_hz.size)
    channels: Values = np.full(shape, np.nan, complex)
    held, miss_deg = 0, 0.0
    for row in grid.rows(plan.sphere):
        data = read_row(run, row, row.slots)
        place = PROBE_DEG.index(row.fixed["probe"]), outer_deg.index(row.fixed[grid.outer_axis])
        for slot, values in data.traces.items():
            channels[place][slot - row.first_slot] = values
        held, miss_deg = held + len(data.traces), max(miss_deg, data.largest_miss_deg)
    facts.read_backs["Sphere"] = read_back
    if held < grid.points:
        message = f"The sphere is unfinished: it holds {held} of its {grid.points} points."
        dataset.notices.append(Notice("sphere_unfinished", message))
    if not np.isfinite(channels[..., 0]).all(axis=0).any():  # no direction has both polarisations yet
        return
    if miss_deg > _HARMLESS_MISS * (inner_deg[1] - inner_deg[0]):
        message = (
            f"An axis rested up to {miss_deg:.2g} deg from its target. The sphere is analysed at the "
            "targets, so angles and steep slopes may be out by that much."
        )
        dataset.notices.append(Notice("sphere_off_grid", message))

    is_s21 = bool(read_back.corrected)
    if plan.through:
        try:
            channels *= without_cables(run, "sphere", read_back, np.ones(shape[-1], complex))
        except InputError as error:
            message = f"The sphere still includes the cables. {error}"
            dataset.notices.append(Notice("calibration_not_applied", message))
        else:
            is_s21 = True
            facts.corrections.append("Sphere: divided by the through")
    if grid.inner_axis == "azimuth":
        channels = channels.swapaxes(1, 2)
    dataset.fields.append(
        from_positioner(
            np.array(grid.azimuth_deg),
            np.array(grid.second_deg),
            read_back.frequency_hz,
            channels[0],
            channels[1],
            plan.sphere.stack,
            quantity="s21" if is_s21 else "relative",
            first_and_repeat=_first_and_repeat(run),
            gain_along="x",
        )
    )


def _first_and_repeat(run: RunReader) -> tuple[Complexes, Complexes] | None:
    first, *repeats = run.traces(series.repeat(series.SPHERE))
    if not repeats:
        return None
    # Antenna and probe may both have turned a quarter; turned opposite ways, they reverse the sign.
    apart_deg = sum(repeats[0].axes[axis][0] for axis in ("roll", "probe") if axis in repeats[0].axes)
    return first.values, repeats[0].values * np.cos(np.radians(apart_deg))
