"""All that the routes share."""

from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request

from ..procedures.plan import Plan
from ..records.errors import InputError
from ._bench.station import Simulation, Station
from ._plan.file import PlanFile
from ._results.worker import Worker


class Workspace:
    def __init__(self, plan_path: Path, simulation: Simulation | None) -> None:
        plan_path = plan_path.resolve()
        self.folder = plan_path.parent
        self.plan_file = PlanFile(self.folder, plan_path.name)
        self.station = Station(simulation)
        # Two, so that the growing pattern does not wait for another run's report.
        self.analyst, self.watcher = Worker(self.folder), Worker(self.folder)

    def plan(self) -> Plan:
        """The saved plan. Only simulators may be driven by the example that stands in for a missing one."""
        if not (self.station.simulation or self.plan_file.path.exists()):
            raise InputError("There is no plan yet. Give your instruments' addresses under Set-up, and save.")
        return self.plan_file.parse(self.plan_file.text())

    def close(self) -> None:
        self.station.close()
        self.analyst.close()
        self.watcher.close()


async def _workspace(request: Request) -> Workspace:
    workspace: Workspace = request.app.state.workspace
    return workspace


Here = Annotated[Workspace, Depends(_workspace)]
