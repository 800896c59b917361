"""Simulated turntables. Make one with `TURNTABLES[name](simulated_range, Mechanics(...))`."""

from ._motor import SimulatedAxis
from .dams import Dams
from .esp300 import Esp300
from .ets2090 import Ets2090
from .grbl import Grbl
from .gs232 import Gs232A, Gs232B
from .rotctld import Rotctld
from .shaft import Mechanics
from .table import FAULTS, SimulatedTable

__all__ = ["FAULTS", "TURNTABLES", "Mechanics", "SimulatedAxis", "SimulatedTable"]

TURNTABLES: dict[str, type[SimulatedTable]] = {
    "grbl": Grbl,
    "gs232a": Gs232A,
    "gs232b": Gs232B,
    "dams": Dams,
    "esp300": Esp300,
    "esp301": Esp300,
    "ets2090": Ets2090,
    "rotctld": Rotctld,
}
