"""Measured cuts beside the horn's theory, and beside a reference from another file."""

import numpy as np

from ...analysis.beam.comparison import compare_cuts, compare_with_theory
from ...analysis.horn import pattern as horn_pattern
from ...analysis.horn.validity import flat_plates_notices, validity
from ...procedures.measurement import Measurement
from ...records.data import Dataset
from ...records.notice import Notice
from .._cuts import analyse_cuts
from .._directivity import find_directivity, principal_pairs
from .._frequencies import SAME, Choice, spread
from .._wording import at, listed, merge_notices
from ..findings import CutResult, Findings, ReferenceBeam

_COMPARED_ACROSS_BAND = 33
_REFERENCE_REACH = 0.02  # of the frequency; further off, the reference is another pattern


def add_theory(found: Findings, notices: list[Notice]) -> None:
    horn = found.horn
    if horn is None:
        return
    plan = found.measurement.plan
    notices += flat_plates_notices(plan.horn.plates) if plan and plan.horn else []
    reported_hz: set[float] = set()
    for result in found.cuts:
        cut = result.cut
        if not (cut.frequency_hz > 0).all() or cut.plane in ("phi=45", "phi=135"):
            continue
        if cut.plane not in ("E", "H") or cut.polarisation != "co":
            message = (
                f"The {result.name} cut has no theory beside it, since it is not known to be a co-polar "
                "E- or H-plane. Name its file with --e-plane or --h-plane."
            )
            notices.append(Notice("plane_unknown", message))
            continue
        result.theory_hpbw_deg = horn_pattern.hpbw_deg(horn, cut.plane, cut.frequency_hz)
        for column in sorted({*result.shown, *spread(cut.frequency_hz.size, _COMPARED_ACROSS_BAND)}):
            result.against_theory[column] = compare_with_theory(cut, column, horn, result.beams[column])
        reported_hz.update(cut.frequency_hz[result.reported].tolist())
    if reported_hz:
        # The report's SWR section gives the reflection models' limits, over the sweep's own band.
        notices += [each for each in validity(horn, sorted(reported_hz)) if "reflection" not in each.code]


def add_reference(found: Findings, reference: Dataset, notices: list[Notice]) -> None:
    everything = Choice((), ())
    others = analyse_cuts(Measurement(reference), everything, "off", [])
    others = [each for each in others if each.cut.polarisation != "cross"]
    pairs = principal_pairs(others, reference.spheres)
    found.reference_directivity = find_directivity(pairs, reference.spheres, None, everything, cuts=others)
    notices += [Notice(f"reference_{each.code}", f"Reference: {each.message}") for each in reference.notices]

    remarks: dict[str, list[tuple[float, list[Notice]]]] = {}
    for result, candidates in pair_cuts(found.cuts, others, notices):
        for column in result.shown:
            if beam := _reference_beam(result, column, candidates):
                result.references[column] = beam
            frequency_hz = result.frequency_hz(column)
            remarks.setdefault(result.name, []).append((frequency_hz, _remarks(frequency_hz, beam)))
    notices += merge_notices(remarks)
    if not (any(each.references for each in found.cuts) or (found.sweeps and reference.sweeps)):
        message = "The reference shares no cut, frequency or sweep with the data, so nothing is overlaid."
        notices.append(Notice("reference_unused", message))


def pair_cuts(
    cuts: list[CutResult], others: list[CutResult], notices: list[Notice], whose: str = "The reference"
) -> list[tuple[CutResult, list[CutResult]]]:
    """By name; then, since a solver says "phi=0" where a range says "E", by which beams are most alike."""
    ours, theirs = ({each.cut.label for each in side} for side in (cuts, others))
    partners = [
        (result, [other for other in others if other.cut.label == result.cut.label])
        for result in cuts
        if result.cut.label in theirs
    ]
    fits = []
    for result in (each for each in cuts if each.cut.label not in theirs):
        for other in (each for each in others if each.cut.label not in ours):
            if {result.cut.plane, other.cut.plane} == {"E", "H"}:
                continue
            beams = [beam for column in result.shown if (beam := _reference_beam(result, column, [other]))]
            if beams:
                rms_db = [
                    99.0 if beam.comparison.rms_db is None else beam.comparison.rms_db for beam in beams
                ]
                fits.append((float(np.mean(rms_db)), result, other))
    guessed: list[tuple[CutResult, CutResult]] = []
    for _, result, other in sorted(fits, key=lambda fit: fit[0]):
        if not any(result is mine or other is taken for mine, taken in guessed):
            guessed.append((result, other))
    if guessed:
        pairs = listed(f"{result.name} with {other.name}" for result, other in guessed)
        message = (
            f"{whose} names its planes differently, so the most alike beams were paired: {pairs}. "
            "Check that these are the same planes."
        )
        notices.append(Notice("reference_paired_by_shape", message))
    return partners + [(result, [other]) for result, other in guessed]


def _reference_beam(result: CutResult, column: int, candidates: list[CutResult]) -> ReferenceBeam | None:
    wanted_hz, nearest = result.frequency_hz(column), []
    for other in candidates:
        off = np.abs(other.cut.frequency_hz / wanted_hz - 1) if wanted_hz else other.cut.frequency_hz + 1
        if np.isnan(off).all():  # one side states no frequency: usable only if there is no choice to make
            off = np.array([_REFERENCE_REACH if off.size == 1 else np.inf])
        nearest.append((float(off.min()), int(off.argmin()), other))
    share, theirs, other = min(nearest, key=lambda each: each[0])
    if share > _REFERENCE_REACH:
        return None
    return ReferenceBeam(other.cut, theirs, other.beams, compare_cuts(result.cut, column, other.cut, theirs))


def _remarks(frequency_hz: float, beam: ReferenceBeam | None) -> list[Notice]:
    if beam is None:
        return [Notice("reference_lacks_frequency", "The reference has no cut at this frequency.")]
    theirs_hz = float(beam.cut.frequency_hz[beam.column])
    if np.isclose(theirs_hz, frequency_hz, rtol=SAME, equal_nan=True):
        return list(beam.comparison.notices)
    stated = f"is{at(theirs_hz)}" if at(theirs_hz) else "states no frequency"
    message = f"The reference's cut {stated}, so it may not be at the same one."
    return [Notice("reference_frequency_differs", message), *beam.comparison.notices]
