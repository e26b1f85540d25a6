"""Text cells to numbers, with either decimal sign."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.timegrid import Bools, Floats
from engine.sheets.sheet import matches

_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
# Or the mark of an estimate.
_UNIT = r"(?i)\s*([kmg]?wh?p?|km|m|(€|eur|ct)(/[km]wh)?|%|°|\*|\se|\([a-z]\))$"
_DECORATION = "^€|^=?[\"']|\"$|[ '’\xa0\u202f]"
_PLACEHOLDER = (
    r"(?i)^([-–—_?.*x/ ]*|#?n[./]?[avb]\.?|nan|null|none|nil|k\.? ?a\.?|unknown|unavailable|missing|brak|"
    r"kein.*|no (data|value)|n/e)$"
)
_DIGITS = re.compile(r"[-+]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?")
_OBIS_CODE = re.compile(r"\d\.\d\d?\.\d")
_TRAILING_MINUS = r"^([\d.,]+)-$"  # as SAP writes it
_OTHER_SIGN = {".": ",", ",": "."}
_GROUPED = r"[-+]?[1-9]\d{0,2}(%s\d{3})+"


class Numbers(NamedTuple):
    values: Floats  # NaN where a cell holds no number
    unreadable: Bools  # text that is neither a number nor a usual placeholder


class Decimal(NamedTuple):
    sign: str  # "." or ","; ".," if the cells mix both
    doubtful_cell: str = ""  # such as 1.234, if no other cell shows what it means


def _bare(cell: str) -> str:
    cell = re.sub(_DECORATION, "", re.sub(_UNIT, "", cell)).replace("−", "-")
    return re.sub(_TRAILING_MINUS, r"-\1", cell)


def is_number(cell: str) -> bool:
    return _DIGITS.fullmatch(_bare(cell)) is not None and not _OBIS_CODE.fullmatch(cell)


def is_placeholder(cell: str) -> bool:
    return re.match(_PLACEHOLDER, cell) is not None


def find_decimal(cells: Iterable[str], separator: str = ";") -> Decimal:
    """The decimal sign that a sample of cells shows; `separator` is empty for a workbook."""
    proven: set[str] = set()
    doubtful: list[str] = []
    whole: list[int] = []
    for cell in filter(_DIGITS.fullmatch, map(_bare, cells)):
        signs = re.findall("[.,]", cell)
        if not signs:
            whole.append(len(cell.lstrip("+-0")))
        elif len(set(signs)) == 2 or not re.fullmatch(_GROUPED % "[.,]", cell):
            if signs.count(signs[-1]) == 1:  # a decimal sign comes last, and only once
                proven.add(signs[-1])
        elif len(signs) > 1:
            proven.add(_OTHER_SIGN[signs[0]])
        else:
            doubtful.append(cell)
    if proven or not doubtful:
        return Decimal("".join(sorted(proven, reverse=True)) or ".")
    sign = "," if "," in doubtful[0] else "."
    if sign == "." and not separator:
        return Decimal(".")
    # Among 850 and 990, 1.234 is a thousand and more; among 1 and 2 it is not.
    if sum(digits >= 3 for digits in whole) > sum(digits == 1 for digits in whole):
        return Decimal(_OTHER_SIGN[sign], doubtful[0])
    if sign == "." and separator == ",":  # such a file has no other decimal sign to choose
        return Decimal(".")
    return Decimal(sign, doubtful[0])


def parse_numbers(cells: pa.Array, decimal: str) -> Numbers:
    """Read a column. Signs between thousands, and a unit after the number, are dropped."""
    text = pc.replace_substring(cells, ",", ".") if "," in decimal else cells
    if decimal != "," or not pc.any(pc.match_substring(cells, ".")).as_py():
        try:
            values = _to_floats(text, pc.not_equal(cells, ""))
            if not np.isinf(values).any():
                return Numbers(values, np.zeros(len(cells), bool))
        except pa.ArrowInvalid:
            pass
    text = pc.replace_substring_regex(pc.replace_substring_regex(cells, _UNIT, ""), _DECORATION, "")
    text = pc.replace_substring_regex(pc.replace_substring_regex(text, "^[−–]", "-"), _TRAILING_MINUS, r"-\1")
    for mark, thousands in (".,", ",."):
        if mark in decimal:
            fraction = rf"(\{mark}\d*)" + ("?" if decimal == mark else "")
            grouped = matches(text, "^" + _GROUPED % re.escape(thousands) + fraction + "$")
            text = pc.if_else(grouped, pc.replace_substring(text, thousands, ""), text)
    if "," in decimal:
        text = pc.replace_substring(text, ",", ".")
    values = _to_floats(text, matches(text, _PLAIN))
    values[np.isinf(values)] = np.nan
    return Numbers(values, np.isnan(values) & ~matches(cells, _PLACEHOLDER))


def _to_floats(text: pa.Array, usable: pa.Array | Bools) -> Floats:
    return pc.cast(pc.if_else(usable, text, None), pa.float64()).to_numpy(zero_copy_only=False, writable=True)
