"""Rolling horizons, the shared battery and flexible loads."""

import time

import numpy as np
import pytest
from pytest import approx

from engine.core.progress import silent
from engine.evaluation.outcome import compare_with_alone
from engine.market import fast, reference
from engine.meters import build_houses
from engine.meters.loads import TYPICAL_LOADS
from engine.profiles import build_profiles
from engine.profiles.weather import temperature_c
from engine.scenario import Scenario
from engine.scenario.operation import Horizon
from engine.standalone import standalone
from engine.studies import operation
from tests.builders import scenario_from
from tests.market.cases import assert_sound, battery, random_case, solved

ALL = "batteries losses shared loads measured"
SUN = [0] * 10 + [3] * 4 + [0] * 10


def hourly(members, horizon=None):
    return scenario_from(members, step_minutes=60, market={"horizon": horizon})


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("forecast", ["perfect", "naive"])
@pytest.mark.parametrize("features", ["batteries", ALL])
def test_a_rolling_horizon_keeps_balances_and_the_full_periods_bound(features, forecast, seed):
    ideal = random_case(seed, features, steps=72)
    scenario = operation.with_horizon(ideal, Horizon(look_ahead_h=(6, 24, 48, 30)[seed], forecast=forecast))
    best, rolling = solved(ideal), solved(scenario)
    assert_sound(scenario, rolling.flows)
    assert rolling.flows.demand_kwh.sum(axis=1) == approx(best.flows.demand_kwh.sum(axis=1))
    assert rolling.lower_bound_eur == approx(best.lower_bound_eur)
    assert rolling.purchase_cost_eur >= best.lower_bound_eur


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("forecast", ["perfect", "naive"])
def test_each_rolling_plan_is_as_good_as_the_milps(monkeypatch, forecast, seed):
    """Equally good plans may part ways later, so each window is compared from the same state."""
    plan_ahead, windows = fast.plan_ahead, []

    def compared(steps_per_day, sharp_steps, window, closing, direct_kwh, progress):
        wish = plan_ahead(steps_per_day, sharp_steps, window, closing, direct_kwh, progress)
        best = reference.solve(window, closing, 0, time.monotonic() + 60, silent)
        held = reference.ReferenceModel(window, closing, silent)
        for (i, k), terms in list(held.inflow.items()):
            if terms:
                held.milp += sum(terms) <= wish.bought_kwh[i, k] / held.unit_kwh + 1e-7
        windows.append((held.solve(0, 60, silent).cost, best.cost))
        return wish

    monkeypatch.setattr(fast, "plan_ahead", compared)
    solved(random_case(seed, "batteries losses loads", steps=42, horizon={"look_ahead_h": 12, "forecast": forecast}))
    assert len(windows) == 7
    np.testing.assert_allclose(*zip(*windows, strict=True), atol=1e-4)


@pytest.mark.parametrize("solver", ["auto", "milp"])
def test_a_windows_end_neither_dumps_nor_strands_stored_energy(solver):
    evening = [0] * 20 + [1] * 4
    house = {"demand": [0.1 + kwh for kwh in evening * 2], "generation": SUN * 2, "battery": battery(20)}
    scenario = hourly({"P": house}, {"look_ahead_h": 4})
    flows = solved(scenario, solver=solver).flows
    assert_sound(scenario, flows)
    assert flows.discharge_kwh[0, 20] == approx(1.1)  # stored at noon, when the evening was out of sight


def test_yesterday_is_a_perfect_forecast_if_all_days_are_alike():
    members = {"G": {"generation": SUN * 5}, "C": {"demand": [0.4] * 120, "battery": battery(efficiency=0.9)}}
    flows = solved(hourly(members, {"look_ahead_h": 24, "forecast": "naive"})).flows
    assert flows.grid_import_kwh[1, 10:].sum() == approx(0, abs=1e-9)


