"""The network analyser interface, with everything that the families share."""

import logging
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...records.arrays import Complexes, Floats
from ...records.errors import AntrangeError, InputError, InstrumentError, TransientError
from ...records.settings import DOUBTFUL, RESPONSE_ONLY, ReadBack, SweepSettings
from ...records.units import format_band, format_frequency
from ._dialogue import AnalyserLink, Dialogue
from ._dialogue import StaleTraceError as StaleTraceError
from ._segments import Segment, split

_MOST_POINTS = 1_000_001
_PARAMETERS = ("S11", "S21", "S12", "S22")
_TRANSMISSIONS = ("S21", "S12")
_LEAST_ROUNDING_HZ = 2.0
_PORTS_SWEPT = 4  # at most, for a full correction
_RETUNING_S = 1e-3  # a point, which a unit leaves out of its sweep time


@dataclass(frozen=True)
class Capabilities:
    """A unit's limits. None where it cannot say."""

    min_hz: float | None = None
    max_hz: float | None = None
    max_points: int | None = None  # in one sweep; more are split


@dataclass(frozen=True)
class _Configured:
    asked: SweepSettings
    segments: list[Segment]
    deadlines_s: list[float]
    read_back: ReadBack


class Analyser(Dialogue, ABC):
    """Configure once, then `sweep()`, or `acquire()` and `fetch()` with a move started in between.

    After a TransientError, call `reconnect()` and take the sweep again.
    """

    identity_pattern = ""  # a regular expression for the identity replies that choose this driver
    identity_query = "*IDN?"
    min_points = 2
    least_span_hz = 1.0  # stands in for zero span at a single frequency
    max_averages = 999
    reports_ignored_triggers = True
    grid_rounding_hz_per_point = 0.0  # for a unit that rounds its step, so that the error adds up

    def __init__(self, link: AnalyserLink, driver: str) -> None:
        super().__init__(link)
        self.driver = driver
        self.identity = self.read_identity()
        self.parameter: str | None = None  # the one that is set up
        self.keeps_stimulus = False
        self._configured: _Configured | None = None
        self._interrupted = False
        self._parts: list[Complexes] | None = None  # of the acquired sweep, all but the last
        self._last_trace = b""
        self._correction_seen: dict[int, bool] = {}

    @classmethod
    def recognises(cls, identity: str) -> bool:
        return bool(cls.identity_pattern and re.search(cls.identity_pattern, identity, re.IGNORECASE))

    @abstractmethod
    def capabilities(self) -> Capabilities: ...

    @abstractmethod
    def correction(self) -> tuple[bool | None, str]:
        """Whether `parameter` is corrected now (None: the unit cannot say), and the state in words.

        A channel's switch can be on while its calibration does not cover this parameter.
        """

    @abstractmethod
    def set_up(self, settings: SweepSettings) -> None:
        """Stop sweeping and set all but the grid, noting with `at_close` how to undo it.

        The band, points, IF bandwidth and power need undoing only if `keeps_stimulus`.
        """

    @abstractmethod
    def set_grid(self, start_hz: float, stop_hz: float, points: int) -> None: ...

    @abstractmethod
    def read_settings(self, parameter: str) -> tuple[SweepSettings, Floats, float | None]:
        """The unit's own settings, frequency axis and, if it can say, sweep time in seconds."""

    @abstractmethod
    def run_sweeps(self, count: int, deadline_s: float) -> bool | None:
        """Restart the average, sweep, wait, check for errors. Return whether correction is switched on."""

    @abstractmethod
    def read_trace(self) -> Floats:
        """Real and imaginary parts, interleaved."""

    def read_identity(self) -> str:
        return self.link.query(self.identity_query)

    def read_state(self) -> dict[str, str]:
        """The settings that this driver may change, as the unit reports them. Changes nothing."""
        return {}

    def keep_stimulus(self) -> None:
        """Have `close` put back the band, points, IF bandwidth and power too. Call it before `configure`."""
        self.keeps_stimulus = True

    @property
    def measures_transmission(self) -> bool:
        return self.parameter in _TRANSMISSIONS

    def judge_response(self, words: str, covers_reflection: bool = False) -> tuple[bool | None, str]:
        """What a calibration short of a full one amounts to. An enhanced response `covers_reflection`."""
        if self.measures_transmission:
            return True, f"{words}, {RESPONSE_ONLY}"
        if covers_reflection:
            return True, words
        if self.parameter is None:
            return None, "unknown until a parameter is chosen"
        return False, "only a response calibration"  # which leaves the port's directivity and match in

    def point_counts(self, limits: Capabilities) -> Sequence[int]:
        """The sizes that one sweep can have, rising."""
        return range(self.min_points, max(limits.max_points or _MOST_POINTS, 2) + 1)

    def check(self, settings: SweepSettings) -> None:
        """Raise InputError if this unit is known to be unable to do the sweep. Changes nothing."""
        _check_sense(settings)
        if settings.averages > self.max_averages:
            raise InputError(
                f"This analyser averages at most {self.max_averages} sweeps, not {settings.averages}: "
                "use fewer, and a narrower IF bandwidth."
            )
        limits = self.capabilities()
        if settings.start_hz < (limits.min_hz or 0) or settings.stop_hz > (limits.max_hz or math.inf):
            raise InputError(
                f"The analyser ({self.identity}) works from {format_frequency(limits.min_hz)} to "
                f"{format_frequency(limits.max_hz)}, so it cannot measure "
                f"{format_band(settings.start_hz, settings.stop_hz)}: keep within its range."
            )

    def configure(self, settings: SweepSettings) -> ReadBack:
        """Set the sweep up and return what the unit says it will do."""
        self.check(settings)
        self._configured = self._parts = None
        self._correction_seen = {}
        self._configured = self._apply(settings)
        self._interrupted = False
        return self._configured.read_back

    def acquire(self) -> None:
        """Take a fresh average, and return when its last point has been measured."""
        if self._configured is None:
            raise InputError("The analyser has no sweep set up: call configure() first.")
        if self._interrupted:
            self.reconnect()
        self._interrupted, self._parts = True, None
        segments, parts = self._configured.segments, []
        for index, segment in enumerate(segments):
            if len(segments) > 1:
                self.set_grid(segment.start_hz, segment.stop_hz, segment.points)
            switched_on = self.run_sweeps(
                self._configured.asked.averages, self._configured.deadlines_s[index]
            )
            if switched_on is not None:
                before = self._correction_seen.setdefault(index, switched_on)
                if switched_on != (self._configured.read_back.corrected or before):
                    raise correction_changed("on" if switched_on else "off")
            if index < len(segments) - 1:
                parts.append(self._read(segment))
        self._interrupted, self._parts = False, parts

    def fetch(self) -> Complexes:
        """Read the trace that `acquire` took. It never sweeps, so the table may be moving."""
        if self._configured is None or self._parts is None:
            raise InputError("There is no new trace to fetch: call acquire() first.")
        parts, self._parts, self._interrupted = self._parts, None, True
        trace = np.concatenate([*parts, self._read(self._configured.segments[-1])])
        self._interrupted = False
        return trace

    def sweep(self) -> Complexes:
        self.acquire()
        return self.fetch()

    def reconnect(self) -> None:
        """Reopen the link and set the sweep up again, making sure that it is the same measurement."""
        self._interrupted, self._parts = True, None
        self.link.reconnect()
        self._check_identity()
        if self._configured is not None:
            try:
                again = self._apply(self._configured.asked)
            except InputError as error:
                raise InstrumentError(f"The analyser no longer takes the sweep it had. {error}") from error
            before, now = self._configured.read_back, again.read_back
            if not np.array_equal(now.frequency_hz, before.frequency_hz):
                raise InstrumentError(
                    "The analyser's frequency axis changed while the link was down. "
                    "Recall the state it had, then resume."
                )
            if (now.corrected, now.correction) != (before.corrected, before.correction):
                raise correction_changed(now.correction)
        self._interrupted = False

    def put_back(self) -> None:
        """Put back the trigger state and the rest that was borrowed. To sweep again, call `configure`."""
        self._configured = self._parts = self.parameter = None
        if self._undo:
            try:
                self._put_back()
            except TransientError:  # the link may have died unnoticed; this time it reconnects
                self._put_back()
        self._undo = {}

    def close(self) -> None:
        """Put back what was borrowed, if the unit can still be reached, and close the link."""
        try:
            self.put_back()
        except AntrangeError as error:
            logging.getLogger("antrange").warning(
                "The analyser may have been left in hold: set its trigger from the front panel. %s", error
            )
        finally:
            self._undo, self._configured = {}, None
            self.link.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _put_back(self) -> None:
        self._check_identity()
        for subject in reversed(self._undo):
            self.give_back(subject)
        self._check_identity()  # a reply shows that the commands arrived
        self._forget_errors()

    def _check_identity(self) -> None:
        if (identity := self.read_identity()) != self.identity:
            raise InstrumentError(
                f"{self.link.resource} is now {identity[:100]!r}, not {self.identity!r}. "
                "Connect the first analyser again, then resume."
            )

    def _apply(self, asked: SweepSettings) -> _Configured:
        self._forget_errors()
        self.parameter = asked.parameter
        self.set_up(asked)
        limits = self.capabilities()
        segments = split(asked, self.point_counts(limits), self.least_span_hz)
        if segments[-1].stop_hz > (limits.max_hz or math.inf):  # a single frequency at the very top
            lowered_hz = asked.start_hz - self.least_span_hz
            segments = [Segment(lowered_hz, asked.start_hz, segments[0].points, slice(-1, None))]
        axes_hz, times_s, deadlines_s, corrections = [], [], [], []
        for segment in segments:
            self.set_grid(segment.start_hz, segment.stop_hz, segment.points)
            self.check_errors()
            actual, axis_hz, time_s = self.read_settings(asked.parameter)
            _check_followed(asked, segment, actual, axis_hz, self.grid_rounding_hz_per_point)
            least_s = segment.points / actual.if_bandwidth_hz if actual.if_bandwidth_hz else 0.0
            axes_hz.append(axis_hz[segment.keep])
            times_s.append(time_s or least_s)
            longest_s = _PORTS_SWEPT * max(times_s[-1], least_s) + _RETUNING_S * segment.points
            deadlines_s.append(asked.averages * longest_s)
            corrections.append(self.correction())
        if not self.reports_ignored_triggers:  # then only the old trace can expose a stale first one
            self._last_trace = np.asarray(self.read_trace(), float).tobytes()
        frequency_hz = np.concatenate(axes_hz)
        whole = replace(
            actual, start_hz=float(frequency_hz[0]), stop_hz=float(frequency_hz[-1]), points=frequency_hz.size
        )
        worst = min(corrections, key=_trust)
        read_back = ReadBack(whole, frequency_hz, sum(times_s), *worst, segments=len(segments))
        return _Configured(asked, segments, [self.link.timeout_s + s for s in deadlines_s], read_back)

    def _read(self, segment: Segment) -> Complexes:
        values = np.ascontiguousarray(self.read_trace(), float)
        previous, self._last_trace = self._last_trace, values.tobytes()
        kind = TransientError
        if values.size != 2 * segment.points:
            fault = f"has {values.size} numbers where {2 * segment.points} were due"
        elif not (largest := np.abs(values).max()) < 1e6:  # NaN fails this too
            fault = "holds points that were not measured (9.91E37 or the like)"
        elif largest < 1e-30:
            kind, fault = StaleTraceError, "is empty, so it did not sweep"
        elif self._last_trace == previous:  # noise makes any two real sweeps differ
            kind, fault = StaleTraceError, "is the previous one again, so it did not sweep"
        else:
            return values.view(complex)[segment.keep]
        raise kind(
            f"The analyser's trace {fault}. Check that nobody else is using it, from its panel or a program."
        )


