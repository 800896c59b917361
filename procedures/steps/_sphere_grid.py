"""Which points a sphere visits, and in what order."""

import math
from dataclasses import dataclass
from itertools import count

from ...analysis.sphere.sampling import largest_step_deg
from ...records.errors import InputError
from .. import series
from .._scan import Row
from ..plan import Plan, SphereSection

PROBE_DEG = (0.0, 90.0)  # of the two channels
MOST_VALUES = 2 * 10**8  # 3.2 GB of complex numbers
_FINE_DEG = 0.05  # an axis this fine can stand at any equal steps
_MOST_ANGLE_ERROR_DEG = 0.25  # more would show in a near-field transform
_SWEEPS_A_STEP = 3  # on the move, unless the plan gives a smear


@dataclass(frozen=True)
class SphereGrid:
    """Stored with the run, so that a later change of the rules here cannot alter how it is read."""

    azimuth_deg: list[float]
    second_deg: list[float]
    second_axis: str
    inner_axis: str  # the one that moves from point to point
    probe_changes_first: bool  # a driven probe spares the operator a second round of the other axis

    @property
    def points(self) -> int:
        return len(PROBE_DEG) * len(self.azimuth_deg) * len(self.second_deg)

    @property
    def outer_axis(self) -> str:
        return self.second_axis if self.inner_axis == "azimuth" else "azimuth"

    def angles_deg(self, axis: str) -> list[float]:
        return self.azimuth_deg if axis == "azimuth" else self.second_deg

    def rows(self, section: SphereSection) -> list[Row]:
        """In the order of the scan, in which no axis ever runs back to its start."""
        inner_deg, outer_deg = self.angles_deg(self.inner_axis), self.angles_deg(self.outer_axis)
        if self.probe_changes_first:
            stands = [(outer, probe) for index, outer in enumerate(outer_deg) for probe in _to_and_fro(index)]
        else:
            stands = [(outer, PROBE_DEG[0]) for outer in outer_deg]
            stands += [(outer, PROBE_DEG[1]) for outer in reversed(outer_deg)]
        step_deg = inner_deg[1] - inner_deg[0]
        smear_deg = section.smear_deg or step_deg / _SWEEPS_A_STEP
        return [
            Row(
                series.SPHERE,
                section,
                inner_deg,
                smear_deg if section.mode == "continuous" else None,
                self.inner_axis,
                {"probe": probe_deg, self.outer_axis: angle_deg},
                first_slot=index * len(inner_deg),
                name=str(index),
                angle_error_deg=min(smear_deg / 2, _MOST_ANGLE_ERROR_DEG),
                widest_gap_deg=1.2 * step_deg,
            )
            for index, (angle_deg, probe_deg) in enumerate(stands)
        ]


def _to_and_fro(index: int) -> tuple[float, ...]:
    return PROBE_DEG[::-1] if index % 2 else PROBE_DEG


def sphere_grid(plan: Plan, resolutions_deg: dict[str, float]) -> SphereGrid:
    """Each direction once for each channel, within the limits of both axes."""
    section, axes = plan.sphere, plan.axes
    assert section is not None
    second = section.second_axis
    if section.step_deg == "auto":
        most_deg = largest_step_deg(plan.antenna_radius_m or 0.0, section.stop_hz)
        step_deg = _whole_division(most_deg, max(resolutions_deg["azimuth"], resolutions_deg[second]))
    else:
        step_deg = section.step_deg
    steps = {"azimuth": round(180 / step_deg), second: round(180 / (section.second_step_deg or step_deg))}
    limits_deg = {axis: axes[axis].limits_deg for axis in steps}
    choices = _spans_deg(section)
    for spans_deg in choices:
        angles_deg = {axis: _angles_deg(*spans_deg[axis], steps[axis]) for axis in steps}
        if all(
            limits_deg[axis][0] <= each[0] and each[-1] <= limits_deg[axis][1]
            for axis, each in angles_deg.items()
        ):
            break
    else:
        needs = " and ".join(
            f"{axis} from {low:g} to {high:g}" for axis, (low, high, _) in choices[0].items()
        )
        raise InputError(
            f"The sphere does not fit within the limits of its axes: it needs {needs} deg. "
            "Widen the limits, or give sphere.max_angle."
        )
    if min(map(len, angles_deg.values())) < 2:
        raise InputError("sphere.max_angle is smaller than one step.")
    by_hand = {axis for axis in steps if axes[axis].driver == "manual"}
    inner = second if by_hand == {"azimuth"} else "azimuth"
    grid = SphereGrid(
        angles_deg["azimuth"], angles_deg[second], second, inner, bool(by_hand and "probe" in axes)
    )
    if grid.points * section.points > MOST_VALUES:
        raise InputError(
            f"The sphere would hold over {MOST_VALUES:,} values: take larger steps or fewer points."
        )
    return grid


def _spans_deg(section: SphereSection) -> list[dict[str, tuple[float, float, bool]]]:
    """The ways to cover the sphere, best first: each axis's start and stop, and whether the stop is taken.

    The end of a whole turn is left out, and so is the end of a half turn of roll: both repeat its start.
    """
    most = section.max_angle_deg
    both_sides, half = (-most, most, most < 180), (-min(most, 90), min(most, 90), True)
    if section.stack == "azimuth over elevation":
        return [{"azimuth": both_sides, "elevation": half}]
    half_turns = [(start, start + 180.0, False) for start in (0.0, -90.0, -180.0)]
    if section.stack == "elevation over azimuth":
        whole = [{"azimuth": both_sides, "elevation": each} for each in half_turns if most == 180]
        return [*whole, {"azimuth": half, "elevation": both_sides}]
    whole_turns = [(start, start + 360.0, False) for start in (-180.0, 0.0)]
    return [
        *({"azimuth": both_sides, "roll": roll} for roll in half_turns),
        *(
            {"azimuth": (*side, True), "roll": roll}
            for side in ((0, most), (-most, 0))
            for roll in whole_turns
        ),
    ]


def _angles_deg(start_deg: float, stop_deg: float, with_stop: bool, steps_in_180: int) -> list[float]:
    """Whole multiples of the step, so that every grid holds 0."""
    first = math.ceil(start_deg / 180 * steps_in_180 - 1e-9)
    last = math.floor(stop_deg / 180 * steps_in_180 + (1e-9 if with_stop else -1e-9))
    return [round(index * 180 / steps_in_180, 9) for index in range(first, last + 1)]


def _whole_division(most_deg: float, resolution_deg: float) -> float:
    """The largest step that divides a quarter turn, as the check of the pole needs, and suits the axes."""
    fewest, positions = math.ceil(90 / most_deg - 1e-9), round(90 / resolution_deg)
    if resolution_deg <= _FINE_DEG or not math.isclose(positions * resolution_deg, 90) or fewest > positions:
        return 90 / fewest
    return 90 / next(steps for steps in count(fewest) if positions % steps == 0)
