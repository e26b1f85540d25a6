import pytest

from engine.core.messages import InputError
from engine.evaluation.outlook import outlook
from engine.scenario import Scenario
from engine.scenario.edits import change_member, remove_members
from engine.studies import with_batteries
from nearwatt.compare.differences import Difference, differences
from nearwatt.compare.results import by_member, change, result_of
from nearwatt.compare.suggestions import ready_variants
from nearwatt.store.samples import load_sample
from tests.builders import scenario_from
from tests.report.cases import without_map
from tests.studies.communities import random_community


def solved(scenario):
    return result_of(outlook(scenario))


def test_only_what_differs_is_listed_and_like_members_share_a_row():
    first = random_community(0)
    others = [first.replace(name="Other", prices={"grid_ct": 20}), remove_members(with_batteries(first, 8), ["C4"])]
    assert differences([first, *others]) == [
        Difference("Supplier price", ("10.3\xa0ct/kWh", "20\xa0ct/kWh", "10.3\xa0ct/kWh")),
        Difference("Battery", ("none", "none", "8 kWh, 4 kW, round trip 90\xa0% (planned)"), ("P1", "P2")),
        Difference("Takes part", ("yes", "yes", "no"), ("C4",)),
    ]
    assert differences([first, first.replace(name="Copy")]) == []


def test_other_meter_data_is_a_difference_although_it_reads_the_same():
    first, second = (scenario_from({"A": {"demand": [1, kwh]}, "B": {"demand": [1, 1]}}) for kwh in (2, 3))
    assert differences([first, second]) == [
        Difference("Demand", ("from a file", "from a file (other details)"), ("A",))
    ]


def nudged(value, path=()):
    """Copies of plain data with one number or switch changed, each with the path to it."""
    if isinstance(value, bool):
        yield path, not value
    elif isinstance(value, int | float):
        yield path, value + 1 if isinstance(value, int) or value > 1 or not value else value / 2
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from ((where, value | {key: new}) for where, new in nudged(item, (*path, key)))
    elif isinstance(value, list) and value:
        yield from ((where, [new, *value[1:]]) for where, new in nudged(value[0], path))


def test_every_number_that_a_result_depends_on_shows_as_a_difference():
    village = load_sample("village")
    scenario = change_member(
        remove_members(village, village.member_ids[2:]).replace(communities=()),
        "P1",
        battery={"capacity_kwh": 5, "power_kw": 2},
        flexible_loads=[{"kind": "car", "annual_kwh": 2000, "power_kw": 11}],
        billing={"grid_ct": 20, "household": True},
    ).replace(market={"horizon": {}}, distances_m={"C1": {"P1": 30}})
    # These serve other questions, or ways of sharing that this scenario does not use.
    idle = {"adoption", "investment", "allocation", "full_year", "vat_exempt_below_eur", "figures_corrected"}
    idle |= {"gea", "eeg_local", "eeg_regional", "eeg_regional_4_5", "beg", "proximity"}
    idle |= {"periods", "tariffs", "feed_in_by_size"}
    missed, tried = [], 0
    for path, fields in nudged(scenario.model_dump(mode="json")):
        try:
            other = Scenario.parse(fields)
        except InputError:
            continue
        if other != scenario and not idle & set(path):
            tried += 1
            missed += [] if differences([scenario, other]) else [path]
    assert not missed and tried > 50, " ".join(map(str, missed))


def test_changes_worked_out_by_hand():
    # With a supplier price of 3 EUR the internal price rises from 1.50 to 2: C pays 4 more, each plant earns 0.50 more.
    first, dearer = solved(without_map()), solved(without_map().replace(prices={"grid_ct": 300, "feed_in_ct": 100}))
    found = change(first, dearer)
    assert (found.cost_eur, found.pay_less, found.pay_more) == (pytest.approx(3), 2, 1)
    assert by_member([first, dearer], "in_community_eur")[1][1].to_dict() == pytest.approx(
        {"G1": -0.5, "G2": -0.5, "C": 4}
    )


def test_other_members_and_another_period_are_noticed():
    first, other = solved(random_community(0)), solved(remove_members(random_community(0, hours=48), ["C1"]))
    assert not change(first, other).same_members and not change(first, other).same_length
    assert by_member([first, other], "saving_eur")[1][1].isna().to_dict() == {i: i == "C1" for i in first.members.index}


@pytest.mark.parametrize("scenario", [random_community(0, batteries=True), without_map()])
def test_ready_variants_differ_and_can_be_solved(scenario):
    variants = ready_variants(scenario)
    assert all(differences([scenario, variant]) for variant in variants.values())
    first = solved(scenario)
    more_eur = {name: change(first, solved(variant)).cost_eur for name, variant in variants.items()}
    assert more_eur["Supplier price 5 ct higher"] > 0 and more_eur["PV on half the roofs"] <= 0
