"""Simulated turntables. Make one with `TURNTABLES[name](simulated_range, Mechanics(...))`."""

from antrange.mock_devices.turntables.dams import Dams
from antrange.mock_devices.turntables.esp300 import Esp300
from antrange.mock_devices.turntables.ets2090 import Ets2090
from antrange.mock_devices.turntables.grbl import Grbl
from antrange.mock_devices.turntables.gs232 import Gs232A, Gs232B
from antrange.mock_devices.turntables.rotctld import Rotctld
from antrange.mock_devices.turntables.shaft import Mechanics
from antrange.mock_devices.turntables.table import FAULTS, SimulatedTable

__all__ = ["FAULTS", "TURNTABLES", "Mechanics", "SimulatedTable"]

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
