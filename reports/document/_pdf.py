"""The report as an A4 PDF."""

import io
from collections.abc import Mapping
from typing import Any

from reportlab import rl_config
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    CondPageBreak,
    Flowable,
    HRFlowable,
    KeepTogether,
    Paragraph,
    SimpleDocTemplate,
    Spacer,
)
from reportlab.platypus import Table as Grid

from ..figures import _fonts
from ..figures._canvas import Picture, Rendered, printable
from ._content import VERDICTS, Document, Section, Table
from ._pdf_figures import FigureSpace, with_figures
from ._pdf_text import markup

_MARGIN = 18 * mm
_WIDTH = A4[0] - 2 * _MARGIN - 12  # a frame keeps 6 points on each side
_FONT, _BOLD = "antrange", "antrange-bold"
_BLUE, _RED, _GREY, _RULE = (HexColor(code) for code in ("#0072B2", "#A84400", "#4A5259", "#D5DADE"))


_BODY = ParagraphStyle(
    "body", fontName=_FONT, fontSize=9, leading=13, autoLeading="max", bulletFontName=_FONT
)
_HEADLINE = ParagraphStyle("headline", _BODY, leftIndent=11, spaceAfter=3)
_NOTE = ParagraphStyle("note", _BODY, fontSize=8, leading=11, textColor=_GREY, spaceBefore=4, spaceAfter=4)
_CAPTION = ParagraphStyle("caption", _BODY, fontSize=7.2, leading=9.5, textColor=_GREY)
_TITLE = ParagraphStyle("title", _BODY, fontName=_BOLD, fontSize=17, leading=22)
_HEADING = ParagraphStyle("heading", _BODY, fontName=_BOLD, fontSize=11.5, leading=15, spaceBefore=13)
_STAMP = ParagraphStyle("stamp", _BODY, fontName=_BOLD, textColor=_RED, spaceAfter=3)
_CELL = ParagraphStyle("cell", _BODY, fontSize=8, leading=10.5)
_NUMBER = ParagraphStyle("number", _CELL, alignment=TA_RIGHT)


def pdf_bytes(document: Document, rendered: Mapping[Picture, Rendered]) -> bytes:
    for name, path in ((_FONT, _fonts.REGULAR), (_BOLD, _fonts.BOLD)):
        if name not in pdfmetrics.getRegisteredFontNames():
            pdfmetrics.registerFont(TTFont(name, path))
    pdfmetrics.registerFontFamily(_FONT, normal=_FONT, bold=_BOLD)
    story: list[Flowable] = [_text(f"{document.stamp} DATA", _STAMP)] if document.stamp else []
    story += [
        Paragraph(markup(document.title, _TITLE, all_theirs=True), _TITLE),
        _text(document.byline, _NOTE),
        Spacer(0, 6),
    ]
    story += [Paragraph(markup(line, _HEADLINE), _HEADLINE, bulletText="•") for line in document.headlines]
    for section in document.sections:
        story += _section(section, document)

    def footer(canvas: Canvas, _: object) -> None:
        canvas.setFont(_BOLD, 7.5)
        canvas.setFillColor(_RED)
        canvas.drawString(_MARGIN + 6, 10 * mm, f"{document.stamp} DATA" if document.stamp else "")
        canvas.setFont(_FONT, 7.5)
        canvas.setFillColor(_GREY)
        canvas.drawRightString(A4[0] - _MARGIN - 6, 10 * mm, f"Page {canvas.getPageNumber()}")

    file = io.BytesIO()
    margins: dict[str, Any] = {
        "leftMargin": _MARGIN,
        "rightMargin": _MARGIN,
        "topMargin": 15 * mm,
        "bottomMargin": 15 * mm,
    }
    pages = SimpleDocTemplate(
        file,
        pagesize=A4,
        title=printable(document.title),
        subject=document.stamp,
        author="",
        creator="antrange",
        **margins,
    )
    # Its ASCII encoder is pure Python, and slow.
    as_text, rl_config.useA85 = rl_config.useA85, 0
    try:
        pages.build(story, onFirstPage=footer, onLaterPages=footer)
    finally:
        rl_config.useA85 = as_text
    return with_figures(file.getvalue(), [rendered[picture].pdf for picture in document.pictures])


