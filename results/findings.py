"""What analysis found, as plain records. `results.analyse` fills them; the summary and report read them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from ..analysis.beam import Beam
from ..analysis.beam.comparison import Comparison
from ..analysis.directivity import Directivity, SphereDirectivity
from ..analysis.gain import Gain
from ..analysis.gating import GatedCut
from ..analysis.gating._offset import AxisOffset
from ..analysis.horn._full_wave import PatternFigures
from ..analysis.horn.solver import HornSolution
from ..analysis.match import Match
from ..analysis.polarisation import Discrimination
from ..analysis.pulse import Pulse
from ..analysis.sphere.figures import SphereFigures
from ..procedures.measurement import Measurement
from ..records.arrays import Floats
from ..records.data import Cut, Dataset, Sweep
from ..records.field import SphereField
from ..records.horn import Horn
from ..records.notice import Notice
from ..records.units import format_frequency

RULE_NAMES = {"26000": "26000 rule", "kraus": "Kraus rule", "tai-pereira": "Tai-Pereira rule"}


@dataclass(frozen=True, eq=False)
class SweepResult:
    name: str
    sweep: Sweep
    match: Match

    @property
    def measured(self) -> bool:
        """False where the file holds only a filler for S11."""
        return not any(notice.code == "s11_not_measured" for notice in self.match.notices)


@dataclass(frozen=True, eq=False)
class ReferenceBeam:
    """The reference's cut that goes with one frequency of a measured cut."""

    cut: Cut
    column: int
    beams: list[Beam]  # at each of its frequencies
    comparison: Comparison

    @property
    def beam(self) -> Beam:
        return self.beams[self.column]


@dataclass(frozen=True, eq=False)
class Paths:
    """What an automatic gate finds in a cut, whether or not the cut is analysed gated."""

    direct: GatedCut
    rows: slice  # of the measured cut, which `direct` holds
    offset: AxisOffset | None
    corrected_for_m: float | None  # the range's length, if angles and levels are corrected for the offset


@dataclass(eq=False)
class CutResult:
    """One cut. A column is the index of a frequency."""

    name: str  # the cut's label, made unique
    measured: Cut
    cut: Cut  # gated, interpolated and corrected for parallax, where those apply
    beams: list[Beam]  # one a column
    reported: list[int]  # columns in the summary
    shown: list[int]  # columns in the table and the figures: a few of those
    gated: GatedCut | None = None
    ungated: Cut | None = None  # on the angles of `cut`; only beside a gated one
    ungated_beams: list[Beam] = field(default_factory=list)
    theory_hpbw_deg: Floats | None = None
    against_theory: dict[int, Comparison] = field(default_factory=dict)
    references: dict[int, ReferenceBeam] = field(default_factory=dict)
    pulse: Pulse | None = None
    paths: Paths | None = None
    room_doubts: list[str] = field(default_factory=list)  # a few words each, to stand beside its figures
    full_wave_hpbw_deg: Floats | None = None
    against_full_wave: dict[int, Comparison] = field(default_factory=dict)
    full_wave_axis_deg: dict[int, float] = field(default_factory=dict)  # where its axis lies in this cut

    def __repr__(self) -> str:
        return f"<CutResult {self.name!r}: {len(self.beams)} beams{', gated' if self.gated else ''}>"

    def frequency_hz(self, column: int) -> float:
        return float(self.cut.frequency_hz[column])

    def is_doubtful(self, column: int) -> bool:
        return bool(self.gated and self.gated.doubtful[column])

    def doubts(self, column: int) -> list[str]:
        """What the gate and the room may have done to the figures at one frequency."""
        if not (self.gated and self.is_doubtful(column)):
            return self.room_doubts
        return ["echoes left in" if self.gated.ungated[column] else "gate doubtful", *self.room_doubts]


@dataclass(frozen=True, eq=False)
class DirectivityResult:
    frequency_hz: float  # NaN where the source states none
    from_cuts: Directivity
    planes: tuple[str, ...] = ()
    from_sphere: SphereDirectivity | None = None
    theory_dbi: float | None = None
    reported: bool = True
    shown: bool = False
    doubtful: bool = False  # because of the gate
    full_wave_dbi: float | None = None  # at the predicted beam's peak
    antenna: str = ""  # whose it is, where the data holds several

    def __repr__(self) -> str:
        value = "no value" if self.integrated_dbi is None else f"{self.integrated_dbi:.2f} dBi"
        whose = f" of {self.antenna}" if self.antenna else ""
        where = f" at {format_frequency(self.frequency_hz)}" if self.frequency_hz > 0 else ""
        return f"<Directivity{whose}{where}: {value}, {self.method}>"

    @property
    def method(self) -> Literal["sphere", "two-cut", "four-cut", "omnidirectional"]:
        sphere = self.from_sphere
        if sphere and sphere.directivity_dbi is not None:
            return "sphere"
        return (
            "sphere"
            if sphere and sphere.bounds_dbi and self.from_cuts.integrated_dbi is None
            else self.from_cuts.method
        )

    @property
    def integrated_dbi(self) -> float | None:
        if self.from_sphere and self.method == "sphere":
            return self.from_sphere.directivity_dbi
        return self.from_cuts.integrated_dbi

    @property
    def bounds_dbi(self) -> tuple[float, float] | None:
        """Where the pattern is incomplete, in place of a value."""
        if self.from_sphere and self.method == "sphere":
            return self.from_sphere.bounds_dbi
        return self.from_cuts.integrated_bounds_dbi

    @property
    def range_dbi(self) -> tuple[float, float] | None:
        """Where the truth should lie: the 95 % interval widened by the method's error, or else the bounds."""
        return self.bounds_dbi if self.method == "sphere" else self.from_cuts.range_dbi

    def rule_dbi(self, rule: str) -> float | None:
        cuts = self.from_cuts
        rules = {
            "26000": cuts.beamwidth_rule_dbi,
            "kraus": cuts.kraus_dbi,
            "tai-pereira": cuts.tai_pereira_dbi,
        }
        return rules[rule]


