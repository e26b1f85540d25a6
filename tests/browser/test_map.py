"""The map with a mouse, a keyboard and a finger."""

import pytest
from playwright.sync_api import expect

from tests.browser.driver import App

CARD = ".st-key-member-card"


def test_a_click_that_closes_a_popover_or_a_list_adds_nobody(app):
    pins = app.open().page.locator(".pin")
    buttons = app.page.locator(".leaflet-control-zoom").bounding_box()
    west_px = min(pins.evaluate_all("pins => pins.map(pin => pin.getBoundingClientRect().left)"))
    assert west_px > buttons["x"] + buttons["width"]

    app.click("Neighbourhood").page.mouse.click(*app.on_map(0.15, 0.85))
    expect(app.page.get_by_test_id("stPopoverBody")).to_be_hidden()
    app.page.get_by_test_id("stSidebar").get_by_role("combobox").first.click()
    app.page.get_by_role("listbox").wait_for()
    app.page.mouse.click(*app.on_map(0.15, 0.85))
    assert app.settle().page.locator(".pin").count() == 24
    app.page.mouse.click(*app.on_map(0.15, 0.85))
    expect(pins).to_have_count(25)


def test_pins_are_opened_moved_and_deleted_from_the_keyboard(app):
    page = app.open().page
    page.locator(".map").focus()
    for key in ("Tab", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("button", name="Hauptstraße 2 (C1)")).to_be_focused()
    expect(page.locator(CARD)).to_contain_text("Consumer C1")
    x, y = app.settle().centre_of("C1")
    for _ in range(3):
        page.keyboard.press("Shift+ArrowDown")
    assert app.settle().centre_of("C1") == pytest.approx((x, y + 24), abs=2)
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Delete")
    expect(page.locator(".pin")).to_have_count(23)
    expect(app.pin("C1")).to_be_visible()


def test_on_a_phone_the_card_of_a_tapped_house_comes_into_view(browser, server):
    """The map reaches below the screen, and must stay where it is during the tap."""
    app = App(browser, server, 390, 780, has_touch=True, is_mobile=True).open()
    app.page.mouse.click(*app.centre_of("P5"), delay=100)
    expect(app.page.locator(CARD)).to_contain_text("Prosumer P5")
    app.settle().pin("G2").tap()
    expect(app.page.locator(CARD)).to_contain_text("Plant G2")
    expect(app.page.locator(".st-key-results-own")).to_be_in_viewport(ratio=1)
    expect(app.page.locator(CARD).get_by_label("PV, kWp", exact=True)).to_be_in_viewport()
    app.click("Close").click("Found a community")
    expect(app.page.get_by_role("heading", name="Start your own")).to_be_in_viewport()
    app.context.close()
