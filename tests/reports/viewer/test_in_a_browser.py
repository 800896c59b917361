"""report.html from a file with no server, as its reader uses it."""

import json
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from support.browser import chromium, opened

import antrange as ar
from antrange.records.data import Sphere
from antrange.reports import viewer

pytestmark = pytest.mark.slow
DRAWN = ".antrange-viewer[aria-busy=false]"


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def report(horn, tmp_path_factory):
    every_hz = horn.dataset.cuts[0].frequency_hz.tolist()
    return ar.analyse(horn, frequencies_hz=every_hz[::4]).report(tmp_path_factory.mktemp("horn"), pdf=False)


@pytest.fixture
def page(browser, report):
    with opened(browser, report) as shown:
        shown.wait_for_selector(DRAWN)
        yield shown


def figures(page, name):
    row = page.locator(".av-figures tr", has=page.get_by_role("rowheader", name=name, exact=True))
    return row.locator(".av-value").all_text_contents()


def plot(page, name):
    return page.locator(f'.av-frame[aria-label^="{name}"]')


def readout(frame):
    return frame.locator("xpath=following-sibling::p").text_content()


def x_range(frame):
    return frame.locator(".av-area").evaluate("area => area.layout.xaxis.range")


def drawn_curves(frame):
    return frame.locator(".av-area").evaluate("area => area.data.map(trace => [trace.x, trace.y])")


def test_the_slider_moves_cuts_theories_and_figures_and_the_widths_are_the_summarys(page, report, horn):
    rows = json.loads((report.parent / "summary.json").read_text())["cuts"]
    slider, cut = page.get_by_role("slider"), horn.dataset.cuts[0]
    assert page.locator(".antrange-viewer output").text_content() == "10 GHz"
    page.get_by_label("Shape of the cuts").select_option("Rectangular")
    assert len(rows) == 10
    for row in rows:
        column = cut.frequency_hz.tolist().index(row["frequency_hz"])
        slider.fill(str(column))
        assert page.locator(".antrange-viewer output").text_content() == f"{row['frequency_hz'] / 1e9:g} GHz"
        widths_deg = [row[key] for key in ("hpbw_deg", "theory_hpbw_deg", "full_wave_hpbw_deg")]
        expected = ["-" if each is None else f"{each:.2f}°" for each in widths_deg]
        assert figures(page, f"{row['name']} beamwidth") == expected
        if row["plane"] == "E":
            measured, *models = drawn_curves(plot(page, "E-plane cut"))
            assert measured[1] == approx(cut.level_db[:, column] - row["peak_db"], abs=0.006)
            for (angle_deg, level_db), width_deg in zip(models, widths_deg[1:], strict=True):
                if row["frequency_hz"] == 10e9 or row["frequency_hz"] == 6e9:  # one plain beam
                    assert np.ptp(np.array(angle_deg)[np.array(level_db) > -3.01]) == approx(
                        width_deg - 1, abs=1
                    )


def test_the_keyboard_alone_reaches_and_works_every_control(page):
    page.get_by_role("link", name="Explore").press("Enter")
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowRight")
    assert page.locator(".antrange-viewer output").text_content() == "11 GHz"
    cut = plot(page, "E-plane cut")
    before = len(drawn_curves(cut))
    for key in ("Tab", "Tab", "Space"):
        page.keyboard.press(key)
    assert not page.get_by_role("checkbox", name="Theory").is_checked()
    assert len(drawn_curves(cut)) == before - 1
    for key in ["Tab"] * 7 + ["ArrowRight", "Shift+ArrowRight", "+"]:
        page.keyboard.press(key)
    assert readout(cut).startswith("Measured: -") and readout(cut).endswith(" dB at 10.0°")
    zoomed = x_range(cut)
    page.keyboard.press("0")
    assert np.ptp(x_range(cut)) == approx(1.6 * np.ptp(zoomed))

    for key in ("ArrowRight", "Shift+ArrowRight", "Shift+ArrowRight", "Enter"):  # in steps of 50 MHz
        plot(page, "SWR").press(key)
    assert page.locator(".antrange-viewer output").text_content() == "12 GHz"
    solid = plot(page, "3D pattern")
    solid.focus()
    solid.locator("canvas").last.wait_for()
    eye = "area => area.layout.scene.camera.eye"
    before = solid.locator(".av-area").evaluate(eye)
    solid.press("ArrowLeft")
    after = solid.locator(".av-area").evaluate(eye)
    assert np.degrees(
        np.angle(complex(after["x"], after["y"]) / complex(before["x"], before["y"]))
    ) == approx(15)


