"""An evaluation in plain words, the same on every page and in every report.

The messages mark their main figure with **. `i18n.md` shows that in bold, and `i18n.unmarked` leaves it out.
"""

from __future__ import annotations

import math

import pandas as pd

from engine.advice.accounts import PlanGains
from engine.billing.names import LINES
from engine.billing.statement import HALF_A_CENT_EUR
from engine.core.messages import Message, Plural, joined, listed, mark
from engine.evaluation.finance import Appraisal
from engine.evaluation.outlook import ACCOUNT_ROW, Outlook
from engine.evaluation.pipeline import Evaluation
from engine.evaluation.purchases import purchases
from engine.scenario.billing import Investment
from engine.scenario.parties import COMMUNITY, Party, parties_of
from engine.scenario.planned import without_plan
from nearwatt.text.i18n import eur, number, t
from nearwatt.text.terms import member_labels, period, short_labels

ACCOUNT = mark("The community's account")
_MOST_NAMES = 4
_MOST_PAYERS_IN_FULL = 3


def decimals(amount_eur: float) -> int:
    """Cents matter only in small amounts."""
    return 2 if abs(amount_eur) < 100 else 0


def money(amount_eur: float) -> str:
    return eur(amount_eur, decimals(amount_eur))


def money_columns(found: Outlook) -> list[str]:
    """The columns of a bill. Without a plan, today is the same as alone."""
    if found.has_second_step:
        return ["today_eur", "sharing_only_eur", "in_community_eur", "sharing_saving_eur", "equipment_gain_eur"]
    return ["today_eur" if found.has_plan else "alone_eur", "in_community_eur", "sharing_saving_eur"]


def second_step(found: Outlook) -> list[str]:
    """The terms for what the plan adds, and costs. Only what is bought stands beside the cost."""
    if not found.plan_cost_eur:
        return ["equipment_gain_eur"] if found.has_second_step else []
    return ["equipment_gain_eur" if found.unbuilt is None else "purchase_gain_eur", "plan_cost_eur"]


def totals_eur(found: Outlook) -> pd.Series:
    """By term, for all parties together."""
    return pd.Series({**found.money.sum(), "purchase_gain_eur": found.purchase_gain_eur})


def row_name(name: str) -> str:
    """Of a line of a bill."""
    return t(ACCOUNT) if name == ACCOUNT_ROW else t(LINES[name])


def money_titles() -> dict[str, str]:
    return {
        "today_eur": t("Today, €"),
        "alone_eur": t("Alone, €"),
        "sharing_only_eur": t("Sharing only, €"),
        "in_community_eur": t("Together, €"),
        "sharing_saving_eur": t("Sharing saves, €"),
        "equipment_gain_eur": t("Equipment adds, €"),
        "saving_eur": t("Saving against alone, €"),
        "plan_saving_eur": t("Saving against today, €"),
        "plan_cost_eur": t("Equipment costs, €"),
    }


def on_sharing(found: Outlook) -> Message:
    """The first step: what sharing saves all parties with today's equipment."""
    shared, saving_eur = found.sharing_only or found, found.sharing_saving_eur
    is_unshared = shared.bills.shared_kwh < 1e-6 or not without_plan(found.scenario).members
    if is_unshared and abs(saving_eur - found.goal_gain_eur) < HALF_A_CENT_EUR:
        return on_goal(found) or _why_nothing_is_shared(found)
    values = {
        "count": sum(row not in shared.bills.passed_to for row in range(len(shared.scenario.members))),
        "amount": money(abs(saving_eur)),
        "period": period(found.grid),
    }
    if saving_eur >= 0:
        words = Message(
            Plural(
                "By sharing, the one member saves **{amount}** {period}.",
                "By sharing, the {count:,} members save **{amount}** {period}.",
            ),
            **values,
        )
    else:
        words = Message(
            Plural(
                "The one member pays **{amount} more** {period} than it would alone.",
                "The {count:,} members pay **{amount} more** {period} than they would alone.",
            ),
            **values,
        )
    if shared.habits and not found.is_doubtful:  # else the range takes time, and stands among the remarks
        words = joined(words, _on_habits(saving_eur, *found.saving_range_eur()))
    if abs(found.goal_gain_eur) >= HALF_A_CENT_EUR:
        more = Message("That counts {amount} from running the equipment for a goal.", amount=money(found.goal_gain_eur))
        words = joined(words, more)
    if (shortfall_eur := shared.bills.shortfall_eur) >= HALF_A_CENT_EUR:
        more = Message("That counts {amount} of costs that fees do not cover.", amount=money(shortfall_eur))
        words = joined(words, more)
    if (kept_eur := found.steps.at[COMMUNITY.key, "sharing_saving_eur"]) >= HALF_A_CENT_EUR:
        return joined(words, Message("That counts {amount} which the community keeps.", amount=money(kept_eur)))
    if kept_eur <= -HALF_A_CENT_EUR:
        more = Message(
            "That counts {amount} of its own plants' income, which the community uses up.", amount=money(-kept_eur)
        )
        return joined(words, more)
    return words


