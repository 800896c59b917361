"""Small plans, run on a simulated bench, and the truth to hold the result to."""

import json
import subprocess
import sys

import numpy as np

from antrange.procedures.plan.file import plan_from_dict
from antrange.procedures.progress import Progress
from antrange.procedures.readout import read_run
from antrange.procedures.run import run_plan
from antrange.records.store.reader import RunReader
from support.analysers import LOPSIDED, true_pattern

HORN = {
    "aperture_width": "75 mm",
    "aperture_height": "75 mm",
    "feed_width": "15.2 mm",
    "feed_gap": "2.0 mm",
    "length": "91.3 mm",
}
QUIET = {"antenna": LOPSIDED, "noise_dbm_per_hz": -160.0}  # fields of a range with a known, lopsided beam
SECTOR = {"start": -30, "stop": 30, "step": 5}
ANTRANGE = [sys.executable, "-m", "antrange.cli"]


def keys_for(bench, **sections):
    """One short E-plane cut. A section given here is merged in, or left out if None."""
    keys = {
        "analyser": {"resource": bench.resource},
        "turntable": {"driver": bench.driver, "port": bench.port},
        "range": {"distance": "3 m"},
        "pattern": {"planes": ["E"], "angles": SECTOR, "start": "8 GHz", "stop": "12 GHz", "points": 21},
    }
    if bench.driver in ("gs232a", "gs232b", "rotctld"):  # these wait out the time of one degree
        keys["turntable"] |= {"speed": 100, "acceleration": 4000}
    for name, section in sections.items():
        keys[name] = keys.get(name, {}) | section if isinstance(section, dict) else section
    return {name: section for name, section in keys.items() if section is not None}


def plan_for(bench, **sections):
    return plan_from_dict(keys_for(bench, **sections))


def measure(bench, folder, *, resume=False, operator=None, progress=None, **sections):
    run_plan(plan_for(bench, **sections), folder, operator or bench.range, resume=resume, progress=progress)
    return read_run(folder)


def write_plan(path, keys):
    def value(item):
        if isinstance(item, dict):
            return "{" + ", ".join(f"{key} = {value(inner)}" for key, inner in item.items()) + "}"
        return json.dumps(item)

    path.write_text("".join(f"{name} = {value(section)}\n" for name, section in keys.items()))
    return path


def pattern_error(cut, offset_deg=0.0):
    """The largest miss of the lopsided beam, as a share of the peak field."""
    off_axis_deg = cut.angle_deg - offset_deg
    friis = 299_792_458 / (4 * np.pi * 3 * cut.frequency_hz)
    gains = 10 ** ((17 + 15 + 8 * np.log10(cut.frequency_hz / 10e9)) / 20)
    peak = friis * gains * np.sqrt((1 - 0.3**2) * (1 - 0.2**2))
    expected = np.maximum(true_pattern(off_axis_deg), 10 ** (-35 / 20))
    return np.abs(np.abs(cut.amplitude) / peak - expected[:, None]).max()


def stored(folder, series="cut/E/co"):
    with RunReader(folder) as run:
        return {trace.slot: trace for trace in run.traces(series)}


def true_angle_deg(bench):
    return float(bench.range.shaft.true_angle_deg(np.array([bench.range.clock.now_s()]))[0])


def codes(measurement):
    return {notice.code for notice in measurement.dataset.notices}


class AfterSteps(Progress):
    """Does something once, when a cut has so many angles."""

    def __init__(self, steps, action):
        self._steps, self._action, self._in_cut = steps, action, False

    def begin(self, task, total, done=0):
        self._in_cut = "cut" in task

    def update(self, done):
        if self._in_cut and self._action and done >= self._steps:
            action, self._action = self._action, None
            action()


def ctrl_c():
    raise KeyboardInterrupt


class Person:
    """Does what is asked, and remembers it. `at_zero` is how they turn the table to 0 by hand."""

    def __init__(self, bench, at_zero=None):
        self._range, self._at_zero, self.prompts = bench.range, at_zero, []

    def confirm(self, prompt):
        self.prompts.append(prompt)
        if prompt.needs_person:
            self._at_zero()
        else:
            self._range.confirm(prompt)


def turn_by_hand(bench, angle_deg):
    shaft = bench.table.shaft
    shaft.move_to(angle_deg, 20, 40)
    bench.range.clock.wait_until(shaft.end_s)


def antrange(*arguments, status=0, typed="", **options):
    """Run the command in a process of its own."""
    command = [*ANTRANGE, *map(str, arguments)]
    done = subprocess.run(command, input=typed, capture_output=True, text=True, timeout=280, **options)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done
