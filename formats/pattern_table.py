"""Tables of angle and level, long or wide: turntable logs, HFSS reports, POSTFEKO graphs and our own CSV."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from antrange.formats import _axes
from antrange.formats._cuts import UNNAMED, Trace, build_cuts, distinct, plane_letter
from antrange.formats._directions import Field, covers_surface, from_fields, theta_share
from antrange.formats._headings import Tags, tags_in
from antrange.formats._quantities import Reading, Series, degrees, finite, hertz, read_series
from antrange.formats._table import Column, Table
from antrange.formats.sweep_table import frequencies, frequency_column
from antrange.records.arrays import Floats, Values
from antrange.records.data import Dataset

_MOST_GROUPS = 1000


@dataclass(eq=False)
class _Part:
    """One level column's rows for one setting."""

    trace: Trace
    theta_deg: Floats | None = None  # both or neither
    phi_deg: Floats | None = None
    share: Floats | None = None
    title: str = ""


def is_pattern(table: Table, reading: Reading) -> bool:
    if reading.options.angle_column is not None or any(map(_axes.varies, table.numeric("angle"))):
        return True
    frequency = frequency_column(table, reading)
    if frequency is None:
        return not table.numeric("swr") and not any(c.heading.term == "S11" for c in table.numeric())
    if _angles_along_top(table, frequency):
        return True
    known = finite(frequency.values)
    is_cut = any(line.startswith("# antrange cut") for line in table.titles[:1])
    return is_cut or (distinct(known).size <= known.size / 3 and not table.numeric("swr"))


def _angles_along_top(table: Table, frequency: Column) -> bool:
    others = [column for column in table.numeric() if column is not frequency]
    return len(others) > 2 and all(map(_axes.heading_number, others))


def read(tables: list[Table], reading: Reading) -> Dataset:
    parts = [part for table in tables for part in _parts(table, reading)]
    if len(tables) > 1:
        _name_blocks(parts)
    planes = {part.trace.plane for part in parts}
    if "V" in planes:  # beside V, H is horizontal
        for part in parts:
            part.trace.plane = {"V": "vertical", "H": "horizontal"}.get(part.trace.plane, part.trace.plane)
    if len(names := {part.trace.polarisation for part in parts}) == 1 and names != {"cross"}:
        for part in parts:
            part.trace.polarisation = "co"
    fields = _fields([part for part in parts if part.theta_deg is not None], reading)
    dataset = from_fields(fields, reading) if fields else Dataset()
    dataset.cuts += build_cuts([part.trace for part in parts if part.theta_deg is None], reading)
    return dataset


def _name_blocks(parts: list[_Part]) -> None:
    """Blocks that go over the same angles under different titles are different cuts."""
    alike = defaultdict(list)
    for part in parts:
        trace = part.trace
        if part.theta_deg is None and trace.angle_deg.size:
            alike[trace.plane, trace.polarisation, str(np.ravel(trace.frequency_hz)[0])].append(part)
    for group in alike.values():
        overlap = (
            len(group) > 1 and np.intersect1d(group[0].trace.angle_deg, group[1].trace.angle_deg).size > 2
        )
        if overlap and len({part.title for part in group}) == len(group):
            for part in group:
                part.trace.plane = plane_letter(part.title) or part.trace.plane


def _filled(values: Values) -> Values:
    """A setting that is written only where it changes, as in merged cells, holds for the rows below."""
    blank = np.isnan(values)
    if blank.mean() <= 0.5 or blank[0]:
        return values
    return values[np.maximum.accumulate(np.where(blank, 0, np.arange(values.size)))]


