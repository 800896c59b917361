"""A dataset into other programs' formats, with units and provenance. See docs/files.md."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from ...records.data import Cut, Dataset, Sweep
from ...records.errors import InputError
from .. import msi
from ..arrays import matlab, netcdf
from . import _text
from ._writing import distinct_names, file_name, is_ours, refuse_sources, write_file

FORMATS = ("touchstone", "csv", "msi", "netcdf", "mat")

_Files = dict[str, Callable[[], str | bytes]]  # by the name that each has in a folder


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
    planners = {"touchstone": _touchstone, "csv": _csv, "msi": _msi, "netcdf": _netcdf, "mat": _mat}
    to, is_folder, path = to.strip().lower(), str(path).endswith(("/", "\\")), Path(path)
    if to not in planners:
        raise InputError(f"--to cannot be {to!r}: choose one of {', '.join(FORMATS)}.")
    if not (dataset.sweeps or dataset.cuts):
        raise InputError("There is no sweep and no cut to export: measure or read some data first.")
    is_folder = (
        is_folder or path.is_dir() or not (re.fullmatch(r"\.[A-Za-z]\w*", path.suffix) or path.exists())
    )
    if to == "touchstone" and not is_folder and path.suffix.lower() == ".s1p" and dataset.sweeps:
        dataset = Dataset(sweeps=dataset.sweeps)  # a one-port file asks for the match alone
    files = planners[to](dataset, provenance)
    targets = {_target(path, name, is_folder, len(files)): content for name, content in files.items()}

    sources = {item.source for items in (dataset.sweeps, dataset.cuts, dataset.spheres) for item in items}
    for target in targets:
        refuse_sources(target, sources)
        if target.exists() and not (target.is_file() and (is_ours(target) or not target.stat().st_size)):
            raise InputError(f"{target} exists and is no earlier export: give another name, or move it away.")
    for folder in {target.parent for target in targets if target.suffix == ".s2p"}:
        if any(old not in targets for old in folder.glob("*.s2p")):
            raise InputError(
                f"{folder} holds other angles, which would mix with these: give an empty folder."
            )
    for target, content in targets.items():
        write_file(target, content())
    return list(targets)


def _target(path: Path, name: str, is_folder: bool, count: int) -> Path:
    if is_folder:
        return path / name
    if count > 1 or "/" in name:
        return path.parent / f"{path.stem}_{name}"
    # Other programs take the number of ports from the suffix.
    return path.with_suffix(".s1p") if re.fullmatch(r"(?i)\.(?:s([2-9]|\d\d+)p|ts)", path.suffix) else path


def _sweep_names(dataset: Dataset) -> dict[str, Sweep]:
    return dict(zip(distinct_names(["sweep"] * len(dataset.sweeps)), dataset.sweeps, strict=True))


def _cut_names(dataset: Dataset) -> dict[str, Cut]:
    names = distinct_names(f"cut_{file_name(cut.label)}" for cut in dataset.cuts)
    return dict(zip(names, dataset.cuts, strict=True))


def _csv(dataset: Dataset, provenance: Mapping[str, str]) -> _Files:
    files: _Files = {}
    for name, sweep in _sweep_names(dataset).items():
        files[f"{name}.csv"] = partial(_text.sweep_csv, sweep, provenance)
    for name, cut in _cut_names(dataset).items():
        files[f"{name}.csv"] = partial(_text.cut_csv, cut, provenance)
    for name, sphere in zip(distinct_names(["sphere"] * len(dataset.spheres)), dataset.spheres, strict=True):
        files[f"{name}.csv"] = partial(_text.sphere_csv, sphere, dataset.simulated, provenance)
    return files


def _touchstone(dataset: Dataset, provenance: Mapping[str, str]) -> _Files:
    files: _Files = {}
    for name, sweep in _sweep_names(dataset).items():
        files[f"{name}.s1p"] = partial(_text.sweep_touchstone, sweep, provenance)
    for name, cut in _cut_names(dataset).items():
        if np.isnan(cut.frequency_hz).any():
            raise InputError(
                f"Touchstone needs a frequency, and the {cut.label} cut has none: give --frequency, "
                "or export to csv."
            )
        angles = distinct_names(f"{angle:+08.3f}" for angle in cut.angle_deg)
        for row, angle in enumerate(angles):
            files[f"{name}/angle_{angle}_deg.s2p"] = partial(_text.angle_touchstone, cut, row, provenance)
    return files


def _msi(dataset: Dataset, provenance: Mapping[str, str]) -> _Files:
    cuts = msi.pair(dataset)
    stated = [np.nan_to_num(cut.frequency_hz).round() for cut in cuts]
    shared_hz, *columns = np.intersect1d(stated[0], stated[1], return_indices=True)
    if not shared_hz.size:
        raise InputError("An MSI file needs both cuts at one frequency, and these share none: export to csv.")
    names = distinct_names(f"pattern_{hz / 1e6:.9g}MHz" if hz else "pattern" for hz in shared_hz)
    # Made now, so that a gap at one frequency is found before any file is written.
    texts = [
        msi.text(cuts, pair, dataset.title or "antenna", provenance) for pair in zip(*columns, strict=True)
    ]
    return {f"{name}.msi": partial(str, text) for name, text in zip(names, texts, strict=True)}


def _netcdf(dataset: Dataset, provenance: Mapping[str, str]) -> _Files:
    return {"antenna.nc": partial(netcdf.content, dataset, provenance)}


def _mat(dataset: Dataset, provenance: Mapping[str, str]) -> _Files:
    return {"antenna.mat": partial(matlab.content, dataset, provenance)}
