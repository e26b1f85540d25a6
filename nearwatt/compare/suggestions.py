"""Ready variants, for someone who has only one scenario."""

from __future__ import annotations

from collections.abc import Iterator

from engine.scenario import Scenario
from engine.scenario.edits import without_batteries
from engine.studies import with_batteries, with_pv_share, with_spread
from engine.studies.axes import pv_share_of
from nearwatt.text.i18n import t


def ready_variants(scenario: Scenario) -> dict[str, Scenario]:
    """By what they change, in the current language. Each is named after the scenario and its change."""
    return {
        label: variant.replace(name=f"{scenario.name[:120]}: {label}")
        for label, variant in _candidates(scenario)
        if variant != scenario and variant.members
    }


def _candidates(scenario: Scenario) -> Iterator[tuple[str, Scenario]]:
    if any(member.battery for member in scenario.members):
        yield t("No batteries"), without_batteries(scenario)
    else:
        yield t("Batteries for prosumers"), with_batteries(scenario, 10)
    share = pv_share_of(scenario)
    if share < 1:
        more = 0.5 if share < 0.4 else 1.0
        yield t("PV on half the roofs") if more < 1 else t("PV on every roof"), with_pv_share(scenario, more)
    prices = scenario.prices
    yield (
        t("Supplier price 5 ct higher"),
        scenario.replace(prices=prices.replace(grid_ct=min(prices.grid_ct + 5, 1000))),
    )
    yield t("Half the feed-in price"), with_spread(scenario, prices.grid_ct - prices.feed_in_ct / 2)
