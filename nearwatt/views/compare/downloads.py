"""The reports of the scenario on screen, to download."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from engine.allocation import find_problems
from engine.core.progress import Progress
from engine.scenario import Scenario
from engine.scenario.planned import is_steerable
from engine.scenario.sharing import wanted_basis
from nearwatt.report import Report, council_pdf, gather, household_pdf, workbook
from nearwatt.report.comparison import check_others
from nearwatt.text.catalogues import LANGUAGES
from nearwatt.text.i18n import language, md, t
from nearwatt.ui import results, session, waiting, widgets
from nearwatt.ui.sidebar import file_name
from nearwatt.views import files, headline
from nearwatt.views.money.controls import clear_the_way


def show(scenario: Scenario) -> None:
    if not clear_the_way(scenario) and any(problem.stops_bills for problem in find_problems(scenario)):
        return
    work = partial(gather, scenario, memo=results.memo())
    report = waiting.compute(results.key(scenario, "facts", scenario.name, scenario.description), work, t("Writing …"))
    if not report.problem:
        headline.in_words(report.evaluation)
    st.caption(md(report.view))
    if report.problem:
        st.info(t("Until this is put right, the reports can only show each member alone."))
    code = st.segmented_control(
        t("Language of the reports"),
        list(LANGUAGES),
        format_func=LANGUAGES.__getitem__,
        default=language(),
        required=True,
        key=f"report-language-{language()}",
    )
    council, household, tables = st.columns(3, border=True)
    with council:
        st.markdown(t("**For the council**"))
        st.caption(t("One page to vote on: the proposal, its price, saving, costs and risks. The details follow."))
        pages = st.toggle(t("With one page per household"), True, key="report-households")
        if _can_be_compared(report, others := _choose_others()):
            build = partial(council_pdf, report, code, households=pages, others=others)
            kind = ("pdf", code, pages, *map(results.exact_key, others))
            _offer(report, kind, build, t("Prepare the report"), t("Download the report (PDF)"))
    with household:
        st.markdown(t("**For one household**"))
        st.caption(t("One page with its energy, bill and saving, and nobody else's."))
        member_id = widgets.choose_member(t("Member"), widgets.member_labels(scenario), "report-member")
        name = file_name(scenario.replace(name=f"{member_id} {scenario.member(member_id).name}"[:100]), ".pdf")
        page = partial(household_pdf, report, member_id, code)
        files.button(t("Download this page (PDF)"), page, name, "report-household")
    with tables:
        st.markdown(t("**All tables**"))
        st.caption(t("Members, bills, months, communities and trades, to work on in a spreadsheet."))
        build = partial(workbook, report, code)
        _offer(report, ("xlsx", code), build, t("Prepare the workbook"), t("Download the workbook (XLSX)"))
    st.caption(t("The report and the workbook hold every member's figures. Give each household only its own page."))


def _choose_others() -> list[Scenario]:
    """Those of the visitor's other scenarios that the paper compares."""
    known = {key: one for key, one in session.workspace().scenarios().items() if one.members and key != session.key()}
    # A multiselect would shrink as it loses the focus, and so pull the button away from under the click.
    return [
        one
        for key, one in known.items()
        if st.checkbox(md("Compare it with “{name}”", name=one.name), key=f"report-other-{key}", wrap=True)
    ]


def _can_be_compared(report: Report, others: Sequence[Scenario]) -> bool:
    """A file that is written after the click could not say why it failed."""
    with widgets.results_area("report-others"):
        check_others(report, others)
        for other in others:
            results.evaluation(other)
        return True
    return False


def _is_quick(scenario: Scenario) -> bool:
    """The paper takes about ten evaluations, and a check of the grid with all its buildings."""
    size = max(len(scenario.members), len(scenario.place.buildings) if scenario.place else 0)
    is_searched = scenario.dispatch.sees_prices or wanted_basis(scenario) == "market"
    return size <= files.QUICK_MEMBERS and not (is_searched and any(map(is_steerable, scenario.members)))


def _offer(report: Report, kind: tuple, build: Callable[[Progress], bytes], prepare: str, download: str) -> None:
    scenario = report.scenario
    name = file_name(scenario, f".{kind[0]}")
    slow = None if _is_quick(scenario) else (results.key(scenario, scenario.name, scenario.description, kind), prepare)
    files.offer(download, build, name, f"report-{kind[0]}", slow)
