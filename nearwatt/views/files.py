"""Buttons for files that are written on request."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial

import streamlit as st

from engine.core.progress import Progress, silent
from nearwatt.text.i18n import in_this_language, t
from nearwatt.ui import waiting

# Up to here a file is ready a moment after the click, so it needs no progress bar.
QUICK_MEMBERS = 60
_TYPES = {
    "csv": "text/csv",
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def offer(
    label: str, write: Callable[[Progress], bytes], name: str, key: str, slow: tuple[Hashable, str] | None = None
) -> None:
    """A `slow` file is prepared first, with a progress bar. That gives its cache key and the first button's label."""
    if slow is None:
        button(label, partial(write, silent), name, key)
    elif content := waiting.on_request(slow[0], write, slow[1], t("Writing …")):
        button(label, lambda: content, name, key)


def button(label: str, content: Callable[[], bytes], name: str, key: str, main: bool = True) -> None:
    """`content` is called on a click."""
    st.download_button(
        label,
        in_this_language(content),
        name,
        _TYPES[name.rpartition(".")[2]],
        key,
        type="primary" if main else "secondary",
        icon=":material/download:",
        on_click="ignore",  # a rerun could withdraw the file before it is written
    )
