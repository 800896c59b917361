"""The plan, and checking the bench against it."""

from typing import Any

from fastapi import APIRouter
from pydantic import Field

from ...instruments.turntables import list_serial_ports
from .._bench.procedures import checking, exercising
from .._plan.file import PlanState
from .._plan.form import FormSection, form_sections
from .._workspace import Here
from .status import Body, Status, status_of

router = APIRouter(tags=["set-up"])

Scalar = bool | int | float | str


class PlanEdit(Body):
    """`text` replaces the whole plan. `changes` sets keys such as "swr.points"; null removes a key or a
    section, and {} adds a section."""

    text: str | None = None
    changes: dict[str, Scalar | list[Scalar] | dict[str, Any] | None] = Field(default_factory=dict)


class CheckRequest(Body):
    exercise: bool = False


@router.get("/plan")
def read_plan(here: Here) -> PlanState:
    """The plan as its file has it now, with its problems."""
    return here.plan_file.state(here.plan_file.text())


@router.put("/plan")
def save_plan(here: Here, body: PlanEdit) -> PlanState:
    """Save the plan, keeping its comments. One with problems is refused. A run under way keeps its own."""
    return here.plan_file.save(body.text, body.changes)


@router.post("/plan/preview")
def preview_plan(here: Here, body: PlanEdit) -> PlanState:
    """What saving would give, with its problems. Nothing is written."""
    return here.plan_file.state(here.plan_file.draft(body.text, body.changes))


@router.get("/plan/form")
def plan_form() -> list[FormSection]:
    """Every key of a plan, with its default and choices."""
    return form_sections()


@router.get("/ports")
def serial_ports() -> list[str]:
    """The serial ports that the system knows. None is opened."""
    return list_serial_ports()


@router.post("/check", status_code=202)
def check(here: Here, body: CheckRequest | None = None) -> Status:
    """Start `antrange check`, whose findings are the operation's result. Only `exercise` moves anything."""
    station, plan = here.station, here.plan()
    station.start(
        exercising(station, plan, here.folder) if body and body.exercise else checking(station, plan)
    )
    return status_of(here)
