import io

import openpyxl
import pytest

from engine.advice.accounts import plan_gains
from engine.advice.risks import risk_scenarios, risks
from engine.billing.bills import bill
from engine.evaluation.outlook import outlook
from engine.evaluation.stages import billed_flows
from engine.scenario import save_scenario
from engine.scenario.edits import change_members
from nearwatt.report import Report, council_pdf, gather, workbook
from tests.builders import scenario_from
from tests.money.samples import random_scenario, shared, with_billing
from tests.report.cases import without_map
from tests.report.test_pdf import pages

GLEISDORF = {"lat": 47.1056, "lon": 15.7101}
AT_NOON = [0] * 11 + [500, 500] + [0] * 11


def town(**fields):
    """For two days, four houses take 100 kWh in each of two noon hours, from a plant that makes 500."""
    houses = {f"C{n}": {"demand": [100] * 48} | GLEISDORF for n in range(4)}
    return shared(houses | {"G": {"generation": AT_NOON * 2, "name": "Dach"} | GLEISDORF}, step_minutes=60, **fields)


def test_each_risk_has_the_saving_worked_out_by_hand():
    # 1,600 kWh are shared at a spread of 10 ct. With 10 % less sun, 450 kWh an hour are still enough.
    assert {str(risk.name): risk.sharing_saving_eur for risk in risks(outlook(town()))} == pytest.approx(
        {
            "Suppliers charge 3 ct/kWh less": 112,
            "Suppliers charge 3 ct/kWh more": 208,
            "Feed-in pays 2 ct/kWh more": 128,
            "Feed-in pays 2 ct/kWh less": 192,
            "Fewer members: 1 of 4 consumers stays out": 120,
            "The largest seller stays out: Dach": 0,
            "A dull year, with 10% less from PV": 160,
        }
    )


def test_a_fixed_price_stays_while_own_contracts_move_and_makes_losers():
    scenario = change_members(with_billing(town(), rule="fixed", fixed_ct=13), {"C0": {"billing": {"grid_ct": 20}}})
    cheaper = risks(outlook(scenario))[0]
    assert (cheaper.losers, cheaper.sharing_saving_eur) == (3, pytest.approx(3 * 400 * 0.07 + 400 * 0.12))


def test_a_dull_year_spares_a_river_and_draft_prices_fall_in_every_period():
    members = {"C": {"demand": [9] * 48}, "PV": {"generation": AT_NOON * 2}, "River": {"generation": [1] * 48}}
    scenario = shared(members, billing={"preset": "austria-2027", "area": "Wien"}, step_minutes=60)
    variants = {str(name): variant for name, variant in risk_scenarios(outlook(scenario))}
    dull = outlook(variants["A dull year, with 10% less from PV"]).totals()["generation_kwh"]
    assert dull.to_dict() == pytest.approx({"C": 0, "PV": 1800, "River": 48})
    before, after = scenario.billing.rates, variants["The final network prices are 20% below the draft"].billing.rates
    for day in (before.change_days[0].replace(month=2), before.change_days[-1]):
        assert after.on(day).network_ct == pytest.approx(0.8 * before.on(day).network_ct)
    assert after.capacity.eur_per_kw_month == pytest.approx(0.8 * before.capacity.eur_per_kw_month)


@pytest.mark.parametrize("seed", range(4))
def test_every_risk_can_be_settled_with_meters_batteries_and_static_keys(seed):
    found = risks(outlook(random_scenario(seed)))
    assert len(found) >= 4 and not [risk.problem for risk in found if risk.problem]


