"""What the program asks of the person at the bench."""

from dataclasses import dataclass
from typing import Protocol


@dataclass(frozen=True)
class Prompt:
    """A request in words, with the state it asks for so that a script can carry it out too."""

    text: str
    plane: str | None = None  # "E" or "H"
    polarisation: str | None = None  # "co" or "cross"
    port1: str | None = None  # "aut", "reference", "third", "short", "open", "load" or "through"
    port2: str | None = None  # "range", "twin" or "third"
    turn_to_deg: float | None = None  # a table turned by hand
    needs_person: bool = False  # --yes cannot vouch for it
    axis: str = "azimuth"  # the one that `turn_to_deg` is for: or "roll", "elevation" or "probe"
    mark_axis: str | None = None  # note where this axis points; each Question after it counts from there


@dataclass(frozen=True)
class Question:
    """Asks how far an axis is from its mark."""

    text: str
    axis: str  # as in Prompt
    expected_deg: float  # what its controller believes


class Operator(Protocol):
    def confirm(self, prompt: Prompt) -> None:
        """Return once it is done; raise if it cannot be."""


class Observer(Operator, Protocol):
    """An operator who can also say what the bench did."""

    def answer(self, question: Question) -> float | None:
        """The angle seen, in degrees. None if it cannot be told."""
