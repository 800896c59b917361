"""Numbers made small enough for a page."""

import base64
import zlib
from typing import Any

import numpy as np

from ...records.arrays import Floats

_STEPS_PER_DB = 100
_MISSING = -32768
_BIAS = 128  # gives small steps of either sign the same high byte


def packed(level_db: Floats) -> dict[str, Any]:
    """Levels [row, point] to 0.01 dB, as page/unpack.js reads them.

    A pattern changes little from one frequency or angle to the next. So each 16-bit level is kept less the
    one a row before, and that less the one just before. Low bytes go first, and then the high bytes.
    """
    whole = np.clip(np.round(level_db * _STEPS_PER_DB), _MISSING + 1, -_MISSING - 1)
    whole = np.where(np.isnan(whole), _MISSING, whole).astype(np.int16)
    zero = np.int16(0)
    steps = np.diff(np.diff(whole, axis=0, prepend=zero).ravel(), prepend=zero) + _BIAS
    deflate = zlib.compressobj(strategy=zlib.Z_RLE)
    content = (
        deflate.compress(steps.astype("<i2").view(np.uint8).reshape(-1, 2).T.tobytes()) + deflate.flush()
    )
    return {"points": level_db.shape[1], "packed": base64.b64encode(content).decode()}


def listed(values: Floats, digits: int) -> list[float | None]:
    """Rounded, with None for what is not finite."""
    rounded = np.round(values, digits) + 0.0
    return [
        each if known else None for each, known in zip(rounded.tolist(), np.isfinite(rounded), strict=True)
    ]


class Words:
    """Texts that recur at many frequencies, each kept once. The first is the empty one."""

    def __init__(self) -> None:
        self._places = {"": 0}

    def place(self, text: str) -> int:
        return self._places.setdefault(text, len(self._places))

    def all(self) -> list[str]:
        return list(self._places)
