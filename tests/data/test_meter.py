import numpy as np
import pandas as pd
import pytest

from engine.core.messages import InputError
from engine.readers import ReadOptions, read_data
from tests.data.layouts import AUTUMN, SPRING, SUMMER, Truth, de

DAY = Truth(SUMMER, days=1)


def read(text, name="meter.csv", **options):
    reading = read_data(text.encode(), name, ReadOptions(**options))
    return reading.series, {option: str(message) for message, option in reading.notes}, reading


def said(reading):
    return " ".join(str(note.message) for note in reading.notes)


def table(times, values, header="Zeit;Verbrauch kWh"):
    return (
        header + "\n" + "".join(f"{time:%d.%m.%Y %H:%M};{value}\n" for time, value in zip(times, values, strict=True))
    )


def wall_clock(first, days=3):
    return pd.date_range(first, periods=96 * days, freq="15min")


def test_every_assumption_is_named_with_the_option_that_corrects_it():
    text = "when;value\n" + "".join(f"03/04/2024 {hour}:00;1.{hour}50\n" for hour in (3, 5, 4, 6))
    _, notes, _ = read(text)
    assert set(notes) == {"stamps", "timezone", "date_order", "unit", "quantity", "decimal"}
    options = {"stamps": "end", "timezone": "UTC", "date_order": "mdy", "unit": "Wh", "quantity": "demand"}
    (series,), notes, _ = read(text, **options, decimal=",")
    assert notes == {}
    assert (series.start_utc, series.quantity) == (pd.Timestamp("2024-03-04 02:00Z"), "demand")
    assert series.energy_kwh == pytest.approx([1.35, 1.45, 1.55, 1.65])


@pytest.mark.parametrize("padding", ["", "0"])
def test_96_rows_on_the_short_day_with_padding(padding):
    truth, times = Truth(SPRING, days=3), wall_clock(SPRING)
    values = list(map(de, truth.use))
    values[200:200] = [padding] * 4
    (series,), _, reading = read(table(times, values))
    np.testing.assert_allclose(series.energy_kwh, truth.use)
    assert "4 rows lie in the hour that clocks skip in spring" in said(reading)


def test_values_in_the_skipped_hour_mean_winter_time_all_year_unless_the_zone_is_given():
    values = np.random.default_rng(0).integers(1, 9, 288) / 10
    (series,), notes, _ = read(table(wall_clock(SPRING), values))
    np.testing.assert_allclose(series.energy_kwh, values)
    assert "UTC+1" in notes["timezone"]
    (series,), _, _ = read(table(wall_clock(SPRING), values), timezone="Europe/Vienna")
    assert (len(series.energy_kwh), series.total_kwh) == (284, pytest.approx(values.sum()))


def test_96_rows_on_the_long_day_leave_a_named_gap():
    (series,), _, reading = read(table(wall_clock(AUTUMN), [0.5, 0.25] * 144))
    assert (len(series.energy_kwh), series.gaps, series.total_kwh) == (292, 4, 108)
    assert "no value in 4 of 292" in said(reading)


def test_the_repeated_hour_may_be_interleaved():
    truth = Truth(AUTUMN)
    order = np.argsort(truth.start.tz_localize(None), kind="stable")
    (series,), _, _ = read(table(truth.start[order], truth.use[order]))
    np.testing.assert_allclose(series.energy_kwh, truth.use)


def test_the_hour_of_the_clock_change_betrays_a_foreign_zone():
    truth = Truth(SPRING, zone="Europe/London")
    (series,), notes, _ = read(table(truth.start, truth.use))
    assert series.start_utc == truth.start[0]
    assert "Europe/London" in notes["timezone"]


@pytest.mark.parametrize("stamp", ["2024-07-11T{:02}:00-05:00", "2024-07-11 {:02}:00:00-0500"])
def test_offsets_west_of_greenwich_are_no_ranges(stamp):
    (series,), _, _ = read("start,kWh\n" + "".join(stamp.format(hour) + ",1\n" for hour in (4, 5, 6)))
    assert series.start_utc == pd.Timestamp("2024-07-11 09:00Z")


