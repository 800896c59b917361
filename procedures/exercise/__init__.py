"""First contact: try, in about a minute, what a run relies on, and keep one file of all that was said."""

import contextlib
import json
import logging
import platform
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ... import __version__
from ...instruments.analysers.analyser import Analyser
from ...instruments.turntables import open_turntables
from ...instruments.turntables.settings import TableSettings
from ...instruments.turntables.turntable import Turntable
from ...records.errors import InputError, InstrumentError
from ...records.prompts import Observer
from ...records.settings import SweepSettings
from ..bench import open_plan_analyser
from ..plan import Plan
from ..plan.file import plan_to_dict
from ..preflight import planned_sweeps
from . import _sweeps as sweeps
from ._axis import exercise_axis, reach_deg, section_of
from ._verdict import Finding, Verdict, judge, tried_once

__all__ = ["Exercise", "Verdict", "exercise_axis", "exercise_plan"]

DEFAULT_FILE = "exercise.json"
_PACKAGES = ("pyvisa", "pyvisa-py", "pyserial")


@dataclass
class Exercise:
    """The verdicts, and the file that holds them with the plan and the whole exchange."""

    file: Path
    identities: dict[str, str] = field(default_factory=dict)  # by section of the plan
    verdicts: list[Verdict] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        """No trial failed. Some may have been skipped."""
        return all(verdict.outcome != "fail" for verdict in self.verdicts)

    def as_json(self) -> dict[str, Any]:
        return {"passed": self.passed, **asdict(self), "file": str(self.file)}


def exercise_plan(
    plan: Plan,
    observer: Observer,
    file: Path | str = DEFAULT_FILE,
    on_verdict: Callable[[Verdict], None] = lambda verdict: None,
) -> Exercise:
    """Try the plan's instruments, and leave them as they were found.

    Parameters
    ----------
    plan : names the instruments; its S21 sweep, or else its SWR sweep, is the one tried
    observer : marks each axis, then says where it is after each move
    file : where to write the record, even after an error or Ctrl-C. If it is taken, a number is added
    on_verdict : called with each verdict as it is reached

    A fault of an instrument is a failed verdict, not an error. A plan that cannot be used raises InputError.
    """
    if not (plan.analyser or plan.axes):
        raise InputError("The plan has nothing to exercise: add an [analyser] or a [turntable] section.")
    planned = list(planned_sweeps(plan).values())[-1] if plan.analyser else None
    exercise = Exercise(_new_file(Path(file)))
    with _recording(exercise, plan), contextlib.ExitStack() as opened:
        for verdict in _Trials(exercise.identities, observer, opened).of(plan, planned):
            exercise.verdicts.append(verdict)
            on_verdict(verdict)
    return exercise


