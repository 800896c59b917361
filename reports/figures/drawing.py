"""Colours, and the curves that the report and the live window both draw onto their own axes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from ...analysis.beam import Beam
from ...analysis.horn import match as horn_match
from ...analysis.horn import pattern as horn_pattern
from ...analysis.horn._full_wave import predicted_reflection
from ...analysis.horn.solver import HornSolution
from ...analysis.match import swr
from ...records.arrays import Floats, Values
from ...records.data import Sweep, to_db
from ...records.horn import Horn
from ...records.units import HALF_POWER_DB

# Okabe and Ito's colours. Each kind of curve has its own dashes too, so that a grey print reads.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, GREY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#777777",
)
SIDE_COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, "black")  # of results laid over one another
Style = dict[str, Any]
MEASURED: Style = {"color": BLUE, "linewidth": 1.6, "zorder": 3}
THEORY: Style = {"color": VERMILION, "linewidth": 1.2, "linestyle": "--", "zorder": 3.1}
FULL_WAVE: Style = {"color": ORANGE, "linewidth": 1.4, "linestyle": (0, (5, 1)), "zorder": 3.15}
REFERENCE: Style = {"color": "black", "linewidth": 0.9, "linestyle": "-.", "zorder": 3.2}
UNGATED: Style = {"color": "#AAAAAA", "linewidth": 0.9, "zorder": 1.8}
CROSS_POLAR: Style = {"color": GREEN, "linewidth": 1.2, "linestyle": ":"}
LIMIT: Style = {"color": "black", "linewidth": 0.9, "linestyle": (0, (1, 1.5))}
FLOOR_DB = -40.0

_CASCADE: Style = {"color": GREEN, "linewidth": 1.2, "linestyle": (0, (4, 1, 1, 1, 1, 1))}
_RIM_DB = 1.5
_SWR_TICKS = (1, 1.2, 1.5, 2, 3, 5, 10, 20, 50, 100)


@dataclass(frozen=True)
class FrequencyUnit:
    name: str
    size_hz: float

    @property
    def label(self) -> str:
        return f"Frequency ({self.name})"


def frequency_unit(frequency_hz: Floats) -> FrequencyUnit:
    top_hz = np.nanmax(frequency_hz, initial=0)
    units = (FrequencyUnit("GHz", 1e9), FrequencyUnit("MHz", 1e6), FrequencyUnit("kHz", 1e3))
    return next((unit for unit in units if top_hz >= unit.size_hz), FrequencyUnit("Hz", 1.0))


def draw_line(axes: Axes, x: Floats, y: Floats | Sequence[float | None], label: str, style: Style) -> None:
    """A curve that is all gaps is left out of the legend, and a point with no neighbour is still seen."""
    values = np.array(y, float)
    known = np.isfinite(values)
    alone = known & ~np.append(known[1:], False) & ~np.append(False, known[:-1])
    marked = known if x.size <= 12 else alone
    marks = (
        {"marker": "o", "markersize": 3.5 if x.size <= 12 else 1.5, "markevery": marked}
        if marked.any()
        else {}
    )
    if known.any():
        axes.plot(x, values, label=label, **(marks | style))


def set_up_polar(axes: Axes, floor_db: float = FLOOR_DB, *, signed: bool = True) -> None:
    """0 deg at the top and angles clockwise. `signed` labels them -180 to 180, and not 0 to 360.

    The rings' scale stands to the left, a third of the circle's width away, where no curve can cross it.
    """
    assert isinstance(axes, PolarAxes)
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    spokes = range(0, 360, 30)
    names = [f"{spoke - 360 if signed and spoke > 180 else spoke}°".replace("-", "−") for spoke in spokes]
    axes.set_xticks(np.radians(spokes), names)
    axes.tick_params(axis="x", pad=6)
    axes.set_ylim(floor_db, _RIM_DB)
    rings_db = np.arange(0, floor_db - 1e-9, -10)
    axes.set_yticks(rings_db, [])
    heights = 0.5 + 0.5 * (rings_db - floor_db) / (_RIM_DB - floor_db)
    beside: Style = {"transform": axes.transAxes, "clip_on": False, "color": "#444444"}
    axes.add_artist(
        Line2D(np.full(heights.size, -0.25), heights, linewidth=0.7, marker="_", markersize=4, **beside)
    )
    for ring_db, height in zip(rings_db, heights, strict=True):
        name = f"{ring_db:.0f}".replace("-", "−") if ring_db else "0 dB"
        axes.text(-0.28, height, name, ha="right", va="center", fontsize="small", **beside)


def draw_cut(
    axes: Axes, angle_deg: Floats, level_db: Floats, label: str = "Measured", style: Style = MEASURED
) -> Line2D:
    """One curve in dB under its peak, on axes from `set_up_polar` or plain ones with their limits set.

    The curve wraps into the axes' range, closes if it is a full turn, and is broken where angles are missing.
    """
    x_deg, y_db = _three_turns(angle_deg, level_db)
    marks: Style = {"marker": "o", "markersize": 2.5} if np.isfinite(level_db).sum() <= 40 else {}
    if isinstance(axes, PolarAxes):
        low_deg, high_deg = 0.0, 360.0
        x, y_db = np.radians(x_deg), np.maximum(y_db, axes.get_ylim()[0])
    else:
        (low_deg, high_deg), x = axes.get_xlim(), x_deg
    kept = slice(max(int(np.searchsorted(x_deg, low_deg)) - 1, 0), int(np.searchsorted(x_deg, high_deg)) + 1)
    (line,) = axes.plot(x[kept], y_db[kept], label=label, scalex=False, scaley=False, **(marks | style))
    return line


def gap_deg(angle_deg: Floats) -> float:
    """A curve is broken between two angles that are further apart than this."""
    usual_deg = float(np.median(np.abs(np.diff(angle_deg)))) if angle_deg.size > 1 else 0.0
    return min(max(2.5 * usual_deg, 12.0), 91.0)


def _three_turns(angle_deg: Floats, level_db: Floats) -> tuple[Floats, Floats]:
    if not angle_deg.size:
        return angle_deg, level_db
    order = np.argsort(angle_deg % 360, kind="stable")
    x_deg = (angle_deg[order] % 360 + np.array([[-360], [0], [360]])).ravel()
    gaps = np.flatnonzero(np.diff(x_deg) > gap_deg(angle_deg)) + 1
    return np.insert(x_deg, gaps, x_deg[gaps]), np.insert(np.tile(level_db[order], 3), gaps, np.nan)


def draw_theory_cut(axes: Axes, horn: Horn, plane: str, frequency_hz: float, axis_deg: float = 0.0) -> Line2D:
    """Aperture theory, with its axis on `axis_deg`."""
    off_axis_deg = np.arange(-180, 180, 0.25)
    level_db = horn_pattern.cut_level_db(horn, plane, off_axis_deg, frequency_hz)
    return draw_cut(axes, off_axis_deg + axis_deg, level_db, "Theory", THEORY)


def draw_full_wave_cut(
    axes: Axes, solution: HornSolution, plane: str, frequency_hz: float, axis_deg: float = 0.0
) -> Line2D:
    """The solver's cut under its own peak, with its axis on `axis_deg`."""
    off_axis_deg = np.arange(-180, 180, 0.5)
    level_db = to_db(solution.cut(plane, off_axis_deg, frequency_hz))
    return draw_cut(axes, off_axis_deg + axis_deg, level_db - level_db.max(), "Full wave", FULL_WAVE)