def _trust(correction: tuple[bool | None, str]) -> tuple[int, bool, bool]:
    """Sorts states from the least trusted, since a joined sweep is as good as its worst part."""
    corrected, words = correction
    return (False, None, True).index(corrected), DOUBTFUL not in words, words == "on"


def _check_sense(settings: SweepSettings) -> None:
    if settings.parameter not in _PARAMETERS:
        raise InputError(f"Cannot measure {settings.parameter!r}: choose from {', '.join(_PARAMETERS)}.")
    if not 0 < settings.start_hz <= settings.stop_hz < math.inf:
        raise InputError("A sweep must start above 0 Hz and must not stop below its start.")
    for name, count in (("points", settings.points), ("averages", settings.averages)):
        if not isinstance(count, int | np.integer) or not 1 <= count <= _MOST_POINTS:
            raise InputError(f"The number of {name} must be a whole number from 1 to {_MOST_POINTS}.")
    if (settings.points == 1) != (settings.start_hz == settings.stop_hz):
        raise InputError("A single frequency needs start = stop and 1 point; a band needs 2 points or more.")
    bandwidth_hz, power_dbm = settings.if_bandwidth_hz or 0.0, settings.power_dbm
    if not 0 < bandwidth_hz < math.inf or power_dbm is None or not math.isfinite(power_dbm):
        raise InputError("The IF bandwidth must be a number above 0 Hz, and the power a number.")


