"""Headless Chromium with WebGL 2. A test module imports both fixtures, and asks for `page`."""

import os
import shutil

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome")
# WebGL runs in software, so that it needs no GPU and draws the same everywhere.
FLAGS = ("--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-dev-shm-usage")
# All else is quicker on the processor than on an emulated GPU.
FLAGS += ("--disable-accelerated-2d-canvas", "--disable-gpu-compositing")


def find_chromium():
    """The program that TEXSYNX_CHROMIUM names, or the system's, or None."""
    named = os.environ.get("TEXSYNX_CHROMIUM")
    return next(filter(None, map(shutil.which, [named] if named else NAMES)), None)


# Playwright keeps an event loop running in this thread, so it must end with the module.
@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="needs `pip install playwright`")
    if (program := find_chromium()) is None:
        pytest.skip("needs Chromium: `apt-get install chromium`, or set TEXSYNX_CHROMIUM")
    with api.sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=program, args=FLAGS)
        yield launched
        launched.close()


@pytest.fixture
def page(browser):
    """A blank page with cookies and storage of its own. An uncaught script error fails the test."""
    opened, errors = browser.new_page(), []
    opened.on("pageerror", lambda error: errors.append(str(error)))
    yield opened
    opened.close()
    assert errors == []
