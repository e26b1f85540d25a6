"""Files in which something beside the values could be taken for them, or for their time or unit."""

# ruff: noqa: E501

import datetime as dt

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from engine.readers import read_data
from engine.sheets.stamps import parse_stamps
from tests.data.layouts import AUTUMN, BOTH, FEED, HOURLY, USE, Truth, de, utc

T = "%d.%m.%Y %H:%M"
WINTER = "2024-02-03"


def lines(header, row, footer=""):
    return lambda t: f"{header}\n{t.rows(row)}{footer}"


def starts(header, factor=1):
    return lines(header, lambda s, e, n, u, f: f"{s:{T}};{de(u * factor)}")


# fmt: off
FILES = {
    "member called Max": ({}, USE, starts("Zeit;Max Preisinger [kWh]")),
    "kWh per hour": ({}, USE, starts("Zeit;Verbrauch [kWh/h]", 4)),
    "OBIS power": ({}, USE, starts("Zeit;1-1:1.5.0", 4)),
    "rating above": ({}, USE, starts("Anschlussleistung;11;kW\n\nZeit;Verbrauch")),
    "Windows zone": ({}, USE, starts("Time zone: (UTC+01:00) Amsterdam, Berlin\nTime;Usage (kWh)")),
    "eastern zone": ({"zone": "Europe/Helsinki"}, USE, starts("Time (EET/EEST);Usage (kWh)")),
    "zone column": ({"zone": "Europe/Athens"}, USE, lines("Time;Zone;kWh", lambda s, e, n, u, f: f"{s:{T}};Europe/Athens;{u}")),
    "duration": ({}, USE, lines("Datum;Zeit;Dauer;kWh", lambda s, e, n, u, f: f"{e:%d.%m.%Y;%H:%M};00:15;{u}")),
    "UTC beside local": ({}, USE, lines("Zeit;Zeit UTC;kWh", lambda s, e, n, u, f: f"{e:{T}};{utc(e):{T}};{u}")),
    "UTC clock": ({}, USE, lines("Datum;Zeit;UTC;kWh", lambda s, e, n, u, f: f"{s:%d.%m.%Y;%H:%M};{utc(s):%H:%M};{u}")),
    "time of sending": ({}, USE, lines("Gesendet;Zeit;kWh", lambda s, e, n, u, f: f"{s:%d.%m.%Y} 23:12;{e:{T}};{u}")),
    "hour alone": (HOURLY, USE, lines("Zeit;kWh", lambda s, e, n, u, f: f"{s:%d.%m.%Y} {n};{u}")),
    "compact hour": (HOURLY, USE, lines("Data;kWh", lambda s, e, n, u, f: f"{s:%Y%m%d%H};{u}")),
    "last minute": (HOURLY, USE, lines("Data;kWh", lambda s, e, n, u, f: f"{s:%Y-%m-%d %H}:59;{u}")),
    "lower case": ({}, USE, lines("zeit;kwh", lambda s, e, n, u, f: f"{s.isoformat().lower()};{u}")),
    "hour and quarter": ({}, USE, lines("Datum;Stunde;Viertelstunde;kWh",
        lambda s, e, n, u, f: f"{s:%d.%m.%Y};{s.hour + 1};{s.minute // 15 + 1};{u}")),
    "hour and minute": ({}, USE, lines("Datum;Stunde;Minute;kWh", lambda s, e, n, u, f: f"{e:%d.%m.%Y;%H;%M};{u}")),
    "maximum below": ({}, USE, lines("Tag;Zeit;kWh", lambda s, e, n, u, f: f"{s:%a};{s:{T}};{u}", "Maximum;04.02.2024 13:15;4.5")),
    "day totals in rows": ({}, USE, lines("Zeit;kWh", lambda s, e, n, u, f: f"{s:{T}};{u}" + f"\n{s:%d.%m.%Y};44.4" * (e.day != s.day))),
    "bare OBIS codes": ({}, BOTH, lines("Zeit;Kanal;kWh", lambda s, e, n, u, f: f"{s:{T}};1.8.0;{u}\n{s:{T}};2.8.0;{f}")),
    "trailing minus": ({}, FEED, lines("Zeit;Einspeisung kWh", lambda s, e, n, u, f: f"{s:{T}};{de(f)}-")),
    "marked estimates": ({}, USE, lines("Zeit;kWh", lambda s, e, n, u, f: f"{s:{T}};{u}{('', ' E', ' (E)')[n % 3]}")),
    "substitute column": ({}, USE, lines("Zeit;Wert kWh;Ersatzwert kWh", lambda s, e, n, u, f: f"{s:{T}};" + (f"{u};" if n % 5 else f";{u}"))),
    "unnamed tariffs": ({}, USE, lines("Zeit;HT kWh;NT kWh", lambda s, e, n, u, f: f"{s:{T}};" + (f"{u};0" if 6 <= s.hour < 22 else f"0;{u}"))),
}
# fmt: on


