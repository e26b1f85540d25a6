"""Distances between members: a matrix with buyers in rows and sellers in columns, or a list of pairs."""

from __future__ import annotations

import re

import numpy as np
import pyarrow as pa

from engine.core.messages import InputError, Message
from engine.readers.model import Note, Reading, ReadOptions
from engine.readers.words import Words, quantity_in, unit_in
from engine.scenario.limits import MAX_MEMBERS
from engine.sheets.numbers import find_decimal, is_number, is_placeholder, parse_numbers
from engine.sheets.sheet import Sheet

_DISTANCE = Words(r"distan|entfernung|abstand|leitungsl|^(km|m|met(er|re)s?)$")
_CORNER = Words(r"^$|member|mitglied|buyer|kaufer|consumer|verbraucher|^(id|name|von|from)\b")
_TOTAL = Words(r"^(total|sum|summe|gesamt):?$")
_SELLER = Words(r"seller|verkaufer|producer|erzeuger|prosumer")


def read_distances(sheet: Sheet, file: str, options: ReadOptions) -> Reading | None:
    """None if the sheet does not look like distances."""
    if sheet.height > MAX_MEMBERS + 30 and sheet.width > 4:
        return None
    rows = [(line, row) for line, row in enumerate(sheet.rows(), start=1) if any(row) and not _TOTAL(row[0])]
    used = [j for j in range(sheet.width) if any(row[j] for _, row in rows)]
    rows = [(line, [row[j] for j in used]) for line, row in rows]
    top = next((k for k, (_, row) in enumerate(rows[:30]) if all(row[1:]) and len(row) > 1), None)
    if top is None or top + 1 == len(rows):
        return None
    header, body = rows[top][1], rows[top + 1 :]
    title = " ".join([*(cell for _, row in rows[:top] for cell in row), header[0], file])
    if len(header) == 3 and _DISTANCE(header[2]):
        buyer, seller = (1, 0) if _SELLER(header[0]) else (0, 1)
        entries = [(line, row[buyer], row[seller], row[2]) for line, row in body]
        title += " " + header[2]
    elif _is_matrix(header, [row for _, row in body], title):
        entries = [(line, row[0], seller, row[j]) for line, row in body for j, seller in enumerate(header) if j]
    else:
        return None
    return _reading([entry for entry in entries if entry[3]], title, sheet.separator, file, options)


def _is_matrix(header: list[str], body: list[list[str]], title: str) -> bool:
    cells = [cell for row in body[:50] for cell in row[1:50] if not is_placeholder(cell)]
    if sum(map(is_number, cells)) <= 0.8 * len(cells) or not all(row[0] for row in body if any(row[1:])):
        return False
    if _DISTANCE(title) or set(header[1:]) == {row[0] for row in body}:
        return True
    return _CORNER(header[0]) and not any(unit_in(cell) or quantity_in(cell) for cell in header[1:])


def _reading(
    entries: list[tuple[int, str, str, str]], title: str, separator: str, file: str, options: ReadOptions
) -> Reading:
    texts = [entry[3] for entry in entries]
    sign, doubtful = find_decimal(texts[:5000], separator)
    values, unreadable = parse_numbers(pa.array(texts, pa.string()), options.decimal or sign)
    if (bad := unreadable | (values < 0)).any():
        line, _, _, text = entries[bad.argmax()]
        raise InputError("Line {line}: “{text}” is no distance. Enter metres, or nothing.", line=line, text=text[:40])
    in_km = re.search(r"(?<![a-z])km(?![a-z])|kilomet", f"{title} {texts[:1]}".lower())
    notes = [
        Note(Message("Distances are read in {unit}, from buyers in rows to sellers.", unit="km" if in_km else "m"))
    ]
    if doubtful and not options.decimal:
        number = float(values[texts.index(doubtful)]) if doubtful in texts else np.nan
        notes.append(
            Note(
                Message("“{text}” is read as {number:g}, and the others alike.", text=doubtful, number=number),
                "decimal",
            )
        )
    distances_m: dict[str, dict[str, float]] = {}
    for (line, buyer, seller, _), value in zip(entries, (values * (1000 if in_km else 1)).tolist(), strict=True):
        if buyer != seller and value == value and distances_m.setdefault(buyer, {}).setdefault(seller, value) != value:
            raise InputError(
                "Line {line} gives a second distance from “{buyer}” to “{seller}”. Delete one.",
                line=line,
                buyer=buyer,
                seller=seller,
            )
    return Reading(file, "distances", tuple(notes), distances_m=distances_m)
