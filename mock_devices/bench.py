"""A whole simulated bench: one range, with an analyser and a turntable served on loopback."""

import contextlib
import math
from typing import Self

from ..records.errors import InputError
from . import analysers, turntables
from .range import SimulatedRange
from .server import PtyServer, TcpServer
from .turntables import Mechanics

FAULTS = analysers.FAULTS | turntables.FAULTS


def stage_fault(simulated_range: SimulatedRange, text: str) -> None:
    """Stage "NAME", "NAME:AFTER" or "NAME:AFTER:TIMES". TIMES may be "always"."""
    name, after, times, *rest = [*text.strip().lower().split(":"), "", ""]
    if name not in FAULTS:
        raise InputError(f"There is no fault {name!r}: choose from {', '.join(FAULTS)}.")
    if any(rest) or not (after or "0").isdecimal() or not ((times or "1").isdecimal() or times == "always"):
        raise InputError(
            f"Cannot read the fault {text!r}: write it like {name}, {name}:5 or {name}:5:always."
        )
    simulated_range.faults.stage(name, int(after or 0), math.inf if times == "always" else int(times or 1))


class SimulatedBench:
    """Serves until closed. `resource` and `port` are what a plan would say."""

    def __init__(
        self,
        simulated_range: SimulatedRange | None = None,
        analyser: str = "pna",
        turntable: str = "grbl",
        mechanics: Mechanics | None = None,
        pty: bool = False,
    ) -> None:
        for kind, name, names in (
            ("analyser", analyser, analysers.ANALYSERS),
            ("turntable", turntable, turntables.TURNTABLES),
        ):
            if name not in names:
                raise InputError(f"There is no simulated {kind} {name!r}: choose from {', '.join(names)}.")
        self.range = simulated_range or SimulatedRange()
        self.driver = turntable
        self.analyser = analysers.ANALYSERS[analyser](self.range)
        self.table = turntables.TURNTABLES[turntable](self.range, mechanics)
        with contextlib.ExitStack() as servers:
            try:
                analyser_server = servers.enter_context(contextlib.closing(TcpServer(self.analyser)))
                table_server = PtyServer(self.table) if pty else TcpServer(self.table)
            except OSError as error:
                raise InputError(f"Cannot serve the simulated devices: {error}.") from None
            servers.callback(table_server.close)
            self._servers = servers.pop_all()
        self.resource = analyser_server.visa_resource
        self.port = table_server.serial_url

    def close(self) -> None:
        self._servers.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
