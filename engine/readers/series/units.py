"""The unit of a column: as the file states it, or else a guess, which is a question unless only one unit can be."""

from __future__ import annotations

from dataclasses import replace
from pathlib import PureWindowsPath

import numpy as np

from engine.core.messages import Message, listed
from engine.core.timegrid import Floats
from engine.readers import words
from engine.readers.dialects import Dialect
from engine.readers.model import Note, ReadOptions, Reply, Series, question
from engine.readers.series.channels import RowGroup
from engine.readers.series.found import Found
from engine.readers.tables.table import Table, TableColumn
from engine.readers.times.clock import usual_step_s
from engine.readers.times.preamble import unit_of
from engine.readers.words import KILO, Unit
from engine.sheets.sheet import sample

POWER_UNITS = ("W", "kW", "MW")
_LEAST_WH_PER_HOUR = 30  # hardly a house takes 30 kWh in each hour, and hardly one less than 30 Wh
_POSSIBLE_KW = (0.005, 50_000)  # on average: from 44 kWh a year to a small town's 440 GWh
_A_SIZE = words.Words(r"\d[ -]?[km]?wh")
_AN_AMOUNT = words.Words(r"energ|menge|volum|arbeit|ertrag|yield", words.CONSUMPTION.pattern.pattern)


def find_unit(
    table: Table,
    group: RowGroup,
    column: TableColumn,
    values: Floats,
    counter: bool,
    dialect: Dialect,
    options: ReadOptions,
) -> tuple[Unit, bool, list[Note]]:
    """The unit, whether it is only guessed from the size of the values, and notes."""
    if unit := options.unit or _own_unit(table, group, column) or dialect.unit or options.unstated_unit:
        return unit, False, []
    if said := unit_of(table):
        return said[0], False, said[1]
    amounts = np.abs(np.diff(values) if counter else values)
    hours = max(usual_step_s(table.stamps.wall_s[group.rows]) / 3600, 1)
    is_small = (amounts > 0).any() and np.median(amounts[amounts > 0]) >= _LEAST_WH_PER_HOUR * hours
    if words.POWER(f"{column.label} {group.key}") and not counter:
        return "W" if is_small else "kW", True, []
    return "Wh" if is_small else "kWh", True, []


def _own_unit(table: Table, group: RowGroup, column: TableColumn) -> Unit | None:
    unit_cells = [text for text in group.context if words.is_unit(text)]
    following = table.columns[table.columns.index(column) + 1 :][:1]
    beside = [cell for other in following for cell in sample(other.cells.take(group.rows), 8) if words.is_unit(cell)]
    own = [column.header, column.above, *beside, *unit_cells, group.key, *group.context, *sample(column.cells, 1)]
    return next(filter(None, map(words.unit_in, own)), None)


def kwh_per_value(unit: Unit, series: Series) -> float:
    return KILO[unit] * (series.step_minutes / 60 if unit in POWER_UNITS else 1)


def on_guessed_units(found: list[Found]) -> list[Note]:
    """One note or question for all of a file's series that are used and name no unit."""
    used = [one for one in found if one.quantity != "other" and one.series.total_kwh]
    guessed = [one.series for one in used if one.unit_is_guess]
    if not guessed:
        return []
    largest = max(guessed, key=lambda series: series.total_kwh / KILO[series.unit])
    names = listed((series.name for series in guessed), 3)
    option = "unit" if len(guessed) == len(used) else "unstated_unit"
    units = list(dict.fromkeys([largest.unit, *(series.unit for series in guessed), *_possible_units(largest)]))
    if len(units) == 1:
        message = Message(
            "“{name}” names no unit. By the size of its values, {unit} is assumed.", name=names, unit=units[0]
        )
        return [Note(message, option)]
    answers = (Reply(Message("Read the values as {unit}", unit=unit), {option: unit}) for unit in units)
    return [question(Message("Which unit has “{name}”? The file does not say.", name=names), option, *answers)]


def _possible_units(series: Series) -> list[Unit]:
    units: list[Unit] = ["kWh", "Wh", "kW", "W"]
    if series.unit in POWER_UNITS:
        units = units[2:]
    elif series.counter or series.step_minutes >= 60 or _AN_AMOUNT(series.name):  # in hours, kW and kWh are the same
        units = units[:2]
    mean_value = np.nanmean(series.energy_kwh) / kwh_per_value(series.unit, series)
    mean_kw = {unit: mean_value * kwh_per_value(unit, series) * 60 / series.step_minutes for unit in units}
    return [unit for unit in units if _POSSIBLE_KW[0] <= mean_kw[unit] <= _POSSIBLE_KW[1]]


def with_unit_of_name(file: str, options: ReadOptions) -> ReadOptions:
    """A file called "load in kWh" says what its columns do not. After a number, that is a battery's size."""
    stem = PureWindowsPath(file).stem
    unit = words.unit_in(stem)
    if unit is None or unit in POWER_UNITS or _A_SIZE(stem) or options.unstated_unit:
        return options
    return replace(options, unstated_unit=unit)
