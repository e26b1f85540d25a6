"""Single rules, messages and unsolvable structures, on cases small enough to work out on paper."""

import pytest

from engine.allocation import ALGORITHMS, Unsolvable, find_problems
from engine.allocation.edits import change_allocation
from engine.core.messages import InputError
from tests.allocation.helpers import community, covered, run, small
from tests.builders import scenario_from


def notes(result):
    return " ".join(map(str, result.notes))


def factor(percent):
    return {"participation_percent": percent}


def ranked(name, type="EEG-local", **priorities):
    return community(name, {member: {"priority": place} for member, place in priorities.items()}, type)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("communities", "message"),
    [
        (
            [community("X", {"A": factor(70), "G": {}}), community("Y", {"A": factor(40), "H": {}})],
            r"100 %.*A \(110 %\)",
        ),
        ([community("X", {"A": {"static_percent": 50}, "B": {}, "G": {}}, key="static")], "“X”.*static_percent.* B "),
        ([community("X", "A B")], "“X” has no generation"),
    ],
)
def test_an_incomplete_structure_can_be_held_but_not_allocated(communities, message, algorithm):
    scenario = small(*communities)
    assert len(find_problems(scenario)) == 1
    with pytest.raises(InputError, match=message):
        run(scenario, algorithm)


def test_five_communities_are_allowed_and_a_sixth_is_not():
    communities = [community(f"E{number}", "A G") for number in range(6)]
    assert covered(run(small(*communities[:5])))["E4"] == pytest.approx({"A": 1})
    with pytest.raises(InputError, match=r"“A” would be in 6 communities.*at most five"):
        small(*communities)


def test_an_unknown_member_is_named():
    with pytest.raises(InputError, match="“X” lists “Z”"):
        small(community("X", "A G Z"))


def test_a_factor_must_be_a_whole_percent():
    with pytest.raises(InputError, match=r"33\.5.*whole number"):
        small(community("X", {"A": factor(33.5), "G": {}}))


def test_keys_above_100_are_scaled_with_a_note():
    keys = {"A": {"static_percent": 150}, "B": {"static_percent": 50}, "G": {"static_percent": 70}}
    result = run(small(community("X", keys, key="static")))
    assert covered(result)["X"] == pytest.approx({"A": 3.75, "B": 1.25})
    assert "total 200 %" in notes(result)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_factor_of_a_single_membership_holds_under_every_algorithm(algorithm):
    result = run(small(community("X", {"A": factor(50), "G": factor(80)})), algorithm)
    assert covered(result) == {"X": {"A": 3}}
    assert result.flows.totals["grid_export_kwh"].to_dict() == {"A": 0, "B": 0, "G": 2, "H": 2}


def test_only_split_divides_a_member_of_several_communities():
    scenario = small(community("X", {"A": factor(10), "G": {}}, "GEA"), community("Y", {"A": factor(20), "H": {}}))
    assert covered(run(scenario, "hierarchy")) == {"X": {"A": 5}, "Y": {"A": 1}}
    assert covered(run(scenario, "split")) == {"X": {"A": pytest.approx(0.6)}, "Y": {"A": pytest.approx(1.2)}}


def test_blank_factors_share_the_rest_with_a_note():
    result = run(small(community("X", {"A": factor(50), "G": {}}), community("Y", "A G"), community("Z", "A H")))
    brought = [totals.consumers.loc["A", "demand_kwh"] for totals in result.communities.values()]
    assert brought == pytest.approx([3, 1.5, 1.5])
    assert "factors are missing for A, G" in notes(result)


def test_a_blank_priority_comes_last_and_a_tie_is_noted():
    assert run(small(ranked("X", A=None, G=None), ranked("Y", A=1, H=None)), "priority").order == ("Y", "X")
    tied = run(small(ranked("X", A=1, G=1), ranked("Y", A=1, H=1)), "priority")
    assert tied.order == ("X", "Y")
    assert "missing or tied for A" in notes(tied)


def test_a_priority_conflict_names_only_those_involved():
    answer = run(small(ranked("W", B=2, H=1), ranked("X", A=1, B=1, G=2), ranked("Y", A=2, G=1)), "priority")
    assert (answer.member_ids, answer.community_ids) == (("A", "G"), ("X", "Y"))
    assert "“X” comes before “Y” for A; “Y” comes before “X” for G" in str(answer.message)
    assert "Choose split" in str(answer.message)


