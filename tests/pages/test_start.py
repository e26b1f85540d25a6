"""The three ways in, the member's card, and the first page without a map."""

import pytest

from engine.editing.starting import Basics, empty_scenario, lone_household
from engine.evaluation.pipeline import evaluate
from engine.scenario.place import Roof
from nearwatt.store.paths import SAMPLE_DATA
from nearwatt.store.samples import load_sample
from tests.builders import scenario_from
from tests.data import days
from tests.pages.test_data import press, texts, waiting

METER = days.table("Zeit;Netzbezug kWh", days.USE).encode()
REPORT = (SAMPLE_DATA / "eda-report-synthetic.csv").read_bytes()
PAIR = scenario_from(
    {"P": {"demand": [1, 1], "generation": [4, 0]}, "C": {"demand": [2, 2]}},
    communities=[{"id": "A", "members": {"P": {}, "C": {}}}, {"id": "B", "key": "static", "members": {}}],
)


def way(open_page, name, **state):
    return open_page("start", state={"start-section-wanted": name} | state)


def card(open_page, scenario, member_id, section, language="en", **state):
    app = open_page("community", scenario, language, {"card-section-open": section} | state)
    app.session_state["tab"].selected = member_id
    return app.run()


def field(elements, label):
    return next(element for element in elements if element.label == label)


def test_founding_waits_for_a_place_and_sound_prices(open_page):
    app = way(open_page, "found")
    assert "Enter the place" in press(app, "Show what it brings").error[0].value
    app.text_input(key="start-place").set_value("Qqqxyz").run()
    assert "No such town" in press(app, "Show what it brings").error[0].value
    app.text_input(key="start-place").set_value("Gleisdorf").run()
    app.number_input(key="start-feed_in_ct").set_value(20.0).run()
    assert "above the supplier's" in app.warning[0].value

    app.number_input(key="start-grid_ct").set_value(25.0).run()
    assert field(app.selectbox, "Grid area").value == "Steiermark"
    field(app.selectbox, "Grid area").set_value("Graz").run()
    shown = press(app, "Show what it brings").session_state["shown"]
    assert (shown.name, shown.billing.area, shown.prices.spread_ct) == ("EEG Gleisdorf", "Graz", 5)


def test_a_household_takes_no_report_and_needs_a_demand(open_page):
    app = way(open_page, "household", **waiting(report=REPORT))
    assert "about several members" in texts(app)
    press(app, "Discard the files")
    assert "yearly kWh" in press(app, "Show what would pay").error[0].value
    assert app.session_state["shown"] == load_sample("village")


def test_a_households_short_file_fills_its_own_year_beside_the_pv_that_it_has(open_page):
    both = days.table("Zeit;Netzbezug kWh;Einspeisung kWh", days.USE * ~days.BY_DAY, days.PV).replace(".2026", ".2023")
    app = way(open_page, "household", **waiting(both=both.encode()))
    app.number_input(key="start-pv_kwp").set_value(6.0).run()
    assert "Export (meter)" in texts(app)
    shown = app.button(key="start-go").click().run().session_state["shown"]
    (member,) = shown.members
    assert (shown.site.full_year, shown.site.year, member.measured, len(member.plants)) == (True, 2023, True, 1)
    assert member.generation.file and member.generation.pv_kwp == 6


def test_a_meter_file_in_a_new_scenario_gets_the_full_bill_and_a_year(open_page):
    app = open_page("data", state=waiting(house=METER))
    app.radio[0].set_value("new").run()
    app.text_input(key="start-place").set_value("Gleisdorf").run()
    shown = press(app, "Import").session_state["shown"]
    assert (shown.billing.preset, shown.billing.area, shown.prices.grid_ct) == ("austria-2027", "Steiermark", 16)
    assert shown.site.full_year and list(shown.communities[0].members) == ["house"]


@pytest.mark.parametrize(
    ("content", "community_id", "area"),
    [(REPORT, "EDA", "Burgenland"), (b"id,lat,lon,pv_kwp\nA,47.1,15.71,5\nB,47.101,15.71,3\n", "EEG", "Steiermark")],
    ids=["report", "list"],
)
def test_an_import_into_an_empty_map_leaves_one_community_with_everyone(open_page, content, community_id, area):
    shown = press(
        open_page("data", empty_scenario("New"), state=waiting(**{f"first-{community_id}": content})), "Import"
    ).session_state["shown"]
    (community,) = shown.communities
    assert (community.id, set(community.members), shown.billing.area) == (community_id, set(shown.member_ids), area)


