"""The bill of 2027 against figures worked out here, with the draft's prices written out and no code of the engine."""

import io
import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from engine.billing.names import LINES
from engine.scenario import save_scenario
from engine.scenario.edits import change_member
from nearwatt.report import council_pdf, gather, household_pdf
from tests.money.samples import bills_of, shared, with_billing

VIENNA = ZoneInfo("Europe/Vienna")


def area(name, **billing):
    return {"preset": "austria-2027", "area": name} | billing


def month_with_peak(month, peak_kw, billing, kind="EEG-local", step_minutes=15):
    """C draws 0.5 kW and once `peak_kw` for a quarter hour. The plant covers all of it."""
    start, end = (pd.Timestamp((pd.Period(month) + later).start_time, tz="Europe/Vienna") for later in (0, 1))
    power_kw = np.full((end - start) // pd.Timedelta(minutes=step_minutes), 0.5)
    first = 1500 // step_minutes
    power_kw[first : first + max(1, 15 // step_minutes)] = peak_kw
    demand_kwh = power_kw * step_minutes / 60
    members = {"C": {"demand": demand_kwh}, "G": {"generation": demand_kwh}}
    return shared(members, kind, billing, start=start, step_minutes=step_minutes)


@pytest.mark.parametrize(
    ("name", "month", "peak_kw", "expected_eur"),
    [
        ("Burgenland", "2027-01", 12.4, 46.24),
        ("Burgenland", "2027-03", 1, 6.80),
        ("Wien", "2027-07", 6, 0),
        ("Wien", "2027-12", 6, 14.76),
        ("Wien", "2028-07", 6, 14.76),
        ("Wien", "2024-07", 6, 0),  # older data counts as the same month of 2027
        ("Wien", "2024-12", 6, 14.76),
        ("Kleinwalsertal", "2027-12", 11, 58.30 + 8.75),
        ("Burgenland", "2027-10", 4.005, 4.01 * 3.4),
        ("Burgenland", "2027-10", 4.004, 4.00 * 3.4),
    ],
)
def test_the_check_values_of_the_capacity_price(name, month, peak_kw, expected_eur):
    bills = bills_of(month_with_peak(month, peak_kw, area(name)))
    # Sharing over the public grid does not lower the peak, and a plant pays no minimum.
    assert bills.lines("C").loc["capacity_eur", ["alone_eur", "in_community_eur"]].tolist() == pytest.approx(
        [expected_eur] * 2
    )
    assert bills.lines("G").at["capacity_eur", "in_community_eur"] == 0


def test_sharing_within_a_building_lowers_the_peak_to_the_minimum():
    line = bills_of(month_with_peak("2027-01", 12.4, area("Burgenland"), "GEA")).lines("C").loc["capacity_eur"]
    assert (line["alone_eur"], line["in_community_eur"]) == pytest.approx((46.24, 6.80))


def test_the_peak_is_a_quarter_hours_mean_whatever_the_step():
    def billed_kw(scenario):
        return bills_of(scenario).lines("C").at["capacity_eur", "alone_eur"] / 3.4

    assert billed_kw(month_with_peak("2027-02", 9, area("Burgenland"), step_minutes=5)) == pytest.approx(9)
    ten_minutes = month_with_peak("2027-02", 9.5, area("Burgenland"), step_minutes=10)
    assert billed_kw(ten_minutes) == pytest.approx((2 * 9.5 + 0.5) / 3)
    hourly = month_with_peak("2027-02", 9, area("Burgenland"), step_minutes=60)
    assert billed_kw(hourly) == pytest.approx(9)
    assert any("peaks are too low" in str(note) for note in bills_of(hourly).notes)


def wien_by_hand(start, demand, covered):
    """A household in a local EEG, from October to December 2027: 15 ct from the supplier, 10 ct from members."""
    ct = dict.fromkeys(LINES, 0.0)
    december_peak_kw = 0
    for step, (used, local) in enumerate(zip(demand, covered, strict=True)):
        clock = (start.astimezone(UTC) + timedelta(minutes=15 * step)).astimezone(VIENNA)
        if clock.month < 12:  # the transition: a flat fee, and no winter window
            network, relieved = 6.61, 3.37  # 6.61 × 0.51 = 3.3711
            ct["network_eur"] += 8280 / 35040
        else:
            network, relieved = (4.46 if clock.hour >= 23 or clock.hour < 5 else 5.58), 2.85  # 5.58 × 0.51 = 2.8458
            december_peak_kw = max(december_peak_kw, 4 * used)
        ct["network_eur"] += (used - local) * network + local * relieved + used * 0.7
        ct["supplier_energy_eur"] += (used - local) * 15
        ct["community_energy_eur"] += local * 10
        ct["duty_eur"] += (used - local) * 1.5
    ct["capacity_eur"] = 10 * 246 + (round(december_peak_kw, 2) - 10) * 369
    ct["levies_eur"] = 0.07 * (ct["network_eur"] + ct["capacity_eur"] + ct["supplier_energy_eur"])
    ct["vat_eur"] = 0.2 * sum(ct.values())
    return {name: value / 100 for name, value in ct.items()}


def test_a_bill_worked_by_hand_across_the_clock_change_and_the_switch():
    start = datetime(2027, 10, 30, tzinfo=VIENNA)  # clocks go back on the 31st, and Wien switches on 1 December
    steps = (2 + 30 + 31) * 96 + 4
    home, plant = np.random.default_rng(1).uniform(0, [[3], [6]], (2, steps))
    members = {"H": {"demand": home}, "G": {"generation": plant}}
    bills = bills_of(shared(members, billing=area("Wien"), start=start))
    for column, covered in (("alone_eur", 0 * home), ("in_community_eur", np.minimum(home, plant))):
        assert bills.lines("H")[column].to_dict() == pytest.approx(wien_by_hand(start, home, covered), abs=1e-6)
    # The plant reaches 24 kW, so it pays 0.05 ct on all that it feeds in, whoever buys it.
    line = bills.lines("G").loc["feed_in_charge_eur", ["alone_eur", "in_community_eur"]]
    assert line.tolist() == pytest.approx([0.0005 * plant.sum()] * 2)


def one_hour(start, kind="EEG-local", billing=None, **community):
    """100 kWh, all from the plant, in Burgenland, where there is no loss charge."""
    members = {"C": {"demand": [100]}, "G": {"generation": [100]}}
    scenario = shared(members, kind, billing or area("Burgenland"), start=start, step_minutes=60)
    return scenario.replace(communities=[scenario.communities[0].replace(**community)])


@pytest.mark.parametrize(
    ("start", "price_ct"),
    [
        ("2027-01-15T23:00+01:00", 6.60),  # the winter window first opens on 1 October 2027
        ("2026-01-01T02:00+01:00", 6.60),
        ("2027-10-01T04:00+02:00", 6.60),  # this night began in September
        ("2027-10-01T22:00+02:00", 6.60),
        ("2027-10-01T23:00+02:00", 5.28),
        ("2027-10-31T02:00+02:00", 5.28),  # the hour that comes twice
        ("2027-10-31T02:00+01:00", 5.28),
        ("2027-10-31T04:30+01:00", (5.28 + 6.60) / 2),
        ("2028-04-01T04:00+02:00", 5.28),  # this night began in March
        ("2028-04-01T23:00+02:00", 6.60),
        ("2027-04-01T10:00+02:00", 5.28),
    ],
)
def test_the_low_price_windows(start, price_ct):
    line = bills_of(one_hour(start)).lines("C").loc["network_eur"]
    assert (line["alone_eur"], line["in_community_eur"]) == pytest.approx((price_ct, 3.37))  # 6.60 × 0.51 = 3.366


@pytest.mark.parametrize(
    ("kind", "proximity", "network_ct", "duty_ct"),
    [
        ("EEG-regional", None, 5.15, 0),  # 6.60 × 0.78 = 5.148
        ("BEG", None, 6.60, 1.5),
        ("BEG", "regional", 5.15, 1.5),
        ("BEG", "local", 3.37, 1.5),
        ("GEA", None, 0, 0),
        ("GEA", "site", 0.66, 0),
    ],
)
def test_network_relief_follows_proximity_and_duty_the_legal_form(kind, proximity, network_ct, duty_ct):
    lines = bills_of(one_hour("2027-03-01T12:00+01:00", kind, proximity=proximity)).lines("C")["in_community_eur"]
    assert (lines["network_eur"], lines["duty_eur"]) == pytest.approx((network_ct, duty_ct))


def test_contracts_between_neighbours_get_relief_only_from_2027():
    for preset, network_ct in (("austria-2027", 3.37), ("austria-2026", 8.46 + 54 / 8760)):
        scenario = with_billing(one_hour("2027-03-01T12:00+01:00"), preset=preset, basis="market")
        lines = bills_of(with_billing(scenario, market_proximity="local")).lines("C")
        assert lines.at["network_eur", "in_community_eur"] == pytest.approx(network_ct)


@pytest.mark.parametrize(
    ("sales_vat", "exempt", "kept_eur", "lost_eur"),
    [
        ("none", True, 0, 0),
        ("reverse-charge", False, 0, 0),
        ("reverse-charge", True, 0, 2.0),
        ("flat-rate", False, 1.3, 0),
        ("flat-rate", True, 1.3, 1.3),
    ],
)
def test_vat_on_a_sale_of_ten_euros(sales_vat, exempt, kept_eur, lost_eur):
    scenario = one_hour("2027-03-01T12:00+01:00", billing=area("Burgenland", vat_exempt=exempt))
    bills = bills_of(change_member(scenario, "G", billing={"sales_vat": sales_vat}))
    line = bills.lines("G").loc["sales_vat_eur"]
    assert (line["in_community_eur"], line["alone_eur"]) == pytest.approx((-kept_eur, -kept_eur / 2))
    assert bills.account_eur["lost_vat_eur"] == pytest.approx(-lost_eur)


def test_the_draft_is_named_until_the_final_prices_are_entered():
    scenario = one_hour("2027-03-01T12:00+01:00")
    bills = bills_of(scenario)
    assert "draft" in str(bills.view)
    assert any("draft" in str(note) for note in bills.notes)
    final = bills_of(with_billing(scenario, rates=scenario.billing.rates.replace(draft=False, network_ct=7)))
    assert "draft" not in f"{final.view} {final.notes}"


def test_a_capacity_price_of_ones_own_on_the_command_line(nearwatt, tmp_path):
    capacity = {"eur_per_kw_month": 3.4, "above_kw": 10, "above_eur_per_kw_month": 5.1, "minimum_kw": 2}
    save_scenario(month_with_peak("2026-06", 12.4, {"rates": {"capacity": capacity}}), tmp_path / "s.zip")
    member = json.loads(nearwatt("bill", tmp_path / "s.zip", "--json")[1])["members"]["C"]
    assert member["alone"]["capacity_eur"] == member["in_community"]["capacity_eur"] == pytest.approx(46.24)


def test_the_pdfs_say_that_the_prices_are_a_draft():
    report = gather(month_with_peak("2027-12", 6, area("Wien")))
    for content in (council_pdf(report, "en"), household_pdf(report, "C", "en")):
        first_page = PdfReader(io.BytesIO(content)).pages[0].extract_text()
        assert "draft" in first_page


def test_a_period_before_the_switch_counts_no_months():
    notes = [str(note) for note in bills_of(month_with_peak("2027-07", 6, area("Wien"))).notes]
    assert [note for note in notes if "has switched" in note] == [
        "No capacity price is due in this period. Once this grid area has switched, it is due every month."
    ]
