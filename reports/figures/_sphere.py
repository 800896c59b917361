"""Figures of a sphere: its pattern in three dimensions and as a map, and its figures across the band."""

from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from ...analysis.sphere._directions import unit_vectors
from ...analysis.sphere._pattern import Pattern
from ...analysis.sphere._polarisation import LINEAR_DB
from ...records.arrays import Floats
from ...records.data import to_db
from ...results._wording import at
from ...results.findings import SphereResult
from . import drawing
from ._canvas import Picture, draw_map, frequency_axis, shade_doubtful

_SOLID_FLOOR_DB = -30.0  # at the middle of the solid
_SOLID_STEP_DEG, _MAP_STEP_DEG = 3.0, 2.0
_SEEN_FROM_DEG = (65.0, 40.0)  # theta, and phi beyond the peak's
_LEVEL = "Level under the peak (dB)"


def sphere_pictures(result: SphereResult, column: int) -> list[Picture]:
    figures = result.figures[column]
    if figures.peak_db is None:
        return []
    where = ("" if result.name == "sphere" else f" of the {result.name}") + at(figures.frequency_hz)
    basis = "Total power" + (", transformed to the far field." if result.near_field_m else ".")
    solid = f"{basis} The radius is the level, from {_SOLID_FLOOR_DB:g} dB at the middle to the peak."
    flat = f"{basis} θ counts from +z, and φ from +x towards +y. The cross is the peak."
    flat += " Blank parts were not measured." * bool(figures.bounds_dbi)
    return [
        Picture(f"3d pattern{where}", f"Pattern{where}", solid, partial(_solid, result, column)),
        Picture(f"sphere map{where}", f"θ-φ map{where}", flat, partial(_map, result, column)),
    ]


def _levels_db(result: SphereResult, column: int, step_deg: float) -> tuple[Floats, Floats, Floats]:
    theta_deg, phi_deg = (np.linspace(0, last, round(last / step_deg) + 1) for last in (180, 360))
    power = Pattern(result.field, column).power_at(theta_deg[:, None], phi_deg)
    return theta_deg, phi_deg, to_db(np.sqrt(power)) - (result.figures[column].peak_db or 0.0)


def _map(result: SphereResult, column: int, axes: Axes) -> None:
    theta_deg, phi_deg, level_db = _levels_db(result, column, _MAP_STEP_DEG)
    draw_map(axes, phi_deg, theta_deg, level_db.T, _LEVEL)
    peak = result.figures[column]
    axes.plot([peak.peak_phi_deg or 0], [peak.peak_theta_deg or 0], "+", color="black", clip_on=False)
    axes.set(xlabel="φ (deg)", ylabel="θ (deg)", xlim=(0, 360), ylim=(180, 0))
    axes.set(xticks=range(0, 361, 90), yticks=range(0, 181, 30))


