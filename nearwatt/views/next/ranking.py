"""The ranked list of measures, each with its cost, gain, payback and a button."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from engine.advice.measures import Measure, ranked
from engine.advice.measures.measure import Kind
from engine.advice.sizing import covers_a_year
from engine.core.messages import Caution, Message, listed
from engine.editing.spot import has_spot_tariff
from engine.evaluation.pipeline import Evaluation
from engine.scenario import Scenario
from nearwatt.text.i18n import eur, md, t
from nearwatt.text.terms import short_labels
from nearwatt.ui import results, session, widgets
from nearwatt.views.next import assumptions, own_ideas, searching

Name = tuple[str, ...]
_AT_ONCE_MEMBERS = 100  # a larger scenario takes minutes, so it waits for a click
_ASKED = "next-asked"


def show(evaluation: Evaluation) -> None:
    scenario, is_lone = evaluation.scenario, len(evaluation.scenario.members) == 1
    top, findings = st.container(), searching.Findings()
    left, right = st.columns([8, 4], gap="medium")
    with right:
        picture = st.container(key="optional-next-cash")
        assumptions.loan_fields(scenario)
        asked = {} if is_lone else own_ideas.ask(scenario)
    with top, widgets.results_area("next-answer"):
        answer = st.container(key="next-answer")
        findings = _findings(scenario)
    found = {name: each for name, each in findings.by_search.items() if isinstance(each, Measure)} | asked
    measures = ranked(found.values())
    with answer:
        if is_lone:
            _household_answer(scenario, measures, findings.is_complete)
        elif measures or findings.is_complete:
            _community_answer(measures, findings.is_complete)
        if not covers_a_year(evaluation.grid):
            st.caption(
                t("The data cover {days:.3g} days. The rest of the year is estimated.", days=evaluation.grid.days)
            )
    with left, widgets.results_area("next-list"):
        _list(scenario, found, asked, show_all=is_lone)
        _remarks(evaluation, measures, [why for why in findings.by_search.values() if isinstance(why, Message)])
    with picture:
        _cash_flow(scenario, found, asked)


def _findings(scenario: Scenario) -> searching.Findings:
    key = results.key(scenario, "measures")
    is_large = len(scenario.members) > _AT_ONCE_MEMBERS
    if is_large and st.session_state.get(_ASKED) != key:
        st.markdown(t("Each measure is billed for all members and a whole year. With so many, that takes minutes."))
        st.button(t("Try the measures"), type="primary", on_click=st.session_state.update, args=({_ASKED: key},))
        return searching.Findings()
    findings = searching.so_far(scenario)
    if not findings.is_complete:
        searching.watch(scenario, findings)
        if is_large:
            st.button(t("Cancel"), on_click=st.session_state.pop, args=(_ASKED,))
    return findings


def _community_answer(measures: list[Measure], is_complete: bool) -> None:
    if measures and measures[0].standing == "pays":
        values = {"measure": measures[0].title, "amount": eur(measures[0].net_eur)}
        if is_complete:
            words = md("The best step: **{measure}**. After all costs it leaves **{amount}** a year.", **values)
        else:
            words = md("The best so far: **{measure}**. After all costs it leaves **{amount}** a year.", **values)
        st.markdown(_with_proviso(words, measures[0]))
    elif measures and measures[0].standing == "open":
        st.markdown(t("Too much of the year is estimated to tell which step pays. Add data of other seasons."))
    elif is_complete:
        st.markdown(t("None of the measures that were tried pays at these prices."))


def _household_answer(scenario: Scenario, measures: list[Measure], is_complete: bool) -> None:
    names: dict[Kind, str] = {
        "battery": t("A larger battery") if scenario.members[0].battery else t("A battery"),
        "spot": t("A spot tariff"),
        "pv": t("New PV"),
        "goal": t("Running your equipment differently"),
    }
    lines = []
    for kind, name in names.items():
        best = next((measure for measure in measures if measure.kind == kind), None)
        if best is not None:
            lines.append(_with_proviso(_verdict(name, best), best))
        if best and kind == "battery" and best.standing != "pays" and not is_complete:
            lines[-1] += " " + t("Other ways to run it are still being tried.")
        if kind == "spot" and has_spot_tariff(scenario, scenario.members[0].id):
            lines.append(t("The bills are on a spot tariff already."))
    if lines:
        st.markdown("  \n".join(lines))
    elif is_complete:
        st.markdown(t("None of the measures that were tried pays at these prices."))


def _verdict(name: str, measure: Measure) -> str:
    if measure.standing == "pays":
        return t("{what} **pays**: after all costs it leaves {amount} a year.", what=name, amount=eur(measure.net_eur))
    if measure.standing == "open":
        return t("{what} **may or may not pay**: too much of the year is estimated to tell.", what=name)
    return t("{what} **does not pay**.", what=name)


def _with_proviso(words: str, measure: Measure) -> str:
    return f"{words} {md(measure.proviso)}" if measure.proviso else words


def _list(scenario: Scenario, found: Mapping[Name, Measure], asked: Mapping[Name, Measure], show_all: bool) -> None:
    """What the user asked for comes first, and what does not pay is folded away."""
    names, measures = {measure: name for name, measure in found.items()}, ranked(found.values())
    ranks = {measure: rank for rank, measure in enumerate(measures, start=1)}
    others = [measure for measure in measures if names[measure] not in asked]
    folded = [measure for measure in others if measure.standing == "does not pay" and not show_all]
    for measure in (*ranked(asked.values()), *(measure for measure in others if measure not in folded)):
        _row(scenario, names[measure], ranks[measure], measure)
    if folded:
        with st.expander(t("Measures that do not pay")):
            for measure in folded:
                _row(scenario, names[measure], ranks[measure], measure)


def _row(scenario: Scenario, name: Name, rank: int, measure: Measure) -> None:
    def apply() -> None:
        if session.edit(measure.apply):
            session.notify(Message("Applied: {measure}. Undo takes it back.", measure=measure.title))
            if name[0] == "meter":
                own_ideas.forget_upload()

    notes = [md(note) for note in (measure.proviso, *measure.notes) if note]
    if measure.losses_eur and len(scenario.members) > 1:
        losers = listed(map(short_labels(scenario).get, measure.losses_eur), 2)
        notes.append(
            md(
                "Worse off by up to {amount} a year: {members}.",
                amount=eur(max(measure.losses_eur.values())),
                members=losers,
            )
        )
    with st.container(border=True, gap="xsmall"):
        text, action = st.columns([4, 1], gap="xsmall", vertical_alignment="center")
        text.markdown(f":gray-badge[{rank}] **{md(measure.title)}** {_badge(measure)}  \n{_figures(measure)}")
        action.button(t("Apply"), key=f"next-apply-{'/'.join(name)}", on_click=apply, width="stretch")
        if notes:
            st.caption(" ".join(notes))


def _badge(measure: Measure) -> str:
    if measure.standing == "pays":
        return f":green-badge[{t('leaves {amount} a year', amount=eur(measure.net_eur))}]"
    return (
        f":orange-badge[{t('may or may not pay')}]"
        if measure.standing == "open"
        else f":red-badge[{t('does not pay')}]"
    )


def _figures(measure: Measure) -> str:
    cost = t("Costs {amount}", amount=eur(measure.cost_eur)) if measure.appraisal else t("Costs nothing")
    low, high = map(eur, measure.gain_range_eur or (0, 0))
    if low != high:
        gain = t("gains {low} to {high} a year", low=low, high=high)
    elif measure.gain_eur < 0:
        gain = t("loses {amount} a year", amount=eur(-measure.gain_eur))
    else:
        gain = t("gains {amount} a year", amount=eur(measure.gain_eur))
    if measure.appraisal is None or measure.standing == "open":
        return f"{cost} · {gain}"
    years = measure.appraisal.payback_years
    if years is None:
        payback = t("never pays back")
    elif measure.standing == "pays":
        payback = t("pays back in {years:.1f} years", years=years)
    else:
        payback = t("pays back in {years:.1f} years, too slowly to earn its interest", years=years)
    return f"{cost} · {gain} · {payback}"


def _cash_flow(scenario: Scenario, found: Mapping[Name, Measure], asked: Mapping[Name, Measure]) -> None:
    names = {measure: "/".join(name) for name, measure in found.items()}
    bought = {names[each]: each for each in (*ranked(asked.values()), *ranked(found.values())) if each.appraisal}
    if not bought:
        return
    titles = {name: t(measure.title) for name, measure in bought.items()}
    # The browser knows a choice by its label, so other titles get another box. The choice itself is kept.
    place = list(bought).index(wanted) if (wanted := st.session_state.get("next-shown")) in bought else 0
    key = f"next-cash-{hash(tuple(titles.items()))}"
    chosen = st.selectbox(
        t("Cash flow of"),
        list(bought),
        place,
        titles.__getitem__,
        key=key,
        on_change=lambda: st.session_state.update({"next-shown": st.session_state[key]}),
    )
    appraisal = bought[chosen].appraisal
    assert appraisal is not None
    with widgets.results_area("next-cash"):
        assumptions.cash_flow(appraisal, "next-cash-flow")
        with st.expander(t("Year by year")):
            assumptions.cash_flow_table(appraisal)


def _remarks(evaluation: Evaluation, measures: list[Measure], refusals: list[Message]) -> None:
    for cause in dict.fromkeys(refusals):
        st.info(md("A measure could not be tried. {cause}", cause=cause))
    if not measures:
        return
    whose = t("A gain is that of all members and the community together.")
    how = t("Each measure is tried on its own, and the list is worked out anew when you apply one.")
    st.caption(f"{whose} {how}" if len(evaluation.scenario.members) > 1 else how)
    widgets.notes(note for note in evaluation.notes if isinstance(note, Caution))
    with st.expander(t("The list as a table")):
        _table(measures)
        widgets.money_caption(evaluation.scenario)


def _table(measures: list[Measure]) -> None:
    verdicts = {"pays": t("pays"), "open": t("may or may not pay"), "does not pay": t("does not pay")}
    formats = {
        t("Cost, €"): ",.0f",
        t("First year, €"): ",.0f",
        t("Payback, years"): ".1f",
        t("Left a year, €"): ",.0f",
    }
    rows = [(m.cost_eur, m.gain_eur, m.appraisal.payback_years if m.appraisal else None, m.net_eur) for m in measures]
    table = pd.DataFrame(rows, columns=list(formats), dtype=float)
    table.insert(0, t("Measure"), [t(measure.title) for measure in measures])
    table[t("Verdict")] = [verdicts[measure.standing] for measure in measures]
    widgets.table(table, formats)
