"""Survey: what would people adopt, and what would that do?"""

import streamlit as st

from engine.survey import Analysis
from engine.survey.describe import paper_scales
from nearwatt.store.survey_samples import SYNTHETIC
from nearwatt.text.i18n import md, t
from nearwatt.ui import session, widgets
from nearwatt.views.survey import answers, groups, scales, scenarios
from nearwatt.views.survey import desk as desks


def show_paper(section: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(t("No survey is loaded. This is what Schindler et al. found among 450 Austrians."), width="stretch")
        st.button(t("Load a survey"), on_click=desks.go_to, args=("answers",))
    if section == "scales":
        scales.table_1(paper_scales(), [t(scale.name) for scale in paper_scales()])
    else:
        groups.show_paper()


def show_cautions(analysis: Analysis) -> None:
    if analysis.cautions:
        bullet = "- " if len(analysis.cautions) > 1 else ""
        st.warning("\n".join(bullet + md(caution) for caution in analysis.cautions), icon=":material/warning:")


def show_analysis(desk: desks.Desk, section: str) -> None:
    top = st.container(horizontal=True, vertical_alignment="bottom", gap="medium")
    with top:
        (scales if section == "scales" else groups).choose_count(desk)
    with widgets.results_area(f"survey-{section}"):
        analysis = desk.analysis()
        with top:
            st.markdown(
                t(
                    "From the answers of **{respondents:,}** people. Scales: **{scales}**. Groups: **{groups}**.",
                    respondents=analysis.respondents,
                    scales=len(analysis.scales),
                    groups=len(analysis.clusters),
                ),
                width="stretch",
            )
            if analysis.clusters and section == "scales":
                desks.next_button("groups", t("See the groups"))
            elif analysis.clusters:
                groups.use_button(desk, analysis, t("Use these groups"))
        show_cautions(analysis)
        if section == "scales":
            scales.show(desk, analysis)
        elif analysis.clusters:
            groups.show(desk, analysis)
        widgets.notes(analysis.notes)


def offer_new_groups(desk: desks.Desk) -> None:
    with widgets.results_area("survey-offer"):
        analysis = desk.analysis()
        if analysis.clusters and not groups.in_use(session.scenario(), groups.found_groups(desk, analysis)):
            with st.container(horizontal=True, vertical_alignment="center", border=True):
                st.markdown(t("The groups below are not yet those of the loaded survey."), width="stretch")
                groups.use_button(desk, analysis, t("Use the survey's groups"))


widgets.heading(t("Survey"), t("What would people adopt, and what would that do?"))
desk = desks.current()
section, area = widgets.sections({name: t(label) for name, label in desks.SECTIONS.items()}, desks.SECTION_KEY)

with area:
    if desk and section != "scenarios":
        rows = desk.answers.rows
        st.caption(t(SYNTHETIC) if desk.synthetic else md("“{file}”, {rows:,} rows", file=desk.answers.file, rows=rows))
    if section == "scenarios":
        if desk:
            offer_new_groups(desk)
        scenarios.show(session.scenario())
    elif not desk:
        answers.start() if section == "answers" else show_paper(section)
    elif section == "answers":
        answers.show(desk)
        with widgets.results_area("survey-notes"):
            widgets.notes(desk.analysis().notes)
    else:
        show_analysis(desk, section)
