"""Measures that change how things are run and billed: the tariff, the keys and the batteries' goal."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from engine.advice.measures.bench import Bench, Search
from engine.advice.measures.measure import Measure
from engine.allocation.edits import change_community
from engine.allocation.tuning import suggest
from engine.billing.contracts import Contracts, with_contracts
from engine.core.messages import Message, Plural, listed, mark
from engine.core.progress import Progress
from engine.editing.spot import USUAL_MARKUP_CT, has_spot_tariff
from engine.evaluation.goals import GOALS, with_goal, without_foresight
from engine.profiles.spot_year import spot_shape
from engine.scenario import Scenario
from engine.scenario.billing import PriceSeries
from engine.scenario.dispatch import Goal
from engine.scenario.sharing import sharing_of, with_sharing

_SPOT = PriceSeries(synthetic=True, planned=True)


def spot_search(scenario: Scenario) -> Search | None:
    """For all who have a flat price, at the same mean price as theirs.

    One year's level says nothing of the next, so only the course of prices over time counts as a gain. Each member
    gets a contract of its own, so the price within the community stays.
    """
    buyers = [member for member in scenario.members if member.has_demand and not has_spot_tariff(scenario, member.id)]
    if not buyers:
        return None

    def edit(markups_ct: Mapping[str, float], present: Scenario) -> Scenario:
        contracts = {name: {"grid_series": _SPOT.replace(markup_ct=ct)} for name, ct in markups_ct.items()}
        return with_contracts(present, contracts)

    def run(bench: Bench, progress: Progress) -> Measure:
        title = Message(
            Plural("A spot tariff for {count:,} member", "A spot tariff for {count:,} members"), count=len(buyers)
        )
        if len(buyers) == 1:
            title = Message("A spot tariff for {member}", member=buyers[0].label)
        contracts = Contracts(bench.scenario, bench.present.grid)
        spot_ct = contracts.member_ct(buyers[0].replace(billing={"grid_series": _SPOT}), "grid").mean()
        markups_ct = {m.id: round(float(contracts.member_ct(m, "grid").mean() - spot_ct), 2) for m in buyers}
        measure = bench.free_measure("spot", title, partial(edit, markups_ct), progress)
        usual_ct = USUAL_MARKUP_CT["grid"]
        offered_eur = bench.effect(partial(edit, dict.fromkeys(markups_ct, usual_ct)), progress).gain_eur
        template = mark(
            "That is at the same mean price as now. At the {price:.1f} ct that such a tariff cost on average in "
            "{year}, it would gain €{amount:,.0f} a year."
        )
        if offered_eur < 0:
            template = mark(
                "That is at the same mean price as now. At the {price:.1f} ct that such a tariff cost on average in "
                "{year}, it would lose €{amount:,.0f} a year."
            )
        proviso = Message(template, price=spot_ct + usual_ct, year=str(spot_shape()["year"]), amount=abs(offered_eur))
        return replace(measure, proviso=proviso, notes=(Message("The spot prices are synthetic, and no forecast."),))

    return Search(("spot",), run)


def dynamic_keys_search(scenario: Scenario) -> Search | None:
    ids = [community.id for community in scenario.communities if community.key == "static"]
    if not ids:
        return None

    def edit(present: Scenario) -> Scenario:
        for community_id in ids:
            present = change_community(present, community_id, key="dynamic")
        return present

    title = Message("Dynamic instead of static keys in {communities}", communities=listed(ids, 3))
    note = Message("Each quarter hour's energy then goes to those who need it.")
    return Search(("dynamic",), lambda bench, progress: bench.free_measure("keys", title, edit, progress, [note]))


def tuned_keys_search() -> Search:
    def run(bench: Bench, progress: Progress) -> Measure | None:
        split = with_sharing(bench.scenario, "split")
        found = bench.remember("keys", lambda: suggest(split, bench.present.stages.meters(), progress=progress))
        if found.changes.empty:
            return None
        members = found.changes["member"].nunique()
        notes = [
            Message(
                Plural("The shares of {count:,} member change.", "The shares of {count:,} members change."),
                count=members,
            )
        ]
        if sharing_of(bench.scenario) != "split":
            notes.append(Message("The algorithm becomes Split."))
        return bench.free_measure(
            "keys", Message("Better keys and participation factors"), found.apply, progress, notes
        )

    return Search(("keys",), run)


def goal_search(goal: Goal) -> Search:
    def edit(scenario: Scenario) -> Scenario:
        return without_foresight(with_goal(scenario, goal))

    title = Message("Run batteries and flexible loads for another goal: {goal}", goal=Message(GOALS[goal]))
    note = Message("The controller knows tomorrow's prices, but only past demand. Its own cost is not counted.")
    return Search(("goal", goal), lambda bench, progress: bench.free_measure("goal", title, edit, progress, [note]))
