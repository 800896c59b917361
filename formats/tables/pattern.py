"""Tables of angle and level, long or wide: turntable logs, HFSS reports, POSTFEKO graphs and our own CSV."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from ...records.arrays import Floats
from ...records.data import Dataset
from .._assembly.cuts import UNNAMED, Readings, build_cuts, distinct, grouped
from .._assembly.directions import Field, covers_surface, from_fields, theta_share
from . import _roles, sweep
from ._groups import Part, filled, name_antennas, name_planes, parting_columns, row_groups
from ._headings import Tags, own_words
from ._quantities import Reading, Series, degrees, finite, read_series
from ._table import Column, Table

_Second = tuple[Column | None, Floats | None]
_Direction = tuple[str | None, Floats, Floats | None]  # the swept axis, its angles, and the other axis's


def is_pattern(table: Table, reading: Reading) -> bool:
    if reading.options.angle_column is not None:
        return True
    turns = any(map(_roles.varies, table.numeric("angle")))
    is_match = any(column.heading.is_match for column in table.numeric())
    frequency = sweep.frequency_column(table, reading)
    if frequency is None:
        return turns or not is_match
    known = finite(frequency.values)
    count = distinct(known).size
    if is_match and count == known.size:
        return False  # its "theta" is the impedance's
    is_ours = any(line.startswith("# antrange cut") for line in table.titles[:1])
    repeats = count <= known.size / 3 and not is_match
    return bool(turns or is_ours or repeats or _in_long_form(table, frequency))


def read(tables: list[Table], reading: Reading) -> Dataset:
    dataset, unread = Dataset(), list[Column]()
    parts = [part for table in tables for part in _parts(table, dataset, unread, reading)]
    _roles.report_unread(unread, reading)
    name_planes(parts, reading)
    name_antennas(parts)
    hands, axes = {part.trace.polarisation for part in parts}, {part.axis for part in parts}
    for group in grouped((part.trace for part in parts), lambda each: (each.antenna, each.plane)).values():
        for trace in group if len(alone := {each.polarisation for each in group}) == 1 else ():
            trace.polarisation = "cross" if alone == {"cross"} else "co"
    fields, traces = list[Field](), []
    fixed = {each for part in parts if part.other_deg is not None for each in distinct(part.other_deg)}
    for part in parts:
        if _is_on_sphere(part, len(fixed) == 1):
            fields += _fields(part)
        else:
            traces.append(replace(part.trace, plane=part.trace.plane or _plane(part, len(axes) > 1)))
    if fields:
        dataset.extend(from_fields(_with_total_power(fields, reading), reading))
    if dataset.spheres and hands in ({"LHCP"}, {"RHCP"}):
        reading.warn("one_component", "it holds one hand of polarisation, and a directivity needs both.")
    dataset.cuts += build_cuts(traces, reading)
    return dataset


def _plane(part: Part, has_several_axes: bool) -> str:
    if has_several_axes and part.axis and part.axis != "angle":
        return part.axis
    return part.trace.antenna or (part.axis if part.axis in ("azimuth", "elevation") else UNNAMED)


def _parts(table: Table, dataset: Dataset, unread: list[Column], reading: Reading) -> Iterator[Part]:
    """A match beside the levels is added to `dataset`, and columns of no use to `unread`."""
    if frequency := sweep.frequency_column(table, reading):
        frequency.values = filled(frequency.values)
        table, frequency = _in_long_form(table, frequency) or (table, frequency)
    roles = _roles.pattern_roles(table, frequency, reading)
    swept_by = _swept_by(roles)
    swept = {column: degrees(column, reading) for column in dict.fromkeys(swept_by.values())}
    others = [column for column in roles.angles if column not in swept]
    second, second_deg = _second_angle(roles.angles[0], others, reading)
    frequency_hz = sweep.frequencies(table, frequency, reading) if frequency else None
    series = _totals(read_series(roles.levels, reading), reading)
    keys = [key for key in (swept[roles.angles[0]], second_deg, frequency_hz) if key is not None]
    parting = parting_columns(roles.spare, [each for each in others if each is not second], keys, reading)
    unread += sweep.add_match(dataset, table, frequency, roles.match, reading)
    unread += [column for column in roles.spare if column not in parting]
    for one, (rows, named, setting) in product(series, row_groups(parting, reading)):
        angle = swept_by[one.column]
        tags = named.over(one.column.heading.tags).over(angle.heading.tags).over(table.tags)
        axis, angle_deg, other_deg = _direction(angle.heading.axis, swept[angle], second_deg, tags)
        other, share = (None if each is None else each[rows] for each in (other_deg, one.share))
        hz = tags.frequency_hz or math.nan if frequency_hz is None else frequency_hz[rows]
        readings = angle_deg[rows], hz, one.amplitude[rows], one.unit
        trace = Readings(tags.plane or "", *readings, tags.polarisation or "co")
        labels = {"sheet": table.sheet, "block": table.title, "rows": setting, "column": one.column.text}
        yield Part(trace, labels | {"number": f"column {one.column.number}"}, axis, other, share)


def _direction(axis: str | None, angle_deg: Floats, other_deg: Floats | None, tags: Tags) -> _Direction:
    """As theta and phi, where a second column, a heading or a title gives the other angle."""
    if other_deg is not None and axis in ("azimuth", "elevation"):
        is_azimuth = axis == "azimuth"
        return ("phi", angle_deg, 90 - other_deg) if is_azimuth else ("theta", 90 - angle_deg, other_deg)
    is_theta = axis in ("theta", "elevation") or (axis not in ("phi", "azimuth") and tags.phi_deg is not None)
    fixed_deg = tags.phi_deg if is_theta else tags.theta_deg
    if other_deg is not None or fixed_deg is None:
        return axis, angle_deg, other_deg
    return "theta" if is_theta else "phi", angle_deg, np.full(angle_deg.size, fixed_deg)


def _swept_by(roles: _roles.Roles) -> dict[Column, Column]:
    """Each level's angle: the first of all, unless each angle has levels of its own on one side."""
    in_order = sorted([*roles.angles, *roles.levels], key=lambda column: column.number)
    kinds = "".join("l" if column in roles.levels else "a" for column in in_order)
    if not (re.fullmatch("(?:al+){2,}|(?:l+a){2,}", kinds) and all(map(_roles.varies, roles.angles))):
        return dict.fromkeys(roles.levels, roles.angles[0])
    swept_by, angle = {}, roles.angles[0]
    for column in in_order if kinds[0] == "a" else reversed(in_order):
        angle = swept_by[column] = angle if column in roles.levels else column
    return swept_by


