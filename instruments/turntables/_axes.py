"""Several axes, opened together so that those on one port share it."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, Self

from ...records.errors import InputError
from ...records.prompts import Operator
from .._drivers import TURNTABLES
from ._frame import naming_the_axis
from .controller import Controller
from .settings import TableSettings
from .turntable import Turntable

_LINK_SETTINGS = ("baud", "dtr", "rts")


class Axes(Mapping[str, Turntable]):
    """Each axis by its name. Leaving a `with` block stops and closes them all."""

    def __init__(self, tables: Mapping[str, Turntable]) -> None:
        self._tables = dict(tables)

    def __getitem__(self, name: str) -> Turntable:
        return self._tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: Any) -> None:
        stack = contextlib.ExitStack()
        for table in self._moving_ones_last():
            stack.push(table)
        stack.__exit__(*raised)

    def stop(self) -> None:
        """Stop every axis, those on the move first, even if one of them cannot be reached."""
        with contextlib.ExitStack() as stack:
            for table in self._moving_ones_last():
                stack.callback(table.stop)

    def close(self) -> None:
        for table in self.values():
            table.close()

    def _moving_ones_last(self) -> list[Turntable]:
        """An ExitStack works from the last to the first."""
        return sorted(self.values(), key=lambda table: table.under_way)


def open_turntable(settings: TableSettings, operator: Operator | None = None) -> Turntable:
    """Make contact with the table. Nothing moves."""
    return Turntable(_controller(settings, operator))


def open_turntables(settings: Mapping[str, TableSettings], operator: Operator | None = None) -> Axes:
    """Make contact with several axes. Nothing moves.

    `settings` holds each axis by its name: "azimuth", "roll", "elevation" or "probe". Those with the same
    port share it. Two names for one motor are refused before anything is opened.
    """
    links: dict[str, list[Controller]] = {}
    for name, each in settings.items():
        controller = _controller(replace(each, name=name), operator)
        with naming_the_axis(controller.settings):
            links.setdefault(controller.link_name() or f"no link: {name}", []).append(controller)
    for sharing in links.values():
        _check_can_share(sharing)
    tables: dict[str, Turntable] = {}
    with contextlib.ExitStack() as on_failure:
        for sharing in links.values():
            first, agreed = None, _link_settings([controller.settings for controller in sharing])
            for controller in sharing:
                controller.settings = replace(controller.settings, **agreed)
                table = tables[controller.settings.name] = Turntable(controller, first)
                on_failure.callback(table.close)
                first = first or table
        on_failure.pop_all()
    return Axes({name: tables[name] for name in settings})


def _controller(settings: TableSettings, operator: Operator | None) -> Controller:
    with naming_the_axis(settings):
        controller: Controller = TURNTABLES.load(settings.driver.strip(), Controller)(settings, operator)
    return controller


def _check_can_share(controllers: list[Controller]) -> None:
    for index, second in enumerate(controllers):
        for first in controllers[:index]:
            both, port = f"The {first.settings.name} and {second.settings.name} axes", first.settings.port
            if type(first) is not type(second):
                raise InputError(
                    f"{both} are both on {port}, but with the drivers {first.settings.driver!r} and "
                    f"{second.settings.driver!r}. Give them one driver, or each its own port."
                )
            if first.axis == second.axis:
                choice = f"its own axis, from {', '.join(first.axes)}" if first.axes else "its own port"
                raise InputError(
                    f"{both} are the same motor of the {first.family} on {port}: give each {choice}."
                )
            for key in _LINK_SETTINGS:
                if len({getattr(first.settings, key), getattr(second.settings, key)} - {None}) > 1:
                    raise InputError(f"{both} share {port}, but differ in {key}: give it once, or alike.")


def _link_settings(sharing: list[TableSettings]) -> dict[str, Any]:
    """What any axis says of the link holds for all on it."""
    given = {
        key: value for each in sharing for key in _LINK_SETTINGS if (value := getattr(each, key)) is not None
    }
    return given | {"timeout_s": max(each.timeout_s for each in sharing)}
