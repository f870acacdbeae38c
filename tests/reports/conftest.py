import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium. Without it a test skips, or fails under CI."""
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("There is no chromium on PATH.")
    with sync_playwright() as playwright:
        yield (launched := playwright.chromium.launch(executable_path=path, args=QUIET))
        launched.close()


@pytest.fixture
def tab(browser):
    """A page that notes every request, script error and dialog. Nothing but files and loopback is let through."""
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    page.requested, page.trouble = [], []
    page.on("request", lambda request: page.requested.append(request.url))
    page.on("pageerror", lambda error: page.trouble.append(error))
    page.on("dialog", lambda dialog: (page.trouble.append(dialog.message), dialog.dismiss()))
    page.route(
        lambda url: url.startswith("http") and not url.startswith("http://127.0.0.1:"), lambda route: route.abort()
    )
    yield page
    page.close()
