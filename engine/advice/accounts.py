"""Each party's account over the years, for the whole plan."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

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
from engine.evaluation.purchases import KINDS, Purchase, purchases, without_purchases
from engine.scenario.billing import Investment
from engine.scenario.parties import COMMUNITY, Party, parties_of

MOST_PAYERS_APART = 8  # each takes further evaluations; a smaller payer's payback counts all that the plan brings it
# Spending is below zero.
ACCOUNT_ITEMS = {
    "purchases_eur": mark("Purchases"),
    "grants_eur": mark("Grants"),
    "founding_eur": mark("Founding"),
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
    purchase: Appraisal | None  # of its own purchases, against what they bring it on top of everyone else's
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
    own_ventures: dict[Party, Venture]  # where several pay: each one's purchases, on top of the others'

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
        if party in self.own_ventures:
            purchase = self.own_ventures[party].appraisal(assumptions, party)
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

    venture, own_ventures = None, {}
    if bought := purchases(scenario):
        bench, payers = Bench(scenario, as_it_is=True, stages=memo), parties_of(scenario)
        venture = _venture(bench, bought, part_of(progress, 0.4, 0.6))
        costs_eur = found.steps["plan_cost_eur"]
        if (costs_eur > 0).sum() > 1 and not found.stages.is_large:
            for key in costs_eur[costs_eur > 0].nlargest(MOST_PAYERS_APART).index:
                own = [each for each in bought if payers[each.member_id].key == key]
                own_ventures[found.parties[key]] = _venture(bench, own, part_of(progress, 0.6, 1))
    sharing_eur, first_eur = (each.steps["sharing_saving_eur"] / found.grid.years for each in (lasting, first))
    return PlanGains(found.parties, sharing_eur, first_eur, venture, own_ventures)


def _venture(bench: Bench, bought: list[Purchase], progress: Progress) -> Venture:
    """These purchases, on top of all else that is planned."""
    kinds = [kind for kind in KINDS if any(each.kind == kind for each in bought)]
    without = partial(without_purchases, bench.scenario, member_ids={each.member_id for each in bought})
    return bench.venture({kind: without(kinds[at + 1 :]) for at, kind in enumerate(kinds)}, progress, without(kinds))
