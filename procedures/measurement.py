"""A run or other people's files, read and ready for analysis."""

from dataclasses import dataclass, field

from ..analysis.gain import Gain
from ..records.arrays import Complexes
from ..records.data import Dataset
from ..records.settings import ReadBack
from ..records.store.format import Session
from .plan import Plan


@dataclass(frozen=True, eq=False)
class CutFacts:
    """What a run knows of one cut, beyond its values."""

    finished: bool = True
    resolution_deg: float = 0.0  # of the table's readings
    sparse: bool = False  # step = "auto", a whole turn: analyse it through Fourier interpolation
    angle_error_deg: float | None = None  # a continuous cut: bound on the error of each point's angle
    first_and_repeat: tuple[Complexes, Complexes] | None = None  # raw traces at one angle, for the drift


@dataclass(frozen=True, eq=False)
class RunFacts:
    partial: bool  # something in the plan has not been measured yet
    sessions: list[Session]  # one, and one more for each resume
    read_backs: dict[str, ReadBack]  # by what was measured, in words: "SWR", "E-plane"
    corrections: list[str]  # applied on reading, in words
    cuts: dict[str, CutFacts]  # by Cut.label


@dataclass(eq=False)
class Measurement:
    dataset: Dataset  # calibrated, but neither gated nor interpolated
    plan: Plan | None = None
    run: RunFacts | None = None  # None for imported files
    gains: list[Gain] = field(default_factory=list)  # the antenna under test comes first

    def facts_of(self, label: str) -> CutFacts:
        return (self.run.cuts.get(label) if self.run else None) or CutFacts()
