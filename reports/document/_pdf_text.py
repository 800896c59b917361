"""Users' text as reportlab's markup, in any script."""

import base64
import io
import re
import textwrap
from xml.sax.saxutils import escape

from matplotlib.figure import Figure
from PIL import Image
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFError, TTFont

from ..figures import _fonts
from ..figures._canvas import drawing_settings, printable

_LONGEST = 1500  # characters; a table's cell cannot be split between pages
_DPI = 400
# Hebrew, Arabic, and the scripts of South Asia: reportlab neither joins nor reorders their letters.
_SHAPED = "\u0590-\u109f\ufb1d-\ufdff\ufe70-\ufefc"
_SHAPED_RUN = re.compile(f"([{_SHAPED}](?:[{_SHAPED} \u200c\u200d]*[{_SHAPED}])?)")


def markup(text: str, style: ParagraphStyle, *, all_theirs: bool = False) -> str:
    """`all_theirs`: the user wrote the whole text, so its first letter sets its direction."""
    text = printable(text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…")
    parts = ["", text] if all_theirs and _SHAPED_RUN.match(text) else _SHAPED_RUN.split(text)
    return "".join(
        _as_pictures(part, style) if index % 2 else _in_fonts(part) for index, part in enumerate(parts)
    )


def _in_fonts(text: str) -> str:
    """With another font for what DejaVu Sans lacks."""
    faces: dict[int, str] = {}
    for entry, characters in _fonts.fallbacks(text) if _fonts.lacking(text) else []:
        face = "antrange-" + "".join(filter(str.isalnum, entry.name))
        try:
            if face not in pdfmetrics.getRegisteredFontNames():
                pdfmetrics.registerFont(TTFont(face, entry.fname))
        except TTFError:
            continue  # PostScript outlines, or a font that may not be embedded
        faces |= dict.fromkeys(characters, face)
    return "".join(
        f'<font name="{faces[ord(each)]}">{each}</font>' if ord(each) in faces else escape(each)
        for each in text
    )


def _as_pictures(text: str, style: ParagraphStyle) -> str:
    """Drawn by matplotlib, which shapes text from version 3.11 on."""
    pictures = []
    for line in textwrap.wrap(text, 40):
        figure, png = Figure(), io.BytesIO()
        with drawing_settings(line):
            figure.text(
                0, 0, line, fontsize=style.fontSize, fontweight="bold" if "bold" in style.fontName else None
            )
            figure.savefig(png, format="png", dpi=_DPI, bbox_inches="tight", pad_inches=0.005)
        width, height = (pixels * 72 / _DPI for pixels in Image.open(png).size)
        source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
        pictures.append(f'<img src="{source}" width="{width:.1f}" height="{height:.1f}" valign="middle"/>')
    return "<br/>".join(pictures)
