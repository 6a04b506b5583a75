"""Chromium, driven by Playwright, with every request to another site refused and recorded."""

import os
import re
import shutil

import nbformat
import pytest
from playwright.sync_api import sync_playwright

SKIP_PREDICTIONS = """addEventListener("DOMContentLoaded", () => {
  for (const button of document.querySelectorAll(".hiker-skip")) button.click();
})"""
# Playwright's own selectors visit every node in search of shadow roots, and a chapter has 50,000.
# One that begins `native=` goes straight to the browser.
NATIVE = """({
  query: (root, selector) => root.querySelector(selector),
  queryAll: (root, selector) => [...root.querySelectorAll(selector)],
})"""


@pytest.fixture(scope="session")
def browser():
    # The shell is the same engine with no windows to build, which makes it quicker.
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        stop = pytest.fail if os.environ.get("HIKER_REQUIRE_BROWSER") else pytest.skip
        stop("No Chromium on PATH. On Debian: sudo apt install chromium-headless-shell")
    with sync_playwright() as playwright:
        playwright.selectors.register("native", NATIVE)
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def chapter(sample_source):
    """What the sample chapter defines."""
    names = {}
    notebook = nbformat.read(sample_source / "book" / "06-walks.ipynb", as_version=4)
    for cell in notebook.cells:
        if cell.cell_type == "code" and "sympy" not in cell.source:
            exec(re.split(r"\n(?:explore|show)\(", cell.source)[0], names)
    return names


@pytest.fixture
def count_figures():
    """Count the figures that a page's source asks for."""

    def count(source):
        cells = nbformat.read(source, as_version=4).cells if source.suffix == ".ipynb" else []
        code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
        return len(re.findall(r"^(?: +return )?(?:explore|show)\(", code, re.M))

    return count


def visiting(browser):
    """Open a page of a site. A script error or a request that leaves the site fails the test.

    The page's list `faults` holds them, for a test that expects some to clear. Every prediction is
    skipped, so that its figure shows, unless `veiled` is true.
    """
    pages = []

    def open_page(site, name, *, width=1280, height=900, veiled=False, **options):
        page = browser.new_context(
            viewport={"width": width, "height": height}, reduced_motion="reduce", **options
        ).new_page()
        page.faults = []
        pages.append(page)

        def refuse(route):
            page.faults.append(f"request to {route.request.url}")
            route.abort()

        page.route(lambda url: not url.startswith((site, "data:", "blob:")), refuse)
        page.on("pageerror", lambda error: page.faults.append(str(error)))
        if site.startswith("file:"):
            page.on("console", lambda line: line.type == "error" and page.faults.append(line.text))
        if not veiled:
            page.add_init_script(SKIP_PREDICTIONS)
        page.goto(f"{site}/{name}")
        return page

    yield open_page
    for page in pages:
        page.context.close()
    assert not [fault for page in pages for fault in page.faults]


visit = pytest.fixture(visiting, name="visit")
visit_for_module = pytest.fixture(visiting, name="visit_for_module", scope="module")
