from playwright.sync_api import expect


def switch(app, label):
    app.page.get_by_test_id("stCheckbox").filter(has_text=label, visible=True).locator("label").first.click()
    return app.settle()


def test_a_battery_on_a_spot_tariff_lowers_the_bill_once_it_works_for_it(app):
    app.open().pin("P1").click()
    before_eur = app.settle().figure("Cost in the community")
    with_battery_eur = app.enter("Battery, kWh", 10).figure("Cost in the community")

    app.open_page("money").click("Supplier prices", "tab").choose("For whom", "Hauptstraße 1 (P1)")
    on_spot_eur = switch(app, "Spot tariff").figure("Cost in the community")

    switch(app.open_page("operation"), "Charge from the grid")
    expect(app.page.get_by_text("a real controller saves")).to_be_visible()
    app.page.locator(".st-key-adopt-own-bill button").click()
    expect(app.page.locator(".st-key-adopt-own-bill button")).to_contain_text("In use")
    assert app.settle().figure("Cost in the community") == on_spot_eur  # the first card, for own use
    app.page.locator(".st-key-adopt-community button").click()
    app.settle().click("A day", "tab")
    expect(app.page.get_by_text("The month's peak")).to_be_visible()

    for_all_eur = app.open_page("").figure("Cost in the community")
    assert before_eur > with_battery_eur > on_spot_eur > for_all_eur + 50
