"""Reads a stored run, also while another process writes it."""

import json
import math
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..errors import InputError
from ..notice import Notice
from ..settings import ReadBack, SweepSettings
from .format import FREQUENCY_TYPE, VALUE_TYPE, Position, Session, Trace, check_format, run_file


class RunReader:
    """The run as it stood when opened. A series is a named list of traces on one frequency axis."""

    def __init__(self, path: str | Path) -> None:
        self.path = run_file(path)
        if not self.path.is_file():
            raise InputError(f"There is no run in {path}: it has no {self.path.name}.")
        try:
            self._database = self._connect()
            self.format_version: int = self._database.execute("PRAGMA user_version").fetchone()[0]
        except sqlite3.Error as error:
            raise self._unreadable(error) from None

    def _connect(self) -> sqlite3.Connection:
        # Opened by name, not as a read-only URI, which cannot name a Windows network share.
        database = sqlite3.connect(self.path, timeout=10, isolation_level=None)
        try:
            database.execute("PRAGMA query_only = ON")
            database.execute("BEGIN")  # one snapshot for every read
            check_format(database, self.path)
        except BaseException:
            database.close()
            raise
        return database

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    def _unreadable(self, error: sqlite3.Error) -> InputError:
        return InputError(f"Cannot read {self.path}: {error}. If it is a copy, copy the whole folder again.")

    def _rows(self, query: str, *parameters: object) -> Iterator[Any]:
        try:
            yield from self._database.execute(query, parameters)
        except sqlite3.Error as error:
            raise self._unreadable(error) from None

    def fact(self, key: str) -> Any:
        rows = list(self._rows("SELECT json FROM facts WHERE key = ?", key))
        return json.loads(rows[0][0]) if rows else None

    def sessions(self) -> list[Session]:
        query = "SELECT started_utc, ended_utc, outcome, software, analyser, turntable FROM sessions"
        return [Session(*row) for row in self._rows(query)]

    def notices(self) -> list[Notice]:
        return [Notice(*row) for row in self._rows("SELECT code, message FROM notices ORDER BY rowid")]

    def series(self, prefix: str = "") -> list[str]:
        names = [row[0] for row in self._rows("SELECT name FROM series ORDER BY rowid")]
        return [name for name in names if name.startswith(prefix)]

    def is_finished(self, series: str) -> bool:
        return bool(list(self._rows("SELECT 1 FROM series WHERE name = ? AND finished", series)))

    def read_back(self, series: str) -> ReadBack:
        ((text, axis),) = self._rows("SELECT read_back_json, frequency_hz FROM series WHERE name = ?", series)
        state = json.loads(text)
        state["settings"] = SweepSettings(**state["settings"])
        return ReadBack(frequency_hz=np.frombuffer(axis, FREQUENCY_TYPE), **state)

    def slots(self, series: str, among: range | None = None) -> list[int]:
        """The filled slots, in the order they were taken."""
        query = "SELECT slot FROM traces WHERE series = ? AND slot BETWEEN ? AND ? ORDER BY id"
        return [row[0] for row in self._rows(query, series, *_ends(among))]

    def traces(self, series: str, among: range | None = None) -> Iterator[Trace]:
        """One at a time, by slot."""
        axes_column = "axes_json" if self.format_version > 1 else "NULL"
        query = (
            f"SELECT slot, data, target_deg, angle_deg, began_s, ended_s, {axes_column} FROM traces "
            "WHERE series = ? AND slot BETWEEN ? AND ? ORDER BY slot"
        )
        for slot, data, target_deg, angle_deg, began_s, ended_s, text in self._rows(
            query, series, *_ends(among)
        ):
            axes = {axis: (target, angle) for axis, (target, angle) in json.loads(text or "{}").items()}
            yield Trace(slot, np.frombuffer(data, VALUE_TYPE), target_deg, angle_deg, began_s, ended_s, axes)

    def positions(self, series: str) -> list[Position]:
        query = "SELECT began_s, ended_s, angle_deg FROM positions WHERE series = ? ORDER BY rowid"
        return [Position(*row) for row in self._rows(query, series)]

    def trace_count(self) -> int:
        ((count,),) = self._rows("SELECT coalesce(max(id), 0) FROM traces")
        return int(count)


def _ends(slots: range | None) -> tuple[float, float]:
    return (0, math.inf) if slots is None else (slots.start, slots.stop - 1)
