"""What one more member brings everyone."""

from __future__ import annotations

import streamlit as st

from engine.advice.recruits import RECRUITS, recruiting
from engine.billing.statement import HALF_A_CENT_EUR
from engine.evaluation.pipeline import Evaluation
from nearwatt.charts import money as charts
from nearwatt.text.i18n import eur, md, t
from nearwatt.ui import widgets
from nearwatt.views.money import controls, results


def show(evaluation: Evaluation) -> None:
    scenario, host = evaluation.scenario, recruiting(evaluation)
    left, right = st.columns([9, 4], vertical_alignment="center")
    left.markdown(t("A typical newcomer of each kind moves in among the members, and all bills are written anew."))
    with right:
        community_id = controls.choose_community(scenario, "money-recruit-host", host.id if host else None)
    with widgets.results_area("money-recruit"):
        recruits = results.recruits(scenario, community_id)
        if recruits is None:
            return
        table = recruits.table
        best_eur = table["whole_gain_eur"].iloc[0]
        if best_eur > HALF_A_CENT_EUR:
            st.success(
                md(
                    "Best: **{kind}**. The members, the newcomer and the community would together gain "
                    "{amount} {period}.",
                    kind=t(RECRUITS[table.index[0]]),
                    amount=eur(best_eur, 2),
                    period=widgets.period(evaluation.grid),
                )
            )
        else:
            st.info(t("None of these newcomers would bring a gain."))
        widgets.chart(charts.recruit_bars(table), "money-recruits")
        columns = {
            "annual_kwh": (t("Demand, kWh a year"), ",.0f"),
            "pv_kwp": (t("PV, kWp"), ",.0f"),
            "whole_gain_eur": (t("Whole gain, €"), "+,.2f"),
            "others_eur": (t("Present members, €"), "+,.2f"),
            "losers": (t("Members who lose"), ",.0f"),
            "own_saving_eur": (t("Newcomer, €"), "+,.2f"),
            "account_eur": (t("Community's account, €"), "+,.2f"),
        }
        if not table["account_eur"].any():
            del columns["account_eur"]
        shown = table[list(columns)].rename(columns={name: title for name, (title, _) in columns.items()})
        shown.insert(0, t("Newcomer"), [t(RECRUITS[kind]) for kind in table.index])
        tooltip = t("A new buyer competes with the other buyers, and a new seller with the other sellers.")
        widgets.table(shown, dict(columns.values()), {columns["losers"][0]: tooltip})
        with st.expander(t("The gain of each present member, €")):
            gains = recruits.by_member_eur.rename(columns=lambda kind: t(RECRUITS[kind]))
            formats = dict.fromkeys(gains, "+,.2f")
            gains.insert(0, t("Member"), gains.index.map(widgets.member_labels(scenario)))
            widgets.table(gains, formats)
        st.caption(md(recruits.view))
