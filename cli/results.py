"""The end of every command that analyses: write the report, print the result, set the exit status."""

from collections.abc import Collection
from pathlib import Path

import typer

from ..records.notice import Notice
from ..results.pipeline import Results
from .output import say, say_warnings, show, show_json, show_table, wrapped


def present(
    results: Results, folder: Path | None, as_json: bool, already_said: Collection[Notice] = ()
) -> None:
    if not as_json:
        show()
        for headline in results.headlines():
            show(wrapped(headline))
        headings, rows = results.table()
        if rows:
            show()
            show_table([headings, *rows])
        show()
    say_warnings(notice for notice in results.notices if notice not in already_said)
    if folder:
        from ..reports.report import write_report

        say("Writing the report")
        (say if as_json else show)(f"Report: {write_report(results, folder)}")
    if as_json:
        show_json(results.summary())
    if not results.passed:
        raise typer.Exit(1)
