"""Directivity at every frequency, from whichever cuts cross at right angles and from any sphere."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from pathlib import PureWindowsPath

import numpy as np

from ..analysis.beam import Beam
from ..analysis.directivity import Directivity, SphereDirectivity, estimate_directivity
from ..analysis.horn import pattern as horn_pattern
from ..analysis.sphere.figures import measure_levels
from ..analysis.traces import matching
from ..records._planes import PHI_DEG, plane_name
from ..records.arrays import Floats
from ..records.data import Cut, Sphere
from ..records.horn import Horn
from ..records.notice import Notice
from ._frequencies import SAME, Choice
from ._wording import at, listed, merge_notices
from .findings import CutResult, DirectivityResult

Pair = tuple[CutResult, CutResult]

_PAIRED = 0.005  # cuts on different grids: a pattern hardly changes over this share of its frequency
_CROSSING_NAMES = [{"e", "h"}, {"horizontal", "vertical"}, {"azimuth", "elevation"}, {"xy", "xz", "yz"}]
_NO_BEAM = Notice("directivity_no_beam", "A cut holds no beam, so there is no directivity.")
_FIXED_ANGLE = re.compile(r"(phi|theta)\s*=\s*(-?\d+(?:\.\d+)?)")


def principal_pairs(cuts: list[CutResult], spheres: list[Sphere]) -> list[Pair]:
    """Pairs of one antenna's cuts at right angles, E before H. A cut serves once, here or as a diagonal."""
    from_spheres = {sphere.source for sphere in spheres}
    candidates = []
    for first, second in itertools.combinations(sorted(cuts, key=lambda each: each.cut.plane != "E"), 2):
        a, b = first.cut, second.cut
        is_alike = _are_alike(a, b)
        of_one_sphere = (
            is_alike and a.source in from_spheres and _beside(a, cuts) == [b] and a.plane != b.plane
        )
        if is_alike and (of_one_sphere or _at_right_angles(a, b)) and _shared_columns(a, b)[0]:
            candidates.append((first, second))

    def rank(pair: Pair) -> tuple[bool, float]:
        """Principal planes before diagonal ones. Of several files, those with the most alike names."""
        return (_phi_deg(pair[0].cut) or 0) % 90 != 0, -_likeness(*(each.cut.source for each in pair))

    pairs: list[Pair] = []
    used: set[CutResult] = set()
    for pair in sorted(candidates, key=rank):
        if used.isdisjoint(pair):
            pairs.append(pair)
            used.update(pair, _diagonals(pair, cuts))
    return sorted(pairs, key=candidates.index)


def _diagonals(pair: Pair, cuts: Sequence[CutResult]) -> list[CutResult]:
    """The same antenna's cuts midway between a pair's two. Where that is in doubt, only its own file's."""
    first, phi_deg = pair[0].cut, _phi_deg(pair[0].cut)
    if phi_deg is None or _phi_deg(pair[1].cut) is None:
        return []
    alike = [each for each in cuts if _are_alike(first, each.cut) and _shared_columns(first, each.cut)[0]]
    if len({each.cut.plane for each in alike}) < len(alike):
        alike = [each for each in alike if each.cut.source == first.source]
    angles_deg = {each: _phi_deg(each.cut) for each in alike}
    return [
        each
        for each, at_deg in angles_deg.items()
        if at_deg is not None and abs((at_deg - phi_deg) % 90 - 45) < 1
    ]


def _phi_deg(cut: Cut) -> float | None:
    """The cut's angle about the beam's axis, where its name gives it."""
    name = plane_name(cut.plane)
    fixed = _FIXED_ANGLE.fullmatch(name.lower())
    return float(fixed[2]) if fixed and fixed[1] == "phi" else PHI_DEG.get(name)


def _are_alike(a: Cut, b: Cut) -> bool:
    return a.polarisation == b.polarisation and (a.antenna == b.antenna or _are_named_apart(a, b))


def _are_named_apart(a: Cut, b: Cut) -> bool:
    """From two files, of which only one says whose its cut is."""
    return a.source != b.source and not (a.antenna and b.antenna)


def _likeness(one: str, other: str) -> float:
    return 1.0 if one == other else SequenceMatcher(None, one, other, autojunk=False).ratio()


def _whose(cuts: Sequence[Cut | Sphere], has_other_sources: bool) -> str:
    """The antenna's name; or where there are several files to tell apart, the names of its own."""
    files = dict.fromkeys(PureWindowsPath(each.source).name for each in cuts if has_other_sources)
    antenna = max((each.antenna for each in cuts), key=len)
    return f"{antenna} in {listed(files)}" if antenna and files else antenna or listed(files)


