"""The checks of an import that failed, above all else, each with its correction."""

from __future__ import annotations

from dataclasses import asdict

import streamlit as st

from engine.core.messages import Plural
from engine.readers.into_scenario.sense import Correction, Finding
from nearwatt.text.i18n import md, t
from nearwatt.views.data.uploads import CORRECTIONS, Upload

_MOST_SHOWN = 4  # more would push the files off the screen
_MOST_FOLDED = 40


def show(findings: tuple[Finding, ...], uploads: list[Upload]) -> None:
    for number, finding in enumerate(findings[:_MOST_SHOWN]):
        _one(finding, number, uploads)
    if len(findings) > _MOST_SHOWN:
        with st.expander(
            t(Plural("{count:,} more check failed", "{count:,} more checks failed"), count=len(findings) - _MOST_SHOWN)
        ):
            for number, finding in enumerate(findings[_MOST_SHOWN:_MOST_FOLDED], start=_MOST_SHOWN):
                _one(finding, number, uploads)


def _one(finding: Finding, number: int, uploads: list[Upload]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(md(finding.message), icon=":material/warning:")
        if remedy := finding.remedy:
            st.button(md(remedy.label), on_click=_correct, args=(remedy, uploads), key=f"data-remedy-{number}")


def _correct(remedy: Correction, uploads: list[Upload]) -> None:
    """The same as setting it under "Correct how this file is read", where it can be undone."""
    for upload in uploads:
        if upload.reading is remedy.reading:
            options = asdict(remedy.applied_to(upload.options))
            st.session_state[CORRECTIONS].setdefault(upload.id, {}).update(
                {name: options[name] for name in remedy.changes}
            )
