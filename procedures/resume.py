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
from ._scan import AXIS_IN_WORDS, Point, Row
from .bench import Bench
from .job import Job
from .plan import Plan
from .plan.file import plan_from_dict, plan_to_dict
from .readout._rows import read_row
from .steps.angles import cut_row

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
            ("turntable", first.turntable, bench.positioner_identity),
        ):
            if before != now:
                raise InputError(
                    f"This run began with the {kind} {before!r}, and the one connected is {now!r}. "
                    "Connect the first one, or start a new run in another folder."
                )


def zero_lost_fact(axis: str) -> str:
    return "zero_lost" if axis == "azimuth" else f"zero_lost/{axis}"


def restore_zero(job: Job) -> None:
    """Only a person can say that an axis is at 0, once its controller has forgotten it."""
    for axis, table in job.bench.axes.items():
        if table.restarted:
            job.run.set_fact(zero_lost_fact(axis), True)  # the next opening may not show the restart
    for axis, table in job.bench.axes.items():
        if not job.run.fact(zero_lost_fact(axis)):
            continue
        name = AXIS_IN_WORDS[axis]
        text = (
            f"The {name}'s controller has restarted or lost zero. Turn the {name} by hand to 0 deg, "
            "exactly as it stood when the run began, with the cables unwound"
        )
        job.ask(Prompt(text, needs_person=True, axis=axis))
        table.set_zero()
        job.run.set_fact(zero_lost_fact(axis), False)
        job.zero_set_by_hand = True
        job.axes_zeroed_by_hand.append(axis)
        job.warn(
            Notice("zero_set_again", f"The {name}'s zero was set again by hand partway through the run.")
        )


def check_set_up_unmoved(job: Job, name: str, label: str) -> None:
    """`check_row_unmoved` for the cut of this name."""
    check_row_unmoved(job, cut_row(job.plan, name, job.bench.table.resolution_deg), f"{label} cut")


def check_row_unmoved(job: Job, row: Row, label: str) -> None:
    """Retake the stored angle where the pattern is steepest, which shows a turned antenna best."""
    point, stored_deg, stored, slope_per_deg = _steepest(job, row)
    count = int(np.clip(32 // stored.size, 2, 16))  # few points need more sweeps to show their noise
    retaken = [job.bench.sweep_at_point(point) for _ in range(count)]
    traces = np.array([values for _, values in retaken])
    mean = traces.mean(axis=0)
    power = max(float(np.mean(np.abs(stored) ** 2)), float(np.mean(np.abs(mean) ** 2)))
    # What noise alone could make of the difference, with room for chance.
    chance = 1 + 8 / np.sqrt(stored.size) + 10 / stored.size
    noise = float(np.var(traces, axis=0, ddof=1).mean()) * (1 + 1 / count) * chance / power
    table_error_deg = abs(retaken[0][0][row.axis] - stored_deg) + job.bench.axes[row.axis].resolution_deg
    allowed = _LEVEL_CHANGE + slope_per_deg * table_error_deg
    level_change = float(np.mean((np.abs(mean) - np.abs(stored)) ** 2)) / power
    change = float(np.mean(np.abs(mean - stored) ** 2)) / power
    if level_change > allowed**2 + noise or change > max(_PHASE_CHANGE, 3 * allowed) ** 2 + noise:
        # A zero just set is the likeliest cause, so the next resume asks for it again.
        raise (ZeroLostError if job.zero_set_by_hand else InstrumentError)(
            f"The set-up has moved: at {point[row.axis]:g} deg the {label} differs from what was stored by "
            f"{100 * level_change**0.5:.0f} % in level and {100 * change**0.5:.0f} % with the phase (rms). "
            "Check the mounting, the table's zero and the cables, or start a new run."
        )
    if noise > (3 * _LEVEL_CHANGE) ** 2:
        message = (
            f"The stored part of the {label} is too near the noise to show that the set-up had not "
            "moved when the run was resumed."
        )
        job.warn(Notice("resume_unchecked", message))


def _steepest(job: Job, row: Row) -> tuple[Point, float, Complexes, float]:
    """The point, the angle read back, the trace, and the relative change in level for each degree there."""
    slots = row.slots if row.name else None  # a cut may hold angles that were added to its row
    angles_deg, traces = read_row(job.run, row, slots).by_angle()
    if angles_deg.size < 3:
        first = next(job.run.traces(series.repeat(row.series)))
        point = {axis: target_deg for axis, (target_deg, _) in first.axes.items()}
        return point, first.axes[row.axis][1], first.values, 0.0
    levels = np.abs(traces[:, :: 1 + traces.shape[1] // _COLUMNS])
    slopes = _rms(np.gradient(levels, angles_deg, axis=0))
    place = int(np.argmax(slopes))
    angle_deg = float(angles_deg[place])
    stored = (trace.axes[row.axis] for trace in job.run.traces(row.series, slots))
    sent_deg = {read_deg: target_deg for target_deg, read_deg in stored}.get(angle_deg, angle_deg)
    return (
        {**row.fixed, row.axis: sent_deg},
        angle_deg,
        traces[place],
        float(slopes[place] / _rms(levels)[place]),
    )


def _rms(rows: Floats) -> Floats:
    return np.asarray(np.sqrt(np.mean(rows**2, axis=1)))


def _flatten(table: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{above}{key}.")
        else:
            yield f"{above}{key}", value
