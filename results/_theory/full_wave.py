"""The measurement beside the full-wave solution of the plan's horn, and whether the two agree."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from ...analysis.beam import measure_beams
from ...analysis.beam.comparison import compare_with_curve
from ...analysis.horn._full_wave import LEFT_OUT, axis_in_cut_deg, predicted_cut, predicted_reflection
from ...analysis.horn.solver import HornSolution, SolverProgress
from ...procedures._solutions import solved_figures, solved_where_possible
from ...records.data import to_db
from ...records.notice import Notice
from ...records.units import format_frequency
from .._wording import at, listed, number
from ..findings import Agreement, CutResult, Findings

# How far a good horn may be from its prediction, if the measurement's own uncertainty is not more.
_DIRECTIVITY_DB = 0.5
_WIDTH_SHARE = 0.06  # in both planes, this moves the directivity by that 0.5 dB
_REFLECTION_RMS = 0.1  # what a connector with 20 dB of return loss can add
_MOST_NAMED = 3
_LEAVES_OUT = f"The prediction leaves out {LEFT_OUT}."


def add_full_wave(found: Findings, progress: SolverProgress | None, notices: list[Notice]) -> None:
    """After `add_theory`, whose choice of cuts and columns it follows."""
    plan = found.measurement.plan
    if plan is None or plan.horn is None:
        return
    cuts = [result for result in found.cuts if result.theory_hpbw_deg is not None]
    patterns_hz = np.concatenate(
        [[row.frequency_hz for row in found.directivity]]
        + [result.cut.frequency_hz for result in cuts]
        + [result.gain.frequency_hz[result.shown] for result in found.gains[:1]]
    )
    swept_hz = [each.sweep.frequency_hz for each in found.sweeps if each.measured]
    swept_hz += [result.gain.frequency_hz for result in found.gains[:1]]
    shown_hz = [result.frequency_hz(column) for result in cuts for column in result.shown]
    shown_hz += [row.frequency_hz for row in found.directivity if row.shown]
    solution, remarks = solved_where_possible(
        plan.horn.plates,
        np.concatenate([patterns_hz, *swept_hz]),
        shown_hz or found.requested_hz,
        found.feed_ohm,
        progress,
    )
    notices += remarks
    if solution is None:
        return

    figures = solved_figures(solution, np.unique(patterns_hz[solution.covers(patterns_hz)]))
    found.full_wave, found.full_wave_figures = solution, figures
    notices += figures.notices
    for result in cuts:
        result.full_wave_hpbw_deg = figures.at(result.cut.frequency_hz).hpbw_deg(result.cut.plane)
        _compare_beams(result, solution)
    # The measured directivity is that of the peak, wherever it is.
    peaks_dbi = figures.at([row.frequency_hz for row in found.directivity]).peak_dbi.tolist()
    found.directivity = [
        row if np.isnan(peak_dbi) else replace(row, full_wave_dbi=peak_dbi)
        for row, peak_dbi in zip(found.directivity, peaks_dbi, strict=True)
    ]
    found.full_wave_agreement = [*_directivities(found), *_widths(found), *_match(found)]


def _compare_beams(result: CutResult, solution: HornSolution) -> None:
    columns = [column for column in result.against_theory if solution.covers(result.frequency_hz(column))]
    if not columns:
        return
    predicted = predicted_cut(solution, result.cut.plane, result.cut.frequency_hz[columns])
    angle_deg, amplitudes = np.append(predicted.angle_deg, 180), np.abs(predicted.amplitude)
    for column, amplitude, beam in zip(columns, amplitudes.T, measure_beams(predicted), strict=True):
        measured = result.beams[column]
        axis_deg = result.full_wave_axis_deg[column] = axis_in_cut_deg(measured, beam)
        from_centre_deg = angle_deg + axis_deg - (measured.centre_deg or 0.0)
        level_db = to_db(np.append(amplitude, amplitude[0]) / amplitude.max())
        curve = CubicSpline(from_centre_deg, level_db, bc_type="periodic")
        result.against_full_wave[column] = compare_with_curve(result.cut, column, measured, curve)


def _directivities(found: Findings) -> Iterator[Agreement]:
    for row in found.directivity:
        if (
            row.shown
            and not row.doubtful
            and row.integrated_dbi is not None
            and row.full_wave_dbi is not None
        ):
            ends_dbi = [
                row.integrated_dbi - _DIRECTIVITY_DB,
                row.integrated_dbi + _DIRECTIVITY_DB,
                *(row.range_dbi or ()),
            ]
            agrees = min(ends_dbi) <= row.full_wave_dbi <= max(ends_dbi)
            yield Agreement(
                "directivity", "dBi", row.frequency_hz, row.integrated_dbi, row.full_wave_dbi, agrees
            )


def _widths(found: Findings) -> Iterator[Agreement]:
    for result in found.cuts:
        for column in result.shown if result.full_wave_hpbw_deg is not None else ():
            assert result.full_wave_hpbw_deg is not None
            beam, predicted_deg = result.beams[column], float(result.full_wave_hpbw_deg[column])
            may_jump = result.is_doubtful(column) or any(each.code == "split_beam" for each in beam.notices)
            if beam.hpbw_deg is None or np.isnan(predicted_deg) or may_jump:
                continue
            slack_deg = _WIDTH_SHARE * predicted_deg
            ends_deg = [beam.hpbw_deg - slack_deg, beam.hpbw_deg + slack_deg, *(beam.hpbw_interval_deg or ())]
            agrees = min(ends_deg) <= predicted_deg <= max(ends_deg)
            frequency_hz = result.frequency_hz(column)
            yield Agreement(f"{result.name} width", "deg", frequency_hz, beam.hpbw_deg, predicted_deg, agrees)


def _match(found: Findings) -> Iterator[Agreement]:
    """By magnitudes, since the analyser's reference plane is seldom at the throat."""
    assert found.full_wave
    for result in found.sweeps[:1]:
        predicted = predicted_reflection(found.full_wave, result.sweep.frequency_hz)
        measured = np.abs(result.sweep.s11)
        known = np.isfinite(predicted + measured)
        if result.measured and result.sweep.corrected is not False and known.any():
            rms = float(np.sqrt(np.mean((measured - predicted)[known] ** 2)))
            yield Agreement("reflection", "rms", None, rms, 0.0, rms <= _REFLECTION_RMS)


