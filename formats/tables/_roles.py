"""What each column of a table is. A column is a level only on evidence, and what is left over is reported."""

import re
from typing import NamedTuple

import numpy as np

from .._assembly.cuts import distinct, grouped
from ._cells import Numbers, is_number
from ._headings import LEVEL_WORD, Tags, own_words, understand
from ._quantities import Reading, finite, hertz
from ._table import Column, Table

_JITTER_DEG = 0.5  # of an axis that stands still
_GROUP_START = re.compile(r"(.*[^\W\d].*?)[ =:]+([-+]?[\d.,]+) ?([kMG]?Hz)?")  # "Amplitude 5.0"


class Roles(NamedTuple):
    angles: list[Column]  # the swept one first
    levels: dict[Column, Column | None]  # each with its phase or its imaginary part
    match: list[Column]
    spare: list[Column]  # these may part the rows into cuts; if not, they go unread


def varies(column: Column, by: float = 0) -> bool:
    known = finite(column.values)
    return bool(known.size and np.ptp(known) > by)


def moves(column: Column) -> bool:
    return varies(column, 0 if column.heading.angle_unit == "rad" else _JITTER_DEG)


def is_setting(column: Column) -> bool:
    """A few values, each held for an equal share of the rows."""
    counts = np.unique(column.values, return_counts=True)[1]
    return bool(counts.size > 1 and counts.min() >= 3 and counts.max() <= 1.2 * counts.min() + 1)


def _is_axis(column: Column) -> bool:
    """Values that were set rather than read: evenly stepped, each about as often as the others."""
    values, counts = np.unique(finite(column.values), return_counts=True)
    steps = np.diff(values)
    is_even = steps.size and np.mean(np.abs(steps / np.median(steps) - 1) < 0.05) >= 0.8
    return bool(is_even and np.mean(counts == np.median(counts)) >= 0.8)


def _turns_one_way(column: Column) -> bool:
    steps = np.diff(finite(column.values))
    steps = steps[np.abs(steps) < 180]  # without the jump at the seam
    return bool(steps.size and max(np.mean(steps >= 0), np.mean(steps <= 0)) >= 0.97 and steps.any())


def _counts_rows(column: Column) -> bool:
    first, steps = column.values[0], np.diff(column.values)
    return bool(first in (0, 1) and steps.any() and np.all((steps == 1) | (column.values[1:] == first)))


def _is_phase(column: Column) -> bool:
    """It wraps round a turn, or swings further to both sides of zero than any level in dB."""
    known = finite(column.values)
    if known.size < 8 or np.iscomplexobj(column.values):
        return False
    low, high = known.min(), known.max()
    if -180.01 <= low < -45 and 90 < high <= 180.01:
        return True
    turn = 360 if low >= 0 and high <= 360.01 else 2 * np.pi if max(-low, high) <= np.pi + 0.01 else np.inf
    return bool(not column.heading.role and np.abs(np.diff(known)).max() > 0.7 * turn)


def _is_side_figure(column: Column, level: Column) -> bool:
    """A deviation, which grows as the level sinks; or unexplained scatter, or dB beside dBm or dBi."""
    heading, both = column.heading, np.isfinite(column.values + level.values)
    if column is level or heading.tags != Tags() or heading.level_unit == "dbi" or both.sum() < 5:
        return False
    own, other = column.values[both].real, level.values[both].real
    few_db = np.ptp(other) / 3
    is_spread = own.min() >= 0 > other.min() and own.max() < few_db and np.corrcoef(own, other)[0, 1] < -0.4
    is_scatter = own.size > 12 and np.ptp(own) < few_db and np.var(np.diff(own)) > np.var(own)
    is_relative = heading.level_unit == "db" and level.heading.level_unit in ("dbm", "dbi")
    is_explained = heading.term or heading.component or LEVEL_WORD.search(heading.words)
    return bool(is_spread or ((is_scatter or is_relative) and not is_explained))


