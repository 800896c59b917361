"""The pulse response of each cut that is wideband enough to have one."""

import numpy as np

from ...analysis.pulse import pulse_response
from ...records.errors import InputError
from ...records.notice import Notice
from ..findings import CutResult

_WIDEBAND = 0.2  # the bandwidth over its centre, from which a pulse is short
_FEWEST_POINTS = 64  # with fewer, an antenna's ringing folds back onto its pulse


def add_pulses(cuts: list[CutResult], distance_m: float | None, notices: list[Notice]) -> None:
    for result in cuts:
        cut = result.gated.cut if result.gated else result.measured
        wide = np.ptp(cut.frequency_hz) >= _WIDEBAND * cut.frequency_hz.mean()
        if not (
            wide
            and cut.frequency_hz.size >= _FEWEST_POINTS
            and cut.has_phase
            and any(beam.hpbw_deg for beam in result.beams)
        ):
            continue
        try:
            result.pulse = pulse_response(cut, distance_m=distance_m)
        except InputError:
            continue  # uneven points: nobody asked for a pulse
        # Nulls are always in the noise; the figure's caption says so.
        notices += [notice for notice in result.pulse.notices if notice.code != "pulse_in_noise"]
