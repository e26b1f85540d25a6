"""Plants other than PV and a municipality's consumers, in member lists and in files."""

import numpy as np
import pytest

from engine.profiles import build_profiles
from engine.readers import check_import, import_readings
from engine.scenario import Scenario
from tests.data.days import PV, USE, read, table
from tests.data.eda_report import point

MILL_KWH = [9000, 8000, 11_000, 20_000, 35_000, 40_000, 38_000, 32_000, 25_000, 18_000, 13_000, 11_000]
MONTHS = "Monat;Erzeugung kWh\n" + "".join(f"2025-{month:02};{kwh}\n" for month, kwh in enumerate(MILL_KWH, 1))


def listed(text):
    reading = read(text)
    return [member for member, _ in reading.members], " ".join(str(note.message) for note in reading.notes)


def plants_of(member):
    return [plant.model_dump(exclude_defaults=True) for plant in member.plants]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Name;Art;Leistung (kW);Jahreserzeugung (kWh)\nA;Kleinwasserkraftwerk;60;260.000", "hydro"),
        ("Name;Anlagenart;Engpassleistung kW;Erzeugung kWh/Jahr\nA;Windrad;60;260000", "wind"),
        ("Name;Typ;Nennleistung;Jahresertrag MWh\nA;Biogas-BHKW;60;260", "biogas"),
        ("Name;Typ;Leistung;Jahreserzeugung\nA;Mühle;60;260000", "hydro"),
        ("id,kind,rated_kw,annual_kwh\nA,chp,60,260000", "chp"),
        ("id,type,Rated power (MW),Annual generation (kWh)\nA,Wind farm,0.06,260000", "wind"),
        ("Name;Wasserkraft (kW);Wasserkraft (kWh)\nA;60;260000", "hydro"),
        (f"Name;Zählpunkt;Richtung;Art;kW;kWh/Jahr\nA;{point(1)};Erzeugung;Blockheizkraftwerk;60;260000", "chp"),
    ],
)
def test_a_list_gives_plants_in_german_and_english(text, kind):
    (member,), _ = listed(text)
    assert (plants_of(member), member.demand) == ([{"kind": kind, "rated_kw": 60, "annual_kwh": 260_000}], None)


def test_a_farm_may_have_demand_a_roof_and_a_plant():
    text = "Name;Profil;Jahresverbrauch;PV kWp;Anlagenart;Leistung kW;Gewässer\nA;Milch;30000;20;Hydro;9;Flachland"
    (member,), _ = listed(text)
    assert (member.demand.profile, member.demand.annual_kwh) == ("dairy-farm", 30_000)
    assert plants_of(member) == [{"kind": "hydro", "rated_kw": 9, "river": "lowland"}, {"pv_kwp": 20}]


def test_consumers_by_their_words_and_an_unknown_kind_as_a_business():
    kinds = {
        "Kläranlage": "sewage-plant", "Straßenbeleuchtung": "street-lighting", "Wasserwerk": "water-pump",
        "Kita": "kindergarten", "E-Tankstelle": "public-charger", "Wastewater treatment": "sewage-plant",
        "Street lamps": "street-lighting", "Charging station": "public-charger", "Sägewerk": "business",
    }  # fmt: skip
    members, notes = listed(
        "Name;Art;Jahresverbrauch\n" + "".join(f"M{k};{kind};9000\n" for k, kind in enumerate(kinds))
    )
    assert [member.demand.profile for member in members] == list(kinds.values())
    assert notes == "These kinds are not known, and are taken as a business: Sägewerk."


@pytest.mark.parametrize("headers", ["Trafo-ID;Umspannwerk-ID", "transformer_id;substation_id", "Trafostation;UW Nr."])
def test_a_list_gives_the_transformer_and_the_substation(headers):
    (member,), _ = listed(f"Name;{headers};Jahresverbrauch\nA;T12;3;3500")
    assert (member.transformer_id, member.substation_id) == ("T12", "3")


def test_hints_below_the_header_are_no_member():
    members, notes = listed(f"Name;Zählpunkt;Mitglied seit\nNachname;Pflichtfeld;Datum\nA;{point(1)};1.2.2026")
    assert ([member.id for member in members], "Line 2" in notes) == (["A"], True)


def with_plant(text, *plants, name="house.csv"):
    member = {"id": "house", "generation": plants[0], "more_generation": plants[1:]} if plants else None
    into, readings = member and Scenario.parse({"members": [member]}), [read(text, name)]
    imported = import_readings(readings, into)
    return imported.scenario, check_import(readings, imported, into).findings


@pytest.mark.parametrize("kind", ["hydro", "wind", "biogas", "chp"])
def test_a_plant_keeps_its_kind_with_months_or_quarter_hours(kind):
    scenario, findings = with_plant(MONTHS, {"kind": kind, "rated_kw": 150})
    assert (plants_of(scenario.members[0]), findings) == (
        [{"kind": kind, "rated_kw": 150, "monthly_kwh": tuple(MILL_KWH)}],
        (),
    )
    scenario, findings = with_plant(table("Zeit;Einspeisung kWh", USE * 40), {"kind": kind, "rated_kw": 60})
    assert (scenario.members[0].generation.kind, findings) == (kind, ())


def test_a_mills_months_stay_its_months_and_its_roof_stays_too():
    scenario, _ = with_plant(MONTHS, {"kind": "hydro", "rated_kw": 20}, {"pv_kwp": 0})
    profiles = build_profiles(scenario)
    np.testing.assert_allclose(np.add.reduceat(profiles.generation_kwh[0], profiles.grid.month_starts), MILL_KWH, 1e-3)
    scenario, _ = with_plant(table("Zeit;Erzeugung kWh", PV), {"kind": "hydro", "rated_kw": 20}, {"pv_kwp": 7})
    assert [(plant.known_kind, bool(plant.file)) for plant in scenario.members[0].plants] == [
        ("pv", True),
        ("hydro", False),
    ]


def test_a_files_name_gives_the_kind_and_else_it_is_asked():
    assert with_plant(MONTHS, name="Mühle 2025.csv")[0].members[0].generation.kind == "hydro"
    assert with_plant(table("Zeit;Erzeugung kWh", PV), name="Mühle.csv")[0].members[0].generation.kind is None
    for text in (MONTHS, table("Zeit;Erzeugung kWh", USE)):
        (finding,) = with_plant(text)[1]
        assert {"plant": "hydro"} in [answer.changes for answer in finding.answers]
