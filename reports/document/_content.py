"""A report's content, once, for the page and the PDF to lay out."""

from dataclasses import dataclass, field

from ..figures._canvas import Picture


@dataclass(frozen=True)
class Table:
    headings: list[str]  # may be empty
    rows: list[list[str]]  # one with only its first cell filled heads the rows below it
    numeric: bool = True  # figures to compare down a column, and not sentences

    def is_heading(self, row: list[str]) -> bool:
        return self.numeric and not any(row[1:])


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[str | Table] = field(default_factory=list)  # a str is a paragraph
    pictures: list[Picture] = field(default_factory=list)


@dataclass(frozen=True)
class Document:
    title: str
    byline: str
    stamp: str  # "SIMULATED", "PARTIAL", both or nothing
    headlines: list[str]
    sections: list[Section]

    @property
    def pictures(self) -> list[Picture]:
        return [picture for section in self.sections for picture in section.pictures]


VERDICTS = {
    "pass": "good",
    "good": "good",
    "fail": "bad",
    "poor": "bad",
    "not judged": "bad",
    "not known": "open",
}