def _angle_columns(table: Table, frequency: Column | None, reading: Reading) -> list[Column]:
    """The swept one first."""
    options = reading.options
    chosen = table.chosen(options.angle_column, "--angle-column")
    named = (frequency, chosen, table.chosen(options.level_column, "--level-column"))
    headed = [
        c
        for c in table.numeric("angle")
        if c not in (*named, table.chosen(options.phase_column, "--phase-column"))
    ]
    if not table.numeric("level", "real", "") and headed:  # "Angle, Azimuth, Elevation" heads two cuts
        headed = [column for column in headed if _axes.is_axis(column) or not _axes.varies(column)] or headed[
            :1
        ]
    headed.sort(key=lambda column: -distinct(finite(column.values)).size)
    if chosen:
        return [chosen, *headed]
    return (
        headed
        if headed and (_axes.varies(headed[0]) or table.numeric("level"))
        else [_axes.guess_angle(table, frequency, reading), *headed]
    )


def _parts(table: Table, reading: Reading) -> Iterator[_Part]:
    frequency = frequency_column(table, reading)
    if frequency:
        frequency.values = _filled(frequency.values)
        if _angles_along_top(table, frequency):
            yield from _transposed(table, frequency, reading)
            return
    angles = _angle_columns(table, frequency, reading)
    levels = _axes.level_columns(table, [*angles, *([frequency] if frequency else [])], reading)
    _read_top_numbers(levels, angles[0], reading)
    series, shares = _totals(read_series(table, levels, reading), reading)
    frequency_hz = frequencies(table, frequency, reading) if frequency else None
    side_by_side = (
        len(levels) > 1 and len(angles) > 1 and len({column.heading.axis for column in angles}) == 1
    )
    others = [] if side_by_side else angles[1:]
    second = next((c for c in others if {c.heading.axis, angles[0].heading.axis} == {"theta", "phi"}), None)
    if second is None and len(others) == 1 and _is_az_el_grid(angles[0], others[0]):
        second = others[0]
    swept = {column: degrees(column, reading) for column in (angles if side_by_side else angles[:1])}
    second_deg = None
    if second:
        aside = reading if _axes.varies(second) else Reading(reading.name, reading.options)
        second_deg = _filled(degrees(second, aside, angles[0].heading.angle_unit))
    settings = [column for column in others if column is not second and _axes.varies(column)]
    keys = [key for key in (swept[angles[0]], second_deg, frequency_hz) if key is not None]
    groups = _groups(table, settings, [*angles, *levels, frequency], keys, reading)
    names = _series_names(series)
    title = table.titles[-1].strip(' \t#!%,;"')[:60] if table.titles else ""

    for one, name in zip(series, names, strict=True):
        before = [column for column in swept if column.number < one.column.number]
        angle = max(before, key=lambda column: column.number) if before else angles[0]
        tags = one.column.heading.tags.over(angle.heading.tags)
        if side_by_side and not any(vars(tags).values()) and not name:
            name = f"column {one.column.number}"
        tags = tags.over(table.tags)
        for rows, plane, polarisation, setting in groups:
            plane = " ".join(filter(None, (plane or tags.plane, setting, name)))
            hz = frequency_hz[rows] if frequency_hz is not None else tags.frequency_hz or math.nan
            polarisation = polarisation or tags.polarisation or "co"
            trace = Trace(plane, swept[angle][rows], hz, one.amplitude[rows], one.unit, polarisation)
            part = _Part(trace, title=title, share=shares[one][rows] if one in shares else None)
            yield _placed(part, angle, None if second_deg is None else second_deg[rows], tags)


def _is_az_el_grid(first: Column, second: Column) -> bool:
    columns = {column.heading.axis: column.values.real for column in (first, second)}
    if set(columns) != {"azimuth", "elevation"} or np.abs(finite(columns["elevation"])).max(initial=0) > 90:
        return False
    return covers_surface(np.nan_to_num(90 - columns["elevation"]), np.nan_to_num(columns["azimuth"]))


