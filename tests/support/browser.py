"""Opens a report in headless Chromium, and notes what it logs and fetches."""

import shutil
from contextlib import contextmanager

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]

needs_browser = pytest.mark.skipif(not CHROMIUM, reason="no Chromium on the PATH")


@contextmanager
def opened(path, folder=None):
    """The page. On leaving, it must have logged no error and asked for nothing but itself, or
    for other pages of `folder`."""
    from playwright.sync_api import sync_playwright

    url, problems = path.absolute().as_uri(), []
    own = (folder.as_uri() if folder else url, "data:", "blob:")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET)
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", problems.append)
        page.on("dialog", problems.append)
        page.on("request", lambda r: r.url.startswith(own) or problems.append(r.url))
        page.goto(url)
        yield page
        browser.close()
    assert problems == []
