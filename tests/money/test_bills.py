"""Bills against ones worked out here, with the published rates written out and no code of the engine."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from engine.billing.bills import bill
from engine.billing.charges import reduced_ct
from engine.billing.names import LINES, RULES
from engine.evaluation.outcome import compare_with_alone
from engine.evaluation.stages import billed_flows
from engine.market import build_tariff
from engine.scenario.edits import change_member
from nearwatt.store.samples import load_sample
from tests.builders import scenario_from
from tests.money.samples import BURGENLAND, PRICES, bills_of, random_scenario, shared, with_billing

# Wien, ct on a shared kWh: network price (None: as from the supplier), loss charge, duty and levies.
WIEN = {
    "GEA": (0, 0, False),
    "EEG-local": (3.00, 0.7, False),  # 6.98 × 0.43 = 3.0014
    "EEG-regional": (5.03, 0.7, False),  # 6.98 × 0.72 = 5.0256
    "BEG": (None, 0.7, True),
}


def wien_bill(start, step_minutes, demand, covered, kind, duty_ct):
    """One buyer's lines in EUR, step by step."""
    ct = dict.fromkeys(LINES, 0.0)
    for step, (used, local) in enumerate(zip(demand, covered, strict=True)):
        utc = datetime.fromisoformat(start).astimezone(UTC) + timedelta(minutes=step * step_minutes)
        clock = utc.astimezone(ZoneInfo("Europe/Vienna"))
        network = 5.58 if 4 <= clock.month <= 9 and 10 <= clock.hour < 16 else 6.98
        own_network, own_loss, taxed = WIEN[kind]
        rest, years = used - local, step_minutes / 60 / 8760
        before_ct = ct["supplier_energy_eur"] + ct["network_eur"] + ct["meter_fee_eur"]
        ct["supplier_energy_eur"] += rest * 15
        ct["community_energy_eur"] += local * 10
        ct["network_eur"] += rest * (network + 0.7) + 5400 * years
        ct["meter_fee_eur"] += 2880 * years
        ct["network_eur"] += local * ((network if own_network is None else own_network) + own_loss)
        ct["duty_eur"] += (used if taxed else rest) * duty_ct
        ct["levies_eur"] += (used if taxed else rest) * (0.583 + 0.037) + (379.6 + 1902) * years
        city_share = 0.06 if clock.month < 3 else 0.07
        ct["levies_eur"] += city_share * (
            ct["supplier_energy_eur"] + ct["network_eur"] + ct["meter_fee_eur"] - before_ct
        )
    ct["vat_eur"] = 0.2 * sum(ct.values())
    return {name: value / 100 for name, value in ct.items()}


@pytest.mark.parametrize("kind", WIEN)
@pytest.mark.parametrize(
    ("start", "days"),
    [
        ("2026-01-10T00:00+01:00", 1),
        ("2026-07-10T00:00+02:00", 1),
        ("2026-03-28T00:00+01:00", 6),  # clocks go forward, then the summer window opens
        ("2026-09-29T00:00+02:00", 28),  # the window closes, then clocks go back
    ],
)
def test_bills_match_a_step_by_step_calculation(kind, start, days):
    home, shop, plant = np.random.default_rng(days).uniform(0, [[20], [30], [50]], (3, 96 * days))
    members = {
        "H": {"demand": home},
        "S": {"demand": shop, "billing": {"household": False}},
        "G": {"generation": plant},
    }
    bills = bills_of(shared(members, kind, {"area": "Wien"}, start=start))
    covered = np.minimum(1, plant / (home + shop))
    for name, demand, duty_ct in (("H", home, 0.1), ("S", shop, 0.82)):
        for column, share in (("alone_eur", 0), ("in_community_eur", covered)):
            expected = wien_bill(start, 15, demand, demand * share, kind, duty_ct)
            assert bills.lines(name)[column].to_dict() == pytest.approx(expected, abs=1e-6)
    sold = covered @ (home + shop)
    assert bills.members.at["G", "alone_eur"] == pytest.approx(-0.05 * plant.sum())
    assert bills.members.at["G", "in_community_eur"] == pytest.approx(-0.10 * sold - 0.05 * (plant.sum() - sold))


