"""Cuts through the wire, against simulators in another process."""

import contextlib
import json
import math
import sqlite3
import subprocess
import sys
import tempfile
import tracemalloc
from datetime import datetime
from pathlib import Path

import baseline
import numpy as np

from antrange.mock_devices.antennas import FullWaveHorn
from antrange.procedures.plan.file import parse_plan, plan_from_dict, plan_to_dict
from antrange.procedures.plan.template import paper_plan
from antrange.procedures.readout import read_run
from antrange.procedures.run import run_plan
from antrange.results.pipeline import analyse

SPEED_DEG_S, ACCELERATION_DEG_S2, SETTLE_S = 20.0, 40.0, 0.2  # the simulated table's own, and the plan's
BAND_HZ, IF_BANDWIDTH_HZ = (2e9, 12e9), 10e3
ANGLES_DEG = range(-180, 181)


class _Present:
    def confirm(self, prompt) -> None:
        """The simulated horn is mounted already."""


@contextlib.contextmanager
def simulators(realtime: bool):
    command = [sys.executable, "-m", "antrange.cli", "simulate", "--json", *["--realtime"] * realtime]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as process:
        try:
            with tempfile.TemporaryDirectory() as folder:
                yield json.loads(process.stdout.readline()), Path(folder)
        finally:
            process.terminate()


def cut_plan(devices: dict, realtime: bool, points: int, step: float | str, mode: str):
    pattern = {"planes": "E", "start": BAND_HZ[0], "stop": BAND_HZ[1], "points": points, "mode": mode}
    return plan_from_dict(
        {
            "horn": plan_to_dict(parse_plan(paper_plan()))["horn"],
            "analyser": {"resource": devices["analyser"], "if_bandwidth": IF_BANDWIDTH_HZ, "power": 10},
            "turntable": {"driver": "grbl", "port": devices["turntable"], "settle": SETTLE_S * realtime},
            "pattern": pattern | {"angles": {"step": step}},
        }
    )


def floor_s(points: int) -> float:
    """Motion, settling and sweeps. One degree is too short for the table to reach its speed."""
    move_s = 2 * math.sqrt(1 / ACCELERATION_DEG_S2)
    return (len(ANGLES_DEG) - 1) * (move_s + SETTLE_S) + len(ANGLES_DEG) * points / IF_BANDWIDTH_HZ


def _widths_deg(folder: Path) -> np.ndarray:
    """At each frequency. NaN where the analysis warns that the slightest change would move the width far."""
    beams = analyse(read_run(folder), full_wave=False).cuts[0].beams
    jumps = [any(notice.code == "width_may_jump" for notice in beam.notices) for beam in beams]
    return np.where(jumps, np.nan, [beam.hpbw_deg for beam in beams])


def true_widths_deg(points: int) -> np.ndarray:
    """Of the simulated horn itself, with no noise and no fit: from its peak to half power on each side."""
    horn, frequency_hz, step_deg = FullWaveHorn(), np.linspace(*BAND_HZ, points), 0.05
    fields = [
        horn.field("E", np.array([angle_deg]), frequency_hz) for angle_deg in np.arange(-180, 180, step_deg)
    ]
    widths_deg = []
    for power in np.abs(np.array(fields).T) ** 2:
        steps = 0.0
        for side in (np.roll(power, -power.argmax()), np.roll(power[::-1], power.argmax() + 1)):
            below = np.argmax(side < side[0] / 2)
            steps += below - (side[0] / 2 - side[below]) / (side[below - 1] - side[below])
        widths_deg.append(steps * step_deg)
    return np.array(widths_deg)


def our_cut(
    realtime: bool, points: int, step: float | str = 1, mode: str = "stepped"
) -> tuple[float, np.ndarray]:
    """The time from rest at the first angle to the end of the cut, and the width at each frequency."""
    with simulators(realtime) as (devices, folder):
        run_plan(cut_plan(devices, realtime, points, step, mode), folder, _Present())
        return cut_time_s(folder), _widths_deg(folder)


def cut_time_s(folder: Path) -> float:
    """The sweeps that show drift are the first and the last thing in a cut."""
    with contextlib.closing(sqlite3.connect(folder / "run.sqlite")) as run:
        rows = run.execute("SELECT taken_utc FROM traces WHERE series = 'repeat/E/co' ORDER BY slot")
        first, last = (datetime.fromisoformat(row[0]) for row in rows)
    return (last - first).total_seconds()


def baseline_cut(realtime: bool, points: int) -> float:
    with simulators(realtime) as (devices, folder):
        return baseline.measure_cut(
            devices["analyser"],
            devices["turntable"],
            folder,
            ANGLES_DEG,
            (*BAND_HZ, points),
            IF_BANDWIDTH_HZ,
            SPEED_DEG_S,
            SETTLE_S * realtime,
        )


def peak_memory_bytes(points: int, step_deg: float) -> int:
    with simulators(realtime=False) as (devices, folder):
        plan = cut_plan(devices, False, points, step_deg, "stepped")
        tracemalloc.start()
        run_plan(plan, folder, _Present())
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak
