"""From an analysis to a scenario's groups, and from many draws to a range."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from engine.core.messages import InputError
from engine.place.neighbourhood import add_neighbourhood
from engine.place.placement import centre
from engine.scenario import Scenario
from engine.scenario.edits import change_members, remove_members, without_unused_series
from engine.scenario.groups import Group
from engine.survey.analysis import Analysis, Cluster, z_scores
from engine.survey.answers import Answers, Column
from engine.survey.assumptions import Topic, assumed_percent
from engine.survey.draw import is_drawn
from engine.survey.headings import kind_of

RANGE_FIGURES = (
    "saving_eur",
    "self_sufficiency",
    "export_kwh",
    "plan_saving_eur",
    "plan_cost_eur",
    "covered_share",
    "sharing_saving_eur",
    "purchase_gain_eur",
)


def groups_from(analysis: Analysis, topics: Sequence[Topic] | None = None) -> tuple[Group, ...]:
    """A group per cluster, with assumed probabilities. `topics` replaces the guess of what each scale is about."""
    topics = topics or [scale.topic for scale in analysis.scales]
    return tuple(
        Group.parse(
            {"id": f"group-{number}", "share_percent": round(100 * cluster.share, 1), "source": _fingerprint(cluster)}
            | assumed_percent(z_scores(cluster.means, analysis.scales), topics)
        )
        for number, cluster in enumerate(analysis.clusters, start=1)
    )


def with_groups(scenario: Scenario, groups: Sequence[Group], own_group: Mapping[str, str] | None = None) -> Scenario:
    """Replace the groups. `own_group` maps member ids to group ids; every other member's old group is void."""
    wanted = own_group or {}
    changes = {m.id: {"group": wanted.get(m.id)} for m in scenario.members if m.group != wanted.get(m.id)}
    return change_members(scenario, changes).replace(groups=tuple(groups))


def change_group(scenario: Scenario, group_id: str, **fields: Any) -> Scenario:
    return scenario.replace(groups=tuple(g.replace(**fields) if g.id == group_id else g for g in scenario.groups))


def as_starting_point(scenario: Scenario) -> Scenario:
    """Let a drawn scenario be drawn from again. Its members keep their groups and their new equipment."""
    return scenario.replace(adoption=scenario.adoption.replace(drawn_from=None))


def new_neighbourhood(scenario: Scenario, houses: int) -> Scenario:
    """The scenario's place, prices and groups, with invented houses that have no PV yet instead of its members."""
    emptied = remove_members(scenario, scenario.member_ids).replace(communities=(), allocation={})
    return add_neighbourhood(without_unused_series(emptied), houses, *centre(scenario), pv_share=0)


def member_column(answers: Answers, scenario: Scenario) -> str | None:
    """The column that most clearly names the scenario's members, by id or by name."""
    ids = _ids_by_spelling(scenario)

    def matches(column: Column) -> int:
        given = [value for value in column.values if value]
        found = [value for value in given if value.casefold() in ids]
        # A running number matches members called 1, 2, 3 by accident, so it must be headed as a member's.
        meant = not all(map(str.isdigit, found)) or any(word in column.name.lower() for word in ("member", "mitglied"))
        plausible = kind_of(column.name) == "id" or len(given) > 11
        return len(found) if meant and plausible and len(found) >= min(len(given), len(scenario.members)) / 4 else 0

    best = max(answers.columns, key=matches)
    return best.name if matches(best) else None


def own_groups(answers: Answers, analysis: Analysis, scenario: Scenario, column_name: str) -> dict[str, str]:
    """Member id to group id, for households named in that column. Of several answers the last one counts."""
    column, ids, groups = answers.column(column_name), _ids_by_spelling(scenario), groups_from(analysis)
    named = [ids.get(value.casefold()) for value in column.values]
    return {
        member_id: groups[cluster].id
        for code, cluster in zip(column.codes.tolist(), analysis.membership.tolist(), strict=True)
        if cluster >= 0 and (member_id := named[code]) is not None
    }


def draw_range(draws: pd.DataFrame) -> pd.DataFrame:
    """The 10th, 50th and 90th percentile (the index) of each of RANGE_FIGURES, over the draws that were solved."""
    solved = draws[draws["error"].isna()]
    if solved.empty:
        raise InputError(draws["error"].iloc[0])
    return solved.filter(items=RANGE_FIGURES).quantile([0.1, 0.5, 0.9]).set_axis([10, 50, 90])


def typical_seeds(draws: pd.DataFrame) -> list[int]:
    """The draws whose saving is nearest to its 10th, 50th and 90th percentile."""
    nearest = [(draws["saving_eur"] - saving_eur).abs().idxmin() for saving_eur in draw_range(draws)["saving_eur"]]
    return draws.loc[nearest, "seed"].tolist()


def households(scenario: Scenario) -> list[str]:
    """The ids of the members that a draw decides for."""
    return [member.id for member in scenario.members if is_drawn(member)]


def _fingerprint(cluster: Cluster) -> str:
    figures = " ".join(f"{figure:.6f}" for figure in (cluster.share, *cluster.means))
    return hashlib.sha256(figures.encode()).hexdigest()[:12]


def _ids_by_spelling(scenario: Scenario) -> dict[str, str]:
    members = [member for member in scenario.members if member.demand]
    return {m.name.casefold(): m.id for m in members if m.name} | {m.id.casefold(): m.id for m in members}