def test_a_cycle_through_three_communities_is_found():
    answer = run(small(ranked("X", A=1, H=2), ranked("Y", A=2, G=1), ranked("Z", G=2, H=1)), "priority")
    assert (set(answer.member_ids), set(answer.community_ids)) == ({"A", "G", "H"}, {"X", "Y", "Z"})


def test_hierarchy_fails_only_where_one_member_has_two_of_a_rank():
    answer = run(small(community("X", "A G"), community("Y", "A B H")), "hierarchy")
    assert isinstance(answer, Unsolvable)
    assert "X, Y have the same rank (EEG-local) and share A" in str(answer.message)
    apart = small(community("R", "A B G", "EEG-regional"), community("X", "A G"), community("Y", "B H"))
    result = run(apart, "hierarchy")
    assert (result.order, result.sequential_steps) == (("X", "Y", "R"), 2)


def test_orders_are_seeded_given_or_saved():
    scenario = small(*(community(name, "A G") for name in "XYZ"))
    orders = [run(scenario, "order", seed=seed).order for seed in range(30)]
    assert len(set(orders)) == 6
    assert run(scenario.replace(communities=scenario.communities[::-1]), "order", seed=7).order == orders[7]
    saved = change_allocation(scenario, algorithm="order", order=["Z", "gone", "Y"])
    assert run(saved).order == ("Z", "Y", "X")
    assert run(saved, seed=7).order == orders[7]
    assert run(saved, order=["Y", "X", "Z"]).order == ("Y", "X", "Z")


@pytest.mark.parametrize(("order", "message"), [("XQ", "names “Q”"), ("XXY", "repeats X"), ("X", "leaves out Y")])
def test_a_given_order_names_each_community_once(order, message):
    with pytest.raises(InputError, match=message):
        run(small(community("X", "A G"), community("Y", "A H")), "order", order=list(order))


def beg(kind="BEG"):
    scenario = scenario_from(
        {
            "A": {"demand": [6, 0], "grid_operator": "North"},
            "B": {"demand": [2, 1], "grid_operator": "South"},
            "G": {"generation": [3, 0], "grid_operator": "North"},
            "F": {"generation": {"steady_kw": 4, "fossil": True}, "grid_operator": "South"},
        }
    )
    return scenario.replace(communities=[community("X", "A B G F", kind)])


def test_a_beg_reports_its_operators_and_renewable_shares():
    totals = run(beg()).communities["X"]
    assert totals.operators.loc["North"].tolist() == pytest.approx([3, 6, 3, 3, 0])
    assert totals.operators.loc["South"].tolist() == pytest.approx([2, 3, 2, 2, 0])
    # Three quarters are renewable in the first step, and nothing in the second.
    assert totals.consumers["renewable_share"].to_dict() == pytest.approx({"A": 0.75, "B": 0.375})


@pytest.mark.parametrize("kind", ["EEG-local", "EEG-regional"])
def test_an_eeg_refuses_fossil_generation(kind):
    with pytest.raises(InputError, match=r"“X” .*EEG.* renewable generation only.* F is fossil"):
        run(beg(kind))


def test_several_operators_outside_a_beg_are_noted():
    assert "several grid operators (North, South)" in notes(run(beg("GEA")))


def test_keys_see_the_meter_and_measured_series_are_not_netted():
    def result(measured):
        members = {"P": {"demand": [3], "generation": [5], "measured": measured}, "A": {"demand": [7]}}
        return covered(run(scenario_from(members, communities=[community("X", "P A")])))["X"]

    assert result(False) == {"P": 0, "A": 2}
    assert result(True) == {"P": 1.5, "A": 3.5}


def test_idle_and_empty_communities_give_zeros_and_notes():
    members = {
        "A": {"demand": [1, 0]},
        "G": {"generation": [0, 0]},
        "S": {"battery": {"capacity_kwh": 5, "power_kw": 5, "shared": True}},
    }
    communities = [community("X", "A G S"), community("Empty", "", "BEG", "static"), community("Plant", "G", "BEG")]
    result = run(scenario_from(members, communities=communities))
    assert covered(result) == {"X": {"A": 0, "S": 0}, "Empty": {}, "Plant": {}}
    for text in ("“X” received no generation", "“Empty” has no consumers"):
        assert text in notes(result)
    assert "no communities" in notes(run(small()))
