import pytest

from engine.meters.loads import TYPICAL_LOADS
from engine.scenario.operation import Horizon
from engine.studies import operation
from tests.market.cases import random_case
from tests.texts import catalogue

TOPICS = ["foresight", "losses", "shared", "loads"]


@pytest.fixture
def open_topic(open_page):
    def open_(topic, scenario, language="en"):
        tab = {"en": "Realistic operation", "de": catalogue("de")["Realistic operation"]}[language]
        state = {f"trading-section-{language}": tab, "operation-topic": topic}
        app = open_page("trading", scenario, language, state)
        run = app.run

        def rerun(widget):
            app.session_state[f"trading-section-{language}"] = tab
            assert not run().exception
            return app.session_state["shown"]

        return app, rerun

    return open_


@pytest.mark.parametrize("topic", TOPICS)
def test_each_topic_draws_a_fully_equipped_community_in_german(open_topic, topic):
    scenario = random_case(3, "batteries losses shared loads measured", steps=48, members=6)
    app, _ = open_topic(topic, operation.with_horizon(scenario, Horizon(forecast="naive")), "de")
    assert app.get("plotly_chart")
    assert not app.error


@pytest.mark.parametrize("topic", TOPICS)
def test_each_topic_says_what_is_missing(open_topic, topic):
    app, _ = open_topic(topic, random_case(3, steps=24))
    assert app.info
    assert not app.get("plotly_chart")


def test_choosing_a_look_ahead_shows_its_cost(open_topic):
    app, rerun = open_topic("foresight", random_case(3, "batteries", steps=48))
    assert rerun(app.selectbox(key="operation-look-ahead").set_value(12)).market.horizon == Horizon(look_ahead_h=12)
    assert any("Not knowing the future costs" in text.value for text in app.markdown)


def test_a_shared_battery_is_added_and_resized(open_topic):
    app, rerun = open_topic("shared", random_case(3, steps=24))
    assert rerun(app.toggle(key="operation-shared").set_value(True)).members[-1].is_shared_battery
    assert rerun(app.number_input(key="operation-capacity_kwh").set_value(25.0)).members[-1].battery.capacity_kwh == 25


def test_a_load_goes_only_to_the_chosen_members(open_topic):
    app, rerun = open_topic("loads", random_case(3, steps=24))
    rerun(app.multiselect(key="operation-members").set_value(["M0"]))
    shown = rerun(app.segmented_control(key="operation-car").set_value("fixed"))
    assert {m.id: m.flexible_loads for m in shown.members if m.flexible_loads} == {
        "M0": (TYPICAL_LOADS["car"].replace(flexible=False, planned=True),)
    }
