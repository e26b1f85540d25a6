"""Other files of the kinds in `faults`: the cause is mended, not the one file."""

# ruff: noqa: E501

import json

import numpy as np
import pandas as pd
import pytest

from engine.core.messages import InputError
from engine.readers import ReadOptions, import_readings, read_price_series
from engine.survey.answers import read_answers
from engine.survey.items import code_columns
from engine.survey.prepare import prepare
from tests.data.days import BY_DAY, END, HOUR, NOTHING, OTHER_USE, PV, SLEEPING_PV, START, USE, read, simulated, table
from tests.data.layouts import SPRING, Truth, workbook

BOTH = USE + OTHER_USE
DAY_SUMS = np.repeat(USE.reshape(-1, 96).sum(axis=1), 96)


def with_sums(steps, sum_row, header="Zeit;kWh", row="{start:%d.%m.%Y %H:%M};{kwh}"):
    lines = [header]
    for first in range(0, len(USE), steps):
        lines += [row.format(start=START[k], end=END[k], kwh=USE[k]) for k in range(first, first + steps)]
        lines.append(sum_row.format(start=START[first], kwh=round(USE[first : first + steps].sum(), 3)))
    return "\n".join(lines)


def twelve_hours(form, am, pm):
    return [form.format(at=at, clock=f"{(at.hour - 1) % 12 + 1}:{at:%M}", half=(am, pm)[at.hour > 11]) for at in START]


def json_meters(**meters):
    def records(kwh):
        return [
            {"date": f"{at:%Y-%m-%d %H:%M:%S}"} | ({"value": round(v * 4000)} if v else {})
            for at, v in zip(START, kwh, strict=True)
        ]

    return json.dumps(
        {"details": {"unit": "W", "meters": [{"type": k, "values": records(v)} for k, v in meters.items()]}}
    )


