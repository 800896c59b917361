"""Any file or folder of files into a Dataset. See docs/files.md."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..records.arrays import Floats
from ..records.data import Cut, Dataset
from ..records.errors import InputError
from ..records.units import format_band
from . import folder
from ._assembly.cuts import UNNAMED, plane_letter
from ._registry import read_file
from ._source import Source
from ._writing import is_ours, one_line
from .options import CHOICES, Question, ReadOptions
from .tables._headings import Tags, tags_in
from .tables._quantities import Reading

_NO_OPTIONS = ReadOptions()
_GARBLED = re.compile("[\x80-\u02dc\u2013-\u2122\ufffd]")  # what code page 1252 makes of other scripts


def read(path: Path | str, options: ReadOptions = _NO_OPTIONS) -> Dataset:
    """Read a file, whatever its name, or a folder with a file for each angle.

    Raises InputError for a file that cannot be used. Where the content leaves real doubt that is a Question,
    which names every option that is needed.
    """
    try:
        return _read(Path(path), options)
    except Question as question:
        raise _with_later_doubts(question, Path(path), options) from None


def read_together(sources: Sequence[tuple[Path, ReadOptions]]) -> list[Dataset]:
    """Read several files. A unit that one of them asks for is not forced on those that state their own."""
    if len(sources) < 2:
        return [read(*source) for source in sources]
    for unit in ("angle_unit", "frequency_unit", "scale"):
        if any(getattr(options, unit) for _, options in sources):
            without = [(path, _changed(options, {unit: None})) for path, options in sources]
            asking = [_asks_for(unit, *source) for source in without]
            if any(asking):
                sources = [both[asks] for *both, asks in zip(without, sources, asking, strict=True)]
    return [read(*source) for source in sources]


def _changed(options: ReadOptions, changes: dict[str, Any]) -> ReadOptions:
    return replace(options, **changes)


def _asks_for(unit: str, path: Path, options: ReadOptions) -> bool:
    try:
        notices = _read(path, options).notices
    except InputError:
        return True
    return any(f"--{unit.replace('_', '-')}" in notice.message for notice in notices)


def _with_later_doubts(question: Question, path: Path, options: ReadOptions) -> Question:
    """Read on with the likeliest answer to each doubt, so that the user is asked everything at once."""
    message, asked, latest = question.args[0], dict(question.options), question
    while latest.options:
        name, choices = next(iter(latest.options.items()))
        if getattr(options, name) is not None or not (name in CHOICES or len(choices) == 1):
            break  # any answer would be a blind guess
        options = _changed(options, {name: choices[0]})
        try:
            _read(path, options)
            break
        except Question as later:
            if not set(later.options) <= set(asked):
                message += f" Also, {later.args[0].removeprefix(f'{path}: ')}"
            asked, latest = later.options | asked, later
        except InputError:
            break
    return Question(message, question.options | asked)


def _read(path: Path, options: ReadOptions) -> Dataset:
    reading = Reading(str(path), options)
    try:
        with np.errstate(all="ignore"):  # damaged numbers become gaps or errors, not warnings
            if path.is_dir():
                each = replace(options, plane=None, cut=None)
                dataset = folder.read(path, reading, lambda file: _read(file, each))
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
    _check_names(dataset, reading)
    source = str(path)
    dataset.sweeps = [replace(sweep, source=sweep.source or source) for sweep in dataset.sweeps]
    dataset.cuts = [replace(cut, source=cut.source or source) for cut in dataset.cuts]
    dataset.spheres = [replace(sphere, source=sphere.source or source) for sphere in dataset.spheres]
    dataset.fields = [replace(field, source=field.source or source) for field in dataset.fields]
    dataset.notices += reading.notices
    if reading.said or not dataset.read_as:
        said = list(reading.said)
        said[12:] = ["..."] if len(said) > 12 else []
        dataset.read_as.insert(0, one_line(f"{path}: {'; '.join([*said, *_contents(dataset)])}"))
    return dataset


def _check_levels(dataset: Dataset, reading: Reading) -> None:
    patterns = [*(cut.amplitude for cut in dataset.cuts), *(field.e_theta for field in dataset.fields)]
    if not dataset.sweeps and not any(np.isfinite(values).any() for values in patterns):
        raise reading.error("it holds no readings. Check the file, or give --level-column.")
    for values in [*patterns, *(sweep.s11 for sweep in dataset.sweeps)]:
        if np.any(np.abs(values) > 1e15):
            raise reading.error(
                "it holds a value above 300 dB, which is no reading. Mend or remove that row."
            )


def _check_names(dataset: Dataset, reading: Reading) -> None:
    for name in {cut.antenna for cut in dataset.cuts if not reading.options.encoding}:
        if len(_GARBLED.findall(name)) > max(len(name) / 3, 2):
            message = f"the name {name!r} looks garbled. The numbers are not affected."
            reading.warn("encoding_doubt", f"{message} Give --encoding, such as cp1251, gbk or cp932.")


def _name_from_path(dataset: Dataset, path: Path, reading: Reading) -> None:
    """The plane, the polarisation and the frequency, where the content leaves them out."""
    name = path.resolve().name if path.is_dir() else path.stem
    tags = Tags() if is_ours(path) else tags_in([name])
    if not is_ours(path):
        if dataset.cuts and not dataset.read_as and not dataset.spheres:
            dataset.cuts = _as_named(dataset.cuts, tags, reading)
        dataset.cuts = [replace(cut, plane=name) if cut.plane == UNNAMED else cut for cut in dataset.cuts]
    if frequency_hz := reading.options.frequency_hz or tags.frequency_hz:
        _give_frequency(dataset, frequency_hz, reading)


def _as_named(cuts: list[Cut], tags: Tags, reading: Reading) -> list[Cut]:
    planes = {cut.plane if cut.plane != cut.antenna else UNNAMED for cut in cuts}
    if len(planes) == 1 and tags.plane in ("E", "H") and not reading.options.plane:
        if planes <= {"E", "H"} - {tags.plane}:
            message = f"its name says {tags.plane}-plane and its content {cuts[0].plane}-plane"
            reading.warn(
                "plane_conflict", f"{message}; the content was believed. --e-plane or --h-plane settles it."
            )
        elif planes != {tags.plane} and reading.options.cut is None:
            cuts = [replace(cut, plane=tags.plane) for cut in cuts]
            reading.say("plane from its name")
    if tags.polarisation == "cross" and all(cut.polarisation == "co" for cut in cuts):
        cuts = [replace(cut, polarisation="cross") for cut in cuts]
        reading.say("cross-polar by its name")
    return cuts


def _give_frequency(dataset: Dataset, frequency_hz: float, reading: Reading) -> None:
    for index, cut in enumerate(dataset.cuts):
        if np.isnan(cut.frequency_hz).all():
            reading.say("frequency as given" if reading.options.frequency_hz else "frequency from its name")
            dataset.cuts[index] = replace(cut, frequency_hz=np.array([frequency_hz]))
    dataset.spheres = [
        replace(sphere, frequency_hz=frequency_hz) if math.isnan(sphere.frequency_hz) else sphere
        for sphere in dataset.spheres
    ]
    for index, field in enumerate(dataset.fields):
        if np.isnan(field.frequency_hz).all():
            dataset.fields[index] = replace(field, frequency_hz=np.array([frequency_hz]))


def _labels(cuts: list[Cut]) -> str:
    return ", ".join(cut.label for cut in cuts[:12]) + (
        f" and {len(cuts) - 12} more" if len(cuts) > 12 else ""
    )


def _choose(dataset: Dataset, reading: Reading) -> None:
    """Apply --cut, then --e-plane or --h-plane."""

    def key(name: str) -> str:
        return "".join(plane_letter(name).casefold().split())

    if (wanted := reading.options.cut) is not None and (cuts := dataset.cuts):
        dataset.cuts = [
            cut
            for cut in cuts
            if key(wanted) in map(key, (cut.plane, cut.label, cut.polarisation, cut.antenna))
        ]
        if not dataset.cuts:
            message = f"it has no cut {wanted!r}. Give --cut as one of: {_labels(cuts)}."
            raise reading.ask(message, cut=[cut.label for cut in cuts])
    if plane := reading.options.plane:
        if not dataset.cuts:
            raise reading.error(
                f"it holds no pattern, so it cannot be the {plane}-plane. Give it as a plain path."
            )
        dataset.cuts = _as_plane(
            [cut for cut in dataset.cuts if cut.plane == plane] or dataset.cuts, plane, reading
        )


def _as_plane(cuts: list[Cut], plane: str, reading: Reading) -> list[Cut]:
    main = [cut for cut in cuts if cut.polarisation == "co"] or cuts
    if len({cut.plane for cut in cuts}) > 1 or len(main) > 1:
        message = f"it holds several cuts ({_labels(cuts)}), and nothing shows which is the {plane}-plane."
        raise reading.ask(f"{message} Give --cut.", cut=[cut.label for cut in cuts])
    if cuts[0].plane in ("E", "H") and cuts[0].plane != plane:
        reading.warn(
            "plane_conflict", f"it says {cuts[0].plane}-plane, and was taken as the {plane}-plane as asked."
        )
    reading.say("plane as given")
    is_lone = len(cuts) == 1 and cuts[0].polarisation != "cross"
    return [replace(cut, plane=plane, polarisation="co" if is_lone else cut.polarisation) for cut in cuts]


def _band(frequency_hz: Floats) -> str:
    if np.isnan(frequency_hz).all():
        return ""
    band = format_band(frequency_hz[0], frequency_hz[-1])
    return f" at {band}" if frequency_hz.size == 1 else f" at {frequency_hz.size} frequencies, {band}"


def _contents(dataset: Dataset) -> list[str]:
    parts = [f"sweep{_band(sweep.frequency_hz)}" for sweep in dataset.sweeps[:3]]
    alike: dict[str, list[Cut]] = {}
    for cut in dataset.cuts:
        angles = f"{cut.angle_deg.size} angles, {cut.angle_deg[0]:g} to {cut.angle_deg[-1]:g} deg"
        alike.setdefault(f"{angles}{_band(cut.frequency_hz)}", []).append(cut)
    parts += [f"{_labels(cuts)}: {extent}" for extent, cuts in list(alike.items())[:4]]
    parts += [
        f"two components {'with' if field.has_phase else 'without'} phase {_band(field.frequency_hz)}"
        for field in dataset.fields[:2]
    ]
    return parts + (["simulated"] if dataset.simulated else [])
