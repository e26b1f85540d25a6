"""Spot prices from an exchange, a supplier or a transparency platform."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from engine.core.messages import InputError, Message, listed
from engine.core.timegrid import Bools, Floats, Ints
from engine.readers.model import PRICE_COLUMN, FilePrices, Note, PriceUnit, Reading, ReadOptions
from engine.readers.series.channels import check_split_decimals, chosen_columns, is_numeric, read_values
from engine.readers.tables.files import chosen_sheets, json_sheet, naming, parse_json
from engine.readers.tables.table import Table, TableColumn
from engine.readers.tables.wide import timed_tables
from engine.readers.times.clock import as_time, find_instants
from engine.readers.times.intervals import place, regular_axis
from engine.readers.times.preamble import zone_of
from engine.readers.words import PLAIN_VALUE, Words, quantity_in, unit_in
from engine.scenario import SeriesTable
from engine.sheets.cells import read_sheets
from engine.sheets.sheet import distinct, matches, sample
from engine.sheets.spelling import plain

__all__ = ["PRICE_COLUMN", "FilePrices", "PriceUnit", "holds_prices", "read_price_series", "read_prices"]

_CT_PER_KWH: dict[PriceUnit, float] = {"EUR/MWh": 0.1, "EUR/kWh": 100, "ct/kWh": 1}
_PRICE = Words(r"preis|pri[cjx]|prezz|precio|€|\beur|\bct\b|cent|day.?ahead|spot|auktion|auction")
_AUSTRIA = Words(r"^(?!.*\bde\b).*(\bat\b|sterreich|austria)")
# On ENTSO-E's platform, sequence 1 is the coupled day-ahead auction, and 2 an exchange's own earlier one.
_MAIN_AUCTION = Words(r"\b1$|sdac|day.?ahead|without")
_PRICE_UNIT = Words(r"(€|\beur\w*|\bct|\bcents?)\W*(per |pro )?[km]wh")
_PRICE_WORD = Words(r"preis(e)?\b|pri(ces?|js|x)\b|pre(cio|zz)|\b(spot|epex|exaa)")
_AUCTION_NUMBER = Words(r"sequen|auction|auktion")
_TRADED = Words(r"volum|\b(buy|sell)\b")
_REPEATED_IN_AUTUMN = 8  # quarter hours, in two years
_MOST_LABELS = 100  # different texts in a column that names the area or the auction

# The highest mean price that is believed in each unit.
_MOST_EUR_PER_KWH = 1
_MOST_CT_PER_KWH = 30  # about midway, by ratio, between 10 ct/kWh and 100 EUR/MWh


def read_price_series(
    data: bytes, name: str, unit: PriceUnit | None = None, options: ReadOptions | None = None
) -> FilePrices:
    """Read one column of prices. `engine.profiles.align.fit_means` puts it on a time grid."""
    options = options or ReadOptions()
    content = parse_json(data, name)
    sheets = chosen_sheets(read_sheets(data, name) if content is None else [json_sheet(content, name)], name, options)
    with naming(name):
        return _read([table for sheet in sheets for table in timed_tables(sheet, options)], unit, options)[0]


def holds_prices(table: Table) -> bool:
    """True for a table with prices per energy, and no energy but the volume that was traded."""
    numeric = [column for column in table.columns if is_numeric(column)]
    priced = [column for column in numeric if _PRICE_UNIT(column.label) or _PRICE_WORD(column.label)]
    others = [column for column in numeric if column not in priced]
    traded = [c for c in others if _TRADED(c.label) and unit_in(c.label) in ("MWh", "MW", None)]
    if any(unit_in(c.label) or quantity_in(c.label) for c in others if c not in traded):
        return False
    beside = [cell for column in table.columns for cell in sample(column.cells, 1)]
    if any(map(_PRICE_UNIT, beside)):
        return bool(numeric)
    if not priced:  # a meter file may state its tariff above the table, but then has a unit of energy too
        lines = table.preamble.splitlines()
        return (
            bool(numeric)
            and any(map(_PRICE_UNIT, lines))
            and not any(unit_in(line) or quantity_in(line, in_title=True) for line in lines if not _PRICE_UNIT(line))
        )
    return not any(PLAIN_VALUE(column.header) for column in others)


def read_prices(tables: list[Table], file: str, options: ReadOptions) -> Reading:
    prices, notes = _read(tables, None, options)
    # The unit of a price is corrected where the prices are put to use.
    notes = [Note(note.message) if note.option == "unit" else note for note in notes]
    return Reading(file, "prices", tuple(notes), prices=prices, columns=prices.columns)


def _read(tables: list[Table], unit: PriceUnit | None, options: ReadOptions) -> tuple[FilePrices, list[Note]]:
    table = max(tables, key=lambda table: len(table.lines), default=None)
    numeric = [column for column in table.columns if is_numeric(column)] if table else []
    if table is None or not numeric:
        raise InputError("No times with prices beside them were found. Use a table with one row per interval.")
    check_split_decimals(table, numeric)
    labels = _labels(table, numeric)
    texts = [text for _, own, _ in labels for text in own if text]
    column, notes = _price_column(
        table, [c for c in numeric if c not in [label[0] for label in labels]], options, texts
    )
    (values,), found = read_values(table, [column], options)
    rows = _one_market(table, labels, np.isfinite(values), options, notes)
    values, lines = values[rows], table.lines[rows]
    zone = zone_of(table, options.home_timezone)
    instants = find_instants(table.stamps.take(rows), values, table.marks, zone, options.home_timezone, options)
    axis = regular_axis(instants, lines, options.step_minutes and options.step_minutes * 60)
    if axis is None or np.isnan(values).all():
        raise InputError("The prices keep to no regular interval. Use one row per hour or quarter hour.")
    prices, repeats = place(values, axis, lines, adds_up=False)
    unit = unit or _unit(table, column, values, notes)
    series = SeriesTable(as_time(axis.start_s), int(axis.step_s // 60), {PRICE_COLUMN: prices * _CT_PER_KWH[unit]})
    notes += [*table.notes, *found, *instants.notes, *axis.notes, *repeats]
    choices = (*(c.name for c in numeric), *texts)
    return FilePrices(series, tuple(note.message for note in notes), unit, choices), notes


def _labels(table: Table, numeric: list[TableColumn]) -> list[tuple[TableColumn, list[str], Ints]]:
    """The columns that tell apart rows of one time, such as the area and the auction, with their texts."""
    stamps = table.stamps
    moment = pd.factorize(stamps.wall_s - np.nan_to_num(stamps.offset_s))[0]
    labels = []
    for column in table.columns:
        texts, index = distinct(column.cells)
        if not 1 < len(texts) <= _MOST_LABELS or (column in numeric and not _AUCTION_NUMBER(column.header)):
            continue
        told_apart = len(pd.unique(moment * len(texts) + index)) - (moment.max() + 1)
        if told_apart > min(_REPEATED_IN_AUTUMN, len(moment) / 4):
            labels.append((column, texts, index))
    return labels


def _one_market(
    table: Table,
    labels: list[tuple[TableColumn, list[str], Ints]],
    priced: Bools,
    options: ReadOptions,
    notes: list[Note],
) -> Ints:
    """The rows of one area and auction. Others stay only if they are for other times, as when an auction is renamed."""
    wanted = {name.casefold() for name in options.columns}
    kept = np.ones(len(priced), bool)
    for column, texts, index in sorted(labels, key=lambda label: not any(map(_AUSTRIA, label[1]))):
        present = np.unique(index[kept & priced])
        ranked = sorted(present, key=lambda k: (texts[k].casefold() not in wanted, *_rank(texts[k])))
        chosen = np.zeros(len(priced), bool)
        for k in ranked:
            own = kept & (index == k)
            if not np.isin(table.stamps.wall_s[own], table.stamps.wall_s[chosen & priced]).any():
                chosen |= own
        if ranked and (kept & priced & ~chosen).any():
            message = Message(
                "The file has several prices for each time. Those with “{text}” in the column “{column}” are used.",
                text=texts[ranked[0]],
                column=column.name,
            )
            notes.append(Note(message, "columns"))
        kept = chosen if ranked else kept
    return np.flatnonzero(kept)


def _rank(text: str) -> tuple[bool, bool]:
    return not _AUSTRIA(text), not _MAIN_AUCTION(text)


def _price_column(
    table: Table, numeric: list[TableColumn], options: ReadOptions, label_texts: list[str]
) -> tuple[TableColumn, list[Note]]:
    if {name.casefold() for name in options.columns} - {text.casefold() for text in label_texts}:
        if chosen := chosen_columns(table, options.columns):
            return chosen[0], []
        names = listed(column.name for column in numeric)
        raise InputError(
            "No values are in {names}. Choose among: {columns}.", names=listed(options.columns), columns=names
        )
    priced = [column for column in numeric if _PRICE(column.label)] or numeric
    priced = [column for column in priced if matches(column.cells, "[1-9]").any()] or priced
    column = next((column for column in priced if _AUSTRIA(column.label)), priced[0])
    message = Message("Of several columns, the prices are taken from “{column}”.", column=column.name)
    return column, [Note(message, "columns")] * (len(numeric) > 1)


def _unit_by_size(mean_price: float) -> PriceUnit:
    """A usual price of 10 ct/kWh is written 0.1, 10 or 100."""
    if mean_price < _MOST_EUR_PER_KWH:
        return "EUR/kWh"
    if mean_price < _MOST_CT_PER_KWH:
        return "ct/kWh"
    return "EUR/MWh"


def _unit(table: Table, column: TableColumn, values: Floats, notes: list[Note]) -> PriceUnit:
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
    unit = _unit_by_size(float(np.nanmean(np.abs(values))))
    message = Message(
        "“{name}” names no unit. By the size of its values, {unit} is assumed.", name=column.name, unit=unit
    )
    notes.append(Note(message, "unit"))
    return unit
