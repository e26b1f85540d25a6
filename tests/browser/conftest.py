import os
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import App, Server, launch_chromium

expect.set_options(timeout=40_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """All are long. On a busy machine a click can meet a redraw and get lost. The summary lists each second try."""
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent):
            item.add_marker(pytest.mark.long)
            item.add_marker(pytest.mark.flaky(reruns=1))


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        chromium = launch_chromium(playwright)
        if chromium is None:
            missing = "no Chromium found: install it, or name it in NEARWATT_CHROMIUM"
            (pytest.fail if os.environ.get("CI") else pytest.skip)(missing)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture(scope="session")
def context(browser):
    """Shared, so that Streamlit's scripts come from the cache. A visitor is known by its cookies."""
    return browser.new_context(viewport={"width": 1366, "height": 768}, locale="en-GB")


@pytest.fixture
def app(browser, server, context):
    """A new visitor. The test fails on a logged traceback, or an outside request other than for map tiles."""
    logged = len(server.log.read_text())
    visitor = App(browser, server, context=context)
    yield visitor
    for page in context.pages:
        page.close()
    context.clear_cookies()
    assert "Traceback" not in server.log.read_text()[logged:], server.log.read_text()[logged:]
    assert not [url for url in visitor.outside if "tile.openstreetmap.org" not in url]
