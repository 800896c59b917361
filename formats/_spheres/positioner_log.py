"""Logs of two positioner axes: their readings jitter, and their headings need not say which is which."""

import math
import re
from dataclasses import replace

import numpy as np

from ...records.arrays import Flags, Floats, Values
from .._assembly.directions import Field, is_grid
from ..tables._quantities import Reading, from_db, hertz
from ..tables._table import Column, Table

_POSITION = re.compile(
    r"(?i)angle|winkel|position|\bpos\b|axis|achse|turntable|drehscheibe|\broll\b|\btilt\b|\bpan\b|\bmast\b|rotat"
)
_DIRECTION = re.compile(r"(?i)^\W*(?:(theta|zenith)|(phi)|(az|azimuth)|(el|elev|elevation))(?![a-z])")
_NOT_AN_ANGLE = re.compile(r"(?i)(?<![a-z])db|phase|gain|level|\bpol|[(\[][cm]?m[)\]]|rad\b")
_LEAST_GAP_DEG = 0.5  # between two settings of an axis
_FEWEST_SETTINGS = 5  # fewer are a few cuts at set angles
_WIDEST_SWEPT_STEP_DEG = 30.0
_REACH_DEG = 10.0  # of a reading on the move, where the next one is late
_JITTER = 0.2  # of a step: the most by which a reading may miss its setting


def settings(values: Floats) -> Floats | None:
    """For each reading, the setting that it jitters about. None for an axis that sweeps or stands still."""
    if not np.isfinite(values).all() or np.ptp(values) < _LEAST_GAP_DEG:
        return None
    repeats = np.unique(values, return_counts=True)[1]
    if np.median(repeats) >= 3 and np.mean(repeats == np.median(repeats)) >= 0.8:
        return values  # exact settings, however fine or uneven
    if values.min() < 5 and values.max() > 355:  # 359.8 is the setting 0 too
        step_deg = np.diff(np.unique(values)).max()
        values = np.where(values > 360 - _JITTER * step_deg, values - 360, values)
    order = np.argsort(values)
    gaps = np.diff(values[order])
    for widest in np.unique(gaps[gaps >= _LEAST_GAP_DEG])[::-1][:8]:  # an axis may skip settings
        groups = np.append(0, np.cumsum(gaps > widest / 2))
        counts = np.bincount(groups)
        means = np.bincount(groups, values[order]) / counts
        step_deg = float(np.median(np.diff(means)))
        if np.median(counts) >= 3 and np.abs(values[order] - means[groups]).max() <= _JITTER * step_deg:
            if np.count_nonzero(gaps) == means.size - 1:
                return values
            return np.asarray(_rounded(means, step_deg)[groups][np.argsort(order)])
    return None


def _rounded(means_deg: Floats, step_deg: float) -> Floats:
    """On an even grid that fits into half a turn, where they are that; else as they are."""
    even_deg = 180 / max(round(180 / step_deg), 1)
    for start_deg in (
        0.0,
        float(np.median((means_deg - means_deg[0] + even_deg / 2) % even_deg)) - even_deg / 2 + means_deg[0],
    ):
        grid_deg = np.round((means_deg - start_deg) / even_deg) * even_deg + round(start_deg, 1)
        if np.abs(grid_deg - means_deg).max() <= _JITTER / 2 * step_deg:
            return np.asarray(grid_deg)
    return np.round(means_deg, 2)


def tidied(table: Table, reading: Reading) -> Table:
    """A raster's two angles on their settings, and headed theta and phi unless they name their direction."""
    table = _on_even_steps(table, reading)
    axes = _axes(table, reading)
    named = all(map(_is_named, axes))
    if len(axes) != 2 or (_probe(table) and not named):
        return table
    one, other = axes.values()
    counts = np.unique(one).size, np.unique(other).size
    is_raster = np.unique(one + 1j * other).size >= 0.6 * counts[0] * counts[1]
    if not is_raster or not (named or min(counts) >= _FEWEST_SETTINGS):
        return table
    jitters = any(np.abs((axes[each] - each.values + 180) % 360 - 180).max() > 1e-9 for each in axes)
    if jitters:
        reading.say("angles that jitter put on their settings")
    elif named:
        return table
    texts = {column: column.text for column in axes}
    if not named:
        theta, phi = _theta_and_phi(axes, _level(table, axes), reading)
        texts = {theta: "Theta (deg)", phi: "Phi (deg)"}
    columns = [
        Column(each.number, texts[each], axes[each]) if each in axes else each for each in table.columns
    ]
    return replace(table, columns=columns)


