"""The uncertainty of a realised gain."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...records.arrays import Floats, Values
from ...records.notice import Notice
from ...records.units import DB_PER_NEPER
from ..beam.noise_floor import noise_between_paths

# Reflections assumed where they were not measured.
_RAW_PORT, _CORRECTED_PORT, _ANTENNA = 0.1, 0.01, 1 / 3


@dataclass(frozen=True, eq=False)
class Link:
    """One pair of antennas."""

    port1: str
    port2: str
    measured: Values
    prepared: Values  # after ripple removal and gating
    unrippled: bool  # port 1's mismatch ripple has been taken out
    gate_shift_db: Floats
    gate_error_db: Floats  # at 95 %


@dataclass(frozen=True, eq=False)
class GainBudget:
    """Standard uncertainties in dB at each frequency. None: not known, and left out of the total."""

    reference_db: Floats
    distance_db: Floats
    mismatch_db: Floats
    noise_db: Floats | None
    drift_db: Floats | None
    total_95_db: Floats  # twice their root sum of squares
    proximity_db: Floats | None = None
    gate_db: Floats | None = None  # zero without a gate


def draw_up_budget(
    frequency_hz: Floats,
    weights: dict[Link, float],
    s11: dict[str, Values],
    *,
    reference_db: float | Floats,
    distance_share: float,
    proximity_db: Floats,
    ports_corrected: bool,
    repeat_s21: Values | None,
) -> tuple[GainBudget, list[Notice]]:
    """`weights` says how much of each pair's dB goes into the gain."""
    ones = np.ones(frequency_hz.size)
    sensitivity = float(np.linalg.norm(list(weights.values())))  # each pair is set up afresh
    first = next(iter(weights)).measured
    drift_db, notices = None, []
    if repeat_s21 is None:
        noise_power = noise_between_paths(frequency_hz, first[None])
    else:
        change_db, noise_power = _split_repeat(first, repeat_s21)
        drift_db = sensitivity * np.abs(change_db) / np.sqrt(3)  # rectangular
    noise_db = None
    if np.isfinite(noise_power).any():
        with np.errstate(divide="ignore", invalid="ignore"):
            relative = sum(weight**2 / np.abs(link.prepared) ** 2 for link, weight in weights.items())
            noise_db = DB_PER_NEPER * np.sqrt(noise_power / 2 * relative)
    if drift_db is None:
        lacking = "drift" if noise_db is not None else "drift and noise"
        message = (
            f"The gain's uncertainty leaves out {lacking}: repeat the first trace at the end to include it."
        )
        notices.append(Notice("gain_budget_incomplete", message))
    parts = (
        reference_db * ones,
        DB_PER_NEPER * sensitivity * distance_share * ones,
        _mismatch_db(weights, s11, ports_corrected) * ones,
        noise_db,
        drift_db,
    )
    # The gate cuts the same ringing from each pair, so its errors may add up.
    gate_db = np.sum([abs(weight) * link.gate_error_db / 2 for link, weight in weights.items()], axis=0)
    known = [part for part in (*parts, proximity_db, gate_db) if part is not None]
    total_db = 2 * np.linalg.norm(known, axis=0)
    return GainBudget(*parts, total_db, proximity_db, gate_db), notices


def _mismatch_db(weights: dict[Link, float], s11: dict[str, Values], ports_corrected: bool) -> Floats:
    """Each junction ripples with a U-shaped distribution. One that stays made between pairs can cancel."""
    port = _CORRECTED_PORT if ports_corrected else _RAW_PORT
    junctions: dict[tuple[int, str, float], float] = defaultdict(float)
    for link, weight in weights.items():
        junctions[1, link.port1, _CORRECTED_PORT if link.unrippled else port] += weight
        junctions[2, link.port2, port] += weight
    variance: float | Floats = (sum(weights.values()) * port * port) ** 2 / 2  # the through's own junction
    for (_, antenna, reflection), weight in junctions.items():
        variance = variance + (weight * reflection * np.abs(s11.get(antenna, _ANTENNA))) ** 2 / 2
    return np.asarray(DB_PER_NEPER * np.sqrt(variance))


def _split_repeat(first: Values, repeat: Values) -> tuple[Floats, Floats]:
    """Drift is smooth along frequency and noise is not. Gives the drift in dB, and the noise power."""
    known = np.isfinite(first) & np.isfinite(repeat)
    before, after = np.where(known, np.abs(first), 0), np.where(known, np.abs(repeat), 0)
    width = max(first.size // 16, 15)

    def local_ratio(top: Floats, bottom: Floats) -> Floats:
        below = uniform_filter1d(bottom, width)
        return np.asarray(uniform_filter1d(top, width) / np.where(below > 0, below, np.nan))

    ratio = local_ratio(after * (before + after), before * (before + after))
    # Two traces' noise, of which the magnitudes show half.
    noise_power = local_ratio((after - np.nan_to_num(ratio) * before) ** 2, known.astype(float))
    return 20 * np.log10(ratio), np.maximum(noise_power, 0)
