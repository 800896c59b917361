"""Keeps every path inside the working folder."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from .._errors import Forbidden

# Windows' rules hold on every system, so that a folder means the same wherever it is copied.
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|conin\$|conout\$|com[\d¹²³]|lpt[\d¹²³]) *(\..*)?")
_NOT_IN_A_NAME = re.compile(r'[<>:"|?*\x00-\x1f\ud800-\udfff]')
_LONGEST_NAME_BYTES = 255


def inside(folder: Path, written: str) -> Path:
    """The path that `written` names from `folder`, which must be resolved already. It need not exist.

    The spelling is judged before the disk is touched: on Windows, a mere look at a share logs in there.
    """
    advice = f"The console uses only what is in {folder}: copy it there, and name it from there."
    parts = [part for part in re.split(r"[/\\]", written) if part not in ("", ".")]
    if re.match(r"\s*([/\\~]|[A-Za-z]:)", written) or ".." in map(str.strip, parts):
        raise Forbidden(f"{written!r} is outside the working folder. {advice}")
    if not parts or not all(map(_is_plain_name, parts)):
        raise Forbidden(
            f"{written!r} cannot be used as a name. Use letters, digits, spaces and dashes; "
            "hidden files and Windows' device names are refused."
        )
    path = folder.joinpath(*parts)
    # A reader of folders opens what is in them, so their links count too.
    if _leads_out(path, folder) or any(_leads_out(entry, folder) for entry in _entries(path)):
        raise Forbidden(f"{written!r} is, or holds, a link that leaves the working folder. {advice}")
    return path


def _is_plain_name(part: str) -> bool:
    return not (
        _NOT_IN_A_NAME.search(part)
        or _DEVICE.fullmatch(part)
        or part.lstrip().startswith(".")
        or part.endswith((".", " "))  # Windows drops these
        or len(part.encode()) > _LONGEST_NAME_BYTES
    )


def _leads_out(path: Path, folder: Path) -> bool:
    return not Path(os.path.realpath(path)).is_relative_to(folder)


def _entries(path: Path) -> Iterator[Path]:
    for parent, folders, files in os.walk(path):
        yield from (Path(parent, name) for name in folders + files)