def _is_named(column: Column) -> bool:
    return bool(_DIRECTION.search(column.text))


def _is_incidental(column: Column) -> bool:
    """Such as the time or the number of a reading."""
    return column.heading.role in ("count", "other")


def _angles(table: Table, reading: Reading) -> list[Column]:
    """The columns whose headings name an angle, and that move further than radians would."""
    return [
        column
        for column in table.numeric()
        if (_is_named(column) or _POSITION.search(column.text))
        and not (_NOT_AN_ANGLE.search(column.text) or np.iscomplexobj(column.values))
        and np.ptp(column.values) > 2 * math.pi
        and reading.options.angle_unit != "rad"
    ]


def _axes(table: Table, reading: Reading) -> dict[Column, Floats]:
    """The angles that are set in steps, with their settings."""
    found = {column: settings(column.values) for column in _angles(table, reading)}
    return {column: values for column, values in found.items() if values is not None}


def _on_even_steps(table: Table, reading: Reading) -> Table:
    """Where one axis steps and the other is read on the move: each turn's levels, at the same angles."""
    angles = _angles(table, reading)
    levels = [column for column in table.numeric("level") if column not in angles]
    used = {*angles, *levels}
    rest = [each for each in table.columns if each not in used and not _is_incidental(each)]
    axes = _axes(table, reading)
    if (len(angles), len(axes)) != (2, 1) or not levels or any(np.ptp(each.values) for each in rest):
        return table
    ((stepped, settings_deg),) = axes.items()
    swept = angles[angles[0] is stepped]
    turns = [np.flatnonzero(settings_deg == each) for each in np.unique(settings_deg)]
    turns = [rows[np.argsort(swept.values[rows])] for rows in turns]
    step_deg = float(np.median([np.ptp(swept.values[rows]) / rows.size for rows in turns]))
    if len(turns) < _FEWEST_SETTINGS or not 0 < step_deg < _WIDEST_SWEPT_STEP_DEG:
        return table
    step_deg = 90 / math.ceil(90 / step_deg)
    even_deg = (
        np.arange(round(swept.values.min() / step_deg), round(swept.values.max() / step_deg) + 1) * step_deg
    )

    def resampled(column: Column) -> Floats:
        """NaN where a turn has no reading nearby."""
        parts = []
        for rows in turns:
            near = np.abs(even_deg[:, None] - swept.values[rows]).min(axis=1) < max(2 * step_deg, _REACH_DEG)
            parts.append(np.where(near, np.interp(even_deg, swept.values[rows], column.values[rows]), np.nan))
        return np.concatenate(parts)

    values = {
        stepped: np.repeat(np.unique(settings_deg), even_deg.size),
        swept: np.tile(even_deg, len(turns)),
    }
    values |= {column: resampled(column) for column in levels}
    size = values[swept].size
    values |= {each: np.repeat(each.values[:1], size) for each in rest}
    reading.say(f"{swept} was read on the move, and its levels were put on steps of {step_deg:.3g} deg")
    return replace(
        table, columns=[replace(each, values=values[each]) for each in table.columns if each in values]
    )


def _level(table: Table, axes: dict[Column, Floats]) -> Floats | None:
    levels = [column for column in table.columns if column not in axes and column.heading.role == "level"]
    return _at_first_frequency(table, levels[0].values.real) if levels else None


def _at_first_frequency(table: Table, level: Floats) -> Floats:
    """NaN in the other rows."""
    for frequency in table.numeric("frequency")[:1]:
        return np.where(frequency.values == frequency.values[0], level, np.nan)
    return level


