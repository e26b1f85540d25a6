"""“Whom should we recruit?”: what one more member brings everyone, itself included."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.allocation.joining import host_community, with_newcomer
from engine.allocation.terms import factors_percent, memberships
from engine.billing.statement import HALF_A_CENT_EUR
from engine.core.messages import Message, mark
from engine.core.progress import Progress, part_of, silent
from engine.evaluation.pipeline import Evaluation, evaluate
from engine.place.neighbourhood import typical_member
from engine.profiles.align import over_period_of
from engine.profiles.demand import HABITS
from engine.scenario import Community, Demand, Member, Scenario
from engine.scenario.edits import free_id
from engine.scenario.members import DemandProfile

RECRUITS = {
    "household": mark("Household"),
    "prosumer": mark("Household with PV"),
    "school": mark("School"),
    "business": mark("Business"),
    "farm": mark("Farm"),
    "plant": mark("PV plant"),
}
_CONSUMERS: tuple[DemandProfile, ...] = ("household", "school", "business", "farm")
# Members who cannot place half of what they have to spare need buyers: a further plant would mostly export too.
_MOST_EXPORTED_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Recruits:
    """The effect of each kind of newcomer over the simulated period.

    `table` has one row per key of RECRUITS, the highest whole gain first: annual_kwh, pv_kwp, others_eur (all present
    members together), losers (how many of them lose), own_saving_eur, account_eur (the change in what the community
    keeps), shared_kwh (the change), and whole_gain_eur, which is the sum of the three amounts.
    `by_member_eur` has the gain of each present member (rows) from each kind (columns).
    """

    table: pd.DataFrame
    by_member_eur: pd.DataFrame
    view: Message


def compare_recruits(scenario: Scenario, community_id: str | None = None, progress: Progress = silent) -> Recruits:
    """Settle and bill anew with each typical newcomer in turn. Under keys it joins `community_id`, or `recruiting`."""
    host, candidates = host_community(scenario, community_id), typical_recruits(scenario)
    if community_id is None and len(scenario.communities) > 1:
        host = recruiting(evaluate(scenario))
    marks = np.linspace(0, 1, len(candidates) + 2)
    # A simulated newcomer can make the steps finer, and that alone must not count as its effect.
    present = over_period_of(with_newcomer(scenario, candidates["household"], host), scenario)
    before, rows, gains_eur = evaluate(present, part_of(progress, *marks[:2])).bills, {}, {}
    for number, (kind, member) in enumerate(candidates.items(), start=1):
        after = evaluate(with_newcomer(scenario, member, host), part_of(progress, *marks[number : number + 2])).bills
        gains_eur[kind] = before.members["in_community_eur"] - after.members["in_community_eur"].drop(member.id)
        rows[kind] = {
            "annual_kwh": member.demand.annual_kwh if member.demand else None,
            "pv_kwp": member.generation.pv_kwp if member.generation else None,
            "others_eur": gains_eur[kind].sum(),
            "losers": int((gains_eur[kind] < -HALF_A_CENT_EUR).sum()),
            "own_saving_eur": after.members.at[member.id, "saving_eur"],
            # A shortfall is on the members' bills already.
            "account_eur": max(after.balance_eur, 0.0) - max(before.balance_eur, 0.0),
            "shared_kwh": after.shared_kwh - before.shared_kwh,
        }
    table = pd.DataFrame.from_dict(rows, orient="index")
    table["whole_gain_eur"] = table["others_eur"] + table["own_saving_eur"] + table["account_eur"]
    table = table.sort_values("whole_gain_eur", ascending=False, kind="stable")
    return Recruits(table.rename_axis("recruit"), pd.DataFrame(gains_eur), before.view)


def needs_buyers(evaluation: Evaluation) -> bool:
    """Whether most of what the members have to spare goes to no other member."""
    spare_kwh, exported_kwh = (evaluation.totals(case)["grid_export_kwh"].sum() for case in ("alone", "together"))
    return bool(exported_kwh > _MOST_EXPORTED_SHARE * spare_kwh)


def recruiting(evaluation: Evaluation) -> Community | None:
    """A newcomer joins where the unsold surplus is if buyers are needed, or else in the largest community."""
    scenario = evaluation.scenario
    largest = host_community(scenario)
    if largest is None or not needs_buyers(evaluation):
        return largest
    exported_kwh = evaluation.totals()["grid_export_kwh"]
    unsold_kwh = {community.id: 0.0 for community in scenario.communities}
    for member_id, own in memberships(scenario.communities).items():
        for community_id, percent in factors_percent(own).items():
            unsold_kwh[community_id] += exported_kwh[member_id] * percent / 100
    return max(scenario.communities, key=lambda community: (not community.form.one_building, unsold_kwh[community.id]))


def typical_recruits(scenario: Scenario) -> dict[str, Member]:
    """By the keys of RECRUITS. Their PV exists already, so it costs the community nothing."""
    members: dict[str, Member] = {
        profile: Member(id=profile, demand=Demand(annual_kwh=HABITS[profile].typical_kwh, profile=profile))
        for profile in _CONSUMERS
    }
    members["prosumer"] = typical_member(scenario, "prosumer", None, None)
    members["plant"] = typical_member(scenario, "plant", None, None)
    return {kind: members[kind].replace(id=free_id(scenario.member_ids, f"new-{kind}-")) for kind in RECRUITS}
