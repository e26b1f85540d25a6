"""The search, the bound and the controller on plain arrays, against the PuLP model."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from engine.core.progress import Cancelled
from engine.dispatch import controller, reference, search
from engine.dispatch.kernel import control, origin, relaxed, sweep
from engine.dispatch.problem import House, Schedule, Store, Task
from engine.dispatch.rules import by_habit, with_shared_stores
from engine.dispatch.warm_up import warm_up
from tests.dispatch.tasks import check_limits, cost_ct, random_task

SLACK_CT = 1e-3


def habit(task):
    return with_shared_stores(task, tuple(map(by_habit, task.houses)))


def turnover_ct(task):
    return sum(house.import_kwh @ np.abs(house.buy_ct) for house in task.houses)


@pytest.mark.parametrize("seed", range(30))
def test_with_equal_prices_the_search_reaches_the_optimum(seed):
    task = random_task(seed)
    optimum_ct, best_runs = reference.optimum(task)
    assert cost_ct(task, best_runs) == pytest.approx(optimum_ct, abs=0.01)  # here keys share as well as anything can
    found = search.for_community(task, habit(task))
    check_limits(task, found.runs)
    assert found.bound_ct - SLACK_CT <= optimum_ct <= cost_ct(task, found.runs) + SLACK_CT
    assert cost_ct(task, found.runs) <= optimum_ct + 0.015 * turnover_ct(task)
    if task.grid_charging:
        assert found.bound_ct >= optimum_ct - 0.03 * turnover_ct(task)


@pytest.mark.parametrize("seed", range(30))
def test_limits_and_bound_hold_with_negative_and_unequal_prices(seed):
    task = random_task(seed, awkward=True)
    optimum_ct, _ = reference.optimum(task)
    found = search.for_community(task, habit(task))
    assert found.bound_ct <= optimum_ct + SLACK_CT
    for runs in (found.runs, habit(task), controller.for_community(task)):
        check_limits(task, runs)
        assert cost_ct(task, runs) >= optimum_ct - SLACK_CT


@pytest.mark.parametrize("seed", range(12))
def test_owners_on_their_own(seed):
    task = random_task(seed, awkward=seed % 2).alone()
    optimum_ct, _ = reference.optimum(task)
    found = search.for_owners(task, habit(task))
    check_limits(task, found.runs)
    assert found.bound_ct - SLACK_CT <= optimum_ct <= cost_ct(task, found.runs) + SLACK_CT
    assert cost_ct(task, found.runs) <= cost_ct(task, habit(task)) + SLACK_CT


@pytest.mark.parametrize("seed", [1, 3, 6, 9])
def test_a_long_period_is_worked_in_blocks_and_keeps_every_limit(seed):
    task = random_task(seed, steps=2400, awkward=seed % 2, minutes=60)
    found = search.for_community(task, habit(task))
    for runs in (found.runs, controller.for_community(task)):
        check_limits(task, runs)
        assert found.bound_ct <= cost_ct(task, runs) < cost_ct(task, habit(task))


def one_house(import_kwh, export_kwh, buy_ct, sell_ct, store, **fields):
    series = (np.array(values, dtype=float) for values in (import_kwh, export_kwh, buy_ct, sell_ct))
    task = Task(random_task(0, steps=len(buy_ct)).grid, (House(*series, store, **fields),), grid_charging=True)
    found = search.for_owners(task, (Schedule(np.zeros(len(buy_ct))),))
    return found.runs[0].intake_kwh, cost_ct(task, found.runs), found.bound_ct


def test_a_battery_buys_cheap_and_loses_its_share_each_way():
    intake_kwh, paid_ct, bound_ct = one_house([0, 0, 0.81], [0] * 3, [20, 10, 30], [0] * 3, Store(5, 2, 0.9))
    assert intake_kwh == pytest.approx([0, 1, -0.81])
    assert (paid_ct, bound_ct) == pytest.approx((10, 10))


@pytest.mark.parametrize(("wear_ct", "moved_kwh"), [(9.9, 1), (10.1, 0)])
def test_wear_stops_a_cycle_that_earns_less(wear_ct, moved_kwh):
    intake_kwh, _, _ = one_house([0, 1], [0, 0], [10, 20], [0, 0], Store(5, 2, 1, wear_ct))
    assert intake_kwh == pytest.approx([moved_kwh, -moved_kwh])


def test_a_full_battery_burns_nothing_at_a_negative_price():
    """A linear programme would charge and discharge at once, and import more than 2 kWh."""
    intake_kwh, paid_ct, _ = one_house([0], [0], [-10], [-10], Store(1, 9, 0.5))
    assert (intake_kwh[0], paid_ct) == pytest.approx((2, -20))


def test_import_and_export_of_one_step_are_not_netted():
    """The battery takes the export of the first step, although that step has more import."""
    intake_kwh, paid_ct, _ = one_house([3, 1], [1, 0], [20, 19], [5, 5], Store(5, 1, 1))
    assert intake_kwh == pytest.approx([1, -1])
    assert paid_ct == pytest.approx(60)


def test_a_battery_saves_what_would_be_curtailed():
    intake_kwh, paid_ct, _ = one_house([0, 0], [3, 0], [20, 20], [8, 5], Store(5, 5, 1), export_limit_kwh=2)
    assert intake_kwh == pytest.approx([1, -1])
    assert paid_ct == pytest.approx(-21)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("run", [controller.for_community, controller.for_owners])
def test_the_controller_knows_no_later_demand_and_no_price_after_tomorrow(seed, run):
    task = random_task(seed, steps=24 * 12, awkward=seed % 2, minutes=60)
    rng, now, unpriced = np.random.default_rng(seed), 24 * 8 + 5, 24 * 10

    def changed(series, first):
        return np.concatenate([series[:first], series[first:] * rng.uniform(0, 3, len(series) - first)])

    other = tuple(
        replace(
            house,
            import_kwh=changed(house.import_kwh, now),
            export_kwh=changed(house.export_kwh, now),
            buy_ct=changed(house.buy_ct, unpriced),
        )
        for house in task.houses
    )
    before, after = ([each.use_kwh + np.zeros(24 * 12) for each in run(t)] for t in (task, replace(task, houses=other)))
    np.testing.assert_allclose(np.array(before)[:, :now], np.array(after)[:, :now], atol=1e-7)
    assert not np.allclose(before, after)


def test_where_every_day_is_the_same_the_controller_nearly_reaches_the_optimum():
    hours = np.arange(24 * 60) % 24
    price_ct = 20 + 8 * np.sin(hours / 24 * 4 * np.pi)
    house = House(np.full(len(hours), 0.6), 0.0 * hours, price_ct, price_ct / 4, Store(4, 1.5, 0.95))
    task = Task(random_task(0, len(hours), minutes=60).grid, (house,), grid_charging=True)
    idle_ct = house.import_kwh @ price_ct
    best_ct = search.for_owners(task, habit(task)).bound_ct
    assert idle_ct - cost_ct(task, controller.for_owners(task)) > 0.9 * (idle_ct - best_ct)


def test_calls_from_several_threads_give_the_answers_of_one():
    tasks = [random_task(seed, steps=2100, minutes=60) for seed in (2, 3)] * 2

    def solved(task):
        found = search.for_community(task, habit(task), sweeps=6)
        return found.bound_ct, [np.sum(run.use_kwh) for run in found.runs]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solved, tasks)) == list(map(solved, tasks))


def test_a_search_can_be_cancelled():
    def cancel(share_done):
        if share_done > 0.2:
            raise Cancelled

    task = random_task(3)
    with pytest.raises(Cancelled):
        search.for_community(task, habit(task), progress=cancel)


def test_warming_up_compiles_all_that_any_task_needs():
    warm_up()
    entries = (sweep.sweep, sweep.review, sweep.levels_at, sweep.adopt, relaxed.least_cost_ct, control.control)
    assert all(entry.signatures for entry in (*entries, origin.marked_share))
    for seed in range(6):
        task = random_task(seed, awkward=True)
        search.for_community(task, habit(task))
        controller.for_community(task)
    assert [len(entry.signatures) for entry in entries] == [1] * len(entries)