def heading_number(column: Column) -> tuple[float, str] | None:
    """The value and unit of a heading that is only a number, as along the top of a grid."""
    read = Numbers(None).read(column.text, "In the top row") if is_number(column.text) else None
    return (read[0].real, read[1]) if read else None


def pattern_roles(table: Table, frequency: Column | None, reading: Reading) -> Roles:
    level = table.chosen(reading.options.level_column, "level_column")
    phase = table.chosen(reading.options.phase_column, "phase_column")
    angles = _angles(table, [frequency, level, phase], reading)
    free = [column for column in table.numeric() if column not in (frequency, level, phase, *angles)]
    _read_top_numbers(free, angles[0], table, reading)
    # Components come in company, and "E" and "H" are none among "A" to "H".
    company = [c.heading.component for c in free if c.heading.component or (c.text and not c.heading.role)]
    lettered = len(company) > 1 and (all(company) or not set(company) <= {"E", "V", "H", None})
    found = grouped(free, lambda column: _quantity(column, lettered, reading))
    levels = [level] if level else _levels(found, table, reading)
    if level and (shown := _quantity(level, lettered, reading)) in ("phase", "spread", "match"):
        reading.warn("level_doubt", f"{level} looks like a {shown}. If it is, the figures mean nothing.")
    pairs = partners(table, levels, reading)
    # Another form of a level that was read is no loss, nor is another level beside the chosen one.
    names, best = {"", *(own_words(column.text) for column in levels)}, min(map(rank, levels))
    forms = [c for c in found["level"] if level or (own_words(c.text) in names and rank(c) > best)]
    done = {frequency, *angles, *levels, *pairs.values(), *found["match"], *forms, *found["imaginary"]}
    return Roles(angles, pairs, found["match"], [column for column in table.columns if column not in done])


def _quantity(column: Column, lettered: bool, reading: Reading) -> str:
    """What a column holds, by its heading and then by its values; "" where neither shows it."""
    heading = column.heading
    if heading.is_match and heading.term != (reading.options.parameter or "") and heading.words != "rho":
        return "match"
    if heading.role not in ("level", "angle", ""):
        return "level" if heading.role == "real" else heading.role
    if _is_phase(column):
        return "phase"
    is_shown = heading.tags != Tags() or (lettered and heading.component) or np.iscomplexobj(column.values)
    return "level" if is_shown else _by_values(column)


def _by_values(column: Column) -> str:
    is_steady = not (varies(column) or column.heading.axis or heading_number(column))
    if column.heading.role == "level":
        return "steady level" if is_steady else "level"
    if is_steady or _counts_rows(column):
        return "constant" if is_steady else "count"
    return "setting" if column.text and is_setting(column) else ""


def _angles(table: Table, taken: list[Column | None], reading: Reading) -> list[Column]:
    chosen = table.chosen(reading.options.angle_column, "angle_column")
    headed = [column for column in table.numeric("angle") if column not in (*taken, chosen)]
    if not table.numeric("level", "real", ""):  # "Angle, Azimuth, Elevation" heads two cuts
        headed = [column for column in headed if _is_axis(column) or not varies(column)] or headed[:1]
    # A second "Angle" may be the phase of the level before it.
    headed[1:] = [c for c in headed[1:] if c.heading.axis != "angle" or _turns_one_way(c) or not _is_phase(c)]
    headed.sort(key=lambda column: (not moves(column), -distinct(finite(column.values)).size))
    if chosen or (headed and (varies(headed[0]) or table.numeric("level"))):
        return [chosen, *headed] if chosen else headed
    unheaded = [column for column in table.numeric("") if column not in taken and varies(column)]
    return [_unheaded_angle(unheaded, table, reading), *headed]


