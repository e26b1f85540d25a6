from itertools import combinations, permutations
from math import factorial

import numpy as np
import pytest

from engine.advice import shapley
from engine.advice.fairness import compare_rules, fair_shares
from engine.advice.shapley import shapley_values
from engine.billing.bills import bill
from engine.core.progress import Cancelled
from engine.evaluation.stages import billed_flows
from engine.scenario.edits import change_member, remove_members
from tests.builders import scenario_from
from tests.money.samples import BURGENLAND, PRICES, bills_of, random_members, random_scenario, shared, with_billing

# First 20 of 40 kWh are covered, then all 10 with 30 to spare.
TWO_STEPS = {"A": {"demand": [30, 0]}, "B": {"demand": [10, 10]}, "G": {"generation": [20, 40]}}


@pytest.mark.parametrize(
    ("billing", "expected_ct"),
    [
        ({"rule": "fixed", "fixed_ct": 8}, [15 * 8 + 15 * 15, 15 * 8 + 5 * 15, -30 * 8 - 30 * 5]),
        ({"rule": "mid-market"}, [15 * 10 + 15 * 15, 15 * 10 + 5 * 15, -30 * 10 - 30 * 5]),
        # At a ratio of 0.5: 15 × 5 / (10 × 0.5 + 5) = 7.5 ct. With a surplus: 5 ct.
        ({"rule": "supply-demand"}, [15 * 7.5 + 15 * 15, 5 * 7.5 + 10 * 5 + 5 * 15, -20 * 7.5 - 40 * 5]),
        # 20 kWh of import cost 300 ct, which is 6 ct on each of 50 kWh. The plant keeps only its feed-in.
        ({"rule": "bill-sharing"}, [30 * 6, 20 * 6, -30 * 5]),
    ],
)
def test_pricing_rules(billing, expected_ct):
    bills = bills_of(shared(TWO_STEPS, billing=billing))
    assert (bills.members["in_community_eur"] * 100).tolist() == pytest.approx(expected_ct)


def test_without_a_feed_in_price_the_ratio_rule_is_linear():
    scenario = shared(TWO_STEPS, billing={"rule": "supply-demand"}, prices={"grid_ct": 20, "feed_in_ct": 0})
    assert bills_of(scenario).members.at["G", "in_community_eur"] == pytest.approx(-20 * 0.10)


def test_the_distance_tariff_prices_allocated_energy_too():
    members = {name: {"demand": [4]} for name in "ABCDE"} | {"G": {"generation": [20]}}
    distances = {name: {"G": metres} for name, metres in zip("ABCDE", (50, 100, 200, 300, 900), strict=True)}
    bills = bills_of(shared(members, billing={"rule": "distance"}, distances_m=distances))
    # The first quartile pays a quarter of the spread, the median half.
    assert bills.members.loc[["B", "C", "D"], "in_community_eur"].tolist() == pytest.approx([0.3, 0.4, 0.5])


def test_those_worse_off_are_flagged_and_unknown_distances_leave_one_rule_out():
    scenario = change_member(shared(TWO_STEPS), "A", lat=None, lon=None)
    comparison = compare_rules(scenario, billed_flows(scenario))
    losers = {rule: bills.worse_off for rule, bills in comparison.bills.items()}
    assert "distance" not in losers
    assert losers.items() >= {"fixed": (), "mid-market": (), "supply-demand": (), "bill-sharing": ("G",)}.items()
    assert "“A”" in str(comparison.notes[0])
    assert (comparison.fixed_prices.lowest_ct, comparison.fixed_prices.highest_ct) == pytest.approx((5, 15))


@pytest.mark.parametrize("seed", range(4))
def test_the_range_of_fixed_prices_ends_where_someone_starts_to_lose(seed):
    fees = {"membership_eur_per_year": 5, "buy_margin_ct": 0.5, "sell_margin_ct": 0.5}
    scenario = shared(random_members(np.random.default_rng(seed), 6, 96), billing=BURGENLAND | {"fees": fees})
    billed = billed_flows(scenario)
    prices = compare_rules(scenario, billed).fixed_prices

    def losers(price_ct):
        return bill(with_billing(scenario, rule="fixed", fixed_ct=price_ct), billed).worse_off

    assert prices.exists
    assert losers(prices.lowest_ct) == losers(prices.highest_ct) == ()
    assert prices.lowest_set_by in losers(prices.lowest_ct - 0.1)
    assert prices.highest_set_by in losers(prices.highest_ct + 0.1)


@pytest.mark.parametrize(
    ("members", "fees", "words"),
    [
        (TWO_STEPS, {"buy_margin_ct": 6, "sell_margin_ct": 6}, "needs at least 11.00"),
        (TWO_STEPS | {"idle": {"demand": [0, 0]}}, {"membership_eur_per_year": 500}, "idle would pay the fee"),
    ],
)
def test_fees_can_leave_no_price_that_suits_everyone(members, fees, words):
    scenario = shared(members, billing={"fees": fees})
    prices = compare_rules(scenario, billed_flows(scenario)).fixed_prices
    assert not prices.exists
    assert words in str(prices.in_words({name: name for name in members}))


