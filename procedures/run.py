"""A whole run: calibration, SWR, gain, cuts and the sphere, in that order."""

import contextlib
import shutil
from collections.abc import Iterator
from pathlib import Path

from ..records.errors import InputError, InstrumentError, StorageError, ZeroLostError
from ..records.notice import Notice
from ..records.prompts import Operator, Prompt
from ..records.store.format import is_run
from ..records.store.reader import RunReader
from ..records.store.writer import RunWriter, claim
from . import resume as resuming
from . import series
from ._scan import AXIS_IN_WORDS
from .bench import Bench, open_bench
from .job import Job
from .plan import Plan
from .plan.file import plan_text, plan_to_dict
from .preflight import check_bench, planned_sweeps, range_notices
from .progress import Progress
from .readout import read_run
from .readout._probe import PROBE_FOLDER, check_probe, copy_probe
from .steps._sphere import measure_sphere
from .steps.calibration import Borrowed, borrow, calibrate, has_borrowed
from .steps.cut import measure_cut
from .steps.gain import measure_gain, reference_table
from .steps.swr import measure_swr


def run_plan(
    plan: Plan,
    folder: str | Path,
    operator: Operator,
    *,
    resume: bool = False,
    progress: Progress | None = None,
) -> None:
    """Measure what the plan asks for into `folder`. With `resume`, measure what the run there still lacks."""
    folder, progress = Path(folder), progress or Progress()
    planned_sweeps(plan)
    if resume and not folder.is_dir():
        raise InputError(f"There is no run to resume in {folder}. Check the name, or leave out --resume.")
    with claim(folder):
        resumed = is_run(folder)
        if resumed and not resume:
            raise InputError(
                f"{folder} already holds a run, which is never overwritten. "
                "Choose another folder, or add --resume to go on with it."
            )
        needs_borrowing = True
        if resumed:
            with RunReader(folder) as stored:
                resuming.check_same_plan(stored, plan)
                if series.is_complete(stored, plan):
                    return
                needs_borrowing = not has_borrowed(stored)
        table_notices: list[Notice] = []
        table = None if resumed else reference_table(plan, table_notices)
        probe = None if resumed else check_probe(plan, read_run)
        with open_bench(plan, operator) as bench:
            check_bench(plan, bench)
            borrowed = borrow(plan, bench.analyser.identity) if needs_borrowing else None
            for notice in range_notices(plan):
                progress.warn(notice)
            with RunWriter(folder) if resumed else _new_run(folder, plan, bench, table, probe) as run:
                resuming.check_same_instruments(run, bench)
                job = Job(plan, bench, run, progress)
                for notice in table_notices:
                    job.warn(notice)
                _session(job, borrowed)


@contextlib.contextmanager
def _new_run(
    folder: Path, plan: Plan, bench: Bench, table: object, probe: Path | None
) -> Iterator[RunWriter]:
    """A run that stops before its first trace is removed, so that a mended plan can use the folder."""
    facts = {
        "plan": plan_to_dict(plan),
        "plan_text": plan_text(plan),
        "resolution_deg": bench.table.resolution_deg if bench.has_table else None,
        "reference_table": table,
    }
    if probe:
        copy_probe(probe, folder)
    run = RunWriter.create(folder, facts)
    made = [run.path]
    if plan_text(plan):  # a copy for people; the one in the run counts
        with contextlib.suppress(OSError), (folder / "plan.toml").open("x", encoding="utf-8") as copy:
            made.append(folder / "plan.toml")
            copy.write(plan_text(plan))
    try:
        yield run
    finally:
        with run:
            is_empty = not (run.trace_count() or _has_lost_zero(run, bench))
        if is_empty:
            with contextlib.suppress(OSError):
                for path in made:
                    path.unlink()
                if probe:
                    shutil.rmtree(folder / PROBE_FOLDER)


def _session(job: Job, borrowed: Borrowed | None) -> None:
    bench, run = job.bench, job.run
    bench.on_notice = job.warn
    run.begin_session(bench.analyser.identity, bench.positioner_identity)
    try:
        _measure(job, borrowed)
    except BaseException as error:
        with contextlib.suppress(InstrumentError):
            bench.axes.stop()  # at once: the disk may be slow or full
        with contextlib.suppress(StorageError):
            if isinstance(error, ZeroLostError):
                lost = [axis for axis, table in bench.axes.items() if table.zero_lost]
                for axis in lost or job.axes_zeroed_by_hand or ["azimuth"]:
                    run.set_fact(resuming.zero_lost_fact(axis), True)
            run.end_session("interrupted" if isinstance(error, KeyboardInterrupt) else f"stopped: {error}")
        raise
    run.end_session("complete")


def _measure(job: Job, borrowed: Borrowed | None) -> None:
    plan = job.plan
    if job.bench.has_table:
        _establish_zero(job)
    calibrate(job, borrowed)
    if plan.swr:
        measure_swr(job, plan.swr)
    if plan.gain and plan.gain_band:
        measure_gain(job, plan.gain, plan.gain_band)
    if plan.pattern:
        for plane, polarisation in plan.pattern.mounts:
            measure_cut(job, plane, polarisation)
    if plan.sphere:
        measure_sphere(job, plan.sphere)
    if plan.scans:
        _park(job)


def _has_lost_zero(run: RunReader, bench: Bench) -> bool:
    return any(run.fact(resuming.zero_lost_fact(axis)) for axis in bench.axes)


def _establish_zero(job: Job) -> None:
    has_angles = any(job.run.slots(name) for name in job.run.series("repeat/") + job.run.series("gain/"))
    if has_angles or _has_lost_zero(job.run, job.bench):
        resuming.restore_zero(job)
        return
    for axis in [axis for axis, table in job.bench.axes.items() if table.restarted]:
        name, here_deg = AXIS_IN_WORDS[axis], job.bench.position_deg(axis)
        text = (
            f"The {name}'s controller has just restarted, and takes the {name} to be at "
            f"{here_deg:g} deg. Make sure that it is: at 0 the antennas face each other"
        )
        # Runs and --zero leave an axis at 0. Any other reading is an offset that outlived the restart.
        job.ask(Prompt(text, needs_person=abs(here_deg) > job.bench.axes[axis].resolution_deg, axis=axis))


def _park(job: Job) -> None:
    """At 0 the cables are unwound, and a controller that restarts on opening finds the zero it had."""
    for axis in job.plan.driven_axes:
        try:
            job.bench.axes[axis].check_angles([0.0])
            job.bench.move_to(0.0, axis)
        except InputError:  # its limits leave 0 out
            continue
        except InstrumentError as error:
            message = f"Every trace is stored, but the {AXIS_IN_WORDS[axis]} did not return to 0. {error}"
            job.warn(Notice("not_parked", message))
