"""One headless Chromium for all the tests of the report. It has no network."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from opened_report import OpenedReport

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        (pytest.fail if os.environ.get("DUCKFI_NEEDS_BROWSER") else pytest.skip)(
            "There is no chromium on the PATH"
        )
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium has no sandbox for root.
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET, chromium_sandbox=not is_root)


@pytest.fixture
def open_report(browser, tmp_path):
    """Opens a result's report. Afterwards, any error in the console and any request fails the test."""
    reports = []

    def open_report(result, *, width=1360, height=900, title=None, **settings):
        path = tmp_path / f"report{len(reports)}.html"
        result.to_html(path, title=title)
        page = browser.new_page(viewport={"width": width, "height": height}, offline=True, **settings)
        reports.append(OpenedReport(page, path))
        return reports[-1]

    yield open_report
    for report in reports:
        report.page.close()
    assert [trouble for report in reports for trouble in report.troubles] == []
