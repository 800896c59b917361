"""Logs of two positioner axes: their readings jitter, and their headings need not say which is which."""

import math
import re
from dataclasses import replace

import numpy as np

from ...records.arrays import Floats
from .._assembly.directions import Field, is_grid
from ..tables._quantities import Reading, from_db
from ..tables._table import Column, Table

_POSITION = re.compile(
    r"(?i)angle|winkel|position|\bpos\b|axis|achse|turntable|drehscheibe|\broll\b|\btilt\b|\bpan\b|\bmast\b|rotat"
)
_DIRECTION = re.compile(r"(?i)^\W*(?:(theta|zenith)|(phi)|(az|azimuth)|(el|elev|elevation))(?![a-z])")
_NOT_AN_ANGLE = re.compile(r"(?i)(?<![a-z])db|phase|gain|level|\bpol|[(\[][cm]?m[)\]]|rad\b")
_LEAST_GAP_DEG = 0.5  # between two settings of an axis
_JITTER = 0.2  # of a step: the most by which a reading may miss its setting


def settings(values: Floats) -> Floats | None:
    """For each reading, the setting that it jitters about. None for an axis that sweeps or stands still."""
    if not np.isfinite(values).all() or np.ptp(values) < _LEAST_GAP_DEG:
        return None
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
    axes = _axes(table, reading)
    if len(axes) != 2 or any(
        re.search(r"(?i)^\W*pol", column.text) for column in table.columns if not all(map(_is_named, axes))
    ):
        return table
    one, other = axes.values()
    if np.unique(one + 1j * other).size < 0.6 * np.unique(one).size * np.unique(other).size:
        return table
    texts = {column: column.text for column in axes}
    if not all(map(_is_named, axes)):
        if min(np.unique(one).size, np.unique(other).size) < 5:
            return table  # a few cuts at set angles
        theta, phi = _theta_and_phi(axes, _level(table, axes), reading)
        texts = {theta: "Theta (deg)", phi: "Phi (deg)"}
    if any(
        np.abs((values - column.values + 180) % 360 - 180).max() > 1e-9 for column, values in axes.items()
    ):
        reading.say("angles that jitter put on their settings")
    elif all(map(_is_named, axes)):
        return table
    columns = [
        Column(each.number, texts[each], axes[each]) if each in axes else each for each in table.columns
    ]
    return replace(table, columns=columns)


def _is_named(column: Column) -> bool:
    return bool(_DIRECTION.search(column.text))


def _axes(table: Table, reading: Reading) -> dict[Column, Floats]:
    """The columns of angles that are set in steps, with their settings."""
    if reading.options.angle_unit == "rad":
        return {}
    found = {}
    for column in table.columns:
        is_angle = (_is_named(column) or _POSITION.search(column.text)) and not _NOT_AN_ANGLE.search(
            column.text
        )
        is_real = column.labels is None and not np.iscomplexobj(column.values)
        values = settings(column.values) if is_angle and is_real else None
        if values is not None and np.ptp(values) > 2 * math.pi:
            found[column] = values
    return found


def _level(table: Table, axes: dict[Column, Floats]) -> Floats | None:
    levels = [column for column in table.columns if column not in axes and column.heading.role == "level"]
    return levels[0].values.real if levels else None


def _theta_and_phi(
    axes: dict[Column, Floats], level: Floats | None, reading: Reading
) -> tuple[Column, Column]:
    """Theta is the axis at whose zero the other changes nothing, or else the one that turns less far.

    One that stays within -90..90 deg and has no such zero is an elevation, and its values become theta.
    """
    theta, phi = sorted(axes, key=lambda column: np.ptp(axes[column]))

    def is_polar(column: Column) -> bool:
        at_zero = axes[column] == 0
        return level is not None and at_zero.any() and bool(np.ptp(level[at_zero]) < 0.1 * np.ptp(level))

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


def fields(table: Table, reading: Reading) -> list[Field] | None:
    """A log with a column for the probe's polarisation, at 0 and 90 deg, as total power. Else None."""
    numeric = [column for column in table.columns if column.labels is None]
    probe = next((column for column in numeric if re.match(r"(?i)\W*pol", column.text)), None)
    if probe is None or set(np.round(probe.values.real)) != {0, 90}:
        return None
    axes = _axes(table, reading)
    rest = [column for column in numeric if column is not probe and column not in axes]
    phase = next((column for column in rest if "phase" in column.text.lower()), None)
    chosen = table.chosen(reading.options.level_column, "--level-column")
    levels = [column for column in rest if column is not phase]
    if len(axes) != 2 or len(levels) != 1 or chosen not in (None, levels[0]):
        return None
    level = levels[0].values.real
    if (reading.options.scale or ("db" if np.nanmin(level) < 0 else "")) != "db":
        return None
    first, second = (np.flatnonzero(np.round(probe.values.real) == angle) for angle in (0, 90))
    one, other = axes.values()
    first, second = (rows[np.lexsort((one[rows], other[rows]))] for rows in (first, second))
    if not all(np.array_equal(values[first], values[second]) for values in (one, other)):
        return None
    amplitude = from_db(level, reading)
    if all(map(_is_named, axes)):
        theta, phi = sorted(axes, key=lambda column: not re.search("(?i)theta|zenith|el", column.text))
        axes[theta] = 90 - axes[theta] if re.match(r"(?i)\W*el", theta.text) else axes[theta]
    else:
        total = np.empty(level.size)
        total[first] = total[second] = np.hypot(amplitude[first], amplitude[second])
        theta, phi = _theta_and_phi(axes, total, reading)
    # Nothing says which way the probe turned, so the phase would give a hand by chance.
    place = axes[theta][first], axes[phi][first]
    field = Field(
        *place,
        np.hypot(amplitude[first], amplitude[second]),
        table.tags.frequency_hz or math.nan,
        "dB",
        is_grid=True,
    )
    if not is_grid(field):
        return None
    reading.say(f"level from {levels[0]} in dB, both polarisations added as power")
    return [field]
