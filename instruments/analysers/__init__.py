"""Analyser drivers, one file a family, and the choice between them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...records.errors import InputError, InstrumentError, TransientError
from .._drivers import ANALYSERS

if TYPE_CHECKING:  # listing the drivers must not cost the import of pyvisa
    from ..links.visa import VisaLink
    from .analyser import Analyser

__all__ = ["driver_names", "open_analyser"]


def driver_names() -> list[str]:
    """The built-in drivers, then those that installed packages add."""
    return ANALYSERS.names()


def open_analyser(
    resource: str, driver: str | None = None, visa_library: str = "@py", timeout_s: float = 5.0
) -> Analyser:
    """Connect, changing no setting. The identity reply names the family unless `driver` does.

    `resource` is a VISA resource, or a NanoVNA's serial port such as "COM4" or "/dev/ttyACM0".
    `timeout_s` is the time allowed for a reply, on top of any time spent sweeping.
    """
    from ..links.visa import VisaLink
    from .nanovna import PocketAnalyser, serial_port_of

    port = serial_port_of(resource)
    if driver is not None and issubclass(_load(driver), PocketAnalyser):
        if port is None:
            raise InputError(f'A {driver} is on a serial port: write resource like "COM4", not {resource!r}.')
        return _open_serial(port, driver, timeout_s)
    if port and driver is None:
        try:
            return _open_serial(port, None, timeout_s)
        except TransientError:
            if port == resource.strip() and visa_library == "@py":  # VISA would not know this name
                raise
    link = VisaLink(resource, visa_library, timeout_s)
    try:
        name = driver or _recognise(_ask_identity(link))
        return _load(name)(link, name)
    except BaseException:
        link.close()
        raise


def _open_serial(port: str, driver: str | None, timeout_s: float) -> Analyser:
    from .nanovna import find_unit

    found = find_unit(port, timeout_s)
    try:
        name = driver or _recognise(found.identity)
        family = _load(name)
        if not issubclass(family, type(found)):
            raise InputError(
                f"The analyser on {port} is a {_recognise(found.identity)}, not a {name}: leave driver out."
            )
        return family(found.link, name)
    except BaseException:
        found.close()
        raise


def _load(name: str) -> type[Analyser]:
    from .analyser import Analyser

    family: type[Analyser] = ANALYSERS.load(name, Analyser)
    return family


def _ask_identity(link: VisaLink) -> str:
    from ..links.visa import NoReplyError

    try:
        return link.query("*IDN?")
    except NoReplyError:
        try:
            return link.query("OUTPIDEN;", min(link.timeout_s, 1.0))  # HP units older than *IDN?
        except NoReplyError as error:
            raise NoReplyError(
                f"{link.resource} can be opened but does not say what it is. Check that the address and "
                "port are the analyser's (usually 5025 for a socket) and that no other program is using it."
            ) from error


def _recognise(identity: str) -> str:
    broken, drivers = "", ANALYSERS.names()
    for name in drivers:
        try:
            if _load(name).recognises(identity):
                return name
        except InputError as error:  # one broken package must not hide the others
            broken += f" {error}"
    raise InstrumentError(
        f"No driver knows the instrument {identity[:100]!r}. Check the address; if it is an analyser that "
        f"takes the commands of a known family, set driver to one of {', '.join(drivers)}.{broken}"
    )
