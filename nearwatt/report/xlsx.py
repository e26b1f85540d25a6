"""Writes a report's tables as a workbook. Text is always written as text, never as a formula or a link."""

from __future__ import annotations

import io
import math
from datetime import date
from typing import Any

import pandas as pd
import xlsxwriter

from engine.core.progress import Progress, part_of, silent
from nearwatt.report.facts import Report
from nearwatt.report.tables import DAY, MONTH, TEXT, ReportColumn, ReportSheet, has_decision, sheets
from nearwatt.report.typeset import ACCENT, MUTED
from nearwatt.text.i18n import date_pattern, speaking
from nearwatt.text.spreadsheet import as_text

_HEAD_ROW = 2  # below the title and a line on what the sheet holds
_WIDEST = 90
_DATE_CODES = {"d": "d", "dd": "dd", "MM": "mm", "MMM": "mmm", "y": "yyyy"}


def workbook(report: Report, language: str = "en", progress: Progress = silent) -> bytes:
    """All tables, one per sheet, with unrounded numbers."""
    content = io.BytesIO()
    if has_decision(report):
        report.decision(part_of(progress, 0, 0.5))
    with speaking(language), xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties(
            {"title": " ".join(filter(str.isprintable, report.scenario.name.split())), "comments": "Nearwatt"}
        )
        writer, found = _Writer(book, _date_formats()), sheets(report)
        for number, sheet in enumerate(found):
            progress(0.5 + 0.5 * number / (len(found) + 2))
            writer.add(sheet)
    return content.getvalue()


class _Writer:
    def __init__(self, book: xlsxwriter.Workbook, dates: dict[str, str]) -> None:
        self._book, self._dates = book, dates
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}

    def add(self, sheet: ReportSheet) -> None:
        page = self._book.add_worksheet(sheet.name)
        widths = [_width(column) for column in sheet.columns]
        self._text(page, 0, 0, sheet.name, bold=True, font_size=14)
        if len(widths) > 1:
            page.merge_range(1, 0, 1, len(widths) - 1, "", self._format())
        self._text(page, 1, 0, sheet.about, font_color=MUTED, text_wrap=True, valign="top")
        page.set_row(1, 6 + 15 * min(math.ceil(len(sheet.about) / min(sum(widths), 170)), 8))
        page.set_row(_HEAD_ROW, 34)
        for place, (column, width) in enumerate(zip(sheet.columns, widths, strict=True)):
            page.set_column(place, place, width)
            self._text(
                page, _HEAD_ROW, place, column.title, bold=True, font_color="#FFFFFF", bg_color=ACCENT, text_wrap=True,
                valign="top", align="left" if column.style == TEXT else "right",
            )  # fmt: skip
            self._column(page, place, column, wrap=width == _WIDEST)
        page.freeze_panes(_HEAD_ROW + 1, sheet.frozen)
        if sheet.frozen > 1:
            page.autofilter(_HEAD_ROW, 0, _HEAD_ROW + len(sheet.columns[0].values), len(widths) - 1)
        page.set_paper(9)  # A4
        page.set_landscape()
        page.fit_to_pages(1, 0)
        page.repeat_rows(_HEAD_ROW)

    def _column(self, page: Any, place: int, column: ReportColumn, wrap: bool) -> None:
        styles = column.style if isinstance(column.style, list) else [column.style] * len(column.values)
        formats = {style: self._format(num_format=self._dates.get(style, style), valign="top") for style in set(styles)}
        for row, (value, style) in enumerate(zip(column.values, styles, strict=True), start=_HEAD_ROW + 1):
            if isinstance(value, str):
                self._text(page, row, place, value, text_wrap=wrap, valign="top")
            elif isinstance(value, date):
                page.write_datetime(row, place, value, formats[style])
            elif not pd.isna(value):
                page.write_number(row, place, float(value) + 0.0, formats[style])

    def _text(self, page: Any, row: int, place: int, content: str, **look: Any) -> None:
        # With the quote prefix it stays text even after someone edits the cell.
        style = self._format(**look, quote_prefix=as_text(content) != content)
        if content.startswith("<r>") and content.endswith("</r>"):  # XlsxWriter would take this for its own XML
            page.write_rich_string(row, place, content[0], content[1], content[2:], style)
        elif content:
            page.write_string(row, place, content, style)

    def _format(self, **look: Any) -> Any:
        key = tuple(look.items())
        if key not in self._formats:
            self._formats[key] = self._book.add_format(look)
        return self._formats[key]


def _width(column: ReportColumn) -> int:
    longest = max((len(value) for value in column.values if isinstance(value, str)), default=0)
    least = max(15 if column.style != TEXT else 8, *(len(word) + 4 for word in column.title.split()))
    # Names stay narrow, as their columns are frozen; sentences get room.
    return min(max(longest + 2, least), _WIDEST if column.sentences else 40)


def _date_formats() -> dict[str, str]:
    def quote(text: str) -> str:
        return "".join(f"\\{letter}" for letter in text)

    return {MONTH: date_pattern(_DATE_CODES, quote, "yMMM"), DAY: date_pattern(_DATE_CODES, quote)}
