"""The curves that theory predicts for a horn, as figures and a CSV file."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from ...analysis.horn.pattern import cut_level_db
from ...records.arrays import Floats
from ...records.horn import Horn
from ...records.units import SPEED_OF_LIGHT_M_S, format_frequency
from ...results._frequencies import spread
from ...results.prediction import predict
from .._csv import write_rows
from .._folder import file_stem, publishing
from . import drawing
from ._canvas import Picture, drawing_settings, frequency_axis, render

__all__ = ["write_prediction"]

_MOST_PATTERNS = 4
_PLANES = {"E": drawing.MEASURED, "H": drawing.THEORY}


def write_prediction(
    horn: Horn, frequencies_hz: Sequence[float], feed_ohm: float, folder: Path, title: str
) -> list[Path]:
    """Curves from a quarter of the lowest frequency to twice the highest, and the pattern at each."""
    asked_hz = np.unique([row["frequency_hz"] for row in predict(horn, frequencies_hz, feed_ohm)["theory"]])
    band_hz = np.unique(
        np.concatenate([np.linspace(asked_hz[0] / 4, 2 * asked_hz[-1], 351).round(), asked_hz])
    )
    rows = predict(horn, band_hz.tolist(), feed_ohm)["theory"]
    curves = {key: np.array([row[key] for row in rows], float) for key in rows[0]}
    pictures = [
        Picture("predicted directivity", "Directivity", title, partial(_directivity, horn, curves)),
        Picture("predicted beamwidth", "Half-power beamwidth", title, partial(_widths, horn, curves)),
        Picture(
            "predicted swr", f"SWR, fed from {feed_ohm:g} ohm", title, partial(_swr, horn, band_hz, feed_ohm)
        ),
    ]
    for frequency_hz in asked_hz[spread(asked_hz.size, _MOST_PATTERNS)].tolist():
        named = format_frequency(frequency_hz)
        draw = partial(_pattern, horn, frequency_hz)
        pictures.append(
            Picture(
                f"predicted pattern {named.replace(' ', '')}", f"Pattern at {named}", title, draw, polar=True
            )
        )

    taken: set[str] = set()
    with publishing(Path(folder), "prediction") as (scratch, placed), drawing_settings(title):
        for picture in pictures:
            files, stem = render(picture, "THEORY", subtitle=title), file_stem(picture.name, taken)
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
    axes.plot(x, curves["directivity_dbi"], label="On the axis", **drawing.MEASURED)


def _widths(horn: Horn, curves: dict[str, Floats], axes: Axes) -> None:
    x = _band_axis(horn, curves, axes, "Half-power beamwidth (deg)")
    for plane, style in _PLANES.items():
        axes.plot(x, curves[f"hpbw_{plane.lower()}_deg"], label=f"{plane}-plane", **style)
    axes.set_ylim(bottom=0)


def _swr(horn: Horn, band_hz: Floats, feed_ohm: float, axes: Axes) -> None:
    drawing.draw_swr_theory(axes, horn, band_hz, feed_ohm)
    lowest = min(float(np.nanmin(np.asarray(line.get_ydata(), float), initial=1e6)) for line in axes.lines)
    drawing.set_up_swr(axes, band_hz, max(10.0, 3 * lowest))


def _pattern(horn: Horn, frequency_hz: float, axes: Axes) -> None:
    drawing.set_up_polar(axes)
    angle_deg = np.arange(-180, 180, 0.25)
    for plane, style in _PLANES.items():
        drawing.draw_cut(
            axes, angle_deg, cut_level_db(horn, plane, angle_deg, frequency_hz), f"{plane}-plane", style
        )
