"""What is asked of an analyser for one sweep, and what it says it did."""

from dataclasses import dataclass

from .arrays import Floats

# Phrases in a ReadBack's `correction` that qualify "on". The words are what a run stores.
RESPONSE_ONLY = "response only"  # the cables' loss is taken out of S21, but not the ports' mismatch
DOUBTFUL = "doubtful"  # the analyser itself marks the calibration as no longer sure


@dataclass(frozen=True)
class SweepSettings:
    parameter: str  # "S11" or "S21"
    start_hz: float
    stop_hz: float  # equal to the start for a single frequency
    points: int
    if_bandwidth_hz: float | None = 1e3  # these two are None only as read back from a unit that has
    power_dbm: float | None = -10.0  # no such setting
    averages: int = 1


@dataclass(frozen=True, eq=False)
class ReadBack:
    settings: SweepSettings  # as the analyser reports them
    frequency_hz: Floats  # the analyser's own axis
    sweep_time_s: float  # of one pass over the whole axis, without averaging
    corrected: bool | None  # None: the analyser cannot say
    correction: str  # the state in words, such as "on, interpolated"
    segments: int = 1  # sweeps joined to make the axis
