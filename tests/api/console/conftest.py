"""A real browser on a real service."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.api.console.driver import Console
from tests.support.needs import unavailable

# Chromium would otherwise call home as it starts.
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PATIENCE_MS = 60_000


# Not for the session: Playwright holds the thread's event loop, which other tests may need.
@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or unavailable("Chromium is not installed")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program, args=FLAGS) as running:
        yield running


@pytest.fixture
def page(browser):
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        context.set_default_timeout(PATIENCE_MS)
        yield context.new_page()


@pytest.fixture
def console(page, sqlite_service):
    """Every journey also fails on a script error, a breach of the security policy or a request to another host."""
    driver = Console(page, sqlite_service)
    yield driver
    assert driver.faults == []
