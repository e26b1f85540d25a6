"""Amounts due: who owes the community what for a period."""

from __future__ import annotations

from datetime import date
from functools import partial

import streamlit as st

from engine.core.progress import Progress
from engine.evaluation.dues import Dues, amounts_due
from engine.evaluation.excerpt import days_of
from engine.evaluation.pipeline import Evaluation
from engine.evaluation.record import recorded_days
from nearwatt.text import dues as due_words
from nearwatt.text.i18n import date_format, language, md, t
from nearwatt.ui import results, waiting, widgets
from nearwatt.ui.sidebar import file_name
from nearwatt.views import files
from nearwatt.views.money import earlier_terms

_OTHER = "other"


def show(evaluation: Evaluation) -> None:
    scenario = evaluation.scenario
    if len(scenario.members) < 2:
        st.info(t("A household on its own owes no community anything. Its bill is under “One bill”."))
        return
    first, last = _choose_period(evaluation)
    with widgets.results_area("money-dues"):
        key = results.key(scenario, "dues", scenario.name, first, last)
        work = partial(amounts_due, scenario, first, last, memo=results.memo())
        dues = waiting.compute(key, work, t("Writing the bills …"))
        st.markdown(f"{md(due_words.on_all(dues))} {md(due_words.on_prices(dues))} {t(due_words.NO_INVOICE)}")
        if dues.has_earlier_terms:
            earlier_terms.show(scenario)
        widgets.notes(dues.notes)
        _downloads(dues, key)
        table = due_words.overview(dues)
        widgets.table(table, due_words.overview_formats())
        st.caption(f"{t(due_words.BILLED_BY_OTHERS)} {t(due_words.OWN_ALLOCATION)} {md(dues.excerpt.bills.view)}")
        _one_member(dues)


def _choose_period(evaluation: Evaluation) -> tuple[date, date]:
    """A quarter or month of the data in one choice; any days behind the last."""
    known = recorded_days(evaluation.scenario) or days_of(evaluation.grid)
    names = due_words.calendar_periods(*known)
    titles: dict[tuple[date, date] | str, str] = dict(names.items())
    titles[_OTHER] = t("Other days …")
    options, usual = list(titles), due_words.usual_period(*known)
    choice, *fields = st.columns([2, 1, 1], vertical_alignment="bottom")
    with choice.container(key="due-period"):
        chosen = st.selectbox(
            t("Period"),
            options,
            options.index(usual),
            titles.__getitem__,
            key=f"due-choice-{known}",
            persist_state="session",
        )
    if not isinstance(chosen, str):
        return chosen
    days = (*known, *days_of(evaluation.grid))
    limits = min(days), max(days)
    first, last = (
        field.date_input(label, day, *limits, key=f"due-{side}-{limits}", format=date_format(), persist_state="session")
        or day
        for field, side, label, day in zip(fields, ("from", "to"), (t("First day"), t("Last day")), usual, strict=True)
    )
    return first, last


def _downloads(dues: Dues, key: object) -> None:
    code, name = language(), _file_stem(dues, dues.excerpt.scenario.name)

    def pdf(progress: Progress) -> bytes:
        from nearwatt.report.pdf import dues_pdf  # slow to import

        return dues_pdf(dues, code, progress)

    with st.container(horizontal=True):
        label, is_quick = t("List and a page per member (PDF)"), len(dues.members) <= files.QUICK_MEMBERS
        files.offer(label, pdf, f"{name}.pdf", "due-pdf", None if is_quick else ((key, code), t("Prepare the PDF")))
        files.button(t("List (CSV)"), partial(due_words.list_csv, dues, code), f"{name}.csv", "due-csv", main=False)


def _one_member(dues: Dues) -> None:
    scenario, code = dues.excerpt.scenario, language()

    def pdf() -> bytes:
        from nearwatt.report.pdf import statement_pdf

        return statement_pdf(dues, member_id, code)

    choice, button = st.columns(2, vertical_alignment="bottom")
    with choice:
        member_id = widgets.choose_member(t("One member's page"), widgets.member_labels(scenario), "due-member")
    with button:
        name = _file_stem(dues, scenario.member(member_id).label)
        files.button(t("Download this page (PDF)"), pdf, f"{name}.pdf", "due-page", main=False)


def _file_stem(dues: Dues, name: str) -> str:
    first, last = dues.days
    return file_name(dues.excerpt.scenario.model_copy(update={"name": name}), f"-{first}-{last}")
