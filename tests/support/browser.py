"""Headless Chromium, with every script error and refused request kept."""

import shutil
from contextlib import contextmanager

import pytest

_FLAGS = ["--disable-background-networking", "--disable-component-update", "--enable-unsafe-swiftshader"]


@contextmanager
def chromium():
    playwright = pytest.importorskip("playwright.sync_api")
    if not shutil.which("chromium"):
        pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"), args=_FLAGS)


@contextmanager
def opened(browser, path, width=1280, **options):
    """The page of a file, which must give no error and ask for nothing else."""
    page, faults = browser.new_page(viewport={"width": width, "height": 900}, **options), []
    page.set_default_timeout(120_000)
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on(
        "request", lambda asked: asked.url.startswith(("data:", path.as_uri())) or faults.append(asked.url)
    )
    page.goto(path.as_uri())
    yield page
    page.close()
    assert faults == []
