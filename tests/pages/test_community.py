import pytest

from engine.editing.fields import with_fields
from engine.evaluation.pipeline import evaluate
from engine.scenario import Scenario
from nearwatt.store.samples import load_sample
from tests.builders import scenario_from


def button(app, label):
    return next(button for button in app.button if button.label == label)


def test_a_member_is_added_edited_deleted_and_brought_back_without_the_map(open_page):
    app = open_page("community", scenario_from({"G": {"generation": [1.0] * 96}}))
    button(app, "Add a consumer").click().run()
    app.number_input(key="member-pv_kwp-C1").set_value(5.0).run()
    assert app.session_state["shown"].member("C1").role == "prosumer"
    app.number_input(key="member-pv_kwp-C1").set_value(-5.0).run()
    assert "0 or more" in app.error[0].value
    assert app.number_input(key="member-pv_kwp-C1").value == 5
    app.button(key="delete-member").click().run()
    assert app.session_state["shown"].member_ids == ("G",)
    app.button(key="undo").click().run()
    assert app.session_state["shown"].member("C1").generation.pv_kwp == 5


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({}, "Nobody is here yet"),
        ({"C": {"demand": [1, 1]}}, "Nobody makes electricity"),
        ({"G": {"generation": [1, 1]}}, "Nobody uses electricity"),
        ({"C": {"demand": [1, 0]}, "G": {"generation": [0, 1]}}, "No energy is shared"),
    ],
)
def test_the_page_says_what_is_missing(open_page, members, words):
    app = open_page("community", scenario_from(members))
    assert any(words in text.value for text in app.markdown)
    assert not app.error


def test_members_without_a_position_are_placed_with_one_click(open_page):
    nowhere = {"lat": None, "lon": None}
    app = open_page("community", scenario_from({"C": {"demand": [1]} | nowhere, "G": {"generation": [1]} | nowhere}))
    assert any("no place on the map" in text.value for text in app.warning) and not app.error
    button(app, "Place them, to drag them later").click().run()
    assert not app.error and not app.warning
    assert app.metric[2].value == "€0.06"  # the spread of 6.3 ct on one kWh


def test_an_unusable_data_folder_gives_a_message_and_keeps_the_work(open_page, data_folder):
    data_folder.write_text("a file where the folder should be")
    app = open_page("community", Scenario(members=()))
    button(app, "Add a plant").click().run()
    assert "not saved" in app.warning[0].value
    assert app.session_state["shown"].members[-1].role == "plant"


def test_delete_my_data(open_page, data_folder):
    app = open_page("community", scenario_from({"C": {"demand": [1, 1]}}))
    assert list(data_folder.rglob("*.npz"))
    app.checkbox(key="sure").check().run()
    button(app, "Delete my data").click().run()
    assert not [path for path in data_folder.rglob("*") if path.is_file()]
    assert app.session_state["shown"] == load_sample("village")


def test_table_cells_create_and_remove_equipment():
    edits = {"C1": {"tilt_deg": 45, "pv_kwp": 4, "capacity_kwh": 8}, "P1": {"annual_kwh": None, "lat": None}}
    scenario = with_fields(load_sample("village"), edits)
    house, plant = scenario.member("C1"), scenario.member("P1")
    assert (house.generation.tilt_deg, house.battery.power_kw, house.battery.round_trip_efficiency) == (45, 4, 0.9)
    assert (plant.role, plant.lat, plant.lon) == ("plant", None, None)


def test_a_table_cell_never_overwrites_a_series_from_a_file():
    scenario = scenario_from({"C": {"demand": [1, 1]}})
    described = with_fields(scenario, {"C": {"annual_kwh": 100}})
    assert described.member("C").demand == scenario.member("C").demand.replace(annual_kwh=100)
    assert with_fields(described, {"C": {"annual_kwh": 0}}) == scenario


def test_the_storage_slider_plans_batteries_that_the_card_can_declare_existing(open_page):
    house = {"demand": [0, 2], "generation": [4, 0]}
    app = open_page("community", scenario_from({"P": house}, step_minutes=60, prices={"grid_ct": 500}))
    app.session_state["tab"].selected = "P"
    app.slider(key="storage").set_value(10).run()
    figures = {metric.label: metric.value for metric in app.metric}
    # 2 kWh are not bought at 5 EUR, and 2 / 0.9 kWh are not sold at 4 ct.
    assert (figures["New equipment adds"], figures["Cost of new equipment"]) == ("€9.91", "€5,500")
    next(pills for pills in app.pills if pills.label == "Planned, not there yet").set_value([]).run()
    assert "New equipment adds" not in {metric.label for metric in app.metric}
    assert app.session_state["shown"].member("P").battery.capacity_kwh == 10


def test_without_prosumers_the_storage_slider_adds_a_shared_battery(open_page):
    members = {"G": {"generation": [4, 0]}, "C": {"demand": [0, 2]}}
    scenario = scenario_from(members, step_minutes=60, communities=[{"id": "E", "members": {"G": {}, "C": {}}}])
    app = open_page("community", scenario)
    app.slider(key="storage").set_value(10).run()
    assert evaluate(app.session_state["shown"]).members.at["C", "bought_local_kwh"] == pytest.approx(2)
    app.slider(key="storage").set_value(0).run()
    assert app.session_state["shown"] == scenario


def test_an_added_house_joins_the_community(open_page):
    app = open_page("community")
    button(app, "Add a consumer").click().run()
    assert "C17" in app.session_state["shown"].communities[1].members


def test_a_roof_plant_becomes_a_mill_with_its_own_months_on_its_card(open_page):
    app = open_page("community", scenario_from({"C": {"demand": [1.0] * 96}}))
    button(app, "Add a plant").click().run()
    app.selectbox(key="member-plant-0-kind-G1").set_value("hydro").run()
    app.selectbox(key="member-plant-0-river-G1").set_value("lowland").run()
    app.number_input(key="member-plant-0-annual_kwh-G1").set_value(1e6).run()
    assert "at most 262,800 kWh" in app.error[0].value
    app.number_input(key="member-plant-0-annual_kwh-G1").set_value(1e5).run()
    mill = app.session_state["shown"].member("G1").generation
    assert (mill.kind, mill.river, mill.rated_kw, mill.annual_kwh) == ("hydro", "lowland", 30, 1e5)
