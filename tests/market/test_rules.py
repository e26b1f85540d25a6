"""Cases small enough to work out by hand. The grid price is 10.3 ct and the feed-in price 4 ct."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx

from engine.core.messages import InputError
from engine.core.progress import Cancelled
from engine.market import flows_depend_on_prices, milp, reprice, trade
from engine.profiles import build_profiles
from engine.scenario import Scenario, save_scenario
from engine.standalone import standalone
from nearwatt.store.samples import open_scenario
from tests.builders import scenario_from
from tests.market.cases import assert_sound, battery, random_case, solved

both_solvers = pytest.mark.parametrize("solver", ["auto", "milp"])
MIDDLE_CT = 7.15  # a seller's only buyer is at the median, and pays half the spread


def checked(members, solver="auto", **fields):
    scenario = scenario_from(members, **fields)
    result = solved(scenario, solver=solver)
    assert_sound(scenario, result.flows)
    return result


@both_solvers
@pytest.mark.parametrize("prices", [(10.3, 4), (10, 10), (0, 0), (10, 0)])
def test_local_comes_before_the_grid_and_near_before_far(solver, prices):
    near = {f"N{n}": {"demand": [1, 1]} for n in range(4)}
    members = {"G": {"generation": [1, 9]}} | near | {"far": {"demand": [1, 1], "lat": 10}}
    flows = checked(members, solver, prices={"grid_ct": prices[0], "feed_in_ct": prices[1]}).flows
    assert flows.bought_local_kwh[1:].T.tolist() == [[1, 0, 0, 0, 0], [1, 1, 1, 1, 1]]


@both_solvers
def test_a_battery_takes_only_local_energy_that_it_will_use(solver):
    members = {"G": {"generation": [0, 9, 0, 9]}, "C": {"demand": [1, 0, 2, 0], "battery": battery(efficiency=0.81)}}
    result = checked(members, solver)
    assert result.flows.charge_kwh[1] == approx([0, 2 / 0.81, 0, 0])
    assert result.flows.stored_kwh[1] == approx([0, 2 / 0.9, 0, 0])
    assert result.purchase_cost_eur == approx((10.3 + 2 / 0.81 * MIDDLE_CT) / 100)


def test_a_battery_stays_idle_where_its_losses_outweigh_the_gain():
    members = {"G": {"generation": [9, 0]}, "C": {"demand": [0, 2], "battery": battery(efficiency=0.6)}}
    assert not checked(members).flows.charge_kwh.any()


@both_solvers
def test_own_use_first_decides_whether_a_prosumer_may_sell_and_buy_at_once(solver):
    members = {"P": {"demand": [1], "generation": [1]}, "G": {"generation": [1]}, "C": {"demand": [1]}}
    members |= {name: {"demand": [0]} for name in "XY"}
    distances = {"P": {"G": 1}, "C": {"P": 1, "G": 900}, "X": {"P": 100, "G": 100}, "Y": {"P": 110, "G": 110}}
    for own_use_first, own_kwh in ((True, 1), (False, 0)):
        fields = {"distances_m": distances, "prices": {"feed_in_ct": 0}, "market": {"own_use_first": own_use_first}}
        assert checked(members, solver, **fields).flows.own_use_kwh[0, 0] == own_kwh


@both_solvers
def test_a_meter_is_never_netted_but_its_export_may_charge_its_battery(solver):
    meter = {"demand": [1, 1, 2], "generation": [1, 4, 0], "measured": True}
    assert checked({"M": meter}, solver).flows.grid_import_kwh[0].tolist() == [1, 1, 2]
    flows = checked({"M": meter | {"battery": battery()}}, solver).flows
    assert flows.grid_import_kwh[0] == approx([1, 1, 0])
    assert flows.own_use_kwh[0] == approx([0, 2, 0])


@both_solvers
@pytest.mark.parametrize("equipment", [{}, {"battery": battery()}, {"battery": battery(efficiency=0.9)}])
def test_twins_on_either_side_of_a_seller_get_the_same(solver, equipment):
    twin = {"demand": [1, 1, 1]} | equipment
    flows = checked({"W": twin, "G": {"generation": [3, 0.5, 0]}, "E": twin}, solver).flows
    assert flows.bought_local_kwh[0] == approx([1.5 if equipment else 1, 0.25, 0])
    assert flows.bought_local_kwh[2] == approx(flows.bought_local_kwh[0])


def test_everyone_on_one_spot_shares_in_proportion():
    series = {
        "A": {"demand": [1, 1]},
        "B": {"demand": [3, 1]},
        "F": {"generation": [1, 2]},
        "G": {"generation": [1, 6]},
    }
    flows = checked({name: fields | {"lon": 16.5} for name, fields in series.items()}).flows
    assert flows.bought_local_kwh[:2, 0] == approx([0.5, 1.5])
    assert flows.sold_local_kwh[2:, 1] == approx([0.5, 1.5])


@pytest.mark.parametrize("seed", range(5))
def test_row_order_changes_nothing(seed):
    scenario = random_case(seed, "batteries losses shared loads measured", steps=30, members=6)
    forward, backward = solved(scenario).flows, solved(scenario.replace(members=scenario.members[::-1])).flows
    for name in ("bought_local_kwh", "sold_local_kwh", "stored_kwh", "demand_kwh"):
        np.testing.assert_allclose(getattr(forward, name), getattr(backward, name)[::-1], atol=1e-12)


@both_solvers
@pytest.mark.parametrize("size", [1e-9, 1e4])
def test_tiny_and_huge_energies(solver, size):
    house = {"demand": [size, 2 * size], "battery": battery(size, 40 * size, 0.81)}
    result = checked({"G": {"generation": [9 * size, 0]}, "C": house}, solver)
    assert result.purchase_cost_eur / size == approx(((1 + 1 / 0.9) * MIDDLE_CT + 1.1 * 10.3) / 100)
    assert result.gap < 1e-6


@both_solvers
def test_nobody_to_trade_with_is_said_plainly(solver):
    alone = checked({"C": {"demand": [2], "battery": battery()}}, solver)
    assert alone.purchase_cost_eur == approx(0.206) == alone.lower_bound_eur
    assert "Nobody generates" in str(alone.notes[0])
    plant = checked({"G": {"generation": [2], "battery": battery()}}, solver)
    assert plant.flows.grid_export_kwh.tolist() == [[2]]
    assert ["idle" in str(note) for note in plant.notes] == [True, False]
    assert solved(Scenario(members=()), solver=solver).purchase_cost_eur == 0


@pytest.mark.parametrize("seed", range(4))
def test_repricing_equals_solving_again_even_from_no_spread(seed):
    scenario = random_case(seed, "measured", members=8, own_use_first=True).replace(
        prices={"grid_ct": 0, "feed_in_ct": 0}
    )
    dearer = scenario.replace(prices={"grid_ct": 30, "feed_in_ct": 7})
    assert not flows_depend_on_prices(scenario)
    again, reference = reprice(solved(scenario), dearer), solved(dearer, solver="milp")
    assert again.purchase_cost_eur == approx(reference.lower_bound_eur, rel=1e-6)
    assert again.purchase_cost_eur * (1 - 1e-6) <= again.lower_bound_eur <= reference.purchase_cost_eur


def test_flows_that_depend_on_prices_are_not_repriced():
    scenario = random_case(0, own_use_first=False)
    with pytest.raises(ValueError, match="depend on the prices"):
        reprice(solved(scenario), scenario)


@pytest.mark.parametrize("seed", range(5))
def test_trading_never_costs_more_than_being_alone(seed):
    scenario = random_case(seed, "batteries losses loads measured", steps=48)
    alone = standalone(scenario, build_profiles(scenario))
    assert_sound(scenario, alone)
    assert solved(scenario).purchase_cost_eur <= alone.grid_import_kwh.sum() * scenario.prices.grid_ct / 100 + 1e-6


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"gap": -0.1}, "gap"),
        ({"gap": float("nan")}, "gap"),
        ({"time_limit_s": 0}, "time limit"),
        ({"solver": "best"}, "no solver"),
        ({"solver": "milp", "time_limit_s": 1e-9}, "no answer within its time limit"),
    ],
)
def test_bad_options_and_failed_solves_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        solved(random_case(1, "batteries", steps=40, members=6), **options)


def test_a_milp_that_is_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(milp, "MAX_VARIABLES", 100)
    with pytest.raises(InputError, match="the limit is 100"):
        solved(random_case(1, "batteries", steps=40, members=6), solver="milp")


@both_solvers
def test_progress_cancels_from_inside_the_solver(solver):
    def stop(share_done):
        if share_done > 0.19:
            raise Cancelled

    with pytest.raises(Cancelled):
        solved(random_case(2, "batteries losses", steps=48, members=6), solver=solver, progress=stop)


def test_threads_do_not_disturb_each_other():
    scenarios = [random_case(seed, "batteries losses", steps=48) for seed in range(6)]
    with ThreadPoolExecutor(3) as pool:
        together = [result.purchase_cost_eur for result in pool.map(solved, scenarios)]
    assert together == [solved(scenario).purchase_cost_eur for scenario in scenarios]


def test_a_window_of_a_year_is_solved_on_its_own():
    village = open_scenario("village")
    result = trade(village, build_profiles(village).window(96 * 150, 96 * 153))
    assert_sound(village, result.flows)
    assert result.pair_kwh.sum() > 0
    assert result.gap < 1e-6


@both_solvers
def test_the_command(nearwatt, tmp_path, solver):
    save_scenario(scenario_from({"G": {"generation": [3, 0]}, "C": {"demand": [2, 1]}}), tmp_path / "two.zip")
    code, out, _ = nearwatt("trade", tmp_path / "two.zip", "--solver", solver, "--json")
    answer = json.loads(out)
    assert code == 0
    assert answer["purchase_cost_eur"] == approx((2 * MIDDLE_CT + 10.3) / 100)
    assert [answer["members"]["G"][name] for name in ("sold_local_kwh", "grid_export_kwh")] == [2, 1]
    assert nearwatt("trade", tmp_path / "two.zip", "--gap", "2")[0] == 2
