"""The two ways in which `antrange design` finds a horn, and how it and `predict` show the result."""

import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import typer

from ..analysis.horn._full_wave import APERTURE_THEORY_CAVEAT, LEFT_OUT
from ..analysis.horn.design import design_horn
from ..analysis.horn.optimise import Brief, optimise_horn
from ..formats._horn_profile import profile_text
from ..procedures.plan.file import write_new_plan
from ..procedures.plan.template import PROFILE_FILE, designed_plan, profile_plan
from ..records.errors import InputError
from ..records.horn import HornProfile
from ..records.notice import Notice
from ..records.units import format_band, format_frequency
from ..results.prediction import predict
from . import options
from .output import Waiting, say, say_warnings, show, show_json, show_table, wrapped

_LETTERS = ("A", "B", "a", "b", "R")
_COLUMNS = {
    "directivity_dbi": ("Directivity (dBi)", 2),
    "hpbw_e_deg": ("E-plane width (deg)", 2),
    "hpbw_h_deg": ("H-plane width (deg)", 2),
    "reflection": ("Reflection", 3),
    "swr": ("SWR", 2),
}
_NEAR_ENOUGH_DB = 0.3
_USUAL_BAND = (0.8, 1.2)  # times the design frequency


@dataclass(frozen=True)
class Wanted:
    frequency_hz: float
    directivity_dbi: float
    feed_ohm: float
    folder: Path | None
    as_json: bool


def by_the_paper(wanted: Wanted, k: float | None, permittivity: float, full_wave: bool) -> None:
    designed = design_horn(wanted.frequency_hz, wanted.directivity_dbi, wanted.feed_ohm, k, permittivity)
    named = format_frequency(wanted.frequency_hz)
    title = f"{named} TEM horn, the paper's design for {wanted.directivity_dbi:g} dBi"
    profile, full_wave = HornProfile.of(designed.horn), full_wave and permittivity == 1
    prediction = predict(profile, [wanted.frequency_hz], wanted.feed_ohm, full_wave, Waiting())
    notices = [*designed.notices, *_solver_notices(prediction), *_promise(wanted, prediction, permittivity)]
    say_warnings(notices)
    written = []
    if wanted.folder:
        plan = designed_plan(title, designed.horn, wanted.feed_ohm, wanted.frequency_hz)
        write_new_plan(wanted.folder / "plan.toml", plan)
        written = [wanted.folder / "plan.toml", *_write_drawings(wanted, profile, title, full_wave, None)]
    if wanted.as_json:
        show_json(_as_json(profile, designed.k, prediction, notices))
    else:
        show(f"{title}, with a {wanted.feed_ohm:g} ohm feed and K = {designed.k:g}")
        _show_sizes(profile)
        show_prediction(prediction)
    say_written(written)


def _solver_notices(prediction: dict[str, Any]) -> list[Notice]:
    return [Notice(**each) for each in prediction["warnings"] if each["code"].startswith("full_wave")]


def _promise(wanted: Wanted, prediction: dict[str, Any], permittivity: float) -> list[Notice]:
    """Whether the paper's dimensions give what was asked for."""
    if not prediction["full_wave"]:
        why = "The solver is off" if permittivity == 1 else "The solver cannot take a filling"
        return [
            Notice("design_unchecked", f"{why}, so only the paper's theory speaks, {APERTURE_THEORY_CAVEAT}.")
        ]
    solved_dbi = prediction["full_wave"][0]["directivity_dbi"]
    if solved_dbi is None or abs(solved_dbi - wanted.directivity_dbi) <= _NEAR_ENOUGH_DB:
        return []
    message = (
        f"These dimensions give {solved_dbi:.1f} dBi, not {wanted.directivity_dbi:g}: the paper's theory "
        "ignores the horn's open sides. Add --optimise for a horn that reaches it."
    )
    return [Notice("design_misses_directivity", message)]


