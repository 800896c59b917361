"""Can the range be trusted? Far field, noise, drift, and whether the two planes agree."""

import math
from dataclasses import dataclass

import numpy as np

from ..records.arrays import Floats, Values
from ..records.data import Cut, to_db
from ..records.errors import InputError
from ..records.notice import Notice
from ..records.units import DB_PER_NEPER, SPEED_OF_LIGHT_M_S, format_frequency
from .beam.noise_floor import noise_power
from .traces import boresight_row, describe_bands, matching, matching_frequencies

__all__ = [
    "Agreement",
    "Drift",
    "FarField",
    "Likeness",
    "NoiseMargin",
    "boresight_agreement",
    "drift",
    "far_field",
    "noise_margin",
    "planes_look_identical",
]

_LEAST_MARGIN_DB = 30.0  # a side lobe 20 dB down then scatters by 2 dB
_MOST_DRIFT_DB = 0.2
_MOST_DRIFT_DEG = 5.0
_MOST_DISAGREEMENT_DB = 0.5


@dataclass(frozen=True)
class FarField:
    needed_m: float  # 2 D^2 / lambda at the highest frequency
    distance_m: float | None
    highest_hz: float | None  # up to which the distance is enough
    notices: tuple[Notice, ...]


def far_field(size_m: float, frequency_hz: float | Floats, distance_m: float | None = None) -> FarField:
    """`size_m` is the aperture's largest dimension, such as a horn's diagonal."""
    top_hz = float(np.max(frequency_hz))
    if not (size_m > 0 and top_hz > 0):
        raise InputError("The far-field distance needs the antenna's size and a frequency, both above zero.")
    needed_m = 2 * size_m**2 * top_hz / SPEED_OF_LIGHT_M_S
    if distance_m is None:
        return FarField(needed_m, None, None, ())
    highest_hz = top_hz * distance_m / needed_m
    notices = []
    if distance_m < needed_m:
        message = (
            f"At {distance_m:.3g} m the antenna is in the far field only up to "
            f"{format_frequency(float(f'{highest_hz:.3g}'))}; {format_frequency(top_hz)} needs "
            f"{needed_m:.3g} m. Nearer than that, nulls fill in and the gain reads low."
        )
        notices.append(Notice("near_field", message))
    return FarField(needed_m, distance_m, highest_hz, tuple(notices))


@dataclass(frozen=True, eq=False)
class NoiseMargin:
    floor_db: Floats  # rms noise at each frequency, in the cut's unit; NaN where it cannot be told
    margin_db: Floats  # of the pattern's peak over it
    least_db: float | None
    least_hz: float | None
    notices: tuple[Notice, ...]


def noise_margin(cut: Cut) -> NoiseMargin:
    """Give the cut as measured: gating and interpolation hide the noise from this estimate."""
    floor_db = to_db(np.sqrt(noise_power(cut)))
    margin_db = to_db(np.fmax.reduce(np.abs(cut.amplitude), axis=0)) - floor_db
    if np.isnan(margin_db).all():
        message = (
            f"The noise floor cannot be told from the {cut.label} cut: that takes a complex sweep, "
            "or angles fine enough for noise to show between them."
        )
        return NoiseMargin(floor_db, margin_db, None, None, (Notice("noise_floor_unknown", message),))
    least = int(np.nanargmin(margin_db))
    notices = []
    if (low := margin_db < _LEAST_MARGIN_DB).any():
        where = "" if np.isnan(cut.frequency_hz[0]) else f" at {describe_bands(cut.frequency_hz, low)}"
        message = (
            f"The peak of the {cut.label} cut is less than {_LEAST_MARGIN_DB:.0f} dB over the noise"
            f"{where} ({margin_db[least]:.0f} dB at worst), so weak lobes "
            "are lost. Raise the power, narrow the IF bandwidth or average."
        )
        notices.append(Notice("low_noise_margin", message))
    least_hz = float(cut.frequency_hz[least])
    return NoiseMargin(
        floor_db,
        margin_db,
        float(margin_db[least]),
        None if math.isnan(least_hz) else least_hz,
        tuple(notices),
    )


