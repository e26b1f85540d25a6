import pytest

from engine.profiles import build_profiles
from engine.readers import import_readings, read_data
from engine.scenario import Scenario
from nearwatt.store.samples import load_sample
from tests.builders import scenario_from
from tests.data import days, pvgis_mock
from tests.data.eda_report import as_csv
from tests.data.layouts import LAYOUTS, SUMMER, Truth, as_bytes
from tests.data.test_appending import rows_of

HOUSE = Truth(SUMMER)
METER = as_bytes(LAYOUTS["no-header"][2](HOUSE))
EARLY = days.START.day <= 6
ONE = Scenario.parse({"name": "One", "members": [{"id": "M1", "demand": {"annual_kwh": 3000}}]})


def waiting(**files):
    return {"data-waiting": {name: (f"{name}.csv", data) for name, data in files.items()}}


def texts(app):
    return " ".join(
        item.value for kind in ("markdown", "info", "success", "warning", "error") for item in app.get(kind)
    )


def press(app, label):
    return next(button for button in app.button if button.label == label).click().run()


def test_a_correction_shows_in_the_preview_and_only_import_applies_it(open_page):
    app = open_page("data", ONE, state=waiting(M1=METER))
    assert "Which unit" in texts(app)
    app.selectbox(key="data-unit-M1").set_value("kW").run()
    assert "Which unit" not in texts(app)
    assert app.session_state["shown"] == ONE
    press(app, "Import")
    assert build_profiles(app.session_state["shown"]).demand_kwh.sum() == pytest.approx(HOUSE.use.sum() / 4)
    assert "Imported into" in texts(app)


def test_an_import_that_cannot_work_offers_no_button(open_page):
    app = open_page("data", ONE, state=waiting(distances=b"member,P1\nC1,50\n", letter=b"Dear\nSir"))
    assert "no member has that id" in texts(app)
    assert "No column of dates" in texts(app)
    assert "Import" not in [button.label for button in app.button]
    assert app.session_state["shown"] == ONE


@pytest.mark.parametrize("language", ["en", "de"])
def test_every_kind_of_file_has_a_preview(open_page, language):
    files = {
        "list": b"id,name,lat,lon,pv_kwp\nA,*x*,47.8,16.9,5\nB,,,,\n",
        "distances": b"member,A\nB,50\n",
        "totals": b"Monat;kWh\n2024-01;300\n2024-02;280\n",
        "weather": pvgis_mock.as_csv().encode(),
    }
    app = open_page("data", Scenario(members=()), language, waiting(**files))
    for name in files:
        app.selectbox(key="data-shown").set_value(name).run()
        assert f"{name}\\.csv" in texts(app)
        assert not app.error
    app.button(key="data-import").click().run()
    assert app.session_state["shown"].member_ids == ("A", "B", "totals")


def test_data_in_use_says_what_is_filled_in(open_page):
    scenario = scenario_from({"M1": {"demand": HOUSE.use}})
    state = {"data-section-en": "Data in use"}
    assert "nothing is filled in" in texts(open_page("data", scenario, state=state))
    whole_year = scenario.replace(site={"full_year": True})
    assert "The rest is estimated" in texts(open_page("data", whole_year, state=state))
    assert "No member uses a file" in texts(open_page("data", ONE, state=state))


def test_a_failed_check_comes_first_and_one_click_mends_it(open_page):
    in_wh = days.table("Zeit;Verbrauch kWh", days.USE * 1000).encode()
    app = open_page("data", ONE, state={"data-waiting": {"in-wh": ("M1.csv", in_wh)}})
    assert "a household uses" in app.warning[0].value
    assert "Import" not in [button.label for button in app.button]
    press(app, "Read the values as Wh")
    assert "a household uses" not in texts(app)
    press(app, "Undo these corrections")
    press(app, "Read the values as Wh")
    press(app, "Import")
    assert build_profiles(app.session_state["shown"]).demand_kwh.sum() == pytest.approx(days.USE.sum())


def test_a_short_file_does_not_shorten_the_year_of_simulated_members(open_page):
    app = open_page("data", ONE, state=waiting(new=days.table("Zeit;Verbrauch kWh", days.USE).encode()))
    assert "kWh filled in" in texts(app)
    press(app, "Import")
    assert build_profiles(app.session_state["shown"]).grid.is_full_year


def test_prices_are_shown_but_not_imported(open_page):
    app = open_page("data", ONE, state=waiting(spot=days.table("Zeit;Preis EUR/MWh", days.NOTHING + 80).encode()))
    assert "8.00 ct/kWh" in texts(app).replace("\\", "")
    assert "Import" not in [button.label for button in app.button]


def test_one_house_goes_to_the_chosen_member_or_else_joins_the_village(open_page):
    village = load_sample("village")
    files = waiting(stranger=days.table("Zeit;Verbrauch kWh", days.USE).encode())
    app = press(open_page("data", village, state=files), "Import")
    shown = app.session_state["shown"]
    assert shown.member("stranger").lat is not None
    assert any("stranger" in community.members for community in shown.communities)

    app = open_page("data", village, state=files)
    next(box for box in app.selectbox if box.label == "Whose data is it?").set_value(village.members[0].id).run()
    shown = press(app, "Import").session_state["shown"]
    assert (shown.member_ids, shown.members[0].measured) == (village.member_ids, True)


def test_a_question_shows_each_answers_year_and_a_click_or_a_bill_ends_it(open_page):
    files = {"asked": ("M1.csv", days.table("Zeit;Wert", days.USE * 4).encode())}
    app = open_page("data", ONE, state={"data-waiting": dict(files)})
    assert "kWh a year" in app.button(key="data-answer-1").label
    clicked = press(app.button(key="data-answer-1").click().run(), "Import")
    billed = open_page("data", ONE, state={"data-waiting": dict(files)})
    billed = press(billed.number_input(key="question-bought_kwh-asked").set_value(7000).run(), "Import")
    for page in (clicked, billed):
        assert build_profiles(page.session_state["shown"]).demand_kwh.sum() == pytest.approx(days.USE.sum())


def test_the_next_report_and_a_houses_next_file_are_appended(open_page):
    files = {
        "q2": (as_csv(rows_of(0)), as_csv(rows_of(1)), 4),
        "house": (*(days.table("Zeit;Bezug kWh", days.USE, rows=rows).encode() for rows in (EARLY, ~EARLY)), 10),
    }
    for name, (first, second, all_days) in files.items():
        running = import_readings([read_data(first, f"{name}.csv")]).scenario
        app = press(open_page("data", running, state=waiting(**{name: second})), "Import")
        assert build_profiles(app.session_state["shown"]).grid.days == all_days
