"""The files that a dataset makes in each format."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from ...records.data import Cut, Dataset, Sweep
from ...records.errors import InputError
from .. import msi
from .._spheres._writing import field_csv
from ..arrays import matlab, netcdf
from . import distinct_names, file_name, text

Files = dict[str, Callable[[], str | bytes]]  # by the name that each has in a folder


def _sweep_names(dataset: Dataset) -> dict[str, Sweep]:
    return dict(zip(distinct_names(["sweep"] * len(dataset.sweeps)), dataset.sweeps, strict=True))


def _cut_names(dataset: Dataset) -> dict[str, Cut]:
    names = distinct_names(f"cut_{file_name(cut.label)}" for cut in dataset.cuts)
    return dict(zip(names, dataset.cuts, strict=True))


def csv_files(dataset: Dataset, provenance: Mapping[str, str]) -> Files:
    files: Files = {}
    for name, sweep in _sweep_names(dataset).items():
        files[f"{name}.csv"] = partial(text.sweep_csv, sweep, provenance)
    for name, cut in _cut_names(dataset).items():
        files[f"{name}.csv"] = partial(text.cut_csv, cut, provenance)
    for name, sphere in zip(distinct_names(["sphere"] * len(dataset.spheres)), dataset.spheres, strict=True):
        files[f"{name}.csv"] = partial(text.sphere_csv, sphere, dataset.simulated, provenance)
    for name, field in zip(
        distinct_names(["sphere_field"] * len(dataset.fields)), dataset.fields, strict=True
    ):
        files[f"{name}.csv"] = partial(field_csv, field, provenance)
    return files


def touchstone_files(dataset: Dataset, provenance: Mapping[str, str]) -> Files:
    files: Files = {}
    for name, sweep in _sweep_names(dataset).items():
        files[f"{name}.s1p"] = partial(text.sweep_touchstone, sweep, provenance)
    for name, cut in _cut_names(dataset).items():
        if np.isnan(cut.frequency_hz).any():
            raise InputError(
                f"Touchstone needs a frequency, and the {cut.label} cut has none: give --frequency, "
                "or export to csv."
            )
        angles = distinct_names(f"{angle:+08.3f}" for angle in cut.angle_deg)
        for row, angle in enumerate(angles):
            files[f"{name}/angle_{angle}_deg.s2p"] = partial(text.angle_touchstone, cut, row, provenance)
    return files


def msi_files(dataset: Dataset, provenance: Mapping[str, str]) -> Files:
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
    return {f"{name}.msi": partial(str, each) for name, each in zip(names, texts, strict=True)}


def netcdf_files(dataset: Dataset, provenance: Mapping[str, str]) -> Files:
    return {"antenna.nc": partial(netcdf.content, dataset, provenance)}


def mat_files(dataset: Dataset, provenance: Mapping[str, str]) -> Files:
    return {"antenna.mat": partial(matlab.content, dataset, provenance)}
