"""A warning that travels with a result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    code: str  # stable and snake_case, for scripts
    message: str  # whole sentences, for people
