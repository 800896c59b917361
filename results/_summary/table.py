"""The opening table: measured, theory, and the difference."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.beam import Beam
from ...analysis.directivity import beamwidth_rule_dbi
from ...analysis.horn._full_wave import predicted_reflection
from ...analysis.horn.match import reflection
from ...analysis.match import measure_match, swr
from ...records.data import Sweep
from ...records.units import format_band, format_frequency
from .._frequencies import NEAR, nearest_column
from .._wording import ABSENT, at, number, with_error
from ..findings import RULE_NAMES, CutResult, DirectivityResult, Findings, GainResult, SweepResult
from .spheres import sphere_cells


@dataclass(frozen=True)
class _Row:
    name: str
    value: float | None = None
    unit: str = ""
    digits: int = 2
    error: float | None = None
    theory: float | None = None
    reference: float | None = None
    text: str = ""  # in place of the value
    full_wave: float | None = None

    def beside(self, other: float | None) -> list[str]:
        if other is None or not math.isfinite(other):
            return ["", ""]
        difference = None if self.value is None else self.value - other
        unit = "dB" if self.unit.startswith("dB") else self.unit
        return [number(other, self.digits, self.unit), number(difference, self.digits, unit, signed=True)]


def table(found: Findings) -> tuple[list[str], list[list[str]]]:
    groups = _grouped(found)
    for result in found.sweeps:
        band = format_band(*result.sweep.frequency_hz[[0, -1]])
        groups.append(
            (f"Match{f' of {result.name}' if len(found.sweeps) > 1 else ''}, {band}", _match(found, result))
        )
    every = [row for _, rows in groups for row in rows]
    has_theory = any(row.theory is not None for row in every)
    has_reference = any(row.reference is not None for row in every)
    headings = ["Quantity", "Measured"]
    headings += ["Theory", "Difference"] * has_theory + ["Reference", "Difference"] * has_reference
    has_full_wave = any(row.beside(row.full_wave)[0] for row in every)
    headings += ["Full wave", "Difference"] * has_full_wave
    cells = []
    for heading, rows in groups:
        cells.append([heading] + [""] * (len(headings) - 1))
        for row in rows:
            cells.append([row.name, row.text or with_error(row.value, row.error, row.digits, row.unit)])
            cells[-1] += row.beside(row.theory) * has_theory + row.beside(row.reference) * has_reference
            cells[-1] += row.beside(row.full_wave) * has_full_wave
    return headings, cells


def _grouped(found: Findings) -> list[tuple[str, list[_Row]]]:
    """Each heading says the antenna and the frequency, as far as they are known; its rows need not."""
    groups = []
    for antenna, frequency_hz, rows in _by_frequency(found):
        name = found.cuts[0].name if found.is_levels_only and len(found.cuts) == 1 else antenna
        for index, row in enumerate(rows):
            if name and row.name.startswith(f"{name} "):
                rest = row.name.removeprefix(f"{name} ")
                rows[index] = replace(row, name=rest[0].upper() + rest[1:])
        stated = f"At {format_frequency(frequency_hz)}" if frequency_hz > 0 else "Pattern"
        groups.append((f"{name}{at(frequency_hz)}" if name else stated, rows))
    return groups


def _by_frequency(found: Findings) -> list[tuple[str, float, list[_Row]]]:
    groups: list[tuple[str, float, list[_Row]]] = []

    def rows_at(frequency_hz: float, antenna: str = "") -> list[_Row]:
        for name, known_hz, rows in groups:
            if name == antenna and np.isclose(known_hz, frequency_hz, rtol=1e-6, equal_nan=True):
                return rows
        groups.append((antenna, frequency_hz, []))
        return groups[-1][2]

    whose = {name: row.antenna for row in found.directivity for name in row.planes}
    views = [
        (each, column, whose.get(each.name, each.cut.antenna)) for each in found.cuts for column in each.shown
    ]
    for result, column, antenna in views:
        rows_at(result.frequency_hz(column), antenna).extend(_widths(result, column))
    for row in found.directivity:
        if row.shown:
            rows_at(row.frequency_hz, row.antenna).extend(_directivity(found, row))
    for sphere in found.spheres:
        antenna = next(
            (row.antenna for row in found.directivity if row.from_sphere is sphere.integrals[0]), ""
        )
        for figures in (sphere.figures[column] for column in sphere.shown):
            cells = sphere_cells(figures)
            rows_at(figures.frequency_hz, antenna).extend(_Row(name, text=text) for name, text in cells)
    for gain in found.gains[:1]:
        for column in gain.shown:
            rows_at(float(gain.gain.frequency_hz[column])).extend(_gain(found, gain, column))
    for result, column, antenna in views:
        rows_at(result.frequency_hz(column), antenna).extend(_lobes(result, column))
    for crossed in found.cross_polar:
        for column in crossed.co.shown if crossed.co else ():
            assert crossed.co
            figure = crossed.discrimination[column]
            text = ("over " if figure.boresight_is_bound else "") + number(figure.boresight_db, 1, "dB")
            rows_at(
                crossed.co.frequency_hz(column), whose.get(crossed.co.name, crossed.co.cut.antenna)
            ).append(_Row(f"{crossed.co.name} cross-polar discrimination", text=text))
    for sweep in found.sweeps[:1]:
        for frequency_hz in [known_hz for name, known_hz, _ in groups if not name] or found.requested_hz:
            if row_at := _swr(found, sweep.sweep, frequency_hz) if sweep.match.min_swr else None:
                rows_at(frequency_hz).append(row_at)
    return sorted(groups, key=lambda group: math.inf if math.isnan(group[1]) else group[1])


def _width_error_deg(beam: Beam) -> float | None:
    """The longer side of the 95 % interval."""
    if beam.hpbw_deg is None or beam.hpbw_interval_deg is None:
        return None
    return max(abs(end_deg - beam.hpbw_deg) for end_deg in beam.hpbw_interval_deg)


def _beside(doubts: list[str]) -> str:
    return f" ({', '.join(doubts)})" if doubts else ""


def _width(result: CutResult, column: int) -> _Row:
    beam, reference = result.beams[column], result.references.get(column)
    return _Row(
        f"{result.name} beamwidth{_beside(result.doubts(column))}",
        beam.hpbw_deg,
        "°",
        error=_width_error_deg(beam),
        theory=None if result.theory_hpbw_deg is None else float(result.theory_hpbw_deg[column]),
        reference=reference.beam.hpbw_deg if reference else None,
        full_wave=None if result.full_wave_hpbw_deg is None else float(result.full_wave_hpbw_deg[column]),
    )


def _widths(result: CutResult, column: int) -> list[_Row]:
    """A rough width has its interval, which is lopsided, and the reading by hand beside it."""
    beam, row = result.beams[column], _width(result, column)
    rough = row.value is not None and row.error is not None and row.error > row.value / 10
    if rough and beam.hpbw_interval_deg:
        row = replace(
            row,
            digits=1,
            text=f"{number(row.value, 1, '°')} (rough: {_span(beam.hpbw_interval_deg, 0, '°')})",
        )
    if (rough or row.value is None) and beam.plain_hpbw_deg is not None:
        return [row, _Row("  by straight lines between the readings", beam.plain_hpbw_deg, "°", 1)]
    return [row]


def _lobes(result: CutResult, column: int) -> list[_Row]:
    beam = result.beams[column]
    other = result.references[column].beam if column in result.references else Beam(0)
    peak, doubts = ABSENT, _beside(result.doubts(column))
    codes = {notice.code for notice in beam.notices}
    side, back = (
        _beside(result.doubts(column) + (["near the floor"] if code in codes else []))
        for code in ("sidelobe_near_noise", "back_near_noise")
    )
    if beam.peak_db is not None:
        peak = f"{number(beam.peak_db, 1, result.cut.level_unit)} at {number(beam.peak_deg, 1, '°')}"
    return [
        _Row(f"{result.name} peak{doubts}", text=peak),
        _Row(f"{result.name} highest sidelobe{side}", beam.sidelobe_db, "dB", 1, reference=other.sidelobe_db),
        _Row(
            f"{result.name} front-to-back{back}",
            beam.front_to_back_db,
            "dB",
            1,
            reference=other.front_to_back_db,
        ),
    ]


def _directivity(found: Findings, row: DirectivityResult) -> list[_Row]:
    others = [
        each
        for each in found.reference_directivity
        if np.isclose(each.frequency_hz, row.frequency_hz, rtol=NEAR, equal_nan=True)
    ]
    other = min(others, key=lambda each: abs(each.frequency_hz - row.frequency_hz), default=None)
    several = (
        len({each.planes for each in found.directivity if each.planes and each.antenna == row.antenna}) > 1
    )
    suffix = f" ({', '.join(row.planes)})" if several and row.planes else ""
    rows = [
        _Row(
            f"Directivity, {row.method} integral{suffix}",
            row.integrated_dbi,
            "dBi",
            theory=row.theory_dbi,
            reference=other.integrated_dbi if other else None,
            text=_span(row.bounds_dbi, 1, "dBi") if row.bounds_dbi else "",
            full_wave=row.full_wave_dbi,
        )
    ]
    if row.range_dbi and not row.bounds_dbi:
        rows.append(_Row("  with the method's error", text=_span(row.range_dbi, 1, "dBi")))
    for rule in dict.fromkeys(["26000", found.rule]):
        rows.append(
            _Row(
                f"Directivity, {RULE_NAMES[rule]}{suffix}",
                row.rule_dbi(rule),
                "dBi",
                theory=row.theory_dbi,
                reference=other.rule_dbi(rule) if other else None,
                full_wave=_predicted_rule_dbi(found, row.frequency_hz) if rule == "26000" else None,
            )
        )
    return rows


def _predicted_rule_dbi(found: Findings, frequency_hz: float) -> float | None:
    """The same rule on the predicted widths, so that its own error cancels in the difference."""
    if found.full_wave_figures is None:
        return None
    figures = found.full_wave_figures.at(frequency_hz)
    widths_deg = float(figures.hpbw_e_deg[0]), float(figures.hpbw_h_deg[0])
    return beamwidth_rule_dbi(*widths_deg) if math.isfinite(sum(widths_deg)) else None


def _predicted_gains_dbi(found: Findings, frequency_hz: float) -> tuple[float | None, float | None]:
    """Realised, and with the mismatch taken out. Gain is measured on boresight."""
    if found.full_wave is None or found.full_wave_figures is None:
        return None, None
    boresight_dbi = float(found.full_wave_figures.at(frequency_hz).boresight_dbi[0])
    accepted = 1 - float(predicted_reflection(found.full_wave, frequency_hz)) ** 2
    return boresight_dbi + 10 * math.log10(accepted) if accepted > 0 else None, boresight_dbi


def _span(ends: tuple[float, float], digits: int, unit: str) -> str:
    return f"{number(ends[0], digits)} to {number(ends[1], digits, unit)}"


def _gain(found: Findings, result: GainResult, column: int) -> list[_Row]:
    gain = result.gain
    error_db = float(gain.budget.total_95_db[column])
    realised_dbi, matched_dbi = _predicted_gains_dbi(found, float(gain.frequency_hz[column]))
    rows = [
        _Row(
            f"Realised gain{_beside(result.doubts(column))}",
            float(gain.realised_dbi[column]),
            "dBi",
            error=error_db,
            full_wave=realised_dbi,
        )
    ]
    if gain.gain_dbi is not None:
        rows.append(
            _Row(
                "Gain, mismatch taken out",
                float(gain.gain_dbi[column]),
                "dBi",
                error=error_db,
                full_wave=matched_dbi,
            )
        )
    if result.radiation_efficiency is not None and result.efficiency_factors is not None:
        percent = 100 * float(result.radiation_efficiency[column])
        rows.append(_Row("Radiation efficiency", percent, "%", 0))
        if np.isfinite(ends := percent * result.efficiency_factors[column]).all():
            rows.append(_Row("  with both uncertainties", text=_span((ends[0], ends[1]), 0, "%")))
    return rows


def _swr_at(sweep: Sweep, frequency_hz: float) -> float | None:
    column = nearest_column(sweep.frequency_hz, frequency_hz)
    if column is None or abs(sweep.frequency_hz[column] - frequency_hz) > NEAR * frequency_hz:
        return None
    return float(swr(sweep.s11[column]))


def _reference_sweep(found: Findings) -> Sweep | None:
    sweeps = found.reference.sweeps if found.reference else []
    return next((sweep for sweep in sweeps if measure_match(sweep).min_swr), None)


def _swr(found: Findings, sweep: Sweep, frequency_hz: float) -> _Row | None:
    column, other = nearest_column(sweep.frequency_hz, frequency_hz), _reference_sweep(found)
    if column is None or not (used_hz := float(sweep.frequency_hz[column])) > 0:
        return None
    name = "SWR" if abs(used_hz / frequency_hz - 1) < 1e-3 else f"SWR at {format_frequency(used_hz)}"
    return _Row(
        name + (", uncorrected" if sweep.corrected is False else ""),
        float(swr(sweep.s11[column])),
        theory=float(swr(reflection(found.horn, used_hz))) if found.horn else None,
        reference=_swr_at(other, used_hz) if other else None,
        full_wave=float(swr(predicted_reflection(found.full_wave, used_hz))) if found.full_wave else None,
    )


def _match(found: Findings, result: SweepResult) -> list[_Row]:
    match, other = result.match, _reference_sweep(found)
    if match.min_swr is None:
        return [_Row("Lowest SWR")]
    widest = max(match.bands_hz, key=lambda band: band[1] - band[0], default=None)
    band_name = f"Widest of {len(match.bands_hz)} bands" if len(match.bands_hz) > 1 else "Band"
    lowest = f"Lowest SWR, at {format_frequency(match.min_swr_hz)}"
    return [
        _Row(
            lowest,
            match.min_swr,
            digits=3,
            reference=_swr_at(other, match.min_swr_hz or 0) if other else None,
        ),
        _Row(
            f"{band_name} with SWR at most {match.limit:g}", text=format_band(*widest) if widest else "none"
        ),
    ]
