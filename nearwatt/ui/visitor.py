"""Who is in front of this tab: a random id, and their choice of language and type size."""

from __future__ import annotations

import json

import streamlit as st

from nearwatt.addresses import LOOPBACK
from nearwatt.i18n import LANGUAGES
from nearwatt.store.workspace import is_id, new_id

LANGUAGE, LARGE_TYPE, _VISITOR = "language", "large_type", "visitor"
_ID_PARAMETER = "w"
_COOKIE_LIFE_S = 400 * 24 * 3600  # the longest that Chromium allows


def identify() -> str:
    """The visitor's id: from the page's address on a private server, else from the cookie, else new."""
    if _VISITOR not in st.session_state:
        linked = None if is_shared_server() else st.query_params.get(_ID_PARAMETER)
        known = [found for found in (linked, _cookie("id")) if is_id(found)]
        st.session_state[_VISITOR] = known[0] if known else new_id()
        spoken = (st.query_params.get("lang"), _cookie("language"), str(st.context.locale)[:2], "en")
        st.session_state[LANGUAGE] = next(code for code in spoken if code in LANGUAGES)
        st.session_state[LARGE_TYPE] = _cookie("large_type") == "1"
    return st.session_state[_VISITOR]


def remember() -> None:
    """Keep the id in the address, which page switches clear, and everything in cookies."""
    visitor = identify()
    if is_shared_server():
        if _ID_PARAMETER in st.query_params:
            del st.query_params[_ID_PARAMETER]
    elif st.query_params.get(_ID_PARAMETER) != visitor:
        st.query_params[_ID_PARAMETER] = visitor
    if "lang" in st.query_params:
        del st.query_params["lang"]
    language = st.session_state[LANGUAGE]
    cookies = {"id": visitor, "language": language, "large_type": int(st.session_state[LARGE_TYPE])}
    attributes = f"path=/; max-age={_COOKIE_LIFE_S}; SameSite=Lax"
    lines = [f"nearwatt_{name}={value}; {attributes}" for name, value in cookies.items()]
    script = f"for (const line of {json.dumps(lines)}) document.cookie = line;"
    with st.container(key="invisible-cookies"):
        st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)


def is_shared_server() -> bool:
    """On a network an address gets passed around, so it must not be the key to anyone's work."""
    proxied = "X-Forwarded-For" in st.context.headers or "Forwarded" in st.context.headers
    return proxied or st.get_option("server.address") not in LOOPBACK


def _cookie(name: str) -> str | None:
    return st.context.cookies.get(f"nearwatt_{name}")


def forget_page_state() -> None:
    """Drop everything that the pages keep for this tab, such as uploads."""
    for key in set(st.session_state) - {_VISITOR, LANGUAGE, LARGE_TYPE}:
        del st.session_state[key]
    st.session_state["sure"] = False
