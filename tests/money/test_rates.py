"""Rates that change by date, time windows, and what cannot be a rate."""

from datetime import date

import numpy as np
import pytest

from engine.billing.bills import bill
from engine.billing.contracts import with_contracts
from engine.billing.marginal import member_prices
from engine.billing.peaks import billed_peak_kw, with_known_peak
from engine.core.messages import InputError
from engine.evaluation.pipeline import evaluate
from engine.evaluation.stages import billed_flows
from engine.rules.presets import dated_presets
from engine.scenario import scenario_from_bytes, scenario_to_zip
from engine.scenario.billing import Billing
from tests.builders import scenario_from
from tests.money.samples import bills_of, random_scenario, with_billing

EVENING = {"name": "evening", "network_ct": 9, "from_hour": 17, "to_hour": 20}
NIGHT = {"name": "night", "network_ct": 2, "from_hour": 22, "to_hour": 6}


def network_eur(rates, start, step_minutes, demand):
    scenario = scenario_from({"C": {"demand": demand}}, start, step_minutes, billing={"rates": rates})
    return bills_of(scenario).lines("C").at["network_eur", "alone_eur"]


def test_any_number_of_windows_on_chosen_weekdays():
    windows = [EVENING | {"weekdays": [1, 2, 3, 4, 5]}, NIGHT | {"weekdays": [7], "to_hour": 6.25}]
    # A week from Monday, at 100 kW: five evenings, and the two ends of a Sunday night.
    found = network_eur({"network_ct": 5, "windows": windows}, "2026-06-01T00:00+02:00", 1440, [2400] * 7)
    assert found == pytest.approx(15 * 9 + 8.25 * 2 + (168 - 15 - 8.25) * 5)


def test_rates_change_at_local_midnight_and_the_later_change_goes_first():
    periods = [
        {"from_day": "2026-06-03", "before_day": "2026-06-04", "rates": {"network_ct": 100}},
        {"from_day": "2026-06-02", "rates": {"network_ct": 10, "network_eur_per_year": 365}},
    ]
    found = network_eur({"network_ct": 1, "periods": periods}, "2026-06-01T12:00+02:00", 1440, [200] * 3)
    assert found == pytest.approx((1 + 10) + (10 + 100) + (100 + 10) + 2.5)


def test_part_of_a_month_pays_its_part_of_the_capacity_price():
    rates = {"capacity": {"eur_per_kw_month": 3}}
    scenario = scenario_from({"C": {"demand": [5] * 240}}, "2026-06-21T00:00+02:00", 60, billing={"rates": rates})
    assert bills_of(scenario).lines("C").at["capacity_eur", "alone_eur"] == pytest.approx(5 * 3 / 3)


@pytest.mark.parametrize(
    ("rates", "words"),
    [
        ({"windows": [EVENING, NIGHT | {"from_hour": 19.5}]}, "“evening” and “night” overlap, in month 1 from 19:30"),
        ({"summer_network_ct": 1, "windows": [NIGHT | {"to_hour": 11}]}, "“night” and “SNAP” overlap, in month 4"),
        (
            {"windows": [NIGHT | {"last_month": 3}, {"network_ct": 1, "first_month": 4, "to_hour": 1}]},
            "“night” and “#2” overlap, in month 4 from 00:00",  # the night of 31 March
        ),
        ({"windows": [EVENING | {"to_hour": 17}]}, "windows.1: This time window is empty"),
        ({"windows": [EVENING | {"to_hour": 17.3}]}, "on a quarter hour"),
        ({"capacity": {"eur_per_kw_month": -1}}, "eur_per_kw_month: -1 is too small"),
        ({"capacity": {"eur_per_kw_month": 3, "above_kw": 10}}, "needs both its start"),
        ({"proximity": {"local": {"network_percent": 149}}}, "149 is too large"),
        ({"periods": [{"rates": {}}]}, "needs a date"),
        ({"periods": [{"from_day": "1.7.2027", "rates": {}}]}, "Write it like 2027-01-31"),
        ({"periods": [{"from_day": "2027-02-01", "before_day": "2027-01-01", "rates": {}}]}, "must end after"),
        ({"periods": [{"from_day": "2027-02-02", "rates": {"capacity": None}}]}, "only on the first of a month"),
        ({"periods": [{"from_day": "2027-02-01", "rates": {"year": 2027}}]}, "cannot change by date"),
        ({"periods": [{"from_day": "2027-02-01", "rates": {"los_ct": 1}}]}, "Period “#1”.*Did you mean “loss_ct”"),
        ({"periods": [{"from_day": "2027-02-01", "rates": {"loss_ct": 1}}] * 2}, "both set “loss_ct”"),
        (
            {"periods": [{"from_day": "2027-02-01", "rates": {"windows": [NIGHT, NIGHT]}}]},
            "Period “#1”: The time windows “night” and “night” overlap",
        ),
    ],
)  # fmt: skip
def test_impossible_rates_are_named(rates, words):
    with pytest.raises(InputError, match=words):
        Billing.parse({"rates": rates})


def test_the_shipped_prices_of_2027_agree_with_each_other():
    """The draft's low prices are a fifth lower and its second tier half as much again, so a slip of the pen shows."""
    areas = dated_presets()["austria-2027"].areas
    assert list(areas) == list(dated_presets()["austria-2026"].areas)
    for area in areas:
        rates = Billing.parse({"preset": "austria-2027", "area": area}).rates
        assert rates.capacity.above_eur_per_kw_month == pytest.approx(1.5 * rates.capacity.eur_per_kw_month, abs=0.006)
        assert rates.windows[0].network_ct == rates.summer_network_ct
        for each in (rates, rates.on(date(2026, 12, 31))):
            assert each.summer_network_ct == pytest.approx(0.8 * each.network_ct, abs=0.005)


