"""The ranked list of measures, each with its cost, gain, payback and a button."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from engine.advice.appraisal import FORESIGHT, has_foresight
from engine.advice.lack import lack_of
from engine.advice.measures import Measure, ranked
from engine.advice.measures.measure import Kind
from engine.core.messages import Caution, Message
from engine.core.progress import Progress
from engine.editing.spot import has_spot_tariff
from engine.evaluation.pipeline import Evaluation, covers_a_year
from engine.scenario import Scenario
from engine.scenario.edits import change_member
from nearwatt.text import measures as measure_words
from nearwatt.text.i18n import eur, md, t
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
        if not is_lone and covers_a_year(evaluation.grid):
            st.markdown(md(results.derived(scenario, "lack", _lack_in_words, t("Sharing the energy out …"))))
        if not covers_a_year(evaluation.grid):
            st.caption(
                t(
                    "The data cover {days:.3g} days. The rest of the year is estimated, and Apply keeps that.",
                    days=evaluation.grid.days,
                )
            )
    with left, widgets.results_area("next-list"):
        _list(scenario, found, asked, show_all=is_lone)
        _remarks(evaluation, measures, [why for why in findings.by_search.values() if isinstance(why, Message)])
    with picture:
        _cash_flow(scenario, found, asked)


def _lack_in_words(evaluation: Evaluation, progress: Progress) -> Message:
    return lack_of(evaluation).in_words()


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
    """An invented newcomer is no step that anyone can take."""
    best = next((measure for measure in measures if measure.invented is None), None)
    if best is None or best.standing == "does not pay":
        if is_complete:
            st.markdown(t("Nothing that could be built or changed pays at these prices."))
        return
    if best.standing == "open":
        words = md("**{measure}** may or may not pay.", measure=best.title)
    elif best.standing == "pays others":
        words = md("**{measure}** pays for everyone together, but not for the one who pays.", measure=best.title)
    elif is_complete:
        words = md("The best step: **{measure}**. {left}", measure=best.title, left=measure_words.on_left(best))
    else:
        words = md("The best so far: **{measure}**. {left}", measure=best.title, left=measure_words.on_left(best))
    st.markdown(_with_proviso(words, best))


def _household_answer(scenario: Scenario, measures: list[Measure], is_complete: bool) -> None:
    names: dict[Kind, str] = {
        "battery": t("A larger battery") if scenario.members[0].battery else t("A battery"),
        "spot": t("A spot tariff"),
        "pv": t("New PV"),
        "pv-battery": t("PV with a battery"),
        "goal": t("Running your equipment differently"),
    }
    if not (scenario.members[0].plants or scenario.members[0].battery):
        names["battery"] = t("A battery without PV")
    names |= {measure.kind: md(measure.title) for measure in reversed(measures) if measure.kind not in names}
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
        if measure.proviso:
            return t("{what} **may or may not pay**.", what=name)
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
    def applied(present: Scenario) -> Scenario:
        after = measure.apply(present)
        return change_member(after, after.member_ids[-1], name=t(measure.invented)) if measure.invented else after

    def apply() -> None:
        if session.edit(applied):
            session.notify(Message("Applied: {measure}. Undo takes it back.", measure=measure.title))
            if name[0] == "meter":
                own_ideas.forget_upload()

    is_lone = len(scenario.members) == 1
    figures = " · ".join(map(md, measure_words.figures(measure, is_lone)))
    notes = [*([] if is_lone else measure_words.on_others(measure)), measure.proviso, *measure.notes]
    with st.container(border=True, gap="xsmall"):
        text, action = st.columns([4, 1], gap="xsmall", vertical_alignment="center")
        text.markdown(f":gray-badge[{rank}] **{md(measure.title)}** {_badge(measure)}  \n{figures}")
        action.button(t("Apply"), key=f"next-apply-{'/'.join(name)}", on_click=apply, width="stretch")
        if any(notes):
            st.caption(" ".join(md(note) for note in notes if note))


def _badge(measure: Measure) -> str:
    if measure.standing == "pays":
        left_eur = measure.appraisal.left_eur if measure.appraisal else measure.net_eur
        return f":green-badge[{t('leaves {amount} a year', amount=eur(left_eur))}]"
    colour = "red" if measure.standing == "does not pay" else "orange"
    return f":{colour}-badge[{t(measure_words.STANDINGS[measure.standing])}]"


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
    whose = t("Gains are those of a settled year. The order is by what is left for everyone together.")
    how = t("Each measure is tried on its own, and the list is worked out anew when you apply one.")
    st.caption(f"{whose} {how}" if len(evaluation.scenario.members) > 1 else how)
    foresight = [Caution(FORESIGHT)] if has_foresight(evaluation.scenario) else []
    widgets.notes([*foresight, *(note for note in evaluation.notes if isinstance(note, Caution))])
    with st.expander(t("The list as a table")):
        _table(measures)
        widgets.money_caption(evaluation.scenario)


def _table(measures: list[Measure]) -> None:
    formats = {
        t("Cost, €"): ",.0f",
        t("Payer's gain a year, €"): ",.0f",
        t("Payback, years"): ".1f",
        t("Everyone's gain a year, €"): ",.0f",
        t("Left a year, €"): ",.0f",
    }
    rows = []
    for measure in measures:
        own = measure.appraisal
        rows.append(
            (measure.cost_eur, own and own.benefit_eur, own and own.payback_years, measure.gain_eur, measure.net_eur)
        )
    table = pd.DataFrame(rows, columns=list(formats), dtype=float)
    table.insert(0, t("Measure"), [t(measure.title) for measure in measures])
    table.insert(1, t("Who pays"), [t("{text}", text=m.payer.label) if m.payer else "" for m in measures])
    table[t("Verdict")] = [t(measure_words.STANDINGS[measure.standing]) for measure in measures]
    widgets.table(table, formats)
