"""What every export shares: the lines that say what it is, and a write that cannot lose anything."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from ...records.data import Cut, Dataset, Sphere, Sweep
from ...records.errors import InputError, StorageError
from ...records.field import SphereField

Item = Sweep | Cut | Sphere | SphereField

SIMULATED = "SIMULATED data, not a measurement"
_OURS = re.compile(rb"(?:[#!] |COMMENT )antrange (?:cut|sweep|sphere|pattern)|written by antrange")
_FORMULA = re.compile(r"""([,;] *'*)(?=[=+\-@])""")
_FACT = re.compile(r'"?[#!] ([a-z_]+): (.*)')


def one_line(text: object) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in str(text)).split())


def facts_of(item: Item) -> dict[str, str]:
    """What the numbers alone do not say."""
    whose = {"antenna": item.antenna} if item.antenna else {}
    if isinstance(item, Sweep):
        corrected = {True: "yes", False: "no", None: "unknown"}[item.corrected]
        return {"reference_ohm": repr(float(item.reference_ohm)), "corrected": corrected, **whose}
    if isinstance(item, SphereField):
        distance = {} if item.distance_m is None else {"distance_m": repr(float(item.distance_m))}
        return {"quantity": item.quantity, **distance, "time_factor": "exp(+jwt)"}
    if isinstance(item, Sphere):
        return {"level_unit": item.level_unit, **whose}
    return {"plane": item.plane, "polarisation": item.polarisation, "level_unit": item.level_unit, **whose}


def with_source(item: Item, provenance: Mapping[str, str]) -> Mapping[str, str]:
    return {"source": item.source, **provenance} if item.source else provenance


def header(
    mark: str, kind: str, facts: Mapping[str, str], simulated: bool, provenance: Mapping[str, str]
) -> str:
    """Comment lines. The provenance is indented, so that no parser takes a user's words for its own."""
    lines = [f"antrange {kind}", *([SIMULATED] if simulated else [])]
    lines += [f"{key}: {one_line(value)}" for key, value in facts.items()]
    lines += [f"  {one_line(key)}: {one_line(value)}" for key, value in provenance.items()]
    if (
        mark == "#"
    ):  # a spreadsheet splits a comment into cells too, and would calculate one that starts with =
        lines = [_FORMULA.sub(r"\1'", line.replace('"', "'")) for line in lines]
    return "".join(f"{mark} {line}\n" for line in lines)


def facts_in(comments: list[str]) -> dict[str, str]:
    """The facts in a file that we wrote, also after a spreadsheet has saved it; none in any other file."""
    if not any(_OURS.search(line.encode(errors="replace")) for line in comments[:3]):
        return {}
    found = (_FACT.match(line.rstrip('",;\t ')) for line in comments)
    return {match[1]: re.sub(r"([,;] *'*)'(?=[=+\-@])", r"\1", match[2]) for match in found if match}


def is_ours(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return bool(_OURS.search(file.read(4096)))
    except OSError:
        return False


def file_name(text: str) -> str:
    """A name that is safe on any system."""
    return re.sub(r"[^A-Za-z0-9.=+-]+", "_", text).strip("._=+-")[:60] or "cut"


def distinct_names(names: Iterable[str]) -> list[str]:
    taken: dict[str, str] = {}
    for name in names:
        candidate, number = name, 1
        while candidate.lower() in taken:
            number += 1
            candidate = f"{name}_{number}"
        taken[candidate.lower()] = candidate
    return list(taken.values())


def named_items(dataset: Dataset) -> dict[str, Item]:
    """Each part under a name that MATLAB and netCDF both allow."""
    items: list[Item] = [*dataset.sweeps, *dataset.cuts, *dataset.spheres, *dataset.fields]
    names = (
        re.sub(r"[^A-Za-z0-9]+", "_", f"cut {item.label.replace('-plane', '')}")[:28].rstrip("_")
        if isinstance(item, Cut)
        else "field"
        if isinstance(item, SphereField)
        else type(item).__name__.lower()
        for item in items
    )
    return dict(zip(distinct_names(names), items, strict=True))


def refuse_sources(path: Path, sources: Iterable[str]) -> None:
    with suppress(OSError, ValueError):
        if not path.exists():
            return
    for source in sources:
        same = False
        with suppress(OSError, ValueError):
            in_folder = path.suffix == ".s2p" and Path(source).resolve() in path.resolve().parents
            same = bool(source) and (in_folder or path.samefile(source))
        if same:
            raise InputError(
                f"{path} is the source of this data, and is never overwritten: give another name."
            )


def write_file(path: Path, content: str | bytes) -> None:
    """Whole or not at all: an earlier file stays until the new one is complete."""
    partial = path.with_name(f".{path.name[:100]}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise StorageError(
            f"Cannot write {path} ({error.strerror or error}): check the folder and its free space, "
            "and close any program that holds the file open."
        ) from None