def _check_followed(
    asked: SweepSettings,
    segment: Segment,
    actual: SweepSettings,
    axis_hz: Floats,
    rounding_hz_per_point: float,
) -> None:
    """Many units clamp without a word, so only the read-back shows what they will do."""
    wanted_hz = np.linspace(segment.start_hz, segment.stop_hz, segment.points)
    rounding_hz = max(_LEAST_ROUNDING_HZ, 1e-3 * (asked.stop_hz - asked.start_hz) / asked.points)
    rounding_hz += rounding_hz_per_point * segment.points
    if axis_hz.size != segment.points or not np.abs(axis_hz - wanted_hz).max() <= rounding_hz:
        raise InputError(
            f"Asked for {segment.points} points over {format_band(segment.start_hz, segment.stop_hz)}, "
            f"the analyser chose another grid: {axis_hz.size} points over "
            f"{format_band(actual.start_hz, actual.stop_hz)}. Keep within its range and resolution."
        )
    if actual.averages != asked.averages:
        raise InputError(
            f"Asked for {asked.averages} averages, the analyser set {actual.averages}: ask for no more."
        )
    if actual.if_bandwidth_hz is not None and actual.if_bandwidth_hz <= 0:
        raise InstrumentError("The analyser reports no IF bandwidth. Check that the driver suits it.")


def correction_changed(now: str) -> InstrumentError:
    return InstrumentError(
        f"The analyser's correction changed during the measurement and is now {now}, so new traces "
        "would not match the earlier ones. Recall the calibration it had, then resume."
    )
