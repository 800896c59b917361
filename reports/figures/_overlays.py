"""Several results in one figure."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from ...records.data import to_db
from ...records.units import format_frequency
from ...results._side_by_side import Side, SideBySide
from ...results._wording import at
from . import drawing
from ._canvas import Picture, frequency_axis

_MOST_CUT_VIEWS = 12
_DASHES = ("-", "--", "-.", ":", (0, (5, 1)))
_AXIS_NAMES = {"°": "Half-power beamwidth (deg)", "": "SWR"}


def _style(place: int) -> drawing.Style:
    return {
        "color": drawing.SIDE_COLOURS[place],
        "linestyle": _DASHES[place % len(_DASHES)],
        "linewidth": 1.3,
    }


def overlaid_cuts(shown: SideBySide) -> list[Picture]:
    pictures = []
    for stop, frequency_hz in enumerate(shown.frequency_hz.tolist()):
        for plane in dict.fromkeys(plane for side in shown.sides for plane in side.cuts):
            if any(_cuts_at(shown, plane, stop)):
                where = format_frequency(frequency_hz).replace(" ", "") if at(frequency_hz) else ""
                name = f"polar {plane} {where}"
                caption = "Each under its own peak, at its own angles."
                draw = partial(_polar, shown, plane, stop)
                pictures.append(Picture(name, f"{plane}{at(frequency_hz)}", caption, draw, polar=True))
    return pictures[:_MOST_CUT_VIEWS]


def _cuts_at(shown: SideBySide, plane: str, stop: int) -> Iterator[tuple[int, int]]:
    """Each side that has this cut there, and its column."""
    for place, side in enumerate(shown.sides):
        if plane in side.cuts and (column := shown.columns(side.cuts[plane].cut.frequency_hz)[stop]) >= 0:
            yield place, int(column)


def _polar(shown: SideBySide, plane: str, stop: int, axes: Axes) -> None:
    drawing.set_up_polar(axes)
    for place, column in _cuts_at(shown, plane, stop):
        side = shown.sides[place]
        result = side.cuts[plane]
        level_db, peak_db = to_db(result.cut.amplitude[:, column]), result.beams[column].peak_db
        level_db -= np.fmax.reduce(level_db) if peak_db is None else peak_db
        drawing.draw_cut(axes, result.cut.angle_deg, level_db, _label(side, plane), _style(place))


def _label(side: Side, subject: str) -> str:
    """The title has the first side's name for a plane, so a cut that was paired by shape gives its own."""
    label = side.name
    for plane, result in side.cuts.items():
        if result.name != plane and subject in (plane, f"{plane} beamwidth"):
            label += f", {result.name}"
    return f" {label}" if label.startswith("_") else label  # matplotlib would leave it out of the legend


def overlaid_bands(whole: SideBySide) -> list[Picture]:
    pictures = []
    for name in whole.quantity_names:
        quantities = [side.quantities[name] for side in whole.sides if name in side.quantities]
        if len(quantities) > 1 and any(
            each.chart and np.isfinite(each.values).sum() > 1 for each in quantities
        ):
            has_intervals = any(
                each.interval is not None and np.isfinite(each.interval).any() for each in quantities
            )
            caption = f"{name} against frequency." + " Each band is an interval." * has_intervals
            pictures.append(Picture(name, name, caption, partial(_band, whole, name)))
    return pictures[:_MOST_CUT_VIEWS]


def _band(whole: SideBySide, name: str, axes: Axes) -> None:
    places = [place for place, side in enumerate(whole.sides) if name in side.quantities]
    quantities = [whole.sides[place].quantities[name] for place in places]
    every_hz = np.unique(np.concatenate([each.frequency_hz for each in quantities]))
    every_hz, first = every_hz[np.isfinite(every_hz)], quantities[0]
    unit = frequency_axis(axes, every_hz, _AXIS_NAMES.get(first.unit, f"{first.chart} ({first.unit})"))
    for place, quantity in zip(places, quantities, strict=True):
        x, label = quantity.frequency_hz / unit.size_hz, _label(whole.sides[place], name)
        axes.plot(x, quantity.values, label=label, marker="o" if x.size <= 12 else "", **_style(place))
    axes.set_ylim(axes.get_ylim())  # the curves set it, since an interval may be far wider
    for place, quantity in zip(places, quantities, strict=True):
        if quantity.interval is not None:
            x, colour = quantity.frequency_hz / unit.size_hz, drawing.SIDE_COLOURS[place]
            axes.fill_between(x, *quantity.interval.T, color=colour, alpha=0.15, linewidth=0)
    if first.chart == "SWR":
        ratios = np.concatenate([each.values for each in quantities])
        drawing.set_up_swr(axes, every_hz, max(min(1.1 * np.nanmax(ratios), 10), 3 * np.nanmin(ratios)))