# Name: the file, its demand and its generation.
# fmt: off
HOUSES = {
    "cloudy mornings": (lambda: table("Zeit;PV kWh", SLEEPING_PV), NOTHING, PV),
    "nulls, no name": (lambda: table("Time,Value", SLEEPING_PV * 1000, separator=",", empty="null"), NOTHING, PV),
    "no rows, no name": (lambda: table("Time;W", PV * 4000, rows=PV > 0), NOTHING, PV),
    "a name before the time": (lambda: table("Anlage;Zeit;Ertrag kWh", SLEEPING_PV, times="Dach;" + START.strftime("%d.%m.%Y %H:%M")), NOTHING, PV),
    "a single day": (lambda: table("Zeit;PV kWh", PV, rows=(PV > 0) & (START.day == 1)), NOTHING[:96], PV[:96]),
    "beside demand": (lambda: table("Zeit;Verbrauch kWh;Erzeugung kWh", USE, SLEEPING_PV), USE, PV),
    "a list for each meter": (lambda: json_meters(Production=PV, Consumption=USE), USE, PV),
    "two inverters": (lambda: table("Zeit;Wechselrichter 1 kWh;Wechselrichter 2 kWh", SLEEPING_PV / 2, SLEEPING_PV / 2), NOTHING, PV),
    "two roofs and their total": (lambda: table("Zeit;PV Ost kWh;PV West kWh;PV Gesamt kWh", PV * 0.4, PV * 0.6, PV), NOTHING, PV),
    "a heat pump's meter": (lambda: table("Zeit;Haushalt kWh;Wärmepumpe kWh", USE, OTHER_USE), BOTH, NOTHING),
    "meters within the total": (lambda: table("Zeit;Verbrauch kWh;Wärmepumpe kWh;Wallbox kWh", BOTH, USE / 2, USE / 4), BOTH, NOTHING),
    "power for each yearly MWh": (lambda: table("Zeit;Last [W/MWh]", USE * 4000), USE, NOTHING),
    "a plant and its one inverter": (lambda: table("Zeit;Energie pro Wechselrichter | Symo kWh;PV Produktion kWh", PV, PV), NOTHING, PV),
    "roof and garage": (lambda: table("Zeit;PV Dach kWh;PV Garage kWh;Verbrauch kWh", PV * 0.7, PV * 0.3, USE), USE, PV),
    "a rule below the header": (lambda: table("Zeit;Leistung W\n----;----", USE * 4000), USE, NOTHING),
    "two units": (lambda: table("Zeit;Verbrauch kWh;Verbrauch Wh", USE, USE * 1000), USE, NOTHING),
    "shares in unknown words": (lambda: table("Zeit;Verbrauch kWh;Zuteilung kWh;Versorger kWh", USE, USE * 0.3, USE * 0.7), USE, NOTHING),
    "shares without a total": (lambda: table("Zeit;Restnetzbezug kWh;Eigendeckung kWh", USE * 0.7, USE * 0.3), USE, NOTHING),
    "tariff periods": (lambda: table("Fecha;P1 kWh;P2 kWh;P3 kWh", USE * (HOUR < 8), USE * (HOUR // 8 == 1), USE * (HOUR >= 16)), USE, NOTHING),
    "milliseconds": (lambda: table("Date;ms;value", [f"{at.timestamp():.0f}000" for at in START], USE), USE, NOTHING),
    "numbered from anywhere": (lambda: table("Date;n;value", np.arange(960) + 500, USE), USE, NOTHING),
    "no header for row names": (lambda: table('"time","power"', USE * 4000, separator=",", times=[f'"{k}",{at.isoformat()}' for k, at in enumerate(START, 1)]), USE, NOTHING),
    "zeros beside power": (lambda: table("Zeit;Verbrauch kWh;Leistung W", NOTHING, USE * 4000), USE, NOTHING),
    "zeros beside a bare value": (lambda: table("Zeit;Verbrauch kWh;Wert", NOTHING, USE), USE, NOTHING),
    "an unused grid meter": (lambda: table("Zeit;Bezug kWh;Einspeisung kWh;PV kWh", NOTHING, NOTHING, PV), NOTHING, PV),
    "one day of amounts": (lambda: table("Beginn;Verbrauch kWh;Leistung kW", np.where(START.day == 1, USE, np.nan), USE * 4), USE, NOTHING),
    "a column of day sums": (lambda: table("Zeit;Verbrauch kWh;Verbrauch Tag kWh", USE, np.where(HOUR == 0, DAY_SUMS, np.nan)), USE, NOTHING),
    "sums at 23:59": (lambda: with_sums(96, "{start:%d.%m.%Y} 23:59;{kwh}"), USE, NOTHING),
    "sums at 24:00": (lambda: with_sums(96, "{start:%d.%m.%Y} 24:00;{kwh}"), USE, NOTHING),
    "sums of hours": (lambda: with_sums(4, "{start:%d.%m.%Y %H:%M};{kwh}"), USE, NOTHING),
    "the sum of all": (lambda: with_sums(960, "{start:%d.%m.%Y %H:%M};{kwh}"), USE, NOTHING),
    "sums from 00:00 to 24:00": (lambda: with_sums(96, "{start:%d.%m.%Y};00:00;24:00;{kwh}", "Datum;von;bis;kWh", "{start:%d.%m.%Y;%H:%M};{end:%H:%M};{kwh}"), USE, NOTHING),
    "rows of two lengths": (lambda: with_sums(4, "{start:%d.%m.%Y %H:%M};60min;{kwh}", "Zeit;Intervall;kWh", "{start:%d.%m.%Y %H:%M};15min;{kwh}"), USE, NOTHING),
    "a sheet for each length": (lambda: workbook(**{f"Blatt {n}": [["Zeit", "Verbrauch kWh"], *zip(START[::n], USE.reshape(-1, n).sum(axis=1), strict=True)] for n in (4, 1, 96)}), USE, NOTHING),
    "Korean": (lambda: table("Time;kWh", USE, times=twelve_hours("{at:%Y}. {at.month}. {at.day}. {half} {clock}", "오전", "오후")), USE, NOTHING),
    "Chinese": (lambda: table("Time;kWh", USE, times=twelve_hours("{at:%Y}年{at.month}月{at.day}日 {half}{clock}:00", "上午", "下午")), USE, NOTHING),
    "Spanish": (lambda: table("Time;kWh", USE, times=twelve_hours("{at:%d/%m/%Y} {clock} {half}", "a. m.", "p. m.")), USE, NOTHING),
    "Greek, in two columns": (lambda: table("Date;Time;kWh", USE, times=twelve_hours("{at:%d/%m/%Y};{clock} {half}", "πμ", "μμ")), USE, NOTHING),
    "a price beside the energy": (lambda: table("Zeit;Verbrauch kWh;Preis ct/kWh", USE, OTHER_USE * 50), USE, NOTHING),
}
# fmt: on


@pytest.mark.parametrize("name", HOUSES)
def test_it_is_one_house(name):
    write, demand_kwh, generation_kwh = HOUSES[name]
    members = simulated(write())
    assert list(members) == ["house"]
    np.testing.assert_allclose(members["house"], [demand_kwh, generation_kwh], atol=1e-6)


@pytest.mark.parametrize(
    "write",
    [
        lambda: table("Zeit;Huber kWh;Maier kWh", USE, OTHER_USE),
        lambda: table("Zeit;Rainer;Druckerei", USE, OTHER_USE),
        lambda: table("Zeit;P0;P1", USE, OTHER_USE),
        lambda: table("Zeit;Zähler 1 kWh;Zähler 2 kWh", USE, OTHER_USE),
        lambda: table(
            "Zeit;Haus 1 HT kWh;Haus 1 NT kWh;Haus 2 HT kWh;Haus 2 NT kWh",
            *(kwh * on for kwh in (USE, OTHER_USE) for on in (BY_DAY, ~BY_DAY)),
        ),
        lambda: workbook(
            **{name: [["Zeit", "kWh"], *zip(START, kwh, strict=True)] for name, kwh in (("A", USE), ("B", OTHER_USE))}
        ),
    ],
)
def test_named_houses_stay_apart_unless_told_otherwise(write):
    np.testing.assert_allclose([demand for demand, _ in simulated(write()).values()], [USE, OTHER_USE])
    np.testing.assert_allclose(simulated(write(), one_house=True)["house"][0], BOTH)


def test_houses_named_by_the_compass_keep_their_roofs():
    header = "Zeit;Verbrauch Ost kWh;PV Ost kWh;Verbrauch West kWh;PV West kWh"
    members = simulated(table(header, USE, PV, OTHER_USE, PV / 2))
    np.testing.assert_allclose([members["Ost"], members["West"]], [[USE, PV], [OTHER_USE, PV / 2]])


def test_an_unnamed_import_and_export_are_no_registers():
    net_kwh = np.round(USE - PV, 3)
    reading = read(table("Zeit;A;B", net_kwh.clip(0), (-net_kwh).clip(0)))
    assert [series.quantity for series in reading.series] == ["import", "export"]


def test_an_outage_by_day_is_filled_and_its_nights_stay_dark():
    written = SLEEPING_PV.copy()
    written[96 * 3 + 50 : 96 * 5 + 40] = np.nan
    generation_kwh = simulated(table("Zeit;PV kWh", written))["house"][1]
    assert not generation_kwh[(HOUR < 5) | (HOUR > 21)].any()
    assert generation_kwh[HOUR == 13].all()


def test_a_sleeping_loggers_last_power_does_not_hold_all_night():
    times = START + pd.to_timedelta(np.random.default_rng(1).integers(0, 400, 960), unit="s")
    text = table("Zeit;PV Leistung W", PV * 4000, times=times.strftime("%Y-%m-%d %H:%M:%S"), rows=PV > 0)
    assert simulated(text)["house"][1].sum() == pytest.approx(PV.sum(), rel=0.005)


def test_hours_go_on_where_the_quarter_hours_end():
    hours = np.where(HOUR % 1 == 0, np.repeat(USE.reshape(-1, 4).sum(axis=1), 4), np.nan)
    demand_kwh = simulated(table("Zeit;Verbrauch kWh;Verbrauch kWh", hours, np.where(START.day < 8, USE, np.nan)))[
        "house"
    ][0]
    np.testing.assert_allclose(demand_kwh[:672], USE[:672])
    assert demand_kwh.sum() == pytest.approx(USE.sum())


def test_a_year_among_its_months_is_skipped():
    kwh = [410, 380, 350, 300, 270, 250, 240, 260, 280, 320, 370, 420]
    months = pd.period_range("2025-01", periods=12, freq="M")
    rows = [f"{m.start_time:%d.%m.%Y};{m.end_time:%d.%m.%Y};{own}" for m, own in zip(months, kwh, strict=True)]
    (series,) = read("\n".join(["Von;Bis;kWh", "01.01.2025;31.12.2025;3850", *rows])).series
    assert series.energy_kwh.tolist() == kwh


def test_amounts_that_all_look_like_times():
    (series,) = read("Date,Day total\n2026-05-01,10.15\n2026-05-02,12.30\n2026-05-03,11.45\n").series
    assert series.total_kwh == pytest.approx(33.9)


def test_one_stray_quarter_hour_in_the_skipped_hour_keeps_local_time():
    truth = Truth(SPRING)
    text = "Zeit;kWh\n" + truth.rows(lambda s, e, n, u, f: f"{s:%d.%m.%Y %H:%M};{u}")
    (series,) = read(text.replace("31.03.2024 03:00", "31.03.2024 02:00;0.5\n31.03.2024 03:00")).series
    assert (series.timezone, series.end_utc) == ("Europe/Vienna", truth.end[-1])


def test_the_sheet_with_the_clock_change_settles_the_zone_of_the_others():
    spring, summer = Truth(SPRING, zone="Etc/GMT-1"), Truth("2024-04-02", zone="Etc/GMT-1")
    sheets = {t.first_day: [["Zeit", "kWh"], *zip(t.start, t.use, strict=True)] for t in (summer, spring)}
    (series,) = read(workbook(**sheets)).series
    np.testing.assert_allclose(series.energy_kwh, np.r_[spring.use, summer.use])


@pytest.mark.parametrize(
    "header",
    [
        "time;Solar Zenith Angle;Pressure;Temperature",
        "time;cglo;p;tl",
        "Zeit;Globalstrahlung W/m²;Luftdruck;Station",
        "period_end;ghi;surface_pressure;air_temp",
    ],
)
def test_weather_of_an_unknown_kind_is_no_inverter(header):
    with pytest.raises(InputError, match=r"looks like weather.*PVGIS"):
        read(table(header, PV * 500, USE + 980, USE * 50))


@pytest.mark.parametrize(
    "header", ["Zeit;Volume (MWh);Price (€/MWh)", "Datum von;Deutschland/Luxemburg [€/MWh];Österreich [€/MWh]"]
)
def test_prices_are_recognised_and_not_imported_as_energy(header):
    reading = read(table(header, OTHER_USE * 400, USE * 500))
    np.testing.assert_allclose(reading.prices.table.columns["price_ct"], USE * 50)
    with pytest.raises(InputError, match="holds prices"):
        import_readings([reading])


def test_of_several_areas_and_auctions_austrias_main_one_counts():
    markets = [("BZN|DE-LU", 1, 10), ("BZN|AT", 2, 20), ("BZN|AT", 1, 30), ("BZN|DE-LU", 2, 40)]
    rows = [f"{at:%d/%m/%Y %H:%M},{area},{auction},{eur}" for at in START[:96] for area, auction, eur in markets]
    data = "\n".join(["MTU (CET/CEST),Area,Sequence,Price (EUR/MWh)", *rows]).encode()
    assert set(read_price_series(data, "p").table.columns["price_ct"]) == {3}
    assert set(read_price_series(data, "p", None, ReadOptions(columns=("BZN|DE-LU",))).table.columns["price_ct"]) == {1}


def coded(columns):
    rows = [";".join(map(str, row)) for row in zip(*columns.values(), strict=True)]
    return code_columns(read_answers("\n".join([";".join(columns), *rows]).encode(), "s.csv"))


@pytest.mark.parametrize(
    ("grades", "points", "top"),
    [
        (["Genuegend", "Befriedigend", "Gut"], [2, 3, 4], 5),
        (["mangelhaft", "ausreichend", "befriedigend", "gut", "sehr gut"], [2, 3, 4, 5, 6], 6),
        (["ungenügend", "genügend", "gut", "sehr gut", "schlecht"], [3, 4, 5, 6, 2], 6),
    ],
)
def test_school_grades_keep_their_places_where_some_were_never_given(grades, points, top):
    rng = np.random.default_rng(0)
    for coding in coded({f"Frage {k}": rng.choice(grades, 40) for k in range(4)}):
        assert (coding.used, [coding.points[grade] for grade in grades], coding.high) == (True, points, top)


@pytest.mark.parametrize("short", ["Q1", "Q5"])
def test_an_item_at_either_end_of_its_block_may_lack_the_top_answer(short):
    rng = np.random.default_rng(0)
    columns = {f"Q{k}": rng.integers(1, 6, 120) for k in range(1, 6)}
    columns[short] = columns[short].clip(max=4)
    assert [(coding.used, coding.high) for coding in coded(columns)] == [(True, 5)] * 5


def test_a_refusal_stays_short_with_whole_paragraphs_as_answers():
    rng = np.random.default_rng(0)
    answers = [f"{word} " * 150 for word in ("Sonne", "Dach", "Netz", "Speicher", "Dorf")]
    with pytest.raises(InputError, match="order of these labels") as refusal:
        prepare(coded({f"Frage {k}": rng.choice(answers, 40) for k in range(4)}), "auto")
    assert len(str(refusal.value)) < 600
