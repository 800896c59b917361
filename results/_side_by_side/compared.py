"""Several runs or files, each less the first."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.beam.comparison import Comparison, compare_cuts
from ...records.arrays import Flags, Floats
from ...records.errors import InputError
from ...records.notice import Notice
from ...records.units import GateRequest, format_band, format_frequency
from .._frequencies import nearest_column
from .._inputs import Data, Frequencies, as_frequencies_hz
from .._summary import plain, software
from .._wording import ABSENT, at, listed, merge_notices, number
from ..findings import Findings
from ..pipeline import analyse
from . import Side, SideBySide, side_by_side
from .cells import Difference, Reading

_MOST_SIDES = 6  # as many as there are colours to tell them apart
_SHOWN_UNASKED = 3


@dataclass(frozen=True, eq=False, repr=False)
class Compared:
    """What `compare` found. Every difference is that result less the first."""

    whole: SideBySide
    shown: SideBySide  # at the few frequencies of the table
    notices: list[Notice]

    def __repr__(self) -> str:
        return f"<Compared: {listed(side.name for side in self.whole.sides)}; {len(self.notices)} warning(s)>"

    @property
    def title(self) -> str:
        first, *others = self.whole.sides
        return f"{listed(side.name for side in others)} against {first.name}"

    def headlines(self) -> list[str]:
        """For each result, its chief differences from the first, at the middle frequency of the table."""
        both, stop = self.shown, self.shown.frequency_hz.size // 2
        first, lines = both.sides[0], []
        for side in both.sides[1:]:
            parts = []
            for name in (name for name, quantity in first.quantities.items() if quantity.chart):
                ours, theirs = both.readings(first, name)[stop], both.readings(side, name)[stop]
                if ours and theirs and (difference := Difference(ours, theirs)).value_in_words:
                    caveats = [difference.remark, *_caveats(ours), *_caveats(theirs)]
                    parts.append(f"{name} {difference.value_in_words}{_bracketed(caveats)}")
            if parts:
                lines.append(
                    f"{side.name} minus {first.name}{at(both.frequency_hz[stop])}: {'; '.join(parts)}."
                )
        return lines

    def table(self) -> tuple[list[str], list[list[str]]]:
        """Headings and rows. A row with only its first cell filled heads the rows below it."""
        both = self.shown
        headings = ["Quantity", both.sides[0].name]
        headings += [heading for side in both.sides[1:] for heading in (side.name, "Difference")]
        groups = [
            (f"At {format_frequency(hz)}", list(self._rows_at(stop)))
            for stop, hz in enumerate(both.frequency_hz.tolist())
        ]
        rows = []
        for heading, group in [*groups, ("Match", list(self._match_rows()))]:
            rows += [[heading] + [""] * (len(headings) - 1), *group] if group else []
        return headings, rows

    def summary(self) -> dict[str, Any]:
        """What comparison.json holds: plain types, with None for a value that does not exist."""
        both, differences, beams = self.shown, [], []
        for stop, frequency_hz in enumerate(both.frequency_hz.tolist()):
            for side in both.sides[1:]:
                where = {"name": side.name, "frequency_hz": frequency_hz}
                for name in both.quantity_names:
                    ours, theirs = both.readings(both.sides[0], name)[stop], both.readings(side, name)[stop]
                    if ours and theirs and not ours.quantity.words:
                        differences.append(where | _difference_row(Difference(ours, theirs)))
                for plane in both.sides[0].cuts:
                    if shape := self._main_beam(side, plane, stop):
                        beams.append(
                            where | {"cut": plane, "rms_db": shape.rms_db, "worst_db": shape.worst_db}
                        )
        whole = {
            "software": software(),
            "names": [side.name for side in both.sides],
            "simulated": any(side.found.simulated for side in both.sides),
            "partial": any(side.found.partial for side in both.sides),
            "differences": differences,
            "main_beams": beams,
            "warnings": [asdict(notice) for notice in self.notices],
        }
        return {key: plain(value) for key, value in whole.items()}

    def report(self, folder: str | Path, *, pdf: bool = True) -> Path:
        """Write comparison.html, .pdf and .json into `folder`, and return the path of the page."""
        from ...reports.comparison import write_comparison

        return write_comparison(self, Path(folder), pdf=pdf)

    def _rows_at(self, stop: int) -> Iterator[list[str]]:
        both = self.shown
        for name in both.quantity_names:
            first, *others = readings = [both.readings(side, name)[stop] for side in both.sides]
            values, intervals = [name, _in_words(first)], ["  interval", _interval(first)]
            for other in others:
                difference = Difference(first, other) if first and other else None
                values += [_in_words(other), difference.value_in_words if difference else ""]
                intervals += [_interval(other), "overlap" if difference and difference.remark else ""]
            if any(readings):
                yield values
            if any(intervals[1:]):
                yield intervals
        for plane in both.sides[0].cuts:
            shapes = [self._main_beam(side, plane, stop) for side in both.sides[1:]]
            if any(shapes):
                cells = [number(each.rms_db, 2, "dB rms") if each else "" for each in shapes]
                yield [f"{plane} main beam's shape", "", *(cell for each in cells for cell in ("", each))]

    def _main_beam(self, side: Side, plane: str, stop: int) -> Comparison | None:
        if plane not in side.cuts:
            return None
        cuts = side.cuts[plane].cut, self.shown.sides[0].cuts[plane].cut
        theirs, ours = (int(self.shown.columns(cut.frequency_hz)[stop]) for cut in cuts)
        shape = compare_cuts(cuts[0], theirs, cuts[1], ours) if min(theirs, ours) >= 0 else Comparison()
        return None if shape.rms_db is None else shape

    def _match_rows(self) -> Iterator[list[str]]:
        """Each over its own sweep, so that they have no difference."""
        if not any(side.found.sweeps for side in self.whole.sides):
            return
        columns = []
        for side in self.whole.sides:
            if side.found.sweeps and (result := side.found.sweeps[0]).match.min_swr:
                match = result.match
                widest = max(match.bands_hz, key=lambda band: band[1] - band[0], default=None)
                columns.append(
                    [
                        format_band(*result.sweep.frequency_hz[[0, -1]]),
                        f"{number(match.min_swr, 3)}{at(match.min_swr_hz)}",
                        f"{format_band(*widest) if widest else 'none'} (SWR {match.limit:g})",
                    ]
                )
            else:
                columns.append([ABSENT] * 3)
        for name, first, *others in zip(["Swept", "Lowest SWR", "Widest band"], *columns, strict=True):
            yield [name, first, *(cell for each in others for cell in (each, ""))]


def _bracketed(remarks: list[str]) -> str:
    return f" ({', '.join(dict.fromkeys(filter(None, remarks)))})" if any(remarks) else ""


def _caveats(reading: Reading) -> list[str]:
    return [reading.doubts_in_words, "see warnings" if reading.reasons else ""]


def _in_words(reading: Reading | None) -> str:
    if reading is None:
        return ABSENT
    return reading.value_in_words + _bracketed([reading.doubts_in_words])


def _interval(reading: Reading | None) -> str:
    return reading.interval_in_words if reading else ""


def _difference_row(difference: Difference) -> dict[str, Any]:
    first, other = difference.first, difference.other
    return {
        "quantity": first.quantity.name,
        "unit": other.quantity.unit.replace("°", "deg"),
        "first": first.value,
        "value": other.value,
        "difference": difference.value,
        "intervals_overlap": difference.intervals_overlap,
        "doubts": list(dict.fromkeys(each.code for each in [*first.doubts, *other.doubts])),
    }


def compare(
    *sources: "Findings | Data | list[Data]",
    names: Sequence[str] | None = None,
    frequencies_hz: Frequencies = (),
    gate: GateRequest = None,
) -> Compared:
    """Lay two to six results over one another, and find how each differs from the first.

    Parameters
    ----------
    *sources
        Each is what `analyse` gave, or anything that it takes: a path, or a list of one antenna's files.
    names
        One for each. By default those of their files or folders.
    frequencies_hz
        For the table, each as 10e9 or "10 GHz". By default those of the first's report that all share.
    gate
        As in `analyse`, for the sources that are not yet analysed.
    """
    if not 2 <= len(sources) <= _MOST_SIDES:
        raise InputError(f"A comparison takes 2 to {_MOST_SIDES} runs or files, not {len(sources)}.")
    results = [
        each if isinstance(each, Findings) else analyse(each, gate=gate, full_wave=False) for each in sources
    ]
    whole = side_by_side(results, names)
    for side in whole.sides:
        if not side.quantities:
            raise InputError(f"{side.name} holds no pattern, gain or SWR to compare.")
    shown = replace(whole, frequency_hz=_table_frequencies(whole, as_frequencies_hz(frequencies_hz)))
    notices = [*whole.notices, *_unmatched(whole), *_of_the_figures(shown)]
    return Compared(whole, shown, list(dict.fromkeys(notices)))


def _shared(both: SideBySide, side: Side) -> Flags:
    """The frequencies at which this side and the first have a figure in common: of a pattern, if any."""
    first = both.sides[0]
    overlaps = {
        name: (both.columns(first.quantities[name].frequency_hz) >= 0)
        & (both.columns(each.frequency_hz) >= 0)
        for name, each in side.quantities.items()
        if name in first.quantities
    }
    of_patterns = [flags for name, flags in overlaps.items() if not name.startswith("SWR") and flags.any()]
    return reduce(np.logical_or, of_patterns or overlaps.values(), np.zeros(both.frequency_hz.size, bool))


def _table_frequencies(whole: SideBySide, asked_hz: Sequence[float]) -> Floats:
    every_hz = whole.frequency_hz
    if asked_hz:
        return np.unique([_measured_near(whole, each) for each in asked_hz])
    shared = np.array([_shared(whole, side) for side in whole.sides[1:]]).sum(axis=0)
    if not shared.any():
        return np.unique(np.concatenate([side.chief_hz for side in whole.sides]))
    shared_hz: Floats = every_hz[shared == shared.max()]
    chief_hz = whole.sides[0].chief_hz
    chief_hz = chief_hz[np.isin(chief_hz, shared_hz)]
    if chief_hz.size:
        return chief_hz
    if shared_hz.size <= _SHOWN_UNASKED:
        return shared_hz
    return np.unique(np.quantile(shared_hz, [0.25, 0.5, 0.75], method="nearest"))


def _measured_near(whole: SideBySide, wanted_hz: float) -> float:
    """The first side's nearest, as `analyse` would report; else that of whichever data reaches there."""
    axes = [each.frequency_hz for side in whole.sides for each in side.quantities.values()]
    stated = [axis for axis in axes if not np.isnan(axis).any()]
    if not stated:
        return math.nan
    for axis in stated:
        if (column := nearest_column(axis, wanted_hz)) is not None:
            return float(axis[column])
    bands = listed(list(dict.fromkeys(format_band(axis[0], axis[-1]) for axis in stated))[:4])
    raise InputError(f"{format_frequency(wanted_hz)} is outside the data, which covers {bands}.")


