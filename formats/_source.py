"""One file, as the formats look at it."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from ..records.data import Dataset
from ..records.errors import InputError
from ._writing import SIMULATED, facts_in
from .text import read_bytes, read_text

_HEAD = 100_000  # characters in which a format must show itself
_SIMULATED = re.compile(
    rf"{SIMULATED}|^\W*SIMULATED\b|(?i:(?:exported|generated) (?:from|by) (?:ansys |ansoft )?(?:HFSS|CST|"
    r"(?:POST)?FEKO))"
    r"|^\W*EZNEC\b|(?:Gain|Dir)(?:Total|Theta|Phi|[LR]HCP)\)|\(St?\(\w+,\w+\)\)|\"Theta\"\[deg\]",
    re.M,
)


@dataclass
class Source:
    path: Path
    encoding: str | None = None

    @cached_property
    def start(self) -> bytes:
        return read_bytes(self.path, 128)

    @cached_property
    def text(self) -> str:
        text = read_text(self.path, self.encoding)
        if not text or text.isspace():
            raise InputError(f"{self.path}: it is empty. Save the data again.")
        return text

    @cached_property
    def head(self) -> str:
        return self.text[:_HEAD]


def is_simulated(text: str) -> bool:
    if facts_in(text[:_HEAD].split("\n", 20)[:20]):  # the provenance may name a solver
        return SIMULATED in text[:_HEAD]
    return bool(_SIMULATED.search(text[:_HEAD]))


def marked(dataset: Dataset, simulated: bool) -> Dataset:
    dataset.sweeps = [replace(sweep, simulated=simulated) for sweep in dataset.sweeps]
    dataset.cuts = [replace(cut, simulated=simulated) for cut in dataset.cuts]
    dataset.fields = [replace(field, simulated=simulated) for field in dataset.fields]
    return dataset
