import http.client

import psutil
import pytest
from playwright.sync_api import expect
from streamlit import net_util
from streamlit.web.server.server_util import is_url_from_allowed_origins

from nearwatt.server.lifespan import keep_addresses_to_itself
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


@pytest.mark.parametrize(("host", "status"), [(None, 101), ("a.example", 403)])
def test_only_this_computers_names_are_served(server, host, status):
    own = f"127.0.0.1:{server.port}"
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=30)
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    names = {"Host": host or own, "Origin": f"http://{host or own}", "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg=="}
    connection.request("GET", "/_stcore/stream", headers=upgrade | names)
    assert connection.getresponse().status == status
    connection.close()


def test_a_page_of_another_origin_makes_streamlit_ask_nobody(monkeypatch):
    asked = []
    for name in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, name, lambda name=name: asked.append(name))
    assert not is_url_from_allowed_origins("http://a.example") and asked
    asked.clear()
    keep_addresses_to_itself()
    assert not is_url_from_allowed_origins("http://a.example") and not asked
