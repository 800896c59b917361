"""A sphere's acquisition through the wire, against simulators in another process."""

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

from acquisition import ACCELERATION_DEG_S2, IF_BANDWIDTH_HZ, SETTLE_S, SPEED_DEG_S

from antrange.procedures.plan.file import parse_plan
from antrange.procedures.run import run_plan

POINTS = 201
STEP_DEG, ROLL_STEP_DEG = 3, 90  # four whole turns of a 3 deg sphere, which has 120 and takes three hours
_PLAN = """
analyser = {{ resource = "{analyser}", if_bandwidth = {if_bandwidth_hz} }}
turntable = {{ driver = "grbl", port = "{turntable}", settle = {settle_s} }}
roll = {{ driver = "grbl", port = "{turntable}", settle = {settle_s}, axis = "Y" }}
probe = {{ driver = "grbl", port = "{turntable}", settle = {settle_s}, axis = "Z" }}
[sphere]
start = "8 GHz"
stop = "12 GHz"
points = {points}
step = {step}
second_step = {roll}
mode = "{mode}"
"""


class _Present:
    def confirm(self, prompt) -> None:
        """The simulated antenna is mounted already."""


@contextlib.contextmanager
def _plan_on_simulators(realtime: bool, **choices):
    choices |= {"if_bandwidth_hz": IF_BANDWIDTH_HZ, "settle_s": SETTLE_S * realtime, "points": POINTS}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "axes.toml")
        path.write_text(_PLAN.format(analyser="", turntable="one link", **choices), encoding="utf-8")
        command = [sys.executable, "-m", "antrange.cli", "simulate", "--json", "--plan", str(path)]
        command += ["--antenna", "circular", *(["--realtime"] if realtime else [])]
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as process:
            try:
                devices = json.loads(process.stdout.readline())
                yield parse_plan(_PLAN.format(**devices | choices)), Path(folder, "run")
            finally:
                process.terminate()


def _move_s(distance_deg: float) -> float:
    """From rest to rest, with settling."""
    if distance_deg < SPEED_DEG_S**2 / ACCELERATION_DEG_S2:
        return 2 * math.sqrt(distance_deg / ACCELERATION_DEG_S2) + SETTLE_S
    return distance_deg / SPEED_DEG_S + SPEED_DEG_S / ACCELERATION_DEG_S2 + SETTLE_S


def floor_s() -> float:
    """Motion, settling and sweeps, from the first point to the last."""
    in_row, rows = 360 // STEP_DEG, 2 * 180 // ROLL_STEP_DEG
    row_s = (in_row - 1) * _move_s(STEP_DEG) + in_row * POINTS / IF_BANDWIDTH_HZ
    return rows * row_s + (rows - 2) * _move_s(ROLL_STEP_DEG) + _move_s(90)


def scan_s(mode: str) -> float:
    with _plan_on_simulators(True, step=STEP_DEG, roll=ROLL_STEP_DEG, mode=mode) as (plan, folder):
        run_plan(plan, folder, _Present())
        with contextlib.closing(sqlite3.connect(folder / "run.sqlite")) as run:
            query = "SELECT min(taken_utc), max(taken_utc) FROM traces WHERE series NOT LIKE 'repeat/%'"
            first, last = map(datetime.fromisoformat, run.execute(query).fetchone())
        return (last - first).total_seconds()


def peak_memory_bytes(step_deg: float) -> int:
    with _plan_on_simulators(False, step=step_deg, roll=step_deg, mode="stepped") as (plan, folder):
        tracemalloc.start()
        run_plan(plan, folder, _Present())
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak
