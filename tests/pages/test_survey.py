import time

import numpy as np
import pandas as pd
import pytest

from engine.scenario import Scenario
from nearwatt.text.i18n import speaking, t
from nearwatt.views.survey.desk import SECTIONS, Desk
from tests.builders import scenario_from
from tests.survey.surveys import answers_of, planted

TABLE = planted(90, points=7, groups=3)[0]


@pytest.fixture
def open_section(open_page):
    def open_(section, table=None, scenario=None, language="en"):
        with speaking(language):
            state = {f"survey-section-{language}": t(SECTIONS[section])}
        if table is not None:
            state["survey-desk"] = Desk(answers_of(table), synthetic=False, components=3)
        return open_page("survey", scenario, language, state)

    return open_


def text_of(app):
    return " ".join(part.value for part in (*app.markdown, *app.caption, *app.warning, *app.error, *app.info))


def click(app, label, section=None):
    if section:  # the test runner forgets which tab is open
        app.session_state["survey-section-en"] = SECTIONS[section]
    return next(button for button in app.button if button.label == label).click().run()


@pytest.mark.parametrize(
    ("section", "expected"),
    [("answers", "synthetische"), ("scales", "5,44"), ("groups", "Begeisterte"), ("scenarios", "Annahmen")],
)
def test_without_a_survey_the_papers_results_are_shown(open_section, section, expected):
    app = open_section(section, language="de")
    assert expected in text_of(app)
    assert not app.error


def test_groups_names_and_own_members_reach_the_scenario(open_section):
    app = open_section("groups", TABLE.assign(member=[f"C{number}" for number in range(1, 91)]))
    app.text_input[0].set_value("*Keen* ones")
    scenario = click(app, "Use these groups", "groups").session_state["shown"]
    assert [group.name for group in scenario.groups] == ["*Keen* ones", "Group 2", "Group 3"]
    assert {member.id[0] for member in scenario.members if member.group} == {"C"}
    assert r"\*Keen\*" in text_of(app)


def test_a_draw_opens_beside_its_original_and_is_not_drawn_from_again(open_section):
    app = click(open_section("scenarios"), "Open this draw as a scenario", "scenarios")
    assert app.session_state["shown"].name == "Sonnendorf, draw 1"
    assert "Open this draw as a scenario" not in [button.label for button in app.button]
    assert click(app, "Back to Sonnendorf", "scenarios").session_state["shown"].adoption.drawn_from is None


@pytest.mark.long
def test_many_draws_give_a_range(open_section):
    houses = {f"H{number}": {"demand": [1.0]} for number in range(4)}
    prices, groups = {"grid_ct": 500, "feed_in_ct": 0}, [{"id": "all", "join_percent": 100}]
    scenario = scenario_from(houses | {"plant": {"generation": [10.0]}}, prices=prices, groups=groups)
    app = click(open_section("scenarios", scenario=scenario), "Run the draws", "scenarios")
    deadline = time.monotonic() + 120
    while not app.metric and not app.error and time.monotonic() < deadline:
        time.sleep(0.3)
        app.session_state["survey-section-en"] = SECTIONS["scenarios"]
        app.run()
    # Everyone joins in every draw, so 4 kWh are traded at a spread of 5 EUR.
    assert [metric.value.replace("\u00a0", " ") for metric in app.metric] == ["€20.00", "€0.00", "100.0 %", "6 kWh"]
    assert click(app, "Open a typical draw", "scenarios").session_state["shown"].adoption.drawn_from == "Scenario"


def test_labels_in_an_unknown_order_can_be_ordered(open_section):
    labels = ["ice", "frost", "chill", "cool", "mild", "warm", "heat"]
    app = open_section("answers", TABLE.map(lambda answer: labels[answer - 1]))
    assert "0 of 12 columns" in text_of(app)
    app.text_area[0].set_value("\n".join(labels))
    assert "12 of 12 columns" in text_of(click(app, "Use this order"))
    assert not app.error


def test_noise_and_too_few_answers_are_explained(open_section):
    noise = pd.DataFrame(np.random.default_rng(0).integers(1, 6, (60, 12))).add_prefix("q")
    assert "random noise" in open_section("scales", noise).warning[0].value
    assert "Too few respondents" in open_section("groups", TABLE[:8]).error[0].value


@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        (Scenario(members=()), "no households"),
        (scenario_from({"A": {"demand": [1, 2], "measured": True, "lat": None, "lon": None}}), "no map to colour"),
    ],
)
def test_scenarios_without_households_or_positions(open_section, scenario, expected):
    app = open_section("scenarios", scenario=scenario)
    assert expected in text_of(app)
    app.session_state["survey-section-en"] = SECTIONS["scenarios"]
    assert "of 40" in text_of(app.radio(key="survey-target").set_value("new").run())
