"""Tells by its content what kind of file it is, and reads it."""

from __future__ import annotations

import csv
import io
from contextlib import nullcontext, suppress
from dataclasses import replace

import numpy as np

from engine.core.decoding import CODE_PAGES
from engine.core.messages import InputError, Message
from engine.grid.cable_table import MAX_TABLE_BYTES, is_cable_table
from engine.place.read import is_map_file
from engine.readers import words
from engine.readers.kinds import eda, members, weather
from engine.readers.kinds.distances import read_distances
from engine.readers.kinds.prices import holds_prices, read_prices
from engine.readers.model import Note, Reading, ReadOptions
from engine.readers.series.answers import as_the_bill_says
from engine.readers.series.meaning import dialect_in, read_series
from engine.readers.tables.files import chosen_sheets, json_sheet, naming, parse_json
from engine.readers.tables.mscons import is_edifact, mscons_sheet
from engine.readers.tables.table import Table
from engine.readers.tables.wide import timed_tables
from engine.readers.times.clock import usual_step_s, zone_named
from engine.scenario.network import MAX_CABLES
from engine.sheets.cells import Sheet, read_sheets

_CABLE_ROWS = 200
_MOST_OWN_POINTS = 2  # a prosumer has one for each direction


def read_data(data: bytes, name: str, options: ReadOptions | None = None) -> Reading:
    """Read a meter or inverter export, an EDA report, a member list, distances, weather or prices.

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
        sheets = _sheets(data, content, name)
        chosen = chosen_sheets(sheets, name, options)
        reading = as_the_bill_says(lambda own: _read(chosen, name, own), options)
    notes = reading.notes
    if sheets[0].encoding in CODE_PAGES and reading.kind in ("members", "distances"):
        message = Message(
            "The text is read as {encoding}. If names look wrong, save it as UTF-8.", encoding=sheets[0].encoding
        )
        notes += (Note(message),)
    return replace(reading, notes=notes, sheets=tuple(sheet.name for sheet in sheets))


def _sheets(data: bytes, content: object, name: str) -> list[Sheet]:
    if isinstance(content, dict) and "format_version" in content:
        raise InputError("“{file}” is a saved scenario, not a data file. Open it as a scenario.", file=name)
    if is_map_file(name, data):
        raise InputError("“{file}” is a map, not a table. Import it on its own, or on the Place page.", file=name)
    if content is not None:
        return [json_sheet(content, name)]
    return [mscons_sheet(data, name)] if is_edifact(data) else read_sheets(data, name)


def _ticks(table: Table) -> bool:
    """True if the stamps follow one another like a meter's."""
    wall_s = table.stamps.wall_s
    step_s = usual_step_s(wall_s)
    return 0 < step_s <= 3600 and np.sum(np.diff(np.unique(wall_s)) == step_s) >= max(3, len(np.unique(wall_s)) / 2)


def _ends_with_a_meter_header(sheet: Sheet) -> bool:
    (last,) = sheet.rows(sheet.height - 1)
    if any(cell.startswith(("{", "[{")) for cell in last):  # JSON that something stands before
        return False
    times = [cell for cell in last if words.TIME(cell) or words.START(cell)]
    return bool(times) and any(words.unit_in(cell) or words.quantity_in(cell) for cell in last if cell not in times)


def _read_timed(tables: list[tuple[str, Table]], name: str, options: ReadOptions) -> Reading:
    """Tables with stamps hold energy, unless their headers show prices or weather."""
    all_tables = [table for _, table in tables]
    if not options.quantity and not options.unit and all(map(holds_prices, all_tables)):
        return read_prices(all_tables, name, options)
    dialect = dialect_in(all_tables)
    has_own_columns = dialect.columns and any(dialect.reads(column.header) for column in all_tables[0].columns)
    if not options.columns and not has_own_columns:
        weather.refuse_other_weather(all_tables)
    return read_series(tables, name, options)


def _read(sheets: list[Sheet], name: str, options: ReadOptions) -> Reading:
    return replace(_read_kind(sheets, name, options), is_corrected=bool(options.quantity or options.read_as))


def _read_kind(sheets: list[Sheet], name: str, options: ReadOptions) -> Reading:
    if reports := list(filter(None, map(eda.as_report, sheets))):
        return eda.read_eda(reports, name, options)
    if weather.weather_format(sheets[0]):
        return weather.read_weather(sheets[0], name)
    people = {sheet: members.people_listed(sheet) for sheet in sheets}
    # A sheet about one customer belongs to the meter data beside it.
    lists = [s for s in sheets if people[s] > _MOST_OWN_POINTS or members.header_row(s, strict=True) is not None]
    tables = []
    for sheet in (sheet for sheet in sheets if not people[sheet]):  # people's dates are days of joining
        with suppress(InputError) if sheet in lists else nullcontext():  # a list may have any dates in it
            tables += [(sheet.name, table) for table in timed_tables(sheet, options)]
    if tables and (not lists or any(_ticks(table) for _, table in tables)):
        return _read_timed(tables, name, options)
    if not lists:
        _refuse_empty_meter(sheets)
    return _read_untimed(sheets, name, options)


def _refuse_empty_meter(sheets: list[Sheet]) -> None:
    if not any(map(_ends_with_a_meter_header, sheets)):
        return
    if all(sheet.height == 1 for sheet in sheets):
        raise InputError(
            "This meter file has only one line: a header, but no values. Export a period for which there is data."
        )
    raise InputError("This meter file has a header, but no values. Export a period for which there is data.")


def _read_untimed(sheets: list[Sheet], name: str, options: ReadOptions) -> Reading:
    """The sheet that is most like a member list, or else distances."""
    for sheet in sorted(sheets, key=members.richness, reverse=True):
        _refuse_cables(sheet, name)
        top = members.header_row(sheet, strict=False)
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


def _refuse_cables(sheet: Sheet, name: str) -> None:
    """A table of cables gets here only if it is too large for its own reader, so its first rows must tell."""
    head = io.StringIO()
    csv.writer(head, delimiter=";").writerows(row[:30] for row in sheet.rows(0, _CABLE_ROWS))
    if is_cable_table(head.getvalue().encode(errors="replace"), name):
        raise InputError(
            "“{file}” lists cables. Such a table may have {size} MB and {limit:,} cables at most, and is imported on "
            "its own. Keep only the cables of this transformer.",
            file=name,
            size=MAX_TABLE_BYTES // 10**6,
            limit=MAX_CABLES,
        )