def mark_half_power(axes: Axes, beam: Beam) -> Line2D | None:
    edges_deg = np.array([edge for edge in beam.half_power_deg if edge is not None])
    if not edges_deg.size:
        return None
    if isinstance(axes, PolarAxes):
        x = np.radians(edges_deg)
    else:
        x = (edges_deg - axes.get_xlim()[0]) % 360 + axes.get_xlim()[0]
    label = "Half power" + ("" if beam.hpbw_deg is None else f", {beam.hpbw_deg:.1f}° apart")
    look: Style = {"color": "black", "markerfacecolor": "white", "markersize": 4.5, "zorder": 4}
    (line,) = axes.plot(
        x, np.full(x.size, -HALF_POWER_DB), "o", label=label, scalex=False, scaley=False, **look
    )
    return line


def draw_swr(axes: Axes, sweep: Sweep, limit: float | None = None, label: str = "Measured") -> Line2D:
    """Sets up the axes too: SWR on a log scale, against frequency in `frequency_unit(sweep.frequency_hz)`."""
    unit, ratio = frequency_unit(sweep.frequency_hz), swr(sweep.s11)
    marker = "o" if ratio.size <= 40 else ""
    (line,) = axes.plot(
        sweep.frequency_hz / unit.size_hz, ratio, label=label, marker=marker, markersize=3, **MEASURED
    )
    known = ratio[np.isfinite(ratio)]
    top = max(min(known.max(initial=1) * 1.1, 10), 1.5 * (limit or 2), 3 * known.min() if known.size else 1)
    set_up_swr(axes, sweep.frequency_hz, top)
    if limit:
        axes.axhline(limit, label=f"Limit, {limit:g}", **LIMIT)
    return line


