"""Headless Chromium, for the report and the workbench."""

import shutil
from contextlib import contextmanager

import pytest

OFFLINE = "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update"


@contextmanager
def chromium():
    """The system's, or else Playwright's own. Without either, the test is skipped."""
    api = pytest.importorskip("playwright.sync_api")
    system = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    with api.sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(
                executable_path=system, args=[*OFFLINE, "--disable-sync", "--disable-gpu"]
            )
        except api.Error as error:
            if system:
                raise
            pytest.skip(f"no Chromium: install it, or run `playwright install chromium` ({error.message[:60]})")
        yield browser
        browser.close()
