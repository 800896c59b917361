"""Keeps up with a run that another process is writing. Internal to `live`."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from ...procedures.measurement import Measurement
from ...procedures.plan import Plan
from ...procedures.readout import read_run
from ...records.data import Cut
from ...records.errors import InputError
from ...records.store.format import Session, is_run, run_file
from ...records.store.reader import RunReader
from ...results._cuts import analyse_cuts
from ...results._frequencies import Choice
from ...results.findings import CutResult

WAIT_S = 120.0  # for a run to begin
_POLL_S = 0.5
_REST_PER_WORK = 4  # so that following takes about a fifth of a processor, however large the run
_QUIET_S = 30.0
_Clock = Callable[[], float]


@dataclass(frozen=True, eq=False)
class Snapshot:
    measurement: Measurement
    plan: Plan
    cuts: list[CutResult]  # the finished ones as the report has them; the others raw


class Watcher:
    def __init__(
        self, folder: Path, clock: _Clock = time.monotonic, work_clock: _Clock = time.process_time
    ) -> None:
        if folder.is_file() and not is_run(folder):
            raise InputError(
                f"{folder} is not a run. Name a run's folder; `antrange analyse` reads other files."
            )
        self.snapshot: Snapshot | None = None
        self._folder, self._clock = folder, clock
        self._changed_s = self._due_s = clock()
        # Work is counted in processor time, which stands still while the window is frozen or asleep.
        self._work_clock, self._worked_s = work_clock, work_clock()
        self._contents: tuple[int, list[Session]] | None = None
        self._closed_file: tuple[int, int] | None = None
        self._finished: tuple[list[str], list[CutResult]] = ([], [])
        self._trouble = ""

    def poll(self) -> bool:
        """True if there is a new snapshot. Call it as often as you like: it keeps its own pace."""
        if self._clock() < self._due_s:
            return False
        self._worked_s, before = self._work_clock(), self.snapshot
        if before is None and not is_run(self._folder):
            if self._clock() - self._changed_s > WAIT_S:
                raise InputError(
                    f"No run began in {self._folder} within {WAIT_S:.0f} s. Check the folder's name."
                )
        else:
            try:
                self._read_if_changed()
                self._trouble = ""
            except InputError as error:
                if before is None:
                    raise
                self._trouble = str(error)
        self.rest()
        return self.snapshot is not before

    def rest(self) -> None:
        """Put off the next poll by the work done since the last. Call it again after drawing."""
        self._due_s = self._clock() + max(_POLL_S, _REST_PER_WORK * (self._work_clock() - self._worked_s))

    def _read_if_changed(self) -> None:
        # A run at rest is left unopened: there, a reader frozen in mid-read would lock out a resume.
        closed_file = self._stamp_if_closed()
        if closed_file and closed_file == self._closed_file:
            return
        with RunReader(self._folder) as run:
            contents = run.trace_count(), run.sessions()
        if contents != self._contents:
            self.snapshot = self._analyse(read_run(self._folder))
            self._contents, self._changed_s = contents, self._clock()
        self._closed_file = closed_file

    def _stamp_if_closed(self) -> tuple[int, int] | None:
        path = run_file(self._folder)
        try:
            stat = path.stat()
            return None if Path(f"{path}-wal").exists() else (stat.st_mtime_ns, stat.st_size)
        except OSError:
            return None

    def _analyse(self, measurement: Measurement) -> Snapshot:
        def analysed(cuts: list[Cut], gate: str | None) -> list[CutResult]:
            part = replace(measurement, dataset=replace(measurement.dataset, cuts=cuts))
            return analyse_cuts(part, Choice((), ()), gate, [])

        assert measurement.plan and measurement.run
        cuts = measurement.dataset.cuts
        finished = [cut for cut in cuts if measurement.facts_of(cut.label).finished]
        # The start tells this run from an earlier one in the same folder.
        key = [*(each.started_utc for each in measurement.run.sessions[:1]), *(cut.label for cut in finished)]
        if key != self._finished[0]:
            self._finished = key, analysed(finished, None)
        # Until the antenna has faced the direct path, a gate would settle on an echo.
        growing = analysed([cut for cut in cuts if cut not in finished], "off")
        return Snapshot(measurement, measurement.plan, self._finished[1] + growing)

    def status(self) -> str:
        """How far the run has come, in words."""
        if self._trouble:
            return f"Showing the last data read. {self._trouble}"
        if self.snapshot is None or self.snapshot.measurement.run is None:
            return f"Waiting up to {WAIT_S:.0f} s for a run to begin in {self._folder}"
        run = self.snapshot.measurement.run
        if not run.partial:
            return "Complete"
        if run.sessions and (outcome := run.sessions[-1].outcome):
            return f"PARTIAL run, {outcome}"
        if self._clock() - self._changed_s > _QUIET_S:
            return f"PARTIAL run, silent for over {_QUIET_S:.0f} s: at a prompt, in a slow sweep, or stopped"
        return "PARTIAL run, in progress"
