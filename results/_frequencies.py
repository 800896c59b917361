"""Which frequencies go into the summary, and which few into the table and figures."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..analysis.traces import matching
from ..procedures.measurement import Measurement
from ..records.arrays import Floats
from ..records.data import Dataset
from ..records.errors import InputError
from ..records.notice import Notice
from ..records.units import format_band, format_frequency

SAME = 1e-3  # two frequencies this near, as a share of either, are not worth telling apart
NEAR = 0.01  # and this far beyond the end of the data still counts as in it: "300 MHz" for 299.8 MHz
_MOST_SHOWN = 12
_SHOWN_UNASKED = 5


def nearest_column(frequency_hz: Floats, wanted_hz: float) -> int | None:
    """None if the wanted frequency is outside the data, or the data states none."""
    if not (frequency_hz.size and frequency_hz[0] * (1 - NEAR) <= wanted_hz <= frequency_hz[-1] * (1 + NEAR)):
        return None
    return int(np.abs(frequency_hz - wanted_hz).argmin())


def spread(count: int, most: int) -> list[int]:
    """At most this many of `count` indices, evenly, with both ends."""
    return sorted({round(index) for index in np.linspace(0, count - 1, min(count, most)).tolist()})


@dataclass(frozen=True)
class Choice:
    requested_hz: tuple[float, ...]  # none: every frequency
    shown_hz: tuple[float, ...]

    def reported(self, frequency_hz: Floats) -> list[int]:
        if not self.requested_hz or np.isnan(frequency_hz).all():
            return list(range(frequency_hz.size))
        return _columns(frequency_hz, self.requested_hz)

    def shown(self, frequency_hz: Floats) -> list[int]:
        columns = _columns(frequency_hz, self.shown_hz)
        if columns or (self.requested_hz and not np.isnan(frequency_hz).all()):
            return columns
        return _few(frequency_hz)

    def notices(self, name: str, frequency_hz: Floats) -> list[Notice]:
        """Where this data cannot give quite what was asked for."""
        if np.isnan(frequency_hz).all():
            return []
        notices = []
        for wanted_hz in self.requested_hz:
            column, wanted = nearest_column(frequency_hz, wanted_hz), format_frequency(wanted_hz)
            if column is None:
                band = format_band(frequency_hz[0], frequency_hz[-1])
                notices.append(Notice("frequency_not_covered", f"{name} covers {band}, and not {wanted}."))
            elif abs(frequency_hz[column] - wanted_hz) > SAME * wanted_hz:
                used = format_frequency(frequency_hz[column])
                message = f"{name} has no point at {wanted}, so the nearest, {used}, is reported."
                notices.append(Notice("nearest_frequency", message))
        return notices


def choose(
    measurement: Measurement, asked_hz: Sequence[float], reference: Dataset | None, notices: list[Notice]
) -> Choice:
    patterns = _pattern_axes(measurement.dataset)
    axes = patterns + [gain.frequency_hz for gain in measurement.gains]
    axes = axes or [sweep.frequency_hz for sweep in measurement.dataset.sweeps]
    axes = [axis for axis in axes if not np.isnan(axis).all()]
    planned_hz = (
        [hz for scan in measurement.plan.scans for hz in scan.report_at_hz] if measurement.plan else []
    )
    requested_hz = []
    for wanted_hz in dict.fromkeys(map(float, asked_hz or planned_hz)):
        if not 0 < wanted_hz < np.inf:
            raise InputError(f"{wanted_hz:g} Hz is no frequency to report at: give one above zero.")
        if not axes or any(nearest_column(axis, wanted_hz) is not None for axis in axes):
            requested_hz.append(wanted_hz)
            continue
        bands = " and ".join(list(dict.fromkeys(format_band(axis[0], axis[-1]) for axis in axes))[:4])
        outside = f"{format_frequency(wanted_hz)} is outside the data, which covers {bands}."
        if asked_hz:
            raise InputError(f"{outside} Ask for a frequency within it, or leave the frequency out.")
        # Not an error: a plan is often borrowed for its [horn] alone.
        notices.append(Notice("frequency_not_covered", f"The plan's report_at of {outside}"))
    if requested_hz:
        shown_hz = [requested_hz[index] for index in spread(len(requested_hz), _MOST_SHOWN)]
        return Choice(tuple(requested_hz), tuple(shown_hz))
    if not (patterns and axes):
        return Choice((), ())
    shared_hz = axes[0]
    for axis in [*axes[1:], *(_pattern_axes(reference) if reference else [])]:
        if (both := matching(axis, shared_hz, SAME * shared_hz)[1]).any():
            shared_hz = shared_hz[both]
    return Choice((), tuple(shared_hz[_few(shared_hz)].tolist()))


def _pattern_axes(dataset: Dataset) -> list[Floats]:
    axes = [cut.frequency_hz for cut in dataset.cuts if cut.amplitude.size]
    spheres_hz = np.unique([sphere.frequency_hz for sphere in dataset.spheres])
    stated_hz = spheres_hz[~np.isnan(spheres_hz)]
    return axes + ([stated_hz] if stated_hz.size else [])


def _columns(frequency_hz: Floats, wanted_hz: Sequence[float]) -> list[int]:
    columns = (nearest_column(frequency_hz, each) for each in wanted_hz)
    return list(dict.fromkeys(column for column in columns if column is not None))


def _few(frequency_hz: Floats) -> list[int]:
    """All of a short list; else the quarters of the band, since its ends are where an antenna is worst."""
    if frequency_hz.size <= _SHOWN_UNASKED:
        return list(range(frequency_hz.size))
    return [round(share * (frequency_hz.size - 1)) for share in (0.25, 0.5, 0.75)]