def _unheaded_angle(columns: list[Column], table: Table, reading: Reading) -> Column:
    found = list(filter(_is_axis, columns)) or list(filter(_turns_one_way, columns))
    if len(found) == 2 and len(columns) > 2 and _counts_rows(found[0]) and not is_setting(found[1]):
        found = found[1:]
    if len(found) != 1:
        raise table.ask(
            f"nothing shows which of its columns ({table.listing()}) is the angle. Give --angle-column and "
            "--level-column, or for a sweep --frequency-column; or add headings."
        )
    values, number = distinct(finite(found[0].values)), found[0].number
    low, span, step = values[0], np.ptp(values), np.median(np.diff(values))
    is_like_a_band = low > 0 and (span < 80 or values[-1] > 725 or (low > 2 * step and span < 330))
    if is_like_a_band and not reading.options.angle_unit:
        doubt = f"{found[0]} runs from {low:g} to {values[-1]:g}, so it could be an angle or a frequency."
        advice = f"Give --angle-column {number}, or --frequency-column {number} with --frequency-unit."
        raise table.ask(f"{doubt} {advice}", found)
    return found[0]


def _read_top_numbers(columns: list[Column], angle: Column, table: Table, reading: Reading) -> None:
    """Numbers as headings are frequencies, or the other angle. "Amplitude 5.0" also heads "5.5" after it."""
    groups, group, title = {}, "", " ".join(table.titles[-1:])
    for column, following in zip(columns, [*columns[1:], None], strict=False):
        if following and heading_number(following) and (start := _GROUP_START.fullmatch(column.text)):
            group, column.text, title = start[1], start[2], start[3] or title
        if (number := heading_number(column)) and number[1] != "hz":
            groups[column] = group, *number
    if not groups:
        return
    names, values, units = zip(*groups.values(), strict=True)
    tags = _top_tags(np.array(values), units[0], angle, title, reading)
    for column, name, tag in zip(groups, names, tags, strict=True):
        column.text = f"{name} {tag}".strip()
        vars(column).pop("heading", None)


def _top_tags(values: np.ndarray, unit: str, angle: Column, title: str, reading: Reading) -> list[str]:
    corner, is_angle = angle.heading, unit == "deg" or values.min() <= 0
    other = {"theta": "phi", "phi": "theta"}.get(corner.axis or "")
    if other and (other in corner.words or is_angle):
        unit = unit or reading.options.angle_unit or corner.angle_unit or "deg"
        return [f"{other}={value:.6f} {unit}" for value in values]
    if is_angle:
        return [f"{value:g} {unit}" for value in values]
    values = hertz(values, corner.frequency_unit or understand(title).frequency_unit, "the top row", reading)
    return [f"{hz:.3f} Hz" for hz in values]


def _levels(found: dict[object, list[Column]], table: Table, reading: Reading) -> list[Column]:
    columns = _of_one_path(found["level"], reading) or found[""] or found["steady level"] or found["setting"]
    if found["phase"] and not columns:
        raise reading.error(f"{found['phase'][0]} holds a phase, and no column a level. Export that too.")
    if not (columns := columns or found["constant"][-1:]):
        raise table.ask(f"none of its columns ({table.listing()}) shows a level. Give --level-column.")
    widest = max(columns, key=lambda each: np.ptp(known) if (known := finite(each.values)).size else 0)
    columns = [each for each in columns if not _is_side_figure(each, widest)]
    if columns[0] in found[""]:
        _check_unheaded(columns, found["phase"], table, reading)
        return columns
    keys = {column: (column.heading.tags, column.heading.component) for column in columns}
    best = {keys[column]: rank(column) for column in sorted(columns, key=rank, reverse=True)}
    return [column for column in columns if rank(column) == best[keys[column]]]


def rank(column: Column) -> int:
    """Of several forms of one quantity, the one with the lowest rank says the most."""
    heading = column.heading
    if heading.role != "level":
        return {"real": 3 if heading.component else 0, "swr": 3}.get(heading.role, 4)
    is_derived = re.search(r"norm|\b(?:(?:min|max)(?:imum)?|median|p\d\d)\b", heading.words)
    return (1 if (heading.level_unit or "").startswith("db") else 4) + bool(is_derived)


