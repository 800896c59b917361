"""The layout of a stored run. docs/runs.md describes it.

A released layout is never edited: raise FORMAT_VERSION, and keep a run of each version in the tests.
Version 2 adds traces.axes_json. A run of version 1 stays so, also when it is resumed: it has only one axis.
"""

import sqlite3
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..arrays import Complexes
from ..errors import InputError

RUN_FILE = "run.sqlite"
FORMAT_VERSION = 2
APPLICATION_ID = 0x414E5452  # "ANTR"
FREQUENCY_TYPE, VALUE_TYPE = "<f8", "<c16"

SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE facts (key TEXT PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE sessions (
    id INTEGER PRIMARY KEY, started_utc TEXT NOT NULL, ended_utc TEXT, outcome TEXT,
    software TEXT NOT NULL, analyser TEXT NOT NULL, turntable TEXT
);
CREATE TABLE series (
    name TEXT PRIMARY KEY, read_back_json TEXT NOT NULL, frequency_hz BLOB NOT NULL,
    finished INTEGER NOT NULL DEFAULT 0
);
CREATE TABLE traces (
    id INTEGER PRIMARY KEY, series TEXT NOT NULL REFERENCES series, slot INTEGER NOT NULL,
    taken_utc TEXT NOT NULL, target_deg REAL, angle_deg REAL, began_s REAL, ended_s REAL,
    data BLOB NOT NULL, axes_json TEXT, UNIQUE (series, slot)
);
CREATE TABLE positions (
    series TEXT NOT NULL REFERENCES series, began_s REAL NOT NULL, ended_s REAL NOT NULL,
    angle_deg REAL NOT NULL
);
CREATE TABLE notices (code TEXT NOT NULL, message TEXT NOT NULL, UNIQUE (code, message));
"""


@dataclass(frozen=True, eq=False)
class Trace:
    slot: int  # its place in the series; each is filled once
    values: Complexes
    target_deg: float | None = None
    angle_deg: float | None = None  # as read back from the table
    began_s: float | None = None  # with ended_s, the host's clock around a sweep on the move
    ended_s: float | None = None
    axes: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # target and read-back of each

    def __post_init__(self) -> None:
        if not self.axes and self.target_deg is not None and self.angle_deg is not None:
            object.__setattr__(self, "axes", {"azimuth": (self.target_deg, self.angle_deg)})

    @classmethod
    def at(
        cls, slot: int, values: Complexes, targets_deg: Mapping[str, float], angles_deg: Mapping[str, float]
    ) -> "Trace":
        axes = {axis: (target_deg, angles_deg[axis]) for axis, target_deg in targets_deg.items()}
        return cls(slot, values, targets_deg.get("azimuth"), angles_deg.get("azimuth"), axes=axes)


@dataclass(frozen=True)
class Position:
    """A reading of a turning table, taken at some moment between the two times."""

    began_s: float
    ended_s: float
    angle_deg: float


@dataclass(frozen=True)
class Session:
    started_utc: str
    ended_utc: str | None
    outcome: str | None
    software: str
    analyser: str
    turntable: str | None


def run_file(path: str | Path) -> Path:
    """The SQLite file of a run, given it or its folder."""
    path = Path(path)
    return path if path.suffix == ".sqlite" else path / RUN_FILE


def is_run(path: str | Path) -> bool:
    return run_file(path).is_file()


def check_format(database: sqlite3.Connection, path: Path) -> None:
    if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError(f"{path} is not an antrange run.")
    version = database.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} is in run format {version}, and this antrange reads up to {FORMAT_VERSION}: upgrade it."
        )
