"""The cuts and the sphere at each stop of the slider, in dB under their peaks."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ...analysis.beam import Beam
from ...analysis.horn.pattern import cut_level_db
from ...analysis.horn.solver import HornSolution
from ...analysis.sphere.cuts import total_power
from ...analysis.traces import Indices
from ...records.arrays import Floats
from ...records.data import Cut, to_db
from ...records.horn import Horn
from ...records.units import HALF_POWER_DB, format_frequency
from ...results._frequencies import SAME, spread
from ...results._side_by_side import Side, SideBySide
from ...results._side_by_side.quantities import FULL_WAVE, REFERENCE, THEORY
from ...results.findings import CutResult, Findings
from ..figures.drawing import gap_deg
from . import _looks
from ._packing import listed, packed

_Json = dict[str, Any]
_MOST_ANGLES = 1441
_MOST_THETAS, _MOST_PHIS = 61, 72
_MOST_SPHERES = 101  # frequencies, since each is as large as a dozen cuts
_MODEL_ANGLES_DEG = np.arange(-180.0, 180.0, 1.0)
_FULL_TURN_DEG = 300.0
_PLANE_PHI_DEG = {"H": 0.0, "E": 90.0, "45": 45.0, "135": 135.0}  # boresight is z, and the field lies along y


def levels_at_a_stop(both: SideBySide) -> int:
    """About how many numbers the cuts need for one frequency."""
    count = 0
    for side in both.sides:
        for result in side.cuts.values():
            count += min(result.cut.angle_deg.size, _MOST_ANGLES) * (2 if result.ungated else 1)
            count += 0 if result.theory_hpbw_deg is None else _MODEL_ANGLES_DEG.size
    return count


def cut_panels(both: SideBySide) -> list[_Json]:
    panels = []
    for plane in dict.fromkeys(plane for side in both.sides for plane in side.cuts):
        sides = [side for side in both.sides if plane in side.cuts]
        results = [side.cuts[plane] for side in sides]
        curves = [_measured(both, side, side.cuts[plane]) for side in sides]
        if len(both.sides) == 1:
            curves += _beside(both, sides[0].found, results[0])
        phi_deg = _PLANE_PHI_DEG.get(results[0].cut.plane) if results[0].cut.polarisation == "co" else None
        panels.append({"title": plane, "span_deg": _span_deg(results), "phi_deg": phi_deg, "curves": curves})
    return panels


def _axis_deg(result: CutResult) -> float:
    """Where the beam points over the band: a solver's two cuts may count from different axes."""
    beams = list(filter(_is_one_lobe, result.beams)) or result.beams
    centres_rad = np.radians([beam.centre_deg or 0.0 for beam in beams])
    return round(float(np.angle(np.exp(1j * centres_rad).sum(), deg=True)), 1)


def _is_one_lobe(beam: Beam) -> bool:
    return beam.hpbw_deg is not None and not any(each.code == "split_beam" for each in beam.notices)


def _centres_deg(result: CutResult) -> Floats:
    """At each frequency. A split beam's own centre is that of one lobe, so the band's axis stands in."""
    axis_deg = _axis_deg(result) if any(map(_is_one_lobe, result.beams)) else 0.0
    return np.array([beam.centre_deg if _is_one_lobe(beam) else axis_deg for beam in result.beams], float)


def _span_deg(results: list[CutResult]) -> list[float]:
    """The measured angles, or a full turn that keeps the beam off its ends."""
    low_deg = min(float(each.cut.angle_deg[0]) for each in results)
    high_deg = max(float(each.cut.angle_deg[-1]) for each in results)
    if high_deg - low_deg <= _FULL_TURN_DEG:
        return [low_deg, high_deg] if high_deg > low_deg else [low_deg - 5, low_deg + 5]
    middle_deg = (90 * round(_axis_deg(results[0]) / 90) + 90) % 360 - 90
    return [middle_deg - 180, middle_deg + 180]


def _curve(look: _Json, columns: Indices, angle_deg: Floats, levels: Callable[[Indices], Floats]) -> _Json:
    """`levels` gives [angle, column] for the columns that some stop uses."""
    used = np.unique(columns[columns >= 0])
    level_db = levels(used) if used.size else np.empty((angle_deg.size, 0))
    kept = spread(angle_deg.size, _MOST_ANGLES)
    return look | {
        "rows": np.where(columns >= 0, np.searchsorted(used, columns), -1).tolist(),
        "angle_deg": listed(angle_deg[kept], 3),
        "gap_deg": gap_deg(angle_deg[kept]),
        "level_db": packed(level_db[kept].T),
    }


def _peaks_db(result: CutResult) -> Floats:
    fitted_db = np.array([beam.peak_db for beam in result.beams], float)
    return np.where(np.isnan(fitted_db), np.fmax.reduce(to_db(result.cut.amplitude), axis=0), fitted_db)


def _under(cut: Cut, peaks_db: Floats) -> Callable[[Indices], Floats]:
    return lambda used: to_db(cut.amplitude[:, used]) - peaks_db[used]