def test_the_mouse_reads_values_and_its_zoom_outlasts_the_slider(page):
    page.get_by_label("Shape of the cuts").select_option("Rectangular")
    cut = plot(page, "H-plane cut")
    cut.scroll_into_view_if_needed()
    page.get_by_role("checkbox", name="Theory").uncheck()
    page.get_by_role("checkbox", name="Full wave").uncheck()
    dot = cut.locator(".av-dot").last.bounding_box()
    x, y = dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2
    page.mouse.move(x, y)
    assert readout(cut).endswith(" dB at 14.0°")  # half of the solver's width of 28 deg
    page.mouse.down()
    page.mouse.move(x + 80, y + 80, steps=4)
    page.mouse.up()
    page.wait_for_function(
        "area => area.layout.xaxis.range[0] > 0", arg=cut.locator(".av-area").element_handle()
    )
    zoomed = x_range(cut)
    page.get_by_role("slider").fill("3")
    assert x_range(cut) == approx(zoomed)


def test_it_fits_a_tablet(browser, report):
    with opened(browser, report, 768, has_touch=True) as page:
        page.wait_for_selector(DRAWN)
        assert page.evaluate("document.documentElement.scrollWidth") <= 768
        plot(page, "SWR").tap(position={"x": 100, "y": 220})
        assert page.locator(".antrange-viewer output").text_content() != "10 GHz"


def test_without_scripts_and_in_print_it_is_the_plain_report(browser, report, page, tmp_path):
    with opened(browser, report, java_script_enabled=False) as plain:
        text = plain.locator("body").inner_text()
        assert "E-plane beamwidth" in text and "Explore" not in text and "plotly" not in text
    page.pdf(path=tmp_path / "printed.pdf")
    text = subprocess.check_output(["pdftotext", tmp_path / "printed.pdf", "-"], encoding="utf-8")
    assert "Figure 1." in text and "Provenance" in text and "Explore" not in text


def test_names_stay_text_in_a_comparison_of_cuts_and_spheres(browser, make, tmp_path):
    names = ['<a href="https://example.invalid">a</a><br>%{x}', "</script><!-- <b>$x^2$</b> &amp;"]
    theta_deg, phi_deg = np.arange(0.0, 181, 10), np.arange(0.0, 360, 10)
    dipole_db = 20 * np.log10(np.maximum(np.sin(np.radians(theta_deg)), 1e-3))
    sphere = Sphere(theta_deg, phi_deg, np.tile(dipole_db[:, None], phi_deg.size), 10e9)
    sources = [make.files(make.beam("<i>cut</i>", width), make.sweep(), sphere) for width in (20, 24)]
    with opened(browser, ar.compare(*sources, names=names).report(tmp_path, pdf=False)) as page:
        page.wait_for_selector(DRAWN)
        assert page.locator(".av-legend label").all_text_contents() == names
        assert figures(page, "<i>cut</i> beamwidth") == ["20.00°", "24.00°", "+4.00°"]
        cut = plot(page, "<i>cut</i> cut")
        cut.press("ArrowRight")
        assert readout(cut) == f"{names[0]}: 0.00 dB at 0.0°"
        solid = plot(page, "3D pattern")
        solid.focus()
        solid.locator("canvas").last.wait_for()
        surface = solid.locator(".av-area").evaluate("area => area.data[1]")
        assert [surface[axis][9][9] for axis in "xyz"] == approx([0, 1, 0], abs=1e-9)
        assert page.locator(".antrange-viewer :is(a, br)").count() == 0


def test_updates_of_a_growing_run_keep_what_the_reader_chose(browser, make, tmp_path):
    def data(*items):
        return viewer.viewer_data(
            ar.analyse(make.run(*items, plan=make.plan(), partial=True), full_wave=False)
        )

    def cut(plane, last_deg, points):
        return make.beam(plane, 20, np.linspace(8e9, 12e9, points), np.arange(-90, last_deg + 1, 2))

    path = tmp_path / "page.html"
    head = f"<!doctype html><meta charset=utf-8><style>{viewer.style()}</style>"
    path.write_text(f"{head}<div id=here></div><script>{viewer.script()}</script>", "utf-8")
    sweep = replace(make.sweep(), corrected=True)
    with opened(browser, path) as page:
        page.evaluate("data => (window.shown = antrangeViewer(here, data)).ready", data())
        assert page.locator("#here").inner_text().strip() == "There is nothing to show yet."
        for items in ([sweep], [sweep, cut("E", -90, 5)], [sweep, cut("E", -86, 5)]):
            page.evaluate("data => shown.update(data)", data(*items))
        page.get_by_role("slider").fill("3")
        page.get_by_role("checkbox", name="Theory").uncheck()
        page.get_by_role("button", name="Zoom in").first.click()
        zoomed = x_range(plot(page, "E-plane cut"))
        page.evaluate("data => shown.update(data)", data(sweep, cut("E", 90, 9), cut("H", 0, 9)))
        assert page.locator(".antrange-viewer output").text_content() == "11 GHz"
        assert not page.get_by_role("checkbox", name="Theory").is_checked()
        assert np.ptp(x_range(plot(page, "E-plane cut"))) == approx(np.ptp(zoomed))
        assert figures(page, "E-plane beamwidth")[0] == "20.00°"
        assert plot(page, "H-plane cut").is_visible()
