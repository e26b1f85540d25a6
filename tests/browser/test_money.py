import pandas as pd
import pytest
from playwright.sync_api import expect

from engine.evaluation.pipeline import evaluate
from nearwatt.store.samples import load_sample


def test_the_bill_follows_the_grid_area_and_survives_a_reload(app):
    village = load_sample("village")
    wien = evaluate(village.replace(billing=village.billing.replace(area="Wien")), settled=True).bills
    app.open("money")
    burgenland_eur = app.figure("Cost in the community")

    app.page.get_by_text("Charges, grid area and the members' price").click()
    app.settle().choose("Grid area", "Wien")
    expect(app.page.get_by_text("grid area Wien")).to_be_visible()
    assert app.figure("Cost in the community") == pytest.approx(wien.members["in_community_eur"].sum(), abs=0.5)
    assert app.figure("Cost in the community") != burgenland_eur
    expect(app.page.get_by_text("The bill goes from")).to_contain_text(
        f"{wien.members['in_community_eur'].iloc[0]:,.2f}"
    )

    app.page.reload()
    expect(app.page.get_by_text("grid area Wien")).to_be_visible()
    app.click("Everyone's bills", "tab")
    with app.page.expect_download() as download:
        app.click("Download all bills")
    lines = pd.read_csv(download.value.path()).query("situation == 'in_community'")
    assert lines.filter(like="_eur").sum().to_dict() == pytest.approx(
        wien.lines()["in_community_eur"].to_dict(), abs=0.02
    )


def test_a_spot_price_file_changes_the_bills(app, tmp_path):
    rows = (
        f"2026-06-{1 + hour // 24:02}T{hour % 24:02}:00+02:00;{'-20,5' if hour % 2 else '60,5'}" for hour in range(720)
    )
    (tmp_path / "spot.csv").write_text("\n".join(["Zeit;Preis EUR/MWh", *rows]))
    app.open("money")
    flat_eur = app.figure("Cost in the community")
    app.click("Supplier prices", "tab")
    app.page.get_by_text("Use real prices from a file").click()
    app.page.locator(".st-key-money-spot-file input").set_input_files(tmp_path / "spot.csv")
    expect(app.page.get_by_text("on average 2.00 ct/kWh, from -2.05 to 6.05")).to_be_visible()
    app.click("Use these prices")
    expect(app.page.get_by_text("own or spot prices")).to_be_visible()
    assert app.figure("Cost in the community") < flat_eur / 1.5


def test_a_phone_shows_the_saving_column_and_hands_out_the_amounts_due(app):
    app.page.set_viewport_size({"width": 390, "height": 844})
    saving = app.open("money").page.locator(".bill tbody tr").last.locator("td").last
    expect(app.page.get_by_text("The bill goes from")).to_contain_text(f"Sharing saves €{saving.inner_text()}")
    box = saving.bounding_box()
    assert box["x"] + box["width"] <= 390

    app.click("Amounts due", "tab").choose("Period", "Feb 2027")
    with app.page.expect_download() as download:
        app.click("List (CSV)")
    listed = pd.read_csv(download.value.path())
    assert (len(listed), *listed[["First day", "Last day"]].iloc[0]) == (24, "2027-02-01", "2027-02-28")
    owed_eur = listed["Amount due, €"].clip(lower=0).sum()
    expect(app.page.get_by_text("members owe the community")).to_contain_text(f"€{owed_eur:,.2f}")
