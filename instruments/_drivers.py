"""The one list of drivers. Plans, the command line and opening all take their names from here."""

from __future__ import annotations

import inspect
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..records.errors import InputError

if TYPE_CHECKING:  # --help lists the drivers, and must stay quick
    from importlib.metadata import EntryPoint


@dataclass(frozen=True)
class Registry:
    """The drivers of one kind of instrument. None is imported until it is loaded."""

    kind: str
    built_in: dict[str, str]  # each name, and its "module:Class" in the folder of this kind

    def names(self) -> list[str]:
        """The built-in drivers, then those that installed packages add."""
        return list(self._entries())

    def check(self, name: str) -> None:
        """Raise InputError unless there is a driver of this name."""
        if name.lower() not in (names := self.names()):
            raise InputError(f"There is no {self.kind} driver {name!r}: choose from {', '.join(names)}.")

    def load(self, name: str, base: type) -> Any:
        """The driver's class, which must be a complete subclass of `base`."""
        self.check(name)
        entry, advice = (
            self._entries()[name.lower()],
            "Mend, reinstall or uninstall the package that adds it.",
        )
        try:
            driver = entry.load()
        except Exception as error:  # other people's code can fail in any way
            raise InputError(
                f"The {self.kind} driver {name!r} cannot be loaded ({error}). {advice}"
            ) from error
        if not (isinstance(driver, type) and issubclass(driver, base)) or inspect.isabstract(driver):
            raise InputError(
                f"The {self.kind} driver {name!r} ({entry.value}) is no complete {base.__name__}: it must "
                f"be a subclass of {base.__name__} with all its abstract methods. {advice}"
            )
        return driver

    def _entries(self) -> dict[str, EntryPoint]:
        from importlib.metadata import EntryPoint, entry_points

        group, folder = f"antrange.{self.kind}s", f"{__package__}.{self.kind}s"
        entries = {
            name: EntryPoint(name, f"{folder}.{where}", group) for name, where in self.built_in.items()
        }
        for added in entry_points(group=group):
            entries.setdefault(added.name.lower(), added)
        return entries


ANALYSERS = Registry(
    "analyser",
    {
        "pna": "pna:Pna",
        "ena": "ena:Ena",
        "cmt": "ena:CopperMountain",
        "rs": "rohde_schwarz:RohdeSchwarz",
        "fieldfox": "fieldfox:FieldFox",
        "hp8720": "hp8720:Hp8720",
        "nanovna": "nanovna.shell:NanoVna",
        "nanovna-h4": "nanovna.shell:NanoVnaH4",
        "nanovna-v2": "nanovna.binary:NanoVnaV2",
        "litevna": "nanovna.binary:LiteVna",
        "librevna": "librevna:LibreVna",
    },
)

TURNTABLES = Registry(
    "turntable",
    {
        "grbl": "grbl:Grbl",
        "gs232a": "gs232:Gs232",
        "gs232b": "gs232:Gs232",
        "rotctld": "rotctld:Rotctld",
        "dams": "dams:Dams",
        "esp300": "esp300:Esp300",
        "esp301": "esp300:Esp300",
        "ets2090": "ets2090:Ets2090",
        "manual": "manual:Manual",
    },
)
