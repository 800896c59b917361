"""How closely a measured beam follows theory or another cut."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from ...records.arrays import Floats
from ...records.data import Cut, to_db
from ...records.horn import Horn
from ...records.notice import Notice
from ..horn.pattern import cut_level_db
from . import Beam, measure_beams
from .samples import Samples, arrange

MAIN_BEAM_DB = -10.0
_DEEPEST_DB = -30.0  # the depth of a null is chance, and would swamp the rest


@dataclass(frozen=True)
class Comparison:
    """Measured minus reference, each relative to its own peak, over the measured main beam."""

    rms_db: float | None = None
    worst_db: float | None = None  # the largest difference, with its sign
    points: int = 0
    span_deg: tuple[float, float] | None = None  # of the main beam, from its centre
    notices: tuple[Notice, ...] = ()


def compare_with_theory(cut: Cut, column: int, horn: Horn, beam: Beam | None = None) -> Comparison:
    """Theory's axis is put on the centre of the measured beam. Pass `beam` if it is already measured."""
    frequency_hz = float(cut.frequency_hz[column])
    if cut.plane not in ("E", "H") or np.isnan(frequency_hz):
        return _none("Theory needs to know the cut's frequency, and whether it is the E- or the H-plane.")
    return compare_with_curve(
        cut, column, beam, lambda offset_deg: cut_level_db(horn, cut.plane, offset_deg, frequency_hz)
    )


def compare_cuts(cut: Cut, column: int, reference: Cut, reference_column: int) -> Comparison:
    """The two beams are aligned on their centres. The cuts may have different angles and level units."""
    (beam,) = measure_beams(reference, [reference_column])
    samples, centre_deg, peak_db = _samples(reference, reference_column), beam.centre_deg, beam.peak_db
    if samples is None or beam.hpbw_deg is None or centre_deg is None or peak_db is None:
        return _none("The reference cut has no beamwidth, so there is no main beam to compare.")
    turns = 3 if samples.closed else 1
    angle_deg = samples.turns_deg if samples.closed else samples.angle_deg
    curve = CubicSpline(
        angle_deg, np.tile(samples.amplitude[0] * samples.largest[0], turns), extrapolate=False
    )
    axis_deg = (centre_deg - samples.angle_deg[0]) % 360 + samples.angle_deg[0]
    return compare_with_curve(
        cut, column, None, lambda offset_deg: to_db(curve(axis_deg + offset_deg)) - peak_db
    )


def compare_with_curve(
    cut: Cut, column: int, beam: Beam | None, reference_db: Callable[[Floats], Floats]
) -> Comparison:
    """`reference_db` gives the reference's level under its peak, for angles from the middle of its beam."""
    beam = beam or measure_beams(cut, [column])[0]
    samples = _samples(cut, column)
    if samples is None or beam.hpbw_deg is None or beam.centre_deg is None or beam.peak_db is None:
        return _none("The cut has no beamwidth, so there is no main beam to compare.")
    offset_deg = (samples.angle_deg - beam.centre_deg + 180) % 360 - 180
    order = np.argsort(offset_deg)
    offset_deg, level_db = (
        offset_deg[order],
        to_db(samples.amplitude[0, order] * samples.largest[0]) - beam.peak_db,
    )

    # The main beam runs to -10 dB, and no further than a beamwidth, by when a sidelobe may have begun.
    beyond = (np.abs(offset_deg) > beam.hpbw_deg / 2) & (level_db < MAIN_BEAM_DB)
    left_deg = offset_deg[beyond & (offset_deg < 0)].max(initial=-beam.hpbw_deg)
    right_deg = offset_deg[beyond & (offset_deg > 0)].min(initial=beam.hpbw_deg)
    inside = (offset_deg > left_deg) & (offset_deg < right_deg)
    offset_deg = offset_deg[inside]
    difference_db = np.maximum(level_db[inside], _DEEPEST_DB) - np.maximum(
        reference_db(offset_deg), _DEEPEST_DB
    )
    offset_deg, difference_db = offset_deg[~np.isnan(difference_db)], difference_db[~np.isnan(difference_db)]
    if offset_deg.size < 3:
        return _none("Fewer than three angles lie in the main beam, too few to compare. Use finer steps.")
    rms_db = np.sqrt(np.average(difference_db**2, weights=np.gradient(offset_deg)))
    worst_db = difference_db[np.abs(difference_db).argmax()]
    return Comparison(
        float(rms_db), float(worst_db), offset_deg.size, (float(offset_deg[0]), float(offset_deg[-1]))
    )


def _samples(cut: Cut, column: int) -> Samples | None:
    return next(arrange(cut.angle_deg, cut.amplitude[:, [column]]))[1]


def _none(message: str) -> Comparison:
    return Comparison(notices=(Notice("no_comparison", message),))
