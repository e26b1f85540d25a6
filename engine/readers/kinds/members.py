"""Member lists with English or German headers, as tables or GeoJSON."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

import numpy as np

from engine.core.messages import InputError, Message
from engine.readers.kinds.member_columns import TEXTS, read_records
from engine.readers.kinds.member_fields import MemberMaker
from engine.readers.kinds.member_rows import differing_terms, memberships, merged, rows_by_member
from engine.readers.kinds.member_words import field_of
from engine.readers.model import ListedMember, Note, Reading, ReadOptions
from engine.readers.tables.files import records_to_sheet
from engine.readers.words import Words, is_unit, unit_in
from engine.scenario import Membership
from engine.scenario.limits import MAX_MEMBERS
from engine.sheets.sheet import Sheet
from engine.sheets.spelling import plain

_ONLY_IN_LISTS = Words(r"^lat|^breite|koordinaten|coordinates|kwp|jahres|annual|yearly")
_ABOUT_PEOPLE = Words(
    r"mitglied|member|teilnehm|teilnahme|participa|vorname|nachname|(first|last) ?name|\b(plz|zip|seit|since)\b",
    r"post(leitzahl| ?code)|beitritt|eintritt|austritt|\bjoin|adresse|address|strasse|street|e.?mail|iban",
)
_A_TIME = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d{1,4}\b|\d+[,:]\d+$")
_ROWS_SAMPLED = 200
_MOST_ROWS = 5 * MAX_MEMBERS  # a member may have several


def _fields_in(row: list[str]) -> set[str]:
    return set(filter(None, map(field_of, row)))


def header_row(sheet: Sheet, strict: bool) -> int | None:
    """The row that heads a member list. `strict` asks for a header that no meter file has.

    Hints above it may name some fields too, so the row that names most is taken.
    """
    counts = {}
    for top, row in enumerate(sheet.rows(0, 30) if sheet.width < 200 else []):
        fields = _fields_in(row)
        enough = len(fields) > 1 and fields & {"id", "name", "meters", "lat", "position"}
        if enough and (not strict or any(field_of(cell) and _ONLY_IN_LISTS(cell) for cell in row)):
            counts[top] = len(fields)
    return max(counts, key=counts.__getitem__, default=None)


def richness(sheet: Sheet) -> tuple[bool, int]:
    """For choosing among sheets. A cover sheet has names too, but no metering points and fewer fields."""
    top = header_row(sheet, strict=False)
    if top is None or top + 1 == sheet.height:
        return False, 0
    fields = _fields_in(sheet.rows(top, top + 1)[0])
    return bool(fields & {"meters", "annual_kwh", "lat", "position"}), len(fields)


def people_listed(sheet: Sheet) -> int:
    """How many rows name a person or metering point of their own; 0 if most repeat one, as a meter file's do."""
    top = header_row(sheet, strict=False)
    if top is None:
        return 0
    headers, *body = sheet.rows(top, top + _ROWS_SAMPLED)
    naming = _naming_columns(headers)
    rows = [row for row in body if sum(map(bool, row)) > 1]
    apart = naming + [j for j, header in enumerate(headers) if field_of(header) == "community"]
    named = [row for row in rows if any(row[j] for j in naming) and not any(_A_TIME.match(row[j]) for j in naming)]
    people = {tuple(row[j] for j in apart) for row in named}
    return len(people) if len(people) > 0.7 * len(rows) else 0


def _naming_columns(headers: list[str]) -> list[int]:
    """None if the headers may as well be a meter file's."""
    fields = list(map(field_of, headers))
    has_amounts = any(map(unit_in, headers)) or "annual_kwh" in fields
    if not any(map(_ABOUT_PEOPLE, headers)) and (has_amounts or "name" not in fields):
        return []
    naming = [j for j, field in enumerate(fields) if field in ("name", "first_name", "meters")]
    return naming or [j for j, field in enumerate(fields) if field == "id" and _ABOUT_PEOPLE(headers[j])]


def is_geojson(content: Any) -> bool:
    return isinstance(content, dict) and content.get("type") in ("FeatureCollection", "Feature")


