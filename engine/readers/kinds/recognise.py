"""Tells by its content what kind of file it is, and reads it."""

from __future__ import annotations

from contextlib import nullcontext, suppress
from dataclasses import replace

import numpy as np

from engine.messages import InputError, Message
from engine.readers.kinds import eda, members, weather
from engine.readers.kinds.distances import read_distances
from engine.readers.model import Note, Reading, ReadOptions
from engine.readers.series.meaning import read_series
from engine.readers.tables.files import chosen_sheets, json_sheet, naming, parse_json
from engine.readers.tables.table import Table
from engine.readers.tables.wide import timed_tables
from engine.readers.times.clock import usual_step_s, zone_named
from engine.sheets.cells import Sheet, read_sheets
from engine.text import CODE_PAGES


def read_data(data: bytes, name: str, options: ReadOptions | None = None) -> Reading:
    """Read a meter or inverter export, an EDA report, a member list, distances or weather.

    `name` is for messages and hints. Every assumption is in the result's notes, and `options` can correct it.
    """
    options = options or ReadOptions()
    zone_named(options.timezone or options.home_timezone)
    if options.step_minutes is not None and not 1 <= options.step_minutes <= 60:
        raise InputError("The interval must be 1 to 60 minutes.")
    with naming(name):
        content = parse_json(data, name)
        if members.is_geojson(content):
            return members.read_geojson(content, name, options)
        if weather.is_weather_json(content):
            return weather.read_weather(content, name)
        if isinstance(content, dict) and "format_version" in content:
            raise InputError("“{file}” is a saved scenario, not a data file. Open it as a scenario.", file=name)
        sheets = read_sheets(data, name) if content is None else [json_sheet(content, name)]
        reading = _read(chosen_sheets(sheets, name, options), name, options)
    notes = reading.notes
    if sheets[0].encoding in CODE_PAGES and reading.kind in ("members", "distances"):
        message = Message(
            "The text is read as {encoding}. If names look wrong, save it as UTF-8.", encoding=sheets[0].encoding
        )
        notes += (Note(message),)
    return replace(reading, notes=notes, sheets=tuple(sheet.name for sheet in sheets))


def _ticks(table: Table) -> bool:
    """True if the stamps follow one another like a meter's."""
    wall_s = table.stamps.wall_s
    step_s = usual_step_s(wall_s)
    return 0 < step_s <= 3600 and np.sum(np.diff(np.unique(wall_s)) == step_s) >= max(3, len(np.unique(wall_s)) / 2)


def _read(sheets: list[Sheet], name: str, options: ReadOptions) -> Reading:
    if reports := list(filter(None, map(eda.as_report, sheets))):
        return eda.read_eda(reports, name, options)
    if weather.weather_format(sheets[0]):
        return weather.read_weather(sheets[0], name)
    lists = [sheet for sheet in sheets if members.header_row(sheet, strict=True) is not None]
    tables = []
    for sheet in sheets:
        with suppress(InputError) if sheet in lists else nullcontext():  # a list may have any dates in it
            tables += [(sheet.name, table) for table in timed_tables(sheet, options)]
    if tables and (not lists or any(_ticks(table) for _, table in tables)):
        return read_series(tables, name, options)
    for sheet in lists or sheets:
        top = members.header_row(sheet, strict=bool(lists))
        found = read_distances(sheet, name, options) if top is None else members.read_members(sheet, top, name, options)
        if found:
            message = Message("Of several sheets, only “{sheet}” is read.", sheet=sheet.name)
            return replace(found, notes=found.notes + (Note(message, "sheet"),) * (len(sheets) > 1))
    if all(sheet.height == 1 for sheet in sheets):
        raise InputError("There is only one line, and no rows of data. Export a period for which there is data.")
    raise InputError(
        "No column of dates was found, and no header of a member list. A meter file needs a date and time in each row, "
        "such as 31.01.2026 13:45; a member list needs headers such as id, lat, lon and annual_kwh. "
        "The file begins with “{text}”.",
        text=next("; ".join(filter(None, row)) for row in [*sheets[0].rows(0, 1000), ["…"]] if any(row))[:60],
    )
