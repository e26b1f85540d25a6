"""The look of every page: logo, style sheet, type size, and Streamlit's own texts in the visitor's language."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path

import streamlit as st

from engine.core.messages import mark
from nearwatt.text.i18n import decimal_mark, language, t
from nearwatt.ui import visitor

_HERE = Path(__file__).parent
ICON = str(_HERE / "icon.svg")

_LARGE_TYPE_CSS = """
html { font-size: 21px !important; }
[data-testid="stSidebarContent"] { padding-inline: 0.2rem; }
[data-testid="stMainBlockContainer"] { padding-inline: 1rem; }
"""
# Streamlit would open the next page as far down as the button that led there.
_TO_THE_TOP_JS = """(page) => {
  if (window.nearwattPage !== page) document.querySelector("[data-testid=stMain]")?.scrollTo(0, 0);
  window.nearwattPage = page;
}"""
# Streamlit has these in English only. "#" stands for a part that varies.
_BUILTIN_TEXTS = (
    mark("Upload"),
    mark("# per file"),
    mark("Drag and drop files here"),
    mark("Drag and drop a file here"),
    mark("File must be # or smaller."),
    mark("# files are not allowed."),
    mark("Press Enter to apply"),
    mark("Press Enter to submit form"),
    mark("Select all"),
    mark("No results"),
    mark("Stop"),
    mark("Light"),
    mark("Dark"),
    mark("Print"),
    mark("Record screen"),
    mark("Search"),
    mark("Fullscreen"),
    mark("Close fullscreen"),
    mark("Show/hide columns"),
    mark("Sort ascending"),
    mark("Sort descending"),
    mark("Autosize"),
    mark("Pin column"),
    mark("Unpin column"),
    mark("Hide column"),
)


def apply(page_address: str) -> None:
    st.logo(str(_HERE / "logo.svg"), size="large", icon_image=ICON)
    css = _source("style.css")
    if st.session_state[visitor.LARGE_TYPE]:
        css += _LARGE_TYPE_CSS
    st.html(f"<style>{css}</style>")

    texts = {text: t(text) for text in _BUILTIN_TEXTS}
    statements = [
        _source("builtin_texts.js"),
        _source("local_numbers.js"),
        f"document.documentElement.lang = {json.dumps(language().replace('_', '-'))};",
        f"window.nearwattDecimalMark = {json.dumps(decimal_mark())};",
        f"translateBuiltinTexts({json.dumps(texts)});",
        f"({_TO_THE_TOP_JS})({json.dumps(page_address)});",
    ]
    with st.container(key="invisible-texts"):
        st.html(f"<script>{''.join(statements)}</script>", unsafe_allow_javascript=True)


@cache
def _source(name: str) -> str:
    return (_HERE / name).read_text(encoding="utf-8")
