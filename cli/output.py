"""Printing. Results go to standard output, and everything else to standard error."""

import json
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from ..records.notice import Notice

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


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


def say_warnings(notices: Iterable[Notice]) -> None:
    for notice in notices:
        say(wrapped(f"Warning: {notice.message}"))


def show_json(result: Any) -> None:
    print(json.dumps(result, allow_nan=False), flush=True)


def show_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        show("   ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def format_duration(duration_s: float) -> str:
    minutes, seconds = divmod(round(duration_s), 60)
    hours, minutes = divmod(minutes, 60)
    return (
        f"{hours} h {minutes} min" if hours else f"{minutes} min {seconds} s" if minutes else f"{seconds} s"
    )
