"""“Whom should we recruit?”: what one more member brings everyone, itself included."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from engine.advice.appraisal import Bench
from engine.advice.lack import needs_buyers
from engine.allocation.joining import host_community, with_newcomer
from engine.allocation.terms import factors_percent, memberships
from engine.billing.statement import HALF_A_CENT_EUR
from engine.core.messages import Message, mark
from engine.core.progress import Progress, part_of, silent
from engine.evaluation.pipeline import Evaluation
from engine.place.neighbourhood import ID_PREFIXES, typical_member
from engine.profiles.demand import HABITS
from engine.scenario import Community, Demand, Member, Scenario
from engine.scenario.edits import free_id
from engine.scenario.members import DemandProfile
from engine.scenario.parties import COMMUNITY

RECRUITS = {
    "household": mark("Household"),
    "prosumer": mark("Household with PV"),
    "school": mark("School"),
    "business": mark("Business"),
    "farm": mark("Farm"),
    "plant": mark("PV plant"),
}
_CONSUMERS: tuple[DemandProfile, ...] = ("household", "school", "business", "farm")


@dataclass(frozen=True, eq=False)
class Recruits:
    """The effect of each kind of newcomer in the settled year, or over a shorter period as it is simulated.

    `table` has one row per key of RECRUITS, the highest whole gain first: annual_kwh, pv_kwp, others_eur (all present
    members together), losers (how many of them lose), own_saving_eur, account_eur (the change in what the community
    keeps), shared_kwh (the change), and whole_gain_eur, which is the sum of the three amounts.
    `by_member_eur` has the gain of each present member (rows) from each kind (columns).
    """

    table: pd.DataFrame
    by_member_eur: pd.DataFrame
    view: Message


def compare_recruits(scenario: Scenario, community_id: str | None = None, progress: Progress = silent) -> Recruits:
    """The appraisal of each typical newcomer in turn. Under keys it joins `community_id`, or `recruiting`."""
    bench, candidates = Bench(scenario, as_it_is=True), typical_recruits(scenario)
    host = host_community(scenario, community_id) if community_id else recruiting(bench.present)
    rows, gains_eur = {}, {}
    for number, (kind, member) in enumerate(candidates.items()):
        stage = part_of(progress, number / len(candidates), (number + 1) / len(candidates))
        effect = bench.effect(with_newcomer(bench.scenario, member, host), stage, both_years=False)
        gains_eur[kind] = effect.by_member_eur.drop(member.id)
        rows[kind] = {
            "annual_kwh": member.demand.annual_kwh if member.demand else None,
            "pv_kwp": member.generation.pv_kwp if member.generation else None,
            "others_eur": gains_eur[kind].sum(),
            "losers": int((gains_eur[kind] < -HALF_A_CENT_EUR).sum()),
            "own_saving_eur": effect.by_member_eur[member.id],
            "account_eur": effect.gain_eur(COMMUNITY),
            "shared_kwh": effect.shared_kwh,
            "whole_gain_eur": effect.gain_eur(),
        }
    table = pd.DataFrame.from_dict(rows, orient="index").sort_values("whole_gain_eur", ascending=False, kind="stable")
    return Recruits(table.rename_axis("recruit"), pd.DataFrame(gains_eur), bench.present.bills.view)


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
    recruits = {}
    for kind in RECRUITS:
        member_id = free_id(scenario.member_ids, ID_PREFIXES[members[kind].role])
        recruits[kind] = members[kind].replace(id=member_id, name=str(invented_name(kind)), invented=True)
    return recruits


def invented_name(kind: str) -> Message:
    return Message("{kind} (invented)", kind=Message(RECRUITS[kind]))
