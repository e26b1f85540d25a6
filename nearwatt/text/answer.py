"""An evaluation in plain words, the same on every page and in every report.

The messages mark their main figure with **. `i18n.md` shows that in bold, and `i18n.unmarked` leaves it out.
"""

from __future__ import annotations

from engine.billing.statement import HALF_A_CENT_EUR
from engine.core.messages import Message, Plural, listed
from engine.evaluation.pipeline import Evaluation
from nearwatt.text.i18n import eur, t
from nearwatt.text.terms import member_labels, period

_MOST_NAMES = 4


def decimals(amount_eur: float) -> int:
    """Cents matter only in small amounts."""
    return 2 if abs(amount_eur) < 100 else 0


def money(amount_eur: float) -> str:
    return eur(amount_eur, decimals(amount_eur))


def money_columns(evaluation: Evaluation) -> list[str]:
    """The columns of a bill. Without a plan, today is the same as alone."""
    if evaluation.has_plan:
        return ["today_eur", "alone_eur", "in_community_eur", "saving_eur", "plan_saving_eur"]
    return ["alone_eur", "in_community_eur", "saving_eur"]


def money_titles() -> dict[str, str]:
    return {
        "today_eur": t("Today, €"),
        "alone_eur": t("Alone, €"),
        "in_community_eur": t("Together, €"),
        "saving_eur": t("Sharing saves, €"),
        "plan_saving_eur": t("The plan saves, €"),
        "plan_cost_eur": t("The plan costs, €"),
    }


def on_sharing(evaluation: Evaluation) -> Message:
    """What sharing saves all members."""
    members, saving_eur = evaluation.scenario.members, evaluation.saving_eur
    values = {"count": len(members), "amount": money(abs(saving_eur)), "period": period(evaluation.grid)}
    if evaluation.bills.shared_kwh < 1e-6 and abs(saving_eur) < HALF_A_CENT_EUR:
        if not any(member.generation for member in members):
            return Message("Nobody makes electricity yet, so there is nothing to share. Add a prosumer or a plant.")
        if not any(member.has_demand for member in members):
            return Message("Nobody uses electricity yet, so everything is exported. Add a consumer.")
        return Message("No energy is shared: that needs one member with spare generation and another with demand.")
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
    if shortfall_eur := evaluation.bills.shortfall_eur:
        more = Message("That counts {amount} of running costs that fees do not cover.", amount=money(shortfall_eur))
        return _joined(words, more)
    return words


def on_plan(evaluation: Evaluation, member_id: str | None = None) -> Message | None:
    """Today's bills against the plan's, and its cost: for one member, or for all. None where nothing is planned."""
    rows = slice(None) if member_id is None else [member_id]
    own, planned = evaluation.members.loc[rows].sum(numeric_only=True), evaluation.plan.loc[rows].sum()
    if not planned.any() and abs(own["today_eur"] - own["alone_eur"]) < HALF_A_CENT_EUR:
        return None
    values = {"amount": money(abs(own["plan_saving_eur"])), "period": period(evaluation.grid)}
    if own["plan_saving_eur"] >= 0:
        words = Message("The whole plan saves **{amount}** {period} against today.", **values)
    else:
        words = Message("With the whole plan, electricity costs **{amount} more** {period} than today.", **values)
    if planned["cost_eur"]:
        words = _joined(words, Message("The equipment costs {amount} once.", amount=eur(planned["cost_eur"])))
    if planned["load_kwh"]:
        fuel = Message(
            "New loads use {energy:,.0f} kWh a year; the fuel that they replace is not counted.",
            energy=planned["load_kwh"],
        )
        words = _joined(words, fuel)
    return words


def on_member(evaluation: Evaluation, member_id: str) -> Message:
    """One member's bill before and after, and what sharing saves it."""
    own = evaluation.members.loc[member_id]
    values = {
        "before": eur(own["today_eur"], 2),
        "after": eur(own["in_community_eur"], 2),
        "amount": eur(abs(own["saving_eur"]), 2),
        "period": period(evaluation.grid),
    }
    if own["saving_eur"] > -HALF_A_CENT_EUR:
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
    return _joined(*parts) if len(parts) == 2 else next(iter(parts), None)


def on_range(low_eur: float, high_eur: float) -> Message:
    return Message(
        "Much of the data is estimated, so sharing may save anything from **{low}** to **{high}**.",
        low=money(low_eur),
        high=money(high_eur),
    )


def _joined(first: Message, second: Message) -> Message:
    return Message("{answer} {more}", answer=first, more=second)
