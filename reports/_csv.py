"""Rows of results as a CSV file."""

import csv
from pathlib import Path
from typing import Any

from ..results._summary import plain


def write_rows(rows: list[dict[str, Any]], path: Path, comment: str = "") -> None:
    """Only columns of numbers and flags are kept, so nothing in it can be taken for a formula."""
    rows = plain(rows)
    keys = [key for key in rows[0] if any(isinstance(row[key], int | float) for row in rows)]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerows([[f"# {comment}"], keys] if comment else [keys])
        for row in rows:
            writer.writerow(
                "" if row[key] is None else format(row[key], ".12g" if key == "frequency_hz" else ".6g")
                for key in keys
            )
