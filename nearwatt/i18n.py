"""The one door for text on screen: translation, and local number and date formats.

English templates are the keys. The German texts are in translations/de/, one JSON file per area.
"""

from __future__ import annotations

import json
import re
import string
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any

from engine.messages import Message

LANGUAGES = {"en": "English", "de": "Deutsch"}

_language: ContextVar[str] = ContextVar("language", default="en")
_GERMAN_MARKS = str.maketrans(",.", ".,")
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


@cache
def catalogue(code: str) -> dict[str, str]:
    texts: dict[str, str] = {}
    for path in sorted((Path(__file__).parent / "translations" / code).glob("*.json")):
        texts |= json.loads(path.read_text(encoding="utf-8"))
    return texts


def t(text: str | Message, /, **values: Any) -> str:
    """Translate and fill in a template, as plain text. Numbers and dates take the local format."""
    return _render(text, values, str)


def md(text: str | Message, /, **values: Any) -> str:
    """Like `t`, for places that read Markdown (text, alerts, labels): the values stay literal."""
    return _render(text, values, escape_markdown)


def unmarked(text: str | Message, /, **values: Any) -> str:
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
    return text.translate(_GERMAN_MARKS) if language() == "de" else text


def eur(value: float, decimals: int = 0) -> str:
    amount = number(value, f",.{decimals}f")
    if language() == "de":
        return f"{amount}\u00a0€"
    return f"-€{amount[1:]}" if amount.startswith("-") else f"€{amount}"


def ct(price_ct: float) -> str:
    return f"{number(price_ct, '.5g')}\u00a0ct/kWh"


def kwh(value: float, decimals: int = 0) -> str:
    return f"{number(value, f',.{decimals}f')}\u00a0kWh"


def percent(share: float, decimals: int = 0) -> str:
    return number(share, f".{decimals}%")


def month_names() -> list[str]:
    """Short names, January first."""
    return t("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec").split()


def day(when: date) -> str:
    if language() == "de":
        return f"{when:%d.%m.%Y}"
    return f"{when.day} {month_names()[when.month - 1]} {when.year}"


def date_format() -> str:
    """For Streamlit's date fields."""
    return "DD.MM.YYYY" if language() == "de" else "DD/MM/YYYY"


def moment(when: datetime) -> str:
    return f"{day(when)}, {when:%H:%M}"


def _render(text: str | Message, values: dict[str, Any], escape: Callable[[str], str]) -> str:
    template, values = (text.template, text.values) if isinstance(text, Message) else (text, values)
    return _LocalFormatter(escape).vformat(catalogue(language()).get(template, template), (), values)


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