def _beside(cut: Cut, cuts: list[CutResult]) -> list[Cut]:
    """The other cuts that its file gives at the same frequency. A sphere gives its principal two."""
    alike = [
        each.cut
        for each in cuts
        if (each.cut.source, each.cut.antenna, each.cut.polarisation)
        == (cut.source, cut.antenna, cut.polarisation)
    ]
    return [other for other in alike if other is not cut and _shared_columns(cut, other)[0]]


def _at_right_angles(a: Cut, b: Cut) -> bool:
    names = {a.plane.lower(), b.plane.lower()}
    if len(names) == 2 and any(names <= crossing for crossing in _CROSSING_NAMES):
        return True
    one, other = _FIXED_ANGLE.fullmatch(a.plane.lower()), _FIXED_ANGLE.fullmatch(b.plane.lower())
    if not (one and other):
        return False
    if one[1] == other[1]:
        return one[1] == "phi" and abs((float(one[2]) - float(other[2])) % 180 - 90) < 1
    return abs(float((one if one[1] == "theta" else other)[2]) - 90) < 1  # only the equator is a great circle


def _shared_columns(a: Cut, b: Cut) -> tuple[list[int], list[int]]:
    partners, shared = matching(b.frequency_hz, a.frequency_hz, _PAIRED * a.frequency_hz)
    return np.flatnonzero(shared).tolist(), partners[shared].tolist()


def find_directivity(
    pairs: list[Pair],
    spheres: list[Sphere],
    horn: Horn | None,
    choice: Choice,
    integrals: Mapping[Sphere, SphereDirectivity] | None = None,
    cuts: Sequence[CutResult] = (),
) -> list[DirectivityResult]:
    files = {frozenset(each.cut.source for each in pair) for pair in pairs}
    several = len(files | {frozenset([sphere.source]) for sphere in spheres}) > 1
    rows = [
        row for pair in pairs for row in _from_cuts(*pair, cuts, _whose([each.cut for each in pair], several))
    ]
    ordered = sorted(
        spheres, key=lambda sphere: math.inf if math.isnan(sphere.frequency_hz) else sphere.frequency_hz
    )
    stated_hz = np.array([sphere.frequency_hz for sphere in ordered if not math.isnan(sphere.frequency_hz)])
    reported, shown = choice.reported(stated_hz), choice.shown(stated_hz)
    sources = {(first.name, second.name): (first.cut.source, first.cut.antenna) for first, second in pairs}
    for index, sphere in enumerate(ordered):
        integral = integrals[sphere] if integrals else measure_levels(sphere).integral
        for place, row in enumerate(rows):
            own = not row.from_sphere and sources[row.planes[0], row.planes[1]] == (
                sphere.source,
                sphere.antenna,
            )
            if own and np.isclose(row.frequency_hz, sphere.frequency_hz, rtol=1e-6, equal_nan=True):
                rows[place] = replace(row, from_sphere=integral)
                break
        else:
            unstated = index >= stated_hz.size
            flags = unstated or index in reported, unstated or index in shown
            alone = DirectivityResult(sphere.frequency_hz, Directivity(), (), integral, None, *flags)
            rows.append(replace(alone, antenna=_whose([sphere], several)))
    frequency_hz = np.array([row.frequency_hz for row in rows])
    if horn is None or not (stated := frequency_hz > 0).any():
        return rows
    theory_dbi = iter(horn_pattern.directivity_dbi(horn, frequency_hz[stated]).tolist())
    return [replace(row, theory_dbi=next(theory_dbi)) if row.frequency_hz > 0 else row for row in rows]


def _from_cuts(
    first: CutResult, second: CutResult, cuts: Sequence[CutResult], antenna: str
) -> list[DirectivityResult]:
    diagonals = _diagonals((first, second), cuts)
    ours, theirs = _shared_columns(first.cut, second.cut)
    beams = [first.beams[column] for column in ours], [second.beams[column] for column in theirs]
    if any(all(beam.peak_deg is None for beam in side) for side in beams):
        estimates = [Directivity(notices=(_NO_BEAM,))] * len(ours)
    else:
        others = [(_total(each.cut, cuts), *_at(each, first.cut.frequency_hz[ours])) for each in diagonals]
        estimates = estimate_directivity(first.cut, second.cut, ours, theirs, *beams, others)
    reported = set(first.reported)
    return [
        DirectivityResult(
            first.frequency_hz(column),
            estimate,
            (first.name, second.name, *(each.name for each in diagonals)),
            reported=column in reported,
            shown=column in first.shown,
            doubtful=first.is_doubtful(column) or second.is_doubtful(partner),
            antenna=antenna,
        )
        for column, partner, estimate in zip(ours, theirs, estimates, strict=True)
    ]


