import pandas as pd
from playwright.sync_api import expect


def test_the_recommended_price_covers_the_running_costs(app):
    app.open("price").enter("Running costs, € a year", 600)
    expect(app.page.get_by_text("The community is short of €600")).to_be_visible()
    app.click("Apply")
    expect(app.page.get_by_text("The community covers its costs")).to_be_visible()
    expect(app.page.get_by_label("Buyers pay, ct/kWh")).not_to_have_value("12.20")


def test_the_list_fills_by_itself_and_a_newcomer_joins_from_a_meter_file(app, tmp_path):
    times = pd.date_range("2026-01-01", periods=35040, freq="15min", tz="Europe/Vienna")
    (tmp_path / "Dairy.csv").write_text("\n".join(["time,Consumption kWh", *(f"{t.isoformat()},0.5" for t in times)]))
    app.open("next")
    measures = app.page.locator(".st-key-results-next-list")
    expect(measures).to_contain_text("of PV for Bäckerei")
    app.page.get_by_test_id("stMain").locator("input[type=file]").set_input_files(tmp_path / "Dairy.csv")
    expect(measures).to_contain_text("New member: Dairy")
    measures.locator("[class*=st-key-next-apply-meter] button").click()
    expect(app.page.get_by_text("Applied: New member: Dairy")).to_be_visible()
    expect(measures).not_to_contain_text("New member: Dairy")
