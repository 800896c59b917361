"""A folder with one analyser file for each angle; or one of separate files, such as an export."""

import os
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from operator import attrgetter
from pathlib import Path

import numpy as np

from ...records.data import Cut, Dataset
from ...records.errors import InputError
from .._assembly.cuts import UNNAMED, Readings, build_cuts, grouped, traces_of
from .._assembly.terms import LEVEL, Terms, sweep_of, transmission
from .._registry import read_terms
from .._source import Source, is_simulated, marked
from .._writing import facts_in, is_ours
from ..tables._headings import understand
from ..tables._quantities import Reading
from ..text import check_count
from ._names import Place, places

_MOST_FILES = 100_000
_DEEPEST = 3
_DATA = re.compile(r"\.(?:[sgyzh]\d+p|ts|csv|tsv|txt|dat|prn|xlsx|ffe|out|msi|pln|nc|mat|\d+)$|^$", re.I)


def _files(folder: Path, reading: Reading) -> list[Path]:
    files: list[Path] = []
    for parent, folders, names in os.walk(folder):
        deep = len(Path(parent).relative_to(folder).parts) >= _DEEPEST
        folders[:] = [] if deep else sorted(name for name in folders if not name.startswith((".", "__")))
        paths = (Path(parent, name) for name in sorted(names) if not name.startswith((".", "~$")))
        files += [path for path in paths if _DATA.search(path.suffix) and path.is_file()]
        if len(files) > _MOST_FILES:
            raise reading.error(
                f"it holds more than {_MOST_FILES:,} files. Name the folder of one measurement."
            )
    if not files:
        raise reading.error(
            "this folder holds no data files. Name a run, a file, or a folder with a file an angle."
        )
    return files


def _stem(path: Path, folder: Path) -> str:
    relative = path.relative_to(folder)
    return (relative if path.suffix[1:].isdecimal() else relative.with_suffix("")).as_posix()


def read(folder: Path, reading: Reading, read_one: Callable[[Path], Dataset]) -> Dataset:
    files = _files(folder, reading)
    loaded: dict[Path, Terms] = {}
    faults: dict[Path, InputError] = {}
    count = 0
    for path in files:
        if path.suffix != ".s2p" and is_ours(path):
            continue
        one = Reading(str(path), reading.options)
        try:
            terms = read_terms(Source(path, reading.options.encoding), one)
        except InputError as error:
            faults[path] = error
            continue
        if terms:
            loaded[path] = terms
            check_count(count := count + 2 * terms.frequency_hz.size * len(terms.values), reading.name)
            if len(loaded) == 1:
                first = one
    placed = _places(folder, loaded, faults, reading)
    dataset = Dataset()
    if placed:
        reading.said = {f"{len(placed)} files, one an angle": None, **first.said, **reading.said}
        reading.notices += first.notices
        dataset = _pattern({path: loaded[path] for path in placed}, placed, reading)
    rest = [path for path in files if path not in placed]
    return _with_other_files(dataset, rest, reading, read_one)


def _places(
    folder: Path, loaded: dict[Path, Terms], faults: dict[Path, InputError], reading: Reading
) -> dict[Path, Place]:
    placed = {}
    for path, terms in loaded.items():
        stated = facts_in(terms.comments).get("angle_deg", "")
        if re.fullmatch(r"-?\d+\.\d+(?:e-\d+)?", stated):
            placed[path] = Place(str(path.parent), float(stated))
    by_suffix: dict[str, dict[str, Path]] = defaultdict(dict)
    for path in [*loaded, *faults]:
        if path not in placed:
            by_suffix["" if path.suffix[1:].isdecimal() else path.suffix.lower()][_stem(path, folder)] = path
    # Analysers often save each angle twice, as Touchstone and as CSV.
    for paths in sorted(
        by_suffix.values(), key=lambda paths: -sum(path in loaded for path in paths.values())
    ):
        if not any(path in loaded for path in paths.values()):
            continue
        found = {paths[name]: place for name, place in places(list(paths), reading).items()}
        _report_damage([faults[path] for path in found if path in faults], len(found), reading)
        if found:
            return placed | {path: place for path, place in found.items() if path in loaded}
    return placed


def _report_damage(faults: list[InputError], angles: int, reading: Reading) -> None:
    """A few unreadable angles are gaps; but not a doubt about the scale, which the strongest may raise."""
    doubts = [fault for fault in faults if "scale" in getattr(fault, "options", ())]
    if doubts or len(faults) > angles / 4:
        raise (doubts or faults)[0]
    if faults:
        message = f"{len(faults)} angle(s) could not be read, and are gaps."
        reading.warn("angles_unreadable", f"{message} {faults[0]}")


