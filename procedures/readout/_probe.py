"""The probe's own cuts. They are copied into a sphere's folder, so that the run needs nothing outside it."""

import shutil
from collections.abc import Callable
from pathlib import Path

from ...formats.reading import read
from ...records.errors import InputError
from ...records.store.format import is_run, run_file
from ...records.units import format_band
from ..measurement import Measurement
from ..plan import Plan
from ..plan.file import plan_path

PROBE_FOLDER = "probe"
ReadRun = Callable[[Path], Measurement]


def check_probe(plan: Plan, read_run: ReadRun) -> Path | None:
    """Where the plan's probe is. One that could not serve is refused before hours are spent measuring."""
    if not (plan.sphere and plan.sphere.probe):
        return None
    path = plan_path(plan, plan.sphere.probe)
    dataset = _read(path, read_run).dataset
    cuts = {cut.plane: cut for cut in dataset.cuts if cut.polarisation == "co" and cut.has_phase}
    patterns = [cuts["E"], cuts["H"]] if {"E", "H"} <= cuts.keys() else dataset.fields[:1]
    if not patterns:
        raise InputError(f"sphere.probe: {path} needs the probe's E- and H-plane cuts, with their phase.")
    for frequency_hz in (each.frequency_hz for each in patterns):
        if not (
            frequency_hz[0] <= plan.sphere.start_hz * 1.001
            and plan.sphere.stop_hz <= frequency_hz[-1] * 1.001
        ):
            band = format_band(frequency_hz[0], frequency_hz[-1])
            raise InputError(f"sphere.probe: {path} covers {band}, and not the whole band of the sphere.")
    return path


def copy_probe(source: Path, run_folder: Path) -> None:
    copy = run_folder / PROBE_FOLDER
    if copy.exists():
        raise InputError(f"{copy} is in the way of the probe's copy. Move it, or choose another folder.")
    if source.is_dir() and not is_run(source):
        shutil.copytree(source, copy, ignore=lambda _, names: {run_folder.name} & set(names))
    else:
        copy.mkdir()
        shutil.copy(run_file(source) if is_run(source) else source, copy)


def stored_probe(run_folder: Path, read_run: ReadRun) -> Measurement:
    return _read(run_folder / PROBE_FOLDER, read_run)


def _read(path: Path, read_run: ReadRun) -> Measurement:
    return read_run(path) if is_run(path) else Measurement(read(path))
