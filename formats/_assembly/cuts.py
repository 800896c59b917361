"""Readings in any order into cuts: sorted, on one grid, each angle once."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ...records.arrays import Floats, Values
from ...records.data import Cut, to_db
from ..tables._quantities import Reading
from ..text import check_count

_Item = TypeVar("_Item")
UNNAMED = "cut"  # the plane of a source that names none
_COHERENT = 0.9  # two readings add to this share of their sizes when 50 degrees apart


@dataclass(eq=False)
class Readings:
    """Readings that belong to one cut."""

    plane: str
    angle_deg: Floats
    frequency_hz: Floats | float  # one for each reading, or one for all; NaN where none is stated
    amplitude: Values
    level_unit: str = "dB"
    polarisation: str = "co"
    antenna: str = ""


def plane_letter(name: str) -> str:
    """ "E" or "H" for any way of writing them; other names as they are."""
    match = re.fullmatch(r"([eh])(?:[ _-]?(?:plane|ebene|cut))?", name.strip(), re.I)
    return match[1].upper() if match else name


def traces_of(cut: Cut) -> Readings:
    angles, frequencies = np.meshgrid(cut.angle_deg, cut.frequency_hz, indexing="ij")
    flat = angles.ravel(), frequencies.ravel(), cut.amplitude.ravel()
    return Readings(cut.plane, *flat, cut.level_unit, cut.polarisation, cut.antenna)


def grouped(items: Iterable[_Item], key: Callable[[_Item], object]) -> defaultdict[object, list[_Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups


def build_cuts(traces: list[Readings], reading: Reading) -> list[Cut]:
    groups = grouped(traces, lambda trace: (trace.antenna, trace.plane, trace.polarisation))
    return [cut for group in groups.values() for cut in _cuts(group, reading)]


def distinct(values: Floats) -> Floats:
    """np.unique, quick on the long runs that a table's slow column has."""
    changes = np.ones(values.size, bool)
    changes[1:] = values[1:] != values[:-1]
    return np.unique(values[changes])


def _end_to_end(parts: list[Values]) -> Values:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _usable(traces: list[Readings], reading: Reading) -> tuple[Floats, Floats, Values]:
    """Angles, frequencies and amplitudes, without the readings that have no place."""
    angle = _end_to_end([trace.angle_deg for trace in traces])
    frequency = _end_to_end([np.broadcast_to(trace.frequency_hz, trace.angle_deg.shape) for trace in traces])
    with_phase = all(np.iscomplexobj(trace.amplitude) for trace in traces)
    amplitude = _end_to_end([trace.amplitude if with_phase else np.abs(trace.amplitude) for trace in traces])
    placed = np.isfinite(angle) & (np.isnan(frequency).all() | np.isfinite(frequency))
    if not placed.all():
        if lost := np.count_nonzero(~placed & ~np.isnan(amplitude)):
            reading.warn("rows_without_angle", f"{lost} reading(s) with no angle or frequency were left out.")
        angle, frequency, amplitude = angle[placed], frequency[placed], amplitude[placed]
    if missing := np.count_nonzero(~np.isfinite(amplitude)):
        reading.warn("values_missing", f"{missing} of {amplitude.size} readings are missing; they are gaps.")
        amplitude = np.where(np.isfinite(amplitude), amplitude, np.nan)
    return angle, frequency, amplitude