def _measured(both: SideBySide, side: Side, result: CutResult) -> _Json:
    cut, columns = result.cut, both.columns(result.cut.frequency_hz)
    curve = _curve(_looks.of_side(both, side), columns, cut.angle_deg, _under(cut, _peaks_db(result)))
    edges_deg = np.array([beam.half_power_deg for beam in result.beams], float)
    marks = [listed(edges_deg[column], 2) if column >= 0 else [] for column in columns.tolist()]
    return curve | {
        "half_power_deg": marks,
        "half_power_db": -round(HALF_POWER_DB, 2),
        "axis_deg": _axis_deg(result),
    }


def _beside(both: SideBySide, found: Findings, result: CutResult) -> Iterator[_Json]:
    """What the report's own figures lay over a cut. Models and the reference are centred on its beam."""
    frequency_hz, peaks_db = result.cut.frequency_hz, _peaks_db(result)
    columns = both.columns(frequency_hz)
    centres_deg = _centres_deg(result)
    centred = {"shift_deg": listed(centres_deg[columns], 2)}
    if result.ungated:
        yield _curve(
            _looks.of_kind(_looks.UNGATED),
            columns,
            result.ungated.angle_deg,
            _under(result.ungated, peaks_db),
        )
    if found.horn and result.theory_hpbw_deg is not None:
        theory = partial(_theory_db, found.horn, result.cut)
        yield _curve(_looks.of_kind(THEORY), columns, _MODEL_ANGLES_DEG, theory) | centred
    if found.full_wave and result.full_wave_hpbw_deg is not None:
        solved = np.where(found.full_wave.covers(frequency_hz)[columns], columns, -1)
        full_wave = partial(_full_wave_db, found.full_wave, result.cut)
        yield _curve(_looks.of_kind(FULL_WAVE), solved, _MODEL_ANGLES_DEG, full_wave) | centred
    for other in list(result.references.values())[:1]:
        theirs = np.where(columns >= 0, both.columns(other.cut.frequency_hz), -1)
        their_peaks_db = np.array([beam.peak_db for beam in other.beams], float)
        their_centres_deg = np.array(
            [beam.centre_deg if _is_one_lobe(beam) else None for beam in other.beams], float
        )
        is_one_lobe = np.array(list(map(_is_one_lobe, result.beams)))
        shift_deg = np.nan_to_num((centres_deg[columns] - their_centres_deg[theirs]) * is_one_lobe[columns])
        curve = _curve(
            _looks.of_kind(REFERENCE), theirs, other.cut.angle_deg, _under(other.cut, their_peaks_db)
        )
        yield curve | {"shift_deg": listed(shift_deg, 2)}
    for cross in (each.cross.cut for each in found.cross_polar if each.co is result):
        if cross.frequency_hz.shape == frequency_hz.shape and np.allclose(
            cross.frequency_hz, frequency_hz, rtol=SAME, equal_nan=True
        ):
            yield _curve(
                _looks.of_kind(_looks.CROSS_POLAR), columns, cross.angle_deg, _under(cross, peaks_db)
            )


def _theory_db(horn: Horn, cut: Cut, used: Indices) -> Floats:
    return cut_level_db(horn, cut.plane, _MODEL_ANGLES_DEG[:, None], cut.frequency_hz[used])


def _full_wave_db(solution: HornSolution, cut: Cut, used: Indices) -> Floats:
    level_db = to_db(solution.cut(cut.plane, _MODEL_ANGLES_DEG, cut.frequency_hz[used]))
    return np.asarray(level_db - level_db.max(axis=0))


def spheres(both: SideBySide) -> list[_Json]:
    """Each side's first, as total power. A long sweep keeps fewer frequencies, and each says its own."""
    return [_sphere(both, side) for side in both.sides if side.found.spheres]


def _sphere(both: SideBySide, side: Side) -> _Json:
    result = side.found.spheres[0]
    field = result.field
    columns = both.columns(field.frequency_hz)
    kept = np.array(sorted({*spread(field.frequency_hz.size, _MOST_SPHERES), *result.shown}))
    rows = np.where(columns >= 0, np.abs(columns[:, None] - kept).argmin(axis=1), -1)
    powers = [total_power(field, column) for column in kept.tolist()]
    theta_deg, phi_deg = powers[0].theta_deg, powers[0].phi_deg
    thetas = np.array(spread(theta_deg.size, _MOST_THETAS))
    phis = np.arange(0, phi_deg.size, math.ceil(phi_deg.size / _MOST_PHIS))
    if phi_deg.size > 2 and phi_deg[0] + 360 - phi_deg[-1] <= gap_deg(phi_deg):
        phis = np.append(phis, 0)  # closes the surface
    level_db = np.array([each.level_db[np.ix_(thetas, phis)] for each in powers])
    level_db -= np.array([np.fmax.reduce(each.level_db, axis=None) for each in powers])[:, None, None]
    if field.pole == "z":
        guessed = (theta_deg[thetas] < field.trusted_deg[0]) | (theta_deg[thetas] > field.trusted_deg[1])
        level_db[:, guessed] = np.nan
    return {
        "title": side.name if len(both.sides) > 1 else "The sphere in 3D, total power",
        "labels": [format_frequency(each) for each in field.frequency_hz[kept].tolist()],
        "rows": rows.tolist(),
        "theta_deg": listed(theta_deg[thetas], 2),
        "phi_deg": listed(phi_deg[phis], 2),
        "level_db": packed(level_db.reshape(kept.size, -1)),
    }
