"""Numbers made small enough for a page."""

import base64
import zlib
from typing import Any

import numpy as np

from ...records.arrays import Floats

_STEPS_PER_DB = 100
_MISSING = -32768


def packed(level_db: Floats) -> dict[str, Any]:
    """Levels [row, point] to 0.01 dB, as page/unpack.js reads them.

    Each is a 16-bit step from the one before. The steps' low bytes go first and then their high bytes, which
    halves what deflate leaves of a smooth curve.
    """
    whole = np.clip(np.round(level_db * _STEPS_PER_DB), _MISSING + 1, -_MISSING - 1)
    whole = np.where(np.isnan(whole), _MISSING, whole).astype("<i2").ravel()
    steps = np.diff(whole, prepend=np.int16(0)).astype("<i2")
    content = zlib.compress(steps.view(np.uint8).reshape(-1, 2).T.tobytes(), level=1)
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
