import pytest

from engine.advice.price import average_prices_ct, recommend_price, with_prices
from engine.core.messages import InputError
from engine.evaluation.pipeline import evaluate
from tests.money.samples import BURGENLAND, random_scenario, shared

YEAR = {"start": "2026-01-01T00:00+01:00", "step_minutes": 1440}
# 3,650 kWh are shared, between 15 and 5 ct.
PAIR = {"C": {"demand": [10] * 365}, "G": {"generation": [20] * 365}}


def advised(members=PAIR, **billing):
    advice = recommend_price(evaluate(shared(members, billing=billing, **YEAR)))
    return advice, evaluate(advice.scenario)


def test_without_costs_both_prices_lie_in_the_middle():
    advice, after = advised()
    assert (advice.buy_ct, advice.sell_ct) == (10, 10)
    assert after.members["saving_eur"].tolist() == pytest.approx([182.5, 182.5])
    assert "in the middle" in str(advice.reason)


def test_the_gap_covers_what_the_fee_leaves_of_the_running_costs():
    advice, after = advised(fees={"running_eur_per_year": 93, "membership_eur_per_year": 10})
    assert (advice.buy_ct, advice.sell_ct) == (11, 9)  # 73 EUR over 3,650 kWh
    assert average_prices_ct(after) == pytest.approx((11, 9))
    assert after.bills.balance_eur == pytest.approx(0, abs=1e-6)


def test_the_price_leaves_the_middle_to_spare_a_member():
    members = PAIR | {"Cheap": {"demand": [1] * 365, "billing": {"grid_ct": 8}}}
    advice, after = advised(members)
    assert advice.buy_ct == 8
    assert "without a loss for Cheap" in str(advice.reason)
    assert not after.bills.worse_off


def test_a_member_whom_no_price_helps_is_named_and_moves_nothing():
    advice, after = advised(PAIR | {"Idle": {"demand": [0.01] * 365}}, fees={"membership_eur_per_year": 20})
    assert advice.buy_ct == 10
    assert after.bills.worse_off == ("Idle",)
    assert "even so: Idle" in str(advice.reason)


def test_costs_beyond_the_whole_gain_are_said_to_be():
    advice, after = advised(fees={"running_eur_per_year": 400})
    assert "No price covers" in str(advice.reason)
    assert after.bills.shortfall_eur == pytest.approx(35)


def test_without_shared_energy_there_is_no_advice():
    assert recommend_price(evaluate(shared({"C": {"demand": [1, 0]}, "G": {"generation": [0, 1]}}))) is None


def test_sellers_cannot_get_more_than_buyers_pay():
    with pytest.raises(InputError, match="at least the selling price"):
        with_prices(shared(PAIR, **YEAR), 8, 9)


@pytest.mark.parametrize("seed", range(6))
def test_the_reason_is_true_of_the_bills(seed):
    billing = BURGENLAND | {"fees": {"running_eur_per_year": 60}, "vat_exempt": seed > 3}
    advice = recommend_price(evaluate(random_scenario(seed, billing)))
    after = evaluate(advice.scenario)
    assert 0 <= after.bills.balance_eur + 1e-9 <= after.totals()["bought_local_kwh"].sum() * 0.001 + 1e-6
    assert ("Nobody pays more" in str(advice.reason)) == (not after.bills.worse_off)