def _on_habits(saving_eur: float, low_eur: float, high_eur: float) -> Message:
    """The ends are rounded outwards, by at most a tenth of the range."""
    step_eur = 10.0 ** math.floor(math.log10(max((high_eur - low_eur) / 10, 0.01)))
    low_eur, high_eur = step_eur * math.floor(low_eur / step_eur), step_eur * math.ceil(high_eur / step_eur)
    low, high = (eur(abs(end_eur), 2 if step_eur < 1 else 0) for end_eur in (low_eur, high_eur))
    if low_eur < 0 < high_eur:
        return Message(
            "That could turn: expect anything from a loss of {low} to a saving of {high}.", low=low, high=high
        )
    if saving_eur < 0:
        low, high = high, low
    return Message("Expect {low} to {high}.", low=low, high=high)


def on_meters_to_ask_for(found: Outlook) -> Message | None:
    telling, labels = (found.sharing_only or found).habits.telling, short_labels(found.scenario)
    if not telling:
        return None
    return Message(
        "Demand is simulated, so the saving has a range. It would narrow most with meter files from {members}.",
        members=listed(labels[member_id] for member_id in telling),
    )


def on_goal(found: Outlook) -> Message | None:
    """The first step, for those who share nothing."""
    values = {"amount": money(abs(found.goal_gain_eur)), "period": period(found.grid)}
    if found.goal_gain_eur >= HALF_A_CENT_EUR:
        return Message("Running today's equipment for a goal saves **{amount}** {period}.", **values)
    if found.goal_gain_eur <= -HALF_A_CENT_EUR:
        return Message("Running today's equipment for a goal costs **{amount}** {period}.", **values)
    return None


def _why_nothing_is_shared(found: Outlook) -> Message:
    members = found.scenario.members
    if found.bills.shared_kwh >= 1e-6:
        return Message("With today's equipment there is nothing to share.")
    if not any(member.generation for member in members):
        return Message("Nobody makes electricity yet, so there is nothing to share. Add a prosumer or a plant.")
    if not any(member.has_demand for member in members):
        return Message("Nobody uses electricity yet, so everything is exported. Add a consumer.")
    if any(terms.first_day or terms.last_day for c in found.scenario.communities for terms in c.members.values()):
        return Message("No energy is shared in this period. Check the days on which members join and leave.")
    return Message("No energy is shared: that needs one member with spare generation and another with demand.")


def on_plan(found: Outlook, member_id: str | None = None) -> Message | None:
    """The second step and its cost: for all, or for a member's party. None where the plan changes nothing."""
    party = None if member_id is None else parties_of(found.scenario)[member_id]
    rows = slice(None) if party is None else [party.key]
    own, load_kwh = found.steps.loc[rows].sum(), found.by_party(found.plan).loc[rows, "load_kwh"].sum()
    bought_eur, other_eur = own["purchase_gain_eur"], own["equipment_gain_eur"] - own["purchase_gain_eur"]
    when, parts = period(found.grid), []
    if own["plan_cost_eur"] or abs(bought_eur) >= HALF_A_CENT_EUR:
        parts.append(_on_purchases(bought_eur, own["plan_cost_eur"], when))
    if 0 < own["plan_cost_eur"] < found.plan_cost_eur - HALF_A_CENT_EUR:
        parts.append(Message("That gain counts what others build too."))
    bought = [each for each in purchases(found.scenario) if party in (None, parties_of(found.scenario)[each.member_id])]
    if fuel_eur := sum(each.fuel_eur(found.scenario.billing.investment) for each in bought):
        parts.append(Message("Its fuel costs {amount} a year.", amount=eur(fuel_eur)))
    if other_eur >= HALF_A_CENT_EUR:
        parts.append(
            Message("Planned loads and tariffs save **{amount}** {period}.", amount=money(other_eur), period=when)
        )
    elif other_eur <= -HALF_A_CENT_EUR:
        parts.append(
            Message("Planned loads and tariffs cost **{amount}** {period}.", amount=money(-other_eur), period=when)
        )
    if load_kwh:
        parts.append(
            Message(
                "New loads use {energy:,.0f} kWh a year; the fuel that they replace is not counted.", energy=load_kwh
            )
        )
    if not parts:
        return None
    if party is None or party.kind == "member":
        return joined(*parts)
    return Message("{party}: {answer}", party=party.label, answer=joined(*parts))


def _on_purchases(gain_eur: float, cost_eur: float, when: str) -> Message:
    values = {"amount": money(abs(gain_eur)), "period": when}
    if not cost_eur and gain_eur > 0:
        return Message("What others build adds **{amount}** {period}.", **values)
    if not cost_eur:
        return Message("What others build takes away **{amount}** {period}.", **values)
    if gain_eur > -HALF_A_CENT_EUR:
        return Message("New equipment adds **{amount}** {period}, and costs {cost} once.", cost=eur(cost_eur), **values)
    return Message("New equipment loses **{amount}** {period}, and costs {cost} once.", cost=eur(cost_eur), **values)


