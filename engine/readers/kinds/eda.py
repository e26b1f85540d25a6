"""EDA energy reports, in which Austria's grid operators tell a community what each member was given."""

from __future__ import annotations

import datetime as dt
import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from engine.core.messages import InputError, Message, listed
from engine.core.timegrid import TimeGrid
from engine.readers.model import MeteringPoint, Note, Reading, ReadOptions, Reply, Series, question
from engine.readers.series.channels import read_values
from engine.readers.series.combine import join, on_grid
from engine.readers.series.flaws import checked
from engine.readers.series.meaning import as_told
from engine.readers.tables.table import Table, TableColumn
from engine.readers.times.clock import as_time, find_instants, zone_named
from engine.readers.times.intervals import Axis, place, regular_axis
from engine.readers.words import KILO, Words, unit_in
from engine.scenario.limits import MAX_MEMBERS
from engine.sheets.sheet import Sheet, column_letter, matches
from engine.sheets.spelling import plain
from engine.sheets.stamps import DAY_S, parse_stamps

_ID_ROW = r"(?i)^metering ?point ?id$"
_MOST_HEADER_ROWS = 40
_QUALITY = ("MM", "QOV")  # heads the column of qualities to the right of a value
ROUNDING_KWH = 0.00001  # reports give six decimals
# The first match counts. Each has the report's wording and its meter code.
_CODES = {
    "unused": Words(r"erneuerbar|uberschuss|ueberschuss|keine daten|\bp\.01|g\.03r"),
    "counted": Words(r"teilnahmefaktor|g\.01t"),
    "self_coverage": Words(r"eigendeckung|g\.03"),
    "share": Words(r"anteil|g\.02"),
    "series": Words(r"verbrauch|erzeugung|g\.01"),
}


def as_report(sheet: Sheet) -> Sheet | None:
    """The sheet with its labels and times in the first column, or None if it is no EDA report."""
    for j in dict.fromkeys([*range(min(sheet.width, 4)), sheet.width - 1]):
        labels = sheet.column(j, 0, _MOST_HEADER_ROWS)
        if matches(labels, _ID_ROW).any() and matches(labels, r"(?i)^meter ?code$").any():
            return replace(sheet, columns=sheet.columns[j:] if j < sheet.width - 1 else sheet.columns[::-1])
    return None


def read_eda(sheets: list[Sheet], file: str, options: ReadOptions) -> Reading:
    """Both layouts. Reports of several months may follow one another in a sheet, or fill a sheet each."""
    logs = [sheet for sheet in sheets if _is_quality_log(sheet)]
    if len(logs) == len(sheets):
        logs = []
    sheets = [sheet for sheet in sheets if sheet not in logs]
    points: list[MeteringPoint] = []
    notes: list[Note] = []
    first_sheet = ""
    for sheet in sheets:
        for top, stop in itertools.pairwise([*_tops(sheet), sheet.height]):
            own_notes: list[Note] = []
            own = list(_report(sheet, top, stop, options, own_notes))
            own = join_points(own)
            if own and points and is_rival(own, points):
                notes.append(_left_out(sheet.name, first_sheet, top))
                continue
            first_sheet = first_sheet or sheet.name * bool(own)
            points, notes = join_points(points + own, first_counts=True), notes + own_notes
    for log in logs:
        points = _with_logged_quality(points, list(_report(log, _tops(log)[0], log.height, options, [], is_log=True)))
    told = as_told([point.series for point in points], file, options)
    points = [point for point, series in zip(points, told, strict=True) if series.quantity != "other"]
    if not points:
        raise InputError("This EDA report holds no values of any metering point. Export a period with data.")
    series, flaws = checked([point.series for point in points], options)
    points = [replace(point, series=one) for point, one in zip(points, series, strict=True)]
    return Reading(file, "eda", tuple(dict.fromkeys(notes + flaws)), tuple(series), tuple(points))


def _tops(sheet: Sheet) -> list[int]:
    return np.flatnonzero(matches(sheet.column(0), _ID_ROW)).tolist()


def _is_quality_log(sheet: Sheet) -> bool:
    """eegfaktura repeats the rows that have estimates on a sheet of their own, with a quality beside each value."""
    top = _tops(sheet)[0]
    return "qov" in sheet.name.lower() or "QOV" in map(str.upper, sheet.rows(top, top + 1)[0])


def _with_logged_quality(points: list[MeteringPoint], logged: list[MeteringPoint]) -> list[MeteringPoint]:
    log = {(point.series.meter, point.series.quantity): point.series for point in join_points(logged)}
    marked = []
    for point in points:
        series = point.series
        if own := log.get((series.meter, series.quantity)):
            read_s = series.grid.utc.as_unit("s").asi8[np.isfinite(series.energy_kwh)]
            unreliable_s = np.union1d(series.unreliable_s, np.intersect1d(own.unreliable_s, read_s))
            series = replace(series, unreliable_s=unreliable_s, substitutes=max(series.substitutes, own.substitutes))
        marked.append(replace(point, series=series))
    return marked


