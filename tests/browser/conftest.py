import os

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driver import App, Server, launch_chromium

expect.set_options(timeout=60_000)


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


@pytest.fixture
def app(browser, server):
    """A new visitor. The test fails on a logged traceback, or an outside request other than for map tiles."""
    logged = len(server.log.read_text())
    visitor = App(browser, server)
    yield visitor
    visitor.context.close()
    assert "Traceback" not in server.log.read_text()[logged:], server.log.read_text()[logged:]
    assert not [url for url in visitor.outside if "tile.openstreetmap.org" not in url]
