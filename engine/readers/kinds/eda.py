"""EDA energy reports, in which Austria's grid operators tell a community what each member was given."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from engine.messages import InputError, Message, listed
from engine.readers.model import MeteringPoint, Note, Reading, ReadOptions, Series
from engine.readers.series.channels import read_values
from engine.readers.series.combine import common_grid, join, on_grid
from engine.readers.series.flaws import checked
from engine.readers.tables.table import Column, Table
from engine.readers.times.clock import as_time, find_instants
from engine.readers.times.intervals import place, regular_axis
from engine.readers.words import KILO, Words, unit_in
from engine.scenario.limits import MAX_MEMBERS
from engine.sheets.sheet import Sheet, column_letter, matches
from engine.sheets.spelling import plain
from engine.sheets.stamps import parse_stamps

_ID_ROW = r"(?i)^metering ?point ?id$"
_MOST_HEADER_ROWS = 40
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
    # The log of value qualities repeats some rows under the same header.
    sheets = [sheet for sheet in sheets if "qov" not in sheet.name.lower()] or sheets
    points: list[MeteringPoint] = []
    notes: list[Note] = []
    for sheet in sheets:
        tops = np.flatnonzero(matches(sheet.column(0), _ID_ROW)).tolist()
        for top, stop in itertools.pairwise([*tops, sheet.height]):
            points += _report(sheet, top, stop, options, notes)
    points = join_points(points)
    if not points:
        raise InputError("This EDA report holds no values of any metering point. Export a period with data.")
    series, flaws = checked([point.series for point in points], options)
    points = [replace(point, series=one) for point, one in zip(points, series, strict=True)]
    return Reading(file, "eda", tuple(dict.fromkeys(notes + flaws)), tuple(series), tuple(points))


def _report(sheet: Sheet, top: int, stop: int, options: ReadOptions, notes: list[Note]) -> Iterator[MeteringPoint]:
    stamps = parse_stamps(sheet.column(0, top, stop), options.date_order)
    rows = np.flatnonzero(stamps.valid)
    if not len(rows):
        return
    header = {plain(row[0]).replace(" ", ""): row for row in sheet.rows(top, top + min(rows[0], _MOST_HEADER_ROWS))}
    blank = [""] * sheet.width
    ids, codes, names = header["meteringpointid"], header.get("metercode", blank), header.get("name", blank)
    directions = header.get("energydirection", blank)
    stamps, lines = stamps.take(rows), rows + top + 1
    instants = find_instants(stamps, np.ones(len(rows)), "start", "Europe/Vienna", "Europe/Vienna", options)
    axis = regular_axis(instants, lines, None, 900)
    if axis is None or axis.step_s > 3600:
        raise InputError("The times in this EDA report are not quarter hours. Download it again, unchanged.")
    notes += instants.notes + axis.notes

    by_point: dict[tuple[str, bool], dict[str, int]] = defaultdict(dict)
    groups = []
    for j in range(1, sheet.width):
        if ids[j].upper() not in ("", "MM", "TOTAL"):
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
    silent = []
    for (point_id, generates), kinds in [*groups, *by_point.items()]:
        cells = {kind: sheet.column(j, top, stop).take(rows) for kind, j in kinds.items()}
        columns = [Column(column_letter(kinds[kind]), point_id, "", cells[kind]) for kind in kinds]
        table = Table(stamps, "start", "", columns, lines, "", sheet.separator)
        numbers, found = read_values(table, columns, options) if columns else ([], [])
        series = {}
        for (kind, j), values in zip(kinds.items(), numbers, strict=True):
            unit = options.unit or unit_in(codes[j]) or "kWh"
            hours = 1 if unit.endswith("h") else axis.step_s / 3600
            energy_kwh, repeats = place(values * KILO[unit] * hours, axis, lines, adds_up=True)
            found += repeats
            quality = sheet.column(j + 1, top, stop).take(rows) if ids[j + 1 : j + 2] == ["MM"] else None
            series[kind] = Series(
                point_id, "export" if generates else "import", as_time(axis.start_s), int(axis.step_s // 60),
                energy_kwh, point_id, unit, timezone=instants.timezone,
                substitutes=int(matches(quality, "(?i)L[23]").sum()) if quality and kind == "series" else 0,
            )  # fmt: skip
        notes += found
        main = series.pop("series", None) or series.get("counted")
        if main is None or main.gaps == axis.steps:
            silent.append(point_id)
        else:
            yield MeteringPoint(main, names[min(kinds.values())], **series)
    if silent:
        notes.append(Note(Message("Metering points without values are left out: {names}.", names=listed(silent))))


def join_points(points: Iterable[MeteringPoint]) -> list[MeteringPoint]:
    """One entry for each metering point, from reports of several periods."""
    alike = defaultdict(list)
    for point in points:
        alike[point.series.meter, point.series.quantity].append(point)

    def joined(parts: Iterable[Series | None]) -> Series | None:
        return join(present) if (present := [part for part in parts if part]) else None

    return [
        MeteringPoint(
            join([point.series for point in group]),
            next((point.name for point in reversed(group) if point.name), ""),
            # Some reports have this column all zero, and then the whole energy takes part.
            joined(p.counted if p.counted and p.counted.total_kwh else p.series for p in group),
            joined(point.share for point in group),
            joined(point.self_coverage for point in group),
        )
        for group in alike.values()
    ]


def participation(point: MeteringPoint) -> tuple[int, bool]:
    """The participation factor in whole percent, and whether it changes within the period."""
    if point.counted is None:
        return 100, False
    grid = common_grid([point.series, point.counted])
    measured, counted = on_grid(point.series, grid), on_grid(point.counted, grid)
    both = (measured > 0) & np.isfinite(counted)
    if not both.any():
        return 100, False
    percent = int(np.clip(round(100 * counted[both].sum() / measured[both].sum()), 0, 100))
    return percent, bool(np.abs(counted - measured * percent / 100)[both].sum() > 0.005 * measured[both].sum())
