"""The checks of an import that failed, above all else, each with its correction. Questions come one at a time."""

from __future__ import annotations

import streamlit as st

from engine.core.messages import Plural
from engine.readers.into_scenario.findings import Correction, Finding
from nearwatt.text.i18n import md, t
from nearwatt.views.data import question
from nearwatt.views.data.uploads import Upload, correct

_MOST_SHOWN = 4  # more would push the files off the screen
_MOST_FOLDED = 40


def show(findings: tuple[Finding, ...], uploads: list[Upload]) -> None:
    questions = [finding for finding in findings if finding.answers]
    if questions:
        question.show(questions[0], _upload_of(questions[0].answers[0], uploads), with_name=len(uploads) > 1)
    if count := len(questions[1:]):
        st.caption(t(Plural("{count:,} more question follows.", "{count:,} more questions follow."), count=count))
    others = [finding for finding in findings if not finding.answers]
    for number, finding in enumerate(others[:_MOST_SHOWN]):
        _one(finding, number, uploads)
    if count := len(others[_MOST_SHOWN:]):
        with st.expander(t(Plural("{count:,} more check failed", "{count:,} more checks failed"), count=count)):
            for number, finding in enumerate(others[_MOST_SHOWN:_MOST_FOLDED], start=_MOST_SHOWN):
                _one(finding, number, uploads)


def _one(finding: Finding, number: int, uploads: list[Upload]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(md(finding.message), icon=":material/warning:")
        if remedy := finding.remedy:
            upload = _upload_of(remedy, uploads)
            st.button(md(remedy.label), on_click=correct, args=(upload, remedy), key=f"data-remedy-{number}")


def _upload_of(correction: Correction, uploads: list[Upload]) -> Upload:
    return next(upload for upload in uploads if upload.reading is correction.reading)
