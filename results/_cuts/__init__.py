"""From each measured cut to its beams: gate, interpolate, measure."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PureWindowsPath

import numpy as np

from ...analysis.angles.sampling import check_sampling, interpolate_cut, width_noise_deg
from ...analysis.beam import Beam, measure_beams
from ...analysis.gating import Gate, GatedCut, gate_cut
from ...analysis.gating._offset import correct_parallax
from ...analysis.health import noise_margin
from ...analysis.uncertainty import COVERAGE
from ...procedures.measurement import CutFacts, Measurement
from ...records.data import Cut
from ...records.errors import InputError
from ...records.notice import Notice
from ...records.units import GateRequest
from .._frequencies import Choice
from .._health.room import find_paths, with_offset_doubt
from .._wording import merge_notices
from ..findings import CutResult, Paths

_BEFORE_BEAM = Notice(
    "beam_not_reached",
    "The unfinished cut does not lie on both sides of 0 deg. "
    "It may hold only a sidelobe, so it has no figures.",
)


_DOUBTFUL = Notice(
    "reported_frequency_doubtful",
    "The gate is doubtful here, or had to leave echoes in. Its warning says which.",
)
_UNSTATED = Notice("frequency_unstated", "No frequency is stated. If it is known, give --frequency.")


def unique_names(labels: Sequence[str], sources: Sequence[str]) -> list[str]:
    """A label that occurs twice gains its file's name, or failing that a number."""
    repeats = Counter(labels)
    names = [
        f"{label}, {PureWindowsPath(source).name}" if repeats[label] > 1 and source else label
        for label, source in zip(labels, sources, strict=True)
    ]
    return [
        f"{name} #{names[: index + 1].count(name)}" if names.count(name) > 1 else name
        for index, name in enumerate(names)
    ]


def analyse_cuts(
    measurement: Measurement,
    choice: Choice,
    gate: GateRequest,
    notices: list[Notice],
    *,
    survey: bool = False,
) -> list[CutResult]:
    """`survey` also looks at each cut's paths, and corrects for an antenna off the axis."""
    cuts = [cut for cut in measurement.dataset.cuts if cut.amplitude.size]
    cuts.sort(key=lambda cut: (cut.plane != "E", cut.plane != "H"))
    names = unique_names([cut.label for cut in cuts], [cut.source for cut in cuts])
    gated = _gate_all(measurement, cuts, gate, notices)
    surveyed = [cut for cut in cuts if survey and cut.polarisation != "cross"]
    paths = {cut: find_paths(cut, gated.get(cut), measurement.plan) for cut in surveyed}
    results = []
    for name, cut in zip(names, cuts, strict=True):
        # A cross-polar cut shares its co-polar cut's mounting.
        alike = cut if cut in paths else next((co for co in paths if co.plane == cut.plane), cut)
        facts = measurement.facts_of(cut.label)
        results.append(_analyse(name, cut, gated.get(cut), paths.get(alike), facts, choice, notices))
        if cut.polarisation != "cross":
            notices += choice.notices(f"The {name} cut", cut.frequency_hz)
    return results


def beam_notices(cuts: list[CutResult], choice: Choice) -> list[Notice]:
    """Of the reported frequencies, each said once for all the cuts it concerns."""

    def remarks(result: CutResult, column: int) -> list[Notice]:
        return [
            *result.beams[column].notices,
            *[_DOUBTFUL] * bool(choice.requested_hz and result.is_doubtful(column)),
        ]

    is_unstated = any(math.isnan(cut.frequency_hz(0)) for cut in cuts)
    merged = merge_notices(
        {cut.name: [(cut.frequency_hz(each), remarks(cut, each)) for each in cut.reported] for cut in cuts}
    )
    return [*merged, _UNSTATED] if is_unstated else merged