def test_a_naive_forecast_does_not_peek():
    rng = np.random.default_rng(0)
    sun, demand = np.array(SUN * 9) * rng.random(216), rng.random((2, 216))

    def charged(later):
        houses = {f"C{n}": {"demand": demand[n], "battery": battery(4)} for n in (0, 1)}
        plant = {"G": {"generation": sun * np.where(np.arange(216) >= 60, later, 1)}}
        return solved(hourly(plant | houses, {"forecast": "naive"})).flows.charge_kwh[:, :60]

    assert charged(1).sum() > 0
    np.testing.assert_allclose(charged(1), charged(3), atol=1e-9)


@pytest.mark.parametrize("solver", ["auto", "milp"])
def test_a_shared_battery_buys_at_the_feed_in_price_and_sells_by_distance(solver):
    shared = {"battery": battery(efficiency=0.8, shared=True)}
    scenario = hourly({"G": {"generation": [9, 0]}, "C": {"demand": [1, 4]}, "S": shared})
    result = solved(scenario, solver=solver)
    assert_sound(scenario, result.flows)
    assert result.flows.bought_local_kwh[1:] == approx(np.array([[1, 4], [5, 0]]))
    assert result.purchase_cost_eur == approx((5 * 7.15 + 1 * 4) / 100)  # the buyer's 5 kWh, and the lost one
    alone = standalone(scenario, build_profiles(scenario))
    savings = compare_with_alone(scenario, result.flows, alone, result.tariff.price_ct).members["saving_eur"]
    assert savings.tolist() == approx([0.0315, 5 * 0.0315, (4 * 7.15 - 5 * 4) / 100])


@pytest.mark.parametrize("solver", ["auto", "milp"])
def test_a_flexible_load_waits_for_the_sun_within_its_window_and_power(solver):
    water = {"kind": "hot-water", "annual_kwh": 365 * 5, "power_kw": 2, "from_hour": 2, "to_hour": 12}
    scenario = hourly({"G": {"generation": SUN}, "C": {"flexible_loads": [water]}})
    flexible, fixed = (solved(operation.with_all_loads(scenario, on), solver=solver).flows for on in (True, False))
    assert fixed.demand_kwh[1] == approx([0, 0, 2, 2, 1] + [0] * 19)
    assert flexible.demand_kwh[1, 10:] == approx([2, 2] + [0] * 12)
    assert flexible.grid_import_kwh[1, 2:5].sum() == approx(1)


def test_alone_a_flexible_load_follows_the_members_own_sun():
    car = {"kind": "car", "annual_kwh": 365 * 8, "power_kw": 11, "from_hour": 0, "to_hour": 13}
    scenario = hourly({"P": {"generation": SUN, "demand": [1] * 24, "flexible_loads": [car]}})
    alone = standalone(scenario, build_profiles(scenario))
    assert alone.demand_kwh[0, [0, 10, 11, 12, 13]] == approx([3, 3, 3, 3, 1])
    assert alone.grid_import_kwh.sum() * 0.103 == approx(solved(scenario).purchase_cost_eur)


def test_loads_use_their_yearly_amount_and_heat_pumps_follow_the_cold():
    scenario = Scenario.parse({"members": [{"id": kind, "flexible_loads": [x]} for kind, x in TYPICAL_LOADS.items()]})
    profiles = build_profiles(scenario)
    houses = build_houses(scenario, profiles)
    loads, notes = houses.loads, houses.notes
    assert [load.habit_kwh.sum() for load in loads] == approx([1800, 4000, 2500, 1800, 8000], rel=0.003)
    assert not notes
    assert np.corrcoef(loads[1].habit_kwh, temperature_c(scenario, profiles.grid))[0, 1] < -0.9
    assert set(profiles.grid.local.hour[loads[2].is_open]) == {*range(16, 24), *range(8)}


def test_a_load_that_cannot_get_its_energy_says_so():
    car = {"kind": "car", "annual_kwh": 365 * 8, "power_kw": 1, "from_hour": 1, "to_hour": 5}
    result = solved(hourly({"P": {"generation": SUN, "flexible_loads": [car]}}))
    assert "50% less" in str(result.notes[0])
    assert result.flows.demand_kwh.sum() == approx(4)
