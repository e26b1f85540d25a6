"""The pages “At what price?” and “What next?”."""

import time
from datetime import date

import pytest

from engine.advice.price import with_prices
from engine.evaluation.dues import amounts_due
from nearwatt.text.i18n import speaking, t
from tests.builders import scenario_from
from tests.money.samples import with_billing
from tests.money.test_parties import town_and_neighbours
from tests.pages.test_money import AWKWARD, YEAR

TABS = {
    "price": ("The price", "Other ways to price", "Fees and CO₂"),
    "next": ("Costs and loan", "Is it worth it?", "Who pays"),
}
HOUSE = scenario_from(
    {"**H**": {"demand": [0, 7.2] * 365, "generation": [8, 0] * 365, "measured": True}},
    "2026-01-01T00:00+01:00", 720, prices={"grid_ct": 30, "feed_in_ct": 5},
)  # fmt: skip


@pytest.fixture
def open_tab(open_page):
    def open_(page, tab, scenario, language="en"):
        with speaking(language):
            key, label = f"{page}-section-{language}", t(tab)
        app = open_page(page, scenario, language, {key: label})

        def run():
            """Until no progress bar is left."""
            deadline = time.monotonic() + 90
            while True:
                app.session_state[key] = label  # AppTest does not send the open tab back
                if not app.run().get("progress") or time.monotonic() > deadline:
                    return app
                time.sleep(0.5)

        return app, run

    return open_


def words(app):
    return " ".join(part.value for kind in ("markdown", "caption", "success", "warning") for part in app.main.get(kind))


def plain_words(app):
    return words(app).replace("\\", "")


def press(app, label):
    next(button for button in app.main.button if button.label == label).click()


@pytest.mark.long
@pytest.mark.parametrize("name", AWKWARD)
def test_every_tab_copes_with(open_tab, name):
    for page, tabs in TABS.items():
        for tab in tabs:
            assert not open_tab(page, tab, AWKWARD[name], "de")[0].error, tab


def test_the_recommended_prices_are_applied_with_one_click(open_tab):
    app, run = open_tab("price", "The price", with_billing(YEAR, fees={"running_eur_per_year": 7.3}))
    assert "buyers pay **11.00 ct/kWh**, and sellers get **9.00 ct/kWh**" in words(app)  # 365 kWh are shared
    assert "is short of" in words(app) and "Shapley" not in words(app)
    app.button("price-apply").click()
    run()
    assert "covers its costs and keeps" in words(app) and app.button("price-apply").disabled
    assert [field.value for field in app.number_input[:2]] == [11, 9]


def test_a_price_that_is_entered_names_who_loses_and_takes_the_other_along(open_tab):
    app, run = open_tab("price", "The price", YEAR)
    app.number_input("price-buy").set_value(3.0)
    run()
    assert app.session_state["shown"].billing == with_prices(YEAR, 3, 3).billing
    assert "Worse off than alone: G" in words(app)


def test_a_fee_reaches_the_account(open_tab):
    app, run = open_tab("price", "Fees and CO₂", YEAR)
    app.number_input("money-fees.membership_eur_per_year").set_value(25.0)
    assert "50" in run().success[0].value


def test_a_household_gets_its_answer_without_a_click_and_can_apply_it(open_tab):
    app, run = open_tab("next", "The measures", HOUSE)
    run()
    assert "A battery **pays**" in words(app) and "A spot tariff **" in words(app)
    assert "**H**" not in words(app)
    app.number_input("money-investment.loan_percent").set_value(100.0)
    assert "Own money: €0." in words(run())
    app.button("next-apply-battery/**H**/").click().run()
    assert app.session_state["shown"].members[0].battery.capacity_kwh == 8


def test_a_cheaper_battery_changes_the_verdict_without_a_new_run(open_tab):
    app, run = open_tab("next", "Is it worth it?", YEAR)
    app.radio("money-equipment").set_value("battery")
    press(run(), "Try the sizes")
    assert "never pays back" in run().warning[0].value
    app.number_input("money-investment.battery.eur_per_unit").set_value(50.0)
    assert "It is worth it" in run().success[0].value
    assert app.metric[0].value.replace("\xa0", " ") in app.success[0].value


def test_sizing_over_a_short_period_asks_for_a_full_year(open_tab):
    app, _ = open_tab("next", "Is it worth it?", AWKWARD["one consumer"])
    assert any("full year" in info.value for info in app.info)


def test_the_municipality_reads_its_own_account(open_tab):
    app, run = open_tab("next", "Who pays", town_and_neighbours(owner="Town"))
    assert "Town pays €4,000, which brings it €561 a year, before €50 for running it" in plain_words(app)
    assert "The money is back in 9.1 years" in words(app)
    assert "After year 20, the account is **€5,666 ahead**" in plain_words(app)
    app.selectbox("next-party").set_value("community:community")
    assert "still **€600 short**" in words(run())


def test_a_new_price_leaves_the_record_alone_until_it_is_a_correction(open_tab):
    def due_eur():
        return amounts_due(app.session_state["shown"]).owed_eur

    app, run = open_tab("price", "The price", YEAR)
    before_eur = due_eur()
    app.number_input("price-buy").set_value(12.0)
    run().button("price-agreed-add").click()
    assert run().session_state["shown"].billing.agreed_prices[0].first_day == date(2027, 1, 1)
    assert due_eur() == before_eur == 43.8  # 365 kWh at 10 ct, and VAT
    app.button("earlier-terms-drop").click()
    run()
    assert due_eur() == 52.56
