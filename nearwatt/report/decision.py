"""What a council needs to decide, as plain text in the current language: the proposal, its price, gain and risks."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from engine.advice.accounts import PlanGains, plan_gains
from engine.advice.price import PriceAdvice, average_prices_ct, recommend_price
from engine.advice.risks import Risk, risks
from engine.billing.contracts import has_other_prices
from engine.billing.names import RULES
from engine.billing.statement import HALF_A_CENT_EUR
from engine.core.messages import Message, Plural, listed
from engine.core.progress import Progress, part_of
from engine.evaluation.goals import GOALS
from engine.evaluation.outlook import Outlook
from engine.evaluation.owners import owner_table
from engine.evaluation.purchases import purchases
from engine.place.placement import centre
from engine.place.towns import nearest_town
from engine.scenario import Scenario
from engine.scenario.billing import Billing, MemberBilling
from engine.scenario.planned import is_steerable
from nearwatt.compare.settings import kind_of
from nearwatt.text.answer import money, money_titles, on_payback
from nearwatt.text.i18n import eur, t
from nearwatt.text.terms import LOADS, PLANT_KINDS, period, short_labels

_SAME_PRICE_CT = 0.051  # just over half of the tenth of a cent to which prices are recommended
_MOST_NAMES = 3


@dataclass(frozen=True, eq=False)
class Proposal:
    """The figures that take further evaluations. They hold no text, so they serve any language."""

    advice: PriceAdvice | None
    gains: PlanGains | None
    risks: list[Risk]  # the scenario itself, and then each change; empty where nothing is shared or planned


def weigh(evaluation: Outlook, progress: Progress) -> Proposal:
    advice = recommend_price(evaluation, part_of(progress, 0, 0.15))
    found = []
    if advice or evaluation.has_plan:
        found = [Risk.of(Message("As proposed"), evaluation), *risks(evaluation, part_of(progress, 0.15, 0.85))]
    return Proposal(advice, plan_gains(evaluation, part_of(progress, 0.85, 1)), found)


def place(scenario: Scenario) -> str:
    """The scenario's town, or else the one nearest to its members. Empty if they have no position."""
    if scenario.town or all(member.lat is None for member in scenario.members):
        return scenario.town
    town = nearest_town(*centre(scenario))
    return t("near {town}", town=town.name) if town else ""


def proposal(evaluation: Outlook) -> list[str]:
    """One point each: who shares, what is built, and how it is run."""
    scenario = evaluation.scenario
    points = [*_on_sharing(evaluation), *_on_equipment(evaluation)]
    has_goal = evaluation.bills.basis == "allocation" and scenario.dispatch.sees_prices
    if has_goal and any(map(is_steerable, scenario.members)):
        goal = Message(GOALS[scenario.dispatch.goal])
        points.append(t("Batteries and flexible loads are run for this goal: {goal}.", goal=goal))
    contracts: list[Billing | MemberBilling] = [scenario.billing, *(m.billing for m in scenario.members if m.billing)]
    if any(one and one.planned for own in contracts for one in (own.grid_series, own.feed_in_series)):
        points.append(t("A change to a spot tariff is part of the plan."))
    return points or [t("Nothing is shared or planned yet, so this paper shows the bills as they are.")]


def _on_sharing(evaluation: Outlook) -> list[str]:
    scenario = evaluation.scenario
    if len(scenario.members) < 2:
        return []
    joined = set(scenario.member_ids)
    way = t("on a distance market")
    if evaluation.bills.basis == "allocation":
        communities = [community for community in scenario.communities if community.members]
        joined = {member_id for community in communities for member_id in community.members}
        names = listed((f"{community.id} ({kind_of(community)})" for community in communities), _MOST_NAMES)
        way = t("in the energy community {names}", names=names)
        if len(communities) > 1:
            way = t("in the energy communities {names}", names=names)
    if not joined:
        return []
    makers = sum(bool(member.generation) for member in scenario.members if member.id in joined)
    return [
        t(
            Plural(
                "{count:,} member shares its electricity {way}; {makers:,} with generation.",
                "{count:,} members share their electricity {way}; {makers:,} with generation.",
            ),
            count=len(joined),
            way=way,
            makers=makers,
        )
    ]


def _on_equipment(evaluation: Outlook) -> list[str]:
    scenario, plan, points = evaluation.scenario, evaluation.plan, []
    labels = short_labels(scenario)

    def places(column: str) -> Message | str:
        sizes = plan.loc[plan[column] > 0, column].sort_values(ascending=False, kind="stable")
        return listed(map(labels.get, sizes.index), _MOST_NAMES)

    if size := plan["pv_kwp"].sum():
        points.append(t("New PV of {size:,.1f} kWp is built: {members}.", size=size, members=places("pv_kwp")))
    for each in purchases(scenario):
        if each.kind != "pv" and each.kind in PLANT_KINDS:
            values = {"kind": t(PLANT_KINDS[each.kind]), "size": each.size, "member": labels[each.member_id]}
            points.append(t("A new plant is built ({kind}, {size:,.5g} kW): {member}.", **values))
    if size := plan["battery_kwh"].sum():
        points.append(
            t("New storage of {size:,.1f} kWh is added: {members}.", size=size, members=places("battery_kwh"))
        )
    loads = Counter(load.kind for member in scenario.members for load in member.flexible_loads if member.plans(load))
    if loads:
        kinds = ", ".join(f"{count} × {t(LOADS[kind])}" for kind, count in loads.items())
        points.append(t("New demand is counted in: {loads}.", loads=kinds))
    return points


