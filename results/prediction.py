"""What theory and the solver predict for a horn, as plain values."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ..analysis.horn import match as horn_match
from ..analysis.horn import pattern as horn_pattern
from ..analysis.horn._full_wave import PatternFigures, predicted_reflection
from ..analysis.horn.solver import HornSolution, SolverProgress
from ..analysis.horn.validity import flat_plates_notices, validity
from ..analysis.match import swr
from ..procedures._solutions import solved_figures, solved_where_possible
from ..records.arrays import Floats
from ..records.errors import InputError
from ..records.horn import Horn, HornProfile
from ..records.notice import Notice
from ._summary import plain
from ._wording import at_flagged

__all__ = ["predict"]

_SPLIT_DB = 0.05  # a peak this far above boresight is worth a word


def predict(
    horn: Horn | HornProfile,
    frequencies_hz: Sequence[float],
    feed_ohm: float = 50.0,
    full_wave: bool = True,
    progress: SolverProgress | None = None,
) -> dict[str, Any]:
    """The paper's `theory` and the `full_wave` solution, each with a row a frequency, and `warnings`.

    In `theory`, `reflection` and `swr` are the paper's; the two cascade models also see the step from the
    feed. In `full_wave`, the directivity is on boresight and the reflection is against `feed_ohm`.
    """
    frequency_hz = np.array(frequencies_hz, float).ravel()
    if not frequency_hz.size or not np.all((frequency_hz > 0) & (frequency_hz < np.inf)):
        raise InputError('A prediction needs at least one frequency above zero, such as "10 GHz".')
    theory, notices = _theory(HornProfile.of(horn).flat_horn, frequency_hz, feed_ohm)
    notices += flat_plates_notices(horn)
    solution = None
    if full_wave:
        solution, remarks = solved_where_possible(horn, frequency_hz, frequency_hz, feed_ohm, progress)
        notices += remarks
    solved, remarks = full_wave_columns(solution, frequency_hz)
    return {
        "theory": _rows(theory),
        "warnings": [asdict(notice) for notice in notices + remarks],
        "full_wave": _rows(solved) if full_wave else [],
    }


def full_wave_columns(
    solution: HornSolution | None, frequency_hz: Floats
) -> tuple[dict[str, Floats], list[Notice]]:
    """NaN where there is no solution."""
    if solution is None:
        figures, gamma = PatternFigures.none().at(frequency_hz), np.full(frequency_hz.size, np.nan)
    else:
        figures = solved_figures(solution, frequency_hz[solution.covers(frequency_hz)]).at(frequency_hz)
        gamma = predicted_reflection(solution, frequency_hz)
    columns = {
        "frequency_hz": frequency_hz,
        "directivity_dbi": figures.boresight_dbi,
        "hpbw_e_deg": figures.hpbw_e_deg,
        "hpbw_h_deg": figures.hpbw_h_deg,
        "reflection": gamma,
        "swr": swr(gamma),
        "peak_dbi": figures.peak_dbi,
    }
    notices = figures.notices
    if (absent := np.isnan(figures.hpbw_e_deg + figures.hpbw_h_deg) & np.isfinite(gamma)).any():
        message = (
            f"The full-wave beam has no half-power point in one plane{at_flagged(frequency_hz, absent)}."
        )
        notices.append(Notice("full_wave_no_width", message))
    if (split := figures.peak_dbi > figures.boresight_dbi + _SPLIT_DB).any():
        message = (
            f"The full-wave beam is highest off the axis{at_flagged(frequency_hz, split)}. Its "
            "directivity is given on boresight, and its widths are those of the highest lobe."
        )
        notices.append(Notice("full_wave_split_beam", message))
    return columns, notices


def _theory(horn: Horn, frequency_hz: Floats, feed_ohm: float) -> tuple[dict[str, Floats], list[Notice]]:
    gamma = np.abs(horn_match.reflection(horn, frequency_hz))
    impedance_ohm = horn_match.input_impedance_ohm(horn, frequency_hz)
    columns = {
        "frequency_hz": frequency_hz,
        "directivity_dbi": horn_pattern.directivity_dbi(horn, frequency_hz),
        "hpbw_e_deg": horn_pattern.hpbw_deg(horn, "E", frequency_hz),
        "hpbw_h_deg": horn_pattern.hpbw_deg(horn, "H", frequency_hz),
        "reflection": gamma,
        "swr": swr(gamma),
        "swr_cascade": swr(horn_match.cascade_reflection(horn, frequency_hz, feed_ohm)),
        "swr_fringing": swr(horn_match.cascade_reflection(horn, frequency_hz, feed_ohm, fringing=True)),
        "resistance_ohm": impedance_ohm.real,
        "reactance_ohm": np.where(np.isnan(impedance_ohm), np.nan, impedance_ohm.imag),
    }
    notices = validity(horn, frequency_hz)
    if (absent := np.isnan(columns["hpbw_e_deg"] + columns["hpbw_h_deg"])).any():
        message = f"Theory's beam has no half-power point{at_flagged(frequency_hz, absent)}."
        notices.append(Notice("theory_no_width", message))
    return columns, notices


def _rows(columns: dict[str, Floats]) -> Any:
    rows = [dict(zip(columns, row, strict=True)) for row in np.column_stack(list(columns.values())).tolist()]
    return plain(rows)
