"""A full-size template for cutting a horn's plates, as SVG and PDF."""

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

from ..records.errors import InputError
from ..records.horn import Horn

# Everything here is in millimetres on the paper.
_MM_PER_INCH = 25.4
_PAGE = (210.0, 297.0)  # A4
_WINDOW = (180.0, 224.0)  # of the drawing on one page
_CORNER = (15.0, 24.0)  # of that window
_OVERLAP = 10.0
_BORDER = 13.0  # round the plate, for its dimensions
_MOST_PAGES = 100
_LARGEST_SHEET = 5000.0  # PDF readers stop at 200 inches
_SETTINGS: Any = {"svg.fonttype": "none", "pdf.fonttype": 42, "savefig.bbox": None, "text.usetex": False}
_BLUE, _GREY = "#0072B2", "#666666"


@dataclass(frozen=True)
class _Plate:
    mouth: float
    feed: float
    slant: float

    @property
    def extent(self) -> tuple[float, float]:
        return self.mouth + 2 * _BORDER, self.slant + 2 * _BORDER


def slant_length_m(horn: Horn) -> float:
    """A plate's length along its centre line: longer than the horn, since it leans away from the axis."""
    return math.hypot(horn.length_m, (horn.aperture_height_m - horn.feed_gap_m) / 2)


def write_template(horn: Horn, folder: Path, title: str) -> list[Path]:
    """template.svg is one sheet, as large as it needs to be; template.pdf is A4 pages to tape together."""
    plate = _Plate(horn.aperture_width_m * 1e3, horn.feed_width_m * 1e3, slant_length_m(horn) * 1e3)
    across, down = (_tile_starts(size, window) for size, window in zip(plate.extent, _WINDOW, strict=True))
    sheet = (max(plate.extent[0], _WINDOW[0]), max(plate.extent[1], _WINDOW[1]))
    svg, pdf = folder / "template.svg", folder / "template.pdf"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with rc_context(_SETTINGS), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # a title in another script
            whole = _page(horn, plate, title, (-sheet[0] / 2, (plate.slant - sheet[1]) / 2), sheet)
            whole.savefig(svg, metadata={"Date": None})
            with PdfPages(pdf, metadata={"Title": title, "CreationDate": None}) as pages:
                if 1 < len(across) * len(down) <= _MOST_PAGES:
                    figures = _tiles(horn, plate, title, across, down)
                else:
                    figures = iter([whole if max(sheet) < _LARGEST_SHEET else _too_large(horn, plate, title)])
                for figure in figures:
                    pages.savefig(figure)
    except OSError as error:
        raise InputError(
            f"Cannot write the template in {folder} ({error.strerror}): choose another folder."
        ) from error
    return [svg, pdf]


def _tile_starts(size: float, window: float) -> list[float]:
    """Of overlapping windows that cover `size`, measured from its middle."""
    count = max(1, math.ceil((size - _OVERLAP) / (window - _OVERLAP)))
    covered = count * (window - _OVERLAP) + _OVERLAP
    return [index * (window - _OVERLAP) - covered / 2 for index in range(count)]


def _tiles(horn: Horn, plate: _Plate, title: str, across: list[float], down: list[float]) -> Iterator[Figure]:
    for row, bottom in enumerate(reversed(down), 1):
        for column, left in enumerate(across, 1):
            note = (
                f"Row {row} of {len(down)} from the top, column {column} of {len(across)} from the left. "
                "Overlap the sheets so that their dotted lines coincide."
            )
            figure = _page(horn, plate, title, (left, bottom + plate.slant / 2), _WINDOW, note)
            for joint in across[1:]:
                figure.axes[1].axvline(joint + _OVERLAP / 2, color=_GREY, linewidth=0.6, linestyle=":")
            for joint in down[1:]:
                y = joint + plate.slant / 2 + _OVERLAP / 2
                figure.axes[1].axhline(y, color=_GREY, linewidth=0.6, linestyle=":")
            yield figure


