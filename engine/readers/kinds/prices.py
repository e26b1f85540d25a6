"""Spot prices from an exchange, a supplier or a transparency platform."""

from __future__ import annotations

import re
from typing import Literal, NamedTuple

import numpy as np

from engine.messages import InputError, Message, listed
from engine.readers.model import Note, ReadOptions
from engine.readers.series.channels import check_split_decimals, chosen_columns, is_numeric, read_values
from engine.readers.tables.files import chosen_sheets, json_sheet, naming, parse_json
from engine.readers.tables.table import Column, Table
from engine.readers.tables.wide import timed_tables
from engine.readers.times.clock import as_time, find_instants
from engine.readers.times.intervals import place, regular_axis
from engine.readers.times.preamble import zone_of
from engine.readers.words import Words
from engine.scenario import SeriesTable
from engine.sheets.cells import read_sheets
from engine.sheets.sheet import sample
from engine.sheets.spelling import plain
from engine.timegrid import Floats

PriceUnit = Literal["EUR/MWh", "EUR/kWh", "ct/kWh"]
PRICE_COLUMN = "price_ct"

_CT_PER_KWH: dict[PriceUnit, float] = {"EUR/MWh": 0.1, "EUR/kWh": 100, "ct/kWh": 1}
_PRICE = Words(r"preis|pri[cjx]|prezz|precio|€|\beur|\bct\b|cent|day.?ahead|spot|auktion|auction")
_AUSTRIA = Words(r"^(?!.*\bde\b).*(\bat\b|sterreich|austria)")


class PriceSeries(NamedTuple):
    table: SeriesTable  # one column, PRICE_COLUMN, in ct/kWh; NaN marks a gap
    notes: tuple[Message, ...]
    unit: PriceUnit  # as written in the file
    columns: tuple[str, ...]  # all that ReadOptions.columns can choose from


def read_price_series(
    data: bytes, name: str, unit: PriceUnit | None = None, options: ReadOptions | None = None
) -> PriceSeries:
    """Read one column of prices. `engine.profiles.align.fit_means` puts it on a time grid."""
    options = options or ReadOptions()
    content = parse_json(data, name)
    sheets = chosen_sheets(read_sheets(data, name) if content is None else [json_sheet(content, name)], name, options)
    with naming(name):
        tables = [table for sheet in sheets for table in timed_tables(sheet, options)]
        table = max(tables, key=lambda table: len(table.lines), default=None)
        numeric = [column for column in table.columns if is_numeric(column)] if table else []
        if table is None or not numeric:
            raise InputError("No times with prices beside them were found. Use a table with one row per interval.")
        check_split_decimals(table, numeric)
        column, notes = _price_column(table, numeric, options)
        (values,), found = read_values(table, [column], options)
        instants = find_instants(table.stamps, values, table.marks, zone_of(table), options.home_timezone, options)
        axis = regular_axis(instants, table.lines, options.step_minutes and options.step_minutes * 60)
        if axis is None or np.isnan(values).all():
            raise InputError("The prices keep to no regular interval. Use one row per hour or quarter hour.")
        prices, repeats = place(values, axis, table.lines, adds_up=False)
    unit = unit or _unit(table, column, values, notes)
    series = SeriesTable(as_time(axis.start_s), int(axis.step_s // 60), {PRICE_COLUMN: prices * _CT_PER_KWH[unit]})
    notes += [*table.notes, *found, *instants.notes, *axis.notes, *repeats]
    return PriceSeries(series, tuple(note.message for note in notes), unit, tuple(c.name for c in numeric))


def _price_column(table: Table, numeric: list[Column], options: ReadOptions) -> tuple[Column, list[Note]]:
    if options.columns:
        if chosen := chosen_columns(table, options.columns):
            return chosen[0], []
        names = listed(column.name for column in numeric)
        raise InputError(
            "No values are in {names}. Choose among: {columns}.", names=listed(options.columns), columns=names
        )
    priced = [column for column in numeric if _PRICE(column.label)] or numeric
    column = next((column for column in priced if _AUSTRIA(column.label)), priced[0])
    message = Message("Of several columns, the prices are taken from “{column}”.", column=column.name)
    return column, [Note(message, "columns")] * (len(numeric) > 1)


def _unit(table: Table, column: Column, values: Floats, notes: list[Note]) -> PriceUnit:
    beside = [cell for other in table.columns for cell in sample(other.cells, 1)]
    for text in map(plain, [column.label, *beside, table.preamble]):
        if re.search(r"\b(dkk|nok|sek|pln|czk|chf|gbp|huf)\b|£", text):
            raise InputError("The prices are not in euros. Convert them to EUR/MWh or ct/kWh.")
        if "mwh" in text:
            return "EUR/MWh"
        if re.search(r"\b(ct|c|cents?|eurocent)\b", text):
            return "ct/kWh"
        if re.search(r"(€|eur\w*)\W*(per |pro )?kwh", text):
            return "EUR/kWh"
    typical = np.nanmean(np.abs(values))
    unit: PriceUnit = "EUR/kWh" if typical < 1 else "ct/kWh" if typical < 30 else "EUR/MWh"
    message = Message(
        "“{name}” names no unit. By the size of its values, {unit} is assumed.", name=column.name, unit=unit
    )
    notes.append(Note(message, "unit"))
    return unit
