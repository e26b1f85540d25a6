"""The buildings of one owner, seen together."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from engine.core.messages import Plural
from engine.evaluation.outlook import Outlook
from engine.evaluation.owners import owner_table
from engine.scenario import Member
from engine.scenario.parties import members_by_owner
from nearwatt.text import answer
from nearwatt.text.i18n import md, t
from nearwatt.text.terms import period
from nearwatt.ui import widgets

_MOST_SENTENCES = 2


def show(evaluation: Outlook) -> None:
    if not any(member.owner for member in evaluation.scenario.members):
        return
    table = owner_table(evaluation)
    st.subheader(t("By owner"), anchor=False)
    for owner, row in table[table["members"] > 1].nlargest(_MOST_SENTENCES, "members").iterrows():
        st.markdown(_sentence(evaluation, str(owner), row))
    money = [*answer.money_columns(evaluation), *(["plan_cost_eur"] if evaluation.plan_cost_eur else [])]
    titles = {"members": t("Members")} | {name: answer.money_titles()[name] for name in money}
    titles["among_own_kwh"] = t("From its own members, kWh")
    formats = {title: ",.2f" if name in money else ",.0f" for name, title in titles.items()}
    widgets.table(table[list(titles)].rename(columns=titles).rename_axis(t("Owner")).reset_index(), formats)


def say_for(evaluation: Outlook, member: Member) -> None:
    """What the member's owner pays in all, if it has further members."""
    for owner, member_ids in members_by_owner(evaluation.scenario).items():
        if member.id in member_ids and len(member_ids) > 1:
            st.markdown(_sentence(evaluation, owner, owner_table(evaluation).loc[owner]))


def _sentence(evaluation: Outlook, owner: str, row: pd.Series) -> str:
    return md(
        Plural(
            "**{owner}**: the bill of its member goes from {before} to **{after}** {period}.",
            "**{owner}**: the bills of its {count:,.0f} members go from {before} to **{after}** {period}.",
        ),
        owner=owner,
        count=row["members"],
        before=answer.money(row["today_eur"]),
        after=answer.money(row["in_community_eur"]),
        period=period(evaluation.grid),
    )
