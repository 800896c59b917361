"""What a plan may name. It is judged before it is validated, since validation reads a horn's profile."""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from .._errors import Forbidden
from .paths import inside

PATH_KEYS = ("horn.profile", "gain.reference", "sphere.probe", "calibration.one_port", "calibration.through")
LINK_KEYS = ("port", "resource")  # in any section
LIBRARY_KEY = "visa_library"
USUAL_LIBRARIES = ("@py", "@ivi")  # neither names a file or a module: "@ivi" is the system's own VISA

# pyserial's other URLs do more than connect: spy:// writes a file, and alt:// picks a class.
_NETWORK_PORT = re.compile(r"(?i)(socket|rfc2217)://[\w.:\[\]-]+/?(\?[\w=&.]*)?")
_WINDOWS_PORT = re.compile(r"(?i)\\\\\.\\COM\d+")
_LOOKS_LIKE_A_PATH = re.compile(r"[/\\]|^[A-Za-z]:(?!\d+$)")


def refusals(keys: Mapping[str, Any], folder: Path, libraries: Collection[str] = ()) -> list[tuple[str, str]]:
    """Each key that is refused, with the reason. `libraries` are allowed beside the usual two."""
    found = []
    for key, value in _texts(keys):
        try:
            if key in PATH_KEYS:
                inside(folder, value)
            elif key.rpartition(".")[2] in LINK_KEYS:
                _check_link(value)
            elif key.rpartition(".")[2] == LIBRARY_KEY and value not in (*USUAL_LIBRARIES, *libraries):
                raise Forbidden(
                    'The console loads only "@py" and "@ivi". For another library, '
                    "write it in the plan file yourself, and start the console again."
                )
        except Forbidden as refusal:
            found.append((key, f"{key}: {refusal}"))
    return found


def libraries_in(keys: Mapping[str, Any]) -> set[str]:
    return {value for key, value in _texts(keys) if key.rpartition(".")[2] == LIBRARY_KEY}


def _texts(table: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, str]]:
    """Keys and values as the plan reads them: in any letter case, and without the spaces around them."""
    for name, value in table.items():
        key = above + name.strip().lower()
        if isinstance(value, Mapping):
            yield from _texts(value, f"{key}.")
        elif isinstance(value, str):
            yield key, value.strip()


def _check_link(address: str) -> None:
    """VISA hands the middle of ASRL...::INSTR and PRLGX-ASRL::...::INSTR to pyserial, so each part counts."""
    if _NETWORK_PORT.fullmatch(address):
        return
    for part in address.split("::"):
        port = re.sub(r"(?i)^(PRLGX-)?ASRL", "", part.strip()).strip()
        if _LOOKS_LIKE_A_PATH.search(port) and not _is_a_port(port):
            raise Forbidden(
                f"{address!r} is no port that the console opens. Write it like COM3, /dev/ttyUSB0, "
                "socket://host:4001, rfc2217://host:4001, or as a VISA resource."
            )


def _is_a_port(name: str) -> bool:
    if _NETWORK_PORT.fullmatch(name) or _WINDOWS_PORT.fullmatch(name):
        return True
    if not re.fullmatch(r"/dev/[\w.:+@/-]+", name) or ".." in name:
        return False
    device = Path(os.path.realpath(name))
    return device.is_char_device() or not device.exists()  # its adapter may be unplugged
