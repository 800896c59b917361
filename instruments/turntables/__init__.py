"""Turntable drivers, one file a family."""

from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING

from ...records.errors import InputError
from ...records.prompts import Operator
from ..links.serial import list_serial_ports
from .controller import Controller, SerialController
from .settings import TableSettings

if TYPE_CHECKING:
    from .turntable import Turntable

__all__ = ["Controller", "SerialController", "driver_names", "list_serial_ports", "open_turntable"]

_GROUP = "antrange.turntables"
_BUILT_IN = {
    "grbl": "grbl:Grbl",
    "gs232a": "gs232:Gs232",
    "gs232b": "gs232:Gs232",
    "rotctld": "rotctld:Rotctld",
    "dams": "dams:Dams",
    "esp300": "esp300:Esp300",
    "esp301": "esp300:Esp300",
    "ets2090": "ets2090:Ets2090",
    "manual": "manual:Manual",
}


def driver_names() -> list[str]:
    """The names that a plan may give, those of installed plug-ins included."""
    return list(_drivers())


def open_turntable(settings: TableSettings, operator: Operator | None = None) -> "Turntable":
    """Make contact with the table. Nothing moves."""
    from .turntable import Turntable  # it imports this package

    drivers = _drivers()
    entry = drivers.get(settings.driver.strip().lower())
    if entry is None:
        raise InputError(
            f"There is no turntable driver {settings.driver!r}: choose from {', '.join(drivers)}."
        )
    try:
        driver = entry.load()
    except Exception as error:  # a plug-in can fail in any way
        raise InputError(
            f"The turntable driver {entry.name!r} cannot be loaded ({error}): reinstall its package."
        ) from error
    if not (isinstance(driver, type) and issubclass(driver, Controller)):
        raise InputError(f"{entry.value} is not a turntable driver: it must be a subclass of Controller.")
    return Turntable(driver(settings, operator))


def _drivers() -> dict[str, EntryPoint]:
    drivers = {name: EntryPoint(name, f"{__name__}.{value}", _GROUP) for name, value in _BUILT_IN.items()}
    for entry in entry_points(group=_GROUP):
        drivers.setdefault(entry.name.lower(), entry)
    return drivers
