"""Analyser drivers, one file a family, and the choice between them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...records.errors import InputError, InstrumentError
from ..drivers import ANALYSERS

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

    `timeout_s` is the time allowed for a reply, on top of any time spent sweeping.
    """
    from ..links.visa import VisaLink

    if driver is not None:
        ANALYSERS.check(driver)
    link = VisaLink(resource, visa_library, timeout_s)
    try:
        name = driver or _recognise(_ask_identity(link))
        return _load(name)(link, name)
    except BaseException:
        link.close()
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
