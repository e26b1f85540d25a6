"""Replacing a house by its own meter changes no bill."""

import numpy as np
import pytest

from engine.evaluation.pipeline import evaluate
from tests.builders import scenario_from
from tests.meters.houses import as_metered, meter_of, random_battery, random_house, random_load

MONEY = ["today_eur", "alone_eur", "in_community_eur"]


def community(rng, names):
    keys = {name: {"static_percent": 20} for name in names}
    first = {"id": "A", "type": "EEG-local", "key": rng.choice(["static", "dynamic"]), "members": keys}
    second = {"id": "B", "type": "BEG", "members": {name: {} for name in names[1:4]}}
    return [first, second]


def with_plan(rng, house):
    """Planned equipment on top: PV, loads that move or do not, and a battery where there is none."""
    plan = {}
    if rng.random() < 0.5:
        roof = {"pv_kwp": rng.uniform(1, 5), "planned": True}
        plan = {"more_generation": [roof]} if "generation" in house else {"generation": roof}
    if "battery" not in house and rng.random() < 0.7:
        plan["battery"] = random_battery(rng) | {"planned": True}
    loads = [random_load(rng, bool(rng.integers(2))) | {"planned": True} for _ in range(rng.integers(3))]
    return plan, loads


@pytest.mark.parametrize("basis", ["allocation", "market"])
@pytest.mark.parametrize("seed", range(20))
def test_a_house_and_its_own_meter_get_the_same_bills(seed, basis):
    rng, step_minutes = np.random.default_rng(seed), (15, 60, 5, 30)[seed % 4]
    steps = 2 * 1440 // step_minutes
    houses = {f"H{number}": random_house(rng, steps, step_minutes) for number in range(4)}
    gross, metered = {}, {}
    for name, house in houses.items():
        if basis == "market":  # it would steer an existing battery for the neighbours, which a meter cannot repeat
            house.pop("battery", None)
        # A battery that exists would react to new PV and loads, which its meter cannot foretell either.
        plan, loads = ({}, []) if "battery" in house else with_plan(rng, house)
        if step_minutes > 15:  # simulated PV would make the steps finer than this test's meter
            plan = {key: value for key, value in plan.items() if key == "battery"}
        for members, form in ((gross, house), (metered, as_metered(house, step_minutes))):
            members[name] = form | plan | {"flexible_loads": [*form.get("flexible_loads", ()), *loads]}
    plant = {"G": {"generation": rng.uniform(0, step_minutes / 60, steps)}}
    fields = {
        "step_minutes": step_minutes,
        "communities": community(rng, [*houses, "G"]),
        "allocation": {"algorithm": rng.choice(["split", "order", "hierarchy"])},
        "billing": {"area": "Wien", "basis": basis},
    }
    before = evaluate(scenario_from(gross | plant, **fields))
    after = evaluate(scenario_from(metered | plant, **fields))
    # Among the market's equally cheap plans, rounding noise may choose another.
    tolerance_eur = 0.02 if basis == "market" else 1e-6
    np.testing.assert_allclose(after.members[MONEY[:2]], before.members[MONEY[:2]], atol=1e-6)
    np.testing.assert_allclose(after.members[MONEY[2]], before.members[MONEY[2]], atol=tolerance_eur)
    today = before.flows("today")
    for row, house in enumerate(houses.values()):
        expected = meter_of(house, step_minutes)
        np.testing.assert_allclose([today.grid_import_kwh[row], today.grid_export_kwh[row]], expected, atol=1e-9)


@pytest.mark.parametrize("basis", ["allocation", "market"])
@pytest.mark.parametrize("seed", range(6))
def test_meters_that_count_both_ways_conserve_energy_with_any_plan(seed, basis):
    rng = np.random.default_rng(seed)
    members = {}
    for name in "ABC":
        meter = {"measured": True, "demand": rng.uniform(0, 0.4, 192), "generation": rng.uniform(0, 0.5, 192)}
        plan, loads = with_plan(rng, meter)
        members[name] = meter | plan | {"flexible_loads": loads}
    communities = [{"id": "E", "members": {"A": {}, "B": {"first_day": "2026-06-02"}, "C": {}}}]
    evaluation = evaluate(scenario_from(members, communities=communities, billing={"basis": basis}))
    for case in ("today", "alone", "together"):
        f = evaluation.flows(case)
        np.testing.assert_allclose(f.own_use_kwh + f.sold_local_kwh + f.grid_export_kwh, f.generation_kwh, atol=1e-6)
        taken_kwh = f.own_use_kwh + f.bought_local_kwh + f.grid_import_kwh + f.discharge_kwh
        np.testing.assert_allclose(taken_kwh, f.demand_kwh + f.charge_kwh, atol=1e-6)
    np.testing.assert_allclose(evaluation.flows("today").grid_import_kwh, [m["demand"] for m in members.values()])
    assert not evaluation.flows().bought_local_kwh[1, :96].any()
    lines = evaluation.bills.in_community
    assert lines["community_energy_eur"].sum() == pytest.approx(-lines["sales_eur"].sum())


@pytest.mark.parametrize("basis", ["allocation", "market"])
def test_a_fixed_load_takes_the_meters_export_first(basis):
    load = {"kind": "hot-water", "annual_kwh": 3 * 365, "power_kw": 1, "flexible": False}
    house = {"measured": True, "demand": [0.5, 0, 1], "generation": [0.25, 4, 0], "flexible_loads": [load]}
    communities = [{"id": "E", "members": {"P": {"participation_percent": 0}}}]
    scenario = scenario_from({"P": house}, step_minutes=60, communities=communities, billing={"basis": basis})
    flows = evaluate(scenario).flows()
    np.testing.assert_allclose(flows.grid_import_kwh, [[1.25, 0, 2]])
    np.testing.assert_allclose(flows.grid_export_kwh, [[0, 3, 0]])