def on_payback(gains: PlanGains, assumptions: Investment) -> Message | None:
    """For those who pay for the new equipment. None where nothing is bought."""
    own = {party: gains.account(assumptions, party).purchase for party in gains.payers}
    bought = {party: appraisal for party, appraisal in own.items() if appraisal is not None}
    if len(bought) == 1:
        party, appraisal = next(iter(bought.items()))
        return joined(on_payer(party, appraisal), *filter(None, [gains.habits.on_verdict(appraisal, assumptions)]))
    years = [appraisal.payback_years for appraisal in bought.values() if appraisal.payback_years is not None]
    never = [party.label for party, appraisal in bought.items() if appraisal.payback_years is None]
    parts = []
    if len(bought) <= _MOST_PAYERS_IN_FULL:
        parts, never = [on_payer(party, appraisal) for party, appraisal in bought.items()], []
    elif years:
        low, high = number(min(years), ".1f"), number(max(years), ".1f")
        template = Plural(
            "{count:,} of the {total:,} who pay gets the money back, in {years} years.",
            "{count:,} of the {total:,} who pay get the money back, in {years} years.",
        )
        span = low if low == high else Message("{low} to {high}", low=low, high=high)
        parts.append(Message(template, count=len(years), total=len(bought), years=span))
    if never:
        parts.append(Message("It does not pay back in its lifetime for {payers}.", payers=listed(never, _MOST_NAMES)))
    if close := [party.label for party, appraisal in bought.items() if gains.habits.on_verdict(appraisal, assumptions)]:
        words = mark("Demand is simulated, and real habits could decide whether it is worth it for {payers}.")
        parts.append(Message(words, payers=listed(close, _MOST_NAMES)))
    return joined(*parts) if parts else None


def on_payer(payer: Party, own: Appraisal) -> Message:
    """The gain is that of the payer's own purchases."""
    amounts = {"cost": own.cost_eur, "gain": own.benefit_eur, "upkeep": own.running_eur}
    values = {"payer": payer.label, **{name: eur(amount_eur) for name, amount_eur in amounts.items()}}
    words = Message("{payer} pays {cost}, which brings it {gain} a year, before {upkeep} for running it.", **values)
    if own.payback_years is None:
        return joined(words, Message("That is too little to pay back in the equipment's life."))
    return joined(words, Message("The money is back in {years:.1f} years.", years=own.payback_years))


def on_staying_alone(found: Outlook) -> Message:
    """What the price divides: with a plan, that is not the first step."""
    if not found.has_second_step:
        return on_sharing(found)
    return Message(
        "With the new equipment, the members save **{amount}** {period} against staying alone.",
        amount=money(found.saving_eur),
        period=period(found.grid),
    )


def on_member(found: Outlook, member_id: str) -> Message:
    """One member's bill before and after, and what sharing saves it."""
    own, bills = found.members.loc[member_id], found.invoiced
    row, when = bills.member_ids.index(member_id), period(found.grid)
    if row in bills.passed_to:
        result_eur = -float(sum(line_eur[row].sum() for line_eur in bills.in_community.values()))
        return Message(
            "{owner} has the result of this equipment: **{amount}** {period}.",
            owner=parties_of(found.scenario)[member_id].label,
            amount=eur(result_eur, 2),
            period=when,
        )
    values = {
        "before": eur(own["today_eur"], 2),
        "after": eur(own["in_community_eur"], 2),
        "amount": eur(abs(own["sharing_saving_eur"]), 2),
        "period": when,
    }
    if own["sharing_saving_eur"] > -HALF_A_CENT_EUR:
        return Message("The bill goes from {before} to {after} {period}. Sharing saves **{amount}**.", **values)
    return Message("The bill goes from {before} to {after} {period}. Sharing costs **{amount}**.", **values)


def on_losers(evaluation: Evaluation) -> Message | None:
    """Who pays more in the community than alone. Those whom the plan still helps are named apart."""
    labels, losers = member_labels(evaluation.scenario), evaluation.losers
    helped = [name for name in evaluation.bills.worse_off if name not in losers]
    parts = []
    if losers:
        parts.append(Message("Worse off than alone: {members}.", members=listed(map(labels.get, losers), _MOST_NAMES)))
    if helped:
        text = Message(
            "Better off than today, but better still outside the community: {members}.",
            members=listed(map(labels.get, helped), _MOST_NAMES),
        )
        parts.append(text)
    return joined(*parts) if parts else None


def on_range(low_eur: float, high_eur: float) -> Message:
    return Message(
        "Much of the data is estimated, so sharing may save anything from **{low}** to **{high}**.",
        low=money(low_eur),
        high=money(high_eur),
    )
