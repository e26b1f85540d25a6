"""The rows of a member list to members: one row for each, or one for each of their metering points."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from engine.core.messages import InputError, Message, listed
from engine.readers.model import Note
from engine.scenario import Membership
from engine.sheets.spelling import plain

Record = dict[str, Any]
"""One row's filled cells, by field. "meters" maps each metering point to its direction, or to None."""

_ADDING_UP = ("annual_kwh", "pv_kwp", "steady_kw", "battery_kwh", "battery_kw", "rated_kw", "generated_kwh")
_TERMS = ("first_day", "last_day", "participation_percent", "static_percent")


def name_in(record: Record) -> str:
    return " ".join(filter(None, (record.get("first_name"), record.get("name"))))


def rows_by_member(records: dict[int, Record]) -> list[dict[int, Record]]:
    """Rows with one number, or without numbers one name and position, are one member's metering points."""
    groups: dict[object, dict[int, Record]] = defaultdict(dict)
    key: object = None
    owned = False
    for line, record in records.items():
        if "id" in record or name_in(record):
            key, owned = record.get("id") or (plain(name_in(record)), record.get("lat"), record.get("lon")), True
        elif not (owned and record.get("meters") and "lat" not in record):  # else it goes on below merged cells
            key, owned = line, False
        earlier = {(point, row.get("community")) for row in groups[key].values() for point in row.get("meters", ())}
        own = {(point, record.get("community")) for point in record.get("meters", ())}
        in_another_community = record.get("community") not in {row.get("community") for row in groups[key].values()}
        if groups[key] and not own - earlier and not in_another_community:
            name = record.get("id") or name_in(record) or next(iter(record["meters"]))
            raise InputError("Line {line}: “{id}” occurs twice. Give each member its own id.", line=line, id=name)
        groups[key][line] = record
    return list(groups.values())


def merged(rows: list[Record]) -> Record:
    """The first value of each field. Amounts of several metering points add up, unless all rows repeat one."""
    record: Record = {}
    for row in reversed(rows):
        record |= row
    named = next((row for row in rows if name_in(row)), {})
    record |= {field: named.get(field, "") for field in ("first_name", "name")}
    if "meters" in record:
        record["meters"] = {point: direction for row in rows for point, direction in row.get("meters", {}).items()}
    for field in _ADDING_UP:
        amounts = list({tuple(row.get("meters", ())): row[field] for row in rows if field in row}.values())
        if len(set(amounts)) > 1:
            record[field] = sum(amounts)
    return record


def memberships(rows: list[Record]) -> tuple[dict[str, Membership], bool]:
    """A member's terms in each community, and whether its metering points differ in them."""
    by_community: dict[str, list[Record]] = defaultdict(list)
    for row in rows:
        by_community[row.get("community") or rows[0].get("community", "")].append(row)
    found, differing = {}, False
    for community, own in by_community.items():
        own.sort(key=lambda row: row.get("direction") == "generation")
        given = {field: [row[field] for row in own if field in row] for field in _TERMS}
        terms = {field: values[0] for field, values in given.items() if values}
        # The member is there while any of its points is. A point without dates of its own has the member's.
        if given["first_day"]:
            terms["first_day"] = min(given["first_day"])
        if given["last_day"]:
            terms["last_day"] = max(given["last_day"])
            if any("last_day" not in row and "first_day" in row for row in own):
                del terms["last_day"]
                differing = True
        if given["static_percent"]:
            terms["static_percent"] = sum(
                row.get("static_percent", 0) for row in own if row.get("direction") != "generation"
            )
        if "participation_percent" in terms:
            terms["participation_percent"] = round(terms["participation_percent"])
        differing |= any(len(set(given[field])) > 1 for field in _TERMS[:3])
        found[community] = Membership.parse(terms)
    return found, differing


def differing_terms(member_ids: list[str]) -> list[Note]:
    message = Message(
        "A member has one period and one participation factor, but the metering points of {names} differ in them. "
        "The longest period and the factor for consumption are used.",
        names=listed(member_ids),
    )
    return [Note(message)] if member_ids else []
