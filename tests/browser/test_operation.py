from playwright.sync_api import expect


def test_a_shared_battery_and_flexible_hot_water_raise_self_sufficiency(app):
    app.open("trading").click("Realistic operation", role="tab")
    before = app.figure("Self-sufficiency")
    app.click("Shared battery", role="radio")
    app.page.get_by_test_id("stCheckbox").filter(has_text="Shared battery").locator("label").first.click()
    expect(app.page.get_by_text("Shared storage supplies")).to_be_visible()
    assert app.settle().figure("Self-sufficiency") > before
    app.click("Undo").click("Flexible loads", role="radio")
    app.page.locator(".st-key-operation-hot-water").get_by_role("radio", name="Flexible").click()
    expect(app.page.get_by_text("lowers the bills by")).to_be_visible()
    assert app.settle().figure("Self-sufficiency") > before
