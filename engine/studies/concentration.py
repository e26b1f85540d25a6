"""The same PV on many roofs or on one site: the question that Schindler et al. leave open in their conclusion.

Every layout makes the same energy in every step, so only its place and its owners differ.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.core import geo
from engine.core.messages import InputError
from engine.evaluation.outcome import Outcome
from engine.market import MarketResult
from engine.profiles import Profiles
from engine.scenario import Generation, Member, Scenario, SeriesTable
from engine.scenario.edits import add_members, change_members, free_id, remove_members, without_unused_series
from engine.studies.axes import has_movable_pv

_COLUMN = "pv"


@dataclass(frozen=True, eq=False)
class Distribution:
    """What local energy costs, and who gains.

    `members` is `Outcome.members` with price_ct (the mean paid for local energy) and nearest_seller_m
    (0 for a member that generates). Both are NaN where they do not apply.
    """

    members: pd.DataFrame
    price_ct: float  # the mean over all energy that is bought locally
    distance_m: float  # how far that energy travels, on average
    largest_share: float  # of all savings, what the one member with the largest gets
    members_for_half: int  # so few members get half of all savings


def pv_on_roofs(scenario: Scenario, profiles: Profiles, member_ids: Sequence[str]) -> Scenario:
    """Take all PV down, and share it equally among these members. `profiles` are the scenario's."""
    hosts = list(dict.fromkeys(member_ids))
    if not hosts or not set(hosts) <= {member.id for member in _possible_hosts(scenario)}:
        raise InputError("The PV needs at least one roof. Choose members that have demand and no other generation.")
    bare, source = _pooled(scenario, profiles)
    part = source.replace(scale=1 / len(hosts))
    # On a measured member only planned PV is netted against the meter.
    roofs = {name: {"generation": part.replace(planned=bare.member(name).measured)} for name in hosts}
    return _tidied(change_members(bare, roofs), scenario)


def pv_on_one_site(scenario: Scenario, profiles: Profiles, beside: str | None = None, name: str = "") -> Scenario:
    """Take all PV down, and put it into one new plant, which becomes the last member.

    It stands beside a member, or else in the middle of the map. Without a map it stands at the largest producer.
    """
    bare, source = _pooled(scenario, profiles)
    plant_id = free_id(scenario.member_ids, "G")
    if beside is None and all(member.lat is not None for member in scenario.members):
        lat, lon = _positions(scenario.members).mean(axis=0)
        return _tidied(
            add_members(bare, [Member(id=plant_id, name=name, lat=lat, lon=lon, generation=source)]), scenario
        )
    site = scenario.member(beside or scenario.member_ids[int(profiles.generation_kwh.sum(axis=1).argmax())])
    moved = add_members(bare, [Member(id=plant_id, name=name, lat=site.lat, lon=site.lon, generation=source)])
    distances_m = {buyer: dict(row) for buyer, row in scenario.distances_m.items()}
    for row in distances_m.values():
        if site.id in row:
            row[plant_id] = row[site.id]
    distances_m[plant_id] = dict(scenario.distances_m.get(site.id, {}))
    distances_m.setdefault(site.id, {})[plant_id] = 0.0
    return _tidied(moved.replace(distances_m=distances_m), scenario)


def spread_out_roofs(scenario: Scenario) -> list[str]:
    """The members that could carry PV. The most central is first; each next one is farthest from those before."""
    hosts = sorted(_possible_hosts(scenario), key=lambda member: member.id)
    if not hosts or any(member.lat is None for member in hosts):
        return [member.id for member in hosts]
    lat, lon = _positions(hosts).T
    order = [int(geo.distance_m(lat, lon, lat.mean(), lon.mean()).argmin())]
    nearest_m = np.full(len(hosts), np.inf)
    while len(order) < len(hosts):
        nearest_m = np.minimum(nearest_m, geo.distance_m(lat, lon, lat[order[-1]], lon[order[-1]]))
        nearest_m[order[-1]] = -1
        order.append(int(nearest_m.argmax()))
    return [hosts[row].id for row in order]


def distribution(result: MarketResult, outcome: Outcome) -> Distribution:
    """Prices and gains of one solved layout."""
    tariff, pair_kwh = result.tariff, result.pair_kwh
    bought_kwh, paid_ct = pair_kwh.sum(axis=1), (pair_kwh * tariff.price_ct).sum(axis=1)
    price_ct, nearest_m = np.full((2, len(outcome.members)), np.nan)
    price_ct[tariff.buyer_rows] = paid_ct / np.where(bought_kwh > 1e-6, bought_kwh, np.nan)
    generates = outcome.members["generation_kwh"].to_numpy()[tariff.seller_rows] > 0
    if generates.any():
        nearest_m[tariff.buyer_rows] = tariff.distance_m[:, generates].min(axis=1)
        nearest_m[tariff.seller_rows[generates]] = 0.0
    traded_kwh = bought_kwh.sum() if bought_kwh.sum() > 1e-6 else np.nan
    gains_eur = np.sort(outcome.members["saving_eur"].clip(lower=0).to_numpy())[::-1]
    gained = gains_eur.sum() > 0.005
    return Distribution(
        members=outcome.members.assign(price_ct=price_ct, nearest_seller_m=nearest_m),
        price_ct=float(paid_ct.sum() / traded_kwh),
        distance_m=float((pair_kwh * tariff.distance_m).sum() / traded_kwh),
        largest_share=float(gains_eur[0] / gains_eur.sum()) if gained else np.nan,
        members_for_half=int(np.searchsorted(gains_eur.cumsum(), gains_eur.sum() / 2 - 1e-9)) + 1 if gained else 0,
    )


def _possible_hosts(scenario: Scenario) -> list[Member]:
    return [m for m in scenario.members if m.has_demand and (m.generation is None or has_movable_pv(m))]


def _positions(members: Sequence[Member]) -> np.ndarray:
    return np.array([(member.lat, member.lon) for member in members], dtype=float)


def _pooled(scenario: Scenario, profiles: Profiles) -> tuple[Scenario, Generation]:
    """The scenario without its PV, and a source that makes what all that PV made."""
    rows = [row for row, member in enumerate(scenario.members) if has_movable_pv(member)]
    if not rows:
        raise InputError("There is no PV that could be moved. Give a member PV on the Community page.")
    file = free_id([name.removesuffix(".csv") for name in scenario.tables], "all-pv-") + ".csv"
    grid = profiles.grid
    table = SeriesTable(grid.start_utc, grid.step_minutes, {_COLUMN: profiles.generation_kwh[rows].sum(axis=0)})
    bare = change_members(
        scenario, {scenario.members[row].id: {"generation": None, "more_generation": ()} for row in rows}
    )
    return bare.replace(tables=scenario.tables | {file: table}), Generation(file=file, column=_COLUMN)


def _tidied(moved: Scenario, original: Scenario) -> Scenario:
    """Without the plants that lost their PV, and without their series."""
    emptied = [member.id for member in original.members if member.role == "plant" and has_movable_pv(member)]
    return without_unused_series(remove_members(moved, emptied))