@dataclass(frozen=True)
class Drift:
    """The repeat against the first trace, over the whole band. Uncertainties are noise's, at 95 %."""

    level_db: float | None
    level_uncertainty_db: float | None
    phase_deg: float | None
    phase_uncertainty_deg: float | None
    notices: tuple[Notice, ...] = ()


def drift(first: Values, repeat: Values, noise_db: float | None = None) -> Drift:
    """Compare two raw traces taken at one angle.

    Under 8 points cannot show their own noise: give `noise_db`, the floor from `noise_margin`.
    """
    if np.shape(first) != np.shape(repeat):
        raise InputError("A trace and its repeat must be on the same frequencies.")
    if not (np.iscomplexobj(first) and np.iscomplexobj(repeat)):
        first, repeat = np.abs(first), np.abs(repeat)
    known = np.isfinite(first) & np.isfinite(repeat)
    pair = np.array([first[known], repeat[known]])
    # A flexed cable turns the phase more at the top of the band, which one fit would take for noise.
    parts = np.array_split(pair, int(np.clip(known.sum() // 32, 1, 8)), axis=1)
    noise = None if noise_db is None else 10 ** (noise_db / 10)
    if known.sum() >= 8:
        least = sum(np.linalg.svd(part, compute_uv=False)[-1] ** 2 for part in parts)
        noise = float(least / (known.sum() - len(parts))) * (1 if np.iscomplexobj(pair) else 2)
    whole = _change(pair, noise)
    if whole.level_db is None:
        message = (
            "Drift cannot be told: at the repeated angle the signal is lost in the noise, or bears no "
            "likeness to the first trace."
        )
        return Drift(None, None, None, None, (Notice("drift_unknown", message),))
    notices = []
    # Eight tries at 95 % would raise false alarms, so a part must pass its limit by a wider margin.
    for change, sureness, where in [
        (whole, 1, ""),
        *((_change(part, noise), 2, "part of ") for part in parts),
    ]:
        level_db = abs(change.level_db or 0) - sureness * (change.level_uncertainty_db or 0)
        phase_deg = abs(change.phase_deg or 0) - sureness * (change.phase_uncertainty_deg or 0)
        if level_db > _MOST_DRIFT_DB or phase_deg > _MOST_DRIFT_DEG:
            turned = "" if change.phase_deg is None else f" and {change.phase_deg:+.1f} deg"
            message = (
                f"The repeat of the first angle differs by {change.level_db:+.2f} dB{turned} over {where}the "
                f"band{', which may be noise' if noise is None else ''}. Let the analyser warm up, and check "
                "that the cables do not flex and the table does not slip."
            )
            notices.append(Notice("drift", message))
            break
    return Drift(
        whole.level_db,
        whole.level_uncertainty_db,
        whole.phase_deg,
        whole.phase_uncertainty_deg,
        tuple(notices),
    )


def _change(pair: Values, noise: float | None) -> Drift:
    """Each trace's energy is freed of the noise's, which would pull the ratio towards 0 dB."""
    points, shared = pair.shape[1], np.vdot(pair[0], pair[1])
    energy = (np.abs(pair) ** 2).sum(axis=1) - points * (noise or 0)
    if energy.min() <= 6 * math.sqrt(points) * (noise or 0) or (
        not np.iscomplexobj(pair) and energy.min() < 5 * points * (noise or 0)
    ):
        return Drift(None, None, None, None)
    level_db, phase_deg = float(10 * np.log10(energy[1] / energy[0])), float(np.angle(shared, deg=True))
    spread_db = spread_deg = None
    if noise is not None:
        spread = 2 * math.sqrt((noise / energy / 2 + points * (noise / energy) ** 2 / 4).sum())
        spread_db, spread_deg = DB_PER_NEPER * spread, math.degrees(spread)
    return Drift(level_db, spread_db, *((phase_deg, spread_deg) if np.iscomplexobj(pair) else (None, None)))


@dataclass(frozen=True, eq=False)
class Agreement:
    frequency_hz: Floats  # that both cuts hold
    difference_db: Floats  # E less H
    typical_db: float | None  # the median of its size
    worst_db: float | None
    notices: tuple[Notice, ...]


def boresight_agreement(e: Cut, h: Cut) -> Agreement:
    """The two cuts cross on boresight, so they should read the same there."""
    partners, shared = matching_frequencies(h.frequency_hz, e.frequency_hz)
    shared &= e.level_unit == h.level_unit
    e_row, h_row = boresight_row(e), boresight_row(h)
    difference_db = (to_db(e.amplitude[e_row]) - to_db(h.amplitude[h_row, partners]))[shared]
    size_db = np.abs(difference_db[np.isfinite(difference_db)])
    if not size_db.size:
        message = "The two cuts cannot be compared on boresight: they share no frequency, or no unit."
        return Agreement(
            e.frequency_hz[shared], difference_db, None, None, (Notice("boresight_unknown", message),)
        )
    typical_db, notices = float(np.median(size_db)), []
    if typical_db > _MOST_DISAGREEMENT_DB:
        message = (
            f"The {e.label} and {h.label} cuts differ by {typical_db:.1f} dB on boresight, where they should "
            "agree. Check the aim after remounting, both antennas' polarisation, and the connectors."
        )
        notices.append(Notice("boresight_mismatch", message))
    return Agreement(e.frequency_hz[shared], difference_db, typical_db, float(size_db.max()), tuple(notices))


@dataclass(frozen=True)
class Likeness:
    identical: bool
    notices: tuple[Notice, ...] = ()

    def __bool__(self) -> bool:
        return self.identical


def planes_look_identical(e: Cut, h: Cut) -> Likeness:
    """True if two raw cuts differ by no more than noise and drift. False also where that cannot be judged."""
    step_deg = float(np.median(np.diff(e.angle_deg))) if e.angle_deg.size > 1 else 0.0
    rows, same_angle = matching(h.angle_deg, e.angle_deg, step_deg / 4)
    columns, same_frequency = matching_frequencies(h.frequency_hz, e.frequency_hz)
    if same_angle.sum() < 8 or not same_frequency.any():
        return Likeness(False)
    tried = np.flatnonzero(same_frequency)[:: same_frequency.sum() // 64 + 1]
    one, other = e.amplitude[:, tried][same_angle], h.amplitude[:, columns[tried]][rows[same_angle]]
    if not (e.has_phase and h.has_phase):
        one, other = np.abs(one), np.abs(other)
    known = np.isfinite(one) & np.isfinite(other)
    one, other = np.where(known, one, 0), np.where(known, other, 0)
    energy = (np.abs(one) ** 2).sum(axis=0)
    noise = np.nan_to_num(noise_power(e)[tried] + noise_power(h)[columns[tried]]) * known.sum(axis=0)
    clear = energy > 30 * noise
    if not clear.any():
        return Likeness(False)
    one, other = one[:, clear], other[:, clear]
    scale = (one.conj() * other).sum(axis=0) / energy[clear]  # drift between the cuts
    difference = other - scale * one
    left = (np.abs(difference) ** 2).sum(axis=0)
    # Where neither cut shows its noise, a small difference does: noise is as rough as it is large.
    rough = (np.abs(np.diff(difference, axis=0)) ** 2).sum(axis=0) > 1.4 * left
    # A table does not stop twice at quite the same angle, which is worth about -50 dB.
    share = np.where((noise[clear] == 0) & rough, 1e-3, 1e-5)
    if np.median(left / (2 * noise[clear] + share * energy[clear])) > 1:
        return Likeness(False)
    message = (
        f"The {e.label} and {h.label} cuts differ by no more than noise. Unless the antenna's beam is round, "
        "it was probably not remounted between them."
    )
    return Likeness(True, (Notice("planes_identical", message),))