def _too_large(horn: Horn, plate: _Plate, title: str) -> Figure:
    return _paper(
        horn, plate, title, _PAGE, "Too large to print: mark it out from these sizes, or plot the SVG."
    )


def _page(
    horn: Horn,
    plate: _Plate,
    title: str,
    origin: tuple[float, float],
    window: tuple[float, float],
    note: str = "",
) -> Figure:
    """`origin` is the window's lower left corner, measured from the middle of the feed."""
    size = (window[0] + _PAGE[0] - _WINDOW[0], window[1] + _PAGE[1] - _WINDOW[1])
    figure = _paper(horn, plate, title, size, note)
    axes = figure.add_axes(
        (_CORNER[0] / size[0], _CORNER[1] / size[1], window[0] / size[0], window[1] / size[1])
    )
    axes.set(xlim=(origin[0], origin[0] + window[0]), ylim=(origin[1], origin[1] + window[1]))
    axes.set_axis_off()
    _draw_plate(axes, plate)
    return figure


def _paper(horn: Horn, plate: _Plate, title: str, size: tuple[float, float], note: str) -> Figure:
    """A sheet with the heading, the sizes and the scale bar."""
    figure = Figure(figsize=(size[0] / _MM_PER_INCH, size[1] / _MM_PER_INCH))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, size[0]), ylim=(0, size[1]))
    axes.set_axis_off()
    left, top = _CORNER[0], size[1] - 14
    heading = textwrap.wrap(
        "".join(c if c.isprintable() else " " for c in title), 70, max_lines=2, placeholder=" ..."
    )
    _text(axes, left, top, "\n".join(heading), fontsize=11, fontweight="bold", va="top")
    edge = math.hypot(plate.slant, (plate.mouth - plate.feed) / 2)
    opening_deg = 2 * math.degrees(math.acos(min(horn.length_m * 1e3 / plate.slant, 1)))
    lines = [
        "Cut two plates along the black outline. Scale 1:1: print at actual size, not fit to page.",
        f"Plate: {plate.mouth:.2f} mm at the mouth, {plate.feed:.2f} mm at the feed, "
        f"{plate.slant:.2f} mm along the centre line, {edge:.2f} mm along each side.",
        f"Assembly: inner faces {horn.feed_gap_m * 1e3:.2f} mm apart at the feed and "
        f"{horn.aperture_height_m * 1e3:.2f} mm at the mouth.",
        f"The plates then open at {opening_deg:.1f}°, "
        f"and the horn is {horn.length_m * 1e3:.2f} mm long on its axis.",
        note,
    ]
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


def _draw_plate(axes: Axes, plate: _Plate) -> None:
    mouth, feed, slant = plate.mouth / 2, plate.feed / 2, plate.slant
    corners = [(-feed, 0), (feed, 0), (mouth, slant), (-mouth, slant)]
    axes.add_patch(Polygon(corners, fill=False, edgecolor="black", linewidth=0.7, gid="plate"))
    axes.plot([0, 0], [-2, slant + 2], color=_GREY, linewidth=0.5, linestyle="-.")
    side = mouth + 7
    guides: list[list[tuple[float, float]]] = [
        [(-mouth, slant + 1), (-mouth, slant + 7), (mouth, slant + 7), (mouth, slant + 1)],
        [(-feed, -1), (-feed, -7), (feed, -7), (feed, -1)],
        [(feed + 1, 0), (side, 0), (side, slant), (mouth + 1, slant)],
    ]
    for guide in guides:
        axes.plot(*np.transpose(guide), color=_BLUE, linewidth=0.5)
    style = {"color": _BLUE, "fontsize": 8, "ha": "center", "va": "center", "clip_on": True}
    _text(axes, 0, slant + 10, f"mouth {plate.mouth:.2f} mm", **style)
    _text(axes, 0, -10, f"feed {plate.feed:.2f} mm", **style)
    _text(axes, side + 3, slant / 2, f"slant length {slant:.2f} mm", rotation=90, **style)


def _text(axes: Axes, x: float, y: float, text: str, **style: Any) -> None:
    axes.text(x, y, text, parse_math=False, **style)
