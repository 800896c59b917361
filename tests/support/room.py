"""Cuts and traces from the simulated range, and from plain delayed paths, for the tests in room/."""

from dataclasses import replace
from itertools import product

import numpy as np
from scipy.signal import resample

from antrange.analysis.beam import measure_beams
from antrange.analysis.calibration import remove_through, solve_one_port
from antrange.analysis.gain import (
    Conditions,
    GainTable,
    substitution_gain,
    three_antenna_gain,
    two_antenna_gain,
)
from antrange.mock_devices.antennas import RANGE_ANTENNA, REFERENCE_ANTENNA, THIRD_ANTENNA
from antrange.mock_devices.range import FixedShaft, SimulatedRange
from antrange.records.data import Cut, Sweep, to_db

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


def true_widths_deg(angle_deg, amplitude, levels_db):
    """[level, frequency], of a noiseless whole turn: its Fourier series, crossed by straight lines."""
    assert angle_deg[-1] - angle_deg[0] == 360
    fine = 3600
    turn_db = to_db(resample(amplitude[:-1], fine, axis=0)).T
    widths_deg = np.zeros((len(levels_db), len(turn_db)))
    for column, level_db in enumerate(turn_db):
        from_peak_db = np.roll(level_db, -level_db.argmax()) - level_db.max()
        for side_db, (row, edge_db) in product(
            (from_peak_db, np.roll(from_peak_db[::-1], 1)), enumerate(levels_db)
        ):
            past = np.argmax(side_db < edge_db)
            steps = np.interp(edge_db, side_db[[past, past - 1]], [past, past - 1])
            widths_deg[row, column] += steps * 360 / fine
    return widths_deg


def width_errors_deg(cut, truth):
    """Over 3-17 GHz. NaN where a shoulder or a dip lies at half power, so that the true width jumps."""
    columns = np.flatnonzero((truth.frequency_hz >= 3e9) & (truth.frequency_hz <= 17e9))
    levels_db = 10 * np.log10(0.5) + np.array([0.04, 0.03, 0, -0.03, -0.04])
    least, less, true_deg, more, most = true_widths_deg(
        truth.angle_deg, truth.amplitude[:, columns], levels_db
    )
    found_deg = np.array([beam.hpbw_deg or np.inf for beam in measure_beams(cut, columns)])
    return np.where((more - less < 2) & (most - least < 10), np.abs(found_deg - true_deg), np.nan)


def measure_gains(corrected, frequency_hz=BAND_HZ, *, unripple=True, gate=None, **changes):
    """Every method on the simulated range: pairs of a result and the true antenna."""
    bench = SimulatedRange(cable_loss_db_at_10ghz=4, cable_delay_s=20e-9, **changes)

    def taken(parameter, port1, port2="range"):
        bench.port1, bench.port2 = port1, port2
        return trace(bench, frequency_hz, parameter, corrected=corrected)

    through = taken("S21", "through")
    terms = solve_one_port(frequency_hz, *(taken("S11", name) for name in ("short", "open", "load")))

    def pair(port1, port2):
        return remove_through(frequency_hz, taken("S21", port1, port2), frequency_hz, through)

    def s11(*names):
        return {f"{name}_s11": terms.correct(Sweep(frequency_hz, taken("S11", name))).s11 for name in names}

    match = terms.source_match(frequency_hz) if unripple and not corrected else None
    first = pair("aut", "range")
    conditions = Conditions(3, 0, match, corrected, pair("aut", "range"), gate)
    table_hz = np.linspace(1e9, 18e9, 35)
    table = GainTable(table_hz, REFERENCE_ANTENNA.gain_dbi(table_hz), realised=False, uncertainty_db=0.02)
    three = three_antenna_gain(
        frequency_hz,
        first,
        pair("third", "range"),
        pair("aut", "third"),
        conditions,
        **s11("aut", "range", "third"),
    )
    substituted = substitution_gain(
        frequency_hz, first, pair("reference", "range"), table, conditions, **s11("aut", "reference")
    )
    twins = two_antenna_gain(
        frequency_hz, pair("aut", "twin"), replace(conditions, repeat_s21=pair("aut", "twin")), **s11("aut")
    )
    horn = bench.antenna
    return [
        (substituted, horn),
        (twins, horn),
        (three["aut"], horn),
        (three["range"], RANGE_ANTENNA),
        (three["third"], THIRD_ANTENNA),
    ]


def gain_error_db(gain, antenna):
    return np.abs(gain.gain_dbi - to_db(antenna.field("E", np.zeros(1), gain.frequency_hz)))
