import re
import runpy
import sys
import zlib
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread
from pytest import approx

from antrange.records.errors import InputError
from antrange.records.horn import PAPER_HORN, Horn
from antrange.reports.template import write_template

MM_PER_POINT = 25.4 / 72
LARGE = Horn(0.3, 0.24, 0.04, 0.04, 0.24)  # its plates are 260 mm long: 10, 24, 26


def points_mm(text):
    return np.array(re.findall(r"-?\d+\.?\d*", text), float).reshape(-1, 2) * MM_PER_POINT


def sizes_mm(corners):
    """Feed, mouth and slant length."""
    return corners[1, 0] - corners[0, 0], corners[2, 0] - corners[3, 0], abs(corners[2, 1] - corners[1, 1])


def pdf_outlines_mm(path):
    """The points of the plate's outline on each page, which ends where it leaves the paper."""
    outlines = []
    for stream in re.findall(rb"stream\r?\n(x\x9c.*?)endstream", path.read_bytes(), re.DOTALL):
        text = zlib.decompressobj().decompress(stream).decode("latin-1")
        if found := re.search(r"0\.7\s+w\s[^S]*?((?:\S+ \S+ [ml]\s+)+)h?\s*S", text):
            outlines.append(points_mm(found[1]))
    return outlines


def corners_mm(feed, mouth, slant):
    return np.array([(-feed / 2, 0), (feed / 2, 0), (mouth / 2, slant), (-mouth / 2, slant)])


@pytest.mark.parametrize(("horn", "expected_mm"), [(PAPER_HORN, (15.2, 75, 98.326)), (LARGE, (40, 300, 260))])
def test_the_plate_is_true_to_size_in_the_svg(tmp_path, horn, expected_mm):
    svg, _ = write_template(horn, tmp_path / "new", "Horn")
    root = ElementTree.parse(svg).getroot()
    assert root.get("width") == root.get("viewBox").split()[2] + "pt"
    plate, bar = (
        points_mm(root.find(f".//*[@id='{name}']/{{*}}path").get("d")) for name in ("plate", "scale-bar")
    )
    assert sizes_mm(plate) == approx(expected_mm, abs=0.005)
    assert np.ptp(bar[:, 0]) == approx(100, abs=0.005)
    assert plate.min() > 0 and np.all(plate.max(axis=0) < points_mm(root.get("viewBox"))[1])


def test_the_plate_is_true_to_size_in_the_pdf(tmp_path):
    (outline,) = pdf_outlines_mm(write_template(PAPER_HORN, tmp_path, "Horn")[1])
    assert sizes_mm(outline) == approx((15.2, 75, 98.326), abs=0.005)


def test_a_large_plate_is_tiled_over_a4_pages_that_overlap_by_10_mm(tmp_path):
    _, pdf = write_template(LARGE, tmp_path, "Horn")
    pages = re.findall(rb"/MediaBox \[ 0 0 (\S+ \S+) \]", pdf.read_bytes())
    assert [points_mm(page.decode())[0] for page in pages] == [approx((210, 297))] * 4
    # Taped together, the four sheets hold a corner each, about the middle of the first one's joints.
    shifts_mm = [(0, 0), (170, 0), (0, -214), (170, -214)]
    corners = corners_mm(40, 300, 260)[[3, 2, 0, 1]] + (190, 29 - 130)
    for outline, shift_mm, corner in zip(pdf_outlines_mm(pdf), shifts_mm, corners, strict=True):
        assert np.linalg.norm(outline + shift_mm - corner, axis=1).min() < 0.005


def test_a_huge_horn_gets_its_sizes_and_not_a_thousand_pages(tmp_path):
    _, pdf = write_template(Horn(8, 8, 1, 0.2, 10), tmp_path, "Horn")
    assert pdf.read_bytes().count(b"/MediaBox") == 1


@pytest.mark.filterwarnings("error")
def test_the_title_stays_text(tmp_path):
    title = r"$5 <b>horn</b> & $\nonsense_ 天线"
    svg, _ = write_template(PAPER_HORN, tmp_path, title + "\x00")
    assert title in [text.strip() for text in ElementTree.parse(svg).getroot().itertext()]


def test_a_folder_that_cannot_be_made_is_a_clear_error(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="another folder"):
        write_template(PAPER_HORN, tmp_path / "file", "Horn")


def test_the_example_draws_six_figures_and_prints_both_designs(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["paper_figures.py", str(tmp_path)])
    runpy.run_path(str(Path(__file__).parents[3] / "examples/paper_figures.py"), run_name="__main__")
    assert all(imread(tmp_path / f"figure_{number}.png").std() > 0.05 for number in range(3, 9))
    printed = capsys.readouterr().out
    assert all(size in printed for size in ("181.841", "165.2", "91.386", "9.13"))
