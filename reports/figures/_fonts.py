"""Fonts for users' text. DejaVu Sans comes with matplotlib; other scripts need the system's fonts."""

from functools import cache
from pathlib import Path

from matplotlib import font_manager, get_data_path
from matplotlib.ft2font import FT2Font

REGULAR, BOLD = (
    str(Path(get_data_path(), "fonts", "ttf", f"DejaVuSans{face}.ttf")) for face in ("", "-Bold")
)


@cache
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


def lacking(text: str) -> set[int]:
    """The characters that DejaVu Sans does not have."""
    return {ord(each) for each in text if each.isprintable()} - _characters(REGULAR)


def fallbacks(text: str) -> list[tuple[font_manager.FontEntry, set[int]]]:
    """Installed fonts, each with the characters of `text` that it is needed for."""
    wanted, chosen = lacking(text), []
    # The Last Resort font has a box for everything.
    entries = [
        entry for entry in font_manager.fontManager.ttflist if not entry.name.startswith("Last Resort")
    ]
    for entry in sorted(
        entries, key=lambda entry: (entry.style != "normal", entry.weight != 400, entry.fname)
    ):
        if not wanted:
            break
        if found := wanted & _characters.__wrapped__(entry.fname):
            chosen.append((entry, found))
            wanted -= found
    return chosen


def families_for(text: str) -> list[str]:
    """The generic family at the end is for a browser that has none of the others."""
    return ["DejaVu Sans", *(entry.name for entry, _ in fallbacks(text)), "sans-serif"]
