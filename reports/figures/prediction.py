"""The curves that theory and the solver predict for a horn, as figures and a CSV file."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from ...analysis.horn.pattern import cut_level_db
from ...analysis.horn.solver import HornSolution, SolverProgress
from ...procedures._solutions import solved_where_possible
from ...records.arrays import Floats
from ...records.data import to_db
from ...records.horn import Horn, HornProfile
from ...records.units import SPEED_OF_LIGHT_M_S, format_frequency
from ...results._frequencies import spread
from ...results._summary import plain
from ...results.prediction import full_wave_columns, predict
from .._csv import write_rows
from .._folder import file_stem, publishing
from . import drawing
from ._canvas import Picture, drawing_settings, frequency_axis, render
from .drawing import draw_line

__all__ = ["write_prediction"]

_MOST_PATTERNS = 4
_PLANES = {  # the full-wave curve's style, and theory's
    plane: (drawing.MEASURED | {"color": colour}, drawing.THEORY | {"color": colour, "linewidth": 0.8})
    for plane, colour in (("E", drawing.BLUE), ("H", drawing.VERMILION))
}


def write_prediction(
    horn: Horn | HornProfile,
    frequencies_hz: Sequence[float],
    feed_ohm: float,
    folder: Path,
    title: str,
    full_wave: bool = True,
    solved_band_hz: tuple[float, float] | None = None,
    progress: SolverProgress | None = None,
) -> list[Path]:
    """Curves from a quarter of the lowest frequency to twice the highest, and the pattern at each.

    The full-wave curves span `solved_band_hz`: by default from half the lowest to 1.5 times the highest.
    """
    asked_hz = np.unique(
        [row["frequency_hz"] for row in predict(horn, frequencies_hz, feed_ohm, False)["theory"]]
    )
    band_hz = np.unique(
        np.concatenate([np.linspace(asked_hz[0] / 4, 2 * asked_hz[-1], 351).round(), asked_hz])
    )
    rows, solution = predict(horn, band_hz.tolist(), feed_ohm, False)["theory"], None
    if full_wave:
        low_hz, high_hz = solved_band_hz or (asked_hz[0] / 2, 1.5 * asked_hz[-1])
        solved_hz = np.linspace(low_hz, high_hz, band_hz.size)
        solution, _ = solved_where_possible(horn, solved_hz, asked_hz, feed_ohm, progress)
    for key, column in list(full_wave_columns(solution, band_hz)[0].items())[1:]:
        for row, value in zip(rows, plain(column), strict=True):
            row[f"full_wave_{key}"] = value
    curves = {key: np.array([row[key] for row in rows], float) for key in rows[0]}
    horn = HornProfile.of(horn).flat_horn
    pictures = [
        Picture("predicted directivity", "Directivity", title, partial(_directivity, horn, curves)),
        Picture("predicted beamwidth", "Half-power beamwidth", title, partial(_widths, horn, curves)),
        Picture(
            "predicted swr", f"SWR, fed from {feed_ohm:g} ohm", title, partial(_swr, horn, curves, feed_ohm)
        ),
    ]
    for frequency_hz in asked_hz[spread(asked_hz.size, _MOST_PATTERNS)].tolist():
        named = format_frequency(frequency_hz)
        draw = partial(_pattern, horn, solution, frequency_hz)
        pictures.append(
            Picture(
                f"predicted pattern {named.replace(' ', '')}", f"Pattern at {named}", title, draw, polar=True
            )
        )

    taken: set[str] = set()
    with publishing(Path(folder), "prediction") as (scratch, placed), drawing_settings(title):
        for picture in pictures:
            files, stem = render(picture, "PREDICTED", subtitle=title), file_stem(picture.name, taken)
            (scratch / f"{stem}.svg").write_bytes(files.svg)
            (scratch / f"{stem}.png").write_bytes(files.png)
        write_rows(rows, scratch / "predicted.csv")
    return placed


def _band_axis(horn: Horn, curves: dict[str, Floats], axes: Axes, ylabel: str) -> Floats:
    unit = frequency_axis(axes, curves["frequency_hz"], ylabel)
    x = curves["frequency_hz"] / unit.size_hz
    lowest = SPEED_OF_LIGHT_M_S / min(horn.aperture_width_m, horn.aperture_height_m) / unit.size_hz
    if lowest > x[0]:
        axes.axvspan(x[0], min(lowest, x[-1]), color="#E8E8E8", zorder=0, label="Aperture under a wavelength")
    axes.set_xlim(x[0], x[-1])
    return x


def _directivity(horn: Horn, curves: dict[str, Floats], axes: Axes) -> None:
    x = _band_axis(horn, curves, axes, "Directivity (dBi)")
    draw_line(axes, x, curves["full_wave_directivity_dbi"], "Full wave, on the axis", drawing.MEASURED)
    draw_line(axes, x, curves["directivity_dbi"], "Theory, on the axis", drawing.THEORY)


def _widths(horn: Horn, curves: dict[str, Floats], axes: Axes) -> None:
    x = _band_axis(horn, curves, axes, "Half-power beamwidth (deg)")
    for plane, (solved, theory) in _PLANES.items():
        key = f"hpbw_{plane.lower()}_deg"
        draw_line(axes, x, curves[f"full_wave_{key}"], f"{plane}-plane, full wave", solved)
        draw_line(axes, x, curves[key], f"{plane}-plane, theory", theory)
    axes.set_ylim(bottom=0)


def _swr(horn: Horn, curves: dict[str, Floats], feed_ohm: float, axes: Axes) -> None:
    band_hz, solved = curves["frequency_hz"], curves["full_wave_swr"]
    x = band_hz / drawing.frequency_unit(band_hz).size_hz
    draw_line(axes, x, solved, "Full wave", drawing.MEASURED)
    if np.isfinite(solved).any():
        draw_line(axes, x, curves["swr"], "Theory: the paper's formula", drawing.THEORY)
    else:
        drawing.draw_swr_theory(axes, horn, band_hz, feed_ohm)
    lowest = min(float(np.nanmin(np.asarray(line.get_ydata(), float), initial=1e6)) for line in axes.lines)
    drawing.set_up_swr(axes, band_hz, max(5.0, 3 * lowest))


def _pattern(horn: Horn, solution: HornSolution | None, frequency_hz: float, axes: Axes) -> None:
    drawing.set_up_polar(axes)
    angle_deg = np.arange(-180, 180, 0.25)
    for plane, (solved, theory) in _PLANES.items():
        if solution and solution.covers(frequency_hz):
            level_db = to_db(solution.cut(plane, angle_deg, frequency_hz))
            drawing.draw_cut(axes, angle_deg, level_db - level_db.max(), f"{plane}-plane, full wave", solved)
        level_db = cut_level_db(horn, plane, angle_deg, frequency_hz)
        drawing.draw_cut(axes, angle_deg, level_db, f"{plane}-plane, theory", theory)
