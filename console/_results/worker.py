"""A process for analysis and drawing. In a thread they would hold up the table's polls, and Stop."""

import multiprocessing
import os
import signal
import sys
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

from ...records.errors import AntrangeError, InputError

Result = TypeVar("Result")

_DEADLINE_S = 1800.0
_TIDYING_S = 3.0


class Worker:
    """Calls functions one at a time. It starts at the first, and again after it has died."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._queue = ThreadPoolExecutor(1, "worker")
        self._process: multiprocessing.process.BaseProcess | None = None
        self._closed = False

    def submit(self, function: Callable[..., Result], *arguments: Any) -> Future[Result]:
        return self._queue.submit(self._call, function, arguments)

    def close(self) -> None:
        self._closed = True
        self._queue.shutdown(wait=False, cancel_futures=True)
        self._kill()

    def _call(self, function: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
        if not (self._closed or (self._process and self._process.is_alive())):
            context = multiprocessing.get_context("spawn")  # a fork would hold the instruments' ports open
            self._pipe, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs, self._folder), daemon=True)
            process.start()
            self._process = process
            theirs.close()
        try:
            self._pipe.send((function, arguments))
            if not self._pipe.poll(_DEADLINE_S):
                raise TimeoutError
            outcome: Result | AntrangeError = self._pipe.recv()
        except (EOFError, OSError):
            self._kill()
            raise InputError(
                "The analysis ran out of memory or time. Use fewer files, or try `antrange analyse`."
            ) from None
        if isinstance(outcome, AntrangeError):
            raise outcome
        return outcome

    def _kill(self) -> None:
        if process := self._process:
            process.terminate()
            process.join(_TIDYING_S)
            process.kill()


def _serve(pipe: Any, folder: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the console's to handle
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that a half-written report is removed
    os.chdir(folder)
    while True:
        try:
            function, arguments = pipe.recv()
        except (EOFError, OSError):  # the console has gone
            return
        try:
            outcome = function(*arguments)
        except AntrangeError as error:
            outcome = error
        except Exception as error:
            traceback.print_exc()
            outcome = AntrangeError(f"The analysis failed ({error!r}). The terminal shows where.")
        pipe.send(outcome)
