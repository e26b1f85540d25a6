"""Seeded tasks on plain arrays, and checks that share no code with the engine."""

import math

import numpy as np
import pandas as pd

from engine.core.timegrid import TimeGrid
from engine.dispatch.problem import House, PeakPrice, Stake, Store, Task
from engine.meters.loads import Load

SLACK_KWH = 1e-6


def random_task(seed, steps=16, awkward=False, minutes=180):
    """Equal prices above zero; or, if awkward, everything that is not one linear programme."""
    rng = np.random.default_rng(seed)
    grid = TimeGrid(pd.Timestamp("2027-01-30 23:00", tz="UTC"), minutes, steps)
    day_steps, count = 24 * 60 // minutes, int(rng.integers(2, 5))
    sun = np.maximum(-np.cos(2 * np.pi * np.arange(steps) / day_steps), 0)
    spot_ct = rng.uniform(-14 if awkward and seed % 2 else 2, 25, steps)
    stakes, circles = _stakes(rng, count, steps, awkward)
    houses = []
    for row in range(count):
        shared = row == count - 1 and rng.random() < 0.4
        net_kwh = rng.exponential(1, steps) - sun * rng.uniform(1, 7, steps) * (row == 0 or rng.random() < 0.4)
        both_kwh = rng.uniform(0, 0.6, steps) * (rng.random(steps) < 0.3) * (awkward and rng.random() < 0.4)
        store = None
        if shared or row == 0 or rng.random() < 0.5:
            one_way, wear_ct = math.sqrt(rng.choice([1, 0.9, 0.7])), rng.choice([0, 0, 2])
            store = Store(rng.uniform(1, 8), rng.uniform(0.5, 3), one_way, wear_ct, shared)
        own_contract = awkward and rng.random() < 0.3
        houses.append(
            House(
                import_kwh=(np.maximum(net_kwh, 0) + both_kwh) * (not shared),
                export_kwh=(np.maximum(-net_kwh, 0) + both_kwh) * (not shared),
                buy_ct=np.full(steps, 24.0) if own_contract else spot_ct + 10,
                sell_ct=np.full(steps, 7.0) if awkward and rng.random() < 0.3 else spot_ct - 1,
                store=store,
                loads=() if shared else tuple(_load(rng, steps, day_steps) for _ in range(rng.choice([0, 0, 0, 1, 2]))),
                stakes=tuple(stakes[row]),
                peak=_peak(rng, len(grid.month_starts), awkward) if seed % 3 == 0 else None,
                export_limit_kwh=rng.uniform(0.5, 3) if rng.random() < 0.25 else math.inf,
                passes_on=awkward and seed % 5 == 0,
            )
        )
    return Task(grid, tuple(houses), circles, bool(rng.random() < 0.6))


def _stakes(rng, count, steps, awkward):
    """One dynamic community, one with static keys, or two that overlap."""
    charges_ct, sale_ct = np.full(steps, 3.0), np.full(steps, rng.choice([0, 1.0]))
    stakes, kind = [[] for _ in range(count)], rng.choice(["dynamic", "static", "overlapping"])
    keys = rng.dirichlet(np.ones(count + 1))
    for row in range(count):
        span = (int(rng.integers(steps)), steps) if awkward and rng.random() < 0.2 else (0, steps)
        if kind == "dynamic":
            stakes[row].append(Stake(0, 1.0, 1.0, charges_ct, sale_ct, *span))
        elif kind == "static":
            stakes[row] += [Stake(k, float(k == row), keys[k], charges_ct, sale_ct, *span) for k in range(count)]
        else:
            share = rng.choice([0.3, 0.5, 1.0])
            stakes[row].append(Stake(0, share, share, charges_ct, sale_ct, *span))
            if share < 1:
                stakes[row].append(Stake(1, 1 - share, 1 - share, charges_ct + 4, sale_ct, *span))
    return stakes, {"dynamic": 1, "static": count, "overlapping": 2}[kind]


def _load(rng, steps, day_steps):
    day, place = np.divmod(np.arange(steps) + rng.integers(day_steps), day_steps)
    is_open, step_kwh = place < rng.integers(2, day_steps + 1), rng.uniform(0.5, 3)
    return Load(0, day, is_open, step_kwh, is_open * step_kwh * rng.uniform(0, 0.7, steps))


