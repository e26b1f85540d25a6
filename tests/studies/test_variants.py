import math

import pandas as pd
import pytest

from engine.core.messages import InputError
from engine.evaluation.pipeline import evaluate
from engine.profiles import build_profiles
from engine.scenario.edits import add_members, change_member
from engine.scenario.members import Member
from engine.studies import GridPoint, grid_points, key_figures, with_batteries, with_pv_share, with_spread
from engine.studies.effects import effects
from nearwatt.store.samples import load_sample
from tests.builders import scenario_from
from tests.studies.communities import random_community


def with_role(scenario, role):
    return {member.id for member in scenario.members if member.role == role}


def test_the_spread_moves_the_feed_in_price_and_keeps_the_grid_price():
    prices = with_spread(random_community(0), 2.5).prices
    assert (prices.grid_ct, prices.feed_in_ct) == (10.3, 7.8)


def test_figures_of_a_case_worked_out_by_hand():
    # 3 of 5 kWh go to the only buyer at the middle of the band, 8 ct; 2 are exported, and 1 is bought at night.
    scenario = scenario_from({"G": {"generation": [5, 0]}, "C": {"demand": [3, 1]}}, prices={"grid_ct": 10})
    assert key_figures(GridPoint(spread_ct=4).apply(scenario)) == pytest.approx(
        {
            "saving_eur": 0.12,
            "today_eur": 0.10,  # 4 kWh at 10 ct, less 5 kWh at 6 ct
            "plan_saving_eur": 0.12,
            "sharing_saving_eur": 0.12,
            "equipment_gain_eur": 0,
            "purchase_gain_eur": 0,
            "plan_cost_eur": 0,
            "covered_share": 0.75,
            "consumers_saving_eur": 0.06,
            "producers_gain_eur": 0.06,
            "in_community_eur": 0.10 - 0.12,
            "self_sufficiency": 0.75,
            "export_kwh": 2,
            "traded_kwh": 3,
            "generation_kwh": 5,
            "purchase_cost_eur": 0.34,
            "gap": 0,
        },
        abs=1e-5,
    )


def test_a_community_of_nobody_has_figures_of_zero():
    assert set(key_figures(scenario_from({})).values()) == {0}


def test_batteries_replace_the_home_batteries_and_leave_a_shared_one():
    shared = Member.parse({"id": "B", "battery": {"capacity_kwh": 50, "power_kw": 9, "shared": True}})
    scenario = add_members(random_community(0, batteries=True), [shared])
    scenario = change_member(scenario, "P1", battery={"capacity_kwh": 4, "power_kw": 1, "round_trip_efficiency": 0.8})

    def batteries(*choice):
        members = with_batteries(scenario, *choice).members
        return {m.id: (b.capacity_kwh, b.power_kw, b.round_trip_efficiency) for m in members if (b := m.battery)}

    assert batteries(8) == {"P1": (8, 2, 0.8), "P2": (8, 4, 0.9), "B": (50, 9, 0.9)}
    assert set(batteries(8, "everyone")) == {"P1", "P2", "C1", "C2", "C3", "C4", "B"}
    assert set(batteries(0, "everyone")) == {"B"}


def test_pv_shares_are_nested_and_start_with_the_present_roofs():
    village = load_sample("village")
    homes = len(with_role(village, "prosumer") | with_role(village, "consumer"))
    shuffled, before = village.replace(members=village.members[::-1]), set()
    for count in range(homes + 1):
        variant = with_pv_share(village, count / homes)
        roofs = with_role(variant, "prosumer")
        assert len(roofs) == count and roofs >= before
        assert roofs == with_role(with_pv_share(shuffled, count / homes), "prosumer")
        assert with_role(variant, "plant") == with_role(village, "plant")
        assert (variant == village) == (count == len(with_role(village, "prosumer")))
        before = roofs


def test_a_metered_prosumer_keeps_its_pv_and_a_metered_consumer_can_use_its_new_roof():
    metered = {"measured": True, "demand": [1, 1]}
    scenario = scenario_from({"P": metered | {"generation": [0, 2]}, "C": metered})
    assert with_pv_share(scenario, 0) == scenario
    roofed = scenario_from({"C": metered}, start="2026-06-01T12:00+02:00")
    flows = evaluate(with_pv_share(roofed, 1, 100)).flows("alone")
    assert flows.own_use_kwh.tolist() == [[1, 1]]


def test_removing_the_only_roof_with_a_file_keeps_the_period():
    scenario = scenario_from({"P": {"demand": {"annual_kwh": 3000}, "generation": [1] * 8}})
    profiles = build_profiles(with_pv_share(scenario, 0))
    assert (profiles.grid.steps, profiles.generation_kwh.sum()) == (8, 0)


def test_new_prosumers_get_a_battery_too():
    variant = GridPoint(battery_kwh=5, pv_share=1).apply(random_community(0))
    assert [member.id for member in variant.members if member.battery is None] == ["G1"]


def test_a_grid_has_each_combination_once():
    points = grid_points(random_community(0), spread_ct=[4, 2, 4], pv_share=[0, 1])
    assert [(p.spread_ct, p.battery_kwh, p.pv_share) for p in points] == [
        (spread, None, share) for spread in (2, 4) for share in (0, 1)
    ]


@pytest.mark.parametrize(
    ("axes", "words"),
    [
        ({"spread_ct": [11]}, "supplier price, 10.3"),
        ({"spread_ct": [math.nan]}, "spread of nan"),
        ({"battery_kwh": [-1]}, "size -1"),
        ({"pv_share": [1.5]}, "150 %"),
        ({"battery_kwh": range(1000), "spread_ct": range(10)}, "10,000 runs"),
    ],
)
def test_impossible_grids_are_refused(axes, words):
    with pytest.raises(InputError, match=words):
        grid_points(random_community(0), **axes)


def test_effects_compare_only_pairs_that_both_finished():
    runs = pd.DataFrame(
        {"spread_ct": [2, 2, 4, 4], "battery_kwh": [0, 5, 0, 5], "pv_share": math.nan, "x": [10, 7, 30, math.nan]}
    )
    assert [(e.axis, e.change) for e in effects(runs, "x")] == [("spread_ct", 20), ("battery_kwh", -3)]
