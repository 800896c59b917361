"""What a user can say to settle a doubt about a file. Each field is a command-line option of that name."""

import codecs
import re
from dataclasses import dataclass

from ..records.errors import InputError

CHOICES = {
    "angle_unit": ("deg", "rad"),
    "scale": ("db", "power", "field", "swr", "minus-db"),
    "frequency_unit": ("Hz", "kHz", "MHz", "GHz"),
    "decimal": ("point", "comma"),
    "plane": ("E", "H", "phi=45", "phi=135"),
}
_SPELLINGS = {
    **dict.fromkeys(("degree", "degrees", "°"), "deg"),
    **dict.fromkeys(("radian", "radians"), "rad"),
    "45": "phi=45",
    "135": "phi=135",
    ".": "point",
    ",": "comma",
}


class Question(InputError):
    """A doubt about a file that only the user can settle.

    `options` maps each field of ReadOptions that would settle it to its choices, if those can be listed.
    """

    def __init__(self, message: str, options: dict[str, tuple[str, ...]] | None = None) -> None:
        super().__init__(message)
        self.options = options or {}


@dataclass(frozen=True)
class ReadOptions:
    """None leaves the choice to the file. Words may be in any letter case."""

    port: int | None = None  # whose reflection is the antenna's
    parameter: str | None = None  # such as "S43": the term that holds the pattern
    angle_unit: str | None = None  # "deg" or "rad"
    scale: str | None = None  # of the level: "db", "minus-db", "power" or "field"; for a sweep also "swr"
    angle_column: str | int | None = None  # a heading, or a number counted from 1
    level_column: str | int | None = None
    frequency_column: str | int | None = None
    phase_column: str | int | None = None
    frequency_unit: str | None = None  # "Hz", "kHz", "MHz" or "GHz"
    angle_field: int | None = None  # which number in a file's name is the angle, counted from 1
    decimal: str | None = None  # "point" or "comma"
    encoding: str | None = None
    sheet: str | int | None = None  # a name, or a number counted from 1
    plane: str | None = None  # "E", "H", "45" or "135": the user says the source is this plane
    cut: str | None = None  # the name of the one cut to keep
    frequency_hz: float | None = None  # used only where the file states no frequency

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            given = getattr(self, name)
            if given is None:
                continue
            word = str(given).strip().lower()
            chosen = [choice for choice in choices if choice.lower() == _SPELLINGS.get(word, word)]
            if not chosen:
                option = name.replace("_", "-")
                raise InputError(f"--{option} cannot be {given!r}: choose one of {', '.join(choices)}.")
            object.__setattr__(self, name, chosen[0])
        for name in ("port", "angle_field"):
            if (number := getattr(self, name)) is not None:
                if not str(number).isdecimal() or int(number) < 1:
                    raise InputError(
                        f"--{name.replace('_', '-')} is counted from 1, so it cannot be {number}."
                    )
                object.__setattr__(self, name, int(number))
        if self.parameter is not None:
            term = re.fullmatch(r"S?([1-9])([1-9])|S?([1-9]\d*)[,_]([1-9]\d*)", self.parameter.strip(), re.I)
            if not term:
                raise InputError(f"--parameter cannot be {self.parameter!r}: write it like S21 or S12,10.")
            object.__setattr__(self, "parameter", term_name(int(term[1] or term[3]), int(term[2] or term[4])))
        if self.encoding is not None:
            try:
                codecs.decode(b"", self.encoding)
                "a".encode(self.encoding)
            except (LookupError, ValueError, TypeError):
                raise InputError(
                    f"--encoding {self.encoding!r} is not known: try utf-8, utf-16 or cp1252."
                ) from None


def term_name(to_port: int, from_port: int) -> str:
    """The one spelling of an S-parameter: "S21", or "S12,10" where a port has two digits."""
    return f"S{to_port}{',' if max(to_port, from_port) > 9 else ''}{from_port}"