def test_hours_followed_by_quarter_hours_keep_their_energy():
    times = pd.date_range(SUMMER, periods=24, freq="h").append(wall_clock("2024-07-13", 1))
    (series,), notes, _ = read(table(times, [2] * 24 + [0.25] * 96))
    assert series.energy_kwh.tolist() == [0.5] * 96 + [0.25] * 96
    assert "changes within the file" in notes["step_minutes"]


def test_missing_rows_and_text_are_gaps_and_the_line_is_named():
    values = [*DAY.use]
    values[10] = "Störung"
    keep = np.r_[0:40, 44:96]
    (series,), _, reading = read(table(DAY.start[keep], np.array(values)[keep]))
    assert np.flatnonzero(np.isnan(series.energy_kwh)).tolist() == [10, 40, 41, 42, 43]
    assert "“Störung” in line 12" in said(reading)


def test_substitute_values_fill_the_measured_column():
    cells = ["0,5;", ";0,25", "0,125;", "0,5;"]
    (series,), _, _ = read(table(DAY.start[:4], cells, "Zeit;Gemessener Verbrauch (kWh);Ersatzwert"))
    assert (series.energy_kwh.tolist(), series.substitutes) == ([0.5, 0.25, 0.125, 0.5], 1)


def test_spikes_are_flagged_and_dropped_only_on_request():
    values = DAY.use.copy()
    values[50] = 9999
    (series,), notes, _ = read(table(DAY.start, values))
    assert series.energy_kwh[50] == 9999
    assert "39,996 kW" in notes["drop_spikes"]
    (series,), _, _ = read(table(DAY.start, values), drop_spikes=True)
    assert series.total_kwh == pytest.approx(DAY.use.sum() - DAY.use[50])


def test_a_signed_series_is_import_and_export():
    net = (DAY.use - DAY.feed).round(3)
    (bought, sold), _, _ = read(table(DAY.start, net, "Zeit;Saldo kWh"))
    assert (bought.quantity, sold.quantity) == ("import", "export")
    np.testing.assert_allclose(bought.energy_kwh - sold.energy_kwh, net)


@pytest.mark.parametrize(
    ("readings", "energy"),
    [
        ([500, 501, 0, 503, 504.5], [1, 1, 1, 1.5]),  # contact lost
        ([500, 501, 503, 0.5, 2.5, 3.5], [1, 2, 0.5, 2, 1]),  # a new meter
        ([500.2, 500.6, 500, 501.4, 502], [0.4, 0, 0.8, 0.6]),  # one reading rounded down
        ([500, 501, "", "", 507], [1, 2, 2, 2]),
    ],
)
def test_counters_with_flaws(readings, energy):
    (series,), _, _ = read(table(DAY.start[: len(readings)], readings, "Zeit;Zählerstand kWh"), counter=True)
    assert series.energy_kwh == pytest.approx(energy)


def test_a_counter_that_starts_again_each_day():
    truth = Truth(SUMMER)
    today = pd.Series(truth.feed).groupby(truth.start.date).cumsum().round(3)
    (series,), _, _ = read(table(truth.end, today, "Time;Yield today (kWh)"))
    assert series.total_kwh == pytest.approx(truth.feed.sum())


@pytest.mark.parametrize("values", [np.arange(1, 97) / 100, np.full(96, 0.25)])
def test_a_ramp_or_a_constant_is_no_counter(values):
    (series,), _, _ = read(table(DAY.start, values))
    np.testing.assert_allclose(series.energy_kwh, values)


@pytest.mark.parametrize(("header", "unit"), [("Zählerstand kWh", "counter"), ("Leistung kW", "power")])
def test_irregular_stamps_are_shared_out_over_quarter_hours(header, unit):
    seconds = np.unique(np.r_[0, np.random.default_rng(1).integers(0, 7200, 40), 7200])
    values = 900 + 2 * seconds / 3600 if unit == "counter" else np.full(len(seconds), 2)
    times = pd.Timestamp("2024-07-12 00:00Z") + pd.to_timedelta(seconds, "s")
    rows = "".join(f"{time.isoformat()};{value}\n" for time, value in zip(times, values, strict=True))
    (series,), _, _ = read(f"Zeit;{header}\n{rows}")
    assert series.energy_kwh == pytest.approx([0.5] * 8)


