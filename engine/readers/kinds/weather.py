"""Typical weather years from PVGIS (CSV, JSON) and in the EPW format, read by pvlib."""

from __future__ import annotations

import io
import json
import re
from typing import Any

import numpy as np
import pandas as pd

from engine.core.messages import InputError, Message, Plural, listed
from engine.profiles.weather import COLUMNS
from engine.readers import words
from engine.readers.model import Note, Reading, WeatherYear
from engine.readers.series.channels import is_numeric
from engine.readers.tables.table import Table
from engine.scenario import SeriesTable
from engine.sheets.sheet import Sheet

_YEAR_START = pd.Timestamp("2025-01-01", tz="UTC")  # any year without a leap day
_HOURS = 8760
_PVLIB_COLUMNS = ("ghi", "dhi", "temp_air", "wind_speed")
_PLAUSIBLE = ((-10, 1600), (-10, 1600), (-80, 65), (-1, 80))
_PVGIS_LINE = re.compile(r"(latitude|longitude|elevation|irradiance time).*:|month,|time.*,|\d+,\d{4}$|\d{8}:", re.I)
_EPW_LINE = re.compile(r"(location|design cond|typical/|ground temp|holidays|comments \d|data periods)|\d+,\d+,", re.I)
_PARSE_ERRORS = (ValueError, KeyError, IndexError, TypeError, AttributeError, OverflowError)


def weather_format(sheet: Sheet) -> str | None:
    """Returns "epw", "csv" for a PVGIS typical year, or None."""
    head = [[cell.lower() for cell in row[:12]] for row in sheet.rows(0, 30)]
    starts = [row[0] for row in head]
    if "location" in starts and "data periods" in starts:
        return "epw"
    return "csv" if any("g(h)" in row and "t2m" in row for row in head) else None


def refuse_other_weather(tables: list[Table]) -> None:
    """A weather station's tables have numbers at regular times too, but none of them is energy."""
    numeric = [column for table in tables for column in table.columns if is_numeric(column)]
    weather = [column for column in numeric if words.WEATHER(column.label) or words.WEATHER_CODE(column.header)]
    if any(_may_be_energy(column.label) for column in numeric if column not in weather):
        return
    if any(words.unit_in(column.label) for column in weather if "/" not in column.label):  # "Rain barrel pump, kWh"
        return
    if len(weather) >= 2 or (len(numeric) == 1 and words.WEATHER(numeric[0].label)):
        raise InputError(
            "This looks like weather ({names}), but in a layout that cannot be used. Use a typical year from PVGIS, "
            "or an EPW file. If a column holds electrical energy, choose it.",
            names=listed(dict.fromkeys(column.name for column in weather), 3),
        )


def _may_be_energy(label: str) -> bool:
    return bool(words.unit_in(label) or words.quantity_in(label)) or words.POWER(label) or words.PLAIN_VALUE(label)


def is_weather_json(content: Any) -> bool:
    return isinstance(content, dict) and isinstance(content.get("outputs"), dict) and "tmy_hourly" in content["outputs"]


def read_weather(content: Sheet | dict[str, Any], file: str) -> Reading:
    from pvlib import iotools  # slow to import

    try:
        if isinstance(content, dict):
            hours, meta = iotools.read_pvgis_tmy(io.StringIO(json.dumps(content)), "json")
        elif weather_format(content) == "csv":
            text = _as_published(content, _PVGIS_LINE)
            hours, meta = iotools.read_pvgis_tmy(io.BytesIO(text.encode()), "csv")
        else:
            text = _as_published(content, _EPW_LINE)
            hours, meta = iotools.read_epw(io.StringIO(text))
            return _from_epw(hours, meta, text[:20_000], file)
        return from_pvgis(hours, meta, file)
    except InputError:
        raise
    except _PARSE_ERRORS:
        raise InputError(
            "This weather file is incomplete or was changed. Download it again, and use it as it comes."
        ) from None


def _as_published(sheet: Sheet, wanted: re.Pattern[str]) -> str:
    """pvlib wants the original's commas and points, and no line that was added."""
    lines = (",".join(cell.replace(",", ".") for cell in row).strip(",") for row in sheet.rows(0, _HOURS + 200))
    return "\n".join(line.replace("−", "-") for line in lines if wanted.match(line))


