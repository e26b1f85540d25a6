import io
import json
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from engine.core.messages import InputError
from engine.evaluation import dispatching, stages
from engine.evaluation.dues import amounts_due
from engine.evaluation.excerpt import excerpt, steps_between
from engine.evaluation.pipeline import evaluate
from engine.evaluation.record import days_with_data
from engine.scenario import save_scenario
from nearwatt.text.dues import calendar_periods, usual_period
from tests.builders import scenario_from
from tests.data.eda_report import as_csv, eda_rows
from tests.money.samples import BURGENLAND, PRICES, random_members, shared

FIRST = date(2027, 3, 27)  # the clocks change on the next day
FEES = {"membership_eur_per_year": 30, "buy_margin_ct": 1, "sell_margin_ct": 0.5, "running_eur_per_year": 9000}


def day(number):
    return FIRST + timedelta(days=number)


def awkward(rule, market):
    """Nine days over a month's end, with peaks, levies, fees, a shortfall, a plan, dates and spot prices."""
    members = random_members(np.random.default_rng(3), 7, 9 * 24 - 1)
    members["M0"]["billing"] = {"sales_vat": "flat-rate"}
    members["M1"]["billing"] = {"grid_series": {"synthetic": True, "planned": True}}
    members["M2"] |= {"measured": True, "battery": {"capacity_kwh": 4, "power_kw": 2}}
    members["B"] = {"battery": {"capacity_kwh": 6, "power_kw": 3, "shared": True}}
    town = {name: {} for name in list(members)[1:]} | {"M4": {"first_day": day(2), "last_day": day(6)}}
    house = {name: {"static_percent": 30} for name in ("M0", "M1", "M2")}
    communities = [{"id": "house", "type": "GEA", "key": "static", "members": house}, {"id": "town", "members": town}]
    billing = {"preset": "austria-2027", "rule": rule, "fees": FEES, "vat_exempt": market}
    billing |= {"rates": {"levy_on_network_percent": 7}, "basis": "market" if market else "allocation"}
    return scenario_from(members, f"{FIRST}T00:00+01:00", 60, communities=communities, billing=billing)


@pytest.mark.parametrize(
    ("rule", "market", "large"),
    [
        ("mid-market", False, False),
        ("bill-sharing", False, True),
        ("supply-demand", False, True),
        ("distance", False, False),
        ("distance", True, False),
        ("bill-sharing", True, False),
    ],
)
def test_adjoining_periods_add_up_to_the_whole_and_each_conserves_money(monkeypatch, rule, market, large):
    if large:
        for module in (stages, dispatching):
            monkeypatch.setattr(module, "MOST_CELLS_AT_ONCE", 10)
    whole = evaluate(awkward(rule, market))
    periods = [(day(first), day(last)) for first, last in ((0, 1), (2, 2), (3, 6), (7, 8))]
    parts = [excerpt(whole, steps_between(whole.grid, *days)) for days in periods]
    assert whole.bills.shortfall_eur > 1 and whole.bills.in_community["capacity_eur"].any() and whole.has_plan
    for situation in ("today", "alone", "in_community"):
        added = sum(part.bills.member_lines(situation) for part in parts)
        assert added.to_numpy() == pytest.approx(whole.bills.member_lines(situation).to_numpy(), abs=1e-7)
    assert sum(part.totals() for part in parts).to_numpy() == pytest.approx(whole.totals().to_numpy())
    assert sum(part.pairs_kwh for part in parts).to_numpy() == pytest.approx(whole.pairs_kwh.to_numpy(), abs=1e-6)
    assert sum(part.invoiced.balance_eur for part in parts) == pytest.approx(whole.invoiced.balance_eur)
    for part in parts:
        lines, account = part.bills.lines()["in_community_eur"], part.bills.account_eur
        margins_eur = account["buy_margin_eur"] + account["sell_margin_eur"]
        assert lines["community_energy_eur"] + lines["sales_eur"] == pytest.approx(margins_eur)
        assert part.flows().totals.to_numpy() == pytest.approx(part.totals().to_numpy())
    due_eur = sum(amounts_due(whole.scenario, *days).members["due_eur"] for days in periods)
    assert due_eur.tolist() == pytest.approx(amounts_due(whole.scenario).members["due_eur"].tolist(), abs=0.1)
    warned = any("outside their membership" in str(note) for note in amounts_due(whole.scenario, None, day(1)).notes)
    assert warned == (rule == "bill-sharing")
    assert parts[0].bills.lines("M4").loc[["membership_fee_eur", "shortfall_eur"], "in_community_eur"].sum() == 0