def _of_one_path(columns: list[Column], reading: Reading) -> list[Column]:
    wanted, terms = reading.options.parameter, {column.heading.term or "" for column in columns} - {""}
    if wanted and terms and wanted not in terms:
        raise reading.ask(f"it has no column for {wanted}. Check --parameter.", parameter=sorted(terms))
    wanted = wanted or ("S21" if terms == {"S21", "S12"} else None)
    return [column for column in columns if not wanted or column.heading.term in (wanted, None)]


def _check_unheaded(columns: list[Column], phases: list[Column], table: Table, reading: Reading) -> None:
    """Columns that no heading calls levels are all levels only if they are alike."""
    is_bare = not columns[0].text
    top_row = np.array([column.values[0].real for column in columns])
    if is_bare and top_row.size > 2 and np.all(np.diff(top_row) > 0) and top_row[0] >= 0:
        message = "its first row could be frequencies or angles rather than levels. Write a heading such as"
        raise reading.error(f"{message} 'angle / frequency (GHz)' in the first cell, or name each column.")
    in_db = {bool(finite(column.values).min(initial=0) < -2) for column in columns}
    needs_scale = in_db != {True} and not reading.options.scale
    is_mixed = len(columns) > 1 and (needs_scale or any(map(is_setting, columns)))
    if len(in_db) > 1 or (is_bare and (is_mixed or (phases and not reading.options.phase_column))):
        doubt = f"several columns could hold the level ({table.listing()})."
        scale = ", --scale unless it is in dB" if needs_scale else ""
        advice = f"Give --level-column{scale}, and --phase-column or --frequency-column if it has them"
        raise table.ask(f"{doubt} {advice}; or add headings.", columns)
    if is_bare and len(columns) > 1:
        message = "its columns have no headings, so each was read as a cut of its own."
        reading.warn("columns_unnamed", f"{message} If one is something else, give --level-column.")


def partners(table: Table, columns: list[Column], reading: Reading) -> dict[Column, Column | None]:
    """Each level's phase column, and each real part's imaginary part."""
    if named := table.chosen(reading.options.phase_column, "phase_column"):
        if len(columns) > 1:
            raise table.ask("several columns hold levels, so give --level-column too.", columns)
        return dict.fromkeys(columns, named)

    def kind(column: Column, role: str) -> tuple[object, ...]:
        return role, column.heading.tags, column.heading.term, column.heading.component

    free = grouped(table.numeric("phase", "imaginary"), lambda column: kind(column, column.heading.role))
    by_number = {column.number: column for column in table.numeric()}
    pairs: dict[Column, Column | None] = {}
    for column in columns:
        role = "imaginary" if column.heading.role == "real" else "phase"
        alike, after = free[kind(column, role)], by_number.get(column.number + 1)
        follows = after is not None and (after in alike or (not alike and _may_follow(after, column, role)))
        alike = alike or (free[role, Tags(), None, None] if len(columns) == 1 else [])
        pairs[column] = after if follows else alike[0] if len(alike) == 1 else None
        if role == "imaginary" and not pairs[column]:
            raise reading.error(f"{column} is a real part with no imaginary part. Add that column.")
    return pairs


def _may_follow(after: Column, column: Column, role: str) -> bool:
    if not after.text:
        return role == "phase" and bool(column.text) and _is_phase(after)
    return after.heading.role == role and after.heading.term in (None, column.heading.term)


def report_unread(columns: list[Column], reading: Reading) -> None:
    """Settings that stand still, row numbers and clocks are no loss."""
    lost = [each for each in columns if not each.labels and each.heading.role != "count"]
    if lost := [column for column in lost if varies(column) and not _counts_rows(column)]:
        names = ", ".join(map(str, lost[:6])) + (f" and {len(lost) - 6} more" if len(lost) > 6 else "")
        advice = "" if all(each.heading.role for each in lost) else " If one holds levels, give it a unit."
        reading.warn("columns_not_read", f"no pattern or match was read from {names}.{advice}")