def _left_out(sheet: str, first_sheet: str, top: int) -> Note:
    if sheet == first_sheet:
        message = Message(
            "Another report for the same period begins in line {line}. It is left out; put it in a file of its own.",
            line=top + 1,
        )
        return Note(message, doubt=True)
    message = Message(
        "The sheet “{other}” is another report for the same period. Only the first, “{sheet}”, is read.",
        other=sheet,
        sheet=first_sheet,
    )
    kept = Reply(Message("Read “{sheet}”", sheet=first_sheet), {"sheet": first_sheet})
    return question(message, "sheet", kept, Reply(Message("Read “{sheet}” instead", sheet=sheet), {"sheet": sheet}))


def is_rival(later: Sequence[MeteringPoint], earlier: Sequence[MeteringPoint]) -> bool:
    """True for a report of mostly the same period that is no copy and no further part: another community or version."""
    start, end = min(point.series.start_utc for point in later), max(point.series.end_utc for point in later)
    grid = TimeGrid(start, 15, max((end - start) // pd.Timedelta(minutes=15), 1), "UTC")
    if np.any([np.isfinite(on_grid(point.series, grid)) for point in earlier], axis=0).mean() <= 0.5:
        return False
    known = {(point.series.meter, point.series.quantity): point for point in earlier}
    pairs = [(point, known[key]) for point in later if (key := (point.series.meter, point.series.quantity)) in known]
    if not pairs:
        return all(len({point.series.quantity for point in points}) == 2 for points in (later, earlier))
    return any(
        a and b and np.nansum(np.abs(on_grid(a, grid) - on_grid(b, grid))) > ROUNDING_KWH * grid.steps
        for new, old in pairs
        for a, b in ((new.series, old.series), (new.counted, old.counted), (new.self_coverage, old.self_coverage))
    )


class _Block(NamedTuple):
    """The rows of one report, and where they lie in time."""

    sheet: Sheet
    header: dict[str, list[str]]  # each row of it, by its label
    table: Table  # without columns
    axis: Axis
    timezone: str

    def row(self, *labels: str) -> list[str]:
        return next((self.header[label] for label in labels if label in self.header), [""] * self.sheet.width)

    def cells(self, column: int) -> pa.Array:
        lines = self.table.lines
        return self.sheet.column(column, lines[0] - 1, lines[-1]).take(lines - lines[0])


def _report(
    sheet: Sheet, top: int, stop: int, options: ReadOptions, notes: list[Note], is_log: bool = False
) -> Iterator[MeteringPoint]:
    stamps = parse_stamps(sheet.column(0, top, stop), options.date_order)
    rows = np.flatnonzero(stamps.valid)
    if not len(rows):
        return
    header = {plain(row[0]).replace(" ", ""): row for row in sheet.rows(top, top + min(rows[0], _MOST_HEADER_ROWS))}
    table = Table(stamps.take(rows), "start", "", [], rows + top + 1, "", sheet.separator)
    instants = find_instants(table.stamps, np.ones(len(rows)), "start", "Europe/Vienna", "Europe/Vienna", options)
    axis = regular_axis(instants, table.lines, 900 if is_log else None, 900)  # a log has only some rows
    if axis is None or axis.step_s > 3600:
        raise InputError("The times in this EDA report are not quarter hours. Download it again, unchanged.")
    notes += instants.notes + axis.notes
    block = _Block(sheet, header, table, axis, instants.timezone)
    silent = []
    for (point_id, generates), kinds in _columns_by_point(block):
        series = _series_of(block, point_id, generates, kinds, options, notes)
        main = series.pop("series", None) or series.get("counted")
        if main is None or main.gaps == axis.steps:
            silent.append(point_id)
            continue
        j = min(kinds.values())
        first, last = (
            block.row("meteringpointactivestart", "periodstart")[j],
            block.row("meteringpointactiveend", "periodend")[j],
        )
        yield MeteringPoint(
            main,
            block.row("name")[j],
            active_from=_first_day(first, options),
            active_until=_last_day(last, main, options),
            **series,
        )
    if silent:
        notes.append(Note(Message("Metering points without values are left out: {names}.", names=listed(silent))))


def _columns_by_point(block: _Block) -> list[tuple[tuple[str, bool], dict[str, int]]]:
    """Each metering point's number, whether it generates, and the column of each of its kinds of value."""
    ids, codes, directions = block.row("meteringpointid"), block.row("metercode"), block.row("energydirection")
    by_point: dict[tuple[str, bool], dict[str, int]] = defaultdict(dict)
    groups = []
    for j in range(1, block.sheet.width):
        if ids[j].upper() in ("", "TOTAL", *_QUALITY):
            continue
        generates = directions[j].upper().startswith(("GEN", "ERZ", "PROD"))
        generates |= not directions[j] and plain(codes[j]).startswith(("gesamte gem", "erzeugung"))
        kind = next((kind for kind, words in _CODES.items() if words(codes[j])), "unused")
        own = by_point[ids[j].upper(), generates]
        if kind in own:  # a member that left and joined again has two sets of columns
            groups.append(((ids[j].upper(), generates), dict(own)))
            own.clear()
        if kind != "unused":
            own[kind] = j
    if len(by_point) > MAX_MEMBERS:
        raise InputError("There are more than {limit:,} members. Split them into several plans.", limit=MAX_MEMBERS)
    return [*groups, *by_point.items()]


def _series_of(
    block: _Block, point_id: str, generates: bool, kinds: dict[str, int], options: ReadOptions, notes: list[Note]
) -> dict[str, Series]:
    axis, ids = block.axis, [*block.row("meteringpointid"), ""]
    columns = [TableColumn(column_letter(j), point_id, "", block.cells(j)) for j in kinds.values()]
    numbers, found = read_values(block.table, columns, options) if columns else ([], [])
    notes += found
    all_series = {}
    for (kind, j), values in zip(kinds.items(), numbers, strict=True):
        unit = options.unit or unit_in(block.row("metercode")[j]) or "kWh"
        hours = 1 if unit.endswith("h") else axis.step_s / 3600
        energy_kwh, repeats = place(values * KILO[unit] * hours, axis, block.table.lines, adds_up=True)
        notes += repeats
        series = Series(point_id, "import", as_time(axis.start_s), int(axis.step_s // 60), energy_kwh, point_id, unit)
        series = replace(series, quantity="export" if generates else "import", timezone=block.timezone)
        if ids[j + 1].upper() in _QUALITY and kind in ("series", "counted"):
            quality = block.cells(j + 1)
            unreliable = matches(quality, "(?i)L3") & np.isfinite(values)
            unreliable_s = np.unique(axis.start_s + axis.slot[unreliable] * axis.step_s)
            series = replace(series, substitutes=int(matches(quality, "(?i)L2").sum()), unreliable_s=unreliable_s)
        all_series[kind] = series
    return all_series


def _wall_s(cell: str, options: ReadOptions) -> float:
    """NaN for an empty cell, and for the year 9999, which stands for no end."""
    return float(parse_stamps(pa.array([cell]), options.date_order).wall_s[0]) if cell else np.nan


def _first_day(cell: str, options: ReadOptions) -> dt.date | None:
    wall_s = _wall_s(cell, options)
    return None if np.isnan(wall_s) else as_time(wall_s).date()


def _last_day(cell: str, series: Series, options: ReadOptions) -> dt.date | None:
    """An end at 00:00 is that of the day before, unless the point has energy on the day itself."""
    wall_s = _wall_s(cell, options)
    if np.isnan(wall_s):
        return None
    day = as_time(wall_s).date()
    if wall_s % DAY_S or ":" not in cell:
        return day
    midnight = pd.Timestamp(day).tz_localize(zone_named(series.timezone), nonexistent="shift_forward", ambiguous=True)
    first, stop = ((midnight + pd.Timedelta(days=n) - series.start_utc) // series.grid.step for n in (0, 1))
    has_energy = np.nansum(series.energy_kwh[max(first + 1, 0) : max(stop, 0)]) > 0
    return day if has_energy else day - dt.timedelta(days=1)


def join_points(points: Iterable[MeteringPoint], first_counts: bool = False) -> list[MeteringPoint]:
    """One entry for each metering point, from reports of several periods. Where they overlap, the last counts."""
    alike = defaultdict(list)
    for point in points:
        alike[point.series.meter, point.series.quantity].append(point)

    def joined(parts: Iterable[Series | None]) -> Series | None:
        present = [part for part in parts if part]
        if not present:
            return None
        if first_counts:
            present.reverse()
        return join(present)

    return [
        MeteringPoint(
            joined(point.series for point in group) or group[0].series,
            next((point.name for point in reversed(group) if point.name), ""),
            # Some reports have this column all zero, and then the whole energy takes part.
            joined(p.counted if p.counted and p.counted.total_kwh else p.series for p in group),
            joined(point.share for point in group),
            joined(point.self_coverage for point in group),
            min(group, key=lambda point: point.series.start_utc).active_from,
            # An earlier report cannot know of a later leaving.
            max(group, key=lambda point: point.series.end_utc).active_until,
        )
        for group in alike.values()
    ]
