import re

import pytest

from engine.place.roofs import fill_roofs
from nearwatt.store.paths import APP_ROOT
from tests.builders import scenario_from
from tests.grid.cases import cable
from tests.grid.test_cases import LINE, in_june
from tests.grid.test_feeders import on_map
from tests.pages.test_every_page import ODD, press, words
from tests.place.extracts import hamlet

OFF_THE_MAP = {"lat": None, "lon": None}


def go_through_tabs(app, page):
    for tab in [None, *(tab.label for tab in app.tabs[1:])]:
        if tab:
            app.session_state[f"{page}-section-en"] = tab
            app.run()
        assert not app.exception, (page, tab)
        assert not re.search(r"\*\*b\*\*|\bnan\b|\bNone\b", words(app)), (page, tab)
        yield tab


@pytest.mark.parametrize("case", ODD)
def test_every_tab_copes_with_odd_scenarios(open_page, case):
    app = open_page("place", ODD[case])
    for page in ("place", "grid"):
        app.switch_page(str(APP_ROOT / "pages" / f"{page}.py")).run()
        for tab in go_through_tabs(app, page):
            # These scenarios last one hour of the night.
            assert [error.value for error in app.error if "sun does not shine" not in error.value] == [], (page, tab)


def test_given_cables_need_no_map_and_a_collapse_is_told(open_page):
    members = {"P": {"generation": [1.0, 2.0]} | OFF_THE_MAP, "C": {"demand": [1.0, 900.0]} | OFF_THE_MAP}
    app = open_page("grid", scenario_from(members, "2026-06-01T12:00+02:00", network=LINE))
    assert "the voltage would collapse" in words(app)
    assert "does not converge in 1 of 2 steps" in words(app)
    app.selectbox(key="grid-moment").select("other").run()
    next(box for box in app.selectbox if box.label == "Time of day").select("12:15").run()
    assert "no solution at this time" in words(app)
    assert len(list(go_through_tabs(app, "grid"))) == 5


def test_cables_that_reach_nobody_can_be_given_up(open_page):
    app = open_page("grid", scenario_from({"C": {"demand": [1.0]}}, network={"cables": [cable("transformer", "X")]}))
    assert "to any member" in app.error[0].value
    assert "Probably yes" in words(press(app, "Go back to an estimate"))


def test_a_second_transformer_relieves_the_far_end(open_page):
    app = open_page("grid", in_june(fill_roofs(on_map(hamlet()))), state={"grid-section-en": "Cables and transformer"})
    before = float(app.metric[0].value.split()[0])
    assert float(press(app, "Add one").metric[0].value.split()[0]) < before - 1


def test_a_known_yield_is_entered_on_the_place_page(open_page):
    app = open_page("place")
    app.number_input(key="known-yield").set_value(1180).run()
    assert app.metric[0].value.startswith("1,180 kWh")
