"""summary.json. docs/results.md describes every key."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from ... import __version__
from ...analysis.uncertainty import Budget
from ...records.arrays import Flags, Floats
from ..findings import CutResult, DirectivityResult, Findings, GainResult, SweepResult
from .spheres import flat_sphere_row, sphere_row

_Json = dict[str, Any]


def software() -> str:
    return f"antrange {__version__}"


def plain(value: Any) -> Any:
    """Only what JSON has: lists for tuples and arrays, and None for NaN or infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


def summary(found: Findings) -> _Json:
    whole = {
        "software": software(),
        "title": found.title,
        "simulated": found.simulated,
        "partial": found.partial,
        "passed": found.passed if found.limits else None,
        "read_as": found.measurement.dataset.read_as,
        "match": _match(found.sweeps[0]) if found.sweeps else None,
        "other_matches": [_match(result) for result in found.sweeps[1:]],
        "cuts": [_cut(result, column) for result in found.cuts for column in result.reported],
        "directivity": [_directivity(row) for row in found.directivity if row.reported],
        "comparison": [row for result in found.cuts for row in _comparisons(result)],
        "gating": [_gating(result) for result in found.cuts if result.gated],
        "gain": [_gain(result, column) for result in found.gains for column in result.reported],
        "cross_polar": [
            {key: value for key, value in vars(result.discrimination[column]).items() if key != "notices"}
            for result in found.cross_polar
            for column in (result.co.reported if result.co else ())
        ],
        "pulse": [_pulse(result) for result in found.cuts if result.pulse],
        "health": [asdict(check) for check in found.health],
        "limits": [asdict(check) for check in found.limits],
        "full_wave_agreement": [asdict(check) for check in found.full_wave_agreement],
        "spheres": [sphere_row(result, column) for result in found.spheres for column in result.reported],
        "warnings": [asdict(notice) for notice in found.notices],
    }
    return {key: plain(value) for key, value in whole.items()}


def across_the_band(found: Findings) -> dict[str, list[_Json]]:
    """The summary's rows at every frequency, reported or not, by what they describe."""
    tables = {
        f"beam {each.name}": [_cut(each, column) for column in range(len(each.beams))] for each in found.cuts
    }
    tables["directivity"] = [_directivity(row) for row in found.directivity_curve]
    for result in found.gains:
        columns = range(result.gain.frequency_hz.size)
        tables[f"gain {result.gain.antenna}"] = [_gain(result, column) for column in columns]
    for sphere in found.spheres:
        tables[sphere.name] = [flat_sphere_row(sphere, column) for column in range(len(sphere.figures))]
    return {name: rows for name, rows in tables.items() if len(rows) > 1}


def _match(result: SweepResult) -> _Json:
    match, sweep = result.match, result.sweep
    return {
        "points": match.points,
        "min_swr": match.min_swr,
        "min_swr_hz": match.min_swr_hz,
        "limit": match.limit,
        "bands_hz": match.bands_hz,
        "reference_ohm": sweep.reference_ohm,
        "corrected": sweep.corrected,
        "source": sweep.source,
        "antenna": sweep.antenna or None,
    }


def _budget(budget: Budget | None) -> _Json | None:
    return {"noise": budget.noise, "resolution": budget.resolution, "step": budget.step} if budget else None


def _item(values: Floats | None, column: int) -> float | None:
    return None if values is None else float(values[column])


def _cut(result: CutResult, column: int) -> _Json:
    beam = result.beams[column]
    row = {
        "plane": result.cut.plane,
        "frequency_hz": result.frequency_hz(column),
        "points": beam.points,
        "peak_deg": beam.peak_deg,
        "peak_db": beam.peak_db,
        "hpbw_deg": beam.hpbw_deg,
        "sidelobe_db": beam.sidelobe_db,
        "front_to_back_db": beam.front_to_back_db,
        "name": result.name,
        "antenna": result.cut.antenna or None,
        "polarisation": result.cut.polarisation,
        "level_unit": result.cut.level_unit,
        "half_power_deg": beam.half_power_deg,
        "hpbw_interval_deg": beam.hpbw_interval_deg,
        "plain_hpbw_deg": beam.plain_hpbw_deg,
        "flat_floor_db": beam.flat_floor_db,
        "hpbw_budget_deg": _budget(beam.budget),
        "theory_hpbw_deg": _item(result.theory_hpbw_deg, column),
        "full_wave_hpbw_deg": _item(result.full_wave_hpbw_deg, column),
    }
    row["room_doubts"] = ", ".join(result.doubts(column))
    if result.gated:
        row["ungated_hpbw_deg"] = result.ungated_beams[column].hpbw_deg
        row["gate_doubtful"] = result.is_doubtful(column)
        row["gate_applied"] = not result.gated.ungated[column]
        row["gate_shift_db"] = result.gated.shift_db[column]
        row["gate_error_db"] = result.gated.error_db[column]
    return row


