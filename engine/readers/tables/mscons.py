"""MSCONS, the EDIFACT message in which German and Austrian grid operators send meter values, as a table."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from engine.core.decoding import decode
from engine.core.messages import InputError
from engine.sheets.sheet import LIMITS, Sheet, to_columns

_START = re.compile(r"\s*(UNA.{6}\s*UN[BH]|UN[BH]\+)", re.DOTALL)
_USUAL_SIGNS = ":+.? '"  # between components, between elements, the decimal sign, the escape, unused, a segment's end
_HEADERS = ("Zählpunkt", "OBIS", "Beginn", "Ende", "Wert", "Einheit", "Status")
# By a quantity's qualifier. Any other is a true value.
_STATUS = {"67": "L2", "99": "L2", "201": "L3", "Z18": "L3", "187": "L3", "ZZZ": "L3"}
_UNUSABLE = "20"
_UNITS = {"KWH": "kWh", "KWT": "kW", "MWH": "MWh", "WHR": "Wh", "K3": "kvarh", "KVR": "kvar", "MTQ": "m3"}
_POWER_CODE = re.compile(r":[12]\.[4-7]\.")
_STAMP = re.compile(r"(\d{4})(\d\d)(\d\d)(\d\d)?(\d\d)?(?:\d\d)?([+-]\d\d)?")
_BEGINS, _ENDS, _READ_AT, _LENGTH = "163", "164", ("7", "9"), "672"

Segment = list[list[str]]


@dataclass
class _Value:
    point: str = ""
    code: str = ""
    start: str = ""
    end: str = ""
    amount: str = ""
    unit: str = ""
    status: str = ""


def is_edifact(data: bytes) -> bool:
    return _START.match(decode(data[:200])[0]) is not None


def mscons_sheet(data: bytes, name: str) -> Sheet:
    values = list(_values(_segments(decode(data)[0].strip(), name), name))
    if not values:
        raise InputError("This EDIFACT message (MSCONS) holds no values with their times. Ask for a load profile.")
    rows: list[tuple[str, ...]] = [(v.point, v.code, v.start, v.end, v.amount, v.unit, v.status) for v in values]
    if not any(value.end for value in values):  # readings, each at one moment
        rows = [(*row[:3], *row[4:]) for row in rows]
        return Sheet(
            name, to_columns([("Zählpunkt", "OBIS", "Zeit", "Zählerstand", "Einheit", "Status"), *rows], name, LIMITS)
        )
    return Sheet(name, to_columns([_HEADERS, *rows], name, LIMITS))


def _segments(text: str, name: str) -> Iterator[Segment]:
    """Each segment's elements, each as its components."""
    signs = _USUAL_SIGNS
    if text.startswith("UNA"):
        signs, text = text[3:9], text[9:]
    component, element, _, escape, _, end = list(signs.ljust(6))
    LIMITS.check_shape(text.count(end) // 3, len(_HEADERS), name)
    # An escaped sign stands aside as a control character while the text is split.
    hidden = {sign: chr(number) for number, sign in enumerate(dict.fromkeys(escape + component + element + end), 1)}
    for sign, stand_in in hidden.items():
        text = text.replace(escape + sign, stand_in) if escape != " " else text
    restored = str.maketrans({stand_in: sign for sign, stand_in in hidden.items()} | {"\r": None, "\n": None})
    for segment in text.split(end):
        yield [[own.translate(restored) for own in one.split(component)] for one in segment.strip().split(element)]


def _part(segment: Segment, element: int, component: int = 0) -> str:
    return segment[element][component] if element < len(segment) and component < len(segment[element]) else ""


def _values(segments: Iterator[Segment], name: str) -> Iterator[_Value]:
    """Times follow their quantity. Older messages give one start and one length for all quantities instead."""
    head, value, step_minutes, count = _Value(), None, 0, 0
    for segment in segments:
        tag = _part(segment, 0)
        if value and tag in ("QTY", "LIN", "LOC", "UNT", "UNH"):
            yield from _timed(value, head.start, step_minutes, count)
            value, count = None, count + 1
        if tag == "UNH" and _part(segment, 2) != "MSCONS":
            raise InputError(
                "“{file}” is an EDIFACT message of the type {kind}. Only MSCONS holds meter values: ask for that.",
                file=name,
                kind=_part(segment, 2)[:20],
            )
        if tag == "LOC" and (point := _part(segment, 2) or _part(segment, 2, 3)):
            head = _Value(point)
        elif tag == "PIA":
            head.code, count = _part(segment, 2), 0
        elif tag == "QTY":
            value = _quantity(segment, head)
        elif tag == "DTM" and _part(segment, 1) == _LENGTH and _part(segment, 1, 1).isdecimal():
            step_minutes = int(_part(segment, 1, 1)[:4])
        elif tag == "DTM":
            _set_time(value or head, _part(segment, 1), _part(segment, 1, 1))
    if value:
        raise InputError("This EDIFACT message breaks off before its end. Ask for it again.")


def _quantity(segment: Segment, head: _Value) -> _Value:
    qualifier, amount, unit = (_part(segment, 1, component) for component in range(3))
    usual_unit = "kW" if _POWER_CODE.search(head.code) else "kWh"
    amount = "" if qualifier == _UNUSABLE else amount.replace(",", ".")
    return _Value(head.point, head.code, "", "", amount, _UNITS.get(unit, usual_unit), _STATUS.get(qualifier, ""))


def _set_time(value: _Value, qualifier: str, text: str) -> None:
    if found := _STAMP.fullmatch(text):
        year, month, day, hour, minute, offset = found.groups("")
        stamp = f"{year}-{month}-{day}T{hour or '00'}:{minute or '00'}:00{offset and offset + ':00'}"
        if qualifier == _ENDS:
            value.end = stamp
        elif qualifier == _BEGINS or qualifier in _READ_AT:
            value.start = stamp


def _timed(value: _Value, first_start: str, step_minutes: int, count: int) -> Iterator[_Value]:
    if value.start:
        yield value
    elif first_start and step_minutes:
        try:
            start = dt.datetime.fromisoformat(first_start) + dt.timedelta(minutes=count * step_minutes)
            yield replace(value, start=start.isoformat(), end=(start + dt.timedelta(minutes=step_minutes)).isoformat())
        except (ValueError, OverflowError):
            raise InputError("“{text}” is no time. Ask for the message again.", text=first_start) from None
