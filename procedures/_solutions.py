"""Full-wave solutions, kept in the user's cache folder so that a horn is solved only once.

The cache only saves time. A file that is missing, damaged or cannot be written is worked out again.
"""

import contextlib
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .. import __version__, analysis
from ..analysis.horn._full_wave import APERTURE_THEORY_CAVEAT, PatternFigures, pattern_figures
from ..analysis.horn.solver import (
    MOST_SEPARATE_FREQUENCIES,
    HornSolution,
    SolverProgress,
    UnsolvableError,
    choose_mesh,
    frequencies_to_solve,
    lowest_frequency_hz,
    solve,
)
from ..records._planes import PHI_DEG
from ..records.arrays import Complexes, Floats
from ..records.horn import Horn, HornProfile
from ..records.notice import Notice
from ..records.units import format_frequency
from .plan import Band, Plan

_MOST_BYTES = 200 * 10**6
_MANY_FREQUENCIES = 100
_Result = TypeVar("_Result")


def cache_folder() -> Path:
    """ANTRANGE_CACHE, or else the system's usual place."""
    if chosen := os.environ.get("ANTRANGE_CACHE"):
        return Path(chosen)
    usual = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(usual or Path.home() / ".cache") / "antrange"


def planned_frequencies_hz(plan: Plan) -> Floats:
    """Every frequency that the plan sweeps, rising."""
    bands = [each for each in (*vars(plan).values(), plan.gain_band) if isinstance(each, Band)]
    return np.unique(np.concatenate([[], *(np.linspace(b.start_hz, b.stop_hz, b.points) for b in bands)]))


def solved(
    horn: Horn | HornProfile,
    frequency_hz: ArrayLike,
    feed_ohm: float = 50.0,
    progress: SolverProgress | None = None,
) -> HornSolution:
    """`analysis.horn.solver.solve`, through the cache."""
    wanted_hz, is_band = frequencies_to_solve(frequency_hz)
    mesh = choose_mesh(HornProfile.of(horn), wanted_hz, is_band)
    return _kept(
        _file_name(["horn/solver"], mesh.lines_m, mesh.across, wanted_hz, [feed_ohm, is_band]),
        lambda: solve(horn, frequency_hz, feed_ohm, progress=progress).to_arrays(),
        lambda arrays: _CachingSolution.from_arrays(mesh, feed_ohm, arrays),
    )


def solved_where_possible(
    horn: Horn | HornProfile,
    frequency_hz: ArrayLike,
    chief_hz: ArrayLike,
    feed_ohm: float,
    progress: SolverProgress | None = None,
) -> tuple[HornSolution | None, list[Notice]]:
    """At every frequency; if the horn is too large for that, at those chief ones where it is not.

    The notices say what is left out, and why.
    """
    profile, notices = HornProfile.of(horn), []
    wanted_hz, lowest_hz = np.asarray(frequency_hz, float), lowest_frequency_hz(horn)
    if (too_low := (wanted_hz > 0) & (wanted_hz < lowest_hz)).any():
        notices.append(Notice("full_wave_too_small", _refusal(profile, wanted_hz[too_low])))
    wanted_hz = wanted_hz[wanted_hz >= lowest_hz]
    if wanted_hz.size and (reason := _refusal(profile, wanted_hz)):
        chief = [each for each in np.unique(chief_hz).tolist() if each > 0 and not _refusal(profile, [each])]
        wanted_hz = np.array(chief[:MOST_SEPARATE_FREQUENCIES])
        where = f"It was solved only at {', '.join(map(format_frequency, wanted_hz))}. Elsewhere the"
        message = (
            f"{reason} {where if chief else 'The'} paper's theory stands alone, {APERTURE_THEORY_CAVEAT}."
        )
        notices.append(Notice("full_wave_too_large", message))
    try:
        return solved(horn, wanted_hz, feed_ohm, progress) if wanted_hz.size else None, notices
    except MemoryError:
        message = f"Memory is too short to solve the horn. Theory stands alone, {APERTURE_THEORY_CAVEAT}."
        return None, [Notice("full_wave_too_large", message)]


def _refusal(profile: HornProfile, frequency_hz: ArrayLike) -> str:
    try:
        choose_mesh(profile, *frequencies_to_solve(frequency_hz))
    except UnsolvableError as error:
        return str(error)
    return ""


def solved_figures(solution: HornSolution, frequency_hz: ArrayLike) -> PatternFigures:
    """`pattern_figures`, through the cache."""
    return _kept(
        _file_name(["horn", "horn/solver", "beam"], frequency_hz, *_identity(solution)),
        lambda: vars(pattern_figures(solution, frequency_hz)),
        lambda arrays: PatternFigures(**arrays),
    )


class _CachingSolution(HornSolution):
    """Keeps its cuts across a band as well, which would otherwise be a third of a report's time."""

    def cut(self, plane: str, angle_deg: ArrayLike, frequency_hz: ArrayLike) -> Complexes:
        work_out = partial(super().cut, plane, angle_deg, frequency_hz)
        if np.size(frequency_hz) < _MANY_FREQUENCIES or plane not in PHI_DEG:
            return work_out()
        return _kept(
            _file_name(["horn/solver"], PHI_DEG[plane], angle_deg, frequency_hz, *_identity(self)),
            lambda: {"field": work_out().astype(np.complex64)},
            lambda arrays: np.asarray(arrays["field"], complex),
        )


def _identity(solution: HornSolution) -> list[ArrayLike]:
    return [solution.mesh.lines_m, [solution.feed_ohm], *solution.to_arrays().values()]


@cache
def _code(folder: str) -> bytes:
    """So that a changed method never meets the results of the old one."""
    paths = sorted((Path(analysis.__path__[0]) / folder).glob("*.py"))
    return __version__.encode() + b"".join(path.read_bytes() for path in paths)


def _file_name(code_folders: list[str], *inputs: ArrayLike) -> str:
    digest = hashlib.sha256(b"".join(map(_code, code_folders)))
    for each in map(np.asarray, inputs):
        digest.update(repr(each.shape).encode() + each.astype(complex).tobytes())
    return f"horn-{digest.hexdigest()[:32]}.npz"


def _kept(
    name: str, work_out: Callable[[], Mapping[str, Any]], build: Callable[[Mapping[str, Any]], _Result]
) -> _Result:
    with contextlib.suppress(Exception):  # a damaged archive can raise nearly anything
        path = cache_folder() / name
        with path.open("rb") as file:
            result = build(dict(np.load(file, allow_pickle=False)))
        with contextlib.suppress(OSError):
            path.touch()
        return result
    arrays = work_out()
    with contextlib.suppress(OSError, RuntimeError):  # RuntimeError: the user has no home folder
        _store(cache_folder() / name, arrays)
    return build(arrays)


def _store(path: Path, arrays: Mapping[str, Any]) -> None:
    """Whole or not at all, since another process may be reading. The files longest unused make room."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        np.savez(Path(scratch) / path.name, **arrays)
        (Path(scratch) / path.name).replace(path)
    total_bytes = 0
    for each in sorted(
        path.parent.glob(f"horn-{'[0-9a-f]' * 32}.npz"), key=lambda each: -each.stat().st_mtime
    ):
        total_bytes += each.stat().st_size
        if total_bytes > _MOST_BYTES:
            each.unlink()
