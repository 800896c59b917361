"""Turntable drivers, one file a family."""

from .._drivers import TURNTABLES
from ..links.serial import list_serial_ports
from ._axes import Axes, open_turntable, open_turntables
from .controller import Controller, SerialController

__all__ = [
    "Axes",
    "Controller",
    "SerialController",
    "driver_names",
    "list_serial_ports",
    "open_turntable",
    "open_turntables",
]


def driver_names() -> list[str]:
    """The names that a plan may give, those of installed plug-ins included."""
    return TURNTABLES.names()
