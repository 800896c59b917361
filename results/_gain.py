"""Gain, and the efficiency that follows from it and the directivity."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..analysis.gain import Gain, efficiency
from ..analysis.traces import boresight_row
from ..records.arrays import Floats
from ..records.data import to_db
from ..records.notice import Notice
from ._frequencies import Choice
from ._wording import at_flagged
from .findings import CutResult, DirectivityResult, Findings, GainResult

_MOST_DIP_DB = 1.0


def find_gains(gains: list[Gain], found: Findings, choice: Choice, notices: list[Notice]) -> list[GainResult]:
    results = [
        GainResult(
            gain,
            choice.reported(gain.frequency_hz),
            choice.shown(gain.frequency_hz),
            room_doubts=tuple(_room_doubts(gain, found, notices)),
        )
        for gain in gains
    ]
    notices += [notice for gain in gains for notice in gain.notices]
    rows = found.directivity_curve
    if results:
        notices += choice.notices("The gain", gains[0].frequency_hz)
    if results and rows:  # the cuts are of the antenna under test alone
        results[0] = _with_efficiency(results[0], rows, found.cuts, notices)
    return results


def _room_doubts(gain: Gain, found: Findings, notices: list[Notice]) -> Iterator[str]:
    """What the budget does not cover."""
    plan = found.measurement.plan
    if any(notice.code == "gain_echoes" for notice in gain.notices):
        yield "ripple in the traces"
    if plan and plan.floor_bounce and (warned := plan.floor_bounce.notices(plan.range.nearest_echo_s)):
        notices += warned
        yield "floor bounce"
    if gain.method != "substitution" and any(cut.paths and cut.paths.corrected_for_m for cut in found.cuts):
        message = (
            "The antenna is off the table's axis, so range.distance cannot be both to the axis, as the cuts "
            "need, and between the antennas, as the gain needs. Analyse each with its own distance."
        )
        notices.append(Notice("gain_off_axis", message))
        yield "off the axis"


def _with_efficiency(
    result: GainResult, rows: list[DirectivityResult], cuts: list[CutResult], notices: list[Notice]
) -> GainResult:
    gain, known_hz = result.gain, np.array([row.frequency_hz for row in rows])

    def on_gain_axis(values: list[float | None]) -> Floats:
        return np.asarray(np.interp(gain.frequency_hz, known_hz, np.array(values, float), np.nan, np.nan))

    directivity_dbi = on_gain_axis([row.integrated_dbi for row in rows])
    # Gain is taken on the axis and directivity at the peak. A small difference can be made up.
    dips_db = [_dip_on_axis_db(each, gain.frequency_hz) for each in cuts if each.name in rows[0].planes]
    dip_db = np.max([np.zeros(gain.frequency_hz.size), *dips_db], axis=0)
    on_axis_dbi = np.where(dip_db <= _MOST_DIP_DB, directivity_dbi - dip_db, np.nan)
    ranges = [row.range_dbi or (row.integrated_dbi, row.integrated_dbi) for row in rows]
    down_db = directivity_dbi - on_gain_axis([low for low, _ in ranges])
    up_db = on_gain_axis([high for _, high in ranges]) - directivity_dbi
    gain_db = gain.budget.total_95_db
    factors = 10 ** (np.column_stack([-np.hypot(gain_db, up_db), np.hypot(gain_db, down_db)]) / 10)

    total = efficiency(gain.realised_dbi, on_axis_dbi, np.hypot(gain_db, up_db))
    radiation = (
        None if gain.gain_dbi is None else efficiency(gain.gain_dbi, on_axis_dbi, np.hypot(gain_db, up_db))
    )
    notices += (radiation or total).notices
    reported = sorted(result.reported)
    if (absent := np.isnan(on_axis_dbi[reported])).any():
        message = (
            f"There is no efficiency{at_flagged(gain.frequency_hz[reported], absent)}: it needs an "
            "integrated directivity, of a beam on the axis where the gain was taken."
        )
        notices.append(Notice("no_efficiency", message))
    return replace(
        result,
        directivity_dbi=directivity_dbi,
        radiation_efficiency=radiation.ratio if radiation else None,
        total_efficiency=total.ratio,
        efficiency_factors=factors,
    )


def _dip_on_axis_db(result: CutResult, frequency_hz: Floats) -> Floats:
    peak_db = np.array([beam.peak_db for beam in result.beams], float)
    dip_db = peak_db - to_db(result.cut.amplitude[boresight_row(result.cut)])
    return np.asarray(np.interp(frequency_hz, result.cut.frequency_hz, dip_db))
