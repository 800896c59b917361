"""The operations that run to an end, each by the same calls as its command."""

import contextlib
from dataclasses import asdict
from pathlib import Path

from ...procedures.check import check_plan
from ...procedures.exercise import DEFAULT_FILE, Verdict, exercise_plan
from ...procedures.exercise.simulated import simulated_exercise
from ...procedures.plan import Plan
from ...procedures.run import run_plan
from ...procedures.simulation import range_for, simulated
from ...records.errors import AntrangeError
from ...records.prompts import Observer
from ...records.store.format import is_run
from ...records.units import format_duration
from ...reports._check import check_as_json, check_rows
from .._results import analysing
from .._results.worker import Worker
from .operation import Operation
from .station import Station

_LOOK_FOR_REPORT_S = 0.05


def checking(station: Station, plan: Plan) -> Operation:
    def work(operation: Operation) -> None:
        with contextlib.ExitStack() as stack:
            used = plan
            if station.simulation:  # one with the plan's own settling times, for the estimate
                used = stack.enter_context(simulated(plan, range_for(plan), keep_timing=True))
            operation.begin("Checking the bench", 0)
            findings = check_plan(used)
        for notice in findings.notices:
            operation.warn(notice)
        expected = format_duration(findings.duration.total_s)
        operation.result = check_as_json(findings) | {
            "rows": check_rows(used, findings),
            "expected": expected,
        }

    return Operation("check", work)


def exercising(station: Station, plan: Plan, folder: Path) -> Operation:
    def work(operation: Operation) -> None:
        def tell(verdict: Verdict) -> None:
            operation.result = {"verdicts": [*operation.result.get("verdicts", []), asdict(verdict)]}
            operation.control.check()

        with contextlib.ExitStack() as stack:
            connected: tuple[Plan, Observer] = plan, operation
            if station.simulation:
                connected = stack.enter_context(simulated_exercise(plan))
            operation.begin("Exercising the bench", 0)
            operation.result = exercise_plan(*connected, folder / DEFAULT_FILE, tell).as_json()

    return Operation("exercise", work)


def running(station: Station, plan: Plan, folder: Path, name: str, resume: bool, worker: Worker) -> Operation:
    def work(operation: Operation) -> None:
        operation.probe_is_driven = "probe" in plan.axes
        try:
            connected = station.connect(plan, operation)
            run_plan(connected, folder / name, operation, resume=resume, progress=operation)
        finally:
            operation.result = {"stored": is_run(folder / name)}  # one without a trace is removed
        operation.pause(False)
        operation.result = operation.result | {"measured": True}
        operation.begin("Writing the report", 0)
        report = worker.submit(analysing.write_report_of, folder, analysing.Source(name))
        while not report.done():
            operation.control.sleep(_LOOK_FOR_REPORT_S)
        try:
            operation.result = operation.result | report.result()
        except AntrangeError as error:
            error.add_note("The run itself is whole.")
            raise

    return Operation("run", work, name)
