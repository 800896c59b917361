"""The command that serves the console."""

import threading
import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..records.errors import InputError
from . import options
from .output import say, show, show_json


def console(
    plan_path: Annotated[
        Path, Argument(metavar="PLAN", help="The plan to edit and run. Runs go in its folder.")
    ] = Path("plan.toml"),
    simulate: options.Simulate = False,
    port: Annotated[int, Option(min=0, max=65535, metavar="N", help="By default, any that is free.")] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the page's address.")] = False,
    as_json: options.Json = False,
    offset: options.Offset = "0",
    realtime: options.Realtime = False,
) -> None:
    """Set up, align, measure and see results in a browser."""
    import webbrowser

    from ..console._bench.station import Simulation
    from ..console._server import ConsoleServer

    if not simulate and (realtime or offset != "0"):
        raise InputError("--offset and --realtime need --simulate.")
    simulation = Simulation(realtime, options.quantity("--offset", offset, "angle")) if simulate else None
    with ConsoleServer(plan_path, simulation, port) as server:
        if as_json:
            show_json({"url": server.url, "token": server.token})
        else:
            show(f"The console is at {server.page_url}")
            say(f"It works in {server.workspace.folder}. Ctrl-C stops the bench and ends it.")
        if not no_browser:  # in a thread, since some browsers do not return until they close
            threading.Thread(target=webbrowser.open, args=(server.page_url,), daemon=True).start()
        while server.thread.is_alive():
            time.sleep(0.2)  # on Windows, Ctrl-C does not interrupt a join
