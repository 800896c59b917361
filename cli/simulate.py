"""The command that serves simulated instruments to other programs."""

import contextlib
import os
import re
import signal
import sys
import threading
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ..instruments._drivers import ANALYSERS, TURNTABLES, Registry
from ..records._planes import PHI_DEG, plane_name
from ..records.errors import InputError
from ..records.prompts import Prompt
from . import options
from .output import Waiting, say, show, show_json, wrapped

if TYPE_CHECKING:
    from ..mock_devices.range import SimulatedRange
    from ..procedures.plan import Plan

# A word typed at the simulator, and the field of the range that takes it.
_WORDS = {
    **dict.fromkeys(PHI_DEG, "plane"),
    **dict.fromkeys(("co", "cross"), "polarisation"),
    **dict.fromkeys(("aut", "reference", "third", "short", "open", "load", "through"), "port1"),
    **dict.fromkeys(("2=range", "2=twin", "2=third"), "port2"),
}


def _families(drivers: Registry) -> str:
    """Every built-in driver has a simulator of the same name, unless it is worked by hand."""
    return ", ".join(name for name in drivers.built_in if name != "manual") + "."


def simulate(
    analyser: Annotated[str, Option(metavar="FAMILY", help=_families(ANALYSERS))] = "pna",
    turntable: Annotated[str, Option(metavar="FAMILY", help=_families(TURNTABLES))] = "grbl",
    plane: Annotated[str, Option(metavar="E|H|45|135", help="How the antenna is mounted at first.")] = "E",
    pty: Annotated[
        bool, Option("--pty", help="Put serial devices on pseudo-terminals (not on Windows).")
    ] = False,
    uncalibrated: Annotated[bool, Option("--uncalibrated", help="The analyser has no correction.")] = False,
    plan_path: Annotated[
        Path | None,
        Option("--plan", metavar="PLAN", help="Take the distance, the horn and any second axis from a plan."),
    ] = None,
    antenna: options.Antenna = "fullwave",
    offset: options.Offset = "0",
    room: options.Room = False,
    realtime: options.Realtime = False,
    seed: options.Seed = 1,
    faults: options.Faults = None,
    as_json: options.Json = False,
    bus: Annotated[
        str, Option(metavar="NAME", help="How the analyser is reached: socket, vxi11, hislip or prologix.")
    ] = "socket",
) -> None:
    """Serve a simulated analyser and turntable on loopback."""
    from ..mock_devices.bench import SimulatedBench
    from ..procedures.plan.file import load_plan
    from ..procedures.simulation import simulated_axes

    plan = load_plan(plan_path) if plan_path else None
    simulated_range = staged_range(plan, antenna, offset, room, realtime, seed, faults)
    simulated_range.calibrated &= not uncalibrated
    if plane_name(plane) not in PHI_DEG:
        raise InputError(f"--plane cannot be {plane!r}: choose E or H, 45 or 135.")
    _change(simulated_range, plane_name(plane))
    axes = simulated_axes(plan.axes) if plan and len(plan.axes) > 1 else {}
    with SimulatedBench(
        simulated_range, analyser.lower(), turntable.lower(), pty=pty, axes=axes, bus=bus.lower()
    ) as bench:
        other_ports = {name: port for name, port in bench.ports.items() if name != "azimuth"}
        if as_json:
            show_json({"analyser": bench.resource, "turntable": bench.port} | other_ports)
        else:
            show(f'[analyser]\nresource = "{bench.resource}"\n')
            show(f'[turntable]\ndriver = "{bench.driver}"\nport = "{bench.port}"\n')
            for name, port in other_ports.items():
                show(f'[{name}]\ndriver = "{axes[name].driver}"\nport = "{port}"\n')
            say(wrapped(f"Put these in your plan. To remount or reconnect, type any of: {' '.join(_WORDS)}"))
            say("To turn an axis by hand, type probe=90 or roll=15. Serving until Ctrl-C.")
        threading.Thread(target=_follow_keyboard, args=(simulated_range,), daemon=True).start()
        while True:
            time.sleep(0.2)


def staged_range(
    plan: "Plan | None",
    antenna: str,
    offset: str,
    room: bool,
    realtime: bool,
    seed: int,
    faults: list[str] | None,
) -> "SimulatedRange":
    from ..mock_devices.bench import stage_fault
    from ..procedures.simulation import range_for

    offset_deg = options.quantity("--offset", offset, "angle")
    simulated_range = range_for(
        plan,
        antenna=antenna.lower(),
        offset_deg=offset_deg,
        room=room,
        realtime=realtime,
        seed=seed,
        progress=Waiting(),
    )
    for fault in faults or []:
        stage_fault(simulated_range, fault)
    if simulated_range.clock.realtime and not realtime:
        say("A continuous cut is timed by the computer's clock, so it is simulated in real time.")
    return simulated_range


def _change(simulated_range: "SimulatedRange", word: str) -> None:
    from ..mock_devices.antennas import FullWaveHorn

    if word.startswith("phi=") and isinstance(simulated_range.antenna, FullWaveHorn):
        raise InputError(f"The fullwave antenna has only E and H cuts. For {word}, give --antenna solved.")
    setattr(simulated_range, _WORDS[word], word.removeprefix("2="))


def _follow_keyboard(simulated_range: "SimulatedRange") -> None:
    if sys.platform != "win32":  # a background job that reads its terminal would be stopped
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTTIN])
    words = {word.lower(): word for word in _WORDS}
    with contextlib.suppress(OSError):
        while typed := os.read(0, 4096):  # unbuffered, so that it holds no lock at exit
            for text in typed.decode("latin-1").lower().split():
                if word := words.get(text):
                    try:
                        _change(simulated_range, word)
                        say(f"{_WORDS[word]} is now {word.removeprefix('2=')}")
                    except InputError as error:
                        say(str(error))
                elif turn := re.fullmatch(r"(roll|elevation|probe)=(-?\d+(?:\.\d*)?)", text):
                    simulated_range.confirm(Prompt(text, turn_to_deg=float(turn[2]), axis=turn[1]))
                    say(f"{turn[1]} is now at {turn[2]} deg")
                else:
                    say(f"{text!r} is none of: {' '.join(_WORDS)}")
