"""The paper's figure 1 for the survey in hand, and the step from its groups to the scenario's."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import streamlit as st

from engine.core.messages import Plural
from engine.scenario import Scenario
from engine.scenario.groups import Group
from engine.survey import Analysis, Scale, groups_from, own_groups, paper_groups, with_groups
from engine.survey.adopt import as_starting_point, change_group, member_column
from engine.survey.assumptions import PAPER_GROUPS
from engine.survey.clusters import MAX_CLUSTERS
from engine.survey.describe import describe_group, describe_stability, paper_scales
from nearwatt.charts import survey as charts
from nearwatt.text.i18n import escape_markdown, md, percent, t
from nearwatt.text.terms import category_colour
from nearwatt.ui import session, widgets
from nearwatt.views.survey import desk as desks
from nearwatt.views.survey.desk import Desk


def named_paper_groups() -> tuple[Group, ...]:
    return tuple(group.replace(name=t(group.name)) for group in paper_groups())


def original_key() -> str | None:
    """The scenario that the current one was drawn from, if it is still there."""
    name = session.scenario().adoption.drawn_from
    others = session.workspace().scenarios().items()
    return next((key for key, other in others if other.name == name and key != session.key()), None)


def in_use(scenario: Scenario, groups: Sequence[Group]) -> bool:
    """Whether the scenario holds these groups, whatever they are now called and assumed to do."""
    return [group.source for group in scenario.groups] == [group.source for group in groups]


def found_groups(desk: Desk, analysis: Analysis) -> tuple[Group, ...]:
    """The survey's groups, under the names that the planner gave them here or in the scenario."""
    groups = groups_from(analysis, [desk.topic(scale) for scale in analysis.scales])
    if in_use(session.scenario(), groups):
        desk.names.update({group.source: group.name for group in session.scenario().groups})
    return tuple(
        group.replace(
            name=desk.names.get(group.source) or t("Group {number}", number=place),
            origin="sample" if desk.synthetic else "own",
        )
        for place, group in enumerate(groups, start=1)
    )


def use_button(desk: Desk, analysis: Analysis, label: str) -> None:
    """Put the survey's groups into the scenario, with the members who answered in their own."""
    groups = found_groups(desk, analysis)

    def adopt(scenario: Scenario) -> Scenario:
        return with_groups(as_starting_point(scenario), groups, _own_groups(desk, analysis, scenario))

    def use() -> None:
        if original := original_key():  # groups belong to the scenario that is drawn from
            session.switch_to(original)
        if session.edit(adopt):
            desks.go_to("scenarios")

    st.button(label, type="primary", icon=":material/arrow_forward:", on_click=use)


def show_paper() -> None:
    groups, scales = named_paper_groups(), paper_scales()
    profiles, names = [means for *_, means in PAPER_GROUPS], [t(scale.name) for scale in scales]
    figure, cards = st.columns([3, 2], gap="medium")
    with figure:
        _figure_1(groups, profiles, scales, names)
        st.caption(
            t("The paper gives no group means for the first two scales; it says that the groups are alike there.")
        )
    for place, (group, means) in enumerate(zip(groups, profiles, strict=True)):
        with cards.container(border=True, gap="xsmall"):
            title = f"**{escape_markdown(group.name)}** · {percent(group.share_percent / 100)}"
            st.markdown(widgets.swatch(category_colour(place), title))
            st.markdown(md(describe_group(means, scales, names)))


def choose_count(desk: Desk) -> None:
    tooltip = t("Automatic takes the number with the best silhouette. The synthetic sample starts with the paper's 3.")
    desks.count_box(desk, "clusters", t("Number of groups"), MAX_CLUSTERS, tooltip)


def show(desk: Desk, analysis: Analysis) -> None:
    groups, names = found_groups(desk, analysis), [desk.scale_name(scale) for scale in analysis.scales]
    figure, cards = st.columns([3, 2], gap="medium")
    with figure:
        _figure_1(groups, [cluster.means for cluster in analysis.clusters], analysis.scales, names)
        _members(desk, analysis)
    for place, (group, cluster) in enumerate(zip(groups, analysis.clusters, strict=True)):
        with cards.container(border=True, gap="xsmall"):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(widgets.swatch(category_colour(place), f"**{percent(cluster.share)}**"), width="content")
                desks.setting(
                    st.text_input,
                    t("Name of group {number}", number=place + 1),
                    f"group-name-{place}",
                    group.name,
                    partial(_rename, desk, group),
                    max_chars=60,
                    label_visibility="collapsed",
                    icon=":material/edit:",
                )
            st.markdown(md(describe_group(cluster.means, analysis.scales, names)))
            st.caption(
                t(describe_stability(cluster)),
                help=t("Stability: how much of the group comes back, from 0 to 1, when respondents are resampled."),
            )
    with st.expander(t("How many groups fit?")):
        _silhouettes(desk, analysis)


def _figure_1(
    groups: Sequence[Group], profiles: Sequence[Sequence[float]], scales: Sequence[Scale], names: Sequence[str]
) -> None:
    widgets.chart(charts.profiles(groups, profiles, scales, names), "survey-profiles")


def _rename(desk: Desk, group: Group, name: str) -> None:
    desk.names[group.source] = name = name.strip() or group.name
    if any(used.source == group.source for used in session.scenario().groups):
        session.edit(lambda scenario: change_group(scenario, group.id, name=name))


def _member_column(desk: Desk, scenario: Scenario) -> str:
    return (member_column(desk.answers, scenario) or "") if desk.member_column is None else desk.member_column


def _own_groups(desk: Desk, analysis: Analysis, scenario: Scenario) -> dict[str, str]:
    column = _member_column(desk, scenario)
    return own_groups(desk.answers, analysis, scenario, column) if column else {}


def _members(desk: Desk, analysis: Analysis) -> None:
    scenario, items = session.scenario(), {item.name for item in analysis.items}
    column, nothing = _member_column(desk, scenario), t("None: draw every member's group")
    desks.setting(
        st.selectbox,
        t("Column with the member's id or name"),
        "member-column",
        column,
        lambda name: setattr(desk, "member_column", name),
        options=["", *(c.name for c in desk.answers.columns if c.name not in items or c.name == column)],
        format_func=lambda name: name or nothing,
        help=t("Members who answered get their own group instead of a drawn one. That group is saved with them."),
    )
    if column:
        count = len(_own_groups(desk, analysis, scenario))
        st.caption(
            t(
                Plural(
                    "{count:,} member answered and gets its own group.",
                    "{count:,} members answered and get their own groups.",
                ),
                count=count,
            )
        )


def _silhouettes(desk: Desk, analysis: Analysis) -> None:
    left, right = st.columns([3, 2], gap="medium")
    with left:
        widgets.chart(charts.silhouettes(analysis), "survey-silhouettes")
    with right:
        st.markdown(
            t(
                "The silhouette says how well the groups are kept apart: above 0.50 clearly, below 0.25 hardly. "
                "Cutting one shapeless crowd into as many groups reaches up to {chance:.2f}.",
                chance=analysis.chance_silhouette,
            )
        )
        desks.setting(
            st.number_input,
            t("Seed of the analysis"),
            "seed",
            desk.seed,
            lambda seed: setattr(desk, "seed", seed),
            min_value=0,
            max_value=999_999,
            help=t("k-means starts from random points. The same seed always gives the same groups."),
        )
