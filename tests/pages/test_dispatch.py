import pytest

from engine.evaluation.pipeline import evaluate
from nearwatt.text.i18n import eur
from tests.dispatch.test_scenarios import BATTERY, random_scenario, street


def texts(app):
    return " ".join(element.value for kind in (app.markdown, app.info, app.warning, app.caption) for element in kind)


def test_adopting_a_goal_gives_the_bills_that_its_card_showed(open_page):
    app = open_page("operation", random_scenario(3).replace(dispatch={}))
    promised = [metric.value for metric in app.metric]
    assert len(set(promised)) == 3
    assert "The distance market keeps the paper's objective" in texts(app)
    adopted = app.button(key="adopt-community").click().run().session_state["shown"]
    assert adopted.dispatch.goal == "community"
    assert promised[2] == eur(evaluate(adopted).members["in_community_eur"].sum(), 2)
    assert app.button(key="adopt-community").disabled


@pytest.mark.parametrize(
    ("section", "words"),
    [("who", "Ausgleich"), ("day", ""), ("cycles", "Ein Zyklus"), ("limits", ""), ("method", "Bewiesen")],
)
def test_every_section_in_german(open_page, section, words):
    app = open_page("operation", random_scenario(3), "de", {"dispatch-section-wanted": section})
    assert not app.error
    assert words in texts(app)
    assert len(app.get("plotly_chart")) == 1 + (section == "day")


def test_without_equipment_the_page_offers_a_shared_battery_that_works(open_page):
    app = open_page("operation", street({"G": {"generation": [5, 0]}, "C": {"demand": [2, 4]}}))
    next(button for button in app.button if button.label == "Add a shared battery").click().run()
    assert evaluate(app.session_state["shown"]).flows().discharge_kwh.sum() > 1


def test_the_market_is_said_to_keep_its_objective(open_page):
    scenario = street({"P": {"generation": [5, 0], "demand": [2, 4], "battery": BATTERY}})
    app = open_page("operation", scenario.replace(billing={"basis": "market"}))
    assert "keeps the paper's objective" in texts(app)
    next(button for button in app.button if button.label == "Share by keys").click().run()
    assert len(app.metric) == 3


def test_an_export_limit_can_be_set_and_cleared(open_page):
    scenario = street({"P": {"generation": [5, 0], "demand": [0, 1], "battery": BATTERY}})
    app = open_page("operation", scenario, state={"dispatch-section-wanted": "limits"})
    for limit_kw in (2.0, None):
        app.session_state["dispatch-section-wanted"] = "limits"
        app.number_input(key="dispatch-limit-P").set_value(limit_kw).run()
        assert app.session_state["shown"].members[0].export_limit_kw == limit_kw
