"""The scenario behind each step, for one setting of its control."""

from __future__ import annotations

from engine.core import geo
from engine.editing.starting import under_rules_of
from engine.place.neighbourhood import typical_member
from engine.scenario import Scenario
from engine.scenario.communities import Algorithm
from engine.scenario.edits import add_members, change_members, without_batteries
from engine.scenario.groups import Group
from engine.scenario.sharing import country_of, with_sharing
from engine.studies import with_spread
from engine.survey import draw_scenario
from nearwatt.store.samples import load_sample
from nearwatt.ui import session

NEAREST_PLANT = "G2"


def village_here() -> Scenario:
    """The sample village under the rules of the planner's own country."""
    village, present = load_sample("village"), session.scenario()
    if country_of(present) is country_of(village):
        return village
    return under_rules_of(village, present)


def one_community(price_ct: float | None = None) -> Scenario:
    """The village as a single community in the usual form, with the dynamic key. None is the price in the middle."""
    village = with_sharing(village_here().replace(communities=(), allocation={}), "split")
    return village.replace(billing=village.billing.replace(rule="fixed", fixed_ct=price_ct))


def with_house_at(distance_m: float) -> Scenario:
    """The village on the distance market, with a last member east of its outermost plant."""
    village = with_sharing(village_here(), "market")
    plant = village.member(NEAREST_PLANT)
    assert plant.lat is not None and plant.lon is not None
    return add_members(village, [typical_member(village, "consumer", *geo.offset(plant.lat, plant.lon, distance_m, 0))])


def village_with_spread(spread_ct: float) -> Scenario:
    return with_spread(with_sharing(village_here(), "market"), spread_ct)


def paper_with_batteries(capacity_kwh: float) -> Scenario:
    paper = load_sample("paper")
    if not capacity_kwh:
        return without_batteries(paper)
    resized = {m.id: {"battery": m.battery.replace(capacity_kwh=capacity_kwh)} for m in paper.members if m.battery}
    return change_members(paper, resized)


def allocated_by(algorithm: Algorithm) -> Scenario:
    village = village_here()
    return village.replace(allocation=village.allocation.replace(algorithm=algorithm))


def with_investors(groups: tuple[Group, ...], investing: list[str]) -> Scenario:
    """Everyone joins, and the households of the chosen groups buy PV and a battery."""
    shares = {group.id: 100 if group.id in investing else 0 for group in groups}
    decided = [g.replace(join_percent=100, pv_percent=shares[g.id], battery_percent=shares[g.id]) for g in groups]
    return draw_scenario(village_here().replace(groups=decided), seed=1)
