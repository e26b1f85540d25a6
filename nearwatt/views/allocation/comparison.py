"""The four algorithms side by side, with no community and the distance market as references."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from engine import allocation
from engine.allocation import AllocationResult, Unsolvable
from engine.allocation.comparison import Shift, per_member, shift, totals
from engine.allocation.terms import overlaps
from engine.messages import InputError
from engine.outcome import Outcome, compare_with_alone
from engine.scenario import Scenario
from nearwatt.charts.allocation import by_member
from nearwatt.charts.allocation_terms import ALGORITHMS, QUANTITIES, REFERENCES
from nearwatt.i18n import eur, kwh, md, number, t
from nearwatt.terms import TERMS, Term, short_labels
from nearwatt.ui import results as shared
from nearwatt.ui import widgets
from nearwatt.views.allocation import results
from nearwatt.views.headline import money_decimals

_OPTIONS = ALGORITHMS | REFERENCES
_MARKET_AT_ONCE_UP_TO = 150  # members


def in_kwh(term: Term) -> str:
    return f"{term.name}, kWh"


def who_shifts(change: Shift, labels: Mapping[str, str]) -> tuple[str, str]:
    """How many gain and how many lose, each with the member who does so most."""

    def words(amounts_eur: pd.Series, sign: str) -> str:
        if amounts_eur.empty:
            return t("nobody")
        amount = eur(amounts_eur.iloc[0], 2 if amounts_eur.iloc[0] < 10 else 0)
        return f"{number(len(amounts_eur))} ({labels[amounts_eur.index[0]]}: {sign}{amount})"

    return words(change.gains_eur, "+"), words(change.losses_eur, "−")


def show(scenario: Scenario) -> None:
    alone, chosen = shared.alone(scenario), scenario.allocation.algorithm
    answers = {name: results.allocation(scenario, name, per_step=False) for name in allocation.ALGORITHMS}
    solved = {name: answer for name, answer in answers.items() if isinstance(answer, AllocationResult)}
    outcomes: dict[str, Outcome] = {name: compare_with_alone(scenario, r.flows, alone) for name, r in solved.items()}
    base = chosen if chosen in solved else "split"
    st.markdown(_in_words(scenario, outcomes, base, widgets.period(alone.grid)))
    table_slot, notes_slot = st.container(), st.container()
    outcomes["alone"] = compare_with_alone(scenario, alone, alone)
    with notes_slot:
        outcomes |= _market(scenario)
        widgets.energy_only_caption(alone.grid)
        if "market" in outcomes:
            st.caption(_against_other_pages(outcomes["market"]))
        for name, answer in answers.items():
            if isinstance(answer, Unsolvable) and name != chosen:
                st.info(md(answer.message), icon=":material/block:")
        widgets.notes(note for result in solved.values() for note in result.notes)
    with table_slot:
        _side_by_side(scenario, outcomes, base)
    _members(scenario, {name: outcome for name, outcome in outcomes.items() if name != "alone"}, base)


def _in_words(scenario: Scenario, outcomes: Mapping[str, Outcome], base: str, period: str) -> str:
    outcome = outcomes[base]
    decimals = money_decimals(outcome.saving_eur)
    text = t(
        "With **{algorithm}**, the communities cover **{energy}** of demand and save **{saving}** {period}.",
        algorithm=ALGORITHMS[base].name,
        energy=kwh(outcome.traded_kwh, decimals // 2),
        saving=eur(outcome.saving_eur, decimals),
        period=period,
    )
    best = max(outcomes, key=lambda name: outcomes[name].traded_kwh)
    more_kwh = outcomes[best].traded_kwh - outcome.traded_kwh
    if not overlaps(scenario.communities):
        return text + " " + t("Nobody is in two communities, so all four algorithms agree.")
    if more_kwh < 0.05:
        return text + " " + t("No other algorithm covers more.")
    more = t(
        "**{algorithm}** would cover {energy} more.",
        algorithm=ALGORITHMS[best].name,
        energy=kwh(more_kwh, decimals // 2),
    )
    return f"{text} {more}"


def _against_other_pages(market: Outcome) -> str:
    return t(
        "The Trading page shows a saving of {saving}, as there all members trade with each other. Here energy is "
        "shared only within each community. The Money page adds charges and VAT.",
        saving=eur(market.saving_eur, money_decimals(market.saving_eur)),
    )


def _market(scenario: Scenario) -> dict[str, Outcome]:
    if len(scenario.members) > _MARKET_AT_ONCE_UP_TO and not st.toggle(
        t("Also solve the distance market"), key="allocation-market"
    ):
        return {}
    try:
        return {"market": shared.trading_outcome(scenario)[1]}
    except InputError as error:
        st.caption(md("The distance market is left out. {cause}", cause=error.message))
        return {}


def _side_by_side(scenario: Scenario, outcomes: Mapping[str, Outcome], base: str) -> None:
    labels = short_labels(scenario)
    shown = [name for name in _OPTIONS if name in outcomes or name in ALGORITHMS]
    energy = {f"{name}_kwh": in_kwh(term) for name, term in QUANTITIES.items()}
    saving, gains, losses = t("Saving, €"), t("Members who gain"), t("Members who lose")
    table = totals(outcomes).reindex(shown).rename(columns=energy | {"saving_eur": saving})
    table.insert(0, t("Algorithm"), [_OPTIONS[name].name for name in shown])
    shifts = {name: who_shifts(shift(outcomes[base], outcome), labels) for name, outcome in outcomes.items()}
    shifts[base] = ("–", "–")
    table[[gains, losses]] = [shifts.get(name, (t("not solvable"), t("not solvable"))) for name in shown]
    decimals = money_decimals(outcomes[base].saving_eur)
    widgets.table(
        table,
        dict.fromkeys(energy.values(), f",.{decimals // 2}f") | {saving: f",.{decimals}f"},
        {in_kwh(term): term.help for term in QUANTITIES.values()} | {saving: TERMS["saving_eur"].help},
    )
    st.caption(
        t(
            "Gains and losses are against {algorithm}. The member with the largest one is in brackets.",
            algorithm=ALGORITHMS[base].name,
        )
    )


def _members(scenario: Scenario, outcomes: Mapping[str, Outcome], base: str) -> None:
    views = {
        "change": (t("Gain or loss against {algorithm}, €", algorithm=ALGORITHMS[base].name), "saving_eur"),
        "saving": (t("Saving, €"), "saving_eur"),
        "self_coverage": (in_kwh(QUANTITIES["self_coverage"]), "bought_local_kwh"),
        "residual_demand": (in_kwh(QUANTITIES["residual_demand"]), "grid_import_kwh"),
        "surplus": (in_kwh(QUANTITIES["surplus"]), "grid_export_kwh"),
    }
    st.subheader(t("What each member gets"), anchor=False)
    view = st.segmented_control(
        t("Figure per member"),
        list(views),
        default="change" if overlaps(scenario.communities) else "saving",
        format_func=lambda name: views[name][0],
        required=True,
        key="allocation-view",
        label_visibility="collapsed",
    )
    title, column = views[view]
    values = per_member(outcomes, column, base if view == "change" else None)
    values = values.loc[values.drop(columns="market", errors="ignore").mean(axis=1).sort_values(ascending=False).index]
    labels = widgets.member_labels(scenario)
    widgets.chart(by_member(values, labels, title, with_market=view != "change"), "allocation-members")
    with st.expander(t("The same as a table")):
        table = values.rename(columns=lambda name: _OPTIONS[name].name)
        formats = dict.fromkeys(table.columns, ",.2f")
        table.insert(0, t("Member"), table.index.map(labels))
        widgets.table(table, formats)
        widgets.download_table(table, f"allocation-{view}.csv")