def test_a_day_of_the_market_has_its_own_pairs():
    # On the first day only the near plant sells, and on the second only the far one, so the month's mean is wrong.
    members = {"C": {"demand": [10, 10]}, "Near": {"generation": [10, 0]}, "Far": {"generation": [0, 10]}}
    fields = {"step_minutes": 1440, "prices": PRICES, "distances_m": {"C": {"Near": 100, "Far": 900}}}
    whole = evaluate(scenario_from(members, **fields))
    first = {name: {side: [kwh[0]] for side, kwh in sides.items()} for name, sides in members.items()}
    on_its_own = evaluate(scenario_from(first, **fields)).members["in_community_eur"]
    cut = amounts_due(whole.scenario, None, date(2026, 6, 1)).excerpt.members["in_community_eur"]
    assert cut.to_dict() == pytest.approx(on_its_own.to_dict()) and cut["Far"] == pytest.approx(0, abs=1e-9)


def test_a_battery_keeps_its_charge_from_before_the_period():
    battery = {"capacity_kwh": 5, "power_kw": 5, "round_trip_efficiency": 1}
    house = {"demand": [0, 4], "generation": [5, 0], "battery": battery}
    whole = evaluate(shared({"P": house, "C": {"demand": [0, 0]}}, step_minutes=1440))
    assert amounts_due(whole.scenario, date(2026, 6, 2)).excerpt.totals().loc["P", "grid_import_kwh"] == pytest.approx(
        0
    )


def test_amounts_worked_out_by_hand():
    # On 2 June C and the business each take 100 kWh at 10 + 1 ct. The farmer gets 10 ct and 13 %. Fees are 1 € a day.
    members = {
        "C": {"demand": [7, 100]},
        "Business": {"demand": [7, 100], "billing": {"reclaims_vat": True}},
        "Farm": {"generation": [9, 300], "billing": {"sales_vat": "flat-rate"}},
    }
    billing = BURGENLAND | {"fees": {"buy_margin_ct": 1, "membership_eur_per_year": 365}}
    dues = amounts_due(shared(members, billing=billing, step_minutes=1440), date(2026, 6, 2))
    assert dues.members["due_eur"].to_dict() == {"C": 14.40, "Business": 14.40, "Farm": -21.40}
    assert dues.members["due_vat_eur"].to_dict() == {"C": 2.40, "Business": 2.40, "Farm": -2.40}
    assert (dues.owed_eur, dues.credited_eur, dues.is_provisional) == (28.80, 21.40, False)


def test_part_of_a_month_pays_its_part_of_the_months_peak():
    # 48 kWh in a day are 2 kW. June has 30 days, so each day pays a thirtieth of 2 kW at 3 €, and 10 % on that.
    billing = {"rates": {"capacity": {"eur_per_kw_month": 3}, "levy_on_network_percent": 10}}
    whole = evaluate(shared({"C": {"demand": [48] + [1] * 29}}, billing=billing, step_minutes=1440))
    dues = amounts_due(whole.scenario, date(2026, 6, 11), date(2026, 6, 20))
    assert dues.excerpt.bills.lines().loc[["capacity_eur", "levies_eur"], "in_community_eur"].tolist() == pytest.approx(
        [2, 0.2]
    )
    assert any("that month's peak" in str(note) for note in dues.notes)


def test_the_record_flags_its_gaps_and_a_preview_its_simulation_and_plan():
    gappy = np.ones(2 * 96)
    gappy[100:103] = np.nan
    members = {
        "Gap": {"demand": gappy},
        "Simulated": {"demand": {"annual_kwh": 3000}},
        "Plan": {"demand": np.ones(2 * 96), "measured": True, "generation": {"pv_kwp": 5}},
    }
    whole, flags = evaluate(shared(members)), ["estimated_quarter_hours", "simulated", "planned"]
    second = amounts_due(whole.scenario, date(2026, 6, 2))
    assert second.members[flags].T.to_dict("list") == {"Gap": [3, False, False], "Plan": [0, False, False]}
    assert any("Simulated has no meter values, and is left out" in str(note) for note in second.notes)
    house = {"demand": {"annual_kwh": 3000}, "generation": {"pv_kwp": 5, "planned": True}}
    assert amounts_due(shared({"P": house})).members[flags].to_numpy().tolist() == [[0, True, True]]
    assert not amounts_due(whole.scenario, None, date(2026, 6, 1)).members["estimated_quarter_hours"].any()
    stretched = whole.scenario.replace(site={"full_year": True, "year": 2026})
    assert days_with_data(stretched, stages.Stages(stretched).grid) == (date(2026, 6, 1), date(2026, 6, 2))


