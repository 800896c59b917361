"""One or more results on one list of frequencies, with their cuts paired: for the viewer and `compare`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import PureWindowsPath

import numpy as np

from ...analysis.traces import Indices, matching
from ...records.arrays import Floats
from ...records.errors import InputError
from ...records.notice import Notice
from .._frequencies import NEAR, SAME, spread
from .._theory.overlays import pair_cuts
from ..findings import CutResult, Findings
from .cells import Reading
from .quantities import Quantity, quantities

MOST_CUTS = 24  # of one result
_PAIRED_AT = 3  # frequencies at which two beams are compared, to pair planes that are named differently


@dataclass(frozen=True, eq=False)
class Side:
    name: str
    found: Findings
    cuts: dict[str, CutResult]  # by the first side's name for that plane, where it has one
    quantities: dict[str, Quantity]

    @property
    def chief_hz(self) -> Floats:
        """The frequencies that its own report shows, or else that of its best match."""
        found = self.found
        shown_hz = [each.frequency_hz(column) for each in found.cuts[:1] for column in each.shown]
        best_hz = [each.match.min_swr_hz for each in found.sweeps[:1] if each.match.min_swr_hz]
        return np.array(shown_hz or found.requested_hz or best_hz, float)


@dataclass(frozen=True, eq=False)
class SideBySide:
    sides: list[Side]
    frequency_hz: Floats  # rising; a NaN at the end stands for data that states none
    notices: list[Notice]

    @property
    def quantity_names(self) -> list[str]:
        return list(dict.fromkeys(name for side in self.sides for name in side.quantities))

    def columns(self, own_hz: Floats) -> Indices:
        """For each of the frequencies, the nearest of `own_hz` within 1 %, or -1."""
        if np.isnan(own_hz).all():
            unstated = np.isnan(self.frequency_hz)
            return np.where(unstated | (not unstated.any()), 0, -1)
        nearest, near = matching(own_hz, self.frequency_hz, NEAR * self.frequency_hz)
        return np.where(near, nearest, -1)

    def readings(self, side: Side, name: str) -> list[Reading | None]:
        """One side's quantity of this name at each of the frequencies."""
        if (quantity := side.quantities.get(name)) is None:
            return [None] * self.frequency_hz.size
        places = zip(self.columns(quantity.frequency_hz).tolist(), self.frequency_hz.tolist(), strict=True)
        return [Reading(quantity, column, wanted_hz) if column >= 0 else None for column, wanted_hz in places]


def side_by_side(results: Sequence[Findings], names: Sequence[str] | None = None) -> SideBySide:
    """`names` are by default those of the results' files or folders."""
    names = _distinct(_source_names(results) if names is None else list(names))
    if len(names) != len(results):
        raise InputError(f"There are {len(names)} name(s) for {len(results)} results: give one for each.")
    sides: list[Side] = []
    notices: list[Notice] = []
    for name, found in zip(names, results, strict=True):
        cuts = _paired(sides[0], name, found, notices) if sides else _by_name(found.cuts[:MOST_CUTS])
        figures = quantities(found, {result: plane for plane, result in cuts.items()})
        sides.append(Side(name, found, cuts, {each.name: each for each in figures}))
        if len(found.cuts) > MOST_CUTS:
            message = f"Only the first {MOST_CUTS} of the {len(found.cuts)} cuts of {name} are shown."
            notices.append(Notice("cuts_left_out", message))
    return SideBySide(sides, _frequencies(sides), notices)


def _by_name(cuts: list[CutResult]) -> dict[str, CutResult]:
    return {result.name: result for result in cuts}


def _source_names(results: Sequence[Findings]) -> list[str]:
    """The last part of each path, and as many folders before it as tell them apart."""
    paths = []
    for found in results:
        data = found.measurement.dataset
        kinds = (data.cuts, data.sweeps, data.fields, data.spheres)
        sources = [PureWindowsPath(each.source).parts for kind in kinds for each in kind if each.source]
        shared = takewhile(lambda parts: len(set(parts)) == 1, zip(*sources, strict=False))
        paths.append(tuple(parts[0] for parts in shared) or (sources[0] if sources else (found.title,)))
    for depth in range(1, max(map(len, paths), default=0) + 1):
        names = ["/".join(path[-depth:]) for path in paths]
        if len(set(names)) == len(set(paths)):
            return names
    return []


def _distinct(names: list[str]) -> list[str]:
    repeats = Counter(names)
    return [f"{name} #{place}" if repeats[name] > 1 else name for place, name in enumerate(names, 1)]


def _paired(first: Side, name: str, found: Findings, notices: list[Notice]) -> dict[str, CutResult]:
    """As a reference is paired: by name, or else by the beams' shapes."""
    left = _by_name(found.cuts[:MOST_CUTS])
    cuts = {plane: left.pop(plane) for plane in first.cuts if plane in left}
    if left:
        theirs_hz = np.unique(np.concatenate([each.cut.frequency_hz for each in left.values()]))
        unpaired = [_where_shared(each, theirs_hz) for plane, each in first.cuts.items() if plane not in cuts]
        for ours, candidates in pair_cuts(unpaired, list(left.values()), notices, name):
            if free := [each for each in candidates if each.name in left]:
                cuts[ours.name] = left.pop(free[0].name)
    return cuts | left


def _where_shared(result: CutResult, theirs_hz: Floats) -> CutResult:
    ours_hz = result.cut.frequency_hz
    shared = np.flatnonzero(matching(theirs_hz, ours_hz, NEAR * ours_hz)[1]).tolist()
    return replace(result, shown=[shared[each] for each in spread(len(shared), _PAIRED_AT)] or result.shown)


def _frequencies(sides: list[Side]) -> Floats:
    """The first pattern's own, and those of the rest that it lacks. Without patterns, the sweeps'."""

    def axes(side: Side, patterns: bool) -> list[Floats]:
        if not patterns:
            return [each.frequency_hz for each in side.quantities.values()]
        cuts = [each.cut.frequency_hz for each in side.cuts.values()]
        return cuts + [each.field.frequency_hz for each in side.found.spheres[:1]]

    patterns = all(axes(side, patterns=True) for side in sides)
    stated_hz, some_unstated = np.empty(0), False
    for side in sides:
        apart = SAME if side is sides[0] else NEAR
        own = axes(side, patterns)
        if all(np.isnan(axis).all() for axis in own):
            own += axes(side, patterns=False)
        for axis in own:
            some_unstated |= bool(np.isnan(axis).any())
            axis = axis[np.isfinite(axis)]
            new = ~matching(stated_hz, axis, apart * axis)[1] if stated_hz.size else slice(None)
            stated_hz = np.union1d(stated_hz, axis[new])
    # Beside a single frequency, data that states none can only be meant for that one.
    return np.append(stated_hz, np.nan) if some_unstated and stated_hz.size != 1 else stated_hz
