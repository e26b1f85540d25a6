"""German bills against figures worked out here, with the published rates written out."""

import json

import numpy as np
import pandas as pd
import pytest

from engine.billing.lawful import with_switch
from engine.billing.marginal import member_prices
from engine.editing.starting import Basics, empty_scenario, moved_to, with_founders
from engine.evaluation.pipeline import evaluate
from engine.place.grid_areas import billing_at, territory_at
from engine.place.towns import find_towns
from engine.profiles import build_profiles
from engine.rules.countries import countries, public_holidays
from engine.scenario import Scenario, scenario_from_bytes
from engine.scenario.document import scenario_to_json
from engine.scenario.edits import change_member
from nearwatt.store.samples import load_sample
from tests.builders import scenario_from

BAYERNWERK = {"network_ct": 4.72, "network_eur_per_year": 98.55}
DAY = 1 / 365
(TAX_SWITCH,) = countries()["germany"].switches


def one_day(form="energy-sharing", rates=BAYERNWERK, flat=None, start="2026-06-01T00:00+02:00", **billing):
    """A flat draws 1 kWh in every hour. A plant makes 2 kWh in each from 10 to 16: 6 are shared, and 6 fed in."""
    made = [2.0 * (10 <= hour < 16) for hour in range(24)]
    members = {"Flat": {"demand": [1.0] * 24} | (flat or {}), "Roof": {"generation": made}}
    return scenario_from(
        members,
        start=start,
        step_minutes=60,
        prices={"grid_ct": 16, "feed_in_ct": 7.7},
        billing={"preset": "germany-2026", "rates": rates, "rule": "fixed", "fixed_ct": 12} | billing,
        communities=[{"id": "C", "type": form, "members": {"Flat": {}, "Roof": {}}}],
    )


def lines(scenario, member="Flat", situation="in_community_eur"):
    found = evaluate(scenario).bills.lines(member)[situation]
    return found[found != 0].to_dict()


def said(scenario):
    return " ".join(map(str, evaluate(scenario).notes))


def by_hand(charged_kwh, taxed_kwh):
    net = {
        "supplier_energy_eur": 18 * 0.16,
        "community_energy_eur": 6 * 0.12,
        "network_eur": charged_kwh * 0.0472 + 98.55 * DAY,
        "meter_fee_eur": 30 / 1.19 * DAY,
        "duty_eur": taxed_kwh * 0.0205,
        "levies_eur": charged_kwh * (0.00446 + 0.00941 + 0.01559 + 0.0132),
    }
    return pytest.approx(net | {"vat_eur": 0.19 * sum(net.values())}, abs=1e-6)


def test_sharing_over_the_grid_pays_all_charges():
    assert lines(one_day()) == by_hand(charged_kwh=24, taxed_kwh=24)
    assert lines(one_day(), "Roof") == pytest.approx({"sales_eur": -6 * 0.12, "feed_in_eur": -6 * 0.077})
    assert evaluate(one_day()).saving_eur == pytest.approx(6 * (0.04 * 1.19 + 0.043))


def test_sharing_within_a_building_pays_none():
    assert lines(one_day("building-supply")) == by_hand(charged_kwh=18, taxed_kwh=18)


def test_the_switch_waives_the_tax_and_minds_the_distance():
    on = with_switch(one_day(), True, TAX_SWITCH)
    assert lines(on) == by_hand(charged_kwh=24, taxed_kwh=18)
    assert with_switch(on, False, TAX_SWITCH) == one_day()
    assert "4.5 km" not in said(change_member(on, "Flat", lat=47.84))  # 4.45 km
    assert "Flat are farther than 4.5 km" in said(change_member(on, "Flat", lat=47.841))


@pytest.mark.parametrize(
    ("base_eur", "price_ct", "published_eur"),
    [(98.55, 4.72, 102.63), (33.36, 7.46, 123.18), (76.65, 7.17, 121.00), (150.00, 3.78, 95.58)],
    ids=["Bayernwerk", "Stromnetz Berlin", "NEW Netz", "RheinNetz"],
)
def test_module_1_is_what_the_operators_publish(base_eur, price_ct, published_eur):
    rates = {"network_ct": price_ct, "network_eur_per_year": base_eur}
    usual, reduced = (lines(one_day(rates=rates, flat={"billing": {"tariff": name}})) for name in (None, "module-1"))
    assert (usual["network_eur"] - reduced["network_eur"]) / DAY == pytest.approx(published_eur, abs=0.005)
    assert reduced["meter_fee_eur"] * 1.19 / DAY == pytest.approx(50, abs=0.005)


