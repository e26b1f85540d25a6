"""Measures that change how things are run and billed: the tariff, the keys and the batteries' goal."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from engine.allocation.edits import change_community
from engine.allocation.tuning import suggest
from engine.economics.basis import sharing_of, with_sharing
from engine.economics.contracts import synthetic_note
from engine.economics.goals import GOALS, with_goal, without_foresight
from engine.economics.measures.bench import Bench, Search
from engine.economics.measures.measure import Measure
from engine.economics.spot import USUAL_MARKUP_CT, has_spot_tariff, with_series
from engine.messages import Message, listed
from engine.progress import Progress
from engine.scenario import Scenario
from engine.scenario.billing import PriceSeries
from engine.scenario.dispatch import Goal


def spot_search(scenario: Scenario) -> Search | None:
    """For all who have a flat price. Each gets a contract of its own, so the price within the community stays."""
    ids = [member.id for member in scenario.members if member.has_demand and not has_spot_tariff(scenario, member.id)]
    if not ids:
        return None

    def edit(present: Scenario, dearer_ct: float = 0.0) -> Scenario:
        series = PriceSeries(synthetic=True, markup_ct=USUAL_MARKUP_CT["grid"] + dearer_ct, planned=True)
        return with_series(present, "grid", ids, series)

    def run(bench: Bench, progress: Progress) -> Measure:
        title = Message("A spot tariff for {count:,} members", count=len(ids))
        if len(ids) == 1:
            title = Message("A spot tariff for {member}", member=scenario.member(ids[0]).label)
        measure = bench.free_measure("spot", title, edit, progress)
        per_ct_eur = measure.gain_eur - bench.effect(partial(edit, dearer_ct=1.0), progress).gain_eur
        notes = [synthetic_note(), Message("The supplier adds {markup:g} ct.", markup=USUAL_MARKUP_CT["grid"])]
        risk = None
        if per_ct_eur > 0 and measure.gain_eur > 0:
            room_ct = measure.gain_eur / per_ct_eur
            risk = Message("The gain is gone if spot prices are {room:.1f} ct higher.", room=room_ct)
        return replace(measure, notes=(*notes,), risk=risk)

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
        notes = [Message("Members whose shares change: {count:,}.", count=members)]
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
