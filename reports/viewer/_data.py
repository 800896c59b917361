"""All that the viewer shows. A stop is one position of the slider."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...records.arrays import Floats
from ...records.units import format_frequency
from ...results._side_by_side import SideBySide
from ..figures.drawing import frequency_unit
from . import _figures, _patterns
from ._packing import listed

_MOST_STOPS = 1001
_MOST_LEVELS = 2_400_000  # about 3 MB of the page
_MOST_READINGS = 40_000  # in the table


def data_of(whole: SideBySide, chief_hz: Floats) -> dict[str, Any]:
    """The slider always stops at the chief frequencies, and starts at the middle one."""
    both = replace(whole, frequency_hz=whole.frequency_hz[_stops(whole, chief_hz)])
    stops_hz = both.frequency_hz
    every_hz = [each.frequency_hz for side in both.sides for each in side.quantities.values()]
    unit = frequency_unit(np.concatenate([[0.0], *every_hz]))
    notes = [notice.message for notice in both.notices]
    if stops_hz.size < whole.frequency_hz.size:
        notes.append(f"The slider stops at {stops_hz.size} of the {whole.frequency_hz.size} frequencies.")
    return {
        "unit": unit.name,
        "stops": listed(stops_hz / unit.size_hz, 9),
        "labels": [
            "Frequency unstated" if math.isnan(hz) else format_frequency(hz) for hz in stops_hz.tolist()
        ],
        "start": _nearest(stops_hz, chief_hz[chief_hz.size // 2]) if chief_hz.size else stops_hz.size // 2,
        "stamp": stamp(both),
        "notes": notes,
        "cuts": _patterns.cut_panels(both),
        "spheres": _patterns.spheres(both),
        "table": _figures.table(both),
        "charts": _figures.charts(both, unit),
        "smith": _figures.smith(both, unit),
    }


def stamp(both: SideBySide) -> str:
    found = [side.found for side in both.sides]
    flags = {
        "SIMULATED": any(each.simulated for each in found),
        "PARTIAL": any(each.partial for each in found),
    }
    return ", ".join(word for word, applies in flags.items() if applies)


def _nearest(frequency_hz: Floats, wanted_hz: float) -> int:
    if not frequency_hz.size or math.isnan(wanted_hz):
        return max(frequency_hz.size - 1, 0)
    return int(np.nan_to_num(np.abs(frequency_hz - wanted_hz), nan=np.inf).argmin())


def _stops(both: SideBySide, chief_hz: Floats) -> list[int]:
    """Every frequency if the page can hold them; else every so many, with the last and the chief ones."""
    count = both.frequency_hz.size
    if not count:
        return []
    readings = sum(len(side.quantities) for side in both.sides)
    most = min(
        _MOST_STOPS,
        _MOST_LEVELS // max(_patterns.levels_at_a_stop(both), 1),
        _MOST_READINGS // max(readings, 1),
    )
    chief = (_nearest(both.frequency_hz, each) for each in chief_hz.tolist())
    return sorted({*range(0, count, math.ceil(count / max(most, 1))), count - 1, *chief})
