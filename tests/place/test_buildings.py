import pytest

from engine.core import geo
from engine.editing.fields import with_fields
from engine.editing.members import add_typical
from engine.place.buildings import buildings_within, homes, other_buildings, take_buildings
from engine.place.elsewhere import elsewhere_notes
from engine.place.placement import relocate
from engine.place.read import read_map
from engine.place.settle import with_place
from engine.scenario import Scenario, scenario_from_bytes, scenario_to_zip
from engine.scenario.edits import change_member
from nearwatt.store.samples import load_sample
from tests.place.extracts import ORIGIN, as_osm, box, hamlet


def settled(members=(), origin=ORIGIN):
    return with_place(Scenario.parse({"members": members}), read_map(as_osm(hamlet(), origin), "a.osm").place)


def test_an_outline_takes_houses_but_no_sheds_and_none_twice():
    scenario = settled()
    west = buildings_within(scenario, [geo.offset(*ORIGIN, *corner) for corner in box(-30, 0, 60, 300)])
    taken = take_buildings(take_buildings(scenario, west), west)
    assert [member.name for member in taken.members] == ["Volksschule", "Schulweg", "Schulweg", "Schulweg"]
    assert [member.demand.profile for member in taken.members[:2]] == ["school", "business"]
    assert [building.id for building in homes(taken).values()] == west
    assert len(other_buildings(taken)) == 10
    assert scenario_from_bytes(scenario_to_zip(taken), "a.zip") == taken


@pytest.mark.parametrize(
    ("tags", "profile"),
    [
        ({"building": "yes", "amenity": "townhall"}, "town-hall"),
        ({"building": "civic", "amenity": "townhall"}, "town-hall"),
        ({"building": "yes", "amenity": "fire_station"}, "fire-station"),
        ({"building": "fire_station"}, "fire-station"),
        ({"building": "fire_station", "amenity": "restaurant"}, "business"),
        ({"building": "civic"}, "business"),
    ],
)
def test_town_halls_and_fire_stations_get_their_own_profiles(tags, profile):
    place = read_map(as_osm([(tags, box(0, 20)), *hamlet()[:2]]), "a.osm").place
    saved = scenario_to_zip(with_place(Scenario(members=()), place))
    (member,) = take_buildings(scenario_from_bytes(saved, "a.zip"), ["way/1"]).members
    assert member.demand.profile == profile


def test_a_guess_is_marked_until_it_is_corrected():
    scenario = take_buildings(settled(), ["way/9"])
    assert change_member(scenario, "C1", name="Huber").members[0].guessed == ("demand", "roof")
    assert change_member(scenario, "C1", demand={"annual_kwh": 2000}).members[0].guessed == ("roof",)


def test_members_in_one_building_share_its_roof():
    lat, lon = geo.offset(*ORIGIN, -25, -50)
    scenario = settled([{"id": name, "lat": lat, "lon": lon, "demand": {"annual_kwh": 2000}} for name in "AB"])
    whole_kwp = scenario.place.buildings[2].roof.max_kwp
    assert sum(member.roof.max_kwp for member in scenario.members) == pytest.approx(whole_kwp, abs=0.11)


def test_an_empty_scenario_takes_the_place_and_its_clock():
    assert settled().site.timezone == "Europe/Vienna"
    site = settled(origin=(-33.9, 151.2)).site
    assert (round(site.lat, 1), site.timezone) == (-33.9, "Australia/Sydney")


def test_a_neighbouring_map_is_added_and_a_far_one_replaces():
    first, second = (read_map(as_osm(hamlet()[:count]), "a").place for count in (5, 18))
    scenario = with_place(with_place(Scenario(members=()), second), first)
    assert (len(scenario.place.buildings), len(scenario.place.streets)) == (16, 2)
    far = read_map(as_osm(hamlet()[:3], (48.0, 14.0)), "a").place
    assert with_place(scenario, far).place == far


def test_real_streets_stay_behind_when_the_community_moves():
    assert relocate(take_buildings(settled(), ["way/9"]), 53.5, 10.0).place is None


@pytest.mark.parametrize(
    ("area", "lat", "lon", "foreign"),
    [
        ("Burgenland", 47.79, 16.89, False),
        ("Tirol", 46.83, 12.77, False),  # Lienz
        ("Wien", 48.0, 16.23, False),  # Baden
        ("Kleinwalsertal", 47.35, 10.17, False),
        ("Burgenland", 47.07, 15.44, True),  # Graz
        ("Salzburg", 48.14, 11.58, True),  # Munich
    ],
)
def test_rates_of_another_place_are_pointed_out(area, lat, lon, foreign):
    moved = relocate(load_sample("village"), lat, lon)
    # Not every preset has every area, and the note only needs the name.
    moved = moved.model_copy(update={"billing": moved.billing.model_copy(update={"area": area})})
    assert [area in str(note) for note in elsewhere_notes(moved)] == [True] * foreign


def test_weather_of_another_place_is_pointed_out_after_a_move():
    village = load_sample("village").replace(billing={})
    with_file = village.replace(site=village.site.replace(weather={"file": "w.csv", "lat": 47.8, "lon": 16.9}))
    assert elsewhere_notes(with_file) == ()
    assert "weather file is for a place 1,1" in str(*elsewhere_notes(relocate(with_file, 38.1, 13.36)))
    assert elsewhere_notes(relocate(village, 38.1, 13.36)) == ()
    assert "Move the site" in str(*elsewhere_notes(village.replace(site={"lat": 53.5, "lon": 10})))
    assert "face south" in str(*elsewhere_notes(relocate(village, -33.9, 151.2)))


def test_a_click_on_the_first_page_takes_the_building_and_its_form_clears_the_guess():
    scenario = add_typical(settled(), "prosumer", *geo.offset(*ORIGIN, -22, -112))
    (member,) = scenario.members
    assert (member.name, member.demand.annual_kwh) == ("Schulweg", scenario.place.buildings[3].annual_kwh)
    assert member.generation.azimuth_deg == member.roof.azimuth_deg != 180
    assert with_fields(scenario, {member.id: {"annual_kwh": 2222}}).members[0].guessed == ("roof",)
    assert add_typical(scenario, "consumer", member.lat, member.lon).members[1].guessed == ()


def test_a_building_that_is_taken_joins_the_community():
    village = load_sample("village")
    grown = take_buildings(village, [other_buildings(village)[-1].id])
    assert any(grown.member_ids[-1] in community.members for community in grown.communities)


def test_members_without_positions_are_elsewhere_only_if_the_site_says_so():
    imported = Scenario.parse({"members": [{"id": "A", "demand": {"annual_kwh": 1}}], "billing": {"area": "Tirol"}})
    assert elsewhere_notes(imported) == ()
    assert "Tirol" in str(*elsewhere_notes(imported.replace(site={"lat": 48.2, "lon": 16.4})))
