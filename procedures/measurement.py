"""A run or other people's files, read and ready for analysis."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ..analysis.gain import Gain
from ..records.arrays import Complexes
from ..records.data import Cut, Dataset, Sweep
from ..records.settings import ReadBack
from ..records.store.format import Session
from ..records.units import GateRequest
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
    """What `read` gives and `analyse` takes."""

    dataset: Dataset  # calibrated, but neither gated nor interpolated
    plan: Plan | None = None
    run: RunFacts | None = None  # None for imported files
    gains: list[Gain] = field(default_factory=list)  # the antenna under test comes first
    gains_with_gate: Callable[[GateRequest], list[Gain]] | None = None  # a run can work them out again
    probe: "Measurement | None" = None  # of the probe that took the sphere: its E- and H-plane cuts
    sphere_cut: str | None = None  # --cut, for a sphere that is cut only once its far field is known

    def __repr__(self) -> str:
        kind = "Measurement" if self.run is None else "Partial run" if self.run.partial else "Run"
        return f"<{kind}: {self.dataset.contents()}{', gain' if self.gains else ''}>"

    @property
    def sweeps(self) -> list[Sweep]:
        return self.dataset.sweeps

    @property
    def cuts(self) -> list[Cut]:
        return self.dataset.cuts

    def facts_of(self, label: str) -> CutFacts:
        return (self.run.cuts.get(label) if self.run else None) or CutFacts()
