"""The scenario's `billing`, and `nearwatt bill`."""

import json
from decimal import Decimal

import pytest

from engine.core.messages import InputError
from engine.rules import presets
from engine.scenario import save_scenario, scenario_from_bytes, scenario_to_zip
from engine.scenario.billing import Billing
from tests.builders import scenario_from
from tests.money.samples import BURGENLAND, PRICES, bills_of, shared, with_billing

PAIR = {"C": {"demand": [10, 10]}, "G": {"generation": [30, 0]}}


def test_the_shipped_summer_prices_are_a_fifth_lower():
    areas = presets.dated_presets()["austria-2026"].areas
    assert len(areas) == 14
    for prices in areas.values():
        assert prices["summer_network_ct"] == float(round(Decimal(str(prices["network_ct"])) * Decimal("0.8"), 2))


@pytest.mark.parametrize("name", ["Kärnten", "kaernten", " KARNTEN "])
def test_an_area_alone_chooses_the_preset(name):
    billing = Billing.parse({"area": name})
    assert (billing.preset, billing.area, billing.rates.network_ct) == ("austria-2026", "Kärnten", 9.67)


def test_edits_stay_when_the_area_changes_and_go_with_the_preset():
    billing = Billing.parse(BURGENLAND | {"rates": {"local_levy_ct": 1, "relief": {"eeg_local": {"loss_percent": 5}}}})
    moved = billing.replace(area="Wien").rates
    assert (moved.network_ct, moved.local_levy_ct) == (6.98, 1)
    assert (moved.relief.eeg_local.network_percent, moved.relief.eeg_local.loss_percent) == (57, 5)
    assert billing.replace(preset="custom").rates.network_ct == 8.46
    assert billing.replace(preset="energy-only") == Billing()


def test_a_saved_scenario_keeps_its_bills_when_the_shipped_rates_change(monkeypatch):
    scenario = shared(PAIR, billing=BURGENLAND)
    saved, before = scenario_to_zip(scenario), bills_of(scenario)
    preset = presets.dated_presets()["austria-2026"]
    monkeypatch.setitem(preset.areas["Burgenland"], "loss_ct", 5)
    monkeypatch.setitem(preset.rates, "local_levy_ct", 5)
    after = bills_of(with_billing(scenario_from_bytes(saved, "saved.zip"), co2_g_per_kwh=1))
    assert after.members.equals(before.members)
    assert "changed rates" in str(after.view)
    assert not bills_of(shared(PAIR, billing=BURGENLAND)).members.equals(before.members)


def test_a_summer_price_that_was_removed_stays_removed():
    scenario = shared(PAIR, billing=BURGENLAND | {"rates": {"summer_network_ct": None}})
    assert scenario_from_bytes(scenario_to_zip(scenario), "saved.zip").billing.rates.summer_network_ct is None


@pytest.mark.parametrize(
    ("billing", "words"),
    [
        ({"preset": "mars"}, "Choose one of: austria-2026, austria-2027, germany-2026, energy-only, custom"),
        ({"preset": ["x"]}, "is not known"),
        ({"area": "Bayern"}, "no grid area.*Wien"),
        ({"rates": 5}, "group of named fields"),
        ({"rates": {"vat_percent": 120}}, "vat_percent: 120 is too large"),
        ({"rates": {"network_ct": -1}}, "network_ct: -1 is too small"),
        ({"rates": {"netwrok_ct": 1}}, "Did you mean “network_ct”"),
        ({"rates": {"summer": {"from_hour": 17}}}, "must end after it starts"),
        ({"preset": "energy-only", "rates": {"vat_percent": 20}}, "Use the preset “custom”"),
        ({"fees": {"buy_margin_ct": -1}}, "buy_margin_ct: -1 is too small"),
        ({"investment": {"discount_percent": -100}}, "discount_percent: -100 is too small"),
        ({"investment": {"pv": {"eur_per_unit": -5}}}, "eur_per_unit: -5 is too small"),
        ({"investment": {"battery": {"lifetime_years": 0}}}, "lifetime_years: 0 is too small"),
    ],
)
def test_impossible_rates_and_costs_are_named(billing, words):
    with pytest.raises(InputError, match=words):
        shared(PAIR, billing=billing)


@pytest.fixture
def file(tmp_path):
    save_scenario(scenario_from(PAIR, prices=PRICES), tmp_path / "pair.json")
    fields = json.loads((tmp_path / "pair.json").read_text(encoding="utf-8"))
    del fields["billing"]
    (tmp_path / "pair.json").write_text(json.dumps(fields))
    return tmp_path / "pair.json"


def test_a_file_without_billing_is_billed_as_energy_only(nearwatt, file):
    code, out, _ = nearwatt("bill", file, "--json", "--monthly")
    result = json.loads(out)
    assert (code, result["preset"], result["basis"], result["rule"]) == (0, "energy-only", "market", "distance")
    buyer = result["members"]["C"]
    assert (buyer["alone_eur"], buyer["in_community_eur"]) == pytest.approx((3, 2.5))
    assert sum(buyer["in_community"].values()) == pytest.approx(2.5)
    assert buyer["months"]["alone"]["2026-06"]["supplier_energy_eur"] == pytest.approx(3)
    assert "Counted: energy only" in nearwatt("bill", file)[1]


def test_flags_change_the_view(nearwatt, file):
    result = json.loads(nearwatt("bill", file, "--json", "--area", "wien", "--fixed-ct", 7)[1])
    assert "Austria 2026, grid area Wien" in result["view"]
    assert result["members"]["C"]["in_community"]["community_energy_eur"] == pytest.approx(0.7)


def test_further_questions_as_json_and_as_text(nearwatt, tmp_path):
    members = {"C": {"demand": [1, 10] * 365}, "G": {"generation": [20, 0] * 365}}
    save_scenario(shared(members, start="2026-01-01T00:00+01:00", step_minutes=720), tmp_path / "year.zip")
    words = ("bill", tmp_path / "year.zip", "--fairness", "--recruits", "--invest", "battery")
    result = json.loads(nearwatt(*words, "--json")[1])
    assert result["shapley"]["members"]["C"]["fair_eur"] == pytest.approx(365 * 0.05)
    assert result["fixed_prices"]["lowest_ct"] == pytest.approx(5)
    assert result["investment"]["sizes"][0]["payback_years"] is None
    assert result["recruits"]["plant"]["annual_kwh"] is None
    text = nearwatt(*words, "--monthly")[1]
    assert "never pays back" in text
    assert "from 5.00 to 15.00 ct/kWh" in text


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--area", "Rom"], "no grid area"),
        (["--area", "Wien", "--preset", "custom"], "has no grid areas"),
        (["--basis", "allocation"], "has no community"),
        (["--member", "X"], "no member “X”"),
        (["--fixed-ct", "nan"], "not a number"),
        (["--invest", "pv"], "full year"),
    ],
)
def test_bad_input_exits_with_2(nearwatt, file, flags, words):
    code, out, error = nearwatt("bill", file, "--json", *flags)
    assert (code, out) == (2, "")
    assert words in error


def test_an_unsolvable_structure_exits_with_3(nearwatt, tmp_path):
    twice = [{"id": name, "members": {"C": {}, "G": {}}} for name in "AB"]
    save_scenario(scenario_from(PAIR, communities=twice, allocation={"algorithm": "hierarchy"}), tmp_path / "s.zip")
    code, out, error = nearwatt("bill", tmp_path / "s.zip")
    assert (code, out) == (3, "")
    assert error.startswith("nearwatt: ")
