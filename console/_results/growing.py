"""A quick look at a run that is still being written. The worker process does it."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...procedures import series
from ...procedures.plan import Plan, SphereSection
from ...procedures.readout import read_run
from ...procedures.readout._rows import read_row
from ...procedures.steps._sphere_grid import PROBE_DEG, SphereGrid
from ...records.data import Cut, Dataset, to_db
from ...records.store.format import is_run
from ...records.store.reader import RunReader

_FREQUENCIES = 17  # of a cut, so that a look costs the same however fine the sweep


def growing_as_json(run: Path) -> bytes:
    """The cuts are not gated: until the antenna has faced the direct path, a gate would settle on an echo."""
    from ...reports.viewer import viewer_data
    from ...results.pipeline import analyse

    viewer = sphere = None
    if is_run(run):
        measurement = read_run(run)
        plan, dataset = measurement.plan, measurement.dataset
        assert plan is not None
        if dataset.sweeps or dataset.cuts:
            cuts = [_thinned(cut, plan) for cut in dataset.cuts]
            part = replace(measurement, dataset=Dataset(dataset.sweeps, cuts, title=dataset.title), gains=[])
            viewer = viewer_data(analyse(replace(part, gains_with_gate=None), gate="off", full_wave=False))
        sphere = _sphere_map(run, plan.sphere) if plan.sphere else None
    return json.dumps({"viewer": viewer, "sphere": sphere}, allow_nan=False).encode()


def _thinned(cut: Cut, plan: Plan) -> Cut:
    reported = [np.abs(cut.frequency_hz - hz).argmin() for scan in plan.scans for hz in scan.report_at_hz]
    spread = np.linspace(0, cut.frequency_hz.size - 1, _FREQUENCIES).round()
    columns = np.unique([*spread, *reported]).astype(int)
    return replace(cut, frequency_hz=cut.frequency_hz[columns], amplitude=cut.amplitude[:, columns])


def _sphere_map(path: Path, section: SphereSection) -> dict[str, Any] | None:
    """The raw level at each point, for each angle of the probe. There is no pattern until both are in."""
    with RunReader(path) as run:
        if not run.slots(series.repeat(series.SPHERE)):
            return None
        grid, frequency_hz = (
            SphereGrid(**run.fact(series.SPHERE_GRID)),
            run.read_back(series.SPHERE).frequency_hz,
        )
        wanted_hz = section.report_at_hz[0] if section.report_at_hz else frequency_hz.mean()
        column = np.abs(frequency_hz - wanted_hz).argmin()
        inner_deg, outer_deg = grid.angles_deg(grid.inner_axis), grid.angles_deg(grid.outer_axis)
        maps: dict[float, list[list[float | None]]] = {
            probe_deg: [[None] * len(inner_deg) for _ in outer_deg] for probe_deg in PROBE_DEG
        }
        for row in grid.rows(section):
            levels_db = maps[row.fixed["probe"]][outer_deg.index(row.fixed[grid.outer_axis])]
            for slot, values in read_row(run, row, row.slots).traces.items():
                levels_db[slot - row.first_slot] = round(float(to_db(values[column : column + 1])[0]), 2)
    return {
        "frequency_hz": float(frequency_hz[column]),
        "x": {"axis": grid.inner_axis, "deg": inner_deg},
        "y": {"axis": grid.outer_axis, "deg": outer_deg},
        "maps": [{"probe_deg": probe_deg, "level_db": levels_db} for probe_deg, levels_db in maps.items()],
    }