def optimised(wanted: Wanted, band: str | None, swr: float | None) -> None:
    band_hz = _band_hz(band, wanted.frequency_hz)
    swr = Brief.swr if swr is None else swr
    brief = Brief(wanted.frequency_hz, wanted.directivity_dbi, band_hz, swr, wanted.feed_ohm)
    for path in (wanted.folder / name for name in ("plan.toml", PROFILE_FILE) if wanted.folder):
        if path.exists() or path.parent.is_file():  # say so now, and not after the search
            raise InputError(
                f"{path if path.exists() else path.parent} is there already. Choose another folder."
            )
    found = optimise_horn(brief, Waiting("Searching"))
    frequencies_hz = sorted({*band_hz, wanted.frequency_hz})
    prediction = predict(found.profile, frequencies_hz, wanted.feed_ohm, progress=Waiting())
    # The design frequency comes first, as it does for the paper's design.
    prediction["full_wave"].sort(key=lambda row: row["frequency_hz"] != wanted.frequency_hz)
    notices = [*found.notices, *_solver_notices(prediction)]
    title = f"{format_frequency(wanted.frequency_hz)} TEM horn of {found.directivity_dbi:.1f} dBi"
    say_warnings(notices)
    if wanted.as_json:
        checked = {key: value for key, value in vars(found).items() if key not in ("profile", "notices")}
        show_json(
            _as_json(found.profile, None, prediction, notices) | {"checked": checked | {"band_hz": band_hz}}
        )
    else:
        show(f"{title}, for a {wanted.feed_ohm:g} ohm feed. Its plates are curved.")
        _show_sizes(found.profile)
        show_prediction(prediction | {"theory": []})
        outcome = (
            f"Checked with {found.cells_per_wavelength:g} cells a wavelength: {found.directivity_dbi:.2f} "
            f"dBi, and an SWR of at most {found.worst_swr:.3f} from {format_band(*band_hz)}."
        )
        show(wrapped(f"{outcome} It {'meets' if found.met else 'FALLS SHORT of'} the brief."))
    if wanted.folder:
        plan = profile_plan(title, found.profile, wanted.feed_ohm, wanted.frequency_hz, band_hz)
        texts = {wanted.folder / "plan.toml": plan, wanted.folder / PROFILE_FILE: profile_text(found.profile)}
        for path, text in texts.items():
            write_new_plan(path, text)
        say_written([*texts, *_write_drawings(wanted, found.profile, title, True, band_hz)])
    elif not wanted.as_json:
        show()
        show(profile_text(found.profile))
        say("Add -o DIR for the plan, the profile and the templates.")
    if not found.met:
        raise typer.Exit(1)


def _band_hz(band: str | None, frequency_hz: float) -> tuple[float, float]:
    if band is None:
        return _USUAL_BAND[0] * frequency_hz, _USUAL_BAND[1] * frequency_hz
    # A comma after a unit parts the two; one between digits may be a decimal mark.
    ends = re.split(r"(?<=[A-Za-z])\s*(?:,|(?<![eE])-)|[;:]", band)
    ends = ends if len(ends) == 2 else band.split(",")
    if len(ends) != 2:
        raise InputError(f"--band takes two frequencies, like 8GHz,12GHz, and not {band!r}.")
    low_hz, high_hz = (options.quantity("--band", end, "frequency") for end in ends)
    return low_hz, high_hz


def _write_drawings(
    wanted: Wanted, profile: HornProfile, title: str, full_wave: bool, band_hz: tuple[float, float] | None
) -> list[Path]:
    from ..reports.figures.prediction import write_prediction
    from ..reports.template import write_workshop_files

    assert wanted.folder
    written = write_workshop_files(profile, wanted.folder, title)
    return written + write_prediction(
        profile, [wanted.frequency_hz], wanted.feed_ohm, wanted.folder, title, full_wave, band_hz, Waiting()
    )


def _as_json(
    profile: HornProfile, k: float | None, prediction: dict[str, Any], notices: list[Notice]
) -> dict[str, Any]:
    return asdict(profile.flat_horn) | {
        "k": k,
        "warnings": [asdict(notice) for notice in notices],
        "full_wave": prediction["full_wave"],
        "profile": [dict(zip(("z_m", "width_m", "gap_m"), point, strict=True)) for point in profile.points],
    }


def _show_sizes(profile: HornProfile) -> None:
    sizes_m = zip(_LETTERS, asdict(profile.flat_horn).items(), strict=True)
    show_table(
        [
            (letter, name.removesuffix("_m").replace("_", " "), f"{size_m * 1e3:8.2f} mm")
            for letter, (name, size_m) in sizes_m
        ]
    )
    show()


def show_prediction(prediction: dict[str, Any]) -> None:
    rows = [(row, "theory") for row in prediction["theory"]]
    solved = [(row, "full wave") for row in prediction["full_wave"] if row["directivity_dbi"] is not None]
    table = [["Frequency", *(heading for heading, _ in _COLUMNS.values()), "Model"]]
    for row, model in sorted(solved + rows, key=lambda each: each[0]["frequency_hz"]):
        cells = [
            "none" if row[key] is None else f"{row[key]:.{digits}f}" for key, (_, digits) in _COLUMNS.items()
        ]
        table.append([format_frequency(row["frequency_hz"]), *cells, model])
    show_table(table)
    if solved:
        show(wrapped(f"Directivity is on boresight. The full-wave solution leaves out {LEFT_OUT}."))


def say_written(paths: list[Path]) -> None:
    if paths:
        say(f"Wrote in {paths[0].parent}: {', '.join(path.name for path in paths)}")
