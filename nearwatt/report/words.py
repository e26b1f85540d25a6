"""The reports' sentences, as plain text in the current language."""

from __future__ import annotations

from engine.billing.names import BASES, RULES
from engine.core.messages import Caution, Message, mark
from engine.rules.presets import dated_presets
from engine.rules.rates import ENERGY_ONLY
from nearwatt.report.facts import Report
from nearwatt.text import answer
from nearwatt.text.allocation_terms import ALGORITHMS, COMMUNITY_TYPES, KEYS
from nearwatt.text.i18n import day, eur, percent, t, unmarked
from nearwatt.text.terms import TERMS, period

_RULES = {
    "distance": mark("The nearer the seller, the closer the price lies to the feed-in price."),
    "fixed": mark("Members pay each other one agreed price at all times."),
    "mid-market": mark("Members pay each other the price halfway between the supplier price and the feed-in price."),
    "supply-demand": mark("The more spare generation there is for the demand, the lower the price between members."),
    "bill-sharing": mark("Members share what the community as a whole pays to and gets from the supplier."),
}


def dates(report: Report) -> str:
    return t("{first} to {last}.", first=day(report.grid.local[0]), last=day(report.grid.local[-1]))


def cents(report: Report) -> int:
    """Decimals for the community's sums of money."""
    return answer.decimals(report.evaluation.money[report.main_money].sum() or report.evaluation.gain_eur)


def tenths(report: Report) -> int:
    """Decimals for energy."""
    return 0 if report.grid.days > 20 else 1


def headline(report: Report) -> list[str]:
    """What sharing saves, and what the plan does if there is one."""
    if report.problem:
        return [t("The communities cannot be settled as they are set up, so this report shows each member alone.")]
    plan = answer.on_plan(report.evaluation)
    if plan and report.is_lone:
        return [unmarked(sentence) for sentence in (answer.on_goal(report.evaluation), plan) if sentence]
    return [unmarked(sentence) for sentence in (answer.on_sharing(report.evaluation), plan) if sentence]


def summary(report: Report) -> list[str]:
    """What follows the headline."""
    if report.problem:
        return [t(report.problem)]
    bills, energy = report.bills, report.energy
    sentences = []
    if bills.shared_kwh and report.evaluation.sees_own_use:
        sentences.append(
            t(
                "The members' own generation covers {share} of their demand, against {alone} if each stays alone. "
                "{kept} of what they generate is used among them, and the rest is exported.",
                share=percent(energy.self_sufficiency), alone=percent(energy.self_sufficiency_alone),
                kept=percent(energy.kept_local),
            )
        )  # fmt: skip
    elif bills.shared_kwh:
        share = percent(report.evaluation.covered_share)
        sentences.append(t("The community covers {share} of what the members' meters draw.", share=share))
    if bills.shared_kwh:
        shared = report.evaluation.sharing_only or report.evaluation
        people = [name for row, name in enumerate(shared.bills.member_ids) if row not in shared.bills.passed_to]
        savings_eur = report.members.loc[people, "sharing_saving_eur"]
        if savings_eur.any():
            middle, most = eur(savings_eur.median(), cents(report)), eur(savings_eur.max(), cents(report))
            words = t(
                "A typical member (the median) saves {middle}; the largest saving is {most}.", middle=middle, most=most
            )
            sentences.append(words)
    if report.is_lone:
        own = report.members.iloc[0]
        values = {"before": answer.money(own["today_eur"]), "after": answer.money(own["in_community_eur"])}
        if report.evaluation.has_plan:
            return [t("The bill goes from {before} to {after} {period}.", period=period(report.grid), **values)]
        return [t("The bill is {amount} {period}.", amount=values["after"], period=period(report.grid))]
    return [*sentences, t(answer.on_losers(report.evaluation) or Message("Nobody is worse off than alone."))]


def cautions(report: Report) -> list[str]:
    """What could change a decision."""
    doubt = (
        [unmarked(answer.on_range(*report.saving_range_eur))]
        if report.saving_range_eur and any(report.saving_range_eur)
        else []
    )
    return doubt + [t(note) for note in report.bills.notes if isinstance(note, Caution)]


def coverage(report: Report) -> tuple[str, float]:
    """A key of TERMS and its value: self-sufficiency, or what the meters really show where they hide own use."""
    if report.evaluation.sees_own_use:
        return "self_sufficiency", report.energy.self_sufficiency
    return "covered_share", report.evaluation.covered_share


def caveats() -> list[str]:
    """The limits that hold for every figure."""
    return [
        t("These are planning figures, not an offer or a bill. Weather, habits and prices will differ."),
        t("What sharing saves is against today, with today's equipment. What new equipment adds comes on top."),
    ]


def glossary(report: Report) -> list[tuple[str, str]]:
    """The terms of art that this report uses, with their meanings."""
    steps = ("sharing_saving_eur", *answer.second_step(report.evaluation))
    names = (*steps, coverage(report)[0], "own_use_kwh", "bought_local_kwh", "grid_export_kwh")
    rows = [(TERMS[name].name, TERMS[name].help) for name in names]
    rows.append((t(RULES[report.bills.rule]), t(_RULES[report.bills.rule])))
    if report.bills.basis == "allocation":
        communities = report.scenario.communities
        rows.append((t(BASES["allocation"]), t("The grid operator shares the generation out every quarter hour.")))
        terms = [COMMUNITY_TYPES[c.type] for c in communities] + [KEYS[c.key] for c in communities]
        terms.append(ALGORITHMS[report.scenario.allocation.algorithm])
        rows += [(term.name, term.help) for term in dict.fromkeys(terms)]
    return [(name[0].upper() + name[1:], meaning) for name, meaning in rows]


def limits(report: Report) -> list[str]:
    """What a reader must know before relying on the figures; only what applies to this scenario."""
    scenario, members, market = report.scenario, report.scenario.members, report.market
    found = caveats()
    if simulated := sum(m.demand is not None and m.demand.file is None for m in members):
        found.append(
            t(
                "Demand is synthetic for {count:,} of {total:,} members: a standard curve with random peaks. "
                "Meter data gives a surer answer, above all for a single household.",
                count=simulated, total=len(members),
            )
        )  # fmt: skip
    if meters := answer.on_meters_to_ask_for(report.evaluation):
        found.append(t(meters))
    if any(plant.pv_kwp is not None and plant.file is None for m in members for plant in m.plants):
        found.append(t("Simulated PV follows one year of weather. It knows nothing of shade or snow on a given roof."))
    if not report.grid.is_full_year:
        found.append(t("The period is not one year. Do not scale the figures up: the seasons differ greatly."))
    if scenario.billing.preset == ENERGY_ONLY:
        found.append(t("Network charges, duty and VAT are left out, and so is any relief on them."))
    elif dated := dated_presets().get(scenario.billing.preset):
        text = t("Charges are those of {year}, and not all are confirmed. Ask the grid operator.", year=dated.year)
        found.append(text)
    if market and report.bills.basis == "market":
        found.append(t("The distance market models prices agreed among members. The grid operator allocates by keys."))
        if scenario.market.horizon is None and any(m.battery or m.flexible_loads for m in members):
            found.append(
                t("Batteries and flexible loads are run with full knowledge of the future, which flatters them.")
            )
    if not report.is_lone:
        found.append(t("This is no legal advice. Only the grid operator can confirm who may join which community."))
    return found
