"""A municipality's consumers, night loads, blocks of flats, and PV that takes no part."""

import numpy as np
import pandas as pd
import pytest

from engine.core.messages import InputError
from engine.editing.equipment import with_load_kinds, with_part_changed
from engine.editing.flats import moved_with_building, with_flats
from engine.editing.plants import add_of_kind
from engine.evaluation.pipeline import evaluate
from engine.market import trade
from engine.meters import build_houses
from engine.profiles import build_profiles
from engine.scenario.edits import change_member
from engine.scenario.sharing import wanted_basis
from tests.builders import scenario_from

BLOCK = {"name": "Hof 3", "demand": {"annual_kwh": 12_000, "profile": "household-flats"}}
DAY = {"period": {"start": "2026-06-01T00:00+02:00", "step_minutes": 15, "steps": 96}}


def power_kw(profile, site=None, **demand):
    member = {"demand": {"annual_kwh": 20_000, "profile": profile} | demand}
    profiles = build_profiles(scenario_from({"C": member}, site=site or {}))
    return pd.Series(4 * profiles.demand_kwh[0], profiles.grid.local)


def test_lamps_burn_in_the_sites_own_darkness_and_are_dimmed_at_night():
    lamps_kw = power_kw("street-lighting")
    assert (lamps_kw > 0.25 * lamps_kw.max()).sum() / 4 == pytest.approx(4100, rel=0.03)
    assert lamps_kw.between_time("08:30", "15:30").sum() == 0
    assert lamps_kw["2026-12-10 02:00"] == pytest.approx(lamps_kw["2026-12-10 20:00"] / 2)
    # On 10 December the sun sets at 16:01 in Eisenstadt, and at 16:30 in Bregenz.
    assert lamps_kw["2026-12-10 16:30"] == pytest.approx(lamps_kw.max())
    assert power_kw("street-lighting", {"lat": 47.5, "lon": 9.75})["2026-12-10 16:15"] == 0
    assert power_kw("street-lighting", {"lat": 69.65, "lon": 18.96})["2026-06"].sum() == 0


@pytest.mark.parametrize("peak_kw", [4.9, 6, 9.5])
def test_lamps_meet_a_known_peak_and_stay_off_by_day(peak_kw):
    lamps_kw = power_kw("street-lighting", peak_kw=peak_kw)
    assert lamps_kw.groupby(lamps_kw.index.month).max().mean() == pytest.approx(peak_kw)
    assert lamps_kw.sum() / 4 == pytest.approx(20_000)
    assert lamps_kw.at_time("12:00").sum() == 0


def test_each_municipal_kind_has_its_own_day():
    def by_hour(profile):
        series_kw = power_kw(profile)
        return series_kw.groupby(series_kw.index.hour).mean()

    sewage, pump, dairy, nursery = map(by_hour, ("sewage-plant", "water-pump", "dairy-farm", "kindergarten"))
    assert sewage.max() < 1.4 * sewage.min()
    assert pump[1] > 10 * pump[9]
    assert min(dairy[6:10].max(), dairy[17:21].max()) > 2 * dairy[14]  # milking
    assert nursery[11] > 2.5 * nursery[20]
    charger_kw = power_kw("public-charger", annual_kwh=8000)
    assert charger_kw.max() == pytest.approx(11, rel=0.15)
    assert charger_kw.median() < 0.1


@pytest.mark.parametrize(
    ("kind", "annual_kwh", "july_share"), [("night-boiler", 1800, 0.085), ("storage-heating", 8000, 0)]
)
def test_night_loads_draw_their_kwh_between_22_and_6(kind, annual_kwh, july_share):
    scenario = scenario_from({"C": {"demand": {"annual_kwh": 0}}})
    scenario = scenario.replace(members=[with_load_kinds(scenario.members[0], [kind])])
    houses = build_houses(scenario, build_profiles(scenario))
    load_kwh = pd.Series(houses.demand_kwh[0], houses.grid.local)
    assert load_kwh.sum() == pytest.approx(annual_kwh, rel=0.005)
    assert load_kwh.between_time("06:00", "21:45").sum() == 0
    assert load_kwh["2026-07"].sum() / annual_kwh == pytest.approx(july_share, abs=0.01)
    assert not houses.notes


@pytest.mark.parametrize("basis", ["allocation", "market"])
def test_pv_that_takes_no_part_covers_its_house_and_sells_to_nobody(basis):
    members = {
        "P": {"demand": [1, 2], "generation": [5, 0], "shares_surplus": False},
        "C": {"demand": [3, 0]},
        "G": {"generation": [1, 4]},
    }
    community = {"id": "E", "members": {name: {} for name in members}}
    totals = evaluate(scenario_from(members, communities=[community], billing={"basis": basis})).totals()
    columns = ["own_use_kwh", "bought_local_kwh", "sold_local_kwh", "grid_export_kwh"]
    assert totals.loc["P", columns].tolist() == pytest.approx([1, 2, 0, 4])
    assert totals.loc["C", "grid_import_kwh"] == pytest.approx(2)


