"""The demo's report.html: its size, and how soon the page follows the slider in headless Chromium."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

# From the slider's event until the frame that shows it has been painted. The slider jumps across the band.
_MOVE_THE_SLIDER = """async (moves) => {
  const slider = document.querySelector(".antrange-viewer input[type=range]");
  const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const times = [];
  for (let move = 1; move <= moves; move++) {
    await painted();
    const began = performance.now();
    slider.value = (137 * move) % slider.max;
    slider.dispatchEvent(new Event("input"));
    await painted();
    times.push(performance.now() - began);
  }
  return times;
}"""


def redraw_ms(page_path: Path, moves: int = 60) -> list[float]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        flags = ["--disable-background-networking", "--disable-component-update"]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        page.goto(f"{page_path.as_uri()}#explore")
        page.wait_for_selector(".antrange-viewer[aria-busy=false]")
        page.evaluate("document.querySelector('.antrange-viewer').scrollIntoView()")
        return page.evaluate(_MOVE_THE_SLIDER, moves)


def measure() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "demo")
        subprocess.run(
            [sys.executable, "-m", "antrange.cli", "demo", "-o", folder], check=True, capture_output=True
        )
        times_ms = redraw_ms(folder / "report.html")
        return {
            "size_mb": (folder / "report.html").stat().st_size / 1e6,
            "median_ms": float(np.median(times_ms)),
            "slowest_ms": max(times_ms),
        }