def set_up_swr(axes: Axes, frequency_hz: Floats, top: float = 10.0) -> None:
    unit = frequency_unit(frequency_hz)
    axes.set(yscale="log", ylim=(1, top), xlabel=unit.label, ylabel="SWR")
    if frequency_hz[-1] > frequency_hz[0]:
        axes.set_xlim(frequency_hz[0] / unit.size_hz, frequency_hz[-1] / unit.size_hz)
    decades = 10.0 ** np.arange(0, math.log10(top), math.ceil(math.log10(top) / 7))
    ticks = (
        decades.tolist() if top > 150 else [tick for tick in _SWR_TICKS if top < 12 or tick not in (1.2, 1.5)]
    )
    axes.yaxis.set_major_locator(FixedLocator(ticks))
    axes.yaxis.set_major_formatter(
        FuncFormatter(lambda tick, _: f"{tick:g}" if tick < 1e4 else f"1e{math.log10(tick):.0f}")
    )
    axes.yaxis.set_minor_locator(NullLocator())


def is_solved_across(solution: HornSolution | None, frequency_hz: Floats) -> bool:
    """Whether there is a full-wave curve to draw up to the top of these frequencies."""
    return solution is not None and bool(solution.covers(frequency_hz[-1] * np.array([0.999, 1])).all())


def draw_swr_theory(
    axes: Axes, horn: Horn, frequency_hz: Floats, feed_ohm: float = 50.0, solution: HornSolution | None = None
) -> list[Line2D]:
    """The paper's formula and the best model there is, across the band of these frequencies."""
    stated_hz, unit = frequency_hz[frequency_hz > 0], frequency_unit(frequency_hz)
    if not stated_hz.size:
        return []
    fine_hz = np.unique(np.linspace(stated_hz[0], stated_hz[-1], 601))
    models: list[tuple[str, Values, Style]] = [
        ("Theory: the paper's formula", horn_match.reflection(horn, fine_hz), THEORY)
    ]
    if solution and is_solved_across(solution, stated_hz):
        models.append(("Full wave", predicted_reflection(solution, fine_hz), FULL_WAVE))
    else:
        cascade = horn_match.cascade_reflection(horn, fine_hz, feed_ohm, fringing=True)
        models.append(("Theory: cascade with fringing", cascade, _CASCADE))
    marker = "x" if fine_hz.size == 1 else ""
    return [
        axes.plot(fine_hz / unit.size_hz, swr(gamma), label=label, marker=marker, **style)[0]
        for label, gamma, style in models
    ]
