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


class Operator(Protocol):
    def confirm(self, prompt: Prompt) -> None:
        """Return once it is done; raise if it cannot be."""
