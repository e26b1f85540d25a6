"""Three journeys from the first page to an answer, in German, with their actions counted."""

import io
import re
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from nearwatt.store.workspace import Workspace
from tests.browser.driver import App
from tests.data.eda_report import as_csv, eda_rows


class Journey:
    """Everything that the visitor does goes through `act`, and is counted: a click, a choice or a typed field."""

    def __init__(self, app):
        self.app, self.page, self.actions = app.open(), app.page, []
        self.main = self.page.get_by_test_id("stMain")

    def act(self, name, action):
        action()
        self.actions.append(name)
        self.app.settle(300)
        return self

    def click(self, name, role="button"):
        return self.act(name, self.main.get_by_role(role, name=name).first.click)

    def type(self, label, text):
        """Key by key, and without Enter: the next action leaves the field."""
        field = self.main.get_by_label(label, exact=True).and_(self.page.locator("input"))

        def action():
            field.click()
            field.select_text()
            field.press_sequentially(text)

        return self.act(label, action)

    def pick(self, member_id):
        return self.act(member_id, self.app.pin(member_id).click)

    def upload(self, name, content):
        """Two actions: the button, and the choice of the file."""
        with self.page.expect_file_chooser() as chooser:
            self.act("upload", self.main.get_by_test_id("stFileUploaderDropzone").locator("button").click)
        self.act(name, lambda: chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": content}))
        expect(self.main).to_contain_text(f"Gelesen: {name}")
        return self

    def download(self, key):
        with self.page.expect_download() as waiting:
            self.act(key, self.main.locator(f".st-key-{key} button").click)
        return Path(waiting.value.path()).read_bytes()

    def go(self, address):
        """By the sidebar, which a phone has to open and to close."""
        menu = self.page.get_by_test_id("stExpandSidebarButton")
        if is_phone := menu.is_visible():
            self.act("open the menu", menu.click)
        self.act(address, lambda: self.app.open_page(address))
        if is_phone and not menu.is_visible():
            self.act("close the menu", self.page.get_by_test_id("stSidebarCollapseButton").locator("button").click)
        return self

    def autosaved(self):
        """The scenario that the journey has made, as the server keeps it."""
        (visitor,) = (cookie["value"] for cookie in self.app.context.cookies() if cookie["name"] == "nearwatt_id")
        (folder,) = (self.app.server.folder / "data").rglob(visitor)
        (made,) = (scenario for scenario in Workspace(folder).scenarios().values() if scenario.town)
        return made

    def arrives_on(self, address):
        self.page.wait_for_url(lambda url: urlsplit(url).path == f"/{address}")
        self.app.settle()
        return self


@pytest.fixture
def journey(browser, server):
    logged = len(server.log.read_text())
    app = App(browser, server, locale="de-AT")
    yield Journey(app)
    app.context.close()
    assert "Traceback" not in server.log.read_text()[logged:]


def test_a_town_hall_a_school_and_twelve_houses_reach_the_councils_pdf(journey):
    journey.click("Gemeinschaft gründen").arrives_on("start").type("Ort", "Gleisdorf")
    journey.type("Lieferpreis, ct/kWh", "17,5").type("Einspeisepreis, ct/kWh", "5")
    expect(journey.main).to_contain_text("Gleisdorf liegt wohl im Netzbereich Steiermark")
    journey.type("Laufende Kosten, € pro Jahr", "300").type("Häuser", "12").click("Gemeindeamt").click("Schule")
    journey.click("Zeigen, was es bringt").arrives_on("")
    journey.pick("C1").click("Wärmepumpe").pick("C2").click("Elektroauto")
    journey.pick("C11").type("Verbrauch, kWh/Jahr", "30.000").type("PV, kWp", "40").click("Schließen")
    journey.click("Den Preis festlegen").arrives_on("price").click("Übernehmen")
    journey.go("").click("Zur Vorlage für den Gemeinderat").arrives_on("compare")
    pdf = journey.download("report-pdf")
    assert len(journey.actions) <= 25

    scenario = journey.autosaved()
    (community,) = scenario.communities
    assert (community.type, len(community.members), scenario.billing.area) == ("EEG-local", 14, "Steiermark")
    assert (scenario.prices.grid_ct, scenario.billing.fees.running_eur_per_year) == (17.5, 300)
    assert [load.kind for member in scenario.members for load in member.flexible_loads] == ["heat-pump", "car"]
    hall, school = (member for member in scenario.members if member.owner == "Gemeinde")
    assert (hall.demand.profile, school.demand.annual_kwh, school.generation.pv_kwp) == ("town-hall", 30_000, 40)
    assert scenario.billing.rule == "fixed"
    first_page = PdfReader(io.BytesIO(pdf)).pages[0].extract_text()
    assert "Gleisdorf" in first_page and "42.000" in first_page  # 2,000 EUR, and 1,000 for each kWp


def test_an_eda_report_reaches_a_quarters_amounts_due(journey):
    hour = np.arange(92 * 96) % 96 / 4
    sun_kwh = np.round(2 * np.sin(np.pi * (hour - 6) / 13).clip(0) * (hour < 19), 3)
    use_kwh = np.random.default_rng(0).integers(20, 200, (3, len(hour))) / 1000
    names = {1: "Huber", 2: "Gruber", 3: "Bauer", 9: "Schuldach"}
    report = as_csv(eda_rows("2026-07-01", dict(enumerate(use_kwh, 1)), {9: sun_kwh}, names=names))
    covered_kwh = (use_kwh * np.minimum(1, sun_kwh / use_kwh.sum(axis=0))).sum(axis=1)

    journey.click("Laufende Gemeinschaft laden").arrives_on("start").upload("Sommer.csv", report)
    journey.type("Ort", "Gleisdorf").type("Preis der Gemeinschaft, ct/kWh", "9,5").click("Offene Beträge zeigen")
    listed = journey.arrives_on("money").download("due-csv")
    assert len(journey.actions) <= 8
    table = pd.read_csv(io.BytesIO(listed), index_col="Mitglied", sep=";", decimal=",")
    assert set(zip(table["Erster Tag"], table["Letzter Tag"], strict=True)) == {("2026-07-01", "2026-09-30")}
    # Buyers pay the price and 20 % VAT. The private seller gets the price.
    expected_eur = [*(covered_kwh * 0.095 * 1.2), -covered_kwh.sum() * 0.095]
    assert list(table.loc[list(names.values()), "Offener Betrag, €"]) == pytest.approx(expected_eur, abs=0.011)


def test_a_meter_file_reaches_the_verdict_on_a_battery_and_a_spot_tariff(journey):
    starts = pd.date_range("2025-01-01", "2026-01-01", freq="15min", tz="Europe/Vienna", inclusive="left")
    use_kwh = np.random.default_rng(0).gamma(2, 0.04, len(starts)) * (1 + (starts.hour >= 17))
    rows = (f"{start};{kwh:.3f}".replace(";0.", ";0,").replace(";1.", ";1,") for start, kwh in zip(
        starts.strftime("%d.%m.%Y %H:%M"), use_kwh, strict=True))  # fmt: skip
    meter = "\n".join(["Zeit von;Netzbezug (kWh)", *rows]).encode()

    journey.click("Einen Haushalt prüfen").arrives_on("start").upload("Zähler.csv", meter)
    journey.type("Ort", "Gleisdorf").type("Lieferpreis, ct/kWh", "19").click("Zeigen, was sich lohnt")
    answer = journey.arrives_on("next").main.locator(".st-key-next-answer")
    # Evenings are dear, though the spot year's level is far below 19 ct. Without PV, a battery has nothing to store.
    expect(answer).to_contain_text(re.compile(r"Spottarif lohnt sich vielleicht.*hängt vom Preisniveau ab"))
    expect(answer).to_contain_text(re.compile(r"Speicher ohne PV lohnt sich nicht"))
    assert len(journey.actions) <= 8