def _text(text: str, style: ParagraphStyle) -> Paragraph:
    return Paragraph(markup(text, style), style)


def _section(section: Section, document: Document) -> list[Flowable]:
    body: list[Flowable] = [
        _text(block, _NOTE) if isinstance(block, str) else _table(block) for block in section.blocks
    ]
    for first in range(0, len(section.pictures), 2):
        pair = [
            _figure(each, document.pictures.index(each) + 1) for each in section.pictures[first : first + 2]
        ]
        look: list[Any] = [
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("LEFTPADDING", (0, 0), (-1, -1), 0),
            ("TOPPADDING", (0, 0), (-1, -1), 6),
        ]
        body.append(Grid([pair], [_WIDTH / 2] * len(pair), style=look, hAlign="LEFT"))
    opening: list[Flowable] = [
        _text(section.title, _HEADING),
        HRFlowable("100%", 1, color=_BLUE, spaceAfter=4),
    ]
    # A heading stays with its first table or figures. A long table may start anywhere, and runs on.
    first_block = section.blocks[0] if section.blocks else None
    if isinstance(first_block, Table) and len(first_block.rows) > 12:
        return [CondPageBreak(45 * mm), *opening, *body]
    kept = 2 if isinstance(first_block, str) else 1
    return [KeepTogether(opening + body[:kept]), *body[kept:]]


def _figure(picture: Picture, number: int) -> list[Flowable]:
    width = _WIDTH / 2 - 14
    caption = Paragraph(f"<b>Figure {number}.</b> {markup(picture.caption, _CAPTION)}", _CAPTION)
    return [FigureSpace(number, width), caption]


def _table(table: Table) -> Grid:
    rows = [table.headings, *table.rows] if table.headings else table.rows
    look: list[Any] = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LINEBELOW", (0, 0), (-1, -1), 0.3, _RULE),
        *((f"{side}PADDING", (0, 0), (-1, -1), 2) for side in ("TOP", "BOTTOM")),
        *((f"{side}PADDING", (0, 0), (-1, -1), 3) for side in ("LEFT", "RIGHT")),
    ]
    cells = []
    for index, row in enumerate(rows):
        strong = row is table.headings or table.is_heading(row)
        if row is table.headings:
            look.append(("LINEBELOW", (0, 0), (-1, 0), 0.7, _GREY))
        elif strong:
            line = ((0, index), (-1, index))
            look += [
                ("SPAN", *line),
                ("BACKGROUND", *line, HexColor("#F0F3F5")),
                ("NOSPLIT", (0, index), (-1, min(index + 1, len(rows) - 1))),
            ]
        cells.append([_cell(cell, strong, table.numeric and column > 0) for column, cell in enumerate(row)])
    return Grid(
        cells, _column_widths(table, rows), style=look, repeatRows=int(bool(table.headings)), spaceAfter=2
    )


def _cell(text: str, strong: bool, right: bool) -> Paragraph:
    marked = "&nbsp;" * 4 * text.startswith("  ") + markup(text, _CELL)
    if VERDICTS.get(text) == "bad":
        marked = f'<font color="#A84400"><b>{text.upper()}</b></font>'
    return Paragraph(f"<b>{marked}</b>" if strong else marked, _NUMBER if right else _CELL)


def _column_widths(table: Table, rows: list[list[str]]) -> list[float]:
    """Each column as wide as its text, within reason. The column of names or of sentences takes the rest."""
    lines = [row for row in rows if not table.is_heading(row)]
    widths = [
        min(
            max(
                pdfmetrics.stringWidth(cell.upper() if cell in VERDICTS else cell, _BOLD, 8)
                for cell in column
            )
            + 8,
            _WIDTH / 3.4,
        )
        for column in zip(*lines, strict=True)
    ]
    wide = 0 if table.numeric else len(widths) - 1
    room = 0.72 * _WIDTH
    while sum(widths) - widths[wide] > room:  # the widest give way, so that a single word is not broken
        widest = max(width for column, width in enumerate(widths) if column != wide)
        widths = [min(width, widest - 1) for width in widths]
    others = sum(widths) - widths[wide]
    scale = min(room / others, 1.25 if table.numeric else 1)
    return [
        _WIDTH - scale * others if column == wide else scale * width for column, width in enumerate(widths)
    ]