def read(text):
    return read_data(text.encode(), "export.csv")


@pytest.mark.parametrize("first_day", [WINTER, AUTUMN])
@pytest.mark.parametrize("name", FILES)
def test_each_file_gives_its_values(name, first_day):
    settings, expected, write = FILES[name]
    truth = Truth(first_day, **settings)
    reading = read(write(truth))
    assert sorted(series.quantity for series in reading.series) == sorted(expected)
    for series in reading.series:
        assert series.start_utc == truth.start[0]
        np.testing.assert_allclose(series.energy_kwh, getattr(truth, expected[series.quantity]), atol=1e-9)


@pytest.mark.parametrize(
    "names",
    [
        "January February March April May June July August September October November December",
        "Jänner Feber März April Mai Juni Juli August September Oktober November Dezember",
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
        "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
        "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
        "jan feb mrt apr mei jun jul aug sep okt nov dec",
    ],
)
@pytest.mark.parametrize("form", ["{} 2024", "{}-24", "1. {} 2024", "01-{}-2024", "1 de {} de 2024", "{} 1st, 2024"])
def test_every_month_is_read_by_its_name(names, form):
    stamps = parse_stamps(pa.array([form.format(name) for name in names.split()]))
    assert list(stamps.day_s) == [dt.datetime(2024, month, 1, tzinfo=dt.UTC).timestamp() for month in range(1, 13)]


def test_am_and_pm_put_the_month_first():
    (series,) = read("Time,kWh\n3/4/2025 1:00 AM,1\n3/4/2025 2:00 AM,3\n3/4/2025 3:00 AM,2\n").series
    assert series.start_utc.month == 3


def test_a_preamble_can_say_that_stamps_are_ends():
    rows = "".join(f"13.01.2025 {hour}:00;1\n" for hour in (10, 11, 12))
    (series,) = read(f"Timestamps mark the end of each interval\n\nTime;kWh\n{rows}").series
    assert series.start_utc == pd.Timestamp("2025-01-13 08:00Z")


def test_from_and_to_give_the_interval_where_most_rows_are_missing():
    rows = "".join(f"13.01.2025 {hour}:00;13.01.2025 {hour}:15;4\n" for hour in (10, 11, 12))
    (series,) = read(f"Von;Bis;kW\n{rows}").series
    assert (series.step_minutes, series.total_kwh) == (15, 3)


def hourly(header, cells):
    return read(header + "\n" + "".join(f"13.01.2025 {hour}:00;{cell}\n" for hour, cell in enumerate(cells)))


def test_an_even_rise_is_a_counter_under_an_obis_code_and_is_pointed_out_elsewhere():
    assert hourly("Zeit;1.8.0 [kWh]", range(100, 124)).series[0].total_kwh == 23
    reading = hourly("Zeit;kWh", range(100, 124))
    assert reading.series[0].total_kwh == sum(range(100, 124))
    assert "counter" in [note.option for note in reading.notes]


def test_a_counter_that_rolls_over_loses_nothing():
    assert hourly("Zeit;Zählerstand kWh", [(99_990 + 3 * n) % 100_000 for n in range(24)]).series[0].total_kwh == 69


def test_the_second_phase_is_no_substitute_for_the_first():
    (series,) = hourly("Zeit;Bezug L1 kWh;Bezug L2 kWh", ["1;2", ";4", "1;3"] * 4).series
    assert (series.total_kwh, series.substitutes) == (44, 0)


def test_a_member_list_with_minutes_of_arc_and_a_yes_no_column():
    reading = read("Name;Breite;Länge;PV;kWp;Jahresverbrauch\nA;47°30'36\"N;8°15'W;ja;5;3500\nB;47,5;16,5;nein;;900\n")
    first, second = (listed.member for listed in reading.members)
    assert (first.lat, first.lon, first.generation.pv_kwp) == (47.51, -8.25, 5)
    assert (second.lat, second.generation) == (47.5, None)
    assert [str(note.message) for note in reading.notes] == ["Columns that are not read: PV."]