def _second_angle(first: Column, others: list[Column], reading: Reading) -> _Second:
    """The column that, with the swept one, makes a direction; and its degrees."""
    for column in others:
        axes, unit = {first.heading.axis, column.heading.axis}, first.heading.angle_unit or "deg"
        if axes == {"theta", "phi"} and not _roles.moves(column) and (known := finite(column.values)).size:
            is_radians = (column.heading.angle_unit or reading.options.angle_unit or unit) == "rad"
            fixed_deg = np.degrees(np.median(known)) if is_radians else np.median(known)
            return column, np.full(column.values.size, round(float(fixed_deg), 1) + 0.0)
        if axes == {"theta", "phi"} or (axes == {"azimuth", "elevation"} and _is_az_el_scan(first, column)):
            return column, filled(degrees(column, reading, unit))
    return None, None


def _is_az_el_scan(first: Column, second: Column) -> bool:
    """A grid, or a cut along each axis; not a few cuts at set elevations."""
    azimuth, elevation = (first, second) if first.heading.axis == "azimuth" else (second, first)
    theta_deg, phi_deg = np.nan_to_num(90 - elevation.values.real), np.nan_to_num(azimuth.values.real)
    return (_roles.varies(second, 10) and not _roles.is_setting(second)) or covers_surface(theta_deg, phi_deg)


def _is_on_sphere(part: Part, is_one_line: bool) -> bool:
    """Whether its two angles are to give its planes. If not, it is made a plain cut."""
    trace, other_deg = part.trace, part.other_deg
    if other_deg is None:
        return False
    if is_one_line and part.share is None and not trace.plane:
        trace.plane = f"{'phi' if part.axis == 'theta' else 'theta'}={other_deg[0]:g}"
    is_named = trace.plane in ("E", "H") or (trace.plane and not np.ptp(trace.angle_deg) * np.ptp(other_deg))
    if is_named and np.ptp(trace.angle_deg) < np.ptp(other_deg):
        trace.angle_deg = other_deg  # this plane was swept on the other axis
    return not is_named


