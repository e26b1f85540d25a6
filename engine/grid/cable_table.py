"""A table of cables, as a grid operator or a planner keeps it: one row per cable, in English or German."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from engine.core.messages import InputError, Message, listed
from engine.scenario import Scenario
from engine.scenario.network import MAX_CABLES, NAYY_50, TRANSFORMER, Cable, Conductor, Network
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
    "type": r"\btype?\b|kabeltyp|querschnitt|cross.section|^(cable|kabel)$",
}
_ELECTRICAL = ("r_ohm_per_km", "x_ohm_per_km", "max_a")
_TRANSFORMER = re.compile(r"transformer|transformator|trafo(station)?")
_LENGTH_UNIT = re.compile(r"[\[(]?k?m[\])]?")
_TOTAL = re.compile(r"(total|sum|summe|gesamt):?")
# Aluminium cables by mm², with the values of pandapower's standard types.
_NAYY = {50: NAYY_50, 120: Conductor(r_ohm_per_km=0.225, x_ohm_per_km=0.08, max_a=242), 150: Conductor()}
_ALUMINIUM_OHM_MM2_PER_KM, _COPPER_OHM_MM2_PER_KM = 31.0, 18.5
_COPPER_CARRIES = 1.29  # times the current of aluminium
_CURRENT_EXPONENT = 0.585  # of the cross-section, through the 50 and the 150 mm² types
_CROSS_SECTION = re.compile(r"(?:\d ?[x×*] ?|^|\s)(\d{2,3})(?!\d)")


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
        for field in ("length_m", *_ELECTRICAL)
        if field in columns
    }
    usual, ends, assumed = (scenario.network or Network()).street_cable, _Ends(scenario), []
    cables = []
    for place, (line, row) in enumerate(rows):
        given = {field: values[place] for field, values in numbers.items() if np.isfinite(values[place])}
        try:
            conductor = usual
            if not {"r_ohm_per_km", "max_a"} <= set(given):
                if "type" in columns and row[columns["type"]]:
                    conductor = _conductor(row[columns["type"]])
                else:
                    assumed.append(line)
            if "length_m" in given and row[columns["length_m"]].lower().endswith("km"):
                given["length_m"] *= 1000 / _factor("length_m", headers[columns["length_m"]])
            sides = {side: ends.named(row[columns[side]]) for side in ("from", "to")}
            cables.append(Cable.parse(conductor.model_dump() | given | sides))
        except InputError as error:
            raise InputError("Line {line}: {cause}", line=line, cause=error.message) from None
    if assumed:
        notes.append(Message("Missing values are those of the street cable in lines {lines}.", lines=listed(assumed)))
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


def _conductor(text: str) -> Conductor:
    """From a type such as NAYY 4x150 or NYY 4x35, or from a cross-section alone, which is taken as aluminium."""
    found = _CROSS_SECTION.search(text.lower())
    if found is None or int(found[1]) == 0:
        raise InputError(
            "The cable type “{text}” is not known. Write it like NAYY 4x150, or give r_ohm_per_km and max_a.",
            text=text[:40],
        )
    area_mm2 = int(found[1])
    max_a = _NAYY[150].max_a * (area_mm2 / 150) ** _CURRENT_EXPONENT
    if re.search(r"\b(n|e-)?(y|2x)c?w?y\b|\bcu\b|copper|kupfer", text.lower()):
        return Conductor(r_ohm_per_km=round(_COPPER_OHM_MM2_PER_KM / area_mm2, 3), max_a=round(max_a * _COPPER_CARRIES))
    estimate = Conductor(r_ohm_per_km=round(_ALUMINIUM_OHM_MM2_PER_KM / area_mm2, 3), max_a=round(max_a))
    return _NAYY.get(area_mm2, estimate)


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
