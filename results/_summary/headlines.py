"""The few plain sentences that open a report, each worked out from the data."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ...analysis.horn.validity import validity
from ...records.units import format_band, format_frequency
from .._directivity import notices_of, of
from .._theory.full_wave import verdict
from .._wording import at, listed, number, with_error
from ..findings import CutResult, DirectivityResult, Findings
from .spheres import sphere_sentences

_MOST_NAMED = 4  # cuts or antennas; the table has them all
_ROUGH = {
    "directivity_off_axis": "the beam is off the axis",
    "directivity_peaks_differ": "the cuts disagree where they cross",
    "directivity_coarse_steps": "the angle steps are coarse",
    "directivity_flat_floor": "a flat floor hides the weak lobes",
    "directivity_co_polar_diagonals": "the diagonal cuts lack their cross-polar power",
    "sphere_coarse": "the grid is coarse",
}


_INTEGRATED = {
    "sphere": "the whole sphere",
    "two-cut": "both cuts",
    "four-cut": "the principal and diagonal cuts",
    "omnidirectional": "the shaped cut of an omnidirectional antenna",
}
_WIDTH_DOUBTS = {
    "ripple_in_beam": "smoothed",
    "ripple_or_shoulders": "uneven beam",
    "split_beam": "one of several strong lobes",
    **dict.fromkeys(("width_uncertain", "coarse_steps", "gap_in_beam"), "rough"),
}


def headlines(found: Findings) -> list[str]:
    parts: tuple[Callable[[Findings], Iterable[str]], ...]
    parts = (
        _status,
        _limits,
        _health,
        verdict,
        _directivity,
        _sphere,
        _widths,
        _gain,
        _match,
        _gating,
        _parallax,
    )
    if found.is_levels_only:  # the beam is what such a lab came for
        parts = (_status, _limits, _widths, _lobes, verdict, _directivity, _health)
    return [sentence for part in parts for sentence in part(found)]


def _lead(found: Findings, frequency_hz: list[float]) -> int:
    """Which of these to speak of: the first that was asked for, else the middle one."""
    if found.requested_hz:
        return int(np.abs(np.array(frequency_hz) - found.requested_hz[0]).argmin())
    return (len(frequency_hz) - 1) // 2


def _lead_columns(found: Findings) -> list[tuple[CutResult, int]]:
    return [
        (result, result.shown[_lead(found, result.cut.frequency_hz[result.shown].tolist())])
        for result in found.cuts
        if result.shown
    ]


def _opening(frequency_hz: float) -> str:
    return "The" if math.isnan(frequency_hz) else f"At {format_frequency(frequency_hz)} the"


def _status(found: Findings) -> Iterator[str]:
    yield from (
        each.message for each in found.notices if each.code in ("simulated", "partial_run", "no_data")
    )


def _limits(found: Findings) -> Iterator[str]:
    failed, open_ones = (
        [each for each in found.limits if each.verdict == wanted] for wanted in ("fail", "not judged")
    )
    for check in failed:
        yield f"FAIL: {check.name} must be {check.required}. {check.finding}"
    if open_ones:
        yield f"NOT PASSED: the limit on {listed(check.name for check in open_ones)} could not be judged."
    if found.limits and found.passed:
        yield f"PASS: the plan's limits are met ({listed(check.name for check in found.limits)})."


def _directivity(found: Findings) -> Iterator[str]:
    shown = [row for row in found.directivity if row.shown]
    for antenna in list(dict.fromkeys(row.antenna for row in shown))[:_MOST_NAMED]:
        rows = [row for row in shown if row.antenna == antenna]
        yield from _one_directivity(found, rows[_lead(found, [each.frequency_hz for each in rows])])


def _one_directivity(found: Findings, row: DirectivityResult) -> Iterator[str]:
    opening, value_dbi, rule_dbi = _opening(row.frequency_hz), row.integrated_dbi, row.rule_dbi("26000")
    if value_dbi is not None:
        source = _INTEGRATED[row.method]
        span = f" ({row.range_dbi[0]:.1f} to {row.range_dbi[1]:.1f})" if row.range_dbi else ""
        doubts = [_ROUGH[notice.code] for notice in notices_of(row) if notice.code in _ROUGH]
        doubts += ["gate doubtful"] * row.doubtful
        doubts += dict.fromkeys(
            each for cut in found.cuts if cut.name in row.planes for each in cut.room_doubts
        )
        rough = f" Treat it as rough: {listed(doubts)}." if doubts else ""
        yield f"{opening} directivity{of(row)} is {value_dbi:.1f} dBi{span}, by integrating {source}.{rough}"
        if any(notice.code == "directivity_fills_differ" for notice in notices_of(row)):
            yield "Cuts at 45 and 135 deg would narrow that range."
        if rule_dbi is not None:
            yield _rule_verdict(found, row, value_dbi, rule_dbi)
    elif row.bounds_dbi:
        rule = "" if rule_dbi is None else f" The 26000 rule gives {rule_dbi:.1f} dBi."
        if rule_dbi is not None and not row.bounds_dbi[0] - 1 <= rule_dbi <= row.bounds_dbi[1] + 1:
            rule += " That is outside these bounds: believe the bounds."
        low_dbi, high_dbi = row.bounds_dbi
        yield (
            f"{opening} directivity{of(row)} lies between {low_dbi:.1f} and {high_dbi:.1f} dBi: "
            f"the pattern is not complete enough for one figure.{rule}"
        )
    elif rule_dbi is not None:
        figure = f"{rule_dbi:.1f} dBi{f' for {row.antenna}' if row.antenna else ''}"
        yield f"{opening} 26000 rule gives {figure}. No integral can check it here, so it is rough."
    else:
        yield f"{opening} pattern{of(row)} gives no directivity; the warnings say why."
    yield from _against_theory(found, row)


def _rule_verdict(found: Findings, row: DirectivityResult, value_dbi: float, rule_dbi: float) -> str:
    opening = f"The 26000 rule gives {rule_dbi:.1f} dBi"
    if abs(rule_dbi - value_dbi) <= 1:
        return f"{opening}, which agrees within 1 dB."
    codes = {notice.code for notice in notices_of(row)}
    if not codes & {"rule_overstates", "rule_understates"}:
        advice = (
            "It assumes a single beam, so it does not apply"
            if row.method == "omnidirectional"
            else "The cuts are too doubtful to rule either out"
        )
        return f"{opening}, {number(rule_dbi - value_dbi, 1, 'dB', signed=True)} from the integral. {advice}."
    least_db, most_db = sorted(abs(rule_dbi - end_dbi) for end_dbi in row.range_dbi or (value_dbi, value_dbi))
    size = f"about {abs(rule_dbi - value_dbi):.0f} dB ({least_db:.1f} to {most_db:.1f})"
    size = size if row.range_dbi else f"{most_db:.1f} dB"
    verb, reason = (
        ("overstates", "the rule sees only the main beam, and much of the power goes elsewhere")
        if rule_dbi > value_dbi
        else ("understates", "the rule allows for more power outside the main beam than this pattern has")
    )
    subject = "horn" if found.horn else "antenna"
    return f"{opening}, which {verb} this {subject} by {size}. Believe the integral: {reason}."


def _against_theory(found: Findings, row: DirectivityResult) -> Iterator[str]:
    if found.horn is None or row.theory_dbi is None or row.integrated_dbi is None:
        return
    excess_db = row.theory_dbi - row.integrated_dbi
    sentence = f"Aperture theory predicts {row.theory_dbi:.1f} dBi"
    if row.full_wave_dbi is not None:
        yield f"The full-wave solution predicts {row.full_wave_dbi:.1f} dBi."
    if any(notice.code == "theory_small_aperture" for notice in validity(found.horn, row.frequency_hz)):
        yield f"{sentence}, but does not hold here: the aperture is under a wavelength."
    elif row.range_dbi and row.range_dbi[0] <= row.theory_dbi <= row.range_dbi[1]:
        yield f"{sentence}, which is within the integral's range."
    else:
        yield f"{sentence}, {abs(excess_db):.1f} dB {'above' if excess_db > 0 else 'below'} the integral."


def _widths(found: Findings) -> Iterator[str]:
    leads = _lead_columns(found)[:_MOST_NAMED]
    if not leads:
        return
    one_frequency = len({at(result.frequency_hz(column)) for result, column in leads}) == 1
    phrases, without = [], []
    for result, column in leads:
        width_deg = result.beams[column].hpbw_deg
        where = f"the {result.name}{'' if result.name.endswith('-plane') else ' cut'}"
        where += "" if one_frequency else at(result.frequency_hz(column))
        if width_deg is None:
            without.append(where)
            continue
        full_wave_deg = math.nan if result.full_wave_hpbw_deg is None else result.full_wave_hpbw_deg[column]
        others = {
            "full wave": None if math.isnan(full_wave_deg) else float(full_wave_deg),
            "theory": None if result.theory_hpbw_deg is None else float(result.theory_hpbw_deg[column]),
            "reference": result.references[column].beam.hpbw_deg if column in result.references else None,
        }
        # The interval comes first: after a prediction it would read as that one's.
        low_deg, high_deg = result.beams[column].hpbw_interval_deg or (width_deg, width_deg)
        remarks = [f"{low_deg:.0f} to {high_deg:.0f}°"] if high_deg - low_deg > width_deg / 10 else []
        remarks += [f"{name} {number(other, 1, '°')}" for name, other in others.items() if other]
        remarks += [
            _WIDTH_DOUBTS[each.code] for each in result.beams[column].notices if each.code in _WIDTH_DOUBTS
        ]
        beside = ", ".join(dict.fromkeys(remarks + result.doubts(column)))
        phrases.append(f"{width_deg:.1f}° in {where}{f' ({beside})' if beside else ''}")
    frequency_hz = leads[0][0].frequency_hz(leads[0][1]) if one_frequency else math.nan
    if phrases:
        yield f"{_opening(frequency_hz)} half-power beamwidth is {listed(phrases)}."
    if without:
        yield f"There is no beamwidth in {listed(without)}{at(frequency_hz)}; the warnings say why."


def _lobes(found: Findings) -> Iterator[str]:
    """Of a lone cut. Those of several are easier to compare in the table."""
    if len(leads := _lead_columns(found)) != 1:
        return
    result, beam = leads[0][0], leads[0][0].beams[leads[0][1]]
    figures = (
        []
        if beam.peak_deg is None
        else [
            f"the peak is {number(beam.peak_db, 1, result.cut.level_unit)} at {number(beam.peak_deg, 1, '°')}"
        ]
    )
    if beam.sidelobe_db is not None:
        figures.append(f"the highest sidelobe is {-beam.sidelobe_db:.1f} dB below it")
    if beam.front_to_back_db is not None:
        figures.append(f"the front-to-back ratio is {beam.front_to_back_db:.1f} dB")
    if figures:
        yield f"T{listed(figures)[1:]}."


def _sphere(found: Findings) -> Iterator[str]:
    for result in (each for each in found.spheres[:1] if each.shown):
        column = result.shown[_lead(found, result.field.frequency_hz[result.shown].tolist())]
        yield from sphere_sentences(result, result.figures[column])


def _gain(found: Findings) -> Iterator[str]:
    for result in (each for each in found.gains[:1] if each.shown):
        gain = result.gain
        column = result.shown[_lead(found, gain.frequency_hz[result.shown].tolist())]
        if math.isfinite(realised_dbi := float(gain.realised_dbi[column])):
            value = with_error(realised_dbi, float(gain.budget.total_95_db[column]), 1, "dBi")
            opening = _opening(gain.frequency_hz[column])
            rough = f" Treat it as rough: {listed(doubts)}." if (doubts := result.doubts(column)) else ""
            yield f"{opening} realised gain is {value}, by the {gain.method} method.{rough}"


def _match(found: Findings) -> Iterator[str]:
    for result in found.sweeps[:3]:
        match = result.match
        subject = f"The SWR{f' of {result.name}' if len(found.sweeps) > 1 else ''}"
        if match.min_swr is None:
            yield f"{subject} has no value; the warnings say why."
            continue
        lowest = f"its lowest is {match.min_swr:.2f}{at(match.min_swr_hz)}"
        caveat = " It is uncorrected, so it includes the cable." if result.sweep.corrected is False else ""
        if match.points == 1:
            yield f"{subject} is {match.min_swr:.2f}{at(match.min_swr_hz)}.{caveat}"
        elif match.bands_hz:
            low_hz, high_hz = max(match.bands_hz, key=lambda band: band[1] - band[0])
            band = f"{'from' if high_hz > low_hz else 'at'} {format_band(low_hz, high_hz)}"
            if others := len(match.bands_hz) - 1:
                band += f", and in {others} narrower band{'s' * (others > 1)}"
            yield f"{subject} is at most {match.limit:g} {band}; {lowest}.{caveat}"
        else:
            yield f"{subject} never comes down to {match.limit:g}; {lowest}.{caveat}"


def _gating(found: Findings) -> Iterator[str]:
    gated = [(result, column) for result, column in _lead_columns(found) if result.gated]
    changes = []
    for result, column in gated:
        raw_deg, width_deg = result.ungated_beams[column].hpbw_deg, result.beams[column].hpbw_deg
        if raw_deg and width_deg and abs(raw_deg - width_deg) > max(0.01 * width_deg, 0.1):
            changes.append(
                f"the {result.name} beamwidth would read {raw_deg:.1f}° instead of {width_deg:.1f}°"
            )
    if left := [result.name for result, column in gated if result.gated and result.gated.ungated[column]]:
        yield f"The gate is not applied to {listed(left)} at this frequency; the warnings say why."
    if len(left) < len(gated):
        shift_db = max((result.gated.shift_db[column] for result, column in gated if result.gated), key=abs)
        without = f" Without the gate {listed(changes)}." if changes else ""
        moved = number(float(shift_db), 2, "dB", signed=True)
        yield f"The cuts are time-gated against echoes, which moved the peak by {moved}.{without}"


def _parallax(found: Findings) -> Iterator[str]:
    offsets = [
        f"{cut.paths.offset.size_m:.2f} m in the {cut.name} cut"
        for cut in found.cuts
        if cut.paths and cut.paths.offset and cut.paths.corrected_for_m
    ]
    if offsets:
        yield f"The antenna is off the table's axis, by {listed(offsets)}. The cuts are corrected for it."


def _health(found: Findings) -> Iterator[str]:
    if poor := [check.name for check in found.health if check.status == "poor"]:
        yield f"The range needs attention ({'; '.join(poor)}): read the warnings before using these figures."
