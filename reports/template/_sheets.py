"""A shape at full size on paper."""

import math
import textwrap
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from ...records.arrays import Floats

# Everything here is in millimetres on the paper.
_MM_PER_INCH = 25.4
_PAGE = (210.0, 297.0)  # A4
_WINDOW = (180.0, 224.0)  # of the drawing on one page
_CORNER = (15.0, 24.0)  # of that window
_OVERLAP = 10.0
_BORDER = 13.0  # round the shape, for its dimensions
_MOST_PAGES = 100
_LARGEST_SHEET = 5000.0  # PDF readers stop at 200 inches
_SETTINGS: Any = {"svg.fonttype": "none", "pdf.fonttype": 42, "savefig.bbox": None, "text.usetex": False}
_BLUE, _GREY = "#0072B2", "#666666"


@dataclass(frozen=True, eq=False)
class Shape:
    """A drawing that is symmetric about its centre line, with the feed at the bottom."""

    heights_mm: Floats  # of the feed, each bend and the mouth
    spans_mm: Floats  # across the drawing, at those heights
    length_name: str
    instructions: list[str]

    @property
    def length(self) -> float:
        return float(self.heights_mm[-1])

    @property
    def extent(self) -> tuple[float, float]:
        return float(self.spans_mm.max()) + 2 * _BORDER, self.length + 2 * _BORDER

    @property
    def outline(self) -> Floats:
        """[corner, xy], anticlockwise from the left of the feed."""
        right = np.column_stack([self.spans_mm / 2, self.heights_mm])
        return np.roll(np.vstack([right, right[::-1] * [-1, 1]]), 1, axis=0)

    @property
    def bends(self) -> Floats:
        """[line, end, xy]"""
        right = np.column_stack([self.spans_mm / 2, self.heights_mm])[1:-1]
        return np.stack([right * [-1, 1], right], axis=1)


def write_sheets(shape: Shape, title: str, pdf: Path, svg: Path | None = None) -> None:
    """The PDF is A4 pages to tape together. The SVG is one sheet, as large as it needs to be."""
    across, down = (_tile_starts(size, window) for size, window in zip(shape.extent, _WINDOW, strict=True))
    sheet = (max(shape.extent[0], _WINDOW[0]), max(shape.extent[1], _WINDOW[1]))
    with rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # a title in another script
        whole = _page(shape, title, (-sheet[0] / 2, (shape.length - sheet[1]) / 2), sheet)
        if svg:
            whole.savefig(svg, metadata={"Date": None})
        with PdfPages(pdf, metadata={"Title": title, "CreationDate": None}) as pages:
            if 1 < len(across) * len(down) <= _MOST_PAGES:
                figures = _tiles(shape, title, across, down)
            else:
                figures = iter([whole if max(sheet) < _LARGEST_SHEET else _too_large(shape, title)])
            for figure in figures:
                pages.savefig(figure)


def _tile_starts(size: float, window: float) -> list[float]:
    """Of overlapping windows that cover `size`, measured from its middle."""
    count = max(1, math.ceil((size - _OVERLAP) / (window - _OVERLAP)))
    covered = count * (window - _OVERLAP) + _OVERLAP
    return [index * (window - _OVERLAP) - covered / 2 for index in range(count)]


def _tiles(shape: Shape, title: str, across: list[float], down: list[float]) -> Iterator[Figure]:
    for row, bottom in enumerate(reversed(down), 1):
        for column, left in enumerate(across, 1):
            note = (
                f"Row {row} of {len(down)} from the top, column {column} of {len(across)} from the left. "
                "Overlap the sheets so that their dotted lines coincide."
            )
            figure = _page(shape, title, (left, bottom + shape.length / 2), _WINDOW, note)
            for joint in across[1:]:
                figure.axes[1].axvline(joint + _OVERLAP / 2, color=_GREY, linewidth=0.6, linestyle=":")
            for joint in down[1:]:
                y = joint + shape.length / 2 + _OVERLAP / 2
                figure.axes[1].axhline(y, color=_GREY, linewidth=0.6, linestyle=":")
            yield figure


