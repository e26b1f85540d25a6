"""What holds on any structure, tried on seeded random ones."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from engine.allocation import ALGORITHMS, allocate
from engine.core.progress import Cancelled
from engine.evaluation.outcome import compare_with_alone
from tests.allocation.helpers import meters, random_scenario, reference_step, run

SEEDS = range(25)
CLOSE = {"rtol": 1e-9, "atol": 1e-11}


@pytest.mark.parametrize("seed", SEEDS)
def test_energy_is_conserved_and_nothing_is_negative(seed):
    scenario = random_scenario(seed, steps=60, capped=seed % 2 == 1)
    alone = meters(scenario)
    for algorithm in ALGORITHMS:
        flows = allocate(scenario, alone, algorithm=algorithm, seed=seed).flows
        assert_allclose(flows.bought_local_kwh + flows.grid_import_kwh, alone.grid_import_kwh, rtol=1e-12)
        assert_allclose(
            flows.own_use_kwh + flows.sold_local_kwh + flows.grid_export_kwh, flows.generation_kwh, rtol=1e-12
        )
        assert (flows.bought_local_kwh <= alone.grid_import_kwh).all()
        assert (flows.sold_local_kwh <= alone.grid_export_kwh).all()
        assert min(flows.grid_import_kwh.min(), flows.grid_export_kwh.min()) >= 0
        for channel in flows.channels:
            assert min(channel.bought_kwh.min(), channel.sold_kwh.min()) >= 0
            assert_allclose(channel.bought_kwh.sum(axis=0), channel.sold_kwh.sum(axis=0), rtol=1e-12)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_step_equals_the_plain_one_stage_reference(seed):
    scenario = random_scenario(seed)
    alone, ids = meters(scenario), scenario.member_ids
    for algorithm in ALGORITHMS:
        result = allocate(scenario, alone, algorithm=algorithm)
        for step in range(alone.grid.steps):
            sides = (
                dict(zip(ids, kwh[:, step], strict=True)) for kwh in (alone.grid_import_kwh, alone.grid_export_kwh)
            )
            covered, residual, surplus = reference_step(scenario, *sides, result.order)
            assert_allclose(result.flows.grid_import_kwh[:, step], list(residual.values()), **CLOSE)
            assert_allclose(result.flows.grid_export_kwh[:, step], list(surplus.values()), **CLOSE)
            for c in result.flows.channels:
                assert_allclose(c.bought_kwh[:, step], [covered[c.id][ids[row]] for row in c.buyer_rows], **CLOSE)


@pytest.mark.parametrize("seed", SEEDS)
def test_split_does_not_depend_on_the_order_of_communities(seed):
    scenario = random_scenario(seed)
    # New names also reverse the order in which the engine works.
    turned = scenario.replace(communities=[c.replace(id=f"X{at}") for at, c in enumerate(scenario.communities[::-1])])
    first, second = run(scenario, "split").flows, run(turned, "split").flows
    for one, other in zip(first.channels, second.channels[::-1], strict=True):
        assert_array_equal(one.bought_kwh, other.bought_kwh)
        assert_array_equal(one.sold_kwh, other.sold_kwh)
    assert_allclose(first.grid_import_kwh, second.grid_import_kwh, **CLOSE)


@pytest.mark.parametrize("seed", SEEDS)
def test_two_stages_equal_one_and_the_cap_never_covers_more(seed):
    def as_type(kind, capped=False):
        scenario = random_scenario(seed, capped=capped)
        return run(scenario.replace(communities=[c.replace(type=kind) for c in scenario.communities]), "split")

    beg, eeg, capped = as_type("BEG"), as_type("EEG-local"), as_type("BEG", capped=True)
    assert_allclose(beg.flows.bought_local_kwh, eeg.flows.bought_local_kwh, **CLOSE)
    assert (capped.flows.bought_local_kwh <= beg.flows.bought_local_kwh + 1e-9).all()
    for totals in (*beg.communities.values(), *capped.communities.values()):
        sums = totals.operators.sum()
        assert sums["generation_kwh"] == pytest.approx(sums["self_coverage_kwh"] + sums["surplus_kwh"])
        assert (totals.operators["self_coverage_kwh"] <= totals.operators["allotted_kwh"] + 1e-9).all()


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_sums_alone_give_the_same_totals_and_money(algorithm, monkeypatch):
    scenario = random_scenario(4, steps=700)
    alone = meters(scenario)
    whole = allocate(scenario, alone, algorithm=algorithm)
    monkeypatch.setattr("engine.allocation.settle._BLOCK_CELLS", 1)
    for per_step in (True, False):
        blockwise = allocate(scenario, alone, algorithm=algorithm, per_step=per_step)
        pd.testing.assert_frame_equal(blockwise.flows.totals, whole.flows.totals)
        pd.testing.assert_frame_equal(blockwise.overview, whole.overview)
        outcome = compare_with_alone(scenario, blockwise.flows, alone)
        assert outcome.saving_eur == pytest.approx(np.sum(whole.flows.bought_local_kwh) * (10.3 - 4.0) / 100)
        assert blockwise.flows.grid.days == alone.grid.days


def test_progress_can_cancel():
    def stop(_):
        raise Cancelled

    with pytest.raises(Cancelled):
        run(random_scenario(0), progress=stop)
