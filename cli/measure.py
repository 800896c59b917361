"""The commands that measure: demo and run."""

import contextlib
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ..records.errors import AntrangeError, InputError
from ..records.horn import PAPER_HORN, HornProfile
from . import options
from .output import Waiting, say, wrapped

if TYPE_CHECKING:
    from ..mock_devices.range import SimulatedRange
    from ..procedures.plan import Plan


def demo(
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="DIR", help="By default a new antrange-demo folder.")
    ] = None,
    room: Annotated[
        bool, Option("--room", help="In a reflective lab: adds calibration, gating and gain.")
    ] = False,
    antenna: options.Antenna = "fullwave",
    offset: options.Offset = "0",
    realtime: options.Realtime = False,
    seed: options.Seed = 1,
    live: options.Live = False,
    yes: Annotated[bool, Option("--yes", "-y", hidden=True)] = False,  # it asks nothing anyway
    as_json: options.Json = False,
    full_wave: options.FullWave = True,
    sphere: Annotated[
        bool, Option("--sphere", help="A whole sphere, in a room too short for the horn.")
    ] = False,
) -> None:
    """Repeat the paper's experiment on a simulated range."""
    from ..procedures.plan.file import parse_plan
    from ..procedures.plan.template import paper_plan, room_plan, sphere_plan
    from .simulate import staged_range

    if room and sphere:
        raise InputError("--room and --sphere are two demos: choose one.")
    plan = parse_plan(sphere_plan() if sphere else room_plan() if room else paper_plan())
    numbered = (Path("antrange-demo" + f"-{number}" * (number > 1)) for number in count(1))
    folder = output or next(path for path in numbered if not path.exists())
    _measure(
        plan,
        folder,
        staged_range(plan, antenna, offset, room, realtime, seed, None),
        as_json,
        live=live,
        full_wave=full_wave,
    )


def run(
    plan_path: options.PlanPath,
    output: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="The folder for the run and its report.")
    ],
    simulate: options.Simulate = False,
    yes: options.Yes = False,
    resume: Annotated[bool, Option("--resume", help="Go on with the stopped run in DIR.")] = False,
    live: options.Live = False,
    trace_io: options.TraceIo = False,
    as_json: options.Json = False,
    antenna: options.Antenna = "fullwave",
    offset: options.Offset = "0",
    room: options.Room = False,
    realtime: options.Realtime = False,
    seed: options.Seed = 1,
    faults: options.Faults = None,
    full_wave: options.FullWave = True,
) -> None:
    """Measure what a plan asks for, and write the report."""
    from ..mock_devices.antennas import FullWaveHorn
    from ..procedures.plan.file import load_plan
    from .simulate import staged_range

    plan, simulated_range = load_plan(plan_path), None
    if simulate:
        simulated_range = staged_range(plan, antenna, offset, room, realtime, seed, faults)
        is_the_demos = isinstance(simulated_range.antenna, FullWaveHorn)
        if is_the_demos and plan.horn and plan.horn.plates != HornProfile.of(PAPER_HORN):
            say(
                wrapped(
                    "The simulated antenna is the demo's 10 GHz horn. For the plan's, add --antenna solved."
                )
            )
    elif (antenna, offset, room, realtime, seed, faults or None) != ("fullwave", "0", False, False, 1, None):
        raise InputError("--antenna, --offset, --room, --realtime, --seed and --fault need --simulate.")
    elif yes and plan.scans and "azimuth" in plan.axes.keys() - plan.driven_axes.keys():
        raise InputError("A table turned by hand needs an answer at each angle: leave out --yes.")
    elif yes and plan.sphere and {"probe", plan.sphere.second_axis} - plan.driven_axes.keys():
        raise InputError("This sphere needs the probe or an axis turned by hand partway: leave out --yes.")
    _measure(
        plan,
        output,
        simulated_range,
        as_json,
        yes=yes,
        resume=resume,
        live=live,
        trace_io=trace_io,
        full_wave=full_wave,
    )


def _measure(
    plan: "Plan",
    folder: Path,
    simulated_range: "SimulatedRange | None",
    as_json: bool,
    *,
    yes: bool = False,
    resume: bool = False,
    live: bool = False,
    trace_io: bool = False,
    full_wave: bool = True,
) -> None:
    from ..procedures.run import run_plan
    from ..procedures.simulation import simulated
    from ..records.store.format import is_run
    from .terminal import Terminal, tracing_io

    terminal = Terminal(yes, stand_in=simulated_range)
    if live:
        terminal.on_first_task = lambda: _open_window(folder, full_wave)
    with contextlib.ExitStack() as stack:
        stack.enter_context(tracing_io(trace_io, folder / "io.log"))
        stack.callback(terminal.close)
        if simulated_range:
            plan = stack.enter_context(simulated(plan, simulated_range))
        try:
            run_plan(plan, folder, terminal, resume=resume, progress=terminal)
        except KeyboardInterrupt:
            terminal.close()
            say(f"\nInterrupted. {_what_is_kept(folder) if terminal.has_begun and is_run(folder) else ''}")
            raise
        except AntrangeError as error:
            if terminal.has_begun and is_run(folder):
                error.add_note(_what_is_kept(folder))
            raise

    from ..procedures.readout import read_run
    from ..results.pipeline import analyse
    from .results import present

    try:
        # Only now is the horn solved, so that the solver never competes with the measurement.
        results = analyse(read_run(folder), full_wave=full_wave, progress=Waiting())
        present(results, folder, as_json, terminal.warned)
    except AntrangeError as error:
        error.add_note(f"The run itself is whole. For the report: antrange analyse {folder} -o {folder}")
        raise


def _what_is_kept(folder: Path) -> str:
    return (
        f"The traces taken so far are safe in {folder}. To go on, repeat the command with --resume; "
        f"to see them, run: antrange analyse {folder}"
    )


def _open_window(folder: Path, full_wave: bool) -> None:
    from ..reports.live import launch

    if reason := launch(folder, full_wave):
        say(wrapped(f"{reason} The run goes on without a window."))
