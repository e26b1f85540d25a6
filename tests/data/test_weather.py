import numpy as np
import pytest

from engine.core.messages import InputError
from engine.profiles.weather import describe_weather, load_weather
from engine.readers import import_readings, read_data
from engine.scenario import scenario_from_bytes, scenario_to_zip
from nearwatt.services.pvgis import fetch_weather
from tests.data import pvgis_mock as mock

FILES = {
    "csv": mock.as_csv,
    "csv saved again": lambda: "Wetter\n\n" + mock.as_csv().replace(",", ";").replace(".", ","),
    "json": mock.as_json,
    "pvgis epw": lambda: mock.as_epw(1, "Irradiance Time Offset (h):-0.8239"),
    "epw in local time": lambda: mock.as_epw(1, later_rows=1),
    "epw with the wrong zone": lambda: mock.as_epw(1),
}


@pytest.mark.parametrize("form", FILES)
def test_each_format_keeps_the_sunshine_and_puts_it_at_noon(form):
    reading = read_data(FILES[form]().encode(), "weather")
    assert (reading.weather.ghi_kwh_per_m2, reading.weather.mean_temp_c) == pytest.approx((mock.GHI.sum() / 1000, -2.5))
    table = reading.weather.table
    middles = table.grid.utc + table.grid.step / 2
    peak_h = np.average(middles.hour + middles.minute / 60, weights=table.columns["ghi_w_m2"])
    # Without PVGIS's offset, nothing shows that the values belong to the start of their hour.
    assert peak_h == pytest.approx(12 - mock.LON / 15, abs=0.35 if form == "epw in local time" else 0.1)


def test_weather_survives_saving_and_names_its_source():
    scenario = import_readings([read_data(mock.as_csv().encode(), "tmy.csv")]).scenario
    again = scenario_from_bytes(scenario_to_zip(scenario), "s.zip")
    assert "PVGIS (47.790, 16.890)" in str(describe_weather(again))
    assert (again.site.lon, load_weather(again).temp_air_c.mean()) == (mock.LON, -2.5)


@pytest.mark.parametrize("form", ["csv", "pvgis epw"])
def test_a_cut_off_year_is_refused(form):
    with pytest.raises(InputError, match=r"incomplete|whole year"):
        read_data("".join(FILES[form]().splitlines(True)[:5000]).encode(), "weather")


def test_fetching_sends_only_a_rounded_position(monkeypatch):
    with mock.serving(monkeypatch) as asked:
        weather = fetch_weather(47.791234, 16.888888).weather
    assert asked == ["/api/tmy?lat=47.79&lon=16.89&outputformat=json"]
    assert weather.ghi_kwh_per_m2 == pytest.approx(mock.GHI.sum() / 1000)


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ({"status": 400, "body": '{"message": "Location over the sea"}'}, "over the sea"),
        ({"status": 503, "body": "busy"}, "503"),
        ({"body": "<html>Log in to this hotspot</html>"}, "not a year of weather"),
        ({"hang_up": True}, "cannot be reached"),
        ({"stall": True}, "within 0.3 seconds"),
    ],
)
def test_a_failed_fetch_names_the_cause_and_the_way_out(monkeypatch, answer, cause):
    with mock.serving(monkeypatch, **answer), pytest.raises(InputError, match=f"{cause}.*upload a PVGIS or EPW file"):
        fetch_weather(47.8, 16.9, timeout_s=0.3 if "stall" in answer else 20)