def one_hour(kind="EEG-regional", billing=BURGENLAND, start="2026-07-01T09:00+02:00", **consumer):
    """100 kWh, all from the plant."""
    return shared(
        {"C": {"demand": [100]} | consumer, "G": {"generation": [100]}}, kind, billing, start=start, step_minutes=60
    )


@pytest.mark.parametrize(
    ("kind", "hour", "saved_ct"),
    [("EEG-regional", "09", 2.37), ("EEG-regional", "10", 0.68), ("EEG-regional", "15", 0.68),
     ("EEG-regional", "16", 2.37), ("EEG-local", "09", 8.46 - 3.64), ("BEG", "10", 0), ("GEA", "10", 6.77)],
)  # fmt: skip
def test_the_summer_price_does_not_stack_with_relief(kind, hour, saved_ct):
    bills = bills_of(one_hour(kind, start=f"2026-07-01T{hour}:00+02:00"))
    assert bills.lines("C").at["network_eur", "saving_eur"] == pytest.approx(saved_ct)


def test_a_step_that_straddles_the_window_pays_both_prices():
    lines = bills_of(one_hour(start="2026-07-01T09:45+02:00")).lines("C")
    assert lines.at["network_eur", "alone_eur"] == pytest.approx(0.25 * 8.46 + 0.75 * 6.77 + 54 / 8760)


def test_grid_levels_4_and_5_have_their_own_relief():
    lines = bills_of(one_hour(billing=BURGENLAND | {"grid_levels": "4/5"})).lines("C")
    assert lines.at["network_eur", "saving_eur"] == pytest.approx(8.46 - 3.05)  # 8.46 × 0.36 = 3.0456


def test_reduced_prices_round_half_up():
    assert (reduced_ct(2.01, 50), reduced_ct(2.05, 50)) == (1.01, 1.03)


def test_the_market_earns_no_relief():
    lines = bills_of(with_billing(one_hour(), basis="market")).lines("C")
    assert lines.loc[["network_eur", "duty_eur", "levies_eur"], "saving_eur"].tolist() == pytest.approx([0, 0, 0])


def test_a_local_levy_is_waived_only_within_a_building():
    billing = BURGENLAND | {"rates": {"local_levy_ct": 2}}
    saved = [
        bills_of(one_hour(kind, billing)).lines("C").at["levies_eur", "saving_eur"] for kind in ("GEA", "EEG-local")
    ]
    assert saved == pytest.approx([2.62, 0.62])


def test_exemption_and_reclaiming_lower_the_vat():
    def vat_eur(scenario):
        return bills_of(scenario).lines("C").at["vat_eur", "in_community_eur"]

    assert vat_eur(one_hour()) - vat_eur(with_billing(one_hour(), vat_exempt=True)) == pytest.approx(0.2 * 10)
    assert vat_eur(change_member(one_hour(), "C", billing={"reclaims_vat": True})) == 0
    # EUR 10 an hour is EUR 87,600 a year.
    assert "55,000" in str(bills_of(with_billing(one_hour(), vat_exempt=True)).notes[-1])


@pytest.mark.parametrize(("year", "days"), [(2026, 365), (2028, 366)])
def test_a_year_of_fees_and_the_communitys_account(year, days):
    fees = {"membership_eur_per_year": 24, "buy_margin_ct": 1, "sell_margin_ct": 0.5}
    fees |= {"running_eur_per_year": 100, "running_eur_per_member_year": 5}
    scenario = scenario_from(
        {"C": {"demand": [10] * days}, "G": {"generation": [4] * days}, "outside": {"demand": [0] * days}},
        f"{year}-01-01T00:00+01:00", 1440, prices=PRICES, billing=BURGENLAND | {"fees": fees},
        communities=[{"id": "E", "members": {"C": {}, "G": {}}}],
    )  # fmt: skip
    bills = bills_of(scenario)
    assert bills.member_lines("in_community")["membership_fee_eur"].tolist() == pytest.approx([24, 24, 0])
    assert bills.members.at["outside", "in_community_eur"] == pytest.approx((54 + 28.80 + 3.796 + 19.02) * 1.2)
    assert list(bills.account_eur.values()) == pytest.approx([0.04 * days, 0.02 * days, 48, -110, 0, 0, 0])
    assert bills.balance_eur == pytest.approx(0.06 * days - 62)
    assert any("rates of 2026" in str(note) for note in bills.notes) == (year != 2026)