def read_geojson(content: dict[str, Any], file: str, options: ReadOptions) -> Reading:
    """Each feature is a member. An outline, such as a building's, stands at the mean of its corners."""
    records = []
    features = content.get("features", [content])
    features = features if isinstance(features, list) else []
    _check_count(len(features), _MOST_ROWS)
    for number, feature in enumerate(features, start=1):
        try:
            record = dict(feature.get("properties") or {})
            if "id" in feature and "id" not in map(field_of, record):
                record["id"] = feature["id"]
            if feature.get("geometry"):
                lon, lat = np.unique(_corners(feature["geometry"]["coordinates"]), axis=0).mean(axis=0)
                record = {k: v for k, v in record.items() if field_of(k) not in ("lat", "lon")} | {
                    "lat": lat,
                    "lon": lon,
                }
        except (AttributeError, KeyError, TypeError, ValueError, IndexError, OverflowError):
            raise InputError("Feature {number} has no usable point or outline. Correct it.", number=number) from None
        records.append(record)
    if not any(records):
        raise InputError("The list has a header, but no members. Add a row for each.")
    return read_members(records_to_sheet(records, file), 0, file, options)


def _corners(coordinates: list[Any]) -> list[list[float]]:
    if not isinstance(coordinates[0], list):
        return [[float(coordinates[0]), float(coordinates[1])]]
    return [corner for part in coordinates for corner in _corners(part)]


def _check_count(count: int, most: int) -> None:
    if count > most:
        raise InputError("There are more than {limit:,} members. Split them into several plans.", limit=MAX_MEMBERS)


def read_members(sheet: Sheet, top: int, file: str, options: ReadOptions) -> Reading:
    _check_count(sheet.height - top, _MOST_ROWS)
    notes: list[Note] = []
    headers, *body = sheet.rows(top)
    rows = _member_rows(headers, body, top + 2, notes)
    records = read_records(headers, rows, sheet.separator, options, notes)
    has_terms = any(set(record) & {*Membership.model_fields, "community"} for record in records.values())
    groups = rows_by_member(records)
    _check_count(len(groups), MAX_MEMBERS)
    members: dict[str, ListedMember] = {}
    maker, differing = MemberMaker(), []
    for number, own in enumerate(groups, start=1):
        line = next(iter(own))
        try:
            member = maker.member(merged(list(own.values())), f"M{number}")
            terms, differs = memberships(list(own.values()))
        except InputError as error:
            raise InputError("Line {line}: {cause}", line=line, cause=error.message) from None
        if member.id in members:
            raise InputError("Line {line}: “{id}” occurs twice. Give each member its own id.", line=line, id=member.id)
        members[member.id] = ListedMember(member, terms if has_terms else {})
        if differs:
            differing.append(member.label)
    notes += differing_terms(differing) + maker.notes()
    return Reading(file, "members", tuple(notes), members=tuple(members.values()))


def _member_rows(headers: list[str], body: list[list[str]], first_line: int, notes: list[Note]) -> dict[int, list[str]]:
    """By line, without hints below the header, and without sums and remarks at the end."""
    rows = {
        line: [unicodedata.normalize("NFC", " ".join(cell.split())) for cell in row]
        for line, row in enumerate(body, start=first_line)
        if row != headers and any(re.search(r"\w", cell) and not is_unit(cell) for cell in row)
        if not row[0].startswith("[###")  # a template's marks for the program that reads it
    }
    lines = list(rows)
    others = [line for line in lines[:3] if _is_hint(rows[line], headers)]
    for line in dict.fromkeys(others + [line for line in lines[-3:] if _is_footer(rows[line])]):
        text = next(filter(None, rows.pop(line)))
        notes.append(Note(Message("Line {line} (“{text}”) is no member.", line=line, text=text[:40])))
    if not rows:
        raise InputError("The list has a header, but no members. Add a row for each.")
    return rows


def _is_hint(row: list[str], headers: list[str]) -> bool:
    """Words such as "required" where metering points, numbers and dates belong."""
    cells = [cell for cell, header in zip(row, headers, strict=True) if cell and field_of(header) not in (None, *TEXTS)]
    worded = [cell for cell in cells if len(cell) > 4 and not re.match(r"\W*\d|[A-Z]{2}\s?\d", cell)]
    return len(worded) >= 2 and len(worded) > len(cells) / 2


def _is_footer(row: list[str]) -> bool:
    first, *others = filter(None, row)
    return bool(re.fullmatch(r"(summe|sum|total|gesamt(summe)?):?", plain(first))) or (not others and len(first) > 30)
