"""The interactive viewer: its data, and the script and style that draw it.

In a page, `antrangeViewer(element, data)` fills the element and returns an object whose `update(data)` keeps
the reader's frequency, zoom and hidden curves. The script places numbers, and works out none of them.
"""

from collections.abc import Sequence
from functools import cache
from importlib import resources
from typing import Any

from ...results._side_by_side import side_by_side
from ...results.findings import Findings
from ._data import data_of

__all__ = ["script", "style", "viewer_data"]

# In the order that they need one another.
_SCRIPTS = ("elements", "unpack", "legend", "plot", "cuts", "table", "charts", "smith", "solid", "viewer")


def viewer_data(*results: Findings, names: Sequence[str] | None = None) -> dict[str, Any]:
    """What the viewer shows, ready for JSON. Several results are laid over one another, less the first.

    `names` are by default those of the results' files or folders.
    """
    both = side_by_side(results, names)
    return data_of(both, both.sides[0].chief_hz if results else both.frequency_hz)


@cache
def script() -> str:
    """plotly.js and the viewer. It defines `antrangeViewer`, and fetches nothing."""
    plotly = (resources.files("plotly") / "package_data/plotly.min.js").read_text("utf-8")
    ours = "\n".join(_page_file(f"{name}.js") for name in _SCRIPTS)
    enclosed = f'(() => {{\n"use strict";\n{ours}\nreturn antrangeViewer;\n}})()'
    return f"{plotly}\n;window.antrangeViewer = {enclosed};\n"


def style() -> str:
    """Every rule lies under the class `antrange-viewer`."""
    return _page_file("viewer.css")


def _page_file(name: str) -> str:
    return (resources.files(__package__) / "page" / name).read_text("utf-8")
