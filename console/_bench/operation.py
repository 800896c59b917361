"""One operation: its progress, its prompt and its outcome, for any page that asks."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from itertools import count
from typing import Any, Literal

from ...instruments._control import Control, Stopped
from ...procedures.progress import Progress
from ...records.errors import AntrangeError
from ...records.notice import Notice
from ...records.prompts import Operator, Prompt, Question
from .._errors import Conflict

Kind = Literal["check", "exercise", "align", "run"]
State = Literal["running", "waiting", "pausing", "paused", "stopping", "done", "stopped", "failed"]

_LOOK_FOR_ANSWER_S = 0.02
_STEPS_OF_A_LONG_TASK = 200
_numbers = count(1)  # of operations and prompts, so that a late answer cannot meet the next prompt


@dataclass(frozen=True)
class OperationStatus:
    id: int
    kind: Kind
    state: State  # "waiting" for a prompt's answer; the last three are its ends
    run: str | None  # the run's folder
    task: str
    done: int
    total: int
    remaining_s: float | None  # of the task
    prompt: dict[str, Any] | None  # its `id`, and the fields of a Prompt or a Question
    warnings: list[str]
    error: str | None
    result: dict[str, Any]


class Operation(Progress):
    """The Progress and the Operator of a procedure, which works in its own thread."""

    def __init__(self, kind: Kind, work: Callable[["Operation"], None], run: str | None = None) -> None:
        self.id, self.kind, self.run = next(_numbers), kind, run
        self.control = Control()
        self.result: dict[str, Any] = {}  # replaced, never changed, since other threads read it
        self.stand_in: Operator | None = None  # carries out in the simulator what the user confirms
        self.pace_s = 0.0  # the least time that a long task takes, so that a simulated one can be watched
        self.probe_is_driven = False  # then it is mounted horizontal, whatever the polarisation
        self.asked_to_end = False  # for one that would otherwise go on for ever
        self._task, self._done, self._total = "Connecting", 0, 0
        self._timed_from: tuple[float, int] | None = None
        self._remaining_s: float | None = None
        self._prompt: dict[str, Any] | None = None
        self._seen_deg: float | None = None
        self._answering = threading.Lock()
        self._warnings: list[str] = []
        self._end: State | None = None
        self._error: str | None = None
        self.thread = threading.Thread(target=self._work, args=(work,), name=kind, daemon=True)

    @property
    def ended(self) -> bool:
        return self._end is not None

    def status(self) -> OperationStatus:
        return OperationStatus(
            self.id,
            self.kind,
            self._state(),
            self.run,
            self._task,
            self._done,
            self._total,
            self._remaining_s,
            self._prompt,
            list(self._warnings),
            self._error,
            self.result,
        )

    def pause(self, pressed: bool) -> None:
        self._timed_from = None
        self.control.pause(pressed)

    def reply(self, prompt_id: int, seen_deg: float | None) -> None:
        with self._answering:
            if self._prompt is None or self._prompt["id"] != prompt_id:
                raise Conflict("That prompt is no longer waiting for an answer.")
            self._seen_deg, self._prompt = seen_deg, None

    def confirm(self, prompt: Prompt) -> None:
        self._ask(asdict(prompt) | {"probe_is_driven": self.probe_is_driven})
        if self.stand_in and not prompt.needs_person:
            self.stand_in.confirm(prompt)

    def answer(self, question: Question) -> float | None:
        self._ask(asdict(question))
        return self._seen_deg

    def begin(self, task: str, total: int, done: int = 0) -> None:
        self._task, self._total, self._done = task, total, done
        self._timed_from = self._remaining_s = None
        self.control.check()

    def update(self, done: int) -> None:
        self._done, now_s = done, time.monotonic()
        first_s, first_done = self._timed_from = self._timed_from or (now_s, done)
        if done > first_done:
            self._remaining_s = (now_s - first_s) / (done - first_done) * (self._total - done)
        if self.pace_s:
            self.control.sleep(self.pace_s / max(self._total, _STEPS_OF_A_LONG_TASK))

    def warn(self, notice: Notice) -> None:
        if notice.message not in self._warnings:
            self._warnings.append(notice.message)

    def _ask(self, fields: dict[str, Any]) -> None:
        self.control.check()
        self._prompt = {"id": next(_numbers), **fields}
        try:
            while self._prompt:
                self.control.sleep(_LOOK_FOR_ANSWER_S)
        finally:
            self._prompt = None

    def _state(self) -> State:
        if self._end:
            return self._end
        if self.control.stop_pressed:
            return "stopping"
        if self._prompt:
            return "waiting"
        if self.control.pause_pressed:
            return "paused" if self.control.paused else "pausing"
        return "running"

    def _work(self, work: Callable[["Operation"], None]) -> None:
        # A table that cannot be told to stop, or an analyser left in hold, says so only in the log.
        log, listener = logging.getLogger("antrange"), _Listener(self)
        log.addHandler(listener)
        end: State = "failed"
        try:
            with self.control.in_charge():
                work(self)
            end = "done"
        except Stopped:
            end = "stopped"
        except (AntrangeError, OSError) as error:
            self._error = " ".join([str(error), *getattr(error, "__notes__", [])])
        except Exception as error:
            self._error = f"antrange has a fault of its own ({error!r}). The terminal shows where."
            raise
        finally:
            log.removeHandler(listener)
            self._end = end


class _Listener(logging.Handler):
    def __init__(self, operation: Operation) -> None:
        super().__init__(logging.WARNING)
        self._operation = operation

    def emit(self, record: logging.LogRecord) -> None:
        self._operation.warn(Notice("logged", record.getMessage()))
        if logging.lastResort:  # the terminal, for when the page has been closed
            logging.lastResort.handle(record)
