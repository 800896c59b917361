"""What the bench is doing, and the buttons that act on any operation.

These are coroutines, and so never wait for a free thread behind slower requests.
"""

from dataclasses import dataclass

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict

from ... import __version__
from .._bench.operation import OperationStatus
from .._workspace import Here, Workspace

router = APIRouter(tags=["status"])


class Body(BaseModel):
    """A misspelt field is refused: left out in silence, it could turn a table the wrong way."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Answer(Body):
    id: int
    seen_deg: float | None = None


@dataclass(frozen=True)
class Status:
    busy: bool  # an operation has the bench
    operation: OperationStatus | None  # the present one, or else the last
    simulated: bool
    folder: str
    plan: str
    version: str


def status_of(here: Workspace) -> Status:
    operation = here.station.operation.status() if here.station.operation else None
    busy = operation is not None and operation.state not in ("done", "stopped", "failed")
    simulated = here.station.simulation is not None
    return Status(busy, operation, simulated, str(here.folder), here.plan_file.name, __version__)


@router.get("/status")
async def status(here: Here) -> Status:
    """Poll this to follow an operation. It never touches the instruments."""
    return status_of(here)


@router.post("/stop")
async def stop(here: Here) -> Status:
    """Halt every axis and end the operation; aligning stays connected. It is never refused."""
    here.station.stop()
    return status_of(here)


@router.post("/pause")
async def pause(here: Here) -> Status:
    """Have a run come to rest at its next angle, and keep the bench."""
    here.station.present("run").pause(True)
    return status_of(here)


@router.post("/continue")
async def go_on(here: Here) -> Status:
    """End a pause. For a run that was stopped, start it again with `resume`."""
    here.station.present("run").pause(False)
    return status_of(here)


@router.post("/answer")
async def answer(here: Here, body: Answer) -> Status:
    """Say that the prompt with this `id` has been carried out. `seen_deg` is for one with `expected_deg`."""
    here.station.present().reply(body.id, body.seen_deg)
    return status_of(here)
