"""The rates editor, the spot switch, and the offer of newer rates."""

from datetime import date

import pytest

from tests.money.samples import shared

WIEN = {"preset": "austria-2027", "area": "Wien"}


def january(billing):
    """C draws a steady 5 kW, none of it shared."""
    members = {"C": {"demand": [1.25] * 96 * 31}, "G": {"generation": [0] * 96 * 31}}
    return shared(members, billing=billing, start="2027-01-01T00:00+01:00")


@pytest.fixture
def open_money(open_page):
    def open_(tab, scenario, **state):
        state["money-section-en"] = tab
        app = open_page("money", scenario, "en", state)

        def run():
            for key, value in state.items():  # AppTest does not send open tabs and expanders back
                app.session_state[key] = value
            assert not app.run().exception
            return app.session_state["shown"]

        return app, run

    return open_


def press(app, label):
    next(button for button in app.button if button.label == label).click()


def test_the_final_prices_are_a_few_entries(open_money):
    app, run = open_money("Rates and sources", january(WIEN))
    assert any("(draft prices)" in caption.value for caption in app.caption)
    app.number_input("money-rates.capacity.eur_per_kw_month").set_value(2.5)
    run()
    app.checkbox("money-rates.draft").uncheck()
    capacity = run().billing.rates.capacity
    assert (capacity.eur_per_kw_month, capacity.above_eur_per_kw_month) == (2.5, 3.69)
    assert not any("draft" in caption.value for caption in app.caption)


def test_the_transition_has_its_own_prices_and_its_date_can_move(open_money):
    app, run = open_money("Rates and sources", january(WIEN), **{"money-period": 0})
    assert app.number_input("money-rates.0.network_ct").value == 6.61
    app.number_input("money-rates.0.network_ct").set_value(7.0)
    rates = run().billing.rates
    assert (rates.on(date(2027, 11, 30)).network_ct, rates.on(date(2027, 12, 1)).network_ct) == (7, 5.58)
    app.date_input("money-period-0-before_day").set_value(date(2027, 6, 15))
    assert run().billing.rates == rates
    assert "only on the first of a month" in app.error[0].value
    app.date_input("money-period-0-before_day").set_value(date(2027, 6, 1))
    assert run().billing.rates.change_days == [date(2027, 6, 1)]


def test_a_window_that_overlaps_is_refused_and_another_is_added(open_money):
    app, run = open_money("Rates and sources", january(WIEN))
    app.number_input("money-window-from_hour").set_value(15.0)
    run()
    press(app, "Add this window")
    assert len(run().billing.rates.windows) == 1
    assert "overlap, in month 4 from 15" in app.error[0].value
    app.number_input("money-window-from_hour").set_value(16.0)
    run()
    press(app, "Add this window")
    assert run().billing.rates.windows[1].from_hour == 16


def test_one_switch_plans_a_spot_tariff(open_money):
    app, run = open_money("Supplier prices", january(WIEN))
    app.toggle("money-spot-grid-None").set_value(True)
    series = run().billing.grid_series
    assert (series.synthetic, series.planned) == (True, True)
    assert any("synthetic" in caption.value for caption in app.caption)


def test_a_scenario_on_older_rates_sees_each_members_change_and_can_adopt_it(open_money):
    app, run = open_money("Rates and sources", january({"area": "Burgenland"}), **{"money-newer": True})
    row = next(table.value for table in app.dataframe if "Now, €" in table.value).set_index("Member").loc["C"]
    before_eur = 37.2 * (8.46 + 0.1 + 0.62) + (54 + 28.8 + 3.796 + 19.02) * 31 / 365
    after_eur = 37.2 * (6.60 + 1.5) + 5 * 3.40
    assert row["Change, €"] == pytest.approx(1.2 * (after_eur - before_eur))
    press(app, "Use the new rates")
    assert (run().billing.preset, run().billing.area) == ("austria-2027", "Burgenland")
    assert not any("Newer rates" in section.label for section in app.expander)
