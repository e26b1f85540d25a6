import pytest

from engine.messages import InputError
from engine.scenario import Scenario
from nearwatt.samples import load_sample
from nearwatt.views.community.fields import with_fields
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
        ({"C": {"demand": [1, 0]}, "G": {"generation": [0, 1]}}, "Nothing is traded"),
    ],
)
def test_the_page_says_what_is_missing(open_page, members, words):
    app = open_page("community", scenario_from(members))
    assert any(words in text.value for text in app.markdown)
    assert not app.error


def test_members_without_a_position_are_placed_with_one_click(open_page):
    nowhere = {"lat": None, "lon": None}
    app = open_page("community", scenario_from({"C": {"demand": [1]} | nowhere, "G": {"generation": [1]} | nowhere}))
    assert any("not everyone has a place" in text.value for text in app.markdown) and not app.error
    button(app, "Place them, to drag them later").click().run()
    assert not app.error
    assert app.metric[0].value == "€0.03"  # half of the 6.3 ct spread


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
    with pytest.raises(InputError, match="Data page"):
        with_fields(scenario_from({"C": {"demand": [1, 1]}}), {"C": {"annual_kwh": 100}})
