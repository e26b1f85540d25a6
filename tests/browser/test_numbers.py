"""Number fields and cells read numbers as the page's language writes them, in a browser of either language."""

import pytest

from nearwatt.store.autosave import Autosave
from tests.browser.driver import App

TYPED = {
    "de": {"30.000": 30_000, "1.234,5": 1234.5, "1.234.567": 1_234_567, "17,125": 17.125, "17.5": 17.5, "0.583": 0.583},
    "en": {"30,000": 30_000, "1,234.5": 1234.5, "17.125": 17.125, "17,5": 17.5},
}


def saved_demand_kwh(app, member_id):
    visitor = next(cookie["value"] for cookie in app.context.cookies() if cookie["name"] == "nearwatt_id")
    saves = Autosave(app.server.folder / "data" / "visitors" / visitor)
    return saves.load(next(iter(saves.stamps()))).member(member_id).demand.annual_kwh


@pytest.mark.parametrize(("language", "locale"), [("de", "en-GB"), ("en", "de-AT")])
def test_fields_and_cells(browser, server, language, locale):
    app = App(browser, server, locale=locale).open(f"?lang={language}")
    app.pin("C1").dispatch_event("click")
    for number, (text, expected) in enumerate(TYPED[language].items()):
        field = app.settle(200).page.locator("[class*=st-key-member-annual_kwh] input")
        field.select_text()
        field.press_sequentially(text)
        field.press("Tab" if number % 2 else "Enter")
        assert saved_demand_kwh(app.settle(200), "C1") == expected, text

    table = app.page.locator("[class*=st-key-member-table]")
    for text, expected in list(TYPED[language].items())[:2]:
        table.locator("canvas").first.focus()
        for key in ("Control+Home", *["ArrowRight"] * 5, "Enter"):  # P1's demand
            app.page.keyboard.press(key, delay=80)
        editor = app.page.locator("#portal input")
        editor.select_text()
        editor.press_sequentially(text)
        editor.press("Enter")
        assert saved_demand_kwh(app.settle(), "P1") == expected, text
    app.context.close()