def _solid(result: SphereResult, column: int, axes: Axes) -> None:
    """Facets painted from the back to the front, so that plain axes will do."""
    theta_deg, phi_deg, level_db = _levels_db(result, column, _SOLID_STEP_DEG)
    peak = result.figures[column]
    peak_phi_deg = (peak.peak_phi_deg or 0) if (peak.peak_theta_deg or 0) > 10 else 0
    towards, down, right = unit_vectors(_SEEN_FROM_DEG[0], peak_phi_deg + _SEEN_FROM_DEG[1])
    view = np.column_stack([right, -down, towards])
    radius = np.clip(1 - level_db / _SOLID_FLOOR_DB, 0, 1)
    points = radius[..., None] * unit_vectors(theta_deg[:, None], phi_deg)[0] @ view
    facets = np.stack([points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:]], 2).reshape(
        -1, 4, 3
    )
    facets = facets[np.isfinite(facets).all(axis=(1, 2))]
    facets = facets[facets[..., 2].mean(axis=1).argsort()]
    normals = np.cross(facets[:, 2] - facets[:, 0], facets[:, 3] - facets[:, 1])
    facing = np.abs(normals[:, 2]) / np.maximum(np.linalg.norm(normals, axis=1), 1e-12)
    colours = colormaps["viridis"](np.linalg.norm(facets, axis=2).mean(axis=1))[:, :3]
    colours *= 0.7 + 0.3 * facing[:, None]
    axes.add_collection(
        PolyCollection(
            list(facets[..., :2]), facecolors=colours, edgecolors=colours, linewidths=0.2, rasterized=True
        )
    )
    ends = [(0, 0), (90, 0), (90, 90)]
    reach = radius[tuple(np.round(np.array(ends).T / _SOLID_STEP_DEG).astype(int))]
    for name, inner, tip in zip("zxy", np.nan_to_num(reach), view[[2, 0, 1]], strict=True):
        line = np.outer([inner, 1.1], tip)
        axes.plot(line[:, 0], line[:, 1], color="#444444", linewidth=0.8, zorder=3 if tip[2] > 0 else 0)
        axes.text(1.19 * tip[0], 1.19 * tip[1], name, ha="center", va="center", style="italic")
    # An empty image carries the colour scale, as a map's does.
    axes.imshow([[np.nan]], cmap="viridis", vmin=_SOLID_FLOOR_DB, vmax=0).set_label(_LEVEL)
    low = min(float(facets[..., 1].min(initial=0)), -0.55) - 0.05
    axes.set(xlim=(-1.2, 1.2), ylim=(low, 1.15), aspect="equal")
    axes.set_axis_off()


def sphere_band_pictures(result: SphereResult, *, with_efficiency: bool) -> list[Picture]:
    of = "" if result.name == "sphere" else f" of the {result.name}"
    pictures = []
    if sum(each.axial_ratio_db is not None for each in result.figures) > 1:
        caption = (
            f"At the peak of each frequency. 0 dB is circular; from {LINEAR_DB:g} dB it is drawn as linear."
        )
        pictures.append(
            Picture(f"axial ratio{of}", f"Axial ratio{of}", caption, partial(_axial_ratio, result))
        )
    if with_efficiency and sum(each.efficiency is not None for each in result.figures) > 1:
        caption = "Gain over directivity. The total efficiency includes the loss by mismatch."
        pictures.append(
            Picture(f"sphere efficiency{of}", f"Efficiency{of}", caption, partial(_efficiency, result))
        )
    return pictures


def _frequencies(result: SphereResult, axes: Axes, ylabel: str) -> Floats:
    x = result.field.frequency_hz / frequency_axis(axes, result.field.frequency_hz, ylabel).size_hz
    if result.gated:
        shade_doubtful(axes, x, result.gated.doubtful)
    return x


def _axial_ratio(result: SphereResult, axes: Axes) -> None:
    x = _frequencies(result, axes, "Axial ratio (dB)")
    ratio_db = np.minimum(np.array([each.axial_ratio_db for each in result.figures], float), LINEAR_DB)
    kinds = {
        "right": ("Right-hand", drawing.MEASURED),
        "left": ("Left-hand", drawing.THEORY),
        "linear": ("Linear", drawing.CROSS_POLAR),
        None: ("Hand not known", drawing.REFERENCE),
    }
    for sense, (label, style) in kinds.items():
        drawing.draw_line(
            axes,
            x,
            np.where([each.sense == sense for each in result.figures], ratio_db, np.nan),
            label,
            style,
        )
    axes.axhline(3, label="3 dB", **drawing.LIMIT)
    axes.set_ylim(0, max(4.0, 1.08 * float(np.nanmax(ratio_db))))


def _efficiency(result: SphereResult, axes: Axes) -> None:
    x = _frequencies(result, axes, "Efficiency (%)")
    radiation = [None if each.mismatch_included else each.efficiency for each in result.figures]
    percent = 100 * np.array([radiation, [each.total_efficiency for each in result.figures]], float)
    drawing.draw_line(axes, x, percent[0], "Radiation", drawing.MEASURED)
    drawing.draw_line(axes, x, percent[1], "Total", drawing.THEORY)
    axes.set_ylim(0, max(105.0, 1.05 * float(np.nanmax(percent))))