def _directivity(row: DirectivityResult) -> _Json:
    cuts, by_cuts = row.from_cuts, row.method != "sphere"
    return {
        "frequency_hz": row.frequency_hz,
        "beamwidth_rule_dbi": cuts.beamwidth_rule_dbi,
        "integrated_dbi": row.integrated_dbi,
        "theory_dbi": row.theory_dbi,
        "antenna": row.antenna or None,
        "planes": row.planes,
        "kraus_dbi": cuts.kraus_dbi,
        "tai_pereira_dbi": cuts.tai_pereira_dbi,
        "rule_interval_dbi": cuts.rule_interval_dbi,
        "rule_budget_db": _budget(cuts.rule_budget),
        "method": row.method,
        "two_cut_dbi": cuts.two_cut_dbi if cuts.method == "four-cut" else cuts.integrated_dbi,
        "integrated_interval_dbi": cuts.integrated_interval_dbi if by_cuts else None,
        "integrated_budget_db": _budget(cuts.integrated_budget) if by_cuts else None,
        "method_error_db": cuts.method_error_db if by_cuts else None,
        "integrated_range_dbi": row.range_dbi,
        "full_wave_dbi": row.full_wave_dbi,
    }


def _comparisons(result: CutResult) -> list[_Json]:
    compared = [
        ("theory", column, _item(result.theory_hpbw_deg, column), result.against_theory[column])
        for column in result.shown
        if column in result.against_theory
    ]
    compared += [
        ("reference", column, each.beam.hpbw_deg, each.comparison)
        for column, each in result.references.items()
    ]
    compared += [
        ("full_wave", column, _item(result.full_wave_hpbw_deg, column), result.against_full_wave[column])
        for column in result.shown
        if column in result.against_full_wave
    ]
    return [
        {
            "name": result.name,
            "frequency_hz": result.frequency_hz(column),
            "against": against,
            "hpbw_deg": hpbw_deg,
            "rms_db": comparison.rms_db,
            "worst_db": comparison.worst_db,
        }
        for against, column, hpbw_deg, comparison in compared
    ]


def _gating(result: CutResult) -> _Json:
    assert result.gated

    def bands_hz(flagged: Flags) -> list[Floats]:
        edges = np.flatnonzero(np.diff(flagged, prepend=False, append=False)).reshape(-1, 2)
        return [result.cut.frequency_hz[[first, after - 1]] for first, after in edges]

    return {
        "name": result.name,
        "centre_s": result.gated.gate.centre_s,
        "span_s": result.gated.gate.span_s,
        "doubtful_bands_hz": bands_hz(result.gated.doubtful),
        "ungated_bands_hz": bands_hz(result.gated.ungated),
    }


def _gain(result: GainResult, column: int) -> _Json:
    gain = result.gain
    return {
        "antenna": gain.antenna,
        "method": gain.method,
        "frequency_hz": gain.frequency_hz[column],
        "realised_dbi": gain.realised_dbi[column],
        "gain_dbi": _item(gain.gain_dbi, column),
        "uncertainty_db": gain.budget.total_95_db[column],
        "antenna_factor_db_per_m": gain.antenna_factor_db_per_m[column],
        "radiation_efficiency": _item(result.radiation_efficiency, column),
        "total_efficiency": _item(result.total_efficiency, column),
        "gate_doubtful": gain.doubtful[column],
        "gate_shift_db": gain.gate_shift_db[column],
        "proximity_db": gain.proximity_db[column],
        "room_doubts": ", ".join(result.doubts(column)),
    }


def _pulse(result: CutResult) -> _Json:
    assert result.pulse
    pulse = result.pulse
    row = int(np.abs(pulse.angle_deg - pulse.boresight_deg).argmin())
    delays_s = pulse.group_delay_s[row][np.isfinite(pulse.group_delay_s[row])]
    return {
        "name": result.name,
        "boresight_deg": pulse.boresight_deg,
        "delay_s": pulse.delay_s,
        "group_delay_spread_s": delays_s.std() if delays_s.size else None,
        "fidelity": pulse.fidelity[row],
        "reference_pulse": pulse.reference_pulse,
    }
