"""What a scenario plans to add, and what that costs."""

from __future__ import annotations

import pandas as pd

from engine.evaluation.finance import outlay_eur
from engine.scenario import Scenario
from engine.scenario.planned import planned_kwh, planned_kwp


def plan_table(scenario: Scenario) -> pd.DataFrame:
    """By member id: the planned pv_kwp, battery_kwh and load_kwh (a year), and cost_eur after subsidies.

    Only simulated PV and batteries have a price. A heat pump or a car is not bought for its electricity bill.
    """
    prices, rows = scenario.billing.investment, []
    for member in scenario.members:
        pv_kwp, battery_kwh = planned_kwp(member), planned_kwh(member)
        load_kwh = sum(load.annual_kwh for load in member.flexible_loads if member.plans(load))
        price_eur = outlay_eur(pv_kwp, prices.pv) + outlay_eur(battery_kwh, prices.battery)
        rows.append((pv_kwp, battery_kwh, load_kwh, price_eur))
    columns = ["pv_kwp", "battery_kwh", "load_kwh", "cost_eur"]
    return pd.DataFrame(rows, index=pd.Index(scenario.member_ids, name="member"), columns=columns, dtype=float)