def _placed(part: _Part, angle: Column, other_deg: Floats | None, tags: Tags) -> _Part:
    """With its place on the sphere, if the table gives both angles and does not name the plane itself."""
    trace, axis = part.trace, angle.heading.axis
    along_theta = axis in ("theta", "elevation") or (
        axis not in ("phi", "azimuth") and tags.phi_deg is not None
    )
    fixed_deg = tags.phi_deg if along_theta else tags.theta_deg
    own_deg = trace.angle_deg
    if other_deg is not None and axis in ("azimuth", "elevation"):
        own_deg, other_deg = (90 - own_deg, other_deg) if along_theta else (own_deg, 90 - other_deg)
    if other_deg is None and fixed_deg is not None:
        other_deg = np.full(own_deg.size, fixed_deg)
    elif other_deg is not None and part.share is None and distinct(finite(other_deg)).size == 1:
        fixed = f"{'phi' if along_theta else 'theta'}={finite(other_deg)[0]:g}"
        if not trace.plane:
            trace.plane, other_deg = fixed, None
    if other_deg is None or trace.plane in ("E", "H"):
        trace.plane = trace.plane or (axis if axis in ("azimuth", "elevation") else UNNAMED)
    else:
        part.theta_deg, part.phi_deg = (own_deg, other_deg) if along_theta else (other_deg, own_deg)
    return part


def _read_top_numbers(levels: list[Column], angle: Column, reading: Reading) -> None:
    """Bare numbers as headings are frequencies, or the other angle where the corner cell names it."""
    numbers = [number for column in levels if (number := _axes.heading_number(column))]
    if len(numbers) < len(levels) or numbers[0][1] == "hz":
        return
    values, corner = np.array([value for value, _ in numbers]), angle.heading
    other = {"theta": "phi", "phi": "theta"}.get(corner.axis or "")
    if other and (other in corner.words or numbers[0][1] == "deg" or values.min() <= 0):
        texts = [f"{other}={value:.6f}" for value in values]
    elif numbers[0][1] == "deg" or values.min() <= 0:
        return
    else:
        texts = [f"{hz:.3f} Hz" for hz in hertz(values, corner.frequency_unit, "the top row", reading)]
    for column, text in zip(levels, texts, strict=True):
        column.text = text
        del column.heading


def _transposed(table: Table, frequency: Column, reading: Reading) -> Iterator[_Part]:
    columns = [column for column in table.numeric() if column is not frequency]
    numbers = [number for column in columns if (number := _axes.heading_number(column))]
    top = Column(0, "the top row", np.array([value for value, _ in numbers]), unit=numbers[0][1])
    angle_deg, frequency_hz = degrees(top, reading), frequencies(table, frequency, reading)
    body = Column(0, "the grid", np.concatenate([column.values for column in columns]), unit=columns[0].unit)
    series = read_series(replace(table, columns=[body]), [body], reading)[0]
    grid = np.repeat(angle_deg, frequency_hz.size), np.tile(frequency_hz, angle_deg.size), series.amplitude
    yield _Part(Trace(table.tags.plane or UNNAMED, *grid, series.unit, table.tags.polarisation or "co"))


def _variables(column: Column) -> str:
    """HFSS lists the design's own variables in each heading."""
    return " ".join(re.findall(r"\S+='[^']*'", column.heading.words))


def _totals(series: list[Series], reading: Reading) -> tuple[list[Series], dict[Series, Floats]]:
    """Where theta and phi components are given: their total, and the share that shows the polarisation."""
    groups: dict[object, dict[str, Series]] = defaultdict(dict)
    for one in series:
        heading = one.column.heading
        if heading.component:
            groups[heading.tags, _variables(one.column)].setdefault(heading.component, one)
    dropped, shares = set(), {}
    for group in groups.values():
        theta, phi, total = (group.get(name) for name in ("theta", "phi", "total"))
        share = theta_share(theta.amplitude, phi.amplitude) if theta and phi else None
        if theta and phi and not total:
            total = theta
            total.amplitude = np.hypot(np.abs(theta.amplitude), np.abs(phi.amplitude))
            reading.say("theta and phi components added as power")
        if total:
            dropped |= set(group.values()) - {total}
            if share is not None:
                shares[total] = share
        else:
            reading.warn(
                "one_component", f"{next(iter(group.values())).column} is one component, not the total field."
            )
    return [one for one in series if one not in dropped], shares


