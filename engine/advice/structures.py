"""What may take the place of a community whose members are not as near each other as its form demands."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from engine.advice.keys import better_keys
from engine.allocation import edits
from engine.allocation.terms import consumers, factors_percent, generators, memberships
from engine.billing.reach import Overreach
from engine.core.messages import Message, Plural
from engine.core.progress import Progress, silent
from engine.evaluation.stages import Memo, Stages
from engine.grid.connections import Point, grouped, substations_of, transformers_of
from engine.rules.countries import legal_forms
from engine.scenario import Community, Scenario
from engine.scenario.communities import MAX_MEMBERSHIPS
from engine.scenario.edits import free_id
from engine.scenario.limits import MAX_COMMUNITIES
from engine.scenario.sharing import country_of, with_sharing

_FIRST_LOCAL_SHARE = 0.8  # of a member's factor, before the search for better ones


@dataclass(frozen=True, eq=False)
class LawfulStructure:
    id: str  # "local", "wide" or "layered"
    name: Message
    scenario: Scenario

    def apply(self, present: Scenario) -> Scenario:
        """Only who shares with whom changes, and which communities the agreed prices name."""
        new = self.scenario
        billing = present.billing.replace(agreed_prices=new.billing.agreed_prices)
        return present.replace(communities=new.communities, allocation=new.allocation, billing=billing)


def lawful_structures(
    scenario: Scenario, found: Overreach, progress: Progress = silent, memo: Memo | None = None
) -> list[LawfulStructure]:
    """The simplest first. Other communities keep their members."""
    old, country = found.community, country_of(scenario)
    if old is None:
        return []
    local_form = country.form_at("local")
    wide_form = country.form_at("regional") or list(country.legal_forms)[-1]
    if any(plant.fossil for m in scenario.members if m.id in old.members for plant in m.plants):
        local_form, wide_form = None, country.form_for(fossil=True)
    behind = grouped(transformers_of(scenario), old.members)
    wide = _wide(scenario, old, wide_form)
    if found.level == "building" and local_form and len(behind) <= 1:
        alike = old.replace(type=local_form, proximity=None)
        return [LawfulStructure("local", _name(local_form, 1), _replaced(scenario, old, [alike]))]
    structures = []
    room = MAX_COMMUNITIES - len(scenario.communities) + 1
    if len(wide) <= room:
        structures.append(LawfulStructure("wide", _name(wide_form, len(wide)), _replaced(scenario, old, wide)))
    local = _local(scenario, old, local_form, behind, wide) if local_form else []
    if local_form and local and len(wide) + len(local) <= room:
        name = Message(
            "{local}, and on top {wide}", local=_name(local_form, len(local)), wide=_name(wide_form, len(wide))
        )
        structures.append(LawfulStructure("layered", name, _layered(scenario, old, local, wide, progress, memo)))
    return structures


def _name(form: str, count: int) -> Message:
    return Message(Plural("{form}", "{count} × {form}"), count=count, form=Message(legal_forms()[form].text))


def _wide(scenario: Scenario, old: Community, form: str) -> list[Community]:
    """One for all, or one for each substation. Those whose substation is not known join the largest."""
    whole = old.replace(type=form, proximity=None)
    behind = grouped(substations_of(scenario), old.members)
    if whole.form.proximity != "regional" or len(behind) < 2:
        return [whole]
    known = {name for names in behind.values() for name in names}
    next(iter(behind.values())).extend(name for name in old.members if name not in known)
    return _parts(whole, behind, [community.id for community in scenario.communities])


def _local(
    scenario: Scenario, old: Community, form: str, behind: dict[Point, list[str]], wide: list[Community]
) -> list[Community]:
    """One for each transformer behind which somebody can supply somebody else."""
    everyone = memberships(scenario.communities)
    with_room = {point: [n for n in names if len(everyone[n]) < MAX_MEMBERSHIPS] for point, names in behind.items()}
    taken = [community.id for community in (*scenario.communities, *wide)]
    parts = _parts(old.replace(type=form, proximity=None), with_room, taken)
    return [
        part for part in parts if len(part.members) > 1 and generators(scenario, part) and consumers(scenario, part)
    ]


def _parts(whole: Community, groups: dict[Point, list[str]], taken: list[str]) -> list[Community]:
    """They are dynamic, since static keys were shares of all the generation."""
    parts = []
    for point, names in groups.items():
        name = f"{whole.id[:50]} {point.name[:20]}"
        taken = [*taken, free_id(taken, f"{name}-") if name in taken else name]
        members = {member_id: whole.members[member_id].replace(static_percent=None) for member_id in names}
        parts.append(whole.replace(id=taken[-1], key="dynamic", members=members))
    return parts


def _layered(
    scenario: Scenario,
    old: Community,
    local: list[Community],
    wide: list[Community],
    progress: Progress,
    memo: Memo | None,
) -> Scenario:
    """Operators divide each member between the two by factors, so those are sought too."""
    everyone = memberships(scenario.communities)
    changes: edits.TermChanges = {}
    top = {name: community.id for community in wide for name in community.members}
    for community in local:
        for name in community.members:
            factors = factors_percent(everyone[name])
            changes |= {(each, name): {"participation_percent": factors[each]} for each in factors if each != old.id}
            near = round(_FIRST_LOCAL_SHARE * factors[old.id])
            changes[community.id, name] = {"participation_percent": near}
            changes[top[name], name] = {"participation_percent": factors[old.id] - near}
    layered = with_sharing(edits.change_terms(_replaced(scenario, old, [*local, *wide]), changes), "split")
    if not all(generators(layered, community) for community in layered.communities if community.members):
        return layered  # which the search would refuse
    tuned = better_keys(layered, Stages(layered, memo).meters(), quick=True, progress=progress).apply(layered)
    return _without_idle_members(tuned, [community.id for community in (*local, *wide)])


def _without_idle_members(scenario: Scenario, community_ids: list[str]) -> Scenario:
    """A factor of 0 cannot be registered. Nobody leaves its last community, and none loses its last generator."""
    for community_id in community_ids:
        community, everyone = edits.community(scenario, community_id), memberships(scenario.communities)
        members = {
            name: terms
            for name, terms in community.members.items()
            if terms.participation_percent != 0 or len(everyone[name]) == 1
        }
        if generators(scenario, community.replace(members=members)):
            scenario = edits.change_community(scenario, community_id, members=members)
    return scenario


def _replaced(scenario: Scenario, old: Community, new: Sequence[Community]) -> Scenario:
    """The new ones take the old one's place in the list, in a saved order and in agreed prices."""
    communities = [each for c in scenario.communities for each in (new if c.id == old.id else [c])]
    order = scenario.allocation.order
    if order:
        order = tuple(each for name in order for each in ([c.id for c in new] if name == old.id else [name]))
    prices = []
    for price in scenario.billing.agreed_prices:
        prices += [price.replace(community=each.id) for each in new] if price.community == old.id else [price]
    allocation, billing = scenario.allocation.replace(order=order), scenario.billing.replace(agreed_prices=prices)
    return scenario.replace(communities=communities, allocation=allocation, billing=billing)