class _Trials:
    """An instrument that fails does not keep the other from being tried."""

    def __init__(self, identities: dict[str, str], observer: Observer, opened: contextlib.ExitStack) -> None:
        self._identities, self._observer, self._opened = identities, observer, opened
        self._sound_axes: dict[str, tuple[Turntable, TableSettings]] = {}

    def of(self, plan: Plan, planned: SweepSettings | None) -> Iterator[Verdict]:
        analyser = None
        if planned:  # opened first, so that a sweep it cannot do is refused before anything moves
            try:
                analyser = self._opened.enter_context(open_plan_analyser(plan))
                analyser.check(planned)
                found = analyser.read_state()
            except InstrumentError as error:
                analyser = None
                yield _no_contact("analyser", error)
            else:
                yield self._contact("analyser", analyser.identity)
        if plan.axes:
            yield from self._of_axes({name: section.settings for name, section in plan.axes.items()})
        if analyser and planned:
            yield from self._of_analyser(analyser, sweeps.trial_sweep(planned), found)

    def _of_axes(self, axes: dict[str, TableSettings]) -> Iterator[Verdict]:
        try:
            tables = self._opened.enter_context(open_turntables(axes, self._observer))
        except InstrumentError as error:
            yield _no_contact("turntable", error)
            return
        for name, table in tables.items():
            yield self._contact(section_of(name), table.identity)
            outcomes = []
            for verdict in exercise_axis(name, table, axes[name], self._observer):
                outcomes.append(verdict.outcome)
                yield verdict
            if outcomes[0] == "pass" and "fail" not in outcomes:
                self._sound_axes[name] = table, axes[name]

    def _of_analyser(
        self, analyser: Analyser, settings: SweepSettings, found: dict[str, str]
    ) -> Iterator[Verdict]:
        analyser.keep_stimulus()
        trials: dict[str, Callable[[], Finding]] = {
            "fresh traces": lambda: sweeps.fresh_traces(analyser, settings),
            "fresh after a move": lambda: self._fresh_after_a_move(analyser, settings),
            "averaging": lambda: sweeps.noise_falls(analyser, settings),
            "sweep speed": lambda: sweeps.same_at_two_speeds(analyser, settings),
            "settings put back": lambda: sweeps.settings_put_back(analyser, found),
        }
        for name, trial in trials.items():
            yield judge("analyser", name, trial)

    def _fresh_after_a_move(self, analyser: Analyser, settings: SweepSettings) -> Finding:
        if settings.parameter != "S21" or "azimuth" not in self._sound_axes:
            return Finding("skipped", "It needs a sweep of S21, and a turntable that passed its moves.")
        table, table_settings = self._sound_axes["azimuth"]
        home_deg = table.position_deg()
        far_deg = home_deg + reach_deg(table, table_settings, home_deg)[0]
        finding = tried_once(
            lambda: sweeps.fresh_after_a_move(analyser, settings, lambda: table.move_to(far_deg))
        )
        table.move_to(home_deg)
        return finding

    def _contact(self, name: str, identity: str) -> Verdict:
        self._identities[name] = identity
        return Verdict(name, "contact", "pass", identity)


def _no_contact(name: str, error: InstrumentError) -> Verdict:
    return Verdict(name, "contact", "fail", str(error), "no_contact")


def _new_file(wanted: Path) -> Path:
    """Made now, so that a folder which cannot be written to is found before anything moves."""
    if wanted.is_dir():
        wanted /= DEFAULT_FILE
    wanted.parent.mkdir(parents=True, exist_ok=True)
    path, number = wanted, 1
    while path.exists():
        number += 1
        path = wanted.with_stem(f"{wanted.stem}-{number}")
    path.touch(exist_ok=False)
    return path


class _Transcript(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []
        self._began_s: float | None = None

    def emit(self, record: logging.LogRecord) -> None:
        self._began_s = self._began_s or record.created
        self.lines.append(f"{record.created - self._began_s:.3f} {record.getMessage()}")


@contextlib.contextmanager
def _recording(exercise: Exercise, plan: Plan) -> Iterator[None]:
    began_utc, stopped_by = datetime.now(UTC).isoformat(timespec="seconds"), None
    log, transcript = logging.getLogger("antrange.io"), _Transcript()
    level = log.level
    log.setLevel(logging.DEBUG)
    log.addHandler(transcript)
    try:
        yield
    except BaseException as error:
        stopped_by = str(error) or type(error).__name__
        error.add_note(f"What was tried so far is in {exercise.file}.")
        raise
    finally:
        log.removeHandler(transcript)
        log.setLevel(level)
        record = exercise.as_json() | {
            "passed": exercise.passed and stopped_by is None,
            "stopped_by": stopped_by,
            "began_utc": began_utc,
            "system": f"{platform.platform()}, Python {platform.python_version()}",
            "versions": {"antrange": __version__} | {package: version(package) for package in _PACKAGES},
            "plan": plan_to_dict(plan),
            "exchange": transcript.lines,
        }
        exercise.file.write_text(json.dumps(record, indent=1), encoding="utf-8")
