"""What Schindler et al. report, against the `paper` sample."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from engine.evaluation.alternatives import saving_by_spread
from engine.evaluation.outcome import compare_with_alone
from engine.evaluation.pipeline import evaluate
from engine.market import build_tariff, trade
from engine.market.statistics import (
    distance_table,
    pair_table,
    poisson_test,
    trade_table,
    wilcoxon_test,
)
from engine.profiles import build_profiles
from engine.scenario.edits import without_batteries
from engine.standalone import standalone
from nearwatt.store.samples import load_sample
from tests.builders import scenario_from


def test_table_2_distances():
    paper = load_sample("paper")
    table = distance_table(build_tariff(paper), paper.member_ids)
    assert list(table.index) == ["P1", "P2", "P3", "P4", "P5"]
    assert table["distance_mean_m"].to_numpy() == pytest.approx([225.5, 206, 168.4, 146.1, 179.3], abs=0.1)
    assert table["distance_sd_m"].to_numpy() == pytest.approx([145.6, 101.6, 99, 106.7, 114], abs=0.1)


def test_table_2_prices_of_three_sellers_follow_from_the_pooled_curve():
    paper = load_sample("paper").replace(market={"curve": "pooled"})
    table = distance_table(build_tariff(paper), paper.member_ids)
    assert table.loc[["P1", "P2", "P5"], "price_mean_ct"].to_numpy() == pytest.approx([7.6, 7.5, 7.0], abs=0.05)


def test_batteries_mean_fewer_pairs_more_trade_and_almost_no_export():
    paper = load_sample("paper")
    profiles = build_profiles(paper)
    bare, stored = trade(without_batteries(paper), profiles), trade(paper, profiles)
    before, after = (trade_table(pair_table(result)).iloc[-1] for result in (bare, stored))
    assert after["trades"] < 0.9 * before["trades"]
    assert after["mean_kwh"] > before["mean_kwh"]
    totals = stored.flows.totals.sum()
    assert totals["grid_export_kwh"] < 0.005 * totals["generation_kwh"]


def test_poisson_test_agrees_with_a_fitted_model_and_with_table_3():
    fit = sm.GLM([40, 31, 15, 20], [[1, 0], [1, 0], [1, 1], [1, 1]], family=sm.families.Poisson()).fit()
    test = poisson_test(71, 35)
    assert test.ratio == pytest.approx(0.4929, abs=1e-4)
    assert [test.low, test.high] == pytest.approx(np.exp(fit.conf_int()[1]))
    assert test.p_value == pytest.approx(fit.pvalues[1])
    assert test.p_value < 0.001
    assert poisson_test(5, 0) is None


def test_wilcoxon_test_by_hand():
    # Falls of 1, 2, 4 and 5 and a rise of 3: W = 12, with mean 7.5 and variance 13.75.
    without, with_batteries = pd.DataFrame([[10, 10, 10], [10, 10, 10.0]]), pd.DataFrame([[9, 8, 13], [6, 5, 10.0]])
    test = wilcoxon_test(without, with_batteries)
    assert (test.w, test.changed_pairs) == (12, 5)
    assert test.effect_r == pytest.approx(4.5 / 13.75**0.5 / 5**0.5)
    assert test.p_value == pytest.approx(0.2249, abs=1e-4)
    assert wilcoxon_test(without, without) is None


def test_savings_by_hand_and_over_the_spread():
    # One buyer pays half the spread: 7 ct for each of 2 kWh, and 1 kWh is exported.
    scenario = scenario_from(
        {"C": {"demand": [2, 2]}, "G": {"generation": [3, 0]}}, prices={"grid_ct": 10, "feed_in_ct": 4}
    )
    profiles = build_profiles(scenario)
    result, alone = trade(scenario, profiles), standalone(scenario, profiles)
    outcome = compare_with_alone(scenario, result.flows, alone, result.tariff.price_ct)
    assert outcome.members["alone_eur"].tolist() == pytest.approx([0.40, -0.12])
    assert outcome.members["in_community_eur"].tolist() == pytest.approx([0.34, -0.18])
    assert (outcome.self_sufficiency, outcome.kept_local, outcome.export_kwh) == pytest.approx((0.5, 2 / 3, 1))
    points = saving_by_spread(evaluate(scenario), [0.0, 10.0])
    assert points.to_numpy() == pytest.approx(np.array([[0, 0, 0, 0.30], [10, 0.10, 0.10, 0.10]]))
