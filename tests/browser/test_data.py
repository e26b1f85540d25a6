from playwright.sync_api import expect

from tests.browser.driver import App, Server
from tests.data import pvgis_mock
from tests.data.eda_report import as_csv, eda_rows
from tests.data.layouts import AUTUMN, Truth


def test_an_uploaded_report_reaches_the_allocation(app):
    a, b = Truth(AUTUMN, seed=1), Truth(AUTUMN, seed=2)
    report = as_csv(eda_rows(AUTUMN, {1: a.use, 2: b.use}, {9: a.feed}))
    covered_kwh = (a.use + b.use).clip(max=a.feed).sum()
    page = app.open("data").page
    field = page.get_by_test_id("stMain").locator("input[type=file]")
    field.set_input_files({"name": "October.csv", "mimeType": "text/csv", "buffer": report})
    expect(page.get_by_text("equals the grid operator's")).to_contain_text(f"{covered_kwh:,.3f} kWh")
    app.click("Weather", role="tab").click("Import files", role="tab")  # the file keeps waiting
    page.locator(".st-key-data-import button").click()
    expect(page.get_by_text("Imported into “October”")).to_be_visible()
    app.click("See the allocation", role="link")
    expect(page.get_by_test_id("stMain")).to_contain_text(f"{covered_kwh:,.0f} kWh shared")


def test_weather_is_fetched_shown_and_used(browser, tmp_path, monkeypatch):
    with pvgis_mock.serving(monkeypatch) as asked, Server(tmp_path) as server:
        app = App(browser, server).open("data").click("Weather", role="tab")
        expect(app.page.get_by_text("Stand-in weather")).to_be_visible()
        assert asked == []
        app.click("Fetch from PVGIS").click("Use this weather")
        expect(app.page.get_by_text("Weather from PVGIS")).to_be_visible()
        assert len(asked) == 1
        app.context.close()