def _peak(rng, months, awkward):
    above_ct = 10.0 if awkward and rng.random() < 0.3 else 45.0
    return PeakPrice(np.full(months, 30.0), np.full(months, 2.0), np.full(months, above_ct), np.full(months, 0.5))


def meter(house, run):
    """Import, export and what is curtailed, step by step."""
    rows = []
    for t, (imported, exported) in enumerate(zip(house.import_kwh, house.export_kwh, strict=True)):
        use = sum(load[t] for load in run.load_kwh) + (0 if run.intake_kwh is None else run.intake_kwh[t])
        if use > 0:
            imported, exported = imported + max(use - exported, 0), max(exported - use, 0)
        else:
            imported, exported = max(imported + use, 0), exported + max(-use - imported, 0)
        rows.append((imported, min(exported, house.export_limit_kwh), max(exported - house.export_limit_kwh, 0)))
    return np.transpose(rows)


def _brought_in(task, meters):
    entries = [[] for _ in range(task.circles)]
    for house, (imported, exported, _) in zip(task.houses, meters, strict=True):
        for stake in house.stakes:
            inside = np.isin(np.arange(task.grid.steps), range(stake.first, stake.stop))
            amounts = stake.import_share * imported * inside, stake.export_share * exported * inside
            entries[stake.circle].append((house, stake, *amounts))
    return entries


def cost_ct(task, runs):
    """What the runs cost when each circle shares pro rata, as keys do."""
    meters, total = [meter(house, run) for house, run in zip(task.houses, runs, strict=True)], 0.0
    for house, run, (imported, exported, _) in zip(task.houses, runs, meters, strict=True):
        total += imported @ house.buy_ct - exported @ house.sell_ct
        if house.store:
            total += house.store.wear_ct * np.maximum(-run.intake_kwh, 0).sum()
        for month, kwh in enumerate(np.split(imported, task.grid.month_starts[1:]) if house.peak else ()):
            billed, tier = max(kwh.max(), house.peak.minimum_kwh[month]), house.peak.above_kwh[month]
            total += min(billed, tier) * house.peak.ct_per_kwh[month]
            total += max(billed - tier, 0) * house.peak.above_ct_per_kwh[month]
    for entries in _brought_in(task, meters):
        demand, supply = (sum(entry[side] for entry in entries) + 1e-15 for side in (2, 3))
        shared = np.minimum(demand, supply)
        for house, stake, asked, offered in entries:
            total += (asked * shared / demand) @ (stake.charges_ct - house.buy_ct)
            total += (offered * shared / supply) @ (stake.sale_ct + house.sell_ct)
    return total


def check_limits(task, runs):
    meters = [meter(house, run) for house, run in zip(task.houses, runs, strict=True)]
    shortages = [sum(asked - offered for _, _, asked, offered in entries) for entries in _brought_in(task, meters)]
    for house, run, (_, _, curtailed) in zip(task.houses, runs, meters, strict=True):
        for load, kwh in zip(house.loads, run.load_kwh, strict=True):
            assert (kwh > -SLACK_KWH).all() and (kwh <= load.is_open * load.step_kwh + SLACK_KWH).all()
            np.testing.assert_allclose(np.bincount(load.window, kwh - load.habit_kwh), 0, atol=SLACK_KWH)
        if not (store := house.store):
            continue
        charge, discharge = np.maximum(run.intake_kwh, 0), np.maximum(-run.intake_kwh, 0)
        level = np.cumsum(charge * store.one_way - discharge / store.one_way)
        assert level.min() > -SLACK_KWH and level.max() < store.capacity_kwh + SLACK_KWH
        assert max(charge.max(), discharge.max()) < store.step_kwh + SLACK_KWH
        assert np.minimum(discharge, curtailed).max() < SLACK_KWH
        if not task.grid_charging and not store.shared:
            assert (charge <= np.maximum(house.export_kwh - sum(run.load_kwh), 0) + SLACK_KWH).all()
        elif not task.grid_charging:
            for stake in (stake for stake in house.stakes if stake.import_share):
                assert np.minimum(charge, shortages[stake.circle])[stake.first : stake.stop].max() < SLACK_KWH
