"""Analyser drivers, one file a family, and the choice between them."""

from __future__ import annotations

import inspect
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING

from ...records.errors import InputError, InstrumentError

if TYPE_CHECKING:  # listing the drivers must not cost the import of pyvisa
    from ..links.visa import VisaLink
    from .analyser import Analyser

__all__ = ["driver_names", "open_analyser"]

_GROUP = "antrange.analysers"
_BUILT_IN = {
    "pna": "pna:Pna",
    "ena": "ena:Ena",
    "cmt": "ena:CopperMountain",
    "rs": "rohde_schwarz:RohdeSchwarz",
    "fieldfox": "fieldfox:FieldFox",
    "hp8720": "hp8720:Hp8720",
}


def driver_names() -> list[str]:
    """The built-in drivers, then those that installed packages add."""
    return list(_drivers())


def open_analyser(
    resource: str, driver: str | None = None, visa_library: str = "@py", timeout_s: float = 5.0
) -> Analyser:
    """Connect, changing no setting. The identity reply names the family unless `driver` does.

    `timeout_s` is the time allowed for a reply, on top of any time spent sweeping.
    """
    from ..links.visa import VisaLink

    drivers = _drivers()
    if driver is not None and driver not in drivers:
        raise InputError(f"There is no analyser driver {driver!r}: choose from {', '.join(drivers)}.")
    link = VisaLink(resource, visa_library, timeout_s)
    try:
        name = driver or _recognise(_ask_identity(link), drivers)
        return _load(drivers[name])(link, name)
    except BaseException:
        link.close()
        raise


def _drivers() -> dict[str, EntryPoint]:
    drivers = {name: EntryPoint(name, f"{__name__}.{where}", _GROUP) for name, where in _BUILT_IN.items()}
    for added in entry_points(group=_GROUP):
        drivers.setdefault(added.name, added)
    return drivers


def _load(entry: EntryPoint) -> type[Analyser]:
    from .analyser import Analyser

    advice = "Mend or uninstall the package that adds it."
    try:
        family = entry.load()
    except Exception as error:  # other people's code
        raise InputError(f"The driver {entry.name!r} cannot be loaded ({error}). {advice}") from error
    if not (isinstance(family, type) and issubclass(family, Analyser)) or inspect.isabstract(family):
        raise InputError(f"The driver {entry.name!r} ({entry.value}) is no complete Analyser class. {advice}")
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


def _recognise(identity: str, drivers: dict[str, EntryPoint]) -> str:
    broken = ""
    for name, entry in drivers.items():
        try:
            if _load(entry).recognises(identity):
                return name
        except InputError as error:  # one broken package must not hide the others
            broken += f" {error}"
    raise InstrumentError(
        f"No driver knows the instrument {identity[:100]!r}. Check the address; if it is an analyser that "
        f"takes the commands of a known family, set driver to one of {', '.join(drivers)}.{broken}"
    )
