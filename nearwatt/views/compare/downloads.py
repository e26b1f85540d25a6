"""The reports of the scenario on screen, to download."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import streamlit as st

from engine.allocation import find_problems
from engine.progress import Progress, silent
from engine.scenario import Scenario
from nearwatt.i18n import LANGUAGES, language, md, t
from nearwatt.report import Report, council_pdf, gather, household_pdf, workbook
from nearwatt.ui import results, waiting, widgets
from nearwatt.ui.sidebar import file_name
from nearwatt.views import headline
from nearwatt.views.money.controls import clear_the_way

# Up to here a file is ready a moment after the click, so it needs no progress bar.
_QUICK_MEMBERS = 60
_TYPES = {"pdf": "application/pdf", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}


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
        t("Language of the reports"), list(LANGUAGES), format_func=LANGUAGES.__getitem__, default=language(),
        required=True, key=f"report-language-{language()}",
    )  # fmt: skip
    council, household, tables = st.columns(3, border=True)
    with council:
        st.markdown(t("**For the council**"))
        st.caption(t("Summary, map, results, assumptions and limits."))
        pages = st.toggle(t("With one page per household"), True, key="report-households")
        build = partial(council_pdf, report, code, households=pages)
        _offer(report, ("pdf", code, pages), build, t("Prepare the report"), t("Download the report (PDF)"))
    with household:
        st.markdown(t("**For one household**"))
        st.caption(t("One page with its energy, bill and saving, and nobody else's."))
        member_id = widgets.choose_member(t("Member"), widgets.member_labels(scenario), "report-member")
        name = file_name(scenario.replace(name=f"{member_id} {scenario.member(member_id).name}"[:100]), ".pdf")
        _button(t("Download this page (PDF)"), partial(household_pdf, report, member_id, code), name, "household")
    with tables:
        st.markdown(t("**All tables**"))
        st.caption(t("Members, bills, months, communities and trades, to work on in a spreadsheet."))
        build = partial(workbook, report, code)
        _offer(report, ("xlsx", code), build, t("Prepare the workbook"), t("Download the workbook (XLSX)"))
    st.caption(t("The report and the workbook hold every member's figures. Give each household only its own page."))


def _offer(report: Report, kind: tuple, build: Callable[[Progress], bytes], prepare: str, download: str) -> None:
    name = file_name(report.scenario, f".{kind[0]}")
    if len(report.scenario.members) <= _QUICK_MEMBERS:
        _button(download, lambda: build(silent), name, kind[0])
    elif content := waiting.on_request(results.key(report.scenario, name, kind), build, prepare, t("Writing …")):
        _button(download, lambda: content, name, kind[0])


def _button(label: str, content: Callable[[], bytes], name: str, key: str) -> None:
    """Streamlit calls `content` on a click, in a thread of its own."""
    st.download_button(
        label, content, name, _TYPES[name.rpartition(".")[2]], f"report-{key}", on_click="ignore", type="primary",
        icon=":material/download:",
    )  # fmt: skip