def _too_large(shape: Shape, title: str) -> Figure:
    return _paper(shape, title, _PAGE, "Too large to print: mark it out from these sizes, or plot the DXF.")


def _page(
    shape: Shape,
    title: str,
    origin: tuple[float, float],
    window: tuple[float, float],
    note: str = "",
) -> Figure:
    """`origin` is the window's lower left corner, measured from the middle of the feed."""
    size = (window[0] + _PAGE[0] - _WINDOW[0], window[1] + _PAGE[1] - _WINDOW[1])
    figure = _paper(shape, title, size, note)
    axes = figure.add_axes(
        (_CORNER[0] / size[0], _CORNER[1] / size[1], window[0] / size[0], window[1] / size[1])
    )
    axes.set(xlim=(origin[0], origin[0] + window[0]), ylim=(origin[1], origin[1] + window[1]))
    axes.set_axis_off()
    _draw_shape(axes, shape)
    return figure


def _paper(shape: Shape, title: str, size: tuple[float, float], note: str) -> Figure:
    """A sheet with the heading, the sizes and the scale bar."""
    figure = Figure(figsize=(size[0] / _MM_PER_INCH, size[1] / _MM_PER_INCH))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, size[0]), ylim=(0, size[1]))
    axes.set_axis_off()
    left, top = _CORNER[0], size[1] - 14
    heading = textwrap.wrap(
        "".join(c if c.isprintable() else " " for c in title), 70, max_lines=2, placeholder=" ..."
    )
    _text(axes, left, top, "\n".join(heading), fontsize=11, fontweight="bold", va="top")
    lines = [*shape.instructions, note]
    _text(axes, left, top - 11, "\n".join(lines), fontsize=8, va="top", linespacing=1.6)

    y = _CORNER[1] - 6
    axes.plot(
        [left, left + 100], [y, y], color="black", linewidth=0.8, solid_capstyle="butt", gid="scale-bar"
    )
    axes.vlines(
        left + np.arange(0, 101, 10), y, y + np.array([3, *[1.5] * 4] * 2 + [3]), "black", linewidth=0.6
    )
    _text(axes, left + 104, y, "100 mm: check it with a ruler", fontsize=8)
    return figure


def _draw_shape(axes: Axes, shape: Shape) -> None:
    mouth, feed, length = shape.spans_mm[-1] / 2, shape.spans_mm[0] / 2, shape.length
    axes.add_patch(Polygon(shape.outline, fill=False, edgecolor="black", linewidth=0.7, gid="plate"))
    axes.plot([0, 0], [-2, length + 2], color=_GREY, linewidth=0.5, linestyle="-.")
    for bend in shape.bends:
        axes.plot(*bend.T, color=_GREY, linewidth=0.4, linestyle="--")
    side = shape.spans_mm.max() / 2 + 7
    guides: list[list[tuple[float, float]]] = [
        [(-mouth, length + 1), (-mouth, length + 7), (mouth, length + 7), (mouth, length + 1)],
        [(-feed, -1), (-feed, -7), (feed, -7), (feed, -1)],
        [(feed + 1, 0), (side, 0), (side, length), (mouth + 1, length)],
    ]
    for guide in guides:
        axes.plot(*np.transpose(guide), color=_BLUE, linewidth=0.5)
    style = {"color": _BLUE, "fontsize": 8, "ha": "center", "va": "center", "clip_on": True}
    _text(axes, 0, length + 10, f"mouth {2 * mouth:.2f} mm", **style)
    _text(axes, 0, -10, f"feed {2 * feed:.2f} mm", **style)
    _text(axes, side + 3, length / 2, f"{shape.length_name} {length:.2f} mm", rotation=90, **style)


def _text(axes: Axes, x: float, y: float, text: str, **style: Any) -> None:
    axes.text(x, y, text, parse_math=False, **style)
