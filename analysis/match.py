"""SWR, return loss and the bands under a limit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..records.arrays import Flags, Floats
from ..records.data import Sweep, to_db
from ..records.errors import InputError
from ..records.notice import Notice
from ..records.units import format_band

_FILLER = 1e-7  # -140 dB: analysers write such a level for a term that they did not measure


@dataclass(frozen=True)
class Match:
    points: int  # in the sweep, measured or not
    min_swr: float | None
    min_swr_hz: float | None
    limit: float
    bands_hz: tuple[tuple[float, float], ...]  # first and last frequency of each run at or under the limit
    notices: tuple[Notice, ...]


def swr(s11: ArrayLike) -> Floats:
    """(1 + |S11|) / (1 - |S11|). NaN where |S11| is 1 or more, or was not measured."""
    magnitude = np.abs(np.asarray(s11)).astype(float)
    magnitude = np.where(magnitude < 1, magnitude, np.nan)
    return np.asarray((1 + magnitude) / (1 - magnitude))


def return_loss_db(s11: ArrayLike) -> Floats:
    """-20 log10 |S11|: positive for a passive antenna."""
    return np.asarray(-to_db(np.asarray(s11)))


def measure_match(sweep: Sweep, limit: float = 2.0) -> Match:
    """The best SWR and the bands under `limit`, at the sampled frequencies."""
    if not 1 < limit < np.inf:
        raise InputError(f"An SWR limit of {limit:g} cannot be met or missed: give one above 1, such as 2.")
    frequency_hz, magnitude = sweep.frequency_hz, np.abs(sweep.s11)
    missing, active = np.isnan(magnitude), magnitude >= 1
    if not np.any(magnitude > _FILLER):
        message = "The reflection was not measured (it is absent, or a filler value), so there is no SWR."
        return Match(frequency_hz.size, None, None, limit, (), (Notice("s11_not_measured", message),))

    def where(flags: Flags) -> str:
        band = format_band(frequency_hz[flags][0], frequency_hz[flags][-1])
        return f"at {flags.sum()} of {flags.size} points ({band})"

    notices = []
    if missing.any():
        notices.append(
            Notice("s11_gaps", f"The reflection is missing {where(missing)}; no band spans those.")
        )
    if active.any():
        message = (
            f"|S11| is 1 or more {where(active)}, where SWR has no value. "
            "A passive antenna cannot do that: check the calibration."
        )
        notices.append(Notice("s11_over_one", message))
    ratio = swr(magnitude)
    if np.isnan(ratio).all():
        return Match(frequency_hz.size, None, None, limit, (), tuple(notices))
    best = int(np.nanargmin(ratio))
    edges = np.flatnonzero(np.diff(ratio <= limit * (1 + 1e-12), prepend=False, append=False))
    bands_hz = tuple((float(frequency_hz[a]), float(frequency_hz[b - 1])) for a, b in edges.reshape(-1, 2))
    return Match(ratio.size, float(ratio[best]), float(frequency_hz[best]), limit, bands_hz, tuple(notices))
