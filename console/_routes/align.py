"""Aligning. A command returns at once; it has ended when the operation's `result.busy` is false."""

from typing import Annotated, Literal

from fastapi import APIRouter
from pydantic import Field

from ...procedures._alignment import Alignment
from ...records.errors import InputError
from ...records.units import parse_frequency
from .._bench.aligning import Aligning
from .._workspace import Here, Workspace
from .status import Body, Status, status_of

router = APIRouter(prefix="/align", tags=["align"])

_LARGEST_JOG_DEG = 90.0


class OneAxis(Body):
    axis: Literal["azimuth", "roll", "elevation", "probe"] = "azimuth"


class MoveRequest(OneAxis):
    by_deg: Annotated[float, Field(ge=-_LARGEST_JOG_DEG, le=_LARGEST_JOG_DEG)] | None = None
    to_deg: float | None = None


class BoresightRequest(Body):
    within_deg: Annotated[float, Field(ge=1, le=180)] = 60.0


class Tuning(Body):
    frequency: float | str


def _aligning(here: Workspace) -> Aligning:
    operation = here.station.present("align")
    assert isinstance(operation, Aligning)
    return operation


@router.post("", status_code=202)
def begin_aligning(here: Here) -> Status:
    """Take the bench. The operation's result then holds each axis's position, the level and the SWR."""
    here.station.start(Aligning(here.station, here.plan()))
    return status_of(here)


@router.delete("", status_code=202)
def end_aligning(here: Here) -> Status:
    """Give the bench back, after any move that is under way."""
    _aligning(here).asked_to_end = True
    return status_of(here)


@router.post("/move", status_code=202)
def move(here: Here, body: MoveRequest) -> Status:
    """One move to an angle or by an angle, within the plan's limits. It ends by itself."""
    by_deg, to_deg = body.by_deg, body.to_deg
    if (by_deg is None) == (to_deg is None):
        raise InputError("Give by_deg or to_deg, and not both.")

    def command(alignment: Alignment) -> None:
        if by_deg is not None:
            alignment.jog(body.axis, by_deg)
        elif to_deg is not None:
            alignment.axis(body.axis).move_to(to_deg)

    _aligning(here).submit("Turning", command)
    return status_of(here)


@router.post("/zero", status_code=202)
def zero(here: Here, body: OneAxis) -> Status:
    """Call the axis's present angle 0."""

    def command(alignment: Alignment) -> str:
        alignment.axis(body.axis).set_zero()
        return f"This is now 0 deg in {body.axis}."

    _aligning(here).submit("Setting zero", command)
    return status_of(here)


@router.post("/boresight", status_code=202)
def boresight(here: Here, body: BoresightRequest) -> Status:
    """Search in azimuth either side of here, and stay on the beam."""
    aligning = _aligning(here)

    def command(alignment: Alignment) -> str:
        found_deg = alignment.find_boresight(body.within_deg, aligning)
        return f"Boresight is at {found_deg:.2f} deg, and the table is there. Set zero to keep it."

    aligning.submit("Looking for the beam", command)
    return status_of(here)


@router.post("/frequency", status_code=202)
def tune(here: Here, body: Tuning) -> Status:
    """Choose the frequency of the live reading, as 10e9 or "10 GHz"."""
    _aligning(here).tune(parse_frequency(body.frequency))
    return status_of(here)
