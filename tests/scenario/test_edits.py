import itertools

import numpy as np
import pytest

from engine.core import geo
from engine.core.messages import InputError
from engine.place.neighbourhood import add_neighbourhood, typical_member
from engine.place.placement import place_missing, relocate
from engine.scenario import Scenario
from engine.scenario.edits import change_member, remove_members
from nearwatt.store.samples import load_sample


def gaps_m(scenario):
    return np.array(
        [geo.distance_m(a.lat, a.lon, b.lat, b.lon) for a, b in itertools.combinations(scenario.members, 2)]
    )


def test_a_minute_of_latitude_is_a_nautical_mile():
    assert geo.distance_m(45, 16, 45 + 1 / 60, 16) == pytest.approx(1852, rel=1e-3)
    assert geo.distance_m(60, 16, 60, 16 + 1 / 60) == pytest.approx(926, rel=1e-3)


def test_a_removed_member_leaves_its_communities_and_distances():
    village, paper = remove_members(load_sample("village"), ["C6"]), remove_members(load_sample("paper"), ["P1"])
    assert not any("C6" in community.members for community in village.communities)
    assert "P1" not in paper.distances_m
    assert set(paper.distances_m["C1"]) == {"P2", "P3", "P4", "P5"}


def test_only_a_move_ends_pricing_by_the_matrix():
    paper = load_sample("paper")
    assert change_member(paper, "C1", name="Mill").distances_m == paper.distances_m
    assert set(paper.distances_m) - set(change_member(paper, "C1", lat=47.0).distances_m) == {"C1"}


def test_a_neighbourhood_is_seeded_spaced_and_where_it_was_asked_for():
    empty = Scenario(members=())
    scenario = add_neighbourhood(empty, 40, 47.0, 15.0, pv_share=0.25, seed=3)
    assert scenario == add_neighbourhood(empty, 40, 47.0, 15.0, pv_share=0.25, seed=3)
    assert [member.role for member in scenario.members].count("prosumer") == 10
    assert gaps_m(scenario).min() > 15
    assert np.mean([(m.lat, m.lon) for m in scenario.members], axis=0) == pytest.approx([47, 15], abs=1e-5)
    with pytest.raises(InputError, match="1,960 more houses"):
        add_neighbourhood(scenario, 2000, 47.0, 15.0)


@pytest.mark.parametrize("role", ["consumer", "prosumer", "plant", "storage"])
def test_a_typical_member_has_its_role_and_a_free_id(role):
    village = load_sample("village")
    member = typical_member(village, role, 47.0, 15.0)
    assert member.role == role
    assert member.id not in village.member_ids


def test_relocating_keeps_distances():
    village = load_sample("village")
    moved = relocate(village, 59.9, 10.7, "Europe/Oslo")
    assert gaps_m(moved) == pytest.approx(gaps_m(village), abs=0.3)
    assert (moved.site.lat, moved.site.timezone) == (59.9, "Europe/Oslo")


def test_provisional_places_are_apart_and_keep_the_matrix():
    scenario = Scenario.parse({"members": [{"id": name} for name in "ABCDE"], "distances_m": {"A": {"B": 5}}})
    placed = place_missing(scenario)
    assert gaps_m(placed).min() > 20
    assert placed.distances_m == {"A": {"B": 5}}
