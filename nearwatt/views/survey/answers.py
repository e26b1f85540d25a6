"""Load a survey, and correct which columns are items and how their answers are read."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd
import streamlit as st

from engine.survey import read_answers
from engine.survey.answers import LIMITS
from engine.survey.assumptions import PAPER_GROUPS
from engine.survey.items import KINDS, Coding, parse_codes
from engine.survey.worded import key_of
from nearwatt.store.survey_samples import SAMPLE, answer_sheet, is_sample, questionnaire
from nearwatt.text.i18n import language, md, number, t
from nearwatt.ui import session
from nearwatt.views.survey import desk as desks
from nearwatt.views.survey.desk import Desk

_MOST_LABEL_SETS = 8


def start() -> None:
    """The three ways to begin."""
    own, sample, paper = st.columns([1.5, 1, 1], border=True)
    with own:
        st.markdown(t("**Your own survey**"))
        st.file_uploader(
            t("One row per person. Exports of LimeSurvey, Google Forms, SoSci Survey and Qualtrics work as they are."),
            type=["csv", "tsv", "txt", "dat", "xlsx", "xls", "ods", "sav", "zsav"],
            max_upload_size=LIMITS.file_bytes // 10**6,
            key="survey-upload",
            on_change=_load_upload,
        )
        _privacy()
    with sample:
        st.markdown(t("**Try it out**"))
        st.markdown(t("450 synthetic answers, generated to resemble the survey of Schindler et al."))
        st.button(
            t("Load the synthetic sample"), type="primary", on_click=lambda: _load(SAMPLE.read_bytes(), SAMPLE.name)
        )
    with paper:
        st.markdown(t("**No survey at hand**"))
        st.markdown(t("Start from the three groups that Schindler et al. found in Austria: 31, 38 and 31 %."))
        st.button(t("Go on with the paper's groups"), on_click=desks.go_to, args=("scenarios",))
    with st.container(border=True):
        st.markdown(
            t("**Run a survey yourself.** Our 20 questions take about five minutes. Aim for 100 answers or more.")
        )
        with st.container(horizontal=True):
            icon = ":material/download:"
            st.download_button(t("Questionnaire"), questionnaire(), f"questionnaire-{language()}.txt", icon=icon)
            st.download_button(t("Empty table for the answers"), answer_sheet(), f"answers-{language()}.csv", icon=icon)


def show(desk: Desk) -> None:
    codings = desk.codings()
    with st.container(horizontal=True):
        desks.next_button("scales", t("See the scales"))
        st.button(t("Remove this survey"), icon=":material/delete:", on_click=desks.replace_with, args=(None,))
    st.markdown(
        md(
            "**{used} of {count} columns** are used as ratings. Tick or untick any that were misjudged.",
            used=sum(coding.used for coding in codings),
            count=len(codings),
        )
    )
    _columns(desk, codings)
    _label_orders(desk, codings)
    with st.expander(t("Missing answers")):
        _missing(desk)
    _privacy()


def _privacy() -> None:
    st.caption(t("Answers are personal: they are never saved, and are gone when you reload. Only the groups are kept."))


def _load_upload() -> None:
    if upload := st.session_state["survey-upload"]:
        _load(upload.getvalue(), upload.name)


def _load(data: bytes, name: str) -> None:
    with session.reporting():
        answers = read_answers(data, name)
        synthetic = is_sample(answers)
        desks.replace_with(Desk(answers, synthetic, clusters=len(PAPER_GROUPS) if synthetic else None))


def _columns(desk: Desk, codings: tuple[Coding, ...]) -> None:
    key = f"survey-columns-{desk.answers.digest}"

    def apply() -> None:
        ticks = dict.fromkeys(desk.corrections.include, True) | dict.fromkeys(desk.corrections.exclude, False)
        ticks |= {codings[int(row)].name: cells["used"] for row, cells in st.session_state[key]["edited_rows"].items()}
        desk.corrections = replace(
            desk.corrections,
            include=tuple(name for name, used in ticks.items() if used),
            exclude=tuple(name for name, used in ticks.items() if not used),
        )

    frame = pd.DataFrame(
        {
            "used": coding.used,
            "name": coding.name,
            "question": desks.wording(coding),
            "kind": t(KINDS[coding.kind]),
            "range": t("{low:g} to {high:g}", low=coding.low, high=coding.high) if coding.points else "",
            "answered": number(coding.answered),
        }
        for coding in codings
    )
    columns = {
        "used": st.column_config.CheckboxColumn(t("Use"), width=50),
        "name": t("Column"),
        "question": st.column_config.Column(t("Question"), width="large") if frame["question"].any() else None,
        "kind": t("Recognised as"),
        "range": t("Answers"),
        "answered": st.column_config.Column(t("Answered"), help=t("How many people gave an answer that counts.")),
    }
    disabled = list(frame.columns[1:])
    st.data_editor(
        frame, key=key, on_change=apply, column_config=columns, disabled=disabled, hide_index=True, height=320
    )


def _label_orders(desk: Desk, codings: tuple[Coding, ...]) -> None:
    sets = {c.labels: c for c in codings if c.labels and (c.used or c.kind == "unordered")}
    if not sets:
        return
    with st.expander(t("Order of the answer labels"), expanded=any(not c.points for c in sets.values())):
        st.caption(t("One label per line, from lowest to highest. A label that you delete counts as no answer."))
        areas = st.columns(min(len(sets), 3))
        for place, coding in enumerate(list(sets.values())[:_MOST_LABEL_SETS]):
            with areas[place % len(areas)]:
                _label_order(desk, coding)


def _label_order(desk: Desk, coding: Coding) -> None:
    own = set(map(key_of, coding.labels))
    given = [order for order in desk.corrections.label_orders if 2 * len(own & set(map(key_of, order))) > len(own)]
    read = {key_of(label): label for label in coding.labels if label in coding.points or not coding.points}
    shown = given[0] if given else tuple(read.values())
    key = f"survey-labels-{hash((coding.labels, shown))}"

    def apply(step: int) -> None:
        order = tuple(filter(None, map(str.strip, st.session_state[key].splitlines())))[::step]
        others = tuple(other for other in desk.corrections.label_orders if other not in given)
        desk.corrections = replace(desk.corrections, label_orders=(*others, order) if order else others)

    with st.form(f"{key}-form", border=False):
        st.text_area(md("As in “{column}”", column=coding.name[:60]), "\n".join(shown), height="content", key=key)
        with st.container(horizontal=True):
            st.form_submit_button(t("Use this order"), on_click=apply, args=(1,))
            st.form_submit_button(t("Reverse it"), on_click=apply, args=(-1,))


def _missing(desk: Desk) -> None:
    def store_codes(text: str) -> None:
        desk.corrections = replace(desk.corrections, missing_codes=parse_codes(text))

    rules = {
        "auto": t("Complete questionnaires, unless too few remain"),
        "listwise": t("Only complete questionnaires (listwise, as in SPSS)"),
        "pairwise": t("Everyone who answered at least half (pairwise)"),
    }
    codes = desk.corrections.missing_codes
    left, right = st.columns(2)
    with left:
        desks.setting(
            st.radio,
            t("Who is analysed"),
            "missing",
            desk.missing,
            lambda rule: setattr(desk, "missing", rule),
            options=list(rules),
            format_func=rules.__getitem__,
        )
    with right:
        desks.setting(
            st.text_input,
            t("Numbers that mean “no answer”"),
            "codes",
            "" if codes is None else ", ".join(f"{code:g}" for code in codes) or t("none"),
            store_codes,
            placeholder=t("Detected automatically"),
            help=t("For example 0, 9, -99. Enter “none” if every number near the scale is a real answer."),
        )