@pytest.mark.parametrize(
    ("first", "last", "cause"),
    [
        (date(2026, 5, 31), None, "cover only 2026-06-01 to 2026-06-02, so there are no bills for 2026-05-31"),
        (None, date.max, "no bills for 9999-12-31"),
        (date(2026, 6, 2), date(2026, 6, 1), "before it starts"),
    ],
)
def test_days_outside_the_data_are_refused(first, last, cause):
    with pytest.raises(InputError, match=cause):
        amounts_due(shared({"C": {"demand": [1, 1]}}, step_minutes=1440), first, last)


def test_the_periods_on_offer():
    first, last = date(2026, 2, 10), date(2026, 7, 3)
    names = list(calendar_periods(first, last).values())
    assert names[:2] == ["Quarter 1 of 2026, only 10 Feb 2026 to 31 Mar 2026", "Quarter 2 of 2026"]
    assert "Mar 2026" in names and names[-1] == "All data, 10 Feb 2026 to 3 Jul 2026"
    assert usual_period(first, last) == (date(2026, 4, 1), date(2026, 6, 30))
    assert usual_period(first, date(2026, 4, 2)) == (first, date(2026, 3, 31))


def test_from_an_eda_report_to_the_list(nearwatt, tmp_path):
    """Each quarter hour the plant's 0.3 kWh go to the houses as 0.1 and 0.2, at 7.15 ct. 1 April has L3 values."""
    ones = np.ones(3 * 96)
    rows = list(eda_rows("2026-03-30", {1: 0.2 * ones, 2: 0.4 * ones}, {3: 0.3 * ones}, names={1: "=Anna", 2: "Bert"}))
    for row in rows[-10:-6]:
        row[2:12:2] = ["L3"] * 5
    (tmp_path / "eda.csv").write_bytes(as_csv(rows))
    scenario = tmp_path / "s.json"
    assert nearwatt("import", tmp_path / "eda.csv", "--out", scenario)[0] == 0
    plain = ("--preset", "energy-only", "--fixed-ct", "7.15")

    code, out, err = nearwatt("bill", scenario, *plain, "--to", "31.3.2026", "--json", "--out", tmp_path / "march.csv")
    march = json.loads(out)
    assert (code, march["days"], march["provisional"], "L3" in err) == (0, 2, False, False)
    assert [own["due_eur"] for own in march["members"].values()] == [1.37, 2.75, -4.12]
    listed = pd.read_csv(tmp_path / "march.csv")
    assert listed["Amount due, €"].tolist() == [1.37, 2.75, -4.12] and listed["Member"][0] == "'=Anna"
    assert "not tax invoices" in listed["Note"][0]

    code, out, err = nearwatt("bill", scenario, *plain, "--from", "2026-04-01", "--out", tmp_path / "april.pdf")
    assert code == 0 and "4 quarter hours of quality L3" in err and "not tax invoices" in out
    pages = PdfReader(io.BytesIO((tmp_path / "april.pdf").read_bytes())).pages
    all_, anna, bert, plant = (" ".join(page.extract_text().split()) for page in pages)
    assert "Do not bill this period yet" in all_ and "L3: 4 × 15 min" in all_
    assert "You owe the community €0.69" in anna and "quality L3" in anna and "not a tax invoice" in anna
    assert "provisional" in bert and "Anna" not in bert
    assert "You get €2.06 from the community" in plant


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--from 2025-06-01", "cover only"),
        ("--to 2026-06-01 --fairness", "needs all the data"),
        ("--out list.docx", "neither in .pdf nor in .csv"),
        ("--out list.csv --member C", "lists all members"),
    ],
)
def test_the_command_refuses_bad_input(nearwatt, tmp_path, words, cause):
    save_scenario(shared({"C": {"demand": [1, 1]}}), tmp_path / "s.zip")
    code, out, err = nearwatt("bill", tmp_path / "s.zip", *words.split())
    assert (code, out) == (2, "") and cause in err


@pytest.mark.parametrize("rule", ["bill-sharing", "supply-demand"])
def test_who_is_no_member_yet_is_in_no_pool(rule):
    members = {"G": {"generation": [5, 5]}, "A": {"demand": [4, 8]}, "Late": {"demand": [9, 9]}}

    def bills_eur(terms):
        fields = {"communities": [{"id": "c", "members": {"G": {}, "A": {}} | terms}], "prices": PRICES}
        scenario = scenario_from(members, step_minutes=1440, billing={"basis": "allocation", "rule": rule}, **fields)
        return evaluate(scenario).members["in_community_eur"].to_dict()

    assert bills_eur({"Late": {"first_day": date(2026, 6, 3)}}) == pytest.approx(bills_eur({}))