def _series_names(series: list[Series]) -> list[str]:
    """A name for each column that its frequency, plane and polarisation do not tell from another."""
    alike = defaultdict(list)
    for one in series:
        alike[one.column.heading.tags].append(one.column)
    names = {}
    for tags, columns in alike.items():
        for column in columns if len(columns) > 1 else ():
            text = column.heading.words if any(vars(tags).values()) else column.text
            name = (
                _variables(column)
                or re.sub(r"(?i)[ _]*[(\[]? ?(?<![a-z])db[imd]? ?[)\]]?$", "", text).strip()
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


def _groups(
    table: Table, settings: list[Column], used: list[Column | None], keys: list[Values], reading: Reading
) -> list[tuple[Values | slice, str, str, str]]:
    """The rows of each cut, with its plane, its polarisation and any other setting that parts it from the rest."""
    taken = set(used)
    free = [column for column in table.columns if column not in taken]
    for column in free:
        if column.labels:
            same = {label.casefold(): code for code, label in reversed(list(enumerate(column.labels)))}
            codes = np.array([same[label.casefold()] if label else np.nan for label in column.labels])
            column.values = np.nan_to_num(_filled(codes[column.values]), nan=same.get("", 0)).astype(int)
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
        label = column.labels[value][:60] if column.labels else f"{value.real:g}"
        tags = tags_in([label])
        if role == "polarisation" or (tags.polarisation and not tags.plane):
            polarisation = tags.polarisation or label
        elif column.labels and (role == "plane" or tags.plane or plane_letter(label) in ("E", "H")):
            plane, polarisation = tags.plane or plane_letter(label), tags.polarisation or polarisation
        else:
            name = re.sub(r"\s*[(\[].*", "", column.text)[:40] or f"column {column.number}"
            settings.append(label if column.labels else f"{name}={label}")
    return plane, polarisation, " ".join(settings)


def _fields(parts: list[_Part], reading: Reading) -> list[Field]:
    fields = []
    for part in parts:
        trace = part.trace
        assert part.theta_deg is not None and part.phi_deg is not None
        hz = np.broadcast_to(trace.frequency_hz, trace.angle_deg.shape)
        order = np.argsort(hz, kind="stable")
        order = order[~np.isnan(part.theta_deg + part.phi_deg)[order]]
        for rows in (
            np.split(order, np.flatnonzero(np.diff(np.nan_to_num(hz[order], nan=-1))) + 1)
            if order.size
            else ()
        ):
            share = None if part.share is None else part.share[rows]
            place = part.theta_deg[rows], part.phi_deg[rows], trace.amplitude[rows], float(hz[rows[0]])
            fields.append(Field(*place, trace.level_unit, share, trace.plane, trace.polarisation))
    return _with_total_power(fields, reading)


def _with_total_power(fields: list[Field], reading: Reading) -> list[Field]:
    """Over a sphere, two polarisations are added, since a directivity needs all the power."""
    groups = defaultdict(list)
    for field in fields:
        groups[field.label, str(field.frequency_hz)].append(field)
    kept = []
    for group in groups.values():
        first, last = group[0], group[-1]
        is_pair = len(group) == 2 and first.polarisation != last.polarisation
        aligned = (
            is_pair
            and np.array_equal(first.theta_deg, last.theta_deg)
            and np.array_equal(first.phi_deg, last.phi_deg)
        )
        if aligned and covers_surface(first.theta_deg, first.phi_deg):
            reading.say("both polarisations added as power")
            total = np.hypot(np.abs(first.amplitude), np.abs(last.amplitude))
            group = [replace(first, amplitude=total, polarisation="co")]
        kept += group
    return kept