def from_pvgis(hours: pd.DataFrame, meta: dict[str, Any], file: str) -> Reading:
    """From what pvlib returns for a PVGIS typical year in CSV or JSON."""
    place = meta["inputs"].get("location", meta["inputs"])
    offset_h = place.get("irradiance_time_offset", place.get("irradiance time offset"))
    lat, lon = float(place["latitude"]), float(place["longitude"])
    return _year(hours, lat, lon, 0, offset_h, f"PVGIS ({lat:.3f}, {lon:.3f})", file)


def _from_epw(hours: pd.DataFrame, meta: dict[str, Any], head: str, file: str) -> Reading:
    lat, lon = meta["latitude"], meta["longitude"]
    if offset := re.search(r"Irradiance Time Offset \(h\): ?(-?[\d.]+)", head, re.IGNORECASE):
        # PVGIS writes UTC whatever the header says, and counts its offset from the hour's end.
        return _year(hours, lat, lon, 0, 1 + float(offset[1]), f"PVGIS ({lat:.3f}, {lon:.3f})", file)
    city = meta["city"] if meta["city"].lower() not in ("unknown", "-", "") else f"{lat:.3f}, {lon:.3f}"
    return _year(hours, lat, lon, meta["TZ"], None, f"EPW ({city[:100]})", file)


def _year(
    hours: pd.DataFrame, lat: float, lon: float, zone_h: float, offset_h: float | None, source: str, file: str
) -> Reading:
    """`offset_h` is the moment within each hour for which the irradiance holds, if the file tells."""
    hours = hours[~((hours.index.month == 2) & (hours.index.day == 29))]
    calendar = pd.date_range(_YEAR_START, periods=_HOURS, freq="h")
    if len(hours) != _HOURS or (hours.index.day != calendar.day).any() or not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InputError(
            "Weather must cover one whole year, hour by hour from 1 January, but this has {count:,} hours. "
            "Download a typical meteorological year (TMY).",
            count=len(hours),
        )
    notes, columns = [], {}
    for name, pvlib_name, (low, high) in zip(COLUMNS, _PVLIB_COLUMNS, _PLAUSIBLE, strict=True):
        values = hours[pvlib_name].to_numpy(dtype=float) + 0.0
        known = (values >= low) & (values <= high)
        if known.mean() < 0.95:
            raise InputError("The weather lacks many values of {name}. Use another file.", name=name)
        if not known.all():
            message = Message(
                Plural(
                    "{count} missing hour of {name} is interpolated.",
                    "{count} missing hours of {name} are interpolated.",
                ),
                name=name,
                count=int((~known).sum()),
            )
            notes.append(Note(message))
        columns[name] = np.interp(np.arange(_HOURS), np.flatnonzero(known), values[known])
    shift_h = -zone_h if offset_h is None else float(offset_h) - 0.5
    if offset_h is not None:
        message = Message(
            "PVGIS gives the sunshine at {minutes:.0f} minutes past each hour in UTC. Each hour is centred on that.",
            minutes=float(offset_h) * 60,
        )
        notes.append(Note(message))
    elif abs(late_h := _hours_after_noon(columns["ghi_w_m2"], shift_h, lon)) > 0.5:
        shift_h -= round(late_h * 4) / 4
        message = Message(
            "By the file's time zone the sun would peak {minutes:.0f} minutes off noon. Its times are moved to fit.",
            minutes=abs(late_h) * 60,
        )
        notes.append(Note(message))
    table = SeriesTable(_YEAR_START + pd.Timedelta(minutes=round(shift_h * 60)), 60, columns)
    return Reading(file, "weather", tuple(notes), weather=WeatherYear(table, lat, lon, source))


def _hours_after_noon(ghi_w_m2: np.ndarray, shift_h: float, lon: float) -> float:
    solar_h = np.arange(_HOURS) + 0.5 + shift_h + lon / 15
    return float(np.angle(np.sum(ghi_w_m2 * np.exp(2j * np.pi * (solar_h - 12) / 24))) * 24 / (2 * np.pi))
