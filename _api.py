"""The two calls of the short API that the commands `analyse` and `run` have no single function for."""

import contextlib
import difflib
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .formats.options import ReadOptions
from .procedures.measurement import Measurement
from .procedures.plan import Plan
from .procedures.plan.file import load_plan
from .procedures.progress import Progress
from .procedures.readout.sources import read_sources
from .records.errors import InputError
from .records.prompts import Operator
from .records.units import parse_frequency

if TYPE_CHECKING:
    from .results.pipeline import Results


def read(
    *paths: str | Path,
    e_plane: str | Path | None = None,
    h_plane: str | Path | None = None,
    plan: str | Path | Plan | None = None,
    plane_45: str | Path | None = None,
    plane_135: str | Path | None = None,
    **options: Any,
) -> Measurement:
    """Read a run, files from other programs, or a folder with a file for each angle.

    Parameters
    ----------
    *paths
        Any mix of files and folders, and at most one run.
    e_plane, h_plane, plane_45, plane_135
        Files that are known to hold these cuts.
    plan
        A plan or its file, for the horn, the range, the gate or the limits.
    **options
        The fields of `ReadOptions`, which settle a doubt about a file: `angle_unit="rad"`, `port=2`,
        `level_column="Gain"`, `frequency_hz="2.4 GHz"` and so on. An error names the one that it needs.

    Returns
    -------
    Measurement
        Calibrated, but not yet gated. Pass it to `analyse`.
    """
    known = [field.name for field in fields(ReadOptions)]
    for name in options.keys() - set(known):
        nearest = difflib.get_close_matches(name, known, n=1)
        advice = f"Did you mean `{nearest[0]}`?" if nearest else f"They are {', '.join(known)}."
        raise InputError(f"There is no reading option `{name}`. {advice}")
    if options.get("frequency_hz") is not None:
        options["frequency_hz"] = parse_frequency(options["frequency_hz"])
    chosen = ReadOptions(**options)
    sources = [(path, chosen) for path in paths]
    planes = {"E": e_plane, "H": h_plane, "45": plane_45, "135": plane_135}
    sources += [(path, replace(chosen, plane=name)) for name, path in planes.items() if path]
    if not sources:
        raise InputError("Name a run or a file, or give `e_plane` and `h_plane`.")
    return read_sources(sources, plan=None if plan is None else _plan(plan))


def run(
    plan: str | Path | Plan,
    folder: str | Path,
    *,
    simulate: bool = False,
    resume: bool = False,
    yes: bool = False,
    operator: Operator | None = None,
    progress: Progress | None = None,
    report: bool = True,
    full_wave: bool = True,
    **simulation: Any,
) -> "Results":
    """Measure what a plan asks for, as `antrange run` does.

    Parameters
    ----------
    plan
        A plan, or its file.
    folder
        For the run and its report. A run that is there already is never overwritten.
    simulate
        Use simulated instruments in place of the plan's.
    resume
        Go on with the stopped run in `folder`.
    yes
        Take each prompt as done, without asking.
    operator
        Its `confirm(prompt)` carries out each change at the bench. By default the keyboard is asked.
    progress
        Is told of each step. By default they are printed.
    report
        Write the report into `folder`.
    full_wave
        Compare with the full-wave solution of the plan's horn, once the measurement is over.
    **simulation
        With `simulate`: `antenna`, `offset_deg`, `room`, `realtime` and `seed`.
    """
    from .cli.terminal import Terminal
    from .procedures.readout import read_run
    from .procedures.run import run_plan
    from .procedures.simulation import range_for, simulated
    from .results.pipeline import analyse

    if simulation and not simulate:
        raise InputError(
            f"`{next(iter(simulation))}` is no option of a real run. Is `simulate=True` missing?"
        )
    plan = _plan(plan)
    simulated_range = range_for(plan, **simulation) if simulate else None
    with contextlib.ExitStack() as stack:
        terminal = stack.enter_context(contextlib.closing(Terminal(yes, stand_in=simulated_range)))
        if simulated_range:
            plan = stack.enter_context(simulated(plan, simulated_range))
        run_plan(plan, folder, operator or terminal, resume=resume, progress=progress or terminal)
    results = analyse(read_run(folder), full_wave=full_wave)
    if report:
        results.report(folder)
    return results


def _plan(plan: str | Path | Plan) -> Plan:
    return plan if isinstance(plan, Plan) else load_plan(plan)
