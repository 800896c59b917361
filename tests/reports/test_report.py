"""The report folder: what it holds, and what writing it leaves alone."""

import base64
import csv
import json
import re
import shutil
import subprocess
from dataclasses import replace
from html import unescape
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import rc_context
from matplotlib.figure import Figure
from PIL import Image
from pytest import approx

from antrange.formats.reading import read
from antrange.procedures.measurement import Measurement
from antrange.records.errors import InputError
from antrange.reports.figures import drawing
from antrange.reports.report import write_report
from antrange.results.pipeline import analyse

needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")


def words_of(svg):
    return " ".join(
        text.text or "" for text in ElementTree.parse(svg).iter("{http://www.w3.org/2000/svg}text")
    )


def without_scripts(folder):
    return (folder / "report.html").read_text("utf-8").partition('<script type="application/json"')[0]


def pdf_text(folder):
    done = subprocess.run(
        ["pdftotext", "-enc", "UTF-8", folder / "report.pdf", "-"], capture_output=True, check=True
    )
    return done.stdout.decode()


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


@pytest.fixture(scope="module")
def written(room, tmp_path_factory):
    results, folder = analyse(room), tmp_path_factory.mktemp("room")
    assert write_report(results, folder) == folder / "report.html"
    return results, folder


@pytest.fixture
def no_figures(make):
    """Quick to write: a reflection over 1 has no SWR to draw."""
    return analyse(make.files(replace(make.sweep(), s11=np.full(5, 1.5 + 0j))))


def test_the_page_opens_with_the_headlines_and_the_table_and_needs_no_other_file(written):
    results, folder = written
    page = unescape(without_scripts(folder))
    places = [page.index(text) for text in (*results.headlines(), "E-plane beamwidth</td>", "<img")]
    assert places == sorted(places)
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    embedded = {base64.b64decode(data) for data in re.findall(r'svg\+xml;base64,([^"]*)"', page)}
    assert embedded == {path.read_bytes() for path in folder.glob("figures/*.svg")}
    assert re.findall("<h2>(.*)</h2>", page) == [
        *(
            "Explore",
            "Results",
            "Match",
            "Pattern cuts",
            "Across the band",
            "Time gating",
            "Gain",
            "Cross-polar",
        ),
        *("Pulse response", "Uncertainty", "Range health", "Warnings", "Provenance"),
    ]


def test_the_figures_name_their_curves(written):
    figures = written[1] / "figures"
    for label in (
        "the paper's formula",
        "Full wave",
        "Limit, 2",
        "Frequency (GHz)",
    ):
        assert label in words_of(figures / "swr.svg")
    for name in ("polar-E-plane-10GHz.svg", "cut-E-plane-10GHz.svg"):
        for label in ("Measured, gated", "Ungated", "Theory", "Cross-polar", "Half power, 16.1° apart"):
            assert label in words_of(figures / name)


def test_nothing_is_cut_off_at_the_edge_of_a_figure(written):
    for path in written[1].glob("figures/*.png"):
        pixels = np.asarray(Image.open(path).convert("L"))
        assert min(pixels[[0, -1]].min(), pixels[:, [0, -1]].min()) == 255, path.name


def test_simulated_data_is_labelled_in_every_file(written):
    results, folder = written
    for name, content in contents(folder).items():
        assert name.startswith(".") or name == "summary.json" or b"SIMULATED" in content, name
    assert all("SIMULATED" in words_of(path) for path in folder.glob("figures/*.svg"))
    summary = json.loads((folder / "summary.json").read_text())
    assert summary["simulated"]
    assert summary == results.summary()


@needs_poppler
def test_the_pdf_holds_the_results_and_is_labelled_on_every_page(written):
    results, folder = written
    pages = pdf_text(folder).split("\f")[:-1]
    assert all("SIMULATED" in page for page in pages)
    assert " ".join(results.headlines()[2].split()) in " ".join(pages[0].split())
    assert f"Figure {len(list(folder.glob('figures/*.png')))}." in "".join(pages)


@needs_poppler
def test_the_pdfs_figures_are_vectors_but_for_the_maps(written):
    folder = written[1]
    listing = subprocess.check_output(["pdfimages", "-list", folder / "report.pdf"], text=True)
    in_the_svgs = sum(path.read_text("utf-8").count("<image") for path in folder.glob("figures/*.svg"))
    assert [line.split()[2] for line in listing.splitlines()[2:]].count("image") == in_the_svgs
    assert all(words in pdf_text(folder) for words in ("Frequency (GHz)", "Half power, 16.1° apart"))


def test_the_data_files_read_back_and_the_raw_cut_is_not_gated(written, room):
    folder = written[1]
    assert read(folder / "swr.s1p").sweeps[0].s11 == approx(room.dataset.sweeps[0].s11)
    raw, gated = (read(folder / f"cut-H-plane{end}.csv").cuts[0].amplitude for end in ("", "-gated"))
    assert np.allclose(raw, room.dataset.cuts[1].amplitude)
    assert not np.allclose(raw, gated, rtol=0.01)


