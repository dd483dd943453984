"""Headless Chromium for the tests of maps and of the service's page."""

import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import pytest

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-domain-reliability",
    "--disable-sync",
    "--no-pings",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@dataclass
class Visit:
    """An open Playwright page, what it asked for beyond itself, and what went wrong in it."""

    page: object
    requests: list = field(default_factory=list)
    errors: list = field(default_factory=list)


@contextmanager
def chromium():
    """The Chromium on PATH, which can resolve no host. Skips the test if there is none."""
    executable = next(filter(None, map(shutil.which, _NAMES)), None)
    if executable is None:
        pytest.skip("needs chromium on PATH (Debian: apt-get install chromium)")
    api = pytest.importorskip("playwright.sync_api", reason="needs playwright")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def visit(browser, address, *, width=1280, height=800, **options):
    """Open a URL or a file in a page of its own."""
    url = address.resolve().as_uri() if isinstance(address, Path) else address
    page = browser.new_page(viewport={"width": width, "height": height}, **options)
    seen = Visit(page)

    def note_request(request):
        if request.url != url and not request.url.startswith(("data:", "blob:")):
            seen.requests.append(request.url)

    page.on("request", note_request)
    page.on("pageerror", lambda error: seen.errors.append(error.stack or str(error)))
    page.on("console", lambda line: line.type == "error" and seen.errors.append(line.text))
    try:
        page.goto(url)
        yield seen
    finally:
        page.close()
