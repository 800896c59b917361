"""Guided gain measurement, and the gain worked out from what it stored."""

from itertools import combinations
from typing import Any

import numpy as np

from ...analysis.gain import (
    Conditions,
    Gain,
    GainTable,
    substitution_gain,
    three_antenna_gain,
    two_antenna_gain,
)
from ...analysis.gating import Gate
from ...formats.tables.gain import read_gain_table
from ...records.arrays import Values
from ...records.data import Sweep
from ...records.errors import InputError
from ...records.notice import Notice
from ...records.prompts import Prompt
from ...records.settings import RESPONSE_ONLY
from ...records.store.reader import RunReader
from ...records.units import format_band
from .. import series
from ..job import Job
from ..plan import Band, GainSection, Plan
from ..plan.file import plan_path
from .calibration import check_applies, one_port_terms, without_cables

# The antennas on ports 1 and 2, in the order they are measured. The first pair is repeated at the end.
PAIRS = {
    "substitution": [("aut", "range"), ("reference", "range")],
    "two-antenna": [("aut", "twin")],
    "three-antenna": [("aut", "range"), ("third", "range"), ("aut", "third")],
}
_IN_WORDS = {
    "aut": "the antenna under test",
    "range": "the range antenna",
    "reference": "the reference antenna",
    "twin": "its identical twin",
    "third": "the third antenna",
}


def reference_table(plan: Plan, notices: list[Notice] | None = None) -> dict[str, Any] | None:
    """The reference antenna's gain, to be stored in the run, which then needs no other file."""
    if not (plan.gain and plan.gain.reference and plan.gain_band):
        return None
    frequency_hz, gain_dbi = read_gain_table(plan_path(plan, plan.gain.reference), notices)
    band = plan.gain_band
    if band.start_hz < frequency_hz[0] * (1 - 1e-9) or band.stop_hz > frequency_hz[-1] * (1 + 1e-9):
        raise InputError(
            f"{plan.gain.reference} covers {format_band(frequency_hz[0], frequency_hz[-1])}, not "
            f"{format_band(band.start_hz, band.stop_hz)}. "
            "Give [gain] a band = { start, stop, points } within it."
        )
    return {"frequency_hz": frequency_hz.tolist(), "gain_dbi": gain_dbi.tolist()}


def measure_gain(job: Job, section: GainSection, band: Band) -> None:
    if job.run.is_finished(series.GAIN_REPEAT):
        return
    if job.bench.has_table:
        job.bench.reach(dict.fromkeys([*job.plan.driven_axes, "azimuth"], 0.0))
    pairs = PAIRS[section.method]
    for port1, port2 in pairs:
        if not job.run.is_finished(series.gain(port1, port2, "S21")):
            _connect(job, port1, port2, "Gain")
            for parameter in ("S11", "S21"):
                job.take(series.gain(port1, port2, parameter), parameter, band)
                job.run.finish_series(series.gain(port1, port2, parameter))
            job.progress.update(1)
    _connect(job, *pairs[0], "Gain, repeat for drift")
    job.take(series.GAIN_REPEAT, "S21", band)
    job.run.finish_series(series.GAIN_REPEAT)
    job.progress.update(1)


def _connect(job: Job, port1: str, port2: str, task: str) -> None:
    text = (
        f"{task}: put {_IN_WORDS[port1]} on port 1 and {_IN_WORDS[port2]} on port 2, "
        "aimed at each other with the same polarisation"
    )
    job.ask(Prompt(text, polarisation="co", port1=port1, port2=port2))
    job.progress.begin(f"{task}: {port1} to {port2}", 1)


def read_gain(run: RunReader, plan: Plan, gate: str | tuple[float, float] | None) -> list[Gain]:
    """The antenna under test first. InputError says why there is no gain."""
    if plan.gain is None or plan.range.distance_m is None or not run.is_finished(series.GAIN_REPEAT):
        return []
    method, read_back = plan.gain.method, run.read_back(series.GAIN_REPEAT)
    frequency_hz, pairs = read_back.frequency_hz, PAIRS[method]
    if method != "substitution" and not plan.through and not read_back.corrected:
        raise InputError(
            f"The {method} method needs the cables taken out: measure a through, or calibrate the analyser."
        )
    raw = {f"{one} to {other}": series.latest(run, series.gain(one, other, "S21")) for one, other in pairs}
    traces = [*raw.values(), series.latest(run, series.GAIN_REPEAT)]
    if (
        plan.through
        and run.read_back(series.calibration("through", "gain")).frequency_hz.size == frequency_hz.size
    ):
        raw["through"] = series.latest(run, series.calibration("through", "gain"))
    _check_antennas_changed(raw, traces[-1] - traces[0])
    *s21, repeat = [
        without_cables(run, "gain", read_back, trace) if plan.through else trace for trace in traces
    ]

    terms = one_port_terms(run, "gain") if plan.calibration.one_port else None
    s11: dict[str, Values] = {}
    for port1, port2 in pairs:
        name = series.gain(port1, port2, "S11")
        if terms:
            check_applies(run, "load", "gain", run.read_back(name))
            s11.setdefault(f"{port1}_s11", terms.correct(Sweep(frequency_hz, series.latest(run, name))).s11)
        elif run.read_back(name).corrected:  # a raw reflection would give a wrong mismatch correction
            s11.setdefault(f"{port1}_s11", series.latest(run, name))
    ports_corrected = bool(read_back.corrected) and RESPONSE_ONLY not in read_back.correction
    conditions = Conditions(
        plan.range.distance_m,
        plan.range.distance_uncertainty_m,
        source_match=terms.source_match(frequency_hz) if terms and not ports_corrected else None,
        ports_corrected=ports_corrected,
        repeat_s21=repeat,
        gate=Gate(*gate) if isinstance(gate, tuple) else "auto" if gate == "auto" else None,
        antenna_size_m=plan.antenna_size_m,
    )
    if method == "two-antenna":
        return [two_antenna_gain(frequency_hz, s21[0], conditions, **s11)]
    if method == "three-antenna":
        gains = three_antenna_gain(frequency_hz, s21[0], s21[1], s21[2], conditions, **s11)
        return [gains["aut"], gains["range"], gains["third"]]
    rows = run.fact("reference_table")
    table = GainTable(
        np.array(rows["frequency_hz"]),
        np.array(rows["gain_dbi"]),
        plan.gain.reference_is_realised,
        plan.gain.reference_uncertainty_db,
    )
    return [substitution_gain(frequency_hz, s21[0], s21[1], table, conditions, **s11)]


def _check_antennas_changed(traces: dict[str, Values], repeat_change: Values) -> None:
    """Two set-ups that agree as well as a repeat does were one: a prompt was answered but not carried out."""
    for (one, first), (other, second) in combinations(traces.items(), 2):
        change = np.linalg.norm(first - second)
        if change < 0.002 * np.linalg.norm(first) or (
            change < 0.1 * np.linalg.norm(first) and change < 2 * np.linalg.norm(repeat_change)
        ):
            raise InputError(
                f'The traces "{one}" and "{other}" are the same, so the connections were not changed at the '
                "prompt. Measure the gain again, without --yes."
            )
