"""Each curve's name and look. Curves of one name share a tick in the legend."""

from typing import Any

from ...results._side_by_side import Side, SideBySide
from ...results._side_by_side.quantities import FULL_WAVE, REFERENCE, THEORY
from ..figures import drawing

MEASURED, UNGATED, CROSS_POLAR = "Measured", "Ungated", "Cross-polar"
_KINDS = {
    THEORY: (drawing.THEORY, "5px,3px"),
    FULL_WAVE: (drawing.FULL_WAVE, "9px,4px"),
    REFERENCE: (drawing.REFERENCE, "dashdot"),
    UNGATED: (drawing.UNGATED, "solid"),
    CROSS_POLAR: (drawing.CROSS_POLAR, "dot"),
}
_SIDE_DASHES = ("solid", "dash", "dashdot", "dot", "longdash")


def of_kind(kind: str) -> dict[str, Any]:
    style, dash = _KINDS[kind]
    return {"name": kind, "colour": style["color"], "dash": dash, "width": 1.5, "is_behind": kind == UNGATED}


def of_side(both: SideBySide, side: Side, part: str = "", part_place: int = 0) -> dict[str, Any]:
    """`part` names one of a side's several curves in one plot."""
    place = both.sides.index(side)
    name = side.name if len(both.sides) > 1 else MEASURED
    return {
        "name": part if part and len(both.sides) == 1 else f"{name}, {part}" if part else name,
        "colour": drawing.SIDE_COLOURS[(place + part_place) % len(drawing.SIDE_COLOURS)],
        "dash": _SIDE_DASHES[place % len(_SIDE_DASHES)],
        "width": 2,
    }
