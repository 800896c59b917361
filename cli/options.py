"""Options that several commands share, and how their text is read."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..records.errors import InputError
from ..records.units import Kind, parse_frequency, parse_quantity

_SIMULATION = "Simulation: "
_READING = "Reading: "

PlanPath = Annotated[
    Path, Argument(metavar="PLAN", help="The plan, a TOML file. `antrange init` writes one.")
]
Json = Annotated[
    bool, Option("--json", help="Print the result as JSON, and nothing else, on standard output.")
]
Yes = Annotated[bool, Option("--yes", "-y", help="Take each prompt as done, without waiting.")]
TraceIo = Annotated[bool, Option("--trace-io", help="Log every exchange with the instruments.")]
Live = Annotated[bool, Option("--live", help="Watch in a window.")]
FullWave = Annotated[
    bool, Option("--full-wave/--no-full-wave", help="Solve the horn, beside the paper's theory.")
]
Frequencies = Annotated[
    list[str] | None, Option("--frequency", "-f", metavar="F", help="Such as 10GHz. Repeat it for more.")
]

Simulate = Annotated[bool, Option("--simulate", help="Use simulated instruments in place of the plan's.")]
Antenna = Annotated[
    str,
    Option(
        metavar="NAME",
        help=_SIMULATION + "fullwave (the demo's horn), ideal or solved (the plan's), dipole or circular.",
    ),
]
Offset = Annotated[
    str,
    Option(
        "--offset", metavar="ANGLE", help=_SIMULATION + "the table angle at which the antenna faces ahead."
    ),
]
Room = Annotated[bool, Option("--room", help=_SIMULATION + "a lab with two echoes.")]
Realtime = Annotated[bool, Option("--realtime", help=_SIMULATION + "moves and sweeps take their true time.")]
Seed = Annotated[int, Option(min=0, metavar="N", help=_SIMULATION + "the seed of the noise.")]
Faults = Annotated[
    list[str] | None,
    Option("--fault", metavar="NAME[:AFTER[:TIMES]]", help=_SIMULATION + "stage a fault, such as stall:20."),
]

Port = Annotated[
    int | None, Option(metavar="N", help=_READING + "the port whose reflection is the antenna's.")
]
Parameter = Annotated[str | None, Option(metavar="S21", help=_READING + "the term that holds the pattern.")]
AngleUnit = Annotated[str | None, Option(metavar="deg|rad", help=_READING + "the unit of the angles.")]
Scale = Annotated[
    str | None, Option(metavar="db|minus-db|power|field|swr", help=_READING + "what the levels are.")
]
Column = Annotated[str | None, Option(metavar="COLUMN", help=_READING + "its heading, or its number from 1.")]
FrequencyUnit = Annotated[str | None, Option(metavar="UNIT", help=_READING + "Hz, kHz, MHz or GHz.")]
AngleField = Annotated[
    int | None, Option(metavar="N", help=_READING + "which number in a file's name is the angle, from 1.")
]
Decimal = Annotated[str | None, Option(metavar="point|comma", help=_READING + "the decimal mark.")]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help=_READING + "the text's encoding, such as cp1251.")
]
Sheet = Annotated[
    str | None, Option(metavar="NAME", help=_READING + "a workbook's sheet, by name or number.")
]
CutName = Annotated[
    str | None, Option("--cut", metavar="NAME", help=_READING + "keep only the cut of this name.")
]


def quantity(option: str, text: str, kind: Kind) -> float:
    try:
        return parse_frequency(text) if kind == "frequency" else parse_quantity(text, kind)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def frequencies_hz(texts: list[str] | None) -> list[float]:
    """A comma after a unit parts two frequencies; one between digits is a decimal mark."""
    parts = [part for text in texts or [] for part in re.split(r"(?<=[A-Za-z])\s*,|;", text)]
    return [quantity("--frequency", part, "frequency") for part in parts]
