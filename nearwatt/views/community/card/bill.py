"""The member's bill today against the plan, line by line."""

from __future__ import annotations

import streamlit as st

from engine.evaluation.outlook import Outlook
from engine.scenario import Member
from nearwatt.text.i18n import t
from nearwatt.text.terms import TERMS
from nearwatt.ui import widgets
from nearwatt.views.community import owners
from nearwatt.views.money import bill_table
from nearwatt.views.money.bills import with_total


def show(evaluation: Outlook, member: Member) -> None:
    titles = {"today_eur": t("Today, €"), "in_community_eur": t("Plan, €")}
    lines = with_total(evaluation.bills.lines(member.id, with_today=True)[list(titles)])
    tooltips = {title: TERMS[name].help for name, title in titles.items()}
    bill_table.show(lines.rename(columns=titles).rename_axis(t("Bill item")).reset_index(), tooltips)
    st.caption(t("The plan is the community with all that is planned. Income is below zero."))
    owners.say_for(evaluation, member)
    widgets.link("money", t("The bill month by month"))
