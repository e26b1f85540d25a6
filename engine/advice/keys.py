"""The keys and participation factors that lower the bills most under Split, the algorithm that can be had."""

from __future__ import annotations

import numpy as np

from engine.allocation.keys import share_of
from engine.allocation.tuning import Suggestion, suggest
from engine.allocation.tuning.model import Worth
from engine.billing.contracts import Contracts
from engine.billing.marginal import member_prices
from engine.billing.names import fixed_price_ct
from engine.core.flows import Flows
from engine.core.progress import Progress, silent
from engine.core.ratio import ratio
from engine.scenario import Scenario
from engine.scenario.sharing import rule_of


def better_keys(
    scenario: Scenario, meters: Flows, *, protect: bool = False, quick: bool = False, progress: Progress = silent
) -> Suggestion:
    """`meters` are those under Split. The search leaves peaks and batteries aside, so bill its result to be sure."""
    worth = worth_ct(scenario, meters)
    return suggest(scenario, meters, protect=protect, progress=progress, worth=worth, quick=quick)


def worth_ct(scenario: Scenario, meters: Flows) -> Worth:
    """What one shared kWh saves each buyer and earns each seller in each community, on average over when it shares."""
    prices, contracts = member_prices(scenario, meters.grid), Contracts(scenario, meters.grid)
    price_ct = (contracts.common_ct("grid") + contracts.common_ct("feed_in")) / 2
    if rule_of(scenario, "allocation") == "fixed":
        price_ct[:] = fixed_price_ct(scenario)
    worth = {}
    for community in scenario.communities:
        rows = [row for row, member in enumerate(scenario.members) if member.id in community.members]
        asked_kwh, offered_kwh = (
            sum(kwh[row] for row in rows) + 0 * price_ct for kwh in (meters.grid_import_kwh, meters.grid_export_kwh)
        )
        covered_share, sold_share = share_of(offered_kwh, asked_kwh), share_of(asked_kwh, offered_kwh)
        buying_ct, selling_ct = np.zeros((2, len(prices)))
        for row in rows:
            own = prices[row]
            saved_ct = own.buy_ct - own.shared_ct[community.id] - price_ct * (1 + own.bought_vat_share)
            earned_ct = price_ct * (1 + own.sold_vat_share - own.lost_vat_share) - own.sell_ct
            earned_ct -= own.sold_charge_ct[community.id]
            bought_kwh, sold_kwh = meters.grid_import_kwh[row] * covered_share, meters.grid_export_kwh[row] * sold_share
            buying_ct[row] = ratio(bought_kwh @ saved_ct, bought_kwh.sum())
            selling_ct[row] = ratio(sold_kwh @ earned_ct, sold_kwh.sum())
        worth[community.id] = buying_ct, selling_ct
    return worth
