"""Figures in the PDF as vectors. reportlab leaves an empty form for each, and pypdf fills it."""

import io
from collections.abc import Sequence
from typing import Any, cast

from pypdf import PdfReader, PdfWriter
from pypdf.generic import DictionaryObject, NameObject, StreamObject
from reportlab.lib.units import inch
from reportlab.platypus import Flowable

from ..figures._canvas import SIZE_IN

_FORM = "figure"  # and its number


class FigureSpace(Flowable):
    """Where the figure of this number, counted from 1, will stand."""

    def __init__(self, number: int, width: float) -> None:
        super().__init__()
        self.number, self.width, self.height = number, width, width * SIZE_IN[1] / SIZE_IN[0]

    def draw(self) -> None:
        name, (width, height) = f"{_FORM}{self.number}", (side * inch for side in SIZE_IN)
        self.canv.beginForm(name, 0, 0, width, height)
        self.canv.endForm()
        self.canv.scale(self.width / width, self.height / height)
        self.canv.doForm(name)


def with_figures(pages: bytes, figures: Sequence[bytes]) -> bytes:
    """Each figure is a PDF of one page."""
    writer = PdfWriter(clone_from=io.BytesIO(pages))
    writer.pdf_header = "%PDF-1.4"  # the first with transparency
    for page in writer.pages:
        for name, reference in cast(Any, page["/Resources"]).get("/XObject", {}).items():
            _, is_figure, number = name.partition(f".{_FORM}")
            if is_figure:
                _fill(reference.get_object(), figures[int(number) - 1], writer)
    file = io.BytesIO()
    writer.write(file)
    return file.getvalue()


def _fill(form: StreamObject, figure: bytes, writer: PdfWriter) -> None:
    (page,) = PdfReader(io.BytesIO(figure)).pages
    form[NameObject("/Filter")] = NameObject("/FlateDecode")
    form.set_data(cast(StreamObject, page["/Contents"]).get_data())
    form[NameObject("/Resources")] = cast(DictionaryObject, page["/Resources"]).clone(writer)
