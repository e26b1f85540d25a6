"""The short list of what the law asks of this plan."""

from __future__ import annotations

import streamlit as st

from engine.advice.duties import duties
from engine.evaluation.pipeline import Evaluation
from nearwatt.text.i18n import escape_markdown, md, t
from nearwatt.text.rates import how_sure


def show(evaluation: Evaluation) -> None:
    found = duties(evaluation)
    if not found:
        return
    label = t("What the law asks of this plan ({count})", count=len(found))
    with st.expander(label, icon=":material/gavel:", key="allocation-duties"):
        points = (f"- {md(duty.message)}  \n  :small[:gray[{escape_markdown(how_sure(duty))}]]" for duty in found)
        st.markdown("\n".join(points))
        st.caption(t("As known on 21 December 2026. This is no legal advice."))
