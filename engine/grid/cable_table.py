"""A table of cables, as a grid operator or a planner keeps it: one row per cable, in English or German."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from engine.core.messages import InputError, Message, listed, mark
from engine.grid.cable_types import cable_type, side_by_side
from engine.scenario import Scenario
from engine.scenario.network import MAX_CABLES, TRANSFORMER, Cable, Conductor, Network
from engine.sheets.cells import read_sheets
from engine.sheets.numbers import find_decimal, parse_numbers
from engine.sheets.sheet import Sheet
from engine.sheets.spelling import plain

MAX_TABLE_BYTES = 1_000_000

# The first match counts.
_COLUMNS = {
    "from": r"^(from|von|start|anfang\w*|startknoten)\b",
    "to": r"^(to|nach|bis|zu|end|ende|endknoten|ziel\w*)\b",
    "x_ohm_per_km": r"^x\b|reactance|reaktanz|blindwiderstand",
    "r_ohm_per_km": r"^r\b|resistan|widerstand",
    "max_a": r"^(max a|max i|i ?(max|n|r|z))\b|current|strom|ampacity|belastbarkeit",
    "length_m": r"length|la?e?nge\b|^l\b",
    "parallel": r"parallel|^(anzahl( kabel| systeme)?|systeme)$",
    "metal": r"material|metall?\b|werkstoff",
    "cross_section": r"querschnitt|cross.section",
    "type": r"\btype?\b|(kabel|leitungs)typ|^(cable|kabel)$",
}
_ELECTRICAL = ("r_ohm_per_km", "x_ohm_per_km", "max_a")
_TRANSFORMER = re.compile(r"transformer|transformator|trafo(station)?")
_LENGTH_UNIT = re.compile(r"[\[(]?k?m[\])]?")
_TOTAL = re.compile(r"(total|sum|summe|gesamt):?")
_TYPE_PARTS = ("type", "metal", "cross_section")
_MOST_PARALLEL = 20
_NOTES = {
    "no values": mark("Missing values are those of the street cable in lines {lines}."),
    "no metal": mark("Lines {lines} name no metal, and are read as aluminium cables. For copper, write NYY 4x35."),
    "no reactance": mark(
        "Lines {lines} have an unknown type and no reactance, so they get the street cable's. An overhead line has "
        "about four times as much: add x_ohm_per_km."
    ),
    "of one": mark("Lines {lines} have cables side by side. Their values are read as those of one cable."),
}


@dataclass(frozen=True)
class CableReading:
    cables: tuple[Cable, ...]
    notes: tuple[Message, ...]


def is_cable_table(data: bytes, name: str) -> bool:
    """A table of distances also has two ends and a length, but no transformer and no electrical values."""
    try:
        _, columns, rows = _table(data, name)
    except InputError:
        return False
    ends = (row[columns[side]] for _, row in rows for side in ("from", "to"))
    return any(name in columns for name in _ELECTRICAL) or any(_TRANSFORMER.fullmatch(plain(end)) for end in ends)


def read_cables(data: bytes, name: str, scenario: Scenario) -> CableReading:
    """An end may be a member's id or name. A cable without a type or values is the scenario's street cable."""
    (sheet, headers), columns, rows = _table(data, name)
    rows = [(line, row) for line, row in rows if not _TOTAL.fullmatch(plain(next(filter(None, row))))]
    if not 1 <= len(rows) <= MAX_CABLES:
        raise InputError("“{file}” must list 1 to {limit:,} cables.", file=name, limit=MAX_CABLES)
    notes: list[Message] = []
    numbers = {
        field: _numbers(rows, columns[field], sheet, notes) * _factor(field, headers[columns[field]])
        for field in ("length_m", "parallel", *_ELECTRICAL)
        if field in columns
    }
    usual, ends = (scenario.network or Network()).street_cable, _Ends(scenario)
    cables, noted = [], defaultdict(list)
    for place, (line, row) in enumerate(rows):
        given = {field: float(values[place]) for field, values in numbers.items() if np.isfinite(values[place])}
        cells = {field: row[column] for field, column in columns.items()}
        try:
            fields, concerns = _conductor(cells, given, usual)
            if "length_m" in given:
                fields["length_m"] = given["length_m"]
                if cells["length_m"].lower().endswith("km"):
                    fields["length_m"] *= 1000 / _factor("length_m", headers[columns["length_m"]])
            cables.append(Cable.parse(fields | {side: ends.named(cells[side]) for side in ("from", "to")}))
        except InputError as error:
            raise InputError("Line {line}: {cause}", line=line, cause=error.message) from None
        for key in concerns:
            noted[key].append(line)
    notes += [Message(_NOTES[key], lines=listed(lines)) for key, lines in noted.items()]
    return CableReading(tuple(cables), tuple(notes))


def with_cables(scenario: Scenario, cables: tuple[Cable, ...]) -> Scenario:
    network = scenario.network or Network()
    return scenario.replace(network=network.replace(cables=cables, stations=network.stations[:1]))


Rows = list[tuple[int, list[str]]]


def _table(data: bytes, name: str) -> tuple[tuple[Sheet, list[str]], dict[str, int], Rows]:
    """The sheet with its header, each field's column, and the filled rows with their line numbers."""
    if len(data) > MAX_TABLE_BYTES:
        raise InputError(
            "“{file}” is larger than {limit} MB. Use a smaller file.", file=name, limit=MAX_TABLE_BYTES // 10**6
        )
    for sheet in read_sheets(data, name):
        for top, headers in enumerate(sheet.rows(0, 30)):
            columns: dict[str, int] = {}
            for column, header in enumerate(headers):
                field = next((field for field, words in _COLUMNS.items() if re.search(words, plain(header))), None)
                if field is not None:
                    columns.setdefault(field, column)
            if {"from", "to", "length_m"} <= set(columns):
                body = enumerate(sheet.rows(top + 1), start=top + 2)
                rows = [(line, row) for line, row in body if any(row) and row != headers]
                if rows and _LENGTH_UNIT.fullmatch(rows[0][1][columns["length_m"]]):
                    headers = [f"{header} {unit}" for header, unit in zip(headers, rows.pop(0)[1], strict=True)]
                return (sheet, headers), columns, rows
    raise InputError("“{file}” is no table of cables. It needs the columns from, to and length_m.", file=name)


