import psutil
from playwright.sync_api import expect

from tests.browser.driver import App


def test_the_server_listens_on_loopback_only(server):
    listening = [c.laddr.ip for c in psutil.Process(server.process.pid).net_connections() if c.status == "LISTEN"]
    assert listening == ["127.0.0.1"]


def test_on_a_shared_server_an_address_opens_nobody_elses_work(app, browser, server):
    app.open().click("Add a plant")
    assert "?w=" in app.page.url
    # The header is how a proxy in front of Nearwatt shows itself.
    guest = App(browser, server, extra_http_headers={"X-Forwarded-For": "127.0.0.2"})
    guest.open(app.page.url.removeprefix(f"{server.url}/"))
    expect(guest.page.locator(".pin")).to_have_count(24)
    assert "w=" not in guest.page.url
    guest.click("Add a consumer").open()
    expect(guest.pin("C17")).to_be_visible()
    guest.context.close()
