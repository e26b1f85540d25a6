import json

import pytest

from engine.core.messages import InputError
from engine.scenario import scenario_from_bytes

HOUSE = {"id": "C1", "lat": 47.8, "lon": 16.5, "demand": {"annual_kwh": 3500}}


def read(**fields):
    return scenario_from_bytes(json.dumps({"format_version": 1, "members": [HOUSE]} | fields).encode(), "plan.json")


def house(**fields):
    return {"members": [HOUSE | fields]}


def test_only_version_and_members_are_needed():
    scenario = read()
    assert (scenario.prices.grid_ct, scenario.prices.feed_in_ct, scenario.market.own_use_first) == (10.3, 4, True)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"prices": {"grid_ct": float("nan")}}, ["prices.grid_ct", "not a number"]),
        ({"prices": {"grid_ct": "10,3"}}, ["prices.grid_ct", "decimal point"]),
        ({"prices": {"grid_ct": True}}, ["prices.grid_ct", "not true or false"]),
        ({"price": {}}, ["“price”", "“prices”"]),
        ({"tables": {}}, ["Unknown field “tables”"]),
        ({"members": [HOUSE, HOUSE]}, ["Duplicate id: C1"]),
        ({"members": {"C1": {}}}, ["members", "list"]),
        ({"members": [{"lat": 1, "lon": 2}]}, ["Member “#1”, id", "missing"]),
        ({"members": [{"id": f"C{n}"} for n in range(2001)]}, ["members", "2,000 at most"]),
        (house(demand={"annual_kwh": -1}), ["Member “C1”, demand.annual_kwh", "0 or more"]),
        (house(demand={"anual_kwh": 1}), ["Member “C1”", "Did you mean “annual_kwh”"]),
        (house(demand={"annual_kwh": 1, "profile": "castle"}), ["“castle”", "household, "]),
        (house(demand={}), ["Member “C1”, demand", "annual_kwh"]),
        (house(demand={"file": "a.csv"}), ["“file” and “column”"]),
        (house(generation={"pv_kwp": -3}), ["Member “C1”, generation.pv_kwp"]),
        (house(battery={"capacity_kwh": -5, "power_kw": 1}), ["battery.capacity_kwh"]),
        (house(battery={"capacity_kwh": 5, "power_kw": 1, "round_trip_efficiency": 90}), ["1 or less"]),
        (house(lon=None), ["Member “C1”", "both “lat” and “lon”"]),
        ({"distances_m": {"C1": {"P9": 10}}}, ["P9", "no member"]),
        ({"site": {"timezone": "Vienna"}}, ["“Vienna”", "Europe/Vienna"]),
        ({"site": {"period": {"start": "1 June", "step_minutes": 15, "steps": 4}}}, ["site.period.start", "2026-06"]),
        ({"site": {"period": {"start": "1800-01-01T00:00Z", "step_minutes": 15, "steps": 4}}}, ["no usable time"]),
        ({"format_version": 2, "novelty": 1}, ["newer Nearwatt", "Update"]),
        ({"format_version": None}, ['"format_version": 1']),
    ],
)
def test_bad_input_names_the_item_and_the_remedy(fields, words):
    with pytest.raises(InputError) as refusal:
        read(**fields)
    assert [word for word in words if word not in str(refusal.value)] == [], str(refusal.value)


def test_replace_validates_and_leaves_the_original():
    scenario = read()
    with pytest.raises(InputError, match="grid_ct"):
        scenario.replace(prices={"grid_ct": -1})
    assert scenario.replace(name="Other").name == "Other"
    assert scenario == read()


def test_planned_pv_on_a_metered_house_is_netted():
    (metered,) = read(**house(measured=True)).members
    assert metered.measured
    roofed = metered.replace(generation={"pv_kwp": 5})
    assert roofed.plans(roofed.generation)
    assert not roofed.has_in_meter(roofed.generation)