@pytest.mark.parametrize(
    "header", ["Photovoltaik [kWh]", "Värde (kWh)", "Verbrauch 15 min", "Warmwasser kWh", "Courbe de charge (kWh)"]
)
def test_headers_that_only_sound_like_something_else(header):
    (series,), _, _ = read(table(DAY.start, DAY.feed, f"Zeit;{header}"))
    assert series.direction != "other"
    assert series.total_kwh == pytest.approx(DAY.feed.sum())


@pytest.mark.parametrize("title", ["Exported on;1.2.2025", "Generated by;Portal", "Vertragskonto;12", "Haus mit PV"])
def test_titles_that_only_sound_like_generation(title):
    (series,), _, _ = read(f"{title}\n\n" + table(DAY.start, DAY.use, "Zeit;kWh"), "export.csv")
    assert series.direction == "consumption"


def test_consumption_and_production_are_a_meters_only_if_they_take_turns():
    def quantities(used, made, **options):
        cells = [f"{u:.3f};{m:.3f}" for u, m in zip(used, made, strict=True)]
        series, notes, _ = read(table(DAY.start, cells, "Datum;Förbrukning (kWh);Produktion (kWh)"), **options)
        return [one.quantity for one in series], "measured" in notes

    net = DAY.use - DAY.feed
    assert quantities(net.clip(0), (-net).clip(0)) == (["import", "export"], True)
    assert quantities(DAY.use, DAY.feed) == (["demand", "generation"], True)
    assert quantities(DAY.use, DAY.feed, measured=True) == (["import", "export"], False)


def test_several_houses_are_told_apart_and_their_sum_is_left_out():
    cells = [f"{u};{f};{2 * u};{3 * u:.3f}" for u, f in zip(DAY.use, DAY.feed, strict=True)]
    text = table(DAY.start, cells, "time;P1_demand;P1_pv;C1_demand;Total demand")
    series, _, _ = read(text)
    assert [(one.meter, one.quantity) for one in series] == [("P1", "demand"), ("P1", "generation"), ("C1", "demand")]
    assert [one.name for one in read(text, columns=("d",))[0]] == ["C1_demand"]


@pytest.mark.parametrize(
    ("rows", "days"),
    [
        ("Monat;Verbrauch (kWh)\nJänner 2024;400\nFebruar 2024;350\nMärz 2024;250\nSumme;1000", 91),
        ("Month,Usage kWh\n2024-01,400\n2024-02,350\n2024-03,250", 91),
        ("Jahr;Monat;kWh\n2024;1;400\n2024;2;350\n2024;3;250", 91),
        ("Datum;kWh\n01.01.2024;400\n02.01.2024;350\n03.01.2024;250", 3),
        ("Von;Bis;kWh\n01.01.2024;31.03.2024;600\n01.04.2024;31.12.2024;400", 366),
        ("Von;Bis;kWh\n01.01.2024;31.12.2024;1000", 366),
        ("Datum;Zählerstand\n01.01.2024;7000\n11.02.2024;7600\n01.03.2024;8000", 60),
    ],
)
def test_totals_are_recognised(rows, days):
    (series,), _, reading = read(rows)
    assert (reading.kind, series.total_kwh) == ("totals", pytest.approx(1000))
    assert series.start_utc == pd.Timestamp("2024-01-01 00:00+01:00")
    assert round((series.end_utc - series.start_utc) / pd.Timedelta(days=1)) == days


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Zeit;kWh\n", "only one line"),
        ("Dear customer,\nhere is your bill.\n", "No column of dates"),
        (table(DAY.start, [""] * 96), "no values"),
        (table(DAY.start, DAY.use, "Zeit;Spannung [V]"), "choose it: Spannung"),
        (table(DAY.start, map(de, DAY.use)).replace(";", ","), "both separator and decimal sign"),
        (table(DAY.start.append(DAY.start), [*DAY.use, *DAY.use[::-1]]), "different values for the same time"),
        (table(DAY.start, DAY.use).replace("2024 05:00", "2042 05:00"), "line 22"),
        ("Datum;kWh\n" + "12.07.2024;0,1\n" * 96 + "13.07.2024;0,1\n" * 96, "no column gives the time of day"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_file_and_the_cause(text, cause):
    with pytest.raises(InputError, match=f"meter.csv.*{cause}"):
        read(text)
