"""Any file or folder of files into a Dataset. See docs/files.md."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..records.arrays import Floats
from ..records.data import Cut, Dataset
from ..records.units import format_band
from . import folder
from ._assembly.cuts import UNNAMED, plane_letter
from ._registry import read_file
from ._source import Source
from ._writing import is_ours, one_line
from .options import ReadOptions
from .tables._headings import tags_in
from .tables._quantities import Reading

_NO_OPTIONS = ReadOptions()


def read(path: Path | str, options: ReadOptions = _NO_OPTIONS) -> Dataset:
    """Read a file, whatever its name, or a folder with a file for each angle.

    Raises InputError, which names the option to give, where the content leaves real doubt.
    """
    path = Path(path)
    reading = Reading(str(path), options)
    try:
        with np.errstate(all="ignore"):  # damaged numbers become gaps or errors, not warnings
            if path.is_dir():
                each = replace(options, plane=None, cut=None)
                dataset = folder.read(path, reading, lambda file: read(file, each))
            else:
                dataset = read_file(Source(path, options.encoding), reading)
    except MemoryError:
        raise reading.error(
            "it does not fit in this computer's memory. Export fewer frequencies or angles."
        ) from None
    except OSError as error:
        raise reading.error(
            f"cannot read it ({error.strerror or error}). Check its name and permissions."
        ) from None
    _check_levels(dataset, reading)
    _name_from_path(dataset, path, reading)
    _choose(dataset, reading)
    source = str(path)
    dataset.sweeps = [replace(sweep, source=sweep.source or source) for sweep in dataset.sweeps]
    dataset.cuts = [replace(cut, source=cut.source or source) for cut in dataset.cuts]
    dataset.spheres = [replace(sphere, source=sphere.source or source) for sphere in dataset.spheres]
    dataset.notices += reading.notices
    if reading.said or not dataset.read_as:
        said = list(reading.said)
        said[12:] = ["..."] if len(said) > 12 else []
        dataset.read_as.insert(0, one_line(f"{path}: {'; '.join([*said, *_contents(dataset)])}"))
    return dataset


def _check_levels(dataset: Dataset, reading: Reading) -> None:
    if not dataset.sweeps and not any(np.isfinite(cut.amplitude).any() for cut in dataset.cuts):
        raise reading.error("it holds no readings. Check the file, or give --level-column.")
    for values in [*(cut.amplitude for cut in dataset.cuts), *(sweep.s11 for sweep in dataset.sweeps)]:
        if np.any(np.abs(values) > 1e15):
            raise reading.error(
                "it holds a value above 300 dB, which is no reading. Mend or remove that row."
            )


def _name_from_path(dataset: Dataset, path: Path, reading: Reading) -> None:
    """The plane, the polarisation and the frequency, where the content leaves them out."""
    name = path.resolve().name if path.is_dir() else path.stem
    tags, cuts = tags_in([name]), dataset.cuts
    is_open = not dataset.read_as and not is_ours(path) and not dataset.spheres
    planes = {cut.plane for cut in cuts}
    if is_open and len(planes) == 1 and tags.plane in ("E", "H") and not reading.options.plane:
        if planes <= {"E", "H"} - {tags.plane}:
            reading.warn(
                "plane_conflict",
                f"its name says {tags.plane}-plane and its content {cuts[0].plane}-plane; the content was "
                "believed. "
                "--e-plane or --h-plane settles it.",
            )
        elif planes != {tags.plane} and reading.options.cut is None:
            cuts = [replace(cut, plane=tags.plane) for cut in cuts]
            reading.say("plane from its name")
    if is_open and tags.polarisation == "cross" and all(cut.polarisation == "co" for cut in cuts) and cuts:
        cuts = [replace(cut, polarisation="cross") for cut in cuts]
        reading.say("cross-polar by its name")
    cuts = [replace(cut, plane=name) if cut.plane == UNNAMED and not is_ours(path) else cut for cut in cuts]

    frequency_hz = reading.options.frequency_hz or (None if is_ours(path) else tags.frequency_hz)
    unstated = [cut for cut in cuts if np.isnan(cut.frequency_hz).all()]
    if frequency_hz and unstated:
        reading.say("frequency as given" if reading.options.frequency_hz else "frequency from its name")
        cuts = [
            replace(cut, frequency_hz=np.array([frequency_hz])) if cut in unstated else cut for cut in cuts
        ]
        dataset.spheres = [
            replace(sphere, frequency_hz=frequency_hz) if math.isnan(sphere.frequency_hz) else sphere
            for sphere in dataset.spheres
        ]
    dataset.cuts = cuts


def _labels(cuts: list[Cut]) -> str:
    return ", ".join(cut.label for cut in cuts[:12]) + (
        f" and {len(cuts) - 12} more" if len(cuts) > 12 else ""
    )


def _choose(dataset: Dataset, reading: Reading) -> None:
    """Apply --cut, then --e-plane or --h-plane."""
    cuts, wanted, plane = dataset.cuts, reading.options.cut, reading.options.plane
    if wanted is not None and cuts:

        def key(name: str) -> str:
            return "".join(plane_letter(name).casefold().split())

        found = [
            cut for cut in cuts if key(wanted) in (key(cut.plane), key(cut.label), key(cut.polarisation))
        ]
        if not found:
            raise reading.error(f"it has no cut {wanted!r}. Give --cut as one of: {_labels(cuts)}.")
        cuts = found
    if plane:
        if not cuts:
            raise reading.error(
                f"it holds no pattern, so it cannot be the {plane}-plane. Give it as a plain path."
            )
        cuts = [cut for cut in cuts if cut.plane == plane] or cuts
        main = [cut for cut in cuts if cut.polarisation == "co"] or cuts
        if len({cut.plane for cut in cuts}) > 1 or len(main) > 1:
            raise reading.error(
                f"it holds several cuts ({_labels(cuts)}), and nothing shows which is the {plane}-plane. "
                "Give --cut."
            )
        if cuts[0].plane in ("E", "H") and cuts[0].plane != plane:
            reading.warn(
                "plane_conflict",
                f"it says {cuts[0].plane}-plane, and was taken as the {plane}-plane as asked.",
            )
        is_lone = len(cuts) == 1 and cuts[0].polarisation != "cross"
        cuts = [replace(cut, plane=plane, polarisation="co" if is_lone else cut.polarisation) for cut in cuts]
        reading.say("plane as given")
    dataset.cuts = cuts


def _band(frequency_hz: Floats) -> str:
    if np.isnan(frequency_hz).all():
        return "no stated frequency"
    band = format_band(frequency_hz[0], frequency_hz[-1])
    return band if frequency_hz.size == 1 else f"{frequency_hz.size} frequencies, {band}"


def _contents(dataset: Dataset) -> list[str]:
    parts = [f"sweep at {_band(sweep.frequency_hz)}" for sweep in dataset.sweeps[:3]]
    alike: dict[str, list[Cut]] = {}
    for cut in dataset.cuts:
        angles = f"{cut.angle_deg.size} angles, {cut.angle_deg[0]:g} to {cut.angle_deg[-1]:g} deg"
        alike.setdefault(f"{angles}, at {_band(cut.frequency_hz)}", []).append(cut)
    parts += [f"{_labels(cuts)}: {extent}" for extent, cuts in list(alike.items())[:4]]
    return parts + (["simulated"] if dataset.simulated else [])