def _pattern(loaded: dict[Path, Terms], placed: dict[Path, Place], reading: Reading) -> Dataset:
    groups = defaultdict(list)
    for path, place in placed.items():
        groups[place.cut].append(path)
    # A lone H could be horizontal; beside an E it is a plane.
    letters = {name: match[0].upper() for name in groups if (match := re.search(r"(?i)\b[eh]\b", name))}
    letters = letters if set(letters.values()) == {"E", "H"} else {}
    dataset, taken = Dataset(), set()
    for name, paths in groups.items():
        fullest = max(
            (loaded[path] for path in paths), key=lambda terms: sum(map(terms.measured, terms.values))
        )
        facts, tags = facts_in(fullest.comments), understand(name).tags
        plane = tags.plane if tags.plane in ("E", "H") else letters.get(name, name) or UNNAMED
        plane, polarisation = facts.get("plane", plane), facts.get("polarisation", tags.polarisation or "co")
        plane = name if (plane, polarisation) in taken and not facts else plane
        taken.add((plane, polarisation))
        traces = _traces({path: loaded[path] for path in paths}, placed, fullest, reading)
        named = [replace(each, plane=plane, polarisation=polarisation) for each in traces]
        part = Dataset(cuts=build_cuts(named, reading))
        if reading.options.port and not dataset.sweeps and not facts:
            strongest = int(np.argmax([np.nansum(np.abs(each.amplitude)) for each in traces]))
            part.sweeps.append(sweep_of(loaded[paths[strongest]], reading))
        dataset.extend(marked(part, is_simulated("\n".join(fullest.comments))))
    return dataset


def _traces(
    loaded: dict[Path, Terms], placed: dict[Path, Place], fullest: Terms, reading: Reading
) -> list[Readings]:
    facts, traces = facts_in(fullest.comments), []
    term = "S21" if facts and "S21" in fullest.values else transmission(fullest, reading)
    if term != LEVEL:
        reading.say(
            f"pattern from {term}" + (" (--parameter chooses another)" if len(fullest.values) > 1 else "")
        )
    for path, terms in loaded.items():
        if term not in terms.values:
            raise reading.error(f"{path.name} has no {term}, as the other files have. Move it away.")
        frequency_hz, amplitude = terms.in_order(
            term, Reading(str(path), reading.options, notices=reading.notices)
        )
        angle_deg, unit = (
            np.full(frequency_hz.size, placed[path].angle_deg),
            facts.get("level_unit", terms.level_unit),
        )
        amplitude = np.abs(amplitude) if "phase" in facts else amplitude
        traces.append(
            Readings(UNNAMED, angle_deg, frequency_hz, amplitude, unit, antenna=facts.get("antenna", ""))
        )
    if len({np.asarray(trace.frequency_hz).tobytes() for trace in traces}) > 1:
        reading.warn(
            "frequencies_differ", "its files do not all hold the same frequencies, so the cut has gaps."
        )
    return traces


def _with_other_files(
    dataset: Dataset, paths: list[Path], reading: Reading, read_one: Callable[[Path], Dataset]
) -> Dataset:
    """Beside someone else's series of angles, other files are calibrations and notes."""
    is_series = bool(dataset.cuts)
    left_out = [path for path in paths if is_series and not is_ours(path)]
    parts, faults = {}, []
    for path in paths if not is_series else [path for path in paths if is_ours(path)]:
        try:
            parts[path] = read_one(path)
        except InputError as error:
            faults.append(error)
            left_out.append(path)
    if not parts and not is_series:
        raise faults[0]
    if left_out:
        names = ", ".join(path.name for path in left_out[:5]) + (", ..." if len(left_out) > 5 else "")
        why = f" {faults[0]}" if faults else " They are no part of the series of angles."
        reading.warn("files_left_out", f"{len(left_out)} file(s) were left out ({names}).{why}")
    return _merged(dataset, parts, reading)


def _merged(dataset: Dataset, parts: dict[Path, Dataset], reading: Reading) -> Dataset:
    has_own_cuts = any(part.cuts and not part.spheres for part in parts.values())
    for path, part in parts.items():
        if part.spheres and has_own_cuts and is_ours(path):
            part.cuts = []  # an export holds them as files of their own
        dataset.extend(part)
    dataset.cuts = _joined(dataset.cuts, reading)
    if len(dataset.read_as) > 12:
        dataset.read_as[10:] = [f"{reading.name}: and {len(dataset.read_as) - 10} more files"]
    return dataset


def _joined(cuts: list[Cut], reading: Reading) -> list[Cut]:
    """Files of one cut at different frequencies make one cut."""
    groups = grouped(cuts, attrgetter("antenna", "plane", "polarisation", "level_unit", "simulated"))
    joined = []
    for group in groups.values():
        frequency_hz = np.concatenate([cut.frequency_hz for cut in group])
        if len(group) > 1 and np.unique(frequency_hz[np.isfinite(frequency_hz)]).size == frequency_hz.size:
            whole = build_cuts([traces_of(cut) for cut in group], reading)[0]
            group = [replace(whole, simulated=group[0].simulated)]
        joined += group
    return joined
