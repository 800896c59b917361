"""The plan's [limits]. A limit passes only where all the data that it names is there and inside it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..analysis.match import swr
from ..procedures.plan import Bounds, SwrLimit
from ..records.notice import Notice
from ..records.units import format_band, format_frequency
from ._frequencies import NEAR
from ._wording import at, listed, number
from .findings import Findings, LimitCheck, SweepResult


@dataclass(frozen=True)
class _Reading:
    frequency_hz: float
    value: float | None
    interval: tuple[float, float] | None = None  # without a value: bounds on it
    doubtful: bool = False


def check_limits(found: Findings, notices: list[Notice]) -> list[LimitCheck]:
    plan = found.measurement.plan
    if plan is None:
        return []
    limits, checks = plan.limits, []
    default_hz = plan.pattern.report_at_hz if plan.pattern else ()
    if limits.swr:
        checks += [_swr(limits.swr, each, len(found.sweeps) > 1) for each in found.sweeps] or [
            _swr(limits.swr, None, False)
        ]
    for plane, bounds in (("E", limits.hpbw_e), ("H", limits.hpbw_h)):
        if bounds:
            widths = [
                _Reading(
                    result.frequency_hz(column),
                    beam.hpbw_deg,
                    beam.hpbw_interval_deg,
                    result.is_doubtful(column),
                )
                for result in found.cuts
                if (result.cut.plane, result.cut.polarisation) == (plane, "co")
                for column, beam in enumerate(result.beams)
            ]
            checks.append(
                _bounded(f"hpbw_{plane.lower()}", f"{plane}-plane beamwidth", "°", bounds, default_hz, widths)
            )
    if limits.directivity:
        levels = [
            _Reading(row.frequency_hz, row.integrated_dbi, row.range_dbi, row.doubtful)
            for row in found.directivity
        ]
        checks.append(
            _bounded("directivity", "Integrated directivity", "dBi", limits.directivity, default_hz, levels)
        )
    if found.partial:
        checks = [
            replace(check, verdict="not judged", finding=f"{check.finding} But the run is unfinished.")
            if check.verdict == "pass"
            else check
            for check in checks
        ]
    for check in checks:
        if check.verdict != "pass":
            code, verb = (
                ("limit_failed", "fails")
                if check.verdict == "fail"
                else ("limit_not_judged", "cannot be judged against")
            )
            notices.append(Notice(code, f"{check.name} {verb} its limit ({check.required}). {check.finding}"))
    return checks


def _swr(limit: SwrLimit, result: SweepResult | None, several: bool) -> LimitCheck:
    ends = (("from", limit.start_hz), ("to" if limit.start_hz else "up to", limit.stop_hz))
    required = " ".join(
        [f"at most {limit.max:g}", *(f"{word} {format_frequency(hz)}" for word, hz in ends if hz)]
    )
    check = LimitCheck(
        "swr", f"SWR, {result.name}" if result and several else "SWR", required, "not judged", ""
    )
    if result is None or not result.measured:
        return replace(check, finding="No reflection was measured.")
    frequency_hz, magnitude = result.sweep.frequency_hz, np.abs(result.sweep.s11)
    low_hz, high_hz = limit.start_hz or frequency_hz[0], limit.stop_hz or frequency_hz[-1]
    inside = (frequency_hz >= low_hz * (1 - 1e-6)) & (frequency_hz <= high_hz * (1 + 1e-6))
    if np.isnan(magnitude[inside]).all():
        return replace(check, finding="The sweep has no point in that band.")
    worst = int(np.nanargmax(np.where(inside, magnitude, np.nan)))
    worst_hz, ratio = float(frequency_hz[worst]), float(swr(magnitude[worst]))
    if math.isnan(ratio):
        return replace(check, verdict="fail", finding=f"|S11| is 1 or more{at(worst_hz)}.", worst_hz=worst_hz)
    finding = f"The highest is {ratio:.3f}{at(worst_hz)}."
    if result.sweep.corrected is False:
        finding += " The sweep is uncorrected, so that includes the cable."
    check = replace(check, finding=finding, worst=ratio, worst_hz=worst_hz)
    if ratio > limit.max * (1 + 1e-12):
        return replace(check, verdict="fail")
    if frequency_hz[0] > low_hz * (1 + 1e-6) or frequency_hz[-1] < high_hz * (1 - 1e-6):
        return replace(
            check, finding=f"{finding} But the sweep covers only {format_band(*frequency_hz[[0, -1]])}."
        )
    if missing := int(np.isnan(magnitude[inside]).sum()):
        return replace(check, finding=f"{finding} But {missing} of the band's points are missing.")
    return replace(check, verdict="pass")


def _bounded(
    code: str, name: str, unit: str, bounds: Bounds, default_hz: Sequence[float], readings: list[_Reading]
) -> LimitCheck:
    wanted_hz = bounds.at_hz or default_hz
    low, high = (
        -math.inf if bounds.min is None else bounds.min,
        math.inf if bounds.max is None else bounds.max,
    )
    spaced = unit if unit == "°" else f" {unit}"
    required = (
        f"at least {low:g}"
        if bounds.max is None
        else f"at most {high:g}"
        if bounds.min is None
        else f"{low:g} to {high:g}"
    ) + f"{spaced} at {listed(map(format_frequency, wanted_hz)) or 'every frequency'}"
    check = LimitCheck(code, name, required, "not judged", "It was not measured.")
    if not readings:
        return check
    if wanted_hz:
        readings = [each for frequency_hz in wanted_hz for each in _nearest(readings, frequency_hz)]

    def margin(value: float) -> float:
        return min(value - low, high - value)

    valued = [(margin(each.value), each) for each in readings if each.value is not None]
    if valued:
        least, worst = min(valued, key=lambda pair: pair[0])
        finding = f"It is {number(worst.value, 2, unit)}"
        if len(readings) > 1:
            finding += f" at worst,{at(worst.frequency_hz)}".rstrip(",")
        if worst.interval and any(worst.interval[0] < edge < worst.interval[1] for edge in (low, high)):
            finding += ", nearer to the limit than its uncertainty"
        check = replace(check, finding=f"{finding}.", worst=worst.value, worst_hz=worst.frequency_hz)
        if least < 0:
            return replace(check, verdict="fail")
    said = f"{check.finding} " if valued else ""
    open_ones = [each for each in readings if each.value is None]
    for each in open_ones:
        if each.interval and (each.interval[1] < low or each.interval[0] > high):
            span = f"{each.interval[0]:.1f} and {number(each.interval[1], 1, unit)}"
            return replace(check, verdict="fail", finding=f"It lies between {span}{at(each.frequency_hz)}.")
    if unknown := [each for each in open_ones if not each.interval or min(map(margin, each.interval)) < 0]:
        more = f" and {len(unknown) - 1} more" if len(unknown) > 1 else ""
        return replace(check, finding=f"{said}It has no value{at(unknown[0].frequency_hz)}{more}.")
    if doubtful := [each for each in readings if each.doubtful]:
        said += f"The gate is doubtful{at(doubtful[0].frequency_hz)}."
    return replace(check, verdict="pass", finding=said.strip() or "Its bounds lie within the limit.")


def _nearest(readings: list[_Reading], frequency_hz: float) -> list[_Reading]:
    """Every reading at the nearest frequency, since two files may hold the same plane."""
    near = [each for each in readings if abs(each.frequency_hz - frequency_hz) <= NEAR * frequency_hz]
    least_hz = min((abs(each.frequency_hz - frequency_hz) for each in near), default=0.0)
    return [each for each in near if abs(each.frequency_hz - frequency_hz) == least_hz] or [
        _Reading(frequency_hz, None)
    ]
