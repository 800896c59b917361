"""One analyser channel in any command language: its settings, its sweeps and their average."""

import copy
import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ...records.arrays import Complexes, Floats
from ...records.units import SPEED_OF_LIGHT_M_S
from ..range import SimulatedRange
from ._display import TraceView

PARAMETERS = ("S11", "S21", "S12", "S22")

_GRID = {"start_hz", "stop_hz", "points", "cw_hz", "sweep_type"}
_STIMULUS = _GRID | {"if_bandwidth_hz", "power_dbm", "rf_on", "traces", "stepped", "least_sweep_time_s"}
_AVERAGING = {"averaging", "average_count", "average_mode"}
_QUIET_DBM_PER_HZ = -200.0  # below this the range's own noise is lost in rounding
# What each kind of calibration does for the parameters that it covers.
_CALIBRATIONS = {
    "two-port": dict.fromkeys(PARAMETERS, "full"),
    "one-port": {"S11": "full"},
    "through": {"S21": "response"},
    "open": {"S11": "response"},
}


@dataclass
class Settings:
    """As an operator left them, calibrated on this grid. Words are SCPI short forms."""

    start_hz: float = 0.2e9
    stop_hz: float = 19.8e9
    points: int = 201
    cw_hz: float = 1e9
    sweep_type: str = "LIN"
    if_bandwidth_hz: float = 3e3
    power_dbm: float = -5.0
    rf_on: bool = True
    averaging: bool = False
    average_count: int = 1
    average_mode: str = "SWE"
    correction_on: bool = True
    continuous: bool = True
    trigger_source: str = "IMM"
    sweeps_per_trigger: int = 1
    trigger_averaging: bool = False
    point_trigger: bool = False
    number_bytes: int = 0  # 0 for text
    big_endian: bool = True
    traces: dict[str, str] = field(default_factory=lambda: {"1": "S11"})
    selected: str = "1"
    mode: str = "NA"
    interpolation: bool = True
    calibration: str = "two-port"
    calibration_doubtful: bool = False  # it was made with other settings
    stepped: bool = True  # or else the source ramps
    least_sweep_time_s: float = 0.0  # 0 for as fast as it can
    levelling: str = "HIGH"


@dataclass(frozen=True)
class Stepping:
    """When a source that is set to ramp steps all the same."""

    up_to_bandwidth_hz: float = 0.0
    above_s_a_point: float = math.inf


@dataclass(frozen=True, eq=False)
class Run:
    """Triggered sweeps that have not yet ended."""

    start_s: float
    end_s: float
    count: int


