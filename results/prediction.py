"""What theory predicts for a horn, as plain values."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from ..analysis.horn import match as horn_match
from ..analysis.horn import pattern as horn_pattern
from ..analysis.horn.validity import validity
from ..analysis.match import swr
from ..records.errors import InputError
from ..records.horn import Horn
from ..records.notice import Notice
from ._summary import plain
from ._wording import at_flagged

__all__ = ["predict"]


def predict(horn: Horn, frequencies_hz: Sequence[float], feed_ohm: float = 50.0) -> dict[str, Any]:
    """`reflection` and `swr` are the paper's. The two cascade models also see the step from the feed."""
    frequency_hz = np.array(frequencies_hz, float).ravel()
    if not frequency_hz.size or not np.all((frequency_hz > 0) & (frequency_hz < np.inf)):
        raise InputError('A prediction needs at least one frequency above zero, such as "10 GHz".')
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
    rows = [dict(zip(columns, row, strict=True)) for row in np.column_stack(list(columns.values())).tolist()]
    return {"theory": plain(rows), "warnings": [asdict(notice) for notice in notices]}
