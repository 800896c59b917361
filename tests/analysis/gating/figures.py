"""Prints the measured tables of docs/room.md. Run it in tests/, as `python -m analysis.gating.figures`."""

from dataclasses import replace
from itertools import product

import numpy as np
import skrf
from support.room import (
    delayed,
    gain_error_db,
    measure_gains,
    measured_cut,
    noise,
    pattern_error_db,
    quiet,
    trace,
    width_errors_deg,
)
from support.wire_antennas import ANTENNAS, among_echoes, resonator, solved

from antrange.analysis.calibration import solve_one_port
from antrange.analysis.gating import Gate, gate_cut, gate_trace
from antrange.mock_devices.antennas import FullWaveHorn, IdealHorn
from antrange.mock_devices.range import ROOM_ECHOES, SimulatedRange
from antrange.records.data import Sweep, to_db

SEEDS = range(1, 6)
NOISE_DB = -90  # the simulated range's, at -10 dBm and 1 kHz


def gating_rows(horn, frequency_hz):
    for plane in "EH":
        bench = SimulatedRange(horn(), plane=plane, echoes=ROOM_ECHOES, noise_dbm_per_hz=-np.inf)
        room, truth = (measured_cut(b, frequency_hz, np.arange(-180.0, 181)) for b in (bench, quiet(bench)))
        for seed in SEEDS:
            added = noise(truth.amplitude.shape, NOISE_DB, seed)
            raw, clean = (replace(cut, amplitude=cut.amplitude + added) for cut in (room, truth))
            gated, unharmed = gate_cut(raw, distance_m=3), gate_cut(clean, distance_m=3)
            yield {
                "ungated dB": pattern_error_db(raw, truth).max(),
                "gated dB": pattern_error_db(gated.cut, truth).max(),
                "ungated deg": np.nanmax(width_errors_deg(raw, truth)),
                "gated deg": np.nanmax(width_errors_deg(gated.cut, truth)),
                "no echo, no gate, deg": np.nanmax(width_errors_deg(clean, truth)),
                "widths that jump": np.isnan(width_errors_deg(truth, truth)).sum(),
                "marked %": 100 * gated.doubtful.mean(),
                "clean dB": pattern_error_db(unharmed.cut, truth, 0, np.inf)[~unharmed.doubtful].max(),
                "clean marked %": 100 * unharmed.doubtful.mean(),
            }


def calibration_rows(horn, frequency_hz):
    for seed in SEEDS:
        *standards, raw = (
            trace(SimulatedRange(horn(), port1=name, seed=4 * seed + n), frequency_hz, "S11", corrected=False)
            for n, name in enumerate(["short", "open", "load", "aut"])
        )
        corrected = solve_one_port(frequency_hz, *standards).correct(Sweep(frequency_hz, raw)).s11
        truth = horn().reflection(frequency_hz)
        yield {"raw S11": np.abs(raw - truth).max(), "corrected S11": np.abs(corrected - truth).max()}


def gain_rows(horn, frequency_hz, **changes):
    for seed, corrected in product(SEEDS, (True, False)):
        for gain, antenna in measure_gains(corrected, frequency_hz, antenna=horn(), seed=seed, **changes):
            yield {gain.method: gain_error_db(gain, antenna)[~gain.doubtful].max()}


def scikit_rf_rows(frequency_hz):
    s21 = sum(10 ** (db / 20) * delayed(frequency_hz, ns * 1e-9) for db, ns in [(0, 1), (-10, 5), (-15, 10)])
    network = skrf.Network(frequency=skrf.Frequency.from_f(frequency_hz, unit="Hz"), s=s21)
    theirs_db = to_db(network.time_gate(center=1, span=4, t_unit="ns").s[:, 0, 0])
    ours_db = to_db(gate_trace(frequency_hz, s21, Gate(1e-9, 4e-9)).trace)
    inside = (frequency_hz >= 3e9) & (frequency_hz <= 17e9)
    yield {
        "apart over 3-17 GHz, dB": np.abs(ours_db - theirs_db)[inside].max(),
        "their edges": np.abs(theirs_db).max(),
        "our edges": np.abs(ours_db).max(),
    }


def ringing_rows(cuts):
    for truth in cuts:
        top_db = truth.level_db.max(axis=0)
        added = noise(truth.amplitude.shape, top_db.max() - 80)
        clean, room = (
            gate_cut(replace(cut, amplitude=cut.amplitude + added))
            for cut in (truth, among_echoes(truth, (-12, 30, 20), (-18, 41, 180)))
        )
        error_db = np.abs(room.cut.level_db.max(axis=0) - top_db)[top_db > top_db.max() - 30]
        yield {
            "no echo, peak moved dB": np.abs(clean.shift_db).max(),
            "no echo, ungated %": 100 * clean.ungated.mean(),
            "echoes, marked %": 100 * room.doubtful.mean(),
            "echoes, unmarked dB": error_db[~room.doubtful[top_db > top_db.max() - 30]].max(initial=0),
        }


def print_worst(title, rows):
    worst = {}
    for row in rows:
        for name, value in row.items():
            worst[name] = max(worst.get(name, 0), value)
    print(f"  {title}: " + "; ".join(f"{name} {value:.3g}" for name, value in worst.items()))


def main():
    print("Antennas that ring")
    for kind in ("log-periodic", "Yagi", "spiral"):
        print_worst(kind, ringing_rows(solved(name) for name in ANTENNAS if name.startswith(kind)))
    print_worst("resonators", ringing_rows(resonator(q, np.linspace(1e9, 4e9, 401)) for q in (10, 30, 100)))
    for horn, points in product((FullWaveHorn, IdealHorn), (801, 201)):
        print(f"{horn.__name__}, {points} points")
        band_hz = np.linspace(2e9, 18e9, points)
        print_worst("gating", gating_rows(horn, band_hz))
        print_worst("against scikit-rf", scikit_rf_rows(band_hz))
        print_worst("calibration", calibration_rows(horn, band_hz))
        print_worst("gain, no noise", gain_rows(horn, band_hz, noise_dbm_per_hz=-np.inf))
        print_worst("gain, 1 kHz", gain_rows(horn, band_hz))
        print_worst("gain, 100 Hz", gain_rows(horn, band_hz, noise_dbm_per_hz=-140))
        print_worst("gain, echoes", gain_rows(horn, band_hz, echoes=ROOM_ECHOES))
        print_worst("gain, echoes, gated", gain_rows(horn, band_hz, echoes=ROOM_ECHOES, gate="auto"))


if __name__ == "__main__":
    main()
