"""Gathers a run and other people's files into one Measurement."""

from collections.abc import Iterable
from pathlib import Path

from ...formats.options import ReadOptions
from ...formats.reading import read_together
from ...records.data import Dataset
from ...records.errors import InputError
from ...records.store.format import is_run
from ..measurement import Measurement
from ..plan import Plan
from . import read_run


def read_sources(
    sources: Iterable[tuple[str | Path, ReadOptions]],
    gate: str | tuple[float, float] | None = None,
    plan: Plan | None = None,
) -> Measurement:
    """Each source is a file, a folder of files or a run, with the options that settle how to read it."""
    measurement, files = None, []
    cut = None
    for path, options in sources:
        cut = cut or options.cut
        if not is_run(path):
            files.append((Path(path), options))
        elif options.plane:
            raise InputError(f"{path} is a run, which knows its own planes: give it without an option.")
        elif measurement:
            raise InputError("Give one run at a time. For two, use compare or --reference.")
        else:
            measurement = read_run(path, gate, plan)
    measurement = measurement or Measurement(Dataset(), plan)
    for dataset in read_together(files):
        measurement.dataset.extend(dataset)
    measurement.sphere_cut = cut
    return measurement
