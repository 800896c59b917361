"""Writes a run. Each trace is on the disk before the call returns, and none is ever changed."""

import contextlib
import json
import sqlite3
from collections.abc import Iterator, Mapping
from dataclasses import asdict, astuple
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from ... import __version__
from ..errors import InputError, InstrumentError, StorageError
from ..notice import Notice
from ..settings import ReadBack
from .format import FREQUENCY_TYPE, RUN_FILE, SCHEMA, VALUE_TYPE, Position, Trace, check_format
from .reader import RunReader


def _now_utc() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


@contextlib.contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Be the only writer of this folder. The system lets go of the lock if the process is killed."""
    lock = FileLock(folder / ".lock", timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"Another process is writing the run in {folder}: let it end, or stop it.") from None
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror}. Choose another folder.") from None
    try:
        yield
    finally:
        lock.release()


class RunWriter(RunReader):
    """Open it only inside `claim(folder)`."""

    @classmethod
    def create(cls, folder: Path, facts: Mapping[str, Any]) -> "RunWriter":
        path, draft = folder / RUN_FILE, folder / f".{RUN_FILE}.new"
        if path.exists():
            raise InputError(f"{folder} already holds a run, which is never overwritten.")
        # Built aside and then renamed, so that a kill leaves a whole run or none.
        try:
            draft.unlink(missing_ok=True)
            with contextlib.closing(sqlite3.connect(draft)) as database:
                database.executescript(f"PRAGMA journal_mode = MEMORY; BEGIN; {SCHEMA}")
                rows = [(key, json.dumps(value)) for key, value in facts.items()]
                database.executemany("INSERT INTO facts VALUES (?, ?)", rows)
                database.commit()
            draft.rename(path)
        except (sqlite3.Error, OSError) as error:
            raise StorageError(f"Cannot start a run in {folder}: {error}. Is the disk full?") from None
        return cls(folder)

    def _connect(self) -> sqlite3.Connection:
        database = sqlite3.connect(self.path, timeout=10, isolation_level=None)
        try:
            check_format(database, self.path)
            # With a write-ahead log, a reader that freezes cannot hold up the measurement.
            database.execute("PRAGMA journal_mode = WAL")
            database.execute("PRAGMA synchronous = FULL")
        except BaseException:
            database.close()
            raise
        return database

    def close(self) -> None:
        # Back to one plain file, which also opens from read-only media. A reader may prevent it.
        with contextlib.suppress(sqlite3.Error):
            self._database.execute("PRAGMA busy_timeout = 200")
            self._database.execute("PRAGMA journal_mode = DELETE")
        super().close()

    def _write(self, statement: str, *parameters: object) -> None:
        try:
            self._database.execute(statement, parameters)
        except sqlite3.OperationalError as error:
            raise StorageError(
                f"Cannot write to {self.path}: {error}. The disk may be full or gone: free some space."
            ) from None

    def set_fact(self, key: str, value: Any) -> None:
        self._write("INSERT OR REPLACE INTO facts VALUES (?, ?)", key, json.dumps(value))

    def begin_session(self, analyser: str, turntable: str | None) -> None:
        statement = "INSERT INTO sessions (started_utc, software, analyser, turntable) VALUES (?, ?, ?, ?)"
        self._write(statement, _now_utc(), f"antrange {__version__}", analyser, turntable)

    def end_session(self, outcome: str) -> None:
        statement = "UPDATE sessions SET ended_utc = ?, outcome = ? WHERE id = (SELECT max(id) FROM sessions)"
        self._write(statement, _now_utc(), outcome)

    def add_notice(self, notice: Notice) -> None:
        self._write("INSERT OR IGNORE INTO notices VALUES (?, ?)", notice.code, notice.message)

    def begin_series(self, name: str, read_back: ReadBack) -> None:
        """Start a series, or go on with it if the analyser is set as it was."""
        if name in self.series(name):
            _check_unchanged(name, self.read_back(name), read_back)
            return
        state = asdict(read_back)
        axis = state.pop("frequency_hz").astype(FREQUENCY_TYPE).tobytes()
        self._write("INSERT INTO series VALUES (?, ?, ?, 0)", name, json.dumps(state), axis)

    def finish_series(self, name: str) -> None:
        self._write("UPDATE series SET finished = 1 WHERE name = ?", name)

    def append(self, series: str, trace: Trace) -> None:
        values = np.asarray(trace.values, VALUE_TYPE).tobytes()
        row = [
            series,
            trace.slot,
            _now_utc(),
            trace.target_deg,
            trace.angle_deg,
            trace.began_s,
            trace.ended_s,
        ]
        row += [values, json.dumps(dict(trace.axes))] if self.format_version > 1 else [values]
        self._write(f"INSERT INTO traces VALUES (NULL{', ?' * len(row)})", *row)

    def append_position(self, series: str, position: Position) -> None:
        self._write("INSERT INTO positions VALUES (?, ?, ?, ?)", series, *astuple(position))


def _check_unchanged(name: str, before: ReadBack, now: ReadBack) -> None:
    if before.corrected != now.corrected:
        raise InstrumentError(
            f"The analyser's correction was {before.correction} when {name} began and is now "
            f"{now.correction}. Put it back as it was."
        )
    if before.settings != now.settings or not np.allclose(before.frequency_hz, now.frequency_hz, rtol=1e-9):
        raise InstrumentError(
            f"The analyser now reads back {now.settings}, but {name} began with {before.settings}."
        )
