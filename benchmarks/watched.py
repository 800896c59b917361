"""The stepped cut of acquisition.py, started from the console and watched in Chromium."""

import json
import shutil
import subprocess
import sys

import acquisition
import tomlkit
from playwright.sync_api import sync_playwright

from antrange.procedures.plan.file import plan_to_dict

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
DEADLINE_MS = 600_000


def watched_cut(points: int) -> tuple[float, int]:
    """The cut's time, and how often the page drew the growing pattern meanwhile."""
    with acquisition.simulators(realtime=True) as (devices, folder), sync_playwright() as driver:
        plan = acquisition.cut_plan(devices, True, points, 1, "stepped")
        (folder / "plan.toml").write_text(tomlkit.dumps(plan_to_dict(plan)), "utf-8")
        command = [sys.executable, "-m", "antrange.cli", "console", "--json", "--no-browser"]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as console:
            try:
                looks = _watch(driver, **json.loads(console.stdout.readline()))
            finally:
                console.terminate()
        return acquisition.cut_time_s(folder / "run-1"), looks


def _watch(driver, url: str, token: str) -> int:
    with driver.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE) as browser:
        page, looks = browser.new_page(viewport={"width": 1280, "height": 860}), []
        page.set_default_timeout(DEADLINE_MS)
        page.on("response", lambda reply: reply.url.endswith("/live") and reply.ok and looks.append(reply))
        page.goto(f"{url}/?token={token}#measure")
        page.get_by_role("button", name="Start").click()
        page.get_by_role("button", name="Done").click()
        page.locator("#growing .antrange-viewer").wait_for()
        page.wait_for_function(
            "/report|Complete/.test(document.getElementById('run-task').textContent)", polling=1000
        )
        return len(looks)
