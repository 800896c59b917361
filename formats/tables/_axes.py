"""Which columns of a table are its angles and which its levels."""

import re

import numpy as np

from .._assembly.cuts import distinct
from ._cells import Numbers, is_number
from ._headings import Tags
from ._quantities import Reading, finite, looks_like_phase
from ._table import Column, Table

_PARTIAL = re.compile(r"\b(?:vert|hor|major|minor)")  # NEC's parts of the total gain
_JITTER_DEG = 0.5  # of an axis that stands still


def moves(column: Column) -> bool:
    known = finite(column.values)
    return bool(known.size and np.ptp(known) > (0 if column.heading.angle_unit == "rad" else _JITTER_DEG))


def varies(column: Column) -> bool:
    known = finite(column.values)
    return bool(known.size and known.min() != known.max())


def is_axis(column: Column) -> bool:
    """Values that were set rather than read: evenly stepped, each about as often as the others."""
    known = finite(column.values)
    values, counts = np.unique(known, return_counts=True)
    if values.size < 2:
        return False
    steps = np.diff(values)
    even = np.mean(np.abs(steps / np.median(steps) - 1) < 0.05) >= 0.8
    return bool(even and np.mean(counts == np.median(counts)) >= 0.8)


def is_setting(column: Column) -> bool:
    """A few values, each held for an equal share of the rows."""
    counts = np.unique(column.values, return_counts=True)[1]
    return bool(counts.size > 1 and counts.min() >= 3 and counts.max() <= 1.2 * counts.min() + 1)


def _turns_one_way(column: Column) -> bool:
    steps = np.diff(finite(column.values))
    steps = steps[np.abs(steps) < 180]  # without the jump at the seam
    return bool(steps.size and max(np.mean(steps >= 0), np.mean(steps <= 0)) >= 0.97 and steps.any())


def _counts_rows(column: Column) -> bool:
    return bool(column.values[0] in (0, 1) and np.all(np.diff(column.values) == 1))


def heading_number(column: Column) -> tuple[float, str] | None:
    """The value and unit of a heading that is only a number, as along the top of a grid."""
    read = Numbers(None).read(column.text, "In the top row") if is_number(column.text) else None
    return (read[0].real, read[1]) if read else None


def named_columns(table: Table, reading: Reading) -> tuple[Column | None, Column | None]:
    """The level and the phase, where the user has said."""
    level = table.chosen(reading.options.level_column, "--level-column")
    return level, table.chosen(reading.options.phase_column, "--phase-column")


def angle_columns(table: Table, frequency: Column | None, reading: Reading) -> list[Column]:
    """The swept one first."""
    chosen = table.chosen(reading.options.angle_column, "--angle-column")
    taken = [frequency, chosen, *named_columns(table, reading)]
    headed = [column for column in table.numeric("angle") if column not in taken]
    if not table.numeric("level", "real", ""):  # "Angle, Azimuth, Elevation" heads two cuts
        headed = [column for column in headed if is_axis(column) or not varies(column)] or headed[:1]
    headed.sort(key=lambda column: (not moves(column), -distinct(finite(column.values)).size))
    if chosen:
        return [chosen, *headed]
    if headed and (varies(headed[0]) or table.numeric("level")):
        return headed
    return [_guess_angle(table, frequency, reading), *headed]


def _guess_angle(table: Table, frequency: Column | None, reading: Reading) -> Column:
    """For a table whose headings do not say."""
    taken = [frequency, *named_columns(table, reading)]
    columns = [column for column in table.numeric("") if column not in taken and varies(column)]
    found = [column for column in columns if is_axis(column)] or [
        column for column in columns if _turns_one_way(column)
    ]
    if len(found) == 2 and len(columns) > 2 and _counts_rows(found[0]) and not is_setting(found[1]):
        found = found[1:]
    if len(found) != 1:
        raise reading.error(
            f"nothing shows which of its columns ({table.listing()}) is the angle. Give --angle-column and "
            "--level-column, or for a sweep --frequency-column; or add headings."
        )
    values = distinct(finite(found[0].values))
    low, span, step = values[0], np.ptp(values), np.median(np.diff(values))
    if (
        low > 0
        and not reading.options.angle_unit
        and (span < 80 or values[-1] > 725 or (low > 2 * step and span < 330))
    ):
        raise reading.error(
            f"{found[0]} runs from {low:g} to {values[-1]:g}, so it could be an angle or a frequency. Give "
            f"--angle-column {found[0].number}, "
            f"or --frequency-column {found[0].number} with --frequency-unit."
        )
    return found[0]


