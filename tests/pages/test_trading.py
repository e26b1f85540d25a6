import numpy as np
import pytest

from engine.evaluation.pipeline import evaluate
from nearwatt.text.i18n import speaking, t
from tests.builders import scenario_from

SECTIONS = ["Who saves", "Who supplies whom", "Distance", "Spread", "One day", "Batteries", "Expert"]
BATTERY = {"capacity_kwh": 4, "power_kw": 8}
SUN, EVENING = np.repeat([0, 2, 0.0], 8), np.repeat([0.2, 0.2, 1], 8)
NOWHERE = {"lat": None, "lon": None}

CASES = {
    "three": lambda: scenario_from(
        {"C": {"demand": EVENING}, "P": {"demand": EVENING, "generation": SUN}, "G": {"generation": SUN}}
    ),
    "one step": lambda: scenario_from({"C": {"demand": [1], "battery": BATTERY}, "G": {"generation": [2]}}),
    "no producer": lambda: scenario_from({"C": {"demand": EVENING}}),
    "alone": lambda: scenario_from({"P": {"demand": EVENING, "generation": SUN}}),
    "one spot": lambda: scenario_from(
        {"C": {"demand": EVENING, "lon": 16}, "D": {"demand": EVENING, "lon": 16}, "G": {"generation": SUN, "lon": 16}}
    ),
    "matrix only": lambda: scenario_from(
        {"C": {"demand": EVENING} | NOWHERE, "G": {"generation": SUN} | NOWHERE}, distances_m={"C": {"G": 50}}
    ),
    "shared battery": lambda: scenario_from(
        {"C": {"demand": EVENING}, "G": {"generation": SUN}, "B": {"battery": BATTERY | {"shared": True}}},
        start="2026-10-25T00:00+02:00",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_every_section_copes(open_page, case):
    app = open_page("trading", CASES[case](), language="de")
    for section in SECTIONS:
        with speaking("de"):
            app.session_state["trading-section-de"] = t(section)
        app.run()
        assert not app.exception and not app.error, section
        assert len(app.metric) == (5 if section == "Expert" else 4)


def test_the_spread_moves_the_feed_in_price_and_scales_the_saving(open_page):
    scenario = scenario_from({"C": {"demand": [100]}, "G": {"generation": [100]}}, prices={"grid_ct": 20})
    app = open_page("trading", scenario)
    app.slider(key="spread").set_value(5.0).run()
    assert app.number_input[1].value == 15
    assert [metric.value for metric in app.metric[:2]] == ["€2.50", "€2.50"]


def test_feed_in_above_the_grid_price_stops_the_market_until_it_is_lowered(open_page):
    app = open_page("trading", CASES["three"]())
    app.number_input(key="feed-in-price").set_value(50.0).run()
    assert "lower the feed-in price" in app.error[0].value
    assert not app.number_input(key="feed-in-price").set_value(4.0).run().error


def test_batteries_for_chosen_members_and_for_everyone(open_page):
    app = open_page("trading", CASES["three"]())

    def sizes():
        return [member.battery and member.battery.capacity_kwh for member in app.session_state["shown"].members]

    app.selectbox(key="battery-scope").set_value("chosen").run()
    app.multiselect(key="battery-members").set_value(["C"]).run()
    app.toggle(key="batteries-on").set_value(True).run()
    app.number_input(key="battery-capacity_kwh").set_value(6.0).run()
    assert sizes() == [6, None, None]
    app.selectbox(key="battery-scope").set_value("all").run()
    app.toggle(key="batteries-on").set_value(True).run()
    assert sizes() == [6, 6, None]
    app.toggle(key="batteries-on").set_value(False).run()
    assert sizes() == [None, None, None]


def test_the_market_and_the_keys_adopt_each_other(open_page):
    app = open_page("trading", CASES["three"]())
    app.button(key="adopt-keys").click().run()
    assert evaluate(app.session_state["shown"]).bills.basis == "allocation"
    app.button(key="adopt-market").click().run()
    assert evaluate(app.session_state["shown"]).bills.basis == "market"
