"""The table at each stop of the slider, the plots against frequency, and the Smith chart."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from ...records.arrays import Floats
from ...results._frequencies import spread
from ...results._side_by_side import SideBySide
from ...results._side_by_side.cells import Difference, Reading
from ...results._side_by_side.quantities import MOST_SWEEPS, Quantity
from ...results._wording import ABSENT, number
from ..figures.drawing import FrequencyUnit
from . import _looks
from ._packing import Words, listed

_Json = dict[str, Any]
_MOST_POINTS = 4001  # of a curve against frequency
_HIGHEST_SWR_SHOWN = 10.0  # until the reader zooms out


def table(both: SideBySide) -> _Json:
    """A cell holds, for each stop, places in `words`: its value, interval and doubts, and their reasons."""
    words, alone = Words(), len(both.sides) == 1
    own = both.sides[0].quantities.values() if alone else ()
    models = list(dict.fromkeys(name for quantity in own for name in quantity.models))
    headings = ["Measured", *models] if alone else [side.name for side in both.sides[:1]]
    headings += [heading for side in both.sides[1:] for heading in (side.name, "Difference")]

    def cell(**parts: Iterable[str]) -> _Json:
        places = {name: [words.place(text) for text in texts] for name, texts in parts.items()}
        return {name: each for name, each in places.items() if any(each)}

    def measured(readings: list[Reading | None]) -> _Json:
        return cell(
            value=(each.value_in_words if each else ABSENT for each in readings),
            interval=(each.interval_in_words if each else "" for each in readings),
            doubt=(each.doubts_in_words if each else "" for each in readings),
            reasons=("\n".join(each.reasons) if each else "" for each in readings),
        )

    rows = []
    for name in both.quantity_names:
        first, *others = (both.readings(side, name) for side in both.sides)
        cells = [measured(first)]
        cells += [cell(value=(_predicted(each, model) for each in first)) for model in models]
        for readings in others:
            pairs = [Difference(a, b) if a and b else None for a, b in zip(first, readings, strict=True)]
            differences = cell(
                value=(each.value_in_words if each else "" for each in pairs),
                interval=(each.remark if each else "" for each in pairs),
            )
            cells += [measured(readings), differences]
        rows.append({"name": name, "cells": cells})
    return {"headings": headings, "rows": rows, "words": words.all()}


def _predicted(reading: Reading | None, model: str) -> str:
    if reading is None or model not in reading.quantity.models:
        return ""
    quantity = reading.quantity
    return number(float(quantity.models[model][reading.column]), quantity.digits, quantity.unit)


def charts(both: SideBySide, unit: FrequencyUnit) -> list[_Json]:
    by_title: dict[str, list[tuple[_Json, Quantity]]] = {}
    for side in both.sides:
        swept = [each for each in side.quantities.values() if each.chart]
        for quantity in (each for each in swept if (np.isfinite(each.values + each.frequency_hz)).any()):
            alike = [each for each in swept if each.chart == quantity.chart]
            look = _looks.of_side(both, side, quantity.name if len(alike) > 1 else "", alike.index(quantity))
            by_title.setdefault(quantity.chart, []).append((look, quantity))
    return [
        _chart(title, members, unit, with_models=len(both.sides) == 1)
        for title, members in by_title.items()
        if any(quantity.frequency_hz.size > 1 for _, quantity in members)
    ]


def _chart(
    title: str, members: list[tuple[_Json, Quantity]], unit: FrequencyUnit, with_models: bool
) -> _Json:
    def curve(look: _Json, quantity: Quantity, values: Floats, interval: Floats | None = None) -> _Json:
        kept = _extremes(values)
        drawn = {
            "x": listed(quantity.frequency_hz[kept] / unit.size_hz, 6),
            "y": listed(values[kept], quantity.digits),
        }
        if interval is not None:
            drawn |= {"low": listed(interval[kept, 0], 3), "high": listed(interval[kept, 1], 3)}
        return look | drawn

    first = members[0][1]
    curves = [curve(look, quantity, quantity.values, quantity.interval) for look, quantity in members]
    if with_models:
        curves += [curve(_looks.of_kind(name), first, values) for name, values in first.models.items()]
    shown = np.concatenate([np.array(each["y"], float) for each in curves])
    low, high = float(np.nanmin(shown)), float(np.nanmax(shown))
    if title == "SWR":
        best = min(float(np.nanmin(quantity.values)) for _, quantity in members)
        y_range = [1.0, max(min(1.1 * high, _HIGHEST_SWR_SHOWN), 2 * best)]
    else:
        margin = max(0.08 * (high - low), 0.5)
        y_range = [low - margin, high + margin]
    return {
        "title": title,
        "unit": first.unit,
        "digits": first.digits,
        "x_range": [
            min(float(quantity.frequency_hz[0]) for _, quantity in members) / unit.size_hz,
            max(float(quantity.frequency_hz[-1]) for _, quantity in members) / unit.size_hz,
        ],
        "y_range": y_range,
        "curves": curves,
    }


def _extremes(values: Floats) -> list[int]:
    """Every point; of a long sweep, the lowest and highest of each stretch, so that no resonance is lost."""
    if values.size <= _MOST_POINTS:
        return list(range(values.size))
    edges = spread(values.size + 1, _MOST_POINTS // 2)
    low, high = np.nan_to_num(values, nan=np.inf), np.nan_to_num(values, nan=-np.inf)
    stretches = list(pairwise(edges))
    kept = {start + int(low[start:stop].argmin()) for start, stop in stretches}
    return sorted(kept | {start + int(high[start:stop].argmax()) for start, stop in stretches})


def smith(both: SideBySide, unit: FrequencyUnit) -> list[_Json]:
    """Each reflection that has a phase, with its impedance Z = Z0 (1 + S11) / (1 - S11)."""
    return list(_reflections(both, unit))


def _reflections(both: SideBySide, unit: FrequencyUnit) -> Iterator[_Json]:
    for side in both.sides:
        results = [each for each in side.found.sweeps if each.measured][:MOST_SWEEPS]
        for place, result in enumerate(results):
            sweep = result.sweep
            if not sweep.has_phase:
                continue
            columns = both.columns(sweep.frequency_hz)
            kept = np.union1d(_extremes(np.abs(sweep.s11)), columns[columns >= 0])
            s11 = sweep.s11[kept]
            with np.errstate(divide="ignore", invalid="ignore"):
                impedance_ohm = sweep.reference_ohm * (1 + s11) / (1 - s11)
            yield _looks.of_side(both, side, f"SWR of {result.name}" if len(results) > 1 else "", place) | {
                "rows": np.where(columns >= 0, np.searchsorted(kept, columns), -1).tolist(),
                "frequency": listed(sweep.frequency_hz[kept] / unit.size_hz, 6),
                "x": listed(s11.real, 4),
                "y": listed(s11.imag, 4),
                "resistance_ohm": listed(impedance_ohm.real, 1),
                "reactance_ohm": listed(impedance_ohm.imag, 1),
                "reference_ohm": sweep.reference_ohm,
            }
