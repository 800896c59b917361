"""A whole simulated bench: one range, with an analyser and a turntable served on loopback."""

import contextlib
import math
from collections.abc import Mapping
from typing import Self

from ..records.errors import InputError
from . import analysers, turntables
from ._buses import serve_on_bus
from .analysers._small import SmallAnalyser
from .range import SimulatedRange
from .server import Device, PtyServer, TcpServer
from .turntables import Mechanics, SimulatedAxis, SimulatedTable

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
    """Serves until closed. `resource` and `port` are what a plan would say.

    `axes` adds a "roll", "elevation" or "probe" axis, or describes the "azimuth" in place of `turntable`.
    `ports`, `tables` and `motors` hold each axis's own, by those names. `port` and `table` are the azimuth's.
    `bus` is how the analyser is reached: "socket", "vxi11", "hislip" or "prologix".
    """

    def __init__(
        self,
        simulated_range: SimulatedRange | None = None,
        analyser: str = "pna",
        turntable: str = "grbl",
        mechanics: Mechanics | None = None,
        pty: bool = False,
        axes: Mapping[str, SimulatedAxis] | None = None,
        bus: str = "socket",
    ) -> None:
        axes = {"azimuth": SimulatedAxis(turntable), **(axes or {})}
        for kind, name, names in (
            ("analyser", analyser, list(analysers.ANALYSERS)),
            *(("turntable", axis.driver, list(turntables.TURNTABLES)) for axis in axes.values()),
        ):
            if name not in names:
                raise InputError(f"There is no simulated {kind} {name!r}: choose from {', '.join(names)}.")
        self.range = simulated_range or SimulatedRange()
        self.driver = axes["azimuth"].driver
        self.analyser = analysers.ANALYSERS[analyser](self.range)
        self.tables = _controllers(self.range, mechanics, axes)
        self.table = self.tables["azimuth"]
        self.motors = {name: table.turns[name] for name, table in self.tables.items()}
        urls = {}
        with contextlib.ExitStack() as servers:
            try:
                self.resource = _serve_analyser(self.analyser, bus, pty, servers)
                for table in dict.fromkeys(self.tables.values()):
                    table_server = PtyServer(table) if pty else TcpServer(table)
                    servers.callback(table_server.close)
                    urls[table] = table_server.serial_url
            except OSError as error:
                raise InputError(f"Cannot serve the simulated devices: {error}.") from None
            self._servers = servers.pop_all()
        self.ports = {name: urls[table] for name, table in self.tables.items()}
        self.port = self.ports["azimuth"]

    def close(self) -> None:
        self._servers.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _serve_analyser(device: Device, bus: str, pty: bool, servers: contextlib.ExitStack) -> str:
    """Return its resource."""
    if not isinstance(device, SmallAnalyser):
        return servers.enter_context(contextlib.closing(serve_on_bus(device, bus))).visa_resource
    if bus != "socket":
        raise InputError(f"A NanoVNA or LibreVNA cannot be reached over {bus}: leave --bus out.")
    if device.serial and pty:
        return servers.enter_context(contextlib.closing(PtyServer(device))).serial_url
    server = servers.enter_context(contextlib.closing(TcpServer(device)))
    return server.serial_url if device.serial else server.visa_resource


def _controllers(
    simulated_range: SimulatedRange, mechanics: Mechanics | None, axes: Mapping[str, SimulatedAxis]
) -> dict[str, SimulatedTable]:
    """Each axis's controller. Axes of one family on one link have the same."""
    links: dict[tuple[type[SimulatedTable], str], dict[str, SimulatedAxis]] = {}
    for name, axis in axes.items():
        links.setdefault((turntables.TURNTABLES[axis.driver], axis.link), {})[name] = axis
    tables: dict[str, SimulatedTable] = {}
    for (family, _), sharing in links.items():
        tables |= dict.fromkeys(sharing, family(simulated_range, mechanics, sharing))
    return tables
