import pytest

from engine.scenario.edits import change_member
from nearwatt.store.workspace import new_id, open_workspace
from tests.builders import scenario_from
from tests.report.cases import named, without_map
from tests.report.test_decision import town
from tests.studies.communities import random_community


def shown(app):
    return " ".join(part.value for kind in (app.markdown, app.caption, app.info, app.warning) for part in kind)


def with_another(app, scenario):
    open_workspace(app.session_state["visitor"]).add(scenario)
    return app.run()


def test_one_click_makes_a_variant_and_compares_it(open_page):
    app = open_page("compare", without_map())
    assert "your only scenario" in shown(app)
    next(button for button in app.button if button.label == "Half the feed-in price").click().run()
    # The 4 kWh that are exported earn 0.50 less each.
    assert "2.00 more" in shown(app) and "Feed\\-in price: 50" in shown(app)
    assert app.dataframe[1].value["B − A"].tolist() == pytest.approx([1.75, 0.75, -0.5])
    assert app.session_state["shown"].prices.feed_in_ct == 100


def test_a_scenario_without_results_is_named_and_its_inputs_are_still_compared(open_page):
    app = with_another(open_page("compare", without_map()), without_map("hierarchy"))
    assert "has no results" in app.warning[0].value
    assert app.table[0].value.values.tolist() == [["Algorithm", "Split", "Hierarchy"]]


def test_different_views_members_and_periods_are_pointed_out(open_page):
    app = with_another(open_page("compare", named()), without_map())
    assert all(
        words in shown(app) for words in ("hold different things", "No member is known to be in A too", "not as long")
    )


def test_planned_equipment_is_compared_with_its_cost(open_page):
    first = random_community(0)
    second = change_member(first, "P1", battery={"capacity_kwh": 10, "power_kw": 5, "planned": True})
    app = with_another(open_page("compare", first), second)
    assert "less** in 24 hours than in A. Its equipment costs €5,500 more" in shown(app)


@pytest.mark.parametrize(
    ("scenario", "downloads"),
    [(without_map("hierarchy"), 3), (scenario_from({f"C{n}": {"demand": [1]} for n in range(61)}), 1)],
)
def test_reports_are_offered_at_once_or_prepared_first(open_page, scenario, downloads):
    app = open_page("compare", scenario, "de", {"compare-section-de": "Berichte"})
    assert len(app.main.get("download_button")) == downloads
    assert len([button for button in app.main.button if "erstellen" in button.label]) == 3 - downloads


def test_the_report_compares_up_to_three_other_scenarios(open_page):
    visitor = new_id()
    for number in range(5):
        open_workspace(visitor).add(town(name=f"S{number}"))
    app = open_page("compare", state={"visitor": visitor, "compare-section-en": "Reports"})
    boxes = [box for box in app.checkbox if "Compare it with “S" in box.label]
    for box in boxes[:4]:
        box.check()
    app.session_state["compare-section-en"] = "Reports"
    assert "at most 3 other scenarios" in app.run().error[0].value


def test_a_duplicate_of_a_scenario_without_lineage_or_map_pairs_its_members(open_page):
    app = open_page("compare", without_map().replace(lineage=""))
    next(button for button in app.button if button.label == "Duplicate").click().run()
    assert "0 pay less and 0 pay more" in shown(app) and "No member is known" not in shown(app)
