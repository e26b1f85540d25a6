import pytest

from engine.allocation import Unsolvable, edits, find_problems
from engine.allocation.terms import keys_percent, memberships
from engine.core.messages import InputError
from engine.scenario import Community
from tests.allocation.helpers import community, run, small
from tests.builders import scenario_from


def factors(scenario, member_id):
    return {name: terms.participation_percent for name, terms in memberships(scenario.communities)[member_id].items()}


def test_joining_and_leaving_keep_the_factors_at_100():
    scenario = edits.join(small(community("X", "A G"), community("Y", "H"), community("Z", "H")), "Y", ["A", "B"])
    assert (factors(scenario, "A"), factors(scenario, "B")) == ({"X": 50, "Y": 50}, {"Y": None})
    scenario = edits.join(scenario, "Z", ["A"])
    assert sorted(factors(scenario, "A").values()) == [33, 33, 34]
    scenario = edits.remove_community(edits.leave(scenario, "X", ["A"]), "Y")
    assert factors(scenario, "A") == {"Z": 100}


def test_a_member_brings_what_it_has_not_assigned():
    scenario = small(community("X", {"A": {"participation_percent": 80}, "G": {}}))
    assert factors(edits.add_community(scenario, Community.parse(community("Y", "A H"))), "A") == {"X": 80, "Y": 20}


def test_the_saved_order_follows_renaming_and_removing():
    scenario = small(community("X", "A G"), community("Y", "A H"), allocation={"order": ["Y", "X"]})
    scenario = edits.change_community(scenario, "Y", id="Village")
    assert scenario.allocation.order == ("Village", "X")
    assert edits.remove_community(scenario, "X").allocation.order == ("Village",)
    with pytest.raises(InputError, match="Duplicate id: X"):
        edits.change_community(scenario, "Village", id="X")


def test_bad_terms_name_the_membership():
    with pytest.raises(InputError, match=r"X, A.*too large"):
        edits.change_terms(small(community("X", "A G")), {("X", "A"): {"participation_percent": 101}})


@pytest.mark.parametrize(("given", "expected"), [(None, [50, 50]), (70, [70, 30]), (100, [50, 50]), (0, [0, 100])])
def test_filling_keys(given, expected):
    scenario = edits.fill_keys(
        small(community("X", {"A": {"static_percent": given}, "B": {}, "G": {}}, key="static")), "X"
    )
    assert list(keys_percent(scenario, scenario.communities[0]).values()) == expected


def test_scaling_factors():
    scenario = small(*(community(n, {"A": {"participation_percent": p}, "G": {}}) for n, p in (("X", 90), ("Y", 30))))
    assert factors(edits.scale_factors(scenario, ["A"]), "A") == {"X": 75, "Y": 25}


def test_the_nearest_permitted_generator_joins():
    fossil = {"generation": {"steady_kw": 1, "fossil": True}}
    members = {"Far": {"generation": [1]}, "Near": {"generation": [1]}, "F": fossil, "A": {"demand": [1]}}
    scenario = edits.add_generator(scenario_from(members, communities=[community("X", "A")]), "X")
    assert list(scenario.communities[0].members) == ["A", "Near"]
    assert find_problems(scenario) == []


def test_ranking_alike_ends_a_conflict():
    first, second = {"priority": 1}, {"priority": 2}
    scenario = small(community("X", {"A": first, "G": second}), community("Y", {"A": second, "G": first}))
    assert isinstance(run(scenario, "priority"), Unsolvable)
    assert run(edits.rank_alike(scenario, ["Y", "X"]), "priority").order == ("Y", "X")
