"""Where a turning table was at each point of each sweep, from time stamps."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from ...records.arrays import Floats


@dataclass(frozen=True, eq=False)
class SweepAngles:
    angle_deg: Floats  # [sweep, point]; NaN for a sweep that no two readings enclose
    error_deg: Floats  # for each sweep: how far any of its angles may be out


def sweep_angles(
    readings_s: Floats,
    readings_deg: Floats,
    sweeps_s: Floats,
    shares: Floats,
    sweep_time_s: float,
    averages: int = 1,
) -> SweepAngles:
    """`readings_s` and `sweeps_s` are [n, 2]: the moments between which each reading or sweep happened.

    `shares` says how far into a sweep each point lies, from 0 to 1. A sweep is put in the middle of its
    stamps, so it is out by at most half the time to spare. So is a reading. To those errors is added
    the gap between a curve and a straight line through the readings, for the table's changes of speed.
    """
    moment_s, middle_s = readings_s.mean(axis=1), sweeps_s.mean(axis=1)
    window_s = np.diff(sweeps_s, axis=1)[:, 0]
    one_sweep_s = np.minimum(sweep_time_s, window_s / averages)
    path = PchipInterpolator(moment_s, readings_deg, extrapolate=False)
    angle_deg = path(middle_s[:, None] + one_sweep_s[:, None] * (shares - 0.5))

    after = np.clip(np.searchsorted(moment_s, middle_s), 1, moment_s.size - 1)
    reading_window_s = np.diff(readings_s, axis=1)[:, 0]
    spare_s = (
        window_s - averages * one_sweep_s + np.maximum(reading_window_s[after - 1], reading_window_s[after])
    )
    speed_deg_s = np.abs(np.diff(readings_deg) / np.diff(moment_s))[after - 1]
    bend_deg = np.abs(path(middle_s) - np.interp(middle_s, moment_s, readings_deg))
    return SweepAngles(np.asarray(angle_deg), speed_deg_s * spare_s / 2 + bend_deg)
