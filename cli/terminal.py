"""The person at the keyboard: prompts, progress with the time remaining, and the log of the exchange."""

import contextlib
import logging
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from rich import progress as bars
from rich.console import Console

from ..procedures.progress import Progress
from ..records.errors import InputError
from ..records.notice import Notice
from ..records.prompts import Operator, Prompt
from .output import format_duration, say, say_warnings, wrapped

_LOG_INTERVAL_S = 5.0  # between lines of progress where there is no terminal to draw a bar on


class Terminal(Progress):
    """Both Operator and Progress, since a prompt has to put the bar away. `stand_in` carries prompts out."""

    def __init__(self, yes: bool = False, stand_in: Operator | None = None) -> None:
        self._yes, self._stand_in = yes, stand_in
        self.warned: set[Notice] = set()
        self.on_first_task: Callable[[], None] = lambda: None
        self._task, self._total = "", 0
        self._first: tuple[float, int] | None = None  # time and count at the task's first step
        self._logged_s = 0.0
        console = Console(stderr=True)
        self._bar = bars.Progress(
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.TextColumn("{task.fields[state]}", markup=False),
            console=console,
            transient=True,
            refresh_per_second=4,
            redirect_stdout=False,
            disable=not console.is_terminal,
        )
        self._row = self._bar.add_task("", state="")

    @property
    def has_begun(self) -> bool:
        return bool(self._task)

    def confirm(self, prompt: Prompt) -> None:
        if self._stand_in and not prompt.needs_person:
            if prompt.turn_to_deg is None:
                say(wrapped(f"{prompt.text}. (The simulator does it.)"))
            self._stand_in.confirm(prompt)
        elif self._yes and (prompt.needs_person or prompt.turn_to_deg is not None):
            raise InputError(f"{prompt.text}. --yes cannot vouch for that: run again without it.")
        elif self._yes:
            say(wrapped(f"{prompt.text}. (Taken as done: --yes.)"))
        else:
            self.close()
            forget_typed_ahead()
            print(wrapped(f"{prompt.text}, then press Enter. "), end="", file=sys.stderr, flush=True)
            if not (sys.stdin and sys.stdin.readline()):
                say("")
                advice = "" if prompt.needs_person else ", or add --yes if it is done already"
                raise InputError(f"Nobody answered the prompt. Run this in a terminal{advice}.")

    def begin(self, task: str, total: int, done: int = 0) -> None:
        if not self.has_begun:
            self.on_first_task()
        self._task, self._total, self._first, self._logged_s = task, total, None, time.monotonic()
        self._bar.reset(self._row, description=task, total=total, completed=done, state=f"{done} of {total}")
        self._draw()

    def update(self, done: int) -> None:
        now_s = time.monotonic()
        first_s, first_done = self._first = self._first or (now_s, done)
        state = f"{done} of {self._total}"
        if done >= self._total:
            self.close()
            say(f"{self._task}: {state if self._total > 1 else 'done'}")
            return
        if done > first_done:
            left_s = (now_s - first_s) / (done - first_done) * (self._total - done)
            state += f", {format_duration(left_s)} left"
        self._bar.update(self._row, completed=done, state=state)
        self._draw()
        if self._bar.disable and now_s - self._logged_s >= _LOG_INTERVAL_S:
            self._logged_s = now_s
            say(f"{self._task}: {state}")

    def warn(self, notice: Notice) -> None:
        if notice not in self.warned:
            self.warned.add(notice)
            self.close()
            say_warnings([notice])

    def close(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()

    def _draw(self) -> None:
        if not self._bar.live.is_started:
            self._bar.start()


def forget_typed_ahead() -> None:
    """An Enter pressed during a long cut must not answer the prompt to remount."""
    if not (sys.stdin and sys.stdin.isatty()):
        return
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)


@contextlib.contextmanager
def tracing_io(wanted: bool, path: Path | None = None) -> Iterator[None]:
    """Log the exchange with the instruments to a file, or else to standard error."""
    if not wanted:
        yield
        return
    handler = logging.FileHandler(path, encoding="utf-8", delay=True) if path else logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    logging.raiseExceptions = False  # a full disk is reported by the run
    log = logging.getLogger("antrange.io")
    log.setLevel(logging.DEBUG)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)
        with contextlib.suppress(OSError):
            handler.close()
        if path and path.exists():
            say(f"The exchange with the instruments is in {path}")
