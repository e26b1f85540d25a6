"""Guided tour: how a community works and the papers' findings, one question at a time."""

import streamlit as st

from nearwatt.text.i18n import t
from nearwatt.ui import session, widgets
from nearwatt.views.tour.steps import STEPS, local_words

_STEP = "tour-step"


def _go_to(number: int) -> None:
    st.session_state[_STEP] = number


widgets.heading(
    t("Guided tour"), t("How an energy community works, step by step. Your own scenarios stay as they are.")
)
names = [f"{position} · {t(step.name)}" for position, step in enumerate(STEPS, start=1)]
st.session_state.setdefault(_STEP, 0)
number = st.segmented_control(
    t("Step"),
    range(len(STEPS)),
    format_func=names.__getitem__,
    key=_STEP,
    required=True,
    label_visibility="collapsed",
    width="stretch",
    persist_state="session",
)
step, words = STEPS[number or 0], local_words(session.scenario())

text, picture = st.columns([2, 3], gap="medium")
text.subheader(t(step.question), anchor=False)
text.markdown(t(step.setting, **words))
with picture.container(key="optional-tour-market"):
    if step.under_keys:
        market = t("This step describes the distance market, a research model by Schindler et al.")
        st.info(f"{market} {t(step.under_keys)}", icon=":material/science:")
scenario = step.show(text, picture)
with picture:
    widgets.money_caption(scenario)
text.expander(t("The answer"), key=f"tour-answer-{number}").markdown(t(step.finding, **words))

with st.container(horizontal=True):
    if step is not STEPS[-1]:
        following = STEPS.index(step) + 1
        st.button(
            t("Next question"), type="primary", icon=":material/arrow_forward:", on_click=_go_to, args=(following,)
        )
    kept = scenario.replace(name=f"{t('Guided tour')}: {t(step.name)}")
    st.button(t("Keep this as a scenario"), icon=":material/content_copy:", on_click=session.open_new, args=(kept,))
