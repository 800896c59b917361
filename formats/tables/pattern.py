"""Tables of angle and level, long or wide: turntable logs, HFSS reports, POSTFEKO graphs and our own CSV."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...records.arrays import Floats
from ...records.data import Dataset
from .._assembly.cuts import UNNAMED, Readings, build_cuts, distinct, plane_letter
from .._assembly.directions import Field, covers_surface, from_fields, theta_share
from .._writing import one_line
from . import _axes
from ._groups import filled, row_groups, series_names, variables
from ._headings import Tags
from ._quantities import Reading, Series, degrees, finite, hertz, read_series
from ._table import Column, Table
from .sweep import frequencies, frequency_column


@dataclass(eq=False)
class _Part:
    """One level column's rows for one setting."""

    trace: Readings
    theta_deg: Floats | None = None  # both or neither
    phi_deg: Floats | None = None
    share: Floats | None = None
    title: str = ""


def is_pattern(table: Table, reading: Reading) -> bool:
    if reading.options.angle_column is not None:
        return True
    turns = any(map(_axes.varies, table.numeric("angle")))
    is_match = any(c.heading.role == "swr" or c.heading.term == "S11" for c in table.numeric())
    frequency = frequency_column(table, reading)
    if frequency is None:
        return turns or not is_match
    if turns and not is_match:
        return True
    known = finite(frequency.values)
    count = distinct(known).size
    if is_match and count == known.size:
        return False  # its "theta" is the impedance's
    is_cut = any(line.startswith("# antrange cut") for line in table.titles[:1])
    return (
        turns or is_cut or _angles_along_top(table, frequency) or (count <= known.size / 3 and not is_match)
    )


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
    names = {part.trace.polarisation for part in parts}
    if len(names) == 1 and names != {"cross"}:
        for part in parts:
            part.trace.polarisation = "co"
    fields = _fields([part for part in parts if part.theta_deg is not None], reading)
    dataset = from_fields(fields, reading) if fields else Dataset()
    if dataset.spheres and names & {"LHCP", "RHCP"} and len(names) == 1:
        reading.warn("one_component", "it holds one hand of polarisation, and a directivity needs both.")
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


def _parts(table: Table, reading: Reading) -> Iterator[_Part]:
    frequency = frequency_column(table, reading)
    if frequency:
        frequency.values = filled(frequency.values)
        if _angles_along_top(table, frequency):
            yield from _transposed(table, frequency, reading)
            return
    angles = _axes.angle_columns(table, frequency, reading)
    levels = _axes.level_columns(table, [*angles, *([frequency] if frequency else [])], reading)
    side_by_side = _are_side_by_side(angles, levels)
    swept = {column: degrees(column, reading) for column in (angles if side_by_side else angles[:1])}
    others = [column for column in angles if column not in swept]
    second, second_deg = _second_angle(angles[0], others, reading)
    _read_top_numbers(levels, angles[0], reading)
    series, shares = _totals(read_series(table, levels, reading), reading)
    frequency_hz = frequencies(table, frequency, reading) if frequency else None
    settings = [column for column in others if column is not second and _axes.moves(column)]
    keys = [key for key in (swept[angles[0]], second_deg, frequency_hz) if key is not None]
    groups = row_groups(table, settings, [*angles, *levels, frequency], keys, reading)
    title = one_line(table.titles[-1][:200]).strip(' #!%,;"')[:60] if table.titles else ""

    for one, name in zip(series, series_names(series), strict=True):
        before = [column for column in swept if column.number < one.column.number]
        angle = max(before, key=lambda column: column.number) if before else angles[0]
        tags = one.column.heading.tags.over(angle.heading.tags)
        if side_by_side and tags != one.column.heading.tags:
            name = ""
        elif name.startswith("column") and len({column.heading.axis for column in swept}) == len(series):
            name = angle.heading.axis or name
        tags = tags.over(table.tags)
        for rows, plane, polarisation, setting in groups:
            plane = " ".join(filter(None, (plane or tags.plane, setting, name)))
            hz = frequency_hz[rows] if frequency_hz is not None else tags.frequency_hz or math.nan
            polarisation = polarisation or tags.polarisation or "co"
            trace = Readings(plane, swept[angle][rows], hz, one.amplitude[rows], one.unit, polarisation)
            part = _Part(trace, title=title, share=shares[one][rows] if one in shares else None)
            yield _placed(part, angle, None if second_deg is None else second_deg[rows], tags)


def _are_side_by_side(angles: list[Column], levels: list[Column]) -> bool:
    """Each level has an angle column of its own to its left."""
    in_order = sorted([*angles, *levels], key=lambda column: column.number)
    kinds = "".join("a" if column in angles else "l" for column in in_order)
    return bool(re.fullmatch("(?:al+){2,}", kinds)) and all(map(_axes.varies, angles))


def _second_angle(
    first: Column, others: list[Column], reading: Reading
) -> tuple[Column | None, Floats | None]:
    """The column that, with the swept one, makes a direction; and its degrees."""
    for column in others:
        axes = {first.heading.axis, column.heading.axis}
        if axes == {"theta", "phi"} and not _axes.moves(column) and (known := finite(column.values)).size:
            is_radians = (
                reading.options.angle_unit or column.heading.angle_unit or first.heading.angle_unit
            ) == "rad"
            fixed_deg = np.degrees(np.median(known)) if is_radians else np.median(known)
            return column, np.full(column.values.size, round(float(fixed_deg), 1) + 0.0)
        if axes == {"theta", "phi"} or (axes == {"azimuth", "elevation"} and _is_az_el_scan(first, column)):
            return column, filled(degrees(column, reading, first.heading.angle_unit or "deg"))
    return None, None


def _is_az_el_scan(first: Column, second: Column) -> bool:
    """A grid, or a cut along each axis; not a few cuts at set elevations."""
    if not _axes.moves(second):
        return False
    azimuth, elevation = (first, second) if first.heading.axis == "azimuth" else (second, first)
    theta_deg, phi_deg = np.nan_to_num(90 - elevation.values.real), np.nan_to_num(azimuth.values.real)
    return covers_surface(theta_deg, phi_deg) or (
        float(np.ptp(finite(second.values))) > 10 and not _axes.is_setting(second)
    )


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
    if other_deg is not None and trace.plane in ("E", "H") and np.ptp(own_deg) < np.ptp(other_deg):
        trace.angle_deg = other_deg  # this plane was swept on the other axis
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
    yield _Part(Readings(table.tags.plane or UNNAMED, *grid, series.unit, table.tags.polarisation or "co"))


def _totals(series: list[Series], reading: Reading) -> tuple[list[Series], dict[Series, Floats]]:
    """Where theta and phi components are given: their total, and the share that shows the polarisation."""
    groups: dict[object, dict[str, Series]] = defaultdict(dict)
    for one in series:
        heading = one.column.heading
        if heading.component:
            groups[heading.tags, variables(one.column)].setdefault(heading.component, one)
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
