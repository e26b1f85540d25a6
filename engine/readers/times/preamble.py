"""What the lines above a table say about its times and its unit."""

from __future__ import annotations

import re

from engine.core.messages import Message
from engine.readers import words
from engine.readers.model import Marks, Note
from engine.readers.tables.table import Table
from engine.readers.times.clock import zone_in
from engine.readers.words import Unit
from engine.sheets.sheet import sample

_ABOUT_STAMPS = words.Words(r"stempel|stamp")
_EDGE = re.compile(r"(beginn|anfang|start)|(?:\b|intervall|perioden)end(?:e|ing)?\b")


def zone_of(table: Table, usual_zone: str) -> str | None:
    """The time zone that a table's time header, its preamble or a column names."""
    said = [
        line for line in table.preamble.splitlines() if re.search("zone|times|zeiten|zeitang|sommerzeit", line.lower())
    ]
    cells = [set(sample(column.cells)) for column in table.columns if words.ZONE(column.header)]
    said += [texts.pop() for texts in cells if len(texts) == 1]
    return next(filter(None, (zone_in(text, usual_zone) for text in [table.time_label, *said])), None)


def marks_of(table: Table) -> Marks | None:
    """From a line such as "Timestamps mark the end of each interval"."""
    for line in table.preamble.splitlines():
        edges = _EDGE.findall(words.plain(line))
        if _ABOUT_STAMPS(line) and len(edges) == 1 and not re.search(r"\d{4}", line):
            return "start" if edges[0] else "end"
    return None


def unit_of(table: Table) -> tuple[Unit, list[Note]] | None:
    """A cell that holds nothing but a unit is certain; a unit within other text gets a note."""
    lines = [line for line in table.preamble.splitlines() if not _gives_rating(line)]
    cells = [cell for line in lines for cell in line.split(" ; ")]
    lone = {unit for cell in cells if words.is_unit(cell) and (unit := words.unit_in(cell))}
    if len(lone) == 1:
        return lone.pop(), []
    if unit := next(filter(None, map(words.unit_in, reversed(cells))), None):
        return unit, [Note(Message("The unit {unit} is taken from the lines above the table.", unit=unit), "unit")]
    return None


def _gives_rating(line: str) -> bool:
    """The kW of a plant or a connection are not the unit of the values."""
    return words.RATING(line) and re.search(r"\d[ ;]*[kM]?W\b", line) is not None
