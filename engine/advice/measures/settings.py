"""Measures that change how things are run and billed: the tariff, the keys and the batteries' goal."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from engine.advice.appraisal import Bench, has_foresight
from engine.advice.keys import better_keys
from engine.advice.measures.measure import LEAST_GAIN_EUR, Measure, Search, free_measure, standing_of
from engine.allocation.edits import change_community
from engine.billing.contracts import Contracts, with_contracts
from engine.core.messages import Message, Plural, listed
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
        measure = free_measure(bench, "spot", title, partial(edit, markups_ct), progress)
        usual_ct = USUAL_MARKUP_CT["grid"]
        offered_eur = bench.effect(
            edit(dict.fromkeys(markups_ct, usual_ct), bench.scenario), progress, both_years=False
        ).gain_eur()
        values = {"price": spot_ct + usual_ct, "year": str(spot_shape()["year"])}
        notes = (Message("The spot prices are synthetic, and no forecast."),)
        gains_eur = [measure.gain_eur, offered_eur, *(measure.gain_range_eur or ())]
        standing = standing_of([gain_eur >= LEAST_GAIN_EUR for gain_eur in gains_eur])
        if standing != "open":
            return replace(measure, standing=standing, notes=notes)
        proviso = Message(
            "It depends on the level of prices. At the same mean price as now, which Apply assumes, the gain is "
            "EUR {same:,.0f} a year; at the {price:.1f} ct of {year}, it would be EUR {then:,.0f}.",
            same=measure.gain_eur,
            then=offered_eur,
            **values,
        )
        return replace(measure, standing=standing, proviso=proviso, notes=notes)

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
    return Search(("dynamic",), lambda bench, progress: free_measure(bench, "keys", title, edit, progress, [note]))


def tuned_keys_search() -> Search:
    def run(bench: Bench, progress: Progress) -> Measure | None:
        split = with_sharing(bench.scenario, "split")
        found = bench.remember("keys", lambda: better_keys(split, bench.present.stages.meters(), progress=progress))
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
        return free_measure(
            bench, "keys", Message("Better keys and participation factors"), found.apply, progress, notes
        )

    return Search(("keys",), run)


def goal_search(goal: Goal) -> Search:
    def edit(scenario: Scenario) -> Scenario:
        changed = with_goal(scenario, goal)
        return changed if has_foresight(scenario) else without_foresight(changed)

    title = Message("Run batteries and flexible loads for another goal: {goal}", goal=Message(GOALS[goal]))

    def run(bench: Bench, progress: Progress) -> Measure:
        note = Message("The controller knows tomorrow's prices, but only past demand. Its own cost is not counted.")
        return free_measure(bench, "goal", title, edit, progress, [] if has_foresight(bench.scenario) else [note])

    return Search(("goal", goal), run)


def curtailing_search(scenario: Scenario) -> Search | None:
    """Only where someone is paid by a price that changes over time."""
    sellers = [member.id for member in scenario.members if member.generation]
    if scenario.dispatch.curtail or not any(has_spot_tariff(scenario, name, "feed_in") for name in sellers):
        return None

    def edit(present: Scenario) -> Scenario:
        return present.replace(dispatch=present.dispatch.replace(curtail=True))

    title, note = Message("Curtail plants at prices below zero"), Message("The inverters must follow the price.")
    return Search(("curtail",), lambda bench, progress: free_measure(bench, "goal", title, edit, progress, [note]))