def test_an_area_brings_its_own_levies_and_switch_and_takes_them_away():
    billing = Billing.parse({"preset": "austria-2027", "area": "Wien", "rates": {"feed_in_charge_ct": 0.03}})
    for area in ("Kleinwalsertal", "Klagenfurt", "Burgenland"):
        billing = billing.replace(area=area)
        assert billing.rates == billing.shipped_rates.replace(feed_in_charge_ct=0.03)


def test_dated_rates_survive_saving():
    scenario = random_scenario(1, {"preset": "austria-2027", "area": "Wien"})
    assert scenario_from_bytes(scenario_to_zip(scenario), "saved.zip").billing == scenario.billing


@pytest.mark.parametrize("seed", range(1, 17, 2))
def test_the_prices_that_dispatch_plans_with_add_up_to_the_bills(seed):
    rng = np.random.default_rng(seed)
    april = {"network_ct": 9, "vat_percent": 10, "capacity": {"eur_per_kw_month": 2, "minimum_kw": 2.5}}
    rates = {"year": 2026, "feed_in_charge_above_kw": 2, "periods": [{"from_day": "2026-04-01", "rates": april}]}
    billing = {"preset": "austria-2027", "area": "Wien", "rates": rates, "rule": "fixed", "fixed_ct": 11}
    scenario = random_scenario(seed, billing | {"fees": {"buy_margin_ct": 1, "sell_margin_ct": 2}})
    scenario = with_billing(scenario, vat_exempt=bool(rng.integers(2)), feed_in_series={"synthetic": True})
    terms = {
        name: {"sales_vat": rng.choice(["none", "reverse-charge", "flat-rate"]), "reclaims_vat": rng.random() < 0.3}
        for name in scenario.member_ids
    }
    scenario = with_contracts(scenario, terms | {"M1": {"grid_series": {"synthetic": True, "markup_ct": 2}}})
    billed = billed_flows(scenario)
    flows, prices = billed.flows, member_prices(scenario, billed.flows.grid)

    peak_kw, lost_ct = billed_peak_kw(scenario, flows), 0
    total_ct = [
        flows.grid_import_kwh[row] @ own.buy_ct
        - flows.grid_export_kwh[row] @ own.sell_ct
        + 100 * own.peak.cost_eur(peak_kw[row]).sum()
        for row, own in enumerate(prices)
    ]
    for channel in flows.channels:
        for row, kwh in zip(channel.buyer_rows, channel.bought_kwh, strict=True):
            total_ct[row] += kwh @ (prices[row].shared_ct[channel.id] + 12 * (1 + prices[row].bought_vat_share))
        for row, kwh in zip(channel.seller_rows, channel.sold_kwh, strict=True):
            total_ct[row] -= kwh @ (9 * (1 + prices[row].sold_vat_share) - prices[row].sold_charge_ct[channel.id])
            lost_ct += kwh @ (9 * prices[row].lost_vat_share)
    bills = bill(scenario, billed)
    assert bills.members["in_community_eur"].tolist() == pytest.approx(np.array(total_ct) / 100)
    assert bills.account_eur["lost_vat_eur"] == pytest.approx(-lost_ct / 100)


def test_rates_that_the_first_release_saved_get_no_meter_fee_or_city_levy():
    saved = {"origin": "austria-2026/Wien", "network_ct": 6.98, "loss_ct": 0.7, "network_eur_per_year": 54}
    billing = {"preset": "austria-2026", "area": "Wien", "rates": saved | {"vat_percent": 20}}
    bills = bills_of(scenario_from({"C": {"demand": [100]}}, step_minutes=1440, billing=billing))
    assert bills.members.at["C", "alone_eur"] == pytest.approx((10.3 + 6.98 + 0.7 + 54 / 365) * 1.2)
    assert "as they were saved" in str(bills.view)


def test_billing_month_by_month_changes_no_line(monkeypatch):
    scenario = random_scenario(3, {"preset": "austria-2027", "area": "Burgenland", "grid_series": {"synthetic": True}})
    whole = evaluate(scenario).bills.all_lines()
    monkeypatch.setattr("engine.evaluation.stages.MOST_CELLS_AT_ONCE", 1)
    assert whole["capacity_eur"].any()
    assert evaluate(scenario).bills.all_lines().to_numpy() == pytest.approx(whole.to_numpy())


def test_a_known_peak_sets_the_years_capacity_price():
    members = {"C": {"demand": {"annual_kwh": 3500}}, "G": {"generation": {"steady_kw": 1}}}
    scenario = scenario_from(members, billing={"rates": {"capacity": {"eur_per_kw_month": 3}}})
    lines = bills_of(with_known_peak(scenario, "C", 7)).lines("C")
    assert lines.at["capacity_eur", "alone_eur"] == pytest.approx(12 * 7 * 3, abs=0.2)
    with pytest.raises(InputError, match="“G” has no simulated demand"):
        with_known_peak(scenario, "G", 7)


@pytest.mark.parametrize(("power_kw", "limit_kw", "due_eur"), [(20, None, 0), (21, None, 0.21), (21, 20, 0)])
def test_only_plants_that_can_feed_in_over_20_kw_pay_for_it(power_kw, limit_kw, due_eur):
    members = {"C": {"demand": [0] * 20}, "G": {"generation": {"steady_kw": power_kw}, "export_limit_kw": limit_kw}}
    bills = bills_of(scenario_from(members, step_minutes=60, billing={"preset": "austria-2027"}))
    assert bills.lines("G").at["feed_in_charge_eur", "alone_eur"] == pytest.approx(due_eur)
