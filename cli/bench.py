"""The commands for setting a bench up: init, check and turntable."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from ..records.errors import InputError
from . import options
from .output import say, say_warnings, show, show_json, show_table, wrapped

if TYPE_CHECKING:
    from ..instruments.turntables.turntable import Turntable
    from ..procedures.plan import Plan
    from ..records.prompts import Operator

_ZERO_MAY_NOT_LAST = (
    "If it restarts each time its port opens, it cannot keep this zero. Then leave the table where it is "
    "until the run, and give no zero_offset; or keep it from restarting, with dtr = false in the plan."
)


def init(
    plan_path: Annotated[Path, Argument(metavar="PLAN", help="Where to write it.")] = Path("plan.toml"),
    as_json: options.Json = False,
) -> None:
    """Write a commented plan to start from."""
    from ..procedures.plan.file import write_new_plan
    from ..procedures.plan.template import paper_plan

    write_new_plan(plan_path, paper_plan())
    if as_json:
        show_json({"plan": str(plan_path)})
    else:
        show(f"Wrote {plan_path}. Try it with: antrange run {plan_path} -o first-run --simulate")


def check(
    plan_path: Annotated[Path | None, Argument(metavar="PLAN", help="The plan to check.")] = None,
    simulate: options.Simulate = False,
    list_ports: Annotated[bool, Option("--list-ports", help="List the serial ports, opening none.")] = False,
    discover: Annotated[
        bool, Option("--discover", help="Search for VISA instruments. This broadcasts on the network.")
    ] = False,
    trace_io: options.TraceIo = False,
    as_json: options.Json = False,
    exercise: Annotated[
        bool, Option("--exercise", help="Try what a run relies on. This turns the table by up to 25 deg.")
    ] = False,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="For --exercise; exercise.json by default."),
    ] = None,
    faults: options.Faults = None,
) -> None:
    """Talk to the instruments and estimate the time. Only --exercise moves anything."""
    from ..procedures.check import check_plan
    from ..reports._check import check_as_json, check_rows
    from .terminal import tracing_io

    if list_ports or discover:
        _list_connections(plan_path, discover, as_json)
        return
    if plan_path is None:
        raise InputError("Name the plan to check, or give --list-ports.")
    if faults and not (exercise and simulate):
        raise InputError("--fault needs --exercise and --simulate.")
    if exercise:
        from ._exercise import exercise_command

        with tracing_io(trace_io):
            raise Exit(exercise_command(plan_path, output, simulate, faults or [], as_json))
    if output:
        raise InputError("--output needs --exercise: a plain check writes no file.")
    with tracing_io(trace_io), _plan_on_bench(plan_path, simulate) as (plan, _):
        findings = check_plan(plan)
    say_warnings(findings.notices)
    if as_json:
        show_json(check_as_json(findings))
    else:
        show_table(check_rows(plan, findings))


def turntable(
    plan_path: options.PlanPath,
    to: Annotated[str | None, Option(metavar="ANGLE", help="Turn to this angle.")] = None,
    jog: Annotated[str | None, Option(metavar="ANGLE", help="Turn by this much, such as -2.")] = None,
    boresight: Annotated[bool, Option("--boresight", help="Turn to where S21 peaks.")] = False,
    within: Annotated[str, Option(metavar="ANGLE", help="How far either way to look for it.")] = "60",
    zero: Annotated[bool, Option("--zero", help="Call the angle 0, after any move.")] = False,
    simulate: options.Simulate = False,
    offset: options.Offset = "0",
    trace_io: options.TraceIo = False,
    as_json: options.Json = False,
    axis: Annotated[
        str, Option(metavar="NAME", help="The axis to work on: azimuth, roll, elevation or probe.")
    ] = "azimuth",
) -> None:
    """Read, jog or zero the table, or find boresight."""
    from ..instruments.turntables import open_turntables
    from ..procedures.bench import Bench, open_plan_analyser
    from ..procedures.steps.boresight import find_boresight
    from .terminal import Terminal, tracing_io

    if to is not None and jog is not None:
        raise InputError("Give --to or --jog, not both.")
    axis = "azimuth" if axis.lower() == "turntable" else axis.lower()
    if boresight and axis != "azimuth":
        raise InputError("--boresight searches in azimuth only: leave out --axis.")
    angle_deg = options.quantity("--to" if jog is None else "--jog", to or jog or "0", "angle")
    within_deg = options.quantity("--within", within, "angle")
    result: dict[str, object] = {}
    with contextlib.ExitStack() as stack:
        stack.enter_context(tracing_io(trace_io))
        plan, stand_in = stack.enter_context(_plan_on_bench(plan_path, simulate, offset))
        if axis not in plan.axes:
            section = "turntable" if axis == "azimuth" else axis
            raise InputError(f"The plan needs a [{section}] section with a driver and a port.")
        terminal = stack.enter_context(contextlib.closing(Terminal(stand_in=stand_in)))
        analyser = stack.enter_context(open_plan_analyser(plan)) if boresight else None
        table = stack.enter_context(open_turntables({axis: plan.axes[axis].settings}, terminal))[axis]
        if restarted := table.restarted:
            here = f"{table.position_deg():g} deg"
            say(wrapped(f"The controller has restarted, and takes the table to be at {here}."))
        if to is not None or jog is not None:
            table.move_to(angle_deg + (0.0 if jog is None else table.position_deg()))
        if analyser:
            result["boresight_deg"] = find_boresight(
                plan, Bench(analyser, table, terminal), within_deg, terminal
            )
        if zero:
            table.set_zero()
            if restarted:
                say(wrapped(_ZERO_MAY_NOT_LAST))
        result |= {"turntable": table.identity, "position_deg": table.position_deg()}
        if as_json:
            show_json(result)
        else:
            _show_position(table, axis, result.get("boresight_deg"), zero)


def _show_position(table: "Turntable", axis: str, boresight_deg: object, zeroed: bool) -> None:
    if boresight_deg is not None:
        show(f"Boresight {'was' if zeroed else 'is'} at {boresight_deg:.2f} deg.")
    name = "table" if axis == "azimuth" else f"{axis} axis"
    remark = ", its new zero" if zeroed else ""
    show(f"{table.identity}: the {name} is at {table.position_deg():g} deg{remark}.")


@contextlib.contextmanager
def _plan_on_bench(path: Path, simulate: bool, offset: str = "0") -> "Iterator[tuple[Plan, Operator | None]]":
    from ..procedures.plan.file import load_plan
    from ..procedures.simulation import range_for, simulated

    plan = load_plan(path)
    if not simulate:
        yield plan, None
        return
    simulated_range = range_for(plan, offset_deg=options.quantity("--offset", offset, "angle"))
    with simulated(plan, simulated_range, keep_timing=True) as pointed:
        yield pointed, simulated_range


def _list_connections(plan_path: Path | None, discover: bool, as_json: bool) -> None:
    from ..instruments.links.visa import discover_resources
    from ..instruments.turntables import list_serial_ports
    from ..procedures.plan.file import load_plan

    found = {"serial_ports": list_serial_ports()}
    if discover:
        section = load_plan(plan_path).analyser if plan_path else None
        found["visa_resources"] = discover_resources(section.visa_library if section else "@py")
    if as_json:
        show_json(found)
        return
    for title, names in zip(("Serial ports", "VISA resources"), found.values(), strict=False):
        show(f"{title}: {', '.join(names) or 'none'}")