@dataclass(frozen=True, eq=False)
class GainResult:
    gain: Gain
    reported: list[int]
    shown: list[int]
    directivity_dbi: Floats | None = None  # on the gain's frequencies; NaN where there is none
    radiation_efficiency: Floats | None = None
    total_efficiency: Floats | None = None
    efficiency_factors: Floats | None = None  # [frequency, 2]: either efficiency times these spans its range
    room_doubts: tuple[str, ...] = ()

    def doubts(self, column: int) -> list[str]:
        return ["gate doubtful", *self.room_doubts] if self.gain.doubtful[column] else [*self.room_doubts]


@dataclass(frozen=True, eq=False)
class CrossPolarResult:
    cross: CutResult
    co: CutResult | None = None
    discrimination: list[Discrimination] = field(default_factory=list)  # one for each column of `co`


@dataclass(eq=False)
class SphereResult:
    """One sphere. A column is the index of a frequency."""

    name: str
    field: SphereField  # gated and transformed, where those apply
    figures: list[SphereFigures]  # one a column
    reported: list[int]
    shown: list[int]
    near_field_m: float | None = None  # the distance from which it was transformed
    probe_corrected: bool = False
    gated: GatedCut | None = None  # the great circle on which the gate was chosen
    pole_error_db: Floats | None = None  # at each frequency; NaN where it is not known
    misfit_db: Floats | None = None

    @cached_property
    def integrals(self) -> list[SphereDirectivity]:
        """What the rows of the directivity hold of it."""
        return [figures.integral for figures in self.figures]


@dataclass(frozen=True)
class HealthCheck:
    code: str
    name: str
    status: Literal["good", "poor", "not known"]
    finding: str
    values: dict[str, float | None] = field(default_factory=dict)


@dataclass(frozen=True)
class LimitCheck:
    code: str  # its key under [limits]
    name: str
    required: str
    verdict: Literal["pass", "fail", "not judged"]
    finding: str
    worst: float | None = None
    worst_hz: float | None = None


@dataclass(frozen=True)
class Agreement:
    """One measured figure beside the full-wave prediction of it."""

    quantity: str
    unit: str
    frequency_hz: float | None  # None for the reflection, whose figure is its rms difference over the sweep
    measured: float
    predicted: float
    agrees: bool


@dataclass(eq=False)
class Findings:
    measurement: Measurement
    rule: str = "26000"
    requested_hz: tuple[float, ...] = ()
    reference: Dataset | None = None
    sweeps: list[SweepResult] = field(default_factory=list)
    cuts: list[CutResult] = field(default_factory=list)  # never a cross-polar one
    cross_polar: list[CrossPolarResult] = field(default_factory=list)
    directivity: list[DirectivityResult] = field(default_factory=list)  # at every frequency; see Results.at
    reference_directivity: list[DirectivityResult] = field(default_factory=list)
    gains: list[GainResult] = field(default_factory=list)
    health: list[HealthCheck] = field(default_factory=list)
    limits: list[LimitCheck] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    full_wave: HornSolution | None = None
    full_wave_figures: PatternFigures | None = None
    full_wave_agreement: list[Agreement] = field(default_factory=list)
    spheres: list[SphereResult] = field(default_factory=list)

    def __repr__(self) -> str:
        contents = self.measurement.dataset.contents()
        return f"<{type(self).__name__} {self.title!r}: {contents}; {len(self.notices)} warning(s)>"

    @property
    def title(self) -> str:
        plan = self.measurement.plan
        return (plan.title if plan else "") or self.measurement.dataset.title or "Antenna report"

    @property
    def horn(self) -> Horn | None:
        plan = self.measurement.plan
        return plan.horn.shape if plan and plan.horn else None

    @property
    def feed_ohm(self) -> float:
        plan = self.measurement.plan
        return plan.horn.feed_ohm if plan and plan.horn else 50.0

    @property
    def simulated(self) -> bool:
        return self.measurement.dataset.simulated

    @property
    def directivity_curve(self) -> list[DirectivityResult]:
        """Against frequency, from the first pair of cuts."""
        return [
            row
            for row in self.directivity
            if (row.antenna, row.planes) == (self.directivity[0].antenna, self.directivity[0].planes)
            and row.frequency_hz > 0
        ]

    @property
    def is_levels_only(self) -> bool:
        """Files of levels against angle at one frequency, with no match and no sphere."""
        simple = all(each.cut.frequency_hz.size == 1 for each in self.cuts)
        richer = self.measurement.run or self.sweeps or self.spheres
        return bool(self.cuts and simple and not richer)

    @property
    def partial(self) -> bool:
        return bool(self.measurement.run and self.measurement.run.partial)

    @property
    def passed(self) -> bool:
        """False if a limit failed, or could not be judged. True where the plan sets none."""
        return all(limit.verdict == "pass" for limit in self.limits)