def _theta_and_phi(
    axes: dict[Column, Floats], level: Floats | None, reading: Reading
) -> tuple[Column, Column]:
    """Theta is the axis at whose zero the other changes nothing, or else the one that turns less far.

    One that stays within -90..90 deg and has no such zero is an elevation, and its values become theta.
    """
    if all(map(_is_named, axes)):
        theta, phi = sorted(axes, key=lambda column: not re.match(r"(?i)\W*(?:theta|zenith|el)", column.text))
        axes[theta] = 90 - axes[theta] if re.match(r"(?i)\W*el", theta.text) else axes[theta]
        return theta, phi
    theta, phi = sorted(axes, key=lambda column: np.ptp(axes[column]))

    def is_polar(column: Column) -> bool:
        if level is None:
            return False
        at_zero = level[(axes[column] == 0) & np.isfinite(level)]
        return bool(at_zero.size and np.ptp(at_zero) < 0.1 * (np.nanmax(level) - np.nanmin(level)))

    if is_polar(phi) and not is_polar(theta):
        theta, phi = phi, theta
    is_elevation = axes[theta].min() < 0 and np.abs(axes[theta]).max() <= 90 and not is_polar(theta)
    if is_elevation:
        axes[theta] = 90 - axes[theta]
    reading.warn(
        "axes_assumed",
        f"{theta} was taken as {'the elevation' if is_elevation else 'theta'} and {phi} as phi. If that is "
        "wrong, head the columns theta and phi, or azimuth and elevation.",
    )
    return theta, phi


def by_frequency(
    table: Table, frequency: Column | None, kept: Flags, reading: Reading
) -> list[tuple[float, Values]]:
    """Each frequency with its rows, of those that are kept."""
    hz = np.full(kept.size, table.tags.frequency_hz or math.nan)
    if frequency:
        hz = hertz(frequency.values, frequency.heading.frequency_unit, str(frequency), reading)
    order = np.argsort(hz, kind="stable")
    order = order[kept[order]]
    groups = np.split(order, np.flatnonzero(np.diff(np.nan_to_num(hz[order]))) + 1)
    return [(float(hz[rows[0]]), rows) for rows in groups if rows.size]


def _probe(table: Table) -> Column | None:
    """The column of the probe's polarisation, where that is at 0 and 90 deg."""
    named = (column for column in table.numeric() if re.match(r"(?i)\W*pol", column.text))
    return next((column for column in named if set(np.round(column.values.real)) == {0, 90}), None)


def _level_in_db(table: Table, taken: list[Column | None], reading: Reading) -> Column | None:
    """The one column that is left, apart from a phase."""
    left = [
        each
        for each in table.numeric()
        if each not in taken and each.heading.role != "phase" and not _is_incidental(each)
    ]
    if len(left) != 1 or table.chosen(reading.options.level_column, "level_column") not in (None, left[0]):
        return None
    scale = reading.options.scale or ("db" if np.nanmin(left[0].values.real) < 0 else "")
    return left[0] if scale == "db" else None


def fields(table: Table, reading: Reading) -> list[Field] | None:
    """A log with a column for the probe's polarisation, as total power. None for any other table.

    Nothing says which way the probe turned, so its phase would give a hand by chance.
    """
    probe, frequency = _probe(table), next(iter(table.numeric("frequency")), None)
    if probe is None or len(axes := _axes(table, reading)) != 2:
        return None
    level = _level_in_db(table, [probe, frequency, *axes], reading)
    keys = np.array([*axes.values(), *([frequency.values.real] if frequency else [])])
    first, second = (np.flatnonzero(np.round(probe.values.real) == angle) for angle in (0, 90))
    first, second = (rows[np.lexsort(keys[:, rows])] for rows in (first, second))
    if level is None or not np.array_equal(keys[:, first], keys[:, second]):
        return None
    total = from_db(level.values.real, reading)
    total[first] = total[second] = np.hypot(total[first], total[second])
    theta, phi = _theta_and_phi(axes, _at_first_frequency(table, total), reading)
    found = [
        Field(axes[theta][rows], axes[phi][rows], total[rows], hz, "dB", is_grid=True)
        for hz, rows in by_frequency(table, frequency, np.round(probe.values.real) == 0, reading)
    ]
    if not all(map(is_grid, found)):
        return None
    reading.say(f"level from {level} in dB, both polarisations added as power")
    return found
