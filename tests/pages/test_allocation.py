import pytest

from engine.allocation import find_problems
from engine.allocation.gallery import structure_scenario
from engine.allocation.terms import memberships
from engine.scenario import Scenario
from nearwatt.server.jobs import JOBS
from nearwatt.text.i18n import speaking, t
from nearwatt.views.allocation.editor import _edited
from tests.allocation.helpers import REPORT, community, run, small, table_scenario
from tests.builders import scenario_from

SECTIONS = [
    "Compare algorithms", "Edit communities", "By community", "Explain a quarter hour", "Five criteria",
    "Better keys", "Gallery",
]  # fmt: skip
TABLES = {table["table"]: table for table in REPORT["tables"]}


@pytest.fixture
def section(open_page):
    """Opens one tab. AppTest forgets which tab is open, so `app.again()` reruns with it."""

    def open_(name, scenario, language="en"):
        with speaking(language):
            key, label = f"allocation-section-{language}", t(name)
        app = open_page("allocation", scenario, language, {key: label})

        def again():
            app.session_state[key] = label
            return app.run()

        app.again = again
        return app

    return open_


def click(app, label):
    next(button for button in app.main.button if button.label == label).click()
    app.again()


def text(app):
    return " ".join(item.value for item in (*app.main.markdown, *app.main.caption, *app.main.info)).replace("\\", "")


def odd():
    """Measured, unplaced and fossil members, a shared battery, a capped static BEG and an empty community."""
    members = {
        "*M*": {"demand": [3, 0], "generation": [1, 0], "measured": True, "lat": None, "lon": None},
        "A": {"demand": [0, 0], "grid_operator": "North"},
        "F": {"generation": {"steady_kw": 2, "fossil": True}},
        "S": {"battery": {"capacity_kwh": 5, "power_kw": 5, "shared": True}},
    }
    terms = {"*M*": {"static_percent": 60}, "A": {"static_percent": 0}, "F": {}, "S": {}}
    communities = [community("<X>", terms, "BEG", "static"), community("Y", "*M* F", "BEG"), community("Z", "")]
    return scenario_from(members, communities=communities, allocation={"operator_cap": True, "algorithm": "order"})


@pytest.mark.parametrize("name", SECTIONS)
def test_every_section_copes_with_an_odd_scenario_in_german(section, name):
    app = section(name, odd(), "de")
    assert not app.error
    assert app.main.dataframe or app.main.toggle


def test_the_comparison_shows_table_1(section):
    app = section("Compare algorithms", table_scenario(TABLES[1]))
    table = app.main.dataframe[-1].value.set_index("Algorithm")
    assert table.loc["Order"].tolist()[:3] == pytest.approx([142.6, 0.4, 32.4])
    assert table.loc["Distance market", "Self-coverage, kWh"] == pytest.approx(143)
    assert [metric.value for metric in app.main.metric if metric.label == "Hierarchy"] == ["–"]
    assert "C1, C2 have the same rank" in text(app)
    app.button(key="adopt-market").click()
    assert app.again().session_state["shown"].billing.basis == "market"


def test_the_arithmetic_of_table_5(section):
    table = section("Explain a quarter hour", table_scenario(TABLES[5])).main.dataframe[0].value
    covering = table[table["What happens"] == "Self-coverage"]
    assert covering["kWh"].tolist() == pytest.approx([35.4, 8.5, 7.1])
    assert covering["Calculation"].iloc[0] == "59.000 × 51.000 ÷ 85.000 demand, at most 51.000"


def test_the_repeated_autumn_hour_can_be_picked(section):
    members = {"A": {"demand": list(range(1, 13))}, "G": {"generation": [20] * 12}}
    scenario = scenario_from(members, start="2026-10-25T01:00+02:00", communities=[community("X", "A G")])
    app = section("Explain a quarter hour", scenario)
    app.selectbox(key="allocation-time").select("02:15 CET")
    assert "needs 10.000" in text(app.again())


def test_the_criteria_mark_what_is_measured(section):
    measured, judged = (table.value for table in section("Five criteria", structure_scenario("5A")).main.table)
    assert measured.loc["Solvable"].tolist()[1:] == ["yes", "no", "yes", "yes"]
    assert judged.loc["Can be forecast"].tolist() == ["no", "no", "no", "yes"]


@pytest.mark.parametrize(
    ("communities", "remedy"),
    [
        ([community("X", "A B G", key="static")], "Fill in equal keys"),
        ([community("X", "A B G", key="static")], "Make it dynamic"),
        ([community("X", "A")], "Add the nearest member with generation"),
        ([community(n, {"A": {"participation_percent": 70}, "G": {}}) for n in "XY"], "Scale the factors to 100 %"),
    ],
)
def test_one_click_puts_a_problem_right(section, communities, remedy):
    app = section("Compare algorithms", small(*communities))
    assert app.main.warning
    assert bool(app.main.dataframe) == ("generation" in remedy)  # without generation there are still bills
    click(app, remedy)
    assert find_problems(app.session_state["shown"]) == []
    assert app.main.dataframe


def test_from_no_community_to_two_and_back(section):
    app = section("Edit communities", small())
    click(app, "Put everyone into one community")
    click(app, "New")
    app.text_input(key="allocation-name").set_value("Street")
    app.again()
    click(app, "Add everyone")
    joined = memberships(app.session_state["shown"].communities)["A"]
    assert {name: terms.participation_percent for name, terms in joined.items()} == {"Community 1": 50, "Street": 50}
    click(app, "Remove")
    assert [c.id for c in app.session_state["shown"].communities] == ["Community 1"]


def test_table_cells_change_memberships_and_operators():
    cells = {"A": {"inside": False}, "B": {"priority": 2.0, "grid_operator": " North "}, "H": {"inside": True}}
    scenario = _edited(small(community("X", "A G")), "X", cells)
    assert {name: terms.priority for name, terms in scenario.communities[0].members.items()} == {
        "G": None,
        "B": 2,
        "H": None,
    }
    assert scenario.member("B").grid_operator == "North"


def test_table_cells_set_the_days_of_a_membership():
    scenario = _edited(small(community("X", "A G")), "X", {"A": {"first_day": "2026-07-01"}})
    assert scenario.communities[0].members["A"].first_day.isoformat() == "2026-07-01"


def test_a_suggestion_is_applied_with_one_click(section):
    terms = {"A": {"static_percent": 10}, "B": {"static_percent": 10}, "G": {}}
    app = section("Better keys", small(community("X", terms, key="static")))
    click(app, "Suggest keys and factors")
    for job in list(JOBS._jobs.values()):
        job.future.exception()
    assert [metric.value for metric in app.again().main.metric] == ["€0.06", "€0.31"]  # 1 and 5 kWh at 6.3 ct
    click(app, "Apply the suggestion")
    assert run(app.session_state["shown"]).overview["self_coverage_kwh"].sum() == pytest.approx(5)


def test_the_gallery_works_without_members_and_opens_a_structure(section):
    assert "no members yet" in text(section("Compare algorithms", Scenario(members=())))
    app = section("Gallery", Scenario(members=()))
    app.selectbox(key="allocation-variant").select("B")
    assert app.again().main.dataframe[0].value["Solvable"].tolist() == ["yes", "yes", "no", "yes"]
    click(app, "Open as a scenario")
    assert app.session_state["shown"] == structure_scenario("1B")
