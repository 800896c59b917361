"""What the worker process does with finished data. Its working directory is the console's folder."""

import json
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...formats.options import CHOICES, Question, ReadOptions
from ...procedures.readout.sources import read_sources
from ...records.errors import InputError
from ...records.store.format import is_run
from ...records.store.reader import RunReader
from ...records.units import parse_frequency
from ...reports._folder import file_stem
from .._errors import Forbidden, NotFound
from .._guards.paths import inside
from .._guards.plans import refusals

if TYPE_CHECKING:
    from ...results._side_by_side.compared import Compared
    from ...results.pipeline import Results

REPORTS = "reports"  # the folder for those of files; a run's report lies in the run
REPORT_FILES = ("report.html", "report.pdf", "summary.json")
COMPARISON_FILES = ("comparison.html", "comparison.pdf", "comparison.json")
# With their choices. The two that a file most often leaves out come first.
_READING_OPTIONS = {
    name: CHOICES.get(name, ())
    for name in ("frequency_hz", "plane", *(each.name for each in fields(ReadOptions)))
}


@dataclass(frozen=True)
class Source:
    """A run, a file or a folder of files. `options` are the fields of ReadOptions, such as angle_unit."""

    path: str
    options: dict[str, str] = field(default_factory=dict)


class SourceQuestion(Question):
    path = ""


def results_as_json(folder: Path, sources: list[Source]) -> bytes:
    """Encoded here, so that the server's own process has only to pass it on."""
    from ...reports.viewer import viewer_data
    from ...results._side_by_side.compared import compare

    every = [_analysed(folder, source) for source in sources]
    described = [
        {
            "path": source.path,
            "read_as": results.measurement.dataset.read_as,
            "reading_options": {} if results.measurement.run else _READING_OPTIONS,
            **_described(results),
        }
        for source, results in zip(sources, every, strict=True)
    ]
    comparison = _described(compare(*every)) if len(every) > 1 else None
    content = {"results": described, "comparison": comparison, "viewer": viewer_data(*every)}
    return json.dumps(content, allow_nan=False).encode()


def _described(results: "Results | Compared") -> dict[str, Any]:
    return {
        "headlines": results.headlines(),
        "table": dict(zip(("headings", "rows"), results.table(), strict=True)),
        "warnings": [asdict(notice) for notice in results.notices],
        "summary": results.summary(),
    }


def write_report_of(folder: Path, source: Source) -> dict[str, Any]:
    path = inside(folder, source.path).relative_to(folder)
    is_run_folder = is_run(folder / path) and (folder / path).is_dir()
    target = (path if is_run_folder else REPORTS / path).as_posix()
    results = _analysed(folder, source)
    results.report(inside(folder, target))
    return {"passed": results.passed, "files": {name: f"{target}/{name}" for name in REPORT_FILES}}


def write_comparison_of(folder: Path, sources: list[Source]) -> dict[str, Any]:
    from ...results._side_by_side.compared import compare

    compared = compare(*(_analysed(folder, source) for source in sources))
    target = f"{REPORTS}/{file_stem(compared.title, set())}"
    compared.report(inside(folder, target))
    return {"files": {name: f"{target}/{name}" for name in COMPARISON_FILES}}


def _analysed(folder: Path, source: Source) -> "Results":
    from ...results.pipeline import analyse

    path = inside(folder, source.path)
    if not path.exists():
        raise NotFound(f"There is no {source.path} in {folder}.")
    if is_run(path):
        check_stored_plan(folder, path)
    try:
        measurement = read_sources([(path.relative_to(folder), _read_options(source.options))])
    except Question as question:
        asked = SourceQuestion(question.args[0], question.options)
        asked.path = source.path
        raise asked from None
    return analyse(measurement)


def check_stored_plan(folder: Path, run: Path) -> None:
    """A run stores its horn's profile as points. One made elsewhere could name a file in their place."""
    with RunReader(run) as reader:
        keys = reader.fact("plan") or {}
    for key, reason in refusals(keys, folder):
        if key == "horn.profile":  # the other keys are not used again on reading
            raise Forbidden(reason)


def _read_options(options: dict[str, str]) -> ReadOptions:
    known = list(_READING_OPTIONS)
    given: dict[str, Any] = {name: value for name, value in options.items() if value.strip()}
    if unknown := given.keys() - set(known):
        raise InputError(f"There is no reading option {min(unknown)}. They are {', '.join(known)}.")
    if "frequency_hz" in given:
        given["frequency_hz"] = parse_frequency(given["frequency_hz"])
    return ReadOptions(**given)