class Channel:
    def __init__(self, bench: SimulatedRange, settings: Settings, stepping: Stepping | None = None) -> None:
        self._range = bench
        self._stepping = stepping or Stepping()
        self.settings = settings
        self.running: Run | None = None
        self.armed = False  # for one trigger
        self.views: defaultdict[str, TraceView] = defaultdict(TraceView)  # by the trace's name
        self._calibrated_grid = self._grid()
        self.triggered_since_read = False
        self._in_grid_change = False
        self._sweep_starts_s: list[float] = []  # since the average restarted
        self._folded: dict[str, int] = {}  # how many of those each parameter's trace holds
        self._traces: dict[str, Complexes] = {}
        self._last_digits = np.random.default_rng(bench.seed)

    @property
    def corrected(self) -> bool:
        self._in_grid_change = False
        return self._range.calibrated and self.settings.correction_on

    @property
    def grid_moved(self) -> bool:
        return self._grid() != self._calibrated_grid

    def correction_of(self, parameter: str) -> str:
        """One of "full", "response" and "none". The channel's switch may be on with any of them."""
        return _CALIBRATIONS[self.settings.calibration].get(parameter, "none") if self.corrected else "none"

    @property
    def free_running(self) -> bool:
        return self.settings.continuous and self.settings.trigger_source in ("IMM", "INT")

    @property
    def sweep_time_s(self) -> float:
        fastest_s = self.settings.points * self._readings_a_point / self.settings.if_bandwidth_hz
        return max(fastest_s, self.settings.least_sweep_time_s)

    def axis_hz(self) -> Floats:
        settings = self.settings
        if settings.sweep_type == "LIN":
            return np.linspace(settings.start_hz, settings.stop_hz, settings.points)
        if settings.sweep_type == "LOG":
            return np.geomspace(settings.start_hz, settings.stop_hz, settings.points)
        return np.full(settings.points, settings.cw_hz)

    def change(self, name: str, value: object) -> None:
        settings = self.settings
        if getattr(settings, name) == value:
            return
        if self.free_running and name in ("continuous", "trigger_source"):
            self._take_last_free_sweep()
        setattr(settings, name, value)
        if settings.start_hz > settings.stop_hz:  # one end pushes the other
            settings.start_hz = settings.stop_hz = getattr(settings, name)
        if name in _STIMULUS:
            self.running = None
            self._traces.clear()
        if name in _STIMULUS | _AVERAGING:
            self.restart_average()
        if name in _GRID:
            # The several commands that make one new grid are one chance.
            lost = not self._in_grid_change and self._range.faults.fires("correction_lost")
            settings.correction_on &= settings.interpolation and not lost
            self._in_grid_change = True

    def forget(self) -> None:
        """All but the settings, as at a preset."""
        self.running, self.armed = None, False
        self.views.clear()
        self._traces.clear()
        self.restart_average()

    def restart_average(self) -> None:
        """The old trace stays until a new sweep replaces it."""
        self._sweep_starts_s, self._folded = [], {}

    def trigger(self, count: int) -> bool:
        """Start `count` sweeps. False if the trigger was ignored."""
        self.triggered_since_read = True
        if not self._in_grid_change and self._range.faults.fires("correction_lost"):
            self.settings.correction_on = False
        if self.running or self._range.faults.fires("stale_trace"):
            return False
        now_s = self._range.clock.now_s()
        self.running = Run(now_s, now_s + count * self.sweep_time_s, count)
        return True

    def catch_up(self, ended: Run | None = None) -> None:
        """Look at the range once a run's time has passed, when the table's path is known."""
        run = self.running
        if run and (run is ended or self._range.clock.now_s() >= run.end_s):
            self.running = None
            self._add_sweeps(run.start_s, run.count)

    def trace(self, parameter: str) -> Complexes:
        """What is on the screen: in hold, whatever was last swept; after a new stimulus, zeros."""
        if self.free_running and not self.running:
            self._take_last_free_sweep()
        self._fold(parameter)
        return self._traces.get(parameter, np.zeros(self.settings.points, complex))

    @property
    def _readings_a_point(self) -> int:
        by_point = self.settings.averaging and self.settings.average_mode == "POIN"
        return self.settings.average_count if by_point else 1

    @property
    def _sweeps_averaged(self) -> int:
        by_sweep = self.settings.averaging and self.settings.average_mode != "POIN"
        return self.settings.average_count if by_sweep else 1

    def _grid(self) -> dict[str, object]:
        return {name: getattr(self.settings, name) for name in _GRID}

    def _take_last_free_sweep(self) -> None:
        self._add_sweeps(self._range.clock.now_s() - self.sweep_time_s, 1)

    def _add_sweeps(self, start_s: float, count: int) -> None:
        starts_s = [start_s + index * self.sweep_time_s for index in range(count)]
        if self._sweeps_averaged == 1:
            self.restart_average()
            starts_s = starts_s[-1:]
        self._sweep_starts_s += starts_s
        # Other traces are worked out only if read, which spares the time of those nobody wants.
        if parameter := self.settings.traces.get(self.settings.selected):
            self._fold(parameter)

    def _fold(self, parameter: str) -> None:
        """A true mean up to the average count, and from then on a running one that never quite forgets."""
        for index in range(self._folded.get(parameter, 0), len(self._sweep_starts_s)):
            new = self._measure(parameter, self._sweep_starts_s[index])
            if index:
                old = self._traces[parameter]
                new = old + (new - old) / min(index + 1, self._sweeps_averaged)
            self._traces[parameter] = new
        self._folded[parameter] = len(self._sweep_starts_s)

    def _measure(self, parameter: str, start_s: float) -> Complexes:
        settings = self.settings
        if not settings.rf_on:  # the ratio of two receivers' noise
            return self._noise()
        time_s = start_s + (np.arange(settings.points) + 0.5) * (self.sweep_time_s / settings.points)
        correction = self.correction_of(parameter)
        values = self._look_at(self._range, parameter, time_s, corrected=correction == "full")
        if correction == "response":
            values /= self._look_at(self._with_standard(parameter), parameter, time_s, corrected=False)
        if parameter in ("S21", "S12"):
            values *= self._ramp_loss()
        if self._range.noise_dbm_per_hz < _QUIET_DBM_PER_HZ:
            # No receiver repeats itself bit for bit, and a client may rely on that.
            values += (1e-10 * np.abs(values) + 1e-20) * self._noise()
        return values

    def _look_at(self, bench: SimulatedRange, parameter: str, time_s: Floats, corrected: bool) -> Complexes:
        return bench.measure(
            parameter,
            self.axis_hz(),
            time_s,
            if_bandwidth_hz=self.settings.if_bandwidth_hz / self._readings_a_point,
            power_dbm=self.settings.power_dbm,
            corrected=corrected,
        )

    def _with_standard(self, parameter: str) -> SimulatedRange:
        """The ports as they were for a response calibration, which only divides by what it then read."""
        bench = copy.copy(self._range)
        bench.port1, bench.kit = "open" if parameter == "S11" else "through", None
        bench.standard_delay_s = bench.cable_delay_s = bench.cable_loss_db_at_10ghz = 0.0
        bench.drift_db_per_hour = bench.drift_deg_per_hour = 0.0
        bench.noise_dbm_per_hz = -math.inf
        return bench

    def _ramp_loss(self) -> float:
        """A ramping source has moved on when its signal arrives, which shifts the IF by rate times delay.

        The IF filter is taken to have one pole, and so is 3 dB down at half its bandwidth.
        """
        settings, bench = self.settings, self._range
        if (
            settings.stepped
            or settings.points == 1
            or settings.if_bandwidth_hz <= self._stepping.up_to_bandwidth_hz
            or self.sweep_time_s / settings.points > self._stepping.above_s_a_point
        ):
            return 1.0
        path_m = 0.0 if bench.port1 == "through" else bench.distance_m
        rate_hz_s = float(np.ptp(self.axis_hz())) / self.sweep_time_s
        shift_hz = rate_hz_s * (path_m / SPEED_OF_LIGHT_M_S + bench.cable_delay_s)
        return 1 / math.hypot(1, 2 * shift_hz / settings.if_bandwidth_hz)

    def _noise(self) -> Complexes:
        return self._last_digits.standard_normal(2 * self.settings.points).view(complex)
