"""A real browser, for the pages that oedpm writes. It opens local files only."""

import shutil

import pytest

_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def _chromium():
    """Not for the whole session: Playwright keeps an event loop running, which other tests may not expect."""
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("needs Chromium or Chrome on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=program, args=_OFFLINE)
        yield chromium
        chromium.close()


@pytest.fixture
def browser(_chromium):
    """A Playwright page of 1,300 by 900 px, with storage of its own. A script error in it fails the test."""
    context = _chromium.new_context(viewport={"width": 1300, "height": 900}, offline=True)
    errors = []
    context.on("weberror", lambda error: errors.append(error.error))
    yield context.new_page()
    context.close()
    assert not errors