def _unmatched(whole: SideBySide) -> Iterator[Notice]:
    first = whole.sides[0]
    for side in whole.sides[1:]:
        if not _shared(whole, side).any():
            message = (
                f"{side.name} shares no figure with {first.name} at any frequency, so it has no differences."
            )
            yield Notice("nothing_shared", message)
        gated = [any(result.gated for result in each.cuts.values()) for each in (first, side)]
        if first.cuts and side.cuts and gated[0] != gated[1]:
            message = f"Only one of {first.name} and {side.name} is gated, so echoes count as a difference."
            yield Notice("gates_differ", message)
        methods = [row.method for each in (first, side) for row in each.found.directivity[:1]]
        if len(set(methods)) > 1:
            message = (
                f"The directivity of {first.name} is a {methods[0]} integral and that of {side.name} a "
                f"{methods[1]} one, so the methods' errors count as a difference."
            )
            yield Notice("methods_differ", message)


def _of_the_figures(shown: SideBySide) -> Iterator[Notice]:
    """The doubts of the figures in the table, and each side's warnings about its data as a whole."""
    whose: dict[Notice, list[str]] = {}
    for side in shown.sides:
        doubts = {
            name: [
                (each.frequency_hz, [one for one in each.doubts if one.message]) for each in readings if each
            ]
            for name in side.quantities
            if any(readings := shown.readings(side, name))
        }
        # A side's own report warns of these at its own frequencies, which may not be the table's.
        by_frequency = {
            one.code for each in side.quantities.values() for at_one in each.doubts or () for one in at_one
        }
        own = [
            each for each in side.found.notices if each.code not in by_frequency and "theory" not in each.code
        ]
        for notice in [*own, *merge_notices(doubts)]:
            whose.setdefault(notice, []).append(side.name)
    for notice, names in whose.items():
        yield Notice(notice.code, f"{listed(names)}: {notice.message}")
