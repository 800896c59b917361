"""Puts a set of files into a folder that may hold the last set, and the user's own files too.

A hidden list keeps the name and digest of each file written. Only a file that still matches it is ever
replaced or removed.
"""

import hashlib
import json
import re
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..records.errors import InputError

_OWN_NAME = re.compile(r"(figures/|tables/)?\w[\w.-]*")
# How the files that cannot change their names begin, for when the list has been lost in copying.
_SIGNATURES = {
    "report.html": b'<meta name="generator" content="antrange">',
    "summary.json": b'"software": "antrange',
    "report.pdf": b"/Creator (antrange)",
}
_SIGNATURES |= {f"comparison{Path(name).suffix}": start for name, start in _SIGNATURES.items()}


def file_stem(words: str, taken: set[str]) -> str:
    """Safe on any file system, and unlike any in `taken` even where letter case is ignored."""
    base = re.sub(r"[^\w.]+", "-", re.sub(r"=\s*-", " minus ", words))[:60].strip("-._") or "unnamed"
    stem, count = base, 1
    while stem.casefold() in taken:
        count += 1
        stem = f"{base}-{count}"
    taken.add(stem.casefold())
    return stem


@contextmanager
def publishing(folder: Path, owner: str, inputs: Collection[str] = ()) -> Iterator[tuple[Path, list[Path]]]:
    """Gives a scratch folder to write in, and a list that ends up holding where each file went.

    Nothing in `folder` changes unless every file can be placed. `inputs` are paths to leave alone.
    """
    scratch, placed = folder / f".antrange-{secrets.token_hex(4)}", list[Path]()
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file, and the {owner} needs a folder. Choose another name.")
        scratch.mkdir(parents=True)
        yield scratch, placed
        placed += _publish(scratch, folder, folder / f".antrange-{owner}.json", inputs)
    except OSError as error:
        raise InputError(
            f"Cannot write the {owner} in {folder} ({error.strerror or error}). Choose another folder."
        ) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _publish(scratch: Path, folder: Path, listing: Path, inputs: Collection[str]) -> list[Path]:
    listed = _read_listing(listing)
    own = {
        name
        for name, digest in listed.items()
        if (folder / name).is_file() and not (folder / name).is_symlink() and _digest(folder / name) == digest
    }
    own = {name for name in own if not any(_is_same(folder / name, source) for source in inputs)}
    made = sorted(path.relative_to(scratch).as_posix() for path in scratch.rglob("*") if path.is_file())
    targets: dict[str, str] = {}
    for name in made:
        targets[name] = _free_name(name, folder, own, {*made, *targets.values()} - {name})
    for name in {*own, *targets.values()}:
        _check_unlocked(folder / name)

    for name in made:
        (folder / name).parent.mkdir(exist_ok=True)
    digests = {target: _digest(scratch / name) for name, target in targets.items()}
    # Stale files go first: where case is ignored, one of them may be a new file's twin.
    for name in own - set(digests):
        (folder / name).unlink()
    (scratch / "listing").write_text(json.dumps(digests, indent=1), encoding="utf-8")
    for name, target in targets.items():
        (scratch / name).replace(folder / target)
    (scratch / "listing").replace(listing)
    return [folder / target for target in targets.values()]


def _is_same(path: Path, source: str) -> bool:
    try:
        return path.samefile(source)
    except (OSError, ValueError):  # a source need not be a path
        return False


def _read_listing(path: Path) -> dict[str, str]:
    try:
        return {
            name: digest
            for name, digest in json.loads(path.read_bytes()).items()
            if _OWN_NAME.fullmatch(name)
        }
    except (FileNotFoundError, ValueError, AttributeError):
        return {}


def _digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except PermissionError:
        raise _locked(path) from None


def _free_name(name: str, folder: Path, own: set[str], taken: set[str]) -> str:
    def is_free(candidate: str) -> bool:
        path = folder / candidate
        return candidate in own or not (path.exists() or path.is_symlink())

    if is_free(name):
        return name
    if name in _SIGNATURES:
        if (folder / name).is_file() and _SIGNATURES[name] in (folder / name).read_bytes():
            return name
        raise InputError(f"{folder / name} was not written by antrange. Move it, or choose another folder.")
    stem, suffix = name.rsplit(".", 1)
    count = 2
    while f"{stem}-{count}.{suffix}" in taken or not is_free(f"{stem}-{count}.{suffix}"):
        count += 1
    return f"{stem}-{count}.{suffix}"


def _check_unlocked(path: Path) -> None:
    try:
        path.open("r+b").close()
    except FileNotFoundError:
        pass
    except PermissionError:
        raise _locked(path) from None


def _locked(path: Path) -> InputError:
    return InputError(
        f"{path} is open in another program, such as Excel or a PDF viewer, or is read-only. "
        "Close it and try again; nothing was changed."
    )
