"""The survey in hand and the planner's choices about it. Answers are personal, so none of this is ever saved."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from engine.core.messages import Message, mark
from engine.survey import Analysis, Answers, Corrections, Scale, analyse
from engine.survey.assumptions import Topic
from engine.survey.items import Coding, code_columns
from engine.survey.prepare import MissingRule
from engine.survey.questionnaire import QUESTIONS
from nearwatt.server.jobs import JOBS
from nearwatt.text.i18n import language, t
from nearwatt.ui import session, widgets
from nearwatt.ui.waiting import compute

SECTIONS = {
    "answers": mark("1 · Answers"),
    "scales": mark("2 · Scales"),
    "groups": mark("3 · Groups"),
    "scenarios": mark("4 · Scenarios"),
}
SECTION_KEY = "survey-section"
_DESK = "survey-desk"


@dataclass
class Desk:
    answers: Answers
    synthetic: bool
    corrections: Corrections = field(default_factory=Corrections)
    missing: MissingRule = "auto"
    components: int | None = None
    clusters: int | None = None
    seed: int = 0
    member_column: str | None = None  # None guesses it; "" is no column
    # By a scale's items or a group's means, so that a name never sticks to a different scale or group.
    names: dict[Hashable, str] = field(default_factory=dict)
    topics: dict[Hashable, Topic] = field(default_factory=dict)
    results: set[Hashable] = field(default_factory=set)

    def codings(self) -> tuple[Coding, ...]:
        answers, corrections = self.answers, self.corrections
        return compute(self._key("columns"), lambda _: code_columns(answers, corrections), t("Reading the answers …"))

    def analysis(self) -> Analysis:
        answers, corrections = self.answers, self.corrections
        options: dict[str, Any] = {name: getattr(self, name) for name in ("missing", "components", "clusters", "seed")}
        return compute(
            self._key("analysis", *options.values()),
            lambda progress: analyse(answers, corrections, progress=progress, **options),
            t("Finding scales and groups …"),
        )

    def scale_name(self, scale: Scale) -> str:
        guess = t(scale.name) if isinstance(scale.name, Message) else scale.name
        return self.names.get(frozenset(scale.items)) or guess

    def topic(self, scale: Scale) -> Topic:
        return self.topics.get(frozenset(scale.items), scale.topic)

    def _key(self, *parts: Hashable) -> Hashable:
        key = ("survey", self.answers.digest, self.corrections, *parts)
        self.results.add(key)
        return key


def current() -> Desk | None:
    return st.session_state.get(_DESK)


def replace_with(new: Desk | None) -> None:
    """Put another survey on the desk, or none, and drop what was worked out from the old one."""
    if old := current():
        for key in old.results:
            JOBS.drop(key)
    st.session_state[_DESK] = new


def go_to(section: str) -> None:
    widgets.open_section(SECTION_KEY, section)


def next_button(section: str, label: str) -> None:
    st.button(label, type="primary", icon=":material/arrow_forward:", on_click=go_to, args=(section,))


def setting(
    widget: Callable[..., Any], label: str, key: str, value: Any, store: Callable[[Any], None], **options: Any
) -> None:
    """A widget whose value lives on the desk, as Streamlit forgets the widgets of hidden tabs."""

    def apply(new: Any) -> None:
        with session.reporting():
            store(new)

    widgets.mirror(widget, label, f"survey-{key}-{language()}", value, apply, **options)


def count_box(desk: Desk, name: str, label: str, most: int, tooltip: str) -> None:
    """Choose the desk's `components` or `clusters`; the option 0 leaves the number to the analysis."""
    chosen = getattr(desk, name) or 0
    labels = [t("Automatic"), *map(str, range(1, max(most, chosen) + 1))]
    options = {"options": range(len(labels)), "format_func": labels.__getitem__, "help": tooltip, "width": 220}
    setting(st.selectbox, label, name, chosen, lambda count: setattr(desk, name, count or None), **options)


def wording(coding: Coding) -> str:
    """A column's question; our own questionnaire's comes in the current language."""
    question = coding.column.question
    return t(question) if question in QUESTIONS.values() else question
