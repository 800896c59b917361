"""Which angles a cut visits."""

import math

from ...analysis.angles.sampling import fewest_angles
from ...records._planes import FIELD_DEG
from ...records.errors import InputError
from .._scan import Point, Row
from ..plan import PatternSection, Plan

MOST_DOUBLINGS = 3
_FINE_DEG = 0.05  # a table this fine can stand at any equal steps


def pattern_of(plan: Plan) -> PatternSection:
    if plan.pattern is None:
        raise InputError("The plan has no [pattern] section.")
    return plan.pattern


def target_angles_deg(plan: Plan, resolution_deg: float, doublings: int = 0) -> list[float]:
    """An angle's place in this list is its slot in the run. Each doubling appends the angles in between."""
    pattern = pattern_of(plan)
    angles = pattern.angles
    if angles.step_deg != "auto":
        return angles.stepped_deg(angles.step_deg)
    count = fewest_angles(plan.antenna_radius_m or 0.0, pattern.stop_hz)
    step_deg = 360 / _next_whole_division(count, resolution_deg)
    targets_deg = angles.stepped_deg(step_deg)[:-1]  # the last would be the first again
    for _ in range(doublings):
        step_deg /= 2
        targets_deg += angles.stepped_deg(step_deg)[1::2]
    return targets_deg


def cut_row(plan: Plan, name: str, resolution_deg: float, doublings: int = 0) -> Row:
    """The cut that is stored as the series `name`. Angles that are added later are always stepped."""
    pattern, targets_deg = pattern_of(plan), target_angles_deg(plan, resolution_deg, doublings)
    _, plane, polarisation = name.split("/")
    return Row(
        name,
        pattern,
        targets_deg,
        pattern.smear_deg if pattern.mode == "continuous" else None,
        fixed=other_axes_for_cut(plan, plane, polarisation),
        angle_error_deg=pattern.smear_deg / 2,
        widest_gap_deg=2 * (targets_deg[1] - targets_deg[0]),
    )


def other_axes_for_cut(plan: Plan, plane: str, polarisation: str) -> Point:
    """A driven roll axis turns the antenna into the plane, and the probe follows it."""
    driven = plan.driven_axes
    wanted_deg = {"probe": (FIELD_DEG[plane] + (90 if polarisation == "cross" else 0)) % 180}
    wanted_deg |= {"roll": 0.0 - FIELD_DEG[plane]} if "roll" in driven else {}
    point = wanted_deg if {"roll", "probe"} & driven.keys() else {}
    for axis in point.keys() & driven.keys():  # half a turn away, the field lies along the same line
        low_deg, high_deg = driven[axis].limits_deg
        alike_deg = (point[axis] + turn_deg for turn_deg in (0, 180, -180, 360))
        point[axis] = next((each for each in alike_deg if low_deg <= each <= high_deg), point[axis])
    return point | ({"elevation": 0.0} if "elevation" in driven else {})


def can_double(plan: Plan, resolution_deg: float, doublings: int) -> bool:
    """Whether the table can stand halfway between the angles that it has visited."""
    half_steps = 180 / len(target_angles_deg(plan, resolution_deg, doublings)) / resolution_deg
    return doublings < MOST_DOUBLINGS and (half_steps >= 2 or math.isclose(half_steps, 1))


def _next_whole_division(count: int, resolution_deg: float) -> int:
    """On a coarse table the steps are equal only if they are whole numbers of its own."""
    positions = round(360 / resolution_deg)
    if resolution_deg <= _FINE_DEG or not math.isclose(positions * resolution_deg, 360):
        return count
    return next((more for more in range(count, positions + 1, 2) if positions % more == 0), count)