def _numbers(rows: Rows, column: int, sheet: Sheet, notes: list[Message]) -> np.ndarray:
    texts = [re.sub(r"(?i)\s*(a|(ohm|Ω)/km)$", "", row[column]) for _, row in rows]
    sign, doubtful = find_decimal(texts, sheet.separator)
    values, unreadable = parse_numbers(pa.array(texts, pa.string()), sign)
    if unreadable.any():
        line, row = rows[int(unreadable.argmax())]
        raise InputError("Line {line}: “{text}” is no number. Correct it.", line=line, text=row[column][:40])
    if doubtful in texts and doubtful:
        number = float(values[texts.index(doubtful)])
        notes.append(Message("“{text}” is read as {number:g}, and the others alike.", text=doubtful, number=number))
    return values


def _factor(field: str, header: str) -> float:
    """From the header's unit to the field's."""
    thousandfold = {"length_m": r"\bkm\b", "max_a": r"\bka\b"}.get(field, r"(?<!m)(ohm|ω) ?(/|per|pro) ?m\b")
    return 1000.0 if re.search(thousandfold, plain(header)) else 1.0


def _conductor(cells: dict[str, str], given: dict[str, float], usual: Conductor) -> tuple[dict[str, float], list[str]]:
    """One row's electrical values, and the keys of the notes on them. Given values go before those of its type."""
    text = ""
    for part in _TYPE_PARTS:
        if cells.get(part, "") not in text:  # a column may only repeat what the type says
            text = f"{text} {cells[part]}".strip()
    found = cable_type(text)
    values = {field: given[field] for field in _ELECTRICAL if field in given}
    is_rated = {"r_ohm_per_km", "max_a"} <= values.keys()
    if text and found.conductor is None and not is_rated:
        raise InputError(
            "The cable type “{text}” is not known. Write it like NAYY 4x150, 2x NYY 4x35 or 94-AL1/15-ST1A, or give "
            "r_ohm_per_km, x_ohm_per_km and max_a.",
            text=text[:40],
        )
    count = given.get("parallel", found.parallel)
    if count not in range(1, _MOST_PARALLEL + 1) or found.parallel not in (1, count):
        raise InputError(
            "The number of cables side by side must be 1 to {limit}, and agree with the type. Correct it.",
            limit=_MOST_PARALLEL,
        )
    concerns = {
        "no values": not text and not is_rated,
        "no metal": found.lacks_metal and not is_rated,
        "no reactance": bool(text) and found.conductor is None and "x_ohm_per_km" not in values,
        "of one": count > 1 and bool(values),
    }
    one = (found.conductor or usual).replace(**values)
    return side_by_side(one, int(count)), [key for key, applies in concerns.items() if applies]


class _Ends:
    """Names that differ only in case, blanks or the spelling of accents are one end."""

    def __init__(self, scenario: Scenario) -> None:
        self._ids = set(scenario.member_ids)
        names = [_folded(member.name) for member in scenario.members]
        self._known = {name: m.id for name, m in zip(names, scenario.members, strict=True) if names.count(name) == 1}
        self._known |= {_folded(member.id): member.id for member in scenario.members}

    def named(self, text: str) -> str:
        if text in self._ids or not text:
            return text
        if _TRANSFORMER.fullmatch(plain(text)):
            return TRANSFORMER
        return self._known.setdefault(_folded(text), unicodedata.normalize("NFC", " ".join(text.split())))


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.casefold().split()))