@pytest.mark.parametrize("seed", range(4))
def test_with_batteries_and_loads_it_still_sells_nothing(seed):
    rng = np.random.default_rng(seed)
    car = {"kind": "car", "annual_kwh": 900, "power_kw": 3}
    equipment = {"battery": {"capacity_kwh": 2, "power_kw": 1}, "flexible_loads": [car], "measured": seed == 1}
    members = {
        "P": {"demand": rng.random(24), "generation": 3 * rng.random(24), "shares_surplus": False} | equipment,
        "C": {"demand": 2 * rng.random(24)},
        "G": {"generation": rng.random(24)},
        "B": {"battery": {"capacity_kwh": 3, "power_kw": 2, "shared": True}},
    }
    scenario = scenario_from(members, step_minutes=60, market={"own_use_first": seed != 2})
    fast, exact = (trade(scenario, build_profiles(scenario), solver=solver) for solver in ("auto", "milp"))
    assert fast.flows.sold_local_kwh[0].sum() == pytest.approx(0, abs=1e-9)
    assert fast.purchase_cost_eur == pytest.approx(exact.purchase_cost_eur, rel=0.01)
    everyone = {"id": "E", "members": {name: {} for name in members}}
    by_keys = evaluate(scenario.replace(communities=[everyone], dispatch={"goal": "community"}))
    assert by_keys.totals().loc["P", "sold_local_kwh"] == 0


@pytest.mark.parametrize("algorithm", ["split", "priority", "hierarchy", "order"])
def test_a_block_becomes_its_flats_and_their_community_and_stays_in_the_village(algorithm):
    keys = {"B": {"static_percent": 60}, "C": {"static_percent": 40}, "G": {}}
    scenario = scenario_from(
        {"B": BLOCK, "C": {"demand": {"annual_kwh": 3000}}, "G": {"generation": {"pv_kwp": 5}}},
        communities=[{"id": "Village", "key": "static", "members": keys}],
        allocation={"algorithm": algorithm, "order": ["Village"]},
        site=DAY,
    )
    divided = with_flats(scenario, "B", 4, 10)
    village, building = divided.communities
    assert (building.id, building.type, list(building.members)) == ("Hof 3", "GEA", ["B", "B-1", "B-2", "B-3", "B-4"])
    assert (village.members["B-2"].static_percent, divided.member("B-2").demand.annual_kwh) == (15, 3000)
    assert (divided.member("B").role, divided.member("B").is_community_owned) == ("plant", True)
    flows = evaluate(divided).flows()
    inside_kwh = next(channel.bought_kwh.sum() for channel in flows.channels if channel.id == "Hof 3")
    assert inside_kwh > (0.45 if algorithm == "split" else 0.95) * flows.bought_local_kwh[1:5].sum()
    moved = moved_with_building(divided, "B-3", 47.0, 16.0)
    assert [member.id for member in moved.members if member.lat == 47] == list(building.members)


def test_a_block_on_the_market_stays_there_and_keeps_its_distances_and_its_own_pv():
    unplaced = {"lat": None, "lon": None}
    members = {"B": BLOCK | unplaced | {"generation": {"pv_kwp": 7}}, "G": {"generation": {"pv_kwp": 5}} | unplaced}
    divided = with_flats(scenario_from(members, distances_m={"B": {"G": 80}}, site=DAY), "B", 2)
    assert (wanted_basis(divided), divided.distances_m["B-1"]) == ("market", {"G": 80, "B": 0})
    assert ([plant.pv_kwp for plant in divided.member("B").plants], divided.member("B").shared) == ([7], False)
    assert evaluate(divided).saving_eur > 0


@pytest.mark.parametrize(
    ("block", "flats", "words"),
    [
        (BLOCK, 1, "2 to 200 flats"),
        (BLOCK | {"roof": {"max_kwp": 0}}, 4, "need a plant"),
        ({"demand": [1]}, 4, "own file"),
    ],
)
def test_a_block_that_cannot_be_divided_says_why(block, flats, words):
    with pytest.raises(InputError, match=words):
        with_flats(scenario_from({"B": block}), "B", flats, 5)


def test_a_placed_plant_is_the_communitys_until_it_is_said_to_exist():
    scenario = scenario_from({"C": {"demand": {"annual_kwh": 1}}}, communities=[{"id": "E", "members": {"C": {}}}])
    scenario = add_of_kind(add_of_kind(scenario, "wind", "Wind", 47.8, 16.5), "street-lighting", "Lamps", 47.8, 16.5)
    _, turbine, lamps = scenario.members
    assert list(scenario.communities[0].members) == list(scenario.member_ids)
    assert (turbine.generation.kind, turbine.plans(turbine.generation), turbine.shared) == ("wind", True, True)
    assert not with_part_changed(turbine, "plant-0", planned=False).shared
    assert (lamps.demand.annual_kwh, lamps.roof.max_kwp) == (20_000, 0)
    with pytest.raises(InputError, match="always serves"):
        change_member(
            scenario, "C", demand=None, battery={"capacity_kwh": 1, "power_kw": 1, "shared": True}, shares_surplus=False
        )
