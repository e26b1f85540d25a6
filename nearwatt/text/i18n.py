"""The one door for text on screen: translation, and local number and date formats.

English templates are the keys of the `catalogues`. The formats are Babel's, so a new language needs no code.
"""

from __future__ import annotations

import re
import string
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime
from functools import cache
from numbers import Real
from typing import Any, TypeVar

from babel import dates, numbers

from engine.core.messages import Message, Template
from nearwatt.text.catalogues import ENGLISH, locale_of, translated

T = TypeVar("T")

_language: ContextVar[str] = ContextVar("language", default=ENGLISH)
_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
_STAND_IN = "\ue000"  # a private character, which no translation holds
_MINUS_ZERO = re.compile(r"^-(?=[0.,]*%?$)")


def language() -> str:
    return _language.get()


def set_language(code: str) -> None:
    """Choose the language for the rest of this thread's work."""
    _language.set(code)


@contextmanager
def speaking(code: str) -> Iterator[None]:
    token = _language.set(code)
    try:
        yield
    finally:
        _language.reset(token)


def in_this_language(work: Callable[[], T]) -> Callable[[], T]:
    """For work that another thread does later, as Streamlit does for a download."""
    code = language()

    def spoken() -> T:
        with speaking(code):
            return work()

    return spoken


def t(text: Template | Message, /, **values: Any) -> str:
    """Translate and fill in a template, as plain text. Numbers and dates take the local format."""
    return _render(text, values, str)


def md(text: Template | Message, /, **values: Any) -> str:
    """Like `t`, for places that read Markdown (text, alerts, labels): the values stay literal."""
    return _render(text, values, escape_markdown)


def unmarked(text: Template | Message, /, **values: Any) -> str:
    """Like `t`, for a template that marks words with ** and goes where nothing reads Markdown."""
    kept = _render(text, values, lambda value: value.replace("*", _STAND_IN))
    return kept.replace("**", "").replace(_STAND_IN, "*")


def escape_markdown(text: str) -> str:
    """Keep users' text from becoming formatting, a link, an image, an emoji or a formula."""
    escaped = _PUNCTUATION.sub(r"\\\1", " ".join(text.split()))
    # Links, icons and emoji are found after escapes are resolved; a word joiner breaks them invisibly.
    return re.sub(r"(\\[:@]|www(?=\\\.))(?=\S)", "\\1\u2060", escaped)


def number(value: float, spec: str = ",.0f") -> str:
    """A number by a Python format spec, with the language's separators."""
    text = _MINUS_ZERO.sub("+" if "+" in spec else "", format(value, spec)).replace("%", "\u00a0%")
    return text.translate(_marks(language()))


def decimal_mark() -> str:
    return number(0.5, ".1f")[1]


def group_mark() -> str:
    return number(1000)[1]


def eur(value: float, decimals: int = 0) -> str:
    amount, pattern = number(value, f",.{decimals}f"), locale_of(language()).currency_formats["standard"]
    is_negative = amount.startswith("-")
    return f"{pattern.prefix[is_negative]}{amount.removeprefix('-')}{pattern.suffix[is_negative]}".replace("¤", "€")


def ct(price_ct: float) -> str:
    return f"{number(price_ct, '.5g')}\u00a0ct/kWh"


def kwh(value: float, decimals: int = 0) -> str:
    return f"{number(value, f',.{decimals}f')}\u00a0kWh"


def percent(share: float, decimals: int = 0) -> str:
    return number(share, f".{decimals}%")


def month_names(width: str = "abbreviated") -> list[str]:
    """January first; "wide" gives the full names."""
    names = locale_of(language()).months["stand-alone"][width]
    return [names[month] for month in range(1, 13)]


def weekday_names() -> list[str]:
    """Short names, Monday first."""
    names = locale_of(language()).days["stand-alone"]["abbreviated"]
    return [names[weekday] for weekday in range(7)]


def day(when: date) -> str:
    return dates.format_date(when, _date_pattern("medium"), locale_of(language()))


def date_pattern(codes: Mapping[str, str], quote: Callable[[str], str] = str, skeleton: str | None = None) -> str:
    """How the language writes a day, or the parts of one in `skeleton`, for a program that formats dates itself.

    `codes` has that program's code for d, dd, MM, MMM and y, and `quote` protects the text between them.
    """
    pattern = _date_pattern("medium")
    if skeleton is not None:
        pattern = locale_of(_dates_language()).datetime_skeletons[skeleton].pattern
    parts = []
    for _, token in dates.tokenize_pattern(pattern):
        if isinstance(token, str):
            parts.append(quote(token))
        else:
            parts.append(codes[_date_field(*token)])
    return "".join(parts)


def _date_field(letter: str, width: int) -> str:
    if letter in "ML":
        return "MMM" if width >= 3 else "MM"
    if letter == "d":
        return "dd" if width >= 2 else "d"
    return "y"


def _dates_language() -> str:
    """Plain English would put the month first, as in America."""
    return "en_GB" if language() == ENGLISH else language()


def _date_pattern(length: str) -> str:
    return locale_of(_dates_language()).date_formats[length].pattern


def date_format() -> str:
    """For Streamlit's date fields, which know three orders and three marks."""
    pattern = _date_pattern("short")
    mark = next((mark for mark in "./-" if mark in pattern), "/")
    orders = {"y": ("YYYY", "MM", "DD"), "M": ("MM", "DD", "YYYY")}
    return mark.join(orders.get(pattern[0], ("DD", "MM", "YYYY")))


def moment(when: datetime) -> str:
    return f"{day(when)}, {when:%H:%M}"


def _render(text: Template | Message, values: dict[str, Any], escape: Callable[[str], str]) -> str:
    message = text if isinstance(text, Message) else Message(text, **values)
    return _LocalFormatter(escape).vformat(translated(message, language()), (), message.values)


@cache
def _marks(code: str) -> dict[int, str]:
    # Some languages group by a narrow space, which the reports' font lacks.
    group = numbers.get_group_symbol(locale_of(code)).replace("\u202f", "\u00a0")
    return {ord(","): group, ord("."): numbers.get_decimal_symbol(locale_of(code))}


class _LocalFormatter(string.Formatter):
    def __init__(self, escape: Callable[[str], str]) -> None:
        self._escape = escape

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Message):
            return _render(value, {}, self._escape)
        if isinstance(value, Real):
            return number(value, format_spec)  # type: ignore[arg-type]
        if isinstance(value, date) and not format_spec:
            return moment(value) if isinstance(value, datetime) else day(value)
        return self._escape(format(value, format_spec))