def game(seed, players, steps=70):
    rng = np.random.default_rng(seed)
    supply, demand = rng.uniform(0, 3, (2, players, steps)) * (rng.random((2, players, steps)) < 0.4)
    supply[1], demand[1] = supply[0], demand[0]  # twins
    return supply, demand, rng.uniform(-1, 5, steps)


def value_of(group, supply, demand, worth):
    return np.minimum(supply[list(group)].sum(axis=0), demand[list(group)].sum(axis=0)) @ worth


@pytest.mark.parametrize("seed", range(5))
def test_exact_values_match_the_average_over_all_orders(seed):
    players = 2 + seed
    played, expected = game(seed, players), np.zeros(players)
    for order in permutations(range(players)):
        expected[list(order)] += np.diff([value_of(order[:k], *played) for k in range(players + 1)])
    found = shapley_values(*played, 10, np.random.default_rng(0))
    assert found.exact
    assert not found.variance.any()
    assert found.value == pytest.approx(expected / factorial(players))


@pytest.mark.parametrize("players", [8, 30])
@pytest.mark.parametrize("seed", range(4))
def test_values_are_efficient_symmetric_and_seeded(players, seed):
    supply, demand, worth = game(seed, players)
    supply[2] = demand[2] = 0
    first, again = (shapley_values(supply, demand, worth, 40, np.random.default_rng(seed)) for _ in range(2))
    assert first.exact == (players == 8)
    assert first.value.sum() == pytest.approx(value_of(range(players), supply, demand, worth))
    assert first.value[0] == pytest.approx(first.value[1])
    assert first.value[2] == 0
    assert first.value.tolist() == again.value.tolist()


def test_the_error_bar_covers_the_exact_value_19_times_in_20(monkeypatch):
    played = game(0, 10)
    exact = shapley_values(*played, 0, None).value
    monkeypatch.setattr(shapley, "EXACT_UP_TO", 0)
    runs = [shapley_values(*played, 100, np.random.default_rng(seed)) for seed in range(60)]
    covered = np.mean([np.abs(run.value - exact) <= 1.96 * np.sqrt(run.variance) for run in runs])
    assert 0.9 < covered < 0.98


def test_fair_shares_match_solving_the_market_for_every_coalition():
    scenario = scenario_from(random_members(np.random.default_rng(3), 4, 24), prices=PRICES)
    ids = scenario.member_ids
    gain = {
        frozenset(group): bills_of(remove_members(scenario, set(ids) - set(group))).saving_eur if group else 0
        for size in range(5)
        for group in combinations(ids, size)
    }
    expected = dict.fromkeys(ids, 0)
    for order in permutations(ids):
        for k, name in enumerate(order):
            expected[name] += (gain[frozenset(order[: k + 1])] - gain[frozenset(order[:k])]) / 24
    table = fair_shares(scenario, billed_flows(scenario)).table(bills_of(scenario))
    assert table["fair_eur"].to_dict() == pytest.approx(expected, abs=1e-4)


def test_one_buyer_and_one_seller_split_the_gain_in_half():
    scenario = shared({"C": {"demand": [10]}, "G": {"generation": [30]}})
    billed = billed_flows(scenario)
    table = compare_rules(scenario, billed).table(fair_shares(scenario, billed))
    # Of a gain of EUR 1, the ratio rule gives all to the buyer.
    assert table.loc[["mid-market", "supply-demand"], "misplaced_eur"].tolist() == pytest.approx([0, 0.5])


def test_the_fairest_fixed_price_beats_every_other_in_the_range():
    scenario = shared(random_members(np.random.default_rng(1), 6, 96), billing=BURGENLAND)
    billed = billed_flows(scenario)
    comparison, fair = compare_rules(scenario, billed), fair_shares(scenario, billed)

    def gap_eur(price_ct):
        return np.abs(fair.gaps_eur(bill(with_billing(scenario, rule="fixed", fixed_ct=price_ct), billed))).sum()

    others_ct = np.linspace(comparison.fixed_prices.lowest_ct, comparison.fixed_prices.highest_ct, 25)
    assert gap_eur(comparison.fairest_fixed_ct(fair)) <= min(map(gap_eur, others_ct)) + 1e-9


def test_outsiders_get_no_share_and_shares_add_up_to_the_saving():
    scenario = random_scenario(1, BURGENLAND | {"fees": {"membership_eur_per_year": 100}})
    table = fair_shares(scenario, billed_flows(scenario)).table(bills_of(scenario))
    assert table["fair_eur"].iloc[-1] == 0
    assert table["fair_eur"].sum() == pytest.approx(table["saving_eur"].sum())


def test_fair_shares_can_be_cancelled():
    def cancel(_):
        raise Cancelled

    scenario = shared(TWO_STEPS)
    with pytest.raises(Cancelled):
        fair_shares(scenario, billed_flows(scenario), progress=cancel)
