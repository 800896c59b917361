"""What `.plot()` draws: on the caller's axes, or on a new pyplot figure that a notebook shows."""

import math

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.projections.polar import PolarAxes

from ...records.data import Cut, Sweep, to_db
from ...records.errors import InputError
from ...records.units import format_band, format_frequency, parse_frequency
from ...results._frequencies import nearest_column
from ...results._wording import at
from ...results.pipeline import Results
from ..document._sections import compose
from . import drawing
from ._canvas import SIZE_IN, Picture

_AT_A_GLANCE = ("swr", "polar", "directivity")
_MOST_PLOTS = 9


def plot_sweep(sweep: Sweep, axes: Axes | None) -> Axes:
    axes = axes or pyplot.figure(layout="constrained").add_subplot()
    line = drawing.draw_swr(axes, sweep, label=_as_text(sweep.source or "SWR"))
    line.set_color(f"C{len(axes.lines) - 1}")
    return _finished(axes, "SWR", sweep.simulated)


def plot_cut(cut: Cut, frequency: float | str | None, axes: Axes | None) -> Axes:
    column: int | None = cut.frequency_hz.size // 2
    if frequency is not None:
        column = nearest_column(cut.frequency_hz, parse_frequency(frequency))
    if column is None:
        band = format_band(cut.frequency_hz[0], cut.frequency_hz[-1])
        raise InputError(f"{format_frequency(parse_frequency(frequency))} is outside this cut, at {band}.")
    axes = axes or pyplot.figure(layout="constrained").add_subplot(projection="polar")
    drawn = len(axes.get_legend_handles_labels()[1])
    if not isinstance(axes, PolarAxes):
        axes.set(xlim=(-180, 180), ylim=(drawing.FLOOR_DB, 3))
        axes.set(xlabel="Angle (deg)", ylabel="Level under the peak (dB)")
    elif not drawn:
        drawing.set_up_polar(axes, signed=bool(cut.angle_deg[0] < -1))
    level_db = to_db(cut.amplitude[:, column])
    label = _as_text(f"{cut.label}{at(float(cut.frequency_hz[column]))}")
    style = drawing.MEASURED | {"color": f"C{drawn}"}
    drawing.draw_cut(axes, cut.angle_deg, level_db - np.nanmax(level_db), label, style)
    return _finished(axes, "Pattern", cut.simulated)


def plot_results(results: Results, name: str | None, axes: Axes | None) -> Figure:
    """The report's own figures, so that a script and a report never differ."""
    pictures = compose(results).pictures
    starts = _AT_A_GLANCE if name is None else (name.lower(),)
    chosen = [picture for picture in pictures if picture.name.lower().startswith(starts)][:_MOST_PLOTS]
    if not chosen or (axes and len(chosen) > 1):
        names = ", ".join(repr(picture.name.strip()) for picture in chosen or pictures) or "none"
        need = "`ax` takes one plot" if chosen else "There is no such plot"
        raise InputError(f"{need}. Name one of these: {names}.")
    if axes:
        if chosen[0].polar != isinstance(axes, PolarAxes):
            raise InputError(f"{chosen[0].name!r} needs {'polar' if chosen[0].polar else 'plain'} axes.")
        _draw(chosen[0], axes, results.simulated)
        return axes.figure.figure
    columns = math.ceil(math.sqrt(len(chosen)))
    rows = math.ceil(len(chosen) / columns)
    figure = pyplot.figure(
        figsize=(1.15 * SIZE_IN[0] * columns, 1.15 * SIZE_IN[1] * rows), layout="constrained"
    )
    for place, picture in enumerate(chosen, 1):
        projection = "polar" if picture.polar else None
        _draw(picture, figure.add_subplot(rows, columns, place, projection=projection), results.simulated)
    return figure


def _draw(picture: Picture, axes: Axes, simulated: bool) -> None:
    with pyplot.rc_context({"text.parse_math": False}):
        picture.draw(axes)
        _finished(axes, picture.title, simulated)
    if axes.images:
        axes.figure.colorbar(axes.images[0], ax=axes, label=str(axes.images[0].get_label()))
        axes.grid(False)


def _finished(axes: Axes, title: str, simulated: bool) -> Axes:
    axes.set_title(f"{title} (SIMULATED)" if simulated else title)
    axes.grid(True, color="#DDDDDD")
    if axes.get_legend_handles_labels()[1]:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2, frameon=False, fontsize="small")
    return axes


def _as_text(name: str) -> str:
    return name.replace("$", r"\$")