def verdict(found: Findings) -> Iterator[str]:
    """For the headlines."""
    checks = found.full_wave_agreement
    if not checks:
        return
    good, bad = ([each for each in checks if each.agrees == wanted] for wanted in (True, False))
    if not bad:
        yield f"The horn agrees with the full-wave prediction in {_subjects(good)}. {_LEAVES_OUT}"
        return
    more = [f"{len(bad) - _MOST_NAMED} more figure(s) differ"] if len(bad) > _MOST_NAMED else []
    differences = "; ".join([*map(_difference, bad[:_MOST_NAMED]), *more])
    rest = f" The other {len(good)} of {len(checks)} figures agree." if len(good) > 1 else ""
    yield f"The horn differs from the full-wave prediction: {differences}.{rest} {_LEAVES_OUT}"


def _subjects(checks: list[Agreement]) -> str:
    patterns = [each for each in checks if each.frequency_hz]
    frequencies = [format_frequency(each) for each in sorted({each.frequency_hz or 0 for each in patterns})]
    where = listed(frequencies) if len(frequencies) <= _MOST_NAMED else f"{len(frequencies)} frequencies"
    pattern = f"{listed(dict.fromkeys(each.quantity for each in patterns))} at {where}"
    return ", and in ".join([pattern] * bool(patterns) + ["its match"] * (len(patterns) < len(checks)))


def _difference(check: Agreement) -> str:
    if check.frequency_hz is None:
        return f"its reflection is {check.measured:.2f} rms away across the sweep"
    measured, predicted = (
        number(each, 1, check.unit.replace("deg", "°")) for each in (check.measured, check.predicted)
    )
    return f"its {check.quantity}{at(check.frequency_hz)} is {measured}, not {predicted}"
