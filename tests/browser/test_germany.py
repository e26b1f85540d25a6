"""Founding a community in Germany, in a real browser."""

import re

import pytest
from playwright.sync_api import expect

SAVING = re.compile(r"save €([\d,]+)")


def saving_eur(app):
    return float(SAVING.search(app.page.get_by_text(SAVING).first.inner_text())[1].replace(",", ""))


def test_founding_a_community_in_passau(app):
    main = app.open("start").enter("Place", "Passau").page.get_by_test_id("stMain")
    expect(main.get_by_text("starts on the rules of Germany")).to_be_visible()
    expect(main.get_by_text("§ 42c EnWG")).to_be_visible()
    app.enter("Network price, ct/kWh", 4.72).enter("Network base price, € a year", 98.55).click("Show what it brings")
    expect(main.get_by_text(SAVING).first).to_be_visible()
    expect(main.get_by_text("only stand in")).to_have_count(0)
    taxed_eur = saving_eur(app)

    app.open_page("money").click("Rates and sources", "tab")
    expect(main.get_by_text("full bill, Germany 2026").first).to_be_visible()
    expect(main.get_by_label("Network price, ct/kWh", exact=True).first).to_have_value("4.72")
    main.get_by_text("No electricity tax within 4.5 km").first.click()
    # Each shared kWh saved the spread, and the VAT on half of it. Now it saves the tax too.
    before_ct = (16 - 7.7) * (1 + 0.19 / 2)
    assert saving_eur(app.settle()) == pytest.approx(taxed_eur * (before_ct + 2.05 * 1.19) / before_ct, rel=0.02)

    app.open_page("allocation")
    main.get_by_text("What the law asks of this plan").click()
    expect(main.get_by_text("seems to lose the fixed feed-in tariff")).to_be_visible()
    assert not re.search(r"\b(EEG|EDA|GEA|BEG)\b", main.inner_text())