def _in_long_form(table: Table, frequency: Column) -> tuple[Table, Column] | None:
    """A grid with the angles along its top as a row for each reading, and its frequencies. Else None."""
    columns = [column for column in table.numeric() if column is not frequency]
    numbers = list(filter(None, map(_roles.heading_number, columns)))
    if not 2 < len(numbers) == len(columns):
        return None
    top = np.repeat([value for value, _ in numbers], frequency.values.size)
    grid = np.concatenate([column.values for column in columns])
    frequency = replace(frequency, values=np.tile(frequency.values, len(columns)))
    angle = Column(0, "the angles on top", top, unit=numbers[0][1])
    level = replace(columns[0], text="the grid of levels", values=grid)
    return replace(table, columns=[angle, level, frequency]), frequency


def _totals(series: list[Series], reading: Reading) -> list[Series]:
    """Components give way to their total, with the share that shows the polarisation."""
    groups: dict[object, dict[str, Series]] = {}
    for one in series:
        if name := one.column.heading.component:
            groups.setdefault((one.column.heading.tags, own_words(one.column.text)), {}).setdefault(name, one)
    dropped = set[Series]()
    for group in groups.values():
        total = group.get("tot", next(iter(group.values())))
        parts = [name for name in group if name not in ("E", "V", "H")]
        if {"theta", "phi"} <= set(group):  # a table may hold x, y and z too, and either set gives the total
            parts = ["theta", "phi"]
            total.share = theta_share(group["theta"].amplitude, group["phi"].amplitude)
        if "tot" not in group and len(parts) > 1:
            total.amplitude = np.sqrt(sum(np.abs(group[name].amplitude) ** 2 for name in parts))
            reading.say(f"components {', '.join(parts)} added as power")
        if "tot" in group or len(parts) > 1:
            dropped |= set(group.values()) - {total}
        elif parts:
            reading.warn("one_component", f"{total.column} is one component, not the total field.")
    named = {one: one.column.heading.tags.polarisation for one in series}
    if {"co", "cross"} <= set(named.values()):  # these say more than their total
        dropped |= {one for one in series if one.column.heading.component == "tot" and not named[one]}
    return [one for one in series if one not in dropped]


def _fields(part: Part) -> Iterator[Field]:
    """One for each frequency."""
    trace, label = part.trace, f"{part.trace.antenna} {part.trace.plane}".strip()
    theta, phi = (trace.angle_deg, np.asarray(part.other_deg))[:: 1 if part.axis == "theta" else -1]
    hz = np.broadcast_to(trace.frequency_hz, theta.shape)
    order = np.argsort(hz, kind="stable")
    order = order[~np.isnan(theta + phi)[order]]
    for rows in np.split(order, np.flatnonzero(np.diff(np.nan_to_num(hz[order], nan=-1))) + 1):
        if rows.size:
            share = None if part.share is None else part.share[rows]
            place = theta[rows], phi[rows], trace.amplitude[rows], float(hz[rows[0]])
            yield Field(*place, trace.level_unit, share, label, trace.polarisation)


def _with_total_power(fields: list[Field], reading: Reading) -> list[Field]:
    """Over a sphere, two polarisations are added, since a directivity needs all the power."""
    groups = grouped(fields, lambda f: (f.label, np.r_[f.frequency_hz, f.theta_deg, f.phi_deg].tobytes()))
    for key, (first, *rest) in groups.items():
        names = {each.polarisation for each in (first, *rest)}
        if len(names) == len(rest) + 1 == 2 and covers_surface(first.theta_deg, first.phi_deg):
            reading.say("both polarisations added as power")
            total = np.hypot(np.abs(first.amplitude), np.abs(rest[0].amplitude))
            groups[key] = [replace(first, amplitude=total, polarisation="co")]
    return [field for group in groups.values() for field in group]
