"""The commands that need no measurement: design and predict."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..records.errors import InputError
from ..records.notice import Notice
from ..records.units import format_frequency
from . import options
from .output import say, say_warnings, show, show_json, show_table

_LETTERS = ("A", "B", "a", "b", "R")
_COLUMNS = {
    "directivity_dbi": ("Directivity (dBi)", 2),
    "hpbw_e_deg": ("E-plane width (deg)", 2),
    "hpbw_h_deg": ("H-plane width (deg)", 2),
    "reflection": ("Reflection", 3),
    "swr": ("SWR", 2),
}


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
        Path | None, Option("--output", "-o", metavar="DIR", help="Write a plan, curves and a 1:1 template.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Design an optimum TEM horn that is matched at both ends."""
    from ..analysis.horn.design import design_horn

    frequency_hz = options.quantity("--frequency", frequency, "frequency")
    gain_dbi, feed_ohm = (
        options.quantity("--gain", gain, "level"),
        options.quantity("--feed", feed, "impedance"),
    )
    designed = design_horn(frequency_hz, gain_dbi, feed_ohm, k, permittivity)
    title = f"{format_frequency(frequency_hz)} TEM horn of {gain_dbi:g} dBi"
    say_warnings(designed.notices)
    written: list[Path] = []
    if output:
        from ..procedures.plan.file import write_new_plan
        from ..procedures.plan.template import designed_plan
        from ..reports.figures.prediction import write_prediction
        from ..reports.template import write_template

        write_new_plan(output / "plan.toml", designed_plan(title, designed.horn, feed_ohm, frequency_hz))
        written = [output / "plan.toml", *write_template(designed.horn, output, title)]
        written += write_prediction(designed.horn, [frequency_hz], feed_ohm, output, title)
    sizes_m = asdict(designed.horn)
    if as_json:
        show_json(sizes_m | {"k": designed.k, "warnings": [asdict(notice) for notice in designed.notices]})
    else:
        show(f"{title}, for a {feed_ohm:g} ohm feed, with K = {designed.k:g}")
        show_table(
            [
                (letter, name.removesuffix("_m").replace("_", " "), f"{size_m * 1e3:8.2f} mm")
                for letter, (name, size_m) in zip(_LETTERS, sizes_m.items(), strict=True)
            ]
        )
    _say_written(written)


def predict(
    plan_path: options.PlanPath,
    more: Annotated[list[str] | None, Argument(metavar="F", help="More frequencies.")] = None,
    frequencies: options.Frequencies = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="DIR", help="Draw the curves here.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Work out the theory for a plan's [horn]."""
    from ..procedures.plan.file import load_plan
    from ..results import prediction

    plan = load_plan(plan_path)
    if plan.horn is None:
        raise InputError(f"{plan_path} has no [horn] section. `antrange init` writes a plan that has one.")
    frequencies_hz = options.frequencies_hz([*(frequencies or []), *(more or [])])
    frequencies_hz = frequencies_hz or list(plan.pattern.report_at_hz if plan.pattern else ())
    if not frequencies_hz:
        raise InputError("Say at which frequency, such as --frequency 10GHz.")
    result = prediction.predict(plan.horn.shape, frequencies_hz, plan.horn.feed_ohm)
    say_warnings(Notice(**warning) for warning in result["warnings"])
    written: list[Path] = []
    if output:
        from ..reports.figures.prediction import write_prediction

        written = write_prediction(plan.horn.shape, frequencies_hz, plan.horn.feed_ohm, output, plan.title)
    if as_json:
        show_json(result)
    else:
        show_table(
            [["Frequency", *(heading for heading, _ in _COLUMNS.values())], *map(_row, result["theory"])]
        )
    _say_written(written)


def _row(theory: dict[str, Any]) -> list[str]:
    cells = [
        "none" if theory[key] is None else f"{theory[key]:.{digits}f}"
        for key, (_, digits) in _COLUMNS.items()
    ]
    return [format_frequency(theory["frequency_hz"]), *cells]


def _say_written(paths: list[Path]) -> None:
    if paths:
        say(f"Wrote in {paths[0].parent}: {', '.join(path.name for path in paths)}")
