"""The look of every page: logo, style sheet, type size, and Streamlit's own texts in the visitor's language."""

from __future__ import annotations

import json
from pathlib import Path

import streamlit as st

from engine.messages import mark
from nearwatt.i18n import language, t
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
    large = _LARGE_TYPE_CSS if st.session_state[visitor.LARGE_TYPE] else ""
    st.html(f"<style>{(_HERE / 'style.css').read_text(encoding='utf-8')}{large}</style>")
    texts = json.dumps({text: t(text) for text in _BUILTIN_TEXTS})
    script = "".join((_HERE / name).read_text(encoding="utf-8") for name in ("builtin_texts.js", "local_numbers.js"))
    script += f"document.documentElement.lang = {json.dumps(language())}; translateBuiltinTexts({texts});"
    script += f"({_TO_THE_TOP_JS})({json.dumps(page_address)});"
    with st.container(key="invisible-texts"):
        st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)
