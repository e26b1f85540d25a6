"""Members' own prices and spot prices."""

import pandas as pd
import pytest

from engine.billing.bills import bill
from engine.billing.contracts import with_contracts
from engine.billing.names import RULES
from engine.editing.spot import spot_prices_in_use, with_spot_prices, without_spot_prices
from engine.evaluation.stages import billed_flows
from engine.market import trade
from engine.profiles import build_profiles
from engine.scenario import SeriesTable, scenario_from_bytes, scenario_to_zip
from tests.builders import scenario_from
from tests.money.samples import PRICES, bills_of, shared, with_billing

START = "2026-06-01T12:00+02:00"
# Two hours in half hours. In each, A and B get half their demand from G, except in the last, when G has 6 kWh over.
MEMBERS = {"A": {"demand": [2] * 4}, "B": {"demand": [2] * 4}, "G": {"generation": [2, 2, 2, 10]}}
SPOT = SeriesTable(pd.Timestamp(START), 60, {"price_ct": [20, -10]})


@pytest.fixture
def scenario():
    return shared(MEMBERS, start=START, step_minutes=30)


def test_an_own_price_changes_only_that_members_bill(scenario):
    bills = bills_of(with_contracts(scenario, {"A": {"grid_ct": 8}, "G": {"feed_in_ct": 0}}))
    assert bills.members["alone_eur"].tolist() == pytest.approx([0.64, 1.2, 0])
    assert bills.members["in_community_eur"].tolist() == pytest.approx([0.24 + 0.5, 0.45 + 0.5, -1])
    assert bills.worse_off == ("A",)
    assert "own or spot prices" in str(bills.view)


def test_negative_spot_prices_pay_the_buyer_and_cost_the_seller(scenario):
    scenario = with_spot_prices(scenario, SPOT, "spot.csv", "grid", ["A"], 1.5, 2)
    scenario = with_spot_prices(scenario, SPOT, "spot.csv", "feed_in", [], 1, -1)
    bills = bills_of(scenario_from_bytes(scenario_to_zip(scenario), "saved.zip"))
    assert bills.members["alone_eur"].tolist() == pytest.approx([4 * 0.32 - 4 * 0.13, 1.2, -4 * 0.19 + 12 * 0.11])
    assert bills.lines("G").at["feed_in_eur", "in_community_eur"] == pytest.approx(6 * 0.11)
    # The mid-market rate follows the common prices: (15 + 19) / 2, then (15 - 11) / 2.
    assert bills.lines("G").at["sales_eur", "in_community_eur"] == pytest.approx(-4 * 0.17 - 6 * 0.02)


@pytest.mark.parametrize("rule", RULES)
def test_payments_balance_with_negative_prices(scenario, rule):
    for side, markup_ct in (("grid", 3), ("feed_in", 0)):
        scenario = with_spot_prices(scenario, SPOT, "spot.csv", side, [], 1, markup_ct)
    lines = bill(with_billing(scenario, rule=rule), billed_flows(scenario)).lines()["in_community_eur"]
    assert lines["community_energy_eur"] == pytest.approx(-lines["sales_eur"])


def test_the_optimiser_and_its_bound_see_only_the_flat_prices():
    flat = scenario_from(MEMBERS, START, 30, prices=PRICES)
    spot = with_contracts(with_spot_prices(flat, SPOT, "spot.csv", "grid", [], 1, 0), {"A": {"grid_ct": 1}})
    first, second = (trade(each, build_profiles(each)) for each in (flat, spot))
    assert (first.purchase_cost_eur, first.lower_bound_eur) == (second.purchase_cost_eur, second.lower_bound_eur)


def test_removing_spot_prices_removes_their_file(scenario):
    priced = with_spot_prices(scenario, SPOT, "../Börse 2026.xlsx", "grid", ["A", "B"], 1, 0)
    ((side, series, member_ids),) = spot_prices_in_use(priced)
    assert series.file.startswith("B-rse-2026-")
    restored = without_spot_prices(priced, side, member_ids)
    assert (restored.tables, spot_prices_in_use(restored)) == (scenario.tables, [])
