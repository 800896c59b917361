"""Write a report folder. docs/results.md lists its files."""

import json
from pathlib import Path

from ..formats._spheres._writing import field_csv
from ..formats.export import write_cut_csv, write_sweep_csv, write_touchstone
from ..results._summary import across_the_band
from ..results._summary.provenance import file_facts, gate_in_words
from ..results.pipeline import Results
from ._csv import write_rows
from ._folder import file_stem, publishing
from .document._files import write_document
from .document._sections import compose
from .viewer import viewer_data

__all__ = ["write_report"]


def write_report(results: Results, folder: Path, *, pdf: bool = True) -> Path:
    """Returns the path of report.html. An earlier report is replaced; any other file is left alone."""
    folder, document = Path(folder), compose(results)
    with publishing(folder, "report", _inputs(results)) as (scratch, _):
        _write_data(results, scratch)
        _write_tables(results, scratch / "tables", document.stamp)
        labels = [cut.label for cut in results.reference.cuts] if results.reference else []
        write_document(document, viewer_data(results), scratch, "report", labels=labels, pdf=pdf)
        (scratch / "summary.json").write_text(
            json.dumps(results.summary(), indent=2, allow_nan=False) + "\n", "utf-8"
        )
    return folder / "report.html"


def _inputs(results: Results) -> set[str]:
    """A file of the last report may itself have been analysed."""
    datasets = [results.measurement.dataset, *([results.reference] if results.reference else [])]
    return {each.source for one in datasets for kind in (one.sweeps, one.cuts, one.fields) for each in kind}


def _write_data(results: Results, folder: Path) -> None:
    facts = file_facts(results)
    taken: set[str] = set()
    for result in (each for each in results.sweeps if each.measured):
        stem = file_stem("swr" if len(results.sweeps) == 1 else f"swr {result.name}", taken)
        write_sweep_csv(result.sweep, folder / f"{stem}.csv", facts)
        if result.sweep.has_phase:
            write_touchstone(result.sweep, folder / f"{stem}.s1p", facts)
    for sphere in (each for each in results.spheres if each.field.has_phase and each.shown):
        shown = sphere.field.at_columns(sorted(sphere.shown))  # `export` writes every frequency
        (folder / f"{file_stem(sphere.name, taken)}.csv").write_bytes(field_csv(shown, facts))
    for cut in results.cuts + [each.cross for each in results.cross_polar]:
        write_cut_csv(cut.measured, folder / f"{file_stem(f'cut {cut.name}', taken)}.csv", facts)
        if cut.gated:
            write_cut_csv(
                cut.gated.cut,
                folder / f"{file_stem(f'cut {cut.name} gated', taken)}.csv",
                facts | {"Time gate": gate_in_words(cut.gated.gate)},
            )


def _write_tables(results: Results, folder: Path, stamp: str) -> None:
    folder.mkdir()
    taken: set[str] = set()
    for name, rows in across_the_band(results).items():
        write_rows(rows, folder / f"{file_stem(name, taken)}.csv", f"{stamp} data" if stamp else "")