def _total(co: Cut, cuts: Sequence[CutResult]) -> Cut:
    """With the power of its cross-polar cut, if it has one. The level at its peak stays as it was."""
    for cross in (each.cut for each in cuts if each.cut.polarisation == "cross"):
        is_partner = (cross.antenna, cross.plane, cross.source) == (co.antenna, co.plane, co.source)
        if is_partner and np.array_equal(cross.frequency_hz, co.frequency_hz) and cross.angle_deg.size:
            crossed = np.nan_to_num(np.abs(cross.amplitude)).T
            crossed = np.array([np.interp(co.angle_deg, cross.angle_deg, row, period=360) for row in crossed])
            own, total = np.abs(co.amplitude), np.hypot(np.abs(co.amplitude), crossed.T)
            peak = np.nan_to_num(own).argmax(axis=0), np.arange(own.shape[1])
            return replace(co, amplitude=total * own[peak] / np.maximum(total[peak], np.finfo(float).tiny))
    return co


def _at(result: CutResult, frequency_hz: Floats) -> tuple[list[int], list[Beam]]:
    """A cut's nearest columns and their beams, with an empty beam where it lacks the frequency."""
    columns, shared = matching(result.cut.frequency_hz, frequency_hz, _PAIRED * frequency_hz)
    return columns.tolist(), [
        result.beams[column] if near else Beam(0) for column, near in zip(columns, shared, strict=True)
    ]


def directivity_notices(
    rows: list[DirectivityResult], cuts: list[CutResult], horn: Horn | None, choice: Choice
) -> list[Notice]:
    reported = [row for row in rows if row.reported]
    frequency_hz = np.array([row.frequency_hz for row in reported])
    remarks = defaultdict(list)
    for row in reported:
        remarks[f"Directivity{of(row)}"].append((row.frequency_hz, notices_of(row)))
    notices = merge_notices(remarks)
    if reported and horn is None:
        message = "There is no theory to compare with: that needs a plan with the [horn]'s dimensions."
        notices.append(Notice("no_theory", message))
    if cuts and not rows:
        held = listed([each.name for each in cuts][:6]) if len(cuts) > 1 else "one cut"
        message = (
            "Directivity needs two cuts of one antenna, at right angles and at one frequency, and the data "
            f"has only {held}. Measure both planes, or name their files with --e-plane and --h-plane."
        )
        notices.append(Notice("directivity_needs_two_cuts", message))
    elif rows and len(reported) < max((len(each.reported) for each in cuts), default=0):
        absent_hz = [
            each for each in choice.requested_hz if not np.isclose(frequency_hz, each, rtol=10 * SAME).any()
        ]
        where = listed(at(each) for each in absent_hz) if absent_hz else " where only one cut has a point"
        notices.append(
            Notice("directivity_needs_two_cuts", f"There is no directivity{where}: it needs both cuts.")
        )
    return notices


def of(row: DirectivityResult) -> str:
    """ " of Antenna A", or nothing where there is only one."""
    return f" of {row.antenna}" if row.antenna else ""


def notices_of(row: DirectivityResult) -> list[Notice]:
    """A sphere's integral takes the place of the two-cut one, and of what was said about that."""
    if row.from_sphere is None:
        return list(row.from_cuts.notices)
    if row.method != "sphere":
        return [*row.from_cuts.notices, *row.from_sphere.notices]
    notices, rule_dbi, value_dbi = list(row.from_sphere.notices), row.rule_dbi("26000"), row.integrated_dbi
    if rule_dbi is None:
        message = "The beamwidth rule needs a width in two planes at right angles, and one is missing."
        notices.append(Notice("directivity_no_width", message))
    elif value_dbi is not None and abs(rule_dbi - value_dbi) > 1:
        code, side = ("rule_overstates", "above") if rule_dbi > value_dbi else ("rule_understates", "below")
        message = f"The 26000 rule reads over 1 dB {side} the integral over the sphere. Believe the integral."
        notices.append(Notice(code, message))
    return notices
