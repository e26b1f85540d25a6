"""The Distance market page's "Realistic operation" tab."""

import streamlit as st

from engine.scenario import Scenario
from nearwatt.text.i18n import t
from nearwatt.views.operation import batteries, foresight, loads


def show(scenario: Scenario) -> None:
    topics = {
        "foresight": (t("Not knowing the future"), foresight.show),
        "losses": (t("Battery losses"), batteries.losses),
        "shared": (t("Shared battery"), batteries.shared),
        "loads": (t("Flexible loads"), loads.show),
    }
    labels = {name: label for name, (label, _) in topics.items()}
    topic = st.segmented_control(
        t("Realistic operation"),
        list(topics),
        format_func=labels.__getitem__,
        default="foresight",
        required=True,
        key="operation-topic",
        label_visibility="collapsed",
        persist_state="session",
    )
    topics[topic][1](scenario)
