"""Cuts and traces from the simulated range, and from plain delayed paths, for the tests in room/."""

from dataclasses import replace

import numpy as np

from antrange.mock_devices.range import FixedShaft, SimulatedRange
from antrange.records.data import Cut, to_db

BAND_HZ = np.linspace(2e9, 18e9, 801)
TURN_DEG = np.arange(-180.0, 181.0, 3.0)


def delayed(frequency_hz, delay_s):
    return np.exp(-2j * np.pi * frequency_hz * delay_s)


def noise(shape, level_db, seed=0):
    parts = np.random.default_rng(seed).standard_normal((2, *np.atleast_1d(shape)))
    return (parts[0] + 1j * parts[1]) * 10 ** (level_db / 20) / np.sqrt(2)


def trace(bench, frequency_hz=BAND_HZ, parameter="S21", *, corrected=True, at_s=0.0):
    time_s = np.full(frequency_hz.size, at_s)
    return bench.measure(
        parameter, frequency_hz, time_s, if_bandwidth_hz=1e3, power_dbm=-10, corrected=corrected
    )


def measured_cut(bench, frequency_hz=BAND_HZ, angle_deg=TURN_DEG, *, corrected=True):
    rows = []
    for angle in angle_deg:
        bench.shaft = FixedShaft(angle)
        rows.append(trace(bench, frequency_hz, corrected=corrected))
    return Cut(bench.plane, np.asarray(angle_deg, float), frequency_hz, np.array(rows), bench.polarisation)


def quiet(bench: SimulatedRange) -> SimulatedRange:
    """The hidden truth: the same range without echoes or noise."""
    return replace(bench, echoes=(), noise_dbm_per_hz=-np.inf)


def pattern_error_db(cut, truth, low_hz=3e9, high_hz=17e9):
    """At each frequency, the rms error over the angles within 20 dB of the peak."""
    band = (truth.frequency_hz >= low_hz) & (truth.frequency_hz <= high_hz)
    true_db = to_db(truth.amplitude[:, band])
    strong = true_db > true_db.max(axis=0) - 20
    error_db = np.where(strong, to_db(cut.amplitude[:, band]) - true_db, 0)
    return np.sqrt((error_db**2).sum(axis=0) / strong.sum(axis=0))
