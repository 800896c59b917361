"""The commands for data already taken: analyse, view and export."""

from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from ..records.errors import InputError
from ..records.units import gate_request
from . import options
from .output import Waiting, say, say_warnings, show, show_json, wrapped

if TYPE_CHECKING:
    from ..formats.options import ReadOptions
    from ..procedures.measurement import Measurement
    from ..procedures.plan import Plan

Paths = Annotated[
    list[Path] | None,
    Argument(metavar="PATH", help="A run, files, or a folder with a file for each angle."),
]
EPlane = Annotated[Path | None, Option(metavar="PATH", help="The E-plane cut.")]
HPlane = Annotated[Path | None, Option(metavar="PATH", help="The H-plane cut.")]
Plane45 = Annotated[Path | None, Option("--plane-45", metavar="PATH", help="The cut midway between E and H.")]
Plane135 = Annotated[Path | None, Option("--plane-135", metavar="PATH", help="The other diagonal cut.")]
NearField = Annotated[
    str | None,
    Option(
        metavar="DISTANCE", help="Transform to the far field from this distance of the probe, such as 0.5m."
    ),
]
Probe = Annotated[
    list[Path] | None,
    Option(metavar="PATH", help="The probe's E and H cuts, to correct a sphere for it. Default: a dipole."),
]
Gate = Annotated[
    str | None, Option(metavar="auto|CENTRE,SPAN|off", help="Take echoes out of the cuts, such as 10ns,3ns.")
]


def analyse(
    context: Context,
    paths: Paths = None,
    e_plane: EPlane = None,
    h_plane: HPlane = None,
    frequencies: options.Frequencies = None,
    plan_path: Annotated[
        Path | None, Option("--plan", metavar="PLAN", help="A plan with the horn, range, gate or limits.")
    ] = None,
    gate: Gate = None,
    reference: Annotated[
        list[Path] | None, Option(metavar="PATH", help="Overlay this file or run, such as a solver's result.")
    ] = None,
    rule: Annotated[
        str,
        Option(metavar="26000|kraus|tai-pereira", help="A beamwidth rule to report beside the 26000 rule."),
    ] = "26000",
    swr_limit: Annotated[
        float | None, Option(metavar="SWR", help="List the bands under it. Default 2.")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="DIR", help="Write the report here.")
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
    plane_45: Plane45 = None,
    plane_135: Plane135 = None,
    full_wave: options.FullWave = True,
    near_field: NearField = None,
    probe: Probe = None,
) -> None:
    """Analyse a run, or files from other programs."""
    from ..formats.options import ReadOptions
    from ..procedures.plan.file import load_plan
    from ..procedures.readout.sources import read_sources
    from ..results.pipeline import analyse as analyse_measurement
    from .results import present

    frequencies_hz = options.frequencies_hz(frequencies)
    plan = load_plan(plan_path) if plan_path else None
    chosen_gate = gate_request(gate)
    planes = {"E": e_plane, "H": h_plane, "45": plane_45, "135": plane_135}
    measurement = _read(paths, planes, read_options(context, frequencies_hz), chosen_gate, plan)
    overlay = read_sources((path, ReadOptions()) for path in reference).dataset if reference else None
    for line in overlay.read_as if overlay else []:
        say(wrapped(f"Reference {line}"))
    results = analyse_measurement(
        measurement,
        frequencies_hz=frequencies_hz,
        gate=chosen_gate,
        reference=overlay,
        rule=rule.lower(),
        swr_limit=swr_limit,
        near_field=near_field,
        probe=[*probe] if probe else None,
        full_wave=full_wave,
        progress=Waiting(),
    )
    if not output and not as_json:
        say("Add -o DIR for the report with figures.")
    present(results, output, as_json)


def view(
    folder: Annotated[Path, Argument(metavar="DIR", help="A run, finished or in progress.")],
    full_wave: options.FullWave = True,
) -> None:
    """Watch a run in a window."""
    from ..reports.live import show as show_window

    show_window(folder, full_wave)


def export(
    context: Context,
    to: Annotated[str, Option(metavar="FORMAT", help="touchstone, csv, msi, netcdf, mat, cut or ffd.")],
    paths: Paths = None,
    output: Annotated[
        Path, Option("--output", "-o", metavar="PATH", help="A file, or a folder for several.")
    ] = Path("antrange-export"),
    e_plane: EPlane = None,
    h_plane: HPlane = None,
    frequencies: options.Frequencies = None,
    gate: Gate = None,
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
    near_field: NearField = None,
    probe: Probe = None,
) -> None:
    """Write a run, or any file that analyse reads, in another format."""
    from ..results.export import export_measurement

    frequencies_hz = options.frequencies_hz(frequencies)
    measurement = _read(paths, {"E": e_plane, "H": h_plane}, read_options(context, frequencies_hz), None)
    written, notices = export_measurement(
        measurement,
        to.lower(),
        output,
        frequencies_hz,
        gate_request(gate),
        near_field,
        [*probe] if probe else None,
    )
    say_warnings(notices)
    if as_json:
        show_json(
            {"files": [str(path) for path in written], "warnings": [vars(notice) for notice in notices]}
        )
    else:
        show(
            f"Wrote {', '.join(map(str, written[:6]))}{f' and {len(written) - 6} more' * (len(written) > 6)}"
        )


def read_options(context: Context, frequencies_hz: list[float]) -> "ReadOptions":
    """Each field of ReadOptions is an option of the same name."""
    from ..formats.options import ReadOptions

    given = {
        field.name: context.params[field.name]
        for field in fields(ReadOptions)
        if field.name in context.params
    }
    return ReadOptions(**given, frequency_hz=frequencies_hz[0] if len(frequencies_hz) == 1 else None)


def _read(
    paths: list[Path] | None,
    planes: dict[str, Path | None],
    reading: "ReadOptions",
    gate: str | tuple[float, float] | None,
    plan: "Plan | None" = None,
) -> "Measurement":
    from ..procedures.readout.sources import read_sources

    sources = [(path, reading) for path in paths or []]
    sources += [(path, replace(reading, plane=name)) for name, path in planes.items() if path]
    if not sources:
        raise InputError("Name a run or a file, or give --e-plane and --h-plane.")
    measurement = read_sources(sources, gate, plan)
    for line in measurement.dataset.read_as:
        say(wrapped(f"Read {line}"))
    return measurement