@needs_poppler
def test_users_text_stays_text_whatever_their_matplotlib_settings(make, tmp_path):
    name = "<b>$x^{$ & Ω"
    measurement = make.files(make.beam(name), make.beam("../\x07آنتن 天线", angle_deg=[0]))
    measurement.dataset.title = '<script>alert("$5")</script> Антенна'
    with rc_context({"text.usetex": True, "savefig.bbox": "tight"}):
        write_report(analyse(measurement), tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "<script>alert" not in page
    assert page.count("</script>") == 2  # the viewer's numbers, and its script
    assert "<b>$" not in page
    assert measurement.dataset.title in unescape(without_scripts(tmp_path / "out"))
    assert measurement.dataset.title in " ".join(pdf_text(tmp_path / "out").split())
    assert sum(name in words_of(path) for path in tmp_path.glob("out/figures/*.svg")) == 2
    assert "SIMULATED" not in page
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", [1, 4, 12, 30])
def test_odd_data_still_gives_a_report(make, seed, tmp_path):
    measurement, options = make.odd(seed)
    assert "Range health" in write_report(analyse(measurement, **options), tmp_path).read_text("utf-8")


def test_rewriting_removes_its_own_stale_files_and_keeps_the_users(make, no_figures, tmp_path):
    write_report(analyse(make.files(make.beam())), tmp_path)
    mine = {"notes.txt": b"a", "figures/mine.svg": b"b", "swr.csv": b"c", "cut-E-plane.csv": b"edited since"}
    for name, content in mine.items():
        (tmp_path / name).write_bytes(content)
    for _ in range(2):
        write_report(no_figures, tmp_path, pdf=False)
        after = contents(tmp_path)
        assert {name: after[name] for name in mine} == mine
        assert set(after) - set(mine) == {
            ".antrange-report.json",
            "report.html",
            "summary.json",
            "swr.s1p",
            "swr-2.csv",
        }


def test_a_file_of_the_last_report_is_kept_once_it_is_the_input(no_figures, tmp_path):
    write_report(no_figures, tmp_path, pdf=False)
    before = (tmp_path / "swr.s1p").read_bytes()
    write_report(analyse(Measurement(read(tmp_path / "swr.s1p"))), tmp_path, pdf=False)
    assert (tmp_path / "swr.s1p").read_bytes() == before


@pytest.mark.parametrize("name", ["report.html", "summary.json", "report.pdf"])
def test_someone_elses_report_is_refused_but_our_own_is_known_without_the_list(no_figures, tmp_path, name):
    (tmp_path / name).write_bytes(b"my thesis")
    with pytest.raises(InputError, match="was not written by antrange"):
        write_report(no_figures, tmp_path)
    assert contents(tmp_path) == {name: b"my thesis"}
    (tmp_path / name).unlink()
    write_report(no_figures, tmp_path)
    (tmp_path / ".antrange-report.json").write_text("{damaged")
    assert write_report(no_figures, tmp_path).exists()


def test_a_file_that_excel_has_locked_is_named_and_nothing_changes(no_figures, tmp_path, monkeypatch):
    write_report(no_figures, tmp_path, pdf=False)
    before, really_open = contents(tmp_path), Path.open

    def as_on_windows(path, mode="r", *more, **named):
        if path == tmp_path / "swr.csv" and mode != "rb":
            raise PermissionError(13, "Permission denied")
        return really_open(path, mode, *more, **named)

    monkeypatch.setattr(Path, "open", as_on_windows)
    with pytest.raises(InputError, match=r"swr\.csv is open in another program"):
        write_report(no_figures, tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("folder", ["file", "file/below"])
def test_a_folder_that_cannot_be_made_is_a_clear_error(no_figures, tmp_path, folder):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Choose another"):
        write_report(no_figures, tmp_path / folder)


def test_a_full_turn_is_drawn_closed_and_half_a_turn_is_not():
    axes = Figure().add_subplot(projection="polar")
    drawing.set_up_polar(axes)
    for angle_deg, has_gap in ((np.arange(5.0, 360, 10), False), (np.arange(-90.0, 91, 10), True)):
        theta, level_db = drawing.draw_cut(axes, angle_deg, -np.abs(angle_deg) / 4).get_data()
        assert theta[0] <= 0 < 2 * np.pi <= theta[-1]
        assert np.isnan(level_db).any() == has_gap
        assert np.nanmin(level_db) >= drawing.FLOOR_DB  # or it would come out on the far side


def test_the_tables_hold_every_frequency(written):
    for name, key, truth in (("beam-E-plane", "hpbw_deg", 16.09), ("gain-aut", "gain_dbi", 14.48)):
        rows = list(csv.DictReader((written[1] / f"tables/{name}.csv").read_text().splitlines()[1:]))
        assert (len(rows), float(rows[100]["frequency_hz"])) == (201, 10e9)
        assert float(rows[100][key]) == approx(truth, abs=0.15)
