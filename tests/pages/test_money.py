from datetime import date

import pytest

from engine.evaluation.pipeline import evaluate
from engine.scenario import Scenario
from nearwatt.text.i18n import eur, speaking, t
from tests.builders import scenario_from
from tests.money.samples import BURGENLAND, shared

TABS = ("One bill", "Everyone's bills", "Supplier prices", "Rates and sources")
NOWHERE = {"lat": None, "lon": None}
YEAR = shared(
    {"C": {"demand": [1, 10] * 365}, "G": {"generation": [20, 0] * 365}},
    billing=BURGENLAND, start="2026-01-01T00:00+01:00", step_minutes=720,
)  # fmt: skip
AWKWARD = {
    "one consumer": scenario_from({"C": {"demand": [1, 2]}}),
    "measured, off the map": shared(
        {"P": {"demand": [1, 2], "generation": [3, 1], "measured": True} | NOWHERE, "C": {"demand": [1, 1]} | NOWHERE},
        billing=BURGENLAND,
    ),
    "shared battery": scenario_from(
        {
            "*G*": {"generation": [5, 0]},
            "C": {"demand": [1, 2]},
            "B": {"battery": {"capacity_kwh": 5, "power_kw": 9, "shared": True}},
        },
        billing={"preset": "custom", "rule": "fixed"},
    ),
}


@pytest.fixture
def open_tab(open_page):
    def open_(tab, scenario, language="en"):
        with speaking(language):
            key, label = f"money-section-{language}", t(tab)
        app = open_page("money", scenario, language, {key: label})

        def run():
            app.session_state[key] = label  # AppTest does not send the open tab back
            return app.run()

        return app, run

    return open_


def figures(app):
    return {metric.label: metric.value for metric in app.metric}


def test_the_village_opens_on_its_full_bill(open_page):
    app = open_page("money")
    village = app.session_state["shown"]
    assert figures(app)["Saving by sharing"] == eur(evaluate(village, settled=True).saving_eur)
    assert any("Austria 2027, grid area Burgenland" in caption.value for caption in app.caption)


@pytest.mark.long
@pytest.mark.parametrize("name", AWKWARD)
def test_every_tab_copes_with(open_tab, name):
    for tab in TABS:
        app, _ = open_tab(tab, AWKWARD[name], "de")
        assert "Ersparnis durch Teilen" in figures(app), tab
        assert not app.error, tab


@pytest.mark.parametrize("name", AWKWARD)
def test_amounts_due_cope_with(open_tab, name):
    app, _ = open_tab("Amounts due", AWKWARD[name], "de")
    assert not app.error and (app.dataframe or "Haushalt allein" in app.info[0].value)


def test_amounts_due_open_on_the_last_quarter_and_take_any_days(open_tab):
    # C takes 1 kWh a day from G at 10 ct and 20 % VAT.
    app, run = open_tab("Amounts due", YEAR)
    assert app.dataframe[0].value["Owes, €"][0] == pytest.approx(92 * 0.12)
    next(box for box in app.selectbox if box.label == "Period").set_value("other")
    run().date_input[0].set_value(date(2026, 12, 22))
    assert run().dataframe[0].value["Gets, €"][1] == pytest.approx(1.00)
    app.date_input[1].set_value(date(2026, 12, 1))
    assert "before it starts" in run().error[0].value


def test_without_members_the_page_points_to_the_map(open_page):
    assert "no members" in open_page("money", Scenario(members=())).info[0].value


def test_a_basis_that_cannot_be_billed_can_be_changed_back(open_page):
    app = open_page("money", scenario_from({"C": {"demand": [1]}}, billing={"basis": "allocation"}))
    assert "has no community" in app.error[0].value
    app.selectbox("money-basis").select("market").run()
    assert not app.error


def test_an_impossible_rate_is_named_and_springs_back(open_tab):
    app, run = open_tab("Rates and sources", YEAR)
    app.number_input("money-rates.vat_percent").set_value(150.0)
    run()
    assert "is too large" in app.error[0].value
    assert "VAT" in app.error[0].value
    assert app.number_input("money-rates.vat_percent").value == 20