def level_columns(table: Table, taken: list[Column], reading: Reading) -> list[Column]:
    chosen, phase = named_columns(table, reading)
    if chosen:
        return [chosen]
    free = [column for column in table.numeric() if column not in taken and column is not phase]
    headed = [
        column
        for column in free
        if column.heading.role in ("level", "real")
        or (not column.heading.role and (column.heading.tags != Tags() or np.iscomplexobj(column.values)))
    ]
    if headed:
        kept = set(_fullest(headed, reading))
        rest = [c for c in free if c not in kept and c.text and c.heading.role in ("", "level") and varies(c)]
        if rest:
            reading.say(f"not used: {', '.join(map(str, rest[:4]))} (--level-column chooses one)")
        return [column for column in headed if column in kept]
    unknown = [column for column in free if column.heading.role in ("", "angle")]
    if len(unknown) > 1 and not all(heading_number(column) for column in unknown):
        unknown = [column for column in unknown if varies(column) and not _counts_rows(column)] or unknown
        unknown = [column for column in unknown if not (column.text and is_setting(column))] or unknown
        if len(unknown) > 1:
            _check_all_are_levels(unknown, table, reading)
    if not unknown:
        raise reading.error(f"none of its columns ({table.listing()}) holds a level. Give --level-column.")
    return unknown


def _check_all_are_levels(columns: list[Column], table: Table, reading: Reading) -> None:
    top_row = np.array([column.values[0].real for column in columns])
    has_numbers_on_top = (
        not columns[0].text and top_row.size > 2 and np.all(np.diff(top_row) > 0) and top_row[0] >= 0
    )
    if has_numbers_on_top:
        raise reading.error(
            "its first row could be frequencies or angles rather than levels. Write a heading such as "
            "'angle / frequency (GHz)' in the first cell, or give --level-column."
        )
    in_db = [reading.options.scale or finite(column.values).min(initial=0) < -2 for column in columns]
    if not all(in_db) or any(looks_like_phase(column) or is_setting(column) for column in columns):
        raise reading.error(
            f"several columns could hold the level ({table.listing()}). Give --level-column, and "
            "--phase-column or --frequency-column if it has them; or add headings."
        )
    if not columns[0].text:
        reading.warn(
            "columns_unnamed",
            "its columns have no headings, so each was read as a cut of its own. If one is something else, "
            "give --level-column and --phase-column.",
        )


def _fullest(columns: list[Column], reading: Reading) -> list[Column]:
    """Without the columns that say the same in another form, and without reflections."""
    wanted = reading.options.parameter
    terms = {column.heading.term for column in columns} - {None}
    if wanted and terms and wanted not in terms:
        raise reading.error(f"it has no column for {wanted}. Check --parameter.")
    passing = {term for term in terms if term and term[1:2] != term[2:3]}
    keep = (
        {wanted}
        if wanted and terms
        else {"S21"}
        if passing <= {"S21", "S12"} and "S21" in passing
        else passing
    )
    columns = [column for column in columns if not keep or column.heading.term in (*keep, None)]

    if any(column.heading.component == "total" for column in columns):
        columns = [column for column in columns if not _PARTIAL.search(column.heading.words)]

    def rank(column: Column) -> int:
        heading = column.heading
        if heading.role == "real":
            return 3 if heading.component else 0
        return (1 if (heading.level_unit or "").startswith("db") else 4) + ("norm" in heading.words)

    best: dict[object, int] = {}
    for column in columns:
        key = column.heading.tags, column.heading.component
        best[key] = min(best.get(key, 9), rank(column))
    return [
        column for column in columns if rank(column) == best[column.heading.tags, column.heading.component]
    ]
