import numpy as np
import pytest

from engine.core import geo
from engine.core.messages import InputError
from engine.grid.layout import cable_distances_m, feeders_of
from engine.place.buildings import other_buildings, take_buildings
from engine.place.read import read_map
from engine.place.settle import with_place
from engine.profiles import build_profiles
from engine.scenario import Scenario
from engine.scenario.edits import change_member
from tests.grid.cases import cable, checked, wired
from tests.place.extracts import ORIGIN, as_osm, box, hamlet


def at(*points_m, **fields):
    members = [
        dict(zip(("lat", "lon"), geo.offset(*ORIGIN, *point), strict=True), id=f"M{n}", demand={"annual_kwh": 3500})
        for n, point in enumerate(points_m)
    ]
    return Scenario.parse({"members": members} | fields)


def on_map(shapes, *building_ids):
    scenario = with_place(Scenario(members=()), read_map(as_osm(shapes), "a.osm").place)
    scenario = take_buildings(scenario, building_ids or [other.id for other in other_buildings(scenario)])
    return scenario.replace(network={"stations": [ORIGIN]})


def shortest_tree_m(points_m):
    """Prim's method, written out."""
    inside, outside, total_m = [points_m[0]], list(points_m[1:]), 0.0
    while outside:
        length_m, nearest = min((np.hypot(*np.subtract(a, b)), b) for a in inside for b in outside)
        total_m += length_m
        inside.append(nearest)
        outside.remove(nearest)
    return total_m


@pytest.mark.parametrize(
    "points_m",
    [
        [tuple(point) for point in np.random.default_rng(0).uniform(-200, 200, (30, 2))],
        [(30.0 * n, 0.0) for n in range(1, 9)],
        [(40.0, 0.0)] * 6,
        [(0.0, 0.0)],
    ],
    ids=["scattered", "in a row", "in one house", "alone"],
)
def test_without_streets_the_cables_are_the_shortest_tree(points_m):
    feeders = feeders_of(at(*points_m, network={"stations": [ORIGIN]}))
    street_m = sum(part.length_m for part in feeders.sections if part.end not in feeders.member_nodes.values())
    assert street_m == pytest.approx(shortest_tree_m([(0.0, 0.0), *points_m]), abs=1)
    assert len(feeders.sections) == len(feeders.nodes) - 1


def test_cables_follow_the_street_round_a_bend():
    street = ({"highway": "residential", "name": "Bogen"}, [(0, 0), (200, 0), (200, 100), (0, 100)])
    scenario = on_map([street, ({"building": "house"}, box(0, 115)), ({"building": "house"}, box(0, -15))])
    assert cable_distances_m(scenario) == pytest.approx(np.array([[0, 530], [530, 0]]), abs=1)
    assert feeders_of(scenario).sections[0].street == "Bogen"


def test_streets_that_do_not_meet_and_a_house_in_the_fields_are_joined():
    streets = [({"highway": "residential"}, [(start, 0), (start + 100, 0)]) for start in (0, 130)]
    scenario = on_map([*streets, ({"building": "house"}, box(230, 200))])
    assert feeders_of(scenario).reach[0].max() == pytest.approx(230 + 200 + 5, abs=1)


def test_a_street_that_just_misses_another_meets_it():
    ring = [(0, 0), (300, 0), (300, 100), (50, 100), (50, 1)]
    streets = [({"highway": "residential"}, ring[:2]), ({"highway": "residential"}, ring[1:])]
    scenario = on_map([*streets, ({"building": "house"}, box(50, 115))])
    assert feeders_of(scenario).reach[0].max() == pytest.approx(50 + 100 + 15, abs=1)


def test_far_groups_get_transformers_of_their_own():
    scenario = at((0, 0), (40, 0), (5000, 0), (5040, 0))
    assert len(feeders_of(scenario).stations) == 2
    assert cable_distances_m(scenario)[0] == pytest.approx([0, 50, 5050, 5050], abs=3)
    check = checked(scenario, [[10], [10], [-30], [0]])
    assert check.state_at(0).transformer_kw[0] == pytest.approx([20, -30], abs=0.2)


def test_other_buildings_load_the_grid_as_they_would_as_members():
    def transformer_kw(scenario):
        profiles = build_profiles(scenario)
        return checked(scenario, 4 * profiles.demand_kwh[:, :200], profiles.grid.start_utc).by_step["transformer_kw"]

    one, everyone = on_map(hamlet(), "way/18"), on_map(hamlet())
    assert (len(one.members), len(feeders_of(one).other_buildings), len(everyone.members)) == (1, 13, 14)
    assert transformer_kw(one).to_numpy() == pytest.approx(transformer_kw(everyone).to_numpy(), rel=2e-3)


def test_the_estimate_grows_with_demand_but_not_with_pv():
    def sizes(**changes):
        feeders = feeders_of(change_member(at((0, 0), (90, 0)), "M0", **changes))
        return feeders.stations[0].kva, max(part.parallel for part in feeders.sections)

    assert sizes() == sizes(generation={"pv_kwp": 900}) == (160, 1)
    assert sizes(demand={"annual_kwh": 900_000}) == (630, 5)


def test_members_without_a_position_are_named():
    scenario = change_member(at((0, 0), (90, 0)), "M1", lat=None, lon=None)
    assert "M1 have no position" in str(*feeders_of(scenario).notes)
    assert np.isnan(cable_distances_m(scenario)[0, 1])
    with pytest.raises(InputError, match="A, B have no position"):
        feeders_of(wired("AB", []))


def test_a_given_cable_may_end_in_a_building_and_junctions_lie_between():
    cables = [cable("transformer", "J", 100), cable("J", "C1", 300), cable("J", "Lange Gasse 1", 20)]
    scenario = on_map(hamlet(), "way/18").replace(network={"cables": cables, "stations": [ORIGIN]})
    feeders = feeders_of(scenario)
    assert [building.name for building, _ in feeders.other_buildings] == ["Lange Gasse 1"]
    assert "No cable ends in 12 other buildings" in str(*feeders.notes)
    assert geo.distance_m(*feeders.nodes[1].position, *geo.offset(*ORIGIN, 130, 10)) < 15