def _gate_all(
    measurement: Measurement, cuts: list[Cut], asked: GateRequest, notices: list[Notice]
) -> dict[Cut, GatedCut]:
    plan = measurement.plan
    setting = asked if asked is not None else plan.pattern.gate if plan and plan.pattern else None
    if setting is None or setting == "off":
        return {}
    gate = None if isinstance(setting, str) else Gate(*setting)
    gated: dict[Cut, GatedCut] = {}
    refusals = []
    # A cross-polar cut is too weak to find the direct path in, so it follows its co-polar one.
    for cut in sorted(cuts, key=lambda cut: cut.polarisation == "cross"):
        partners = (
            done
            for co, done in gated.items()
            if (co.antenna, co.plane, co.polarisation) == (cut.antenna, cut.plane, "co")
        )
        try:
            gated[cut] = gate_cut(
                cut,
                gate,
                distance_m=plan.range.distance_m if plan else None,
                antenna_size_m=plan.antenna_size_m if plan else None,
                like=next(partners, None) if cut.polarisation == "cross" else None,
            )
        except InputError as error:
            refusals.append(error)
            notices.append(Notice("not_gated", f"The {cut.label} cut is shown ungated. {error}"))
        else:
            # Half a dB does not matter in a cross-polar level.
            crossed = cut.polarisation == "cross"
            notices += [each for each in gated[cut].notices if not (crossed and each.code == "gate_doubtful")]
    # A gate in the plan must not cost the report of a run that has just been measured.
    if asked is not None and refusals and not gated:
        raise refusals[0]
    if asked is not None and not cuts:
        notices.append(Notice("not_gated", "A gate applies to pattern cuts, and this data holds none."))
    return gated


def _analyse(
    name: str,
    measured: Cut,
    gated: GatedCut | None,
    paths: Paths | None,
    facts: CutFacts,
    choice: Choice,
    notices: list[Notice],
) -> CutResult:
    cut, ungated = (gated.cut, measured) if gated else (measured, None)
    interpolated = False
    if facts.sparse and facts.finished:
        try:
            notices += check_sampling(measured).notices
            cut, ungated = interpolate_cut(cut), interpolate_cut(ungated) if ungated else None
            interpolated = True
        except InputError as error:
            notices.append(Notice("not_interpolated", f"The {name} cut is used at its own angles. {error}"))

    offset, distance_m = (paths.offset, paths.corrected_for_m) if paths else (None, None)
    if offset and distance_m:
        cut = correct_parallax(cut, offset, distance_m)
        ungated = ungated and correct_parallax(ungated, offset, distance_m)

    def beams_of(prepared: Cut) -> list[Beam]:
        if measured.polarisation == "cross":
            return []
        # An error bounded by +-e spreads like a reading rounded to 2 e.
        beams = measure_beams(
            prepared, None, math.hypot(facts.resolution_deg, 2 * (facts.angle_error_deg or 0))
        )
        if interpolated:
            return _as_measured(beams, prepared, measured)
        if not facts.finished and not measured.angle_deg[0] < 0 < measured.angle_deg[-1]:
            return [Beam(beam.points, notices=(_BEFORE_BEAM,)) for beam in beams]
        return beams

    if not facts.finished:
        message = (
            f"The {name} cut is unfinished: it holds {measured.angle_deg.size} of its angles, from "
            f"{measured.angle_deg[0]:g} to {measured.angle_deg[-1]:g} deg. Its figures may change."
        )
        notices.append(Notice("cut_unfinished", message))
    frequency_hz = measured.frequency_hz
    result = CutResult(
        name, measured, cut, beams_of(cut), choice.reported(frequency_hz), choice.shown(frequency_hz)
    )
    result.paths = paths
    if offset and distance_m:
        result.beams = [with_offset_doubt(beam, offset, distance_m) for beam in result.beams]
    if ungated:
        result.gated, result.ungated, result.ungated_beams = gated, ungated, beams_of(ungated)
    return result


def _as_measured(beams: list[Beam], filled: Cut, measured: Cut) -> list[Beam]:
    """Interpolation adds no readings and hides the noise, so both are taken from the measured cut."""
    counts = np.isfinite(measured.amplitude).sum(axis=0).tolist()
    margins_db, restored = noise_margin(measured).margin_db.tolist(), []
    for column, (beam, count, margin_db) in enumerate(zip(beams, counts, margins_db, strict=True)):
        beam = replace(beam, points=count)
        if beam.hpbw_deg and beam.budget and math.isfinite(margin_db):
            noise_deg = COVERAGE * width_noise_deg(filled, column, np.array(beam.half_power_deg), margin_db)
            budget = replace(beam.budget, noise=max(noise_deg, beam.budget.noise))
            interval_deg = (max(beam.hpbw_deg - budget.total, 0.0), beam.hpbw_deg + budget.total)
            beam = replace(beam, budget=budget, hpbw_interval_deg=interval_deg, snr_db=margin_db)
        restored.append(beam)
    return restored
