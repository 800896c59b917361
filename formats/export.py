"""A dataset into other programs' formats, with units and provenance. See docs/files.md."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path

from ..records.data import Cut, Dataset, Sweep
from ..records.errors import InputError
from ._registry import WRITERS
from ._writing import is_ours, refuse_sources, write_file
from ._writing import text as _text

FORMATS = tuple(sorted(WRITERS))


def write_touchstone(sweep: Sweep, path: Path | str, provenance: Mapping[str, str]) -> Path:
    return _write_one(Path(path), _text.sweep_touchstone(sweep, provenance), sweep.source)


def write_sweep_csv(sweep: Sweep, path: Path | str, provenance: Mapping[str, str]) -> Path:
    return _write_one(Path(path), _text.sweep_csv(sweep, provenance), sweep.source)


def write_cut_csv(cut: Cut, path: Path | str, provenance: Mapping[str, str]) -> Path:
    return _write_one(Path(path), _text.cut_csv(cut, provenance), cut.source)


def _write_one(path: Path, text: str, source: str) -> Path:
    refuse_sources(path, [source])
    write_file(path, text)
    return path


def export(dataset: Dataset, to: str, path: Path | str, provenance: Mapping[str, str]) -> list[Path]:
    """Write the dataset and return the files.

    A path without a suffix is a folder. Where a file's name is given and several files are needed, they are
    written beside it with its stem in front. An earlier export is replaced; any other file is refused.
    """
    to, is_folder, path = to.strip().lower(), str(path).endswith(("/", "\\")), Path(path)
    if to not in WRITERS:
        raise InputError(f"--to cannot be {to!r}: choose one of {', '.join(FORMATS)}.")
    if not (dataset.sweeps or dataset.cuts or dataset.fields):
        raise InputError("There is no sweep and no cut to export: measure or read some data first.")
    is_folder = (
        is_folder or path.is_dir() or not (re.fullmatch(r"\.[A-Za-z]\w*", path.suffix) or path.exists())
    )
    if to == "touchstone" and not is_folder and path.suffix.lower() == ".s1p" and dataset.sweeps:
        dataset = Dataset(sweeps=dataset.sweeps)  # a one-port file asks for the match alone
    files = WRITERS[to](dataset, provenance)
    if not files:
        raise InputError(f"This data holds only a sphere, which {to} cannot: export to csv, cut or ffd.")
    targets = {_target(path, name, is_folder, len(files)): content for name, content in files.items()}
    _check_free(targets, dataset)
    for target, content in targets.items():
        write_file(target, content())
    return list(targets)


def _check_free(targets: Collection[Path], dataset: Dataset) -> None:
    kinds = dataset.sweeps, dataset.cuts, dataset.spheres, dataset.fields
    sources = {item.source for items in kinds for item in items}
    for target in targets:
        refuse_sources(target, sources)
        if target.exists() and not (target.is_file() and (is_ours(target) or not target.stat().st_size)):
            raise InputError(f"{target} exists and is no earlier export: give another name, or move it away.")
    for folder in {target.parent for target in targets if target.suffix == ".s2p"}:
        if any(old not in targets for old in folder.glob("*.s2p")):
            raise InputError(
                f"{folder} holds other angles, which would mix with these: give an empty folder."
            )


def _target(path: Path, name: str, is_folder: bool, count: int) -> Path:
    if is_folder:
        return path / name
    if count > 1 or "/" in name:
        return path.parent / f"{path.stem}_{name}"
    # Other programs take the number of ports from the suffix.
    return path.with_suffix(".s1p") if re.fullmatch(r"(?i)\.(?:s([2-9]|\d\d+)p|ts)", path.suffix) else path
