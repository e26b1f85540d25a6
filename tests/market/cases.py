"""Seeded random communities, an independent optimum, and what must hold for any flows."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from engine.market import build_tariff, trade
from engine.profiles import build_profiles
from tests.builders import scenario_from


def solved(scenario, **options):
    return trade(scenario, build_profiles(scenario), **options)


def battery(capacity_kwh=10, power_kw=40, efficiency=1.0, **more):
    return {"capacity_kwh": capacity_kwh, "power_kw": power_kw, "round_trip_efficiency": efficiency} | more


def random_case(seed, features="", steps=None, members=None, step_minutes=60, **market):
    """`features` may name: batteries, losses, shared, loads, measured."""
    rng = np.random.default_rng(seed)
    steps, rows = steps or int(rng.integers(1, 40)), {}
    hour = np.arange(steps) * step_minutes / 60 + 5
    sun = np.maximum(np.sin((hour - 6) * np.pi / 12), 0) * rng.uniform(0.2, 1, steps // 4 + 9)[hour.astype(int) // 24]

    def random_battery():
        efficiency = rng.choice([0.6, 0.9, 1.0]) if "losses" in features else 1.0
        return battery(rng.uniform(0.5, 8), rng.uniform(0.3, 3), float(efficiency))

    for number in range(members or rng.integers(2, 7)):
        row = {"lat": 47.8 + rng.uniform(0, 0.003), "lon": 16.5 + rng.uniform(0, 0.004)}
        if number != 1 or rng.random() < 0.5:
            row["demand"] = rng.exponential(0.6, steps) * (rng.random(steps) < 0.9) * step_minutes / 60
        if number == 1 or rng.random() < 0.3:
            steady = 0.4 * (rng.random() < 0.2)
            row["generation"] = (sun * rng.uniform(2, 9) * rng.uniform(0.6, 1, steps) + steady) * step_minutes / 60
            row["measured"] = "measured" in features and bool(rng.random() < 0.7)
        if "batteries" in features and rng.random() < 0.7:
            row["battery"] = random_battery()
        if "loads" in features:
            row["flexible_loads"] = [
                {
                    "kind": kind,
                    "annual_kwh": rng.uniform(500, 2500),
                    "power_kw": rng.uniform(1, 3),
                    "from_hour": int(rng.integers(24)),
                    "to_hour": int(rng.integers(25)),
                    "flexible": bool(rng.random() < 0.8),
                }
                for kind in ("hot-water", "car")
                if rng.random() < 0.4
            ]
        rows[f"M{number}"] = row
    for number in range(rng.integers(1, 3) if "shared" in features else 0):
        rows[f"S{number}"] = {
            "lat": 47.801,
            "lon": 16.501 + number / 1000,
            "battery": random_battery() | {"shared": True},
        }
    grid_ct = rng.uniform(8, 30)
    return scenario_from(
        rows,
        start="2026-06-01T05:00+02:00",
        step_minutes=step_minutes,
        prices={"grid_ct": grid_ct, "feed_in_ct": grid_ct * rng.choice([0, 0.1, 0.4, 0.8, 1])},
        market={"own_use_first": bool(rng.random() < 0.5)} | market,
    )


def optimum_eur(scenario):
    """Equations 2-7 and 13 as matrices for SciPy, on the true prices. Shares no code with the solvers."""
    profiles, tariff = build_profiles(scenario), build_tariff(scenario)
    demand, supply, steps = profiles.demand_kwh, profiles.generation_kwh, profiles.grid.steps
    own = np.minimum(demand, supply) * scenario.market.own_use_first
    buyers, sellers = tariff.buyer_rows, tariff.seller_rows
    stores = [scenario.members[row].battery for row in buyers]
    one_way = np.repeat([np.sqrt(b.round_trip_efficiency) if b else 1.0 for b in stores], steps)
    power = np.repeat([b.power_kw * profiles.grid.step_h if b else 0 for b in stores], steps)
    capacity = np.repeat([b.capacity_kwh if b else 0 for b in stores], steps)
    eye, each_step, cells = sparse.eye(len(power)), sparse.eye(steps), len(power)
    bought = sparse.kron(sparse.kron(sparse.eye(len(buyers)), np.ones((1, len(sellers)))), each_step)
    sold = sparse.kron(np.ones((1, len(buyers))), sparse.eye(len(sellers) * steps))
    change = sparse.kron(sparse.eye(len(buyers)), each_step - sparse.eye(steps, k=-1))
    # Columns: local, grid, charge, discharge, stored, export.
    matrix = sparse.bmat(
        [
            [bought, eye, -eye, eye, None, None],
            [None, None, sparse.diags(-one_way), sparse.diags(1 / one_way), change, None],
            [sold, None, None, None, None, sparse.eye(sold.shape[0])],
        ]
    )
    totals = np.r_[(demand - own)[buyers].ravel(), np.zeros(cells), (supply - own)[sellers].ravel()]
    cost = np.r_[np.repeat(tariff.price_ct.ravel(), steps), np.full(cells, scenario.prices.grid_ct)]
    upper = np.r_[np.full(len(cost), np.inf), power, power, capacity, np.full(sold.shape[0], np.inf)]
    answer = linprog(
        np.pad(cost, (0, len(upper) - len(cost))), A_eq=matrix, b_eq=totals, bounds=np.c_[np.zeros(len(upper)), upper]
    )
    assert answer.success
    return answer.fun / 100


def assert_sound(scenario, flows):
    """Balances, battery limits and the rules for ties, in every step."""
    noise = 1e-9 * max(flows.demand_kwh.max(initial=0), flows.generation_kwh.max(initial=0), 1e-30)

    def same(left, right):
        np.testing.assert_allclose(left, right, rtol=1e-9, atol=noise * 10)

    for name, kwh in vars(flows).items():
        if name.endswith("_kwh"):
            assert kwh.min(initial=0) >= -noise, name
    shared = np.array([m.is_shared_battery for m in scenario.members], dtype=bool)[:, None]
    same(
        flows.generation_kwh + shared * flows.discharge_kwh,
        flows.own_use_kwh + flows.sold_local_kwh + flows.grid_export_kwh,
    )
    same(
        flows.demand_kwh + flows.charge_kwh,
        flows.own_use_kwh + flows.bought_local_kwh + flows.grid_import_kwh + ~shared * flows.discharge_kwh,
    )
    same(flows.bought_local_kwh.sum(axis=0), flows.sold_local_kwh.sum(axis=0))
    assert not (flows.charge_kwh * flows.discharge_kwh).any()
    for row, member in enumerate(scenario.members):
        charge, discharge, stored = flows.charge_kwh[row], flows.discharge_kwh[row], flows.stored_kwh[row]
        if member.battery is None:
            assert not (charge + discharge + stored).any()
            continue
        one_way = np.sqrt(member.battery.round_trip_efficiency)
        same(np.diff(stored, prepend=0), charge * one_way - discharge / one_way)
        assert stored.max() <= member.battery.capacity_kwh
        assert stored[-1] <= noise * 10
        assert np.maximum(charge, discharge).max() <= member.battery.power_kw * flows.grid.step_h + noise
        assert (charge <= flows.own_use_kwh[row] + flows.bought_local_kwh[row] + noise).all()
        assert not member.is_shared_battery or flows.grid_export_kwh[row].max() <= noise
    for market in flows.channels:
        months = flows.grid.month_starts
        same(market.bought_kwh, flows.bought_local_kwh[market.buyer_rows])
        same(market.pair_kwh.sum(axis=2).T, np.add.reduceat(market.bought_kwh, months, axis=1))
        same(market.pair_kwh.sum(axis=1).T, np.add.reduceat(market.sold_kwh, months, axis=1))
        assert not market.pair_kwh[:, market.buyer_rows[:, None] == market.seller_rows].any()
        if not any(member.measured for member in scenario.members):
            assert np.minimum(flows.grid_import_kwh.sum(axis=0), flows.grid_export_kwh.sum(axis=0)).max() <= noise * 10
