"""AM and PM in any language, before or after the time."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.sheets.sheet import distinct, sample

_LETTER = r"\pL\x{a1}-\x{ffff}"  # and whatever a wrong code page has made of one
_WORD = rf"(?:[{_LETTER}][{_LETTER}.]*(?: \pL\.)?)"
_CLOCK = r"\d{1,2}[:.]\d\d(?:[:.]\d\d)?"
_FORMS = (
    rf"^(?P<date>.*[\d.,日일] |)(?P<word>{_WORD}) ?(?P<clock>{_CLOCK})$",
    rf"^(?P<date>.* |)(?P<clock>{_CLOCK}) ?(?P<word>{_WORD})$",
)
# As Windows and the Unicode locale data write them, without points.
_MORNING = {"am", "오전", "上午", "午前", "πμ", "vorm", "dop", "de", "ap", "fm", "öö", "sa", "pg", "pd", "ص", "дп"}
_AFTERNOON = {"pm", "오후", "下午", "午後", "μμ", "nachm", "odp", "du", "ip", "em", "ös", "ch", "ptg", "md", "م", "пп"}


def in_english(cells: pa.Array) -> pa.Array:
    """Respell "2021-01-01 오후 1:00" as "2021-01-01 1:00 PM". Any other column stays as it is."""
    some = pa.array(sample(cells), pa.string())
    form = next((form for form in _FORMS if pc.extract_regex(some, form).null_count < len(some) / 2), None)
    if form is None:
        return cells
    parts = pc.extract_regex(cells, form)
    fits = parts.is_valid().to_numpy(zero_copy_only=False)
    clocks = pc.replace_substring(parts.field("clock"), ".", ":")
    hours = pc.cast(pc.replace_substring_regex(clocks.filter(fits), ":.*", ""), pa.int64()).to_numpy()
    words, word_of_row = distinct(parts.field("word"))
    words = [re.sub(r"[. ]", "", word.lower()) for word in words]
    mornings = _mornings([words[k] for k in word_of_row[fits]], hours)
    if mornings is None:
        return cells
    halves = pa.array([" AM" if word in mornings else " PM" for word in words]).take(word_of_row)
    return pc.if_else(fits, pc.binary_join_element_wise(parts.field("date"), clocks, halves, ""), cells)


def _mornings(words: list[str], hours: np.ndarray) -> set[str] | None:
    """The words that mean AM, or None if these words are no halves of a day."""
    counts = Counter(words)
    if hours.max() > 12:
        return None
    if set(counts) <= _MORNING | _AFTERNOON:
        return _MORNING
    if len(counts) != 2:
        return None
    # In an unknown language: exports cover whole days, so they begin in a morning, or newest first in an evening.
    forward = np.median(np.diff(hours)[np.diff(hours) != 0] % 12) < 6 if np.ptp(hours) else True
    return {words[0]} if forward else set(counts) - {words[0]}