@pytest.mark.long
@pytest.mark.parametrize("section", ["house", "roof", "devices", "contracts", "meter", "bill"])
def test_every_section_of_the_card_shows_every_kind_of_member_and_edits_nothing(open_page, section):
    car = {"kind": "car", "annual_kwh": 2000, "power_kw": 11}
    battery = {"capacity_kwh": 5, "power_kw": 2, "planned": True}
    members = {
        "F": {"demand": [1, 1], "generation": [4, 0], "measured": True, "more_generation": [{"pv_kwp": 3}]},
        "S": {"demand": {"annual_kwh": 3000}, "battery": battery, "flexible_loads": [car, car], "owner": "*x*"},
        "W": {"generation": {"steady_kw": 5}, "owner": "*x*"},
        "B": {"battery": battery | {"shared": True}},
    }
    scenario = scenario_from(members, communities=[{"id": "E", "members": {name: {} for name in members}}])
    app = card(open_page, scenario, "F", section, "de")
    for member_id in members:
        app.session_state["tab"].selected = member_id
        app.session_state["card-section-wanted"] = section
        assert not app.run().error
        assert f" {member_id}**" in texts(app)
    assert app.session_state["shown"] == scenario


def test_the_card_names_the_field_of_a_bad_value(open_page):
    app = card(open_page, PAIR, "C", "roof")
    press(app, "Plan PV on this roof")
    field(app.number_input, "Tilt, °").set_value(120.0).run()
    assert "C, Tilt" in app.error[0].value.replace("\\", "")
    assert app.session_state["shown"].member("C").generation.tilt_deg == 30


def test_the_card_changes_tariff_and_communities(open_page):
    app = card(open_page, PAIR, "C", "contracts")
    field(app.number_input, "Supplier, ct/kWh").set_value(30.0).run()
    assert evaluate(app.session_state["shown"]).members.at["C", "alone_eur"] == pytest.approx(4 * 0.30)
    field(app.toggle, "Spot tariff").set_value(True).run()
    assert evaluate(app.session_state["shown"]).members.at["C", "today_eur"] == pytest.approx(4 * 0.30)
    field(app.multiselect, "Takes part in").set_value(["A", "B"]).run()
    first, second = (community.members["C"] for community in app.session_state["shown"].communities)
    assert (first.participation_percent, second.participation_percent, second.static_percent) == (50, 50, 100)


def test_the_card_takes_a_meter_file_for_its_member(open_page):
    village = load_sample("village")
    app = press(card(open_page, village, "C1", "meter", **waiting(P2=METER)), "Import")
    shown = app.session_state["shown"]
    assert (shown.member("C1").measured, shown.member("P2"), shown.site.full_year) == (True, village.member("P2"), True)
    assert f"**{days.USE.sum():,.0f} kWh**" in texts(app)
    shown = press(app, "Use simulated data instead").session_state["shown"]
    assert (shown.members, shown.tables) == (village.members, {})


def test_a_lone_household_starts_from_its_own_roof(open_page):
    app = open_page("community", lone_household("Home", Basics(), 4000, 0, Roof(max_kwp=4, azimuth_deg=135)))
    assert "costs this household" in texts(app) and "Add a prosumer" not in texts(app)
    press(app, "Plan PV on this roof")
    plant = app.session_state["shown"].members[0].generation
    assert (plant.pv_kwp, plant.azimuth_deg, plant.planned) == (4, 135, True)
    assert field(app.metric, "Cost of new equipment").value == "€6,000"


def test_a_community_without_positions_gets_a_chart_and_its_cards(open_page):
    nowhere = PAIR.replace(members=[member.replace(lat=None, lon=None) for member in PAIR.members])
    app = open_page("community", nowhere)
    assert len(app.get("plotly_chart")) == 2
    app.selectbox(key="unplaced-member").set_value("C").run()
    assert "**Consumer C**" in texts(app)
