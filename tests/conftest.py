"""Measurements taken straight from the simulated range, and the rule that nothing skips in CI."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.room import measured_cut, trace

from antrange.analysis.gain import Conditions, two_antenna_gain
from antrange.mock_devices.range import ROOM_ECHOES, SimulatedRange
from antrange.procedures.measurement import CutFacts, Measurement, RunFacts
from antrange.procedures.plan.file import parse_plan
from antrange.records.data import Cut, Dataset, Sweep
from antrange.records.store.format import Session

# The tests, and the commands that they start, share their solved horns and leave the user's cache alone.
os.environ["ANTRANGE_CACHE"] = str(Path(__file__).parents[1] / ".pytest_cache" / "solved-horns")

HORN = """
[horn]
aperture_width = "75 mm"
aperture_height = "75 mm"
feed_width = "15.2 mm"
feed_gap = "2.0 mm"
length = "91.3 mm"
[range]
distance = "3 m"
"""
SESSION = Session(
    "2026-01-05T09:00:00", "2026-01-05T09:20:00", "done", "antrange", "A SIMULATED analyser", "A table"
)


class Make:
    """Builders of measurements, as one fixture."""

    @staticmethod
    def plan(more=""):
        return parse_plan(f'title = "10 GHz TEM horn"\n{HORN}\n{more}')

    @staticmethod
    def beam(plane="E", width_deg=20.0, frequency_hz=(10e9,), angle_deg=None, peak_deg=0.0, **fields):
        """A Gaussian beam of a known width on a floor 40 dB down, magnitudes only."""
        angle_deg = np.arange(-180.0, 180.0, 2.0) if angle_deg is None else np.array(angle_deg, float)
        off_deg = (angle_deg - peak_deg + 180) % 360 - 180
        power = np.maximum(0.5 ** ((2 * off_deg / width_deg) ** 2), 1e-4)
        amplitude = np.repeat(np.sqrt(power)[:, None], len(frequency_hz), axis=1)
        return Cut(plane, angle_deg, np.array(frequency_hz, float), amplitude, **fields)

    @staticmethod
    def sweep(ratios=(3.0, 1.5, 1.2, 1.8, 2.5), **fields):
        """These SWRs, at 8, 9, 10... GHz."""
        ratios = np.array(ratios, float)
        return Sweep(8e9 + 1e9 * np.arange(ratios.size), (ratios - 1) / (ratios + 1) + 0j, **fields)

    @staticmethod
    def files(*items, plan=None):
        kinds = [
            [item for item in items if type(item).__name__ == kind] for kind in ("Sweep", "Cut", "Sphere")
        ]
        return Measurement(Dataset(*kinds), plan)

    @classmethod
    def run(cls, *items, plan=None, partial=False, facts=None):
        run = RunFacts(partial, [SESSION], {}, [], facts or {})
        return replace(cls.files(*items, plan=plan), run=run)

    @classmethod
    def horn(cls, frequency_hz, step_deg=2.0, *, room=False, more="", **facts):
        """The full-wave horn. The room adds echoes, a gate, a cross-polar cut and gain."""
        bench, angle_deg = (
            SimulatedRange(echoes=ROOM_ECHOES if room else ()),
            np.arange(-180, 180.01, step_deg),
        )
        sweep_hz = np.linspace(0.5e9, 18.5e9, 361)
        items = [Sweep(sweep_hz, trace(bench, sweep_hz, "S11"), corrected=True, simulated=True)]
        for bench.plane, bench.polarisation in [("E", "co"), ("H", "co")] + [("E", "cross")] * room:
            items.append(replace(measured_cut(bench, frequency_hz, angle_deg), simulated=True))
        band = f"start = {frequency_hz[0]}\nstop = {frequency_hz[-1]}\npoints = {frequency_hz.size}"
        plan = cls.plan(f'[pattern]\n{band}\nreport_at = "10 GHz"\n' + 'gate = "auto"\n' * room + more)
        measurement = cls.run(*items, plan=plan, facts={cut.label: CutFacts(**facts) for cut in items[1:]})
        if room:
            facing = SimulatedRange(port2="twin")
            s21, s11 = trace(facing, frequency_hz), trace(facing, frequency_hz, "S11")
            measurement.gains = [two_antenna_gain(frequency_hz, s21, Conditions(3.0), aut_s11=s11)]
        return measurement

    @classmethod
    def odd(cls, seed):
        """A random mix of the awkward things that readers and stopped runs give, and options for it."""
        random = np.random.default_rng(seed)

        def pick(*choices):
            return choices[random.integers(len(choices))]

        def spoiled(values):
            noise = random.standard_normal((*values.shape, 2)) @ [1, 1j]
            holes = np.where(random.random(values.shape) < 0.2, np.nan, values)
            return pick(
                values,
                values,
                values + 1e-3 * noise,
                noise,
                holes,
                values * 0,
                values * 0 + 1,
                values * np.nan,
            )

        def cut():
            frequency_hz = pick([10e9], [np.nan], [0.0, 10e9], [9e9, 10e9, 11e9], np.linspace(8e9, 12e9, 41))
            angle_deg = pick(
                None, None, [0], [-3, 4], np.arange(0, 361, 10), np.arange(0, 91, 5), [0, 1, 2, 90, 200]
            )
            polarisation = pick("co", "co", "co", "cross", "LHCP")
            plane = pick("E", "H", "E", "H", "phi=0", "phi=90")
            made = cls.beam(
                plane, pick(5, 30, 200), frequency_hz, angle_deg, pick(0, 0, 178), polarisation=polarisation
            )
            return replace(made, amplitude=spoiled(made.amplitude))

        def sweep():
            made = cls.sweep(pick([1.5], [1e6, 2e6], [3, 1.1, 1.2, 4]))
            return replace(made, s11=spoiled(made.s11), frequency_hz=made.frequency_hz - pick(0, 0, 8e9))

        def items():
            return [cut() for _ in range(random.integers(5))] + [sweep() for _ in range(random.integers(3))]

        limits = "[limits]\nswr = { max = 2 }\nhpbw_e = { max = 25 }\ndirectivity = { min = 10 }\n"
        gate = '[pattern]\nstart = 8e9\nstop = 12e9\npoints = 41\ngate = "auto"\nreport_at = 10e9\n'
        facts = {"E-plane": CutFacts(finished=pick(True, False), sparse=pick(True, False))}
        plan = pick(None, cls.plan(), cls.plan(limits), cls.plan(gate + limits))
        measurement = cls.run(*items(), plan=plan, partial=pick(True, False), facts=facts)
        return measurement, {"reference": pick(None, cls.files(*items()).dataset)}


@pytest.fixture(scope="session")
def make():
    return Make


@pytest.fixture(scope="session")
def horn():
    return Make.horn(np.linspace(2e9, 18e9, 17), 1.0)


@pytest.fixture(scope="session")
def room():
    return Make.horn(np.linspace(6e9, 14e9, 201), 3.0, room=True)


@pytest.fixture
def patient_handover(monkeypatch):
    """Simulators wait for the previous client to leave, even on a machine that stalls for seconds."""
    monkeypatch.setattr("antrange.mock_devices._handover._LONGEST_WAIT_S", 30.0)


def _fail_a_skip_in_ci(report):
    """Other people's sample files cannot be installed, so only their tests may be left out."""
    reason = str(report.longrepr)
    if os.environ.get("CI") == "true" and report.skipped and "ANTRANGE_SAMPLES" not in reason:
        report.outcome, report.longrepr = "failed", f"Nothing may skip in CI: {reason}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_a_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_a_skip_in_ci((yield))