def test_months_follow_the_local_clock():
    members = {"C": {"demand": [1, 2, 4]}, "G": {"generation": [0, 0, 0]}}
    monthly = bills_of(shared(members, start="2026-06-30T23:00+02:00", step_minutes=60)).monthly("C")
    assert monthly["alone_eur"].rename(index=str).to_dict() == pytest.approx({"2026-06": 0.15, "2026-07": 0.90})


def test_co2_counts_only_renewable_energy():
    members = {"C": {"demand": [80]}, "PV": {"generation": [75]}, "gas": {"generation": [25]}}
    scenario = shared(members, "BEG", {"co2_g_per_kwh": 300})
    scenario = change_member(scenario, "gas", generation=scenario.member("gas").generation.replace(fossil=True))
    assert bills_of(scenario).co2_avoided_kg == pytest.approx(80 * 0.75 * 0.3)


@pytest.mark.parametrize("case", [*range(8), "village", "village-market", "paper"])
def test_energy_only_equals_what_the_other_pages_show(case):
    scenario = random_scenario(case) if isinstance(case, int) else load_sample(case.partition("-")[0])
    scenario = with_billing(scenario, preset="energy-only", basis="market" if case == "village-market" else None)
    billed = billed_flows(scenario)
    pair_ct = build_tariff(scenario).price_ct if billed.basis == "market" else None
    expected = compare_with_alone(scenario, billed.flows, billed.alone, pair_ct).members
    columns = ["alone_eur", "in_community_eur", "saving_eur"]
    assert bill(scenario, billed).members[columns].to_numpy() == pytest.approx(expected[columns].to_numpy(), abs=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_payments_balance_and_lines_add_up_under_every_rule(seed):
    fees = {"membership_eur_per_year": 30, "buy_margin_ct": 0.7, "sell_margin_ct": 0.3} if seed % 4 < 2 else {}
    scenario = random_scenario(seed, {"area": "Graz", "fees": fees})
    billed = billed_flows(scenario)
    shared_kwh = np.add.reduceat(billed.flows.bought_local_kwh.sum(axis=0), [0, 24])
    assert shared_kwh.all()
    for rule in RULES:
        bills = bill(with_billing(scenario, rule=rule), billed)
        months = bills.monthly_lines("in_community")
        kept_eur = (months["community_energy_eur"] + months["sales_eur"]).to_numpy()
        assert kept_eur == pytest.approx(shared_kwh * (0.01 if fees else 0), abs=1e-9), rule
        own_eur = months["membership_fee_eur"].sum() - bills.members["in_community_eur"].get("B", 0)
        assert kept_eur.sum() + own_eur == pytest.approx(bills.balance_eur, abs=1e-9)
        for name, row in bills.members.iloc[:, 2:].iterrows():
            assert bills.lines(name).sum().to_dict() == pytest.approx(row.to_dict())
        assert bills.monthly().sum().to_dict() == pytest.approx(bills.members.iloc[:, 2:].sum().to_dict())
    by_member = bills.all_lines().sum(axis=1)["in_community"].groupby("member").sum()
    assert by_member.to_dict() == pytest.approx(bills.members["in_community_eur"].to_dict())


def test_flows_of_other_members_are_refused():
    with pytest.raises(ValueError, match="other members"):
        bill(random_scenario(1), billed_flows(one_hour()))
