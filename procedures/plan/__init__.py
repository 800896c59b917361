"""The plan: what to measure, with what, and what to compare it with. docs/plan.md lists every key."""

import math
from collections.abc import Iterable
from typing import Any, Self

from pydantic import PrivateAttr, model_validator

from ...analysis.gating._echoes import FloorBounce, floor_bounce
from ...records.errors import InputError
from ...records.settings import SweepSettings
from ._bands import MOST_VALUES, Angles, Band, PatternBand, PatternSection, Plane, SwrSection
from ._bench import AnalyserSection, RangeSection, TurntableSection
from ._gain import CalibrationSection, Coefficients, GainSection
from ._horn import HornSection
from ._limits import Bounds, LevelBounds, LimitsSection, SwrLimit, WidthBounds
from ._sphere import SphereSection
from .values import Section

__all__ = [
    "MOST_VALUES",
    "USUAL_SWR_LIMIT",
    "AnalyserSection",
    "Angles",
    "Band",
    "Bounds",
    "CalibrationSection",
    "Coefficients",
    "GainSection",
    "HornSection",
    "LevelBounds",
    "LimitsSection",
    "PatternBand",
    "PatternSection",
    "Plan",
    "Plane",
    "RangeSection",
    "SphereSection",
    "SwrLimit",
    "SwrSection",
    "TurntableSection",
    "WidthBounds",
]

USUAL_SWR_LIMIT = 2.0


class Plan(Section):
    title: str = ""
    horn: HornSection | None = None
    analyser: AnalyserSection | None = None
    turntable: TurntableSection | None = None
    range: RangeSection = RangeSection.model_validate({})
    swr: SwrSection | None = None
    pattern: PatternSection | None = None
    calibration: CalibrationSection = CalibrationSection.model_validate({})
    gain: GainSection | None = None
    limits: LimitsSection = LimitsSection()
    roll: TurntableSection | None = None
    elevation: TurntableSection | None = None
    probe: TurntableSection | None = None
    sphere: SphereSection | None = None

    _text: str = PrivateAttr("")  # as written, comments and all
    _as_written: "Plan | None" = PrivateAttr(None)  # of a plan that was pointed at simulators
    _folder: str = PrivateAttr(".")  # the plan's own paths start here

    @property
    def floor_bounce(self) -> FloorBounce | None:
        """None without the distance and a height. One height stands for both."""
        room = self.range
        ours_m = room.height_m or room.range_antenna_height_m
        if not (room.distance_m and ours_m):
            return None
        return floor_bounce(
            room.distance_m, ours_m, room.range_antenna_height_m or ours_m, room.floor_loss_db
        )

    @property
    def axes(self) -> dict[str, TurntableSection]:
        """Each axis by its name. A probe that is turned by hand is no axis, but a prompt."""
        sections = {"azimuth": self.turntable, "roll": self.roll, "elevation": self.elevation}
        if self.probe and self.probe.driver != "manual":
            sections["probe"] = self.probe
        return {name: section for name, section in sections.items() if section}

    @property
    def driven_axes(self) -> dict[str, TurntableSection]:
        return {name: section for name, section in self.axes.items() if section.driver != "manual"}

    @property
    def scans(self) -> list[PatternBand]:
        """The cuts' section and the sphere's, where there is one."""
        return [section for section in (self.pattern, self.sphere) if section]

    @property
    def antenna_size_m(self) -> float | None:
        return self.range.antenna_size_m or (self.horn.shape.aperture_diagonal_m if self.horn else None)

    @property
    def antenna_radius_m(self) -> float | None:
        """Largest distance from the rotation axis. A horn is taken to turn about its throat."""
        if self.range.antenna_radius_m or not self.horn:
            return self.range.antenna_radius_m
        return math.hypot(self.horn.length_m, self.horn.shape.aperture_diagonal_m / 2)

    @property
    def swr_limit(self) -> float:
        """The report lists the bands under it."""
        return (self.swr and self.swr.limit) or (self.limits.swr.max if self.limits.swr else USUAL_SWR_LIMIT)

    @property
    def gain_band(self) -> Band | None:
        return (self.gain.band or self.pattern or self.sphere or self.swr) if self.gain else None

    @property
    def highest_radiated_hz(self) -> float | None:
        return max((band.stop_hz for band in (*self.scans, self.gain_band) if band), default=None)

    @property
    def through(self) -> bool | str:
        """Absolute gain needs the cables taken out, so those methods ask for a through by default."""
        if self.calibration.through is None:
            return self.gain is not None and self.gain.method != "substitution"
        return self.calibration.through

    def sweep_settings(self, parameter: str, band: Band) -> SweepSettings:
        if self.analyser is None:
            raise InputError('The plan needs an [analyser] section with a resource = "..." line.')
        return SweepSettings(
            parameter,
            band.start_hz,
            band.stop_hz,
            band.points,
            self.analyser.if_bandwidth_hz,
            self.analyser.power_dbm,
            self.analyser.averages,
        )

    def judged_by(self, other: "Plan") -> "Plan":
        """What was measured stays. Horn, range, limits, gate and report_at change where `other` has them."""

        def taken(ours: Section, theirs: Section, names: Iterable[str]) -> Any:
            return ours.model_copy(update={name: getattr(theirs, name) for name in names})

        changes = {"range": taken(self.range, other.range, other.range.model_fields_set)}
        if self.swr and other.swr:
            changes["swr"] = taken(self.swr, other.swr, ["limit"])
        if self.pattern and other.pattern:
            changes["pattern"] = taken(self.pattern, other.pattern, ["gate", "report_at_hz"])
        if self.sphere and other.sphere:
            changes["sphere"] = taken(self.sphere, other.sphere, ["gate", "report_at_hz"])
        whole = other.model_fields_set & {"title", "horn", "limits"}
        return self.model_copy(update=changes | {name: getattr(other, name) for name in whole})

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        if self.pattern and self.turntable:
            angles, (low_deg, high_deg) = self.pattern.angles, self.turntable.limits_deg
            if angles.start_deg < low_deg or angles.stop_deg > high_deg:
                raise InputError(
                    f"pattern.angles ({angles.start_deg:g} to {angles.stop_deg:g} deg) go beyond "
                    f"turntable.limits ({low_deg:g} to {high_deg:g} deg)."
                )
        if self.pattern and self.pattern.angles.step_deg == "auto" and not self.antenna_radius_m:
            raise InputError('step = "auto" needs range.antenna_radius, or a [horn] to work it out from.')
        if self.sphere and self.sphere.step_deg == "auto" and not self.antenna_radius_m:
            raise InputError(
                'sphere.step = "auto" needs range.antenna_radius, or a [horn] to work it out from.'
            )
        if self.sphere and self.sphere.second_axis not in self.axes:
            if self.elevation:
                raise InputError(
                    'With [elevation], [sphere] needs stack = "azimuth over elevation" if the turntable is '
                    'tilted, or "elevation over azimuth" if it carries the elevation drive.'
                )
            raise InputError(
                f"[sphere] needs a [{self.sphere.second_axis}] section. "
                'To turn that axis by hand, give it driver = "manual".'
            )
        if self.gain and not self.gain_band:
            raise InputError("[gain] needs band = { start, stop, points }, or a [pattern] or [swr] to share.")
        if self.gain and not self.range.distance_m:
            raise InputError(
                '[gain] needs the distance between the antennas: distance = "3 m" under [range].'
            )
        return self
