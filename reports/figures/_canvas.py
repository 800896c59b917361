"""The one shape of figure that reports use: a title, one plot, and the legend below it.

Margins are fixed, since a layout engine would draw each figure twice. One plot a figure reads on a phone.
"""

import io
import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...records.arrays import Flags, Floats
from ._fonts import families_for
from .drawing import VERMILION, FrequencyUnit, frequency_unit

SIZE_IN = (4.8, 3.9)
_DPI = 200
_LEGEND_ROW = 0.047  # of the figure's height
_SETTINGS: dict[str, Any] = {
    "font.size": 9,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.edgecolor": "#666666",
    "axes.linewidth": 0.7,
    "axes.formatter.useoffset": False,
    "axes.xmargin": 0.02,
    "grid.color": "#DDDDDD",
    "grid.linewidth": 0.6,
    "text.parse_math": False,  # a $ in a name stays a $
    "svg.fonttype": "none",
    "svg.hashsalt": "antrange",
}


@dataclass(frozen=True)
class Picture:
    name: str  # of its files
    title: str
    caption: str
    draw: Callable[[Axes], None]
    polar: bool = False


@dataclass(frozen=True)
class Rendered:
    svg: bytes
    png: bytes
    pdf: bytes = b""


@contextmanager
def drawing_settings(text: str) -> Iterator[None]:
    """Ours, whatever the user's matplotlibrc says, with fonts that can show `text`."""
    font_log = logging.getLogger("matplotlib.font_manager")
    level = font_log.level
    font_log.setLevel(logging.ERROR)
    try:
        with (
            style.context(["default", _SETTINGS | {"font.family": families_for(text)}]),
            warnings.catch_warnings(),
        ):
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # no font here has that script
            yield
    finally:
        font_log.setLevel(level)


def render(picture: Picture, stamp: str = "", subtitle: str = "", *, pdf: bool = False) -> Rendered:
    """Call it within `drawing_settings`. `stamp`, such as SIMULATED, goes in the corner."""
    figure = Figure(figsize=SIZE_IN)
    axes = figure.add_axes((0, 0, 1, 1), projection="polar" if picture.polar else None)
    picture.draw(axes)
    handles, labels = axes.get_legend_handles_labels()
    rows = (len(labels) + 1) // 2
    if labels:
        short = [_shortened(label, 32) for label in labels]
        figure.legend(
            handles, short, loc="lower center", ncols=2, frameon=False, fontsize=8, borderaxespad=0.2
        )
    bottom = 0.02 + _LEGEND_ROW * rows + (0.06 if picture.polar else 0.115)
    right = 0.82 if axes.images else 0.96
    top = 0.875 if subtitle else 0.905
    if picture.polar:
        axes.set_position((0.14, bottom + 0.01, 0.86, top - 0.06 - bottom))
    else:
        axes.set_position((0.145, bottom, right - 0.145, top - bottom))
    if axes.images:
        scale = figure.add_axes((right + 0.02, bottom, 0.025, top - bottom))
        figure.colorbar(axes.images[0], scale, label=str(axes.images[0].get_label()))
    title = _shortened(picture.title, 42 if stamp else 54)
    figure.text(0.02, 0.975, title, fontsize=9.5, fontweight="bold", va="top")
    figure.text(0.02, 0.932, _shortened(subtitle, 64), fontsize=8, color="#555555", va="top")
    figure.text(0.98, 0.972, stamp, fontsize=7.5, fontweight="bold", color=VERMILION, ha="right", va="top")

    svg, png, page = io.BytesIO(), io.BytesIO(), io.BytesIO()
    described = {
        "Title": _shortened(picture.title, 200),
        "Description": printable(f"{stamp} {picture.caption}".strip()),
    }
    figure.savefig(
        svg, format="svg", dpi=_DPI / 1.5, metadata=described | {"Date": None, "Creator": "antrange"}
    )
    figure.savefig(png, format="png", dpi=_DPI, metadata=described, pil_kwargs={"compress_level": 3})
    if pdf:
        figure.savefig(page, format="pdf", dpi=_DPI)
    figure.clear()
    return Rendered(svg.getvalue(), png.getvalue(), page.getvalue())


def printable(text: str) -> str:
    """Control characters are not allowed in SVG, and a lone surrogate from a file's name in no encoding."""
    return "".join(each if each.isprintable() or each in "\u200c\u200d" else " " for each in text)


def _shortened(text: str, most: int) -> str:
    """The middle goes, since names that are alike differ at their ends."""
    text = printable(text)
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-(most // 2) :]}"


def frequency_axis(axes: Axes, frequency_hz: Floats, ylabel: str) -> FrequencyUnit:
    unit = frequency_unit(frequency_hz)
    axes.set(xlabel=unit.label, ylabel=ylabel)
    return unit


def shade_doubtful(axes: Axes, x: Floats, doubtful: Flags) -> None:
    half_step = float(np.median(np.diff(x))) / 2 if x.size > 1 else 0.0
    runs = np.flatnonzero(np.diff(doubtful, prepend=False, append=False)).reshape(-1, 2)
    for index, (first, after) in enumerate(runs):
        label = "" if index else "Gate doubtful"
        axes.axvspan(
            x[first] - half_step,
            x[after - 1] + half_step,
            color="#F0E442",
            alpha=0.4,
            linewidth=0,
            label=label,
        )


def draw_map(axes: Axes, x: Floats, y: Floats, level_db: Floats, label: str, floor_db: float = -40.0) -> None:
    """level_db[x, y] on axes that may be uneven. A gap in x stays blank."""
    columns, rows = (_nearest_on_grid(values) for values in (x, y))
    picture = level_db[np.ix_(columns, rows)].T.astype(np.float32)
    grid = np.linspace(x[0], x[-1], columns.size)
    picture[:, np.abs(x[columns] - grid) > max(2.5 * float(np.median(np.diff(x))), np.ptp(x) / 60)] = np.nan
    extent = (float(x[0]), float(x[-1]), float(y[0]), float(y[-1]))
    image = axes.imshow(
        picture,
        cmap="viridis",
        vmin=floor_db,
        vmax=0,
        origin="lower",
        aspect="auto",
        extent=extent,
        interpolation="nearest",
    )
    image.set_label(label)
    axes.grid(False)


def _nearest_on_grid(values: Floats) -> np.ndarray:
    return np.searchsorted((values[1:] + values[:-1]) / 2, np.linspace(values[0], values[-1], 541))
