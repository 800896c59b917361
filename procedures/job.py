"""What every procedure works with: the plan, the bench, the run and whoever is watching."""

import math
from dataclasses import dataclass, field

from ..records.arrays import Complexes
from ..records.notice import Notice
from ..records.prompts import Prompt
from ..records.settings import DOUBTFUL, ReadBack
from ..records.store.format import Trace
from ..records.store.writer import RunWriter
from .bench import Bench
from .plan import Band, Plan
from .progress import Progress


def correction_doubts(plan: Plan, read_back: ReadBack) -> list[Notice]:
    """Warnings for a sweep that may look corrected and not be."""
    parameter = read_back.settings.parameter
    said = f"The analyser's correction of {parameter} is {read_back.correction}."
    if parameter == "S11" and plan.calibration.one_port:  # our own calibration comes on top
        return []
    if DOUBTFUL in read_back.correction:
        advice = "Calibrate again with the plan's band, power and IF bandwidth, in a stepped sweep."
        return [Notice("correction_doubtful", f"{said} {advice}")]
    if parameter == "S11" and read_back.corrected is None:
        advice = (
            "The SWR is right only if port 1 was calibrated with short, open and load over this band. "
            "To be sure, put one_port = true under [calibration]."
        )
        return [Notice("correction_unknown", f"{said} {advice}")]
    return []


def _differ(actual: float | None, asked: float | None, **tolerance: float) -> bool:
    """A unit that lacks a setting reads it back as None."""
    return actual is not None and asked is not None and not math.isclose(actual, asked, **tolerance)


@dataclass
class Job:
    plan: Plan
    bench: Bench
    run: RunWriter
    progress: Progress
    zero_set_by_hand: bool = False  # in this session
    _connected: dict[str, str] = field(default_factory=dict)
    axes_zeroed_by_hand: list[str] = field(default_factory=list)  # in this session

    def warn(self, notice: Notice) -> None:
        """Now, and again in the report."""
        self.progress.warn(notice)
        self.run.add_notice(notice)

    def ask(self, prompt: Prompt) -> None:
        """Ask, unless the operator has already confirmed all of this state."""
        wanted = {key: getattr(prompt, key) for key in ("plane", "polarisation", "port1", "port2")}
        wanted = {key: value for key, value in wanted.items() if value}
        if not wanted or not wanted.items() <= self._connected.items():
            self.bench.ask(prompt)
            self._connected |= wanted

    def ask_to_mount_at_zero(self, begun: bool) -> None:
        """For scans in which the axes do all the turning, so that the antenna is mounted only once."""
        lead = "Check that the antenna is still mounted" if begun else "Mount the antenna"
        probe = "when its axis is at 0 deg" if "probe" in self.bench.axes else "too"
        text = (
            f"{lead} on port 1, so that with every axis at 0 deg it faces the range antenna and its "
            f"electric field is horizontal. The range antenna, on port 2, has its field horizontal {probe}"
        )
        self.ask(Prompt(text, "E", "co", port1="aut", port2="range"))

    def begin(self, series: str, parameter: str, band: Band) -> ReadBack:
        """Set the analyser up for a series, new or unfinished."""
        asked = self.plan.sweep_settings(parameter, band)
        read_back = self.bench.configure(asked)
        self.run.begin_series(series, read_back)
        actual = read_back.settings
        if _differ(actual.power_dbm, asked.power_dbm, abs_tol=0.1):
            message = f"Asked for {asked.power_dbm:g} dBm, the analyser set {actual.power_dbm:g} dBm."
            self.warn(Notice("power_changed", message))
        if _differ(actual.if_bandwidth_hz, asked.if_bandwidth_hz, rel_tol=0.01):
            message = (
                f"Asked for an IF bandwidth of {asked.if_bandwidth_hz:g} Hz, "
                f"the analyser set {actual.if_bandwidth_hz:g} Hz."
            )
            self.warn(Notice("if_bandwidth_changed", message))
        for notice in correction_doubts(self.plan, read_back):
            self.warn(notice)
        return read_back

    def take(self, series: str, parameter: str, band: Band) -> Complexes:
        """Sweep once where the table stands, and store the trace after any that the series holds."""
        self.begin(series, parameter, band)
        values = self.bench.sweep()
        self.run.append(series, Trace(len(self.run.slots(series)), values))
        return values
