import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from engine.core.messages import InputError, Message
from engine.market import build_tariff
from engine.scenario import Scenario, scenario_from_bytes, scenario_to_zip
from engine.survey import analyse, draw_decisions, draw_scenario, groups_from, own_groups, paper_groups, with_groups
from engine.survey.adopt import as_starting_point, draw_range, member_column, new_neighbourhood, typical_seeds
from engine.survey.assumptions import assumed_percent
from nearwatt.store.samples import load_sample
from tests.builders import scenario_from
from tests.survey.surveys import answers_of, planted

HOUSE = {"demand": {"annual_kwh": 3000}}


def houses(count, *groups, **fields):
    members = [{"id": f"H{number}"} | HOUSE for number in range(count)]
    return Scenario.parse({"members": members, "groups": [{"id": f"g{n}"} | g for n, g in enumerate(groups)]} | fields)


def everyone(scenario, **percent):
    return scenario.replace(groups=[{"id": "all"} | percent])


def test_the_same_seed_gives_the_same_scenario_and_it_survives_saving():
    village = load_sample("village")
    drawn = draw_scenario(village, 7)
    assert drawn == draw_scenario(village, 7) != draw_scenario(village, 8)
    assert scenario_from_bytes(scenario_to_zip(drawn), "draw.zip") == drawn
    assert [group.share_percent for group in drawn.groups] == [31, 38, 31]


def test_frequencies_follow_the_shares_and_probabilities():
    keen = {"share_percent": 15, "join_percent": 80, "pv_percent": 50, "battery_percent": 25}
    scenario = houses(2000, keen, {"share_percent": 5, "join_percent": 0}, {"share_percent": 0})
    table = pd.DataFrame(decision for seed in range(4) for decision in draw_decisions(scenario, seed).values())
    joiners = table[table["joins"]]
    assert set(joiners["group"]) == {"g0"}
    found = [(table["group"] == "g0").mean(), table["joins"].mean(), *joiners[["installs_pv", "buys_battery"]].mean()]
    assert found == pytest.approx([0.75, 0.6, 0.5, 0.25], abs=0.02)


def test_a_higher_probability_or_another_member_takes_nobodys_pv_away():
    def owners(count, percent):
        decisions = draw_decisions(houses(count, {"pv_percent": percent}), 1)
        return {name for name, decision in decisions.items() if decision.installs_pv}

    assert owners(50, 30) < owners(50, 60) < owners(80, 60)


def test_what_a_draw_leaves_alone():
    battery = {"capacity_kwh": 3, "power_kw": 1}
    scenario = scenario_from(
        {
            "owner": HOUSE | {"generation": {"pv_kwp": 2}, "battery": battery},
            "meter": {"demand": [1, 2], "measured": True},
            "meters": {"demand": [1, 0], "generation": [0, 2], "measured": True},
            "flat": HOUSE,
            "shop": {"demand": {"annual_kwh": 9000, "profile": "business"}},
            "plant": {"generation": {"pv_kwp": 30}},
            "store": {"battery": battery | {"shared": True}},
        },
        communities=[{"id": "house", "type": "GEA", "members": {"flat": {}, "plant": {}}}],
    )
    drawn = draw_scenario(everyone(scenario, pv_percent=100, battery_percent=100), 0)
    assert drawn.member("owner") == scenario.member("owner").replace(group="all")
    assert (drawn.member("meter").generation.pv_kwp, drawn.member("meter").generation.planned) == (7, True)
    assert (drawn.member("meters").generation.column, drawn.member("meters").measured) == ("meters_generation", True)
    assert (drawn.member("flat").generation, drawn.member("flat").battery.capacity_kwh) == (None, 10)
    assert drawn.members[4:] == scenario.members[4:]

    nobody = draw_scenario(everyone(scenario, join_percent=0), 0)
    assert (nobody.member_ids, list(nobody.communities[0].members)) == (("shop", "plant", "store"), ["plant"])
    assert not nobody.tables  # the meter data of those who stay away is not passed on


