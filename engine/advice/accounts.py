"""Each party's account over the years, for the whole plan."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.advice.appraisal import Bench, Venture
from engine.core.messages import mark
from engine.core.progress import Progress, part_of, silent
from engine.core.timegrid import Floats
from engine.evaluation.doubt import Doubt
from engine.evaluation.finance import Appraisal, padded_sum, payback_years_of, worth_today
from engine.evaluation.outlook import Outlook, outlook
from engine.evaluation.pipeline import covers_a_year, settled_on
from engine.evaluation.purchases import KINDS, purchases, without_purchases
from engine.scenario.billing import Investment
from engine.scenario.parties import COMMUNITY, Party

# Spending is below zero.
ACCOUNT_ITEMS = {
    "purchases_eur": mark("Purchases"),
    "grants_eur": mark("Grants"),
    "founding_eur": mark("Founding costs"),
    "loan_eur": mark("Loan"),
    "upkeep_eur": mark("Upkeep"),
    "replacement_eur": mark("Replacement"),
    "sharing_eur": mark("Saving by sharing"),
    "equipment_eur": mark("Gain by new equipment"),
}


@dataclass(frozen=True, eq=False)
class PartyAccount:
    """`years` has a row for the start and for each year's end: the keys of ACCOUNT_ITEMS, net_eur and running_eur.

    less_debt_eur is the running sum less what is still owed.
    """

    party: Party | None  # None for everyone together
    years: pd.DataFrame
    purchase: Appraisal | None  # of its own purchases against what the new equipment brings it
    npv_eur: float  # of all that `years` holds

    @property
    def even_after_years(self) -> float | None:
        """When the account is out of the red for good, with sharing and a loan's interest; None if it never is."""
        return payback_years_of(np.diff(self.years["less_debt_eur"], prepend=0.0))


@dataclass(frozen=True, eq=False)
class PlanGains:
    """What a plan brings each party. No cost plays a role in it, so accounts follow from it at once."""

    parties: dict[str, Party]
    sharing_eur: pd.Series  # by the parties' keys, in the settled year
    first_sharing_eur: pd.Series
    venture: Venture | None  # None where nothing is bought

    @property
    def habits(self) -> Doubt:
        return self.venture.habits if self.venture else Doubt()

    @property
    def payers(self) -> list[Party]:
        if self.venture is None:
            return []
        return list(dict.fromkeys(self.venture.payers[each.member_id] for each in self.venture.bought))

    def account(self, assumptions: Investment, party: Party | None = None) -> PartyAccount:
        """Equipment is not bought again: its gain ends with its life. Planned loads and tariffs are left out."""
        rows = slice(None) if party is None else [party.key]
        like = np.zeros(assumptions.account_years + 1)
        items: dict[str, Floats] = {name: like.copy() for name in ACCOUNT_ITEMS}
        rise = (1 + assumptions.price_rise_percent / 100) ** np.arange(assumptions.account_years)
        items["sharing_eur"][1:] = self.sharing_eur[rows].sum() * rise
        items["sharing_eur"][1] = self.first_sharing_eur[rows].sum()
        if party in (None, COMMUNITY):
            items["founding_eur"][0] = -assumptions.founding_eur

        purchase, borrowed_eur = self.venture.appraisal(assumptions, party) if self.venture else None, like
        if purchase is not None:
            items |= {name: padded_sum([eur], like) for name, eur in purchase.items_eur.items()}
            items["loan_eur"] = padded_sum([purchase.loan_eur], like)
            borrowed_eur = items["loan_eur"] - padded_sum([purchase.interest_eur], like)
        years = pd.DataFrame(items).rename_axis("year") + 0.0
        years["net_eur"] = years[list(ACCOUNT_ITEMS)].sum(axis=1)
        years["running_eur"] = years["net_eur"].cumsum()
        years["less_debt_eur"] = years["running_eur"] - borrowed_eur.cumsum()
        npv_eur = float(years["net_eur"].to_numpy() @ worth_today(assumptions.account_years, assumptions))
        is_buyer = purchase is not None and purchase.cost_eur > 0
        return PartyAccount(party, years, purchase if is_buyer else None, npv_eur)


def plan_gains(found: Outlook, progress: Progress = silent) -> PlanGains | None:
    """None for less than a year, which says nothing of the years to come."""
    scenario, memo = found.scenario, found.stages.memo
    if not covers_a_year(found.grid):
        return None
    lasting = found if found.is_settled else outlook(scenario, silent, memo, settled=True)
    first = lasting
    if settled_on(scenario, found.grid) is not scenario:
        first = outlook(scenario, part_of(progress, 0, 0.4), memo, settled=False)

    venture = None
    if kinds := [kind for kind in KINDS if any(each.kind == kind for each in purchases(scenario))]:
        bench = Bench(scenario, as_it_is=True, stages=memo)
        steps = {kind: without_purchases(bench.scenario, kinds[at + 1 :]) for at, kind in enumerate(kinds)}
        venture = bench.venture(steps, part_of(progress, 0.4, 1), before=without_purchases(bench.scenario))
    sharing_eur, first_eur = (each.steps["sharing_saving_eur"] / found.grid.years for each in (lasting, first))
    return PlanGains(found.parties, sharing_eur, first_eur, venture)
