"""Gating and the metrics of two cuts, against one FFT and its inverse."""

import time

import numpy as np

from antrange.analysis.beam import measure_beams
from antrange.analysis.directivity import estimate_directivity
from antrange.analysis.gating import gate_cut
from antrange.mock_devices.range import ROOM_ECHOES, FixedShaft, SimulatedRange
from antrange.records.data import Cut


def room_cuts(angles: int, points: int) -> list[Cut]:
    angle_deg, frequency_hz = np.linspace(-180, 180, angles), np.linspace(2e9, 18e9, points)
    room, cuts = SimulatedRange(echoes=ROOM_ECHOES), []
    for room.plane in "EH":
        rows = []
        for room.shaft in map(FixedShaft, angle_deg):
            settings = {"if_bandwidth_hz": 1e3, "power_dbm": -10.0, "corrected": True}
            rows.append(room.measure("S21", frequency_hz, np.zeros(points), **settings))
        cuts.append(Cut(room.plane, angle_deg, frequency_hz, np.array(rows)))
    return cuts


def gate_and_metrics(cuts: list[Cut]) -> None:
    gated = [gate_cut(cut, distance_m=3.0, antenna_size_m=0.106).cut for cut in cuts]
    columns = range(gated[0].frequency_hz.size)
    estimate_directivity(*gated, columns, columns, *(measure_beams(cut) for cut in gated))


def _seconds(work) -> float:
    began_s = time.perf_counter()
    work()
    return time.perf_counter() - began_s


def measure() -> dict[str, float]:
    cuts = room_cuts(361, 1601)
    array = np.array([cut.amplitude for cut in cuts])
    more_angles, more_points = room_cuts(3610, 1601), room_cuts(361, 16010)
    cases = {
        "fft_s": lambda: np.fft.ifft(np.fft.fft(array)),
        "ours_s": lambda: gate_and_metrics(cuts),
        "more_angles_s": lambda: gate_and_metrics(more_angles),
        "more_points_s": lambda: gate_and_metrics(more_points),
    }
    # The cases take turns, so that a slow spell of the computer falls on all alike.
    rounds_s = [[_seconds(work) for work in cases.values()] for _ in range(5)]
    return dict(zip(cases, np.median(rounds_s, axis=0).tolist(), strict=True))
