"""Odd scenarios on every page and tab, and what one page does to the others."""

import re

import pytest

from engine.scenario import Scenario
from engine.scenario.edits import remove_members
from nearwatt.report import gather, household_pdf
from nearwatt.store.paths import APP_ROOT
from tests.builders import scenario_from
from tests.report.test_pdf import pages

PAGES = ("community", "trading", "allocation", "operation", "money", "price", "survey", "data", "compare")
NAME = "=<b>x</b> **b** [l](www.a.example) :red[r] $x$ %{y} {0}"
USE, SUN = [1, 1, 2, 2], [0, 4, 3, 0]
NOWHERE = {"lat": None, "lon": None, "measured": True}
BATTERY = {"capacity_kwh": 4, "power_kw": 4}
CAR = {"kind": "car", "annual_kwh": 2000, "power_kw": 11}


def together(*member_ids, name="E"):
    return {"id": name, "members": {member_id: {} for member_id in member_ids}}


def with_outsider(**fields):
    members = {"C": {"demand": USE}, "G": {"generation": SUN}, "New": {"demand": USE}}
    return scenario_from(members, **({"communities": [together("C", "G")]} | fields))


ODD = {
    "empty": Scenario(members=()),
    "incomplete": scenario_from({"C": {"demand": USE}}, communities=[together("C")]),
    "measured, unsolvable and off the map": scenario_from(
        {"C": {"demand": USE} | NOWHERE, "G": {"generation": SUN} | NOWHERE},
        communities=[together("C", "G"), together("C", "G", name="F")],
        allocation={"algorithm": "hierarchy"},
    ),
    "odd names, a shared battery and a horizon": scenario_from(
        {
            NAME: {"demand": USE, "flexible_loads": [CAR]},
            "C": {"name": NAME, "demand": USE},
            "P": {"name": NAME, "demand": USE, "generation": SUN, "battery": BATTERY},
            "B": {"battery": BATTERY},
        },
        name=NAME,
        communities=[together(NAME, "P", name=NAME), together(NAME, "P")],
        market={"horizon": {"look_ahead_h": 2}},
    ),
}


def words(app):
    texts = [part.value for kind in ("markdown", "caption", "info", "warning", "error") for part in app.main.get(kind)]
    return " ".join(texts + [button.label for button in app.main.button])


def press(app, label):
    return next(button for button in app.main.button if button.label.startswith(label)).click().run()


def every_tab(app, pages):
    """Open each, and see that it shows no error."""
    for page in pages:
        app.switch_page(str(APP_ROOT / "pages" / f"{page}.py")).run()
        for tab in [None, *(tab.label for tab in app.tabs[1:])]:
            if tab:
                app.session_state[f"{page}-section-en"] = tab
                app.run()
            assert not app.exception and not app.error, (page, tab)
            yield page, tab


@pytest.mark.long
@pytest.mark.parametrize("case", ODD)
def test_every_tab_copes_and_speaks_to_planners(open_page, case):
    app = open_page(PAGES[0], ODD[case])
    for place in every_tab(app, PAGES):
        assert not re.search(r"\*\*b\*\*|\bnan\b|\bNone\b| --[a-z]", words(app)), place
        charts = " ".join(chart.proto.spec for chart in app.get("plotly_chart"))
        assert not re.search(r"(<|003c)b(>|\\u003e)x", charts), place


@pytest.mark.parametrize("page", ["community", "allocation", "money"])
def test_a_member_of_no_community_is_named_and_joins_with_one_click(open_page, page):
    app = open_page(page, with_outsider())
    assert "brings no saving: New" in words(app)
    press(app, "Add to")
    assert "New" in app.session_state["shown"].communities[0].members
    assert "brings no saving" not in words(app)


def test_the_page_to_take_home_says_why_an_outsider_saves_nothing():
    (page,) = pages(household_pdf(gather(with_outsider()), "New", "en"))
    assert "You are in no community yet" in page


def test_a_newcomer_to_a_static_community_gets_a_key(open_page):
    static = {"id": "E", "key": "static", "members": {"C": {"static_percent": 100}, "G": {}}}
    app = press(open_page("money", with_outsider(communities=[static])), "Add to")
    keys = [terms.static_percent for terms in app.session_state["shown"].communities[0].members.values()]
    assert keys == [50, None, 50]


def test_a_community_that_lost_its_plant_is_billed_and_can_be_removed(open_page):
    lost = remove_members(with_outsider(), ["G"])
    assert "has no generation" in words(open_page("community", lost))
    assert open_page("money", lost).metric
    assert "has no generation" not in words(press(open_page("allocation", lost), "Remove the community"))


def test_the_trading_page_has_figures_for_members_who_are_off_the_map(open_page):
    app = open_page("trading", ODD["measured, unsolvable and off the map"])
    assert app.metric and not app.error
