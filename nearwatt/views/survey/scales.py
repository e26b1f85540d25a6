"""The paper's table 1 for the survey in hand, and the evidence behind it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import pandas as pd
import streamlit as st

from engine.survey import Analysis, Scale
from engine.survey.analysis import MAX_COMPONENTS
from engine.survey.describe import DROPPED, describe_scale
from engine.survey.topics import TOPICS
from nearwatt.charts import survey as charts
from nearwatt.text.i18n import escape_markdown, md, number, t
from nearwatt.ui import widgets
from nearwatt.views.survey import desk as desks
from nearwatt.views.survey.desk import Desk


def table_1(scales: Sequence[Scale], names: Sequence[str]) -> None:
    """A Markdown table, because its sentences must wrap."""
    head = [t("No."), t("Scale"), t("Mean"), t("SD"), t("Alpha"), t("In plain words")]
    rows = [
        [
            str(place),
            f"**{escape_markdown(name)}**".replace(" ", "\u00a0" if len(name) < 30 else " "),
            *(number(figure, ".2f") for figure in (scale.mean, scale.sd, scale.alpha)),
            md(describe_scale(scale)),
        ]
        for place, (scale, name) in enumerate(zip(scales, names, strict=True), start=1)
    ]
    st.markdown("\n".join("|".join(["", *row, ""]) for row in [head, [":-", ":-", "-:", "-:", "-:", ":-"], *rows]))
    st.caption(
        t(
            "A scale is the mean of questions that people answer alike. SD (standard deviation) says how far people "
            "differ. Cronbach's alpha says how well the questions belong together; 0.70 or more is fine."
        )
    )


def choose_count(desk: Desk) -> None:
    """Shown before the analysis runs, so that a number that it refuses can be changed."""
    most = min(sum(coding.used for coding in desk.codings()), MAX_COMPONENTS)
    tooltip = t("Each component can give one scale. Automatic keeps those that stand out from chance.")
    desks.count_box(desk, "components", t("Number of components"), most, tooltip)


def show(desk: Desk, analysis: Analysis) -> None:
    if analysis.scales:
        table_1(analysis.scales, [desk.scale_name(scale) for scale in analysis.scales])
        with st.expander(t("Name the scales and say what they are about"), icon=":material/edit:"):
            st.caption(t("The topic sets the default probabilities of joining, PV and battery. Check our guesses."))
            for place, scale in enumerate(analysis.scales, start=1):
                _name_scale(desk, analysis, scale, place)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        st.markdown(
            t("**How many components stand out from chance?**"),
            help=t(
                "A scree plot with parallel analysis. An eigenvalue says how many items' worth of variation a "
                "component explains. Random answers stay under the grey line 95 times out of 100."
            ),
        )
        widgets.chart(charts.scree(analysis), "survey-scree")
    with right:
        _adequacy(analysis)
    with st.expander(t("Loadings: which question belongs to which scale")):
        _loadings(desk, analysis)


def _name_scale(desk: Desk, analysis: Analysis, scale: Scale, place: int) -> None:
    key, topics = frozenset(scale.items), {topic: t(label) for topic, label in TOPICS.items()}
    name, topic, questions = st.columns([1, 1, 1.6], vertical_alignment="center")
    with name:
        desks.setting(
            st.text_input,
            t("Name of scale {number}", number=place),
            f"scale-name-{place}",
            desk.scale_name(scale),
            lambda text: desk.names.update({key: text.strip()}),
            max_chars=60,
        )
    with topic:
        desks.setting(
            st.selectbox,
            t("Topic of scale {number}", number=place),
            f"topic-{place}",
            desk.topic(scale),
            partial(desk.topics.__setitem__, key),
            options=list(topics),
            format_func=topics.__getitem__,
        )
    texts = {item.name: desks.wording(item) or item.name for item in analysis.items}
    leading = [item for item in scale.items if item not in scale.reversed_items][:2]
    questions.caption("  \n".join(escape_markdown(texts[item][-160:]) for item in leading))


def _adequacy(analysis: Analysis) -> None:
    st.markdown(t("**Do the answers suit the method?**"))
    if fit := analysis.adequacy:
        kmo, bartlett = st.columns(2)
        kmo.metric(
            t("KMO"),
            number(fit.kmo, ".2f"),
            help=t("Kaiser-Meyer-Olkin: how much the items have in common. From 0.60 it is usable, from 0.80 good."),
        )
        bartlett.metric(
            t("Bartlett's test"),
            f"p < {number(0.001, '.3f')}" if fit.bartlett_p < 0.001 else f"p = {number(fit.bartlett_p, '.3f')}",
            help=t(
                "A small p says that the items are related. Chi-square {chi2:,.1f}, {df} degrees of freedom.",
                chi2=fit.bartlett_chi2,
                df=fit.bartlett_df,
            ),
        )
    st.markdown(
        t(
            "Components that stand out from chance: **{suggested}**. With an eigenvalue above 1, SPSS's default: "
            "**{kaiser}**. Those in use explain **{explained:.0%}** of the variation. Items dropped: **{dropped}**.",
            suggested=analysis.suggested_components,
            kaiser=analysis.kaiser_components,
            explained=analysis.explained_share,
            dropped=len(analysis.dropped),
        )
    )


def _loadings(desk: Desk, analysis: Analysis) -> None:
    fates = {name: t(DROPPED[why]) for name, why in analysis.dropped.items()}
    for scale in analysis.scales:
        name = desk.scale_name(scale)
        fates |= {
            item: t("{name} (reversed)", name=name) if item in scale.reversed_items else name for item in scale.items
        }
    table = pd.DataFrame(analysis.loadings).rename(columns=lambda place: str(place + 1))
    figures = dict.fromkeys(table.columns, ".2f")
    table.insert(0, t("Column"), [item.name for item in analysis.items])
    table.insert(1, t("Scale"), [fates[item.name] for item in analysis.items])
    if any(questions := [desks.wording(item) for item in analysis.items]):
        table[t("Question")] = questions
    st.caption(
        t(
            "Principal components, varimax rotation with Kaiser normalisation. An item joins the one component on "
            "which it loads 0.40 or more; below zero, its answers are reversed."
        )
    )
    file = "loadings-synthetic.csv" if desk.synthetic else "loadings.csv"
    widgets.table(table, figures, file_name=file)
