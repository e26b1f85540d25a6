"""Member lists, distances and prices."""

import json

import numpy as np
import pandas as pd
import pytest

from engine.core.messages import InputError
from engine.readers import import_readings, read_data, read_price_series
from engine.scenario import Member
from nearwatt.text.i18n import speaking
from nearwatt.views.data.start import member_template
from tests.data.layouts import AUTUMN, Truth, de, workbook

MEMBERS = [
    {
        "id": "M1", "name": "Müller", "lat": 47.845, "lon": 16.523,
        "demand": {"annual_kwh": 4500, "profile": "household-family"},
        "generation": {"pv_kwp": 8.5, "azimuth_deg": 135}, "battery": {"capacity_kwh": 10, "power_kw": 4},
    },
    {"id": "M2", "name": "Bäckerei", "lat": 47.846, "lon": 16.524,
     "demand": {"annual_kwh": 15000, "profile": "business"}},
]  # fmt: skip
ENGLISH = (
    "id,name,lat,lon,annual_kwh,profile,pv_kwp,azimuth_deg,battery_kwh,battery_kw\n"
    "M1,Müller,47.845,16.523,4500,household-family,8.5,135,10,4\nM2,Bäckerei,47.846,16.524,15000,business,,,,\n"
)
GERMAN = (
    "Mitglieder der EEG\nStand;01.02.2026\n\n"
    "MITGLIEDSNUMMER;Name;Beitritt;Breitengrad;Längengrad;Jahresverbrauch (kWh);Lastprofil;PV-Leistung (kWp);"
    "Ausrichtung;Speicher (kWh);Speicherleistung (kW)\n"
    "M1;Müller;01.03.2024;47,845;16,523;4.500;Familie;8,5;Südost;10;4\n"
    "M2;Bäckerei;15.06.2025;47,846;16,524;15.000;G0;-;;nein;\nSumme;;;;;19.500;;8,5\n"
)
CELLS = [line.split(",") for line in ENGLISH.splitlines()]
FEATURES = [
    {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": [float(row[3]), float(row[2])]},
        "properties": {key: cell for key, cell in zip(CELLS[0], row, strict=True) if key not in ("lat", "lon")},
    }
    for row in CELLS[1:]
]


def members_of(data):
    return [entry.member for entry in read_data(data, "list").members]


@pytest.mark.parametrize(
    "data",
    [
        ENGLISH.encode(),
        ENGLISH.replace(",", "\t").encode("utf-16-le"),
        GERMAN.encode("cp1252"),
        workbook(Notes=[["Read me"]], List=[[float(c) if c[:1].isdigit() else c for c in row] for row in CELLS]),
        json.dumps({"type": "FeatureCollection", "features": FEATURES}).encode(),
    ],
    ids=range(5),
)
def test_one_list_in_many_forms(data):
    assert members_of(data) == [Member.parse(fields) for fields in MEMBERS]


@pytest.mark.parametrize("language", ["en", "de"])
def test_the_template_reads_back_without_a_warning(language):
    with speaking(language):
        reading = read_data(member_template(), "template.xlsx")
    house, shop, plant = (entry.member for entry in reading.members)
    assert reading.notes == ()
    assert (house.demand.annual_kwh, house.demand.profile, shop.demand.profile) == (
        4500,
        "household-family",
        "business",
    )
    assert (house.battery.capacity_kwh, house.battery.power_kw) == (10, 5)
    assert (plant.role, plant.generation.tilt_deg, plant.generation.azimuth_deg) == ("plant", 15, 200)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("M2", "M1", "Line 3: “M1” occurs twice"),
        ("15000", "a lot", "Line 3: “a lot” in the column “annual_kwh”"),
        ("15000", "-5", "Line 3.*annual_kwh"),
        ("47.846", "5300000", "Line 3: The position is not in degrees"),
        ("battery_kw\n", "lat\n", "More than one column"),
        ("M2,", "".join(f"X{k}\n" for k in range(2000)) + "M2,", "more than 2,000 members"),
    ],
    ids=range(6),
)
def test_bad_lists_name_the_line(old, new, cause):
    with pytest.raises(InputError, match=cause):
        members_of(ENGLISH.replace(old, new).encode())


@pytest.mark.parametrize(
    "text",
    [
        "member,M1\nM2,86.7\n",
        "Entfernungen in km\n;müller;Bäckerei\nBäckerei;0,0867;0\n",
        "seller,buyer,distance_m\nM1,M2,86.7\n",
    ],
)
def test_distances_find_their_members(text):
    readings = [read_data(text.encode(), "d.csv"), read_data(ENGLISH.encode(), "m.csv")]
    assert import_readings(readings).scenario.distances_m == {"M2": {"M1": pytest.approx(86.7)}}
    with pytest.raises(InputError, match="no member has that id or name"):
        import_readings(readings[:1])


PRICES = {
    "entso-e": '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency"\n',
    "smard": "Datum von;Datum bis;Deutschland/Luxemburg [€/MWh];DE/AT/LU [€/MWh];Österreich [€/MWh]\n",
    "energy-charts": 'Datum (UTC),Day Ahead Auktion (AT)\n,"Preis (EUR/MWh, EUR/tCO2)"\n',
    "cents": "Zeit;Preis (ct/kWh)\n",
    "no unit": "time,price\n",
}


@pytest.mark.parametrize("layout", PRICES)
def test_spot_prices(layout):
    truth = Truth(AUTUMN, 60)
    row = {
        "entso-e": lambda s, e, p: f'"{s:%d.%m.%Y %H:%M} - {e:%d.%m.%Y %H:%M}","{p * 10:.2f}","EUR"',
        "smard": lambda s, e, p: f"{s:%d.%m.%Y %H:%M};{e:%d.%m.%Y %H:%M};50,00;-;{de(p * 10)}",
        "energy-charts": lambda s, e, p: f"{s.tz_convert('UTC').isoformat(timespec='minutes')},{p * 10:.2f}",
        "cents": lambda s, e, p: f"{s:%d.%m.%Y %H:%M};{de(p)}",
        "no unit": lambda s, e, p: f"{s.isoformat()},{p / 100:.5f}",
    }[layout]
    text = PRICES[layout] + truth.rows(lambda s, e, n, u, f: row(s, e, 20 * u - 3))
    prices = read_price_series(text.encode(), "spot.csv")
    assert (prices.table.start_utc, prices.table.step_minutes) == (pd.Timestamp(truth.start[0]), 60)
    np.testing.assert_allclose(prices.table.columns["price_ct"], 20 * truth.use - 3, atol=1e-9)
    assert any("names no unit" in str(note) for note in prices.notes) == (layout == "no unit")
