"""The shape of every scan: rows along one axis, each point of which maps axes to angles."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from . import series
from .plan import Band

Point = Mapping[str, float]  # by "azimuth", "roll", "elevation" or "probe"; in degrees
AXIS_IN_WORDS = {
    "azimuth": "turntable",
    "roll": "roll axis",
    "elevation": "elevation axis",
    "probe": "probe axis",
}


@dataclass(frozen=True, eq=False)
class Row:
    """One axis passes through its targets while the others stand still. A cut is one row."""

    series: str
    band: Band
    targets_deg: list[float]
    smear_deg: float | None = None  # the most that the axis may turn in one sweep; None: it stands still
    axis: str = "azimuth"
    fixed: Point = field(default_factory=dict)
    first_slot: int = 0
    name: str = ""  # among the rows of one series
    angle_error_deg: float = 0.0  # a sweep on the move counts only if its angle is known this well
    widest_gap_deg: float = 0.0  # and a target only if it lies between sweeps no further apart

    @property
    def slots(self) -> range:
        return range(self.first_slot, self.first_slot + len(self.targets_deg))

    @property
    def passes(self) -> str:
        """How the names of its unbroken turns begin."""
        return series.passes(self.series) + (f"{self.name}/" if self.name else "")

    def target_deg(self, slot: int) -> float:
        return self.targets_deg[slot - self.first_slot]

    def point(self, slot: int) -> Point:
        return {**self.fixed, self.axis: self.target_deg(slot)}
