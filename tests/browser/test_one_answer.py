"""The total, and one member's figure, are the same on every page, in the PDF and in the workbook."""

import io
import json
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pypdf import PdfReader

from engine.scenario import load_scenario, save_scenario
from nearwatt.store.paths import SAMPLE_DATA
from nearwatt.store.samples import load_sample

TOTAL = re.compile(r"By sharing, the \d+ members save €([\d,.]+)")
OWN = re.compile(r"Sharing saves €([\d,]+\.\d\d)")


def amount(pattern, text):
    return float(pattern.search(" ".join(text.split()))[1].replace(",", ""))


def shown(app, pattern):
    return amount(pattern, app.page.get_by_test_id("stMain").inner_text())


def download(app, label):
    with app.page.expect_download() as waiting:
        app.page.get_by_role("button", name=label).click()
    return Path(waiting.value.path()).read_bytes()


def upload_scenario(app, path):
    app.open().click("Manage scenarios")
    app.page.get_by_test_id("stPopoverBody").locator("input[type=file]").set_input_files(path)
    return app.settle(1500)


def assert_one_answer(app, nearwatt, tmp_path, member_id):
    """Against `nearwatt bill` on the scenario as the app saves it."""
    app.click("Manage scenarios")
    (tmp_path / "shown.zip").write_bytes(download(app, "Download as one file"))
    app.page.keyboard.press("Escape")
    billed = json.loads(nearwatt("bill", tmp_path / "shown.zip", "--json")[1])
    total_eur, own_eur = (each["sharing_saving_eur"] for each in (billed, billed["settled"]["members"][member_id]))
    total = round(total_eur, 2 if total_eur < 100 else 0)
    assert own_eur > 0.01

    app.open_page("")
    app.pin(member_id).dispatch_event("click")
    assert (shown(app.settle(), TOTAL), shown(app, OWN)) == (total, round(own_eur, 2))
    assert shown(app.open_page("trading"), TOTAL) == total
    assert shown(app.open_page("allocation"), TOTAL) == total
    assert (shown(app.open_page("money"), TOTAL), shown(app, OWN)) == (total, round(own_eur, 2))
    assert shown(app.open_page("compare").click("Reports", "tab"), TOTAL) == total

    pages = [page.extract_text() for page in PdfReader(io.BytesIO(download(app, "Download the report"))).pages]
    assert amount(TOTAL, pages[0]) == total
    (own_page,) = PdfReader(io.BytesIO(download(app, "Download this page"))).pages
    assert f"€{own_eur:,.2f}" in own_page.extract_text()
    rows = list(openpyxl.load_workbook(io.BytesIO(download(app, "Download the workbook")))["Members"].values)
    head = next(row for row in rows if "Saving by sharing, €" in row)
    savings_eur = {row[0]: row[head.index("Saving by sharing, €")] for row in rows[rows.index(head) + 1 :]}
    assert (sum(savings_eur.values()), savings_eur[member_id]) == pytest.approx((total_eur, own_eur))
    return billed


def test_the_main_job_on_the_village(app, nearwatt, tmp_path):
    """Add a house, import its meter, move spread and storage, switch the algorithm, and read one answer."""
    settled = json.loads(nearwatt("bill", "village", "--json")[1])["settled"]
    assert shown(app.open(), TOTAL) == round(settled["net_saving_eur"])
    app.page.mouse.click(*app.on_map(0.85, 0.8))
    app.settle()
    energy_kwh = np.random.default_rng(0).gamma(2, 0.05, 96 * 3)
    rows = [f"{n // 96 + 4:02}.03.2024 {n // 4 % 24:02}:{n % 4 * 15:02};{kwh:.3f}" for n, kwh in enumerate(energy_kwh)]
    (tmp_path / "Zähler.csv").write_text("\n".join(["Zeit von;Netzbezug (kWh)", *rows]).replace(";0.", ";0,"))
    app.open_page("data").page.get_by_test_id("stMain").locator("input[type=file]").first.set_input_files(
        tmp_path / "Zähler.csv"
    )
    app.settle(1500).page.locator(".st-key-data-import button").click()
    app.settle().open_page("")
    app.page.locator("[class*=st-key-spread]").get_by_role("slider").press("ArrowRight")
    app.settle().pin("P1").dispatch_event("click")
    storage = app.settle().page.locator("[class*=st-key-storage]").get_by_role("slider")
    for _ in range(3):  # quickly, while the card shows a battery that these edits change
        storage.press("ArrowRight")
    app.settle().open_page("allocation").page.locator(".st-key-adopt-hierarchy button").click()
    billed = assert_one_answer(app.settle(), nearwatt, tmp_path, "C17")

    scenario = load_scenario(tmp_path / "shown.zip")
    assert (billed["days"], scenario.allocation.algorithm) == (365, "hierarchy")
    assert 8.15 < scenario.prices.feed_in_ct < 8.35  # a step of the slider from the village's
    assert scenario.member("C17").measured
    assert billed["plan_cost_eur"] == 6 * (1000 + 3 * 450)
    assert billed["equipment_gain_eur"] > 0


def test_an_imported_eda_report(app, nearwatt, tmp_path):
    assert nearwatt("import", SAMPLE_DATA / "eda-report-synthetic.csv", "--out", tmp_path / "eda.zip")[0] == 0
    upload_scenario(app, tmp_path / "eda.zip")
    assert shown(app, TOTAL) > 0
    app.click("Place them, to drag them later")
    assert_one_answer(app, nearwatt, tmp_path, load_scenario(tmp_path / "eda.zip").member_ids[0])


def test_a_distance_market(app, nearwatt, tmp_path):
    village = load_sample("village")
    save_scenario(village.replace(name="Market", communities=(), allocation={}), tmp_path / "market.zip")
    upload_scenario(app, tmp_path / "market.zip")
    assert assert_one_answer(app, nearwatt, tmp_path, "P1")["basis"] == "market"
