"""Our own MATLAB files: a struct for each sweep, cut and sphere, and one for the provenance."""

import io
import re
import struct
import warnings
import zlib
from collections.abc import Mapping
from typing import Any

from ...records.data import Cut, Dataset
from .._writing import SIMULATED, distinct_names, named_items
from ..tables._quantities import Reading
from ..text import MAX_BYTES
from ._content import add_item, describe

_HEADER_TEXT, _HEADER, _COMPRESSED = 116, 128, 15
_OURS = b"MATLAB 5.0 MAT-file, written by antrange"


def recognises(start: bytes) -> bool:
    return bool(re.match(rb"MATLAB \d\.\d MAT-file", start))


def content(dataset: Dataset, provenance: Mapping[str, str]) -> bytes:
    from scipy.io import savemat

    variables: dict[str, Any] = {}
    for name, item in named_items(dataset).items():
        axes, values, facts = describe(item)
        numbers = {key: float(facts[key]) for key in ("reference_ohm", "frequency_hz") if key in facts}
        variables[name] = {**facts, **numbers, **axes, **values}
        if isinstance(item, Cut):
            variables[name]["level_db"] = item.level_db
    keys = distinct_names(
        re.sub(r"^(?![A-Za-z])", "x", re.sub(r"[^A-Za-z0-9]+", "_", key))[:50] for key in provenance
    )
    label = SIMULATED if dataset.simulated else ""
    variables["provenance"] = {
        "title": dataset.title,
        **dict(zip(keys, map(str, provenance.values()), strict=True)),
    }
    if label:
        variables["SIMULATED"] = label
    stream: Any = io.BytesIO()
    savemat(stream, variables, long_field_names=True, do_compression=True, oned_as="column")
    return (_OURS + f". {label}".encode()).ljust(_HEADER_TEXT) + bytes(stream.getvalue()[_HEADER_TEXT:])


def _check_whole(data: bytes) -> None:
    """scipy's parser trusts the sizes in a file, so each part's checksum and size are tested first."""
    position, total = _HEADER, 0
    while position < len(data):
        kind, size = struct.unpack_from("<II", data, position)
        packed, unpacker = data[position + 8 : position + 8 + size], zlib.decompressobj()
        while kind == _COMPRESSED and not unpacker.eof and (piece := unpacker.decompress(packed, 1 << 24)):
            packed, total = unpacker.unconsumed_tail, total + len(piece)
            if total > MAX_BYTES:
                raise ValueError(f"it unpacks to more than the limit of {MAX_BYTES / 1e9:g} GB")
        if not unpacker.eof:
            raise ValueError("a part is cut short")
        position += 8 + size


def read(data: bytes, reading: Reading) -> Dataset:
    from scipy.io import loadmat

    if not data.startswith(_OURS):
        raise reading.error(
            "antrange reads only the MATLAB files that it wrote itself. Use writetable to make a CSV."
        )
    try:
        _check_whole(data)
        if data[_HEADER - 4 : _HEADER] != b"\x00\x01IM":
            raise ValueError("its header is wrong")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            stream: Any = io.BytesIO(data)
            variables = loadmat(stream, simplify_cells=True)
        title = variables["provenance"]["title"]
        dataset = Dataset(title=title if isinstance(title, str) else "")
        for name, parts in variables.items():
            if name.startswith(("sweep", "cut", "sphere", "field")):
                add_item(dataset, parts)
    except Exception as error:  # a damaged file can raise nearly anything
        raise reading.error(f"this MATLAB file is damaged ({str(error)[:80]}). Export it again.") from None
    reading.say("antrange's MATLAB file")
    return dataset
