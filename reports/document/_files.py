"""A document as files: the page with its viewer, the PDF, and each figure."""

import base64
import hashlib
import json
from collections.abc import Mapping
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from .. import viewer
from .._folder import file_stem
from ..figures._canvas import Picture, Rendered, drawing_settings, render
from ._content import VERDICTS, Document

_START_THE_VIEWER = """
for (const part of document.querySelectorAll(".explore")) part.hidden = false;
antrangeViewer(document.getElementById("viewer"), JSON.parse(document.getElementById("numbers").textContent));
"""


def write_document(
    document: Document, viewer_data: dict[str, Any], folder: Path, stem: str, *, labels: list[str], pdf: bool
) -> None:
    """`labels` are the users' words that the figures hold beside their titles, for the choice of fonts."""
    with drawing_settings("".join([*labels, *(picture.title for picture in document.pictures)])):
        rendered = {picture: render(picture, document.stamp, pdf=pdf) for picture in document.pictures}
    taken: set[str] = set()
    (folder / "figures").mkdir()
    for picture, files in rendered.items():
        name = file_stem(picture.name, taken)
        (folder / "figures" / f"{name}.svg").write_bytes(files.svg)
        (folder / "figures" / f"{name}.png").write_bytes(files.png)
    (folder / f"{stem}.html").write_text(_page(document, rendered, viewer_data), "utf-8", errors="replace")
    if pdf:
        from ._pdf import pdf_bytes

        (folder / f"{stem}.pdf").write_bytes(pdf_bytes(document, rendered))


def _page(document: Document, rendered: Mapping[Picture, Rendered], viewer_data: dict[str, Any]) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    template = environment.from_string((resources.files(__package__) / "report.html").read_text("utf-8"))
    images = {picture: base64.b64encode(files.svg).decode() for picture, files in rendered.items()}
    explore = None
    if any(viewer_data[part] for part in ("cuts", "spheres", "charts", "smith")):
        script, digest = _script_and_digest()
        # With every < escaped, no name can end the element that holds it.
        numbers = json.dumps(viewer_data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
        explore = {"script": script, "digest": digest, "style": viewer.style(), "numbers": numbers}
    return template.render(document=document, images=images, verdicts=VERDICTS, explore=explore)


@cache
def _script_and_digest() -> tuple[str, str]:
    """The page's policy lets only the script with this digest run."""
    script = viewer.script() + _START_THE_VIEWER
    return script, base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
