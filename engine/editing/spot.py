"""Puts a series of spot prices into a scenario's contracts, and takes it out again."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import PurePath

from engine.billing.contracts import SIDES, Side, own_price, with_contracts
from engine.scenario import Scenario, SeriesTable
from engine.scenario.billing import PriceSeries
from engine.scenario.edits import without_unused_series

# Round figures for what suppliers add to the spot price, and keep of it on feed-in.
USUAL_MARKUP_CT: dict[Side, float] = {"grid": 1.5, "feed_in": -1.0}


def with_spot_tariff(scenario: Scenario, member_ids: Sequence[str] = (), side: Side = "grid") -> Scenario:
    """Plan a change to synthetic spot prices, for some members, or with none named as the common price."""
    series = PriceSeries(synthetic=True, markup_ct=USUAL_MARKUP_CT[side], planned=True)
    return with_series(scenario, side, member_ids, series)


def has_spot_tariff(scenario: Scenario, member_id: str | None, side: Side = "grid") -> bool:
    """Whether the member's price, or with None the common one, changes over time."""
    own = None if member_id is None else own_price(scenario.member(member_id).billing, side)
    if own is None:
        return getattr(scenario.billing, f"{side}_series") is not None
    return isinstance(own, PriceSeries)


def switch_spot_tariff(scenario: Scenario, on: bool, member_id: str | None, side: Side = "grid") -> Scenario:
    """The one switch. Where everyone else is on spot prices, a member gets those, or the flat price as its own."""
    member_ids = [] if member_id is None else [member_id]
    common = getattr(scenario.billing, f"{side}_series")
    if on and common:
        return with_series(scenario, side, member_ids, common)
    if on:
        return with_spot_tariff(scenario, member_ids, side)
    scenario = without_spot_prices(scenario, side, member_ids)
    if member_id is None or not has_spot_tariff(scenario, member_id, side):
        return scenario
    return with_contracts(scenario, {member_id: {f"{side}_ct": getattr(scenario.prices, f"{side}_ct")}})


def with_spot_prices(
    scenario: Scenario,
    table: SeriesTable,
    name: str,
    side: Side,
    member_ids: Sequence[str],
    factor: float,
    markup_ct: float,
    planned: bool = False,
) -> Scenario:
    """Use the table's first column, in ct/kWh, for some members, or with none named as the common price.

    It is stored under `name` and a hash of its content, so it replaces no other file.
    """
    file = f"{re.sub(r'[^A-Za-z0-9]+', '-', PurePath(name).stem)[:40].strip('-') or 'prices'}-{table.digest[:6]}.csv"
    column = next(iter(table.columns))
    fields = {"file": file, "column": column, "factor": factor, "markup_ct": markup_ct, "planned": planned}
    scenario = scenario.replace(tables=scenario.tables | {file: table})
    return with_series(scenario, side, member_ids, PriceSeries.parse(fields))


def without_spot_prices(scenario: Scenario, side: Side, member_ids: Sequence[str]) -> Scenario:
    return with_series(scenario, side, member_ids, None)


def spot_prices_in_use(scenario: Scenario) -> list[tuple[Side, PriceSeries, list[str]]]:
    """Each series with the members whose contract names it. The common price has none."""
    found: list[tuple[Side, PriceSeries, list[str]]] = []
    for side in SIDES:
        if common := getattr(scenario.billing, f"{side}_series"):
            found.append((side, common, []))
        users: dict[PriceSeries, list[str]] = {}
        for member in scenario.members:
            if own := getattr(member.billing, f"{side}_series", None):
                users.setdefault(own, []).append(member.id)
        found += [(side, series, member_ids) for series, member_ids in users.items()]
    return found


def with_series(scenario: Scenario, side: Side, member_ids: Sequence[str], series: PriceSeries | None) -> Scenario:
    change = {f"{side}_series": series}
    if member_ids:
        return without_unused_series(with_contracts(scenario, dict.fromkeys(member_ids, change)))
    return without_unused_series(scenario.replace(billing=scenario.billing.replace(**change)))
