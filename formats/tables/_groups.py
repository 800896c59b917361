"""Which rows and columns of a table make separate cuts, and what each is called."""

import re
from collections import defaultdict

import numpy as np

from ...records.arrays import Values
from .._assembly.cuts import plane_letter
from .._writing import one_line
from . import _axes
from ._headings import Tags, understand
from ._quantities import Reading, Series
from ._table import Column, Table

_MOST_GROUPS = 1000


def filled(values: Values) -> Values:
    """A setting that is written only where it changes, as in merged cells, holds for the rows below."""
    blank = np.isnan(values)
    if blank.mean() <= 0.5 or blank[0]:
        return values
    return values[np.maximum.accumulate(np.where(blank, 0, np.arange(values.size)))]


def variables(column: Column) -> str:
    """HFSS lists the design's own variables in each heading."""
    return " ".join(re.findall(r"\S+='[^']*'", column.heading.words))


def series_names(series: list[Series]) -> list[str]:
    """A name for each column that its frequency, plane and polarisation do not tell from another."""
    alike = defaultdict(list)
    for one in series:
        alike[one.column.heading.tags].append(one.column)
    names = {}
    for tags, columns in alike.items():
        for column in columns if len(columns) > 1 else ():
            text = column.heading.words if tags != Tags() else column.text
            name = (
                variables(column) or re.sub(r"(?i)[ _]*[(\[]? ?(?<![a-z])db[imd]? ?[)\]]?$", "", text).strip()
            )
            is_own = name and sum(other.text == column.text for other in columns[:50]) <= 1
            names[column] = name[:60] if is_own else f"column {column.number}"
    letters = {
        column: re.sub(r"(?i)^(?:gain|level|s21)[ _]|[ _](?:gain|level|s21)$", "", name).upper()
        for column, name in names.items()
    }
    if set(letters.values()) in ({"E", "H"}, {"V", "H"}):
        names = letters
    return [names.get(one.column, "") for one in series]


def _repeats(keys: list[Values]) -> int:
    code = np.zeros(keys[0].size, np.int64)
    for key in keys:
        values, places = np.unique(key, return_inverse=True)
        code = np.unique(code * values.size + places, return_inverse=True)[1]
    return int(code.size - code.max() - 1)


def row_groups(
    table: Table, settings: list[Column], used: list[Column | None], keys: list[Values], reading: Reading
) -> list[tuple[Values | slice, str, str, str]]:
    """The rows of each cut, with its plane, its polarisation and any other setting that sets it apart."""
    taken = set(used)
    free = [column for column in table.columns if column not in taken]
    for column in free:
        if column.labels:
            same = {label.casefold(): code for code, label in reversed(list(enumerate(column.labels)))}
            codes = np.array([same[label.casefold()] if label else np.nan for label in column.labels])
            column.values = np.nan_to_num(filled(codes[column.values]), nan=same.get("", 0)).astype(int)
    parting = [column for column in free if column.heading.role in ("plane", "polarisation")]
    for column in settings + [
        c for c in free if c not in parting and c.heading.role not in ("phase", "imaginary", "other")
    ]:
        counts = np.unique(column.values, return_counts=True)[1]
        if (
            1 < counts.size <= _MOST_GROUPS
            and np.median(counts) >= 3
            and (column.labels or column in settings or _axes.is_setting(column))
        ):
            so_far = keys + [other.values for other in parting]
            before = _repeats(so_far)
            if before > 0.2 * column.values.size and _repeats([*so_far, column.values]) < 0.6 * before:
                parting.append(column)
    for column in settings:
        if column not in parting:
            reading.warn(
                "second_angle_varies",
                f"{column} varies too, and was left out. --angle-column chooses the angle.",
            )
    if not parting:
        return [(slice(None), "", "", "")]
    reading.say(f"a cut for each {' and '.join(map(str, parting))}")
    table_of_keys = np.nan_to_num(np.column_stack([column.values.real for column in parting]))
    _, firsts, places = np.unique(table_of_keys, axis=0, return_index=True, return_inverse=True)
    if firsts.size > _MOST_GROUPS:
        raise reading.error(
            f"{parting[0]} parts it into {firsts.size} cuts. Export fewer, or remove that column."
        )
    return [(np.flatnonzero(places == places[row]), *_names_at(parting, row)) for row in np.sort(firsts)]


def _names_at(columns: list[Column], row: int) -> tuple[str, str, str]:
    plane, polarisation, settings = "", "", []
    for column in columns:
        value, role = column.values[row], column.heading.role
        label = one_line(column.labels[value][:60]) if column.labels else f"{value.real:g}"
        tags = understand(label).tags
        if role == "polarisation" or (tags.polarisation and not tags.plane):
            polarisation = tags.polarisation or label
        elif column.labels and (role == "plane" or tags.plane or plane_letter(label) in ("E", "H")):
            plane, polarisation = tags.plane or plane_letter(label), tags.polarisation or polarisation
        else:
            name = re.sub(r"\s*[(\[].*", "", column.text)[:40] or f"column {column.number}"
            settings.append(label if column.labels else f"{name}={label}")
    return plane, polarisation, " ".join(settings)
