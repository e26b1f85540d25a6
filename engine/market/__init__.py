"""The distance market."""

from engine.market.result import MarketResult
from engine.market.solve import flows_depend_on_prices, reprice, trade
from engine.market.tariff import Tariff, build_tariff

__all__ = ["MarketResult", "Tariff", "build_tariff", "flows_depend_on_prices", "reprice", "trade"]
