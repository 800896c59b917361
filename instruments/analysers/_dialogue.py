"""Talking to a unit whose firmware may lack a command: optional queries, its error queue, and undoing."""

import math
import re
from collections.abc import Callable
from typing import Protocol

from ...records.errors import InputError, InstrumentError, TransientError
from ..links.visa import NoReplyError

_SHORT_TIMEOUT_S = 1.0
_LONGEST_ERROR_QUEUE = 100
_NO_ERROR = re.compile(r"\s*[+-]?0+(\.0*(E[+-]?\d+)?)?\s*(,|$)|\W*no error", re.IGNORECASE)
_TRIGGER_IGNORED = re.compile(r"\s*-21[0-3]\b")
_QUERY_INTERRUPTED = re.compile(r"\s*-4[1-4]0\b|.*nothing to say", re.IGNORECASE)
_OUT_OF_RANGE = re.compile(r"\s*-222\b")
# The correction state is asked for in its own right, so a notice about it is no failure.
_CORRECTION_NOTICE = re.compile(r"\s*\+?\d.*(correction|interpolat|cal set)", re.IGNORECASE)


class StaleTraceError(TransientError):
    """The analyser did not sweep when it was told to."""


class AnalyserLink(Protocol):
    resource: str
    timeout_s: float

    def write(self, text: str) -> None: ...

    def query(self, text: str, timeout_s: float | None = None) -> str: ...

    def reconnect(self) -> None: ...

    def close(self) -> None: ...


class Dialogue:
    """The part of every driver that keeps track of what was asked, refused and changed."""

    error_query = "SYST:ERR?"

    def __init__(self, link: AnalyserLink) -> None:
        self.link = link
        self._answers: dict[str, bool] = {}  # for each optional query tried, whether the unit knows it
        self._unreported: list[str] = []
        self._undo: dict[str, str | Callable[[], None]] = {}

    def number(self, query: str) -> float:
        reply = self.link.query(query)
        if (value := _as_number(reply)) is None:
            raise TransientError(
                f"The analyser answered {query!r} with {reply[:40]!r}, which is no number. "
                "Check that the driver suits it and that no other program is using it."
            )
        return value

    def optional(self, query: str) -> str | None:
        """The reply, or None from a unit that lacks the query. Finding out costs one short timeout."""
        if query in self._answers:
            return self.link.query(query) if self._answers[query] else None
        # This also waits out earlier commands, so that a busy unit is not taken for a silent one.
        self._unreported += self._read_errors()
        reply = self._first_try(query)
        if reply is None:
            self._read_errors()
        return reply

    def optional_number(self, query: str | None) -> float | None:
        reply = self.optional(query) if query else None
        return None if reply is None else _as_number(reply)

    def answers(self, query: str) -> bool:
        if query not in self._answers:
            self.optional(query)
        return self._answers[query]

    def attempt(self, command: str) -> None:
        """Send a command that the unit is free to reject."""
        self._unreported += self._read_errors()
        self.link.write(command)
        self._read_errors()

    def at_close(self, subject: str, command: str | Callable[[], None]) -> None:
        """Have `close` send or call this, latest subject first. Only a subject's first command counts."""
        self._undo.setdefault(subject, command)

    def give_back(self, subject: str) -> None:
        """Undo one subject now, if it was changed. `close` will do so again."""
        command = self._undo.get(subject)
        if isinstance(command, str):
            self.link.write(command)
        elif command:
            command()

    def check_errors(self, first_reply: str | None = None) -> None:
        """Raise what the error queue holds. `first_reply` is an answer to the error query already read."""
        if first_reply is not None and _NO_ERROR.match(first_reply):
            return
        errors = [*self._unreported, *filter(None, [first_reply]), *self._read_errors()]
        self._unreported = []
        errors = [error for error in dict.fromkeys(errors) if not _CORRECTION_NOTICE.match(error)]
        said = "; ".join(errors[:3])
        if any(map(_OUT_OF_RANGE.match, errors)):
            raise InputError(
                f"The analyser refused a setting ({said}). "
                "Bring the band, points, IF bandwidth and power within its limits."
            )
        if not all(_TRIGGER_IGNORED.match(error) or _QUERY_INTERRUPTED.match(error) for error in errors):
            raise InstrumentError(
                f"The analyser reports {said}. Look at its screen, and check that the driver suits it."
            )
        if errors:
            kind = StaleTraceError if any(map(_TRIGGER_IGNORED.match, errors)) else TransientError
            raise kind(
                f"The analyser reports {said}, so its trace is not fresh. "
                "Check that no other program is triggering it."
            )

    def _forget_errors(self) -> None:
        self._read_errors()
        self._unreported = []

    def _first_try(self, query: str) -> str | None:
        try:
            reply = self.link.query(query, min(self.link.timeout_s, _SHORT_TIMEOUT_S))
        except NoReplyError:
            self.link.reconnect()
            reply = None
        self._answers[query] = reply is not None
        return reply

    def _read_errors(self) -> list[str]:
        errors = []
        for _ in range(_LONGEST_ERROR_QUEUE):
            known = self.error_query in self._answers
            reply = self.optional(self.error_query) if known else self._first_try(self.error_query)
            if not reply or _NO_ERROR.match(reply):
                break
            errors.append(reply)
        return errors


def _as_number(reply: str) -> float | None:
    try:
        value = float(reply)
    except ValueError:
        return None
    return value if math.isfinite(value) and abs(value) < 9e37 else None  # SCPI writes NaN as 9.91E37