@pytest.mark.parametrize(
    ("start", "network_ct"),
    [("2026-06-01T00:00+02:00", 5 * 9.03 + 5 * 0.47 + 14 * 4.72), ("2026-11-02T00:00+01:00", 24 * 4.72)],
)
def test_module_3_prices_shared_energy_by_the_clock_too(start, network_ct):
    summer = {"first_month": 4, "last_month": 9}
    windows = [
        {"network_ct": 9.03, "from_hour": 17, "to_hour": 22} | summer,
        {"network_ct": 0.47, "from_hour": 10, "to_hour": 15} | summer,
    ]
    rates, flat = (
        BAYERNWERK | {"tariffs": {"module-3": {"rates": {"windows": windows}}}},
        {"billing": {"tariff": "module-3"}},
    )
    scenario = one_day(rates=rates, flat=flat, start=start)
    assert lines(scenario)["network_eur"] == pytest.approx(network_ct / 100 + (98.55 - 102.63) * DAY, abs=1e-4)
    assert "no time windows" not in said(scenario)
    assert "Module 3 has no time windows yet, so Flat" in said(one_day(flat=flat))
    planned_ct = member_prices(scenario, evaluate(scenario).grid)[0].buy_ct  # what batteries are run for
    assert planned_ct.sum() == pytest.approx(1.19 * (network_ct + 24 * (16 + 2.05 + 2.946 + 1.32)))


@pytest.mark.parametrize(("kwp", "price_ct", "meter_eur"), [(7, 7.70, 0), (15, 7.353, 50), (100, 6.032, 140)])
def test_feed_in_and_meter_follow_the_plants_size(kwp, price_ct, meter_eur):
    flat = one_day()
    flat = change_member(flat, "Roof", generation=flat.member("Roof").generation.replace(pv_kwp=kwp))
    sized = flat.replace(billing=flat.billing.replace(feed_in_by_size=True))
    assert lines(sized, "Roof")["feed_in_eur"] == pytest.approx(-6 * price_ct / 100, abs=1e-4)
    assert lines(sized, "Roof").get("meter_fee_eur", 0) * 1.19 / DAY == pytest.approx(meter_eur, abs=0.01)
    assert member_prices(sized, evaluate(sized).grid)[1].sell_ct == pytest.approx(price_ct, abs=1e-3)
    assert ("falls with a plant's size" in said(flat)) == (kwp > 10)
    own = change_member(sized, "Roof", billing={"feed_in_ct": 9})
    assert lines(own, "Roof")["feed_in_eur"] == pytest.approx(-6 * 0.09)


def test_stand_in_prices_look_like_a_guess():
    assert "only stand in" in said(one_day(rates={}))
    assert "only stand in" not in said(one_day())
    assert "changed rates" not in str(evaluate(one_day()).bills.view)


@pytest.mark.parametrize(
    ("town", "fee_ct"), [("Grafenau", 1.32), ("Passau", 1.59), ("Potsdam", 1.99), ("Berlin", 2.39), ("Kreuzberg", 2.39)]
)
def test_the_concession_fee_follows_the_towns_size(town, fee_ct):
    found = find_towns(town)[0]
    assert billing_at(found.lat, found.lon).rates.local_levy_ct == fee_ct


def test_german_holidays():
    days = sorted(f"{day:%m-%d}" for day in public_holidays(2026, "Europe/Berlin"))
    assert days == ["01-01", "04-03", "04-06", "05-01", "05-14", "05-25", "10-03", "12-25", "12-26"]

    def open_on(preset):
        office = {"id": "T", "demand": {"annual_kwh": 200_000, "profile": "town-hall"}}
        profiles = build_profiles(Scenario.parse({"members": [office], "billing": {"preset": preset}}))
        daily = pd.Series(profiles.demand_kwh[0], profiles.grid.local).resample("D").sum()
        return [
            daily[day] > 1.15 * daily[sunday]
            for day, sunday in [("2026-04-03", "2026-04-05"), ("2026-10-26", "2026-10-25")]
        ]

    assert (open_on("germany-2026"), open_on("austria-2026")) == ([False, True], [True, False])


def test_a_german_town_starts_on_german_rules():
    town = find_towns("Passau")[0]
    basics = Basics(town, territory_at(town.lat, town.lon), rates=BAYERNWERK, form="building-supply")
    founded = with_founders(empty_scenario("New", basics), 30, 2, {}, "")
    billing = founded.billing
    assert (billing.preset, billing.area, billing.feed_in_by_size) == ("germany-2026", None, True)
    assert (billing.rates.network_ct, billing.rates.local_levy_ct, founded.prices.feed_in_ct) == (4.72, 1.59, 7.7)
    assert (founded.communities[0].type, founded.site.timezone) == ("building-supply", "Europe/Berlin")
    assert np.ptp([member.lat for member in founded.members]) * 111_000 < 31
    assert scenario_from_bytes(scenario_to_json(founded).encode(), "a.json") == founded
    back = moved_to(founded, find_towns("Graz")[0])
    assert (back.billing.preset, back.billing.feed_in_by_size, back.communities[0].type) == (
        "austria-2027",
        False,
        "GEA",
    )


def test_the_village_moves_to_germany_and_names_none_of_it_before():
    village = load_sample("village")
    moved = moved_to(village, find_towns("Passau")[0])
    assert [each.type for each in moved.communities] == ["building-supply", "energy-sharing", "energy-sharing"]
    assert (village.prices.feed_in_ct, moved.prices.feed_in_ct) == (8.35, 7.7)
    assert "energy_sharing" not in json.loads(scenario_to_json(village))["billing"]["rates"]["relief"]


def test_a_community_without_a_type_gets_the_german_form():
    fields = {"members": [{"id": "A"}], "communities": [{"id": "E", "members": {"A": {}}}]}
    assert Scenario.parse(fields | {"billing": {"preset": "germany-2026"}}).communities[0].type == "energy-sharing"
