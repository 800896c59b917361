"""Numbers, frequencies and notices in words."""

import math
from collections.abc import Iterable, Mapping
from operator import itemgetter

import numpy as np

from ..analysis.traces import describe_bands
from ..records.arrays import Flags, Floats
from ..records.notice import Notice
from ..records.units import format_frequency

ABSENT = "-"


def number(value: float | None, digits: int = 2, unit: str = "", *, signed: bool = False) -> str:
    if value is None or not math.isfinite(value):
        return ABSENT
    text = f"{round(value, digits) + 0.0:{'+' if signed else ''}.{digits}f}"  # + 0.0: never "-0.00"
    return text + (unit if unit in ("", "°") else f" {unit}")


def with_error(value: float | None, error: float | None, digits: int, unit: str) -> str:
    """An uncertainty is rounded up, so that it never reads as zero."""
    if value is None or error is None or not math.isfinite(value + error):
        return number(value, digits, unit)
    rounded_up = max(math.ceil(error * 10**digits - 1e-6), 1) / 10**digits
    return f"{number(value, digits)} ± {number(rounded_up, digits, unit)}"


def listed(words: Iterable[str]) -> str:
    *rest, last = list(words) or [""]
    return f"{', '.join(rest)} and {last}" if rest else last


def at(frequency_hz: float | None) -> str:
    """ " at 10 GHz", or nothing where the source states no frequency."""
    return "" if frequency_hz is None or math.isnan(frequency_hz) else f" at {format_frequency(frequency_hz)}"


def at_flagged(frequency_hz: Floats, flagged: Flags) -> str:
    stated = flagged & ~np.isnan(frequency_hz)
    if not stated.any():
        return ""
    if np.unique(frequency_hz[stated]).size <= 4:
        return f" at {listed(format_frequency(each) for each in np.unique(frequency_hz[stated]))}"
    return f" at {describe_bands(frequency_hz, stated)}"


def merge_notices(subjects: Mapping[str, Iterable[tuple[float, Iterable[Notice]]]]) -> list[Notice]:
    """From each subject's notices at each of its frequencies, one of each kind that says where it applies."""
    alike: dict[tuple[Notice, str], list[str]] = {}
    for subject, by_frequency in subjects.items():
        groups = sorted(
            ((frequency_hz, tuple(group)) for frequency_hz, group in by_frequency), key=itemgetter(0)
        )
        frequency_hz = np.array([each for each, _ in groups])
        for notice in dict.fromkeys(notice for _, group in groups for notice in group):
            where = at_flagged(frequency_hz, np.array([notice in group for _, group in groups]))
            alike.setdefault((notice, where), []).append(subject)
    return [
        Notice(notice.code, f"{listed(names)}{where}: {notice.message}")
        for (notice, where), names in alike.items()
    ]
