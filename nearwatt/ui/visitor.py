"""Who is in front of this tab: a random id, and their choice of language and type size."""

from __future__ import annotations

import json

import streamlit as st

from nearwatt.server.addresses import LOOPBACK
from nearwatt.store.workspace import is_id, new_id
from nearwatt.text.catalogues import LANGUAGES

# Keys in Streamlit's session state.
LANGUAGE = "language"
LARGE_TYPE = "large_type"
_VISITOR = "visitor"
# Parameters of the page's address.
_ID_PARAMETER = "w"
_LANGUAGE_PARAMETER = "lang"

_COOKIE_LIFE_S = 400 * 24 * 3600  # the longest that Chromium allows


def identify() -> str:
    """The visitor's id. A tab's first call also takes up the visitor's preferences."""
    if _VISITOR not in st.session_state:
        st.session_state[_VISITOR] = _known_id() or new_id()
        st.session_state[LANGUAGE] = _preferred_language()
        st.session_state[LARGE_TYPE] = _cookie("large_type") == "1"
    return st.session_state[_VISITOR]


def _known_id() -> str | None:
    """From the page's address on a private server, or else from the cookie."""
    linked = st.query_params.get(_ID_PARAMETER)
    if is_id(linked) and not is_shared_server():
        return linked
    kept = _cookie("id")
    return kept if is_id(kept) else None


def _preferred_language() -> str:
    of_browser = str(st.context.locale).replace("-", "_")
    for code in (
        st.query_params.get(_LANGUAGE_PARAMETER),
        _cookie("language"),
        of_browser,
        of_browser.partition("_")[0],
    ):
        if code in LANGUAGES:
            return code
    return "en"


def remember() -> None:
    """Keep the id in the address, which page switches clear, and everything in cookies."""
    visitor = identify()
    if is_shared_server():
        _drop_from_address(_ID_PARAMETER)
    elif st.query_params.get(_ID_PARAMETER) != visitor:
        st.query_params[_ID_PARAMETER] = visitor
    _drop_from_address(_LANGUAGE_PARAMETER)  # on a reload it would overrule a later choice
    _set_cookies(id=visitor, language=st.session_state[LANGUAGE], large_type=int(st.session_state[LARGE_TYPE]))


def _drop_from_address(parameter: str) -> None:
    if parameter in st.query_params:
        del st.query_params[parameter]


def _set_cookies(**values: object) -> None:
    """Streamlit can read cookies but not write them, so a script in the page does."""
    attributes = f"path=/; max-age={_COOKIE_LIFE_S}; SameSite=Lax"
    lines = [f"nearwatt_{name}={value}; {attributes}" for name, value in values.items()]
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
