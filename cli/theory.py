"""The commands that need no measurement: design and predict."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..records.errors import InputError
from ..records.notice import Notice
from . import options
from .output import Waiting, say_warnings, show_json


def design(
    frequency: Annotated[str, Option("--frequency", "-f", metavar="F", help="Such as 10GHz.")],
    gain: Annotated[str, Option(metavar="DBI", help="The directivity wanted there.")],
    feed: Annotated[str, Option(metavar="OHM", help="The impedance of the feed.")] = "50",
    k: Annotated[
        float | None,
        Option(
            "--k", metavar="K", help="Above 1; a larger K gives a larger feed. Default 1.2 x permittivity."
        ),
    ] = None,
    permittivity: Annotated[float, Option(metavar="ER", help="Of a filling between the plates.")] = 1.0,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="DIR", help="Write a plan, curves, templates and an STL."),
    ] = None,
    as_json: options.Json = False,
    optimise: Annotated[
        bool,
        Option("--optimise", "--optimize", help="Search for the shortest curved horn that truly does it."),
    ] = False,
    band: Annotated[
        str | None, Option(metavar="LOW,HIGH", help="With --optimise: where to match. Default F +-20 %.")
    ] = None,
    swr: Annotated[
        float | None,
        Option("--swr", metavar="SWR", help="With --optimise: the most in the band. Default 1.25."),
    ] = None,
    full_wave: options.FullWave = True,
) -> None:
    """Design a TEM horn. It is the paper's, or with --optimise one that meets a brief."""
    from . import _design

    wanted = _design.Wanted(
        options.quantity("--frequency", frequency, "frequency"),
        options.quantity("--gain", gain, "level"),
        options.quantity("--feed", feed, "impedance"),
        output,
        as_json,
    )
    if not optimise:
        if band is not None or swr is not None:
            raise InputError("--band and --swr need --optimise: the paper's design has no say in them.")
        _design.by_the_paper(wanted, k, permittivity, full_wave)
    elif k is not None or permittivity != 1 or not full_wave:
        raise InputError(
            "--optimise solves a horn in air, so it takes no --k, --permittivity or --no-full-wave."
        )
    else:
        _design.optimised(wanted, band, swr)


def predict(
    plan_path: options.PlanPath,
    more: Annotated[list[str] | None, Argument(metavar="F", help="More frequencies.")] = None,
    frequencies: options.Frequencies = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="DIR", help="Draw the curves here.")
    ] = None,
    as_json: options.Json = False,
    full_wave: options.FullWave = True,
) -> None:
    """Predict what a plan's [horn] will do. Both the paper's theory and the solver are used."""
    from ..procedures.plan.file import load_plan
    from ..results import prediction
    from ._design import say_written, show_prediction

    plan = load_plan(plan_path)
    if plan.horn is None:
        raise InputError(f"{plan_path} has no [horn] section. `antrange init` writes a plan that has one.")
    frequencies_hz = options.frequencies_hz([*(frequencies or []), *(more or [])])
    frequencies_hz = frequencies_hz or list(plan.pattern.report_at_hz if plan.pattern else ())
    if not frequencies_hz:
        raise InputError("Say at which frequency, such as --frequency 10GHz.")
    plates, feed_ohm = plan.horn.plates, plan.horn.feed_ohm
    result = prediction.predict(plates, frequencies_hz, feed_ohm, full_wave, Waiting())
    say_warnings(Notice(**warning) for warning in result["warnings"])
    written: list[Path] = []
    if output:
        from ..reports.figures.prediction import write_prediction

        written = write_prediction(
            plates, frequencies_hz, feed_ohm, output, plan.title, full_wave, progress=Waiting()
        )
    if as_json:
        show_json(result)
    else:
        show_prediction(result)
    say_written(written)
