"""The host offers a scenario, and a resident opens it on a phone."""

from playwright.sync_api import expect

from tests.browser.driver import App

THROUGH_A_PROXY = {"extra_http_headers": {"X-Forwarded-For": "127.0.0.1"}}


def test_each_visitor_gets_a_copy_after_the_host_was_told_what_it_reveals(browser, server):
    host = App(browser, server, **THROUGH_A_PROXY).open()
    host.page.locator("[class*=st-key-storage]").get_by_role("slider").press("End")
    planned_eur = host.settle().figure("New equipment adds")
    dialog = host.click("Offer it to the room").page.get_by_role("dialog")
    expect(dialog).to_contain_text("names, places, consumption, contracts and bills of all 24 members")
    expect(dialog.locator("img")).to_have_count(0)
    dialog.get_by_role("button", name="Offer it").click()
    expect(dialog.locator("img")).to_be_visible()
    address = dialog.locator("code").inner_text().removeprefix(f"{server.url}/")

    guest = App(browser, server, 390, 800, **THROUGH_A_PROXY).open(address)
    assert guest.figure("New equipment adds") == planned_eur
    logo, title = (guest.page.locator(part).first.bounding_box() for part in ("[data-testid=stHeaderLogo]", "h1"))
    assert logo["y"] + logo["height"] <= title["y"]
    guest.page.locator("[class*=st-key-storage]").get_by_role("slider").press("Home")
    guest.settle()

    dialog.get_by_role("button", name="Withdraw the offer").click()
    expect(dialog.locator("img")).to_have_count(0)
    assert host.open().figure("New equipment adds") == planned_eur
    expect(guest.open(address).page.get_by_text("no longer valid")).to_be_visible()
    host.context.close()
    guest.context.close()


def test_a_private_server_says_how_to_let_the_room_in(app):
    expect(app.open().click("Offer it to the room").page.get_by_role("dialog")).to_contain_text("--host 0.0.0.0")


def test_outdated_figures_vanish_while_a_page_waits_for_its_turn(app):
    figure = app.open().page.locator(".st-key-main-figures [data-stale]").first
    slider = app.page.locator("[class*=st-key-storage]")
    for element in (figure, slider):
        element.evaluate("element => { element.dataset.stale = true; }")  # as Streamlit does when a run begins
    expect(figure).to_have_css("opacity", "0")
    expect(slider).to_have_css("opacity", "0.5")
