"""Printing. Results go to standard output, and everything else to standard error."""

import json
import re
import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Sequence
from typing import Any

from ..records.notice import Notice
from ..records.units import format_duration as format_duration

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_FIRST_PAUSE_S, _LATER_PAUSES_S = 1.0, 4.0


def plain(text: str) -> str:
    """Text from a file or an instrument must not steer the terminal."""
    return _CONTROL.sub("?", text)


def show(text: str = "") -> None:
    print(plain(text), flush=True)


def say(text: str) -> None:
    print(plain(text), file=sys.stderr, flush=True)


def wrapped(text: str) -> str:
    """At word boundaries for a reader; on one line for a log."""
    if not sys.stdout.isatty():
        return text
    width = min(shutil.get_terminal_size().columns - 1, 110)
    return textwrap.fill(text, width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)


class Waiting:
    """Says how far a calculation has come, every few seconds. A short one passes in silence."""

    def __init__(self, task: str = "Solving the horn") -> None:
        self._task, self._said_s, self._pause_s = task, 0.0, _FIRST_PAUSE_S

    def __call__(self, done: int, total: int) -> None:
        if done == 0:
            self._said_s, self._pause_s = time.monotonic(), _FIRST_PAUSE_S
        elif time.monotonic() - self._said_s > self._pause_s:
            self._said_s, self._pause_s = time.monotonic(), _LATER_PAUSES_S
            say(f"{self._task}: {100 * done // total} %")


def say_warnings(notices: Iterable[Notice]) -> None:
    for notice in notices:
        say(wrapped(f"Warning: {notice.message}"))


def show_json(result: Any) -> None:
    print(json.dumps(result, allow_nan=False), flush=True)


def show_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        show("   ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
