"""Tables as CSV files in which users' text stays text."""

from __future__ import annotations

import math

import pandas as pd

from nearwatt.text.i18n import decimal_mark

_NUMBERS = "%.9g"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS) else value


def csv_bytes(table: pd.DataFrame) -> bytes:
    """The columns, without the index, as a spreadsheet in the current language opens them.

    Where the comma is the decimal mark, semicolons part the columns. The byte-order mark makes Excel read UTF-8.
    """
    mark = decimal_mark()

    def cell(value: object) -> object:
        if isinstance(value, float) and not math.isnan(value):  # among text, pandas would not give it the mark
            return (_NUMBERS % value).replace(".", mark)
        return as_text(value)

    safe = table.rename(columns=as_text)
    for position, dtype in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, safe.iloc[:, position].map(cell))
    separator = ";" if mark == "," else ","
    text = safe.to_csv(index=False, sep=separator, decimal=mark, float_format=_NUMBERS, lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
