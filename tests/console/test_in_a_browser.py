"""The page in headless Chromium, worked by keyboard alone."""

import json
import re
import tomllib

import pytest
from support.browser import chromium
from support.console import doubtful_csv, serving, until

from antrange.console._bench import station
from antrange.console._bench.station import Simulation
from antrange.procedures.readout import read_run
from antrange.results.pipeline import analyse

pytestmark = [pytest.mark.slow, pytest.mark.timeout(600)]

MARKUP = "<img src=x onerror=alert(1)>"
DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


class User:
    def __init__(self, page):
        self.page = page

    def reach(self, target):
        """By Tab alone, so whatever a keyboard cannot reach fails the test."""
        target.and_(self.page.locator(':not([aria-disabled="true"])')).wait_for()
        element = target.element_handle()
        for _ in range(150):
            way = element.evaluate(
                "e => e === document.activeElement ? '' : "
                "e.compareDocumentPosition(document.activeElement) & 4 ? 'Shift+Tab' : 'Tab'"
            )
            if not way:
                return
            self.page.keyboard.press(way)
        raise AssertionError(f"Tab never reached {target}")

    def press(self, name, role="button", key="Enter"):
        self.reach(self.page.get_by_role(role, name=name, exact=True))
        self.page.keyboard.press(key)

    def type(self, element_id, text):
        self.reach(self.page.locator(f'[id="{element_id}"]'))
        self.page.keyboard.type(text)

    def sees(self, text, within="body"):
        self.page.locator(within).get_by_text(text).locator("visible=true").first.wait_for()

    def confirm(self, text):
        self.sees(text, "#prompt")
        assert self.page.locator("#prompt svg").is_visible()
        self.page.keyboard.press("Enter")  # meant for something else: it must not answer
        self.press("Done")

    def widths(self, within="body"):
        viewer = self.page.locator(f"{within} .antrange-viewer[aria-busy=false]")
        rows = viewer.locator(".av-figures tr", has_text="beamwidth")
        rows.first.wait_for()
        return [row.locator(".av-value").first.text_content() for row in rows.all()]

    def has_stop_in_view_and_no_sideways_scroll(self):
        self.page.evaluate("scrollTo(0, document.body.scrollHeight)")
        return self.page.evaluate(
            """() => {
                const box = document.getElementById("stop").getBoundingClientRect();
                const top = document.elementFromPoint(box.right - 5, box.top + 5);
                return top?.id === "stop" && document.documentElement.scrollWidth <= innerWidth;
            }"""
        )


@pytest.fixture
def user():
    """At a tablet's width. Any script error, dialog or request that leaves this computer fails the test."""
    faults = []
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 768, "height": 1024})
        page.set_default_timeout(120_000)
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.accept()))
        # Chromium logs each refusal by the API, such as a file's question, as an error too.
        page.on(
            "console",
            lambda line: (
                line.type == "error" and "/api/" not in line.location["url"] and faults.append(line.text)
            ),
        )
        page.on(
            "request",
            lambda sent: (
                re.match(r"http://127\.0\.0\.1:|file:|data:|blob:", sent.url) or faults.append(sent.url)
            ),
        )
        yield User(page)
    assert faults == []


def test_from_an_empty_folder_to_the_report(user, folder, monkeypatch):
    page = user.page
    monkeypatch.setattr(station, "_WATCHABLE_S", 200.0)  # a second an angle, so that Stop comes partway
    with serving(folder, simulation=Simulation(offset_deg=10.0)) as console:
        page.goto(console.server.page_url)
        user.type("field-title", MARKUP)
        user.type("field-swr.points", "many")
        user.sees("integer", '[id="problem-swr.points"]')
        user.press("Save")
        page.wait_for_function("document.activeElement.id === 'field-swr.points'")
        assert not (folder / "plan.toml").exists()
        page.keyboard.press("Control+a")
        page.keyboard.type("37")
        user.type("field-pattern.points", "5")
        user.type("field-pattern.angles.step", "3")
        user.press("Remove TEM horn")
        assert user.has_stop_in_view_and_no_sideways_scroll()
        user.press("Check the bench")
        user.sees("A run will take about")
        text = (folder / "plan.toml").read_text("utf-8")
        assert tomllib.loads(text)["title"] == MARKUP and "# narrower is quieter and slower" in text

        user.press("Align", "link")
        user.press("Connect")
        user.press("Jog azimuth by +10°")
        user.sees("10.00°", "#position-azimuth")
        user.press("Set zero here")
        user.sees("This is now 0 deg")
        assert user.has_stop_in_view_and_no_sideways_scroll()

        user.press("Measure", "link")
        user.press("Start")
        user.confirm("Connect the antenna")
        user.confirm("E-plane cut")
        user.sees("E-plane", "#growing")
        user.press("Pause")
        user.sees("E-plane cut: paused")
        page.reload()
        user.press("Continue")
        user.sees("E-plane", "#growing")
        assert user.has_stop_in_view_and_no_sideways_scroll()
        page.keyboard.press("Escape")
        user.sees("Stopped", "#run")
        assert 0 < read_run(folder / "run-1").cuts[0].angle_deg.size < 121

        monkeypatch.setattr(station, "_WATCHABLE_S", 0.0)
        page.reload()
        user.press("Resume")
        user.confirm("still mounted")
        user.sees("H-plane cut", "#prompt")
        page.goto("about:blank")  # the run waits for a page, and a new one finds it
        page.goto(console.server.page_url)
        user.confirm("H-plane cut")
        user.press("Open the results")
        cuts = json.loads((folder / "run-1" / "summary.json").read_text("utf-8"))["cuts"]
        expected = [f"{cut['hpbw_deg']:.2f}°" for cut in cuts]
        assert user.widths("#opened") == expected and len(expected) == 2
        assert cuts[0]["hpbw_deg"] == pytest.approx(16.09, abs=0.3)  # the FDTD solver's, for this horn
        assert abs(cuts[0]["peak_deg"]) < 1  # so the zero that was set has held
        user.sees(MARKUP, "#entries")
        assert user.has_stop_in_view_and_no_sideways_scroll()
        with page.expect_download() as download:
            user.press("Download Report")
        download.value.save_as(report := folder.parent / "report.html")

        page.evaluate(DROP, ["beam.csv", doubtful_csv().decode()])
        user.sees("A question about this file")
        user.type("option-scale", "linear p")
        user.press("Read it so")
        assert user.widths("#opened") == ["30.00°"]
        user.press("Reading options…")
        user.type("option-frequency_hz", "10 GHz")
        user.type("option-plane", "E")
        user.press("Read it so")
        user.sees("E-plane beamwidth", "#opened .antrange-viewer")
        user.press("Compare beam.csv", "checkbox", "Space")
        user.press("Compare run-1", "checkbox", "Space")
        user.press("Compare ticked")
        until(lambda: page.locator("#opened .result").count() == 3)
        user.sees(expected[0], "#opened .antrange-viewer")
        assert page.locator('img[src="x"]').count() == 0

    page.goto(report.as_uri())  # the console has ended
    assert user.widths() == expected
    user.press("Frequency", "slider", "End")
    until(lambda: user.widths() != expected)
    at_the_top = analyse(read_run(folder / "run-1")).at("18 GHz").cuts
    assert user.widths() == [f"{at_the_top[plane].hpbw_deg:.2f}°" for plane in "EH"]


def test_a_page_that_has_lost_its_console_says_that_stop_cannot_work(user, folder):
    with serving(folder) as console:
        user.page.goto(console.server.page_url)
        user.sees("Idle")
    user.sees("Stop here cannot reach the table")
