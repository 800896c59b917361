"""What must hold before a stopped run may go on."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..records.arrays import Complexes, Floats
from ..records.errors import InputError, InstrumentError, ZeroLostError
from ..records.notice import Notice
from ..records.prompts import Prompt
from ..records.store.reader import RunReader
from . import series
from .bench import Bench
from .job import Job
from .plan import Plan
from .plan.file import plan_from_dict, plan_to_dict
from .readout.cuts import read_cut

# How the instruments are reached may change, as when a USB adapter comes back under another name.
_CONNECTION_KEYS = ("resource", "port", "baud", "dtr", "rts", "visa_library", "timeout")
_LEVEL_CHANGE = 0.035  # 0.3 dB
_PHASE_CHANGE = 0.35  # 20 deg
_COLUMNS = 64  # frequencies that are enough to find the steepest angle


def check_same_plan(run: RunReader, plan: Plan) -> None:
    before = dict(_flatten(plan_to_dict(plan_from_dict(run.fact("plan")))))
    now = dict(_flatten(plan_to_dict(plan)))
    changes = [
        f"{key} was {before.get(key, 'not set')} and is now {now.get(key, 'not set')}"
        for key in before | now
        if before.get(key) != now.get(key) and key.split(".")[-1] not in _CONNECTION_KEYS
    ]
    if changes:
        raise InputError(
            f"The plan has changed since this run began: {'; '.join(changes[:5])}. "
            f"Put it back ({run.path.parent / 'plan.toml'} is a copy), or start a new run in another folder."
        )


def check_same_instruments(run: RunReader, bench: Bench) -> None:
    for first in run.sessions()[:1]:
        for kind, before, now in (
            ("analyser", first.analyser, bench.analyser.identity),
            ("turntable", first.turntable, bench.table.identity if bench.has_table else None),
        ):
            if before != now:
                raise InputError(
                    f"This run began with the {kind} {before!r}, and the one connected is {now!r}. "
                    "Connect the first one, or start a new run in another folder."
                )


def restore_zero(job: Job) -> None:
    """Only a person can say that the antenna is at 0, once the controller has forgotten it."""
    if job.bench.table.restarted:
        job.run.set_fact("zero_lost", True)  # the next opening may not show the restart
    if job.run.fact("zero_lost"):
        text = (
            "The turntable's controller has restarted or lost zero. Turn the table by hand to 0 deg, "
            "exactly as it stood when the run began, with the cables unwound"
        )
        job.ask(Prompt(text, needs_person=True))
        job.bench.table.set_zero()
        job.run.set_fact("zero_lost", False)
        job.zero_set_by_hand = True
        job.warn(Notice("zero_set_again", "The table's zero was set again by hand partway through the run."))


def check_set_up_unmoved(job: Job, name: str, label: str) -> None:
    """Retake the stored angle where the pattern is steepest, which shows a turned antenna best."""
    target_deg, stored_deg, stored, slope_per_deg = _steepest(job, name)
    count = int(np.clip(32 // stored.size, 2, 16))  # few points need more sweeps to show their noise
    retaken = [job.bench.sweep_at(target_deg) for _ in range(count)]
    traces = np.array([values for _, values in retaken])
    mean = traces.mean(axis=0)
    power = max(float(np.mean(np.abs(stored) ** 2)), float(np.mean(np.abs(mean) ** 2)))
    # What noise alone could make of the difference, with room for chance.
    chance = 1 + 8 / np.sqrt(stored.size) + 10 / stored.size
    noise = float(np.var(traces, axis=0, ddof=1).mean()) * (1 + 1 / count) * chance / power
    table_error_deg = abs(retaken[0][0] - stored_deg) + job.bench.table.resolution_deg
    allowed = _LEVEL_CHANGE + slope_per_deg * table_error_deg
    level_change = float(np.mean((np.abs(mean) - np.abs(stored)) ** 2)) / power
    change = float(np.mean(np.abs(mean - stored) ** 2)) / power
    if level_change > allowed**2 + noise or change > max(_PHASE_CHANGE, 3 * allowed) ** 2 + noise:
        # A zero just set is the likeliest cause, so the next resume asks for it again.
        raise (ZeroLostError if job.zero_set_by_hand else InstrumentError)(
            f"The set-up has moved: at {target_deg:g} deg the {label} cut differs from what was stored by "
            f"{100 * level_change**0.5:.0f} % in level and {100 * change**0.5:.0f} % with the phase (rms). "
            "Check the mounting, the table's zero and the cables, or start a new run."
        )
    if noise > (3 * _LEVEL_CHANGE) ** 2:
        message = (
            f"The stored part of the {label} cut is too near the noise to show that the set-up had not "
            "moved when the run was resumed."
        )
        job.warn(Notice("resume_unchecked", message))


def _steepest(job: Job, name: str) -> tuple[float, float, Complexes, float]:
    """Target, angle read back, trace, and the relative change in level for each degree there."""
    cut, _ = read_cut(job.run, job.plan, name)
    if cut is None or cut.angle_deg.size < 3:
        first = next(job.run.traces(series.repeat(name)))
        return first.target_deg or 0.0, first.angle_deg or 0.0, first.values, 0.0
    levels = np.abs(cut.amplitude[:, :: 1 + cut.frequency_hz.size // _COLUMNS])
    slopes = _rms(np.gradient(levels, cut.angle_deg, axis=0))
    row = int(np.argmax(slopes))
    angle_deg = float(cut.angle_deg[row])
    sent_deg = {trace.angle_deg: trace.target_deg for trace in job.run.traces(name)}.get(angle_deg)
    relative_slope = float(slopes[row] / _rms(levels)[row])
    return angle_deg if sent_deg is None else sent_deg, angle_deg, cut.amplitude[row], relative_slope


def _rms(rows: Floats) -> Floats:
    return np.asarray(np.sqrt(np.mean(rows**2, axis=1)))


def _flatten(table: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{above}{key}.")
        else:
            yield f"{above}{key}", value
