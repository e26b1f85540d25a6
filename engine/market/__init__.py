"""The distance market: members trade at prices that rise with distance, so that their purchases cost least.

Equation numbers are those of Schindler et al. (docs/market.md). The modules, in the order of a solve:

    solve       the front door
    tariff      each pair's price
    problem     the scenario as arrays, within the limits of `rules`
    fast        plans batteries and loads, by `bidding` or as a flow (`planner`, `network`, `graph`)
    rolling     the same, without knowing the future
    settle      makes a plan feasible; each step's trades come from `clearing`, `transport` and `fairness`
    bound       proves how far the cost can lie above the optimum
    assemble    back to members

`reference` states the same model equation by equation, and is the best place to start reading.
"""

from engine.market.result import MarketResult
from engine.market.solve import flows_depend_on_prices, reprice, trade
from engine.market.tariff import Tariff, build_tariff

__all__ = ["MarketResult", "Tariff", "build_tariff", "flows_depend_on_prices", "reprice", "trade"]