def price(evaluation: Outlook, advice: PriceAdvice) -> list[str]:
    """The scenario's own prices and why they are right, or else which would be better."""
    scenario, rule = evaluation.scenario, evaluation.bills.rule
    buy_ct, sell_ct = average_prices_ct(evaluation)
    is_steady = rule == "fixed" or (rule == "mid-market" and not has_other_prices(scenario))
    values = {"buy": round(buy_ct, 2), "sell": round(sell_ct, 2)}
    if is_steady:
        own = t("Members buy at {buy:g} ct/kWh and sell at {sell:g} ct/kWh, before charges and VAT.", **values)
    else:
        own = t(
            "On average, members buy at {buy:g} ct/kWh and sell at {sell:g} ct/kWh, before charges and VAT ({rule}).",
            rule=Message(RULES[rule]),
            **values,
        )
    if fee_eur := scenario.billing.fees.membership_eur_per_year:
        own += " " + t("The membership fee is {amount} a year.", amount=money(fee_eur))
    if is_steady and max(abs(buy_ct - advice.buy_ct), abs(sell_ct - advice.sell_ct)) < _SAME_PRICE_CT:
        return [f"{own} {t(advice.reason)}"]
    better = t(
        "All figures here use these prices. The recommended ones are {buy:g} ct/kWh for buying and {sell:g} ct/kWh "
        "for selling.",
        buy=advice.buy_ct,
        sell=advice.sell_ct,
    )
    return [own, f"{better} {t(advice.reason)}"]


def costs(evaluation: Outlook, gains: PlanGains | None) -> list[str]:
    """What running the community and its new equipment cost."""
    bills, found = evaluation.bills, []
    values = {"amount": money(-bills.account_eur["running_costs_eur"]), "period": period(evaluation.grid)}
    if bills.shortfall_eur >= HALF_A_CENT_EUR:
        found.append(
            t(
                "Running the community costs {amount} {period}. Fees leave {short} open, which the members share.",
                short=money(bills.shortfall_eur),
                **values,
            )
        )
    elif bills.account_eur["running_costs_eur"]:
        found.append(t("Running the community costs {amount} {period}, which its income covers as proposed.", **values))
    elif bills.shared_kwh:
        found.append(t("No running costs are counted. Bookkeeping, a bank account and billing will lower the saving."))
    if bills.balance_eur >= HALF_A_CENT_EUR:
        found.append(t("The community's account keeps {amount}.", amount=money(bills.balance_eur)))
    if founding_eur := evaluation.scenario.billing.investment.founding_eur:
        found.append(t("Founding it costs {amount} once.", amount=eur(founding_eur)))
    assumptions = evaluation.scenario.billing.investment
    if evaluation.plan_cost_eur and assumptions.loan_percent:
        words = t(
            "Of the purchases, {amount} are borrowed at {rate:g} %, and repaid within {years} years.",
            amount=eur(evaluation.plan_cost_eur * assumptions.loan_percent / 100),
            rate=assumptions.loan_interest_percent,
            years=assumptions.loan_years,
        )
        found.append(words)
    if evaluation.plan_cost_eur:
        found.append(t("The equipment's prices are assumptions, unless offers were entered."))
    if gains and (payback := on_payback(gains, evaluation.scenario.billing.investment)):
        found.append(t(payback))
    return found


def owners(evaluation: Outlook) -> list[str]:
    """What owners such as the municipality gain; those with the most members first."""
    found = []
    for owner, own in owner_table(evaluation).sort_values("members", ascending=False).head(_MOST_NAMES).iterrows():
        values = {"owner": owner, "count": int(own["members"]), "amount": money(abs(own["sharing_saving_eur"]))}
        if own["sharing_saving_eur"] >= 0:
            found.append(
                t(
                    Plural(
                        "{owner} saves {amount} by sharing.",
                        "{owner}, with {count:,} buildings and plants, saves {amount} by sharing.",
                    ),
                    **values,
                )
            )
        else:
            found.append(
                t(
                    Plural(
                        "{owner} pays {amount} more by sharing.",
                        "{owner}, with {count:,} buildings and plants, pays {amount} more by sharing.",
                    ),
                    **values,
                )
            )
    return found


def risk_titles(evaluation: Outlook) -> dict[str, str]:
    """The fields of `Risk` that say something here, with their titles."""
    titles, is_shared = money_titles() | {"losers": t("Members worse off")}, evaluation.bills.shared_kwh > 0
    shown = {
        "sharing_saving_eur": is_shared or not evaluation.has_second_step,
        "equipment_gain_eur": evaluation.has_second_step,
        "losers": is_shared,
    }
    return {name: titles[name] for name, is_shown in shown.items() if is_shown}


def risk_name(risk: Risk) -> str:
    if risk.problem is None:
        return t(risk.name)
    return t("{case}. This cannot be settled: {problem}", case=risk.name, problem=risk.problem)


def on_risks(evaluation: Outlook, found: list[Risk]) -> str:
    """The worst single change, by both steps together."""
    worst = min((risk for risk in found if risk.problem is None), key=lambda risk: risk.gain_eur)
    if worst is found[0]:
        return t("None of these changes lowers the saving.")
    values = {"case": worst.name, "amount": money(abs(worst.gain_eur)), "period": period(evaluation.grid)}
    if abs(worst.gain_eur) < HALF_A_CENT_EUR:
        return t("The worst case is “{case}”: no saving is left then.", case=worst.name)
    if worst.gain_eur > 0 and evaluation.plan_cost_eur:
        return t(
            "The worst case is “{case}”. It leaves {amount} {period}, from which the equipment must be paid.", **values
        )
    if worst.gain_eur > 0:
        return t("A saving remains in each case. The worst is “{case}”, which leaves {amount} {period}.", **values)
    return t("The worst case is “{case}”: members then pay {amount} more {period}.", **values)
