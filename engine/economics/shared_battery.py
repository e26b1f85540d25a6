"""Runs a shared battery after an allocation by keys, which by itself leaves it idle."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.economics.pricing import pools, ratio
from engine.economics.variants import host_community
from engine.flows import Flows
from engine.meters.plan import battery_to_run
from engine.profiles import Profiles
from engine.scenario import Battery, Demand, Generation, Member, Scenario
from engine.standalone import standalone
from engine.timegrid import Floats, Ints


def with_shared_batteries(scenario: Scenario, flows: Flows) -> Flows:
    """Each shared battery serves its first community, or else the largest."""
    for row, member in enumerate(scenario.members):
        if member.is_shared_battery and (battery := battery_to_run(member)):
            own = next((community.id for community in scenario.communities if member.id in community.members), None)
            if (host := host_community(scenario, own)) and host.members:
                flows = with_battery_running(flows, row, battery, host.id)
    return flows


def with_battery_running(flows: Flows, row: int, battery: Battery, community_id: str) -> Flows:
    """The battery in `row` buys what the community would export and sells what it would import, pro rata."""
    pool = next(pool for pool in pools(flows) if pool.channel.id == community_id)
    host, import_kwh, export_kwh = pool.channel, pool.import_kwh(), pool.export_kwh()
    # To the battery, the community's leftovers look like one house's meter.
    meter = Member(
        id="meter",
        demand=Demand(annual_kwh=0),
        generation=Generation(steady_kw=0),
        battery=battery.replace(shared=False),
        measured=True,
    )
    wanted_kwh, spare_kwh = import_kwh.sum(axis=0, keepdims=True), export_kwh.sum(axis=0, keepdims=True)
    run = standalone(Scenario(members=(meter,)), Profiles(flows.grid, (meter.id,), wanted_kwh, spare_kwh))
    bought_kwh = import_kwh * ratio(run.discharge_kwh, wanted_kwh)
    sold_kwh = export_kwh * ratio(run.charge_kwh, spare_kwh)
    channel = replace(
        host,
        buyer_rows=np.append(host.buyer_rows, row),
        seller_rows=np.append(host.seller_rows, row),
        bought_kwh=np.vstack([host.bought_kwh + bought_kwh, run.charge_kwh]),
        sold_kwh=np.vstack([host.sold_kwh + sold_kwh, run.discharge_kwh]),
    )
    own = np.array([row])
    return replace(
        flows,
        bought_local_kwh=_plus(flows.bought_local_kwh, channel.buyer_rows, np.vstack([bought_kwh, run.charge_kwh])),
        sold_local_kwh=_plus(flows.sold_local_kwh, channel.seller_rows, np.vstack([sold_kwh, run.discharge_kwh])),
        grid_import_kwh=_plus(flows.grid_import_kwh, host.buyer_rows, -bought_kwh),
        grid_export_kwh=_plus(flows.grid_export_kwh, host.seller_rows, -sold_kwh),
        charge_kwh=_plus(flows.charge_kwh, own, run.charge_kwh),
        discharge_kwh=_plus(flows.discharge_kwh, own, run.discharge_kwh),
        stored_kwh=_plus(flows.stored_kwh, own, run.stored_kwh),
        channels=tuple(channel if other is host else other for other in flows.channels),
    )


def _plus(energy_kwh: Floats, rows: Ints, change_kwh: Floats) -> Floats:
    changed_kwh = energy_kwh.copy()
    changed_kwh[rows] += change_kwh
    return changed_kwh
