"""Offers a country's newer rates to a scenario that is still on older ones, with what they do to each member."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from engine.billing.names import preset_name
from engine.billing.statement import HALF_A_CENT_EUR
from engine.evaluation.alternatives import gain_eur
from engine.evaluation.outlook import Outlook
from engine.rules.presets import newer_preset
from engine.scenario import Scenario
from nearwatt.text.answer import money
from nearwatt.text.i18n import md, t
from nearwatt.ui import results, widgets


def offer(evaluation: Outlook) -> None:
    """The comparison is worked out only once it is opened."""
    preset = newer_preset(evaluation.scenario.billing.preset)
    if preset is None:
        return
    label = t("Newer rates are out: {preset}. What would they change?", preset=preset_name(preset))
    section = st.expander(label, icon=":material/update:", key="money-newer", on_change="rerun")
    if section.open:
        with section:
            _comparison(evaluation, preset)


def _with_preset(scenario: Scenario, preset: str) -> Scenario:
    return scenario.replace(billing=scenario.billing.replace(preset=preset))


def _comparison(before: Outlook, preset: str) -> None:
    scenario = _with_preset(before.scenario, preset)
    after, rates = results.evaluation(scenario), scenario.billing.rates
    more_eur = -gain_eur(before, after)
    sentences = [_in_total(more_eur, before), _on_members(more_eur, before, after)]
    amounts = {
        t("Now, €"): before.members["in_community_eur"],
        t("At the new rates, €"): after.members["in_community_eur"],
        t("Capacity price in it, €"): after.bills.member_lines("in_community")["capacity_eur"],
    }
    changes = {t("Change, €"): more_eur}
    if rates.periods and after.is_settled:
        sentences.append(md("That is once this area has switched, on {switch}.", switch=rates.change_days[-1]))
    st.markdown(" ".join(sentences))

    table = pd.DataFrame(amounts | changes).loc[more_eur.sort_values(ascending=False).index]
    table.insert(0, t("Member"), table.index.map(widgets.member_labels(scenario)))
    widgets.table(table, dict.fromkeys(amounts, ",.2f") | dict.fromkeys(changes, "+,.2f"))
    remark = t("The new rates replace this scenario's, also any that you changed. Undo brings those back.")
    if rates.draft:
        remark = f"{t('The new prices are a draft.')} {remark}"
    st.caption(remark)
    widgets.edit_button(t("Use the new rates"), lambda s: _with_preset(s, preset), type="primary")


def _in_total(more_eur: pd.Series, before: Outlook) -> str:
    values = {"amount": money(abs(more_eur.sum())), "period": widgets.period(before.grid)}
    if more_eur.sum() >= 0:
        return md("All bills together rise by **{amount}** {period}.", **values)
    return md("All bills together fall by **{amount}** {period}.", **values)


def _on_members(more_eur: pd.Series, before: Outlook, after: Outlook) -> str:
    return md(
        "Members who pay more: {more:,}; less: {less:,}. Sharing saves {after} instead of {before}.",
        more=int((more_eur >= HALF_A_CENT_EUR).sum()),
        less=int((more_eur <= -HALF_A_CENT_EUR).sum()),
        after=money(after.sharing_saving_eur),
        before=money(before.sharing_saving_eur),
    )
