"""The command that lays several runs or files over one another."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from ..records.errors import InputError
from ..records.units import gate_request
from . import options
from .data import Gate, read_options
from .output import say, say_warnings, show, show_json, show_table, wrapped


def compare(
    context: Context,
    paths: Annotated[
        list[Path], Argument(metavar="PATH", help="Two to six runs, files or folders: one an antenna.")
    ],
    frequencies: options.Frequencies = None,
    names: Annotated[
        list[str] | None, Option("--name", metavar="NAME", help="In place of a path's. Repeat it for each.")
    ] = None,
    gate: Gate = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="DIR", help="Write the comparison here.")
    ] = None,
    as_json: options.Json = False,
    port: options.Port = None,
    parameter: options.Parameter = None,
    angle_unit: options.AngleUnit = None,
    scale: options.Scale = None,
    angle_column: options.Column = None,
    level_column: options.Column = None,
    phase_column: options.Column = None,
    frequency_column: options.Column = None,
    frequency_unit: options.FrequencyUnit = None,
    angle_field: options.AngleField = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    cut: options.CutName = None,
) -> None:
    """Lay runs or files over one another. A table gives each one's differences from the first."""
    from ..procedures.readout.sources import read_sources
    from ..results._side_by_side.compared import compare as compare_results

    if len(paths) < 2:
        raise InputError("Name at least two runs or files to compare. `antrange analyse` takes one.")
    frequencies_hz, chosen_gate = options.frequencies_hz(frequencies), gate_request(gate)
    reading = read_options(context, frequencies_hz)
    measurements = [read_sources([(path, reading)], chosen_gate) for path in paths]
    for line in (line for each in measurements for line in each.dataset.read_as):
        say(wrapped(f"Read {line}"))
    compared = compare_results(*measurements, names=names, frequencies_hz=frequencies_hz, gate=chosen_gate)
    if not as_json:
        for headline in ["", *compared.headlines(), ""]:
            show(wrapped(headline))
        headings, rows = compared.table()
        show_table([headings, *rows, [""] * len(headings)])
    say_warnings(compared.notices)
    if output:
        say("Writing the comparison")
        (say if as_json else show)(f"Report: {compared.report(output)}")
    elif not as_json:
        say("Add -o DIR to see them laid over one another.")
    if as_json:
        show_json(compared.summary())