def _cuts(traces: list[Readings], reading: Reading) -> list[Cut]:
    first = traces[0]
    if any(trace.level_unit != first.level_unit for trace in traces):
        raise reading.error(f"the cut {first.plane!r} mixes units of level. Choose one with --level-column.")
    angle, frequency, amplitude = _usable(traces, reading)
    if not angle.size:
        return []
    angles, frequencies = distinct(angle), distinct(frequency[:1] if np.isnan(frequency[0]) else frequency)
    if frequencies.size > 2 and frequencies.size > angle.size / 3 and angles.size > angle.size / 3:
        # A receiver that logs the frequency of its peak gives each angle a slightly different one.
        if np.ptp(frequencies) > 0.01 * frequencies[0]:
            raise reading.error("nearly every angle has a frequency of its own. Check --frequency-column.")
        reading.say("frequencies within 1 % taken as one")
        frequencies = np.array([np.median(frequency)])
    check_count(angles.size * frequencies.size, reading.name)
    cell = np.searchsorted(angles, angle) * frequencies.size
    if frequencies.size > 1:
        cell += np.searchsorted(frequencies, frequency)
    passes: Sequence[Values | slice] = [slice(None)]
    if np.bincount(cell).max() > 1:
        if np.iscomplexobj(amplitude) and not _repeats_share_phase(cell, amplitude):
            reading.say("phases left out, since repeats differ in them")
            amplitude = np.abs(amplitude)
        passes = _passes(cell, amplitude, reading)
    cuts, stem = [], "" if first.plane == UNNAMED else f"{first.plane} "
    for number, rows in enumerate(passes, 1):
        plane = f"{stem}pass {number}" if len(passes) > 1 else first.plane
        grid = _grid(cell[rows], amplitude[rows], angles.size * frequencies.size).reshape(angles.size, -1)
        cuts.append(Cut(plane, angles, frequencies, grid, first.polarisation, first.level_unit))
    return [replace(cut, antenna=first.antenna) for cut in cuts]


def _repeats_share_phase(cell: Values, amplitude: Values) -> bool:
    """A receiver that is not locked to its source gives each reading a phase of its own."""
    repeated = (np.bincount(cell)[cell] > 1) & ~np.isnan(amplitude)
    cell, amplitude = cell[repeated], amplitude[repeated]
    summed = np.hypot(np.bincount(cell, amplitude.real), np.bincount(cell, amplitude.imag))
    return bool(summed.sum() >= _COHERENT * np.abs(amplitude).sum())


def _grid(cell: Values, amplitude: Values, size: int) -> Values:
    """Repeats are averaged in decibels, so that a drifting phase cannot cancel them."""
    known = ~np.isnan(amplitude)
    if not known.all():
        cell, amplitude = cell[known], amplitude[known]
    grid, counts = np.zeros(size, amplitude.dtype), np.bincount(cell, minlength=size)
    np.add.at(grid, cell, amplitude)
    grid[counts == 0] = np.nan
    if (repeated := counts > 1).any():
        mean = 10 ** (np.bincount(cell, to_db(amplitude), size)[repeated] / counts[repeated] / 20)
        grid[repeated] = mean * np.exp(1j * np.angle(grid[repeated])) if np.iscomplexobj(grid) else mean
    return grid


def _passes(cell: Values, amplitude: Values, reading: Reading) -> list[Values]:
    """The rows of each pass, where whole passes differ too much to be one pattern; else all rows as one."""
    rows = np.flatnonzero(~np.isnan(amplitude))
    rows = rows[np.argsort(cell[rows], kind="stable")]
    again = np.flatnonzero(np.diff(cell[rows]) == 0)
    level_db = to_db(amplitude[rows])
    strong = again[np.maximum(level_db[again], level_db[again + 1]) > level_db.max(initial=-np.inf) - 10]
    differences_db = level_db[strong] - level_db[strong + 1]
    scatter_db = float(np.sqrt(np.sum(differences_db**2) / max(strong.size, 1)))
    all_differ = scatter_db > 1 and again.size >= max(0.4 * rows.size, 3)
    if all_differ and np.median(rows[again + 1] - rows[again]) >= (rows.size - again.size) / 2:
        visit = np.arange(rows.size) - np.searchsorted(cell[rows], cell[rows])
        reading.warn(
            "passes_differ",
            f"the angles are run through {visit.max() + 1} times with levels {scatter_db:.1f} dB apart, "
            "so each pass is its own cut. Choose one with --cut.",
        )
        passes = [rows[visit == number] for number in range(visit.max() + 1)]
        return [one for one in passes if one.size > passes[0].size / 10]
    if scatter_db > 3 or all_differ:
        reading.warn(
            "repeats_differ",
            f"readings at the same angle differ by {scatter_db:.1f} dB near the peak, and were averaged. "
            "If they are different frequencies or planes, head that column or give --frequency-column.",
        )
    reading.say("repeated angles averaged in dB")
    return [rows]