def test_batteries_can_be_tied_to_pv():
    scenario = houses(40, {"pv_percent": 50, "battery_percent": 100}, adoption={"battery_needs_pv": True})
    pairs = {(m.generation is not None, m.battery is not None) for m in draw_scenario(scenario, 0).members}
    assert pairs == {(True, True), (False, False)}


def test_nobody_installs_pv_whose_distances_are_unknown():
    members = [{"id": "P", "generation": {"pv_kwp": 5}}, {"id": "A"} | HOUSE, {"id": "B"} | HOUSE]
    scenario = Scenario.parse({"members": members, "distances_m": {"A": {"P": 10}, "B": {"P": 20}}})
    assert build_tariff(draw_scenario(everyone(scenario, pv_percent=100), 0)).distance_m.tolist() == [[10], [20]]


def test_draws_do_not_add_up_by_surprise():
    drawn = draw_scenario(houses(30, {"join_percent": 70}, name="Start"), 0)
    with pytest.raises(InputError, match="already a draw from “Start”"):
        draw_scenario(drawn, 1)
    assert set(draw_scenario(as_starting_point(drawn), 1).member_ids) < set(drawn.member_ids)


def test_groups_that_cannot_be_drawn():
    with pytest.raises(InputError, match="share of 0"):
        draw_scenario(houses(3, {"share_percent": 0}), 0)
    with pytest.raises(InputError, match="Duplicate id"):
        draw_scenario(houses(3, {"id": "g"}, {"id": "g"}), 0)


def test_members_who_answered_keep_their_own_group():
    table, planted_group = planted(90, points=7, groups=3)
    answers = answers_of(table.assign(nr=range(90), Kennung=[f"h{number}" for number in range(90)]))
    analysis, scenario = analyse(answers, components=3, clusters=3), houses(100)
    assert member_column(answers, scenario) == "Kennung"
    assert member_column(answers, load_sample("village")) is None
    scenario = with_groups(scenario, groups_from(analysis), own_groups(answers, analysis, scenario, "Kennung"))
    drawn = np.array([[decision.group for decision in draw_decisions(scenario, seed).values()] for seed in range(3)])
    assert len(set(zip(planted_group, *drawn[:, :90], strict=True))) == 3
    assert (drawn[0, 90:] != drawn[1, 90:]).any()
    assert {member.group for member in with_groups(scenario, ()).members} == {None}


def test_a_new_neighbourhood_keeps_prices_and_groups():
    village = load_sample("village").replace(groups=paper_groups())
    new = new_neighbourhood(village, 12)
    assert [member.role for member in new.members] == ["consumer"] * 12
    assert (new.prices, new.groups, new.communities) == (village.prices, village.groups, ())


def test_assumed_probabilities_follow_the_profile():
    assert list(assumed_percent([0, 0], ["cost", "storage"]).values()) == [70, 25, 20]
    # Odds of 1:4 times e are 40 %; no scale speaks to PV.
    assert list(assumed_percent([0, 1, 3], ["cost", "storage", "appearance"]).values()) == [70, 25, 40]
    assert assumed_percent([1], ["against"]) == assumed_percent([-1], ["other"]) != assumed_percent([0], ["other"])
    assert max(paper_groups(), key=lambda group: group.battery_percent).share_percent == 38


def test_the_range_leaves_out_failed_draws():
    values = [*range(11), np.nan]
    errors = [None] * 11 + [Message("Broken.")]
    draws = pd.DataFrame({"seed": range(1, 13), "error": errors})
    draws = draws.assign(saving_eur=values, self_sufficiency=values, export_kwh=values)
    assert draw_range(draws)["export_kwh"].to_dict() == {10: 1, 50: 5, 90: 9}
    assert typical_seeds(draws) == [2, 6, 10]
    with pytest.raises(InputError, match="Broken"):
        draw_range(draws[11:])


def test_workers_that_only_draw_do_not_load_scikit_learn():
    check = "import sys, engine.survey; sys.exit('sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