def test_payback_counts_only_what_the_equipment_brings():
    # The battery moves 10 kWh a day from feed-in (5 ct) to the night (15 ct): 365 € a year, for 1,000 + 10 × 450 €.
    battery = {"capacity_kwh": 10, "power_kw": 5, "round_trip_efficiency": 1, "planned": True}
    house = {"demand": [0, 10] * 365, "generation": [30, 0] * 365, "battery": battery}
    costs = {"upkeep_percent": 0, "ageing_percent": 0, "lifetime_years": 20}
    fields = {"billing": {"investment": {"battery": costs}}, "start": "2026-01-01T00:00+01:00", "step_minutes": 720}
    evaluation = outlook(shared({"P": house, "C": {"demand": [5, 0] * 365}}, **fields))
    appraisal = plan_gains(evaluation).venture.appraisal(evaluation.scenario.billing.investment)
    assert (appraisal.benefit_eur, appraisal.payback_years) == pytest.approx((365, 5500 / 365))
    assert evaluation.plan_saving_eur > 365 + 100


def test_page_one_is_a_decision_paper():
    scenario = change_members(town(), {"C0": {"owner": "Gemeinde"}, "G": {"owner": "gemeinde"}})
    report = gather(scenario)
    first = pages(council_pdf(report, households=False))[0]
    for words in (
        "Decision paper · near Gleisdorf",
        "By sharing, the 5 members save €160",
        "5 members share their electricity in the energy community E",
        "buy at 10 ct/kWh and sell at 10 ct/kWh, before charges and VAT. That meets in the middle",
        "Gemeinde, with 2 buildings and plants, saves €100",
        "No running costs are counted",
        "Suppliers charge 3 ct/kWh less 112 0",
        "no saving is left",
    ):
        assert words in first
    rows = openpyxl.load_workbook(io.BytesIO(workbook(report)))["What could change that"].values
    assert ("Suppliers charge 3 ct/kWh less", pytest.approx(112), 0) in list(rows)


def test_another_price_than_the_recommended_is_not_justified_with_its_reason():
    scenario = with_billing(town(town="Ludersdorf"), rule="fixed", fixed_ct=14)
    first = pages(council_pdf(gather(scenario), households=False))[0]
    assert "Decision paper · Ludersdorf" in first
    assert "buy at 14 ct/kWh" in first and "The recommended ones are 10 ct/kWh for buying" in first


def test_a_lone_household_reads_of_its_plan_and_not_of_sharing():
    # Each day the battery moves 5 kWh from feed-in at 4 ct to the supplier's 10.3 ct.
    battery = {"capacity_kwh": 5, "power_kw": 5, "round_trip_efficiency": 1, "planned": True}
    house = {"demand": [0, 5] * 2, "generation": [8, 0] * 2, "battery": battery}
    report = gather(scenario_from({"H": house}, step_minutes=720))
    found = pages(council_pdf(report))
    assert "New equipment adds €0.63 in 2 days" in found[0] and "Total 0.39 -0.24 0.63" in found[-1]
    assert not any(words in page for page in found for words in ("Sharing saves", "Who takes part", "Who saves"))
    assert "Trades" not in openpyxl.load_workbook(io.BytesIO(workbook(report))).sheetnames


def test_the_command_compares_scenarios(nearwatt, tmp_path):
    # Suppliers deliver 4 × 4,400 kWh. What members pay each other cancels.
    save_scenario(town(), tmp_path / "a.zip")
    save_scenario(town(name="Dear", prices={"grid_ct": 16, "feed_in_ct": 5}), tmp_path / "b.zip")
    save_scenario(without_map("hierarchy"), tmp_path / "c.zip")
    words = ("report", tmp_path / "a.zip", "--out", tmp_path / "r.pdf", "--compare")
    assert nearwatt(*words, tmp_path / "b.zip")[0] == 0
    second = pages((tmp_path / "r.pdf").read_bytes())[1]
    assert "B is “Dear”. All bills together are €176 in 2 days higher" in second and "15 ct/kWh 16 ct/kWh" in second
    code, _, err = nearwatt(*words, tmp_path / "c.zip")
    assert code == 2 and "cannot be compared" in err
    code, _, err = nearwatt(*words, "village", *("--compare", "village") * 3)
    assert code == 2 and "at most 3" in err


def test_a_report_can_be_made_from_flows_and_bills():
    scenario = town()
    billed = billed_flows(scenario)
    report = Report(scenario, billed.flows, billed.alone, bill(scenario, billed), None, None)
    assert "save €160" in pages(council_pdf(report))[0]
