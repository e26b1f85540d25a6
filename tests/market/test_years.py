"""Whole years. The benchmark year's optima were computed independently, as one linear programme."""

import pytest

from engine.evaluation.outcome import compare_with_alone
from engine.profiles import build_profiles
from engine.scenario import load_scenario
from engine.scenario.edits import change_members
from engine.standalone import standalone
from engine.studies import operation
from nearwatt.store.samples import open_scenario
from tests.market.cases import assert_sound, battery, solved


def test_the_benchmark_year_without_batteries_is_exact(shared):
    result = solved(load_scenario(shared / "benchmark-year" / "no-batteries.json"))
    assert result.purchase_cost_eur == pytest.approx(8462.08, rel=1e-4)
    assert result.gap < 1e-6


def test_the_benchmark_year_with_batteries_encloses_its_optimum(shared):
    scenario = load_scenario(shared / "benchmark-year" / "batteries.json")
    result = solved(scenario)
    assert_sound(scenario, result.flows)
    assert result.lower_bound_eur <= 7316.46 <= result.purchase_cost_eur
    assert result.gap < 0.001
    lossy = solved(operation.with_efficiency(scenario, 0.9))
    assert lossy.lower_bound_eur > 7316.46
    assert lossy.gap < 0.001


@pytest.mark.parametrize("efficiency", [0.8, 1.0])
def test_no_consumer_in_a_village_with_batteries_is_worse_off_than_alone(efficiency):
    village, store = open_scenario("village"), battery(10, 5, efficiency)
    scenario = change_members(village, {m.id: {"battery": store} for m in village.members if m.demand})
    result = solved(scenario)
    assert_sound(scenario, result.flows)
    assert result.gap < 0.0025
    alone = standalone(scenario, build_profiles(scenario))
    assert compare_with_alone(scenario, result.flows, alone, result.tariff.price_ct).members["saving_eur"].min() >= 0
