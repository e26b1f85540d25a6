import pytest

from engine.core.messages import InputError
from engine.editing.equipment import (
    parts_of,
    with_kind,
    with_load_kinds,
    with_part_changed,
    with_roof_face,
    without_part,
)
from engine.editing.members import add_typical
from engine.editing.starting import Basics, empty_scenario, lone_household, moved_to, with_founders
from engine.evaluation.pipeline import evaluate
from engine.place.grid_areas import Territory
from engine.place.towns import Town
from engine.scenario import Demand, Generation, Member, scenario_from_bytes, scenario_to_zip
from engine.scenario.place import Roof
from nearwatt.store.samples import load_sample

GLEISDORF = Town("Gleisdorf", 47.1056, 15.7101, "AT", timezone="Europe/Vienna")
LISBON = Town("Lisbon", 38.72, -9.13, "PT", timezone="Europe/Lisbon")
STYRIAN = Basics(GLEISDORF, Territory("austria", "Steiermark"), running_eur_per_year=280)


def test_a_founded_community_is_a_local_eeg_on_the_full_bill():
    founded = with_founders(empty_scenario("EEG", STYRIAN), 12, 5, {"town-hall": "Hall", "farm": "Farm"}, "Town")
    (community,) = founded.communities
    assert (community.type, community.key, tuple(community.members)) == ("EEG-local", "dynamic", founded.member_ids)
    assert (founded.billing.preset, founded.billing.area, founded.town) == ("austria-2027", "Steiermark", "Gleisdorf")
    assert (len(founded.members), sum(member.role == "prosumer" for member in founded.members)) == (14, 5)
    assert [member.name for member in founded.members if member.owner == "Town"] == ["Hall"]
    assert all(abs(member.lat - GLEISDORF.lat) < 0.002 and member.guessed for member in founded.members)
    assert evaluate(founded).bills.shortfall_eur == pytest.approx(280)
    assert scenario_from_bytes(scenario_to_zip(founded), "saved.zip") == founded


def test_more_roofs_than_houses_are_refused():
    with pytest.raises(InputError, match="Enter fewer"):
        with_founders(empty_scenario("EEG"), 2, 3, {}, "")


def test_the_first_house_takes_an_empty_map_to_its_own_grid_area_and_joins():
    scenario = add_typical(empty_scenario("New"), "consumer", GLEISDORF.lat, GLEISDORF.lon)
    assert (scenario.billing.area, scenario.site.lat) == ("Steiermark", GLEISDORF.lat)
    assert list(scenario.communities[0].members) == ["C1"]
    assert add_typical(scenario, "consumer", 48.2, 16.37).billing.area == "Steiermark"


def test_a_move_brings_the_places_rates_but_keeps_the_planners_own():
    village = load_sample("village")
    moved = moved_to(village, GLEISDORF)
    assert (moved.town, moved.billing.preset, moved.billing.area) == ("Gleisdorf", village.billing.preset, "Steiermark")
    assert moved.billing.rates == moved.billing.shipped_rates != village.billing.rates
    abroad = moved_to(empty_scenario("New"), LISBON)
    assert (abroad.billing.preset, abroad.site.timezone) == ("energy-only", "Europe/Lisbon")
    assert (
        moved_to(abroad, GLEISDORF).billing
        == empty_scenario("New", Basics(territory=Territory("austria", "Steiermark"))).billing
    )
    own = village.replace(billing={"preset": "custom", "rates": {"vat_percent": 23}})
    assert moved_to(own, GLEISDORF).billing == own.billing


def test_a_lone_households_pv_exists_and_lies_as_its_roof():
    scenario = lone_household("Home", STYRIAN, 4000, 6, Roof(max_kwp=4, azimuth_deg=90))
    (member,) = scenario.members
    assert (member.generation.azimuth_deg, member.roof.max_kwp, member.plans(member.generation)) == (90, 6, False)
    assert scenario.site.lon == GLEISDORF.lon


def test_a_new_kind_replaces_only_a_demand_that_nobody_entered():
    assert with_kind(Member(id="M", demand=Demand(annual_kwh=3500)), "school").demand.annual_kwh == 22_000
    entered = Member(id="M", demand=Demand(annual_kwh=9100))
    assert with_kind(entered, "school").demand == Demand(annual_kwh=9100, profile="school")
    assert with_kind(entered.replace(guessed=["demand"]), "town-hall").demand.annual_kwh == 14_000


def test_roof_faces_follow_the_roof_and_can_go_in_any_order():
    member = Member(id="M", roof=Roof(max_kwp=8, tilt_deg=20, azimuth_deg=100))
    member = with_roof_face(with_roof_face(member))
    assert member.plants == (
        Generation(pv_kwp=5, tilt_deg=20, azimuth_deg=100, planned=True),
        Generation(pv_kwp=3, tilt_deg=20, azimuth_deg=280, planned=True),
    )
    assert without_part(member, "plant-0").plants == member.plants[1:]


def test_adding_a_load_keeps_the_others_as_they_were_edited():
    member = with_part_changed(with_load_kinds(Member(id="M"), ["car"]), "load-0", annual_kwh=900, planned=True)
    car, heat_pump = parts_of(with_load_kinds(member, ["heat-pump", "car"])).values()
    assert (car.annual_kwh, car.planned, heat_pump.kind, heat_pump.planned) == (900, True, "heat-pump", False)
